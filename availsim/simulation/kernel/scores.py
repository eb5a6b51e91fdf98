"""Where a history's totals are kept, and which path may add to them."""

from __future__ import annotations

import math

from availsim.simulation.kernel import profiles
from availsim.simulation.records import NONE, OUTLAY, SPENT, Simulation

# The prices, in the order of their profiles.
REVENUE, DOWNTIME_COST, BUSY_COST, VISIT_COST = range(4)


def add(sim: Simulation, column: int, amount: float) -> None:
    """To the period in hand."""
    sim.totals[sim.task.row + sim.path.period * sim.sizes.columns + column] += amount


def add_further(sim: Simulation, column: int, amount: float) -> None:
    if sim.sizes.has_further_columns:
        add(sim, sim.sizes.columns + column, amount)


def add_money(sim: Simulation, column: int, amount: float, start: float) -> None:
    """An amount that is spread evenly from `start` until now. The next column gets its present value."""
    if sim.sizes.prices != NONE:
        decay = sim.sizes.decay
        spread = decay * (sim.path.now - start)
        add_further(sim, column, amount)
        add_further(
            sim, column + 1, amount * math.exp(-decay * start) * (-math.expm1(-spread) / spread if spread else 1)
        )


def price(sim: Simulation, which: int, time: float) -> float:
    return 0.0 if sim.sizes.prices == NONE else profiles.value_at(sim, sim.sizes.prices + which, time)


def is_scored(sim: Simulation, module: int) -> bool:
    """Whether what happens in this module counts on the path in hand, and not on another branch."""
    return (sim.path.depth == 0 or module == sim.path.module) and sim.modules[module].unscored_by == NONE


def pay(sim: Simulation, amount: float) -> None:
    if amount != 0:
        add(sim, SPENT, amount)
        add_money(sim, OUTLAY, amount, sim.path.now)


def spend(sim: Simulation, subsystem: int, cost: float) -> None:
    if cost != 0 and is_scored(sim, sim.subsystems[subsystem].module):
        pay(sim, cost * sim.path.weight)
