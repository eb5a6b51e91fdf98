"""A chain with its numbers and its dates."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from availsim.base import progress
from availsim.compiler.rules.rule import Date
from availsim.compiler.terms import total_of
from availsim.methods.chain.process import Process
from availsim.methods.settings import Family, Settings
from availsim.model.plant import Plant
from availsim.model.quantities import FLOWS
from availsim.solvers.calendar.cycle import Cycle
from availsim.solvers.calendar.dated_chain import DatedChain, Jump
from availsim.solvers.calendar.routes import Trace
from availsim.solvers.calendar.timeline import Series
from availsim.solvers.generator import Generator, NotConverged, Transient
from availsim.solvers.steady_state import long_run

# The rough seconds that one solution may take: where simulation could answer instead, and where nothing else may.
_SECONDS, _SECONDS_AT_NEED = 6.0, 200.0


class CalendarProcess(Process):
    """For one point. Its long run is the average over time. What its dates count is in the order of FLOWS."""

    @property
    def seconds(self) -> float:
        return seconds_allowed(self.settings)

    @cached_property
    def dated(self) -> DatedChain:
        return self._dated(np.ones(len(self.chain), bool))

    @cached_property
    def until_failure(self) -> DatedChain:
        """The failed states are its sink."""
        return self._dated(~self.chain.failed)

    def _dated(self, kept: np.ndarray) -> DatedChain:
        chain, model = self.chain, self.chain.model
        assert self.points == 1
        if model.plant.reads_time:
            raise NotConverged("no exact method follows both a calendar and rates that read t")
        regimes = np.zeros(len(chain), np.intp)
        if columns := model.calendar_columns:
            flags = chain.by_state(lambda status: np.array([status.rows[column] for column in columns]))
            regimes = np.unique(flags, axis=1, return_inverse=True)[1].ravel()
        generator = self.generator.within(kept, sink=True)
        jumps = [self._jump(date, kept, generator) for date in model.dates]
        return DatedChain(generator, regimes[kept], jumps, finest(model.plant), self.seconds)

    def _jump(self, date: Date, kept: np.ndarray, generator: Generator) -> Jump:
        chain, (source, target, cause, outcomes) = self.chain, self.chain.jumps
        is_of_date = np.array([outcome.date is date for outcome in outcomes], bool)[cause] & kept[source]
        source, target, cause = source[is_of_date], target[is_of_date], cause[is_of_date]
        chances = np.array([outcome.weight for outcome in outcomes], float)[cause]
        counted = {
            "failing": chain.failed[target] & ~chain.failed[source],
            "visiting": chain.busy[target] & ~chain.busy[source],
            "spending": np.array([total_of(outcome.costs) for outcome in outcomes], float)[cause],
        }
        size = generator.size
        numbers = np.where(kept, kept.cumsum() - 1, size - 1)
        source, target = numbers[source], numbers[target]
        gains = np.array([np.bincount(source, chances * counted.get(name, 0), size) for name in FLOWS], float).T
        unmoved = np.setdiff1d(np.arange(size), source)
        cells = np.append(source, unmoved), np.append(target, unmoved)
        matrix = sparse.csr_array((np.append(chances, np.ones(len(unmoved))), cells), shape=(size, size))
        return Jump(Series(date.firsts, date.every), matrix, gains)

    @cached_property
    def cycle(self) -> Cycle:
        progress.tell(f"Solving {len(self.chain):,} states over the calendar")
        return Cycle(self.dated, Fraction(1))

    @cached_property
    def in_long_run(self) -> long_run.LongRun:
        """It does not say which closed class a state is in; `cycle.in_long_run` does."""
        cycle = self.cycle
        spent = cycle.late_period.time_in_states(len(self.chain) + 1)[None, :-1]
        return long_run.LongRun(spent / spent.sum(), np.zeros(spent.shape, np.int32), cycle.in_long_run.accuracy)

    def rate_at_dates(self, flow: str) -> float:
        return float(self.cycle.late_period.gains[:, FLOWS.index(flow)].sum() / self.cycle.length)

    def can_stay_failed(self) -> np.ndarray:
        cycle, is_alive = self.cycle, np.append(~self.chain.failed, False)
        shares, closed = cycle.in_long_run.shares[0], cycle.in_long_run.closed[0]
        for label in np.unique(closed[closed >= 0]):
            if not is_alive[cycle.regime.states[closed == label]].any():
                trace = self.dated.trace(cycle.route, shares * (closed == label))
                if not trace.time_in_states(len(is_alive))[is_alive].any():
                    return np.array([True])
        return np.array([False])

    def time_to_failure(self) -> long_run.Weights:
        if self.chain.failed[0]:
            return long_run.Weights(np.zeros(1), self.of_rates)
        mean, accuracy = Cycle(self.until_failure, Fraction(1)).time_to_sink()
        return long_run.Weights(np.array([mean]), accuracy)

    def trace(self, times: np.ndarray, to_failure: bool = False) -> Trace:
        """From time 0, with a leg that begins at each of the rising times."""
        dated = self.until_failure if to_failure else self.dated
        progress.tell(f"Solving {len(self.chain):,} states from date to date")
        regime, vector = dated.start()
        return dated.trace(dated.route(regime, None, float(times[-1]), times), vector)

    def transient(
        self, rewards: np.ndarray | None, times: np.ndarray, counted: np.ndarray | None = None, to_failure: bool = False
    ) -> Transient:
        """All that can be `counted` is plant failures, since it must be known at the dates too."""
        trace, failed = self.trace(times, to_failure), self.chain.failed
        if rewards is None:
            chances = np.zeros(len(self.chain) + 1)
            chances[trace.route.stretches[-1].regime.states] = trace.final
            return Transient(chances[None, None, :-1], np.zeros(0), trace.route.accuracy)
        legs = trace.route.legs_at(times)
        if to_failure:
            values = trace.values(np.vstack([rewards[0, ~failed], rewards[0, failed.argmax()]]))
            return Transient(values[None, legs], np.zeros(0), trace.route.accuracy)
        earned = rewards[0] if counted is None else np.column_stack([rewards[0], self.flow(counted >= 0)[0]])
        by_leg = trace.integrals(with_sink(earned))
        if counted is not None:
            by_leg[:, -1] += trace.gains[:, FLOWS.index("failing")]
        before = np.vstack([np.zeros(by_leg.shape[1]), by_leg.cumsum(axis=0)])
        return Transient(trace.values(with_sink(earned))[None, legs], before[None, legs], trace.route.accuracy)


def seconds_allowed(settings: Settings) -> float:
    return _SECONDS_AT_NEED if settings.families == (Family.EXACT,) else _SECONDS


def with_sink(rewards: np.ndarray) -> np.ndarray:
    """For rewards by (state, reward)."""
    return np.vstack([rewards, np.zeros(rewards.shape[1])])


def finest(plant: Plant) -> float:
    """The shortest time that the calendar sets."""
    lengths = [*plant.periods, *(shutdown.duration for shutdown in plant.shutdowns)]
    lengths += [shutdown.every - shutdown.duration for shutdown in plant.shutdowns if shutdown.every]
    lengths += [test.duration for subsystem in plant.subsystems for test in subsystem.tests if test.duration]
    lengths += [end - start for crew in plant.crews.values() if crew.hours for start, end in crew.hours.shifts]
    return min(lengths, default=math.inf)
