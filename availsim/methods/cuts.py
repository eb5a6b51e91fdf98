"""Minimal cut sets and importance measures."""

from availsim.methods.method import Method

METHODS: list[Method] = []
