"""Mean rewards as piecewise polynomials in time, so that those of independent chains can be multiplied and integrated.

After a date a reward is a sum of exponentials. Its pieces begin as short as the fastest rate asks and then double in
length, so each is as smooth as the next. What the last coefficients of a piece hold is taken for its error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from availsim.solvers.calendar.routes import Route, Stretch, Trace, by_regime
from availsim.solvers.generator import NotConverged
from availsim.solvers.quadrature import Gauss

NODES = 16
GAUSS = Gauss(NODES)
_TOLERANCE = 1e-10
_MOST_HALVINGS = 5
_MOST_CELLS = 60_000_000
_TOO_MUCH = "a part has too many states and dates to be integrated over time"

# For some stretches of one regime and the offsets in each: the mean rewards there, by (leg, offset, reward).
Sampler = Callable[[list[Stretch], list[np.ndarray]], list[np.ndarray]]


class Curve(NamedTuple):
    """`coefficients` are by (piece, degree, reward), for the pieces between the `edges`. `error` is relative."""

    edges: np.ndarray
    coefficients: np.ndarray
    error: float

    def at(self, times: np.ndarray) -> np.ndarray:
        """By (row, node, reward), for times by (row, node). Each row lies within one piece."""
        pieces = np.searchsorted(self.edges[1:-1], (times[:, 0] + times[:, -1]) / 2, side="right")
        starts, stops = self.edges[pieces, None], self.edges[pieces + 1, None]
        x = np.clip((2 * (times - starts)) / np.maximum(stops - starts, 1e-300) - 1, -1, 1)
        return legendre.legvander(x, NODES - 1) @ self.coefficients[pieces]

    def means(self) -> np.ndarray:
        return np.diff(self.edges) @ self.coefficients[:, 0] / (self.edges[-1] - self.edges[0])

    def variation(self) -> np.ndarray:
        """How far each reward rises and falls in all, if the curve repeats itself."""
        x = np.concatenate([[-1], GAUSS.x, [1]])
        values = (legendre.legvander(x, NODES - 1) @ self.coefficients).reshape(-1, self.coefficients.shape[2])
        return np.abs(values - np.roll(values, 1, axis=0)).sum(axis=0)


def _offsets(stretch: Stretch, halvings: int) -> np.ndarray:
    """The edges of its pieces, from its start."""
    doublings = math.ceil(math.log2(max(stretch.regime.propagator.fastest * stretch.length / 2, 1)))
    edges = np.append(0, stretch.length / 2.0 ** np.arange(doublings, -1, -1))
    return np.interp(np.arange((len(edges) - 1) * 2**halvings + 1) / 2**halvings, np.arange(len(edges)), edges)


def curve_of(trace: Trace, rewards: np.ndarray, seconds: float) -> Curve:
    """Along a route of some length. It is declined if it would take more than about so many seconds."""
    work = 0.0

    def sampled(stretches: list[Stretch], offsets: list[np.ndarray]) -> list[np.ndarray]:
        nonlocal work
        propagator = stretches[0].regime.propagator
        work += propagator.seconds_to_make_dense(max(stretch.length for stretch in stretches))
        for stretch, nodes in zip(stretches, offsets, strict=True):
            rows = min(len(stretch.legs), rewards.shape[1]) * len(nodes)
            work += 2 * (propagator.seconds(rows, stretch.length, True) - propagator.seconds(0, stretch.length, True))
            work += 2e-7 * rows * propagator.size
        if work > seconds:
            raise NotConverged(_TOO_MUCH)
        propagator.make_dense()
        return trace.sampled(stretches, offsets, rewards)

    return fitted(trace.route, sampled, rewards.shape[1])


def fitted(route: Route, sampled: Sampler, rewards: int) -> Curve:
    """To so many rewards, along a route of some length."""
    for halvings in range(_MOST_HALVINGS + 1):
        curve = _curve(route, sampled, rewards, halvings)
        if curve.error < _TOLERANCE:
            break
    return curve


def _curve(route: Route, sampled: Sampler, rewards: int, halvings: int) -> Curve:
    offsets = {stretch: _offsets(stretch, halvings) for stretch in route.distinct if stretch.length}
    if sum(len(stretch.legs) * len(edges) for stretch, edges in offsets.items()) * NODES * rewards > _MOST_CELLS:
        raise NotConverged(_TOO_MUCH)
    legs, starts, coefficients, error = [], [], [], 0.0
    for stretches in by_regime(offsets):
        nodes = [GAUSS.nodes(offsets[stretch][:-1], offsets[stretch][1:]).ravel() for stretch in stretches]
        for stretch, values in zip(stretches, sampled(stretches, nodes), strict=True):
            edges = offsets[stretch]
            by_leg = GAUSS.to_coefficients @ values.reshape(len(values), len(edges) - 1, NODES, -1)
            doubt, size = np.diff(edges) @ np.abs(by_leg[:, :, -2:]).sum(axis=2), np.diff(edges) @ by_leg[:, :, 0]
            error = max(error, float(np.max(doubt / (np.abs(size) + 1e-40 * stretch.length))))
            legs.append(np.repeat(stretch.legs, len(edges) - 1))
            starts.append((route.times[stretch.legs, None] + edges[:-1]).ravel())
            coefficients.append(by_leg.reshape(-1, NODES, rewards))
    order = np.argsort(np.concatenate(legs), kind="stable")
    edges = np.maximum.accumulate(np.append(np.concatenate(starts)[order], route.times[-1]))
    return Curve(edges, np.concatenate(coefficients)[order], error)


def merged(edges: list[np.ndarray], end: float, scale: float) -> np.ndarray:
    """All these edges from 0 to `end`, without those that differ from another only by the rounding of the `scale`."""
    every = np.unique(np.concatenate([[0.0], *edges]))
    every = every[(every >= 0) & (every < end - 1e-14 * scale)]
    return np.append(every[np.diff(every, prepend=-np.inf) > 1e-14 * scale], end)
