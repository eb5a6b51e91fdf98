"""Plants that follow a calendar, with constant rates."""

from availsim.methods.method import Method

METHODS: list[Method] = []
