"""Fits of the distributions that have a shape, and of Crow's power law."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from availsim.fitting import likelihood
from availsim.fitting.families import FAMILIES, Part
from availsim.fitting.results import Fit, Interval, aicc
from availsim.fitting.samples import Sample
from availsim.fitting.terms import Stack

POWER_LAW = "power-law"


def can_settle_a_shape(sample: Sample) -> bool:
    """It takes two different times. Intervals give a share for each of their ends, and it takes two such shares."""
    if sample.resolution:
        return len(sample.times) + bool(sample.instants) > 2
    ends = np.unique(np.concatenate([sample.lows, sample.highs, sample.times]))
    return len(sample.times) + len(sample.lows) > 1 and len(ends[ends > 0]) > 1


def fit(name: str, stack: Stack, samples: Sequence[Sample], hazards: np.ndarray) -> Iterator[tuple[int, Fit]]:
    """The position and the fit of each sample of the stack that has one.

    The search is in (a, b) with a = b·m, in which the log L of a Weibull or a lognormal is concave unless there is
    late entry. It starts from the exponential's fit.
    """
    kind = "weibull" if name == POWER_LAW else name
    family, members = FAMILIES[kind], [samples[position] for position in stack.positions]

    def log_likelihood(points: np.ndarray, owners: np.ndarray) -> np.ndarray:
        (a, b), values = points.T, np.zeros(len(points))
        for some, terms in stack.terms.in_pieces(owners):
            values[some] = family.log_likelihood(a[some] / b[some], b[some], terms)
        return np.where((b > 0) & np.isfinite(values), values, -np.inf)

    events = np.array([sample.events for sample in members], float)
    log_means = np.log([sample.exposure for sample in members] / events) - stack.typical
    peaks = likelihood.find_peaks(log_likelihood, np.column_stack([log_means, np.ones(len(members))]))
    peaks = peaks.rows((family.shapes[0] <= peaks.points[:, 1]) & (peaks.points[:, 1] <= family.shapes[1]))
    owners = peaks.owners
    if not owners.size:
        return
    around = likelihood.contours(log_likelihood, peaks, likelihood.threshold(events[owners]))
    a, b = np.concatenate([peaks.points[:, None], around], axis=1).transpose(2, 0, 1)
    b = np.maximum(b, 1e-12)
    m, heights = a / b, peaks.heights

    # The differences of dates give the mean without bias, and say little of the shape. So the mean is theirs.
    is_dated = np.array([bool(members[owner].resolution) and members[owner].is_nearly_complete for owner in owners])
    if name != POWER_LAW and is_dated.any():
        m += (is_dated * (log_means[owners] - (m + family.log_mean(b))[:, 0]))[:, None]
        heights = log_likelihood(np.column_stack([m[:, 0] * b[:, 0], b[:, 0]]), owners)

    m += stack.typical[owners, None]
    values = family.parameters(m, b)
    if name == POWER_LAW:
        # Failures come at the rate (b / η)·(t / η)^(b − 1), and now is the age of the oldest unit.
        now = np.log([np.append(members[owner].times, members[owner].censored_times).max() for owner in owners])[
            :, None
        ]
        values["mtbf_now"] = np.exp(now - b * (now - m)) / b
    else:
        values = {"mean": np.exp(m + family.log_mean(b)), **values}
    limits = {key: _intervals(np.asarray(at)) for key, at in values.items()}
    ages = [_intervals(np.exp(m + family.at_hazard(b, hazard))) for hazard in hazards]
    for row, (owner, height) in enumerate(zip(owners.tolist(), heights.tolist(), strict=True)):
        parameters, its_ages = {key: of_rows[row] for key, of_rows in limits.items()}, [age[row] for age in ages]
        parts = (Part(1.0, kind, float(m[row, 0]), float(b[row, 0])),)
        if np.isfinite(height):
            yield (
                stack.positions[owner],
                Fit(name, parameters, its_ages, height, aicc(height, 2, members[owner]), parts),
            )


def _intervals(values: np.ndarray) -> list[Interval]:
    """Each row has the value at a peak, and then those on its contour."""
    limits = [values[:, 0], np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)]
    return list(map(Interval._make, np.array(limits).T.tolist()))
