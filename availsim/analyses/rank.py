"""What to fix first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses import life, rank_losses, rank_parameters, rank_structure
from availsim.analyses.table import Table
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Question
from availsim.methods.settings import Settings
from availsim.reader import grids
from availsim.reader.loading import LoadedPlant

_OF_LOSSES = ("subsystem", "mode", "state", "block", "wait")
_OF_STRUCTURE = ("cut", "importance")
BY = (*_OF_LOSSES, *_OF_STRUCTURE, "parameter")
_TOP, _MOST_ROWS = 20, 100_000
# The measures that a ranking of losses can be sorted by.
LOSS_MEASURES = ("availability", "unavailability", "production")


def rank(
    plant: LoadedPlant,
    by: str = "subsystem",
    *,
    measure: str | None = None,
    time: float | str | None = None,
    top: int | None = None,
    per_period: bool = False,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
) -> Table:
    """Most important first; over the plant's life or in its long run, or at `time`.

    By "subsystem", "mode", "state", "block" or "wait": the shares of downtime and of lost production, sorted by the
    latter if `measure` is "production". With `per_period`, each year of the life, or until `time`, has its rows.

    By "cut": the `top` likeliest minimal cut sets, 20 by default; `to_dict()["cuts"]`
    counts them all. By "importance": the importance measures of independent subsystems. By "parameter": the
    derivative and elasticity of `measure`, which is availability by default.
    """
    if by not in BY:
        raise UsageError(f"rank goes by one of {', '.join(BY)}")
    if top is not None and by != "cut":
        raise UsageError("--top says how many cut sets to list, so it goes with --by cut")
    top = _TOP if top is None else top
    whole_number("--top", top, 1, _MOST_ROWS)
    settings = Settings.of(method, precision, seed, full_chain, max_states, max_events)
    times = None if time is None else np.array([grids.read_time(time, plant)])
    names = measuring.choose(
        plant, measure, times is not None, ["production" if plant.demand and by in _OF_LOSSES else "availability"]
    )
    if len(names) > 1:
        raise UsageError("rank takes one measure")
    question = Question(names, times, settings)
    if per_period and by not in _OF_LOSSES:
        raise UsageError(f"--per-period gives the losses of each year, so it does not go with --by {by}")
    if per_period and not (plant.life if times is None else times[0]):
        raise UsageError("--per-period needs years to go through: give --t, or write a 'life' in the file")
    if by == "parameter":
        table = rank_parameters.ranking(plant, question)
    elif by in _OF_STRUCTURE and names[0] not in ("availability", "unavailability"):
        raise UsageError(f"--by {by} is about the plant being down, so it takes no other --measure")
    elif by == "cut":
        table = rank_structure.by_cut(plant, question, top)
    elif by == "importance":
        table = rank_structure.by_importance(plant, question)
    elif names[0] not in LOSS_MEASURES:
        raise UsageError(f"--by {by} sorts by availability or production; for another --measure use --by parameter")
    elif per_period:
        years = life.years(plant, life.required(plant) if times is None else times[0])
        return rank_losses.by_year(plant, question._replace(times=years, per_period=True, averages=True), by)
    else:
        table = rank_losses.ranking(plant, question, by)
    return replace(
        table,
        title=measuring.title(plant, table.title, None) if times is None else f"{table.title}, at t = {times[0]:g}",
    )
