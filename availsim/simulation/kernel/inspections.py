"""Condition monitoring. The age at which a mode will fail is drawn beforehand, so an inspection can see it coming."""

from __future__ import annotations

import math

from availsim.expressions.steps import SAME_INSTANT
from availsim.simulation.kernel import changes, clocks, distributions, failures, maintenance, randomness
from availsim.simulation.records import FOREWARNED, NONE, WELL, Inspection, Simulation


def _until_it_shows(sim: Simulation, inspection: Inspection) -> float:
    """In running time. It is infinite for a unit that is not looked at."""
    unit = sim.units[inspection.unit]
    if not (failures.is_in_service(unit) and sim.jobs[failures.job_of(unit, inspection.mode)].condition == WELL):
        return math.inf
    life = unit.life + inspection.mode
    if sim.clocks[life].ends_at < 0:
        sim.clocks[life].ends_at = distributions.draw(sim, life)
    left = sim.clocks[life].ends_at - clocks.age(sim, life)
    return max(left - sim.monitorings[inspection.monitoring].time - SAME_INSTANT * sim.path.now, 0.0)


def plan(sim: Simulation, number: int) -> None:
    """An inspection that can see nothing is no event."""
    inspection = sim.inspections[number]
    every, wait, date = sim.monitorings[inspection.monitoring].every, _until_it_shows(sim, inspection), math.inf
    runs = sim.clocks[sim.units[inspection.unit].life + inspection.mode].base != NONE
    if wait == 0 or (runs and wait < 1e15 * every):
        date = every * max(math.ceil((sim.path.now + wait) * (1 - SAME_INSTANT) / every), inspection.done + 1)
    clocks.set_date(sim, inspection.clock, date)


def inspect(sim: Simulation, number: int) -> None:
    inspection = sim.inspections[number]
    monitoring = sim.monitorings[inspection.monitoring]
    inspection.done = math.floor(sim.path.now / monitoring.every + 0.5)
    changes.touch_unit(sim, inspection.unit)
    if _until_it_shows(sim, inspection) == 0 and randomness.of_clock(sim, inspection.clock) < monitoring.finds:
        sim.units[inspection.unit].forewarned_mode = inspection.mode
        maintenance.take_out(sim, inspection.unit, FOREWARNED, monitoring.duration, monitoring.cost)
