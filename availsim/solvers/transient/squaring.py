"""Small chains over time, however stiff: the uniformized matrix of one short step, squared again and again.

Every entry is a sum of products of numbers that are not negative, so small probabilities keep their digits.
Each time is reached by the steps that match the binary digits of its length.
"""

from __future__ import annotations

import math

import numpy as np

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.generator import EPSILON, Generator, Transient, observed

_TERMS = 18
# Each squaring doubles the relative error of a chance that is dying away; 1e-300 has been halved 1,000 times.
_RELATIVE = 1e-9


def squarings(fastest: float, horizon: float) -> int:
    return max(math.ceil(math.log2(max(4 * fastest * horizon, 1))), 0) + 4


def solve(chain: Generator, rewards: np.ndarray | None, times: np.ndarray) -> Transient:
    """`rewards` is by (point, state, reward)."""
    size, horizon = chain.size, float(times.max())
    rate = max(chain.outflow.max(), 1 / horizon)
    levels = squarings(rate, horizon)
    step = 2.0 ** (math.frexp(horizon)[1] - levels)
    jump = chain.dense() / rate
    jump[:, range(size), range(size)] = np.maximum(1 - jump.sum(axis=2), 0)
    rewards = np.eye(size)[None] if rewards is None else rewards

    # Row k of `visited` is the distribution after k jumps.
    visited = np.zeros((chain.points, _TERMS, size))
    visited[:, 0, 0] = 1
    for k in range(1, _TERMS):
        visited[:, k : k + 1] = visited[:, k - 1 : k] @ jump
    exactly, more = _poisson(rate * np.append(np.fmod(times, step), step))
    vectors, integrals = exactly[:-1] @ visited, observed(more[:-1] @ visited, rewards) / rate

    matrix, earned = np.zeros_like(jump), np.zeros((chain.points, size, rewards.shape[2]))
    for k in reversed(range(_TERMS)):
        matrix = jump @ matrix + exactly[-1, k] * np.eye(size)
        earned = jump @ earned + more[-1, k] / rate * rewards
    for level in range(levels):
        matrix /= matrix.sum(axis=2, keepdims=True)
        due = (np.floor(times / (step * 2.0**level)) % 2).nonzero()[0]
        if len(due):
            integrals[:, due] += vectors[:, due] @ earned
            vectors[:, due] = vectors[:, due] @ matrix
        if level < levels - 1:
            earned = earned + matrix @ earned
            matrix = matrix @ matrix
            # Subnormal numbers would slow every later product.
            matrix[matrix < 1e-300] = 0
    error = 8 * EPSILON * (levels + _TERMS) * math.sqrt(size)
    return Transient(
        observed(vectors, rewards),
        integrals,
        Accuracy("uniformization with squaring", ErrorKind.ROUNDING, error, _RELATIVE),
    )


def _poisson(means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chance of exactly k jumps and of more than k, for small means, by (mean, k)."""
    ratios = means[:, None] / np.arange(1, _TERMS + 1)
    exactly = np.exp(-means)[:, None] * np.cumprod(np.hstack([np.ones((len(means), 1)), ratios]), axis=1)
    return exactly[:, :-1], np.cumsum(exactly[:, :0:-1], axis=1)[:, ::-1]
