"""The rows of a log as work orders, and the span that they were observed in."""

from __future__ import annotations

import math
from typing import NamedTuple

from availsim.base.diagnostics import UsageError
from availsim.fitting.columns import KINDS, DataFile
from availsim.reader.spreadsheets import dates
from availsim.reader.spreadsheets.dates import NotADate, OrderUnknown
from availsim.reader.spreadsheets.sheet import Typed

_DATE_HINT = "write it as in 2024-03-18 14:30, 18.03.2024 or 18-Mar-24"
_ORDER_HINT = "give --dates day-first or --dates month-first"
_OPEN = ("", "-", "open", "ongoing", "null", "00.00.0000", "0000-00-00")


class WorkOrder(NamedTuple):
    """Times are in seconds. One that is still open ends at infinity. Sorted, corrective work comes first at a tie."""

    start: float
    is_preventive: bool
    end: float
    row: int


class Log(NamedTuple):
    """`orders` are by tag, and `groups` has the name under which each tag is fitted."""

    orders: dict[str, list[WorkOrder]]
    groups: dict[str, str]
    since: float
    until: float


def read_log(data: DataFile, since: str | None, until: str | None, order: str | None) -> Log:
    tags = data.names("name")
    reader = _DateReader(data, order)
    starts, ends = reader.column("start"), reader.column("end")
    is_corrective = [True] * len(tags)
    if "kind" in data.columns:
        is_corrective = data.flags("kind", KINDS, "write corrective or preventive")
    orders: dict[str, list[WorkOrder]] = {}
    for position, (tag, start, end, row) in enumerate(zip(tags, starts, ends, data.table.rows, strict=True)):
        if start == math.inf:
            raise data.problem("missing", "this work order has no start", "start", position, "give one, or delete it")
        if end < start:
            message = f"this ends at {dates.in_words(end)}, before its start at {dates.in_words(start)}"
            raise data.problem("range", message, "end", position)
        orders.setdefault(tag, []).append(WorkOrder(start, not is_corrective[position], end, row.number))
    first = min(starts) if since is None else reader.option("--from", since)
    last = (
        max(time for time in (*starts, *ends) if time < math.inf) if until is None else reader.option("--until", until)
    )
    if last <= first:
        span = f"from {dates.in_words(first)} until {dates.in_words(last)}"
        raise UsageError(f"the span observed, {span}, is empty; give --from before --until")
    return Log({tag: sorted(orders[tag]) for tag in sorted(orders)}, _groups(data, tags), first, last)


def _groups(data: DataFile, tags: list[str]) -> dict[str, str]:
    """A tag that has no type is fitted by itself."""
    if "type" not in data.columns:
        return {tag: tag for tag in tags}
    groups: dict[str, str] = {}
    for position, (tag, name) in enumerate(zip(tags, data.names("type", required=False), strict=True)):
        if name and groups.setdefault(tag, name) != name:
            message = f"{tag} is of the type '{groups[tag]}' in an earlier row"
            hint = "give a tag one type, or fit each tag by itself with --column type="
            raise data.problem("conflict", message, "type", position, hint)
    return {tag: groups.get(tag, tag) for tag in tags}


class _DateReader:
    """Times that name a zone are moved to that of the first, which is also that of an option that names none."""

    def __init__(self, data: DataFile, order: str | None) -> None:
        self.data = data
        self.cells = {role: self._days_and_clocks(role) for role in ("start", "end")}
        self.zones: list[int | None] = []
        days = {day: None for cells in self.cells.values() for day, _ in cells}
        shown = dates.orders_shown(days)
        if order is None and len(shown) > 1:
            message = f"'{shown['month-first']}' has its month first, but '{shown['day-first']}' its day"
            raise self._at_day(shown["month-first"], message, "write all dates in one way")
        self.order = order or next(iter(shown), None)
        if shown:
            self._refuse_half_converted(next(iter(shown.values())), days)

    def _days_and_clocks(self, role: str) -> list[tuple[str, str]]:
        columns = [self.data.table.column(column) for column in self.data.columns[role]]
        if len(columns) == 1:
            return list(map(dates.parts, columns[0]))
        cells = []
        for position, (first, second) in enumerate(zip(*columns, strict=True)):
            (day, with_day), (with_clock, clock) = dates.parts(first), dates.parts(second)
            # A workbook's time of day may have its date, or a day of 1900, before it.
            if (second and not clock) or (with_day.strip("0:") and clock != with_day):
                message = f"'{first}' and '{second}' are not a date and a time of day"
                raise self.data.problem("wrong-type", message, role, position, _DATE_HINT)
            if not day and not clock.strip("0:"):
                clock = ""
            cells.append((day or with_clock, clock))
        return cells

    def _at_day(self, day: str, message: str, hint: str) -> Exception:
        role, position = next(
            (role, position)
            for role, cells in self.cells.items()
            for position, cell in enumerate(cells)
            if cell[0] == day
        )
        return self.data.problem("ambiguous", message, role, position, hint)

    def _refuse_half_converted(self, example: str, days: dict[str, None]) -> None:
        """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
        typed = {cell[:10] for role in self.cells for cell in self.data.cells(role) if isinstance(cell, Typed)}
        if (
            typed
            and all(day[8:] <= "12" for day in typed)
            and all(dates.orders_shown([d]) for d in days.keys() - typed if d)
        ):
            message = "this date stayed text while others became date cells, whose days and months may be swapped"
            raise self._at_day(example, message, "fit the export itself, or import its dates again as text")

    def column(self, role: str) -> list[float]:
        """An empty cell gives infinity."""
        times = []
        for position, (day, clock) in enumerate(self.cells[role]):
            if day.lower() in _OPEN and (day or not clock):
                times.append(math.inf)
                continue
            try:
                seconds, zone = dates.instant(day, clock, self.order)
            except OrderUnknown as error:
                raise self.data.problem("ambiguous", str(error), role, position, _ORDER_HINT) from None
            except NotADate as error:
                raise self.data.problem("wrong-type", str(error), role, position, _DATE_HINT) from None
            if not self.zones:
                self.zones.append(zone)
            if (zone is None) != (self.zones[0] is None):
                message = "some times name their zone and some don't"
                raise self.data.problem("ambiguous", message, role, position, "write all times in one way")
            times.append(self._moved(seconds, zone))
        return times

    def _moved(self, seconds: float, zone: int | None) -> float:
        home = self.zones[0]
        return seconds if zone is None or home is None else seconds - zone + home

    def option(self, name: str, text: str) -> float:
        try:
            return self._moved(*dates.instant(*dates.parts(text.strip()), self.order))
        except NotADate as error:
            raise UsageError(f"{name} {text}: {error}; {_DATE_HINT}") from None
