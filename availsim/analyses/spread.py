"""The mean and percentiles of a measure over samples, without the noise of simulating each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from availsim.methods.estimates import GROUPS, STUDENT, Estimate

STATISTICS = {"nominal": "Nominal", "mean": "Mean", "p05": "5%", "p50": "Median", "p95": "95%"}
_CHANCES = np.array([0.05, 0.5, 0.95])
# Where simulation causes this share of the variance among the samples, it is told; and then, no spread is given.
NOISY, DROWNED = 0.1, 0.5


class Spread(NamedTuple):
    """The STATISTICS of one measure, and how far each may be off. `noise` and `variance` are among the samples."""

    values: np.ndarray
    low: np.ndarray
    high: np.ndarray
    margin: np.ndarray
    noise: float
    variance: float

    @property
    def noise_share(self) -> float:
        return 0.0 if not self.noise else self.noise / self.variance if self.noise < self.variance else 1.0


def _noise(estimate: Estimate) -> float:
    """The variance that simulation adds among the samples.

    The samples share their random numbers, so part of each error is common to all and adds nothing. The groups of
    histories are independent, and show the rest: how each sample's distance from the mean differs from group to group.
    """
    if estimate.replicates is None:
        return 0.0
    replicates = estimate.replicates[:, :, 0]
    is_known = np.isfinite(replicates).all(axis=0)
    variances = np.where(estimate.margin[:, 0] > 0, (estimate.margin[:, 0] / STUDENT) ** 2, 0.0)
    if is_known.sum() > 1:
        distances = replicates[:, is_known] - replicates[:, is_known].mean(axis=1, keepdims=True)
        variances[is_known] = distances.var(axis=0, ddof=1) / GROUPS
    return float(variances.mean())


def _statistics(values: np.ndarray, chances: np.ndarray = _CHANCES) -> np.ndarray:
    method = "hazen" if np.isfinite(values).all() else "inverted_cdf"
    return np.array([values.mean(), *np.quantile(values, chances, method=method)])  # type: ignore[call-overload]


def spread_of(nominal: Estimate, sampled: Estimate) -> Spread:
    """The samples are drawn toward their mean until their variance is what it would be without the noise."""
    values, samples = sampled.value[:, 0], len(sampled.value)
    with np.errstate(invalid="ignore"):
        is_constant = (values == values[0]).all() or np.ptp(values) < 1e-14 * np.abs(values).max()
        noise, variance = (0.0, 0.0) if is_constant else (_noise(sampled), float(values.var(ddof=1)))
        if 0 < noise < variance:
            values = values.mean() + (values - values.mean()) * np.sqrt(1 - noise / variance)
        statistics = _statistics(values)
        low = np.minimum(_statistics(sampled.low[:, 0]), statistics)
        high = np.maximum(_statistics(sampled.high[:, 0]), statistics)
        # One standard error of plain random sampling, which a Latin hypercube betters. It decides the digits shown.
        steps = np.sqrt(_CHANCES * (1 - _CHANCES) / samples)
        sampling_error = (_statistics(values, _CHANCES + steps) - _statistics(values, _CHANCES - steps)) / 2
        sampling_error[0] = np.sqrt(variance / samples)
        margin = np.fmax(sampling_error, (high - low) / 2)
    if noise and not noise < DROWNED * variance:
        statistics[[1, 3]] = np.nan
    return Spread(
        np.append(nominal.value, statistics),
        np.append(nominal.low, low),
        np.append(nominal.high, high),
        np.append(np.fmax(nominal.margin, sampling_error[2]), margin),
        noise,
        variance,
    )
