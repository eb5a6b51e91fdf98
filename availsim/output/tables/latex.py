"""A Table as LaTeX that needs no package, and fits the page however long or wide it is."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator

from availsim.analyses.table import Table
from availsim.output.tables.markup import latex_text
from availsim.output.tables.table_layout import Cells, TableLayout, footing, heading, layouts, printable, split

_NUMBER = re.compile(r"(?P<limit>[<>~]?)(?P<digits>[-+]?[0-9][0-9,.]*)(?:e(?P<power>[-+][0-9]+))?")
_LIMITS = {"~": r"\approx "}
# Roughly what a page of the class `article` holds, in characters and in lines.
_PAGE_WIDTH, _PAGE_LINES = 64, 36
_GAP = 3
_NARROWEST_TEXT, _NARROWEST_HEADER = 20, 12
# LaTeX keeps only so many floats waiting for a page.
_MOST_FLOATS_WAITING = 12


def latex(table: Table) -> str:
    """One float for each piece of a layout that fits a page."""
    floats: list[str] = []
    title, facts = heading(table)
    for layout in layouts(table):
        caption = ". ".join(filter(None, [title, layout.caption, facts]))
        widths = _widths(layout)
        for piece in split(layout, widths, _PAGE_WIDTH, _GAP):
            floats += _floats([(layout.columns[k], widths[k]) for k in piece], caption)
    for count in range(_MOST_FLOATS_WAITING, len(floats), _MOST_FLOATS_WAITING):
        floats[count] = f"\\clearpage\n{floats[count]}"
    return "\n\n".join([*floats, *map(latex_text, footing(table))]) + "\n"


def _typeset_length(word: str) -> int:
    """A power of ten is wider than the exponent that it stands for."""
    return len(word) + 3 if re.search(r"\de[-+]", word) else len(word)


def _widths(layout: TableLayout) -> list[int]:
    """Headers wrap, and so do the widest columns of text until the layout fits."""
    widths = []
    for cells in layout.columns:
        body = max(map(_typeset_length, cells.words), default=0)
        widths.append(max(body, *map(len, _header_lines(cells.header, body))))
    texts = [k for k, cells in enumerate(layout.columns) if cells.left]
    while texts and sum(widths) + _GAP * len(widths) > _PAGE_WIDTH:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_TEXT:
            break
        widths[widest] -= 1
    return widths


def _header_lines(header: str, width: int) -> list[str]:
    return textwrap.wrap(printable(header), max(width, _NARROWEST_HEADER), break_long_words=False) or [""]


def _header(cells: Cells, width: int) -> str:
    lines = [latex_text(line) for line in _header_lines(cells.header, width)]
    if len(lines) == 1:
        return lines[0]
    stacked = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{'l' if cells.left else 'r'}@{{}}}}{stacked}\end{{tabular}}"


def _cell(word: str, is_text: bool, width: int) -> str:
    if is_text and len(word) > width:
        breakable = latex_text(word).replace(r"\_", r"\_\allowbreak{}")
        return rf"\parbox[t]{{{width / 2:g}em}}{{\raggedright {breakable}\strut}}"
    if is_text or not (number := _NUMBER.fullmatch(word)):
        return latex_text(word)
    power = rf" \times 10^{{{int(number['power'])}}}" if number["power"] else ""
    return f"${_LIMITS.get(number['limit'], number['limit'])}{number['digits'].replace(',', '{,}')}{power}$"


def _floats(columns: list[tuple[Cells, int]], caption: str) -> Iterator[str]:
    """Each column comes with its width."""
    pages: list[list[str]] = [[]]
    lines_used = 0
    for row in range(len(columns[0][0].words)):
        height = max(len(textwrap.wrap(cells.words[row], width)) for cells, width in columns)
        if pages[-1] and lines_used + height > _PAGE_LINES:
            pages.append([])
            lines_used = 0
        lines_used += height
        pages[-1].append(" & ".join(_cell(cells.words[row], cells.left, width) for cells, width in columns) + r" \\")
    for number, rows in enumerate(pages):
        lines = [
            r"\begin{table}[htp]",
            r"\centering",
            rf"\caption{{{latex_text(caption)}{' (continued)' if number else ''}.}}",
            rf"\begin{{tabular}}{{{''.join('l' if cells.left else 'r' for cells, _ in columns)}}}",
            r"\hline",
            " & ".join(_header(cells, width) for cells, width in columns) + r" \\",
            r"\hline",
            *rows,
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
        ]
        yield "\n".join(lines)
