"""Puts a share of the loss in hand down to a cause.

The causes are the waits, or else those of each subsystem and then the shutdowns. The design and nobody come last.
"""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import expressions, repairs
from availsim.simulation.records import BY_MODE, BY_STATE, BY_WAIT, LOSS_COLUMNS, NONE, WELL, Clock, Node, Simulation


def _row(sim: Simulation, cause: int) -> int:
    return (cause + (sim.path.period * sim.sizes.causes if sim.task.losses_by_period else 0)) * LOSS_COLUMNS


def add(sim: Simulation, cause: int, share: float) -> None:
    task, row = sim.task, _row(sim, cause)
    if task.counts:
        sim.losses[row + records.PRODUCTION] += share * task.lost
        sim.losses[row + records.DOWNTIME] += share * task.down
        if not sim.path.failed:
            sim.losses[row + records.PLANNED] += share * task.down
    if task.is_owed and share * task.lost > 0:
        if sim.debts[cause] == 0:
            sim.owing[sim.path.owing] = cause
            sim.path.owing += 1
        sim.debts[cause] += share * task.lost


def make_up(sim: Simulation, output: float) -> None:
    """What is delivered beyond the demand comes off the causes, in proportion to what each owes."""
    total = 0.0
    for index in range(sim.path.owing):
        total += sim.debts[sim.owing[index]]
    for index in range(sim.path.owing):
        cause = sim.owing[index]
        if sim.task.counts:
            sim.losses[_row(sim, cause) + records.PRODUCTION] -= output * sim.debts[cause] / total
        if sim.task.is_owed:
            # It stays above 0 for as long as the cause is in the list.
            sim.debts[cause] = max(sim.debts[cause] * (1 - output / total), 1e-300)


def to_subsystem(sim: Simulation, number: int, view: int, share: float) -> None:
    subsystem, by = sim.subsystems[number], sim.task.split_by
    is_unplanned = view != 0 and view == sim.sizes.unplanned
    if subsystem.shutdowns and not is_unplanned:
        _to_shutdowns(sim, number, share / subsystem.shutdowns)
    elif by == BY_STATE:
        # Each number of failed units has one cause without a unit in a planned stop, and one with.
        add(sim, subsystem.first_cause + 2 * subsystem.failed + int(subsystem.in_planned_stop > 0), share)
    elif by in (BY_MODE, BY_WAIT) and subsystem.first_state == NONE:
        _to_units(sim, number, sim.nodes[number + view].capacity == 0, is_unplanned, share)
    elif by == BY_WAIT:
        wait = repairs.wait_of(sim, sim.jobs[sim.units[subsystem.first_unit].first_job])
        add(sim, wait if wait else records.FOR_REPAIR if subsystem.impairments else sim.sizes.causes - 2, share)
    elif by == records.BY_SUBSYSTEM or by == BY_MODE:
        add(sim, subsystem.first_cause, share)
    else:
        expressions.refuse_code(sim, by)


def _of_shutdown(sim: Simulation, number: int) -> int:
    return records.FOR_SHUTDOWN if sim.task.split_by == BY_WAIT else sim.sizes.causes - 2 - sim.sizes.shutdowns + number


def _to_shutdowns(sim: Simulation, number: int, share: float) -> None:
    for index in range(sim.sizes.shutdowns):
        shutdown = sim.shutdowns[index]
        if shutdown.under_way:
            for stopped in range(shutdown.first_stopped, shutdown.first_stopped + shutdown.stopped):
                if sim.stopped[stopped].subsystem == number:
                    add(sim, _of_shutdown(sim, index), share)


def _to_units(sim: Simulation, number: int, is_down: bool, is_unplanned: bool, share: float) -> None:
    """By what each lacks. If none lacks anything, the subsystem is too small."""
    subsystem, total = sim.subsystems[number], 0.0
    for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        total += _lack(sim, unit, is_down, is_unplanned)
    if total == 0:
        add(sim, sim.sizes.causes - 2 if sim.task.split_by == BY_WAIT else subsystem.first_cause, share)
        return
    for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        lack = _lack(sim, unit, is_down, is_unplanned)
        if lack > 0:
            _to_unit(sim, unit, is_unplanned, share * lack / total)


def _lack(sim: Simulation, number: int, is_down: bool, is_unplanned: bool) -> float:
    unit = sim.units[number]
    share = unit.share if is_unplanned else min(unit.share, unit.planned_share)
    return 0.0 if is_down and share > 0 else 1 - share


def _to_unit(sim: Simulation, number: int, is_unplanned: bool, share: float) -> None:
    """To the failures that leave it least, in equal parts; or to its planned stop, if that leaves it less still.

    A subsystem's causes by mode are itself, its maintenance, its tests and then its modes.
    """
    unit = sim.units[number]
    first_cause, by_wait = sim.subsystems[unit.subsystem].first_cause, sim.task.split_by == BY_WAIT
    if unit.planned_share < unit.share and not is_unplanned:
        wait = records.FOR_MAINTENANCE if unit.planned and not unit.tests else records.FOR_BYPASS
        add(sim, wait if by_wait else first_cause + 1 + int(wait == records.FOR_BYPASS), share)
        return
    count = 0
    for index in range(unit.first_job, unit.first_job + unit.jobs):
        count += int(sim.jobs[index].condition != WELL and sim.modes[sim.jobs[index].mode].capacity == unit.share)
    for index in range(unit.first_job, unit.first_job + unit.jobs):
        job = sim.jobs[index]
        if job.condition != WELL and sim.modes[job.mode].capacity == unit.share:
            add(sim, repairs.wait_of(sim, job) if by_wait else first_cause + sim.modes[job.mode].cause, share / count)


def to_switch(sim: Simulation, number: int, share: float) -> None:
    """It goes to the subsystem that is switching, and there to what made it call its standby."""
    if sim.task.split_by == BY_WAIT:
        add(sim, records.FOR_SWITCH, share)
    else:
        to_subsystem(sim, number, 0, share)


def to_restart(sim: Simulation, node: Node, share: float) -> None:
    """One that no subsystem or shutdown began, as after a rotation, goes to the first subsystem in it."""
    cause = records.FOR_RESTART if sim.task.split_by == BY_WAIT else sim.restarts[node.detail].cause
    if cause == NONE:
        number = sim.links[node.first_link].member
        while number >= sim.sizes.subsystems:
            number = sim.links[sim.nodes[number].first_link].member
        cause = sim.subsystems[number].first_cause
    add(sim, cause, share)


def cause_of_event(sim: Simulation, clock: Clock) -> int:
    """NONE if it is not that of a subsystem or a shutdown."""
    kind, owner = clock.kind, clock.owner
    if kind == records.SHUTDOWN_START or kind == records.SHUTDOWN_END:
        return _of_shutdown(sim, owner)
    if kind == records.RESTART_STEP:
        return sim.restarts[owner].cause
    if kind == records.WORK or kind == records.TEST:
        return _cause_in(sim, sim.jobs[owner].subsystem, sim.modes[sim.jobs[owner].mode].cause)
    if kind == records.LIFE:
        return _cause_in(sim, sim.units[owner].subsystem, sim.modes[sim.units[owner].first_mode + clock.detail].cause)
    if kind == records.COMMON_CAUSE or kind == records.SHARED_LIFE:
        return _cause_in(sim, owner, sim.modes[sim.subsystems[owner].first_mode + clock.detail].cause)
    if kind == records.SHOCK:
        hit = sim.hits[sim.shocks[owner].first_hit]
        return _cause_in(sim, sim.units[hit.unit].subsystem, sim.modes[sim.units[hit.unit].first_mode + hit.mode].cause)
    if kind in (records.PLANNED_WORK, records.SCHEDULE, records.INSPECTION):
        return _cause_in(sim, sim.units[sim.inspections[owner].unit if clock.is_date else owner].subsystem, 1)
    if kind == records.BYPASS or kind == records.SWITCH:
        return _cause_in(sim, sim.units[owner].subsystem, 2 if kind == records.BYPASS else 0)
    return _cause_in(sim, owner, 0) if kind == records.TRANSITION else NONE


def _cause_in(sim: Simulation, number: int, by_mode: int) -> int:
    subsystem = sim.subsystems[number]
    if sim.task.split_by == BY_STATE:
        is_planned = by_mode in (1, 2)
        return subsystem.first_cause + 2 * max(subsystem.failed, int(not is_planned)) + int(is_planned)
    return subsystem.first_cause + (by_mode if sim.task.split_by == BY_MODE else 0)
