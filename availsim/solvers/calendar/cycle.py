"""The long run of a chain with dates. Seen once in every period of its calendar, it is a chain in discrete time."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np

from availsim.solvers.accuracy import Accuracy
from availsim.solvers.calendar import iteration, timeline
from availsim.solvers.calendar.dated_chain import DatedChain
from availsim.solvers.calendar.propagation import LARGEST_DENSE
from availsim.solvers.calendar.routes import Trace
from availsim.solvers.generator import Generator, NotConverged
from availsim.solvers.steady_state import long_run


class Cycle:
    """From `start` on, the calendar repeats itself in every `period`.

    If no date repeats, any period serves, and it is the one given.
    """

    def __init__(self, chain: DatedChain, any_period: Fraction) -> None:
        self.chain = chain
        periods = [timeline.as_fraction(every) for _, every in chain.series if every]
        self.repeats = bool(periods)
        self.period = timeline.common_multiple(periods or [any_period])
        self.length = timeline.as_time(self.period)
        self.start = max((first for firsts, _ in chain.series for first in firsts), default=0.0)
        regime, vector = chain.start()
        first_route = chain.route(regime, None, self.start)
        self.regime = first_route.stretches[-1].regime
        self.route = chain.route(self.regime, self.start, self.start + self.length)
        self.first_route, self.first_vector = first_route, vector

    @cached_property
    def lead_in(self) -> Trace:
        """Until the start."""
        return self.chain.trace(self.first_route, self.first_vector)

    @cached_property
    def matrix(self) -> np.ndarray:
        """It leads through one period, by (from, to)."""
        size = len(self.regime.states)
        if size > LARGEST_DENSE:
            raise NotConverged(f"a part has more than {LARGEST_DENSE:,} states between two dates")
        matrix = self.chain.carry(self.route, np.eye(size))
        # Some date may lead from every state to the sink.
        return np.hstack([np.zeros((size, size - matrix.shape[1])), matrix])

    def _has_matrix(self) -> bool:
        """Otherwise one vector is carried through period after period, if that is quick enough."""
        try:
            return self.matrix.size > 0
        except NotConverged:
            iteration.periods_allowed(self.chain, self.route)
            return False

    @cached_property
    def _by_periods(self) -> Generator:
        """A chain with the chances of a period for its rates spends as much time in a state as there are periods
        that begin in it. A state is put in front, from which it enters as the lead-in does."""
        size = len(self.matrix)
        rates = np.vstack([self.lead_in.final, self.matrix * (1 - np.eye(size))])
        source, target = rates.nonzero()
        ends = source.astype(np.int32), (target + 1).astype(np.int32)
        return Generator(size + 1, *ends, rates[source, target][None], np.array([0, size + 1]))

    def _accuracy(self, of_periods: Accuracy) -> Accuracy:
        # The chances of a chain in the long run are ratios of products of its rates.
        route = self.route.accuracy.plus(self.lead_in.route.accuracy)
        return route.plus(route).plus(of_periods)

    @cached_property
    def in_long_run(self) -> long_run.LongRun:
        """At the start of a late period, for the states of its regime."""
        if not self._has_matrix():
            shares, accuracy = iteration.repeating_shares(self.chain, self.route, self.lead_in.final)
            return long_run.LongRun(shares[None], np.where(shares > 0, 0, -1)[None], accuracy)
        shares, closed, accuracy = long_run.solve(self._by_periods, np.zeros((0, len(self.matrix) + 1), bool))
        return long_run.LongRun(shares[:, 1:], closed[:, 1:], self._accuracy(accuracy))

    @cached_property
    def late_period(self) -> Trace:
        return self.chain.trace(self.route, self.in_long_run.shares[0])

    def time_to_sink(self) -> tuple[float, Accuracy]:
        """The mean; infinite if the chain may never get there."""
        if self._has_matrix():
            visits, accuracy = self._visits()
        else:
            visits, accuracy = iteration.visits(self.chain, self.route, self.lead_in.final)
        if not np.isfinite(visits).all():
            return np.inf, self.route.accuracy
        size = self.chain.generator.size
        spent = self.lead_in.time_in_states(size) + self.chain.trace(self.route, visits).time_in_states(size)
        return float(spent[:-1].sum()), accuracy

    def _visits(self) -> tuple[np.ndarray, Accuracy]:
        """How many periods begin in each state before the sink."""
        periods = self._by_periods
        is_sink = np.arange(periods.size) == periods.size - 1
        reached, closed = long_run.classes(periods)
        if (closed[~is_sink] >= 0).any():
            return np.array([np.inf]), self.route.accuracy
        visits, accuracy = long_run.time_within(periods, reached & ~is_sink)
        return visits[0, 1:], self._accuracy(accuracy)
