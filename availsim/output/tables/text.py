"""A Table as plain text that fits a width. Words wrap and wide sheets split, but a number is never cut."""

from __future__ import annotations

import re
import textwrap
from itertools import zip_longest

from availsim.analyses.table import Table
from availsim.output.tables.table_layout import Cells, Sheet, footing, heading, printable, sheets, split

_GAP = 2
_NARROWEST_TEXT = 16
_BAR = 24


def render(table: Table, width: int = 80, block: str = "█") -> str:
    """`block` draws the bars."""
    paragraphs = [_wrapped(heading(table), width)]
    may_join = False
    for sheet in sheets(table):
        for lines in _pieces(sheet, width, block):
            taken = max(map(length, paragraphs[-1])) + 2 * _GAP
            if may_join and sheet.beside and taken + max(map(length, lines)) <= width:
                pairs = zip_longest(paragraphs[-1], lines, fillvalue="")
                paragraphs[-1] = [(_padded(left, taken, True) + right).rstrip() for left, right in pairs]
            else:
                paragraphs.append(lines)
            may_join = sheet.beside
    paragraphs.append(_wrapped(footing(table), width))
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def length(text: str) -> int:
    """In the cells of a terminal."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def wrap(text: str, width: int, indent: str = "") -> list[str]:
    text = printable(text)
    if length(text) <= width:
        return [text]
    return textwrap.wrap(text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def _wrapped(sentences: list[str], width: int) -> list[str]:
    return [line for sentence in sentences for line in wrap(sentence, width, "  ")]


def _padded(text: str, width: int, left: bool) -> str:
    space = " " * (width - length(text))
    return text + space if left else space + text


def _width(cells: Cells, most: int) -> int:
    """What the column takes if its text wraps at `most`."""
    lines = [line for word in cells.words for line in wrap(word, most)] if cells.left else cells.words
    body = max(map(length, lines), default=0)
    return max(body, *map(length, _header(cells.header, max(body, 12))))


def _header(text: str, width: int) -> list[str]:
    """A unit, or the name of a grid's columns, stays in one piece."""
    found = re.fullmatch(r"(.+) (\(.+\)|\\ .+)", text)
    return [*wrap(found[1], width), printable(found[2])] if found and length(text) > width else wrap(text, width)


def _pieces(sheet: Sheet, width: int, block: str) -> list[list[str]]:
    widths = [_width(cells, 10**6) for cells in sheet.columns]
    if texts := [k for k, cells in enumerate(sheet.columns) if cells.left and widths[k] > _NARROWEST_TEXT]:
        widest = max(texts, key=widths.__getitem__)
        others = sum(widths) - widths[widest] + _GAP * (len(widths) - 1)
        widths[widest] = _width(sheet.columns[widest], max(width - others, _NARROWEST_TEXT + 8))
    found: list[list[str]] = []
    for piece in split(sheet, widths, width, _GAP):
        columns, own = [sheet.columns[k] for k in piece], [widths[k] for k in piece]
        headers = [_header(cells.header, size) for cells, size in zip(columns, own, strict=True)]
        headers = [[""] * (max(map(len, headers)) - len(lines)) + lines for lines in headers]
        lines = [*_row(headers, columns, own), (" " * _GAP).join("-" * size for size in own)]
        room = min(width - sum(own) - _GAP * len(own), _BAR)
        for number, row in enumerate(zip(*(cells.words for cells in columns), strict=True)):
            parts = [wrap(word, size) if c.left else [word] for word, c, size in zip(row, columns, own, strict=True)]
            first, *more = _row(parts, columns, own)
            if sheet.bars and room >= 4 and not found:
                first = _padded(first, sum(own) + _GAP * len(own), True) + block * round(abs(sheet.bars[number]) * room)
            lines += [first.rstrip(), *more]
        found.append(lines if found or not sheet.caption else [*wrap(sheet.caption, width), "", *lines])
    return found


def _row(cells: list[list[str]], columns: list[Cells], widths: list[int]) -> list[str]:
    return [
        (" " * _GAP)
        .join(_padded(word, size, c.left) for word, c, size in zip(line, columns, widths, strict=True))
        .rstrip()
        for line in zip_longest(*cells, fillvalue="")
    ]
