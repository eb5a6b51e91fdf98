"""The events that can happen in a state."""

from typing import NamedTuple

from tests.reference import state as steps
from tests.reference.blocks import inside
from tests.reference.plant import Stages, Units
from tests.reference.status import Status
from tests.reference.values import evaluate


class Event(NamedTuple):
    kind: str
    law: object
    outcomes: list  # of (chance, state), before `aftermath`
    share: float = 1.0  # the part of the law's rate that this event has
    cost: float = 0.0  # apart from that of the failures


def jobs_in_work(plant, status):
    taken = []
    for (key, crew), line in zip(plant.crews.items(), status.state.lines, strict=True):
        if key in status.state.resting:
            continue
        mine = []
        for index, unit in line:
            subsystem = plant.subsystems[index]
            one_at_a_time = isinstance(subsystem, Units) and subsystem.one_rate
            if one_at_a_time and any(other == index for other, _ in mine):
                continue
            if len(mine) < crew.size and status.rule(index) != "pause":
                mine.append((index, unit))
        taken += mine
    return taken


def wear_events(plant, status, index):
    """Failures and new maintenance."""
    state, idle = status.state, status.is_idle(index)
    subsystem, bank = plant.subsystems[index], state.parts[index]
    healthy = [number for number in range(len(subsystem.units)) if bank.is_healthy(number)]
    running = [] if idle else [number for number in healthy if number in bank.running]

    def failing(units, mode):
        return steps.fail(plant, state, index, dict.fromkeys(units, mode), idle)

    for number in healthy:
        unit = subsystem.units[number]
        for position, mode in enumerate(unit.modes):
            if number in running or unit.standby == "hot":
                share = 1 / len(running) if subsystem.one_rate else 1 - mode.common_cause
                yield Event("failure", mode.failure, failing([number], position), share=share)
            elif unit.standby == "warm":
                yield Event("standby failure", mode.standby_failure, failing([number], position))
        if subsystem.maintenance and number in running and not bank.is_busy:
            outcomes = steps.start_maintenance(plant, state, index, number)
            yield Event("maintenance", subsystem.maintenance.start, outcomes, cost=subsystem.maintenance.cost)
    for position, mode in enumerate(subsystem.units[0].modes):
        if mode.common_cause and running:
            outcomes = failing(healthy, position)
            yield Event("common cause", mode.failure, outcomes, share=mode.common_cause)


def restoring_events(plant, status, index, in_work):
    """Delays, repairs, the end of maintenance, and deliveries."""
    state = status.state
    subsystem, bank = plant.subsystems[index], state.parts[index]
    for number, fault in enumerate(bank.faults):
        if fault and fault.in_delay:
            law, after = steps.mode_of(plant, state, index, number).delay, steps.finish_delay(state, index, number)
            yield Event("end of delay", law, [(1, after)])
        if (index, number) in in_work:
            after = steps.finish_repair(plant, state, index, number)
            yield Event("repair", steps.mode_of(plant, state, index, number).repair, [(1, after)])
        if number == bank.serviced:
            outcomes = steps.finish_maintenance(plant, state, index, status.is_idle(index))
            yield Event("end of maintenance", subsystem.maintenance.duration, outcomes)
    for _ in range(bank.orders):
        yield Event("delivery", subsystem.lead_time, [(1, steps.deliver(state, index))])


def stage_events(plant, status, index, in_work):
    state, stages = status.state, plant.subsystems[index].stages
    stage = state.parts[index]
    if stage < len(stages) and status.rule(index) == "continue":
        after = steps.move_to_stage(state, index, stage + 1)
        yield Event("next stage", stages[stage].failure, [(1, after)])
    if (index, 0) in in_work:
        after = steps.move_to_stage(state, index, stage - 1)
        yield Event("stage before", stages[stage - 1].repair, [(1, after)])


def written_events(plant, status, index):
    subsystem, current = plant.subsystems[index], status.state.parts[index]
    follows_all = status.rule(index) == "continue" or subsystem.capacity[current] == 0
    for transition in subsystem.transitions:
        if transition.source != current or not (follows_all or transition.is_repair):
            continue
        if evaluate(transition.when, status.names):
            outcomes = [
                (chance, steps.with_part(status.state, index, target)) for target, chance in transition.targets.items()
            ]
            yield Event("transition", transition.law, outcomes)


def struck_by(plant, status, shock):
    outcomes = [(1, status.state)]
    for index, mode in shock.targets.items():
        if plant.names[index] in status.shut_down:
            continue
        victims = {
            number: [known.name for known in unit.modes].index(mode) if mode else 0
            for number, unit in enumerate(plant.subsystems[index].units)
            if status.state.parts[index].is_healthy(number)
        }
        outcomes = steps.then(
            outcomes, lambda state, at=index, units=victims: steps.fail(plant, state, at, units, status.is_idle(at))
        )
    return outcomes


def events(plant, status):
    """Every event that is not held back, in file order."""
    in_work = jobs_in_work(plant, status)
    for index, subsystem in enumerate(plant.subsystems):
        if status.rule(index) == "pause":
            continue
        if isinstance(subsystem, Units):
            if status.rule(index) == "continue":
                yield from wear_events(plant, status, index)
            yield from restoring_events(plant, status, index, in_work)
        elif isinstance(subsystem, Stages):
            yield from stage_events(plant, status, index, in_work)
        else:
            yield from written_events(plant, status, index)
    if status.up or plant.doc.get("while_down") == "continue":
        for shock in plant.shocks:
            yield Event("shock", shock.law, struck_by(plant, status, shock))


def end_of_shutdown(plant, status, name):
    state = status.state._replace(shutdowns=status.state.shutdowns - {name})
    for index, subsystem in enumerate(plant.subsystems):
        if plant.names[index] not in plant.calendar.shutdowns[name].renews:
            continue
        if isinstance(subsystem, Units):
            for number, fault in enumerate(state.parts[index].faults):
                if fault and fault.hidden_by:
                    state = steps.with_fault(state, index, number, None)
        elif not status.parts[plant.names[index]].busy:
            state = steps.with_part(state, index, steps.as_new(subsystem))
    return Event("end", None, [(1, state)])


def calendar_event(plant, status, step):
    """What a step of the calendar does."""
    state, (kind, what) = status.state, step
    if kind == "end" and what in state.shutdowns:
        return end_of_shutdown(plant, status, what)
    if kind == "start":
        after = state._replace(shutdowns=state.shutdowns | {what})
        return Event(kind, None, [(1, after)], cost=plant.calendar.shutdowns[what].cost)
    if kind == "clock on":
        state = state._replace(resting=state.resting - {what})
    elif kind == "clock off":
        state = state._replace(resting=state.resting | {what})
    elif kind == "test":
        index, unit, target, hidden_by = what
        fault = state.parts[index].faults[unit]
        if fault and fault.hidden_by == hidden_by and target in (fault.mode, fault.hidden_by.removesuffix("_test")):
            state = steps.known_failure(plant, state, index, unit, fault.mode)
            return Event(kind, None, steps.fill_places(plant, state, index, calls=not status.is_idle(index)))
    return Event(kind, None, [(1, state)])


def cost_of_failures(plant, before, after):
    return sum(
        steps.mode_of(plant, after, index, unit).cost
        for index, subsystem in enumerate(plant.subsystems)
        if isinstance(subsystem, Units)
        for unit, fault in enumerate(after.parts[index].faults)
        if fault and not before.parts[index].faults[unit]
    )


def called_subsystems(plant, before, after):
    """Those that are idle no longer, because a block ahead of one of their trains went down."""
    behind = set()
    for block in plant.blocks.trains:
        for position, train in enumerate(block.members):
            if before.capacity_of(train) > 0 and after.capacity_of(train) == 0:
                behind.update(node for later in block.members[position + 1 :] for node in inside(later))
    called = (before.idle - after.idle - after.shut_down) & behind
    return [
        index for index, name in enumerate(plant.names) if name in called and isinstance(plant.subsystems[index], Units)
    ]


def aftermath(plant, before, state):
    """The rest of an event that led from the status `before` to `state`: trains are called, and jobs join their lines.

    Returns a list of (chance, state, the cost of all failures in the event).
    """
    cost = cost_of_failures(plant, before.state, state)
    status = Status(plant, state) if before.idle else None
    called = called_subsystems(plant, before, status) if status else []
    woken = [index for index, name in enumerate(plant.names) if status and name in before.idle - status.idle]
    outcomes = [(1, state)]
    for index in woken:
        if index in called:
            outcomes = steps.then(outcomes, lambda waiting, index=index: steps.start_subsystem(plant, waiting, index))
        elif isinstance(plant.subsystems[index], Units):
            outcomes = [(chance, steps.take_over(plant, waiting, index)) for chance, waiting in outcomes]
    if outcomes == [(1, state)]:
        return [(1, steps.join_lines(plant, state), cost)]
    return [
        (chance * further, final, cost + further_cost)
        for chance, started in outcomes
        for further, final, further_cost in aftermath(plant, status, started)
    ]
