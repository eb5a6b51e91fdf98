"""A step function of calendar time. Profiles, demand, prices, working hours and bypasses are all of this one kind."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from availsim.base import limits

# Fixed times that coincide on paper differ by about this share, through rounding.
SAME_INSTANT = 1e-12


class TooManySteps(Exception):
    """Step functions repeat together only after more steps than the limit."""


@dataclass(frozen=True, eq=False, repr=False)
class Steps:
    """`values[k]` holds from `edges[k]` until `edges[k + 1]`, and the first edge is 0.

    The steps from `first_repeated` on go round for ever. If that is the last step alone, its end is infinite.
    """

    edges: np.ndarray
    values: np.ndarray
    first_repeated: int

    @staticmethod
    def of(edges: Any, values: Any, first_repeated: int) -> Steps:
        """With neighbours of one value joined."""
        edges, values = np.array(edges, float), np.array(values, float)
        is_new = np.append(True, values[1:] != values[:-1])
        if not is_new[first_repeated + 1 :].any():
            return Steps(np.append(edges[:-1][is_new], np.inf), values[is_new], int(is_new.sum()) - 1)
        is_new[first_repeated] = True
        return Steps(np.append(edges[:-1][is_new], edges[-1]), values[is_new], int(is_new[:first_repeated].sum()))

    @staticmethod
    def constant(value: float) -> Steps:
        return Steps.of([0, np.inf], [value], 0)

    @property
    def repeats_from(self) -> float:
        return float(self.edges[self.first_repeated])

    @property
    def period(self) -> float | None:
        """None if it ends at one value."""
        return None if math.isinf(self.edges[-1]) else float(self.edges[-1]) - self.repeats_from

    @property
    def long_run_shares(self) -> np.ndarray:
        """Of the time, for each of the values."""
        shares = np.zeros(len(self.values))
        shares[self.first_repeated :] = np.diff(self.edges[self.first_repeated :]) / self.period if self.period else 1
        return shares

    @cached_property
    def mean(self) -> float:
        """In the long run."""
        return float(self.long_run_shares @ self.values)

    def _located(self, times: Any) -> tuple[np.ndarray, np.ndarray]:
        """The step in which each time lies, and how many whole rounds came before."""
        later, rounds = np.asarray(times, float) * (1 + SAME_INSTANT), np.zeros(np.shape(times))
        if period := self.period:
            rounds = np.maximum(np.floor((later - self.repeats_from) / period), 0)
            later = later - rounds * period
        return np.searchsorted(self.edges[1:-1], later, side="right"), rounds

    def at(self, times: Any) -> np.ndarray:
        """A step that begins at one of the times counts."""
        return self.values[self._located(times)[0]]

    def integral(self, times: Any, decay: float = 0.0) -> np.ndarray:
        """∫ f(s)·exp(−decay·s) ds, from 0 to each of the times."""
        steps, rounds = self._located(times)
        period = self.period or 0.0
        areas = self.values[:-1] * decayed_length(self.edges[:-2], self.edges[1:-1], decay)
        before = np.append(0, np.cumsum(areas))
        within = before[steps] + self.values[steps] * decayed_length(self.edges[steps], times - rounds * period, decay)
        if not period:
            return within
        lead = before[self.first_repeated]
        one_round = before[-1] - lead + self.values[-1] * decayed_length(self.edges[-2], self.edges[-1], decay)
        whole_rounds = decayed_length(0, rounds * period, decay) / decayed_length(0, period, decay)
        return lead + one_round * whole_rounds + (within - lead) * np.exp(-decay * rounds * period)

    def count_until(self, end: float) -> float:
        """How many steps begin by then."""
        step, rounds = self._located(end)
        return float(1 + step + rounds * (len(self.values) - self.first_repeated))

    def starts_until(self, end: float) -> np.ndarray:
        """Of the steps that begin before then."""
        starts = self.edges[:-1]
        if period := self.period:
            shifts = period * np.arange(1, self._located(end)[1] + 1)
            starts = np.append(starts, shifts[:, None] + starts[self.first_repeated :])
        return starts[starts < end * (1 - SAME_INSTANT)]


def decayed_length(start: Any, end: Any, decay: float) -> Any:
    """∫ exp(−decay·s) ds between them."""
    return np.exp(-decay * start) * -np.expm1(-decay * (end - start)) / decay if decay else end - start


def common_period(periods: Sequence[float]) -> float:
    """Their least common multiple."""
    common = periods[0]
    for period in periods[1:]:
        ratio = Fraction(common / period).limit_denominator(limits.STEPS)
        if not math.isclose(ratio, common / period, rel_tol=SAME_INSTANT):
            raise TooManySteps
        common *= ratio.denominator
    return common


def distinct_times(times: np.ndarray) -> np.ndarray:
    """In order, without those that differ from another only by rounding."""
    times = np.unique(times)
    return times[np.diff(times, prepend=-np.inf) > 10 * SAME_INSTANT * times]


def combined(function: Callable[..., Any], parts: Sequence[Steps]) -> Steps:
    """The function of their values, at every time."""
    start, periods = max(part.repeats_from for part in parts), [part.period for part in parts if part.period]
    end = start + (common_period(periods) if periods else start or 1.0)
    if max(part.count_until(end) for part in parts) > limits.STEPS:
        raise TooManySteps
    edges = np.append(distinct_times(np.concatenate([[start], *(part.starts_until(end) for part in parts)])), end)
    middles = (edges[:-1] + edges[1:]) / 2
    return Steps.of(edges, function(*(part.at(middles) for part in parts)), int(np.searchsorted(middles, start)))
