"""The calendar of a part: who is out of service when, and when tests and renewals act."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from availsim.expressions.steps import Steps, TooManySteps, combined, common_period
from availsim.methods.method import NotApplicable
from availsim.methods.voting.unit import RENEWAL, Action
from availsim.model.bypasses import bypasses, lasting_tests
from availsim.model.calendar import Shutdown
from availsim.model.plant import Plant
from availsim.model.subsystems import Units
from availsim.solvers.calendar.timeline import Series

# The stops under way are the bits of one float.
_MOST_STOPS = 50


class Regime(NamedTuple):
    """Between two dates: the units that are `out`, by their numbers in the part, and the shutdowns under way."""

    out: frozenset[int]
    shutdowns: frozenset[str]


class Schedule:
    """`regimes` begins with that at time 0, and `changes` has the dates on which each begins.

    `dates` has what is done on each series of dates, and to which units. Renewals come first, as at one instant.
    """

    def __init__(self, part: Plant) -> None:
        self._stops: list[tuple[Steps, Regime]] = []
        self._periods = [shutdown.every for shutdown in part.shutdowns if shutdown.every]
        self._tests: dict[Series, list[tuple[int, Action]]] = {}
        owners = [subsystem.id for subsystem in part.subsystems for _ in range(subsystem.total)]
        self.dates: list[tuple[Series, list[tuple[int, Action]]]] = []
        for shutdown in part.shutdowns:
            out = frozenset(unit for unit, owner in enumerate(owners) if owner in shutdown.subsystems)
            self._stops.append((_under_way(shutdown), Regime(out, frozenset([shutdown.name]))))
            if shutdown.renews:
                ends = Series((shutdown.first + shutdown.duration,), shutdown.every)
                self.dates.append((ends, [(unit, RENEWAL) for unit in sorted(out) if owners[unit] in shutdown.renews]))
        for subsystem in part.subsystems:
            assert isinstance(subsystem.form, Units)
            self._add_tests(subsystem.form, owners.index(subsystem.id))
        self.dates += self._tests.items()
        self.regimes, self.changes = self._regimes()

    def _add_tests(self, form: Units, first_unit: int) -> None:
        lasting = lasting_tests(form)
        under_test = bypasses(form) if lasting else []
        self._periods += [test.every for test in lasting]
        for number, unit in enumerate(kind for kind in form.units for _ in range(kind.number)):
            for test in dict.fromkeys(test for mode in unit.modes for test in mode.tests):
                dates = [Series((test.first_for(number, form.total),), test.every)]
                if test.duration:
                    steps, period = under_test[number], common_period([one.every for one in lasting])
                    is_under = steps.values.astype(int) >> lasting.index(test) & 1 == 1
                    ends = is_under & ~np.append(is_under[1:], is_under[steps.first_repeated])
                    dates = list(_series(steps, steps.edges[1:], ends, period))
                for series in dates:
                    self._tests.setdefault(series, []).append((first_unit + number, test))
            if lasting:
                self._stops.append((under_test[number], Regime(frozenset([first_unit + number]), frozenset())))

    def _regimes(self) -> tuple[list[Regime], list[tuple[Series, int]]]:
        if not self._stops:
            return [Regime(frozenset(), frozenset())], []
        try:
            if len(self._stops) > _MOST_STOPS:
                raise TooManySteps
            period = common_period(self._periods) if self._periods else None
            steps = combined(_as_bits, [steps for steps, _ in self._stops])
        except TooManySteps:
            raise NotApplicable("a part's tests and shutdowns have too many dates before they repeat") from None
        regimes: list[Regime] = []
        changes = []
        for bits in dict.fromkeys(steps.values.astype(int).tolist()):
            stops = [stop for bit, (_, stop) in enumerate(self._stops) if bits >> bit & 1]
            changes += [
                (series, len(regimes)) for series in _series(steps, steps.edges[:-1], steps.values == bits, period)
            ]
            out = frozenset(unit for stop in stops for unit in stop.out)
            regimes.append(Regime(out, frozenset(name for stop in stops for name in stop.shutdowns)))
        return regimes, changes


def _as_bits(*values: np.ndarray) -> np.ndarray:
    return np.sum([(value > 0) * 2.0**bit for bit, value in enumerate(values)], axis=0)


def _under_way(shutdown: Shutdown) -> Steps:
    first, every, end = shutdown.first, shutdown.every, shutdown.first + shutdown.duration
    return Steps.of([0, first, end, first + every if every else np.inf], [0, 1, 0], 1 if every else 2)


def _series(steps: Steps, dates: np.ndarray, chosen: np.ndarray, period: float | None) -> Iterator[Series]:
    """The dates of the chosen steps: first of those that happen once, and then of those that repeat."""
    repeats = (np.arange(len(chosen)) >= steps.first_repeated) & (steps.period is not None)
    for some, every in ((chosen & ~repeats, None), (chosen & repeats, period)):
        if some.any():
            yield Series(tuple(dates[some].tolist()), every)
