"""The values of a profile, from one column of a spreadsheet."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from availsim.base.diagnostics import Place, PlantError, nearest, problem
from availsim.reader.nodes import Scalar

if TYPE_CHECKING:
    from availsim.reader.spreadsheets.sheet import SheetTable

_FILL_IT = "each step needs a value; fill in the gap"


class Column(NamedTuple):
    """`gap` is the error to raise if the rows are taken to be equal steps, and their dates show that they are not."""

    path: str
    values: np.ndarray
    gap: PlantError | None


@dataclass
class Columns:
    """Those that a plant has `read` from its `folder`. A plant that is read again with other values opens no file."""

    folder: str = ""
    read: dict[tuple[str, str, str], Column] = field(default_factory=dict)

    def of(self, file: Scalar, column: Scalar | None, sheet: str) -> Column:
        key = file.text, column.text if column else "", sheet
        if key not in self.read:
            path = os.path.join(self.folder, file.text)
            if not os.path.isfile(path):
                hint = "its path starts at the plant file's folder"
                raise problem("unreadable", f"there is no file '{path}'", file.place, hint)
            self.read[key] = _column(path, file, column, sheet)
        return self.read[key]


def _column(path: str, file: Scalar, wanted: Scalar | None, sheet: str) -> Column:
    from availsim.reader.spreadsheets import headings
    from availsim.reader.spreadsheets.opening import Wanted, open_table
    from availsim.reader.spreadsheets.sheet import normalised

    def is_wanted(heading: str) -> bool:
        if wanted is None:
            return not _is_number(heading)
        return normalised(wanted.text) in (normalised(heading), normalised(headings.split(heading).name))

    sought = Wanted("profile", is_wanted, lambda row: any(map(is_wanted, row)), "name one with 'sheet'")
    table = open_table(path, sheet or None, sought)
    found = [number for number, heading in enumerate(table.headings) if heading and is_wanted(heading)]
    written = [heading for heading in table.headings if heading]
    if all(map(_is_number, written)) and not found:
        raise problem(
            "missing", "the column has no heading", table.header_place(), "put its name above its first value"
        )
    if not found and wanted:
        message = f"there is no column '{wanted.text}'"
        raise problem("unknown-name", message, table.header_place(), nearest(wanted.text, written), wanted.place)
    if len(found) > 1:
        hint = "rename one" if wanted else f"give the profile a 'column'; {nearest('', written)}"
        place = table.heading_place(found[1])
        raise problem("ambiguous", "several columns could be the profile", place, hint, (wanted or file).place)
    if not table.rows:
        raise problem("empty-value", "the column has no values", table.heading_place(found[0]))
    in_percent = headings.split(table.headings[found[0]]).unit.lower() in ("%", "percent", "pct")
    return Column(path, _values(table, found[0], in_percent), _gap_in_dates(table))


def _is_number(text: str) -> bool:
    with suppress(ValueError):
        return math.isfinite(float(text.replace(",", ".").removesuffix("%")))
    return False


def _values(table: SheetTable, column: int, in_percent: bool) -> np.ndarray:
    from availsim.reader.spreadsheets.numbers import Numbers

    numbers, values = Numbers(table, [column]), []
    # A file of one column shows an empty cell as an empty row. In a wider one, such a row holds no step.
    is_alone = sum(map(bool, table.headings)) == 1
    expected = table.rows[0].number
    for row in table.rows:
        if is_alone and row.number > expected:
            place = table.sheet.place(expected, column, "", table.headings[column])
            raise problem("empty-value", "this cell is empty", place, _FILL_IT)
        expected = row.number + 1
        table.refuse_total(row, 0)
        digits, unit = numbers.split(row, column) or ("", "")
        if not digits or unit.strip() not in ("", "%") or not 0 <= float(digits) < math.inf:
            raise _bad_cell(row.cell(column), bool(digits and not unit), table.place(row, column))
        values.append(float(digits) / (100 if unit or in_percent else 1))
    return np.array(values)


def _bad_cell(text: str, is_number: bool, place: Place) -> PlantError:
    if not text:
        return problem("empty-value", "this cell is empty", place, _FILL_IT)
    if is_number:
        return problem("range", f"this value is {text}; a profile's values must be finite and 0 or more", place)
    return problem("wrong-type", f"'{text}' is not a number", place, "write a plain number or a percentage")


def _gap_in_dates(table: SheetTable) -> PlantError | None:
    """Where a column of dates, such as 2025-03-30 01:00, goes back or leaves out a step."""
    for column in range(len(table.headings)):
        cells = [row.cell(column) for row in table.rows]
        if len(cells) < 3 or cells[0][4:5] != "-":
            continue
        with suppress(ValueError, TypeError):
            gaps = np.array([(b - a).total_seconds() for a, b in pairwise(map(datetime.fromisoformat, cells))])
            usual = np.median(gaps)
            # Months and years differ a little in length.
            for position in np.flatnonzero(np.abs(gaps - usual) > usual / 2)[:1] if usual > 0 else [0]:
                message = f"this date is not one step after {cells[position]}"
                hint = "add the rows that are missing; if a change of the clocks is to blame, delete this column"
                return problem("range", message, table.place(table.rows[position + 1], column), hint)
    return None
