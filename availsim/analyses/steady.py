"""The long run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses import tabulating
from availsim.analyses.table import Column, Table
from availsim.base import limits
from availsim.base.diagnostics import SolveError, UsageError
from availsim.base.time_units import TIME_UNITS
from availsim.methods import measuring
from availsim.methods.measuring import Measured, Names
from availsim.methods.settings import Settings
from availsim.model.plant import Plant

METHODS = ("auto", "rpgt")


def steady(
    plant: Plant,
    measures: Names = None,
    *,
    levels: bool = False,
    method: str = "auto",
    full_chain: bool = False,
    max_states: int = limits.STATES,
) -> Table:
    """The long-run measures, in one row; all of them by default.

    With `levels`, `details["levels"]` has the share of time at each capacity.
    """
    if method not in METHODS:
        raise UsageError(f"the method must be one of {', '.join(METHODS)}")
    names = measuring.choose(plant, measures, over_time=False)
    measured = measuring.measure(plant, names, None, Settings(full_chain, max_states, method), also=["levels"] * levels)
    measuring.require_some(measured.values, measured.missing)
    fields = [
        tabulating.column(plant, name, own, tabulating.by_name(measures)) for name, own in measured.values.items()
    ]
    down = measured.figures.get("down") if {"availability", "unavailability"} & set(names) else None
    hours = None if down is None else float(np.clip(down[0, 0], 0, 1) * TIME_UNITS["year"])
    table = tabulating.table(plant, "steady", "Long run", measured, fields, hours_down=hours)
    return replace(table, details={"levels": _levels(table, measured)}) if levels else table


def _levels(table: Table, measured: Measured) -> Table:
    if "levels" in measured.missing:
        raise SolveError(measured.missing["levels"])
    found = [
        (name.removeprefix("levels:"), own[0, 0])
        for name, own in measured.figures.items()
        if name.startswith("levels:")
    ]
    capacity, share = np.array(sorted(((float(level), own) for level, own in found if own > 0), reverse=True)).T
    fields = [
        Column("capacity", "Capacity", capacity, key=True),
        Column("probability", "Share of time", share, kind="probability"),
        Column("at_least", "At this or more", np.cumsum(share) / np.cumsum(share)[-1], kind="probability"),
    ]
    return replace(table, fields=fields, notes={}, question="levels", title="Capacity levels")
