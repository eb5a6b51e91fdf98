"""The state of a plant, and the steps that move units and jobs about in it.

A step that may go several ways returns its outcomes: a list of (chance, state).
"""

import math
from typing import NamedTuple

from tests.reference.plant import Stages, Units


class Fault(NamedTuple):
    mode: int
    hidden_by: str | None = None  # "test" or "standby_test"
    in_delay: bool = False
    for_good: bool = False  # by its `probability`


class Bank(NamedTuple):
    """Where each unit of a subsystem is.

    A unit keeps its place, `running` or `standby`, with a hidden failure, degraded, or in maintenance with a capacity.
    """

    running: frozenset
    standby: tuple  # the next to be called comes first
    faults: tuple  # for each unit a Fault or None
    serviced: int | None  # the unit in maintenance
    without_part: tuple  # the next to be supplied comes first
    stock: int
    orders: int

    def is_healthy(self, unit):
        return self.faults[unit] is None and unit != self.serviced

    @property
    def is_busy(self):
        return self.serviced is not None or any(
            fault and not (fault.hidden_by or fault.for_good) for fault in self.faults
        )


class State(NamedTuple):
    parts: tuple  # for each subsystem a Bank, a stage number or a state's name
    lines: tuple  # for each crew its jobs, each (subsystem, unit); the unit of a stages job is 0
    new_jobs: tuple = ()  # those that the event under way has made, and that are in no line yet
    shutdowns: frozenset = frozenset()  # the names of those under way
    resting: frozenset = frozenset()  # the crews outside their hours
    empty: frozenset = frozenset()  # the blocks whose buffer is empty


def then(outcomes, step):
    """The outcomes of taking `step`, a function of the state, after each of `outcomes`."""
    return [(first * second, after) for first, state in outcomes for second, after in step(state) if second > 0]


def with_part(state, index, part):
    return state._replace(parts=(*state.parts[:index], part, *state.parts[index + 1 :]))


def with_bank(state, index, **changes):
    return with_part(state, index, state.parts[index]._replace(**changes))


def with_fault(state, index, unit, fault):
    faults = state.parts[index].faults
    return with_bank(state, index, faults=(*faults[:unit], fault, *faults[unit + 1 :]))


def without(items, unwanted):
    return tuple(item for item in items if item != unwanted)


def mode_of(plant, state, index, unit):
    return plant.subsystems[index].units[unit].modes[state.parts[index].faults[unit].mode]


def urgency(plant, job):
    """Lower is more urgent. Identical units tie, so a stable sort leaves them in the order they came."""
    index, unit = job
    subsystem = plant.subsystems[index]
    if isinstance(subsystem, Stages):
        return subsystem.priority, index, 0
    return subsystem.units[unit].priority, index, 0 if subsystem.identical else unit


def join_lines(plant, state):
    """At the end of an event, the jobs that it made join their crews' lines."""
    if not state.new_jobs:
        return state

    def by_urgency(jobs):
        return sorted(jobs, key=lambda job: urgency(plant, job))

    lines = []
    for (key, crew), waiting in zip(plant.crews.items(), state.lines, strict=True):
        line = [*waiting, *by_urgency(job for job in state.new_jobs if plant.subsystems[job[0]].crew == key)]
        if crew.size == math.inf:
            line.sort()  # nobody waits, so the order need not be remembered
        elif crew.discipline == "preemptive":
            line = by_urgency(line)
        elif crew.discipline == "nonpreemptive":
            line = line[: crew.size] + by_urgency(line[crew.size :])
        lines.append(tuple(line))
    return state._replace(lines=tuple(lines), new_jobs=())


def leave_line(state, job):
    return state._replace(lines=tuple(without(line, job) for line in state.lines))


def job_if_ready(state, index, unit):
    bank = state.parts[index]
    if bank.faults[unit].in_delay or unit in bank.without_part:
        return state
    return state._replace(new_jobs=(*state.new_jobs, (index, unit)))


def take_out(state, index, unit):
    bank = state.parts[index]
    return with_bank(state, index, running=bank.running - {unit}, standby=without(bank.standby, unit))


def put_back(plant, state, index, unit):
    """A unit that lost its place runs or stands by. It can't fail to start."""
    subsystem, bank = plant.subsystems[index], state.parts[index]
    if unit in bank.running or unit in bank.standby:
        return state
    if not subsystem.identical:
        placed, places = sorted([*bank.running, *bank.standby, unit]), subsystem.places
        return with_bank(state, index, running=frozenset(placed[:places]), standby=tuple(placed[places:]))
    if len(bank.running) < subsystem.places:
        return with_bank(state, index, running=bank.running | {unit})
    return with_bank(state, index, standby=(*bank.standby, unit))


def known_failure(plant, state, index, unit, mode_number):
    """The failure is known from now: the unit leaves its place, a part is taken and ordered, and the delay begins."""
    subsystem = plant.subsystems[index]
    mode = subsystem.units[unit].modes[mode_number]
    state = with_fault(state, index, unit, Fault(mode_number, in_delay=mode.delay is not None))
    if mode.capacity == 0:
        state = take_out(state, index, unit)
    if subsystem.lead_time and mode.uses_spare:
        bank = state.parts[index]
        if bank.stock:
            state = with_bank(state, index, orders=bank.orders + 1, stock=bank.stock - 1)
        else:
            waiting = sorted([*bank.without_part, unit], key=lambda other: urgency(plant, (index, other)))
            state = with_bank(state, index, orders=bank.orders + 1, without_part=tuple(waiting))
    return job_if_ready(state, index, unit)


def start_unit(plant, state, index, unit):
    """A unit in a running place is asked to run."""
    fault, start_failure = state.parts[index].faults[unit], plant.subsystems[index].start_failure
    if fault and fault.hidden_by == "standby_test":
        return [(1, known_failure(plant, state, index, unit, fault.mode))]
    if state.parts[index].is_healthy(unit) and start_failure:
        return [(1 - start_failure, state), (start_failure, known_failure(plant, state, index, unit, 0))]
    return [(1, state)]


def fill_places(plant, state, index, calls):
    """Standby units take the free running places. Unless it `calls` them, they only move up."""
    bank = state.parts[index]
    if not bank.standby or len(bank.running) == plant.subsystems[index].places:
        return [(1, state)]
    unit = bank.standby[0]
    state = with_bank(state, index, running=bank.running | {unit}, standby=bank.standby[1:])
    outcomes = start_unit(plant, state, index, unit) if calls else [(1, state)]
    return then(outcomes, lambda after: fill_places(plant, after, index, calls))


def fail(plant, state, index, victims, idle):
    """The `victims`, unit -> mode, fail at once."""
    running = state.parts[index].running
    for number, mode in victims.items():
        unit = plant.subsystems[index].units[number]
        if unit.standby_test and (idle or number not in running):
            state = with_fault(state, index, number, Fault(mode, "standby_test"))
        elif unit.modes[mode].test:
            state = with_fault(state, index, number, Fault(mode, "test"))
        else:
            state = known_failure(plant, state, index, number, mode)
    return fill_places(plant, state, index, calls=not idle)


def start_subsystem(plant, state, index):
    """Its train is called."""
    outcomes = [(1, state)]
    for unit in sorted(state.parts[index].running):
        outcomes = then(outcomes, lambda before, unit=unit: start_unit(plant, before, index, unit))
    return then(outcomes, lambda before: fill_places(plant, before, index, calls=True))


def take_over(plant, state, index):
    """It runs again without being called. Nothing fails to start, but what failed on standby shows."""
    while True:
        bank = state.parts[index]
        shown = [unit for unit in bank.running if bank.faults[unit] and bank.faults[unit].hidden_by == "standby_test"]
        if not shown:
            return state
        for unit in sorted(shown):
            state = known_failure(plant, state, index, unit, bank.faults[unit].mode)
        [(_, state)] = fill_places(plant, state, index, calls=False)


def finish_delay(state, index, unit):
    fault = state.parts[index].faults[unit]
    return job_if_ready(with_fault(state, index, unit, fault._replace(in_delay=False)), index, unit)


def finish_repair(plant, state, index, unit):
    return leave_line(put_back(plant, with_fault(state, index, unit, None), index, unit), (index, unit))


def start_maintenance(plant, state, index, unit):
    state = with_bank(state, index, serviced=unit)
    if plant.subsystems[index].maintenance.capacity == 0:
        state = take_out(state, index, unit)
    return fill_places(plant, state, index, calls=True)


def back_from_maintenance(plant, state, index):
    return with_bank(put_back(plant, state, index, state.parts[index].serviced), index, serviced=None)


def finish_maintenance(plant, state, index, idle):
    subsystem, unit = plant.subsystems[index], state.parts[index].serviced
    success, back = subsystem.maintenance.success, back_from_maintenance(plant, state, index)
    still_works = subsystem.units[unit].modes[0].capacity > 0
    spoilt = known_failure(plant, back if still_works else with_bank(state, index, serviced=None), index, unit, 0)
    return [(success, back), *then([(1 - success, spoilt)], lambda after: fill_places(plant, after, index, not idle))]


def deliver(state, index):
    bank = state.parts[index]
    if not bank.without_part:
        return with_bank(state, index, orders=bank.orders - 1, stock=bank.stock + 1)
    state = with_bank(state, index, orders=bank.orders - 1, without_part=bank.without_part[1:])
    return job_if_ready(state, index, bank.without_part[0])


def move_to_stage(state, index, stage):
    before, state = state.parts[index], with_part(state, index, stage)
    if stage == 0:
        return leave_line(state, (index, 0))
    return state._replace(new_jobs=(*state.new_jobs, (index, 0))) if before == 0 else state


def as_new(subsystem):
    if isinstance(subsystem, Units):
        units, places = range(len(subsystem.units)), subsystem.places
        faults = (None,) * len(units)
        return Bank(frozenset(units[:places]), tuple(units[places:]), faults, None, (), subsystem.stock, 0)
    return 0 if isinstance(subsystem, Stages) else next(iter(subsystem.capacity))


def new_state(plant):
    resting = frozenset(plant.calendar.resting_at_first)
    return State(tuple(map(as_new, plant.subsystems)), ((),) * len(plant.crews), resting=resting)


def initial_state(plant):
    state = new_state(plant)
    for index, subsystem in enumerate(plant.subsystems):
        given = plant.doc.get("initial", {}).get(plant.names[index])
        if given is None:
            continue
        if isinstance(subsystem, Units):
            for number, unit in enumerate(subsystem.units):
                if unit.name in given if isinstance(given, list) else number < plant.count(given):
                    state = join_lines(plant, known_failure(plant, state, index, number, 0))
                    [(_, state)] = fill_places(plant, state, index, calls=False)
        elif isinstance(subsystem, Stages):
            state = join_lines(plant, move_to_stage(state, index, plant.count(given)))
        else:
            state = with_part(state, index, given)
    return state
