"""The dates of a log or a register, as seconds."""

from __future__ import annotations

import math
from contextlib import suppress

from availsim.base.diagnostics import UsageError
from availsim.fitting.data_file import DataFile
from availsim.reader.spreadsheets import dates
from availsim.reader.spreadsheets.dates import DayNumber, NotADate, OrderUnknown
from availsim.reader.spreadsheets.sheet import Typed

DAY_NUMBERS = "day-numbers"
_DATE_HINT = "write it as in 2024-03-18 14:30, 18.03.2024 or 18-Mar-24"
_ORDER_HINT = "give --dates day-first or --dates month-first"
_OPEN = ("", "-", "open", "ongoing", "null", "n/a", "na", "nat", "00.00.0000", "0000-00-00")


class DateReader:
    """Times that name a zone are moved to that of the first, which is also that of an option that names none."""

    def __init__(self, data: DataFile, order: str | None) -> None:
        self.data, self.has_day_numbers = data, order == DAY_NUMBERS
        order = None if self.has_day_numbers else order
        roles: list[str] = [role for role in ("start", "end") if role in data.columns]
        self.cells = {role: self._days_and_clocks(role) for role in roles}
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
        if self.has_day_numbers:
            columns = [list(map(dates.of_day_number, cells)) for cells in columns]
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

    def lacks_times(self, role: str) -> bool:
        """Whether it has dates alone. A workbook gives each of those the time 00:00."""
        clocks = {clock for day, clock in self.cells[role] if day.lower() not in _OPEN}
        is_typed = clocks == {"00:00:00"} and any(isinstance(cell, Typed) for cell in self.data.cells(role))
        return clocks == {""} or is_typed

    def column(self, role: str) -> list[float]:
        """An empty cell gives infinity."""
        if role not in self.cells:
            return [math.inf] * len(self.data.table.rows)
        cells = self.cells[role]
        days, clocks = ({cell[k] for cell in cells} for k in (0, 1))
        is_open = {day for day in days if day and day.lower() in _OPEN}
        # Each day and each time of day is read once. Only if that fails are the rows gone through, to find the place.
        with suppress(NotADate, KeyError):
            midnights = {day: dates.instant(day, "", self.order)[0] for day in days - is_open - {""}}
            of_clocks = {clock: dates.time_of_day(clock) for clock in clocks}
            if all(zone is None for zone in (*self.zones, *(zone for _, zone in of_clocks.values()))):
                midnights |= dict.fromkeys(is_open, math.inf)
                times = [midnights[day] + of_clocks[clock][0] if day or clock else math.inf for day, clock in cells]
                self.zones = [None] if min(times) < math.inf else self.zones
                return times
        return [self._time(role, position, *cell) for position, cell in enumerate(cells)]

    def _time(self, role: str, position: int, day: str, clock: str) -> float:
        if day.lower() in _OPEN and (day or not clock):
            return math.inf
        try:
            seconds, zone = dates.instant(day, clock, self.order)
        except OrderUnknown as error:
            raise self.data.problem("ambiguous", str(error), role, position, _ORDER_HINT) from None
        except NotADate as error:
            hint = f"{_DATE_HINT}, or leave it out with {self.data.leave_out(role, position)}"
            hint = f"give --dates {DAY_NUMBERS} if so" if isinstance(error, DayNumber) else hint
            raise self.data.problem("wrong-type", str(error), role, position, hint) from None
        if not self.zones:
            self.zones.append(zone)
        if (zone is None) != (self.zones[0] is None):
            message = "some times name their zone and some don't"
            raise self.data.problem("ambiguous", message, role, position, "write all times in one way")
        return self._moved(seconds, zone)

    def _moved(self, seconds: float, zone: int | None) -> float:
        home = self.zones[0] if self.zones else None
        return seconds if zone is None or home is None else seconds - zone + home

    def option(self, name: str, text: str) -> float:
        try:
            return self._moved(*dates.instant(*dates.parts(text.strip()), self.order))
        except NotADate as error:
            raise UsageError(f"{name} {text}: {error}; {_DATE_HINT}") from None
