"""How a plant is to be solved."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

from availsim.base import limits
from availsim.base.diagnostics import UsageError


@dataclass(frozen=True)
class Settings:
    """`always_by_parts` overrules the choice by cost, so that tests can try that way on small plants."""

    full_chain: bool = False
    max_states: int = limits.STATES
    method: str = "auto"
    step: float = 0.0
    terms: int = 0
    always_by_parts: bool = False

    def __post_init__(self) -> None:
        whole_number("--max-states", self.max_states, 1, 2_000_000_000)

    @property
    def whole(self) -> bool:
        return self.full_chain or self.method != "auto"


def whole_number(option: str, value: object, low: int, high: int) -> None:
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        raise UsageError(f"{option} is {value}; it must be a whole number from {low:,} to {high:,}")
