"""The pieces of HTML that a report is made of. Those that take plain text escape it."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable, Sequence

from availsim.analyses.table import Table
from availsim.base.time_units import TIME_UNITS
from availsim.model.plant import Plant
from availsim.output.characters import printable
from availsim.output.plots import plots
from availsim.output.tables import table_layout

_ROWS_KEPT_TOGETHER = 20


def escape(text: str) -> str:
    return html.escape(printable(text))


def element(tag: str, text: str, kind: str = "") -> str:
    return holding(tag, [escape(text)], kind)


def holding(tag: str, inner: Iterable[str], kind: str = "") -> str:
    """An element around pieces that are HTML already."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{tag}{attribute}>{''.join(inner)}</{tag}>"


def code_block(text: str) -> str:
    lines = (escape(line.expandtabs(4)) for line in text.rstrip().split("\n"))
    return holding("pre", (f"<span>{line}\n</span>" for line in lines))


def bar(length: float, kind: str = "", start: float = 0.0) -> str:
    """`length` and `start` are shares of the cell's width."""
    style = f"margin-left:{100 * start:.1f}%;width:{100 * length:.1f}%"
    return f'<div class="{f"bar {kind}".strip()}" style="{style}"></div>'


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "", words: int = 1) -> str:
    """The cells are HTML already. The first `words` columns are text, one with no header is bars, the rest figures."""
    kinds = ["" for _ in headers[:words]] + ["figure" if header else "bars" for header in headers[words:]]
    head = holding("tr", (element("th", header, kind) for header, kind in zip(headers, kinds, strict=True)))
    body = [
        holding("tr", (holding("td", [cell], kind) for cell, kind in zip(row, kinds, strict=True))) + "\n"
        for row in rows
    ]
    classes = filter(None, ["sheet", kind, "short" if len(body) <= _ROWS_KEPT_TOGETHER else ""])
    return holding("div", [holding("table", [holding("thead", [head]), holding("tbody", body)])], " ".join(classes))


def words_table(headers: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    return table(headers, ([escape(cell) for cell in row] for row in rows), words=len(headers))


def figures_table(figures: Table) -> str:
    """As the command line lays it out, with its details."""
    pieces = []
    for layout in table_layout.layouts(figures):
        # Text that follows the figures, as their unit does, is set from the left.
        columns = [
            [element("div", word, "words") if cells.left and cells.follows else escape(word) for word in cells.words]
            for cells in layout.columns
        ]
        rows = zip(*columns, strict=True)
        pieces.append(element("h3", layout.caption) if layout.caption else "")
        pieces.append(table([cells.header for cells in layout.columns], rows, words=int(layout.columns[0].left)))
    return "".join(pieces)


def picture(figures: Table, description: str) -> str:
    return image(plots.render(figures, "svg", captions=False), description)


def image(svg: bytes, description: str, kind: str = "") -> str:
    """One of its own, since the styles and ids of an inline SVG would reach into the page."""
    attribute = f' class="{kind}"' if kind else ""
    return (
        f'<img{attribute} alt="{escape(description)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
    )


def time_in_words(time: float, plant: Plant) -> str:
    """In years, days, hours or minutes, whichever is the longest that it holds twice or exactly once."""
    hours = time * TIME_UNITS[plant.time_unit]
    for unit in ("year", "day", "hour", "minute", "second"):
        count = float(f"{hours / TIME_UNITS[unit]:.3g}")
        if count == 1 or count >= 2:
            break
    return f"{count:,g} {unit}{'' if count == 1 else 's'}"
