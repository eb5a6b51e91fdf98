"""Plants that age, where they have an exact solution."""

from availsim.methods.method import Method

METHODS: list[Method] = []
