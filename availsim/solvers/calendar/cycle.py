"""The long run of a chain with dates. Seen once in every period of its calendar, it is a chain in discrete time."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np

from availsim.solvers.accuracy import Accuracy
from availsim.solvers.calendar import timeline
from availsim.solvers.calendar.dated_chain import DatedChain
from availsim.solvers.calendar.propagation import LARGEST_DENSE
from availsim.solvers.calendar.routes import Trace
from availsim.solvers.generator import Generator, NotConverged
from availsim.solvers.steady_state import long_run


class Cycle:
    """From `start` on, the calendar repeats itself in every `period`. `matrix` leads through one, by (from, to).

    If no date repeats, any period serves, and it is the one given. `lead_in` is the trace until the start.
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
        size = len(self.regime.states)
        if size > LARGEST_DENSE:
            raise NotConverged(f"the long run with a calendar takes at most {LARGEST_DENSE:,} states between two dates")
        self.route = chain.route(self.regime, self.start, self.start + self.length)
        self.matrix = chain.carry(self.route, np.eye(size))
        if self.matrix.shape[1] < size:
            # Some date leads from every state to the sink.
            self.matrix = np.hstack([np.zeros((size, size - 1)), self.matrix])
        self.lead_in = chain.trace(first_route, vector)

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
    def limit(self) -> long_run.Limit:
        """At the start of a late period, for the states of its regime."""
        shares, closed, accuracy = long_run.limit(self._by_periods, np.zeros((0, len(self.matrix) + 1), bool))
        return long_run.Limit(shares[:, 1:], closed[:, 1:], self._accuracy(accuracy))

    @cached_property
    def late_period(self) -> Trace:
        return self.chain.trace(self.route, self.limit.shares[0])

    def time_to_sink(self) -> tuple[float, Accuracy]:
        """The mean; infinite if the chain may never get there."""
        size, periods = self.chain.generator.size, self._by_periods
        is_sink = np.arange(periods.size) == periods.size - 1
        reached, closed = long_run.classes(periods)
        if (closed[~is_sink] >= 0).any():
            return np.inf, self.route.accuracy
        visits, accuracy = long_run.time_within(periods, reached & ~is_sink)
        if not np.isfinite(visits).all():
            return np.inf, self.route.accuracy
        spent = self.lead_in.time_in_states(size) + self.chain.trace(self.route, visits[0, 1:]).time_in_states(size)
        return float(spent[:-1].sum()), self._accuracy(accuracy)
