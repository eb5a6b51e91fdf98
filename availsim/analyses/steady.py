"""The long run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses import safety, stuck, tabulating
from availsim.analyses.by_subsystem import by_subsystem
from availsim.analyses.table import Column, Table
from availsim.base import limits
from availsim.base.diagnostics import SolveError, UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Names, Question, Results
from availsim.methods.settings import Settings
from availsim.model.plant import Plant
from availsim.model.quantities import LEVELS


def steady(
    plant: Plant,
    measures: Names = None,
    *,
    levels: bool = False,
    by: str | None = None,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Table:
    """The long-run measures, in one row; all of them by default.

    With `levels`, `details["levels"]` has the share of time at each capacity. With `by="subsystem"` there is a
    row for each subsystem taken by itself, by default with availability, mttf, mtbf and mdt.
    """
    settings = Settings.of(method, precision, seed, full_chain, max_states, max_events, ("rpgt",))
    settings = replace(settings, jobs=jobs, scheduler=scheduler)
    as_written, plant = plant, replace(plant, life=None) if plant.life else plant
    if by is not None:
        if by != "subsystem":
            raise UsageError(f"the long run can be given by 'subsystem', not by {by!r}")
        if levels:
            raise UsageError("--levels is of the whole plant, so it does not go with --by")
        return by_subsystem(plant, measures, settings)
    names, named = measuring.choose(plant, measures, over_time=False), measuring.by_name(measures)
    also = [*([LEVELS] if levels else []), *([] if named or as_written.life else safety.quantities(plant))]
    results = measuring.measure(plant, Question(names, None, settings, named, also=also))
    results.require_some()
    downtime = []
    if {"availability", "unavailability"} & set(names) and (down := results.quantities.get("down")):
        column = tabulating.heading(tabulating.HOURS_DOWN, "Downtime", "hours a year", "time")
        downtime = tabulating.with_limits(column, tabulating.hours_a_year(down.clipped(0, 1)))
    fields = tabulating.of_results(plant, results, named)
    table = tabulating.table(plant, "steady", "Long run", results, fields, downtime=downtime)
    if why := stuck.explanation(plant, results):
        instead = "For its life, use `availsim run`." if as_written.life else stuck.INSTEAD
        table = replace(table, remarks=[f"The plant {why}. {instead}"])
    table = replace(table, details={"levels": _levels(table, results)}) if levels else table
    is_led = plant.kind == "safety" and not named
    return safety.led_by_headline(table, as_written, settings, results) if is_led else table


def _levels(table: Table, results: Results) -> Table:
    if LEVELS in results.missing:
        raise SolveError(results.missing[LEVELS])
    shares = results.quantities[LEVELS]
    reached = (shares.value[:, 0] > 0).nonzero()[0].tolist()
    shares = shares.rows(sorted(reached, key=lambda row: -shares.labels[row]))
    at_least = np.cumsum(shares.value) / np.cumsum(shares.value)[-1]
    # A sum of shares is as good as the shares in it, or as those left out of it.
    margin = np.minimum(np.cumsum(shares.margin), shares.margin.sum() - np.cumsum(shares.margin))
    fields = [
        Column("capacity", "Capacity", np.array(shares.labels), key=True),
        *tabulating.with_limits(tabulating.heading("probability", "Share of time", kind="probability"), shares),
        Column("at_least", "At this or more", at_least, kind="probability", margin=margin),
    ]
    return replace(table, fields=fields, notes={}, question="levels", title="Capacity levels", downtime=())
