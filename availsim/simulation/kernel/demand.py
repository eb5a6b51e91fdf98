"""What is asked of the plant, what it delivers, and what it owes."""

from __future__ import annotations

import math

from availsim.expressions.steps import SAME_INSTANT
from availsim.simulation.kernel import clocks
from availsim.simulation.records import Simulation
from availsim.structure.capacities import ROUNDING


def deliver(sim: Simulation) -> None:
    path = sim.path
    flow = min(path.capacity, path.demand * sim.sizes.catch_up_to if path.owed > 0 else path.demand)
    path.blocks_changed = path.blocks_changed or flow != path.flow
    path.flow, path.loss = flow, 0.0 if flow > 0 and abs(path.demand - flow) <= ROUNDING else path.demand - flow
    path.lacks = path.loss != 0 or path.capacity == 0


def plan_debt(sim: Simulation) -> None:
    """Sets the clock to when what is owed will have been made up, or else is written off."""
    path, period, date = sim.path, sim.sizes.catch_up_period, math.inf
    if path.owed == 0:
        path.owed_until = period * (math.floor(path.now * (1 + SAME_INSTANT) / period) + 1)
    if path.owed > 0 or path.loss > 0:
        date = min(path.owed_until, path.now - path.owed / path.loss) if path.loss < 0 else path.owed_until
    clocks.set_date(sim, sim.sizes.debt_clock, date)


def clear_debt(sim: Simulation) -> None:
    for index in range(sim.path.owing):
        sim.debts[sim.owing[index]] = 0.0
    sim.path.owed, sim.path.owing = 0.0, 0
