"""The plant over time, from its initial state."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from availsim.analyses import life, tabulating
from availsim.analyses.table import Table
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Names, Question
from availsim.methods.method import Effort
from availsim.methods.settings import Settings
from availsim.model.measures import RUN_DEFAULTS
from availsim.model.plant import Plant
from availsim.reader import grids
from availsim.reader.grids import Grid
from availsim.reader.loading import LoadedPlant

_MOST_TERMS = 10_000
# An error beyond this shows in a table's six places.
_VISIBLE = 1e-6
_PER_PERIOD = "Sums and means cover the period since the time before, not all of [0, t]."


def transient(
    plant: LoadedPlant,
    times: Grid | None = None,
    measures: Names = None,
    *,
    per_period: bool = False,
    step: float | str | None = None,
    terms: int | None = None,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Table:
    """The measures at each time: numbers in the plant's time unit, or a grid such as "0:360:30" or "8 h, 1 d".

    With `per_period`, sums and means cover the period since the time before. The method "rk4" takes a `step`, and
    "series" the number of `terms`. With no `times`, each year of the plant's life has a row by itself, and
    `details["life"]` has the whole.
    """
    at = None if times is None else grids.read_times(times, plant)
    settings = Settings.of(method, precision, seed, full_chain, max_states, max_events, ("rk4", "series"))
    length, count = _papers_options(plant, method, step, terms)
    settings = replace(settings, step=length, terms=count, jobs=jobs, scheduler=scheduler)
    return over_time(plant, at, measures, settings, per_period, _table)


def over_time(
    plant: Plant,
    times: np.ndarray | None,
    measures: Names,
    settings: Settings,
    per_period: bool,
    table: Callable[[Plant, Question], tuple[Table, Effort | None]],
) -> Table:
    named = measuring.by_name(measures)
    if times is not None:
        names = measuring.choose(plant, measures, True, RUN_DEFAULTS)
        return table(plant, Question(names, times, settings, named, per_period))[0]
    years, names = life.years(plant, life.required(plant)), life.measures(plant, measures)
    question = Question(names, years, settings, named, per_period=True, averages=True)
    by_year, effort = table(plant, question)
    # With the same histories, the years add up to the life.
    return life.with_whole(by_year, table(plant, question._replace(times=years[-1:], per_period=False, like=effort))[0])


def remarks(question: Question) -> list[str]:
    return [life.BY_YEAR if question.averages else _PER_PERIOD] if question.per_period else []


def _table(plant: Plant, question: Question) -> tuple[Table, Effort | None]:
    assert question.times is not None
    results, settings = measuring.measure(plant, question), question.settings
    results.require_some()
    fields = [tabulating.time_column(plant, question.times), *tabulating.of_results(plant, results, question.named)]
    warnings = []
    if settings.is_papers_method:
        # They are there to reproduce printed tables, so their wrong digits are shown, with a warning.
        fields = [column._replace(margin=None) for column in fields]
        if results.error > _VISIBLE:
            hint = "a smaller --step" if settings.method == "rk4" else "more --terms"
            warnings.append(
                f"{results.method}: the figures may be off by {results.error:.2g}; use {hint}, or --method auto"
            )
    table = tabulating.table(plant, "run", "Over time", results, fields, warnings=warnings, remarks=remarks(question))
    return table, results.effort


def _papers_options(plant: LoadedPlant, method: str, step: float | str | None, terms: int | None) -> tuple[float, int]:
    for owner, option, value in (("rk4", "--step", step), ("series", "--terms", terms)):
        if (method == owner) != (value is not None):
            raise UsageError(f"--method {owner} and {option} go together")
    if terms is not None:
        whole_number("--terms", terms, 1, _MOST_TERMS)
    length = 0.0 if step is None else grids.read_time(step, plant, "--step")
    if step is not None and not length:
        raise UsageError("--step must be above 0")
    return length, terms or 0
