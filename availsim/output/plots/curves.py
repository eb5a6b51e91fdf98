"""Draws panels as curves or as heat maps."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from availsim.output.plots import scales
from availsim.output.plots.panels import Panel
from availsim.output.plots.scales import label
from availsim.output.tables import table_layout

# Each curve differs from the others in all three, so that any one is enough.
_COLOURS = ("#0b3c6f", "#d55e00", "#00795a", "#a0509a", "#222222", "#3d95ce", "#a87900", "#777777")
_DASHES = ((), (5, 2), (1, 1.5), (6, 2, 1, 2), (10, 2), (3, 3), (5, 1.5, 1, 1.5, 1, 1.5), (1, 3))
_MARKERS = "os^DvPX*"
_MARKS_A_CURVE = 13
# On a curve of more points than this, markers would only hide its shape.
_MOST_POINTS_MARKED = 200


def draw(figure: Figure, panels: list[Panel]) -> None:
    has_key = any(len(panel.curves) > 1 for panel in panels)
    columns = 1 if len(panels) == 1 or (len(panels) <= 3 and panels[0].across.name == "t") else 2
    rows = math.ceil(len(panels) / columns)
    height = 3.4 if len(panels) == 1 else 2.2 if columns == 1 else 2.5
    figure.set_size_inches(6.5 if columns == 1 else 9.5 if has_key else 7.2, rows * height)
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set_title(label(panel.title, 44))
        alike = [curve for other in panels if other.measure.name == panel.measure.name for curve in other.curves]
        extent = np.concatenate([values for curve in alike for values in (curve.values, *curve.band)])
        if all(np.isnan(curve.values).all() for curve in panel.curves):
            axes.set(xticks=[], yticks=[], ylabel=label(table_layout.title(panel.measure), 28))
            axes.text(0.5, 0.5, "No finite value", ha="center", va="center", transform=axes.transAxes)
        elif panel.is_map:
            _heat_map(axes, panel, extent)
        else:
            _curves(axes, panel, extent)


def _curves(axes: Axes, panel: Panel, extent: np.ndarray) -> None:
    is_text = panel.across.kind == "text"
    at = np.arange(len(panel.at)) if is_text else panel.at
    every = 1 if is_text else math.ceil(len(at) / _MARKS_A_CURVE)
    # The first period starts at time 0.
    points = np.append(0, np.arange(len(at))) if panel.steps else np.arange(len(at))
    across = np.append(0, at) if panel.steps else at
    lines = []
    for k, curve in enumerate(panel.curves):
        known = np.pad(~np.isnan(curve.values), 1)
        # Markers are staggered, so that curves that coincide both show. A point between gaps has nothing else.
        marked = ~(known[:-2] | known[2:])
        if len(at) <= _MOST_POINTS_MARKED and not panel.steps:
            marked |= np.arange(len(at)) % every == k * every // len(panel.curves)
        style = "none" if is_text else (0, _DASHES[k]) if _DASHES[k] else "solid"
        lines += axes.plot(
            across,
            curve.values[points],
            color=_COLOURS[k],
            linestyle=style,
            marker=_MARKERS[k] if marked.any() else "",
            markevery=marked[points],
            drawstyle="steps-pre" if panel.steps else "default",
        )
        if curve.band:
            low, high = (limit[points] for limit in curve.band)
            if len(across) > 1 and not is_text:
                step: Literal["pre"] | None = "pre" if panel.steps else None
                axes.fill_between(across, low, high, step=step, color=_COLOURS[k], alpha=0.2, linewidth=0)
            else:
                axes.vlines(across, low, high, color=_COLOURS[k], alpha=0.4, linewidth=4)
    scales.scale_across(axes, panel.across, panel.at if is_text else np.unique(across))
    scales.scale_up(axes, extent, panel.measure.kind)
    axes.set_ylabel(label(table_layout.title(panel.measure), 28))
    axes.grid()
    if len(lines) > 1:
        names = [label(curve.name, 24) for curve in panel.curves]
        title = label(table_layout.title(panel.family), 18, 3) if panel.family else None
        # The names are set afterwards, since matplotlib before 3.10 leaves out one that starts with an underscore.
        legend = axes.legend(lines, ["name"] * len(lines), title=title, loc="upper left", bbox_to_anchor=(1, 1))
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)


def _heat_map(axes: Axes, panel: Panel, extent: np.ndarray) -> None:
    """Every value has a cell of the same size, so that uneven grids and words can be shown."""
    assert panel.family
    if scales.needs_log(extent, panel.measure.kind):
        norm: Normalize = LogNorm(extent[extent > 0].min(), np.nanmax(extent))
    else:
        norm = Normalize(*scales.span(extent, panel.measure.kind))
    grid = np.array([curve.values for curve in panel.curves])
    image = axes.imshow(grid, "viridis", norm, aspect="auto", origin="lower", interpolation="nearest")
    scales.name_ticks(axes.xaxis, scales.words(panel.across, panel.at))
    scales.name_ticks(axes.yaxis, [curve.name for curve in panel.curves])
    axes.set(xlabel=label(table_layout.title(panel.across), 40), ylabel=label(table_layout.title(panel.family), 28))
    bar = axes.figure.colorbar(image, ax=axes, label=label(table_layout.title(panel.measure), 28))
    scales.write_in_full(bar.ax.yaxis)
