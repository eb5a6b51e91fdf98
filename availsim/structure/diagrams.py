"""Functions of variables that each take a few values, held as binary decision diagrams (Bryant, 1986) by OxiDD.

A variable with m values is ⌈log₂ m⌉ bits in a row. A function is its levels, and a diagram for "at least" each.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

MOST_NODES = 1_000_000
MOST_STEPS = 2_000_000
CACHE_ENTRIES = 1 << 18
_SMALL_TABLE = 100


class DiagramTooLarge(Exception):
    """The message says which limit was passed."""


class TooManyNodes(DiagramTooLarge):
    """Another order of the variables may need fewer. `steps` says how far this one got."""

    def __init__(self, steps: int = 0) -> None:
        self.steps = steps
        super().__init__(f"the decision diagram of the structure has more than {MOST_NODES:,} nodes")


class Function(NamedTuple):
    """`levels` rise, with NaN last, and each occurs. `at_least[k]` holds where the value is `levels[k]` or later."""

    levels: np.ndarray
    at_least: list[BDDFunction]

    def exactly(self) -> list[BDDFunction]:
        return [above.imp_strict(here) for here, above in itertools.pairwise(self.at_least)] + self.at_least[-1:]

    @property
    def top_bit(self) -> int:
        """The first bit that it depends on; -1 for a constant."""
        return min((diagram.node_level() or 0 for diagram in self.at_least[1:]), default=-1)


class Diagrams:
    """`sizes` has the variables from the top of the diagrams down, each with its number of values."""

    def __init__(self, sizes: Mapping[int, int], most_nodes: int = MOST_NODES) -> None:
        from oxidd.bdd import BDDManager

        self.sizes, self._most_nodes = sizes, most_nodes
        # With twice the room, OxiDD collects no garbage below our limit, so a plant passes it always or never.
        self._manager = BDDManager(2 * MOST_NODES, CACHE_ENTRIES, 1)
        ends = [0, *itertools.accumulate((size - 1).bit_length() for size in sizes.values())]
        self._manager.add_vars(ends[-1])
        self.bits = {variable: range(*span) for variable, span in zip(sizes, itertools.pairwise(ends), strict=True)}
        self.true, self.false = self._manager.true(), self._manager.false()
        self._steps = 0

    def spend(self, steps: int) -> None:
        """Counts operations on diagrams, and raises DiagramTooLarge at either limit."""
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise DiagramTooLarge(f"the decision diagram of the structure takes more than {MOST_STEPS:,} steps")
        if self._manager.approx_num_inner_nodes() > self._most_nodes or self._manager.gc_count():
            raise TooManyNodes(self._steps)

    def constant(self, value: float) -> Function:
        return Function(np.array([value], float), [self.true])

    def indicator(self, diagram: BDDFunction) -> Function:
        """1 where the diagram holds, and else 0."""
        return _without_gaps(np.array([0.0, 1.0]), [self.true, diagram], self.false)

    def positive(self, function: Function) -> BDDFunction:
        """Where a function that is never negative is above 0."""
        first_positive = 1 if function.levels[0] == 0 else 0
        return function.at_least[first_positive] if first_positive < len(function.at_least) else self.false

    def of_variable(self, variable: int, values: np.ndarray) -> Function:
        """The function that is `values[k]` where the variable takes its value number k."""
        bits = self.bits[variable]
        levels, ranks = (_kept_ranks if len(values) <= _SMALL_TABLE else _ranked)(np.asarray(values, float).tobytes())
        # The codes that are left over stand for the last value.
        codes = ranks.tolist() + [int(ranks[-1])] * (2 ** len(bits) - len(ranks))
        self.spend(len(levels) * len(codes))
        at_least = [self._where([rank >= least for rank in codes], bits.start) for least in range(len(levels))]
        return Function(levels, at_least)

    def _where(self, holds: list[bool], bit: int) -> BDDFunction:
        if all(holds) or not any(holds):
            return self.true if holds[0] else self.false
        half = len(holds) // 2
        return self._manager.var(bit).ite(self._where(holds[half:], bit + 1), self._where(holds[:half], bit + 1))

    def apply(self, operation: Callable[..., Any], *functions: Function) -> Function:
        """The operation takes arrays. It is worked out for every combination of the functions' levels."""
        shape = tuple(len(function.levels) for function in functions)
        self.spend(math.prod(shape))
        table, last = np.empty(shape), len(shape) - 1
        grid = (function.levels.reshape(-1, *[1] * (last - axis)) for axis, function in enumerate(functions))
        with np.errstate(all="ignore"):
            table[...] = operation(*grid)
        levels, never_falls, cells = (_kept_plan if table.size <= _SMALL_TABLE else _plan)(table.tobytes(), shape)
        cases = [function.at_least if never_falls else function.exactly() for function in functions]
        at_least = [self.true] + [self.false] * (len(levels) - 1)
        for cell, rank in cells:
            here = self.true
            for argument, position in zip(cases, cell, strict=True):
                here &= argument[position]
            at_least[rank] |= here
        for rank in reversed(range(1, len(levels) - 1)):
            at_least[rank] |= at_least[rank + 1]
        return _without_gaps(levels, at_least, self.false)

    def reduce(self, operation: Callable[[Any, Any], Any], functions: Iterable[Function]) -> Function:
        """For an operation whose order does not matter. From the bottom up, each step adds only a few nodes on top."""
        from_the_bottom = sorted(functions, key=lambda function: -function.top_bit)
        return reduce(lambda so_far, function: self.apply(operation, function, so_far), from_the_bottom)


def _ranked(values: bytes) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and which of them each one is. Values that differ only by rounding count as one."""
    flat = np.frombuffer(values)
    mantissas, exponents = np.frexp(flat)
    _, first, ranks = np.unique(np.ldexp(mantissas.round(14), exponents), return_index=True, return_inverse=True)
    return flat[first], ranks


def _plan(table: bytes, shape: tuple[int, ...]) -> tuple[np.ndarray, bool, list[tuple[list[int], int]]]:
    """The levels of an operation's table; whether it never falls; and the cells that count, each with its level.

    An operation that never falls reaches a level wherever its arguments are at least some corner's.
    """
    levels, ranks = _ranked(table)
    ranks = ranks.reshape(shape)
    rises = [np.diff(ranks, axis=axis, prepend=-1) for axis in range(len(shape))]
    never_falls = all(rise.min() >= 0 for rise in rises)
    cells = (reduce(np.minimum, rises, ranks) if never_falls else ranks) > 0
    return levels, never_falls, list(zip(np.argwhere(cells).tolist(), ranks[cells].tolist(), strict=True))


# A fault tree has the same few tables thousands of times.
_kept_ranks, _kept_plan = lru_cache(256)(_ranked), lru_cache(256)(_plan)


def _without_gaps(levels: np.ndarray, at_least: Sequence[BDDFunction], false: BDDFunction) -> Function:
    occurring = [rank for rank, (here, above) in enumerate(itertools.pairwise([*at_least, false])) if here != above]
    return Function(
        levels if len(occurring) == len(levels) else levels[occurring], [at_least[rank] for rank in occurring]
    )
