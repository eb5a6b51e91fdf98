"""Monte Carlo simulation with the exact distributions."""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import numpy as np

from availsim.analyses import tabulating
from availsim.analyses.table import Column, Table
from availsim.base import limits
from availsim.base.workers import Workers
from availsim.expressions.evaluate import bounds
from availsim.methods import measuring
from availsim.methods.measuring import Measured, Names
from availsim.methods.rewards import OWN
from availsim.methods.settings import whole_number
from availsim.model.measures import RUN_DEFAULTS
from availsim.model.plant import Plant, Stages, Units
from availsim.reader import grids
from availsim.reader.grids import Grid
from availsim.simulation.run_blocks import Block, block_size, simulate_block
from availsim.simulation.runs import DOING
from availsim.simulation.tally import Tally

PERCENTILES = (10, 50, 90)
_MOST_KEPT = 30_000_000


def simulate(
    plant: Plant,
    times: Grid,
    measures: Names = None,
    *,
    runs: int = 10_000,
    seed: int = 1,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Table:
    """The measures of `transient`, each with `NAME_low` and `NAME_high`, a 95% interval.

    `mean_production_p10`, `_p50` and `_p90` are percentiles, over the runs, of the mean production in [0, t].
    """
    whole_number("--runs", runs, 2, limits.RUNS)
    whole_number("--seed", seed, 0, 2**63)
    asked = grids.read_times(times, plant)
    at, order = np.unique(asked, return_inverse=True)
    names = measuring.choose(plant, measures, True, RUN_DEFAULTS)
    figures = list(dict.fromkeys(["up", *(measuring.declared(plant, name).figures[0] for name in names)]))
    size = block_size(plant, at)
    seeds = np.random.SeedSequence(seed).spawn(math.ceil(runs / size))
    every_time = runs * len(at) <= _MOST_KEPT
    blocks = [
        Block(plant.origin, figures, at, min(size, runs - k * size), own, every_time) for k, own in enumerate(seeds)
    ]
    with Workers(jobs, scheduler) as workers:
        tallies, production = zip(*workers.map(simulate_block, blocks, DOING), strict=True)
    tally = reduce(Tally.plus, tallies)

    fields, error = [tabulating.time_column(plant, asked)], 0.0
    notes: dict[str, str] = {}
    for name in names:
        mean, low, high = _estimate(plant, name, tally, figures, runs, at)[:, order]
        own = tabulating.column(plant, name, mean, tabulating.by_name(measures))
        fields += [own, own._replace(name=f"{name}_low", label="from", values=low)]
        fields.append(own._replace(name=f"{name}_high", label="to", values=high))
        error = max(error, *np.maximum(mean - low, high - mean)) if own.kind == "probability" else error
        notes |= {} if np.isfinite([low, high]).all() else {name: "too few runs showed a change to bound it"}
    percentiles = np.full((len(PERCENTILES), len(at)), np.nan)
    percentiles[:, -len(production[0]) :] = np.percentile(np.hstack(production), PERCENTILES, axis=1)
    for percent, values in zip(PERCENTILES, percentiles[:, order], strict=True):
        name = f"mean_production_p{percent}"
        fields.append(Column(name, f"Mean production, P{percent}", values, kind="probability"))
        notes |= {} if every_time else {name: "out of reach but at the last time: too many runs and times to keep"}
    measured = Measured({}, {}, float(error), [f"simulation, {runs:,} runs, seed {seed}"], None, {})
    remarks = ["Intervals are 95%. P10 is the mean production in [0, t] that 10% of the runs fall short of."]
    return tabulating.table(plant, "simulate", "Simulation", measured, fields, notes=notes, remarks=remarks)


def _estimate(plant: Plant, name: str, tally: Tally, figures: list[str], runs: int, times: np.ndarray) -> np.ndarray:
    """The mean and its limits, by time."""
    figure = measuring.declared(plant, name).figures[0]
    least: Any = 0.0
    most: Any = times if figure == "uptime" else float(figure != "planned" or plant.has_maintenance)
    if figure.startswith(OWN):
        least, most = bounds(plant.measures[name].tree, lambda read: (0.0, _largest(plant, *read)))
    found = tally.interval(figures.index(figure), runs, least, most)
    found = np.where(times > 0, np.clip(found, least, np.inf if figure == "failures" else most), found[0])
    if name == "mean_availability":
        return np.where(times > 0, found / np.maximum(times, 1e-300), tally.usual[0])
    return found


def _largest(plant: Plant, name: str, attribute: str) -> float:
    if attribute in ("up", "capacity"):
        return 1.0
    form = next(subsystem.form for subsystem in plant.subsystems if subsystem.id == name)
    if isinstance(form, Units):
        return float(form.total)
    return float(len(form.stages) if isinstance(form, Stages) else len(form.states) - 1)
