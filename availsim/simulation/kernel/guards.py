"""Which clocks run. Once an event's changes have settled, the clocks that it touched are started or stopped."""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import changes, clocks, duties, expressions, failures, inspections
from availsim.simulation.records import CALENDAR, NONE, OPERATING, Simulation, Store, Subsystem


def update(sim: Simulation) -> None:
    path = sim.path
    for index in range(path.touched_units):
        number = sim.touched_units[index]
        sim.units[number].touched = False
        subsystem = sim.subsystems[sim.units[number].subsystem]
        if sim.task.notes_duties:
            duties.note(sim, number)
        if subsystem.first_state == NONE:
            _of_unit(sim, subsystem, number)
        else:
            _of_transitions(sim, subsystem)
    for index in range(path.touched_stores):
        _of_store(sim, sim.stores[sim.touched_stores[index]])
    for index in range(path.touched_subsystems):
        subsystem = sim.subsystems[sim.touched_subsystems[index]]
        if subsystem.shared:
            _of_subsystem(sim, subsystem)
        subsystem.touched = subsystem.rates_changed = False
    path.touched_units = path.touched_stores = path.touched_subsystems = 0


def _is_exposed(sim: Simulation, subsystem: Subsystem) -> bool:
    """Whether its failure clocks run. Those in operating time need not be told of a plant stop."""
    return changes.can_fail(sim, subsystem) if subsystem.follows_plant else subsystem.shutdowns == 0


def _base_of_failures(sim: Simulation, subsystem: Subsystem) -> int:
    """Lives keep to a heap of their own where they can. The short repairs then come and go in a small one."""
    if sim.sizes.always_operates:
        return OPERATING
    return CALENDAR if subsystem.follows_plant or subsystem.while_down == records.CONTINUE else OPERATING


def _set(sim: Simulation, subsystem: Subsystem, number: int, runs: bool, base: int) -> None:
    """What was drawn for a rate that reads the state or `t` holds only while nothing changes."""
    if subsystem.follows_plant:
        timing = sim.clocks[number].timing
        if (subsystem.rates_changed or not runs) and sim.timings[timing].reads_plant:
            clocks.forget(sim, number)
    clocks.run_if(sim, number, runs, base)


def _of_unit(sim: Simulation, subsystem: Subsystem, number: int) -> None:
    unit, base = sim.units[number], _base_of_failures(sim, subsystem)
    exposed, in_service = _is_exposed(sim, subsystem), failures.is_in_service(unit)
    runs = unit.in_place and not subsystem.idle
    ages = exposed and (runs or unit.is_hot)
    for mode in range(unit.modes):
        is_open = in_service if unit.failures == 0 else failures.is_open_to(sim, unit, mode)
        _set(sim, subsystem, unit.life + mode, ages and is_open, base)
        if unit.standby_life != NONE:
            _set(sim, subsystem, unit.standby_life + mode, exposed and is_open and not runs, base)
    for index in range(unit.first_job, unit.first_job + unit.jobs):
        job = sim.jobs[index]
        _set(sim, subsystem, job.work, (job.has_crew or job.in_delay) and subsystem.can_be_repaired, CALENDAR)
    if unit.planned_work != NONE:
        if unit.schedule != NONE:
            _set(sim, subsystem, unit.schedule, ages and in_service, base)
        goes_on = unit.planned > 0 and (subsystem.can_be_repaired or unit.is_early)
        _set(sim, subsystem, unit.planned_work, goes_on, CALENDAR)
        for inspection in range(unit.first_inspection, unit.first_inspection + unit.inspections):
            inspections.plan(sim, inspection)
    if unit.switch != NONE:
        clocks.run_if(sim, unit.switch, unit.is_switching, CALENDAR)


def _of_transitions(sim: Simulation, subsystem: Subsystem) -> None:
    state = sim.states[subsystem.first_state + subsystem.failed]
    for number in range(state.first_transition, state.first_transition + state.transitions):
        transition = sim.transitions[number]
        if transition.is_repair:
            has_crew = sim.jobs[sim.units[subsystem.first_unit].first_job].has_crew
            runs = subsystem.can_be_repaired and (has_crew or not transition.needs_crew)
        else:
            runs = _is_exposed(sim, subsystem) and not subsystem.idle
        if runs and transition.when != NONE:
            runs = expressions.value(sim, transition.when, 0, sim.path.now) != 0
        _set(
            sim,
            subsystem,
            transition.clock,
            runs,
            CALENDAR if transition.is_repair else _base_of_failures(sim, subsystem),
        )


def _of_subsystem(sim: Simulation, subsystem: Subsystem) -> None:
    """A common cause strikes only while some unit runs that could fail in its mode."""
    exposed = _is_exposed(sim, subsystem) and not subsystem.idle
    for number in range(subsystem.first_shared, subsystem.first_shared + subsystem.shared):
        any_runs = False
        for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            if sim.units[unit].in_place and failures.is_open_to(sim, sim.units[unit], sim.clocks[number].detail):
                any_runs = True
                break
        _set(sim, subsystem, number, exposed and any_runs, _base_of_failures(sim, subsystem))


def _of_store(sim: Simulation, store: Store) -> None:
    store.touched = False
    goes_on = store.owner == NONE or sim.subsystems[store.owner].can_be_repaired
    for number in range(store.first_order, store.first_order + store.orders):
        clocks.run_if(sim, number, goes_on and sim.clocks[number].detail == 1, CALENDAR)
