"""The likeliest states of a chain that is too large to build."""

from availsim.methods.method import Method

METHODS: list[Method] = []
