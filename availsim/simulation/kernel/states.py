"""Stages and written states. Both are a set of states, each left by the first of its transitions to fire."""

from __future__ import annotations

from availsim.simulation.kernel import changes, clocks, crews, randomness
from availsim.simulation.records import JOB, WELL, Simulation


def enter(sim: Simulation, number: int, state_number: int) -> None:
    """The clocks of the state that is left start afresh, unless they go on in another state that is entered."""
    subsystem = sim.subsystems[number]
    left, state = sim.states[subsystem.first_state + subsystem.failed], sim.states[subsystem.first_state + state_number]
    for transition in range(state.first_transition, state.first_transition + state.transitions):
        sim.clocks[sim.transitions[transition].clock].detail = transition
    for transition in range(left.first_transition, left.first_transition + left.transitions):
        clock = sim.transitions[transition].clock
        if sim.clocks[clock].detail == transition:
            clocks.restore(sim, clock, 1.0)
        else:
            # It may run in another time base there.
            clocks.stop(sim, clock)
    subsystem.failed, subsystem.impairments, subsystem.jobs = state_number, state.depth, 1 if state.busy else 0
    subsystem.offered, subsystem.working = state.capacity, 1
    job_number = sim.units[subsystem.first_unit].first_job
    job = sim.jobs[job_number]
    if state.is_job and job.condition == WELL:
        job.condition = JOB
        crews.report_job(sim, job_number)
    elif job.condition == JOB and not state.is_job:
        job.condition = WELL
        crews.finish_job(sim, job_number)
    changes.touch_unit(sim, subsystem.first_unit)
    changes.change_subsystem(sim, number)


def take(sim: Simulation, clock: int) -> None:
    """The transition that this clock times."""
    number, transition = sim.clocks[clock].owner, sim.transitions[sim.clocks[clock].detail]
    target, last = transition.first_target, transition.first_target + transition.targets - 1
    if target < last:
        draw = randomness.of_clock(sim, clock)
        while target < last and draw >= sim.targets[target].chance:
            draw -= sim.targets[target].chance
            target += 1
    if sim.targets[target].state != sim.subsystems[number].failed:
        clocks.restore(sim, clock, 1.0)
        enter(sim, number, sim.targets[target].state)
