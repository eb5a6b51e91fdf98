"""The sections of a report on how the plant is run: its waits, stops, crews, stores and tanks, and a history."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from availsim.analyses.report import Report
from availsim.analyses.report_operation import CREWS, SECTIONS, STORES, TANKS
from availsim.base.diagnostics import SolveError
from availsim.methods import estimates
from availsim.output.plots import plots, time_line
from availsim.output.report import figures
from availsim.output.report.first_screen import HOURS_A_YEAR
from availsim.output.report.html import bar, element, escape, image, table, time_in_words

_WAITS = {
    "hidden": "A test to find it",
    "deferred": "A stop that it was put off to",
    "spare": "A spare part",
    "delay": "Its delay before repair",
    "mobilisation": "A crew to arrive",
    "off_hours": "Working hours or weather",
    "crew": "A free crew",
    "repair": "The repair itself",
    "maintenance": "Maintenance to end",
    "test": "A test to end",
    "switch": "A standby to start",
    "restart": "A restart",
    "shutdown": "A shutdown to end",
    "for_good": "Nothing: it is failed for good",
    "design": "Nothing: the plant is too small",
    "": "Nothing in any one subsystem",
}
_MEANINGS = {
    CREWS: "Utilisation is the share of all its members' hours, day and night, that is spent on repairs.",
    STORES: "A store is out of stock while it has no part on hand, whether or not a job waits for one.",
    TANKS: "The level is a share of what the tank holds. Empty and full are shares of the time.",
    SECTIONS: "A section lies between tanks. One that is up but stands still is starved if nothing comes to it, and "
    "blocked if nothing can leave it. The first four shares add up to all the time. It is slowed while it runs below "
    "its capacity.",
}


def waits(report: Report) -> Iterator[str]:
    lost = report.operation.waits
    if lost is None or (lost.value > 0).sum() < 2:
        return
    sizes, total = lost.value[:, 0], estimates.sums(lost, [range(len(lost.value))])
    rows = []
    for row in (row for row in np.argsort(-sizes, kind="stable") if sizes[row] > 0):
        share = estimates.of_formula(lambda of: of["part"] / of["all"], {"part": lost.rows([row]), "all": total})
        hours = figures.amount(lost, HOURS_A_YEAR, (row, 0)).html
        cells = [bar(sizes[row] / sizes.max()), hours, escape(figures.percent(share.clipped(0, 1), places=1).text)]
        rows.append([escape(_WAITS[lost.labels[row].detail]), *cells])
    yield element("p", "The same loss, by what the equipment that caused it was waiting for.", "lead")
    yield table(["Waiting for", "", "Hours a year", "Share"], rows, "pareto")


def stops(report: Report) -> Iterator[str]:
    rows: list[list[str]] = []
    for length, (count, chance) in report.operation.stops.items():
        if not rows and not count.value.any():
            return
        words = f"Longer than {time_in_words(length, report.plant)}" if length else "Any"
        rows.append([escape(words), figures.amount(count).html, figures.percent(chance, places=1).html])
    if rows:
        yield element("p", "These are the unplanned stops of the whole plant, over its whole life.", "lead")
        yield table(["Length", "Expected stops", "Chance of at least one"], rows)


def resources_title(report: Report) -> str:
    tables = {reading.table for reading in report.operation.readings}
    *others, last = [f"{kind.lower()}s" for kind in (CREWS, STORES, TANKS) if kind in tables] or [""]
    return (f"{', '.join(others)} and {last}" if others else last).capitalize()


def resources(report: Report) -> Iterator[str]:
    for kind, meaning in _MEANINGS.items():
        cells = {
            (reading.row, reading.column): figures.percent(mean, places=1)
            if reading.kind == "share"
            else figures.amount(mean)
            for reading, mean in report.operation.readings.items()
            if reading.table == kind
        }
        if cells:
            names, columns = (list(dict.fromkeys(keys)) for keys in zip(*cells, strict=True))
            rows = (
                [escape(name), *(cells[name, c].html if (name, c) in cells else "" for c in columns)] for name in names
            )
            yield table([kind, *columns], rows)
            yield element("p", meaning, "note")


def history(report: Report) -> Iterator[str]:
    if not report.history:
        return
    plant, until = report.plant, report.history.until
    span = time_in_words(until, plant)
    try:
        figure = time_line.draw(report.history, span, most_lanes=24, has_caption=False)
    except SolveError as error:
        yield element("p", f"Not given: {error}.", "absent")
        return
    whole = "One simulated life" if until == plant.life else f"The first {span} of one simulated life"
    yield element("p", f"{whole}. Others differ. A short outage is drawn long enough to be seen.", "lead")
    yield image(plots.saved(figure, "svg"), "A time line of the equipment above the plant's output", "wide")
