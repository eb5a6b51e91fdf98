"""A given number of Monte Carlo histories over time."""

from __future__ import annotations

import numpy as np

from availsim.analyses import tabulating
from availsim.analyses.table import Column, Table
from availsim.analyses.transient import PER_PERIOD
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.methods import measuring
from availsim.methods.measuring import Names, Question, Results
from availsim.methods.settings import Family, Settings
from availsim.model.measures import RUN_DEFAULTS
from availsim.model.quantities import PERCENTILES
from availsim.reader import grids
from availsim.reader.grids import Grid
from availsim.reader.loading import LoadedPlant


def simulate(
    plant: LoadedPlant,
    times: Grid,
    measures: Names = None,
    *,
    runs: int = 10_000,
    per_period: bool = False,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Table:
    """The measures of `transient`, each with `NAME_low` and `NAME_high`, a 95% interval.

    `mean_production_p10`, `_p50` and `_p90` are percentiles, over the runs, of the mean production in [0, t]; or,
    with `per_period`, since the time before.
    """
    whole_number("--runs", runs, 2, limits.RUNS)
    settings = Settings(Family.SIMULATION.value, seed=seed, jobs=jobs, scheduler=scheduler, runs=runs)
    at = grids.read_times(times, plant)
    names, named = measuring.choose(plant, measures, True, RUN_DEFAULTS), measuring.by_name(measures)
    results = measuring.measure(plant, Question(names, at, settings, named, per_period, [PERCENTILES]))
    results.require_some()
    percentiles = _percentiles(results, at)
    notes = results.notes
    for column in percentiles:
        if np.isnan(column.values).any():
            notes[column.name] = "out of reach but at the last time: too many runs and times to keep"
    span = "the period" if per_period else "[0, t]"
    remarks = [PER_PERIOD] if per_period else []
    remarks.append(f"P10 is the mean production in {span} that 10% of the runs fall short of.")
    fields = [tabulating.time_column(plant, at), *tabulating.of_results(plant, results, named), *percentiles]
    return tabulating.table(plant, "simulate", "Simulation", results, fields, notes=notes, remarks=remarks)


def _percentiles(results: Results, times: np.ndarray) -> list[Column]:
    estimate = results.quantities[PERCENTILES]
    order = np.unique(times, return_inverse=True)[1]
    return [
        Column(f"mean_production_p{percent}", f"Mean production, P{percent}", values, kind="probability", margin=margin)
        for percent, values, margin in zip(
            estimate.labels, estimate.value[:, order], estimate.margin[:, order], strict=True
        )
    ]
