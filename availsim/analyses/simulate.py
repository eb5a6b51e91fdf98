"""A given number of Monte Carlo histories over time."""

from __future__ import annotations

from functools import partial

import numpy as np

from availsim.analyses import tabulating, transient
from availsim.analyses.table import Column, Table, unit_words
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import UsageError
from availsim.methods import estimates, measuring
from availsim.methods.measuring import Names, Question, Results
from availsim.methods.settings import Family, Settings
from availsim.model.measures import MEASURES
from availsim.model.plant import Plant
from availsim.model.quantities import PERCENTILES, Quantity, Stops
from availsim.reader import grids
from availsim.reader.grids import Grid
from availsim.reader.loading import LoadedPlant

_MOST_LENGTHS = 50


def simulate(
    plant: LoadedPlant,
    times: Grid | None = None,
    measures: Names = None,
    *,
    runs: int = 10_000,
    per_period: bool = False,
    stops_over: Grid | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Table:
    """The measures of `transient`, each with `NAME_low` and `NAME_high`, a 95% interval.

    `mean_production_p10`, `_p50` and `_p90` are percentiles, over the runs, of the mean production in [0, t]; or,
    with `per_period`, since the time before. `details["stops"]` has, for each length in `stops_over`, how many
    unplanned stops have lasted longer by the last time, and the chance of at least one.
    """
    whole_number("--runs", runs, 2, limits.RUNS)
    settings = Settings(Family.SIMULATION.value, seed=seed, jobs=jobs, scheduler=scheduler, runs=runs)
    at = None if times is None else grids.read_times(times, plant)
    lengths = [] if stops_over is None else np.unique(grids.read_times(stops_over, plant, "--stops-over")).tolist()
    if len(lengths) > _MOST_LENGTHS:
        raise UsageError(f"--stops-over takes at most {_MOST_LENGTHS} lengths")
    return transient.over_time(plant, at, measures, settings, per_period, partial(_table, lengths))


def stop_counts(lengths: list[float]) -> list[Quantity]:
    return [Stops(length, is_any) for length in lengths for is_any in (False, True)]


def stops(plant: Plant, lengths: list[float], results: Results) -> Table:
    """`results` have the `stop_counts`."""
    fields = [Column("longer_than", "Longer than", np.array(lengths), unit_words(1, plant.time_unit), key=True)]
    for is_any, column in (
        (False, tabulating.heading("stops", "Stops", kind="count")),
        (True, tabulating.heading("chance", "Chance of at least one", kind="probability")),
    ):
        found = estimates.stacked([results.quantities[Stops(length, is_any)] for length in lengths])
        fields += tabulating.with_limits(column, found.mapped(lambda numbers: numbers[..., -1:]))
    return tabulating.table(plant, "stops", "Unplanned stops, from the start to the end", results, fields, notes={})


def _table(lengths: list[float], plant: Plant, question: Question) -> tuple[Table, None]:
    """Its number of runs is given, so no other table needs to know its effort."""
    at, per_period, named = question.times, question.per_period, question.named
    assert at is not None
    results = measuring.measure(plant, question._replace(also=[PERCENTILES, *stop_counts(lengths)]))
    results.require_some()
    percentiles = [column for column in _percentiles(results, at) if column.name not in question.names]
    notes = results.notes
    for column in percentiles:
        if np.isnan(column.values).any():
            notes[column.name] = "out of reach but at the last time: too many runs and times to keep"
    span = "the period" if per_period else "[0, t]"
    remarks = transient.remarks(question)
    remarks.append(f"P10 is the mean production in {span} that 10% of the runs fall short of.")
    fields = [tabulating.time_column(plant, at), *tabulating.of_results(plant, results, named), *percentiles]
    more = {"notes": notes, "remarks": remarks, "details": {"stops": stops(plant, lengths, results)} if lengths else {}}
    return tabulating.table(plant, "simulate", "Simulation", results, fields, **more), None


def _percentiles(results: Results, times: np.ndarray) -> list[Column]:
    estimate = results.quantities[PERCENTILES]
    order = np.unique(times, return_inverse=True)[1]
    return [
        Column(
            f"mean_production_p{percent}",
            MEASURES[f"mean_production_p{percent}"].label,
            values,
            kind="probability",
            margin=margin,
        )
        for percent, values, margin in zip(
            estimate.labels, estimate.value[:, order], estimate.margin[:, order], strict=True
        )
    ]
