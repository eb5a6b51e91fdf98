"""What to fix first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses import rank_losses, rank_parameters, rank_structure
from availsim.analyses.table import Table
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Question
from availsim.methods.settings import Settings
from availsim.reader import grids
from availsim.reader.loading import LoadedPlant

_OF_LOSSES = ("subsystem", "mode", "state", "block")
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
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
) -> Table:
    """Most important first; in the long run, or at `time`.

    By "subsystem", "mode", "state" or "block": the shares of downtime and of lost production, sorted by the latter
    if `measure` is "production". By "cut": the `top` likeliest minimal cut sets, 20 by default; `to_dict()["cuts"]`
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
    names = measuring.choose(plant, measure, times is not None, ["availability"])
    if len(names) > 1:
        raise UsageError("rank takes one measure")
    question = Question(names, times, settings)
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
    else:
        table = rank_losses.ranking(plant, question, by)
    return replace(table, title=table.title + (", long run" if times is None else f", at t = {times[0]:g}"))
