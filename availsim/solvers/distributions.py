"""Distributions of a time, each by its cumulative hazard H and the inverse of that. Survival is exp(−H)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy

from availsim.solvers.generator import NotConverged
from availsim.solvers.quadrature import Curve, integral

# exp(−700) is about the smallest chance that a float holds.
SPENT = 700.0
OLDEST = 1e18
# Fixed times that coincide on paper differ by rounding here.
SAME_INSTANT = 1e-12


class TimeDistribution(NamedTuple):
    """`fixed` is the one value of a time that is not random; `corners` are ages where the hazard jumps."""

    hazard_to: Curve
    age_at: Curve
    fixed: float | None = None
    corners: tuple[float, ...] = ()

    def spread(self) -> tuple[float, float]:
        """About its median and its standard deviation, from its 10th and 90th percentiles."""
        low, middle, high = self.age_at(np.array([0.1, 0.7, 2.3])).tolist()
        return middle, (high - low) / 2.56 if math.isfinite(high) else math.inf

    def landmarks(self, per_octave: int = 2) -> np.ndarray:
        """Ages between which the survival is smooth."""
        if self.fixed is not None:
            return np.array([self.fixed])
        ages = self.age_at(SPENT * 2.0 ** -(np.arange(64 * per_octave) / per_octave))
        ages = np.append(np.where(np.isinf(ages), OLDEST, ages), self.corners)
        return np.unique(ages[ages > 0])


def require_light_tail(hazard_at_oldest: float, typical: float) -> None:
    """What survives the oldest age that is followed must add nothing to the mean."""
    if np.exp(-hazard_at_oldest) * OLDEST > 1e-12 * typical:
        raise NotConverged("a hazard falls so fast that its event may never happen, or has no usable mean")


def filled(edges: np.ndarray) -> np.ndarray:
    """The edges from 0, with more put in so that none is far beyond the one before."""
    edges = np.unique(edges[edges > 0])
    first = max(edges[0], edges[-1] * 1e-60) / 1024
    ladder = first * 2.0 ** np.arange(0, math.log2(edges[-1] / first), 0.5)
    return np.unique(np.concatenate([[0], edges, ladder]))


def _quietly(curve: Curve) -> Curve:
    def quiet(x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return curve(np.asarray(x, float))

    return quiet


def _of(hazard_to: Curve, age_at: Curve, *corners: float) -> TimeDistribution:
    return TimeDistribution(_quietly(lambda age: np.minimum(hazard_to(age), SPENT)), _quietly(age_at), None, corners)


def exponential(rate: float) -> TimeDistribution:
    return _of(lambda age: rate * age, lambda hazard: hazard / rate)


def named(family: str, given: Mapping[str, float]) -> TimeDistribution:
    if family == "fixed":
        value = given["value"]
        return TimeDistribution(lambda age: np.where(age < value, 0, SPENT), lambda hazard: 0 * hazard + value, value)
    if family == "uniform":
        low, width = given["low"], given["high"] - given["low"]
        return _of(
            lambda age: -np.log1p(-np.clip((age - low) / width, 0, 1)),
            lambda hazard: low - width * np.expm1(-hazard),
            low,
        )
    if family == "triangular":
        return _triangular(given["low"], given["mode"], given["high"])
    if family == "weibull":
        shape, scale = given["shape"], given["scale"]
        return _of(lambda age: (age / scale) ** shape, lambda hazard: scale * hazard ** (1 / shape))
    if family == "lognormal":
        mu, sigma = given["mu"], given["sigma"]
        return _of(
            lambda age: -scipy.special.log_ndtr((mu - np.log(age)) / sigma),
            lambda hazard: np.exp(mu - sigma * scipy.special.ndtri_exp(-hazard)),
        )
    if family == "gamma":
        return _gamma(given["shape"], given["scale"])
    raise NotConverged(f"no exact method knows the {family} distribution")


def _triangular(low: float, mode: float, high: float) -> TimeDistribution:
    """F = (age − low)² / rising below the mode, and 1 − F = (high − age)² / falling above it."""
    rising, falling = (high - low) * (mode - low), (high - low) * (high - mode)

    def hazard_to(age: np.ndarray) -> np.ndarray:
        early, late = -np.log1p(-((age - low) ** 2) / rising), -np.log((high - age) ** 2 / falling)
        return np.select([age <= low, age >= high, age <= mode], [0.0, np.inf, early], late)

    def age_at(hazard: np.ndarray) -> np.ndarray:
        early = low + np.sqrt(-np.expm1(-hazard) * rising)
        return np.where(early < mode, early, high - np.sqrt(np.exp(-hazard) * falling))

    return _of(hazard_to, age_at, low, mode)


def _gamma(shape: float, scale: float) -> TimeDistribution:
    def hazard_to(age: np.ndarray) -> np.ndarray:
        ended = scipy.special.gammainc(shape, age / scale)
        return np.where(ended < 0.5, -np.log1p(-ended), -np.log(scipy.special.gammaincc(shape, age / scale)))

    def age_at(hazard: np.ndarray) -> np.ndarray:
        ages, early = np.empty_like(hazard), hazard < 1
        ages[early] = scipy.special.gammaincinv(shape, -np.expm1(-hazard[early]))
        ages[~early] = scipy.special.gammainccinv(shape, np.exp(-hazard[~early]))
        return ages * scale

    return _of(hazard_to, age_at)


def from_hazard(rate: Curve, resolve: Curve) -> TimeDistribution:
    """`resolve` adds to some edges until the rate is smooth between them."""

    # The rate is only asked for ages that can be reached: further on it may overflow.
    grid, total = [2.0 ** np.arange(-200, -30, 0.5)], 0.0
    while total < SPENT and grid[-1][-1] < OLDEST:
        ages = grid[-1][-1] * 2.0 ** (np.arange(5) / 8)
        total += integral(rate, ages[:-1], ages[1:]).sum()
        grid.append(ages[1:])
    regular = np.concatenate([[0], *grid])
    edges = resolve(regular)
    totals = np.append(0, np.cumsum(integral(rate, edges[:-1], edges[1:])))

    def hazard_to(age: np.ndarray) -> np.ndarray:
        age = np.minimum(age, edges[-1])
        before = np.searchsorted(edges, age, "right") - 1
        return totals[before] + integral(rate, edges[before], age)

    def age_at(hazard: np.ndarray) -> np.ndarray:
        goal = np.minimum(hazard, totals[-1])
        after = np.maximum(np.searchsorted(totals, goal), 1)
        start, stop, left = edges[after - 1], edges[after], goal - totals[after - 1]
        age = start + (stop - start) * np.nan_to_num(left / (totals[after] - totals[after - 1]))
        for _ in range(8):
            step = np.nan_to_num((left - integral(rate, start, age)) / rate(np.maximum(age, 1e-300)))
            age = np.clip(age + step, (start + age) / 2, (stop + age) / 2)
        return np.where(hazard > totals[-1], np.inf, age)

    return _of(hazard_to, age_at, *(np.setdiff1d(edges, regular).tolist()))
