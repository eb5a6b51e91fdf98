"""What the solvers take and give."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from availsim.solvers.accuracy import Accuracy

EPSILON = float(np.finfo(float).eps)


class NotConverged(Exception):
    """A method has no answer that it can stand behind."""


class Transient(NamedTuple):
    """Mean rewards at each time, and their integrals from 0, by (point, time, reward)."""

    values: np.ndarray
    integrals: np.ndarray
    accuracy: Accuracy

    @staticmethod
    def joined(pieces: Iterable[Transient]) -> Transient:
        """Their points, one after the other."""
        values, integrals, accuracies = zip(*pieces, strict=True)
        return Transient(np.concatenate(values), np.concatenate(integrals), Accuracy.worst(accuracies))


@dataclass(frozen=True, eq=False)
class Generator:
    """Chains that start in state 0 and share their transitions; `rates` has a row for each, called a point.

    `levels` cuts the states into runs with few transitions inside, as a breadth-first search does.
    """

    size: int
    source: np.ndarray
    target: np.ndarray
    rates: np.ndarray
    levels: np.ndarray

    @property
    def points(self) -> int:
        return len(self.rates)

    def summed(self, bins: np.ndarray, size: int, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The rates of the chosen transitions added up in bins, by (point, bin)."""
        bins = bins[chosen]
        if self.points > 1:
            bins = (bins + size * np.arange(self.points)[:, None]).ravel()
        total = np.bincount(bins, self.rates[:, chosen].ravel(), size * self.points)
        return total.astype(float, copy=False).reshape(self.points, size)

    @cached_property
    def outflow(self) -> np.ndarray:
        return self.summed(self.source, self.size)

    def dense(self) -> np.ndarray:
        """The rates between different states, by (point, from, to)."""
        cells = self.source.astype(np.int64) * self.size + self.target
        return self.summed(cells, self.size**2, self.source != self.target).reshape(-1, self.size, self.size)

    def inflow(self) -> scipy.sparse.csr_array:
        """The first point's rates, by (to, from)."""
        return scipy.sparse.csr_array((self.rates[0], (self.target, self.source)), shape=(self.size, self.size))

    def some(self, points: np.ndarray | slice) -> Generator:
        return replace(self, rates=self.rates[points])

    def batches(self, cells_a_point: int) -> Iterator[Generator]:
        step = max(4_000_000 // max(cells_a_point, 1), 1)
        return (self.some(slice(start, start + step)) for start in range(0, self.points, step))

    def only(self, transitions: np.ndarray) -> Generator:
        return Generator(
            self.size, self.source[transitions], self.target[transitions], self.rates[:, transitions], self.levels
        )

    def within(self, inside: np.ndarray, sink: bool = False) -> Generator:
        """The chain on these states alone. With `sink`, all others become one last state that is never left."""
        size = int(inside.sum())
        if size == self.size and not sink:
            return self
        before = np.concatenate([[0], np.cumsum(inside)]).astype(np.int32)
        numbers = np.where(inside, before[:-1], size)
        kept = self.only(inside[self.source] & (sink | inside[self.target]))
        levels = np.unique(np.append(before[self.levels], size + sink))
        return Generator(size + sink, numbers[kept.source], numbers[kept.target], kept.rates, levels)


def observed(vectors: np.ndarray, rewards: np.ndarray | None) -> np.ndarray:
    """The mean rewards under these distributions; with no rewards, the distributions themselves."""
    return vectors if rewards is None else vectors @ rewards
