"""The course of a dated chain's mean rewards: by dense matrices if the chain is small, and else by expansion."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.calendar import curves
from availsim.solvers.calendar.curves import Curve
from availsim.solvers.calendar.cycle import Cycle
from availsim.solvers.calendar.dated_chain import DatedChain
from availsim.solvers.calendar.large_chain import Followed, LargeChain
from availsim.solvers.calendar.propagation import LARGEST_DENSE
from availsim.solvers.calendar.routes import Route
from availsim.solvers.generator import NotConverged

# Up to so many states between two dates, dense matrices are quick, and they keep the digits of small chances.
_SMALL = 100


class Course(NamedTuple):
    """`values` are by (time, reward). A mean is off by its share `accuracy.relative`, and by a further `absolute`
    times the largest of its rewards. In the long run the curve spans one `period`."""

    curve: Curve | None
    values: np.ndarray
    accuracy: Accuracy
    absolute: float = 0.0
    period: Fraction = Fraction(0)
    has_one_class: bool = True

    def of(self, rewards: slice) -> Course:
        curve = self.curve and self.curve._replace(coefficients=self.curve.coefficients[:, :, rewards])
        return self._replace(curve=curve, values=self.values[:, rewards])


def _by_size(chain: DatedChain, dense: Callable[[], Course], expanded: Callable[[], Course]) -> Course:
    size = len(chain.start()[1])
    if size > _SMALL:
        try:
            return expanded()
        except NotConverged:
            if size > LARGEST_DENSE:
                raise
    return dense()


def _of_expansion(large: LargeChain, followed: Followed, times: np.ndarray, with_curve: bool) -> Course:
    route = followed.route
    curve = curves.fitted(route, partial(large.sampled, followed), large.rewards.shape[1]) if with_curve else None
    accuracy = route.accuracy._replace(method="Chebyshev expansion between dates", kind=ErrorKind.ESTIMATE)
    return Course(curve, large.at(followed, times), accuracy, followed.error)


def over_time(chain: DatedChain, rewards: np.ndarray, times: np.ndarray, with_curve: bool) -> Course:
    """From time 0 to the last of the rising times. Rewards are by (state, reward)."""
    (regime, vector), with_curve = chain.start(), with_curve and times[-1] > 0

    def route(stops: np.ndarray | None) -> Route:
        return chain.route(regime, None, float(times[-1]), stops)

    def dense() -> Course:
        trace = chain.trace(route(times), vector)
        # The stops would cut the curve into needless pieces.
        whole = chain.trace(route(None), vector) if with_curve and len(times) > 2 else trace
        curve = curves.curve_of(whole, rewards, chain.seconds) if with_curve else None
        return Course(curve, trace.values(rewards)[trace.route.legs_at(times)], trace.route.accuracy)

    def expanded() -> Course:
        large = LargeChain(chain, rewards)
        return _of_expansion(large, large.follow(route(None), vector), times, with_curve)

    return _by_size(chain, dense, expanded)


def in_long_run(chain: DatedChain, rewards: np.ndarray, any_period: Fraction) -> Course:
    """Over a late period, which is `any_period` if no date repeats."""
    cycle = Cycle(chain, any_period)

    def dense() -> Course:
        curve, accuracy = curves.curve_of(cycle.late_period, rewards, chain.seconds), cycle.in_long_run.accuracy
        course = Course(curve, rewards[:0], accuracy, has_one_class=bool(cycle.in_long_run.has_one_class))
        if np.isinf(accuracy.relative):
            return course._replace(accuracy=accuracy._replace(relative=0.0), absolute=accuracy.error)
        return course

    def expanded() -> Course:
        large = LargeChain(chain, rewards)
        return _of_expansion(large, large.late_period(cycle), np.zeros(0), True)

    return _by_size(chain, dense, expanded)._replace(period=cycle.period if cycle.repeats else Fraction(0))
