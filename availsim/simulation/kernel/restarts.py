"""Blocks that come back in steps. Only how a block stands once an event has settled begins or ends its restart."""

from __future__ import annotations

import math

from availsim.simulation.kernel import clocks
from availsim.simulation.records import Restart, Simulation


def _runs(sim: Simulation, restart: Restart) -> bool:
    return sim.nodes[restart.node].runs


def share_now(sim: Simulation, number: int) -> float:
    """Of its members' capacity. An idle block shows all of it."""
    restart, path = sim.restarts[number], sim.path
    if not restart.touched:
        restart.touched = True
        sim.touched_restarts[path.touched_restarts] = number
        path.touched_restarts += 1
    step = restart.first_step if restart.was_off else restart.step
    return sim.restart_steps[step].share if step <= restart.last_step and _runs(sim, restart) else 1.0


def update(sim: Simulation) -> None:
    for index in range(sim.path.touched_restarts):
        restart = sim.restarts[sim.touched_restarts[index]]
        is_off = sim.links[sim.nodes[restart.node].first_link].capacity == 0 or not _runs(sim, restart)
        if is_off != restart.was_off:
            restart.was_off, restart.cause = is_off, sim.path.cause
            go_to(sim, restart, restart.last_step + 1 if is_off else restart.first_step)
        restart.touched = False
    sim.path.touched_restarts = 0


def go_to(sim: Simulation, restart: Restart, step: int) -> None:
    restart.step = step
    lasts = sim.restart_steps[step].lasts if step <= restart.last_step else math.inf
    clocks.set_date(sim, restart.clock, sim.path.now + lasts)
