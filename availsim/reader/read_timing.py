"""Reads when an event happens: a rate, a mean time or a distribution."""

from __future__ import annotations

import math

import numpy as np

from availsim.base import limits
from availsim.base.diagnostics import already_reported, problem
from availsim.base.names import Word
from availsim.expressions.kinds import DURATION
from availsim.expressions.values import ShapesChain, Value
from availsim.model.timing import Distribution, Timing, fixed_values, mean_time
from availsim.reader.fields import Fields, items, number
from availsim.reader.keys import FAILURE_KEYS, REPAIR_KEYS, SECTIONS
from availsim.reader.nodes import Mapping, Scalar


def read_timing(fields: Fields, name: str | None, zero_allowed: bool = False) -> Timing | None:
    """With `zero_allowed`, a mean time of 0 gives None, as if the key were left out."""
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
            inner = Fields(node, "distribution", owner, f"{fields.path}.{name}", fields.reading)
            # A schedule always has a clock: the oldest unit that is due goes first.
            timing = _distribution(inner, with_clock=name == "every")
            return _one_point_at_a_time(timing)
        return None
    value = fields.value(name)
    if value is not None:
        with fields.problems:
            if zero_allowed and not np.all(value.number):
                if value.varied:
                    raise ShapesChain(value.varied)
                return None
            if name == "every":
                return _one_point_at_a_time(Distribution("fixed", {"value": value}, value.place))
            return _one_point_at_a_time(value if value.kind.power < 0 else value.inverse())
    return None


def failure_and_repair(fields: Fields) -> tuple[Timing | None, Timing | None]:
    failure = read_timing(fields, fields.one_of(FAILURE_KEYS, "a failure rate or time"))
    return failure, read_timing(fields, fields.one_of(REPAIR_KEYS, "a repair rate or time"))


def warn_of_slow_repair(failure: Timing, repair: Timing, fields: Fields) -> None:
    life, work = mean_time(failure), mean_time(repair)
    if life is not None and work is not None and life < work < math.inf:
        message = f"the mean repair ({work:.6g}) is longer than the mean life ({life:.6g})"
        fields.problems.add("slow-repair", message, repair.place, "are rates and times swapped?")


def _one_point_at_a_time(timing: Timing) -> Timing:
    """The shape of a chain for ageing, and of one in calendar time, depends on the numbers."""
    if isinstance(timing, Distribution):
        varied = frozenset().union(*(value.varied for value in timing.parameters.values()))
    else:
        varied = timing.varied if {"t", "age"} & set(timing.reads) else frozenset()
    if varied:
        raise ShapesChain(varied)
    return timing


def _distribution(fields: Fields, with_clock: bool) -> Timing:
    """An exponential distribution is read as its rate, unless it is wanted `with_clock`."""
    family = fields.one_of(tuple(SECTIONS["distribution"]))
    if family is None:
        fields.finish()
        hint = "give one of " + ", ".join(SECTIONS["distribution"])
        raise problem("missing", f"{fields.owner.text} needs a distribution", fields.owner.place, hint)
    if family in ("mixture", "empirical"):
        return _of_parts(fields, family)
    values: dict[str, Value | None] = {}
    place = fields.place(family)
    if family == "fixed":
        values["value"] = fields.value("fixed")
    else:
        inner = fields.inner(family)
        names = list(inner.entries)
        if family == "weibull":
            names = ["shape", inner.one_of(("scale", "mean"), "a scale or a mean") or "scale"]
        if family == "lognormal":
            names = _lognormal_keys(inner)
        values = {name: inner.value(name) for name in names}
    fields.finish()
    given = {name: value for name, value in values.items() if value is not None}
    if len(given) < len(values):
        raise already_reported()
    if family == "exponential" and with_clock:
        given, family = {"shape": given["mean"].replaced(1.0), **given}, "gamma"
    if family == "exponential":
        return given["mean"].inverse()
    if family == "triangular":
        low, mode, high = (given[name].number for name in ("low", "mode", "high"))
        if np.any(mode < low) or np.any(mode > high):
            raise problem("range", "mode must be from low to high", given["mode"].place)
    if family == "lognormal" and "error_factor" in given and np.any(given["error_factor"].number > 1e5):
        raise problem("range", "an error factor must be at most 100,000", given["error_factor"].place)
    if family in ("uniform", "triangular") and np.any(given["low"].number >= given["high"].number):
        raise problem("range", "high must be above low", given["high"].place, "for one value write {fixed: value}")
    if family == "weibull" and not np.all((given["shape"].number >= 0.05) & (given["shape"].number <= 1000)):
        raise problem("range", "a Weibull shape must be from 0.05 to 1,000", given["shape"].place)
    return Distribution(Word(family), given, place)


def _of_parts(fields: Fields, family: str) -> Distribution:
    nodes = items(fields[family], family, "times" if family == "empirical" else "distributions, each with its share")
    place = fields.place(family)
    if not nodes:
        raise problem("empty-value", f"the list of '{family}' is empty", place)
    if len(nodes) > limits.PARTS_OF_A_TIME:
        raise problem("limit", f"the list passes the limit of {limits.PARTS_OF_A_TIME:,} items", place)
    parts: list[tuple[float, Distribution]] = []
    for position, node in enumerate(nodes):
        with fields.problems:
            if family == "empirical":
                value = number(node, DURATION, "each time", fields.reading)
                share, part = 1 / len(nodes), Distribution(Word("fixed"), {"value": value}, node.place)
            else:
                owner, path = Scalar("a part of the mixture", node.place), f"{fields.path}.mixture.{position}"
                share, part = _part(Fields(node, "part", owner, path, fields.reading))
            _one_point_at_a_time(part)
            parts.append((share, part))
    fields.finish()
    total = math.fsum(share for share, _ in parts)
    if abs(total - 1) > 1e-9:
        hint = "for a third write 1/3, and for what is left 1 - p, with p under 'parameters'"
        raise problem("range", f"the shares sum to {total:.10g}; they must sum to 1", place, hint)
    whole = Distribution(Word(family), {}, place, tuple((share / total, part) for share, part in parts if share))
    if len(whole.parts) == 1 or (family == "empirical" and len(set(fixed_values(whole))) == 1):
        return whole.parts[0][1]
    return whole


def _part(fields: Fields) -> tuple[float, Distribution]:
    share, time = fields.value("share"), _distribution(fields, with_clock=True)
    assert share is not None and isinstance(time, Distribution)
    return share.number, time


def _lognormal_keys(fields: Fields) -> list[str]:
    centre = fields.one_of(("mean", "median"), "a mean or a median") or "mean"
    spread = fields.one_of(("sd", "error_factor"), "an sd or an error_factor") or "error_factor"
    if (centre, spread) == ("median", "sd"):
        hint = "give {mean, sd} or {median, error_factor}"
        fields.problems.add("conflict", "'sd' goes with 'mean'", fields.place("sd"), hint, fields.place("median"))
    return [centre, spread]
