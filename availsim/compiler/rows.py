"""Arrays of states. A state is a row of small integers, and the rules work on whole columns at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from availsim.expressions.values import Value

SMALL = np.int16
# What is paid: each cost of the file, and how many times.
Costs = tuple[tuple[Value, int], ...]


class Chance(NamedTuple):
    """A probability of the file or, if `complement`, one minus it."""

    value: Value
    complement: bool = False

    @property
    def number(self) -> Any:
        return 1 - self.value.number if self.complement else self.value.number


class Rows:
    """Some rows of `base`, a sequence of columns. Changes stay here until the caller collects `changed`.

    The rows are one outcome of an event. It has these `chances`, can come about in so many `ways`, and has these
    `costs`. Where it is an outcome of only some of the event's count in a row, `times` says of how many.
    """

    __slots__ = ("base", "chances", "changed", "costs", "index", "size", "times", "ways")

    def __init__(self, base: Any) -> None:
        self.base = base
        self.index: np.ndarray | None = None
        self.size = len(base[0])
        self.changed: dict[int, np.ndarray] = {}
        self.chances: tuple[Chance, ...] = ()
        self.ways = 1
        self.costs: Costs = ()
        self.times: np.ndarray | None = None

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, column: int) -> np.ndarray:
        values = self.changed.get(column)
        return self.original(column) if values is None else values

    def __setitem__(self, column: int, values: Any) -> None:
        self.changed[column] = values if isinstance(values, np.ndarray) else np.full(self.size, values, SMALL)

    def original(self, column: int) -> np.ndarray:
        return self.base[column] if self.index is None else self.base[column].take(self.index)

    @property
    def positions(self) -> np.ndarray:
        """Where these rows lie in the base."""
        return np.arange(self.size) if self.index is None else self.index

    def among(self, wider: Rows) -> np.ndarray:
        """Where these rows lie among those that they were taken from."""
        return self.positions if wider.index is None else np.searchsorted(wider.index, self.positions)

    def copy(self) -> Rows:
        other = Rows(self.base)
        other.index, other.size, other.times, other.changed = self.index, self.size, self.times, dict(self.changed)
        other.chances, other.ways, other.costs = self.chances, self.ways, self.costs
        return other

    def take(self, positions: np.ndarray) -> Rows:
        """The `positions` rise."""
        other = self.copy()
        other.index, other.size = positions if self.index is None else self.index.take(positions), len(positions)
        other.changed = {column: values.take(positions) for column, values in self.changed.items()}
        other.times = None if self.times is None else self.times.take(positions)
        return other

    def where(self, mask: np.ndarray) -> Rows:
        return self.take(mask.nonzero()[0])

    def branch(self, chances: Sequence[Chance | None]) -> Iterator[Rows]:
        """A copy for each of some exclusive branches. None is the only branch, which is certain."""
        for chance in chances:
            rows = self.copy() if chance is None or np.any(chance.number) else self.take(np.zeros(0, int))
            if chance is not None:
                rows.chances += (chance,)
            yield rows

    def clear(self, columns: Sequence[int]) -> None:
        for column in columns:
            self[column] = 0

    def differ(self) -> np.ndarray:
        """Where anything has changed."""
        differ = np.zeros(self.size, bool)
        for column, values in self.changed.items():
            differ |= values != self.original(column)
        return differ
