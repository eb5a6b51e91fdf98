"""Lays a Table out for reading: as a list, as a grid of two things, or row by row. Text and markup share this."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from availsim.analyses.table import Column, Role, Table
from availsim.output.tables import numbers


class Cells(NamedTuple):
    """One column. A `key` is repeated when a sheet is split, and one that `follows` stays with the one before."""

    header: str
    words: list[str]
    left: bool = False
    key: bool = False
    follows: bool = False


class Sheet(NamedTuple):
    """`bars` has a length for each row, from -1 to 1. A sheet that goes `beside` may share lines with others."""

    caption: str
    columns: list[Cells]
    bars: list[float] | None = None
    beside: bool = False


def printable(text: str) -> str:
    """A name from a file may hold line breaks or a terminal's escape codes."""
    if text.isprintable():
        return text
    return "".join(" " if c.isspace() else "?" if unicodedata.category(c) in ("Cc", "Cf", "Cs") else c for c in text)


def heading(table: Table) -> list[str]:
    states = [] if table.states is None else [f"{numbers.count(table.states)} state{'s' * (table.states != 1)}"]
    facts = "; ".join([*states, f"time in {table.time_unit}s", table.assumption])
    return [f"{table.plant}: {table.title[0].lower()}{table.title[1:]}", facts[0].upper() + facts[1:]]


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
    return [*lines, f"Method: {table.method}. Error: {table.error:.1e}."]


def title(column: Column) -> str:
    return column.label + (f" ({column.unit})" if column.unit and column.role is Role.VALUE else "")


def sheets(table: Table) -> list[Sheet]:
    """The table's own, then those of its details."""
    shown = [column for column in table.fields if not column.quiet]
    shown = shown if any(not column.key for column in shown) else list(table.fields)
    keys, figures = [c for c in shown if c.key], [c for c in shown if not c.key]
    if table.question == "steady":
        found = [_listed(table, figures)]
    elif table.question == "sweep each":
        found = list(_each(table, keys, figures))
    elif table.question == "sweep":
        found = _swept(keys, figures)
    else:
        found = [Sheet("", [_cells(column) for column in shown], _bars(table, figures))]
    for detail in filter(len, table.details.values()):
        first, *more = sheets(detail)
        found += [first._replace(caption=detail.title), *more]
    return found


def _cells(column: Column) -> Cells:
    outward = {Role.LOW: -1, Role.HIGH: 1}.get(column.role, 0)
    words = numbers.column(column.values, column.kind, column.key, column.margin, outward)
    return Cells(title(column), words, column.kind == "text", column.key, column.role is not Role.VALUE)


def _listed(table: Table, figures: list[Column]) -> Sheet:
    """A row for each measure, with its limits beside it."""
    if table.downtime:
        first = next(k for k, column in enumerate(figures) if column.name in ("availability", "unavailability"))
        after = next((k for k in range(first + 1, len(figures)) if figures[k].role is Role.VALUE), len(figures))
        figures = [*figures[:after], *table.downtime, *figures[after:]]
    measures = [column for column in figures if column.role is Role.VALUE]
    words = {column.name: _cells(column).words[0] for column in figures}
    columns = [
        Cells("Measure", [column.label for column in measures], True, True),
        Cells("Value", [words[column.name] for column in measures]),
    ]
    if len(figures) > len(measures):
        for header, ending in (("from", "low"), ("to", "high")):
            columns.append(Cells(header, [words.get(f"{c.name}_{ending}", "") for c in measures], follows=True))
    if any(column.unit for column in measures):
        columns.append(Cells("Unit", [column.unit for column in measures], True, follows=True))
    return Sheet("", columns)


def _bars(table: Table, figures: list[Column]) -> list[float] | None:
    if table.question not in ("rank", "levels") or not len(table):
        return None
    values = np.nan_to_num(next((c for c in figures if c.name == "elasticity"), figures[0]).values)
    return (values / (np.abs(values).max() or 1)).tolist()


def _swept(keys: list[Column], figures: list[Column]) -> list[Sheet]:
    varying = [key for key in keys if len(set(key.values.tolist())) > 1]
    if len(varying) != 2 or any(figure.role is not Role.VALUE for figure in figures):
        return [Sheet("", [_cells(column) for column in (*keys, *figures)])]
    down, across = varying[::-1] if varying[1].name == "t" else varying
    fixed = "".join(f", at {title(key)} = {_cells(key).words[0]}" for key in keys if not any(key is v for v in varying))
    return [
        _grid(f"{title(figure)} by {title(down)} and {title(across)}{fixed}", down, across, figure)
        for figure in figures
    ]


def _grid(caption: str, down: Column, across: Column, figure: Column) -> Sheet:
    rows, columns = _cells(down).words, _cells(across).words
    cells = dict(zip(zip(rows, columns, strict=True), _cells(figure).words, strict=True))
    labels = list(dict.fromkeys(rows))
    body = [Cells(column, [cells[row, column] for row in labels]) for column in dict.fromkeys(columns)]
    return Sheet(caption, [Cells(f"{down.label} \\ {across.label}", labels, down.kind == "text", True), *body])


def _each(table: Table, keys: list[Column], figures: list[Column]) -> Iterator[Sheet]:
    for name in dict.fromkeys(table["varied"]):
        rows = table["varied"] == name
        own = [column.rows(rows) for column in keys if column.name in (name, "t")]
        found = _swept(own, [column.rows(rows) for column in figures])
        yield from (sheet._replace(beside=not sheet.caption) for sheet in found)


def split(sheet: Sheet, widths: list[int], room: float, gap: int) -> list[list[int]]:
    """The numbers of the columns in each piece of a sheet that is too wide for `room`."""
    keys = [k for k, cells in enumerate(sheet.columns) if cells.key]
    groups: list[list[int]] = []
    for k, cells in enumerate(sheet.columns):
        if not cells.key:
            groups += [] if cells.follows and groups else [[]]
            groups[-1].append(k)
    pieces, used = [list(keys)], -math.inf
    for group in groups:
        needed = sum(widths[k] + gap for k in group)
        if used + needed > room + gap:
            pieces.append(list(keys))
        pieces[-1] += group
        used = sum(widths[k] + gap for k in pieces[-1])
    return [sorted(piece) for piece in pieces]
