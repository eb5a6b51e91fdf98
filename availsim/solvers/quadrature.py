"""Gauss–Legendre quadrature, and the cutting of a range into pieces on which a rate is smooth."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

Curve = Callable[[np.ndarray], np.ndarray]
# For intervals given by their starts and stops: a floor and a ceiling of the rate on each.
Range = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

_NODES, _WEIGHTS = legendre.leggauss(10)
_TOLERANCE = 1e-11
_ROUNDS, _OPEN_AT_ONCE = 60, 256


def gauss(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for each interval, along a new last axis."""
    half = (stops - starts)[..., None] / 2
    return starts[..., None] + half * (_NODES + 1), half * _WEIGHTS


def integral(rate: Curve, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    nodes, weights = gauss(starts, stops)
    return (rate(np.maximum(nodes, 1e-300)) * weights).sum(axis=-1)


def running_integral(function: Curve, edges: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """From the first edge to each of `ends`, of a function that is smooth between the edges and 0 after them.

    The function may give several rows, along a new first axis.
    """
    pieces = integral(function, edges[:-1], edges[1:])
    totals = np.insert(np.cumsum(pieces, axis=-1), 0, 0.0, axis=-1)
    before = np.searchsorted(edges, ends, "right") - 1
    integrals, inside = totals[..., before], ends < edges[-1]
    if inside.any():
        integrals[..., inside] += integral(function, edges[before[inside]], ends[inside])
    return integrals


def unresolved(values: np.ndarray) -> np.ndarray:
    """From a function's values at the nodes of each interval: the size of its last two Legendre terms there.

    Gauss's rule is exact up to twice that degree, so this times the interval's width far exceeds its error.
    """
    degrees = np.arange(len(_NODES))
    to_terms = legendre.legvander(_NODES, degrees[-1]) * _WEIGHTS[:, None] * (degrees + 0.5)
    return np.abs(values @ to_terms[:, -2:]).sum(axis=-1)


def resolved(rate: Curve, span: Range, edges: np.ndarray) -> np.ndarray:
    """These edges and as few more as let Gauss's rule integrate the rate between them."""
    fine = _probed(rate, span, edges)
    totals = np.append(0, np.cumsum(integral(rate, fine[:-1], fine[1:])))
    kept, starts, stops = [edges], edges[:-1], edges[1:]
    while len(starts):
        first, last = np.searchsorted(fine, starts), np.searchsorted(fine, stops)
        missed = np.abs(integral(rate, starts, stops) - (totals[last] - totals[first]))
        rough = (missed > 10 * _TOLERANCE * np.maximum(totals[last], 1)) & (last - first > 1)
        starts, stops = halves(starts[rough], stops[rough])
        kept.append(starts)
    return np.unique(np.concatenate(kept))


def _probed(rate: Curve, span: Range, edges: np.ndarray) -> np.ndarray:
    """Halves each interval whose halves disagree with it, or whose range goes well beyond what its nodes show."""
    cuts, starts, stops = [edges], edges[:-1], edges[1:]
    for _ in range(_ROUNDS):
        nodes, weights = gauss(starts, stops)
        values, (floor, ceiling) = rate(np.maximum(nodes, 1e-300)), span(starts, stops)
        least, most, whole = values.min(axis=1), values.max(axis=1), (values * weights).sum(axis=1)
        hidden = (np.maximum(ceiling - most, least - floor) - (most - least) / 2) * (stops - starts)
        halved = integral(rate, *halves(starts, stops)).reshape(2, -1).sum(axis=0)
        doubt = np.maximum(hidden, np.abs(whole - halved)) / np.maximum(whole, 1) * (stops - starts > 1e-14 * stops)
        worst = np.argsort(-doubt)[: min(np.count_nonzero(doubt > _TOLERANCE), _OPEN_AT_ONCE)]
        starts, stops = halves(starts[worst], stops[worst])
        if not len(starts):
            break
        cuts.append(starts)
    return np.unique(np.concatenate(cuts))


def halves(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    middles = (starts + stops) / 2
    return np.append(starts, middles), np.append(middles, stops)
