"""What happens by the calendar. Its times are exact and never pause, and time 0 is a Monday, 00:00."""

from __future__ import annotations

from typing import NamedTuple

from availsim.base.diagnostics import Place
from availsim.expressions.values import Value


class ProofTest(NamedTuple):
    """Finds hidden failures at `first`, and then `every` so often."""

    every: float
    first: float
    staggered: bool
    place: Place

    def first_for(self, unit: int, units: int) -> float:
        """When this unit of a subsystem, counted from 0, is first tested."""
        return self.every * (unit + 1) / units if self.staggered else self.first


class Shutdown(NamedTuple):
    """`subsystems` and `renews` hold ids. With no `every` it happens once."""

    name: str
    first: float
    every: float | None
    duration: float
    subsystems: tuple[str, ...]
    renews: tuple[str, ...]
    cost: Value | None
    place: Place


class WorkingHours(NamedTuple):
    """`shifts` has the start and end of each stretch of work within one `week`, in order and not touching."""

    week: float
    shifts: tuple[tuple[float, float], ...]
    text: str
