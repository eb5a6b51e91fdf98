"""Distributions of a time, each by its cumulative hazard H and the inverse of that. Survival is exp(−H)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from availsim.solvers.generator import NotConverged
from availsim.solvers.quadrature import Curve, integral

# exp(−700) is about the smallest chance that a float holds.
SPENT = 700.0
OLDEST = 1e18
# Fixed times that coincide on paper differ by rounding here.
SAME_INSTANT = 1e-12
# Cumulative hazards from SPENT down to 1e-36. A small one is as good as the chance itself, and needs fewer steps.
_LANDMARK_HAZARDS = SPENT * 2.0 ** -np.append(np.arange(0, 32, 0.5), np.arange(32, 130, 2))


class TimeDistribution(NamedTuple):
    """`atoms` are the values that have a chance above 0, rising, each with that chance. `density` leaves them out.

    At `corners` the hazard jumps. A mixture has `random_parts`: those of its parts that are not atoms.
    """

    hazard_to: Curve
    age_at: Curve
    density: Curve
    atoms: tuple[tuple[float, float], ...] = ()
    corners: tuple[float, ...] = ()
    random_parts: tuple[TimeDistribution, ...] = ()

    @property
    def has_density(self) -> bool:
        return bool(self.random_parts) or not self.atoms

    def survival(self, ages: np.ndarray) -> np.ndarray:
        return survival_of(self.hazard_to(ages))

    def ended(self, ages: np.ndarray) -> np.ndarray:
        """1 − survival, with the digits of a small chance."""
        return -np.expm1(-self.hazard_to(ages))

    def spread(self) -> float:
        """About its standard deviation, from its 10th and 90th percentiles. That of a mixture's sharpest part."""
        if self.atoms or self.random_parts:
            return 0.0 if self.atoms else min(part.spread() for part in self.random_parts)
        low, high = self.age_at(np.array([0.1, 2.3])).tolist()
        return (high - low) / 2.56 if math.isfinite(high) else math.inf

    def landmarks(self) -> np.ndarray:
        """Ages between which the survival is smooth."""
        if self.atoms or self.random_parts:
            of_parts = [part.landmarks() for part in self.random_parts]
            return np.unique(np.concatenate([[age for age, _ in self.atoms], *of_parts]))
        ages = self.age_at(_LANDMARK_HAZARDS)
        ages = np.append(np.where(np.isinf(ages), OLDEST, ages), self.corners)
        return np.unique(ages[ages > 0])


def survival_of(hazard: np.ndarray) -> np.ndarray:
    return np.where(hazard < SPENT, np.exp(-hazard), 0.0)


def require_light_tail(survival_at_oldest: float, typical: float) -> None:
    """What survives the oldest age that is followed must add nothing to the mean."""
    if survival_at_oldest * OLDEST > 1e-12 * typical:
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


def _of(hazard_to: Curve, age_at: Curve, density: Curve, *corners: float) -> TimeDistribution:
    return TimeDistribution(
        _quietly(lambda age: np.minimum(hazard_to(age), SPENT)),
        _quietly(age_at),
        # Far out in the tail, a density's formula can come to ∞ × 0.
        _quietly(lambda age: np.nan_to_num(density(age), posinf=0)),
        (),
        corners,
    )


def exponential(rate: float) -> TimeDistribution:
    return _of(lambda age: rate * age, lambda hazard: hazard / rate, lambda age: rate * np.exp(-rate * age))


def remaining(whole: TimeDistribution, age: float) -> TimeDistribution:
    """What is left of a time that has lasted to this age."""
    if not age:
        return whole
    spent = float(whole.hazard_to(np.array([age]))[0])
    if spent > SPENT / 2:
        raise NotConverged("a unit is older at the start than its life allows")

    def hazard_to(more: np.ndarray) -> np.ndarray:
        hazard = whole.hazard_to(age + more)
        return np.where(hazard < SPENT, np.maximum(hazard - spent, 0), SPENT)

    rest = _of(
        hazard_to,
        lambda hazard: whole.age_at(np.minimum(hazard + spent, SPENT)) - age,
        lambda more: whole.density(age + more) * math.exp(spent),
        *(corner - age for corner in whole.corners if corner > age),
    )
    lasting = [part for part in whole.random_parts if part.hazard_to(np.array([age]))[0] <= SPENT / 2]
    return rest._replace(
        atoms=tuple((value - age, chance * math.exp(spent)) for value, chance in whole.atoms if value > age),
        random_parts=tuple(remaining(part, age) for part in lasting),
    )


def named(family: str, given: Mapping[str, Any]) -> TimeDistribution:
    if family not in _FAMILIES:
        raise NotConverged(f"no exact method knows the {family} distribution")
    return _FAMILIES[family](**given)


def _fixed(value: float) -> TimeDistribution:
    return TimeDistribution(
        lambda age: np.where(age < value, 0, SPENT), lambda hazard: 0 * hazard + value, np.zeros_like, ((value, 1.0),)
    )


def _uniform(low: float, high: float) -> TimeDistribution:
    width = high - low
    return _of(
        lambda age: -np.log1p(-np.clip((age - low) / width, 0, 1)),
        lambda hazard: low - width * np.expm1(-hazard),
        lambda age: np.where((low < age) & (age < high), 1 / width, 0.0),
        low,
    )


def _weibull(shape: float, scale: float) -> TimeDistribution:
    def hazard_to(age: np.ndarray) -> np.ndarray:
        return (age / scale) ** shape

    def density(age: np.ndarray) -> np.ndarray:
        hazard = hazard_to(age)
        return shape * hazard / age * np.exp(-hazard)

    return _of(hazard_to, lambda hazard: scale * hazard ** (1 / shape), density)


def _lognormal(mu: float, sigma: float) -> TimeDistribution:
    return _of(
        lambda age: -scipy.special.log_ndtr((mu - np.log(age)) / sigma),
        lambda hazard: np.exp(mu - sigma * scipy.special.ndtri_exp(-hazard)),
        lambda age: np.exp(-(((np.log(age) - mu) / sigma) ** 2) / 2) / (age * sigma * math.sqrt(2 * math.pi)),
    )


def _triangular(low: float, mode: float, high: float) -> TimeDistribution:
    """F = (age − low)² / rising below the mode, and 1 − F = (high − age)² / falling above it."""
    rising, falling = (high - low) * (mode - low), (high - low) * (high - mode)

    def hazard_to(age: np.ndarray) -> np.ndarray:
        early, late = -np.log1p(-((age - low) ** 2) / rising), -np.log((high - age) ** 2 / falling)
        return np.select([age <= low, age >= high, age <= mode], [0.0, np.inf, early], late)

    def age_at(hazard: np.ndarray) -> np.ndarray:
        early = low + np.sqrt(-np.expm1(-hazard) * rising)
        return np.where(early < mode, early, high - np.sqrt(np.exp(-hazard) * falling))

    def density(age: np.ndarray) -> np.ndarray:
        return 2 * np.maximum(np.where(age < mode, (age - low) / rising, (high - age) / falling), 0)

    return _of(hazard_to, age_at, density, low, mode)


def _gamma(shape: float, scale: float) -> TimeDistribution:
    def hazard_to(age: np.ndarray) -> np.ndarray:
        ended = scipy.special.gammainc(shape, age / scale)
        return np.where(ended < 0.5, -np.log1p(-ended), -np.log(scipy.special.gammaincc(shape, age / scale)))

    def age_at(hazard: np.ndarray) -> np.ndarray:
        ages, early = np.empty_like(hazard), hazard < 1
        ages[early] = scipy.special.gammaincinv(shape, -np.expm1(-hazard[early]))
        ages[~early] = scipy.special.gammainccinv(shape, np.exp(-hazard[~early]))
        return ages * scale

    def density(age: np.ndarray) -> np.ndarray:
        return np.exp(shape * np.log(age / scale) - age / scale - math.lgamma(shape)) / age

    return _of(hazard_to, age_at, density)


def _mixture(parts: list[tuple[float, str, Mapping[str, float]]]) -> TimeDistribution:
    """F = Σ shareₖ Fₖ. Each percentile lies between the least and the greatest of the parts' own."""
    random = [(share, named(family, given)) for share, family, given in parts if family != "fixed"]
    fixed = np.array([(given["value"], share) for share, family, given in parts if family == "fixed"]).reshape(-1, 2)
    values, positions = np.unique(fixed[:, 0], return_inverse=True)
    chances = np.bincount(positions, fixed[:, 1], len(values))
    up_to, beyond = np.append(0, np.cumsum(chances)), np.append(np.cumsum(chances[::-1])[::-1], 0)

    def hazard_to(age: np.ndarray) -> np.ndarray:
        passed, hazards = (
            np.searchsorted(values, age, "right"),
            [(share, part.hazard_to(age)) for share, part in random],
        )
        ended = up_to[passed] - sum(share * np.expm1(-hazard) for share, hazard in hazards)
        surviving = beyond[passed] + sum(share * survival_of(hazard) for share, hazard in hazards)
        return np.where(ended < 0.5, -np.log1p(-ended), -np.log(surviving))

    def age_at(hazard: np.ndarray) -> np.ndarray:
        bounds = [
            *(part.age_at(hazard) for _, part in random),
            *(0 * hazard + end for end in (*values[:1], *values[-1:])),
        ]
        low, high = np.maximum(np.min(bounds, axis=0) / 2, 1e-300), np.clip(np.max(bounds, axis=0), 1e-300, 1e300)
        for _ in range(64):
            middle = np.sqrt(low) * np.sqrt(high)
            is_past = hazard_to(middle) >= hazard
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        next_value = np.append(values, np.inf)[np.searchsorted(values, low)]
        return np.minimum(next_value, high)

    def density(age: np.ndarray) -> np.ndarray:
        return sum((share * part.density(age) for share, part in random), 0 * age)

    # Where a part has ended for good, the hazard jumps too.
    corners = [age for _, part in random if part.corners for age in (*part.corners, part.landmarks()[-1])]
    atoms = tuple(zip(values.tolist(), chances.tolist(), strict=True))
    whole = _of(hazard_to, age_at, density, *corners, *values.tolist())
    return whole._replace(atoms=atoms, random_parts=tuple(part for _, part in random))


_FAMILIES: dict[str, Callable[..., TimeDistribution]] = {
    "fixed": _fixed,
    "uniform": _uniform,
    "triangular": _triangular,
    "weibull": _weibull,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "mixture": _mixture,
}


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

    def density(age: np.ndarray) -> np.ndarray:
        return np.where(age < edges[-1], rate(np.clip(age, 1e-300, edges[-1])) * np.exp(-hazard_to(age)), 0.0)

    return _of(hazard_to, age_at, density, *(np.setdiff1d(edges, regular).tolist()))
