"""Numbers states in the order that they are found. A state is packed into as many 64-bit words as it needs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from availsim.compiler.rows import SMALL, Rows

_DIRECT_TABLE = 1 << 26
_MIX = np.uint64(0x9E3779B97F4A7C15)


class Packing:
    """Columns as the digits of mixed-radix numbers. `keys` has one row for each word."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = sizes
        self.spans = [1]
        self.digits: list[tuple[int, int]] = []
        for size in sizes:
            if self.spans[-1] * size >= 1 << 62:
                self.spans.append(1)
            self.digits.append((len(self.spans) - 1, self.spans[-1]))
            self.spans[-1] *= size

    def pack(self, state: np.ndarray) -> np.ndarray:
        keys = np.zeros((len(self.spans), 1), np.int64)
        for value, (word, stride) in zip(state.tolist(), self.digits, strict=True):
            keys[word] += value * stride
        return keys

    def unpack(self, keys: np.ndarray) -> np.ndarray:
        states = np.empty((len(self.sizes), keys.shape[1]), SMALL)
        rest = keys[0]
        for column, (size, (word, stride)) in enumerate(zip(self.sizes, self.digits, strict=True)):
            if stride == 1:
                rest = keys[word].astype(np.int32 if self.spans[word] < 1 << 31 else np.int64)
            higher = rest // size
            states[column] = rest - higher * size
            rest = higher
        return states

    def moved(self, keys: np.ndarray, rows: Rows) -> np.ndarray:
        """The keys of `rows`, from the keys of their base and the columns that changed."""
        moved = keys.take(rows.positions, axis=1)
        for column, values in rows.changed.items():
            word, stride = self.digits[column]
            moved[word] += (values - rows.original(column)).astype(np.int64) * stride
        return moved


class Index:
    """A table from key to 1 + the state's number: direct where there are few keys, else by open addressing."""

    def __init__(self, packing: Packing) -> None:
        self.is_direct = len(packing.spans) == 1 and packing.spans[0] <= _DIRECT_TABLE
        self.table = np.zeros(packing.spans[0] if self.is_direct else 1024, np.int32)
        self.store = np.zeros((len(packing.spans), 64), np.int64)
        self.count = 0

    @property
    def keys(self) -> np.ndarray:
        return self.store[:, : self.count]

    def numbers(self, keys: np.ndarray) -> np.ndarray:
        """The number of each key; those not seen before get the next ones."""
        if not self.is_direct:
            return self._probe(keys)
        unseen = keys[0][self.table.take(keys[0]) == 0]
        # Sorted keys put neighbouring states near each other in memory, which speeds up matrix products.
        new = np.sort(unseen[self._claim(unseen)])
        self.table[new] = self._append(new[None])
        return self.table.take(keys[0]) - 1

    def _claim(self, slots: np.ndarray) -> np.ndarray:
        """Picks one claimant for each of these empty slots."""
        tickets = np.arange(-len(slots), 0, dtype=np.int32)
        self.table[slots] = tickets
        return self.table.take(slots) == tickets

    def _append(self, keys: np.ndarray) -> np.ndarray:
        first, self.count = self.count, self.count + keys.shape[1]
        if self.count > self.store.shape[1]:
            larger = np.empty((len(keys), self.count * 3 // 2), np.int64)
            larger[:, :first] = self.store[:, :first]
            self.store = larger
        self.store[:, first : self.count] = keys
        return np.arange(first + 1, self.count + 1, dtype=np.int32)

    def _slots(self, keys: np.ndarray) -> np.ndarray:
        mixed = np.zeros(keys.shape[1], np.uint64)
        for word in keys:
            mixed = (mixed ^ word.astype(np.uint64)) * _MIX
            mixed ^= mixed >> np.uint64(32)
        return ((mixed * _MIX) >> np.uint64(65 - len(self.table).bit_length())).astype(np.int64)

    def _grow(self, room: int) -> None:
        self.table = np.zeros(1 << (3 * room).bit_length(), np.int32)
        slots, numbers = self._slots(self.keys), np.arange(1, self.count + 1, dtype=np.int32)
        while len(slots):
            empty = self.table[slots] == 0
            self.table[slots[empty]] = numbers[empty]
            left = self.table[slots] != numbers
            slots, numbers = (slots[left] + 1) & (len(self.table) - 1), numbers[left]

    def _probe(self, keys: np.ndarray) -> np.ndarray:
        if 2 * (self.count + keys.shape[1]) > len(self.table):
            self._grow(self.count + keys.shape[1])
        numbers = np.empty(keys.shape[1], np.int32)
        pending, slots = np.arange(keys.shape[1]), self._slots(keys)
        while len(pending):
            empty = (self.table.take(slots) == 0).nonzero()[0]
            new = empty[self._claim(slots[empty])]
            self.table[slots[new]] = self._append(keys[:, new])
            occupants = self.table.take(slots) - 1
            numbers[pending] = occupants
            left = (self.store.take(occupants, axis=1) != keys).any(axis=0).nonzero()[0]
            pending, keys = pending[left], keys.take(left, axis=1)
            slots = (slots[left] + 1) & (len(self.table) - 1)
        return numbers
