"""Arithmetic on the text of expressions, and its derivative by the mission time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

SUM, PRODUCT, POWER, ATOM = range(4)
# Below this, 1 − exp(−x) would keep fewer than ten digits.
_SMALL = 1e-6


class Term(NamedTuple):
    """`value` is what the text gives at time 0. `binding` says how tightly it holds together."""

    text: str
    value: float
    binding: int = ATOM
    has_names: bool = False

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def is_just(self, number: float) -> bool:
        return self.value == number and not self.has_names

    def plus(self, other: Term) -> Term:
        return other if self.is_just(0) else self if other.is_just(0) else _joined(self, "+", other)

    def minus(self, other: Term) -> Term:
        return self if other.is_just(0) else _joined(self, "-", other)

    def times(self, other: Term) -> Term:
        if self.is_just(0) or other.is_just(0):
            return ZERO
        return other if self.is_just(1) else self if other.is_just(1) else _joined(self, "*", other)

    def over(self, other: Term) -> Term:
        return self if other.is_just(1) or (self.is_just(0) and other.value) else _joined(self, "/", other)

    def to_the(self, other: Term) -> Term:
        return self if other.is_just(1) else _joined(self, "^", other)

    def negated(self) -> Term:
        return self if self.is_just(0) else Term(f"-{self.within(PRODUCT)}", -self.value, SUM, self.has_names)


def number(value: float) -> Term:
    return Term(repr(float(value)).removesuffix(".0"), value, ATOM if value >= 0 else SUM)


def name(text: str, value: float) -> Term:
    return Term(text, value, has_names=True)


ZERO, ONE, TWO = map(number, range(3))
_SIGNS = {"+": (np.add, SUM), "-": (np.subtract, SUM), "*": (np.multiply, PRODUCT), "/": (np.divide, PRODUCT)}
_FUNCTIONS = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "min": np.minimum, "max": np.maximum}


def _value(function: Callable[..., float], *terms: Term) -> float:
    with np.errstate(all="ignore"):
        return float(function(*(float(term.value) for term in terms)))


def _joined(left: Term, sign: str, right: Term) -> Term:
    function, binding = _SIGNS.get(sign, (np.power, POWER))
    text = f"{left.within(ATOM if sign == '^' else binding)} {sign} {right.within(binding + 1)}"
    return Term(text, _value(function, left, right), binding, left.has_names or right.has_names)


def call(function: str, *terms: Term) -> Term:
    text = f"{function}({', '.join(term.text for term in terms)})"
    return Term(text, _value(_FUNCTIONS[function], *terms), ATOM, any(term.has_names for term in terms))


def if_below(left: Term, right: Term, then: Term, otherwise: Term) -> Term:
    text = f"({then.text} if {left.text} < {right.text} else {otherwise.text})"
    return then if then == otherwise else name(text, (then if left.value < right.value else otherwise).value)


def chance_by(hazard: Term) -> Term:
    """1 − exp(−H)"""
    if not hazard.has_names:
        return number(_value(lambda x: -np.expm1(-x), hazard) + 0)
    plain = ONE.minus(call("exp", hazard.negated()))
    if not 0 < hazard.value < _SMALL:
        return plain
    return if_below(hazard, number(_SMALL), hazard.times(ONE.minus(hazard.over(TWO))), plain)


class Curve(NamedTuple):
    """A function of the mission time t: `now`, at its `start`, and its `slope`.

    If it is 1 − exp(−H), then H is its `hazard`. It `is_uncertain` if it reads a deviate.
    """

    now: Term
    start: Term
    slope: Term = ZERO
    hazard: Curve | None = None
    is_uncertain: bool = False

    @property
    def is_constant(self) -> bool:
        return self.slope.is_just(0)


def constant(term: Term, is_uncertain: bool = False) -> Curve:
    return Curve(term, term, is_uncertain=is_uncertain)


TIME = Curve(name("t", 0.0), ZERO, ONE)


class _Operation(NamedTuple):
    """`slope` takes the values, and then their slopes."""

    value: Callable[..., Term]
    slope: Callable[..., Term]


def _slope_of_power(a: Term, b: Term, da: Term, db: Term) -> Term:
    return b.times(a.to_the(b.minus(ONE))).times(da).plus(a.to_the(b).times(call("log", a)).times(db))


OF_ONE = {
    "neg": _Operation(Term.negated, lambda a, da: da.negated()),
    "exp": _Operation(lambda a: call("exp", a), lambda a, da: da.times(call("exp", a))),
    "log": _Operation(lambda a: call("log", a), lambda a, da: da.over(a)),
    "log10": _Operation(
        lambda a: call("log", a).over(number(math.log(10))), lambda a, da: da.over(a).over(number(math.log(10)))
    ),
    "sqrt": _Operation(lambda a: call("sqrt", a), lambda a, da: da.over(TWO.times(call("sqrt", a)))),
}
# All but `pow` may have more arguments, which they take from left to right.
OF_TWO = {
    "add": _Operation(Term.plus, lambda a, b, da, db: da.plus(db)),
    "sub": _Operation(Term.minus, lambda a, b, da, db: da.minus(db)),
    "mul": _Operation(Term.times, lambda a, b, da, db: da.times(b).plus(a.times(db))),
    "div": _Operation(Term.over, lambda a, b, da, db: da.minus(a.times(db).over(b)).over(b)),
    "pow": _Operation(Term.to_the, _slope_of_power),
    "min": _Operation(lambda a, b: call("min", a, b), lambda a, b, da, db: if_below(a, b, da, db)),
    "max": _Operation(lambda a, b: call("max", a, b), lambda a, b, da, db: if_below(a, b, db, da)),
}


def applied(operation: str, *curves: Curve) -> Curve:
    value, slope = OF_ONE.get(operation) or OF_TWO[operation]
    now, is_uncertain = [curve.now for curve in curves], any(curve.is_uncertain for curve in curves)
    if all(curve.is_constant for curve in curves):
        return constant(value(*now), is_uncertain)
    if unchanged := [curve for curve in curves if curve.now == value(*now)]:
        return unchanged[0]
    start, rise = value(*(curve.start for curve in curves)), slope(*now, *(curve.slope for curve in curves))
    return constant(start, is_uncertain) if rise.is_just(0) else Curve(value(*now), start, rise, None, is_uncertain)


def exponential(rate: Curve, time: Curve) -> Curve:
    hazard = applied("mul", rate, time)
    slope = hazard.slope.times(call("exp", hazard.now.negated()))
    return Curve(chance_by(hazard.now), chance_by(hazard.start), slope, hazard, hazard.is_uncertain)


def failure_rate(chance: Curve) -> Term:
    """Of a unit that has failed by t with this chance, and is never repaired: Q′(t) / (1 − Q(t))."""
    return chance.hazard.slope if chance.hazard else chance.slope.over(ONE.minus(chance.now))
