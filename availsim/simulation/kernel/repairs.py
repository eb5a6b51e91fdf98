"""A known failure's way through its delay, its part and the moment that it is deferred to, to the end of its repair."""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import changes, clocks, crews, places, stores
from availsim.simulation.records import HIDDEN, JOB, NONE, WAITING, WELL, Job, Mode, Simulation


def discover(sim: Simulation, number: int) -> None:
    """The failure is known: its part is taken or waited for, and its delay begins."""
    job = sim.jobs[number]
    mode = sim.modes[job.mode]
    job.condition, job.in_delay = WAITING, mode.delay != NONE
    places.refresh(sim, job.unit)
    if job.in_delay:
        clocks.begin_afresh(sim, job.work, mode.delay)
    if mode.store != NONE:
        stores.ask_for_part(sim, mode.store, number)
    _go_on(sim, number)


def _go_on(sim: Simulation, number: int) -> None:
    job = sim.jobs[number]
    if job.in_delay or job.lacks_part:
        return
    if _is_deferred(sim.modes[job.mode]):
        sim.deferred_jobs[sim.path.deferred_jobs] = number
        sim.path.deferred_jobs += 1
    else:
        _make_ready(sim, number)


def _make_ready(sim: Simulation, number: int) -> None:
    job = sim.jobs[number]
    job.condition = JOB
    clocks.begin_afresh(sim, job.work, sim.modes[job.mode].repair)
    crews.report_job(sim, number)
    changes.touch_unit(sim, job.unit)


def end_delay(sim: Simulation, number: int) -> None:
    sim.jobs[number].in_delay = False
    _go_on(sim, number)


def deliver(sim: Simulation, order: int) -> None:
    store = sim.clocks[order].owner
    stores.receive(sim, order)
    while sim.stores[store].on_hand and sim.stores[store].waiting:
        _go_on(sim, stores.serve_first(sim, store))


def _is_deferred(mode: Mode) -> bool:
    return mode.any_stop or mode.opportunities > 0


def _has_opportunity(sim: Simulation, mode: Mode) -> bool:
    for index in range(mode.first_opportunity, mode.first_opportunity + mode.opportunities):
        if sim.shutdowns[sim.opportunities[index]].under_way:
            return True
    return mode.any_stop and sim.path.capacity == 0


def release_deferred(sim: Simulation) -> None:
    """Those whose moment has come."""
    kept = 0
    for index in range(sim.path.deferred_jobs):
        number = sim.deferred_jobs[index]
        if _has_opportunity(sim, sim.modes[sim.jobs[number].mode]):
            _make_ready(sim, number)
        else:
            sim.deferred_jobs[kept] = number
            kept += 1
    sim.path.deferred_jobs = kept
    crews.admit_jobs(sim)


def end_repair(sim: Simulation, number: int) -> None:
    job = sim.jobs[number]
    crews.finish_job(sim, number)
    restore_life(sim, job.unit, job.mode - sim.units[job.unit].first_mode, sim.modes[job.mode].restoration)
    job.condition, job.found_when_called = HIDDEN if job.unfound else WELL, False
    places.refresh(sim, job.unit)


def restore_life(sim: Simulation, number: int, mode: int, share: float) -> None:
    """A repair takes a share off the age of its own mode alone (Kijima's second model)."""
    unit = sim.units[number]
    clocks.restore(sim, unit.life + mode, share)
    if unit.schedule != NONE:
        is_new = True
        for life in range(unit.life, unit.life + unit.modes):
            is_new = is_new and clocks.age(sim, life) == 0
        if is_new:
            restart_schedule(sim, number)


def restart_schedule(sim: Simulation, number: int) -> None:
    unit = sim.units[number]
    clocks.restore(sim, unit.schedule, 1.0)
    if unit.is_due:
        unit.is_due = False
        sim.subsystems[unit.subsystem].due -= 1


def wait_of(sim: Simulation, job: Job) -> int:
    """What it waits for, apart from a plant that pauses it."""
    if job.condition == WELL or sim.units[job.unit].for_good:
        return records.NOTHING
    if job.condition == HIDDEN:
        return records.FOR_TEST
    mode = sim.modes[job.mode]
    if job.condition == JOB:
        return crews.wait_of(sim, job)
    if _is_deferred(mode) and not _has_opportunity(sim, mode):
        return records.FOR_STOP
    return records.FOR_SPARE if job.lacks_part else records.FOR_DELAY
