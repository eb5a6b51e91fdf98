"""What each block gives as new, and the most that it could ever give. With a demand, neither is capped at 1."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice

import numpy as np

from availsim.expressions.evaluate import evaluate
from availsim.model.blocks import Block, Condition, Network, Tank
from availsim.model.plant import Plant, once_a_plant
from availsim.model.subsystems import Stages, Subsystem, Units
from availsim.structure.capacities import ROUNDING
from availsim.structure.flow import greatest_flow
from availsim.structure.graph import graph_of


def _of_subsystem(subsystem: Subsystem, is_best: bool) -> float:
    form = subsystem.form
    if isinstance(form, Units):
        units = sorted(form.units, key=lambda unit: -unit.capacity) if is_best else form.units
        return math.fsum(islice((unit.capacity for unit in units for _ in range(unit.number)), form.running))
    capacities = [level.capacity for level in (form.stages if isinstance(form, Stages) else form.states)]
    return max(capacities) if is_best else capacities[0]


def _through_blocks(plant: Plant, is_best: bool, of_tank: Callable[[Tank, float], float]) -> list[float]:
    """By node. `of_tank` gives a tank's capacity from that of all before it."""
    capacities = [_of_subsystem(subsystem, is_best) for subsystem in plant.subsystems]
    for rule, members in graph_of(plant).nodes[len(capacities) :]:
        each = [capacities[member] for member in members]
        if isinstance(rule, Condition):
            capacities.append(math.inf if is_best else _of_condition(plant, rule, capacities))
        elif isinstance(rule, Network):
            total = sum(each) or 1.0
            capacities.append(total * greatest_flow(rule, [capacity / total for capacity in each]))
        elif isinstance(rule, Tank):
            capacities.append(of_tank(rule, each[0]))
        elif isinstance(rule, Block) and rule.parallel:
            running = [capacity for capacity in (sorted(each, reverse=True) if is_best else each) if capacity]
            total = math.fsum(running[: rule.running])
            is_enough = len(running) >= rule.needed and total >= (rule.needed_capacity or 0) * (1 - ROUNDING)
            capacities.append(total if is_enough else 0.0)
        else:
            capacities.append(min(each))
    return capacities


def _of_condition(plant: Plant, root: Condition, capacities: list[float]) -> float:
    def lookup(read: tuple[str, str]) -> float:
        number = graph_of(plant).numbers[read[0]]
        if read[1] == "running":
            form = plant.subsystems[number].form
            return form.running if isinstance(form, Units) else 1
        return {"up": capacities[number] > 0, "capacity": capacities[number]}.get(read[1], 0.0)

    if not evaluate(root.up.tree, lookup):
        return 0.0
    return 1.0 if root.capacity is None else float(evaluate(root.capacity.tree, lookup))


def peak_asked(plant: Plant) -> float:
    return float(plant.demanded.values.max()) * (plant.catch_up.up_to if plant.catch_up else 1)


@once_a_plant
def ceilings(plant: Plant) -> list[float]:
    """By node. A tank with no `max_out` is given one that is more than anything could draw."""
    if not plant.demand:
        return [1.0] * len(graph_of(plant).nodes)
    blocks = _through_blocks(plant, True, lambda _, before: before)
    most = max([peak_asked(plant), *filter(math.isfinite, blocks)])
    return _through_blocks(plant, True, lambda tank, before: min(before + tank.max_out, most))


@once_a_plant
def sustained(plant: Plant) -> list[float]:
    """By node, as new and with every tank empty."""
    return _through_blocks(plant, False, lambda _, before: before)


@once_a_plant
def as_new(plant: Plant) -> list[float]:
    """By node. Its tanks are taken to be full, unless the mean demand would empty them for good."""
    if plant.demanded.mean > sustained(plant)[-1] * (1 + ROUNDING):
        return sustained(plant)
    return _through_blocks(plant, False, lambda tank, before: before + (tank.max_out if tank.holds else 0))


@once_a_plant
def peak_outlasts_tanks(plant: Plant) -> bool:
    """Whether some stretch of the demand asks for more than the plant can keep up and all its tanks hold."""
    held = sum(rule.holds for rule, _ in graph_of(plant).nodes if isinstance(rule, Tank))
    if not held:
        return False
    demand = plant.demanded
    times = demand.starts_until(demand.repeats_from + 2.001 * (demand.period or demand.repeats_from))
    drawn = demand.integral(times) - sustained(plant)[-1] * times
    return bool((drawn - np.minimum.accumulate(drawn)).max(initial=0) > held * (1 + ROUNDING))


def meets_demand_by_tanks(plant: Plant) -> bool:
    """Whether its tanks carry it through every peak, so long as nothing has drained them."""
    if not any(isinstance(rule, Tank) for rule, _ in graph_of(plant).nodes):
        return False
    return as_new(plant)[-1] >= plant.demanded.values.max() - ROUNDING and not peak_outlasts_tanks(plant)
