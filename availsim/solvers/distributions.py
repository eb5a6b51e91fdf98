"""Distributions of a time, each by its cumulative hazard H and the inverse of that. Survival is exp(−H)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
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


class Lifetime(NamedTuple):
    """`fixed` is the one value of a time that is not random; `corners` are ages where the hazard jumps."""

    hazard_to: Curve
    age_at: Curve
    fixed: float | None = None
    corners: tuple[float, ...] = ()
    # A quicker way to draw it than through `age_at`.
    sampler: Callable[[np.random.Generator, int], np.ndarray] | None = None

    def draw(self, dice: np.random.Generator, count: int) -> np.ndarray:
        return self.sampler(dice, count) if self.sampler else self.age_at(dice.standard_exponential(count))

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


def _of(hazard_to: Curve, age_at: Curve, *corners: float) -> Lifetime:
    return Lifetime(_quietly(lambda age: np.minimum(hazard_to(age), SPENT)), _quietly(age_at), None, corners)


def exponential(rate: float) -> Lifetime:
    return _of(lambda age: rate * age, lambda hazard: hazard / rate)


def named(family: str, given: Mapping[str, float]) -> Lifetime:
    if family == "fixed":
        value = given["value"]
        return Lifetime(lambda age: np.where(age < value, 0, SPENT), lambda hazard: 0 * hazard + value, value)
    if family == "uniform":
        low, width = given["low"], given["high"] - given["low"]
        return _of(
            lambda age: -np.log1p(-np.clip((age - low) / width, 0, 1)),
            lambda hazard: low - width * np.expm1(-hazard),
            low,
        )
    if family == "weibull":
        shape = given["shape"]
        scale = given["scale"] if "scale" in given else given["mean"] / math.gamma(1 + 1 / shape)
        return _of(lambda age: (age / scale) ** shape, lambda hazard: scale * hazard ** (1 / shape))
    if family == "lognormal":
        sigma = math.sqrt(math.log1p(min(max(given["sd"] / given["mean"], 1e-12), 1e12) ** 2))
        mu = math.log(given["mean"]) - sigma**2 / 2
        return _of(
            lambda age: -scipy.special.log_ndtr((mu - np.log(age)) / sigma),
            lambda hazard: np.exp(mu - sigma * scipy.special.ndtri_exp(-hazard)),
        )._replace(sampler=lambda dice, count: dice.lognormal(mu, sigma, count))
    shape = given["stages"] if family == "erlang" else given["shape"]
    return _gamma(shape, given["mean"] / shape)


def _gamma(shape: float, scale: float) -> Lifetime:
    def hazard_to(age: np.ndarray) -> np.ndarray:
        ended = scipy.special.gammainc(shape, age / scale)
        return np.where(ended < 0.5, -np.log1p(-ended), -np.log(scipy.special.gammaincc(shape, age / scale)))

    def age_at(hazard: np.ndarray) -> np.ndarray:
        ages, early = np.empty_like(hazard), hazard < 1
        ages[early] = scipy.special.gammaincinv(shape, -np.expm1(-hazard[early]))
        ages[~early] = scipy.special.gammainccinv(shape, np.exp(-hazard[~early]))
        return ages * scale

    return _of(hazard_to, age_at)._replace(sampler=lambda dice, count: dice.gamma(shape, scale, count))


def from_hazard(rate: Curve, resolve: Curve) -> Lifetime:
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
