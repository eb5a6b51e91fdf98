"""One sheet of cells, and the table that stands in it under a row of headings."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from availsim.base.diagnostics import Place, PlantError, problem
from availsim.base.names import identifier, keyword
from availsim.reader import source
from availsim.reader.spreadsheets import headings

_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?( *[:(].*)?|(sum|summe|gesamt|average|mean):?", re.I)


class Typed(str):
    """A number or a date of a workbook. We wrote its text, so its point is a decimal point."""


class Labelled(Typed):
    """A number of a workbook whose format shows words with it, its `label`, that are no unit of ours."""

    label: str


class Unusable(str):
    """A cell of a workbook that has no value: an error such as #REF!, or a formula that was never worked out."""


class Row(NamedTuple):
    """`number` counts from 1, as the spreadsheet shows it. `cells` may end early."""

    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    """The rows that are not empty. A workbook's sheet has a `name`, and a text file a `delimiter`."""

    file: str
    rows: list[Row]
    name: str = ""
    delimiter: str = ""

    def place(self, number: int, column: int, text: str, heading: str = "") -> Place:
        lead = f"{heading}: " if heading else ""
        cell = f"{column_letters(column)}{number}"
        return Place(self.file, number, len(lead) + 1, lead + text, len(text), self.name, cell)


def column_letters(column: int) -> str:
    """0 is A, and 26 is AA."""
    before = column_letters(column // 26 - 1) if column >= 26 else ""
    return before + chr(ord("A") + column % 26)


def plain(text: str) -> str:
    """With word processors' spaces, and the full-width letters of East Asian keyboards, made ordinary."""
    return _FULL_WIDTH.sub(lambda letter: chr(ord(letter[0]) - 0xFEE0), source.clean(text))


def normalised(name: str) -> str:
    """The same for names that differ only in case, in spaces and hyphens, or by a closing point."""
    return identifier(" ".join(name.rstrip(".").split())).casefold()


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(text) is not None


@dataclass(frozen=True)
class SheetTable:
    """`header` has a heading for every column of the `rows` below it, though some may be empty."""

    sheet: Sheet
    header: Row
    rows: list[Row]

    @staticmethod
    def headed(titles: list[str]) -> SheetTable:
        """One with no rows, for trying out a row of headings."""
        return SheetTable(Sheet("", []), Row(0, titles), [])

    @property
    def headings(self) -> list[str]:
        return self.header.cells

    def find(self, heading: str) -> int | None:
        """The column with this heading, whose unit may be left out; or else the one with these capital letters."""
        for words in self._words:
            if keyword(heading) and keyword(heading) in words:
                return words.index(keyword(heading))
        letters = [column_letters(column) for column in range(len(self.headings) if self.rows else 0)]
        return letters.index(heading) if heading in letters else None

    @cached_property
    def _words(self) -> tuple[list[str], list[str]]:
        return list(map(keyword, self.headings)), [keyword(headings.split(title).name) for title in self.headings]

    def name_of(self, column: int) -> str:
        """What `find` finds it by: its heading, unless that is empty or comes twice."""
        heading = self.headings[column]
        return heading if self.find(heading) == column and "=" not in heading else column_letters(column)

    def heading_place(self, column: int) -> Place:
        return self.sheet.place(self.header.number, column, self.headings[column])

    def header_place(self) -> Place:
        first = next(column for column, heading in enumerate(self.headings) if heading)
        return self.sheet.place(self.header.number, first, " | ".join(filter(None, self.headings)))

    def place(self, row: Row, column: int) -> Place:
        return self.sheet.place(row.number, column, row.cell(column), self.headings[column])

    def column(self, column: int) -> list[str]:
        """The cells under one heading. Refuses one that has no value."""
        cells = [cells[column] if column < len(cells) else "" for _, cells in self.rows]
        if any(issubclass(kind, Unusable) for kind in set(map(type, cells))):
            row = next(row for row in self.rows if isinstance(row.cell(column), Unusable))
            raise _without_value(row.cell(column), self.place(row, column))
        return cells

    def unread(self, read: set[int]) -> dict[int, str]:
        """The other columns that hold anything, each in words."""
        return {
            column: f"'{heading}'" if heading else f"{column_letters(column)} (no heading)"
            for column, heading in enumerate(self.headings)
            if column not in read and any(row.cell(column) for row in self.rows)
        }

    def refuse_total(self, row: Row, column: int, hint: str = "delete the row") -> None:
        if is_total(row.cell(column)):
            message = "this is a row of totals, which would be counted as data"
            raise problem("ambiguous", message, self.place(row, column), hint)


def _without_value(text: str, place: Place) -> PlantError:
    if text.startswith("="):
        hint = "open the workbook in a spreadsheet program, recalculate it and save it; or type the value"
        return problem("empty-value", "this formula has no saved value", place, hint)
    return problem("wrong-type", f"this cell holds the error {text}", place, "correct its formula, or type the value")
