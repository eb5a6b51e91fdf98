"""A file of records, whose columns are known by their roles."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from availsim.base.diagnostics import PlantError, problem
from availsim.base.names import keyword
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.reader.spreadsheets import headings
from availsim.reader.spreadsheets.numbers import Numbers
from availsim.reader.spreadsheets.sheet import SheetTable, normalised

STATUSES = {
    **dict.fromkeys(("failed", "failure", "fail", "f", "1"), True),
    **dict.fromkeys(("suspended", "suspension", "censored", "rightcensored", "running", "s", "c", "0"), False),
}
# Whether the work follows a failure.
KINDS = {
    **dict.fromkeys(("corrective", "cm", "breakdown", "failure", "unplanned", "unscheduled", "forced"), True),
    **dict.fromkeys(("preventive", "preventative", "pm", "planned", "scheduled"), False),
    **{"correctivemaintenance": True, "preventivemaintenance": False},
}
YES_OR_NO = {**dict.fromkeys(("true", "yes", "y"), True), **dict.fromkeys(("false", "no", "n"), False)}
NOT_GIVEN = ("", "-", "–", "—", "na", "n/a", "null")
_MOST_CODES = 12
_HOURS_AND_MINUTES = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")


def word(cell: str) -> str:
    return "-1" if cell == "-1" else keyword(cell.removesuffix(".0").removesuffix(".00").rstrip("."))


def code(cell: str) -> str:
    """The same for a value as a file holds it and as someone types it."""
    return normalised(cell.removesuffix(" 00:00:00").removesuffix(".0").removesuffix(".00"))


@dataclass(frozen=True)
class DataFile:
    """By role, the `columns` that hold it: one, or a date's and its time's; and the `meanings` of the site's codes.

    The user has `named` the heading of some roles, or has said that there is none.
    """

    table: SheetTable
    columns: dict[str, list[int]]
    named: frozenset[str] = frozenset()
    meanings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def cells(self, role: str) -> list[str]:
        cells = self.table.column(self.columns[role][0])
        if meanings := self.meanings.get(role):
            meant = {cell: meanings.get(code(cell), cell) for cell in set(cells)}
            return [meant[cell] for cell in cells]
        return cells

    def problem(self, code: str, message: str, role: str, position: int, hint: str = "") -> PlantError:
        """At the role's cell in the row at this position."""
        return problem(code, message, self.table.place(self.table.rows[position], self.columns[role][0]), hint)

    def leave_out(self, role: str, position: int) -> str:
        """The option that leaves out the rows whose cell is like this one."""
        column = self.columns[role][0]
        cell = self.table.rows[position].cell(column)
        return f"--where {shlex.quote(f'{self.table.name_of(column)}!={cell}')}"

    def names(self, role: str, required: bool = True) -> list[str]:
        """A name that is spelt in several ways takes the commonest."""
        cells = self.cells(role)
        if required and "" in cells:
            hint = f"give it one, or leave it out with {self.leave_out(role, cells.index(''))}"
            raise self.problem("missing", f"this row has no {role}", role, cells.index(""), hint)
        first: dict[str, str] = {}
        spelt = {}
        for cell, _ in sorted(Counter(cells).items(), key=lambda item: (-item[1], item[0])):
            spelt[cell] = first.setdefault(normalised(cell), " ".join(cell.split()))
        return [spelt[cell] for cell in cells]

    def flags(self, role: str, meanings: Mapping[str, bool], choices: str) -> list[bool]:
        cells = self.cells(role)
        if unknown := [cell for cell in dict.fromkeys(cells) if word(cell) not in meanings]:
            cell, position = unknown[0], cells.index(unknown[0])
            options = " ".join(f"--map {shlex.quote(f'{role}:{cell}')}=MEANING" for cell in unknown[:_MOST_CODES])
            hint = f"give {options}{' ...' if unknown[_MOST_CODES:] else ''}, where MEANING is {choices}; "
            hint += f"or leave rows out, as with {self.leave_out(role, position)}"
            message = f"unknown {role} '{cell}'" if cell else f"this row has no {role}"
            raise self.problem("unknown-name" if cell else "missing", message, role, position, hint)
        by_cell = {cell: meanings[word(cell)] for cell in set(cells)}
        return [by_cell[cell] for cell in cells]

    def times(self, role: str, numbers: Numbers, unit: str, bare: float, required: bool = True) -> np.ndarray:
        """In `unit`; NaN for an empty cell. A number with no unit, in its cell or its heading, is `bare` hours."""
        column = self.columns[role][0]
        bare, has_unit = self.unit_of(role) or bare, bool(headings.split(self.table.headings[column]).unit)
        # Under a heading in minutes, 14:54 could as well be minutes and seconds.
        may_be_clock = role == "duration" and (not has_unit or bare == 1)
        times = []
        for position, (row, cell) in enumerate(zip(self.table.rows, self.table.column(column), strict=True)):
            if not required and cell.lower() in NOT_GIVEN:
                times.append(np.nan)
                continue
            if may_be_clock and (clock := _HOURS_AND_MINUTES.fullmatch(cell)):
                hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
                times.append(hours / TIME_UNITS[unit])
                continue
            if not has_unit:
                numbers.require_clear_unit(row, column)
            parts = numbers.split(row, column)
            of_cell = time_unit(parts[1].strip()) if parts and parts[1] else None
            if parts is None or (parts[1] and of_cell is None):
                message = f"'{cell}' is not a time" if cell else f"this row has no {role}"
                hint = f"write a number, such as 4200 or 4200 h, or leave it out with {self.leave_out(role, position)}"
                raise self.problem("wrong-type", message, role, position, hint)
            time = float(parts[0]) * ((TIME_UNITS[of_cell] if of_cell else bare) / TIME_UNITS[unit])
            if not (time == 0 or 1e-30 < time < 1e30):
                message = "a time must be 0 or more" if time < 0 else "a time must be from 1e-30 to 1e30"
                hint = "a column 'status' marks suspensions" if role == "time" else ""
                raise self.problem("range", message, role, position, hint)
            times.append(time)
        return np.array(times)

    def unit_of(self, role: str) -> float | None:
        """The hours in its heading's unit. One that is no time is allowed if the user named the column."""
        column = self.columns[role][0]
        heading = self.table.headings[column]
        if not (written := headings.split(heading).unit):
            return None
        unit = headings.read_unit(written)
        if unit is not None and unit.power == 1:
            return unit.size
        if role == "duration" and re.fullmatch("h+:mm(:ss)?", written.lower()):
            return 1.0
        if role not in self.named or role == "duration":
            hint = "write a unit such as (h) or (days)"
            if role != "duration":
                hint = f"to fit cycles or distances as they stand, give --column {role}={quoted(heading)}"
            raise problem("dimension", f"'{written}' is not a unit of time", self.table.heading_place(column), hint)
        warning = f"'{written}' is not a unit of time, so read every time in the results as so many {written}"
        if warning not in self.warnings:
            self.warnings.append(warning)
        return None

    def counts(self, role: str, numbers: Numbers, if_empty: str) -> np.ndarray:
        column = self.columns[role][0]
        counts = []
        for position, (row, cell) in enumerate(zip(self.table.rows, self.table.column(column), strict=True)):
            parts = numbers.split(row, column) if cell else (if_empty, "")
            if parts is None or parts[1] or not 0 <= float(parts[0]) <= 1e9 or float(parts[0]) % 1:
                message = "a count must be a whole number from 0 to 1,000,000,000"
                hint = f"correct it, or leave it out with {self.leave_out(role, position)}"
                raise self.problem("range", message, role, position, hint)
            counts.append(float(parts[0]))
        return np.array(counts)


def quoted(heading: str) -> str:
    """As a shell takes it."""
    return shlex.quote(heading) if "'" in heading else f"'{heading}'"
