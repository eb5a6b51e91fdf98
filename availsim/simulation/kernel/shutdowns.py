"""Planned stops by the calendar."""

from __future__ import annotations

import math

from availsim.simulation.kernel import changes, clocks, failures, places, repairs, states
from availsim.simulation.records import HIDDEN, NONE, WELL, Simulation


def begin(sim: Simulation, number: int) -> None:
    shutdown = sim.shutdowns[number]
    sim.path.unpaid += shutdown.cost
    # Each date is worked out from the first, so that rounding does not add up.
    start = shutdown.first + shutdown.begun * shutdown.every
    shutdown.begun += 1
    clocks.set_date(sim, shutdown.end, start + shutdown.duration)
    clocks.set_date(
        sim, shutdown.start, shutdown.first + shutdown.begun * shutdown.every if shutdown.every else math.inf
    )
    _hold(sim, number, 1)


def end(sim: Simulation, number: int) -> None:
    shutdown = sim.shutdowns[number]
    _hold(sim, number, -1)
    for index in range(shutdown.first_stopped, shutdown.first_stopped + shutdown.stopped):
        if sim.stopped[index].renewed:
            _renew(sim, sim.stopped[index].subsystem)


def _hold(sim: Simulation, number: int, sign: int) -> None:
    shutdown = sim.shutdowns[number]
    shutdown.under_way = sign > 0
    sim.path.shutdowns += sign
    for index in range(shutdown.first_stopped, shutdown.first_stopped + shutdown.stopped):
        subsystem = sim.stopped[index].subsystem
        sim.subsystems[subsystem].shutdowns += sign
        changes.change_subsystem(sim, subsystem)
        changes.touch_all_clocks(sim, subsystem)


def _renew(sim: Simulation, number: int) -> None:
    subsystem = sim.subsystems[number]
    if subsystem.first_state != NONE:
        if subsystem.jobs == 0:
            states.enter(sim, number, 0)
            # Entering the same state again starts every clock afresh.
            states.enter(sim, number, 0)
        return
    for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        _renew_unit(sim, unit)


def _renew_unit(sim: Simulation, number: int) -> None:
    """All that is hidden goes. Known work goes on, and leaves the ages that it holds up as they are."""
    unit = sim.units[number]
    for index in range(unit.first_job, unit.first_job + unit.jobs):
        job = sim.jobs[index]
        if job.unfound:
            job.unfound, job.condition = 0, WELL if job.condition == HIDDEN else job.condition
            clocks.stop(sim, job.test)
            places.refresh(sim, number)
    if not unit.planned:
        for mode in range(unit.modes):
            if sim.jobs[failures.job_of(unit, mode)].condition == WELL:
                clocks.restore(sim, unit.life + mode, 1.0)
        if unit.schedule != NONE and not unit.failures:
            repairs.restart_schedule(sim, number)
