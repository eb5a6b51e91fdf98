"""Lays the tables of a Simulation out in one block of memory, which begins with the address of each table."""

from __future__ import annotations

import ctypes
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from types import SimpleNamespace
from typing import Any, NamedTuple, cast, get_args, get_origin, get_type_hints

import numpy as np

from availsim.simulation.records import MOST_BRANCHES, History, Long, Simulation, Sizes, Task

WORD = 8
_SCALARS: dict[Any, Any] = {int: ctypes.c_int32, Long: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}


@cache
def c_type(kind: Any) -> Any:
    """Of a number or a record."""
    if kind in _SCALARS:
        return _SCALARS[kind]
    fields = [(name, _SCALARS[hint]) for name, hint in get_type_hints(kind, include_extras=True).items()]
    return type(kind.__name__, (ctypes.Structure,), {"_fields_": fields})


class Table(NamedTuple):
    """One of a Simulation's tables, in their order. One that is not a list holds a single record."""

    position: int
    row: Any
    is_list: bool


_OF_HISTORY = list(get_type_hints(History))
_HINTS = get_type_hints(Simulation, include_extras=True)
TABLES = {
    name: Table(position, c_type(get_args(hint)[0] if get_origin(hint) else hint), get_origin(hint) is list)
    for position, (name, hint) in enumerate(({"sizes": Sizes, "task": Task} | _HINTS).items())
}


def start_of_record(name: str) -> int:
    """The single records come before all lists, so the kernel need not look up where they are."""
    return WORD * (len(TABLES) + sum(_words(other, 1) for other in list(TABLES)[: TABLES[name].position]))


def packed(name: str, rows: Sequence[Any]) -> bytes:
    """The records or numbers of one table."""
    row = TABLES[name].row
    if issubclass(row, ctypes.Structure):
        return b"".join(bytes(row(**vars(record))) for record in rows)
    return np.asarray(rows, row).tobytes()


def _size(name: str, content: bytes | int) -> int:
    return len(content) if isinstance(content, bytes) else content * ctypes.sizeof(TABLES[name].row)


def _words(name: str, content: bytes | int) -> int:
    return -(-_size(name, content) // WORD)


def history_words(tables: Mapping[str, bytes | int]) -> int:
    return sum(_words(name, tables[name]) for name in _OF_HISTORY)


class Memory:
    """`tables` gives the bytes of each table, or the number of its rows if they start as zeros."""

    def __init__(self, tables: Mapping[str, bytes | int], branches: bool) -> None:
        # The first copy of the History is the start of every history.
        words = history_words(tables)
        tables = {**tables, "copies": words * (1 + MOST_BRANCHES if branches else 1)}
        sizes = [_size(name, tables[name]) for name in TABLES]
        # Each table begins at a whole word, but the padding after it is no part of it.
        *starts, end = accumulate((size + -size % WORD for size in sizes), initial=WORD * len(TABLES))
        self._spans = dict(zip(TABLES, zip(starts, sizes, strict=True), strict=True))
        self.bytes = np.zeros(end // WORD, np.int64).view(np.uint8)
        self.bytes[: WORD * len(TABLES)].view(np.int64)[:] = self.address + np.array(starts)
        self.given, whole = tables, self.bytes.data
        for name, (start, size) in self._spans.items():
            if size and isinstance(content := tables[name], bytes):
                whole[start : start + size] = content
        self.task = self.rows("task")[0]
        self.task.history_start, self.task.history_words = start_of_record("path") // WORD, words
        self.task.copies_start = self._spans["copies"][0] // WORD

    @property
    def address(self) -> int:
        return self.bytes.ctypes.data

    def rows(self, name: str) -> Any:
        """A table as a C array of just the length that was asked for."""
        row, (start, size) = TABLES[name].row, self._spans[name]
        return (row * (size // ctypes.sizeof(row))).from_buffer(self.bytes, start)

    def numbers(self, name: str) -> np.ndarray:
        """A table that holds floats alone."""
        start, size = self._spans[name]
        return self.bytes[start : start + size].view(float)

    def records(self, name: str) -> np.ndarray:
        """A table as an array with named fields."""
        return np.frombuffer(self.rows(name), np.dtype(TABLES[name].row))

    def uncompiled(self) -> Simulation:
        """The same memory, as the kernel sees it when Python runs it."""
        tables: dict[str, Any] = {"address": self.address}
        for name, table in TABLES.items():
            rows = self.rows(name)
            if issubclass(table.row, ctypes.Structure):
                # Python makes a new object each time that a C array is indexed.
                rows = list(rows) if table.is_list else rows[0]
            tables[name] = rows
        return cast(Simulation, SimpleNamespace(**tables))
