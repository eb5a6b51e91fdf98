"""The pieces of HTML that a report is made of. Each takes plain text, and escapes it."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable

import numpy as np

from availsim.analyses.table import Table
from availsim.output.plots import plots
from availsim.output.tables import table_layout
from availsim.output.tables.table_layout import Cells, Sheet

_ROWS_KEPT_TOGETHER = 20


def escape(text: str) -> str:
    return html.escape(table_layout.printable(text))


def element(tag: str, text: str, kind: str = "") -> str:
    return holding(tag, [escape(text)], kind)


def holding(tag: str, inner: Iterable[str], kind: str = "") -> str:
    """An element around pieces that are HTML already."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{tag}{attribute}>{''.join(inner)}</{tag}>"


def listing(text: str) -> str:
    lines = (escape(line.expandtabs(4)) for line in text.rstrip().split("\n"))
    return holding("pre", (f"<span>{line}\n</span>" for line in lines))


def words_table(headers: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    columns = zip(headers, zip(*rows, strict=True), strict=True)
    return _sheet(Sheet("", [Cells(header, list(words), left=True) for header, words in columns]))


def figures_table(table: Table, bars: str | None = None) -> str:
    """`bars` names a column to show as bars too."""
    sizes = np.nan_to_num(table[bars]).clip(0) if bars else np.zeros(1)
    lengths = (sizes / sizes.max()).tolist() if sizes.any() else None
    return _sheet(table_layout.sheets(table)[0]._replace(bars=lengths))


def _sheet(sheet: Sheet) -> str:
    kinds = ["" if cells.left else "figure" for cells in sheet.columns]
    head = [element("th", cells.header, kind) for cells, kind in zip(sheet.columns, kinds, strict=True)]
    rows = [
        [element("td", word, kind) for word, kind in zip(words, kinds, strict=True)]
        for words in zip(*(cells.words for cells in sheet.columns), strict=True)
    ]
    if sheet.bars:
        head.append(element("th", ""))
        for row, length in zip(rows, sheet.bars, strict=True):
            row.append(holding("td", [f'<div style="width:{100 * length:.1f}%"></div>'], "bar"))
    body = holding("tbody", (holding("tr", row) + "\n" for row in rows))
    kind = "sheet" + " short" * (len(rows) <= _ROWS_KEPT_TOGETHER)
    return holding("div", [holding("table", [holding("thead", [holding("tr", head)]), body])], kind)


def picture(table: Table, description: str) -> str:
    """An image of its own, since the styles and ids of an inline SVG would reach into the page."""
    data = base64.b64encode(plots.render(table, "svg", captions=False)).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'
