"""Parts that share a clock, as in `shared_clock`, where some age or keep a schedule.

The product of their values is taken as a straight line on each cell of the clock, with jumps where a schedule falls
due. That is a sum of impulses, steps and ramps, each beginning at a node. Each is inverted from its own beginning, so
no jump in real time is ever passed through a Fourier series. The cells are halved until the answer stops changing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from availsim.solvers.distributions import OLDEST, SAME_INSTANT
from availsim.solvers.generator import NotConverged
from availsim.solvers.semi_markov.clock_parts import Part, Sampled
from availsim.solvers.transient.inversion import AVERAGED, WINDOW, euler_weights, filter_weights
from availsim.solvers.transient.operating_time import Fold

METHOD = "renewal equation on the shared clock"
_CELLS, _FEWEST_LEVELS = 128, 4
_DAMPING, _TERMS, _MOST_TERMS = 10.0, 42, 1500
_FLOOR, _ROUGHEST = 1e-7, 2e-3
# The error that is good enough, once the next level would take about this many seconds.
_GOALS = ((0.0, 1e-6), (0.7, 1e-5), (6.0, 1e-4), (25.0, np.inf))
_SECONDS_A_VALUE, _SECONDS_A_TERM = 6e-7, 1e-7
# With one value of s, setting the lattice up is most of the work.
_SETTING_UP = 4
_VALUES_AT_ONCE = 400_000


class _Lattice:
    """`nodes` reach from 0 to the horizon, through every instant at which a part may jump."""

    def __init__(self, parts: Sequence[Part], horizon: float, cells: int) -> None:
        self.parts, self.horizon, self.level = parts, horizon, 0
        self.needs = [part.needs(horizon) for part in parts]
        step = min(horizon / cells, *(min(each.beat / 2, each.step) for each in self.needs))
        if step * 1e6 < horizon:
            raise NotConverged("the fixed times are too short, or have no common measure")
        self.steps = [min(each.beat, horizon) / math.ceil(min(each.beat, horizon) / step - 1e-9) for each in self.needs]
        self.instants = [each.beat * np.arange(1, horizon / each.beat + 1e-9) for each in self.needs]
        marks = np.unique(np.concatenate([[0, horizon], *self.instants]))
        marks = marks[np.diff(marks, prepend=-np.inf) > SAME_INSTANT * marks]
        if np.diff(marks).min() < 1e-7 * horizon:
            raise NotConverged("fixed times fall due at nearly the same instant")
        counts = np.ceil(np.diff(marks) / step - 1e-9)
        self.nodes = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), marks)

    def halve(self) -> None:
        self.level, self.steps = self.level + 1, [step / 2 for step in self.steps]
        self.nodes = np.interp(np.arange(2 * len(self.nodes) - 1) / 2, np.arange(len(self.nodes)), self.nodes)

    @property
    def work(self) -> float:
        return _SECONDS_A_VALUE * len(self.nodes) * sum(each.work for each in self.needs)

    def folded(self, fold: Fold, s: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By (figure, s, cell): at the start of each of these cells, at its end, and an impulse at its start."""
        starts = self.nodes[cells]
        ends = np.append(self.nodes[1:], self.horizon + min(self.steps) / 2)[cells]
        found = [
            np.searchsorted(starts, own * (1 - 10 * SAME_INSTANT)).clip(0, len(cells) - 1) for own in self.instants
        ]
        found = [at[np.abs(starts[at] - own) < 1e-9 * own] for at, own in zip(found, self.instants, strict=True)]
        at, whose = np.concatenate(found), np.repeat(np.arange(len(found)), [len(each) for each in found])

        def each_part() -> Iterator[np.ndarray]:
            for number, (part, step) in enumerate(zip(self.parts, self.steps, strict=True)):
                own = part.sampled(step, math.ceil(self.horizon / step) + 3, s, self.level)
                # Of stops that fall due together, that of the earlier part comes first.
                yield _columns(own, starts / step, ends / step, step, at, np.sign(number - whose))

        first, last, stops = np.split(fold(each_part()), [len(cells), 2 * len(cells)], axis=2)
        impulses = np.zeros_like(first)
        np.add.at(impulses.T, at, stops.T)
        return first, last, impulses


def _columns(
    own: Sampled, starts: np.ndarray, ends: np.ndarray, step: float, at: np.ndarray, turn: np.ndarray
) -> np.ndarray:
    """A part's rewards and stopped rewards at the starts, at the ends, and for stops `at` some starts, in steps.

    For each such stop, `turn` is below 0 if the part has had its turn, 0 if the stop is its own, and else above 0.
    """

    def between(left: np.ndarray, right: np.ndarray, places: np.ndarray, side: int) -> np.ndarray:
        cell = np.maximum(np.floor(places * (1 + side * 1e-9)).astype(int), 0)
        start = left.take(cell, axis=2)
        return start + (right.take(cell + 1, axis=2) - start) * (places - cell)

    first, last = between(own.after, own.before, starts, 1), between(own.after, own.before, ends, -1)
    rate = between(own.so_far, own.so_far, ends, -1) - between(own.so_far, own.so_far, starts, 1)
    rate /= (ends - starts) * step
    waiting = first[..., at] * (turn < 0) + between(own.after, own.before, starts[at], -1) * (turn > 0)
    stopping = own.at[..., np.round(starts[at]).astype(int)] * (turn == 0)
    return np.concatenate([np.concatenate(each, axis=2) for each in ((first, last, waiting), (rate, rate, stopping))])


def course(parts: Sequence[Part], fold: Fold, times: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, float]:
    """The figures and their integrals, by (which of the two, figure, time), and the error of those `wanted`."""
    found, error, stop = np.zeros((*wanted.shape, len(times))), 0.0, len(times)
    first = np.count_nonzero(times == 0)
    if first:
        each = (part.sampled(1.0, 2, np.ones(1, complex), 0) for part in parts)
        found[0, :, :1] = fold(np.concatenate([own.after[:, :, 0], 0 * own.at[:, :, 0]]).real for own in each)
    while stop > first:
        start = int(np.searchsorted(times, times[stop - 1] / 16))
        found[:, :, start:stop], own = _refined(
            _Lattice(parts, times[stop - 1], _CELLS), fold, times[start:stop], wanted
        )
        error, stop = max(error, own), start
    return found, error


def _refined(lattice: _Lattice, fold: Fold, times: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, float]:
    terms: dict[int, int] = {}
    levels: list[np.ndarray] = []
    while True:
        seconds = _seconds(lattice, times, terms)
        if seconds * 2 ** (_FEWEST_LEVELS - 1 - lattice.level) > _GOALS[-1][0] and len(levels) < _FEWEST_LEVELS:
            raise NotConverged("following the schedules over this span is too much work")
        latest, rough = _inverted(lattice, fold, times, wanted, terms)
        if rough > _ROUGHEST:
            raise NotConverged("a stop of fixed length can end at, or too near, one of the times asked")
        levels.append(latest)
        if len(levels) >= _FEWEST_LEVELS:
            best, off = _extrapolated(levels)
            error = _relative(off, best, wanted) + _FLOOR
            if error < rough or _is_enough(error, seconds):
                return np.where(np.abs(best) < _FLOOR / 10, 0, best), error + rough
        lattice.halve()


def _extrapolated(levels: Sequence[Any]) -> tuple[Any, Any]:
    """The error falls as the step's square, or near a jump as the step. The earlier change guards against luck."""
    first, second, third = ((4 * fine - coarse) / 3 for coarse, fine in pairwise(levels[-4:]))
    return third, np.maximum(2 * np.abs(third - second), np.abs(second - first) / 2)


def _is_enough(error: float, seconds: float) -> bool:
    return any(2 * seconds >= spent and error <= goal for spent, goal in _GOALS)


def _relative(change: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> float:
    return float((np.abs(change) / np.maximum(np.abs(values), 1))[wanted].max())


def _terms(lattice: _Lattice, window: int) -> int:
    """Enough to see each step that sharp stops put into the time stopped, where there are such steps."""
    horizon = lattice.horizon * WINDOW**window
    has_steps = WINDOW * horizon < sum(each.stops for each in lattice.needs)
    return _TERMS + int(has_steps * 5 * horizon / min(each.stop for each in lattice.needs))


def _seconds(lattice: _Lattice, times: np.ndarray, terms: dict[int, int]) -> float:
    windows = range(2 + int(math.log(len(lattice.nodes) * len(times)) / -math.log(WINDOW)))
    counts = [terms.get(window) or _terms(lattice, window) for window in windows]
    return lattice.work * sum(counts) + _SECONDS_A_TERM * len(lattice.nodes) * len(times) * max(counts[:2]) / 2


def _inverted(
    lattice: _Lattice, fold: Fold, times: np.ndarray, wanted: np.ndarray, terms: dict[int, int]
) -> tuple[np.ndarray, float]:
    """And the error of the inversion. `terms` remembers how many each window has needed."""
    total, error = np.zeros((*wanted.shape, len(times))), 0.0
    # An event at exactly t has happened by t.
    reached = np.searchsorted(lattice.nodes, times * (1 + SAME_INSTANT), "right")
    last_window = math.floor(math.log(SAME_INSTANT) / math.log(WINDOW))
    for window in range(last_window + 1):
        horizon = lattice.horizon * WINDOW**window
        firsts = np.searchsorted(lattice.nodes, times - horizon) if window else 0 * reached
        lasts = np.searchsorted(lattice.nodes, times - horizon * WINDOW) if window < last_window else reached
        if (firsts >= lasts).all():
            continue
        # What begins at t itself is taken just after it.
        horizon *= 1e-90 if window == last_window else 1
        count = terms.get(window) or _terms(lattice, window)
        while True:
            values, change = _in_window(lattice, fold, times, horizon, count, firsts, lasts)
            rough = _relative(change, total + values, wanted)
            if rough < (1e-6 if count < _MOST_TERMS / 8 else 1e-4) or window in terms or 2 * count > _MOST_TERMS:
                break
            count *= 2
        terms[window], total, error = count, total + values, error + rough
    return total, error


def _in_window(
    lattice: _Lattice, fold: Fold, times: np.ndarray, horizon: float, count: int, firsts: np.ndarray, lasts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What begins at the nodes from `firsts` to `lasts` adds at each time; and how unsure the series leaves that."""
    s = (_DAMPING + 1j * np.pi * np.arange(count)) / horizon
    is_used = np.zeros(len(lattice.nodes), bool)
    for first, last in zip(firsts, lasts, strict=True):
        is_used[max(first - 1, 0) : last] |= last > first
    cells = is_used.nonzero()[0]
    widths = np.diff(lattice.nodes, append=np.inf)[cells]
    pieces = []
    for some in np.array_split(s, 1 + count * len(lattice.nodes) // _VALUES_AT_ONCE):
        starts, ends, impulses = lattice.folded(fold, some, cells)
        steps, ramps = starts.copy(), np.diff((ends - starts) / widths, prepend=0)
        steps[..., 1:] -= ends[..., :-1]
        pieces.append(impulses + (steps + ramps / some[:, None]) / some[:, None])
    transforms = np.concatenate(pieces, axis=1)
    fewer = AVERAGED + 2 * (count - AVERAGED) // 3
    weigh = euler_weights if count <= 2 * _TERMS else filter_weights
    sums = np.zeros((2, 2, len(transforms), len(times)), complex)
    for k in (firsts < lasts).nonzero()[0]:
        fractions = np.clip((times[k] - lattice.nodes[firsts[k] : lasts[k]]) / horizon, WINDOW, 1)
        own = transforms[:, :, np.searchsorted(cells, firsts[k]) :][:, :, : len(fractions)]
        for row, used in enumerate((count, fewer)):
            weights = weigh(fractions, used) * (np.exp(_DAMPING * fractions) / horizon)
            by_term = np.einsum("fsn,sn->fs", own[:, :used], weights)
            sums[row, :, :, k] = by_term.sum(axis=1), by_term @ (1 / s[:used])
    # At a jump the series settles on its middle, but its imaginary part does not settle.
    return sums[0].real, 4 * np.abs(sums[0] - sums[1])


def mean_life(parts: Sequence[Part], fold: Fold, own_lives: np.ndarray) -> tuple[float, float]:
    """The integral over all time of a chance of survival, and its relative error.

    `fold` gives that chance as its first figure, and `own_lives` has the integral for each part alone.
    """
    weakest, reach = int(own_lives.argmin()), 4 * float(own_lives.min())
    while _surviving(lattice := _affordable(parts, reach), fold)[1] > _FLOOR / 100:
        reach *= 2
    levels = []
    while True:
        levels.append(_surviving(lattice, fold)[0])
        if len(levels) >= _FEWEST_LEVELS:
            life, off = _extrapolated(levels)
            if _is_enough(off / life, _SETTING_UP * lattice.work):
                break
        lattice.halve()
    # A long tail may hide beyond the reach. That of the weakest part alone shows in its mean, and the others cut it.
    alone = _surviving(_affordable([parts[weakest]], reach), fold)[0]
    others = [part for part in parts if part is not parts[weakest]]
    tail = abs(own_lives[weakest] - alone) * _surviving(_Lattice(others, reach, _CELLS), fold)[1]
    return life, (off + 2 * tail) / life + _FLOOR


def _affordable(parts: Sequence[Part], reach: float) -> _Lattice:
    if not reach < OLDEST:
        raise NotConverged("the parts may never fail")
    lattice = _Lattice(parts, reach, 32 * _CELLS)
    if _SETTING_UP * lattice.work * 2**_FEWEST_LEVELS > _GOALS[-1][0]:
        raise NotConverged("the schedules repeat too often before the first failure")
    return lattice


def _surviving(lattice: _Lattice, fold: Fold) -> tuple[float, float]:
    """The integral up to the horizon, and the chance there."""
    each = lattice.folded(fold, np.zeros(1), np.arange(len(lattice.nodes)))
    first, last, impulses = (own[0, 0].real for own in each)
    return float((first + last)[:-1] @ np.diff(lattice.nodes) / 2 + impulses.sum()), abs(float(first[-1]))
