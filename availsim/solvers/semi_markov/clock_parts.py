"""One of several parts that share a clock, on a lattice of that clock.

A part's own stops take no time on it. Each value is the mean of a reward times e^(−sD), where D is the real time that
the part has been stopped so far; so the values of independent parts multiply.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from availsim.solvers.distributions import SAME_INSTANT
from availsim.solvers.semi_markov import competing_risks
from availsim.solvers.semi_markov.sojourns import Exit, Stay
from availsim.solvers.transient import operating_time

# Keeps what wraps around the Fourier transform's period below 1e-9.
_DAMPING = 21.0
_MOST_BEATS = 100_000
# Spreads, as shares of the time itself. A narrow time must be resolved; a sharp stop puts steps into D.
_NARROW, _SHARP = 0.5, 0.2


class Sampled(NamedTuple):
    """Each by (reward, s, point of the lattice).

    The rewards while the clock runs, just `after` and just `before` each point; and the stopped rewards of the stops
    that begin `at` each point, and of all others `so_far`.
    """

    after: np.ndarray
    before: np.ndarray
    at: np.ndarray
    so_far: np.ndarray


class Needs(NamedTuple):
    """Jumps come only at multiples of `beat`, and a step may be `step` at most. `work` is for one s and one point.

    The part's sharp stops last `stop` or longer, and `stops` at most in all.
    """

    work: float
    beat: float = math.inf
    step: float = math.inf
    stop: float = math.inf
    stops: float = 0.0


class Part(Protocol):
    def needs(self, horizon: float) -> Needs: ...

    def sampled(self, step: float, points: int, s: np.ndarray, level: int) -> Sampled: ...


class Markov(NamedTuple):
    """With one point."""

    part: operating_time.Part

    def needs(self, horizon: float) -> Needs:
        size = int(self.part.runs.sum())
        return Needs(0.3 + size / 30 + size**2 / 400 + size**3 / 20_000)

    def sampled(self, step: float, points: int, s: np.ndarray, level: int) -> Sampled:
        running, stopping = np.split(
            operating_time.on_lattice(self.part, s, step, points), [self.part.rewards.shape[2]]
        )
        so_far = (np.cumsum(stopping, axis=2) - (stopping + stopping[:, :, :1]) / 2) * step
        return Sampled(running, running, 0 * so_far, so_far)


class Renewing:
    """A semi-Markov part that starts in state 0, where the clock `runs`. Both rewards are by (state, reward).

    The `counts` of its exits add to the stopped rewards, as if earned within an instant.
    """

    def __init__(
        self, exits: Sequence[Sequence[Exit]], runs: np.ndarray, rewards: np.ndarray, stopped_rewards: np.ndarray
    ) -> None:
        self.exits, self.runs, self.rewards, self.stopped_rewards = exits, runs, rewards[runs], stopped_rewards
        self.running = [exits[state] for state in runs.nonzero()[0].tolist()]
        self._arrivals: dict[bytes, np.ndarray] = {}
        self._stays: dict[tuple[float, int], list[_Spectra]] = {}

    def needs(self, horizon: float) -> Needs:
        size, ways = len(self.running), [each for own in self.running for each in own]
        deadlines = [competing_risks.deadline([each.clock for each in own])[0] for own in self.running]
        beat = _common_measure([each for each in deadlines if each <= 1.01 * horizon])
        spreads = [each.clock.spread() for each in ways if each.clock.fixed is None]
        step = min((spread / 2 for middle, spread in spreads if spread < _NARROW * middle < horizon), default=math.inf)
        stops = [each.clock.spread() for state in (~self.runs).nonzero()[0].tolist() for each in self.exits[state]]
        sharp = [middle for middle, spread in stops if spread < _SHARP * middle]
        stopping = [own for own in self.running if not all(self.runs[each.targets].all() for each in own)]
        stay = min(
            (competing_risks.transforms([e.clock for e in own], np.zeros(1))[1][0] for own in stopping), default=1.0
        )
        work = 0.5 + size * len(ways) / 8 + (size > 1) * (3 + size**3 / 8)
        return Needs(work, beat, step, min(sharp, default=math.inf), sum(sharp) * (8 + 2 * horizon / stay))

    def _on_arrival(self, s: np.ndarray) -> np.ndarray:
        """By (s, state, column): the running state in which the clock goes on, then the rewards until it does."""
        if s.tobytes() not in self._arrivals:
            size, count = len(self.running), len(self.runs)
            sides = np.zeros((len(s), count, size + self.stopped_rewards.shape[1]), s.dtype)
            sides[:, self.runs, :size] = np.eye(size)
            system = np.tile(np.eye(count, dtype=s.dtype), (len(s), 1, 1))
            for state in (~self.runs).nonzero()[0].tolist():
                leaving, staying = competing_risks.transforms([each.clock for each in self.exits[state]], s)
                if self.stopped_rewards[state].any():
                    sides[:, state, size:] = np.outer(staying, self.stopped_rewards[state])
                for each, own in zip(self.exits[state], leaving, strict=True):
                    system[:, state] -= np.outer(own, np.bincount(each.targets, each.chances, count))
                    sides[:, state, size:] += np.outer(own, each.chances @ each.counts)
            self._arrivals[s.tobytes()] = np.linalg.solve(system, sides)
        return self._arrivals[s.tobytes()]

    def _outcomes(self, exits: Sequence[Exit], s: np.ndarray) -> np.ndarray:
        """As `_on_arrival`, for the exits of a running state, by (column, s, exit)."""
        arrivals = self._on_arrival(s)
        outcomes = np.zeros((arrivals.shape[2], len(s), len(exits)), complex)
        for k, each in enumerate(exits):
            outcomes[:, :, k] = (each.chances @ arrivals[:, each.targets]).T
            outcomes[len(self.running) :, :, k] += (each.chances @ each.counts)[:, None]
        return outcomes

    def sampled(self, step: float, points: int, s: np.ndarray, level: int) -> Sampled:
        """Entries into a state are kept apart: those `at` a point, and those `within` the cell after it."""
        if (step, points) not in self._stays:
            self._stays = {(step, points): [_spectra(own, step, points, level) for own in self.running]}
        size, stays = len(self.running), self._stays[step, points]
        pairs = [(self._outcomes(own, s), stay) for own, stay in zip(self.running, stays, strict=True)]
        # By (from, to or reward, s, frequency).
        fixed = np.array([outcomes @ stay.leaving_at for outcomes, stay in pairs])
        cells = np.array([outcomes @ stay.leaving_within for outcomes, stay in pairs])
        split = np.array([outcomes @ stay.leaving for outcomes, stay in pairs])
        at = _renewed(np.eye(size, 1)[:, :, None], fixed[:, :size])
        leaving = _times(at, cells)
        within = _renewed(leaving[:size], split[:, :size])

        def earned(entries: np.ndarray, spectra: list[np.ndarray]) -> np.ndarray:
            return _times(entries, self.rewards[:, :, None, None] * np.array(spectra)[:, None, None])

        after = earned(at, [stay.here for stay in stays]) + earned(within, [stay.here_within for stay in stays])
        jumps = earned(at, [1 - stay.leaving_at.sum(axis=0) for stay in stays])
        stopping = leaving[size:] + _times(within, split[:, size:])
        after, jumps, stopping, stops_at = (
            _restored(each, points) for each in (after, jumps, stopping, _times(at, fixed[:, size:]))
        )
        return Sampled(after, after - jumps, stops_at, np.cumsum(stopping, axis=2) - stopping)


class _Spectra(NamedTuple):
    """Of a stay that begins at point 0: being `here` at each point, and on average within the cell before it.

    By exit: leaving at a point, within the cell after it, and at any time, split between two points to keep its mean.
    """

    here: np.ndarray
    here_within: np.ndarray
    leaving_at: np.ndarray
    leaving_within: np.ndarray
    leaving: np.ndarray


def _spectra(exits: Sequence[Exit], step: float, points: int, level: int) -> _Spectra:
    lattice = np.arange(points + 1) * step
    stay = Stay(exits, lattice, 8 << level)
    here, spent, taken = stay.since(lattice * (1 + SAME_INSTANT))
    is_fixed = (np.arange(len(exits)) == stay.last)[:, None]
    at, within = np.diff(taken, prepend=0) * is_fixed, np.diff(taken) * ~is_fixed
    split = np.array([stay.kernel(k) for k in range(len(exits))]).reshape(len(exits), points + 2)
    return _Spectra(
        *(_transformed(each[..., :points]) for each in (here, np.diff(spent, prepend=0) / step, at, within, split))
    )


def _common_measure(times: list[float]) -> float:
    """The longest time of which all are multiples; 0 if there is none to speak of, and infinity for no times."""
    if not times:
        return math.inf
    ratios = [Fraction(each / min(times)).limit_denominator(_MOST_BEATS) for each in times]
    fits = all(
        abs(ratio * min(times) - each) <= SAME_INSTANT * each / 10 for ratio, each in zip(ratios, times, strict=True)
    )
    return fits * min(times) / math.lcm(*(ratio.denominator for ratio in ratios))


def _times(rows: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    return reduce(np.add, map(np.multiply, rows, matrices))


def _renewed(entries: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """These entries and all that follow from them."""
    if len(kernel) == 1:
        return entries / (1 - kernel[0])
    system = np.eye(len(kernel)) - kernel.transpose(2, 3, 1, 0)
    sides = np.moveaxis(np.broadcast_to(entries, kernel.shape[1:]), 0, 2)[..., None]
    return np.moveaxis(np.linalg.solve(system, sides)[..., 0], 2, 0)


def _damping(points: int) -> tuple[np.ndarray, int]:
    length = scipy.fft.next_fast_len(2 * points)
    return np.exp(-_DAMPING * np.arange(points) / length), length


def _transformed(curves: np.ndarray) -> np.ndarray:
    damping, length = _damping(curves.shape[-1])
    return scipy.fft.fft(curves * damping, length)


def _restored(spectra: np.ndarray, points: int) -> np.ndarray:
    return scipy.fft.ifft(spectra, overwrite_x=True)[..., :points] / _damping(points)[0]
