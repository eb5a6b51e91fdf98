"""Rewrites expressions of the choices as expressions of a few sums, each with one term from each group of choices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from availsim.analyses.optimizing.dependence import Inseparable
from availsim.analyses.optimizing.slopes import Total, added, combined, constant, variable
from availsim.expressions.evaluate import apply, evaluate
from availsim.expressions.syntax import Tree


def variables(tree: Tree) -> set[Any]:
    return {node.value for node in tree.walk() if node.op == "variable"}


def substituted(tree: Tree, by: Callable[[Any], Tree]) -> Tree:
    if tree.op == "variable":
        return by(tree.value)
    return tree._replace(args=tuple(substituted(arg, by) for arg in tree.args))


def clauses(condition: Tree) -> Iterator[Tree]:
    """Conditions that all hold just where this one does."""
    if condition.op == "and":
        for arg in condition.args:
            yield from clauses(arg)
    else:
        yield condition


class Separation:
    """A column has a term for each option of each group, one group after another. `sizes` count the options.

    `axes` has, for the number of each axis, its group and its value at each option of that. `known` has the columns
    of the totals that the expressions read already.
    """

    def __init__(
        self, sizes: Sequence[int], axes: Mapping[int, tuple[int, Any]], known: Mapping[Any, np.ndarray]
    ) -> None:
        self._ends, self._axes, self._known = np.cumsum([0, *sizes]), axes, known
        self._columns: list[np.ndarray] = []
        self._keys = {name: self._key_of(column) for name, column in known.items()}

    @property
    def tables(self) -> list[np.ndarray]:
        """For each group, by (option, sum). The key of a Total is its position there."""
        return np.split(np.column_stack(self._columns or [np.zeros(self._ends[-1])]), self._ends[1:-1])

    def of(self, tree: Tree) -> Tree:
        column, rest = self._linear(tree)
        terms = [*rest, self._multiple(column)] if column.any() else rest
        return terms[0] if len(terms) == 1 else added(terms)

    def _linear(self, tree: Tree) -> tuple[np.ndarray, list[Tree]]:
        """The terms that add up over the groups, and the others."""
        column, read = np.zeros(self._ends[-1]), variables(tree)
        if not read:
            return column, [constant(float(evaluate(tree, float)))]
        if not any(isinstance(name, Total) for name in read) and len({self._axes[name][0] for name in read}) == 1:
            group = self._axes[next(iter(read))][0]
            column[self._ends[group] : self._ends[group + 1]] = evaluate(tree, lambda name: self._axes[name][1])
            if not np.isfinite(column).all():
                raise Inseparable("an expression is undefined for some of the choices")
            return column, []
        if tree.op == "variable":
            key, curve = tree.value
            return (column, [variable(Total(self._keys[key], curve))]) if curve else (self._known[key], [])
        rest: list[Tree] = []
        for factor, arg in _multiples(tree):
            terms, others = self._linear(arg)
            column += factor * terms
            rest += [other if factor == 1 else combined(constant(factor), "*", other) for other in others]
        return column, rest if _multiples(tree) else [tree._replace(args=tuple(map(self.of, tree.args)))]

    def _multiple(self, column: np.ndarray) -> Tree:
        """Columns in proportion share a sum, since each further sum makes fewer choices comparable."""
        largest = np.argmax(np.abs(column))
        for key, other in enumerate(self._columns):
            if other[largest] and np.allclose(column, other * (factor := column[largest] / other[largest]), 1e-15, 0):
                return combined(constant(factor), "*", variable(Total(key)))
        return variable(Total(self._key_of(column)))

    def _key_of(self, column: np.ndarray) -> int:
        self._columns.append(column)
        return len(self._columns) - 1


def _multiples(tree: Tree) -> list[tuple[float, Tree]]:
    """The expression as a sum of constant multiples of its arguments; empty if it is none."""
    if tree.op == "negative":
        return [(-1.0, tree.args[0])]
    if tree.op == "sum":
        return [(1.0 if sign == "+" else -1.0, arg) for sign, arg in zip(("+", *tree.value), tree.args, strict=True)]
    varying = [position for position, arg in enumerate(tree.args) if variables(arg)]
    if tree.op != "product" or len(varying) > 1 or ("*", *tree.value)[varying[0]] == "/":
        return []
    with np.errstate(all="ignore"):
        factor = float(apply(tree, [1.0 if variables(arg) else evaluate(arg, float) for arg in tree.args]))
    return [(factor, tree.args[varying[0]])] if np.isfinite(factor) else []
