"""The distributions of two parameters: a location m, which is the logarithm of a scale, and a shape b > 0.

Each is written in x = log t − m. For Weibull, eᵐ is the scale. For lognormal it is the median, and b is 1 / σ. For
gamma it is the mean. An exponential distribution is a Weibull of shape 1. All take arrays.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from availsim.fitting.terms import Terms

_Z_95 = 1.6448536269514722
Numbers = np.ndarray | float


class Family(ABC):
    # A plant file takes the shape only within these limits.
    shapes: tuple[float, float]

    @abstractmethod
    def log_density(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        """Of log t."""

    @abstractmethod
    def hazard(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        """The cumulative hazard H = −log R."""

    @abstractmethod
    def at_hazard(self, b: Numbers, hazard: Numbers) -> np.ndarray:
        """The inverse of that."""

    @abstractmethod
    def log_mean(self, b: Numbers) -> Numbers:
        """log(mean) − m."""

    @abstractmethod
    def share_of_mean(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        """What the times above t contribute: E[T; T > t] / E[T]."""

    @abstractmethod
    def parameters(self, m: Numbers, b: Numbers) -> dict[str, Numbers]:
        """Those beside the mean, as plant files name them."""

    def log_likelihood(self, m: np.ndarray, b: np.ndarray, terms: Terms) -> np.ndarray:
        """For each sample of a stack, with its own m and b."""
        m, b = m[:, None], b[:, None]
        total = terms.constant + np.einsum("sn,sn->s", self.log_density(b, terms.times - m), terms.counts)
        total -= np.einsum("sn,sn->s", self.hazard(b, terms.lasted - m), terms.lasted_counts)
        if terms.lows.size:
            low, high = (self.hazard(b[:, None], ends - m[:, None]) for ends in (terms.lows, terms.highs))
            logs = np.log(chance_between(low, high) @ terms.weights)
            total += np.where(terms.interval_counts > 0, logs * terms.interval_counts, 0).sum(axis=1)
        return total


def chance_between(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Of an event between two cumulative hazards, with the digits of a small chance."""
    return np.where(low < np.inf, -np.exp(-low) * np.expm1(low - high), 0.0)


class Weibull(Family):
    shapes = (0.05, 1000)

    def log_density(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        z = b * x
        return np.log(b) + z - np.exp(z)

    def hazard(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        return np.exp(b * x)

    def at_hazard(self, b: Numbers, hazard: Numbers) -> np.ndarray:
        return np.log(hazard) / b

    def log_mean(self, b: Numbers) -> Numbers:
        return special.gammaln(1 + 1 / b)

    def share_of_mean(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        return special.gammaincc(1 + 1 / b, np.exp(b * x))

    def parameters(self, m: Numbers, b: Numbers) -> dict[str, Numbers]:
        return {"shape": b, "scale": np.exp(m)}


class Lognormal(Family):
    shapes = (_Z_95 / math.log(1e5), _Z_95 / math.log(1.001))

    def log_density(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        return np.log(b / math.sqrt(2 * math.pi)) - (b * x) ** 2 / 2

    def hazard(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        return -special.log_ndtr(-b * x)

    def at_hazard(self, b: Numbers, hazard: Numbers) -> np.ndarray:
        return -special.ndtri_exp(-hazard) / b

    def log_mean(self, b: Numbers) -> Numbers:
        return 0.5 / b**2

    def share_of_mean(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        return special.ndtr(1 / b - b * x)

    def parameters(self, m: Numbers, b: Numbers) -> dict[str, Numbers]:
        sd = np.exp(m + self.log_mean(b)) * np.sqrt(np.expm1(1 / b**2))
        return {"sd": sd, "median": np.exp(m), "error_factor": np.exp(_Z_95 / b)}


class Gamma(Family):
    shapes = (0.01, 1e6)

    def log_density(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        return b * np.log(b) - special.gammaln(b) + b * (x - np.exp(x))

    def hazard(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        # For a shape below 1, SciPy's lower function is several times as quick as its upper one.
        scaled = b * np.exp(x)
        hazards = -np.log1p(-special.gammainc(b, scaled))
        if (is_late := hazards > 7).any():
            hazards[is_late] = -np.log(special.gammaincc(np.broadcast_to(b, x.shape)[is_late], scaled[is_late]))
        return hazards

    def at_hazard(self, b: Numbers, hazard: Numbers) -> np.ndarray:
        return np.log(special.gammaincinv(b, -np.expm1(-hazard)) / b)

    def log_mean(self, b: Numbers) -> Numbers:
        return 0 * b

    def share_of_mean(self, b: Numbers, x: np.ndarray) -> np.ndarray:
        return special.gammaincc(b + 1, b * np.exp(x))

    def parameters(self, m: Numbers, b: Numbers) -> dict[str, Numbers]:
        return {"shape": b}


FAMILIES: dict[str, Family] = {"weibull": Weibull(), "lognormal": Lognormal(), "gamma": Gamma()}


class Part(NamedTuple):
    """One distribution of a family, and the share of times that follow it. All but a mixture have one part."""

    share: float
    family: str
    m: float
    b: float

    @property
    def mean(self) -> float:
        return float(np.exp(self.m + FAMILIES[self.family].log_mean(self.b)))

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(value) for name, value in FAMILIES[self.family].parameters(self.m, self.b).items()}


def mean_of(parts: Sequence[Part]) -> float:
    return sum(part.share * part.mean for part in parts)


def hazard_of(parts: Sequence[Part], log_times: np.ndarray) -> np.ndarray:
    """H = −log Σ share·R."""
    hazards = [FAMILIES[family].hazard(b, log_times - m) - math.log(share) for share, family, m, b in parts]
    return np.minimum(reduce(lambda one, other: -np.logaddexp(-one, -other), hazards), 1e100)


def mean_above(parts: Sequence[Part], log_times: np.ndarray) -> np.ndarray:
    """E[T; T > t]."""
    shares = [FAMILIES[part.family].share_of_mean(part.b, log_times - part.m) for part in parts]
    return np.array([part.share * part.mean for part in parts]) @ np.array(shares)
