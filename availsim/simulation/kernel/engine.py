"""The event loop: takes the earliest clock, lets time pass until then, and makes its event happen."""

from __future__ import annotations

import math

from availsim.expressions.steps import SAME_INSTANT
from availsim.simulation import records
from availsim.simulation.kernel import (
    changes,
    clocks,
    consequences,
    duties,
    events,
    rare,
    recording,
    starting,
    tracing,
)
from availsim.simulation.primitives import mixed
from availsim.simulation.records import NONE, Simulation


def run_task(sim: Simulation) -> None:
    task = sim.task
    if task.is_paused:
        _run_history(sim)
        return
    starting.prepare(sim)
    rare.save(sim, 0)
    for index in range(task.histories):
        rare.put_back(sim, 0)
        task.row, task.branch_count = index * task.periods * sim.sizes.columns, 0
        task.events_before = task.events
        sim.path.salt = mixed(task.first_history + index * task.stride, task.seed)
        starting.begin_history(sim)
        _run_history(sim)
        if task.fault != records.NO_FAULT:
            return
        if task.all_branch and task.events - task.events_before > task.most_events_to_branch:
            task.stopped_branching += 1
        if task.notes_duties:
            for unit in range(sim.sizes.units):
                duties.note(sim, unit)


def _run_history(sim: Simulation) -> None:
    """A history that is traced pauses whenever its notes have filled their table, and goes on at the next call."""
    path, task = sim.path, sim.task
    number, happens = NONE, False
    while task.fault == records.NO_FAULT:
        if task.is_paused:
            task.is_paused = False
        else:
            _finish_event(sim, number, happens)
            if task.note_room and tracing.note_event(sim):
                return
        task.events += 1
        if task.events - task.events_before > task.most_events:
            task.fault = records.TOO_MANY_EVENTS
        number = NONE if rare.is_over(sim) or (task.ends_at_failure and path.has_failed) else _next_to_fire(sim)
        if number != NONE:
            clock = sim.clocks[number]
            happens = rare.open_branch(sim, number) if clock.boost > 0 else not clock.only_looks
            clock.only_looks = False
        elif path.depth > 0:
            happens = rare.close_branch(sim)
            number = path.branched_clock
        else:
            if task.note_room:
                tracing.note_end(sim)
            return


def _next_to_fire(sim: Simulation) -> int:
    """Lets time pass until then, and stops that clock. NONE if the last period ends first."""
    number = clocks.earliest(sim)
    if not recording.pass_time(sim, math.inf if number == NONE else clocks.due(sim, number)):
        return NONE
    clock = sim.clocks[number]
    clocks.stop(sim, number)
    if not clock.extra_firing:
        clock.age, clock.ends_at = clock.ends_at, clocks.UNDRAWN
    return number


def _finish_event(sim: Simulation, number: int, happens: bool) -> None:
    """With NONE, the event is the start of the history."""
    capacity_before, sim.path.has_hidden, sim.path.cause = sim.path.capacity, False, NONE
    if number != NONE:
        _restart_later(sim, number)
    if happens:
        if sim.task.branches and sim.boosts[number].outlasts:
            rare.note_outlasting(sim, number)
        events.happen(sim, number)
        # Maintenance that is due waits for all the dates of one instant, and only their outcome is recorded.
        while sim.clocks[number].is_date:
            consequences.call_trains(sim)
            sim.path.rotating = NONE
            if not _is_date_due(sim):
                break
            number = clocks.earliest(sim)
            clocks.stop(sim, number)
            events.happen(sim, number)
    consequences.settle(sim, capacity_before)
    if sim.task.branches:
        is_local = number != NONE and not sim.clocks[number].is_date
        rare.after_event(sim, sim.clocks[number].module if is_local else NONE)
    if not rare.is_over(sim):
        recording.note_event(sim)


def _is_date_due(sim: Simulation) -> bool:
    number = clocks.earliest(sim)
    if number == NONE or not sim.clocks[number].is_date:
        return False
    return clocks.due(sim, number) <= sim.path.now * (1 + SAME_INSTANT)


def _restart_later(sim: Simulation, number: int) -> None:
    """A clock that has fired runs again if its guard still holds once the event has settled.

    The other kinds always have their event, whose own rule sets them anew.
    """
    clock = sim.clocks[number]
    kind = clock.kind
    if kind == records.LIFE or kind == records.SCHEDULE:
        changes.touch_unit(sim, clock.owner)
    elif kind == records.WORK:
        changes.touch_unit(sim, sim.jobs[clock.owner].unit)
    elif kind == records.SHOCK:
        clocks.start(sim, number, sim.shocks[clock.owner].base)
    elif kind in (records.COMMON_CAUSE, records.SHARED_LIFE, records.TRANSITION):
        changes.touch_all_clocks(sim, clock.owner)
    elif kind == records.PLANNED_WORK:
        changes.touch_unit(sim, clock.owner)
