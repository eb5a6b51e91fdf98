"""The dates on which the calendar acts on a plant."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from availsim.expressions.steps import Steps, distinct_times
from availsim.model import bypasses
from availsim.model.plant import Plant
from availsim.model.subsystems import Units


class Cycle(NamedTuple):
    """Dates at `first` + `offsets`, and again `every` so often, which is infinite for once."""

    first: float
    every: float
    offsets: tuple[float, ...] = (0.0,)

    def rounds(self, start: float, end: float) -> range:
        """The numbers of the repeats that reach into [start, end]."""
        if math.isinf(self.every):
            return range(1) if start - max(self.offsets) <= self.first <= end else range(0)
        earliest = math.ceil((start - max(self.offsets) - self.first) / self.every)
        return range(max(earliest, 0), math.floor((end * (1 + 1e-9) - self.first) / self.every) + 1)

    def dates(self, rounds: range | list[float]) -> list[float]:
        firsts = [self.first + number * self.every if number else self.first for number in rounds]
        return [first + offset for first in firsts for offset in self.offsets]


def cycles(plant: Plant) -> Iterator[Cycle]:
    for subsystem in plant.subsystems:
        for test in subsystem.tests:
            yield Cycle(test.first_for(0, subsystem.total), test.every / (subsystem.total if test.staggered else 1))
        if isinstance(subsystem.form, Units) and bypasses.lasting_tests(subsystem.form):
            yield from (cycle for steps in bypasses.bypasses(subsystem.form) for cycle in _of_steps(steps))
    for crew in plant.crews_in_use.values():
        if crew.hours:
            yield Cycle(0.0, crew.hours.week, tuple(time for shift in crew.hours.shifts for time in shift))
    for shutdown in plant.shutdowns:
        yield Cycle(shutdown.first, shutdown.every or math.inf, (0.0, shutdown.duration))
    yield from _of_steps(plant.demanded)


def _of_steps(steps: Steps) -> Iterator[Cycle]:
    if steps.first_repeated:
        yield Cycle(0.0, math.inf, tuple(steps.edges[1 : steps.first_repeated + 1].tolist()))
    if steps.period:
        yield Cycle(
            steps.repeats_from, steps.period, tuple(steps.edges[steps.first_repeated : -1] - steps.repeats_from)
        )


def until(plant: Plant, end: float, most: int, rarest: bool = False) -> np.ndarray:
    """If there are more than the `most`, it gives more than that many; or those of the `rarest` cycles that fit."""
    found = np.zeros(0)
    for cycle in sorted(set(cycles(plant)), key=lambda cycle: len(cycle.rounds(0, end)) * len(cycle.offsets)):
        more = distinct_times(np.append(found, cycle.dates(cycle.rounds(0, end)[: most // len(cycle.offsets) + 2])))
        more = more[more < end]
        if len(more) > most:
            return found if rarest else more
        found = more
    return found
