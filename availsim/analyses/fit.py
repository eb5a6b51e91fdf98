"""Distributions of the times to failure and to repair, from life data, counts of failures or a log of work orders."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from availsim.analyses.table import Column, Role, Table, text_column, unit_words
from availsim.base import time_units
from availsim.base.diagnostics import Place, UsageError, nearest, problem
from availsim.fitting import columns as data_columns
from availsim.fitting import fits, life_data, outages, register, selection, work_orders
from availsim.fitting.date_columns import DAY_NUMBERS
from availsim.fitting.fits import DISTRIBUTIONS, OTHERS, REJECTED
from availsim.fitting.results import UNKNOWN, Fit
from availsim.fitting.samples import FAILURE, Observed, Sample, some_of
from availsim.fitting.shaped import POWER_LAW
from availsim.reader.spreadsheets.dates import ORDERS

# Each parameter's label, and whether it is a time.
PARAMETERS = {
    "mean": ("Mean", True),
    "shape": ("Shape", False),
    "scale": ("Scale", True),
    "sd": ("SD", True),
    "median": ("Median", True),
    "error_factor": ("Error factor", False),
    "mtbf_now": ("MTBF now", True),
    "b10": ("B10", True),
}
_FAR_BEYOND = 3
_NEEDS = {
    "mixture": "too few times, or no two groups among them, for a mixture",
    "empirical": "too many times are censored or inexact to be listed",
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
    is_power_law: bool

    @property
    def shown(self) -> list[Fitted]:
        """A power law is of failures. The repairs that go with it are fitted only for the plant file."""
        return [fitted for fitted in self.fitted if fitted.quantity == FAILURE or not self.is_power_law]


class Request(NamedTuple):
    """The arguments of `fit`."""

    since: str | date | None
    until: str | date | None
    columns: Mapping[str, str]
    time_unit: str
    distribution: str | None
    sheet: str | None
    dates: str | None
    resolution: str | float | None
    units: str | os.PathLike[str] | None
    map: Iterable[str]
    where: Iterable[str]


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
    resolution: str | float | None = None,
    units: str | os.PathLike[str] | None = None,
    map: str | Iterable[str] = (),
    where: str | Iterable[str] = (),
) -> Table:
    """A row for each name, quantity and distribution, from a CSV file or a workbook. `chosen` marks the one to use.

    `since` and `until` give the span that a log covers, and `units` is the path of its register. `columns` maps a
    role to its heading, as in `{"start": "Malfunction start"}`. `dates` is "day-first" or "month-first".
    `map` and `where` are written as the options are, as in `["kind:PM01=corrective"]` and `"stopped=yes"`.
    Raises PlantError for a problem in the file, and UsageError for a wrong argument.
    """
    codes, conditions = ([texts] if isinstance(texts, str) else texts or () for texts in (map, where))
    request = Request(
        since, until, columns or {}, time_unit, distribution, sheet, dates, resolution, units, codes, conditions
    )
    return tabulate(study(os.fspath(path), request))


def study(path: str, request: Request) -> Study:
    unit, distribution = time_units.time_unit(request.time_unit), request.distribution
    if unit is None:
        raise UsageError(
            f"unknown time unit '{request.time_unit}'; {nearest(request.time_unit, time_units.TIME_UNITS)}"
        )
    if distribution not in (None, *DISTRIBUTIONS, *OTHERS):
        raise UsageError(f"the distribution must be one of {', '.join(DISTRIBUTIONS + OTHERS)}")
    if request.dates not in (None, *ORDERS, DAY_NUMBERS):
        raise UsageError(f"the dates must be {', '.join(ORDERS)} or {DAY_NUMBERS}")
    file, observed = _observe(path, request, unit)
    samples = {key: sample for key, sample in observed.samples.items() if sample.exposure > 0}
    if not any(quantity == FAILURE or distribution != POWER_LAW for _, quantity in samples):
        raise problem("empty-value", "the file has no time above 0 to fit", Place(file))
    asked = {key: None if distribution == POWER_LAW and key[1] != FAILURE else distribution for key in samples}
    found: dict[tuple[str, str], list[Fit]] = {}
    for only in set(asked.values()):
        keys = [key for key in samples if asked[key] == only]
        found |= dict(zip(keys, fits.fit_samples([samples[key] for key in keys], only), strict=True))
    unsettled = [key for key in samples if not found[key]]
    found |= dict(zip(unsettled, fits.fit_samples([samples[key] for key in unsettled], "exponential"), strict=True))
    fitted = [Fitted(*key, sample, found[key], fits.choose(sample, found[key])) for key, sample in samples.items()]
    warnings = observed.warnings + _doubts(fitted)
    if unsettled:
        why = _NEEDS.get(str(distribution), f"too few different times for a {distribution}")
        warnings.append(f"{why}, so the exponential is given: {some_of([f'{name} ({of})' for name, of in unsettled])}")
    remarks = observed.remarks + _extrapolated(fitted)
    return Study(Path(file).name, unit, fitted, observed.pooled, remarks, warnings, distribution == POWER_LAW)


def _observe(path: str, request: Request, unit: str) -> tuple[str, Observed]:
    of_register = {role: heading for role, heading in request.columns.items() if role.startswith(register.PREFIX)}
    if of_register and request.units is None:
        raise UsageError(f"--column {next(iter(of_register))} goes with --units")
    records = data_columns.open_data(
        path,
        request.sheet,
        {role: heading for role, heading in request.columns.items() if role not in of_register},
        selection.read_meanings(request.map),
        selection.read_conditions(request.where),
    )
    data, form, file = records.data, records.form, records.data.table.sheet.file
    since, until, step = (
        None if one is None else str(one) for one in (request.since, request.until, request.resolution)
    )
    if form is not data_columns.LOG:
        of_logs = {"--from and --until go": since or until, "--units goes": request.units}
        for options, given in (of_logs | {f"{POWER_LAW} goes": request.distribution == POWER_LAW}).items():
            if given:
                raise UsageError(f"{options} with a log, and this file holds {form.noun}")
    if records.left and request.units is None:
        raise records.left[0].unknown(data.table)
    if form is data_columns.LIFE_DATA:
        return file, life_data.read_life_data(data, unit, step)
    if form is data_columns.COUNTS:
        if step:
            raise UsageError(f"--resolution goes with times of events, and this file holds {form.noun}")
        return file, life_data.read_counts(data, unit)
    units = (
        register.read_register(os.fspath(request.units), of_register, records, request.dates) if request.units else None
    )
    hours = None if step is None else life_data.read_resolution(step, time_units.TIME_UNITS[unit])
    log = work_orders.read_log(records, units, work_orders.Asked(since, until, request.dates, hours, unit))
    observed = outages.observe(log, unit, repairs_renew=request.distribution != POWER_LAW)
    if "kind" not in data.columns:
        observed.remarks.append("With no column 'kind', every outage is a failure.")
    return file, observed._replace(warnings=data.warnings + observed.warnings)


def _doubts(fitted: list[Fitted]) -> list[str]:
    """A fit whose mean is contradicted is chosen only if the user asked for no other."""
    names = [f"the {row.chosen.distribution} for {row.name} ({row.quantity})" for row in fitted]
    warnings = []
    if wrong := [name for name, row in zip(names, fitted, strict=True) if row.chosen.is_contradicted]:
        advice = "an availability made from it would be wrong, so leave out --distribution"
        warnings.append(f"the data contradict the mean of {some_of(wrong)}; {advice}")
    if poor := [name for name, row in zip(names, fitted, strict=True) if row.chosen.p_value < REJECTED]:
        warnings.append(f"the test of fit rejects {some_of(poor)}, so its limits may be too narrow; --plot shows where")
    return warnings


def _extrapolated(fitted: list[Fitted]) -> list[str]:
    names = [row.name for row in fitted if 0 < _FAR_BEYOND * row.sample.longest < row.chosen.mean.value]
    words = "lies far beyond the longest time seen, so it and its limits rest on the form of the distribution"
    return [f"The mean of {some_of(names)} {words}."] if names else []


def tabulate(study: Study) -> Table:
    rows = [(fitted, fit) for fitted in study.shown for fit in fitted.fits]
    sizes = [len(fitted.fits) for fitted in study.shown]
    fields = [
        text_column("name", "Name", [fitted.name for fitted, _ in rows]),
        text_column("quantity", "Quantity", [fitted.quantity for fitted, _ in rows]),
        text_column("distribution", "Distribution", [fit.distribution for _, fit in rows]),
        Column("events", "Events", np.array([row.sample.events for row in study.shown]).repeat(sizes)),
        Column("censored", "Censored", np.array([row.sample.censored for row in study.shown]).repeat(sizes)),
    ]
    figures = [fit.parameters | ({} if fit.distribution == POWER_LAW else {"b10": fit.ages[0]}) for _, fit in rows]
    for name, (label, is_time) in PARAMETERS.items():
        if any(name in its_figures for its_figures in figures):
            value, low, high = np.array([its_figures.get(name, UNKNOWN) for its_figures in figures]).T
            column = Column(name, label, value, unit_words(int(is_time), study.time_unit))
            fields.append(column)
            fields.append(column._replace(name=f"{name}_low", label="from", values=low, role=Role.LOW))
            fields.append(column._replace(name=f"{name}_high", label="to", values=high, role=Role.HIGH))
    if any(size > 1 for size in sizes):
        spans = np.array([fits.across_fits(row.fits, row.chosen) for row in study.shown]).repeat(sizes, axis=0)
        for name, (_, *ends) in zip(("mean", "b10"), spans.transpose(1, 2, 0), strict=True):
            for end, words, values in zip(("low", "high"), ("from", "to"), ends, strict=True):
                label = f"{PARAMETERS[name][0]} by any fit, {words}"
                fields.append(Column(f"{name}_any_{end}", label, values, unit_words(1, study.time_unit)))
    fields += [
        Column("log_likelihood", "Log-likelihood", np.array([fit.log_likelihood for _, fit in rows])),
        Column("aicc", "AICc", np.array([fit.aicc for _, fit in rows])),
        Column("p_value", "p-value", np.array([fit.p_value for _, fit in rows])),
        Column("mean_contradicted", "Mean contradicted", np.array([fit.is_contradicted for _, fit in rows])),
        Column("chosen", "Chosen", np.array([fit is fitted.chosen for fitted, fit in rows])),
    ]
    notes = {}
    if not all(fitted.sample.events for fitted in study.shown):
        notes["mean"] = notes["b10"] = "unknown where no event was seen, which gives only a one-sided lower limit"
    if any(math.isnan(fit.p_value) for _, fit in rows):
        notes["p_value"] = "unknown where there are too few different times to test, and for the times themselves"
    table = Table(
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
        assumption=f"each repair leaves a unit {'as it was' if study.is_power_law else 'as new'}",
        remarks=study.remarks,
    )
    return _with_parts(table, [(fitted, fit) for fitted, fit in rows if len(fit.parts) > 1])


def _with_parts(table: Table, mixtures: list[tuple[Fitted, Fit]]) -> Table:
    if not (rows := [(fitted, part) for fitted, fit in mixtures for part in fit.parts]):
        return table
    fields = [
        text_column("name", "Name", [fitted.name for fitted, _ in rows]),
        text_column("quantity", "Quantity", [fitted.quantity for fitted, _ in rows]),
        text_column("distribution", "Distribution", [part.family for _, part in rows]),
        Column("share", "Share", np.array([part.share for _, part in rows])),
        Column("mean", "Mean", np.array([part.mean for _, part in rows]), unit_words(1, table.time_unit)),
    ]
    for name in ("shape", "error_factor"):
        fields.append(
            Column(name, PARAMETERS[name][0], np.array([part.parameters.get(name, np.nan) for _, part in rows]))
        )
    return replace(table, details={"parts": replace(table, fields=fields, title="Parts of mixtures", notes={})})
