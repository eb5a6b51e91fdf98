"""What a report says first: a few figures, the findings that must not be missed, and where the losses come from."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from availsim.analyses.report import Report
from availsim.analyses.report_losses import Losses, Row
from availsim.analyses.tabulating import volume_unit
from availsim.base.time_units import TIME_UNITS
from availsim.base.words import percent, plural
from availsim.methods.estimates import Estimate
from availsim.output.report import figures, safety
from availsim.output.report.figures import Figure
from availsim.output.report.html import bar, element, escape, holding, table, time_in_words

HOURS_A_YEAR = TIME_UNITS["year"]
_INTERVALS = {"confidence": "95% intervals from simulation", "estimate": "estimated limits"}


def headline(report: Report) -> str:
    pieces = [holding("div", _cards(report), "cards")]
    if report.averages and report.averages.down.shows_limits:
        kind = _INTERVALS.get(report.averages.down.kind.name.lower(), "proven bounds")
        pieces.append(element("p", f"Ranges and ± are {kind}.", "note"))
    if report.is_protective:
        pieces.append(safety.no_claim())
    return "".join([*pieces, *_findings(report)])


def _card(label: str, figure: Figure, unit: str) -> str:
    lines = [element("span", label), element("b", figure.text), element("span", unit, "note")]
    if figure.interval:
        lines.append(element("span", figure.interval, "note"))
    return holding("div", lines, "card")


def _cards(report: Report) -> Iterator[str]:
    """All are averages over time, since one instant may fall just before a test, or between two shutdowns."""
    if report.safety:
        yield from (_card(*card) for card in safety.cards(report.plant, report.safety))
    if report.safety or report.averages is None:
        return
    plant, (production, down, profit, npv) = report.plant, report.averages
    when = "in the long run" if report.period is None else f"over the first {time_in_words(report.period, plant)}"
    when = f"over a life of {time_in_words(plant.life, plant)}" if plant.life else when
    if report.is_protective:
        yield _card("Unavailability", figures.amount(down), f"average {when}: PFDavg, for a safety function")
    else:
        figure = figures.percent(production, is_short=bool(down.value.any()))
        yield _card("Production availability", figure, f"of {'the demand' if plant.demand else 'full output'}, {when}")
    if plant.life and plant.demand and report.long_run and (delivered := report.long_run.estimates.get("delivered")):
        factor, unit = in_millions(delivered, volume_unit(plant))
        yield _card("Delivered", figures.amount(delivered, factor), unit)
    yield _card("Downtime", figures.amount(down, HOURS_A_YEAR), "hours a year")
    if report.long_run and math.isfinite((failures := report.long_run.estimates["failure_frequency"]).value.item()):
        if report.is_protective and (pfh := report.long_run.quantities.get("failing_hidden")):
            yield _card(*safety.pfh_card(pfh.scaled(1 / TIME_UNITS[plant.time_unit])))
        else:
            yield _card("Unplanned stops", figures.amount(failures, plant.year), _each_lasts(report))
    if npv and math.isfinite(npv.value.item()):
        factor, unit = in_millions(npv, "")
        rate = plant.economics.get("discount_rate")
        discounted = f"discounted at {percent(rate.number)} a year" if rate else "not discounted"
        yield _card("Net present value", figures.amount(npv, factor), ", ".join(filter(None, [unit, discounted])))
    elif profit and math.isfinite(profit.value.item()):
        factor, unit = money_unit(report, profit)
        yield _card("Profit", figures.amount(profit, factor), unit)


def in_millions(amounts: Estimate, unit: str) -> tuple[float, str]:
    """The factor that makes large amounts easy to read, and the words for the result."""
    return (1e-6, f"million {unit}".strip()) if np.abs(amounts.value).max() >= 1e7 else (1.0, unit)


def money_unit(report: Report, profit: Estimate) -> tuple[float, str]:
    """The factor from an amount per time unit, and the words for the result."""
    year = report.plant.year
    return (year / 1e6, "million a year") if abs(profit.value.item()) * year >= 1e7 else (year, "a year")


def _each_lasts(report: Report) -> str:
    assert report.long_run
    down_time = report.long_run.estimates["mdt"]
    if not 0 < down_time.value.item() < math.inf:
        return "a year"
    hours = TIME_UNITS[report.plant.time_unit]
    factor, unit = (hours, "hours") if down_time.value.item() * hours >= 1 else (60 * hours, "minutes")
    return f"a year; mean {figures.amount(down_time, factor).text} {unit}"


def _findings(report: Report) -> Iterator[str]:
    requirements = report.findings.requirements
    outcomes = [requirement.holds for requirement in requirements]
    if outcomes and all(outcomes):
        yield element("p", "Every requirement is met.", "finding")
    elif outcomes:
        words = {True: "met", False: "not met", None: "undecided"}
        counts = ", ".join(f"{outcomes.count(holds)} {word}" for holds, word in words.items() if holds in outcomes)
        told = f"Requirements: {counts}."
        if any(requirement.scenario for requirement in requirements):
            as_written = [requirement.holds for requirement in requirements if not requirement.scenario]
            told = f"Requirements, counting each scenario: {counts}."
            if False in as_written:
                told += f" The plant as written fails {as_written.count(False)} of its {len(as_written)}."
        yield element("p", told, "finding alert")
    problems = [problem for problem in report.findings.diagnostics if not problem.code.startswith("requirement")]
    if problems:
        yield element("p", f"The plant file gives {plural(len(problems), 'warning')}, listed below.", "finding alert")
    if report.averages is None:
        yield element("p", "The main figures could not be found. The section on methods says why.", "finding alert")


def pareto(report: Report) -> Iterator[str]:
    if report.safety:
        yield from safety.shares(report.plant, report.safety)
    losses = report.losses
    if report.safety or losses is None:
        return
    has_gains = any(row.gain for row in losses.rows)
    yield holding("p", _summary(report, losses), "lead")
    headers = ["Cause", "", "Hours a year", "Share", "Running total"]
    if has_gains:
        headers.append("Hours gained if it never failed")
    longest = max(row.lost.value.item() for row in losses.rows if not row.is_several)
    rows, running_total = [], 0.0
    for row in losses.rows:
        running_total += row.share.value.item()
        name = escape(row.name) + (element("small", " planned") if row.is_planned else "")
        # A bar for all the lesser causes together would dwarf those that are named.
        length = row.lost.value.item() / longest
        cells = [name, "" if row.is_several else bar(length, "planned" if row.is_planned else "")]
        cells.append(figures.amount(row.lost, HOURS_A_YEAR).html)
        cells += [escape(_share(row)), escape(_running_total(running_total, row is losses.rows[-1]))]
        if has_gains:
            cells.append(figures.amount(row.gain, HOURS_A_YEAR).html if row.gain else "")
        rows.append(cells)
    yield table(headers, rows, "pareto")
    if report.plant.demand:
        yield element(
            "p", "Hours are of the mean demand: two hours in which half of that is lost count as one.", "note"
        )
    elif not report.is_protective:
        yield element("p", "Hours are of full output: two hours at half output count as one.", "note")


def _running_total(share: float, is_last: bool) -> str:
    return "> 99%" if share >= 0.995 and not is_last else f"{share:.0%}"


def _share(row: Row) -> str:
    return figures.percent(row.share, places=1).text


def _summary(report: Report, losses: Losses) -> Iterator[str]:
    if report.period is not None:
        yield escape(f"Over the first {time_in_words(report.period, report.plant)}, since there is no long run. ")
    kinds = [kind for kind in (losses.unplanned, losses.planned) if kind.lost.value.any()]
    for kind in kinds:
        facts = [f"{figures.amount(kind.lost, HOURS_A_YEAR).text} hours a year lost"]
        facts.append(f"{_share(kind) if len(kinds) > 1 else 'all'} of the loss")
        key = element("span", "", "key planned" if kind.is_planned else "key")
        yield holding("span", [key, element("b", kind.name), escape(f": {', '.join(facts)} ")], "kind")
