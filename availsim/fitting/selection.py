"""`--where`, which chooses rows, and `--map`, which gives the meaning of a site's own codes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from availsim.base.diagnostics import UsageError, nearest
from availsim.base.names import keyword
from availsim.fitting.data_file import KINDS, STATUSES, DataFile, code, quoted, word
from availsim.reader.spreadsheets.sheet import Row, SheetTable

_MEANINGS = {"kind": (KINDS, "corrective or preventive"), "status": (STATUSES, "failed or censored")}


class Condition(NamedTuple):
    """The cell under `heading` must be one of the `values`, or with `is_negated` none of them."""

    heading: str
    values: tuple[str, ...]
    is_negated: bool

    def column_in(self, data: DataFile) -> int | None:
        """A role stands for its column too."""
        role = "name" if keyword(self.heading) == "tag" else keyword(self.heading)
        found = data.table.find(self.heading)
        return data.columns[role][0] if found is None and role in data.columns else found

    def holds(self, rows: list[Row], column: int) -> list[bool]:
        codes, cells = set(map(code, self.values)), [row.cell(column) for row in rows]
        by_cell = {cell: (code(cell) in codes) != self.is_negated for cell in set(cells)}
        return [by_cell[cell] for cell in cells]

    def check(self, table: SheetTable, column: int) -> list[str]:
        """A value that no row has is likely a slip. That is an error, or a warning if it only leaves nothing out."""
        cells = dict.fromkeys(row.cell(column) for row in table.rows)
        codes, warnings = set(map(code, cells)), []
        for value in (value for value in self.values if code(value) not in codes):
            option = f"--where {self.heading}{'!=' if self.is_negated else '='}{value}"
            message = f"{option}: no row has this value; {nearest(value, filter(None, cells)) or 'the column is empty'}"
            if not self.is_negated:
                raise UsageError(message)
            warnings.append(message)
        return warnings

    def unknown(self, table: SheetTable) -> UsageError:
        hint = nearest(self.heading, filter(None, table.headings))
        return UsageError(f"--where {self.heading}: the file has no such column; {hint}")


def read_conditions(texts: Iterable[str]) -> list[Condition]:
    """Several values of one heading are alternatives."""
    values: dict[tuple[str, bool], list[str]] = {}
    spelt: dict[str, str] = {}
    for text in texts:
        if not (parts := re.fullmatch(r"\s*([^=]*?[^=!\s])\s*(!=|==?)\s*(.*?)\s*", str(text), re.S)):
            raise UsageError(f"--where {text}: this is not HEADING=VALUE or HEADING!=VALUE; write it as in stopped=yes")
        values.setdefault((spelt.setdefault(keyword(parts[1]), parts[1]), parts[2] == "!="), []).append(parts[3])
    return [Condition(heading, tuple(some), is_negated) for (heading, is_negated), some in values.items()]


def rows_that_meet(table: SheetTable, conditions: Iterable[tuple[Condition, int]]) -> SheetTable:
    """Each condition comes with its column."""
    rows = table.rows
    for condition, column in conditions:
        rows = [row for row, holds in zip(rows, condition.holds(rows, column), strict=True) if holds]
    return SheetTable(table.sheet, table.header, rows)


def is_about_tags(data: DataFile, column: int) -> bool:
    """Whether a column of a log describes the equipment, as a site does, and not the work."""
    role = next((role for role, columns in data.columns.items() if column in columns), None)
    if role is not None:
        return role in ("name", "type")
    pairs = {(row.cell(data.columns["name"][0]), row.cell(column)) for row in data.table.rows}
    return len(pairs) == len(dict(pairs)) < len(data.table.rows)


def read_meanings(texts: Iterable[str]) -> dict[str, dict[str, str]]:
    """By role and by code."""
    meanings: dict[str, dict[str, str]] = {}
    for text in texts:
        if not (parts := re.fullmatch(r"([^:=]+):(.*)=([^=]*[^=\s])\s*", str(text), re.S)):
            raise UsageError(f"--map {text}: this is not ROLE:VALUE=MEANING; write it as in kind:PM01=corrective")
        role, meaning = "name" if keyword(parts[1]) == "tag" else keyword(parts[1]), parts[3].strip()
        if role not in (*_MEANINGS, "name", "type"):
            raise UsageError(f"--map {text}: the role must be kind, status, tag or type")
        if role in _MEANINGS and word(meaning) not in _MEANINGS[role][0]:
            raise UsageError(f"--map {text}: the meaning must be {_MEANINGS[role][1]}; --where leaves rows out")
        if meanings.setdefault(role, {}).setdefault(code(parts[2].strip()), meaning) != meaning:
            raise UsageError(f"--map {text}: '{parts[2]}' is given two meanings")
    return meanings


def require_columns(data: DataFile, meanings: Mapping[str, Mapping[str, str]]) -> None:
    """Codes for a role that has no column would be passed over."""
    for role in (role for role in ("kind", "status") if role in meanings and role not in data.columns):
        table = data.table
        holding = (
            k for k in range(len(table.headings)) if any(code(row.cell(k)) in meanings[role] for row in table.rows)
        )
        heading = next((quoted(table.name_of(column)) for column in holding), "HEADING")
        raise UsageError(f"--map {role}: no column is read as the {role}; give --column {role}={heading}")
