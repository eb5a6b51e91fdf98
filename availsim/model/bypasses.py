"""When each unit of a subsystem is out for a proof test that takes time."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from availsim.base import limits
from availsim.expressions.steps import SAME_INSTANT, Steps, TooManySteps, common_period
from availsim.model.calendar import ProofTest
from availsim.model.subsystems import Units

# The tests of a subsystem are told apart by the bits of one number.
MOST_TESTS = 30
_MOST_DATES = limits.STEPS // 50


class NoTimeForTests(Exception):
    """The tests of a subsystem take all the time that there is."""


def lasting_tests(form: Units) -> list[ProofTest]:
    return list(dict.fromkeys(test for mode in form.modes for test in mode.tests if test.duration))


def bypasses(form: Units) -> list[Steps]:
    """For each unit, the tests that it is under: bit k stands for the kth of `lasting_tests`.

    One unit is tested at a time, in the order of the dates and then of the units. Tests of a unit that are due together
    are done at once, and take as long as the longest.
    """
    tests = lasting_tests(form)
    period = common_period([test.every for test in tests])
    # A round that begins later than this is pushed back by the one before it as every later round is.
    start = max(max(test.first, test.every) for test in tests) + period
    end = start + period
    due: dict[tuple[float, int], int] = defaultdict(int)
    for number, unit in enumerate(kind for kind in form.units for _ in range(kind.number)):
        for test in {test for mode in unit.modes for test in mode.tests if test.duration}:
            if len(due) + end / test.every > _MOST_DATES:
                raise TooManySteps
            for date in np.arange(test.first_for(number, form.total), end, test.every):
                due[float(f"{date:.13g}"), number] |= 1 << tests.index(test)
    changes: list[list[tuple[float, int]]] = [[(0.0, 0)] for _ in range(form.total)]
    free_from = work = 0.0
    for (date, number), bits in sorted(due.items()):
        duration = max(test.duration for bit, test in enumerate(tests) if bits >> bit & 1)
        changes[number] += [(max(date, free_from), bits), (free_from := max(date, free_from) + duration, 0)]
        work += duration * (date >= start * (1 - SAME_INSTANT))
    if work >= period * (1 - SAME_INSTANT):
        raise NoTimeForTests
    return [_steps(of_unit, start, end) for of_unit in changes]


def _steps(changes: list[tuple[float, int]], start: float, end: float) -> Steps:
    """Each change holds until the next, and all from `start` to `end` repeats."""
    times, values = map(np.array, zip(*changes, strict=True))
    edges = np.unique(np.append(times[times < end * (1 - SAME_INSTANT)], [start, end]))
    edges = edges[np.diff(edges, prepend=-np.inf) > SAME_INSTANT * edges]
    middles = (edges[:-1] + edges[1:]) / 2
    return Steps.of(edges, values[np.searchsorted(times, middles) - 1], int(np.searchsorted(middles, start)))
