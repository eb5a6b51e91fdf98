"""Integrals of what is known only at single times, by Gauss's rule on panels that are cut until it holds.

On each panel the integrand is written in Legendre polynomials. Where it is smooth their coefficients die out, and the
last two bound what the rule has missed.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

_NODES, _WEIGHTS = legendre.leggauss(8)
_TAILS = np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1))[-2:]
_TOLERANCE, _ROUNDS, _CUTS = 1e-7, 6, 4
MOST_PANELS = 2500


def graded(edges: np.ndarray, after: np.ndarray, shortest: float) -> np.ndarray:
    """With further edges that close in on each one that a transient may come `after`, down to the `shortest` time."""
    gaps = np.diff(after, append=edges[-1])
    offsets = shortest * float(_CUTS) ** np.arange(1, 40)
    return np.union1d(edges, (after[:, None] + offsets)[2 * offsets < gaps[:, None]])


def integrals(
    integrand: Callable[[np.ndarray], np.ndarray], edges: np.ndarray, panels: np.ndarray, is_costly: bool = False
) -> np.ndarray:
    """Figures between each two of the `edges`. The first `panels` have those among their own edges.

    The integrand gives figures by (value or error, row, time). If it `is_costly`, the panels are cut only once.
    """
    starts, widths = panels[:-1], np.diff(panels)
    totals, allowed = None, None
    for rounds_left in reversed(range(2 if is_costly else _ROUNDS)):
        times = starts[:, None] + widths[:, None] * (_NODES + 1) / 2
        distinct, places = np.unique(times, return_inverse=True)
        values = integrand(distinct)[..., places.reshape(times.shape)]
        sums = values @ _WEIGHTS * widths / 2
        tails = np.abs(values[0] @ _TAILS.T).sum(axis=-1) * widths
        if totals is None or allowed is None:
            totals = np.zeros((*sums.shape[:2], len(edges) - 1))
            allowed = _TOLERANCE * np.abs(sums[0]).sum(axis=-1, keepdims=True) / len(starts)
        is_rough = (tails > allowed + 10 * sums[1]).any(axis=0)
        is_rough &= rounds_left > 0 and _CUTS * is_rough.sum() <= MOST_PANELS / 2
        sums[1] += tails
        np.add.at(totals.T, np.searchsorted(edges, starts[~is_rough], "right") - 1, sums[..., ~is_rough].T)
        if not is_rough.any():
            return totals
        starts = (starts[is_rough, None] + widths[is_rough, None] * np.arange(_CUTS) / _CUTS).ravel()
        widths = np.repeat(widths[is_rough] / _CUTS, _CUTS)
    raise AssertionError("the last round cuts nothing")
