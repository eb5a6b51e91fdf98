"""A column's heading, and the unit that it may carry: `MTTF (years)`, `Failure rate [per 10^6 h]`, `mttr_h`."""

from __future__ import annotations

import re
from typing import NamedTuple

from availsim.base.diagnostics import Place, PlantError
from availsim.base.time_units import SPELLINGS
from availsim.expressions.kinds import MONEY
from availsim.reader.nodes import Scalar
from availsim.reader.scope import Scope

_TIME = "|".join(sorted(SPELLINGS, key=len, reverse=True))
_BRACKETED = re.compile(r"(.*?)[ _]*[(\[](.*)[)\]]")
_TRAILING = re.compile(
    rf"(.+?)(?:[ ,_]*(%)|[ ,_]+(?:in[ _])?((?:per[ _]|1?/).*)|[ ,_/]+(?:in[ _])?({_TIME}|fit|fpmh|percent|pct))", re.I
)
_WHAT_IS_COUNTED = re.compile(r"^(?:failures?|repairs?|events?|f|1) *(?=/|per\b)|^(?:failures?|repairs?) +", re.I)
_OTHER_SPELLINGS = {"fpmh": "per million hours", "percent": "%", "pct": "%", "a": "year", "/a": "/year"}


class Heading(NamedTuple):
    name: str
    unit: str


class Unit(NamedTuple):
    """`suffix` follows a number in an expression. One of it is `size` hours to this `power`."""

    suffix: str
    power: float
    size: float


def split(heading: str) -> Heading:
    heading = heading[:200].strip("*: ")
    if bracketed := _BRACKETED.fullmatch(heading):
        return Heading(bracketed[1], bracketed[2].strip())
    if trailing := _TRAILING.fullmatch(heading):
        return Heading(trailing[1], (trailing[2] or trailing[3] or trailing[4]).replace("_", " "))
    return Heading(heading, "")


def read_unit(text: str) -> Unit | None:
    """A unit of time, of a rate, or percent."""
    text = _WHAT_IS_COUNTED.sub("", text[:60].strip().removeprefix("in "))
    text = _OTHER_SPELLINGS.get(text.lower(), text)
    # A power of ten may come first, as in "x10^-6/h" and "E-6/h".
    text = re.sub(r"^[x×*]? *(?:[eE](?=[-+0-9])|1[eE])", "* 1e", text)
    text = re.sub(r"^[x×*]? *(?=10)", "* ", text)
    # Text copied from print loses the raised 6 of 10⁶, and nobody counts in 106 hours.
    if not text or re.search(r"\b10[1-9]\b", text) or text[0] in "+-":
        return None
    scope, node = Scope("hour"), Scalar(f"1 {text}", Place(""))
    try:
        resolved = scope.resolve(scope.parse(node), node)
        size = scope.value(node, MONEY._replace(power=int(resolved.dimension.power or 0)), "").number
    except PlantError:
        return None
    if not (resolved.dimension.power or text == "%"):
        return None
    return Unit(text if text == "%" else f" {text}", resolved.dimension.power or 0, size)


def is_unit(text: str) -> bool:
    """Whether the text can only be a unit, and no value such as "10 h" or name such as "A"."""
    return not re.match(r"[0-9.]+(?![/^0-9])|[aA]$", text) and read_unit(text) is not None
