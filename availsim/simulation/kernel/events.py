"""What happens when each kind of clock fires."""

from __future__ import annotations

import math

from availsim.simulation import records
from availsim.simulation.kernel import (
    blocks,
    buffers,
    changes,
    clocks,
    credits,
    crews,
    demand,
    expressions,
    failures,
    flows,
    inspections,
    maintenance,
    places,
    profiles,
    proof_tests,
    repairs,
    restarts,
    shutdowns,
    states,
    tanks,
    trains,
)
from availsim.simulation.records import Simulation


def happen(sim: Simulation, number: int) -> None:
    clock = sim.clocks[number]
    kind, owner = clock.kind, clock.owner
    if sim.sizes.restarts and sim.task.split_by != records.NOT_SPLIT:
        cause = credits.cause_of_event(sim, clock)
        sim.path.cause = sim.path.cause if cause == records.NONE else cause
    if kind == records.LIFE:
        failures.fail_alone(sim, owner, clock.detail)
    elif kind == records.WORK and sim.jobs[owner].in_delay:
        repairs.end_delay(sim, owner)
    elif kind == records.WORK:
        repairs.end_repair(sim, owner)
    elif clock.is_date:
        _happen_on_date(sim, number)
    else:
        _happen_seldom(sim, number)


def _happen_seldom(sim: Simulation, number: int) -> None:
    kind, owner = sim.clocks[number].kind, sim.clocks[number].owner
    if kind == records.SCHEDULE:
        maintenance.fall_due(sim, owner)
    elif kind == records.PLANNED_WORK:
        maintenance.end(sim, owner)
    elif kind == records.TRANSITION:
        states.take(sim, number)
    elif kind == records.COMMON_CAUSE:
        failures.common_cause(sim, owner, sim.clocks[number].detail)
    elif kind == records.SHARED_LIFE:
        failures.fail_any_running(sim, number)
    elif kind == records.DELIVERY:
        repairs.deliver(sim, number)
    elif kind == records.SHOCK:
        failures.shock(sim, owner)
    elif kind == records.SWITCH:
        places.set_switching(sim, owner, False)
    elif kind == records.ARRIVAL or kind == records.DEPARTURE:
        crews.come_or_go(sim, owner, records.ON_SITE if kind == records.ARRIVAL else records.AWAY)
    elif kind == records.RESTART_STEP:
        restart = sim.restarts[owner]
        restarts.go_to(sim, restart, restart.step + 1)
        blocks.mark_in_every_view(sim, restart.node % (sim.sizes.root + 1))
    elif kind == records.DEBT:
        demand.clear_debt(sim)
    elif kind == records.TANK_LIMIT:
        tanks.reach_limit(sim, owner)
    elif kind == records.BUFFER_LIMIT:
        buffers.reach_limit(sim, owner)
    else:
        expressions.refuse_code(sim, kind)


def _happen_on_date(sim: Simulation, number: int) -> None:
    kind, owner = sim.clocks[number].kind, sim.clocks[number].owner
    if kind == records.TEST:
        proof_tests.do_test(sim, owner)
        failures.call_standby(sim, sim.jobs[owner].subsystem, True)
    elif kind == records.SHUTDOWN_START:
        shutdowns.begin(sim, owner)
    elif kind == records.SHUTDOWN_END:
        shutdowns.end(sim, owner)
    elif kind == records.SHIFT:
        changes.change_queue(sim, sim.crews[owner].queue)
    elif kind == records.STEP or kind == records.BYPASS:
        _take_step(sim, number)
    elif kind == records.INSPECTION:
        inspections.inspect(sim, owner)
    elif kind == records.UNIT_ROTATION or kind == records.TRAIN_ROTATION:
        rotation = sim.rotations[owner]
        clocks.set_date(sim, number, rotation.every * math.floor(sim.path.now / rotation.every + 1.5))
        sim.path.rotating = rotation.node
        if kind == records.UNIT_ROTATION:
            # An earlier date of this instant may have started or stopped its flow.
            if sim.sizes.flows:
                flows.update(sim)
            failures.rotate(sim, rotation.node)
        else:
            trains.rotate(sim, rotation.node)
    else:
        expressions.refuse_code(sim, kind)


def _take_step(sim: Simulation, number: int) -> None:
    """Of a profile. One that is neither the demand nor a bypass is followed only so that sums over time see it."""
    clock, now = sim.clocks[number], sim.path.now
    value = profiles.value_at(sim, clock.detail, now)
    clocks.set_date(sim, number, profiles.next_change(sim, clock.detail, now))
    if clock.kind == records.BYPASS:
        proof_tests.set_bypass(sim, clock.owner, int(value))
        failures.call_standby(sim, sim.units[clock.owner].subsystem, True)
    elif clock.detail == sim.sizes.demand:
        sim.path.demand = value
