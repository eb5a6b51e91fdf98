"""A value of the file: a number, a number for each point of a sweep, or an expression of the state."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import Place, problem
from availsim.expressions.evaluate import Lookup, evaluate
from availsim.expressions.kinds import Number
from availsim.expressions.steps import Steps
from availsim.expressions.syntax import Tree
from availsim.expressions.tokens import OF_STATES


class Varied(NamedTuple):
    """One number for each point of a sweep, in the plant's time unit.

    They replace the value that is written or, with `shift`, are added to it. `power` is None for bare numbers.
    """

    name: str
    numbers: np.ndarray
    power: float | None = None
    shift: bool = False


class ShapesChain(Exception):
    """A varied name decides which states exist, so its points can't share one chain."""

    def __init__(self, names: frozenset[str]) -> None:
        self.names = names


@dataclass(frozen=True, eq=False)
class Value:
    """`tree` has parameters and units worked in. A varied constant is a column, with one row for each point."""

    tree: Tree
    kind: Number
    key: str
    text: str
    place: Place
    varied: frozenset[str] = frozenset()
    # It is a time to this power, as far as its written units show.
    power: float = 0.0

    @cached_property
    def reads(self) -> tuple[Any, ...]:
        """Its variables: "t", "age", (subsystem, attribute), and the Steps that its profiles come to."""
        return tuple(dict.fromkeys(node.value for node in self.tree.walk() if node.op == "variable"))

    @property
    def state_reads(self) -> tuple[tuple[str, str], ...]:
        return tuple(read for read in self.reads if isinstance(read, tuple))

    @property
    def profiles(self) -> tuple[Steps, ...]:
        return tuple(read for read in self.reads if isinstance(read, Steps))

    @property
    def needs_histories(self) -> bool:
        """No chain's states show a profile, a flow, a level, a stock or the members of a crew."""
        return bool(self.profiles) or any(attribute not in OF_STATES for _, attribute in self.state_reads)

    @cached_property
    def steps(self) -> Steps:
        """A value that reads nothing but profiles, over time."""
        return self.profiles[0] if self.profiles else Steps.constant(self.number)

    @property
    def number(self) -> Any:
        """The value of a constant."""
        return self.tree.value

    @property
    def is_zero(self) -> bool:
        return not self.reads and not np.any(self.number)

    def at(self, lookup: Lookup) -> Any:
        """The value for the given variables, checked against the range of its kind."""
        return self.checked(evaluate(self.tree, lookup))

    def checked(self, number: Any) -> Any:
        kind = self.kind
        if isinstance(number, float) and not kind.whole and kind.low < number < min(kind.high, 1e300):
            return number
        number = np.asarray(number, dtype=float)
        if kind.whole or kind.high == 1:
            # 1 - 0.9 - 0.1 is meant as 0, and 0.1 * 30 as 3.
            snap = np.abs(number - np.round(number)) < (1e-9 if kind.whole else 1e-15)
            outside = kind.whole | (number < kind.low) | (number > kind.high)
            number = np.where(snap & outside, np.round(number), number)
        good = np.isfinite(number) & (number > kind.low if kind.above_low else number >= kind.low)
        good &= (number <= kind.high) & ((number == np.round(number)) if kind.whole else True)
        if not good.all():
            raise self._out_of_range(float(number[~good][0]))
        return number if number.ndim else float(number)

    def _out_of_range(self, number: float) -> Exception:
        where = " in a state that the plant reaches" if self.reads else ""
        if self.reads and self.reads == self.profiles:
            where = " at one step of its profiles"
        if self.varied:
            where += f" at one of the values of {' and '.join(sorted(self.varied))}"
        if not np.isfinite(number):
            message = f"{self.key} is undefined{where}: a division by zero, an overflow or the like"
            return problem("range", message, self.place, f"it must be {self.kind.allowed}")
        is_percent = self.kind.high == 1 and not self.kind.whole and 1 < number <= 100 and "%" not in self.text
        hint = f"for {number:.12g} percent write {number:.12g}%" if is_percent else ""
        if number == 0 and self.kind.power == 1 and not self.kind.shapes_chain:
            hint = "give a quick event a short time, and one that never happens a rate of 0"
        message = f"{self.key} is {number + 0:.12g}{where}; it must be {self.kind.allowed}"
        return problem("range", message, self.place, hint)

    def inverse(self) -> Value:
        """The rate that belongs to this mean time."""
        text = f"1/{self.text}" if self.text.replace(".", "").isalnum() or self.text.isidentifier() else ""
        kind = self.kind._replace(power=-1, above_low=True)
        tree = Tree("product", (Tree("constant", (), 1.0), self.tree), ("/",))
        rate = Value(tree, kind, f"1/{self.key}", text or f"1/({self.text})", self.place, self.varied)
        if self.reads:
            return rate
        return Value(Tree("constant", (), rate.at(lambda _: 0)), kind, rate.key, rate.text, self.place, self.varied)

    def replaced(self, number: float) -> Value:
        return Value(Tree("constant", (), number), self.kind, self.key, f"{number:g}", self.place)
