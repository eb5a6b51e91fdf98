"""A tank's level moves at inflow − outflow. That is constant between events, so it reaches a limit at an exact time."""

from __future__ import annotations

import math

from availsim.expressions.steps import SAME_INSTANT
from availsim.simulation.kernel import blocks, changes, clocks
from availsim.simulation.records import Simulation, Tank
from availsim.structure.capacities import ROUNDING


def reach_limit(sim: Simulation, number: int) -> None:
    tank = sim.tanks[number]
    tank.level, tank.since, tank.rate = tank.holds if tank.rate > 0 else 0.0, sim.path.now, 0.0
    changes.touch_tank(sim, number)


def update(sim: Simulation) -> bool:
    """True if one became empty or full, or stopped being so. The flows must then be worked out again."""
    has_switched = False
    for index in range(sim.path.touched_tanks):
        tank = sim.tanks[sim.touched_tanks[index]]
        tank.touched = False
        _bring_up_to_date(tank, sim.path.now)
        inflow, outflow = sim.link_flows[sim.nodes[tank.node].first_link].amount, sim.flows[tank.node].amount
        rate = inflow - outflow if abs(inflow - outflow) > ROUNDING * max(inflow, outflow) else 0.0
        empty, full = tank.level == 0 and (rate <= 0 or tank.holds == 0), tank.level == tank.holds and rate >= 0
        if empty != tank.empty or full != tank.full:
            if empty != tank.empty:
                blocks.mark_in_every_view(sim, tank.node)
            tank.empty, tank.full, has_switched = empty, full, True
            changes.touch_flow(sim, tank.node)
        elif rate != tank.rate:
            tank.rate, room = rate, tank.holds - tank.level if rate > 0 else tank.level
            clocks.set_date(sim, tank.clock, sim.path.now + room / abs(rate) if rate != 0 else math.inf)
    sim.path.touched_tanks = 0
    return has_switched


def _bring_up_to_date(tank: Tank, now: float) -> None:
    """A limit that is reached at this instant, but for rounding, counts as reached."""
    tank.level, tank.since, slack = tank.level + tank.rate * (now - tank.since), now, tank.rate * now * SAME_INSTANT
    if tank.level + slack <= 0:
        tank.level = 0.0
    elif tank.level + slack >= tank.holds:
        tank.level = tank.holds
