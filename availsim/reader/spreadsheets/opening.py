"""Finds the table in a file: its sheet, its delimiter and its row of headings."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from availsim.base import limits
from availsim.base.diagnostics import Place, nearest, problem
from availsim.reader import source
from availsim.reader.spreadsheets import delimited, headings
from availsim.reader.spreadsheets.sheet import Row, Sheet, SheetTable

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Wanted(NamedTuple):
    """What is looked for. It `knows` some headings, and a row of headings `suffices` if nothing needed is missing."""

    noun: str
    knows: Callable[[str], bool]
    suffices: Callable[[list[str]], bool]
    how_to_name_sheet: str


def open_table(
    path: str, sheet_name: str | None, wanted: Wanted, most_rows: int = limits.TABLE_ROWS, or_else: Wanted | None = None
) -> SheetTable:
    """If no row of headings suffices, for `or_else` either, the likeliest is taken. The caller says what it lacks.

    A table with more than `most_rows` is refused as soon as that is sure, without reading the rest.
    """
    # Titles and repeated headings are no part of the table, so there is room for them.
    too_many = most_rows + most_rows // 10 + limits.ROWS_ABOVE_HEADER + 2
    data = source.read_bytes(path, limits.TABLE_BYTES)
    file = source.STANDARD_INPUT if path == "-" else path
    if data.startswith(_OLD_OFFICE):
        message = "this is an old .xls workbook, or one with a password"
        raise problem("encoding", message, Place(file), "save it as .xlsx or CSV, without a password")
    if data.startswith(_ZIP):
        sheet = _choose_sheet(data, file, sheet_name, wanted, too_many)
    elif sheet_name is not None:
        raise problem("conflict", "a sheet is named, but this file is text and has none", Place(file))
    else:
        sheet = delimited.read(data, file, lambda sheet: _header(sheet, wanted)[0], too_many)
    if not sheet.rows:
        raise problem("empty-file", f"the {'sheet' if sheet.name else 'file'} is empty", Place(file, sheet=sheet.name))
    (suffices, *_), position = _header(sheet, wanted)
    if or_else and not suffices:
        return open_table(path, sheet_name, or_else, most_rows)
    table = _table(sheet, position)
    if len(table.rows) > most_rows or len(sheet.rows) == too_many:
        raise problem("limit", f"the {wanted.noun} passes the limit of {most_rows:,} rows", table.header_place())
    return table


def _header(sheet: Sheet, wanted: Wanted) -> tuple[tuple[int, ...], int]:
    """The merit and the position of the row that is most like a row of headings."""
    best: tuple[tuple[int, ...], int] = ((0, 0, 0), 0)
    for position, row in enumerate(sheet.rows[: limits.ROWS_ABOVE_HEADER]):
        cells = [" ".join(cell.split()) for cell in row.cells[: limits.TABLE_COLUMNS] if cell]
        merit = (wanted.suffices(cells), sum(map(wanted.knows, cells)), len(cells))
        if merit > best[0]:
            best = merit, position
    return best


def _choose_sheet(data: bytes, file: str, name: str | None, wanted: Wanted, most_rows: int) -> Sheet:
    from availsim.reader.spreadsheets.workbook import Workbook

    book = Workbook(data, file)
    if name is not None:
        spelt = {known.strip().casefold(): known for known in book.names}
        if name.strip().casefold() not in spelt:
            raise problem("unknown-name", f"the workbook has no sheet '{name}'", Place(file), nearest(name, book.names))
        return book.sheet(spelt[name.strip().casefold()], most_rows)
    sheets = [sheet for title in book.visible if (sheet := book.sheet(title, most_rows)).rows]
    merits = [_header(sheet, wanted)[0] for sheet in sheets]
    suitable = [f"'{sheet.name}'" for sheet, merit in zip(sheets, merits, strict=True) if merit[0]]
    if len(suitable) > 1:
        message = f"several sheets could be the {wanted.noun}: {', '.join(suitable)}"
        raise problem("ambiguous", message, Place(file), wanted.how_to_name_sheet)
    return sheets[merits.index(max(merits))] if sheets else Sheet(file, [])


def _table(sheet: Sheet, position: int) -> SheetTable:
    header, *rows = sheet.rows[position:]
    width = max(len(row.cells) for row in (header, *rows))
    if width > limits.TABLE_COLUMNS:
        message = f"the table passes the limit of {limits.TABLE_COLUMNS:,} columns"
        raise problem("limit", message, Place(sheet.file, sheet=sheet.name))
    if sheet.delimiter and width > len(header.cells):
        _refuse_shifted(sheet, header, rows)
    titles = [" ".join(header.cell(column).split()) for column in range(width)]
    if rows and (units := _units_below(header, rows[0])) is not None:
        for column, unit in units.items():
            if headings.split(titles[column]).unit != unit:
                titles[column] += f" ({unit})"
        rows = rows[1:]
    # A printed export repeats its headings on each page.
    rows = [row for row in rows if row.cells != header.cells]
    return SheetTable(sheet, Row(header.number, titles), rows)


def _units_below(header: Row, row: Row) -> dict[int, str] | None:
    """By column, if this row holds nothing but dashes and the units of the headings above it."""
    cells = {column: cell.strip("()[] ") for column, cell in enumerate(row.cells) if cell != header.cell(column)}
    units = {column: cell for column, cell in cells.items() if cell.strip("-–")}
    return units if all(map(headings.is_unit, units.values())) else None


def _refuse_shifted(sheet: Sheet, header: Row, rows: list[Row]) -> None:
    """A delimiter inside a cell, such as a decimal comma, moves all later cells under the wrong headings."""
    width = len(header.cells)
    shortest = min(len(row.cells) for row in rows)
    for row in rows:
        if any(row.cells[width:]) or (sheet.delimiter == "," and len(row.cells) > max(width, shortest)):
            message = f"this row has {len(row.cells)} cells, and the row of headings has {width}"
            hint = f"put quotation marks around a cell that holds a {sheet.delimiter!r}, or give the column a heading"
            raise problem("ambiguous", message, sheet.place(row.number, width, sheet.delimiter.join(row.cells)), hint)
