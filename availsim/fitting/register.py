"""A register of equipment: each tag's type and its own span, whether or not it is in the log."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from availsim.base.diagnostics import problem
from availsim.fitting import columns, guesses, selection
from availsim.fitting.columns import Records
from availsim.fitting.data_file import DataFile
from availsim.fitting.date_columns import DateReader
from availsim.reader.spreadsheets import dates
from availsim.reader.spreadsheets.opening import Wanted, open_table
from availsim.reader.spreadsheets.sheet import SheetTable, normalised

# What `--column` puts before the register's roles.
PREFIX = "units."
_ROLES = {
    f"{PREFIX}{spelt}": role for spelt, role in {"tag": "name", "type": "type", "from": "start", "until": "end"}.items()
}
_HEADINGS = {
    "name": ("tag", *columns.HEADINGS["name"]),
    "type": ("type",),
    "start": ("from", "since"),
    "end": ("until", "to"),
}


class Entry(NamedTuple):
    """Times are in seconds, and None where the register gives none."""

    tag: str
    type: str
    since: float | None
    until: float | None


class Register(NamedTuple):
    """Tags are normalised. Those that `--where` has `left_out` have no entry."""

    entries: dict[str, Entry]
    left_out: set[str]


def split_sheet(path: str) -> tuple[str, str | None]:
    """FILE:SHEET names one sheet of a workbook."""
    file, _, sheet = path.rpartition(":")
    return (file, sheet) if file.lower().endswith((".xlsx", ".xlsm")) and not os.path.exists(path) else (path, None)


def read_register(path: str, mapped: Mapping[str, str], log: Records, order: str | None) -> Register:
    whole = _open(path, columns.read_roles(mapped, _ROLES), log.data)
    found = []
    for condition in (*log.on_tags, *log.left):
        if (column := condition.column_in(whole)) is not None:
            found.append((condition, column))
        if condition in log.left:
            if column is None:
                raise condition.unknown(log.data.table)
            whole.warnings.extend(condition.check(whole.table, column))
    data = replace(whole, table=selection.rows_that_meet(whole.table, found))
    entries: dict[str, Entry] = {}
    if data.table.rows or not found:
        data = replace(data, table=columns.data_rows(data.table, data.columns))
        data.warnings.extend(guesses.unread(data, ("start", "end"), {column for _, column in found}, PREFIX))
        entries = _entries(data, order)
    return Register(entries, set(map(normalised, whole.cells("name"))) - entries.keys())


def _open(path: str, given: Mapping[str, str], log: DataFile) -> DataFile:
    # The headings that serve in the log serve here too.
    headings = {
        role: (
            *([log.table.headings[log.columns[role][0]]] if role in ("name", "type") and role in log.columns else []),
            *words,
        )
        for role, words in _HEADINGS.items()
    }

    def suffices(titles: list[str]) -> bool:
        is_the_log = titles == list(filter(None, log.table.headings))
        return "name" in columns.locate(SheetTable.headed(titles), given, headings) and not is_the_log

    file, sheet = split_sheet(path)
    wanted = Wanted("register", columns.knows(given, headings), suffices, f"name one, as in --units {file}:SHEET")
    table = open_table(file, sheet, wanted)
    found = columns.locate(table, given, headings)
    columns.require_given(table, found, given, {role: spelt for spelt, role in _ROLES.items()})
    if "name" not in found:
        taken = {column for positions in found.values() for column in positions}
        option = guesses.options_for(table, taken, ["name"], PREFIX).get("name", f"--column {PREFIX}tag=HEADING")
        hint = f"a register has tag, and may have type, from and until. If this is the one, give {option}"
        raise problem("missing", "no column is headed 'tag'", table.header_place(), hint)
    return DataFile(table, found, frozenset(given), log.meanings, log.warnings)


def _entries(data: DataFile, order: str | None) -> dict[str, Entry]:
    tags, reader = data.names("name"), DateReader(data, order)
    types = data.names("type", required=False) if "type" in data.columns else [""] * len(tags)
    entries: dict[str, Entry] = {}
    for position, (tag, name, *span) in enumerate(
        zip(tags, types, reader.column("start"), reader.column("end"), strict=True)
    ):
        entry = Entry(tag, name, *(None if time == math.inf else time for time in span))
        if span[1] < span[0] < math.inf:
            message = f"this span ends at {dates.in_words(span[1])}, before it begins at {dates.in_words(span[0])}"
            raise data.problem("range", message, "end", position)
        if entries.setdefault(normalised(tag), entry) != entry:
            message = f"{tag} has another type or span in an earlier row"
            raise data.problem("conflict", message, "name", position, "give each tag one row")
    return entries
