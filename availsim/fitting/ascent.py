"""Peaks and likelihood-ratio limits where there are more than two parameters, for many ascents at once.

Each keeps an estimate C of the inverse of its curvature, by the update of Broyden, Fletcher, Goldfarb and Shanno.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# From points by row, and the number of the ascent that each belongs to: log L and its gradient.
Surface = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
# From points by row: some quantity and its gradient.
Quantity = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

_MOST_STEPS = 80
# No step changes a parameter by more than this.
_LONGEST = 1.0


class Points(NamedTuple):
    """Where each ascent stands: its point, log L and its gradient there, and its C."""

    points: np.ndarray
    values: np.ndarray
    slopes: np.ndarray
    inverses: np.ndarray

    def rows(self, chosen: np.ndarray) -> Points:
        return Points._make(array[chosen] for array in self)

    def move(
        self, rows: np.ndarray, steps: np.ndarray, values: np.ndarray, slopes: np.ndarray, bend: np.ndarray
    ) -> None:
        """`bend` is how much the gradient of what is climbed has fallen along each step."""
        self.points[rows] += steps
        self.values[rows], self.slopes[rows] = values, slopes
        product = _dot(steps, bend)
        weight = np.where(product > 1e-12, 1 / product, 0)[:, None, None]
        turn = np.eye(steps.shape[1]) - weight * steps[:, :, None] * bend[:, None]
        kept = turn @ self.inverses[rows] @ turn.transpose(0, 2, 1)
        self.inverses[rows] = kept + weight * steps[:, :, None] * steps[:, None]


def peaks(surface: Surface, starts: np.ndarray, variances: np.ndarray) -> Points:
    """The step is C times the gradient, and less after one that led down."""
    active, lengths = np.arange(len(starts)), np.ones(len(starts))
    now = Points(starts, *surface(starts, active), variances[:, :, None] * np.eye(starts.shape[1]))
    for _ in range(_MOST_STEPS):
        steps = _times(now.inverses[active], now.slopes[active])
        goes_on = (_dot(steps, now.slopes[active]) > 3e-4) & (lengths[active] > 1e-3)
        if not (active := active[goes_on]).size:
            break
        steps = _shortened(steps[goes_on]) * lengths[active, None]
        values, slopes = surface(now.points[active] + steps, active)
        up = (values > now.values[active]) & np.isfinite(slopes).all(axis=1)
        now.move(active[up], steps[up], values[up], slopes[up], now.slopes[active[up]] - slopes[up])
        lengths[active] = np.where(up, 1, lengths[active] / 3)
    return now


def limits(surface: Surface, tops: Points, levels: np.ndarray, quantity: Quantity) -> np.ndarray:
    """The least and the greatest of the quantity g, by (side, ascent), where log L is at least the level.

    There the gradient s of log L is −λ·∇g. The step C·(s + λ·∇g) leads to such a point of the quadratic model, and λ
    is chosen so that this point lies on the level: λ² = (2·(log L − level) + s·C·s) / (∇g·C·∇g).
    """
    owners, sides = np.tile(np.arange(len(levels)), 2), np.repeat([-1.0, 1.0], len(levels))
    now, levels = tops.rows(owners), levels[owners]
    active, lengths = np.arange(len(owners)), np.ones(len(owners))
    heights, rises = quantity(now.points)
    heights, rises = sides * heights, sides[:, None] * rises
    best = heights.copy()
    for _ in range(_MOST_STEPS):
        here, rise = now.rows(active), rises[active]
        back, along = _times(here.inverses, here.slopes), _times(here.inverses, rise)
        spare = here.values - levels[active]
        pull = np.sqrt(np.maximum(2 * spare + _dot(back, here.slopes), 1e-2) / _dot(along, rise))[:, None]
        steps = back + pull * along
        # What log L has to spare, or lacks, is worth that much over λ of the quantity.
        is_near = np.abs(spare) < 0.05
        best[active] = np.fmax(best[active], np.where(is_near, heights[active] + spare / pull[:, 0], np.nan))
        best[active] = np.fmax(best[active], np.where(spare > 0, heights[active], np.nan))
        goes_on = ~(is_near & (_dot(steps, here.slopes + pull * rise) < 3e-3)) & (lengths[active] > 1e-3)
        if not (active := active[goes_on]).size:
            break
        here, rise, pull = here.rows(goes_on), rise[goes_on], pull[goes_on]
        steps = _shortened(steps[goes_on]) * lengths[active, None]
        values, slopes = surface(here.points + steps, owners[active])
        reached, new_rise = quantity(here.points + steps)
        reached, new_rise = sides[active] * reached, sides[active, None] * new_rise
        # A step must raise λ·g, less twice what log L lacks.
        lacks = np.maximum(levels[active] - values, 0) - np.maximum(levels[active] - here.values, 0)
        up = (pull[:, 0] * (reached - heights[active]) - 2 * lacks > -0.1) & np.isfinite(slopes + new_rise).all(axis=1)
        bend = here.slopes - slopes + pull * (rise - new_rise)
        now.move(active[up], steps[up], values[up], slopes[up], bend[up])
        heights[active[up]], rises[active[up]] = reached[up], new_rise[up]
        lengths[active] = np.where(up, np.minimum(2 * lengths[active], 1), lengths[active] / 3)
    return (sides * best).reshape(2, -1)


def _shortened(steps: np.ndarray) -> np.ndarray:
    return steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST, 1)


def _dot(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.einsum("si,si->s", one, other)


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("sij,sj->si", matrices, vectors)
