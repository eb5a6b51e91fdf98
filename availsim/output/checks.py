"""What `check` found, in each of its formats."""

from __future__ import annotations

import json
from typing import NamedTuple

import click

from availsim.analyses import wording
from availsim.analyses.check import Findings, Requirement
from availsim.base.diagnostics import Diagnostic
from availsim.base.words import plural
from availsim.output import diagnostics
from availsim.output.tables.text import wrap
from availsim.reader.loading import LoadedPlant

_OUTCOMES = {True: "holds", False: "FAILS", None: "unknown"}


class Checked(NamedTuple):
    path: str
    plant: LoadedPlant | None
    findings: Findings


def requirement_in_words(requirement: Requirement) -> str:
    where = f" in '{requirement.scenario}'" if requirement.scenario else ""
    seen = f" ({requirement.values})" if requirement.values and requirement.holds is not None else ""
    return f"{requirement.condition}{where}: {_OUTCOMES[requirement.holds]}{seen}"


def reading(checked: Checked, width: int) -> str:
    """How the plant was read, and how its requirements came out."""
    if checked.plant is None:
        return ""
    told = wording.reading(checked.plant)
    told += [("require", requirement_in_words(requirement)) for requirement in checked.findings.requirements]
    told += [("note", remark) for remark in checked.findings.remarks]
    lines = wrap(f"{checked.path}: {checked.plant.name} (time in {checked.plant.time_unit}s)", width, "  ")
    lines += [f"  {line}" for name, words in told for line in wrap(f"{name}: {words}", width - 2, "    ")]
    return "\n".join(lines) + "\n\n"


def _all(results: list[Checked]) -> list[Diagnostic]:
    return [problem for result in results for problem in result.findings.diagnostics]


def _counts(results: list[Checked]) -> tuple[int, int]:
    levels = [problem.level for problem in _all(results)]
    return levels.count("error"), levels.count("warning")


def closing(results: list[Checked]) -> str:
    errors, warnings = _counts(results)
    counts = f"{plural(errors, 'error')}, {plural(warnings, 'warning')}"
    return f"Checked {plural(len(results), 'file')}: {counts}.\n"


def as_text(results: list[Checked], quiet: bool, width: int) -> str:
    pieces = []
    for result in results:
        if not quiet:
            pieces.append(reading(result, width))
        for problem in result.findings.diagnostics:
            pieces.append(click.unstyle(diagnostics.as_text(problem, width)) + "\n\n")
    return "".join(pieces)


def as_annotations(results: list[Checked]) -> str:
    return "".join(diagnostics.as_annotation(problem) + "\n" for problem in _all(results)) + closing(results)


def _requirement_record(requirement: Requirement) -> dict[str, object]:
    scenario, condition, holds, _, figures = requirement
    return {"scenario": scenario or None, "condition": condition, "holds": holds, "values": figures}


def as_json(results: list[Checked]) -> str:
    files = [
        {
            "file": result.path,
            "plant": result.plant and result.plant.name,
            "requirements": list(map(_requirement_record, result.findings.requirements)),
            "notes": result.findings.remarks,
        }
        for result in results
    ]
    errors, warnings = _counts(results)
    records = list(map(diagnostics.as_record, _all(results)))
    report = {"errors": errors, "warnings": warnings, "diagnostics": records, "files": files}
    return json.dumps(report, indent=2) + "\n"
