"""A Table as Markdown or LaTeX, ready to paste into a document."""

from __future__ import annotations

import re
import unicodedata

from availsim.analyses.table import Table
from availsim.output.tables.table_layout import Sheet, footing, heading, printable, sheets, split

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"}
_NUMBER = re.compile(r"([-+]?[0-9][0-9,.]*)(?:e([-+][0-9]+))?")
# Roughly the characters that fit across a page.
_PAGE = 68


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|$&~#]|(?<!\w)_|_(?!\w)|_(?=_)|(?<=_)_)", r"\\\1", printable(text))


def markdown(table: Table) -> str:
    title, facts = map(markdown_text, heading(table))
    paragraphs = [f"**{title}**", facts]
    for sheet in sheets(table):
        rows = [[markdown_text(cells.header), *map(markdown_text, cells.words)] for cells in sheet.columns]
        lines = [f"| {' | '.join(row)} |" for row in zip(*rows, strict=True)]
        lines.insert(1, f"|{'|'.join(':--' if cells.left else '--:' for cells in sheet.columns)}|")
        paragraphs += [markdown_text(sheet.caption), "\n".join(lines)]
    return "\n\n".join(filter(None, [*paragraphs, *map(markdown_text, footing(table))])) + "\n"


def greek(letter: str) -> str:
    """The command for a Greek letter in mathematics; empty for any other character."""
    words = unicodedata.name(letter.replace("\u00b5", "\u03bc"), "").replace("LAMDA", "LAMBDA").split()
    if len(words) != 4 or words[0] != "GREEK" or words[3] == "OMICRON":
        return ""
    name = words[3].lower() if words[1] == "SMALL" else words[3].title()
    return f"\\{name}" if name.islower() or name in _CAPITALS else ""


def latex_text(text: str) -> str:
    signs = (_LATEX.get(c) or (f"${greek(c)}$" if not c.isascii() and greek(c) else c) for c in printable(text))
    return "".join(signs).replace("--", "-{}-")


def _latex_cell(word: str, is_text: bool) -> str:
    if is_text or not (found := _NUMBER.fullmatch(word)):
        return r"$\approx 1$" if word == "~1" else latex_text(word)
    return f"${found[1].replace(',', '{,}')}" + (rf" \times 10^{{{int(found[2])}}}$" if found[2] else "$")


def latex(table: Table) -> str:
    """One float for each sheet, with no need of any package."""
    floats = []
    for sheet in sheets(table):
        caption = ". ".join(filter(None, [heading(table)[0], sheet.caption, heading(table)[1]]))
        widths = [max(map(len, [cells.header, *cells.words])) for cells in sheet.columns]
        floats += [_float(sheet, piece, caption) for piece in split(sheet, widths, _PAGE, 2)]
    return "\n\n".join([*floats, *map(latex_text, footing(table))]) + "\n"


def _float(sheet: Sheet, piece: list[int], caption: str) -> str:
    columns = [sheet.columns[k] for k in piece]
    rows = zip(*([_latex_cell(word, cells.left) for word in cells.words] for cells in columns), strict=True)
    lines = [
        r"\begin{table}[ht]",
        r"\centering",
        rf"\caption{{{latex_text(caption)}.}}",
        rf"\begin{{tabular}}{{{''.join('l' if cells.left else 'r' for cells in columns)}}}",
        r"\hline",
        " & ".join(latex_text(cells.header) for cells in columns) + r" \\",
        r"\hline",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines)
