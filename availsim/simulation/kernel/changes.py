"""Notes what an event has changed, so that only those things are looked at afterwards."""

from __future__ import annotations

from availsim.simulation.records import CONTINUE, FLOW, Simulation, Subsystem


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


def change_queue(sim: Simulation, number: int) -> None:
    queue, path = sim.queues[number], sim.path
    if not queue.changed:
        queue.changed = True
        sim.changed_queues[path.changed_queues] = number
        path.changed_queues += 1


def touch_store(sim: Simulation, number: int) -> None:
    """The clocks of its orders may have to start or stop."""
    store, path = sim.stores[number], sim.path
    if not store.touched:
        store.touched = True
        sim.touched_stores[path.touched_stores] = number
        path.touched_stores += 1


def touch_tank(sim: Simulation, number: int) -> None:
    """What flows in or out may have changed."""
    tank, path = sim.tanks[number], sim.path
    if not tank.touched:
        tank.touched = True
        sim.touched_tanks[path.touched_tanks] = number
        path.touched_tanks += 1


def touch_flow(sim: Simulation, number: int) -> None:
    """What a node carries, or how it shares that out, may have changed."""
    flow, path = sim.flows[number], sim.path
    if flow.matters and not flow.pending:
        flow.pending = True
        sim.pending_flows[path.pending_flows] = number
        path.pending_flows += 1


def stands_still(subsystem: Subsystem) -> bool:
    """For want of flow."""
    return subsystem.while_down == FLOW and not (subsystem.has_flow or subsystem.idle)


def can_fail(sim: Simulation, subsystem: Subsystem) -> bool:
    """Whether it can fail, age and start maintenance, as far as the plant and the calendar go."""
    if subsystem.while_down == FLOW:
        return subsystem.shutdowns == 0 and not stands_still(subsystem)
    return subsystem.shutdowns == 0 and (subsystem.while_down == CONTINUE or sim.path.capacity > 0)
