"""What happens by the calendar. Its times are exact and never pause, and time 0 is a Monday, 00:00."""

from __future__ import annotations

from typing import NamedTuple

from availsim.base.diagnostics import Place
from availsim.expressions.steps import Steps
from availsim.expressions.values import Value


class ProofTest(NamedTuple):
    """Finds hidden failures at `first`, and then `every` so often: the share `finds` of those of its mode."""

    every: float
    first: float
    staggered: bool
    place: Place
    finds: float = 1.0
    duration: float = 0.0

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

    @property
    def steps(self) -> Steps:
        """1 within them, and else 0."""
        edges = sorted({0.0, self.week, *(time for shift in self.shifts for time in shift)})
        starts = {start for start, _ in self.shifts}
        return Steps.of(edges, [edge in starts for edge in edges[:-1]], 0)
