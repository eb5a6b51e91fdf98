"""A number with its limits, and what happens to the limits in a formula."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from availsim.solvers.accuracy import EXACT, GROUPS, Accuracy, ErrorKind
from availsim.solvers.tally import Tally

# Student's quantile for 95% limits, with GROUPS − 1 degrees of freedom.
STUDENT = 2.0395
# With fewer groups that differ, their spread says too little.
FEWEST_THAT_DIFFER = 10
# The spread of the groups is itself known to about 13%.
_WIDER_THAN_BY_CHANCE = 1.7
# Limits of 99.9% are wider than those of 95% by this share.
_CAUTION = 0.78


@dataclass(frozen=True)
class Estimate:
    """`value` and its limits are by (point, time); or by (label, time) for a quantity that has a row for each label.

    `methods` are for people to read, and `error` is the largest absolute error of their probabilities. An estimate
    that `shows_limits` was truncated or simulated. `replicates` are by (group, point, time): what each group of
    histories would give alone, to first order. They are NaN where too little was seen.
    """

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    kind: ErrorKind = ErrorKind.ROUNDING
    methods: tuple[str, ...] = ()
    error: float = 0.0
    shows_limits: bool = False
    replicates: np.ndarray | None = None
    labels: tuple[Any, ...] = ()

    @staticmethod
    def within(value: np.ndarray, accuracy: Accuracy = EXACT, scale: Any = 1.0) -> Estimate:
        """`scale` is how large the quantity could be, which turns the error of a probability into its own."""
        size = np.where(np.isfinite(value), np.abs(value), 0)
        margin = accuracy.error * np.maximum(scale, size)
        if np.isfinite(accuracy.relative):
            margin = np.minimum(margin, accuracy.relative * size)
        return Estimate(value, value - margin, value + margin, accuracy.kind, (accuracy.method,), accuracy.error)

    @staticmethod
    def unknown(points: int, times: int) -> Estimate:
        return Estimate.within(np.full((points, times), np.nan))

    @property
    def margin(self) -> np.ndarray:
        """Half the distance between the limits."""
        with np.errstate(invalid="ignore"):
            return np.where(self.low == self.high, 0.0, (self.high - self.low) / 2)

    def mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> Estimate:
        """Through a function that never falls, or one that only picks among the last two axes."""
        replicates = None if self.replicates is None else function(self.replicates)
        value, low, high = (function(numbers) for numbers in (self.value, self.low, self.high))
        return replace(self, value=value, low=low, high=high, replicates=replicates)

    def scaled(self, factor: Any) -> Estimate:
        scaled = self.mapped(lambda numbers: numbers * factor)
        return replace(scaled, low=np.minimum(scaled.low, scaled.high), high=np.maximum(scaled.low, scaled.high))

    def rows(self, chosen: Sequence[int] | np.ndarray) -> Estimate:
        picked = self.mapped(lambda numbers: numbers[..., np.asarray(chosen, int), :])
        return replace(picked, labels=tuple(self.labels[row] for row in chosen)) if self.labels else picked

    def clipped(self, least: Any, most: Any) -> Estimate:
        return replace(self.mapped(lambda numbers: np.clip(numbers, least, most)), replicates=self.replicates)

    def widened(self, margin: Any) -> Estimate:
        return replace(self, low=self.low - margin, high=self.high + margin)

    def cautious(self) -> Estimate:
        """For a look at a simulation that may go on. Limits of 99.9% keep the last look at 95%."""
        if self.kind is not ErrorKind.CONFIDENCE:
            return self
        with np.errstate(invalid="ignore"):
            low, high = (
                np.where(np.isfinite(end), end + _CAUTION * (end - self.value), end) for end in (self.low, self.high)
            )
        return replace(self, low=low, high=high)

    def complement(self) -> Estimate:
        replicates = None if self.replicates is None else 1 - self.replicates
        return replace(self, value=1 - self.value, low=1 - self.high, high=1 - self.low, replicates=replicates)


def _derived(sources: Iterable[Estimate], *numbers: Any, replicates: np.ndarray | None) -> Estimate:
    """`numbers` are the value and its limits."""
    sources = list(sources)
    value, low, high = np.broadcast_arrays(*numbers)
    methods = tuple(dict.fromkeys(method for source in sources for method in source.methods))
    kind, error = max(source.kind for source in sources), max(source.error for source in sources)
    return Estimate(value, low, high, kind, methods, error, any(s.shows_limits for s in sources), replicates)


def _replicates(estimate: Estimate) -> np.ndarray:
    return np.full((GROUPS, *estimate.value.shape), np.nan) if estimate.replicates is None else estimate.replicates


def _joined(estimates: Sequence[Estimate], join: Callable[[list[np.ndarray]], np.ndarray]) -> Estimate:
    numbers = [join([getattr(estimate, name) for estimate in estimates]) for name in ("value", "low", "high")]
    is_simulated = any(estimate.replicates is not None for estimate in estimates)
    return _derived(estimates, *numbers, replicates=join(list(map(_replicates, estimates))) if is_simulated else None)


def stacked(estimates: Sequence[Estimate]) -> Estimate:
    """Their points or labels, one after the other."""
    labels = tuple(label for estimate in estimates for label in estimate.labels)
    return replace(_joined(estimates, lambda arrays: np.concatenate(arrays, axis=-2)), labels=labels)


def sums(estimate: Estimate, groups: Sequence[Sequence[int]], empty: float = 0.0) -> Estimate:
    """A row for the sum of each group of rows, which is `empty` for a group of none.

    Bounds add up. Simulated rows come from the same histories, so their sum has the spread of its own replicates,
    and allows once for what was seen too seldom.
    """

    def by_group(numbers: np.ndarray, reduce: Callable[..., np.ndarray] = np.sum) -> np.ndarray:
        totals = np.full((*numbers.shape[:-2], len(groups), numbers.shape[-1]), empty)
        for row, chosen in enumerate(groups):
            if len(chosen):
                totals[..., row, :] = reduce(numbers[..., np.asarray(chosen), :], axis=-2)
        return totals

    total = replace(estimate.mapped(by_group), labels=())
    if estimate.replicates is None or total.replicates is None:
        return total
    with np.errstate(all="ignore"):
        below, above = _spread(total.replicates)
        least, most = _beyond_chance(estimate)
        low = total.value - below - by_group(estimate.value - least, np.max)
        high = total.value + above + by_group(most - estimate.value, np.max)
    is_several = np.array([len(chosen) > 1 for chosen in groups], bool)[:, None] & np.isfinite(high - low)
    return replace(total, low=np.where(is_several, low, total.low), high=np.where(is_several, high, total.high))


def _spread(replicates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far below and above their mean its limits lie."""
    tally = Tally.of(replicates)
    low, high = tally.limits(0.0, 0.0, np.zeros(tally.mean.shape, bool))
    return tally.mean - low, high - tally.mean


def _beyond_chance(estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """The limits without what its replicates show: what is left allows for events that were seen too seldom."""
    if estimate.replicates is None:
        return estimate.low, estimate.high
    value, (below, above) = estimate.value, _spread(estimate.replicates)
    is_short = np.maximum(estimate.high - value, value - estimate.low) > _WIDER_THAN_BY_CHANCE * np.maximum(
        below, above
    )
    least, most = np.minimum(estimate.low + below, value), np.maximum(estimate.high - above, value)
    return np.where(is_short, least, value), np.where(is_short, most, value)


def where(condition: np.ndarray, chosen: Estimate, otherwise: Estimate) -> Estimate:
    return _joined([chosen, otherwise], lambda arrays: np.where(condition, *arrays))


def of_formula(formula: Callable[[Mapping[Any, Any]], Any], terms: Mapping[Any, Estimate]) -> Estimate:
    """The formula must rise or fall with each term.

    The limits are its least and greatest values at the terms' limits. Terms that come from the same histories move
    together, so where there are several, the jackknife over the groups of histories gives the limits instead:
    the pseudo-value of group g is G·f(all groups) − (G − 1)·f(all but g).
    """
    values = {name: term.value for name, term in terms.items()}
    simulated = {name: term for name, term in terms.items() if term.replicates is not None}

    def extremes(limits: Iterable[tuple[Any, Any]]) -> tuple[Any, Any]:
        corners = [formula(dict(zip(terms, corner, strict=True))) for corner in itertools.product(*limits)]
        return reduce(np.fmin, corners, value), reduce(np.fmax, corners, value)

    with np.errstate(all="ignore"):
        value = formula(values)
        low, high = extremes((term.low, term.high) for term in terms.values())
        replicates = None
        if simulated:
            left_out = {name: (GROUPS * t.value - _replicates(t)) / (GROUPS - 1) for name, t in simulated.items()}
            replicates = GROUPS * value - (GROUPS - 1) * formula(values | left_out)
        if replicates is not None and len(simulated) > 1:
            below, above = _spread(replicates)
            differ = np.abs(replicates - np.median(replicates, axis=0)) > 1e-9 * np.abs(low - high)
            is_usable = np.isfinite(below + above) & (differ.sum(axis=0) >= FEWEST_THAT_DIFFER)
            least, most = extremes(map(_beyond_chance, terms.values()))
            low, high = np.where(is_usable, least - below, low), np.where(is_usable, most + above, high)
    return _derived(terms.values(), value, low, high, replicates=replicates)


def difference(later: Estimate, earlier: Estimate) -> Estimate:
    return of_formula(lambda terms: terms["later"] - terms["earlier"], {"later": later, "earlier": earlier})


def by_period(totals: Estimate) -> Estimate:
    """From integrals that all begin at time 0, those that begin at the time before."""
    before = totals.mapped(lambda numbers: np.insert(numbers[..., :-1], 0, 0.0, axis=-1))
    return replace(difference(totals, before), labels=totals.labels)
