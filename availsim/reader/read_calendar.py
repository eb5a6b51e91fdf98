"""Reads proof tests, shutdowns and a crew's working hours."""

from __future__ import annotations

import re

from availsim.base.diagnostics import already_reported, problem
from availsim.base.names import identifier, keyword
from availsim.base.time_units import TIME_UNITS
from availsim.expressions.kinds import PERIOD
from availsim.model.calendar import ProofTest, Shutdown, WorkingHours
from availsim.reader.fields import FLAGS, Fields, Reading, number, one_or_more, scalar
from availsim.reader.keys import SPELLINGS
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, Sequence
from availsim.reader.read_structure import StructureReader

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = r"([0-9]{1,2})[:.]([0-9]{2})"
_SHIFT = re.compile(rf"([^0-9]*?)\s*{_CLOCK}\s*(?:[-–—]|to)\s*{_CLOCK}", re.I)
_HOURS_EXAMPLE = "Mon-Fri 08:00-16:00"
_ALL_OR_NONE = FLAGS | {"all": True, "none": False}
_MINUTES_A_DAY = 24 * 60
_MINUTES_A_WEEK = 7 * _MINUTES_A_DAY


def read_tests(fields: Fields, key: str) -> tuple[ProofTest, ...]:
    """One test, or a list of them."""
    nodes, tests = one_or_more(fields[key]) if key in fields else (), []
    for index, node in enumerate(nodes):
        with fields.problems:
            path = f"{fields.path}.{key}" + (f".{index}" if isinstance(fields[key], Sequence) else "")
            tests.append(_test(node, fields, key, path))
    if key in fields and not nodes:
        fields.problems.add("empty-value", f"{key} lists no test", fields[key].place, "add one, or leave the key out")
    return tuple(tests)


def _test(node: Node, fields: Fields, key: str, path: str) -> ProofTest:
    if isinstance(node, Scalar) and keyword(node.text) in ("0", "none", "false", "no"):
        hint = "leave the key out; if only some modes are hidden, write it in those"
        raise problem("range", f"{key} needs the time between two tests", node.place, hint)
    if not isinstance(node, Mapping):
        is_listed = isinstance(fields[key], Sequence)
        if (every := number(node, PERIOD, key, fields.reading) if is_listed else fields.value(key)) is None:
            raise already_reported()
        return ProofTest(every.number, every.number, False, every.place)
    inner = Fields(node, "test", fields.entries[key].key, path, fields.reading)
    every, first, staggered = inner.value("every"), inner.value("first"), inner.flag("staggered", default=False)
    finds, duration = inner.constant("finds", 1), inner.constant("duration", 0)
    if staggered and "first" in inner:
        message = "a staggered test chooses each unit's first date itself"
        raise problem("conflict", message, inner.place("first"), "keep one", inner.place("staggered"))
    inner.finish()
    assert every is not None
    return ProofTest(every.number, (first or every).number, staggered, every.place, finds, duration)


def read_standby_test(fields: Fields) -> ProofTest | None:
    tests = read_tests(fields, "standby_test")
    if tests[1:] or any(test.finds < 1 or test.duration for test in tests):
        message = "a standby_test is one test, which takes no time and finds every failure"
        fields.problems.add("conflict", message, fields["standby_test"].place, "write the others under 'test'")
    return tests[0] if tests else None


def read_shutdown(entry: Entry, structure: StructureReader, reading: Reading) -> Shutdown:
    name = identifier(entry.key.text)
    if isinstance(entry.value, Scalar) and keyword(name) in SPELLINGS["shutdown"]:
        hint = "write shutdowns: {turnaround: {every: 4 years, duration: 21 d}}"
        raise problem("wrong-type", f"'{name}' belongs under the name of a shutdown", entry.key.place, hint)
    if twin := structure.subsystems.get(name) or structure.entries.get(name):
        message = f"'{entry.key.text}' names both a shutdown and a part of the plant, which 'rank' lists side by side"
        raise problem("duplicate", message, entry.key.place, "rename one", twin.key.place)
    fields = Fields(entry.value, "shutdown", entry.key, f"shutdowns.{name}", reading)
    fields.one_of(("every",) if "every" in fields else ("every", "first"), "'every', or 'first' if it happens once")
    every, first, duration = fields.value("every"), fields.value("first"), fields.value("duration")
    cost = fields.value("cost")
    if every and duration and duration.number >= every.number:
        message = f"the shutdown lasts {duration.text}, so it would not end before the next begins"
        fields.problems.add("range", message, duration.place, "make it shorter than 'every'", every.place)
    stopped = list(structure.subsystems)
    if "subsystems" in fields and _keyword_in(fields, "subsystems") != "all":
        stopped = _subsystems(fields, "subsystems", structure)
    renews = _keyword_in(fields, "renews") if "renews" in fields else "none"
    if renews in _ALL_OR_NONE:
        renewed = stopped if _ALL_OR_NONE[renews] else []
    else:
        renewed = _subsystems(fields, "renews", structure)
    fields.finish()
    if running := [subsystem for subsystem in renewed if subsystem not in stopped]:
        message = f"'{running[0]}' is renewed, but this shutdown does not stop it"
        raise problem("conflict", message, fields["renews"].place, "add it to 'subsystems'", fields.place("subsystems"))
    start = first or every
    if start is None or duration is None:
        raise already_reported()
    period = every.number if every else None
    return Shutdown(
        entry.key.text, start.number, period, duration.number, tuple(stopped), tuple(renewed), cost, entry.key.place
    )


def _keyword_in(fields: Fields, key: str) -> str:
    """The key's value, if that is one word and names nothing in the plant."""
    node = fields[key]
    if isinstance(node, Scalar) and identifier(node.text) not in fields.reading.scope.forms:
        return keyword(node.text)
    return ""


def _subsystems(fields: Fields, key: str, structure: StructureReader) -> list[str]:
    """The subsystems that the key names, itself or through named blocks, in the order of the file."""
    listed = []
    with fields.problems:
        nodes = one_or_more(fields[key])
        if not nodes and key == "subsystems":
            raise problem("empty-value", "subsystems names none", fields[key].place, "leave it out to stop them all")
        for node in nodes:
            text = scalar(node, key, "the name of a subsystem or a block").text
            listed.append(structure.known_name(text, node.place))
            if structure.is_tank(listed[-1]):
                raise problem("conflict", f"'{text}' is a tank, which has nothing to stop or renew", node.place)
    within = structure.names_within(listed)
    return [name for name in structure.subsystems if name in within]


def read_hours(node: Node, time_unit: str) -> WorkingHours | None:
    """None for a crew that works around the clock."""
    written = [scalar(item, "hours", f"days and times, such as {_HOURS_EXAMPLE}") for item in one_or_more(node)]
    if not written:
        raise problem("empty-value", "hours lists no shift", node.place, f"write {_HOURS_EXAMPLE}")
    spans = []
    for start, end in (span for shift in written for span in _minutes(shift)):
        # Sunday's night shift ends on the Monday with which the week begins.
        spans.append((start, min(end, _MINUTES_A_WEEK)))
        if end > _MINUTES_A_WEEK:
            spans.append((0, end - _MINUTES_A_WEEK))
    merged: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    if merged == [(0, _MINUTES_A_WEEK)]:
        return None
    minutes_a_unit = 60 * TIME_UNITS[time_unit]
    shifts = tuple((start / minutes_a_unit, end / minutes_a_unit) for start, end in merged)
    return WorkingHours(_MINUTES_A_WEEK / minutes_a_unit, shifts, ", ".join(shift.text for shift in written))


def _minutes(shift: Scalar) -> list[tuple[int, int]]:
    """The start and end of the shift on each of its days, in minutes from Monday 00:00."""
    match = _SHIFT.fullmatch(shift.text)
    if not match:
        hint = f"write them as in {_HOURS_EXAMPLE}, on the 24-hour clock, and several shifts as a list"
        raise problem("wrong-type", f"the hours '{shift.text}' can't be read", shift.place, hint)
    start_hour, start_minute, end_hour, end_minute = map(int, match.groups()[1:])
    start, end = 60 * start_hour + start_minute, 60 * end_hour + end_minute
    if max(start_minute, end_minute) > 59 or start >= _MINUTES_A_DAY or end > _MINUTES_A_DAY:
        raise problem("range", "a time of day is from 00:00 to 24:00", shift.place)
    if start == end:
        raise problem("ambiguous", "the shift ends when it begins", shift.place, "for a whole day write 00:00-24:00")
    if end < start:
        end += _MINUTES_A_DAY
    return [(day * _MINUTES_A_DAY + start, day * _MINUTES_A_DAY + end) for day in _days(match[1], shift)]


def _days(text: str, shift: Scalar) -> list[int]:
    if text.lower() in ("", "daily"):
        return list(range(7))
    days = []
    for group in text.split(","):
        ends = [_day(word.strip(), shift) for word in re.split(r"[-–—]| to ", group, maxsplit=1)]
        days += [(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _day(word: str, shift: Scalar) -> int:
    for position, day in enumerate(_DAYS):
        if len(word) >= 2 and day.startswith(word.lower()):
            return position
    raise problem(
        "unknown-name", f"unknown day '{word}'", shift.place, "the days are Mon, Tue, Wed, Thu, Fri, Sat, Sun"
    )
