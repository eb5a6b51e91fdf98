"""The measures over a grid of values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from availsim.analyses import points, tabulating
from availsim.analyses.matrices import matrices as of_each_subsystem
from availsim.analyses.table import Column, Table, text_column
from availsim.base import limits
from availsim.base.diagnostics import UsageError
from availsim.base.names import identifier
from availsim.base.workers import Workers
from availsim.methods import estimates, measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Names, Question, Results
from availsim.methods.settings import Settings
from availsim.reader import grids
from availsim.reader.grids import Axis, Grid
from availsim.reader.loading import LoadedPlant


def sweep(
    plant: LoadedPlant,
    vary: Mapping[str, Grid] | None = None,
    times: Grid | None = None,
    measures: Names = None,
    *,
    each: bool = False,
    change: bool = False,
    matrices: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
) -> Table:
    """A row for every combination of the varied values and `times`; the first name changes slowest, time fastest.

    With `each`, every name is varied by itself, and the column `varied` says which. With `change`,
    `details["change"]` has the percent change from the first value of each name to its last.

    With `matrices`, each subsystem's failure is varied against its repair, from half to twice the file's values
    unless `vary` has others.
    """
    settings = replace(Settings.of(method, precision, seed, full_chain, max_states, max_events), jobs=jobs)
    if matrices:
        if each or change:
            raise UsageError("--matrices varies two names together, so it does not go with --each or --change")
        return of_each_subsystem(plant, vary, times, measures, settings, scheduler)
    if not vary:
        raise UsageError("nothing is varied: give --vary NAME=VALUES, or --matrices")
    at = None if times is None else grids.read_times(times, plant)
    names = measuring.choose(plant, measures, at is not None, ["availability"])
    axes = read_axes(plant, vary, [*names, "varied"] if each or change else names)
    if change and not each and len(axes) > 1:
        raise UsageError("--change follows one name at a time: add --each")
    repeats = 1 if at is None else len(at)
    groups = [[axis] for axis in axes] if each else [axes]
    for group in groups:
        grids.count_points(group, repeats * len(groups))
    question = Question(names, at, settings, measuring.by_name(measures))
    with Workers(jobs or 1, scheduler) as workers:
        each_grid = [points.evaluate(plant, points.grid(group), question, workers)[0] for group in groups]
    results = measuring.in_a_row(each_grid)
    results.require_some()
    keys = _one_at_a_time(plant, axes) if each else [points.column(axis, plant.time_unit) for axis in points.grid(axes)]
    fields = [key._replace(values=np.repeat(key.values, repeats)) for key in keys]
    fields += [] if at is None else [tabulating.time_column(plant, np.tile(at, len(keys[0].values)))]
    fields += tabulating.of_results(plant, results, question.named)
    title = measuring.title(plant, "Sweep", None, vary) if at is None else "Sweep over time"
    table = tabulating.table(plant, "sweep each" if each else "sweep", title, results, fields)
    return replace(table, details={"change": _change(plant, table, axes, each_grid, at)}) if change else table


def read_axes(plant: LoadedPlant, vary: Mapping[str, Grid], taken: Sequence[str], ranges: bool = False) -> list[Axis]:
    """`taken` are the names of the other columns."""
    if not vary:
        raise UsageError("nothing is varied: give --vary NAME=VALUES")
    axes = [grids.read_axis(name.strip(), values, plant, ranges) for name, values in vary.items()]
    spelt = [identifier(axis.name) for axis in axes]
    for axis, name in zip(axes, spelt, strict=True):
        if spelt.count(name) > 1:
            raise UsageError(f"'{axis.name}' is varied twice")
        if axis.name in taken:
            raise UsageError(f"'{axis.name}' is both varied and a column of the result; rename the parameter")
        if not len(axis.values):
            raise UsageError(f"'{axis.name}' is given no values")
    return axes


def _one_at_a_time(plant: LoadedPlant, axes: list[Axis]) -> list[Column]:
    """Where a name is not the one varied, its column has the file's value, if the file writes a plain one."""
    varied = np.repeat(np.array([axis.name for axis in axes], object), [len(axis.values) for axis in axes])
    keys = [text_column("varied", "Varied", varied.tolist())]
    for axis in axes:
        column = points.column(axis, plant.time_unit)
        known = plant.scope.parameters.get(identifier(axis.name)) or plant.literals.get(identifier(axis.name))
        in_file = known.tree.value / axis.own_unit[1] if known and known.tree.op == "constant" else np.nan
        values = np.full(len(varied), None if column.kind == "text" else in_file)
        values[varied == axis.name] = column.values
        keys.append(column._replace(values=values))
    return keys


def _change(plant: LoadedPlant, table: Table, axes: list[Axis], results: list[Results], at: np.ndarray | None) -> Table:
    repeats = 1 if at is None else len(at)
    kind = object if any(isinstance(axis.values, tuple) for axis in axes) else float
    fields = [text_column("varied", "Varied", [axis.name for axis in axes for _ in range(repeats)])]
    for name, end in (("from", 0), ("to", -1)):
        ends = [axis.values[end] if isinstance(axis.values, tuple) else float(axis.as_given[end]) for axis in axes]
        fields.append(Column(name, name.title(), np.repeat(np.array(ends, kind), repeats), key=True))
    fields += [] if at is None else [tabulating.time_column(plant, np.tile(at, len(axes)))]
    for name in results[0].estimates:
        percents = [_percent_change(result.estimates[name]) for result in results]
        label = f"Change in {measuring.declared(plant, name).label.lower()}"
        column = tabulating.heading(f"{name}_change_percent", label, "%", "change")
        fields += tabulating.with_limits(column, estimates.stacked(percents))
    return replace(table, fields=fields, notes={}, question="change", title="Change across each range")


def _percent_change(estimate: Estimate) -> Estimate:
    ends = {"first": estimate.rows([0]), "last": estimate.rows([-1])}
    return estimates.of_formula(lambda end: 100 * (end["last"] - end["first"]) / np.abs(end["first"]), ends)
