"""Reads when an event happens: a rate, a mean time or a distribution."""

from __future__ import annotations

import math

import numpy as np

from availsim.base.diagnostics import already_reported, problem
from availsim.expressions.values import ShapesChain, Value
from availsim.model.plant import Distribution, Law
from availsim.reader.fields import Fields
from availsim.reader.keys import FAILURE_KEYS, REPAIR_KEYS, SECTIONS, keyword
from availsim.reader.nodes import Mapping


def read_law(fields: Fields, name: str | None) -> Law | None:
    if name is None or name not in fields:
        return None
    node = fields[name]
    if isinstance(node, Mapping) and name in ("mttf", "mtbf", "mttr", "failure_rate", "repair_rate"):
        wanted = "time_to_failure" if name in FAILURE_KEYS else "time_to_repair"
        fields.problems.add("wrong-type", f"{name} takes one value", node.place, f"a distribution goes in {wanted}")
        return None
    if isinstance(node, Mapping) and name != "rate":
        with fields.problems:
            owner = fields.entries[name].key
            law = _distribution(Fields(node, "distribution", owner, f"{fields.path}.{name}", fields.reading))
            return _one_point_at_a_time(law)
        return None
    value = fields.value(name)
    if value is not None:
        with fields.problems:
            if name == "every":
                return _one_point_at_a_time(Distribution("fixed", {"value": value}, value.place))
            return _one_point_at_a_time(value if value.kind.power < 0 else value.inverse())
    return None


def failure_and_repair(fields: Fields, required: bool = True) -> tuple[Law | None, Law | None]:
    failure = read_law(fields, fields.one_of(FAILURE_KEYS, "a failure rate or time" if required else ""))
    return failure, read_law(fields, fields.one_of(REPAIR_KEYS, "a repair rate or time" if required else ""))


def warn_of_slow_repair(failure: Law, repair: Law, fields: Fields) -> None:
    life, work = mean_time(failure), mean_time(repair)
    if life is not None and work is not None and life < work < math.inf:
        message = f"the mean repair ({work:.6g}) is longer than the mean life ({life:.6g})"
        fields.problems.add("slow-repair", message, repair.place, "are rates and times swapped?")


def mean_time(law: Law) -> float | None:
    """None if it depends on the state, the time or the point of a sweep."""
    if isinstance(law, Value):
        if law.reads or law.varied:
            return None
        return 1 / law.number if law.number else math.inf
    given = {name: value.number for name, value in law.parameters.items()}
    if "scale" in given:
        return given["scale"] * math.gamma(1 + 1 / given["shape"])
    return (given["low"] + given["high"]) / 2 if law.family == "uniform" else given.get("mean", given.get("value"))


def _one_point_at_a_time(law: Law) -> Law:
    """The shape of a chain for ageing, and of one in calendar time, depends on the numbers."""
    if isinstance(law, Distribution):
        varied = frozenset().union(*(value.varied for value in law.parameters.values()))
    else:
        varied = law.varied if {"t", "age"} & set(law.reads) else frozenset()
    if varied:
        raise ShapesChain(varied)
    return law


def _distribution(fields: Fields) -> Law:
    family = fields.one_of(tuple(SECTIONS["distribution"]))
    if not fields.entries:
        fields.finish()
        hint = "give one of " + ", ".join(SECTIONS["distribution"])
        raise problem("missing", f"{fields.owner.text} needs a distribution", fields.owner.place, hint)
    assert family is not None
    values: dict[str, Value | None] = {}
    if family == "fixed":
        values["value"] = fields.value("fixed")
    else:
        inner = fields.inner(family)
        names = list(inner.entries)
        if family == "weibull":
            names = ["shape", inner.one_of(("scale", "mean"), "a scale or a mean") or "scale"]
        values = {name: inner.value(name) for name in names}
    fields.finish()
    given = {name: value for name, value in values.items() if value is not None}
    if len(given) < len(values):
        raise already_reported()
    if family == "exponential" and keyword(fields.owner.text) == "every":
        # A schedule always has a clock: the oldest unit that is due goes first.
        given, family = {"shape": given["mean"].replaced(1.0), **given}, "gamma"
    if family == "exponential":
        return given["mean"].inverse()
    if family == "uniform" and np.any(given["low"].number >= given["high"].number):
        raise problem("range", "high must be above low", given["high"].place, "for one value write {fixed: value}")
    if family == "weibull" and not np.all((given["shape"].number >= 0.05) & (given["shape"].number <= 1000)):
        raise problem("range", "a Weibull shape must be from 0.05 to 1,000", given["shape"].place)
    return Distribution(family, given, next(iter(fields.entries.values())).key.place)
