"""Fitted distributions for people to read."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from availsim.analyses.fit import Fitted, Study, tabulate
from availsim.analyses.table import Column, Table, text_column
from availsim.fitting.fits import CLEARLY_BETTER, FEWEST_TO_CHOOSE, across_fits
from availsim.fitting.results import UNKNOWN, Fit, Interval
from availsim.fitting.samples import FAILURE, REPAIR

SHORT = {FAILURE: "failure", REPAIR: "repair"}
SPREADS = {"weibull": "shape", "gamma": "shape", "lognormal": "error_factor"}


def rounded(number: float, digits: int = 3, marks: str = ",") -> str:
    if not math.isfinite(number):
        return "-" if math.isnan(number) else "infinite"
    short = float(f"{number:.{digits}g}")
    return f"{short:{marks}.10g}" if 1e-4 <= short < 1e9 or not short else f"{short:.{digits - 1}e}"


def limits(interval: Interval) -> str:
    if math.isnan(interval.value):
        return "-" if math.isnan(interval.low) else f"above {rounded(interval.low)}"
    return f"{rounded(interval.low)} to {rounded(interval.high)}"


def for_reading(study: Study) -> Table:
    """The chosen fits; their B10 lives; and the candidates for those that had enough events to choose by."""
    table, shown = tabulate(study), study.shown
    label = "Type" if study.pooled else "Name"
    if study.is_power_law:
        return _of_power_laws(table, shown, label)
    fields = [
        *_whose(shown, label),
        Column("events", "Events", np.array([row.sample.events for row in shown])),
        Column("censored", "Censored", np.array([row.sample.censored for row in shown])),
        text_column("distribution", "Chosen", [row.chosen.distribution for row in shown], key=False),
        *_with_limits("mean", "Mean", [row.chosen.mean for row in shown]),
    ]
    table, details, remarks = replace(table, notes={}, details={}), {}, list(table.remarks)
    if lives := [row for row in shown if row.quantity == FAILURE and row.sample.events]:
        b10 = [_whose(lives, label)[0], *_with_limits("b10", "B10", [row.chosen.ages[0] for row in lives])]
        if any(len(row.fits) > 1 for row in lives):
            means, ages = zip(*(across_fits(row.fits, row.chosen) for row in lives), strict=True)
            b10 += [_words("b10_any", "B10, any fit", list(map(limits, ages)))]
            b10 += [_words("mean_any", "Mean, any fit", list(map(limits, means)))]
            remarks.append("Limits hold if the chosen distribution is right; those by any fit allow for its rivals.")
        details["b10"] = replace(table, fields=b10, title="Lives; a tenth have failed by the age B10")
    rows = [
        (row, fit)
        for row in shown
        for fit in row.fits
        if fit.parts
        and (row.sample.events >= FEWEST_TO_CHOOSE or fit is row.chosen)
        and (fit.free_parameters > 1 or not math.isnan(fit.p_value))
    ]
    if rows:
        details["rivals"] = replace(table, fields=_candidates(rows, label, remarks), title="Candidates")
    if parts := [(row, part) for row in shown if len(row.chosen.parts) > 1 for part in row.chosen.parts]:
        of_parts = [
            *_whose([row for row, _ in parts], label),
            _words("share", "Share", [f"{100 * part.share:.3g}%" for _, part in parts]),
            text_column("distribution", "Distribution", [part.family for _, part in parts], key=False),
            _words("mean", "Mean", [rounded(part.mean) for _, part in parts]),
            _words("shape", "Shape", [rounded(part.parameters[SPREADS[part.family]]) for _, part in parts]),
        ]
        details["parts"] = replace(table, fields=of_parts, title="Parts of the chosen mixtures")
    if any(row.chosen.times for row in shown):
        remarks.append("An empirical distribution is the times themselves.")
    return replace(table, fields=fields, details=details, remarks=remarks)


def _candidates(rows: list[tuple[Fitted, Fit]], label: str, remarks: list[str]) -> list[Column]:
    """Adds the remarks that explain them."""
    spreads = [fit.parameters.get(SPREADS.get(fit.distribution, ""), UNKNOWN) for _, fit in rows]
    fields = [
        *_whose([row for row, _ in rows], label),
        text_column("distribution", "Fit", [fit.distribution for _, fit in rows]),
        _words("mean", "Mean", [rounded(fit.mean.value) + "*" * fit.is_contradicted for _, fit in rows]),
        *_with_limits("shape", "Shape", spreads),
        _words("p_value", "p", [_chance(fit.p_value) for _, fit in rows]),
    ]
    if any(part.family == "lognormal" for _, fit in rows for part in fit.parts):
        remarks.append("A lognormal's shape is its error factor.")
    if any(fit.is_contradicted for _, fit in rows):
        remarks.append("The data contradict a mean that has a *.")
    remarks.append("p is the chance of so poor a fit if the distribution were right.")
    if any(len(row.fits) > 1 for row, _ in rows):
        gains = [f"{row.fits[0].aicc - fit.aicc:+.1f}" if fit is not row.fits[0] else "-" for row, fit in rows]
        fields.append(_words("gain", "Gain", gains))
        remarks.append(
            f"The gain is how far the AICc lies below the exponential's. It takes a gain above {CLEARLY_BETTER:g}, "
            f"and {FEWEST_TO_CHOOSE} events, for another distribution to be chosen."
        )
    return fields


def _of_power_laws(table: Table, shown: list[Fitted], label: str) -> Table:
    """Where there was too little to fit, the exponential is a power law of shape 1."""
    figures = [
        row.chosen.parameters
        if "shape" in row.chosen.parameters
        else {"shape": UNKNOWN, "scale": UNKNOWN, "mtbf_now": row.chosen.mean}
        for row in shown
    ]
    fields = [
        _whose(shown, label)[0],
        Column("events", "Events", np.array([row.sample.events for row in shown])),
        *_with_limits("shape", "Shape", [of_row["shape"] for of_row in figures]),
        _words("scale", "Scale", [rounded(of_row["scale"].value) for of_row in figures]),
        *_with_limits("mtbf_now", "MTBF now", [of_row["mtbf_now"] for of_row in figures]),
        _words("p_value", "p", [_chance(row.chosen.p_value) for row in shown]),
    ]
    remarks = [
        *table.remarks,
        "By the running time t, (t / scale)^shape failures are expected. Above a shape of 1 they come ever sooner.",
        "p is the chance of so poor a fit if the power law were right.",
    ]
    return replace(table, fields=fields, notes={}, remarks=remarks, title="Power law")


def _whose(rows: list[Fitted], label: str) -> list[Column]:
    return [
        text_column("name", label, [row.name for row in rows]),
        text_column("quantity", "Time to", [SHORT[row.quantity] for row in rows]),
    ]


def _with_limits(name: str, label: str, intervals: list[Interval]) -> list[Column]:
    return [
        _words(name, label, [rounded(interval.value) for interval in intervals]),
        _words(f"{name}_limits", "95% limits", list(map(limits, intervals))),
    ]


def _chance(p: float) -> str:
    return "-" if math.isnan(p) else "<.001" if p < 0.001 else f"{p:.3f}" if p < 0.01 else f"{p:.2f}"


def _words(name: str, label: str, words: list[str]) -> Column:
    """Numbers that are already written, and still line up on the right."""
    return Column(name, label, np.array(words, object))
