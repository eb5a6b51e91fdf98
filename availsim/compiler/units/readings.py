"""What can be read of a group's state: in numbers for the rest of the plant, and in words for people."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from availsim.compiler.units.design import Design
from availsim.compiler.units.group import (
    HEALTHY,
    IN_MAINTENANCE,
    RUNNING,
    UNTIL_CALLED,
    UNTIL_TEST,
    GroupState,
    UnitState,
)
from availsim.compiler.units.moves import named


class Readings(NamedTuple):
    """`output` is the capacity that the units in running places deliver, and `working` counts those that deliver."""

    output: float
    working: int
    running: int
    failed: int
    busy: bool
    due: bool
    hidden: int


def _share(design: Design, unit: UnitState) -> float:
    """Of its own capacity, what the unit can deliver."""
    if unit.mode == IN_MAINTENANCE:
        assert design.form.maintenance is not None
        return design.form.maintenance.capacity
    return 1.0 if unit.mode == HEALTHY else design.form.units[unit.kind].modes[unit.mode].capacity


def readings(design: Design, state: GroupState) -> Readings:
    output, working, running, failed = 0.0, 0, 0, 0
    for unit, count in state.units:
        share = _share(design, unit)
        if unit.place == RUNNING:
            running += count
            # Such a unit is in a running place only while it is idle. It seems to work, so its train can be called.
            offered = 1.0 if unit.hidden == UNTIL_CALLED else share
            working += count if offered else 0
            output += design.form.units[unit.kind].capacity * offered * count
        if unit.mode >= 0 and not share:
            failed += count
    # A unit that is failed for good is nobody's work.
    left = tuple(item for item in state.units if not design.form.units[item[0].kind].modes[0].for_good)
    is_busy = state.is_busy and state._replace(units=left).is_busy
    is_due = any(unit.due for unit, _ in state.units)
    hidden = sum(count for unit, count in state.units if unit.hidden == UNTIL_TEST)
    return Readings(output, working, running, failed, is_busy, is_due, hidden)


def shortfalls(design: Design, state: GroupState) -> Iterator[tuple[str, float, int]]:
    """For units in a mode or in maintenance: its name, the share of its own capacity that each lacks, and how many."""
    for unit, count in state.units:
        if unit.mode != HEALTHY:
            modes = design.form.units[unit.kind].modes
            name = "maintenance" if unit.mode == IN_MAINTENANCE else modes[unit.mode].name
            yield name, 1 - _share(design, unit), count


def in_words(design: Design, state: GroupState) -> list[str]:
    """Empty when all is as new. Phases are left out."""
    phrases: list[str] = []
    for kind in design.kinds:
        units = [(unit, count) for unit, count in state.units if unit.kind == kind]
        phrases += _conditions(design, kind, units)
        if due := sum(count for unit, count in units if unit.due):
            phrases.append(f"{_who(design, kind, due)} due for maintenance".strip())
    if state.orders:
        phrases.append(f"{sum(count for _, count in state.orders)} on order")
    return phrases + _queues(design, state)


def _who(design: Design, kind: int, count: int) -> str:
    unit = design.form.units[kind]
    return str(count) if unit.number > 1 else unit.name


def _conditions(design: Design, kind: int, units: list[tuple[UnitState, int]]) -> Iterator[str]:
    alike: dict[tuple[int, int], list[tuple[UnitState, int]]] = {}
    for unit, count in units:
        if unit.mode != HEALTHY:
            alike.setdefault((unit.mode, unit.number), []).append((unit, count))
    for (number, unit_number), members in sorted(alike.items(), key=lambda item: (item[0][0] < 0, item[0])):
        total = sum(count for _, count in members)
        who = f"unit {unit_number}" if unit_number else _who(design, kind, total)
        if number == IN_MAINTENANCE:
            yield f"{who} in maintenance".strip()
            continue
        mode = design.form.units[kind].modes[number]
        what = ("degraded" if mode.capacity else "failed") + (f" by {mode.name}" if mode.name else "")
        details: Counter[str] = Counter()
        for unit, count in members:
            details.update(dict.fromkeys(_details(design, unit), count))
        remarks = []
        for detail, count in details.items():
            if count == total:
                remarks.append(detail)
            elif detail == "no part":
                remarks.append(f"{count} with {detail}")
            else:
                remarks.append(f"{count} {detail}")
        if remarks:
            what += f" ({', '.join(remarks)})"
        yield f"{who} {what}".strip()


def _details(design: Design, unit: UnitState) -> Iterator[str]:
    if unit.hidden:
        yield "hidden until called or tested" if unit.hidden == UNTIL_CALLED else "hidden"
    if unit.place > RUNNING:
        yield f"on standby in place {unit.place}" if design.orders_standby else "on standby"
    if unit.in_delay:
        yield "in its delay"
    if unit.waiting:
        yield "no part"


def _queues(design: Design, state: GroupState) -> list[str]:
    """The order of a queue, where its members differ."""
    modes = design.form.units[0].modes
    phrases = []
    queues = (
        ("standby", "place", design.numbers_units),
        ("parts", "waiting", design.orders_waiting),
        ("repair", "job", design.orders_jobs),
    )
    for purpose, field, is_ordered in queues:
        queue = sorted((getattr(unit, field), unit) for unit, _ in state.units if getattr(unit, field) > 0)
        if is_ordered:
            names = [f"unit {unit.number}" if unit.number else modes[unit.mode].name for _, unit in queue]
            if len(set(names)) > 1 or (field == "place" and names):
                phrases.append(f"{purpose}: {' then '.join(names)}")
    return phrases


def phases_in_words(design: Design, state: GroupState) -> Iterator[str]:
    """The Erlang times that are past their first phase."""
    for unit, _ in state.units:
        modes = design.form.units[unit.kind].modes
        work = "end of maintenance"
        if unit.mode >= 0:
            work = named(modes[unit.mode].name, "end of delay" if unit.in_delay else "repair")
        for clock, phase in enumerate(unit.phases):
            if phase and clock < design.schedule_clock:
                yield f"{named(modes[clock].name, 'failure')} in phase {phase + 1}"
            elif phase:
                yield f"{work if clock == design.work_clock else 'maintenance'} in phase {phase + 1}"
    yield from (f"delivery in phase {phase + 1}" for phase, _ in state.orders if phase)
