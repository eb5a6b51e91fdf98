"""Ranks by the structure: the minimal cut sets, and the importance of each subsystem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from availsim.analyses import tabulating
from availsim.analyses.table import Column, Table, in_order_of, text_column
from availsim.base.words import plural
from availsim.methods import estimates
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.methods.ranking import cuts, down_chances, importance
from availsim.methods.ranking.down_chances import Cut, DownChances
from availsim.model import features
from availsim.model.plant import Plant
from availsim.structure.cut_sets import CutSets
from availsim.structure.graph import graph_of

# Among tied subsystems a cut's chance must be solved for, so only this many are tried.
_CANDIDATES = 200
_IMPORTANCE = (
    tabulating.heading("fussell_vesely", "Fussell–Vesely", kind="share"),
    tabulating.heading("birnbaum", "Birnbaum", kind="probability"),
    tabulating.heading("risk_achievement", "Risk achievement"),
    tabulating.heading("risk_reduction", "Risk reduction"),
)


def by_cut(plant: Plant, question: Question, top: int) -> Table:
    cut_sets = cuts.minimal_cuts(plant)
    count, chances = cut_sets.count(), DownChances(plant, question)
    remarks = [f"The plant has {plural(count, 'minimal cut set')}."]
    notes = {}
    try:
        listed, chance, is_proven = _likeliest(cut_sets, count, chances, top)
    except down_chances.Unknown as why:
        listed = sorted(
            (cut for _, cut in islice(cut_sets.lightest_first([1] * len(plant.subsystems)), top)), key=_rank
        )
        chance, notes["probability"] = Estimate.unknown(len(listed), 1), f"not known: {why}"
        remarks.append("They are listed by order, the smallest first.")
    else:
        if not is_proven:
            remarks.append(
                "Its subsystems depend on each other, so not every cut was solved for: one that is not listed may be "
                "likelier than these."
            )
        elif count > len(listed):
            remarks.append("These are the likeliest. For more, raise --top.")
    if features.uses(plant, features.BUFFERS):
        remarks.append("A cut behind a buffer takes the plant down only once the buffer is empty.")
    if graph_of(plant).sections:
        remarks.append("A cut before a tank takes the plant down only once the tank is empty.")
    fields = [
        text_column("cut", "Cut", [" + ".join(plant.subsystems[number].name for number in cut) for cut in listed]),
        Column("order", "Order", np.array([len(cut) for cut in listed], int), key=True),
        *tabulating.with_limits(tabulating.heading("probability", "All down", kind="probability"), chance),
    ]
    results = _results({"probability": chance}, chances.warnings)
    title = "Minimal cut sets"
    return tabulating.table(plant, "rank", title, results, fields, notes=notes, remarks=remarks, extras={"cuts": count})


def _rank(cut: Cut) -> tuple[int, Cut]:
    return len(cut), cut


def _likeliest(cut_sets: CutSets, count: int, chances: DownChances, top: int) -> tuple[list[Cut], Estimate, bool]:
    """The cuts, their chances, and whether no other can be likelier.

    With qᵢ the chance that subsystem i is down and nᵢ the number of subsystems in its part, a cut's chance is at most
    Π qᵢ^(1/nᵢ). Cuts are tried from the greatest such bound down; for independent subsystems it is the chance itself.
    """
    is_independent = max(chances.part_sizes) == 1
    tried = top if is_independent else max(top, _CANDIDATES)
    weights = np.ones(len(chances.part_sizes))
    if count > tried:
        alone = chances.of([(number,) for number in range(len(weights))])
        weights = -np.log(np.clip(alone.high if alone.shows_limits else alone.value, 1e-300, 1))[:, 0]
    bounded = list(islice(cut_sets.lightest_first((weights / chances.part_sizes).tolist()), tried + 1))
    candidates = sorted((cut for _, cut in bounded[:tried]), key=_rank)
    if not candidates:
        return [], Estimate.unknown(0, 1), True
    chance = chances.of(candidates)
    # Rounding keeps the smaller cut first among equals, and then the order of the file.
    rows = np.argsort([-float(f"{value:.7g}") for value in chance.value[:, 0]], kind="stable")[:top]
    is_proven = is_independent or count <= tried or np.exp(-bounded[-1][0]) <= chance.low[rows[-1], 0]
    return [candidates[row] for row in rows], chance.rows(rows), bool(is_proven)


def by_importance(plant: Plant, question: Question) -> Table:
    terms, warnings = importance.terms(plant, question)

    def ratio(above: Estimate, below: Estimate) -> Estimate:
        return estimates.of_formula(lambda term: term["above"] / term["below"], {"above": above, "below": below})

    values = {
        "fussell_vesely": ratio(terms.gain, terms.unavailability).clipped(-np.inf, 1),
        "birnbaum": terms.birnbaum,
        "risk_achievement": ratio(terms.if_down, terms.unavailability),
        "risk_reduction": ratio(terms.unavailability, terms.if_perfect),
    }
    fields = [text_column("subsystem", "Subsystem", [subsystem.name for subsystem in plant.subsystems])]
    fields += [column for heading in _IMPORTANCE for column in tabulating.with_limits(heading, values[heading.name])]
    fields = in_order_of(fields, values["fussell_vesely"].value[:, 0], values["birnbaum"].value[:, 0])
    notes = {}
    if not terms.unavailability.value.any():
        notes = {name: "undefined: the plant is never down" for name in values if name != "birnbaum"}
    elif not terms.if_perfect.value.all():
        notes["risk_reduction"] = "infinite where the plant is never down while that subsystem is perfect"
    return tabulating.table(
        plant, "rank", "Importance of each subsystem", _results(values, warnings), fields, notes=notes
    )


def _results(values: Mapping[str, Estimate], warnings: Sequence[str]) -> Results:
    named = {name: replace(value, methods=(cuts.NAME, *value.methods)) for name, value in values.items()}
    return Results(named, {}, None, {}, tuple(dict.fromkeys(warnings)))
