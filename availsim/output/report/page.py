"""A report as one page of HTML, which runs no script and loads nothing. The answers come first, and the basis last."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from availsim import __version__
from availsim.analyses.report import Report
from availsim.output.report import block_diagram, first_screen, life, operation, sections, style
from availsim.output.report.assumptions import assumptions
from availsim.output.report.html import code_block, element, holding, words_table
from availsim.output.tables import numbers
from availsim.reader.loading import LoadedPlant

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">"""
_MOST_LINES_OPEN = 300
_ERRORS = {
    "confidence": "95% intervals",
    "bound": "proven bound, {:.1e}",
    "estimate": "estimated, {:.1e}",
    "rounding": "rounding, {:.1e}",
}


def page(report: Report, settings: Sequence[str] = (), times: str | None = None) -> str:
    """`settings` and `times` are --set and --t as they were typed. The page is ASCII, so no encoding can spoil it."""
    plant = report.plant
    changes = [f"the scenario '{plant.origin.scenario}'"] if plant.origin.scenario else []
    changes += [f"--set {setting}" for setting in settings]
    lost = "Where the downtime comes from" if report.is_protective else "Where production is lost"
    shares = report.safety.by_id if report.safety else report.losses.shares if report.losses else {}
    # Where the cases have present values, which of them to choose is the first question.
    leads = ["Scenarios"] if any(case.npv for case in report.cases.values()) else []
    bodies = {
        "Volumes against the demand": life.volumes(report),
        lost: first_screen.pareto(report),
        "Losses by system and year": life.systems(report),
        "What the losses were waiting for": operation.waits(report),
        "Year by year": sections.years(report),
        "Scenarios": sections.scenarios(report),
        "How long the stops last": operation.stops(report),
        operation.resources_title(report): operation.resources(report),
        "One sample history": operation.history(report),
        "Requirements": sections.requirements(report),
        "Uncertain inputs": sections.uncertainty(report),
        "Cut sets": sections.cuts(report),
        "Block diagram": block_diagram.diagram(plant, shares),
        "Over time": sections.over_time(report, times),
        "Over the life" if plant.life else "In the long run": sections.long_run(report),
        "Warnings": _warnings(report),
        "Assumptions": assumptions(plant),
        "Methods": _methods(report),
        "The plant file": _files(plant, changes),
    }
    pieces = [_HEAD, element("title", f"{plant.name}: availability report")]
    pieces += [holding("style", [style.STYLE, block_diagram.STYLE]), "</head>", "<body>"]
    pieces += [holding("header", _header(plant, changes)), first_screen.headline(report)]
    for title in dict.fromkeys([*leads, *bodies]):
        if inner := list(bodies[title]):
            pieces.append(holding("section", [element("h2", title), *inner]))
    return "\n".join([*pieces, "</body>", "</html>\n"]).encode("ascii", "xmlcharrefreplace").decode()


def _header(plant: LoadedPlant, changes: list[str]) -> Iterator[str]:
    yield element("h1", plant.name)
    if plant.description:
        yield element("p", plant.description)
    yield element("p", f"Source: {plant.source}" if plant.source else "Availability report", "note")
    if changes:
        yield element("p", f"Changed from the plant file by {'; '.join(changes)}.", "finding")


def _warnings(report: Report) -> Iterator[str]:
    lines = []
    for problem in report.findings.diagnostics:
        if not problem.code.startswith("requirement"):
            where = f"Line {problem.place.line}: " if problem.place.line else ""
            lines.append(where + problem.message + (f" ({problem.hint})" if problem.hint else ""))
    if lines:
        yield holding("ul", (element("li", line) for line in lines))


def _methods(report: Report) -> Iterator[str]:
    states = next((table.states for table in report.methods.values() if table.states), None)
    size = f" The model has {numbers.count(states)} states." if states else ""
    yield element("p", f"Computed by availsim {__version__}.{size}", "lead")
    rows = [
        (title, table.method, _ERRORS[table.error_kind].format(table.error)) for title, table in report.methods.items()
    ]
    if rows:
        yield words_table(["Figures", "Method", "Error"], rows)
        told = "An error is that of a probability. Errors, intervals and ± cover the calculation alone"
        yield element("p", f"{told}, and not doubt about the failure and repair data.", "note")
    by_reason: dict[str, list[str]] = {}
    for title, reason in report.missing.items():
        by_reason.setdefault(reason, []).append(title)
    for reason, titles in by_reason.items():
        yield element("p", f"Not given. {'; '.join(titles)}: {reason}.", "absent")
    remarks = [
        *report.warnings,
        *(f"the plant is {note}" if note.startswith("too ") else note for note in report.findings.remarks),
    ]
    yield from (element("p", f"Note: {remark}.", "note") for remark in remarks)


def _files(plant: LoadedPlant, changes: list[str]) -> Iterator[str]:
    if changes:
        yield element("p", f"The figures above are with {'; '.join(changes)}.", "lead")
    texts = {plant.origin.file: plant.origin.text}
    if equipment := plant.origin.equipment:
        texts[equipment.file] = equipment.text
    for path, text in texts.items():
        # The folders of the author's machine are of no use to the reader.
        inner = element("summary", PurePath(path).name) + code_block(text)
        yield f"<details{' open' if len(text.splitlines()) <= _MOST_LINES_OPEN else ''}>{inner}</details>"
