"""The sections of a report that give figures. One that yields nothing is left out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from availsim.analyses import dates, tabulating
from availsim.analyses.compare import verdict
from availsim.analyses.report import Averages, Report
from availsim.analyses.table import Table
from availsim.methods import estimates
from availsim.methods.estimates import Estimate
from availsim.model import draws, features
from availsim.model.quantities import LEVELS
from availsim.output import presentation
from availsim.output.columns import series_of
from availsim.output.report import figures
from availsim.output.report.first_screen import HOURS_A_YEAR, in_millions, money_unit
from availsim.output.report.html import bar, element, escape, figures_table, holding, picture, table, words_table
from availsim.output.tables import numbers
from availsim.output.uncertainty import for_reading
from availsim.reader.nodes import Scalar

_MOST_LEVELS, _MOST_EDITS = 10, 3
_OUTCOMES = {True: "met", False: "NOT MET", None: "undecided"}


def _start(report: Report) -> str:
    subsystems = report.plant.subsystems
    is_aged = any(unit.initial_age for subsystem in subsystems for unit in getattr(subsystem.form, "units", ()))
    is_aged |= any(map(draws.is_drawn, subsystems))
    return "as the assumptions say" if is_aged or any(any(part.initial) for part in subsystems) else "as new"


def _main_figure(report: Report, averages: Averages, at: tuple[int, int] = (0, 0)) -> tuple[str, str]:
    """Its header and its cell."""
    if report.is_protective:
        return "Mean unavailability", figures.amount(averages.down, at=at).html
    return "Production availability", figures.percent(
        averages.production, at, is_short=averages.down.value[at] > 0
    ).html


def years(report: Report) -> Iterator[str]:
    if report.years is None:
        return
    spread, lost, down = report.percentiles, report.years.production.complement(), report.years.down
    if lost.shows_limits and (lost.margin > lost.value).all():
        told = "Losses are too rare for a simulation of single years to tell them apart."
        if spread and (spread.value == 1).all():
            told += " Nine years in ten or more lose nothing."
        yield element("p", told)
        return
    told = f"Each year by itself, for a plant that starts {_start(report)}."
    headers = ["Year", _main_figure(report, report.years)[0]]
    # A plant of many units may lose much, and yet be wholly down too seldom for a year to show it.
    shows_down = not (down.shows_limits and (down.margin > down.value).all())
    headers += ["Hours down"] * shows_down
    if spread and (spread.value < 1).any():
        told += " Actual years vary: one in ten has less production than P10, half have less than P50, and one in ten"
        told += " has more than P90."
        headers += ["Poor year (P10)", "Median (P50)", "Good year (P90)", ""]
    elif spread:
        told += " Nine years in ten or more lose nothing, so P10, P50 and P90 are all 100%."
        spread = None
    yield element("p", told, "lead")
    rows = []
    for year in range(down.value.shape[1]):
        row = [str(year + 1), _main_figure(report, report.years, (0, year))[1]]
        row += [figures.amount(down, HOURS_A_YEAR, (0, year)).html] * shows_down
        if spread:
            row += [
                "100%"
                if abs(spread.value[rank, year] - 1) < 1e-9
                else escape(figures.percent(spread, (rank, year), places=1).text)
                for rank in range(3)
            ]
            low, middle, high = (spread.value[:, year] - spread.value.min()) / (np.ptp(spread.value) or 1)
            row.append(holding("div", [bar(middle - low, "light", low), bar(high - middle)], "range"))
        rows.append(row)
    yield table(headers, rows)
    if spread:
        yield element("p", "Each bar runs from P10 to P90, and changes its shade at P50.", "note of-bars")


def scenarios(report: Report) -> Iterator[str]:
    if not report.cases:
        return
    base = next(iter(report.cases.values()))
    values = [case.npv for case in report.cases.values() if case.npv]
    has_npv = len(values) == len(report.cases)
    has_profit = all(case.profit for case in report.cases.values()) and not has_npv
    headers = ["Case", _main_figure(report, base)[0], "Hours down a year"]
    hours = "Hours" if report.is_protective else "Mean-demand hours" if report.plant.demand else "Full-output hours"
    headers.append(f"{hours} a year gained")
    factor, unit = money_unit(report, base.profit) if base.profit else (1.0, "")
    if has_profit:
        headers.append(f"Change in profit ({unit})")
    if has_npv:
        factor, unit = in_millions(estimates.stacked(values), "")
        headers += [f"Net present value ({unit})".removesuffix(" ()"), "Change"]

    def change(later: Estimate | None, earlier: Estimate | None, factor: float) -> str:
        assert later and earlier
        return (
            figures.amount(estimates.difference(later, earlier), factor, signed=True).html
            if later is not earlier
            else ""
        )

    rows = []
    for name, case in report.cases.items():
        row = [
            escape(name) + _edits(report, name),
            _main_figure(report, case)[1],
            figures.amount(case.down, HOURS_A_YEAR).html,
        ]
        gain = (base.down, case.down) if report.is_protective else (case.production, base.production)
        row.append(change(*gain, HOURS_A_YEAR))
        if has_profit:
            row.append(change(case.profit, base.profit, factor))
        if has_npv and case.npv:
            row += [figures.amount(case.npv, factor, digits=5).html, change(case.npv, base.npv, factor)]
        rows.append(row)
    if has_npv:
        yield element("p", " ".join(verdict(list(report.cases), estimates.stacked(values))), "finding")
    yield element(
        "p",
        "Each gain is over the first row. One that is smaller than its ± may be chance alone."
        if base.down.shows_limits
        else "Each gain is over the first row.",
        "lead",
    )
    yield table(headers, rows, "money" if has_npv else "")


def _edits(report: Report, scenario: str) -> str:
    """What it changes, if that is a few plain values."""
    edits = report.plant.scenarios.get(scenario, ())
    told = [f"{path.text}: {value.text}" for path, value in edits if isinstance(value, Scalar)]
    return element("small", f" ({'; '.join(told)})", "edits") if 0 < len(told) == len(edits) <= _MOST_EDITS else ""


def requirements(report: Report) -> Iterator[str]:
    first = report.plant.origin.scenario or "base"
    rows = [
        (requirement.condition, requirement.scenario or first, _OUTCOMES[requirement.holds], requirement.values)
        for requirement in report.findings.requirements
    ]
    if rows:
        yield words_table(["Requirement", "Case", "Outcome", "Value"], rows)
        unit = report.plant.time_unit
        yield element("p", f"Under Value, a time is in {unit}s and a rate is per {unit}.", "note")


def uncertainty(report: Report) -> Iterator[str]:
    if report.uncertainty:
        readable = for_reading(report.uncertainty, report.plant)
        told = "The plant file says how well some of its inputs are known. This is what that means for the results."
        yield element("p", f"{told} {' '.join(readable.remarks)}", "lead")
        yield figures_table(readable)


def cuts(report: Report) -> Iterator[str]:
    if not report.cuts:
        return
    count, has_chances = report.cuts.extras["cuts"], "probability" in report.cuts.columns
    told = "A minimal cut set is a group of subsystems that stops the plant when all are down, though fewer would not."
    told += " Its order is their number."
    if features.uses(report.plant, features.BUFFERS):
        told += " Behind a buffer, it does so only once that is empty."
    if count > len(report.cuts):
        told += f" These are {'among the likeliest' if has_chances else 'the smallest'} of {count:,}."
    yield element("p", told, "lead")
    rows = [[escape(cut), str(order)] for cut, order in zip(report.cuts["cut"], report.cuts["order"], strict=True)]
    if not has_chances:
        yield table(["Cut set", "Order"], rows)
        return
    chances = next(column for column in report.cuts.fields if column.name == "probability")
    margins = np.zeros(len(rows)) if chances.margin is None else chances.margin
    for row, chance, margin in zip(rows, chances.values, margins, strict=True):
        row.append(numbers.brief(chance, margin))
    yield table(["Cut set", "Order", "Chance that all are down"], rows)


def over_time(report: Report, times: str | None) -> Iterator[str]:
    """`times` is the text of --t."""
    if report.curves is None:
        return
    curves = presentation.for_people(report.curves, {"t": times or f"{report.plant.time_unit}, year"}, on_axes=True)
    shown = series_of(curves.fields[1:])
    told = f"Values at each instant, for a plant that starts {_start(report)}."
    if {"reliability", "unreliability"} & set(curves.columns):
        told += " Reliability is the chance of no unplanned stop until then."
    if any(series.limits for series in shown):
        told += " The shaded bands are their intervals."
    yield element("p", told if report.has_every_date else f"{told} {dates.NOT_EVERY_DATE}", "lead")
    yield picture(curves, f"A plot over time of {', '.join(series.value.label.lower() for series in shown)}")


def long_run(report: Report) -> Iterator[str]:
    results = report.long_run
    if results is None:
        return
    fields = tabulating.of_results(report.plant, results, named=False)
    measures = tabulating.table(report.plant, "steady", "Long run", results, fields)
    if report.plant.life:
        yield element("p", "A chance or a rate is its average over the life, and a sum is of the whole.", "lead")
    elif report.plant.has_calendar:
        yield element("p", "These are averages over the whole calendar.", "lead")
    yield figures_table(measures)
    yield from _notes(measures)
    if LEVELS in results.quantities:
        yield from _levels(results.quantities[LEVELS])


def _notes(measures: Table) -> Iterator[str]:
    labels = {column.name: column.label for column in measures.fields if not column.quiet}
    by_note: dict[str, list[str]] = {}
    for name, note in measures.notes.items():
        if name in labels:
            by_note.setdefault(note, []).append(labels[name])
    for note, names in by_note.items():
        yield element("p", f"{'; '.join(names)}: {note}.", "note")


def _levels(shares: Estimate) -> Iterator[str]:
    sizes = shares.value[:, 0]
    reached = np.flatnonzero(sizes > 0)
    if {shares.labels[row] for row in reached} <= {0, 1}:
        return
    likeliest = reached[np.argsort(-sizes[reached])][:_MOST_LEVELS]
    yield element("h3", "Time at each capacity")
    if len(reached) > len(likeliest):
        yield element("p", f"These are the {len(likeliest)} likeliest of {len(reached):,} levels.", "lead")
    rows = [
        [
            f"{100 * shares.labels[row]:.6g}%",
            figures.percent(shares, (row, 0)).html,
            figures.amount(shares, HOURS_A_YEAR, (row, 0)).html,
            bar(sizes[row] / sizes.max()),
        ]
        for row in sorted(likeliest, key=lambda row: -shares.labels[row])
    ]
    yield table(["Capacity", "Share of time", "Hours a year", ""], rows)
