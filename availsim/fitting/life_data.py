"""Life data: a row for each time to failure, or for a time that a unit survived."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from availsim.base.diagnostics import problem
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.fitting.columns import STATUSES, DataFile
from availsim.fitting.samples import FAILURE, Observed, Sample
from availsim.reader.spreadsheets import headings
from availsim.reader.spreadsheets.numbers import Numbers

_STATUS_HINT = "write failed, F or 1 for a failure; and suspended, censored, running, S or 0 for none"


def read_life_data(data: DataFile, unit: str) -> Observed:
    """Bare times are in `unit` unless the heading has one, and so are the samples."""
    numbers = Numbers(data.table, [data.columns[role][0] for role in ("time", "count") if role in data.columns])
    times = _times(data, numbers, unit)
    failed = _failed(data)
    counts = _counts(data, numbers) if "count" in data.columns else np.ones(len(times))
    if (instant := np.flatnonzero(failed & (times == 0))).size:
        hint = "give a failure at the start a short time, or count it in start_failure"
        raise data.problem("range", "a time to failure must be above 0", "time", int(instant[0]), hint)
    if len(times) > 3 and "status" not in data.columns and math.isclose(times[-1], times[:-1].sum(), rel_tol=1e-9):
        message = "this time is the sum of those above it, so it looks like a total"
        raise data.problem("ambiguous", message, "time", len(times) - 1, "delete the row, or add a column 'status'")
    names = data.names("name") if "name" in data.columns else [Path(data.table.sheet.file).stem] * len(times)
    rows_of: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        rows_of.setdefault(name, []).append(position)
    samples = {(name, FAILURE): Sample.of(times[rows], failed[rows], counts[rows]) for name, rows in rows_of.items()}
    remarks = [] if "status" in data.columns else ["With no column 'status', every time ends in a failure."]
    return Observed(dict(sorted(samples.items())), remarks, data.unread())


def _times(data: DataFile, numbers: Numbers, unit: str) -> np.ndarray:
    column = data.columns["time"][0]
    bare = TIME_UNITS[unit]
    if written := headings.split(data.table.headings[column]).unit:
        of_heading = headings.read_unit(written)
        if of_heading is None or of_heading.power != 1:
            hint = "write a unit such as (h) or (days); to fit cycles or distances, take the unit out of the heading"
            raise problem("dimension", f"'{written}' is not a unit of time", data.table.heading_place(column), hint)
        bare = of_heading.size
    times = []
    for position, row in enumerate(data.table.rows):
        parts = numbers.split(row, column)
        of_cell = time_unit(parts[1].strip()) if parts else None
        if parts is None or (parts[1] and of_cell is None):
            message = f"'{row.cell(column)}' is not a time" if row.cell(column) else "this row has no time"
            raise data.problem("wrong-type", message, "time", position, "write a number, such as 4200 or 4200 h")
        time = float(parts[0]) * ((TIME_UNITS[of_cell] if of_cell else bare) / TIME_UNITS[unit])
        if not (time == 0 or 1e-30 < time < 1e30):
            message = "a time must be 0 or more" if time < 0 else "a time must be from 1e-30 to 1e30"
            raise data.problem("range", message, "time", position, "a column 'status' marks suspensions")
        times.append(time)
    return np.array(times)


def _failed(data: DataFile) -> np.ndarray:
    if "status" not in data.columns:
        return np.ones(len(data.table.rows), bool)
    column = data.columns["status"][0]
    if re.search("cens|susp", data.table.headings[column], re.I) and "1" in data.cells("status"):
        message = "under this heading 1 may mean censored, but a status of 1 is a failure"
        raise problem("ambiguous", message, data.table.heading_place(column), "write F and S in the column")
    return np.array(data.flags("status", STATUSES, _STATUS_HINT))


def _counts(data: DataFile, numbers: Numbers) -> np.ndarray:
    column = data.columns["count"][0]
    counts = []
    for position, row in enumerate(data.table.rows):
        parts = numbers.split(row, column) if row.cell(column) else ("1", "")
        if parts is None or parts[1] or not 0 <= float(parts[0]) <= 1e9 or float(parts[0]) % 1:
            raise data.problem("range", "a count must be a whole number from 0 to 1,000,000,000", "count", position)
        counts.append(float(parts[0]))
    return np.array(counts)
