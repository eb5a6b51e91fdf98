"""Puts a Table into the terms that people asked in. JSON, CSV and workbooks keep it as the analysis gave it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from availsim.analyses.table import Column, Table, unit_words
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.output.columns import series_of

_GAINS = {
    "gain_if_perfect": "Hours a year gained if it never failed",
    "production_if_perfect": "Full-output hours a year gained if it never failed",
}
_YEARLY = ("hours_down_per_year", "hours_down_per_year_change", "planned_hours_per_year")
# An axis is in the longest unit that was named, if it holds two of them, but for rounding.
_UNITS_ON_AN_AXIS = 1.99


def for_people(table: Table, typed: Mapping[str, str], on_axes: bool = False) -> Table:
    """`typed` has the text that was given for `t` and for each varied name, such as {"t": "0:1yr:1mo"}.

    A table is in the shortest unit that was named, so that its times are round.
    """
    units = {name: unit for name, text in typed.items() if (unit := _unit_for(table, name, text, on_axes))}
    if "t" in units and "t" not in table.columns:
        table = replace(table, title=re.sub(r"(?<=at t = )[\d.e+-]+", lambda _: typed["t"].strip(), table.title))
    if "stops" in table.details:
        units["longer_than"] = "hour"
    table = in_units(indented(table), units | ({"t": "year"} if "life" in table.details else {}))
    return _of_an_instant(table) if "t" in typed else _with_gains_in_hours(table)


def styled(table: Table, digits: int | None = None, caption: str = "", label: str = "") -> Table:
    """With so many significant digits, where its error supports them, and with a caption and a label for print."""
    return replace(
        table,
        fields=[column._replace(digits=digits) for column in table.fields],
        downtime=[column._replace(digits=digits) for column in table.downtime],
        details={name: styled(detail, digits) for name, detail in table.details.items()},
        parts=[styled(part, digits) for part in table.parts],
        caption=caption or table.caption,
        label=label or table.label,
    )


def units_named(text: str) -> list[str]:
    """From the shortest to the longest."""
    named = {time_unit(word) for word in re.findall(r"(?<![^\W\d])[A-Za-z]+(?!\w)", text)}
    return [unit for unit in TIME_UNITS if unit in named]


def _unit_for(table: Table, name: str, text: str, on_axes: bool) -> str | None:
    units = units_named(text)
    columns = (column for part in (table, *table.parts) for column in part.fields)
    key = next((column for column in columns if column.key and column.name == name), None)
    if on_axes and key is not None and _power(key, table) == 1:
        hours = key.values.max() * TIME_UNITS[table.time_unit]
        units = [unit for unit in units if hours >= _UNITS_ON_AN_AXIS * TIME_UNITS[unit]][-1:] or units
    return units[0] if units else None


def in_units(table: Table, units: Mapping[str, str]) -> Table:
    """`units` has a time unit for `t` and for varied names. Times that are read beside `t`, as uptime is, follow it."""
    has_t = "t" in table.columns
    fields = []
    for column in table.fields:
        power = _power(column, table)
        unit = None
        if column.key:
            unit = units.get(column.name)
        elif has_t and power == 1:
            unit = units.get("t")
        if unit and power:
            factor = (TIME_UNITS[table.time_unit] / TIME_UNITS[unit]) ** power
            column = scaled(column, factor)._replace(unit=unit_words(power, unit))
        fields.append(column)
    details = {name: in_units(detail, units) for name, detail in table.details.items()}
    # The heading tells the unit of bare numbers, which a varied name may be.
    is_only_t = has_t and all(column.name == "t" for column in table.fields if column.key)
    heading_unit = units.get("t", table.time_unit) if is_only_t else table.time_unit
    parts = [in_units(part, units) for part in table.parts]
    return replace(table, fields=fields, details=details, parts=parts, time_unit=heading_unit)


def _power(column: Column, table: Table) -> int:
    """1 for a time, -1 for a rate, and 0 for anything else."""
    return next((power for power in (1, -1) if column.unit == unit_words(power, table.time_unit)), 0)


def scaled(column: Column, factor: float) -> Column:
    margin = None if column.margin is None else column.margin * factor
    return column._replace(values=column.values * factor, margin=margin)


def indented(table: Table) -> Table:
    """A block has a dash for each that it lies within. Markdown, LaTeX and plots would lose mere spaces."""
    if not table.question.startswith("rank") or "depth" not in table.columns:
        return table
    names = np.array(["- " * depth + name for depth, name in zip(table["depth"], table["block"], strict=True)], object)
    return replace(table, fields=[one._replace(values=names) if one.name == "block" else one for one in table.fields])


def _with_gains_in_hours(table: Table) -> Table:
    if table.question != "rank":
        return table
    fields = []
    for series in series_of(table.fields):
        columns = series.columns
        if label := _GAINS.get(series.value.name):
            columns = [scaled(column, TIME_UNITS["year"]) for column in columns]
            is_of_demand = series.value.label.startswith("Share of the demand")
            columns[0] = columns[0]._replace(
                label=label.replace("Full-output", "Mean-demand") if is_of_demand else label
            )
        if series.value.name in (*_GAINS, *_YEARLY):
            columns = list(map(to_four_digits, columns))
        fields += columns
    return replace(table, fields=fields)


def to_four_digits(column: Column) -> Column:
    """At most. The rows of a ranking differ so much in size that equal places would give the first far too many."""
    if column.digits:
        return column
    return column._replace(margin=np.fmax(0 if column.margin is None else column.margin, np.abs(column.values) / 1000))


def _of_an_instant(table: Table) -> Table:
    """The chance of being down at one instant says nothing about the hours down in a year."""
    fields = []
    for series in series_of(table.fields):
        is_yearly = table.question in ("rank", "compare") and series.value.name in _YEARLY
        fields += [column._replace(quiet=column.quiet or is_yearly) for column in series.columns]
    return replace(table, fields=fields)
