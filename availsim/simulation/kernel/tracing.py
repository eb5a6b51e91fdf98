"""Notes what each event of a traced history has changed.

It compares everything with its latest note, and so needs no hook in the rules themselves.
"""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import expressions, repairs
from availsim.simulation.records import NONE, Job, Simulation, Unit


def note_event(sim: Simulation) -> bool:
    """True if the history must pause, so that the notes can be read.

    The things come in this order: each unit and then its jobs; the shutdowns, buffers, tanks, restarts, crews and
    stores; and the plant.
    """
    sizes, task = sim.sizes, sim.task
    before, of = task.notes, 0
    for number in range(sizes.units):
        of = _note_unit(sim, of, sim.units[number])
    for number in range(sizes.shutdowns):
        of = _note(sim, of, 0, int(sim.shutdowns[number].under_way), 0, False)
    for number in range(sizes.buffers):
        of = _note(sim, of, 0, int(sim.buffers[number].empty), 0, False)
    for number in range(sizes.tanks):
        of = _note(sim, of, 0, 1 if sim.tanks[number].empty else 2 * int(sim.tanks[number].full), 0, False)
    for number in range(sizes.restarts):
        restart = sim.restarts[number]
        of = _note(
            sim, of, 0, restart.step - restart.first_step + 1 if restart.step <= restart.last_step else 0, 0, False
        )
    for number in range(sizes.crews):
        of = _note(sim, of, 0, sim.crews[number].presence, 0, False)
    for number in range(sizes.stores):
        of = _note(sim, of, 0, sim.stores[number].on_order, 0, False)
    plant = sim.latest_notes[of]
    has_changed = task.notes == before and plant.capacity != sim.path.capacity
    if has_changed or plant.demand != sim.path.demand:
        _note(sim, of, 0, plant.detail + 1, 0, False)
    plant.capacity, plant.demand = sim.path.capacity, sim.path.demand
    task.is_paused = task.notes >= task.note_room
    return task.is_paused


def note_end(sim: Simulation) -> None:
    """So that the last levels are known."""
    of = sim.task.things - 1
    _note(sim, of, 0, sim.latest_notes[of].detail + 1, 0, False)


def _note_unit(sim: Simulation, of: int, unit: Unit) -> int:
    """Stages and written states tell all through their job."""
    subsystem = sim.subsystems[unit.subsystem]
    if subsystem.first_state != NONE:
        job = sim.jobs[unit.first_job]
        return _note(sim, of, job.condition, subsystem.failed, _wait(sim, job), not subsystem.idle)
    wait = records.FOR_BYPASS if unit.tests else records.FOR_SWITCH if unit.is_switching else records.NOTHING
    if unit.planned and not unit.tests:
        wait = records.FOR_MAINTENANCE if subsystem.can_be_repaired or unit.is_early else records.FOR_PLANT
    planned = unit.planned + (unit.forewarned_mode if unit.planned == records.FOREWARNED else 0)
    of = _note(sim, of, unit.condition, planned, wait, unit.in_place and not subsystem.idle)
    for number in range(unit.first_job, unit.first_job + unit.jobs):
        job = sim.jobs[number]
        of = _note(sim, of, job.condition, job.mode - unit.first_mode, _wait(sim, job), False)
    return of


def _wait(sim: Simulation, job: Job) -> int:
    is_paused = job.condition == records.JOB and not sim.subsystems[job.subsystem].can_be_repaired
    return records.FOR_PLANT if is_paused else repairs.wait_of(sim, job)


def _note(sim: Simulation, of: int, condition: int, detail: int, wait: int, runs: bool) -> int:
    """Returns the number of the next thing."""
    latest, path, position = sim.latest_notes[of], sim.path, sim.task.notes
    if latest.condition != condition or latest.detail != detail or latest.wait != wait or latest.runs != runs:
        latest.condition, latest.detail, latest.wait, latest.runs = condition, detail, wait, runs
        note = sim.notes[position]
        sim.task.notes += 1
        note.time, note.capacity, note.demand, note.of = path.now, path.capacity, path.demand, of
        note.condition, note.detail, note.wait, note.runs = condition, detail, wait, runs
        for tank in range(sim.sizes.tanks):
            sim.noted_levels[position * sim.sizes.tanks + tank] = expressions.filled_share(sim.tanks[tank], path.now)
    return of + 1
