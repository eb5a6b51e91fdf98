"""A Table as a prompt and a notebook show it: in the units of its columns, and abridged if it is long."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from typing import TypeVar

import numpy as np

from availsim.analyses.table import Table
from availsim.base.words import plural
from availsim.output.characters import printable
from availsim.output.presentation import indented
from availsim.output.tables import text
from availsim.output.tables.table_layout import Cells, TableLayout, footing, heading, layouts

Item = TypeVar("Item")
# As in pandas: past 60 rows or 20 columns, only the ends are shown.
_MOST_ROWS, _MOST_COLUMNS, _AT_EACH_END = 60, 20, 5
_MOST_LAYOUTS = 20
# A longer table is not laid out whole, which would be slow.
_MOST_LAID_OUT = 5000
_GAP = "..."


def as_text(table: Table, width: int) -> str:
    lines = [line for sentence in _closing(table) for line in text.wrap(sentence, width, "  ")]
    return text.render(table, width, laid_out=_abridged(indented(table))) + "\n".join(lines)


def as_html(table: Table) -> str:
    """The class `dataframe` gives it the look that each kind of notebook has for pandas."""
    title, facts = map(_safe, heading(table))
    pieces = [f"<p><b>{title}</b><br><small>{facts}</small></p>"]
    for layout in _abridged(indented(table)):
        pieces += [f"<p>{_safe(layout.caption)}</p>"] if layout.caption else []
        head = "".join(_cell("th", cells.header, cells) for cells in layout.columns)
        columns = [[_cell("th" if c.key else "td", word, c) for word in c.words] for c in layout.columns]
        body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
        pieces.append(f'<table class="dataframe"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>')
    pieces.append(f"<p><small>{'<br>'.join(map(_safe, [*footing(table), *_closing(table)]))}</small></p>")
    # These classes keep MathJax from reading a name such as $x$ as a formula.
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(pieces) + "</div>"


def _safe(words: str) -> str:
    return escape(printable(words))


def _cell(tag: str, word: str, cells: Cells) -> str:
    """A number, such as 1e-05, is never broken across lines."""
    style = f"text-align:{'left' if cells.left else 'right'}{'' if ' ' in word else ';white-space:nowrap'}"
    return f'<{tag} style="{style}">{_safe(word)}</{tag}>'


def _closing(table: Table) -> list[str]:
    """The headers are in words, so this tells the names to index by."""
    names = ", ".join(_ends(list(table.columns), 2 * _MOST_COLUMNS, _GAP))
    size = f"{plural(len(table), 'row')} × {plural(len(table.columns), 'column')}"
    return [*(f"Warning: {warning}" for warning in table.warnings), f"[{size}: {names}]"]


def _ends(items: list[Item], most: int, gap: Item) -> list[Item]:
    return items if len(items) <= most else [*items[:_AT_EACH_END], gap, *items[-_AT_EACH_END:]]


def _abridged(table: Table) -> list[TableLayout]:
    if len(table) > _MOST_LAID_OUT:
        # More rows are kept than are shown, so that the gap is marked.
        ends = np.r_[:_MOST_ROWS, -_MOST_ROWS:0]
        table = replace(table, fields=[column.rows(ends) for column in table.fields], question="", parts=())
    laid_out = layouts(table)
    gap = TableLayout("", [Cells(f"{len(laid_out) - 2 * _AT_EACH_END:,} more tables", [_GAP], left=True)])
    return [_shortened(layout) for layout in _ends(laid_out, _MOST_LAYOUTS, gap)]


def _shortened(layout: TableLayout) -> TableLayout:
    columns = _ends(layout.columns, _MOST_COLUMNS, Cells(_GAP, [_GAP] * len(layout.columns[0].words)))
    columns = [cells._replace(words=_ends(cells.words, _MOST_ROWS, _GAP)) for cells in columns]
    return layout._replace(columns=columns, bars=layout.bars and _ends(layout.bars, _MOST_ROWS, 0.0))
