"""Draws a history: a lane for each unit, above the plant's capacity."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from availsim.analyses.time_line import (
    EMPTY,
    FULL,
    ON_SITE,
    REDUCED,
    RUNNING,
    SHUTDOWN,
    SLOTS,
    STANDBY,
    Lane,
    TimeLine,
    time_line,
)
from availsim.analyses.trace import History
from availsim.base.time_units import TIME_UNITS
from availsim.methods.simulated.traced import OTHER_KINDS
from availsim.output import presentation
from availsim.output.plots import plots, scales
from availsim.output.tables import numbers

MOST_LANES = 60
_NO_OUTAGE = (STANDBY, "hidden", FULL, ON_SITE)
# The words, the colour and the height of each state. Heights tell them apart in grey too.
_LOOKS = {
    RUNNING: ("Running", "#c5dfc8", 0.45),
    STANDBY: ("Standing by", "#b4b4b4", 0.1),
    "repair": ("Under repair", "#c81e1e", 0.86),
    "crew": ("Waits for a crew", "#45207d", 0.86),
    "off_hours": ("Waits for hours or weather", "#c45fd0", 0.86),
    "spare": ("Waits for a spare", "#7a4a12", 0.86),
    "delay": ("Delay before repair", "#f28e1c", 0.86),
    "plant": ("Waits for the plant", "#111111", 0.86),
    "hidden": ("Failed, not yet found", "#f0cd2e", 0.66),
    REDUCED: ("Degraded or failed", "#f4a6a0", 0.66),
    "maintenance": ("In maintenance", "#1f6fc0", 0.66),
    SHUTDOWN: ("Shutdown", "#8fb4d6", 1.0),
    "deferred": ("Waits for a stop", "#d9b38c", 0.66),
    "mobilisation": ("Crew on its way", "#8c6bd1", 0.86),
    ON_SITE: ("Crew on site", "#6b8e23", 0.45),
    "test": ("Under test", "#37b3d6", 0.66),
    "switch": ("Starting", "#e0559a", 0.86),
    "restart": ("Restarting", "#ff7f6b", 0.66),
    EMPTY: ("Buffer empty", "#00807a", 0.86),
    FULL: ("Full", "#a9d8d4", 0.45),
}


def draw(
    history: History, typed: str, caption: str = "", most_lanes: int = MOST_LANES, has_caption: bool = True
) -> Figure:
    """`typed` is the text of --t."""
    line = time_line(history)
    lanes = _shown(line.lanes, most_lanes)
    hours = history.until * TIME_UNITS[history.plant.time_unit]
    unit = (presentation.units_named(typed) or [history.plant.time_unit])[-1]
    edges = np.linspace(0, hours / TIME_UNITS[unit], SLOTS + 1)
    height = len(lanes) * float(np.clip(5 / len(lanes), 0.125, 0.28))
    with plots.styled():
        heights = [height, *[1.0] * bool(line.levels.size), 1.4]
        figure = Figure((10, sum(heights) + len(heights) / 2), layout="constrained")
        above, *between, below = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        _lanes(above, line, lanes, edges)
        for axes in between:
            _levels(axes, line, [label for name, label in history.shares.items() if "." in name], edges)
        _capacity(below, line, edges)
        if history.plant.demand:
            below.set_ylabel("Delivered, of\nthe design rate")
        below.set_xlabel(f"Time ({unit}s)")
        notes = [
            f"Run {history.run} of seed {history.seed}, {_outcome(history, line)}. "
            f"Other runs differ. Time is drawn in steps of {_duration(hours / SLOTS)}, and a shorter outage "
            "fills its step."
        ]
        if not history.plant.demand and (history.asked or len(lanes) < len(line.lanes)):
            below.set_ylabel("Whole plant's capacity")
        if len(lanes) < len(line.lanes):
            notes.append(
                f"{len(line.lanes) - len(lanes):,} of {len(line.lanes):,} lanes are left out. Shown are the subsystems "
                "whose outages coincide most with lost output, and then those that were out longest."
            )
        if has_caption:
            plots.caption(figure, replace(history.head, caption=caption), notes)
    return figure


def _outcome(history: History, line: TimeLine) -> str:
    if not history.plant.demand:
        return f"with a mean capacity of {line.mean.mean():.2%}"
    share = line.mean.sum() / line.demand.sum() if line.demand.any() else 1.0
    return f"which meets {share:.2%} of the demand{' before any catching up' if history.plant.catch_up else ''}"


def _levels(axes: Axes, line: TimeLine, names: list[str], edges: np.ndarray) -> None:
    keys = [
        axes.plot(edges[1:], level, linewidth=0.9, label=name)[0]
        for name, level in zip(names, line.levels.T, strict=True)
    ]
    axes.set_ylim(-0.03, 1.03)
    axes.set_ylabel("Tank level")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _legend(axes, keys[:12])


def _shown(lanes: list[Lane], most: int) -> list[Lane]:
    """Whole subsystems, in the order of the file. One that is too large for the picture is cut."""
    groups = [list(group) for _, group in groupby(lanes, lambda lane: lane.subject.subsystem)]
    chosen: set[Lane] = set()
    for group in sorted(groups, key=_importance, reverse=True):
        if len(chosen) + len(group) <= most or len(group) > most:
            chosen.update(sorted(group, key=lambda lane: -lane.blame)[: most - len(chosen)])
    return [lane for lane in lanes if lane in chosen]


def _importance(group: list[Lane]) -> tuple[float, float]:
    time_out = sum(share.sum() for lane in group for state, share in lane.shares.items() if state not in _NO_OUTAGE)
    return sum(lane.blame for lane in group), time_out


def _lanes(axes: Axes, line: TimeLine, lanes: list[Lane], edges: np.ndarray) -> None:
    seen = set()
    for place, lane in enumerate(lanes):
        states = line.states(lane)
        starts = [0, *np.flatnonzero(states[1:] != states[:-1]) + 1]
        bars = defaultdict(list)
        for start, end in zip(starts, [*starts[1:], SLOTS], strict=True):
            bars[states[start]].append((edges[start], edges[end] - edges[start]))
        for state in [state for state in _LOOKS if state in bars]:
            _, colour, height = _LOOKS[state]
            axes.broken_barh(bars[state], (place - height / 2, height), facecolor=colour, linewidth=0)
            seen.add(state)
        if place and lane.subject.subsystem != lanes[place - 1].subject.subsystem:
            axes.axhline(place - 0.5, color="#ececec", linewidth=0.5, zorder=0)
    names = [scales.label(_name(lane), 36, 1) for lane in lanes]
    axes.set_yticks(range(len(lanes)), names, size=7 if len(lanes) > 30 else 8)
    axes.set_ylim(len(lanes) - 0.5, -0.5)
    axes.tick_params(length=0)
    axes.grid(axis="x")
    axes.spines[:].set_visible(False)
    keys = [Patch(color=colour, label=words) for state, (words, colour, _) in _LOOKS.items() if state in seen]
    if any(lane.subject.kind == "tank" for lane in lanes):
        for key in keys:
            key.set_label(str(key.get_label()).replace("Buffer empty", "Empty"))
    _legend(axes, keys)


def _name(lane: Lane) -> str:
    kind, name, unit, _ = lane.subject
    if kind in OTHER_KINDS and kind not in name.lower():
        return f"{name} ({kind})"
    return f"{name} #{unit}" if unit.isdigit() else f"{name}: {unit}" if unit else name


def _capacity(axes: Axes, line: TimeLine, edges: np.ndarray) -> None:
    full = np.maximum(line.mean, line.demand)
    axes.stairs(line.lowest, edges, fill=True, color="#dbe7f3", linewidth=0)
    keys = [
        axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, linewidth=0, label=words)
        for top, bottom, colour, words in [
            (full, line.mean, "#a8322d", "Output lost"),
            (line.mean, line.lowest, "#e58b84", "Down to the lowest capacity within a step"),
        ]
    ]
    axes.set_xlim(0, edges[-1])
    axes.set_ylim(0, 1.05 * (full.max() or 1))
    axes.set_ylabel("Plant capacity")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    scales.write_in_full(axes.xaxis)
    _legend(axes, keys)


def _legend(axes: Axes, keys: Sequence[Artist]) -> None:
    if keys:
        axes.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=6, handlelength=1.4, borderaxespad=0)


def _duration(hours: float) -> str:
    unit = next((unit for unit in ("year", "day", "hour", "minute") if hours >= 2 * TIME_UNITS[unit]), "second")
    return f"{numbers.brief(hours / TIME_UNITS[unit], digits=2)} {unit}s"
