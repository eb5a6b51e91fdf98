"""The state in which every history starts."""

from __future__ import annotations

import math

from availsim.simulation import records
from availsim.simulation.kernel import (
    blocks,
    changes,
    clocks,
    consequences,
    crews,
    draws,
    expressions,
    failures,
    places,
    profiles,
    randomness,
    recording,
    repairs,
    running_in,
    states,
    stores,
)
from availsim.simulation.records import NONE, Simulation


def prepare(sim: Simulation) -> None:
    """What all histories start from: the plant as new, whose capacities are noted, and then its initial failures."""
    sizes, path = sim.sizes, sim.path
    # Nothing that is done here costs anything.
    path.weight = 0.0
    for number in range(sizes.subsystems):
        subsystem = sim.subsystems[number]
        # Elsewhere, REPAIR is whatever is none of the others.
        if subsystem.while_down not in (records.PAUSE, records.REPAIR, records.CONTINUE, records.FLOW):
            expressions.refuse_code(sim, subsystem.while_down)
        if subsystem.first_state != NONE:
            states.enter(sim, number, 0)
        else:
            for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
                places.refresh(sim, unit)
    for number in range(sizes.tanks):
        blocks.mark_in_every_view(sim, sim.tanks[number].node)
    consequences.update_capacities(sim)
    for number in range(sizes.nodes):
        sim.nodes[number].as_new = sim.nodes[number].capacity
    for number in range(sizes.tanks):
        tank = sim.tanks[number]
        tank.empty, tank.full = tank.level == 0, tank.level == tank.holds
        blocks.mark_in_every_view(sim, tank.node)
    for number in range(sizes.stores):
        stores.reorder(sim, number)
    for index in range(sizes.starts):
        start = sim.starts[index]
        number = sim.units[start.unit].subsystem
        if start.state != NONE:
            states.enter(sim, number, start.state)
        else:
            repairs.discover(sim, sim.units[start.unit].first_job)
            failures.call_standby(sim, number, False)
        crews.admit_jobs(sim)
    if sizes.demand != NONE:
        path.demand = profiles.value_at(sim, sizes.demand, 0.0)
    consequences.take_as_given(sim)
    path.weight = 1.0
    _set_first_dates(sim)
    for number in range(sizes.clocks):
        sim.clocks[number].boost = sim.boosts[number].usual
    _forget_lists(sim)


def _set_first_dates(sim: Simulation) -> None:
    for number in range(sim.sizes.shutdowns):
        clocks.set_date(sim, sim.shutdowns[number].start, sim.shutdowns[number].first)
    for number in range(sim.sizes.rotations):
        clocks.set_date(sim, sim.rotations[number].clock, sim.rotations[number].every)
    for index in range(sim.sizes.dated_clocks):
        number = sim.dated_clocks[index]
        is_bypass = sim.clocks[number].kind == records.BYPASS
        clocks.set_date(sim, number, 0.0 if is_bypass else profiles.next_change(sim, sim.clocks[number].detail, 0.0))


def _forget_lists(sim: Simulation) -> None:
    """They lie outside the memory that is saved, so each history makes them again."""
    sizes, path = sim.sizes, sim.path
    for number in range(sizes.units):
        sim.units[number].touched = False
    for number in range(sizes.subsystems):
        sim.subsystems[number].touched = False
    for number in range(sizes.queues):
        sim.queues[number].changed = False
    for number in range(sizes.stores):
        sim.stores[number].touched = False
    for number in range(sizes.flows):
        sim.flows[number].pending = False
    path.touched_units = path.touched_subsystems = path.changed_queues = path.touched_stores = path.pending_flows = 0


def begin_history(sim: Simulation) -> None:
    path, task, sizes = sim.path, sim.task, sim.sizes
    path.shift = task.jitter * randomness.uniform(sim, 0)
    path.period_end = sim.times[0] + path.shift
    for index in range(sizes.run_ins):
        running_in.run_in(sim, sim.run_ins[index].unit, sim.run_ins[index].time)
    for number in range(sizes.subsystems):
        changes.touch_all_clocks(sim, number)
    for number in range(sizes.queues):
        changes.change_queue(sim, number)
    for number in range(sizes.stores):
        changes.touch_store(sim, number)
    for number in range(sizes.flows):
        changes.touch_flow(sim, number)
    if sizes.has_draws:
        draws.fail_by_chance(sim)
    for cause in range(sizes.causes if sizes.debt_clock != NONE else 0):
        sim.debts[cause] = 0.0
    for number in range(sizes.shocks):
        clocks.start(sim, sim.shocks[number].clock, sim.shocks[number].base)
    task.events += sizes.units + task.periods
    # A plant that starts failed has had its first failure, but that is not counted among the failures.
    path.failed = path.capacity == 0 and sim.nodes[sizes.root + sizes.unplanned].capacity == 0
    path.was_busy, path.was_down, path.blocks_changed = path.busy > 0, path.capacity == 0, True
    path.failed_since = math.inf
    path.tripped = sizes.votes > 0 and sim.votes[sizes.root] > 0
    if path.failed:
        recording.note_first_failure(sim)
