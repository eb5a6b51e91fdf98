"""A number with its limits, and what happens to the limits in a formula."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from availsim.solvers.accuracy import EXACT, GROUPS, Accuracy, ErrorKind

# Student's quantile for 95% limits, with GROUPS − 1 degrees of freedom.
STUDENT = 2.0395
# With fewer groups that differ, their spread says too little.
FEWEST_THAT_DIFFER = 10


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
        return self.mapped(lambda numbers: numbers * factor)

    def rows(self, chosen: Sequence[int] | np.ndarray) -> Estimate:
        picked = self.mapped(lambda numbers: numbers[..., np.asarray(chosen, int), :])
        return replace(picked, labels=tuple(self.labels[row] for row in chosen)) if self.labels else picked

    def clipped(self, least: Any, most: Any) -> Estimate:
        return replace(self.mapped(lambda numbers: np.clip(numbers, least, most)), replicates=self.replicates)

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
    """Their points, one after the other."""
    return _joined(estimates, lambda arrays: np.concatenate(arrays, axis=-2))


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

    def extremes(names: list[Any]) -> tuple[Any, Any]:
        ends = itertools.product(*((terms[name].low, terms[name].high) for name in names))
        corners = [formula(values | dict(zip(names, corner, strict=True))) for corner in ends]
        return reduce(np.fmin, corners, value), reduce(np.fmax, corners, value)

    with np.errstate(all="ignore"):
        value = formula(values)
        low, high = extremes(list(terms))
        replicates = None
        if simulated:
            left_out = {name: (GROUPS * t.value - _replicates(t)) / (GROUPS - 1) for name, t in simulated.items()}
            replicates = GROUPS * value - (GROUPS - 1) * formula(values | left_out)
        if replicates is not None and len(simulated) > 1:
            margin = STUDENT * replicates.std(axis=0, ddof=1) / np.sqrt(GROUPS)
            differ = np.abs(replicates - np.median(replicates, axis=0)) > 1e-9 * np.abs(low - high)
            is_usable = np.isfinite(margin) & (differ.sum(axis=0) >= FEWEST_THAT_DIFFER)
            least, most = extremes([name for name in terms if name not in simulated])
            low, high = np.where(is_usable, least - margin, low), np.where(is_usable, most + margin, high)
    return _derived(terms.values(), value, low, high, replicates=replicates)


def difference(later: Estimate, earlier: Estimate) -> Estimate:
    return of_formula(lambda terms: terms["later"] - terms["earlier"], {"later": later, "earlier": earlier})
