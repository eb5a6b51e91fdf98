"""Jobs wait in a queue for the members that they need. It is gone through in order, and each gets them if it can."""

from __future__ import annotations

import math

from availsim.simulation import records
from availsim.simulation.kernel import changes, clocks, expressions, profiles, scores
from availsim.simulation.records import AWAY, CALENDAR, NONE, ON_ITS_WAY, ON_SITE, Crew, Job, Mode, Queue, Simulation


def report_job(sim: Simulation, number: int) -> None:
    """Jobs that one event makes wait here in order of urgency, until they are admitted."""
    job, path = sim.jobs[number], sim.path
    job.has_crew = sim.modes[job.mode].queue == NONE
    if not job.has_crew:
        position = path.new_jobs
        while position > 0 and sim.jobs[sim.new_jobs[position - 1]].urgency > job.urgency:
            sim.new_jobs[position] = sim.new_jobs[position - 1]
            position -= 1
        sim.new_jobs[position] = number
        path.new_jobs += 1


def admit_jobs(sim: Simulation) -> None:
    for index in range(sim.path.new_jobs):
        number = sim.new_jobs[index]
        job = sim.jobs[number]
        mode = sim.modes[job.mode]
        queue = sim.queues[mode.queue]
        kept = _never_overtaken(sim, queue)
        position = queue.first + queue.length
        while position > queue.first + kept and sim.jobs[sim.queued[position - 1]].urgency > job.urgency:
            sim.queued[position] = sim.queued[position - 1]
            position -= 1
        sim.queued[position] = number
        queue.length += 1
        if _has_a_server_for_all(queue):
            job.has_crew = True
        else:
            _count_job(sim, queue, mode, 1)
    sim.path.new_jobs = 0


def _count_job(sim: Simulation, queue: Queue, mode: Mode, sign: int) -> None:
    changes.change_queue(sim, mode.queue)
    for need in range(mode.first_need, mode.first_need + (0 if queue.plain else mode.needs)):
        sim.crews[sim.needs[need].crew].jobs += sign


def _never_overtaken(sim: Simulation, queue: Queue) -> int:
    """How many jobs at its head keep their places, however urgent a new one is."""
    if queue.discipline == records.PREEMPTIVE:
        return 0
    if queue.discipline == records.NONPREEMPTIVE:
        return queue.size if queue.simple else queue.started
    if queue.discipline == records.FIFO:
        return queue.length
    expressions.refuse_code(sim, queue.discipline)
    return 0


def finish_job(sim: Simulation, number: int) -> None:
    job = sim.jobs[number]
    mode = sim.modes[job.mode]
    job.has_crew = False
    if mode.queue == NONE:
        return
    queue = sim.queues[mode.queue]
    sim.path.queued_jobs -= int(job.has_queued)
    queue.started -= int(job.has_started)
    job.has_queued = job.has_started = False
    if not _has_a_server_for_all(queue):
        _count_job(sim, queue, mode, -1)
    queue.length -= 1
    position = queue.first
    while sim.queued[position] != number:
        position += 1
    for later in range(position, queue.first + queue.length):
        sim.queued[later] = sim.queued[later + 1]


def reconsider(sim: Simulation, subsystem: int) -> None:
    """Its jobs have been paused, or let go on."""
    first = sim.subsystems[subsystem].first_mode
    for mode in range(first, first + sim.subsystems[subsystem].modes):
        queue = sim.modes[mode].queue
        if queue != NONE and not _has_a_server_for_all(sim.queues[queue]):
            changes.change_queue(sim, queue)


def _has_a_server_for_all(queue: Queue) -> bool:
    return queue.plain and queue.length <= queue.size


def assign(sim: Simulation) -> None:
    """Decides which jobs are worked on, in each queue whose jobs or crews have changed."""
    for index in range(sim.path.changed_queues):
        queue = sim.queues[sim.changed_queues[index]]
        queue.changed = False
        for crew in range(queue.first_crew, queue.first_crew + queue.crews):
            sim.crews[crew].free = sim.crews[crew].size
            if not queue.plain:
                _attend(sim, sim.crews[crew])
        for position in range(queue.first, queue.first + queue.length):
            job = sim.jobs[sim.queued[position]]
            # A paused job keeps a server that nobody else needs, so that it can go on without a new assignment.
            has_crew = _take_members(sim, queue, position) or _has_a_server_for_all(queue)
            if has_crew != job.has_crew:
                job.has_crew = has_crew
                changes.touch_unit(sim, job.unit)
        for position in range(queue.first, queue.first + (0 if queue.plain else queue.length)):
            sim.subsystems[sim.jobs[sim.queued[position]].subsystem].in_work = False
    sim.path.changed_queues = 0


def _take_members(sim: Simulation, queue: Queue, position: int) -> bool:
    """Whether the job at this position is worked on. One that has started holds its members even if it is not."""
    number = sim.queued[position]
    job = sim.jobs[number]
    subsystem, mode = sim.subsystems[job.subsystem], sim.modes[job.mode]
    are_free = on_duty = True
    for need in range(mode.first_need, mode.first_need + mode.needs):
        crew = sim.crews[sim.needs[need].crew]
        are_free, on_duty = are_free and crew.free >= sim.needs[need].members, on_duty and crew.on_duty
    if on_duty and not are_free and queue.is_shared and not job.has_queued:
        job.has_queued = True
        sim.path.queued_jobs += 1
    if not (are_free and (on_duty or job.has_started) and subsystem.can_be_repaired) or subsystem.in_work:
        return False
    subsystem.in_work = subsystem.one_repair
    for need in range(mode.first_need, mode.first_need + mode.needs):
        sim.crews[sim.needs[need].crew].free -= sim.needs[need].members
    if not (job.has_started or queue.simple or queue.discipline == records.PREEMPTIVE):
        # It moves ahead of all that have not started, so that none of them takes its members.
        for later in range(position, queue.first + queue.started, -1):
            sim.queued[later] = sim.queued[later - 1]
        sim.queued[queue.first + queue.started] = number
        job.has_started, queue.started = True, queue.started + 1
    return on_duty


def _attend(sim: Simulation, crew: Crew) -> None:
    """Calls it or lets it go, and sees whether it works. Its next change of duty matters only while it has jobs."""
    now = sim.path.now
    if crew.presence == AWAY and crew.jobs >= crew.call_at:
        crew.presence = ON_ITS_WAY
        clocks.restore(sim, crew.arrival, 1.0)
        clocks.start(sim, crew.arrival, CALENDAR)
        if sim.path.depth == 0:
            scores.pay(sim, crew.call_out_cost)
    elif crew.presence == ON_SITE and crew.departure != NONE:
        if crew.jobs:
            clocks.stop(sim, crew.departure)
        elif sim.clocks[crew.departure].base == NONE:
            clocks.set_date(sim, crew.departure, now + crew.stays)
    crew.on_duty, change = crew.presence == ON_SITE, math.inf
    if crew.clock != NONE:
        for profile in (crew.hours, crew.when):
            if profile != NONE and crew.jobs and crew.on_duty:
                crew.on_duty, its_change = (
                    profiles.value_at(sim, profile, now) != 0,
                    profiles.next_change(sim, profile, now),
                )
                change = min(change, its_change) if crew.on_duty else its_change
        clocks.set_date(sim, crew.clock, change)


def come_or_go(sim: Simulation, number: int, presence: int) -> None:
    crew = sim.crews[number]
    crew.presence = presence
    sim.path.cost_rate += crew.cost if presence == ON_SITE else -crew.cost
    changes.change_queue(sim, crew.queue)


def wait_of(sim: Simulation, job: Job) -> int:
    """Of a job that is ready."""
    mode, wait = sim.modes[job.mode], records.FOR_REPAIR
    if not job.has_crew:
        # One that is only paused is short of nobody.
        wait = records.FOR_CREW if sim.subsystems[job.subsystem].can_be_repaired else wait
        for need in range(mode.first_need, mode.first_need + mode.needs):
            crew = sim.crews[sim.needs[need].crew]
            if not crew.on_duty:
                wait = min(wait, records.FOR_SHIFT if crew.presence == ON_SITE else records.FOR_MOBILISATION)
    return wait
