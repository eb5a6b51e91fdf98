"""Decides what each panel of a plot shows: which thing runs across, and which makes the curves."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from availsim.analyses.table import Column, Table
from availsim.base.diagnostics import UsageError
from availsim.output.plots.scales import finite, words

# More than this can't be told apart in grey.
MOST_CURVES = 8
_MOST_PANELS = 24
# A curve is given another panel rather than be flattened to less than this share of the height.
_LEAST_HEIGHT = 0.15


class Curve(NamedTuple):
    name: str
    values: np.ndarray
    band: tuple[np.ndarray, np.ndarray] | None = None


class Panel(NamedTuple):
    """Each curve has a value for each of `at`. With a `family`, the curves are for the values of that key.

    Panels whose `measure` has the same name share a scale.
    """

    title: str
    across: Column
    at: np.ndarray
    measure: Column
    curves: list[Curve]
    family: Column | None = None

    @property
    def is_map(self) -> bool:
        return len(self.curves) > MOST_CURVES


def panels(table: Table) -> list[Panel]:
    keys = [column for column in table.fields if column.key]
    figures = [column for column in table.fields if not column.key]
    figures = [column for column in figures if not column.quiet] or figures
    if table.question == "sweep each":
        found = [panel for figure in figures for panel in _each(table, keys, figure)]
    elif table.question == "simulate":
        found = list(_simulated(table, keys[0], figures))
    else:
        found = list(_swept(keys, figures))
    _require_room(len(found))
    return found


def _require_room(count: int) -> None:
    if count > _MOST_PANELS:
        hint = "ask for fewer measures, or vary fewer values"
        raise UsageError(f"--plot would need {count:,} panels, and draws at most {_MOST_PANELS}; {hint}")


def _levels(key: Column) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and the position among them of each row. Numbers rise; words stay as they were given."""
    if key.kind != "text":
        return np.unique(key.values, return_inverse=True)
    places = {word: place for place, word in enumerate(dict.fromkeys(key.values))}
    return np.array(list(places), object), np.array([places[word] for word in key.values])


def _arranged(values: np.ndarray, *keys: Column) -> np.ndarray:
    """With one dimension for each key."""
    levels, places = zip(*map(_levels, keys), strict=True)
    grid = np.full([len(own) for own in levels], np.nan)
    grid[places] = finite(values)
    return grid


def _setting(key: Column, word: str) -> str:
    return f"{key.label} = {word} {key.unit}".strip()


def _swept(keys: list[Column], figures: list[Column]) -> Iterator[Panel]:
    sizes = {key.name: len(_levels(key)[0]) for key in keys}
    # Time runs across if it varies; else the numbers that there are most of.
    by_need = sorted(
        keys, key=lambda key: (sizes[key.name] == 1, key.name != "t", key.kind == "text", -sizes[key.name])
    )
    varying = [key for key in by_need if sizes[key.name] > 1] or by_need[:1]
    if len(varying) > 3:
        listed = ", ".join(key.name for key in varying)
        raise UsageError(f"--plot shows at most three things that vary, not {listed}; fix some, or add --each")
    fixed = [_setting(key, words(key, key.values[:1])[0]) for key in by_need[len(varying) :]]
    across, *others = varying
    at = _levels(across)[0]
    if not others:
        curves = [(figure, Curve(figure.label, _arranged(figure.values, across))) for figure in figures]
        yield from _together(", ".join(fixed), across, curves)
        return
    family, *outer = sorted(others, key=lambda key: -sizes[key.name])
    slices = [_setting(key, word) for key in outer for word in words(key, _levels(key)[0])]
    titles = [", ".join([own, *fixed]) for own in slices] or [", ".join(fixed)]
    _require_room(len(titles) * len(figures))
    names = words(family, _levels(family)[0])
    for figure in figures:
        grids = _arranged(figure.values, *outer, family, across).reshape(len(titles), len(names), len(at))
        for title, grid in zip(titles, grids, strict=True):
            yield Panel(title, across, at, figure, list(map(Curve, names, grid)), family)


def _each(table: Table, keys: list[Column], figure: Column) -> Iterator[Panel]:
    for name in dict.fromkeys(table["varied"]):
        rows = table["varied"] == name
        own = [key._replace(values=key.values[rows]) for key in keys if key.name in (name, "t")]
        yield from _swept(own, [figure._replace(values=figure.values[rows])])


def _simulated(table: Table, time: Column, figures: list[Column]) -> Iterator[Panel]:
    curves = []
    for figure in figures:
        if {f"{figure.name}_low", f"{figure.name}_high"} <= set(table.columns):
            low, high = (_arranged(table[f"{figure.name}_{end}"], time) for end in ("low", "high"))
            curves.append((figure, Curve(figure.label, _arranged(figure.values, time), (low, high))))
    yield from _together("", time, curves)
    if spread := [figure for figure in figures if figure.name.startswith("mean_production_p")]:
        percentiles = [Curve(figure.label.split()[-1], _arranged(figure.values, time)) for figure in spread]
        yield Panel("", time, _levels(time)[0], spread[0]._replace(label="Mean production in [0, t]"), percentiles)


def _together(title: str, across: Column, curves: list[tuple[Column, Curve]]) -> Iterator[Panel]:
    """Only chances share a panel: the file's own measures may have any unit."""
    groups: list[list[tuple[Column, Curve]]] = []
    for pair in curves:
        group = next((group for group in groups if _fit([*group, pair])), None)
        if group is None:
            groups.append([pair])
        else:
            group.append(pair)
    for group in groups:
        first = group[0][0]
        measure = first._replace(label="Probability or share") if len(group) > 1 else first
        yield Panel(title, across, _levels(across)[0], measure, [curve for _, curve in group])


def _fit(group: list[tuple[Column, Curve]]) -> bool:
    known = [curve.values[~np.isnan(curve.values)] for _, curve in group]
    if len(group) > MOST_CURVES or not all(map(len, known)) or any(own.kind != "probability" for own, _ in group):
        return False
    # For a single point or a flat line, what must show is how far it is from 0 or 1.
    heights = [np.ptp(own) or min(own[0], 1 - own[0]) for own in known]
    return bool(min(heights) >= _LEAST_HEIGHT * np.ptp(np.concatenate(known)))
