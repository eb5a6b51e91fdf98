"""Notes what an event has changed, so that only those things are looked at afterwards."""

from __future__ import annotations

from availsim.simulation.records import CONTINUE, Simulation, Subsystem


def touch_unit(sim: Simulation, number: int) -> None:
    """Its clocks may have to start or stop."""
    unit, path = sim.units[number], sim.path
    if not unit.touched:
        unit.touched = True
        sim.touched_units[path.touched_units] = number
        path.touched_units += 1


def touch_own_clocks(sim: Simulation, number: int) -> None:
    """Those that belong to the subsystem as a whole."""
    subsystem, path = sim.subsystems[number], sim.path
    if not subsystem.touched:
        subsystem.touched = True
        sim.touched_subsystems[path.touched_subsystems] = number
        path.touched_subsystems += 1


def touch_all_clocks(sim: Simulation, number: int) -> None:
    subsystem = sim.subsystems[number]
    touch_own_clocks(sim, number)
    for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        touch_unit(sim, unit)


def change_subsystem(sim: Simulation, number: int) -> None:
    """What the rest of the plant sees of it may have changed."""
    subsystem, path = sim.subsystems[number], sim.path
    if not subsystem.changed:
        subsystem.changed = True
        sim.changed_subsystems[path.changed_subsystems] = number
        path.changed_subsystems += 1


def change_crew(sim: Simulation, number: int) -> None:
    crew, path = sim.crews[number], sim.path
    if not crew.changed:
        crew.changed = True
        sim.changed_crews[path.changed_crews] = number
        path.changed_crews += 1


def can_fail(sim: Simulation, subsystem: Subsystem) -> bool:
    """Whether it can fail, age and start maintenance, as far as the plant and the calendar go."""
    return subsystem.shutdowns == 0 and (subsystem.while_down == CONTINUE or sim.path.capacity > 0)
