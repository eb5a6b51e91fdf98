"""Answers by simulation."""

from availsim.methods.method import Method

METHODS: list[Method] = []
