"""Functions of variables that each take a few values, held as binary decision diagrams (Bryant, 1986) by OxiDD.

A variable with m values is ⌈log₂ m⌉ bits in a row. A function is its levels, and a diagram for "at least" each.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

MOST_NODES = 1_000_000
MOST_STEPS = 2_000_000
CACHE_ENTRIES = 1 << 18


class DiagramTooLarge(Exception):
    """The message says which limit was passed."""


class TooManyNodes(DiagramTooLarge):
    """Another order of the variables may need fewer."""

    def __init__(self) -> None:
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

    def __init__(self, sizes: Mapping[int, int]) -> None:
        from oxidd.bdd import BDDManager

        self.sizes = sizes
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
        if self._manager.approx_num_inner_nodes() > MOST_NODES or self._manager.gc_count():
            raise TooManyNodes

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
        levels, ranks = _ranked(values)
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
        shape = [len(function.levels) for function in functions]
        self.spend(math.prod(shape))
        with np.errstate(all="ignore"):
            table = np.broadcast_to(operation(*np.ix_(*(function.levels for function in functions))), shape)
        levels, ranks = _ranked(table)
        rises = [np.diff(ranks, axis=axis, prepend=-1) for axis in range(len(shape))]
        if all(rise.min() >= 0 for rise in rises):
            # An operation that never falls reaches a level wherever its arguments are at least some corner's.
            cells = reduce(np.minimum, rises, ranks) > 0
            cases = [function.at_least for function in functions]
        else:
            cells = ranks > 0
            cases = [function.exactly() for function in functions]
        at_least = [self.true] + [self.false] * (len(levels) - 1)
        for cell, rank in zip(np.argwhere(cells).tolist(), ranks[cells].tolist(), strict=True):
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


def _ranked(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and which of them each one is. Values that differ only by rounding count as one."""
    flat = np.asarray(values, float).ravel()
    mantissas, exponents = np.frexp(flat)
    _, first, ranks = np.unique(np.ldexp(mantissas.round(14), exponents), return_index=True, return_inverse=True)
    return flat[first], ranks.reshape(np.shape(values))


def _without_gaps(levels: np.ndarray, at_least: Sequence[BDDFunction], false: BDDFunction) -> Function:
    occurring = [rank for rank, (here, above) in enumerate(itertools.pairwise([*at_least, false])) if here != above]
    return Function(levels[occurring], [at_least[rank] for rank in occurring])
