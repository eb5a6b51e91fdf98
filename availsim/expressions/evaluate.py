"""The arithmetic of a resolved expression, on numbers or whole arrays.

An undefined step (division by zero, overflow) gives NaN, which spreads to the result unless an `if`, `and` or
`or` leaves that branch out.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from availsim.expressions.syntax import Tree

Lookup = Callable[[Any], Any]
# Capacities are sums of fractions: 0.7 + 0.1 must count as 0.8.
_ROUNDING = 1e-12


def evaluate(tree: Tree, lookup: Lookup, tolerance: float = _ROUNDING) -> Any:
    """`lookup` gives the value of each variable: "t", "age", or (subsystem, attribute)."""
    with np.errstate(all="ignore"):
        return _value(tree, lookup, tolerance)


def _value(tree: Tree, lookup: Lookup, tolerance: float) -> Any:
    if tree.op == "constant":
        return tree.value
    if tree.op == "variable":
        return np.asarray(lookup(tree.value), dtype=float)
    return apply(tree, [_value(arg, lookup, tolerance) for arg in tree.args], tolerance)


def apply(tree: Tree, args: list[Any], tolerance: float = _ROUNDING) -> Any:
    """One step, given the values of its arguments."""
    match tree.op:
        case "sum" | "product":
            total = args[0]
            for sign, arg in zip(tree.value, args[1:], strict=True):
                total = _ARITHMETIC[sign](total, arg)
            return _finite(total)
        case "compare":
            pairs = zip(tree.value, args, args[1:], strict=False)
            holds = reduce(np.logical_and, (_compare(sign, a, b, tolerance) for sign, a, b in pairs))
            return np.where(np.isnan(reduce(np.maximum, args)), np.nan, holds)
        case "and":
            return reduce(lambda a, b: _choose(a, b, 0.0), map(_truth, args))
        case "or":
            return reduce(lambda a, b: _choose(a, 1.0, b), map(_truth, args))
        case "not":
            return 1 - _truth(args[0])
        case "if":
            return _choose(args[1], args[0], args[2])
        case "min" | "max":
            return reduce(np.minimum if tree.op == "min" else np.maximum, args)
    return _finite(_ARITHMETIC[tree.op](*args))


_ARITHMETIC: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "negative": np.negative,
    "power": np.power,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}


def _finite(value: Any) -> Any:
    return np.where(np.isinf(value), np.nan, value)


def _truth(value: Any) -> Any:
    return np.abs(np.sign(value))


def _choose(condition: Any, yes: Any, no: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


def _compare(sign: str, a: Any, b: Any, tolerance: float) -> Any:
    equal = (a == b) | (np.abs(a - b) <= tolerance * np.minimum(np.abs(a), np.abs(b)))
    if sign in ("==", "!="):
        return equal if sign == "==" else np.logical_not(equal)
    beyond = a < b if sign[0] == "<" else a > b
    return beyond | equal if sign[-1] == "=" else beyond & np.logical_not(equal)


def bounds(tree: Tree, lookup: Callable[[Any], tuple[Any, Any]]) -> tuple[Any, Any]:
    """Interval arithmetic: a range that holds every value of the expression while its variables keep in theirs."""
    if tree.op == "constant":
        return tree.value, tree.value
    if tree.op == "variable":
        return lookup(tree.value)
    args = [bounds(arg, lookup) for arg in tree.args]
    with np.errstate(all="ignore"):
        low, high = _step_bounds(tree, args)
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _step_bounds(tree: Tree, args: list[tuple[Any, Any]]) -> tuple[Any, Any]:
    lows, highs = zip(*args, strict=True)
    match tree.op:
        case "sum" | "product":
            total = args[0]
            for sign, arg in zip(tree.value, args[1:], strict=True):
                total = _corners(sign, total, arg)
            return total
        case "power":
            return _corners("power", *args)
        case "negative":
            return -highs[0], -lows[0]
        case "exp" | "log" | "sqrt" | "min" | "max":
            return apply(tree, list(lows)), apply(tree, list(highs))
        case "if":
            may_hold, may_fail = (lows[1] != 0) | (highs[1] != 0), (lows[1] <= 0) & (highs[1] >= 0)
            low = np.minimum(np.where(may_hold, lows[0], np.inf), np.where(may_fail, lows[2], np.inf))
            return low, np.maximum(np.where(may_hold, highs[0], -np.inf), np.where(may_fail, highs[2], -np.inf))
    # A condition is settled where its arguments are single values or, for a comparison, don't overlap.
    settled = reduce(np.logical_and, (low == high for low, high in args))
    if tree.op == "compare":
        apart = ((a[1] < b[0]) | (b[1] < a[0]) for a, b in pairwise(args))
        settled = settled | reduce(np.logical_and, apart)
    value = apply(tree, list(lows))
    return np.where(settled, value, 0.0), np.where(settled, value, 1.0)


def _corners(sign: str, a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
    values = [_ARITHMETIC[sign](x, y) for x in a for y in b]
    if sign == "power":
        values.append(np.power(np.clip(0.0, *a), b[0]))
    low, high = reduce(np.minimum, values), reduce(np.maximum, values)
    if sign == "/":
        low, high = (np.where((b[0] <= 0) & (b[1] >= 0), np.nan, end) for end in (low, high))
    return low, high
