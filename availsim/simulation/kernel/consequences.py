"""Works out all that follows at once from an event: capacities, standby trains, flows, tanks, crews and clocks."""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import (
    blocks,
    buffers,
    changes,
    crews,
    demand,
    expressions,
    flows,
    guards,
    holding,
    maintenance,
    places,
    rare,
    repairs,
    restarts,
    tanks,
    trains,
    votes,
)
from availsim.simulation.records import NONE, Simulation


def settle(sim: Simulation, capacity_before: float) -> None:
    path, sizes = sim.path, sim.sizes
    switches, may_use_stop = 0, not path.was_down
    while True:
        call_trains(sim)
        if _levels_switch(sim):
            switches += 1
            if switches > 10 * (sizes.buffers + sizes.tanks) * (sizes.buffers + sizes.tanks + 1):
                expressions.refuse(sim, records.CHATTERS, NONE, 0.0)
                break
        elif path.may_begin_maintenance and maintenance.begin_one_that_is_due(sim):
            continue
        elif sizes.early_subsystems and may_use_stop and path.capacity == 0:
            may_use_stop = False
            maintenance.use_stop(sim)
        else:
            break
    is_down = path.capacity == 0
    if path.deferred_jobs and (is_down or path.shutdowns):
        repairs.release_deferred(sim)
    if path.touched_restarts:
        restarts.update(sim)
    if sizes.debt_clock != NONE:
        demand.plan_debt(sim)
    if sizes.has_pause and (path.was_down or is_down):
        holding.update_pauses(sim)
    if path.capacity != capacity_before or path.has_switched:
        for index in range(sizes.followers if is_down != path.was_down else sizes.state_readers):
            _change_rates(sim, sim.followers[index])
    path.was_down, path.has_switched = is_down, False
    if path.changed_queues:
        crews.assign(sim)
    guards.update(sim)


def _levels_switch(sim: Simulation) -> bool:
    """Whether a tank or a buffer becomes empty or full, or stops being so, by the flows as they now are."""
    if sim.sizes.flows:
        flows.update(sim)
    if sim.path.touched_tanks:
        return tanks.update(sim)
    return sim.sizes.buffers > 0 and sim.path.blocks_changed and buffers.update(sim)


def call_trains(sim: Simulation) -> None:
    """A train's failures to start belong to the event that called it, so all their jobs are admitted together."""
    while True:
        update_capacities(sim)
        if not sim.path.trains_changed:
            break
        trains.update(sim, True)
    if sim.path.new_jobs:
        crews.admit_jobs(sim)


def take_as_given(sim: Simulation) -> None:
    """Of failures that are there at time 0. The trains that they call don't fail to start."""
    update_capacities(sim)
    while sim.path.trains_changed:
        trains.update(sim, False)
        update_capacities(sim)
    restarts.update(sim)


def update_capacities(sim: Simulation) -> None:
    path = sim.path
    for index in range(path.changed_subsystems):
        _publish(sim, sim.changed_subsystems[index])
    path.changed_subsystems = 0
    blocks.update(sim)
    capacity = sim.nodes[sim.sizes.root].capacity
    if path.capacity == 0 and capacity > 0 and path.due_subsystems:
        path.may_begin_maintenance = True
    path.capacity = capacity
    demand.deliver(sim)


def _publish(sim: Simulation, number: int) -> None:
    """Tells the rest of the plant of a subsystem's new state."""
    subsystem, path, sizes = sim.subsystems[number], sim.path, sim.sizes
    subsystem.changed = False
    blocks.set_capacity(sim, number, 0.0 if subsystem.shutdowns else places.capacity(subsystem))
    if sizes.unplanned:
        blocks.set_capacity(sim, number + sizes.unplanned, places.capacity_unplanned(sim, subsystem))
    if sizes.started:
        capacity = 0.0 if subsystem.shutdowns else places.capacity_once_started(sim, subsystem)
        blocks.set_capacity(sim, number + sizes.started, capacity)
    if sim.nodes[sizes.root].kind == records.CONDITION:
        # It may read how many units have failed, and not only their capacity.
        for view in (0, sizes.unplanned, sizes.started):
            blocks.mark(sim, sizes.root + view)
    if sizes.flows:
        changes.touch_flow(sim, number)
    if sizes.votes:
        votes.count(sim, number)
    path.busy += int(subsystem.jobs > 0) - int(subsystem.is_busy)
    subsystem.is_busy = subsystem.jobs > 0
    if sim.task.branches:
        rare.note_level(sim, number)
    if subsystem.while_down == records.PAUSE and holding.has_work(sim, number):
        holding.list_as_pausable(sim, number)
    if subsystem.due:
        path.may_begin_maintenance = True
    if subsystem.shared:
        changes.touch_own_clocks(sim, number)
    for index in range(subsystem.first_reader, subsystem.first_reader + subsystem.readers):
        _change_rates(sim, sim.readers[index])


def _change_rates(sim: Simulation, number: int) -> None:
    sim.subsystems[number].rates_changed = True
    changes.touch_all_clocks(sim, number)
