"""Scenarios or plants side by side."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from availsim.analyses import tabulating, wording
from availsim.analyses.table import Column, Table, text_column
from availsim.base import limits, progress
from availsim.base.diagnostics import UsageError
from availsim.base.time_units import TIME_UNITS
from availsim.methods import measuring
from availsim.methods.measuring import Measured, Names
from availsim.methods.settings import Settings
from availsim.model.plant import Plant
from availsim.reader import grids
from availsim.reader.loading import with_scenario

_HOURS_DOWN = "hours_down_per_year"


def compare(
    plants: Plant | Iterable[Plant],
    measures: Names = None,
    *,
    time: float | str | None = None,
    full_chain: bool = False,
    max_states: int = limits.STATES,
) -> Table:
    """A row for each of several plants, or for one plant and each of its scenarios, named in `case`.

    Each measure has `NAME_change`, its difference from the first row. All are in the first plant's time unit.
    By default they are availability, `hours_down_per_year`, production and profit.
    """
    cases = _cases([plants] if isinstance(plants, Plant) else list(plants))
    first = next(iter(cases.values()))
    at = None if time is None else grids.read_time(time, first)
    defaults = ["availability", "unavailability", "production", *["profit"] * (at is None)]
    names = measuring.choose(first, measures, at is not None, defaults)
    results = []
    for done, (case, plant) in enumerate(cases.items()):
        if lacking := [name for name in names if name in first.measures and name not in plant.measures]:
            raise UsageError(f"{case} has no measure '{lacking[0]}'")
        length = TIME_UNITS[plant.time_unit] / TIME_UNITS[first.time_unit]
        times = None if at is None else np.array([at / length])
        with progress.step_of("Solving each case", done, len(cases)):
            own = measuring.measure(plant, names, times, Settings(full_chain, max_states))
        powers = {name: measuring.POWERS.get(measuring.declared(plant, name).unit, 0) for name in names}
        results.append(own._replace(values={name: own.values[name] * length ** powers[name] for name in names}))
    measured = measuring.in_a_row(results)
    measuring.require_some(measured.values, measured.missing)
    fields = [text_column("case", "Case", list(cases))]
    for column in _columns(cases, measured, measures is None):
        with np.errstate(invalid="ignore"):
            change = column.values - column.values[0]
        fields += [column, column._replace(name=f"{column.name}_change", label="change", values=change, kind="change")]
    title = "Comparison, long run" if at is None else f"Comparison at t = {at:g}"
    table = tabulating.table(first, "compare", title, measured, fields)
    assumptions = {wording.assumption(plant) for plant in cases.values()}
    return table if len(assumptions) == 1 else replace(table, assumption="while_down differs by case")


def _cases(plants: list[Plant]) -> dict[str, Plant]:
    if len(plants) > 1:
        names = [plant.name for plant in plants]
        names = names if len(set(names)) == len(names) else [plant.origin.file for plant in plants]
        names = names if len(set(names)) == len(names) else [f"{k}: {name}" for k, name in enumerate(names, 1)]
        return dict(zip(names, plants, strict=True))
    if not plants or not plants[0].scenarios:
        raise UsageError("there is nothing to compare: give two plants, or add 'scenarios' to this one")
    plant = plants[0]
    if plant.origin.scenario:
        raise UsageError("compare goes through all of one plant's scenarios, so none may be applied first")
    first = "as written" if "base" in plant.scenarios else "base"
    return {first: plant} | {name: with_scenario(plant, name) for name in plant.scenarios}


def _columns(cases: dict[str, Plant], measured: Measured, by_default: bool) -> list[Column]:
    first = next(iter(cases.values()))
    columns = [tabulating.column(first, name, own) for name, own in measured.values.items()]
    if by_default:
        columns[1] = Column(_HOURS_DOWN, "Hours down a year", columns[1].values * TIME_UNITS["year"], kind="time")
        no_money = not any(plant.economics for plant in cases.values())
        columns = [column._replace(quiet=column.name == "profit" and no_money) for column in columns]
    return columns
