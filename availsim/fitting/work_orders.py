"""The rows of a log as work orders, and the span in which each tag was observed."""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import NamedTuple

from availsim.base.diagnostics import UsageError
from availsim.base.time_units import TIME_UNITS
from availsim.base.words import plural
from availsim.fitting import tags as tag_names
from availsim.fitting.columns import Records
from availsim.fitting.data_file import KINDS, DataFile, quoted
from availsim.fitting.date_columns import DateReader
from availsim.fitting.register import Entry, Register
from availsim.fitting.samples import some_of
from availsim.reader.spreadsheets import dates
from availsim.reader.spreadsheets.numbers import Numbers
from availsim.reader.spreadsheets.sheet import is_total, normalised

DAY = 86_400.0


class WorkOrder(NamedTuple):
    """Times are in seconds. One that is still open ends at infinity. Sorted, corrective work comes first at a tie."""

    start: float
    is_preventive: bool
    end: float
    row: int


class Tag(NamedTuple):
    """It is fitted under the name `group`. Unless its beginning `is_given`, the log's first work order sets it."""

    group: str
    orders: list[WorkOrder]
    since: float
    until: float
    is_given: bool


class Log(NamedTuple):
    """The groups are types if it is `pooled`. Its clock has steps of `resolution` seconds, or 0 if they are fine.

    With `has_durations` the length of each outage is exact, whatever the clock.
    """

    tags: dict[str, Tag]
    pooled: bool
    resolution: float
    has_durations: bool


class Asked(NamedTuple):
    """The options that a log takes. `resolution` is in hours."""

    since: str | None
    until: str | None
    order: str | None
    resolution: float | None
    time_unit: str


def read_log(records: Records, register: Register | None, asked: Asked) -> Log:
    data = records.data
    reader, names = DateReader(data, asked.order), data.names("name")
    orders = _work_orders(data, reader, asked.time_unit)
    readings = [order.start for order in orders]
    ends = [order.end for order in orders if order.end < math.inf]
    first = min(readings) if asked.since is None else reader.option("--from", asked.since)
    last = max(readings + ends) if asked.until is None else reader.option("--until", asked.until)
    if last <= first:
        span = f"from {dates.in_words(first)} until {dates.in_words(last)}"
        raise UsageError(f"the span observed, {span}, is empty; give --from before --until")
    by_name: dict[str, list[WorkOrder]] = {}
    for name, order in zip(names, orders, strict=True):
        by_name.setdefault(name, []).append(order)
    by_key = {normalised(name): sorted(some) for name, some in by_name.items()}
    entries = _entries(records, names, register)
    tags = {}
    for key, entry in sorted(entries.items(), key=lambda item: item[1].tag):
        since = first if entry.since is None else max(entry.since, first) if asked.since else entry.since
        until = last if entry.until is None else min(entry.until, last) if asked.until else entry.until
        is_given = asked.since is not None or entry.since is not None
        tags[entry.tag] = Tag(entry.type or entry.tag, by_key.get(key, []), since, until, is_given)
    lacks_start = asked.since is None and any(entry.since is None for entry in entries.values())
    lacks_end = asked.until is None and any(entry.until is None for entry in entries.values())
    sides = (("--from", lacks_start, "begins with its first work order"), ("--until", lacks_end, "ends with its last"))
    if lacking := [(option, words) for option, lacks, words in sides if lacks]:
        options, words = (" and ".join(texts) for texts in zip(*lacking, strict=True))
        data.warnings.append(f"the span observed {words}, which may leave out time up; give {options}")
    data.warnings.extend(tag_names.nearly_the_same({name: len(tag.orders) for name, tag in tags.items()}, "tag"))
    data.warnings.extend(
        tag_names.nearly_the_same(Counter(entry.type for entry in entries.values() if entry.type), "type")
    )
    has_durations = "duration" in data.columns
    has_no_clock = all(time % DAY == 0 for time in (readings if has_durations else readings + ends))
    resolution = DAY * has_no_clock if asked.resolution is None else 3600 * asked.resolution
    return Log(tags, any(entry.type for entry in entries.values()), resolution, has_durations)


def _work_orders(data: DataFile, reader: DateReader, unit: str) -> list[WorkOrder]:
    starts, ends = reader.column("start"), reader.column("end")
    if "duration" in data.columns:
        numbers = Numbers(data.table, data.columns["duration"])
        lengths = data.times("duration", numbers, "second", TIME_UNITS[unit], required=False).tolist()
        ends = [
            math.inf if math.isnan(length) else start + length for start, length in zip(starts, lengths, strict=True)
        ]
    elif len(data.columns["end"]) > 1 and data.columns["end"][0] == data.columns["start"][0]:
        # With one date for both times of day, an earlier end is on the next day.
        ends = [end + DAY * (end < start) for start, end in zip(starts, ends, strict=True)]
    elif reader.lacks_times("end") and not reader.lacks_times("start"):
        starts = [start if math.isinf(start) else start - start % DAY for start in starts]
        data.warnings.append("the ends have no time of day, so only the dates of the starts are read too")
    is_corrective = [True] * len(starts)
    if "kind" in data.columns:
        is_corrective = data.flags("kind", KINDS, "corrective or preventive")
    for position, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if start == math.inf:
            hint = f"give one, or leave it out with {data.leave_out('start', position)}"
            raise data.problem("missing", "this work order has no start", "start", position, hint)
        if end < start:
            message = f"this ends at {dates.in_words(end)}, before its start at {dates.in_words(start)}"
            hint = f"correct it, or leave it out with {data.leave_out('end', position)}"
            raise data.problem("range", message, "end", position, hint)
        if dates.LATEST < end < math.inf:
            raise data.problem("range", "this outage would end after the year 2200", "duration", position)
    rows = zip(starts, is_corrective, ends, data.table.rows, strict=True)
    return [WorkOrder(start, not follows_failure, end, row.number) for start, follows_failure, end, row in rows]


def _entries(records: Records, names: list[str], register: Register | None) -> dict[str, Entry]:
    """Every tag that counts, by its normalised name. What the register says comes before what the log does."""
    data = records.data
    known = register.entries if register else {}
    types = _types(data, names, {key for key, entry in known.items() if entry.type})
    entries = {normalised(name): Entry(name, types.get(name, ""), None, None) for name in dict.fromkeys(names)}
    if idle := _without_rows(records, set(entries)):
        entries |= idle
        data.warnings.append(
            f"--where leaves no row of {some_of([entry.tag for entry in idle.values()])}, whose time counts as up"
        )
    if register:
        left_out = register.left_out | (set(map(normalised, set(records.whole.cells("name")))) - entries.keys())
        if strangers := [entry.tag for key, entry in entries.items() if key not in known and key not in left_out]:
            count = plural(len(strangers), "tag")
            data.warnings.append(f"the register lacks {count}, so the log's span is used for: {some_of(strangers)}")
        for key, entry in known.items():
            entries[key] = entry._replace(type=entry.type or entries.get(key, entry).type)
        entries = {key: entry for key, entry in entries.items() if key not in left_out}
        untyped = [entry.tag for entry in entries.values() if not entry.type]
        if 0 < len(untyped) < len(entries):
            data.warnings.append(f"these tags have no type, so each is fitted by itself: {some_of(untyped)}")
        if not entries:
            raise UsageError("--where: no tag meets all the conditions")
    spelt: dict[str, str] = {}
    return {
        key: entry._replace(type=spelt.setdefault(normalised(entry.type), entry.type)) for key, entry in entries.items()
    }


def _types(data: DataFile, names: list[str], settled: set[str]) -> dict[str, str]:
    """Of the tags that have one, and whose type is not `settled` by the register."""
    types: dict[str, str] = {}
    for position, name in enumerate(data.names("type", required=False) if "type" in data.columns else ()):
        tag = names[position]
        if name and types.setdefault(tag, name) != name and normalised(tag) not in settled:
            message = f"{tag} is of the type '{types[tag]}' in an earlier row"
            hint = "give a tag one type, or fit each tag by itself with --column type="
            if "kind" not in data.columns:
                heading = quoted(data.table.name_of(data.columns["type"][0]))
                hint += f"; if this is the type of work, give --column kind={heading}"
            raise data.problem("conflict", message, "type", position, hint)
    return types


def _without_rows(records: Records, present: set[str]) -> dict[str, Entry]:
    """The tags whose work orders are all left out. A row with no date, such as a footer, names no tag."""
    data, entries = records.of_tags, {}
    if len(data.table.rows) > len(records.data.table.rows):
        names, starts = data.names("name", required=False), data.cells("start")
        types = data.names("type", required=False) if "type" in data.columns else [""] * len(names)
        keys = {name: normalised(name) for name in set(names)}
        for name, start, its_type in zip(names, starts, types, strict=True):
            if name and keys[name] not in present and not is_total(name) and re.search("[0-9].*[0-9]{2}", start):
                entries[keys[name]] = Entry(name, its_type, None, None)
    return entries
