"""Adds up what simulated runs show at each time, and turns the sums into 95% intervals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from availsim.expressions.values import Value
from availsim.methods.rewards import OWN
from availsim.model.plant import Plant
from availsim.solvers.distributions import SAME_INSTANT

_Z = 1.959964
# With it, no event in n runs gives 3.7 / n, and a few events give the exact Poisson limit within 2%.
_SKEW = 1.73
_FEW = 10
_PAIRS_AT_ONCE = 2_000_000


class Tally(NamedTuple):
    """Each by (figure, time). Values are taken from `usual`, what a run shows if nothing happens in it.

    `peaks` has, along its first axis, minus the lowest value and the highest; `at_peaks`, how many runs show each.
    """

    usual: np.ndarray
    total: np.ndarray
    squares: np.ndarray
    peaks: np.ndarray
    at_peaks: np.ndarray

    def plus(self, other: Tally) -> Tally:
        peaks = np.maximum(self.peaks, other.peaks)
        at_peaks = self.at_peaks * (self.peaks == peaks) + other.at_peaks * (other.peaks == peaks)
        return Tally(self.usual, self.total + other.total, self.squares + other.squares, peaks, at_peaks)

    def interval(self, figure: int, runs: int, least: np.ndarray, most: np.ndarray) -> np.ndarray:
        """The mean and its limits, by time. `least` and `most` are what one run could show.

        Each limit is the normal one after allowing for one more run at that extreme: the extreme that was seen
        or, if nearly all runs showed the same, the one that is possible.
        """
        usual, total, squares = self.usual[figure], self.total[figure], self.squares[figure]
        lowest, highest = -self.peaks[0, figure], self.peaks[1, figure]
        unusual = runs - self.at_peaks[:, figure].max(axis=0)
        mean = total / runs
        spread = np.maximum(squares - total * mean, 0) * runs / max(runs - 1, 1)
        lowest = np.where(unusual < _FEW, np.minimum(least - usual, lowest), lowest)
        highest = np.where(unusual < _FEW, np.maximum(most - usual, highest), highest)
        below, above = ((_Z * np.sqrt(spread + gap**2) + _SKEW * gap) / runs for gap in (mean - lowest, highest - mean))
        return usual + np.array([mean, mean - below, mean + above])


class Seen(Protocol):
    """What the measures ask of the plant's state in each run."""

    @property
    def capacity(self) -> np.ndarray: ...

    @property
    def up(self) -> np.ndarray: ...

    @property
    def failed(self) -> np.ndarray: ...

    def evaluate(self, value: Value, positions: np.ndarray) -> np.ndarray: ...


def seen_before(until: np.ndarray) -> np.ndarray:
    """A state that lasts `until` is seen at times before this: at the instant of an event, it has happened."""
    return until * (1 - 10 * SAME_INSTANT)


class Recorder:
    def __init__(self, plant: Plant, figures: Sequence[str], times: np.ndarray, runs: int, every_time: bool) -> None:
        self.figures, self.times, self._times_and_never = figures, times, np.append(times, np.inf)
        self.measures = {name: plant.measures[name.removeprefix(OWN)] for name in figures if name.startswith(OWN)}
        shape = (len(figures), len(times))
        self.tally = Tally(
            np.zeros(shape), np.zeros(shape), np.zeros(shape), np.full((2, *shape), -np.inf), np.zeros((2, *shape))
        )
        self.first_kept = 0 if every_time else len(times) - 1
        self.production = np.zeros((len(times) - self.first_kept, runs))
        self.has_begun = False
        self.run, self.next_time = np.arange(runs), np.zeros(runs, int)
        self.uptime, self.produced, self.failures = np.zeros(runs), np.zeros(runs), np.zeros(runs, int)
        self.was_failed, self.has_failed = np.ones(runs, bool), np.zeros(runs, bool)

    def keep(self, kept: np.ndarray) -> None:
        for name in ("run", "next_time", "uptime", "produced", "failures", "was_failed", "has_failed"):
            setattr(self, name, getattr(self, name)[kept])

    def hold(self, status: Seen, since: np.ndarray, until: np.ndarray) -> None:
        """The runs are in these states from `since` to `until`."""
        self.failures += status.failed & ~self.was_failed
        self.was_failed = status.failed
        self.has_failed |= status.failed
        if not self.has_begun:
            first = np.zeros(len(self.times), int)
            self.tally.usual[:] = [self._value(name, status, first, self.times) for name in self.figures]
            self.has_begun = True
        before = seen_before(until)
        if len(passing := (self._times_and_never.take(self.next_time) < before).nonzero()[0]):
            self._pass_times(status, since, passing, np.searchsorted(self.times, before[passing]))
        lasted = until - since
        self.uptime += status.up * lasted
        self.produced += status.capacity * lasted

    def _pass_times(self, status: Seen, since: np.ndarray, passing: np.ndarray, reached: np.ndarray) -> None:
        pieces = 1 + int((reached - self.next_time[passing]).sum()) // _PAIRS_AT_ONCE
        for runs, stops in zip(np.array_split(passing, pieces), np.array_split(reached, pieces), strict=True):
            counts = stops - self.next_time[runs]
            if counts.any():
                at = np.arange(counts.sum()) + np.repeat(stops - np.cumsum(counts), counts)
                runs = np.repeat(runs, counts)
                self._record(status, runs, at, np.maximum(self.times[at] - since[runs], 0))
        self.next_time[passing] = reached

    def _record(self, status: Seen, runs: np.ndarray, at: np.ndarray, elapsed: np.ndarray) -> None:
        count = len(self.times)
        for figure, name in enumerate(self.figures):
            usual, total, squares = (each[figure] for each in self.tally[:3])
            values = self._value(name, status, runs, elapsed) - usual[at]
            # Uptime is a sum of stretches, and equals t only within rounding.
            values[np.abs(values) <= 1e-10 * np.abs(usual[at])] = 0
            total += np.bincount(at, values, count)
            squares += np.bincount(at, values**2, count)
            for side, signed in enumerate((-values, values)):
                peaks, at_peaks = self.tally.peaks[side, figure], self.tally.at_peaks[side, figure]
                before = peaks.copy()
                np.maximum.at(peaks, at, signed)
                at_peaks[:] = at_peaks * (peaks == before) + np.bincount(at, signed == peaks[at], count)
        capacity, times, kept = status.capacity[runs], self.times[at], at >= self.first_kept
        mean = np.where(times > 0, (self.produced[runs] + capacity * elapsed) / np.maximum(times, 1e-300), capacity)
        self.production[at[kept] - self.first_kept, self.run[runs[kept]]] = mean[kept]

    def _value(self, name: str, status: Seen, runs: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
        if name in self.measures:
            return status.evaluate(self.measures[name], runs)
        capacity = status.capacity[runs]
        return {
            "up": lambda: capacity > 0,
            "down": lambda: capacity == 0,
            "planned": lambda: (capacity == 0) & ~status.failed[runs],
            "full": lambda: capacity == 1,
            "reduced": lambda: (capacity > 0) & (capacity < 1),
            "production": lambda: capacity,
            "reliability": lambda: ~self.has_failed[runs],
            "unreliability": lambda: self.has_failed[runs],
            "uptime": lambda: self.uptime[runs] + (capacity > 0) * elapsed,
            "failures": lambda: self.failures[runs],
        }[name]()
