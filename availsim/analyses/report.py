"""Gathers the figures of a report. A question with no answer does not stop the others."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from availsim.analyses import horizon
from availsim.analyses.check import Findings, check
from availsim.analyses.compare import compare
from availsim.analyses.rank import rank
from availsim.analyses.simulate import simulate
from availsim.analyses.steady import steady
from availsim.analyses.table import Table
from availsim.analyses.transient import transient
from availsim.base.diagnostics import PlantError, SolveError
from availsim.methods.settings import Settings
from availsim.model.measures import COMPLEMENTS
from availsim.reader import grids
from availsim.reader.grids import Grid
from availsim.reader.loading import LoadedPlant

# A table, or why there is none.
Answer = Table | str

_CURVES = ("availability", "production", "reliability")
# A chance that stays this close to 1 is shown by its opposite.
_FLAT = 1e-6
_NO_LONG_RUN = "the plant's rates change with calendar time, so it never settles into a long run"


class Report(NamedTuple):
    """`solved` has the curves that could be solved, and `simulated` the others; `why_simulated` says why."""

    plant: LoadedPlant
    long_run: Answer
    levels: Answer
    solved: Table | None
    simulated: Table | None
    why_simulated: str
    ranking: Answer
    scenarios: Answer
    findings: Findings


def report(plant: LoadedPlant, times: Grid | None, settings: Settings) -> Report:
    """Without `times`, the curves end when the plant has most likely failed."""
    at = None if times is None else np.unique(grids.read_times(times, plant))
    # From here on, times are numbers in the plant's time unit, whether or not the file names it.
    plant = replace(plant, names_time_unit=True)
    solving: dict[str, Any] = {"full_chain": settings.full_chain, "max_states": settings.max_states}
    long_run = _NO_LONG_RUN if plant.reads_time else _attempt(lambda: steady(plant, **solving))
    if at is None:
        at = horizon.times(plant, math.nan if isinstance(long_run, str) else long_run["mttf"][0])
    course = _attempt(lambda: transient(plant, at, [*_CURVES, *COMPLEMENTS.values()], **solving))
    unsolved = {name: why for name in _CURVES if (why := _why_not(course, name))}
    runs = horizon.affordable_runs(plant, at[-1])
    simulated = simulate(plant, at, list(unsolved), runs=runs) if unsolved else None

    # Where availability is out of reach, so is all that builds on it; to find that out again would take as long.
    unsettled = _why_not(long_run, "availability")
    levels = unsettled or _attempt(lambda: steady(plant, "availability", levels=True, **solving).details["levels"])
    time, blocked = (float(at[-1]), unsolved.get("availability")) if plant.reads_time else (None, unsettled)
    ranking = blocked or _attempt(lambda: rank(plant, time=time, **solving))
    scenarios = _why_no_scenarios(plant) or blocked or _compared(plant, time, solving)
    return Report(
        plant,
        long_run,
        levels,
        None if isinstance(course, str) else _telling(course, {*unsolved, *map(COMPLEMENTS.get, unsolved)}),
        simulated and _telling(simulated, {name for name in simulated.columns if name.startswith("mean_production")}),
        next(iter(unsolved.values()), ""),
        ranking,
        scenarios,
        check(plant, settings),
    )


def _attempt(ask: Callable[[], Table]) -> Answer:
    try:
        return ask()
    except SolveError as error:
        return str(error)


def _why_not(answer: Answer, name: str) -> str:
    """Empty if the measure is there."""
    return answer if isinstance(answer, str) else answer.notes.get(name, "").removeprefix("out of reach: ")


def _why_no_scenarios(plant: LoadedPlant) -> str:
    if plant.origin.scenario:
        return f"this report is of the scenario '{plant.origin.scenario}' alone; one without --scenario compares all"
    return "" if plant.scenarios else "the plant file has no scenarios"


def _compared(plant: LoadedPlant, time: float | None, solving: dict[str, Any]) -> Answer:
    try:
        return _attempt(lambda: compare(plant, time=time, **solving))
    except PlantError as error:
        return f"one of the scenarios is not a valid plant: {error.diagnostics[0].message}"


def _telling(table: Table, unwanted: set[str | None]) -> Table | None:
    """Without the curves that add nothing. None if none is left."""
    names = set(table.columns) - unwanted
    quiet = set()
    for name, opposite in COMPLEMENTS.items():
        if opposite in names:
            quiet.add(name if 0 < table[opposite].max() < _FLAT else opposite)
    if {"availability", "production"} <= names and np.allclose(table["availability"], table["production"], 0, 1e-12):
        quiet |= {"production", "production_low", "production_high"}
    fields = [column._replace(quiet=column.name in quiet) for column in table.fields if column.name in names]
    notes = {name: note for name, note in table.notes.items() if name in names}
    return replace(table, fields=fields, notes=notes, remarks=()) if len(fields) > 1 else None
