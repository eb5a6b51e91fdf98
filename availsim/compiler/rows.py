"""Arrays of states. A state is a row of small integers, and the rules work on whole columns at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from availsim.expressions.values import Value

SMALL = np.int16


class Chance(NamedTuple):
    """A probability of the file or, if `complement`, one minus it."""

    value: Value
    complement: bool = False

    @property
    def number(self) -> Any:
        return 1 - self.value.number if self.complement else self.value.number


class Rows:
    """Some rows of `base`, a sequence of columns. Changes stay here until the caller collects `changed`.

    Without `rng`, a chance event follows every branch and notes the chance. With rng, each row takes one.
    """

    __slots__ = ("base", "chances", "changed", "index", "rng", "size")

    def __init__(self, base: Any, rng: np.random.Generator | None = None) -> None:
        self.base = base
        self.index: np.ndarray | None = None
        self.size = len(base[0])
        self.changed: dict[int, np.ndarray] = {}
        self.chances: tuple[Chance, ...] = ()
        self.rng = rng

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, column: int) -> np.ndarray:
        found = self.changed.get(column)
        return self.original(column) if found is None else found

    def __setitem__(self, column: int, values: Any) -> None:
        self.changed[column] = values if isinstance(values, np.ndarray) else np.full(self.size, values, SMALL)

    def original(self, column: int) -> np.ndarray:
        return self.base[column] if self.index is None else self.base[column].take(self.index)

    @property
    def positions(self) -> np.ndarray:
        """Where these rows lie in the base."""
        return np.arange(self.size) if self.index is None else self.index

    def copy(self) -> Rows:
        other = Rows(self.base, self.rng)
        other.index, other.size, other.chances = self.index, self.size, self.chances
        other.changed = dict(self.changed)
        return other

    def take(self, positions: np.ndarray) -> Rows:
        other = Rows(self.base, self.rng)
        other.index = positions if self.index is None else self.index.take(positions)
        other.size, other.chances = len(positions), self.chances
        other.changed = {column: values.take(positions) for column, values in self.changed.items()}
        return other

    def where(self, mask: np.ndarray) -> Rows:
        return self.take(mask.nonzero()[0])

    def branch(self, chances: Sequence[Chance | None]) -> Iterator[Rows]:
        """The rows that take each of some exclusive branches. None is the only branch, which is certain."""
        draw = self.rng.random(self.size) if self.rng else None
        low = 0.0
        for position, chance in enumerate(chances):
            if chance is None:
                yield self.copy()
            elif draw is not None:
                high = np.inf if position == len(chances) - 1 else low + chance.number
                yield self.where((low <= draw) & (draw < high))
                low = high
            else:
                rows = self.copy() if np.any(chance.number) else self.take(np.zeros(0, int))
                rows.chances += (chance,)
                yield rows

    def toss(self, value: Value) -> tuple[Rows, Rows]:
        """The rows where something of this probability happens, and those where it doesn't."""
        yes, no = self.branch((Chance(value), Chance(value, True)))
        return yes, no

    def clear(self, columns: Sequence[int]) -> None:
        for column in columns:
            self[column] = 0


class Slots:
    """An ordered list of units or orders, each with the same columns. A slot that is new or empty is all 0."""

    def __init__(self, slots: Sequence[tuple[int, ...]]) -> None:
        self.slots = slots
        self.tracks = list(zip(*slots, strict=True))

    def __len__(self) -> int:
        return len(self.slots)

    def remove(self, rows: Rows, position: Any) -> None:
        """Those behind move up."""
        is_one = isinstance(position, int)
        for track in self.tracks:
            for slot in range(position if is_one else 0, len(track)):
                behind = rows[track[slot + 1]] if slot + 1 < len(track) else 0
                rows[track[slot]] = behind if is_one else np.where(slot >= position, behind, rows[track[slot]])

    def insert(self, rows: Rows, position: Any) -> None:
        for track in self.tracks:
            for slot in reversed(range(len(track))):
                moved = np.where(slot == position, 0, rows[track[slot - 1]]) if slot else 0
                rows[track[slot]] = np.where(slot >= position, moved, rows[track[slot]])

    def clear(self, rows: Rows) -> None:
        for slot in self.slots:
            rows.clear(slot)
