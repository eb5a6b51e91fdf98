"""Samples of uncertain inputs, and each input's share of the spread that they cause."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from availsim.model.timing import Distribution
from availsim.reader.read_uncertain import UncertainInput

_MOST_IN_REGRESSION = 20_000
_SAMPLES_A_TERM = 8
_SLICES = 20_000


class Drawn(NamedTuple):
    """`chances` are the values' places in their distribution, from 0 to 1. `cut_off` lay outside the input's range."""

    values: np.ndarray
    chances: np.ndarray
    cut_off: float


def quantiles(distribution: Distribution) -> Callable[[np.ndarray], np.ndarray]:
    """The inverse of its distribution function."""
    return _quantiles(*distribution.standard_form())


def _quantiles(family: str, given: dict[str, Any]) -> Callable[[np.ndarray], np.ndarray]:
    if family == "mixture":
        return _of_mixture(given["parts"])
    if family == "lognormal":
        return lambda p: np.exp(given["mu"] + given["sigma"] * special.ndtri(p))
    if family == "weibull":
        return lambda p: given["scale"] * (-np.log1p(-p)) ** (1 / given["shape"])
    if family == "gamma":
        return lambda p: given["scale"] * special.gammaincinv(given["shape"], p)
    if family == "fixed":
        return lambda p: np.full(p.shape, given["value"])
    low, high = given["low"], given["high"]
    if family == "uniform":
        return lambda p: low + (high - low) * p
    peak = (given["mode"] - low) / (high - low)
    return lambda p: low + (high - low) * np.where(p < peak, np.sqrt(p * peak), 1 - np.sqrt((1 - p) * (1 - peak)))


def _of_mixture(parts: list[tuple[float, str, dict[str, float]]]) -> Callable[[np.ndarray], np.ndarray]:
    """Each random part is cut into thin slices, and the slices of all parts are put in order."""
    edges = special.ndtr(np.linspace(-7, 7, _SLICES + 1))
    values, chances = [], []
    for share, family, given in parts:
        cuts = np.array([0.0, 1.0]) if family == "fixed" else edges
        values.append(_quantiles(family, given)((cuts[:-1] + cuts[1:]) / 2))
        chances.append(share * np.diff(cuts))
    order = np.argsort(np.concatenate(values))
    rising, up_to = np.concatenate(values)[order], np.cumsum(np.concatenate(chances)[order])
    return lambda p: rising[np.searchsorted(up_to[:-1], p)]


def draw(uncertain: UncertainInput, samples: int, rng: np.random.Generator) -> Drawn:
    """One column of a Latin hypercube: a value from each of `samples` slices of equal chance, in random order.

    A distribution that reaches outside the input's range, as past 1 for a probability, is truncated to it.
    """
    quantile = quantiles(uncertain.distribution)
    chances = np.clip((rng.permutation(samples) + rng.random(samples)) / samples, 1e-12, 1 - 1e-12)
    grid = np.linspace(1e-12, 1 - 1e-12, 10_001)
    values = quantile(grid)
    is_allowed = (values >= uncertain.kind.low) & (values <= uncertain.kind.high)
    least, most = grid[is_allowed][[0, -1]] if is_allowed.any() else (0.0, 1.0)
    return Drawn(quantile(least + (most - least) * chances), chances, 1 - float(most - least))


def shares_of_spread(chances: np.ndarray, results: np.ndarray, noise_share: float) -> np.ndarray:
    """First-order Sobol indices, Var E[z | input] / Var z, for `chances` by (sample, input). NaN if there are too few.

    z is the normal score of a result's rank. It is the result itself where that is normal, and its logarithm where that
    is lognormal, and no single extreme sample can rule it. Each E[z | input] is a Hermite polynomial in the input's own
    normal score, and all are fitted together by least squares. Simulation caused `noise_share` of the variance.
    """
    chances, results = chances[:_MOST_IN_REGRESSION], results[:_MOST_IN_REGRESSION]
    samples, inputs = chances.shape
    if samples < 2 * inputs + 5 or np.isnan(results).any():
        return np.full(inputs, np.nan)
    if inputs == 1:
        return np.ones(1)
    degree = int(np.clip(samples // (_SAMPLES_A_TERM * inputs), 1, 3))
    terms = np.polynomial.hermite_e.hermevander(special.ndtri(chances), degree)[:, :, 1:]
    terms = terms - terms.mean(axis=0)
    ordered = np.sort(results)
    ranks = (np.searchsorted(ordered, results, "left") + np.searchsorted(ordered, results, "right")) / 2
    scores = special.ndtri(ranks / samples)
    deviations = scores - scores.mean()
    weights = np.linalg.lstsq(terms.reshape(samples, -1), deviations, rcond=None)[0].reshape(inputs, degree)
    effects = np.einsum("sik,ik->si", terms, weights)
    spare = samples - inputs * degree - 1
    unexplained = ((deviations - effects.sum(axis=1)) ** 2).sum() / spare
    # By chance alone, each term explains this much.
    explained = np.maximum(effects.var(axis=0) - degree * unexplained / spare, 0)
    total = explained.sum() + max(unexplained - noise_share * scores.var(), 0)
    return np.round(explained / total, 3) if total > 0 else np.full(inputs, np.nan)
