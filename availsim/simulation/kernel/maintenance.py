"""Preventive maintenance, at random or on a schedule. One unit of a subsystem is in it at a time."""

from __future__ import annotations

import math

from availsim.simulation.kernel import changes, clocks, failures, places, randomness, repairs, scores
from availsim.simulation.records import FOREWARNED, MAINTAINED, NONE, NOT_PLANNED, WELL, Simulation


def _may_begin(sim: Simulation, number: int) -> bool:
    unit = sim.units[number]
    subsystem = sim.subsystems[unit.subsystem]
    runs = unit.in_place and failures.is_in_service(unit) and not subsystem.idle
    return runs and subsystem.jobs == 0 and changes.can_fail(sim, subsystem)


def fall_due(sim: Simulation, number: int) -> None:
    """Maintenance at random passes by a unit that can't be taken in. On a schedule, it waits."""
    unit = sim.units[number]
    subsystem, path = sim.subsystems[unit.subsystem], sim.path
    if not sim.maintenances[subsystem.maintenance].scheduled:
        if _may_begin(sim, number):
            _begin(sim, number)
        return
    # The clock goes on, since the oldest of the units that are due is taken first.
    sim.clocks[unit.schedule].ends_at = math.inf
    unit.is_due = path.may_begin_maintenance = True
    subsystem.due += 1
    if not subsystem.listed_as_due:
        subsystem.listed_as_due = True
        sim.due_subsystems[path.due_subsystems] = unit.subsystem
        path.due_subsystems += 1


def begin_one_that_is_due(sim: Simulation) -> bool:
    """In the first subsystem of the file that has one. False if none may begin."""
    chosen, kept = NONE, 0
    for index in range(sim.path.due_subsystems):
        number = sim.due_subsystems[index]
        subsystem = sim.subsystems[number]
        subsystem.listed_as_due = subsystem.due > 0
        if subsystem.listed_as_due:
            sim.due_subsystems[kept] = number
            kept += 1
            if chosen == NONE or subsystem.first_unit < chosen:
                oldest = _oldest_that_may_begin(sim, number)
                chosen = chosen if oldest == NONE else oldest
    sim.path.due_subsystems = kept
    sim.path.may_begin_maintenance = chosen != NONE
    if chosen != NONE:
        _begin(sim, chosen)
    return chosen != NONE


def _oldest_that_may_begin(sim: Simulation, number: int) -> int:
    subsystem = sim.subsystems[number]
    oldest, greatest_age = NONE, -1.0
    for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        if sim.units[unit].is_due and _may_begin(sim, unit):
            age = clocks.age(sim, sim.units[unit].schedule)
            if age > greatest_age * (1 + 1e-9):
                oldest, greatest_age = unit, age
    return oldest


def use_stop(sim: Simulation) -> None:
    """The plant has just gone down. Each subsystem that allows it takes in its oldest unit, if that is old enough."""
    for index in range(sim.sizes.early_subsystems):
        subsystem = sim.subsystems[sim.early_subsystems[index]]
        oldest, least_age = NONE, sim.maintenances[subsystem.maintenance].early_from * (1 - 1e-9)
        for number in range(subsystem.first_unit, subsystem.first_unit + (0 if subsystem.jobs else subsystem.units)):
            age = clocks.age(sim, sim.units[number].schedule)
            if failures.is_in_service(sim.units[number]) and age > least_age:
                oldest, least_age = number, age * (1 + 1e-9)
        if oldest != NONE:
            sim.units[oldest].is_early = True
            _begin(sim, oldest)


def _begin(sim: Simulation, number: int) -> None:
    maintenance = sim.maintenances[sim.subsystems[sim.units[number].subsystem].maintenance]
    repairs.restart_schedule(sim, number)
    take_out(sim, number, MAINTAINED, maintenance.duration, maintenance.cost)


def take_out(sim: Simulation, number: int, work: int, duration: int, cost: float) -> None:
    unit = sim.units[number]
    scores.spend(sim, unit.subsystem, cost)
    unit.planned = work
    places.refresh(sim, number)
    clocks.begin_afresh(sim, unit.planned_work, duration)
    failures.call_standby(sim, unit.subsystem, True)


def end(sim: Simulation, number: int) -> None:
    unit = sim.units[number]
    work, unit.planned, unit.is_early = unit.planned, NOT_PLANNED, False
    if work == FOREWARNED:
        repairs.restore_life(sim, number, unit.forewarned_mode, 1.0)
    elif not randomness.mishap(
        sim, unit.subsystem, 1 - sim.maintenances[sim.subsystems[unit.subsystem].maintenance].success
    ):
        restore_lives(sim, number)
    elif sim.jobs[unit.first_job].condition == WELL:
        failures.fail(sim, number, 0, 0)
    places.refresh(sim, number)
    failures.call_standby(sim, unit.subsystem, True)


def restore_lives(sim: Simulation, number: int) -> None:
    unit = sim.units[number]
    for life in range(unit.life, unit.life + unit.modes):
        clocks.restore(sim, life, sim.maintenances[sim.subsystems[unit.subsystem].maintenance].restoration)
