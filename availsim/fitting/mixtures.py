"""Fits of two lognormal or two Weibull distributions, as for short resets among long repairs.

A point is (logit of the first part's share, m₁, s₁, m₂, s₂), where a part's log time has the location m and the spread
1 / b = 0.05 + eˢ. Without that least spread, one part could shrink onto a single time and make log L infinite.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import special

from availsim.fitting import ascent, goodness, likelihood
from availsim.fitting.families import FAMILIES, Part, mean_of
from availsim.fitting.results import WIDEST_GAP, Fit, Interval, aicc
from availsim.fitting.samples import Sample
from availsim.fitting.terms import Stack, Terms, stacks

FEWEST_EVENTS = 12
_KINDS = ("lognormal", "weibull")
_LEAST_SPREAD = 0.05
# Each part must stand for this many events.
_FEWEST_IN_A_PART = 2.5


class _Peak(NamedTuple):
    """That of one `kind` for one sample. `row` is its place among that kind's ascents."""

    kind: str
    row: int
    height: float
    parts: tuple[Part, ...]


def fit(
    samples: Sequence[Sample], terms: Sequence[Terms], bars: Mapping[int, float], hazards: np.ndarray
) -> Iterator[tuple[int, Fit]]:
    """The position and the fit of each sample that has a bar, and a mixture whose AICc lies below it.

    Of the two kinds it is the likelier whose mean is not contradicted. The limits are of both kinds together.
    """
    for stack in stacks([its.coarse() if position in bars else its for position, its in enumerate(terms)], list(bars)):
        members = [samples[position] for position in stack.positions]
        tops, peaks = _peaks(stack, members)
        chosen, heights, levels = {}, {}, {}
        for owner, (position, sample) in enumerate(zip(stack.positions, members, strict=True)):
            likeliest_first = sorted(peaks[owner], key=lambda peak: -peak.height)
            if not likeliest_first or aicc(likeliest_first[0].height, 5, sample) >= bars[position]:
                continue
            agreeing = (peak for peak in likeliest_first if abs(goodness.mean_gap(sample, peak.parts)) <= WIDEST_GAP)
            best = next(agreeing, likeliest_first[0])
            height = best.height
            if terms[position].size > stack.terms.size:
                point = tops[best.kind].points[[best.row]] + stack.typical[owner] * np.array([0, 1, 0, 1, 0])
                height = _log_likelihood(best.kind, terms[position].alone(), np.zeros(1, int))(point, np.zeros(1, int))[
                    0
                ][0]
            if not aicc(height, 5, sample) >= bars[position]:
                fewest = min(part.share for part in best.parts) * sample.events
                chosen[owner], heights[owner] = best, float(height)
                levels[owner] = best.height - float(likelihood.threshold(np.array(fewest))) / 2
        limits = _limits(stack, tops, peaks, chosen, levels, hazards)
        for owner, peak in chosen.items():
            mean, *ages = map(Interval._make, np.exp(limits[owner] + stack.typical[owner]).tolist())
            criterion = aicc(heights[owner], 5, members[owner])
            yield stack.positions[owner], Fit("mixture", {"mean": mean}, ages, heights[owner], criterion, peak.parts)


def _peaks(stack: Stack, members: list[Sample]) -> tuple[dict[str, ascent.Points], list[list[_Peak]]]:
    """By kind, where each ascent ended; and for each sample, the highest sound peak of each kind."""
    splits = np.array([_splits(stack.terms.rows(np.array(row))) for row in range(len(members))])
    ascents = np.arange(splits.shape[0] * splits.shape[1]).reshape(splits.shape[:2])
    owners = ascents.ravel() // splits.shape[1]
    events = np.array([sample.events for sample in members], float)[owners]
    tops = {kind: _climb(kind, stack.terms, owners, splits.reshape(-1, 5), events) for kind in _KINDS}
    peaks: list[list[_Peak]] = [[] for _ in members]
    for kind, (points, heights, *_) in tops.items():
        for rows, sample, typical, its_peaks in zip(ascents.tolist(), members, stack.typical, peaks, strict=True):
            highest_first = sorted(rows, key=lambda row: -heights[row])
            found = (_Peak(kind, row, heights[row], _parts(kind, points[row], typical)) for row in highest_first)
            its_peaks += islice((peak for peak in found if _is_sound(peak, sample)), 1)
    return tops, peaks


def _limits(
    stack: Stack,
    tops: Mapping[str, ascent.Points],
    peaks: list[list[_Peak]],
    chosen: Mapping[int, _Peak],
    levels: Mapping[int, float],
    hazards: np.ndarray,
) -> np.ndarray:
    """By (sample, quantity, value or limit): the logarithms of the mean and of each age, over all above the level."""
    limits = np.tile([np.nan, np.inf, -np.inf], (len(peaks), 1 + len(hazards), 1))
    for kind in _KINDS:
        above = [(k, peak.row) for k in chosen for peak in peaks[k] if peak.kind == kind and peak.height > levels[k]]
        if not above:
            continue
        owners, rows = np.array(above).T
        surface, starts = _log_likelihood(kind, stack.terms, owners), tops[kind].rows(rows)
        is_chosen = np.array([chosen[owner].kind == kind for owner in owners])
        for column, quantity in enumerate([_log_mean(kind), *(_log_age(kind, hazard) for hazard in hazards)]):
            low, high = ascent.limits(surface, starts, np.array([levels[owner] for owner in owners]), quantity)
            limits[owners[is_chosen], column, 0] = quantity(starts.points[is_chosen])[0]
            limits[owners, column, 1] = np.minimum(limits[owners, column, 1], low)
            limits[owners, column, 2] = np.maximum(limits[owners, column, 2], high)
    return limits


def _splits(terms: Terms) -> np.ndarray:
    """Starts, each with the share, and the mean and the deviation of the log times below and above a cut.

    One cut leaves the least variance within the two groups, and the other parts the longest tenth from the rest.
    """
    times, counts = terms.events()
    times, counts = times[counts > 0], counts[counts > 0]
    sums = np.cumsum([counts, counts * times, counts * times**2], axis=1)
    below, above = sums[:, :-1], sums[:, -1:] - sums[:, :-1]
    shares, columns = below[0] / sums[0, -1], []
    for size, total, squares in (below, above):
        columns += [total / size, np.sqrt(np.maximum(squares / size - (total / size) ** 2, 0) + 0.1)]
    cuts = [np.argmax(shares * (1 - shares) * (columns[2] - columns[0]) ** 2), np.argmin(np.abs(shares - 0.9))]
    return np.array([shares, *columns]).T[cuts]


def _climb(kind: str, terms: Terms, owners: np.ndarray, splits: np.ndarray, events: np.ndarray) -> ascent.Points:
    """The first guess of each variance is what it would be if each time's part were known."""
    share, means, spreads = splits[:, 0], splits[:, 1::2], splits[:, 2::2]
    if kind == "weibull":
        spreads = spreads * math.sqrt(6) / math.pi
        means = means + np.euler_gamma * spreads
    starts, variances = np.zeros((2, len(owners), 5))
    sizes = np.column_stack([share, 1 - share]) * events[:, None]
    starts[:, 0], starts[:, 1::2], starts[:, 2::2] = special.logit(share), means, np.log(spreads)
    variances[:, 0], variances[:, 1::2], variances[:, 2::2] = (1 / sizes).sum(axis=1), spreads**2 / sizes, 0.5 / sizes
    return ascent.peaks(_log_likelihood(kind, terms, owners), starts, variances)


def _parts(kind: str, point: np.ndarray, typical: float) -> tuple[Part, ...]:
    """The one with the shorter mean first."""
    shares, m, b = (array[0].tolist() for array in _unpacked(point[None]))
    parts = (Part(shares[k], kind, m[k] + float(typical), b[k]) for k in (0, 1))
    return tuple(sorted(parts, key=lambda part: part.mean))


def _is_sound(peak: _Peak, sample: Sample) -> bool:
    """Each part must be seen to end: one that only stands for censored times could have any mean."""
    longest = math.log(np.append(sample.times, sample.highs).max())
    for share, kind, m, b in peak.parts:
        ended = -np.expm1(-FAMILIES[kind].hazard(b, np.array(longest - m)))
        if not (share * sample.events >= _FEWEST_IN_A_PART and b >= FAMILIES[kind].shapes[0] and ended > 0.5):
            return False
    return math.isfinite(peak.height + mean_of(peak.parts))


def _unpacked(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The share, m and b, each by (point, part)."""
    return special.expit(points[:, :1] * [1, -1]), points[:, 1::2], 1 / (_LEAST_SPREAD + np.exp(points[:, 2::2]))


def _at(kind: str, points: np.ndarray, times: np.ndarray, of_density: bool) -> np.ndarray:
    """The density of log t, or else the survival, with its derivatives: by (value or derivative, point, time)."""
    shares, m, b = (array.T[:, :, None] for array in _unpacked(points))
    z = b * (times - m)
    if kind == "weibull":
        hazard = np.exp(np.minimum(z, 6.5))
        survival = np.exp(-hazard)
        density, log_slope = hazard * survival, 1 - hazard
    else:
        density, log_slope = np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi), -z
        survival = density if of_density else special.ndtr(log_slope)
    # d(log b) / ds
    narrowing = _LEAST_SPREAD * b - 1
    result = np.empty((6, *z.shape[1:]))
    if of_density:
        values = shares * b * density
        result[2::2], result[3::2] = -b * log_slope * values, narrowing * (1 + log_slope * z) * values
    else:
        values = shares * survival
        result[2::2], result[3::2] = shares * b * density, -narrowing * shares * z * density
    result[0], result[1] = values[0] + values[1], shares[1] * values[0] - shares[0] * values[1]
    return result


def _log_likelihood(kind: str, stacked: Terms, owners: np.ndarray) -> ascent.Surface:
    """For ascents of the samples `owners`."""

    def surface(points: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        heights, slopes = stacked.constant[owners[rows]], np.zeros_like(points)
        for some, terms in stacked.in_pieces(owners[rows]):
            factors = [(_at(kind, points[some], terms.times, True), terms.counts)]
            if terms.lasted.size:
                factors.append((_at(kind, points[some], terms.lasted, False), terms.lasted_counts))
            if terms.lows.size:
                low, high = (
                    _at(kind, points[some], at.reshape(len(at), -1), False) for at in (terms.lows, terms.highs)
                )
                factors.append(((low - high).reshape(6, *terms.lows.shape) @ terms.weights, terms.interval_counts))
            for factor, counts in factors:
                chances = np.maximum(factor[0], 1e-250)
                heights[some] += np.einsum("sn,sn->s", np.log(chances), counts)
                slopes[some] += np.einsum("dsn,sn->sd", factor[1:], counts / chances)
        return heights, slopes

    return surface


def _log_mean(kind: str) -> ascent.Quantity:
    def value(points: np.ndarray) -> np.ndarray:
        shares, m, b = _unpacked(points)
        return np.logaddexp.reduce(np.log(shares) + m + FAMILIES[kind].log_mean(b), axis=1)

    def quantity(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = value((points[:, None] + 1e-6 * np.eye(6, 5)).reshape(-1, 5)).reshape(-1, 6)
        return values[:, 5], (values[:, :5] - values[:, 5:]) / 1e-6

    return quantity


def _log_age(kind: str, hazard: float) -> ascent.Quantity:
    """That at this cumulative hazard. It lies between the parts' own, and moves by the change in R over the density."""
    family = FAMILIES[kind]

    def quantity(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares, m, b = _unpacked(points)
        low, high = np.sort(m + family.at_hazard(b, hazard), axis=1).T
        for _ in range(24):
            middle = (low + high) / 2
            is_past = (shares * np.exp(-family.hazard(b, middle[:, None] - m))).sum(axis=1) < math.exp(-hazard)
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        survival, density = (_at(kind, points, high[:, None], of_density)[:, :, 0] for of_density in (False, True))
        return high, (survival[1:] / np.maximum(density[0], 1e-30)).T

    return quantity
