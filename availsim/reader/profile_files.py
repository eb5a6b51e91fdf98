"""The values of a profile, from one column of a spreadsheet."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from availsim.base.diagnostics import Place, PlantError, nearest, problem
from availsim.reader.nodes import Scalar

if TYPE_CHECKING:
    from availsim.reader.spreadsheets.sheet import SheetTable

_FILL_IT = "each step needs a value; fill in the gap"
_DAY = 86_400


class _Dates(NamedTuple):
    """A column of dates. `seconds` has a row for each order of day and month that they could be in."""

    seconds: np.ndarray
    has_times: bool
    place: Callable[[int], Place]


class Column(NamedTuple):
    path: str
    values: np.ndarray
    dates: list[_Dates]

    def check_dates(self, starts: np.ndarray, of_step: Place) -> None:
        """Raises unless the rows' dates agree with the `starts` of their steps, in seconds."""
        for seconds, has_times, place in self.dates:
            # Months and years differ a little in length, and several short steps share a date.
            is_off = np.abs(np.diff(seconds) - np.diff(starts)) > np.diff(starts) / 5
            if not has_times and np.diff(starts).min() < _DAY:
                is_off = np.abs(seconds - seconds[:, :1] - starts)[:, 1:] >= _DAY
            if is_off.any(axis=1).all():
                message = "this date is not one step after the one before"
                hint = (
                    "correct 'step', or add the rows that are missing; to take the rows as they are, delete this column"
                )
                raise problem("range", message, place(int(is_off.argmax(axis=1).max()) + 1), hint, of_step)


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
    return Column(path, _values(table, found[0], in_percent), list(_dates(table, found[0])))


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


def _dates(table: SheetTable, of_values: int) -> Iterator[_Dates]:
    from availsim.reader.spreadsheets import dates

    for column in (number for number in range(len(table.headings)) if number != of_values and len(table.rows) > 1):
        readings = []
        for order in dates.ORDERS:
            with suppress(dates.NotADate):
                instants = (dates.instant(*dates.parts(row.cell(column)), order) for row in table.rows)
                readings.append([seconds - (zone or 0) for seconds, zone in instants])
                if table.rows[0].cell(column)[:4].isdecimal():
                    break
        if readings:
            has_times = bool((np.array(readings) % _DAY).any())
            yield _Dates(np.array(readings), has_times, partial(_place_of, table, column))


def _place_of(table: SheetTable, column: int, row: int) -> Place:
    return table.place(table.rows[row], column)
