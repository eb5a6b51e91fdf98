"""A function of time from its Laplace transform: the Fourier series with Euler summation (Abate and Whitt, 1995).

One set of transform values, taken for a horizon T, serves all times from 0.4 T to T.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from availsim.solvers.generator import NotConverged

# The series adds in f(t + 2T) with the weight exp(−2 × damping), and magnifies rounding by exp(damping).
_DAMPING = 12.0
_FLOOR = 1e-9
_AVERAGED = 14
_WINDOW = 0.4
_MOST_TERMS = 1500


def invert(
    transform: Callable[[np.ndarray], np.ndarray], times: np.ndarray, poles: np.ndarray
) -> tuple[np.ndarray, float]:
    """By (quantity, time), for rising times above 0; and the error, relative to each quantity's size.

    `transform` gives (quantity, s) for s on one vertical line. The series must pass the frequency of any of
    `poles` that has not died away, since it can look converged before it gets there.
    """
    pieces, error = [], 0.0
    while len(times):
        horizon = times[-1]
        window, times = times[times >= _WINDOW * horizon], times[times < _WINDOW * horizon]
        alive = poles[-poles.real * window[0] < 25]
        terms = 24 + int(1.5 * np.abs(alive.imag).max(initial=0) * horizon / np.pi)
        known: list[np.ndarray] = []
        while True:
            if terms > _MOST_TERMS:
                raise NotConverged("the Laplace transform could not be inverted")
            orders = np.arange(sum(samples.shape[1] for samples in known), terms + _AVERAGED + 1)
            known.append(transform((_DAMPING + 1j * np.pi * orders) / horizon))
            values, change = _summed(np.concatenate(known, axis=1), window / horizon, horizon)
            if change < _FLOOR:
                break
            terms *= 2
        pieces.append(values)
        error = max(error, change)
    return np.concatenate(pieces[::-1], axis=1), error + _FLOOR


def _turns(fractions: np.ndarray, count: int) -> np.ndarray:
    z = np.exp(1j * np.pi * fractions)
    return np.cumprod(np.broadcast_to(z, (count, len(z))), axis=0) / z


def _euler_weights(fractions: np.ndarray, count: int) -> np.ndarray:
    """For the first `count` terms of the series at these fractions of the horizon, by (term, fraction)."""
    weights = _turns(fractions, count)
    z = weights[1].copy()
    binomials = np.array([math.comb(_AVERAGED, k) for k in range(_AVERAGED + 1)])[:, None]
    # Euler's average of partial sums, for terms that turn by z: as a taper on the last terms.
    shares = binomials * (-1) ** np.arange(_AVERAGED + 1)[:, None] * weights[: _AVERAGED + 1] / (1 - z) ** _AVERAGED
    weights[0] /= 2
    weights[-len(shares) :] *= np.cumsum(shares, axis=0)[::-1]
    return weights


def _summed(samples: np.ndarray, fractions: np.ndarray, horizon: float) -> tuple[np.ndarray, float]:
    def total(count: int) -> np.ndarray:
        return (samples[:, :count] @ _euler_weights(fractions, count)).real * np.exp(_DAMPING * fractions) / horizon

    values = total(samples.shape[1])
    size = np.maximum(np.abs(values).max(axis=1), np.abs(samples[:, 0]) * _DAMPING / horizon)
    change = np.maximum(*(np.abs(values - total(samples.shape[1] - fewer)).max(axis=1) for fewer in (1, 2)))
    values[np.abs(values) < 1e-10 * size[:, None]] = 0
    return values, float((change / np.maximum(size, 1e-290)).max())
