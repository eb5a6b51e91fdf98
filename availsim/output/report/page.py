"""A report as one page of HTML, which runs no script and loads nothing."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from availsim import __version__
from availsim.analyses import wording
from availsim.analyses.report import Report
from availsim.analyses.table import Table
from availsim.output.plots.bars import MOST_BARS
from availsim.output.report import block_diagram, style
from availsim.output.report.headline import headline, worst
from availsim.output.report.html import element, figures_table, holding, listing, picture, words_table
from availsim.output.tables import numbers
from availsim.reader.loading import LoadedPlant

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">"""
_MOST_ROWS = 13
_OUTCOMES = {True: "met", False: "NOT MET", None: "unknown"}


def page(report: Report, settings: Sequence[str] = ()) -> str:
    """`settings` are the values of `--set`, as they were typed. The page is ASCII, so no encoding can spoil it."""
    plant = report.plant
    changes = [f"the scenario '{plant.origin.scenario}'"] * bool(plant.origin.scenario)
    changes += [f"--set {setting}" for setting in settings]
    sections = {
        "Block diagram": _diagram(report),
        "Assumptions": _assumptions(plant),
        "Availability and reliability over time": _over_time(report),
        "In the long run": _long_run(report),
        "Capacity levels": _levels(report),
        "What to fix first": _ranking(report),
        "Scenarios": _scenarios(report),
        "Requirements": _requirements(report),
        "Method and error": _methods(report),
        "The plant file": _file(plant, changes),
    }
    pieces = [_HEAD, element("title", f"{plant.name}: availability report")]
    pieces += [holding("style", [style.STYLE, block_diagram.STYLE]), "</head>", "<body>"]
    pieces += [holding("header", _header(plant, changes)), headline(report)]
    pieces += [holding("section", [element("h2", title), *body]) for title, body in sections.items()]
    return "\n".join([*pieces, "</body>", "</html>\n"]).encode("ascii", "xmlcharrefreplace").decode()


def _header(plant: LoadedPlant, changes: list[str]) -> Iterator[str]:
    yield element("h1", plant.name)
    yield element("p", "Availability report" + f". Source: {plant.source}" * bool(plant.source), "note")
    if plant.description:
        yield element("p", plant.description)
    if changes:
        yield element("p", f"Changed from the plant file by {'; '.join(changes)}.", "finding")


def _cause(reason: str) -> str:
    """Without the advice to simulate, which a report has taken already."""
    return re.sub(r"(, or note that|;) `availsim simulate`.*", "", reason)


def _absent(reason: str) -> str:
    return element("p", f"Not given: {_cause(reason)}.", "absent")


def _notes(table: Table) -> Iterator[str]:
    labels = {column.name: column.label for column in table.fields if not column.quiet}
    by_note: dict[str, list[str]] = {}
    for name, note in table.notes.items():
        if name in labels:
            by_note.setdefault(_cause(note), []).append(labels[name])
    for note, names in by_note.items():
        yield element("p", f"{'; '.join(names)}: {note}.", "note")


def _rows(table: Table, rows: np.ndarray | slice) -> Table:
    return replace(table, fields=[column.rows(rows) for column in table.fields])


def _diagram(report: Report) -> Iterator[str]:
    notes, first = {}, worst(report, "downtime_share")
    if first and isinstance(report.ranking, Table):
        shares = zip(report.ranking["subsystem"], report.ranking["downtime_share"], strict=True)
        notes = {name: f"{numbers.one(share, 'share')} of downtime" for name, share in shares}
    yield block_diagram.diagram(report.plant, notes, first)


def _assumptions(plant: LoadedPlant) -> Iterator[str]:
    general = [
        f"Times are in {plant.time_unit}s, and a year is 8,760 hours.",
        "A time given only “on average” is exponential: the chance that it ends does not change with age.",
        "A repair makes a unit as new. It starts at once, unless crews or spares are named here.",
    ]
    yield element("p", " ".join(general), "lead")
    yield words_table(["Part or rule", "How it is modelled"], wording.reading(plant))


def _over_time(report: Report) -> Iterator[str]:
    meaning = "Availability is the chance of being up at time t, and reliability that of no plant failure until then."
    start = "as the assumptions say" if any(any(each.initial) for each in report.plant.subsystems) else "as new"
    yield element("p", f"{meaning} The plant starts {start}.", "lead")
    for table in filter(None, (report.solved, report.simulated)):
        names = ", ".join(c.label.lower() for c in table.fields if not (c.key or c.quiet or c.label in ("from", "to")))
        if table is report.simulated:
            told = f"Simulated: {names}. The shaded bands, and “from” and “to”, are 95% intervals."
            yield element("p", f"{told} Why not solved: {_cause(report.why_simulated)}.", "absent lead")
        yield picture(table, f"A plot over time of {names}")
        times = table["t"]
        spread = np.unique(np.abs(times - np.linspace(times[0], times[-1], 6)[:, None]).argmin(axis=1))
        yield figures_table(table if len(table) <= _MOST_ROWS else _rows(table, spread))
        yield from _notes(table)


def _long_run(report: Report) -> Iterator[str]:
    if isinstance(report.long_run, str):
        yield _absent(report.long_run)
        return
    yield figures_table(report.long_run)
    yield from _notes(report.long_run)


def _levels(report: Report) -> Iterator[str]:
    table = report.levels
    if isinstance(table, str):
        yield _absent(table)
        return
    some = f" These are the {_MOST_ROWS} most likely of {len(table):,} levels." * (len(table) > _MOST_ROWS)
    yield element("p", f"How the time is shared in the long run. Capacity 1 is full output, and 0 down.{some}", "lead")
    yield figures_table(_rows(table, np.sort(np.argsort(-table["probability"])[:_MOST_ROWS])), "probability")


def _ranking(report: Report) -> Iterator[str]:
    table = report.ranking
    if isinstance(table, str):
        yield _absent(table)
        return
    some = f" These are the first {MOST_BARS} of {len(table):,}." * (len(table) > MOST_BARS)
    when = " at the last of the times above" if report.plant.reads_time else " in the long run"
    rule = "Downtime is shared equally among the subsystems that hold the plant down together. Bars show the gain."
    yield element("p", f"Subsystems by their share of downtime{when}. {rule}{some}", "lead")
    yield figures_table(_rows(table, slice(MOST_BARS)), "gain_if_perfect")
    yield from _notes(table)


def _scenarios(report: Report) -> Iterator[str]:
    table = report.scenarios
    if isinstance(table, str):
        yield _absent(table)
        return
    yield element("p", f"{table.title}. Each change is from the first row.", "lead")
    yield figures_table(table)
    yield from _notes(table)


def _requirements(report: Report) -> Iterator[str]:
    diagnostics, requirements, remarks = report.findings
    if requirements:
        own = report.plant.origin.scenario or "base"
        rows = [(each.condition, each.scenario or own, _OUTCOMES[each.holds], each.values) for each in requirements]
        yield words_table(["Requirement", "Case", "Outcome", "Value"], rows)
    else:
        yield _absent("the plant file states no requirements")
    told = [
        f"Line {each.place.line}: " * bool(each.place.line) + each.message + f" ({_cause(each.hint)})" * bool(each.hint)
        for each in diagnostics
        if each.code != "requirement-unmet"
    ]
    if told or remarks:
        yield element("h3", "Warnings")
        yield holding("ul", (element("li", line) for line in [*told, *(f"The plant is {each}" for each in remarks)]))


def _methods(report: Report) -> Iterator[str]:
    answers = {
        "In the long run": report.long_run,
        "Over time": report.solved,
        "Over time, simulated": report.simulated,
        "Capacity levels": report.levels,
        "What to fix first": report.ranking,
        "Scenarios": report.scenarios,
    }
    tables = {name: table for name, table in answers.items() if isinstance(table, Table)}
    states = next((table.states for table in tables.values() if table.states), None)
    size = f" The model has {numbers.count(states)} states." if states else ""
    yield element("p", f"Computed by availsim {__version__}.{size}", "lead")
    yield words_table(["Section", "Method", "Error"], [(n, t.method, f"{t.error:.1e}") for n, t in tables.items()])
    error = "The error bounds or estimates the largest absolute error of a probability"
    error += "; for a simulation, it is the widest reach of a 95% interval" * bool(report.simulated)
    yield element("p", f"{error}. It does not cover doubt about the failure and repair data.", "note")


def _file(plant: LoadedPlant, changes: list[str]) -> Iterator[str]:
    # The folders of the author's machine are of no use to the reader.
    name = PurePath(plant.origin.file).name
    changed = f" The figures above are with {'; '.join(changes)}." * bool(changes)
    yield element("p", f"{name}, as written.{changed}", "lead")
    yield listing(plant.origin.text)
