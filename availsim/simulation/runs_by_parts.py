"""Simulates independent parts each by itself, and puts their histories together.

A step of the whole plant looks at every subsystem to make one event, so its work grows as the square of the
plant's size. By parts it grows in line with it.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from availsim.base import progress
from availsim.compiler import parts
from availsim.compiler.layout import Layout
from availsim.compiler.model import Model
from availsim.compiler.rows import Rows
from availsim.compiler.status import Status
from availsim.model.plant import Block, Plant, is_fixed
from availsim.simulation import hazards, histories, replay
from availsim.simulation.histories import Log
from availsim.simulation.replay import Reading
from availsim.simulation.runs import DOING, Runs
from availsim.simulation.tally import Recorder

# Far more would leave too few ticks before the first time.
_LAST_TO_FIRST_TIME = 1e8
# Rough costs, where 1 is that of watching an event with a constant rate.
_WORK_OF_JOINING, _WORK_OF_A_TIMER = 24, 2.5
_CHANGES_KEPT, _FEWEST_STEPS, _MOST_STEPS = 6_000_000, 64, 128


def independent_parts(plant: Plant, times: np.ndarray) -> list[Model]:
    """The parts to simulate apart; none if that is not possible, or not worth it."""
    fits_ticks = 1e-200 < times[-1] <= _LAST_TO_FIRST_TIME * float(times[times > 0].min(initial=1e200))
    if plant.modes != {"continue"} or not fits_ticks:
        return []
    in_series = replace(plant, structure=Block(False, tuple(each.id for each in plant.subsystems)))
    models = [Model(part, Layout(real_time=True)) for part in parts.split(in_series, whole_blocks=False)]
    work = [sum(_WORK_OF_A_TIMER if hazards.is_timed(event) else 1 for event in model.events) for model in models]
    is_worth_it = len(models) > 1 and sum(work) - max(work) >= _WORK_OF_JOINING
    return models if is_worth_it and not any(map(_has_set_instants, models)) else []


def _has_set_instants(model: Model) -> bool:
    """Events at instants that are known beforehand can meet those of another part, and then their order counts."""
    status = Status(model, Rows(model.initial()[:, None]))
    return any(is_fixed(event.law) and event.count(status).any() for event in model.events)


class _Logs:
    """Watches the runs of one part."""

    def __init__(self, readings: list[Reading], size: int, tick: float) -> None:
        self.logs, self.tick = {reading: Log(size) for reading in readings}, tick
        self.runs, self.ticks = np.arange(size), np.full(size, -1)

    def keep(self, kept: np.ndarray) -> None:
        self.runs, self.ticks = self.runs[kept], self.ticks[kept]

    def hold(self, status: Status, since: np.ndarray, until: np.ndarray) -> None:
        # Changes at one instant keep their order by taking a tick each.
        self.ticks = np.maximum((since / self.tick).astype(np.int64), self.ticks + 1)
        keys = histories.keys_of(self.runs, self.ticks)
        for (name, attribute, renewed), log in self.logs.items():
            log.note(self.runs, keys, (status.renewed if renewed else status).read((name, attribute)))


def simulate(plant: Plant, models: list[Model], size: int, dice: np.random.Generator, recorder: Recorder) -> None:
    """A stretch of time at once, so that the logs fit in memory. In each run, the busiest part ends the stretch."""
    horizon = float(recorder.times[-1])
    # A power of two, so that times and ticks convert without rounding.
    tick = 2.0 ** math.ceil(math.log2(horizon / histories.SPAN))
    end = math.floor(horizon * (1 + 1e-9) / tick)
    wanted = replay.readings(plant, recorder.measures)
    watchers = [_Logs([each for each in wanted if each.name in model.rules], size, tick) for model in models]
    each_runs = [Runs(model, size, dice, horizon, logs) for model, logs in zip(models, watchers, strict=True)]
    steps = min(max(_CHANGES_KEPT // (size * len(plant.subsystems)), _FEWEST_STEPS), _MOST_STEPS)
    start, length = np.zeros(size, np.int64), end
    while (going := start < end).any():
        stop = np.minimum(start + length, end)
        for done, (runs, watcher) in enumerate(zip(each_runs, watchers, strict=True), 1):
            stop = np.minimum(stop, runs.advance(stop * tick, steps) / tick).astype(np.int64)
            for log in watcher.logs.values():
                log.settle()
            progress.tell(DOING, (start + (stop - start) * (done / len(models))).mean() / end)
        found = {reading: log.cut(start, stop) for each in watchers for reading, log in each.logs.items()}
        replay.record(replay.of_plant(plant, recorder.measures, found, size), tick, stop, recorder)
        del found
        # A few runs in a burst of events must not hold back the rest, nor may quiet parts get far ahead.
        start, length = stop, 1 + 2 * int(np.percentile((stop - start)[going], 25))
