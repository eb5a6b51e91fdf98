"""How fast an expression of some totals can change with each of them, by interval arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from availsim.expressions.evaluate import bounds, evaluate
from availsim.expressions.syntax import Tree

# The least and the greatest values. Where they are of the totals, those run along the first axis.
Range = tuple[Any, Any]
_CONDITIONS = ("compare", "and", "or", "not")


class Curve(NamedTuple):
    """A function that rises ever more slowly."""

    value: Callable[[Any], Any]
    slope: Callable[[Any], Any]


class Total(NamedTuple):
    """A variable: a sum with a term for each group of choices, or a curve of that sum."""

    key: Any
    curve: Curve | None = None

    def of(self, sums: Any) -> Any:
        return self.curve.value(sums[self.key]) if self.curve else sums[self.key]


def constant(number: float) -> Tree:
    return Tree("constant", (), number)


def variable(name: Any) -> Tree:
    return Tree("variable", (), name)


def combined(first: Tree, sign: str, second: Tree) -> Tree:
    op = "sum" if sign in ("+", "-") else "product" if sign in ("*", "/") else "compare"
    return Tree(op, (first, second), (sign,))


def negative(tree: Tree) -> Tree:
    return Tree("negative", (tree,))


def added(trees: Iterable[Tree]) -> Tree:
    terms = (constant(0.0), *trees)
    return Tree("sum", terms, ("+",) * (len(terms) - 1))


def value_at(tree: Tree, sums: np.ndarray) -> Any:
    return evaluate(tree, lambda total: total.of(sums))


def range_in(tree: Tree, box: Range) -> Range:
    return bounds(tree, lambda total: (total.of(box[0]), total.of(box[1])))


def excesses(condition: Tree) -> Iterator[Tree]:
    """Expressions that are at most 0 wherever the condition holds."""
    if condition.op == "compare":
        for sign, (left, right) in zip(condition.value, pairwise(condition.args), strict=True):
            if sign[0] in "<=":
                yield combined(left, "-", right)
            if sign[0] in ">=":
                yield combined(right, "-", left)


def slopes(tree: Tree, box: Range) -> Range:
    """A range that holds every slope within the box, for each total. A step counts as an infinite slope."""
    flat = np.zeros(len(box[0]))
    if tree.op == "constant":
        return flat, flat
    if tree.op == "variable":
        key, curve = tree.value
        along = np.eye(len(flat))[key]
        return (along * curve.slope(box[1][key]), along * curve.slope(box[0][key])) if curve else (along, along)
    inner = [slopes(arg, box) for arg in tree.args]
    first = tree.args[0]
    match tree.op:
        case "sum":
            signs = ("+", *tree.value)
            return reduce(_plus, (one if sign == "+" else _minus(one) for sign, one in zip(signs, inner, strict=True)))
        case "negative":
            return _minus(inner[0])
        case "product":
            # (ab)′ = a′b + ab′, and (a/b)′ = (a′ − (a/b) b′) / b.
            so_far = inner[0]
            for sign, factor, slope in zip(tree.value, tree.args[1:], inner[1:], strict=True):
                before, first = first, combined(first, sign, factor)
                if sign == "*":
                    so_far = _plus(_times(so_far, range_in(factor, box)), _times(slope, range_in(before, box)))
                else:
                    above = _plus(so_far, _minus(_times(slope, range_in(first, box))))
                    so_far = _times(above, range_in(combined(constant(1.0), "/", factor), box))
            return so_far
        case "exp":
            return _times(inner[0], range_in(tree, box))
        case "log" if range_in(first, box)[0] > 0:
            return _times(inner[0], range_in(combined(constant(1.0), "/", first), box))
        case "sqrt" | "power" if range_in(first, box)[0] > 0 and not np.any(inner[1:]):
            exponent = constant(0.5) if tree.op == "sqrt" else tree.args[1]
            lowered = Tree("power", (first, combined(exponent, "-", constant(1.0))))
            return _times(inner[0], range_in(combined(exponent, "*", lowered), box))
        case "min" | "max":
            return _hull(inner)
        case "compare" if all(sign[0] in "<>" for sign in tree.value):
            return _times(_hull([slopes(excess, box) for excess in excesses(tree)]), (-np.inf, 0.0))
        case "and" | "or" | "not" if all(arg.op in _CONDITIONS for arg in tree.args):
            return _minus(inner[0]) if tree.op == "not" else _hull(inner)
    return _times(_hull(inner), (-np.inf, np.inf))


def _plus(a: Range, b: Range) -> Range:
    return a[0] + b[0], a[1] + b[1]


def _minus(a: Range) -> Range:
    return -a[1], -a[0]


def _times(a: Range, b: Range) -> Range:
    with np.errstate(all="ignore"):
        corners = [np.where((x == 0) | (y == 0), 0.0, x * y) for x in a for y in b]
    return np.min(corners, axis=0), np.max(corners, axis=0)


def _hull(ranges: list[Range]) -> Range:
    return np.min([low for low, _ in ranges], axis=0), np.max([high for _, high in ranges], axis=0)
