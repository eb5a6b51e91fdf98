"""When dates fall, and when their pattern repeats."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from availsim.solvers.distributions import SAME_INSTANT


class Series(NamedTuple):
    """Dates at each of `firsts`, and from then on `every` so often, if that is given."""

    firsts: tuple[float, ...]
    every: float | None


def count(series: Iterable[Series], span: float) -> float:
    """At most so many dates fall within any time of this length."""
    return sum(len(firsts) * (1 + span / every if every else 1) for firsts, every in series)


def instants(
    series: Sequence[Series], start: float | None, end: float, stops: np.ndarray
) -> tuple[np.ndarray, list[tuple[int, ...]]]:
    """The instants after `start` and up to `end`, each with the numbers of the series that fall on it, in order.

    With no `start`, they include time 0. The `stops` are among them, whether or not anything falls on them.
    """
    after, until = -1.0 if start is None else start * (1 + SAME_INSTANT), end * (1 + SAME_INSTANT)
    times, numbers = [stops], [np.full(len(stops), -1)]
    for number, (firsts, every) in enumerate(series):
        for first in firsts:
            dates = np.array([first])
            if every:
                dates = first + every * np.arange(max((after - first) // every, 0), (until - first) // every + 2)
            times.append(dates[(dates > after) & (dates <= until)])
            numbers.append(np.full(len(times[-1]), number))
    time, owners = np.concatenate(times), np.concatenate(numbers)
    order = np.argsort(time, kind="stable")
    time, owners = time[order], owners[order]
    is_new = np.diff(time, prepend=-1.0) > SAME_INSTANT * time
    in_order = owners[np.lexsort((owners, is_new.cumsum()))].tolist()
    bounds = [*is_new.nonzero()[0].tolist(), len(time)]
    falling = [tuple(number for number in in_order[low:high] if number >= 0) for low, high in pairwise(bounds)]
    return time[is_new], falling


def as_fraction(time: float) -> Fraction:
    """A simple fraction that the time is, but for rounding: a day in years is 1/365."""
    exact, limit = Fraction(time), 10
    while abs(exact.limit_denominator(limit) - exact) > 1e-14 * exact:
        limit *= 10
    return exact.limit_denominator(limit)


def common_multiple(periods: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(period.as_integer_ratio() for period in periods), strict=True)
    return Fraction(math.lcm(*numerators), math.gcd(*denominators))


def common_divisor(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))


def as_time(period: Fraction) -> float:
    """The common multiple of many periods may pass the largest float."""
    return float(min(period, Fraction(10**200)))
