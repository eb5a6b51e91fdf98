"""Distributions of the times to failure and to repair, from life data or a log of work orders."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from availsim.analyses.table import Column, Role, Table, text_column, unit_words
from availsim.base import progress, time_units
from availsim.base.diagnostics import Place, UsageError, nearest, problem
from availsim.fitting import columns as data_columns
from availsim.fitting import fits, life_data, outages, work_orders
from availsim.fitting.fits import DISTRIBUTIONS, Fit
from availsim.fitting.samples import Observed, Sample, some_of
from availsim.reader.spreadsheets.dates import ORDERS

# Each parameter's label, and whether it is a time.
PARAMETERS = {
    "mean": ("Mean", True),
    "shape": ("Shape", False),
    "scale": ("Scale", True),
    "sd": ("SD", True),
    "median": ("Median", True),
    "error_factor": ("Error factor", False),
}


class Fitted(NamedTuple):
    """The fits of one quantity of one name."""

    name: str
    quantity: str
    sample: Sample
    fits: list[Fit]
    chosen: Fit


class Study(NamedTuple):
    """All that was fitted from one file. The names are types if tags were `pooled`."""

    file: str
    time_unit: str
    fitted: list[Fitted]
    pooled: bool
    remarks: list[str]
    warnings: list[str]


def fit(
    path: str | os.PathLike[str],
    *,
    since: str | date | None = None,
    until: str | date | None = None,
    columns: Mapping[str, str] | None = None,
    time_unit: str = "hour",
    distribution: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
) -> Table:
    """A row for each name, quantity and distribution, from a CSV file or a workbook. `chosen` marks the one to use.

    `since` and `until` give the span that a log covers, and `columns` maps a role to its heading, as in
    `{"start": "Malfunction start"}`. `dates` is "day-first" or "month-first".
    Raises PlantError for a problem in the file, and UsageError for a wrong argument.
    """
    return tabulate(study(os.fspath(path), since, until, columns or {}, time_unit, distribution, sheet, dates))


def study(
    path: str,
    since: str | date | None,
    until: str | date | None,
    columns: Mapping[str, str],
    time_unit: str,
    distribution: str | None,
    sheet: str | None,
    dates: str | None,
) -> Study:
    unit = time_units.time_unit(time_unit)
    if unit is None:
        raise UsageError(f"unknown time unit '{time_unit}'; {nearest(time_unit, time_units.TIME_UNITS)}")
    if distribution not in (None, *DISTRIBUTIONS):
        raise UsageError(f"the distribution must be one of {', '.join(DISTRIBUTIONS)}")
    if dates not in (None, *ORDERS):
        raise UsageError(f"the order of dates must be {' or '.join(ORDERS)}")
    data = data_columns.open_data(path, sheet, columns)
    observed = _observe(data, None if since is None else str(since), None if until is None else str(until), unit, dates)
    samples = {key: sample for key, sample in observed.samples.items() if sample.exposure > 0}
    if not samples:
        raise problem("empty-value", "the file has no time above 0 to fit", Place(data.table.sheet.file))
    fitted, unsettled = [], []
    for done, ((name, quantity), sample) in enumerate(samples.items()):
        progress.tell("Fitting", done / len(samples))
        tried = (fits.fit_sample(sample, family) for family in ([distribution] if distribution else DISTRIBUTIONS))
        settled = [result for result in tried if result]
        if not settled:
            unsettled.append(f"{name} ({quantity})")
            settled = [result for result in [fits.fit_sample(sample, "exponential")] if result]
        fitted.append(Fitted(name, quantity, sample, settled, fits.choose(sample, settled)))
    warnings = list(observed.warnings)
    if unsettled:
        warnings.append(
            f"too few different times for a {distribution}, so the exponential is given: {some_of(unsettled)}"
        )
    return Study(Path(data.table.sheet.file).name, unit, fitted, observed.pooled, observed.remarks, warnings)


def _observe(
    data: data_columns.DataFile, since: str | None, until: str | None, unit: str, dates: str | None
) -> Observed:
    if not data.is_log:
        if since or until:
            raise UsageError("--from and --until go with a log, and this file holds life data")
        return life_data.read_life_data(data, unit)
    observed = outages.observe(work_orders.read_log(data, since, until, dates), unit, "type" in data.columns)
    if "kind" not in data.columns:
        observed.remarks.append("With no column 'kind', every outage is a failure.")
    ends = (("--from", since, "begins with its first work order"), ("--until", until, "ends with its last"))
    if lacking := [(option, words) for option, given, words in ends if given is None]:
        options, words = (" and ".join(texts) for texts in zip(*lacking, strict=True))
        observed.warnings.insert(0, f"the span observed {words}, which may leave out time up; give {options}")
    return observed._replace(warnings=data.unread() + observed.warnings)


def tabulate(study: Study) -> Table:
    rows = [(fitted, fit) for fitted in study.fitted for fit in fitted.fits]
    fields = [
        text_column("name", "Name", [fitted.name for fitted, _ in rows]),
        text_column("quantity", "Quantity", [fitted.quantity for fitted, _ in rows]),
        text_column("distribution", "Distribution", [fit.distribution for _, fit in rows]),
        Column("events", "Events", np.array([fitted.sample.events for fitted, _ in rows])),
        Column("censored", "Censored", np.array([fitted.sample.censored for fitted, _ in rows])),
    ]
    for name, (label, is_time) in PARAMETERS.items():
        if any(name in fit.parameters for _, fit in rows):
            value, low, high = np.array([fit.parameters.get(name, (np.nan,) * 3) for _, fit in rows]).T
            column = Column(name, label, value, unit_words(int(is_time), study.time_unit))
            fields.append(column)
            fields.append(column._replace(name=f"{name}_low", label="from", values=low, role=Role.LOW))
            fields.append(column._replace(name=f"{name}_high", label="to", values=high, role=Role.HIGH))
    fields += [
        Column("log_likelihood", "Log-likelihood", np.array([fit.log_likelihood for _, fit in rows])),
        Column("aicc", "AICc", np.array([fit.aicc for _, fit in rows])),
        Column("chosen", "Chosen", np.array([fit is fitted.chosen for fitted, fit in rows])),
    ]
    notes = {}
    if not all(fitted.sample.events for fitted in study.fitted):
        notes["mean"] = "unknown where no event was seen, which gives only a one-sided lower limit"
    return Table(
        study.file,
        study.time_unit,
        None,
        "maximum likelihood",
        None,
        fields,
        notes,
        study.warnings,
        error_kind="confidence",
        question="fit",
        title="Fitted distributions",
        assumption="each repair leaves a unit as new",
        remarks=study.remarks,
    )
