"""The clocks of a subsystem's units: their lives, their work and their schedules."""

from __future__ import annotations

import math
from collections.abc import Iterator

from availsim.model import time_scales
from availsim.model.subsystems import Maintenance, Mode, Unit, Units
from availsim.model.timing import Timing
from availsim.simulation import records
from availsim.simulation.records import NONE
from availsim.simulation.tables.draft import Draft, number_of
from availsim.simulation.tables.timings import add_timing


def _members(draft: Draft, number: int, form: Units) -> Iterator[tuple[Unit, list[tuple[str, int]]]]:
    """Each kind of unit, with the name and the number of each that there is of it."""
    subsystem, owner = draft.plant.subsystems[number], draft.rows["subsystems"][number].first_unit
    for unit in form.units:
        yield unit, [(f"{subsystem.id}.{unit.name or k}", owner + k) for k in range(unit.number)]
        owner += unit.number


def add_unit_clocks(draft: Draft, number: int, form: Units) -> None:
    subsystem, record, units = draft.plant.subsystems[number], draft.rows["subsystems"][number], draft.rows["units"]

    def failure(
        name: str, kind: int, owner: int, mode: Mode, timing: Timing | None, factor: float, **more: object
    ) -> None:
        clock = draft.clock(
            f"{name}.{mode.name}", kind, owner, add_timing(draft, timing, factor) if timing else 0, **more
        )
        # An inspection looks at when a life will end, so that life can't branch.
        if timing and factor and not mode.warning:
            waits = time_scales.waits_of(draft.plant, subsystem, mode)
            draft.failures[clock] = timing, waits, time_scales.time_put_off(draft.plant, mode)

    for (unit, members), failed in zip(
        _members(draft, number, form), subsystem.initial or [0] * len(form.units), strict=True
    ):
        for name, owner in members:
            units[owner].life = draft.count("clocks")
            for detail, mode in enumerate(unit.modes):
                alone = 0.0 if form.rates_per_subsystem else 1 - number_of(mode.common_cause)
                failure(name, records.LIFE, owner, mode, mode.failure, alone, detail=detail, age=unit.initial_age)
            if unit.standby == "warm":
                units[owner].standby_life = draft.count("clocks")
                for detail, mode in enumerate(unit.modes):
                    failure(f"{name} on standby", records.LIFE, owner, mode, mode.standby_failure, 1.0, detail=detail)
        for name, owner in members:
            _add_work(draft, form, unit, name, owner)
        if (mode := unit.modes[0]).for_good:
            chance, beta = number_of(mode.probability), number_of(mode.common_cause)
            for position, (_, owner) in enumerate(members):
                units[owner].chance_alone = 1.0 if position < failed else (1 - beta) * chance
                units[owner].chance_in_common, units[owner].for_good = beta * chance, True
            draft.sizes.has_draws = True
        else:
            draft.rows["starts"] += [records.Start(owner, NONE) for _, owner in members[:failed]]
    record.first_shared = draft.count("clocks")
    for detail, mode in enumerate(form.units[0].modes):
        if form.rates_per_subsystem:
            failure(subsystem.id, records.SHARED_LIFE, number, mode, mode.failure, 1.0)
        elif beta := number_of(mode.common_cause):
            failure(f"{subsystem.id} in common", records.COMMON_CAUSE, number, mode, mode.failure, beta, detail=detail)
    record.shared = draft.count("clocks") - record.first_shared
    if form.maintenance:
        _add_maintenance(draft, number, form, form.maintenance)


def _add_work(draft: Draft, form: Units, unit: Unit, name: str, owner: int) -> None:
    record = draft.rows["units"][owner]
    for job, mode in zip(range(record.first_job, record.first_job + record.jobs), unit.modes, strict=False):
        stream = f"{name}.{mode.name} work" if record.jobs > 1 else f"{name} work"
        draft.rows["jobs"][job].work = draft.clock(stream, records.WORK, job)
    if form.maintenance or record.inspections:
        record.planned_work = draft.clock(f"{name} planned work", records.PLANNED_WORK, owner)
    if form.switch_time:
        record.switch = draft.clock(f"{name} switch", records.SWITCH, owner, add_timing(draft, form.switch_time))


def _add_maintenance(draft: Draft, number: int, form: Units, maintenance: Maintenance) -> None:
    duration, start = add_timing(draft, maintenance.duration), add_timing(draft, maintenance.start)
    row = records.Maintenance(
        (1 - maintenance.early) * time_scales.of(maintenance.start).mean if maintenance.early else math.inf,
        number_of(maintenance.success, 1.0),
        maintenance.capacity,
        maintenance.restoration,
        number_of(maintenance.cost),
        duration,
        maintenance.scheduled,
    )
    draft.rows["subsystems"][number].maintenance = draft.add("maintenances", row)
    if maintenance.early:
        draft.add("early_subsystems", number)
    for unit, members in _members(draft, number, form):
        for name, owner in members:
            clock = draft.clock(f"{name} due", records.SCHEDULE, owner, start, age=unit.initial_age)
            draft.rows["units"][owner].schedule = clock
            if not maintenance.scheduled:
                draft.failures[clock] = maintenance.start, [maintenance.duration], 0.0
