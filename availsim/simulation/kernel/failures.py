"""How units fail: alone, together, or as they are called to run."""

from __future__ import annotations

from availsim.simulation.kernel import changes, places, proof_tests, randomness, repairs, scores
from availsim.simulation.records import HIDDEN, NONE, WELL, Mode, Simulation, Unit


def job_of(unit: Unit, mode: int) -> int:
    return unit.first_job + (mode if unit.jobs > 1 else 0)


def is_in_service(unit: Unit) -> bool:
    """Whether it would age if it ran."""
    is_stopped = unit.in_planned_stop or unit.is_switching
    return not is_stopped and (unit.failures == 0 or (unit.jobs > 1 and not unit.out))


def is_open_to(sim: Simulation, unit: Unit, mode: int) -> bool:
    """Whether it could fail in this mode if it ran. A hidden failure leaves room for those of other classes."""
    job = sim.jobs[job_of(unit, mode)]
    if job.condition == WELL:
        return is_in_service(unit)
    has_classes = job.condition == HIDDEN and job.mode == unit.first_mode + mode and sim.modes[job.mode].classes > 1
    return has_classes and not (unit.in_planned_stop or unit.is_switching or unit.out)


def class_of_failure(sim: Simulation, subsystem: int, mode: Mode) -> int:
    """Drawn at random, as a bit."""
    drawn, position = randomness.of_subsystem(sim, subsystem) if mode.classes > 1 else 0.0, 0
    while position < mode.classes - 1 and drawn >= sim.coverages[mode.first_coverage + position]:
        position += 1
    return 1 << position


def fail(sim: Simulation, number: int, mode_number: int, hidden_class: int) -> None:
    """With no `hidden_class` it is known at once, whatever tests it has. The caller calls a standby unit afterwards."""
    unit = sim.units[number]
    job_number, subsystem = job_of(unit, mode_number), sim.subsystems[unit.subsystem]
    job, mode = sim.jobs[job_number], sim.modes[unit.first_mode + mode_number]
    if job.unfound & hidden_class:
        return
    job.mode = unit.first_mode + mode_number
    scores.spend(sim, unit.subsystem, mode.cost)
    job.found_when_called = subsystem.standby_test != NONE and (subsystem.idle or not unit.in_place)
    if hidden_class and (mode.tests or job.found_when_called):
        job.condition, job.unfound, sim.path.has_hidden = HIDDEN, job.unfound | hidden_class, True
        places.refresh(sim, number)
        proof_tests.plan(sim, job_number)
    else:
        repairs.discover(sim, job_number)


def fail_alone(sim: Simulation, number: int, mode: int) -> None:
    subsystem = sim.units[number].subsystem
    fail(sim, number, mode, class_of_failure(sim, subsystem, sim.modes[sim.units[number].first_mode + mode]))
    call_standby(sim, subsystem, True)


def call_standby(sim: Simulation, number: int, is_called: bool) -> None:
    """Fills the subsystem's free running places."""
    subsystem = sim.subsystems[number]
    while subsystem.standing_by > 0 and subsystem.in_places < subsystem.running:
        unit = places.longest(sim, subsystem, False)
        places.move(sim, unit, True)
        if not subsystem.idle:
            start_unit(sim, unit, is_called)


def start_unit(sim: Simulation, number: int, is_called: bool) -> None:
    """It must run, so a failure that it had on standby shows. If it `is_called` it may fail to start, and switches."""
    unit = sim.units[number]
    for job in range(unit.first_job, unit.first_job + unit.jobs):
        if sim.jobs[job].condition == HIDDEN and sim.jobs[job].found_when_called:
            proof_tests.find(sim, job, 1)
    if not is_called:
        return
    chance = sim.subsystems[unit.subsystem].start_failure
    may_fail = is_in_service(unit) and sim.jobs[unit.first_job].condition == WELL
    if may_fail and randomness.mishap(sim, unit.subsystem, chance):
        fail(sim, number, 0, 0)
    if unit.switch != NONE and unit.in_place and sim.path.rotating == NONE:
        places.set_switching(sim, number, True)


def rotate(sim: Simulation, number: int) -> None:
    """The standby that has waited longest relieves the unit that has run longest, unless it fails to start."""
    subsystem = sim.subsystems[number]
    if subsystem.standing_by and not subsystem.idle and changes.can_fail(sim, subsystem):
        relieved, standby = places.longest(sim, subsystem, True), places.longest(sim, subsystem, False)
        places.move(sim, standby, True)
        start_unit(sim, standby, True)
        if sim.units[standby].in_place:
            places.move(sim, relieved, False)
        changes.change_subsystem(sim, number)


def common_cause(sim: Simulation, number: int, mode: int) -> None:
    subsystem = sim.subsystems[number]
    hidden_class = class_of_failure(sim, number, sim.modes[subsystem.first_mode + mode])
    # Those that run go first, and so are first in the queue for repair.
    for in_place in (True, False):
        for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            if sim.units[unit].in_place == in_place and is_open_to(sim, sim.units[unit], mode):
                fail(sim, unit, mode, hidden_class)
    call_standby(sim, number, True)


def fail_any_running(sim: Simulation, clock: int) -> None:
    """Under `rates_per: subsystem`, a failure falls on any one of the units that run."""
    subsystem = sim.subsystems[sim.clocks[clock].owner]
    chosen, seen = NONE, 0
    for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        if sim.units[unit].in_place and is_in_service(sim.units[unit]):
            seen += 1
            if seen == 1 or randomness.of_clock(sim, clock) * seen < 1:
                chosen = unit
    fail_alone(sim, chosen, 0)


def shock(sim: Simulation, number: int) -> None:
    """The units of one kind all get a failure of the same class."""
    if sim.shocks[number].spared_while_down and sim.path.capacity == 0:
        return
    first, count = sim.shocks[number].first_hit, sim.shocks[number].hits
    drawn_for, hidden_class = NONE, 1
    for index in range(first, first + count):
        hit = sim.hits[index]
        unit = sim.units[hit.unit]
        subsystem = sim.subsystems[unit.subsystem]
        if drawn_for != unit.first_mode:
            drawn_for = unit.first_mode
            hidden_class = class_of_failure(sim, unit.subsystem, sim.modes[unit.first_mode + hit.mode])
        if is_open_to(sim, unit, hit.mode) and subsystem.shutdowns == 0 and not changes.stands_still(subsystem):
            fail(sim, hit.unit, hit.mode, hidden_class)
    for index in range(first, first + count):
        call_standby(sim, sim.units[sim.hits[index].unit].subsystem, True)
