"""The task of a simulation's worker: one block of runs, of the whole plant or by parts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from availsim.base import progress
from availsim.compiler.layout import Layout
from availsim.compiler.model import Model
from availsim.model.plant import Plant
from availsim.reader.loading import Origin
from availsim.simulation import runs_by_parts
from availsim.simulation.runs import DOING, Runs
from availsim.simulation.tally import Recorder, Tally

_STEPS_A_REPORT = 32
_FEWEST_RUNS, _MOST_RUNS = 500, 10_000
_CELLS, _CELLS_BY_PARTS = 600_000, 1_500_000


class Block(NamedTuple):
    origin: Origin
    figures: Sequence[str]
    times: np.ndarray
    runs: int
    seed: np.random.SeedSequence
    keeps_every_time: bool


def block_size(plant: Plant, times: np.ndarray) -> int:
    """It doesn't depend on who runs the blocks, so neither do their seeds."""
    cells = _CELLS_BY_PARTS if runs_by_parts.independent_parts(plant, times) else _CELLS
    return min(max(cells // sum(len(each.laws) + 1 for each in plant.subsystems), _FEWEST_RUNS), _MOST_RUNS)


def simulate_block(block: Block) -> tuple[Tally, np.ndarray]:
    """The tally, and each run's mean production up to each time, or to the last alone."""
    plant, dice = block.origin.read(), np.random.default_rng(block.seed)
    recorder = Recorder(plant, block.figures, block.times, block.runs, block.keeps_every_time)
    if models := runs_by_parts.independent_parts(plant, block.times):
        runs_by_parts.simulate(plant, models, block.runs, dice, recorder)
    else:
        horizon = float(block.times[-1])
        runs = Runs(Model(plant, Layout(real_time=True)), block.runs, dice, horizon, recorder)
        end = np.full(block.runs, 2 * horizon + 1)
        while (runs.advance(end, _STEPS_A_REPORT) < end).any():
            progress.tell(DOING, runs.done)
    return recorder.tally, recorder.production
