"""Chains that share an operating time, which stands still for all others while any one of them is stopped.

In operating time they are independent. Split a chain's generator into the states where it runs (U) and
where it is stopped (D), and let G(s) = Q_UU + Q_UD (sI − Q_DD)⁻¹ Q_DU. The Laplace transform in real time of a
product of rewards is then ∫ e^(−su) Π [p(0) exp(u G(s)) r] du; a reward on D enters as Q_UD (sI − Q_DD)⁻¹ r.

The integral is taken over octaves of u. On each, the product is interpolated at nearly Chebyshev points and
integrated against e^(−su) exactly. Those points are whole multiples of one step, so one ladder of squared
matrices reaches them all, and no eigenvector is needed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from availsim.solvers.generator import NotConverged
from availsim.solvers.transient import inversion

_BITS = 7
_NODES = np.round(2 ** (_BITS - 1) * (1 - np.cos(np.pi * np.arange(17) / 16))).astype(int)
_TOLERANCE = 2e-11
# e^(−su) is nothing beside 1 once su passes this.
_SPENT = 38
_TINY = 6
_CELLS_TOGETHER = 30_000


class Part(NamedTuple):
    """`rates` is by (point, from, to), `lost` by (point, state), and `rewards` by (point, state, reward).

    State 0 is the first, and operating time `runs` in it. `lost` is the rate of leaving the chain altogether.
    """

    rates: np.ndarray
    lost: np.ndarray
    runs: np.ndarray
    rewards: np.ndarray
    stopped_rewards: np.ndarray

    def at(self, points: Any) -> Part:
        """Some of its points. An array with one row stands for all."""
        count = len(self.rates)
        return Part(*(a if a is self.runs else np.broadcast_to(a, (count, *a.shape[1:]))[points] for a in self))


# Takes each part's mean `rewards` and `stopped_rewards` in turn, by (reward, ...), and gives (quantity, ...).
Combine = Callable[[Iterator[np.ndarray]], np.ndarray]


def solve(parts: Sequence[Part], combine: Combine, times: np.ndarray) -> tuple[np.ndarray, float]:
    """For one point: the quantities and their integrals, by (which of the two, quantity, time), and the error."""
    at_start = combine(np.concatenate([part.rewards[:, 0].T, 0 * part.stopped_rewards[:, 0].T]) for part in parts)
    solution = np.array([at_start, 0 * at_start]).repeat(len(times), axis=2)
    if not times[-1]:
        return solution, 0.0

    def with_integrals(s: np.ndarray) -> np.ndarray:
        values = transform(parts, s, combine, _SPENT / s[0].real)
        return np.vstack([values, values / s])

    poles = [np.linalg.eigvals(part.rates[0] - np.diag(part.rates[0].sum(axis=1) + part.lost[0])) for part in parts]
    values, error = inversion.invert(with_integrals, times[times > 0], np.concatenate(poles))
    solution[:, :, times > 0] = values.reshape(2, len(at_start), -1)
    return solution, error


def transform(parts: Sequence[Part], s: np.ndarray, combine: Combine, reach: float) -> np.ndarray:
    """By (quantity, s); the parts have one point, or one for each s. Nothing is left of the integrand at `reach`."""
    largest = max(len(part.runs) for part in parts)
    step = max(400_000 // largest**2, 1)
    pieces = []
    for start in range(0, len(s), step):
        some = slice(start, start + step)
        reduced = [_reduced(part, some, s[some]) for part in parts]
        pieces.append(_integral(reduced, s[some], combine, reach))
    return np.concatenate(pieces, axis=1)


class _Reduced(NamedTuple):
    """G(s), with `leak` = −G·1 kept apart, since it may be far smaller than G's entries."""

    matrix: np.ndarray
    leak: np.ndarray
    rewards: np.ndarray


def _reduced(part: Part, some: slice, s: np.ndarray) -> _Reduced:
    def at_each_s(array: np.ndarray) -> np.ndarray:
        return np.broadcast_to(array[some] if len(array) > 1 else array, (len(s), *array.shape[1:]))

    rates, lost, runs, stops = at_each_s(part.rates), at_each_s(part.lost), part.runs, ~part.runs
    staying = -rates[:, stops][:, :, stops].astype(s.dtype)
    np.einsum("pii->pi", staying)[:] = s[:, None] + lost[:, stops] + rates[:, stops].sum(axis=2)
    leaving = (s[:, None] + lost[:, stops])[:, :, None]
    sides = np.concatenate([rates[:, stops][:, :, runs], leaving, at_each_s(part.stopped_rewards)[:, stops]], axis=2)
    detours = rates[:, runs][:, :, stops] @ np.linalg.solve(staying, sides)
    size = int(runs.sum())
    matrix, leak = rates[:, runs][:, :, runs] + detours[:, :, :size], lost[:, runs] + detours[:, :, size]
    np.einsum("pii->pi", matrix)[:] = 0
    np.einsum("pii->pi", matrix)[:] = -matrix.sum(axis=2) - leak
    return _Reduced(matrix, leak, np.concatenate([at_each_s(part.rewards)[:, runs], detours[:, :, size + 1 :]], axis=2))


def _integral(parts: list[_Reduced], s: np.ndarray, combine: Combine, reach: float) -> np.ndarray:
    speed = sum(np.abs(part.matrix).sum(axis=2).max() for part in parts)
    octaves = max(math.ceil(math.log2(max(speed * reach / 4, 1))), 1)
    first = reach / 2**octaves
    starts = np.append(0, first * 2.0 ** np.arange(octaves))
    widths = np.maximum(starts, first)
    to_series = np.linalg.inv(chebyshev.chebvander(_NODES / 2 ** (_BITS - 1) - 1, len(_NODES) - 1))
    for splits in (0, 2, 3, 4, 6):
        # By (quantity, panel of the octave, node, octave, s).
        values = combine(_all_sampled(parts, first, octaves, splits))
        series = np.einsum("kj,fpjos->fpkos", to_series, values, optimize=True)
        moments, sizes = _moments(s, starts, widths / 2**splits, 2**splits)
        error = (np.abs(series[:, :, -2:]).max(axis=2) * sizes).sum(axis=(1, 2))
        if (error <= _TOLERANCE * (np.abs(series[:, :, 0]) * sizes).sum(axis=(1, 2)) + 1e-290).all():
            return np.einsum("fpkos,pkos->fs", series, moments)
    raise NotConverged("the integral over operating time did not converge")


def _moments(s: np.ndarray, starts: np.ndarray, widths: np.ndarray, panels: int) -> tuple[np.ndarray, np.ndarray]:
    """The integrals of e^(−su) times each Chebyshev polynomial over each panel, and of its modulus."""
    turns = np.abs(s.imag).max() * widths.max()
    x, weights = legendre.leggauss(int(40 + turns / 3))
    polynomials = chebyshev.chebvander(x, len(_NODES) - 1) * weights[:, None]
    rates = widths[:, None] * s
    within = np.exp(-rates[:, :, None] * (x + 1) / 2) * widths[:, None, None] / 2
    before = np.exp(-starts[:, None] * s - np.arange(panels)[:, None, None] * rates)
    return before[:, None] * np.moveaxis(within @ polynomials, 2, 0), np.abs(before) * (np.abs(within) @ weights)


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Matrix products over the first two axes. Tiny matrices are faster element by element than through BLAS."""
    if a.shape[1] > _TINY:
        a, b = (np.ascontiguousarray(np.moveaxis(factor, (0, 1), (-2, -1))) for factor in (a, b))
        return np.moveaxis(a @ b, (-2, -1), (0, 1))
    total = a[:, 0, None] * b[0]
    for k in range(1, a.shape[1]):
        total += a[:, k, None] * b[k]
    return total


def _rungs(part: _Reduced, step: float) -> Iterator[np.ndarray]:
    """exp(G · step · 2ᵏ) for k = 0, 1, ..., each by (from, to, s)."""
    size = part.matrix.shape[1]
    small, leak = np.moveaxis(part.matrix, 0, 2) * step, part.leak.T[:, None] * step
    small = small if size > _TINY else np.ascontiguousarray(small)
    identity = np.eye(size)[:, :, None]
    series = identity + small / 10
    for power in range(9, 1, -1):
        series = identity + _product(small, series) / power
    matrix, lost = identity + _product(small, series), _product(series, leak)
    while True:
        # Each row is made to sum to 1 − lost, so that rounding can't swamp a slow leak as squarings add up.
        np.einsum("iis->is", matrix)[:] += np.where(np.abs(lost[:, 0]) < 0.5, 1 - lost[:, 0] - matrix.sum(axis=1), 0)
        matrix[np.abs(matrix) < 1e-150] = 0
        yield matrix
        matrix, lost = _product(matrix, matrix), lost + _product(matrix, lost)


def _ladder(part: _Reduced, step: float, rungs: int) -> np.ndarray:
    """By (from, to, k, s), laid out in memory as `_product` likes it."""
    points, size, _ = part.matrix.shape
    if size > _TINY:
        ladder = np.moveaxis(np.empty((rungs, points, size, size), part.matrix.dtype), (2, 3), (0, 1))
    else:
        ladder = np.empty((size, size, rungs, points), part.matrix.dtype)
    for rung, matrix in zip(range(rungs), _rungs(part, step), strict=False):
        ladder[:, :, rung] = matrix
    return ladder


def outlived(part: Part, longest: float) -> float:
    """An operating time by which the part has been lost from whatever state, at every point; at most `longest`."""
    reduced = _reduced(part, slice(None), np.zeros(len(part.rates)))
    time = 1 / (32 * max(np.abs(reduced.matrix).sum(axis=2).max(), 1 / longest))
    for matrix in _rungs(reduced, time):
        if time >= longest or matrix.sum(axis=1).max() < math.exp(-_SPENT):
            break
        time *= 2
    return time


def _all_sampled(parts: list[_Reduced], first: float, octaves: int, splits: int) -> Iterator[np.ndarray]:
    """Small parts of one size go together, as if they were further values of s."""
    for (points, size, _), alike in groupby(parts, lambda part: part.rewards.shape):
        group, step = list(alike), max(_CELLS_TOGETHER // (points * size**2 * octaves * 2**splits), 1)
        for some in (group[start : start + step] for start in range(0, len(group), step)):
            together = _Reduced(*map(np.concatenate, zip(*some, strict=True)))
            yield from np.split(_sampled(together, first, octaves, splits), len(some), axis=-1)


def _sampled(part: _Reduced, first: float, octaves: int, splits: int) -> np.ndarray:
    """The part's mean rewards at every node, by (reward, panel, node, octave, s)."""
    bits = _BITS + splits
    ladder = _ladder(part, first / 2**bits, bits + octaves)
    size, points = part.matrix.shape[1], len(part.matrix)

    def stepped(vectors: np.ndarray, bit: int) -> np.ndarray:
        # The stretch before the first octave is as long as that octave, and starts from state 0 itself.
        head = _product(vectors[:, :, :1], ladder[:, :, bit : bit + 1])
        return np.concatenate([head, _product(vectors[:, :, 1:], ladder[:, :, bit : bit + octaves])], axis=2)

    start = np.broadcast_to(np.eye(1, size)[:, :, None, None], (1, size, 1, points))
    vectors = np.concatenate([start, ladder[:1, :, bits:]], axis=2)
    for bit in range(_BITS, bits):
        vectors = np.concatenate([vectors, stepped(vectors, bit)])
    rewards = np.moveaxis(part.rewards, 0, 2)[:, :, None]
    means = np.empty((rewards.shape[1], 2**splits, len(_NODES), octaves + 1, points), ladder.dtype)
    for node, gap in enumerate(np.diff(_NODES, prepend=0).tolist()):
        for bit in (bit for bit in range(_BITS) if gap >> bit & 1):
            vectors = stepped(vectors, bit)
        means[:, :, node] = _product(vectors, rewards).swapaxes(0, 1)
    return means
