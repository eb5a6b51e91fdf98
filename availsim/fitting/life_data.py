"""Life data, with a row for each time to failure or each time survived; and counts of failures in some exposure."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from availsim.base.diagnostics import UsageError, problem
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.base.words import plural
from availsim.fitting import tags
from availsim.fitting.data_file import STATUSES, YES_OR_NO, DataFile, word
from availsim.fitting.samples import FAILURE, Observed, Sample
from availsim.reader.spreadsheets.numbers import Numbers


def read_life_data(data: DataFile, unit: str, resolution: str | None) -> Observed:
    """The samples are in `unit`. So are bare times, unless the heading of `time` has a unit."""
    numbers = _numbers(data)
    bare = data.unit_of("time") or TIME_UNITS[unit]
    times, failed = data.times("time", numbers, unit, bare), _failed(data)
    counts = data.counts("count", numbers, "1") if "count" in data.columns else np.ones(len(times))
    if (
        len(times) > 3
        and "status" not in data.columns
        and math.isclose(times[-1], times[:-1].sum(), rel_tol=1e-9)
        and times[-1] > times[:-1].max()
    ):
        message = "this time is the sum of those above it, so it looks like a total"
        hint = f"leave it out with {data.leave_out('time', len(times) - 1)}, or add a column 'status'"
        raise data.problem("ambiguous", message, "time", len(times) - 1, hint)
    entries, last_ok = (
        data.times(role, numbers, unit, bare, required=False) if role in data.columns else np.full(len(times), np.nan)
        for role in ("entry", "last_ok")
    )
    for role, ages in (("entry", entries), ("last_ok", last_ok)):
        if (late := np.flatnonzero(ages > times * (1 + 1e-12))).size:
            hint = f"'time' is the unit's whole age; if this column is something else, give --column {role}="
            raise data.problem("range", f"{role} is later than the time of this row", role, int(late[0]), hint)
    if "entry" in data.columns and (blank := int(np.isnan(entries).sum())):
        data.warnings.append(f"no entry is given in {plural(blank, 'row')}, so those units count from the age 0")
    entries, lows = np.fmin(np.nan_to_num(entries), times), np.fmin(last_ok, times)
    remarks = [] if "status" in data.columns else ["With no column 'status', every time ends in a failure."]
    if entries.any():
        remarks.append("Each unit counts only from its age at entry.")
    if (failed & (lows < times)).any():
        remarks.append("A failure with a last_ok came between that age and its time.")
        if blank := int((failed & np.isnan(last_ok)).sum()):
            data.warnings.append(
                f"no last_ok is given for {plural(blank, 'row')} of failures, so their times are exact"
            )
    if resolution and (step := read_resolution(resolution, bare) / TIME_UNITS[unit]):
        is_rounded = failed & (lows == times)
        lows, times = np.where(is_rounded, times - step / 2, lows), times + is_rounded * step / 2
        remarks.append(f"Times were rounded to {step:g} {unit}{'' if step == 1 else 's'}.")
    if (instant := np.flatnonzero(failed & (times == entries) & (counts > 0))).size:
        position = int(instant[0])
        step = np.diff(np.unique(np.append(times, 0))).min(initial=np.inf) * TIME_UNITS[unit] / bare
        hint = f"if times were rounded, give the step, as in --resolution {step if step < 1 else 1:g}"
        if entries[position]:
            raise data.problem("range", "a failure must come after the entry", "time", position, hint)
        hint += "; a failure at the very start belongs in start_failure"
        raise data.problem("range", "a time to failure must be above 0", "time", position, hint)
    lows = np.maximum(lows, entries)
    # A unit that left as it entered was never watched.
    counts = counts * (times > entries)
    samples = {
        (name, FAILURE): Sample.of(times[rows], failed[rows], counts[rows], lows[rows], entries[rows])
        for name, rows in _rows_by_name(data).items()
    }
    return Observed(samples, remarks, data.warnings)


def read_counts(data: DataFile, unit: str) -> Observed:
    """So many failures in so much time. Rows of one name are added."""
    numbers = _numbers(data)
    exposures, failures = (
        data.times("exposure", numbers, unit, TIME_UNITS[unit]),
        data.counts("failures", numbers, "nan"),
    )
    if (instant := np.flatnonzero((failures > 0) & (exposures == 0))).size:
        hint = f"give its time, or leave it out with {data.leave_out('exposure', int(instant[0]))}"
        raise data.problem("range", "failures need an exposure above 0", "exposure", int(instant[0]), hint)
    samples = {
        (name, FAILURE): Sample(instants=float(failures[rows].sum()), unlisted=float(exposures[rows].sum()))
        for name, rows in _rows_by_name(data).items()
    }
    return Observed(samples, ["Counts of failures give only a constant rate."], data.warnings)


def read_resolution(text: str, bare: float) -> float:
    """In hours. A number with no unit is `bare` hours."""
    parts = re.fullmatch(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?)?\s*([a-z]*)\s*", text.lower())
    unit = time_unit(parts[2]) if parts else None
    if not parts or not (unit or (parts[1] and not parts[2])):
        raise UsageError(f"--resolution {text}: this is not a time; write it as in 1, 15min or '1 d'")
    return float(parts[1] or 1) * (TIME_UNITS[unit] if unit else bare)


def _numbers(data: DataFile) -> Numbers:
    return Numbers(data.table, [columns[0] for role, columns in data.columns.items() if role not in ("name", "status")])


def _rows_by_name(data: DataFile) -> dict[str, list[int]]:
    if "name" not in data.columns:
        return {Path(data.table.sheet.file).stem: list(range(len(data.table.rows)))}
    rows_of: dict[str, list[int]] = {}
    for position, name in enumerate(data.names("name")):
        rows_of.setdefault(name, []).append(position)
    data.warnings.extend(tags.nearly_the_same({name: len(rows) for name, rows in rows_of.items()}, "name"))
    return dict(sorted(rows_of.items()))


def _failed(data: DataFile) -> np.ndarray:
    """Yes means what the heading says. Under 'censored', 1 is used both ways."""
    if "status" not in data.columns:
        return np.ones(len(data.table.rows), bool)
    column = data.columns["status"][0]
    heading, meanings = data.table.headings[column], dict(STATUSES)
    says_censored, says_failed = (
        re.search(words, heading, re.I) for words in ("cens|susp|surviv|running", "fail|event")
    )
    is_negated = re.search(r"(\b|_)(not?|non)(\b|_)|un(cens|fail)", heading, re.I)
    if bool(says_censored) != bool(says_failed) and not is_negated:
        meanings |= {cell: is_yes == bool(says_failed) for cell, is_yes in YES_OR_NO.items()}
    if (says_censored or is_negated) and not {"0", "1"}.isdisjoint(map(word, set(data.cells("status")))):
        message = "this column may give the status, but under its heading 1 may mean censored or failed"
        hint = "give --map status:1=censored --map status:0=failed, or the other way round"
        raise problem("ambiguous", message, data.table.heading_place(column), hint)
    return np.array(data.flags("status", meanings, "failed or censored"))
