"""Draws a ranking: bars for shares, and a tornado chart for elasticities."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from availsim.analyses.table import Column, Table
from availsim.base.diagnostics import UsageError
from availsim.output.plots import scales
from availsim.output.plots.scales import label
from availsim.output.tables import numbers

MOST_BARS = 20
_FILLS = ("#0b3c6f", "#f2b680")


def draw(figure: Figure, table: Table) -> None:
    by_name = {column.name: column.rows(slice(MOST_BARS)) for column in table.fields if not column.quiet}
    texts = [column for column in by_name.values() if column.kind == "text"]
    names = [label(": ".join(parts), 32) for parts in zip(*(column.values for column in texts), strict=True)]
    if "elasticity" in by_name:
        charts = [[by_name["elasticity"]]]
    else:
        shares = [column for column in by_name.values() if column.kind == "share"]
        charts = [shares, [column for column in by_name.values() if column.name == "gain_if_perfect"]]
    charts = [[column for column in chart if np.isfinite(column.values).any()] for chart in charts]
    charts = list(filter(None, charts))
    if not charts:
        reason = next(iter(table.notes.values()), "it has no rows")
        raise UsageError(f"--plot has nothing to draw from this ranking ({reason})")
    figure.set_size_inches(6.5 if len(charts) == 1 else 7.5, 1.0 + 0.32 * len(names))
    all_axes = figure.subplots(1, len(charts), sharey=True, squeeze=False)[0]
    for axes, chart in zip(all_axes, charts, strict=True):
        (_shares if chart[0].kind == "share" else _signed)(axes, chart)
        axes.grid(axis="x")
        axes.tick_params(axis="y", length=0)
    all_axes[0].set_yticks(range(len(names)), names)
    all_axes[0].set_ylim(len(names) - 0.4, -0.6)


def _shares(axes: Axes, columns: list[Column]) -> None:
    height = 0.8 / len(columns)
    for k, column in enumerate(columns):
        places = np.arange(len(column.values)) - 0.4 + (k + 0.5) * height
        bars = axes.barh(places, 100 * column.values, height, color=_FILLS[k], label=column.label)
        axes.bar_label(bars, numbers.column(column.values, "share"), padding=2, fontsize="small")
    most = 100 * np.nanmax([column.values for column in columns]) or 100
    axes.set_xticks([tick for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, most) if tick <= 100])
    axes.set_xlim(0, 1.2 * most)
    axes.set_xlabel("Share (%)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)


def _signed(axes: Axes, columns: list[Column]) -> None:
    """Dark to the right of 0, and light to its left."""
    values = scales.finite(columns[0].values)
    known = np.nan_to_num(values)
    bars = axes.barh(range(len(values)), known, 0.6, color=[_FILLS[int(value < 0)] for value in known])
    written = ["undefined" if np.isnan(value) else f"{value + 0.0:.3g}".replace("-", "−") for value in values]
    axes.bar_label(bars, written, padding=2, fontsize="small")
    axes.axvline(0, color="black", linewidth=0.8)
    low, high = min(known.min(), 0), max(known.max(), 0)
    room = 0.3 * (high - low) or 1
    axes.set_xlim(low - room * (low < 0), high + room)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    scales.write_in_full(axes.xaxis)
    axes.set_xlabel(columns[0].label + " (% change for a rise of 1%)" * (columns[0].name == "elasticity"))
