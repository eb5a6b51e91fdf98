"""What a plant is for: its design rate, the profiles that it follows, and how it makes up for lost output."""

from __future__ import annotations

from typing import NamedTuple

from availsim.expressions.steps import Steps


class DesignRate(NamedTuple):
    """What capacity 1 means: `volume` in each of the plant's time units, counted in `volume_unit`."""

    text: str
    volume: float
    volume_unit: str


class Profile(NamedTuple):
    """For reading it back: it has `length` values, from the `file` if any. An expression holds the steps itself."""

    name: str
    steps: Steps
    length: int
    file: str = ""


class CatchUp(NamedTuple):
    period: float
    up_to: float
