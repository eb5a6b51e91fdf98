"""A plant's time scales, roughly. They plan a simulation, and say how long an outage that it never saw could be."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from availsim.expressions.evaluate import evaluate
from availsim.expressions.steps import Steps
from availsim.expressions.values import Value
from availsim.model.blocks import Block, Restart
from availsim.model.plant import Plant
from availsim.model.subsystems import Mode, Stages, States, Subsystem, Units
from availsim.model.timing import Timing

AGES = np.append(0, np.geomspace(1e-12, 1e18, 1501))


class Scale(NamedTuple):
    """`spread` is the variance over the squared mean: 0 for a fixed time, and 1 for an exponential one."""

    mean: float
    spread: float = 1.0


def of(timing: Timing) -> Scale:
    if isinstance(timing, Value):
        return _of_rate(timing) if timing.reads else Scale(1 / timing.number if timing.number else math.inf)
    if timing.parts:
        mean, scales = timing.mean, [(share, of(part)) for share, part in timing.parts]
        variance = sum(share * (its.spread * its.mean**2 + (its.mean - mean) ** 2) for share, its in scales)
        return Scale(mean, variance / mean**2)
    family, numbers = timing.standard_form()
    if family == "weibull":
        shape = numbers["shape"]
        spread = math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape))
    elif family == "lognormal":
        spread = math.expm1(numbers["sigma"] ** 2)
    elif family == "gamma":
        spread = 1 / numbers["shape"]
    else:
        width = (max(numbers.values()) - min(numbers.values())) / timing.mean
        spread = width**2 / (12 if family == "uniform" else 20)
    return Scale(timing.mean, spread)


@lru_cache(1024)
def hazards(rate: Value) -> np.ndarray:
    """The cumulative hazard at each of AGES. What it reads of the state counts as 0 or 1, whichever gives more."""
    rates = np.zeros(len(AGES) - 1)
    for reading in (0.0, 1.0):
        rates = np.fmax(rates, np.minimum(evaluate(rate.tree, partial(_typical, reading)), 1e100))
    return np.append(0, np.cumsum(rates * np.diff(AGES)))


def _typical(of_state: float, read: object) -> np.ndarray | float:
    if isinstance(read, Steps):
        return read.mean or float(read.values.mean())
    return AGES[1:] if read in ("t", "age") else of_state


def _of_rate(rate: Value) -> Scale:
    surviving = np.exp(-hazards(rate))
    if surviving[-1] > 0.5:
        return Scale(math.inf)
    chances = -np.diff(surviving) / (1 - surviving[-1])
    mean = float(chances @ AGES[1:])
    return Scale(mean, max(float(chances @ AGES[1:] ** 2) / mean**2 - 1, 0.0))


def event_rate(plant: Plant) -> float:
    """Events per time unit while all goes well."""
    rate = sum(2 / shutdown.every for shutdown in plant.shutdowns if shutdown.every)
    rate += sum(2 / of(shock.rate).mean for shock in plant.shocks)
    rate += sum(1 / block.rotate for block in plant.written_blocks if isinstance(block, Block) and block.rotate)
    if period := plant.demanded.period:
        rate += (len(plant.demanded.values) - plant.demanded.first_repeated) / period
    return rate + sum(map(_event_rate, plant.subsystems))


def _event_rate(subsystem: Subsystem) -> float:
    form = subsystem.form
    if isinstance(form, Stages):
        return _cycles(form.stages[0].failure, form.stages[0].repair)
    if isinstance(form, States):
        leaving: dict[int, float] = {}
        for transition in form.transitions:
            leaving[transition.source] = leaving.get(transition.source, 0) + 1 / of(transition.timing).mean
        # A cycle goes at the pace of its slowest state; the first states are taken to be the usual ones.
        return 2 * min([rate for rate in leaving.values() if rate][:2], default=0.0)
    rate = 1 / form.rotate if form.rotate else 0.0
    rate += sum(2 * form.total / test.every for test in subsystem.tests if test.duration)
    for unit in form.units:
        running = unit.number * (1 if unit.standby == "hot" else form.running / form.total)
        for mode in unit.modes:
            rate += running * _cycles(mode.failure, mode.repair)
            rate += (unit.number - running) * _cycles(mode.standby_failure, mode.repair) if mode.standby_failure else 0
        if form.maintenance:
            rate += running * _cycles(form.maintenance.start, form.maintenance.duration)
    return rate


def _cycles(life: Timing, repair: Timing) -> float:
    return 2 / (of(life).mean + of(repair).mean)


def waits_of(plant: Plant, subsystem: Subsystem, mode: Mode) -> list[Timing]:
    """The times that may pass between a failure's being known and its end."""
    form = subsystem.form
    stock = plant.stores.get(mode.store) or (form.spares if isinstance(form, Units) and mode.uses_spare else None)
    calls = [plant.crews[name].mobilisation for name, _ in subsystem.team_for(mode)]
    return list(
        filter(None, [mode.repair, mode.delay, stock and stock.lead_time, *(call and call.time for call in calls)])
    )


def time_put_off(plant: Plant, mode: Mode) -> float:
    """Roughly how long a failure waits for a test or a shutdown."""
    dates = [min((test.every for test in mode.tests), default=0.0)]
    if mode.repair_at:
        stops = (stop.every or stop.first for stop in plant.shutdowns if stop.name in mode.repair_at.shutdowns)
        dates.append(min(stops, default=0.0))
    return sum(dates) / 2


def longest_wait(plant: Plant) -> float:
    """The longest mean of a wait, a maintenance or a down state, or the longest restart or time between tests."""
    waits: list[Timing | None] = []
    times = [sum(lasts for lasts, _ in block.steps) for block in plant.written_blocks if isinstance(block, Restart)]
    for subsystem in plant.subsystems:
        form = subsystem.form
        if isinstance(form, Stages):
            waits += [stage.repair for stage in form.stages]
        elif isinstance(form, States):
            waits += [way.timing for way in form.transitions if not form.states[way.source].capacity]
        else:
            waits += [wait for mode in form.modes for wait in waits_of(plant, subsystem, mode)]
            waits += [form.maintenance and form.maintenance.duration, form.switch_time]
            times += [test.every for test in subsystem.tests] + [2 * time_put_off(plant, mode) for mode in form.modes]
    return max([*(of(wait).mean for wait in waits if wait), *times], default=math.inf)
