"""Numbers as spreadsheets write them, with a decimal comma or marks between thousands, to plain ones."""

from __future__ import annotations

import re
from collections.abc import Iterable

from availsim.base.diagnostics import problem
from availsim.reader.spreadsheets.sheet import Labelled, Row, SheetTable, Typed

# A number, and a unit after it if there is one.
_NUMBER = re.compile(r"([-+]?)([0-9][0-9.,'’ ]{0,40}(?<=[0-9])|[.,][0-9]+)([eE][-+]?[0-9]+)?( *(?:[%/]|[^\W0-9]).*)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_MARK = {
    mark: re.compile(rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}'’ ])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:[{mark}]([0-9]+))?")
    for mark, other in (".,", ",.")
}
_CLOCK = re.compile(r"([0-9]+):([0-5][0-9]):([0-5][0-9])")


class Numbers:
    """Reads the numeric `columns` of a table. What one cell leaves open, the others of its column may settle."""

    def __init__(self, table: SheetTable, columns: Iterable[int]) -> None:
        self.table = table
        self._settled = {column: _settled(table.column(column)) for column in columns}
        marks = {mark for settled in self._settled.values() for mark, _ in settled}
        # Semicolons are how a spreadsheet saves text where the comma is the decimal mark.
        self._point_may_group = "," in marks or (table.sheet.delimiter == ";" and "." not in marks)

    def split(self, row: Row, column: int) -> tuple[str, str] | None:
        """The cell's number as an expression writes it, and the unit after it. None if it is no such cell."""
        text = row.cell(column)
        if text.isascii() and text.isdecimal():
            return text, ""
        if isinstance(text, Typed) and (clock := _CLOCK.fullmatch(text)):
            return repr(int(clock[1]) + int(clock[2]) / 60 + int(clock[3]) / 3600), " h"
        if not (parts := _NUMBER.fullmatch(text)):
            return None
        sign, digits, exponent, unit = parts.groups("")
        if not _EITHER.fullmatch(digits):
            marks = ".,"
        elif exponent or isinstance(text, Typed):
            marks = digits[-4]
        else:
            marks = self._decimal_mark(digits, row, column)
        for mark in marks:
            if number := _WITH_MARK[mark].fullmatch(digits):
                whole = re.sub("[^0-9]", "", number[1]) or "0"
                return sign + whole + (f".{number[3]}" if number[3] else "") + exponent, unit
        return None

    def require_clear_unit(self, row: Row, column: int) -> None:
        """For a time or a rate whose heading has no unit, and which would be taken as a bare number."""
        if isinstance(cell := row.cell(column), Labelled):
            message = f"this cell's format shows '{cell.label}', which is not a unit that can be read"
            hint = "put the unit in the heading, as in (days) or (per year)"
            raise problem("ambiguous", message, self.table.place(row, column), hint)

    def _decimal_mark(self, digits: str, row: Row, column: int) -> str:
        """For a number such as 1,250, whose mark could stand before decimals or between thousands."""
        written, settled = digits[-4], self._settled[column]
        marks = {mark for mark, _ in settled}
        # Nobody writes three zeros after a decimal mark, unless the column always has three places.
        is_padded = digits.endswith("000") and marks == {","} == {written} and (",", 3) not in settled
        # A column of 1,5 and 1.250 may as well have been typed by two people.
        groups_elsewhere = any(places < 0 for _, places in settled)
        if len(marks) == 1 and not is_padded and (marks == {written} or groups_elsewhere):
            return marks.pop()
        if written == "." and not self._point_may_group:
            return "."
        whole, rest = digits.split(written)
        decimals = f"{whole}{written}{rest}0" if int(rest) else whole
        message = f"'{digits}' could be {whole}{rest} or {float(f'{whole}.{rest}'):g}"
        hint = f"write {whole}{rest} or {decimals}, or save the numbers with no mark between thousands"
        raise problem("number-format", message, self.table.place(row, column), hint)


def _settled(cells: list[str]) -> set[tuple[str, int]]:
    """The decimal mark of each cell that allows only one, with its decimal places; -1 if it also groups thousands."""
    settled = set()
    for text in {cell for cell in cells if ("," in cell or "." in cell) and not isinstance(cell, Typed)}:
        if (parts := _NUMBER.fullmatch(text)) and not _EITHER.fullmatch(parts[2]):
            for mark, pattern in _WITH_MARK.items():
                if number := pattern.fullmatch(parts[2]):
                    settled.add((mark, -1 if number[2] in (".", ",") else len(number[3] or "")))
    return settled
