"""Takes a question through to its Table, and the Table to where the options send it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from availsim.base.diagnostics import UsageError
from availsim.cli import console, files
from availsim.cli.options import FORMATS

if TYPE_CHECKING:
    from availsim.analyses.table import Table

_PLOT_FORMATS = ("png", "svg", "pdf")


def deliver(
    ask: Callable[[], Table], plants: Sequence[str], form: str | None, output: str | None, plot: str | None = None
) -> None:
    files.require_writable([output, plot], plants)
    picture = None if plot is None else Path(plot).suffix.lower().removeprefix(".")
    if picture is not None:
        if picture not in _PLOT_FORMATS:
            raise UsageError(f"--plot {plot}: the name must end in .png, .svg or .pdf")
        require_plotting("--plot")
    with console.progress_bar():
        table = ask()
    for warning in table.warnings:
        console.problem("warning", warning)
    contents: dict[str | None, str | bytes] = {output: rendered(table, form, output)}
    if picture is not None:
        from availsim.output.plots import plots

        contents[plot] = plots.render(table, picture)
    files.write(contents)


def require_plotting(purpose: str) -> None:
    if find_spec("matplotlib") is None:
        raise UsageError(
            f'{purpose} needs matplotlib, which the plot extra brings: pip install ".[plot]" in a checkout'
        )


def rendered(table: Table, form: str | None, output: str | None) -> str:
    from availsim.output.tables import data, markup, text

    ending = Path(output or "").suffix.lower()
    form = form or next((name for name, own in FORMATS.items() if own == ending), "table")
    if form != "table":
        return {"json": data.as_json, "csv": data.as_csv, "markdown": markup.markdown, "latex": markup.latex}[form](
            table
        )
    is_unicode = output is not None or "utf" in (sys.stdout.encoding or "").lower()
    return text.render(table, console.width(), "█" if is_unicode else "#")
