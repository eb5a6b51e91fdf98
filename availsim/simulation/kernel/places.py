"""How each unit stands, which of them hold their subsystem's running places, and what those add up to."""

from __future__ import annotations

from availsim.simulation.kernel import changes, clocks
from availsim.simulation.records import HIDDEN, MAINTAINED, NONE, WELL, Simulation, Subsystem, Unit


def _count_place(subsystem: Subsystem, unit: Unit, sign: int) -> None:
    """Adds the unit to its subsystem's sums, or with a sign of -1 takes it out."""
    if unit.in_place:
        subsystem.in_places += sign
        share = min(unit.seeming_share, unit.planned_share)
        if unit.is_switching:
            subsystem.switching += sign
        elif share > 0:
            subsystem.working += sign
            subsystem.offered += sign * unit.capacity * share
    elif unit.ready:
        subsystem.standing_by += sign


def _count_condition(subsystem: Subsystem, unit: Unit, sign: int) -> None:
    if unit.failures or unit.in_planned_stop:
        subsystem.impairments += sign * (unit.failures + int(unit.in_planned_stop))
        subsystem.in_planned_stop += sign * int(unit.in_planned_stop)
        subsystem.jobs += sign * int(unit.has_work)
        subsystem.failed += sign * int(unit.share == 0)
        subsystem.votes += sign * int(unit.votes)


def _sum_up_failures(sim: Simulation, unit: Unit) -> None:
    """A failure that shows only when the unit is called does not keep its idle train from being called."""
    unit.condition, unit.failures, unit.share, unit.seeming_share = WELL, 0, 1.0, 1.0
    unit.out = unit.votes = False
    for number in range(unit.first_job, unit.first_job + unit.jobs):
        job = sim.jobs[number]
        if job.condition != WELL:
            mode = sim.modes[job.mode]
            unit.condition, unit.failures = max(unit.condition, job.condition), unit.failures + 1
            unit.share, unit.votes = min(unit.share, mode.capacity), unit.votes or mode.safe
            unit.out = unit.out or (job.condition != HIDDEN and mode.capacity == 0)
            if not (job.condition == HIDDEN and job.found_when_called):
                unit.seeming_share = min(unit.seeming_share, mode.capacity)


def refresh(sim: Simulation, number: int) -> None:
    """After a change to its failures or its planned work. The caller fills a place that is left free.

    A unit keeps its place while it gives something or its failure is hidden.
    """
    unit = sim.units[number]
    subsystem = sim.subsystems[unit.subsystem]
    _count_place(subsystem, unit, -1)
    _count_condition(subsystem, unit, -1)
    _sum_up_failures(sim, unit)
    unit.in_planned_stop = unit.planned > 0 or unit.tests > 0
    unit.has_work = unit.planned > 0 or (unit.condition > HIDDEN and not unit.for_good)
    unit.planned_share = _planned_share(sim, subsystem, unit) if unit.in_planned_stop else 1.0
    was_ready, unit.ready = unit.ready, unit.planned_share > 0 and not unit.out
    if not unit.ready:
        unit.in_place = False
        _end_switch(sim, unit)
    elif not was_ready:
        unit.ticket = _next_ticket(sim)
        if subsystem.is_named and subsystem.in_places == subsystem.running:
            _displace(sim, subsystem, number)
        unit.in_place = subsystem.in_places < subsystem.running
    _count_place(subsystem, unit, 1)
    _count_condition(subsystem, unit, 1)
    changes.touch_unit(sim, number)
    changes.change_subsystem(sim, unit.subsystem)


def _planned_share(sim: Simulation, subsystem: Subsystem, unit: Unit) -> float:
    is_maintained = unit.planned == MAINTAINED and unit.tests == 0
    return sim.maintenances[subsystem.maintenance].capacity if is_maintained else 0.0


def _next_ticket(sim: Simulation) -> int:
    sim.path.tickets += 1
    return sim.path.tickets


def move(sim: Simulation, number: int, in_place: bool) -> None:
    unit = sim.units[number]
    subsystem = sim.subsystems[unit.subsystem]
    _count_place(subsystem, unit, -1)
    unit.in_place, unit.ticket = in_place, _next_ticket(sim)
    _end_switch(sim, unit)
    _count_place(subsystem, unit, 1)
    changes.touch_unit(sim, number)


def set_switching(sim: Simulation, number: int, is_switching: bool) -> None:
    unit = sim.units[number]
    subsystem = sim.subsystems[unit.subsystem]
    _count_place(subsystem, unit, -1)
    _end_switch(sim, unit)
    unit.is_switching = is_switching
    _count_place(subsystem, unit, 1)
    changes.touch_unit(sim, number)
    changes.change_subsystem(sim, unit.subsystem)


def _end_switch(sim: Simulation, unit: Unit) -> None:
    if unit.is_switching:
        unit.is_switching = False
        clocks.restore(sim, unit.switch, 1.0)


def _displace(sim: Simulation, subsystem: Subsystem, preferred: int) -> None:
    """The last running unit gives way to a named one that comes before it."""
    for number in range(subsystem.first_unit + subsystem.units - 1, preferred, -1):
        if sim.units[number].in_place:
            move(sim, number, False)
            return


def longest(sim: Simulation, subsystem: Subsystem, in_place: bool) -> int:
    """The unit that has been longest on duty, or on standby. Of named ones it is the first in their list."""
    first = NONE
    for number in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        unit = sim.units[number]
        if unit.ready and unit.in_place == in_place:
            if subsystem.is_named:
                return number
            if first == NONE or unit.ticket < sim.units[first].ticket:
                first = number
    return first


def capacity(subsystem: Subsystem) -> float:
    return subsystem.offered if subsystem.working >= subsystem.needed else 0.0


def capacity_once_started(sim: Simulation, subsystem: Subsystem) -> float:
    """With its switching over."""
    working, offered = subsystem.working, subsystem.offered
    for number in range(subsystem.first_unit, subsystem.first_unit + (subsystem.units if subsystem.switching else 0)):
        unit = sim.units[number]
        share = min(unit.seeming_share, unit.planned_share)
        if unit.is_switching and share > 0:
            working, offered = working + 1, offered + unit.capacity * share
    return offered if working >= subsystem.needed else 0.0


def capacity_unplanned(sim: Simulation, subsystem: Subsystem) -> float:
    """With its units back from their planned stops, in place of any that is switching. Sets `in_places_unplanned`."""
    subsystem.in_places_unplanned = subsystem.in_places
    if subsystem.in_planned_stop == 0:
        return capacity(subsystem)
    places, working, offered = 0, 0, 0.0
    free = subsystem.running - subsystem.in_places + subsystem.switching
    for number in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        unit = sim.units[number]
        runs = not unit.out
        if not subsystem.is_named:
            comes_back = runs and free > 0 and not unit.ready
            runs, free = comes_back or (unit.in_place and not unit.is_switching), free - int(comes_back)
        if runs and places < subsystem.running:
            places += 1
            if unit.seeming_share > 0 and not unit.is_switching:
                working, offered = working + 1, offered + unit.capacity * unit.seeming_share
    subsystem.in_places_unplanned = max(places, subsystem.in_places)
    return offered if working >= subsystem.needed else 0.0
