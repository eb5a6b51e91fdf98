"""Lays a Table out for reading: as a list, as a grid of two things, or row by row. Text and markup share this."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from availsim.analyses.table import Column, Role, Table
from availsim.output.columns import Series, covers_period, ranked_by, series_of
from availsim.output.tables import numbers

_MOST_CHOICES_ACROSS = 6


class Cells(NamedTuple):
    """One column. A `key` is repeated when a layout is split, and one that `follows` stays with the one before.

    The numbers of one that `is_ragged` may differ in their decimal places.
    """

    header: str
    words: list[str]
    left: bool = False
    key: bool = False
    follows: bool = False
    is_ragged: bool = False
    is_change: bool = False


class TableLayout(NamedTuple):
    """`bars` has a length for each row, from -1 to 1. A layout that goes `beside` may share lines with others."""

    caption: str
    columns: list[Cells]
    bars: list[float] | None = None
    beside: bool = False


def heading(table: Table) -> list[str]:
    states = []
    if table.states is not None:
        states.append("1 state" if table.states == 1 else f"{numbers.count(table.states)} states")
    facts = "; ".join([*states, f"time in {table.time_unit}s", table.assumption])
    return [table.caption or f"{table.plant}: {table.title[0].lower()}{table.title[1:]}", facts[0].upper() + facts[1:]]


def footing(table: Table) -> list[str]:
    by_note: dict[str, list[str]] = {}
    for name, note in table.notes.items():
        by_note.setdefault(note, []).append(name)
    lines = [*table.remarks, *(f"{', '.join(names)}: {note}." for note, names in by_note.items())]
    if table.error_kind == "confidence":
        return [*lines, f"Method: {table.method}. Intervals hold with 95% confidence."]
    if any(column.role is Role.LOW for column in table.fields):
        proof = "are proven bounds" if table.error_kind in ("rounding", "bound") else "are estimates, not proven bounds"
        return [*lines, f"Method: {table.method}. Intervals {proof}."]
    if table.method == "exact":
        return lines
    if table.error is None:
        return [*lines, f"Method: {table.method}."]
    return [*lines, f"Method: {table.method}. Error: {table.error:.1e}."]


def title(column: Column) -> str:
    return column.label + (f" ({column.unit})" if column.unit and column.role is Role.VALUE else "")


def layouts(table: Table) -> list[TableLayout]:
    """The table's own, then those of its details."""
    if table.parts:
        return [layout for part in table.parts for layout in _matrix(part)]
    shown = [column for column in table.fields if not column.quiet]
    if all(column.key for column in shown):
        shown = list(table.fields)
    keys = [column for column in shown if column.key]
    measures = series_of(column for column in shown if not column.key)
    if table.question == "optimize" and len(keys) > _MOST_CHOICES_ACROSS:
        return [_choices_down(table)]
    if table.question in ("steady", "life"):
        laid_out = [_listed(table, measures)]
    elif table.question == "states over time":
        laid_out = _states_over_time(table)
    elif table.question == "sweep each":
        laid_out = list(_each(table, keys, measures))
    elif table.question == "sweep":
        laid_out = _swept(keys, measures)
    elif _mixes_instants_and_means(keys, measures) and "life" not in table.details:
        laid_out = _instants_then_periods(keys, measures)
    else:
        laid_out = [TableLayout("", _cells_of(series_of(shown)), _bars(table, measures))]
    leading: list[TableLayout] = []
    for detail in filter(len, table.details.values()):
        first, *more = layouts(detail)
        place = leading if detail.leads else laid_out
        place += [first._replace(caption=". ".join(filter(None, [detail.title, first.caption]))), *more]
    return [*leading, laid_out[0]._replace(caption=table.title), *laid_out[1:]] if leading else laid_out


def _cells(column: Column) -> Cells:
    outward = {Role.LOW: -1, Role.HIGH: 1}.get(column.role, 0)
    words = numbers.column(column.values, column.kind, column.key, column.margin, outward, column.digits)
    is_ragged = bool(column.margin is not None or column.digits) and words != numbers.column(
        column.values, column.kind, column.key
    )
    follows, is_change = column.role is not Role.VALUE, column.role is Role.CHANGE
    return Cells(title(column), words, column.kind == "text", column.key, follows, is_ragged, is_change)


def cells_with_limits(series: Series) -> list[Cells]:
    """Where nothing was seen on one side of a value, as with no outage in any history, it has only the other limit."""
    cells = [_cells(column) for column in series.columns]
    if len(series.limits) != 2:
        return cells
    value_words, low_words, high_words = (column.words for column in cells)
    for row, (value, low, high) in enumerate(zip(*(column.values.tolist() for column in series.columns), strict=True)):
        if side := numbers.only_limit(value, low, high, series.value.kind):
            value_words[row] = side + (high_words if side == "<" else low_words)[row].removeprefix("+")
            low_words[row] = high_words[row] = ""
    return cells


def _cells_of(series: Iterable[Series]) -> list[Cells]:
    return [cells for one in series for cells in cells_with_limits(one)]


def _mixes_instants_and_means(keys: list[Column], measures: list[Series]) -> bool:
    """A value at t and a mean up to t look alike, where a time or a count is plainly something else."""
    kinds = {covers_period(series.value) for series in measures if series.value.kind == "probability"}
    return len(kinds) > 1 and any(key.name == "t" for key in keys)


def _instants_then_periods(keys: list[Column], measures: list[Series]) -> list[TableLayout]:
    instants: list[Series] = []
    periods: list[Series] = []
    for series in measures:
        if series.value.role is Role.VALUE:
            group = periods if covers_period(series.value) else instants
        group.append(series)
    key_cells = [_cells(key) for key in keys]
    return [
        TableLayout("At the instant t", key_cells + _cells_of(instants)),
        TableLayout("Over the period up to t", key_cells + _cells_of(periods)),
    ]


def _listed(table: Table, measures: list[Series]) -> TableLayout:
    """A row for each measure, with its limits beside it."""
    if table.downtime:
        names = [series.value.name for series in measures]
        after = 1 + next(k for k, name in enumerate(names) if name in ("availability", "unavailability"))
        measures = [*measures[:after], *series_of(table.downtime), *measures[after:]]
    rows = [[cells.words[0] for cells in cells_with_limits(series)] for series in measures]
    columns = [Cells("Measure", [series.value.label for series in measures], left=True, key=True)]
    for header, words in zip(("Value", "from", "to"), zip_longest(*rows, fillvalue=""), strict=False):
        columns.append(Cells(header, list(words), follows=header != "Value"))
    if any(series.value.unit for series in measures):
        columns.append(Cells("Unit", [series.value.unit for series in measures], left=True, follows=True))
    return TableLayout("", columns)


def _choices_down(table: Table) -> TableLayout:
    """A row for each varied name and each measure, and a column for the best and for each runner-up."""
    best, others = (_cells_of(series_of(one.fields)) for one in (table, table.details["runners_up"]))
    if len(others) < len(best) or any(mine.header != theirs.header for mine, theirs in zip(best, others, strict=False)):
        # Only some of them were simulated, so there are no limits to set side by side.
        best, others = ([cells for cells in one if not cells.follows] for one in (best, others))
    rows = []
    for mine, theirs in zip_longest(best, others, fillvalue=Cells("", [""])):
        rows.append([mine.words[0], *("" if mine.key and word == mine.words[0] else word for word in theirs.words)])
    columns = [Cells("", [cells.header for cells in others], left=True, key=True)]
    for place, words in enumerate(zip(*rows, strict=True), 1):
        columns.append(Cells("Best" if place == 1 else f"No. {place}", list(words)))
    return TableLayout("A runner-up shows a choice only where it differs from the best" * (len(columns) > 2), columns)


def _states_over_time(table: Table) -> list[TableLayout]:
    """A column for each state's probability, and then what the states are."""
    time, *about, chance = (_cells(column) for column in table.fields if not column.quiet)
    count = len(set(table["state"].tolist()))
    chances = [Cells(f"P{state}", chance.words[k::count]) for k, state in enumerate(about[0].words[:count])]
    return [
        TableLayout("", [time._replace(words=time.words[::count]), *chances]),
        TableLayout("The states", [cells._replace(words=cells.words[:count]) for cells in about]),
    ]


def _bars(table: Table, measures: list[Series]) -> list[float] | None:
    if table.question not in ("rank", "levels") or not len(table):
        return None
    values = np.nan_to_num(ranked_by(measures).value.values)
    return (values / (np.abs(values).max() or 1)).tolist()


def _swept(keys: list[Column], measures: list[Series]) -> list[TableLayout]:
    varying = [key for key in keys if len(set(key.values.tolist())) > 1]
    if len(varying) != 2 or any(series.limits for series in measures):
        if _mixes_instants_and_means(keys, measures):
            return _instants_then_periods(keys, measures)
        return [TableLayout("", [*map(_cells, keys), *_cells_of(measures)])]
    down, across = varying[::-1] if varying[1].name == "t" else varying
    fixed = [key for key in keys if key is not down and key is not across]
    where = "".join(f", at {title(key)} = {_cells(key).words[0]}" for key in fixed)
    return [
        _grid(f"{title(series.value)} by {title(down)} and {title(across)}{where}", down, across, series.value)
        for series in measures
    ]


def _grid(caption: str, down: Column, across: Column, measure: Column) -> TableLayout:
    rows, columns = _cells(down).words, _cells(across).words
    cells = dict(zip(zip(rows, columns, strict=True), _cells(measure).words, strict=True))
    labels = list(dict.fromkeys(rows))
    body = [Cells(column, [cells[row, column] for row in labels]) for column in dict.fromkeys(columns)]
    return TableLayout(caption, [Cells(f"{down.label} \\ {across.label}", labels, down.kind == "text", True), *body])


def _matrix(part: Table) -> Iterator[TableLayout]:
    """A grid for each time."""
    times = part["t"] if "t" in part.columns else np.zeros(len(part))
    for time in dict.fromkeys(times.tolist()):
        for layout in layouts(replace(part, fields=[column.rows(times == time) for column in part.fields])):
            yield layout._replace(caption=": ".join(filter(None, [part.title, layout.caption])))


def _each(table: Table, keys: list[Column], measures: list[Series]) -> Iterator[TableLayout]:
    for name in dict.fromkeys(table["varied"]):
        rows = table["varied"] == name
        varied = [column.rows(rows) for column in keys if column.name in (name, "t")]
        for layout in _swept(varied, [series.rows(rows) for series in measures]):
            yield layout._replace(beside=not layout.caption)


def split(layout: TableLayout, widths: list[int], room: float, gap: int) -> list[list[int]]:
    """The numbers of the columns in each piece of a layout that is too wide for `room`."""
    keys = [k for k, cells in enumerate(layout.columns) if cells.key]
    groups: list[list[int]] = []
    for k, cells in enumerate(layout.columns):
        if not cells.key:
            if not (cells.follows and groups):
                groups.append([])
            groups[-1].append(k)
    # A value and its change go apart only if they don't fit together.
    for group in list(groups):
        change = next((at for at, k in enumerate(group) if layout.columns[k].is_change), 0)
        if change and sum(widths[k] + gap for k in keys + group) > room + gap:
            groups[groups.index(group) : groups.index(group) + 1] = group[:change], group[change:]
    pieces, used = [list(keys)], -math.inf
    for group in groups:
        needed = sum(widths[k] + gap for k in group)
        if used + needed > room + gap:
            pieces.append(list(keys))
        pieces[-1] += group
        used = sum(widths[k] + gap for k in pieces[-1])
    return [sorted(piece) for piece in pieces]
