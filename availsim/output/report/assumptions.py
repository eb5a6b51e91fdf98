"""The assumptions of a report, as tables. The words are those of `check`, so a new key needs nothing here."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

from availsim.analyses import wording
from availsim.model.plant import Plant
from availsim.model.subsystems import Mode, Subsystem, Units
from availsim.model.timing import Timing, mean_time
from availsim.output.report.html import element, escape, holding, time_in_words, words_table

# A failure mode's name, its mean life, its mean repair, and all of it in words.
Line = tuple[str, str, str, str]


def assumptions(plant: Plant) -> Iterator[str]:
    general = [
        "A year is 8,760 hours.",
        "A time given only “on average” is exponential: the chance that it ends does not change with age.",
        "A repair starts at once and makes its failure mode as new, unless the tables say otherwise.",
    ]
    yield element("p", " ".join(general), "lead")
    reading = iter(wording.reading(plant))
    alike: dict[tuple[Line, ...], list[str]] = {}
    for subsystem in plant.subsystems:
        alike.setdefault(tuple(_lines(plant, subsystem, reading)), []).append(subsystem.name)
    has_modes = any(len(lines) > 1 for lines in alike)
    headers = ["Subsystems", "Failure mode", "Mean life", "Mean repair", "In full"]
    if not has_modes:
        headers.remove("Failure mode")
    head = holding("thead", [holding("tr", (element("th", header) for header in headers))])
    groups = [holding("tbody", _rows(names, lines, has_modes)) for lines, names in alike.items()]
    yield holding("div", [holding("table", [head, *groups])], "sheet assumptions")
    yield words_table(["Block or rule", "How it is modelled"], reading)


def _rows(names: list[str], lines: tuple[Line, ...], has_modes: bool) -> Iterator[str]:
    for number, (mode, life, repair, words) in enumerate(lines):
        cells = [] if number else [f'<th rowspan="{len(lines)}">{escape(", ".join(names))}</th>']
        if has_modes:
            cells.append(element("td", mode))
        cells += [element("td", life), element("td", repair), holding("td", [element("small", words)])]
        yield holding("tr", cells) + "\n"


def _lines(plant: Plant, subsystem: Subsystem, reading: Iterator[tuple[str, str]]) -> Iterator[Line]:
    """Takes from `reading` the subsystem's sentence, and those of its named modes, which follow it."""
    modes = subsystem.failure_modes
    named = [mode for mode in modes if mode.name]
    is_plain = isinstance(subsystem.form, Units) and len(modes) == 1 and not named
    yield "", *(_means(modes[0], plant) if is_plain else ("", "")), next(reading)[1]
    for mode, (name, words) in zip(named, islice(reading, len(named)), strict=True):
        yield name.removeprefix(f"{subsystem.name}."), *_means(mode, plant), words


def _means(mode: Mode, plant: Plant) -> tuple[str, str]:
    def words(timing: Timing) -> str:
        mean = mean_time(timing)
        return "varies" if mean is None else "never" if math.isinf(mean) else time_in_words(mean, plant)

    return words(mode.failure), words(mode.repair)
