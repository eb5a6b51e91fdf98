"""What to fix first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses import rank_losses, rank_parameters
from availsim.analyses.table import Table
from availsim.base import limits
from availsim.base.diagnostics import UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Question
from availsim.methods.settings import Settings
from availsim.reader import grids
from availsim.reader.loading import LoadedPlant

_OF_LOSSES = ("subsystem", "mode", "state", "block")
BY = (*_OF_LOSSES, "parameter")
# The measures that a ranking of losses can be sorted by.
LOSS_MEASURES = ("availability", "unavailability", "production")


def rank(
    plant: LoadedPlant,
    by: str = "subsystem",
    *,
    measure: str | None = None,
    time: float | str | None = None,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
) -> Table:
    """Most important first; in the long run, or at `time`.

    By "subsystem", "mode", "state" or "block": the shares of downtime and of lost production, sorted by the latter
    if `measure` is "production". By "parameter": the derivative and elasticity of `measure`, which is availability
    by default.
    """
    if by not in BY:
        raise UsageError(f"rank goes by one of {', '.join(BY)}")
    settings = Settings.of(method, precision, seed, full_chain, max_states, max_events)
    times = None if time is None else np.array([grids.read_time(time, plant)])
    names = measuring.choose(plant, measure, times is not None, ["availability"])
    if len(names) > 1:
        raise UsageError("rank takes one measure")
    question = Question(names, times, settings)
    if by == "parameter":
        table = rank_parameters.ranking(plant, question)
    elif names[0] not in LOSS_MEASURES:
        raise UsageError(f"--by {by} sorts by availability or production; for another --measure use --by parameter")
    else:
        table = rank_losses.ranking(plant, question, by)
    return replace(table, title=table.title + (", long run" if times is None else f", at t = {times[0]:g}"))
