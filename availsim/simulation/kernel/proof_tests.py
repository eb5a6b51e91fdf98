"""Finds hidden failures. A test that takes no time and finds nothing changes nothing, so it is no event."""

from __future__ import annotations

import math

from availsim.expressions.steps import SAME_INSTANT
from availsim.simulation.kernel import clocks, places, repairs
from availsim.simulation.records import HIDDEN, NONE, Job, Simulation


def _next_date(sim: Simulation, test_number: int, job: Job, time: float) -> float:
    test, subsystem = sim.tests[test_number], sim.subsystems[job.subsystem]
    first = test.every * (job.unit - subsystem.first_unit + 1) / subsystem.units if test.staggered else test.first
    return first if time < first else first + (math.floor((time - first) / test.every) + 1) * test.every


def plan(sim: Simulation, number: int) -> None:
    """Sets the job's clock to the next test that will find anything."""
    job, date, now = sim.jobs[number], math.inf, sim.path.now * (1 + SAME_INSTANT)
    mode = sim.modes[job.mode]
    for test in range(mode.first_test, mode.first_test + mode.tests):
        if sim.tests[test].finds & job.unfound and not sim.tests[test].bit:
            date = min(date, _next_date(sim, test, job, now))
    if job.unfound and job.found_when_called:
        date = min(date, _next_date(sim, sim.subsystems[job.subsystem].standby_test, job, now))
    clocks.set_date(sim, job.test, date)


def find(sim: Simulation, number: int, classes: int) -> None:
    """What is found while the job's repair is still to be finished is mended with it."""
    job = sim.jobs[number]
    if job.unfound & classes:
        job.unfound &= ~classes
        plan(sim, number)
        if job.condition == HIDDEN:
            repairs.discover(sim, number)


def do_test(sim: Simulation, number: int) -> None:
    """A subsystem's failures on standby are found first, so that no such unit is called at the instant of its test."""
    subsystem, now = sim.subsystems[sim.jobs[number].subsystem], sim.path.now
    if subsystem.standby_test != NONE and not sim.jobs[number].found_when_called:
        last = sim.units[subsystem.first_unit + subsystem.units - 1]
        for other in range(sim.units[subsystem.first_unit].first_job, last.first_job + last.jobs):
            job = sim.jobs[other]
            is_hidden_on_standby = job.condition == HIDDEN and job.found_when_called
            if is_hidden_on_standby and clocks.due(sim, job.test) <= now * (1 + SAME_INSTANT):
                clocks.set_date(sim, sim.jobs[number].test, now)
                number = other
                break
    find(sim, number, _classes_sought_now(sim, sim.jobs[number]))


def _classes_sought_now(sim: Simulation, job: Job) -> int:
    mode, now, classes = sim.modes[job.mode], sim.path.now, 0
    if mode.classes == 1:
        return 1
    for test in range(mode.first_test, mode.first_test + mode.tests):
        is_due = _next_date(sim, test, job, now * (1 - 10 * SAME_INSTANT)) <= now * (1 + 10 * SAME_INSTANT)
        if is_due and not sim.tests[test].bit:
            classes |= sim.tests[test].finds
    return classes


def set_bypass(sim: Simulation, number: int, tests: int) -> None:
    """The unit is now in these tests, by their bits. Those that have ended show what they found."""
    unit = sim.units[number]
    ended, unit.tests = unit.tests & ~tests, tests
    for job in range(unit.first_job, unit.first_job + unit.jobs):
        mode, classes = sim.modes[sim.jobs[job].mode], 0
        for test in range(mode.first_test, mode.first_test + mode.tests):
            classes |= sim.tests[test].finds if sim.tests[test].bit & ended else 0
        find(sim, job, classes)
    places.refresh(sim, number)
