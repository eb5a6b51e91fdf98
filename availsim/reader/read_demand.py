"""Reads the design rate, the profiles, and how lost output is made up."""

from __future__ import annotations

import re

import numpy as np

from availsim.base.diagnostics import already_reported, problem
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.expressions.dimensions import BARE, Dimension, Mismatch, of_step
from availsim.expressions.kinds import LEVEL, PERIOD
from availsim.expressions.steps import Steps
from availsim.expressions.syntax import Tree
from availsim.model.demand import CatchUp, DesignRate, Profile
from availsim.reader.fields import Fields, Reading, items, number, one_or_more, scalar
from availsim.reader.nodes import Entry, Sequence
from availsim.reader.scope import Resolved, Scope

_EXAMPLE = "a number and its unit, such as 500 t/h or 120 MW"
_DESIGN_RATE = re.compile(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) *([^\W0-9]\w*)(?:(?: */ *| per )(\w+))?")


def read_design_rate(top: Fields) -> DesignRate:
    """Also teaches the scope its units. A rate with no time in it, such as MW, makes volumes such as MWh."""
    node, scope = scalar(top["design_rate"], "design_rate", _EXAMPLE), top.reading.scope
    parts = _DESIGN_RATE.fullmatch(node.text)
    if not parts or (parts[3] and not time_unit(parts[3])) or time_unit(parts[2]) or parts[2] == "per":
        raise problem("expression", f"'{node.text}' is not a design rate", node.place, f"write {_EXAMPLE}")
    amount, unit, per = float(parts[1]), parts[2], time_unit(parts[3] or "hour")
    if not 1e-100 < amount < 1e100:
        raise problem("range", f"design_rate is {amount:g}; it must be above 0", node.place)
    assert per
    an_hour, volume_unit = amount / TIME_UNITS[per], unit if parts[3] else f"{unit}h"
    scope.units = {unit: (1 / amount, 0), volume_unit: (1 / an_hour, 1)}
    scope.volume = an_hour * TIME_UNITS[scope.time_unit]
    return DesignRate(node.text, scope.volume, volume_unit)


def read_profiles(entries: dict[str, Entry], reading: Reading) -> tuple[Profile, ...]:
    """Also defines them in the scope."""
    profiles = []
    for name, (key, node, _) in entries.items():
        with reading.problems:
            profile, dimension = _profile(Fields(node, "profile", key, f"profiles.{name}", reading))
            reading.scope.profiles[name] = Resolved(Tree("variable", (), profile.steps), dimension)
            profiles.append(profile)
    reading.scope.profiles_are_read = True
    return tuple(profiles)


def _profile(fields: Fields) -> tuple[Profile, Dimension]:
    source, repeats = fields.one_of(("values", "file"), "'values' or a 'file'"), fields.flag("repeats", default=False)
    steps = [number(node, PERIOD, "step", fields.reading).number for node in one_or_more(fields["step"])]
    is_list, file, dimension = isinstance(fields["step"], Sequence), "", BARE
    fields.finish()
    if source == "file":
        heading = scalar(fields["column"], "column", "a heading") if "column" in fields else None
        column = fields.reading.columns.of(scalar(fields["file"], "file", "a path"), heading, fields.text("sheet"))
        values, file = column.values, fields.text("file")
    else:
        values, dimension = _written_values(fields)
    if is_list and len(steps) != len(values):
        message = f"there are {len(steps):,} steps for {len(values):,} values"
        raise problem("conflict", message, fields["step"].place, "give one length, or one for each value")
    edges = np.append(0, np.cumsum(steps)) if is_list else steps[0] * np.arange(len(values) + 1)
    if source == "file":
        column.check_dates(edges[:-1] * 3600 * TIME_UNITS[fields.reading.scope.time_unit], fields["step"].place)
    over_time = Steps.of(edges, values, 0 if repeats else len(values) - 1)
    return Profile(fields.owner.text, over_time, len(values), file), dimension


def _written_values(fields: Fields) -> tuple[np.ndarray, Dimension]:
    """They may be times or rates, if all are."""
    for key in ("column", "sheet"):
        if key in fields:
            raise problem("conflict", f"'{key}' goes with 'file'", fields.place(key), "remove it")
    scope: Scope = fields.reading.scope
    nodes = [scalar(node, "values", "numbers") for node in items(fields["values"], "values", "numbers")]
    if not nodes:
        raise problem("empty-value", "values lists no value", fields["values"].place, "add at least one")
    values, dimensions = [], []
    for node in nodes:
        with fields.problems:
            dimensions.append(scope.resolve(scope.parse(node), node).dimension)
            kind = LEVEL._replace(noun="a number", power=int(dimensions[-1].power or 0))
            values.append(scope.value(node, kind, "a profile's value").number)
    if len(values) < len(nodes):
        raise already_reported()
    try:
        dimension, has_bare_time = of_step(Tree("max"), dimensions, values)
    except Mismatch as error:
        raise problem("dimension", str(error), fields["values"].place, "check the units") from None
    if has_bare_time:
        scope.bare_time = scope.bare_time or fields["values"].place
    return np.array(values), dimension


def read_catch_up(top: Fields) -> CatchUp:
    if "demand" not in top:
        message = "catch_up needs a demand, since without one no capacity is above 1"
        raise problem("missing", message, top.place("catch_up"), "add 'demand: 100%'")
    fields = top.inner("catch_up")
    catch_up = CatchUp(fields.constant("period", 0), fields.constant("up_to", 1))
    fields.finish()
    return catch_up
