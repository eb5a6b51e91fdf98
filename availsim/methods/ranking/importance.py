"""The plant's unavailability with each subsystem always down, and always as new."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.base import progress
from availsim.base.diagnostics import SolveError, UsageError
from availsim.methods import estimates, measuring
from availsim.methods.chain.cache import ChainCache
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question
from availsim.methods.ranking import cuts, down_chances
from availsim.model import features
from availsim.model.perfection import with_perfect
from availsim.model.plant import Plant
from availsim.model.subsystems import State, States, Subsystem
from availsim.structure.couplings import Through, couplings
from availsim.structure.graph import graph_of


class Terms(NamedTuple):
    """U, and for each subsystem U(down), U(perfect), `birnbaum` = U(down) − U(perfect) and `gain` = U − U(perfect)."""

    unavailability: Estimate
    if_down: Estimate
    if_perfect: Estimate
    birnbaum: Estimate
    gain: Estimate


def terms(plant: Plant, question: Question) -> tuple[Terms, list[str]]:
    """With the warnings of the methods that gave them."""
    graph = graph_of(plant)
    cuts.require_up_or_down(plant)
    _require_independence(plant)
    question = question._replace(names=["unavailability"])
    chances = down_chances.DownChances(plant, question)
    is_instant = cuts.reads_only_up(graph) and not features.without_rule(plant, features.Rules.PARTS)
    if not is_instant or max(chances.part_sizes) > 1:
        return _by_solving_again(plant, question)
    try:
        return _by_diagram(plant, chances.of([(number,) for number in range(graph.subsystems)])), chances.warnings
    except down_chances.Unknown as why:
        raise SolveError(str(why)) from None


def _require_independence(plant: Plant) -> None:
    for tie in couplings(plant)[:1]:
        hint = " (with 'continue' they would not be)" if tie.through is Through.PLANT_STOPS else ""
        raise UsageError(
            f"--by importance is for independent subsystems, and these are tied together by {tie.words}{hint}; "
            "--by subsystem gives the availability gained if each never failed"
        )


def _by_diagram(plant: Plant, down: Estimate) -> Terms:
    """Each term is a sum of products of the subsystems' chances, so their errors add up, absolute and relative."""
    chance, margin = down.value[:, 0], np.maximum(down.high - down.value, down.value - down.low)[:, 0]
    margin = margin + np.spacing(chance)
    growth = np.expm1(np.sum(margin / np.maximum(np.minimum(chance, 1 - chance), 1e-300)).clip(max=700))
    given = cuts.conditional(plant, chance, 1 - chance)

    def estimate(values: np.ndarray) -> Estimate:
        error = np.minimum(2 * margin.sum(), growth * np.abs(values))[:, None]
        value = values[:, None]
        return replace(down, value=value, low=value - error, high=value + error, error=down.error * len(chance))

    return Terms(*map(estimate, (*given, chance * given.birnbaum)))


def _by_solving_again(plant: Plant, question: Question) -> tuple[Terms, list[str]]:
    chains, warnings = ChainCache(1, question.settings), list[str]()

    def unavailability(variant: Plant) -> Estimate:
        results = measuring.measure(variant, question, chains=chains if variant is plant else chains.copy())
        results.require_some()
        warnings.extend(results.warnings)
        return results.estimates["unavailability"]

    as_it_is, each_down, each_perfect = unavailability(plant), [], []
    for done, subsystem in enumerate(plant.subsystems):
        with progress.step_of("Taking each subsystem down, and making it perfect", done, len(plant.subsystems)):
            each_down.append(unavailability(_held_at(plant, subsystem, 0.0)))
            each_perfect.append(
                unavailability(_held_at(plant, subsystem, cuts.capacity_as_new(subsystem, not plant.demand)))
            )
    if_down, if_perfect = estimates.stacked(each_down), estimates.stacked(each_perfect)
    birnbaum, gain = estimates.difference(if_down, if_perfect), estimates.difference(as_it_is, if_perfect)
    return Terms(as_it_is, if_down, if_perfect, birnbaum, gain), warnings


def _held_at(plant: Plant, subsystem: Subsystem, capacity: float) -> Plant:
    """The subsystem always gives this capacity, so shocks and shutdowns pass it by."""
    form = States((State("held", capacity, False, subsystem.place),), ())
    held = replace(subsystem, form=form, crews=None, team=(), initial=())
    shutdowns = [
        shutdown._replace(
            subsystems=tuple(name for name in shutdown.subsystems if name != subsystem.id),
            renews=tuple(name for name in shutdown.renews if name != subsystem.id),
        )
        for shutdown in plant.shutdowns
    ]
    return replace(
        plant,
        subsystems=tuple(held if other is subsystem else other for other in plant.subsystems),
        shocks=with_perfect(plant, subsystem).shocks,
        shutdowns=tuple(shutdown for shutdown in shutdowns if shutdown.subsystems),
    )
