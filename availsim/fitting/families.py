"""The distributions of two parameters, and their likelihood for right-censored times.

    log L = Σ over events of log f(t) + Σ over censored times of log R(t)

Each is written in coordinates (a, b) with b > 0, and in y = log(t / t₀) for a typical time t₀. For Weibull and
lognormal the standardised time is z = b·y − a, which makes log L concave. For gamma, b is the shape
and a / b is log(mean / t₀). All take arrays of points.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from availsim.fitting.samples import Sample

_Z_95 = 1.6448536269514722


class Family(ABC):
    """One family's likelihood for one sample."""

    # A plant file takes this parameter only within these limits.
    allowed: tuple[str, float, float]

    def __init__(self, sample: Sample) -> None:
        self.sample, self.events = sample, sample.events
        self.log_typical = float(np.log(sample.times) @ sample.counts / self.events)
        self.y = np.log(sample.times) - self.log_typical
        self.censored_y = np.log(sample.censored_times) - self.log_typical

    @property
    def start(self) -> np.ndarray:
        """The exponential's fit, which is a Weibull and a gamma of shape 1."""
        return np.array([math.log(self.sample.exposure / self.events) - self.log_typical, 1.0])

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        """For each row (a, b). Over the events, Σ y = 0 and Σ log t = n·log t₀."""
        a, b = points.T
        with np.errstate(all="ignore"):
            values = self._of_log_times(a, b) - self.events * self.log_typical
        return np.where((b > 0) & np.isfinite(values), values, -np.inf)

    @abstractmethod
    def _of_log_times(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """log L with the density of log t in place of that of t."""

    @abstractmethod
    def parameters(self, a: np.ndarray, b: np.ndarray) -> dict[str, np.ndarray]:
        """As plant files name them."""


class Weibull(Family):
    allowed = ("shape", 0.05, 1000)

    def _of_log_times(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """R = exp(−eᶻ)."""
        hazard = np.exp(np.outer(b, self.y) - a[:, None]) @ self.sample.counts
        hazard += np.exp(np.outer(b, self.censored_y) - a[:, None]) @ self.sample.censored_counts
        return self.events * (np.log(b) - a) - hazard

    def parameters(self, a: np.ndarray, b: np.ndarray) -> dict[str, np.ndarray]:
        log_scale = self.log_typical + a / b
        return {"mean": np.exp(log_scale + special.gammaln(1 + 1 / b)), "shape": b, "scale": np.exp(log_scale)}


class Lognormal(Family):
    allowed = ("error_factor", 1.001, 1e5)

    def _of_log_times(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """R = Φ(−z)."""
        squares = b**2 * (self.y**2 @ self.sample.counts) + self.events * a**2
        survival = special.log_ndtr(a[:, None] - np.outer(b, self.censored_y)) @ self.sample.censored_counts
        return self.events * np.log(b / math.sqrt(2 * math.pi)) - squares / 2 + survival

    def parameters(self, a: np.ndarray, b: np.ndarray) -> dict[str, np.ndarray]:
        mu, sigma = self.log_typical + a / b, 1 / b
        mean = np.exp(mu + sigma**2 / 2)
        sd = mean * np.sqrt(np.expm1(sigma**2))
        return {"mean": mean, "sd": sd, "median": np.exp(mu), "error_factor": np.exp(_Z_95 * sigma)}


class Gamma(Family):
    allowed = ("shape", 0.01, 1e6)

    def _of_log_times(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """R = Q(b, λt), the upper incomplete gamma function, with λ = b / mean."""
        log_rate = np.log(b) - a / b
        survival = np.log(special.gammaincc(b[:, None], np.exp(log_rate[:, None] + self.censored_y)))
        exposure = np.exp(log_rate) * (np.exp(self.y) @ self.sample.counts)
        return self.events * (b * log_rate - special.gammaln(b)) - exposure + survival @ self.sample.censored_counts

    def parameters(self, a: np.ndarray, b: np.ndarray) -> dict[str, np.ndarray]:
        return {"mean": np.exp(self.log_typical + a / b), "shape": b}


FAMILIES: dict[str, type[Family]] = {"weibull": Weibull, "lognormal": Lognormal, "gamma": Gamma}


def failure_chance(distribution: str, parameters: dict[str, float], times: np.ndarray) -> np.ndarray:
    """F(t) = 1 − R(t)."""
    if distribution == "lognormal":
        return special.ndtr(_Z_95 * np.log(times / parameters["median"]) / math.log(parameters["error_factor"]))
    if distribution == "weibull":
        return -np.expm1(-((times / parameters["scale"]) ** parameters["shape"]))
    shape = parameters.get("shape", 1.0)
    return special.gammainc(shape, shape * times / parameters["mean"])
