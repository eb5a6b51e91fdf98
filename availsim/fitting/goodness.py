"""How well a fitted distribution suits its sample: in its mean, and in its whole shape."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from availsim.fitting.families import Part, chance_between, hazard_of, mean_above, mean_of
from availsim.fitting.results import Fit
from availsim.fitting.samples import Sample
from availsim.fitting.shaped import POWER_LAW
from availsim.fitting.terms import Terms

_MOST_BINS, _FEWEST_IN_A_BIN = 20, 3
# The likelihood of an exponential or a gamma peaks where its mean is that of the data. A power law has no mean.
_ALWAYS_AGREE = ("exponential", "gamma", POWER_LAW)


def tested(sample: Sample, terms: Terms, fits: Sequence[Fit]) -> list[Fit]:
    """The fits with their `p_value` and `mean_gap`."""
    gaps = [0.0 if fit.distribution in _ALWAYS_AGREE else mean_gap(sample, fit.parts) for fit in fits]
    p_values = _p_values(sample, terms, fits)
    return [fit._replace(p_value=p, mean_gap=gap) for fit, p, gap in zip(fits, p_values, gaps, strict=True)]


def mean_gap(sample: Sample, parts: Sequence[Part]) -> float:
    """By how many of its standard errors the mean of the data lies above that of the fit.

    A time that is not known exactly counts with what the fit expects of it, given what is known. Of a unit that
    entered late, the fit expects the mean of those that reach that age.
    """
    times, counts = [sample.times, np.zeros(1)], [sample.counts, np.array([sample.instants])]
    if len(sample.censored_times):
        times.append(_mean_between(parts, sample.censored_times))
        counts.append(sample.censored_counts)
    if len(sample.lows):
        times.append(_mean_between(parts, sample.lows, sample.highs))
        counts.append(sample.interval_counts)
    completed, weights = np.concatenate(times), np.concatenate(counts)
    size, total = weights.sum(), completed @ weights
    expected = mean_of(parts) * size
    if len(sample.entries):
        expected += (_mean_between(parts, sample.entries) - mean_of(parts)) @ sample.entry_counts
    return float((total - expected) / np.sqrt((completed - total / size) ** 2 @ weights * size / (size - 1)))


def _mean_between(parts: Sequence[Part], lows: np.ndarray, highs: np.ndarray | None = None) -> np.ndarray:
    """E[T | low < T ≤ high]. Where the fit gives that no chance, it is the low."""
    low = np.log(lows)
    if highs is None:
        means = mean_above(parts, low) * np.exp(hazard_of(parts, low))
    else:
        high = np.log(highs)
        chances = chance_between(hazard_of(parts, low), hazard_of(parts, high))
        means = np.minimum((mean_above(parts, low) - mean_above(parts, high)) / chances, highs)
    return np.where(np.isfinite(means), np.maximum(means, lows), lows)


def _p_values(sample: Sample, terms: Terms, fits: Sequence[Fit]) -> list[float]:
    """The chance of so poor a fit if the distribution were right; NaN if there are too few events to tell.

    The ages are cut into k bins with about as many events in each. The fit is set against one whose hazard has a free
    factor in each bin. Twice the gain in log L is then about χ², with k degrees of freedom less the fit's parameters.
    Dividing it by 1 + k / 6n, for n events, allows for small counts.
    """
    events = sample.events
    bins = min(round(2 * events**0.4), events // _FEWEST_IN_A_BIN, _MOST_BINS)
    if bins < 2 or not terms.size:
        return [math.nan] * len(fits)
    edges = edges_of_bins(sample, bins)
    _, gains = free_hazards(terms, [fit.parts for fit in fits], edges)
    freedoms = len(edges) + 1 - np.array([fit.free_parameters for fit in fits])
    is_testable = freedoms > 0
    if terms.lows.size:
        # If all that reach the last bin end in one interval, the other bins already tell how many they are.
        last = edges[-1] if len(edges) else -np.inf
        is_outlasted = (terms.times > last).any() or (terms.lasted >= terms.highs[:, 0].max()).any()
        if not is_outlasted and np.count_nonzero(terms.events()[0] > last) <= 1:
            is_testable = freedoms > 1
    statistics = 2 * np.maximum(gains, 0) / (1 + (len(edges) + 1) / (6 * events))
    return np.where(is_testable, special.chdtrc(freedoms, statistics), np.nan).tolist()


def edges_of_bins(sample: Sample, bins: int) -> np.ndarray:
    """The logarithms of the ages between the bins. They lie between times, so that rounding moves no event across."""
    if len(sample.lows):
        ends, counts = np.append(sample.times, sample.highs), np.append(sample.counts, sample.interval_counts)
        ends, counts = np.sort(ends), counts[np.argsort(ends)]
        cuts, before = ends[ends < ends[-1]], np.cumsum(counts)[ends < ends[-1]]
    else:
        cuts = (np.append(0, sample.times[:-1]) + sample.times) / 2
        before = sample.instants + np.cumsum(sample.counts) - sample.counts
        if sample.instants and not sample.resolution:
            cuts, before = cuts[1:], before[1:]
    wanted = np.searchsorted(before, np.arange(1, bins) * sample.events / bins)
    return np.log(np.unique(cuts[np.minimum(wanted, len(cuts) - 1)])) if len(cuts) else cuts


def free_hazards(terms: Terms, fits: Sequence[Sequence[Part]], edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each fit: the likeliest cumulative hazard at each edge if each bin has a free factor, and the gain in log L.

    A factor is the events seen in its bin over those that the fit expects there. Events in intervals are shared out
    among the bins by the EM algorithm, as if a unit went on failing until its interval's end.
    """
    pieces = [edges, terms.times, terms.lasted, terms.lows.ravel(), terms.highs.ravel()]
    log_times = np.concatenate(pieces)
    hazards = np.array([hazard_of(parts, log_times) for parts in fits])
    starts = np.hstack([np.zeros((len(fits), 1)), hazards[:, : len(edges)]])
    widths = np.diff(starts, append=np.inf)
    # By (fit, time, bin): the part of the cumulative hazard that lies in the bin.
    in_bins = np.minimum(np.maximum(hazards[:, len(edges) :, None] - starts[:, None], 0), widths[:, None])
    counts = np.concatenate([terms.counts, terms.lasted_counts])
    expected = counts @ in_bins[:, : len(counts)]
    seen = np.bincount(np.searchsorted(edges, terms.times), terms.counts, len(edges) + 1)

    def height(factors: np.ndarray) -> np.ndarray:
        return (special.xlogy(seen, factors) - factors * expected).sum(axis=1)

    if not terms.lows.size:
        factors = seen / np.maximum(expected, 1e-300)
        return np.cumsum(factors * widths, axis=1)[:, :-1], height(factors) + expected.sum(axis=1)
    lows, highs = np.split(in_bins[:, len(counts) :], 2, axis=1)
    factors, heights = np.ones_like(expected), []
    for _ in range(200):
        low, high = ((ends @ factors[:, :, None])[:, :, 0] for ends in (lows, highs))
        chances = np.maximum(chance_between(low, high), 1e-300).reshape(len(fits), *terms.lows.shape) * terms.weights
        heights.append(height(factors) + np.log(chances.sum(axis=2)) @ terms.interval_counts)
        if len(heights) > 1 and not (heights[-1] - heights[-2] > 3e-3).any():
            break
        shares = (chances * (terms.interval_counts / chances.sum(axis=2))[:, :, None]).reshape(len(fits), 1, -1)
        more = (shares / np.maximum(-np.expm1(low - high), 1e-300)[:, None]) @ (highs - lows)
        factors = (seen + factors * more[:, 0]) / np.maximum(expected + (shares @ highs)[:, 0], 1e-300)
    return np.cumsum(factors * widths, axis=1)[:, :-1], heights[-1] - heights[0]
