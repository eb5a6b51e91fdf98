"""How a solver found its numbers, and how far they may be off."""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

# A relative error is promised for results down to this size.
SMALLEST_CHANCE = 1e-30
# A simulation puts its histories into this many independent groups, by their numbers.
GROUPS = 32


class ErrorKind(IntEnum):
    """From the strongest promise to the weakest."""

    ROUNDING = 0
    BOUND = 1
    ESTIMATE = 2
    CONFIDENCE = 3


class Accuracy(NamedTuple):
    """`method` is for people to read. `error` is the largest absolute error of a probability.

    A method that keeps the digits of tiny numbers also gives their `relative` error. That holds for the mean of any
    reward that is not negative.
    """

    method: str
    kind: ErrorKind
    error: float
    relative: float = math.inf

    @staticmethod
    def of_rounding(method: str, error: float) -> Accuracy:
        """Of a method that never subtracts, so that its error is relative too."""
        return Accuracy(method, ErrorKind.ROUNDING, error, error)

    @staticmethod
    def worst(accuracies: Iterable[Accuracy]) -> Accuracy:
        """Of separate results, named after the last."""
        methods, kinds, errors, relatives = zip(*accuracies, strict=True)
        return Accuracy(methods[-1], max(kinds), max(errors), max(relatives))

    def plus(self, other: Accuracy) -> Accuracy:
        """Of a result that also rests on another, whose errors add to its own."""
        return Accuracy(
            self.method, max(self.kind, other.kind), self.error + other.error, self.relative + other.relative
        )


EXACT = Accuracy.of_rounding("", 0.0)
