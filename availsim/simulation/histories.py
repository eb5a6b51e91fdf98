"""What something showed in each of many simulated runs, kept as its changes alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

# A change has a key: from the top, its run (one of 16,384 at most), its time in ticks, and one spare bit.
_RUN_SHIFT = 49
_TICKS = (1 << _RUN_SHIFT) - 1
# Times go up to about this many ticks. As many again are room for changes at one instant, which get a tick each.
SPAN = 1 << (_RUN_SHIFT - 2)

Columns = list[np.ndarray]


class History(NamedTuple):
    """`columns` has the values from each key on. Keys rise; histories that are combined begin each run together."""

    keys: np.ndarray
    columns: Columns

    def ticks_at(self, positions: np.ndarray) -> np.ndarray:
        return (self.keys.take(positions) & _TICKS) >> 1

    def starts(self, runs: np.ndarray) -> np.ndarray:
        """Where each of these runs begins."""
        return np.searchsorted(self.keys, keys_of(runs, 0))

    def take(self, positions: np.ndarray | slice) -> History:
        return History(self.keys[positions], [column[positions] for column in self.columns])

    def mapped(self, function: Callable[..., Columns]) -> History:
        """The history of a function of the columns."""
        columns = function(*self.columns)
        return History(self.keys, columns).take(_changes([*columns, self.keys >> _RUN_SHIFT]).nonzero()[0])


def keys_of(runs: np.ndarray, ticks: np.ndarray | int) -> np.ndarray:
    return (runs << _RUN_SHIFT) + 2 * ticks


def _changes(columns: Columns) -> np.ndarray:
    changed = np.zeros(len(columns[0]), bool)
    changed[0] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return changed


def in_a_row(histories: Sequence[History]) -> History:
    columns = zip(*(each.columns for each in histories), strict=True)
    return History(np.concatenate([each.keys for each in histories]), list(map(np.concatenate, columns)))


def side_by_side(histories: Sequence[History]) -> History:
    """One history with the columns of all."""
    return _folded(histories, list.__add__)


def combined(histories: Sequence[History], function: np.ufunc) -> History:
    """The sum, the least or the like, column by column."""
    return _folded(histories, partial(_each, function))


def _each(function: np.ufunc, left: Columns, right: Columns) -> Columns:
    return list(map(function, left, right))


def _folded(histories: Sequence[History], join: Callable[[Columns, Columns], Columns]) -> History:
    """By halves, so that a change is handled log n times and not n."""
    if len(histories) == 1:
        return histories[0]
    half = len(histories) // 2
    left, right = _folded(histories[:half], join), _folded(histories[half:], join)
    keys = np.concatenate([left.keys, right.keys | 1])
    keys.sort(kind="stable")
    in_right = np.cumsum(keys & 1) - 1
    in_left = np.arange(-1, len(keys) - 1) - in_right
    keys &= ~1
    columns = join([each.take(in_left) for each in left.columns], [each.take(in_right) for each in right.columns])
    # Of equal keys, as at the start of a run, only the last has all its values.
    kept, is_repeat = _changes(columns), keys[1:] == keys[:-1]
    kept[1:] |= is_repeat
    kept[:-1] &= ~is_repeat
    return History(keys, columns).take(kept.nonzero()[0])


class Log:
    """Collects the changes of one value as the runs go on, and gives them out a stretch of time at once."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._last = np.full(size, np.nan)
        self._counts = np.zeros(size, np.intp)
        self._steps: list[tuple[np.ndarray, ...]] = []
        self._waiting = History(np.zeros(0, np.int64), [np.zeros(0)])

    def note(self, runs: np.ndarray, keys: np.ndarray, values: np.ndarray) -> None:
        changed = (values != self._last.take(runs)).nonzero()[0]
        runs, keys, values = runs.take(changed), keys.take(changed), values.take(changed)
        earlier = self._counts.take(runs)
        self._last[runs], self._counts[runs] = values, earlier + 1
        self._steps.append((runs, earlier, keys, values))

    def settle(self) -> None:
        """Puts what has been noted in the order of its keys."""
        total = int(self._counts.sum())
        new, firsts = History(np.empty(total, np.int64), [np.empty(total)]), np.cumsum(self._counts) - self._counts
        for runs, earlier, keys, values in self._steps:
            places = firsts.take(runs) + earlier
            new.keys[places], new.columns[0][places] = keys, values
        self._steps, self._counts[:] = [], 0
        self._waiting = _in_order(self._waiting, new) if len(self._waiting.keys) else new

    def cut(self, start: np.ndarray, stop: np.ndarray) -> History:
        """What is settled of each run from its tick `start`, the last cut's stop, to just before `stop`."""
        whole, runs = self._waiting, np.arange(self._size)
        edges = whole.starts(np.arange(self._size + 1))
        ends = np.searchsorted(whole.keys, keys_of(runs, np.maximum(stop, start + 1)))
        self._waiting = whole.take(ends - 1)._replace(keys=keys_of(runs, stop))
        if (ends == edges[1:]).all():
            return whole
        is_later = np.arange(len(whole.keys)) >= np.repeat(ends, np.diff(edges))
        self._waiting = _in_order(self._waiting, whole.take(is_later.nonzero()[0]))
        return whole.take((~is_later).nonzero()[0])


def _in_order(earlier: History, later: History) -> History:
    both = in_a_row([earlier, later])
    return both.take(np.argsort(both.keys, kind="stable"))
