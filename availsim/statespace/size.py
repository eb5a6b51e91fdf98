"""Whether a chain is too large, found without building it."""

from availsim.compiler.model import Model


def surely_exceeds(model: Model, max_states: int, until_failure: bool) -> bool:
    return False
