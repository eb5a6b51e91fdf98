"""Everything that can be said against a plant file, and whether it meets its requirements."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from availsim.analyses import advice, requirement_results
from availsim.base.diagnostics import Diagnostic, Place, PlantError
from availsim.base.words import percent
from availsim.compiler import parts
from availsim.compiler.model import Model
from availsim.compiler.status import Status
from availsim.methods.chain.reachability import stuck_down
from availsim.methods.method import NotApplicable
from availsim.methods.settings import Settings
from availsim.methods.weighing import scaling
from availsim.model.blocks import Condition
from availsim.model.features import Rules, without_rule
from availsim.model.plant import Plant
from availsim.model.subsystems import States, Subsystem
from availsim.reader.loading import LoadedPlant, with_scenario
from availsim.statespace.chain import Chain
from availsim.statespace.explore import TooLarge, explore

_MOST_STATES = 100_000


class Requirement(NamedTuple):
    """`holds` is None if that can't be said. `scenario` is empty for the plant as written.

    `values` tells the measures that it reads in words, and `figures` as numbers, None where one is not finite.
    """

    scenario: str
    condition: str
    holds: bool | None
    values: str
    figures: dict[str, float | None]


class Findings(NamedTuple):
    """`remarks` say what could not be looked at."""

    diagnostics: list[Diagnostic]
    requirements: list[Requirement]
    remarks: list[str]


def check(plant: LoadedPlant, settings: Settings) -> Findings:
    """Of the plant and of each of its scenarios."""
    findings = Findings([], [], [])
    told: set[tuple[str, Place, Place | None]] = set()
    for scenario in ["", *(() if plant.origin.scenario else plant.scenarios)]:
        diagnostics: list[Diagnostic] = []
        try:
            variant = with_scenario(plant, scenario) if scenario else plant
            diagnostics += [note for note in variant.warnings if not (scenario and note.code.startswith("unused"))]
            findings.remarks.extend(advice.notes(variant))
            oddities = _oddities(variant, min(settings.max_states, _MOST_STATES), findings.remarks)
            diagnostics += [oddity for oddity in oddities if oddity.code not in variant.allowed]
            diagnostics += _requirements(variant, scenario, settings, findings.requirements)
        except PlantError as error:
            diagnostics += error.diagnostics
        # What the plant as written has already shown is not told again for each scenario.
        for note in diagnostics:
            if (note.code, note.place, note.related) not in told or note.code.startswith("requirement"):
                findings.diagnostics.append(note.in_scenario(scenario))
        if not scenario:
            told = {(note.code, note.place, note.related) for note in diagnostics}
    return findings._replace(remarks=list(dict.fromkeys(findings.remarks)))


def _requirements(
    plant: LoadedPlant, scenario: str, settings: Settings, record: list[Requirement]
) -> Iterator[Diagnostic]:
    for condition, holds, _, estimates, why_unknown in requirement_results.decide(plant, plant.requirements, settings):
        seen = requirement_results.in_words(estimates)
        values = {requirement_results.label(reading): float(estimates[reading].value[0, 0]) for reading in estimates}
        figures = {label: value if np.isfinite(value) else None for label, value in values.items()}
        outcome = None if np.isnan(holds[0]) else bool(holds[0])
        record.append(Requirement(scenario, condition.text, outcome, seen, figures))
        if outcome is None:
            yield Diagnostic(
                "requirement-unknown", f"{condition.text} can't be evaluated", condition.place, why_unknown
            )
        elif not outcome:
            message = f"{condition.text} does not hold: {seen}" if seen else f"{condition.text} does not hold"
            yield Diagnostic("requirement-unmet", message, condition.place)


def _oddities(plant: Plant, most_states: int, remarks: list[str]) -> Iterator[Diagnostic]:
    """From which states can follow which, with ageing left aside and dates in any order.

    Parts in series are looked at one by one.
    """
    if plant.demand:
        # `advice` names a bottleneck. Whether the plant can fail or get stuck does not depend on the demand.
        with suppress(NotApplicable):
            oddities = _oddities(scaling.scaled(plant, scaling.above_all(plant)), most_states, remarks)
            yield from (oddity for oddity in oddities if oddity.code != "never-full")
    if without_rule(plant, Rules.FULL_CHAIN):
        return
    may_fail = False
    for part in parts.split(plant, whole_blocks=True):
        model, chain = None, None
        with suppress(TooLarge):
            model = Model(part)
            chain = explore(model, most_states)
        is_one = len(part.subsystems) == 1 and not isinstance(plant.structure, Condition)
        place = part.subsystems[0].place if is_one else plant.place
        who = f"'{part.subsystems[0].name}'" if is_one else "the plant"
        written = [subsystem for subsystem in part.subsystems if isinstance(subsystem.form, States)]
        for subsystem in written:
            yield from _unreachable(subsystem, chain)
        best = Status(model, model.as_new()).capacity[0] if model else 1
        if chain:
            best = max(best, chain.capacity.max())
        elif written:
            best = 1
        if best < 1:
            message = f"{who} gives only {percent(best)} of full capacity even when all works"
            yield Diagnostic("never-full", message, place, "capacity is a share of what the plant must deliver")
        may_fail |= chain is None or bool(chain.failed.any())
        if chain is None:
            remarks.append("too large to search for states where it is stuck down; all else was checked")
        elif (stuck := stuck_down(chain)) is not None:
            message = f"{who} can go down and stay down for good"
            yield Diagnostic("stuck-down", message, place, f"nothing brings it back up from: {chain.describe(stuck)}")
    if not may_fail:
        yield Diagnostic("never-fails", "the plant can never fail", plant.place, "is a failure rate 0?")


def _unreachable(subsystem: Subsystem, chain: Chain | None) -> Iterator[Diagnostic]:
    form = subsystem.form
    assert isinstance(form, States)
    if chain:
        reached = set(np.unique(chain.by_state(lambda status: status.read((subsystem.id, "state")))).tolist())
    else:
        reached, count = {sum(subsystem.initial)}, 0
        while count < (count := len(reached)):
            reached |= {
                target
                for transition in form.transitions
                if transition.source in reached
                for target, _ in transition.targets
            }
    for number, state in enumerate(form.states):
        if number not in reached:
            hint = "add a transition into it, or remove it"
            yield Diagnostic("unreachable-state", f"the state '{state.name}' can't be reached", state.place, hint)
