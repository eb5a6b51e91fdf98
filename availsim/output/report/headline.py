"""What a report says first: a few figures, and the findings that must not be missed."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from availsim.analyses.report import Report
from availsim.analyses.table import Table
from availsim.base.words import plural
from availsim.output.report.html import element, holding
from availsim.output.tables import numbers

_MOST_PLACES = 10


def headline(report: Report) -> str:
    figures = [*_long_run(report)] or [*_at_the_end(report)]
    cards = [
        holding("div", [element("span", label), element("b", value), element("span", unit)], "card")
        for label, value, unit in figures
    ]
    return holding("div", cards, "cards") + "".join(_findings(report))


def worst(report: Report, share: str) -> list[str]:
    """The subsystems in first place by this column of the ranking; none if all are."""
    if isinstance(report.ranking, str):
        return []
    shares = np.nan_to_num(report.ranking[share])
    is_first = shares >= shares.max() * (1 - 1e-6)
    return [] if is_first.all() else report.ranking["subsystem"][is_first].tolist()


def _percent(chance: float, may_be_less: bool = False) -> str:
    """With two digits of the gap to 0 or 100%. With `may_be_less`, a chance of 1 is only too near 1 to tell."""
    gap = min(chance, 1 - chance)
    if gap <= 0 and not (may_be_less and chance):
        return f"{100 * chance:.0f}%"
    if gap < 10**-_MOST_PLACES:
        return f"> 99.{'9' * (_MOST_PLACES - 2)}%" if chance > 0.5 else f"{100 * chance:.2g}%"
    return f"{100 * chance:.{max(2, -1 - math.floor(math.log10(gap)))}f}%"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def _long_run(report: Report) -> Iterator[tuple[str, str, str]]:
    table = report.long_run
    if isinstance(table, str) or not table.downtime:
        return
    hours_down = table.downtime[0].values[0]
    is_ever_down = hours_down > 0
    yield "Availability", _percent(table["availability"][0], is_ever_down), "of the time, in the long run"
    yield "Downtime", _amount(hours_down), "hours a year"
    for column in table.fields:
        value = column.values[0]
        if column.name == "production" and math.isfinite(value):
            yield column.label, _percent(value, is_ever_down), "of full capacity"
        elif column.name in ("mtbf", "mdt", "profit") and math.isfinite(value) and not column.quiet:
            yield column.label, _amount(value), column.unit


def _at_the_end(report: Report) -> Iterator[tuple[str, str, str]]:
    for table in filter(None, (report.solved, report.simulated)):
        for column in table.fields:
            if column.name in ("availability", "production", "reliability"):
                yield column.label, _percent(column.values[-1], table is report.solved), _when(table, column.name)


def _when(table: Table, name: str) -> str:
    when = f"at t = {table['t'][-1]:,.6g} {table.time_unit}s"
    if table.question != "simulate":
        return when
    return f"{when}; simulated, {_percent(table[f'{name}_low'][-1])} to {_percent(table[f'{name}_high'][-1])}"


def _causes(report: Report) -> Iterator[str]:
    for column, what in (("downtime_share", "downtime"), ("lost_production_share", "lost production")):
        names = worst(report, column)
        if names and isinstance(report.ranking, Table):
            share = numbers.one(np.nanmax(report.ranking[column]), "share") + " each" * (len(names) > 1)
            who = ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)
            yield f"Most {what}: {who} ({share})."


def _findings(report: Report) -> Iterator[str]:
    if causes := " ".join(_causes(report)):
        yield element("p", causes, "finding")
    outcomes = [each.holds for each in report.findings.requirements]
    if outcomes and all(outcomes):
        yield element("p", "Every requirement is met.", "finding")
    elif outcomes:
        counts = {"met": True, "not met": False, "unknown": None}
        told = ", ".join(f"{outcomes.count(own)} {word}" for word, own in counts.items() if own in outcomes)
        where = ", counting each scenario" * any(each.scenario for each in report.findings.requirements)
        own = [each.holds for each in report.findings.requirements if not each.scenario]
        as_written = f" The plant as written fails {own.count(False)} of its {len(own)}." * bool(where and False in own)
        yield element("p", f"Requirements{where}: {told}.{as_written}", "finding alert")
    if problems := [each for each in report.findings.diagnostics if not each.code.startswith("requirement")]:
        yield element("p", f"The plant file gives {plural(len(problems), 'warning')}, listed below.", "finding alert")
