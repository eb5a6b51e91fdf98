"""The units, modes and jobs of each subsystem, and the clocks of their dates."""

from __future__ import annotations

import math
from itertools import chain

from availsim.model import bypasses
from availsim.model.calendar import ProofTest
from availsim.model.subsystems import Mode, Stages, Subsystem, Unit, Units
from availsim.simulation import records
from availsim.simulation.records import NONE
from availsim.simulation.tables.causes import causes_by_mode
from availsim.simulation.tables.draft import Draft, number_of, stream
from availsim.simulation.tables.profiles import add_profile, follow
from availsim.simulation.tables.timings import add_timing

_WHILE_DOWN = {"pause": records.PAUSE, "repair": records.REPAIR, "continue": records.CONTINUE, "flow": records.FLOW}
_LAST_PRIORITY = 2**31 - 1


def add_subsystems(draft: Draft) -> None:
    """With their units, but no clocks other than those of their tests."""
    by_urgency = []
    for number, subsystem in enumerate(draft.plant.subsystems):
        form = subsystem.form
        record = records.Subsystem(
            stream=stream(subsystem.id),
            first_unit=draft.count("units"),
            first_mode=draft.count("modes"),
            while_down=_WHILE_DOWN[subsystem.while_down],
            follows_plant=bool(subsystem.reads - {"age"}) or subsystem.while_down == "flow",
        )
        draft.add("subsystems", record)
        if isinstance(form, Units):
            record.units, record.running, record.needed = form.total, form.running, form.needed
            record.is_named, record.one_repair = len(form.units) > 1 and not form.rotate, form.rates_per_subsystem
            record.start_failure = number_of(form.start_failure)
            record.standby_test = _add_test(draft, form.standby_test) if form.standby_test else NONE
            by_urgency += [(unit.priority, _add_units(draft, number, form, unit)) for unit in form.units]
        else:
            # Its one job has a mode, which says what crews it needs.
            job = records.Job(record.first_unit, number, draft.add("modes", records.Mode()))
            draft.add("units", records.Unit(subsystem=number, first_job=draft.add("jobs", job)))
            by_urgency.append((form.priority if isinstance(form, Stages) else None, [job]))
        record.modes = draft.count("modes") - record.first_mode
    for urgency, (priority, jobs) in enumerate(sorted(by_urgency, key=lambda group: group[0] or math.inf)):
        for job in jobs:
            job.urgency, job.priority = urgency, min(priority or _LAST_PRIORITY, _LAST_PRIORITY)


def _add_test(draft: Draft, test: ProofTest, finds: int = 1, bit: int = 0) -> int:
    return draft.add("tests", records.Test(test.every, test.first, finds, bit, test.staggered))


def _add_mode(draft: Draft, subsystem: Subsystem, form: Units, mode: Mode) -> None:
    record = records.Mode(
        mode.capacity,
        mode.restoration,
        number_of(mode.failure_cost),
        repair=add_timing(draft, mode.repair),
        delay=NONE if mode.delay is None else add_timing(draft, mode.delay),
        cause=causes_by_mode(subsystem).index(mode.name),
        safe=mode.safe,
    )
    draft.add("modes", record)
    if mode.tests:
        record.first_test, record.tests = draft.count("tests"), len(mode.tests)
        record.first_coverage, record.classes = draft.count("coverages"), len(mode.coverages)
        draft.rows["coverages"] += mode.coverages
    for test in mode.tests:
        bit = 1 << bypasses.lasting_tests(form).index(test) if test.duration else 0
        _add_test(draft, test, (2 << mode.coverages.index(test.finds)) - 1, bit)
    if deferral := mode.repair_at:
        names = [shutdown.name for shutdown in draft.plant.shutdowns]
        record.first_opportunity, record.opportunities = draft.count("opportunities"), len(deferral.shutdowns)
        record.any_stop = deferral.any_stop
        draft.rows["opportunities"] += map(names.index, deferral.shutdowns)


def _add_units(draft: Draft, number: int, form: Units, unit: Unit) -> list[records.Job]:
    """Returns their jobs."""
    subsystem, first_mode, first_job = draft.plant.subsystems[number], draft.count("modes"), draft.count("jobs")
    for mode in unit.modes:
        _add_mode(draft, subsystem, form, mode)
    # With no demand no subsystem gives more than 1, so a larger capacity matters only where a share of it is given.
    capacity = unit.capacity if draft.plant.demand else min(unit.capacity, 1e3)
    jobs = len(unit.modes) if form.modes_overlap else 1
    for _ in range(unit.number):
        record = records.Unit(capacity, subsystem=number, first_mode=first_mode, modes=len(unit.modes), jobs=jobs)
        record.first_job, record.is_hot = draft.count("jobs"), unit.standby == "hot"
        owner = draft.add("units", record)
        for position in range(jobs):
            test = draft.clock("", records.TEST, draft.count("jobs")) if subsystem.tests else NONE
            draft.add("jobs", records.Job(owner, number, first_mode + position, test=test))
    return draft.rows["jobs"][first_job:]


def add_bypasses(draft: Draft) -> None:
    for subsystem, record in zip(draft.plant.subsystems, draft.rows["subsystems"], strict=True):
        if isinstance(subsystem.form, Units) and bypasses.lasting_tests(subsystem.form):
            for unit, steps in enumerate(bypasses.bypasses(subsystem.form), record.first_unit):
                follow(draft, add_profile(draft, steps), records.BYPASS, unit)


def add_rotation(draft: Draft, kind: int, node: int, every: float) -> None:
    draft.add("rotations", records.Rotation(every, node, draft.clock("", kind, draft.count("rotations"))))


def add_rotations_and_inspections(draft: Draft) -> None:
    for number, (subsystem, record) in enumerate(zip(draft.plant.subsystems, draft.rows["subsystems"], strict=True)):
        form = subsystem.form
        if not isinstance(form, Units):
            continue
        if form.rotate:
            add_rotation(draft, records.UNIT_ROTATION, number, form.rotate)
        for position, unit in enumerate(chain.from_iterable([unit] * unit.number for unit in form.units)):
            _add_inspections(draft, f"{subsystem.id}.{unit.name or position}", record.first_unit + position, unit)


def _add_inspections(draft: Draft, name: str, owner: int, unit: Unit) -> None:
    record = draft.rows["units"][owner]
    record.first_inspection = draft.count("inspections")
    for detail, mode in enumerate(unit.modes):
        if warning := mode.warning:
            work = number_of(warning.cost), add_timing(draft, warning.duration)
            monitoring = draft.add(
                "monitorings", records.Monitoring(warning.time, warning.inspect, warning.finds, *work)
            )
            clock = draft.clock(f"{name}.{mode.name} seen", records.INSPECTION, draft.count("inspections"))
            draft.add("inspections", records.Inspection(owner, detail, monitoring, clock))
            record.inspections += 1
