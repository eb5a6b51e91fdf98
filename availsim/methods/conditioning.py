"""A plant with fixed probabilities, from the plants that its draws leave. Each of those gets its own best method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.base import progress
from availsim.methods import choice
from availsim.methods.chain import state_count
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, NotApplicable
from availsim.methods.settings import Family
from availsim.model import draws
from availsim.model.quantities import Quantity
from availsim.solvers.accuracy import GROUPS

MOST_DRAWS = 256
# Where each takes a large chain or a simulation.
_MOST_COSTLY_DRAWS = 32
_QUICK_STATES = 2000


def too_many(most: int) -> str:
    return f"the units with a 'probability' can be failed in more than {most} combinations"


def solve(context: Context, wanted: list[Quantity]) -> Answers:
    plant, settings = context.plant, context.settings
    count = draws.count(draws.drawn_subsystems(plant))
    if count > MOST_DRAWS or (count > _MOST_COSTLY_DRAWS and _is_costly(context)):
        raise NotApplicable(too_many(MOST_DRAWS if count > MOST_DRAWS else _MOST_COSTLY_DRAWS))
    settings = settings.with_share(1 / count)
    found: dict[Quantity, list[Estimate]] = {name: [] for name in wanted}
    declined: dict[Quantity, NotApplicable] = {}
    warnings = []
    for done, (chance, given) in enumerate(draws.of_plant(plant)):
        if not np.any(chance):
            continue
        # Only the first draw's chains are kept, which has those of the parts that no draw changes.
        chains = context.chains.copy() if done else context.chains
        inner = replace(context, plant=given, settings=settings, chains=chains, known={}, warnings=[])
        with progress.step_of("Solving each combination of fixed failures", done, int(count)):
            known, missing = choice.first_answers(inner, list(found))
        warnings += inner.warnings
        for name in list(found):
            if name in missing:
                declined[name] = NotApplicable(missing[name])
                del found[name]
            else:
                found[name].append(_weighed(known[name], chance))
    if warnings:
        context.warnings.append(f"in a combination of fixed failures, {warnings[0]}")
    return {**declined, **{name: _total(terms) for name, terms in found.items()}}


def _is_costly(context: Context) -> bool:
    if Family.SIMULATION not in context.settings.families:
        return False
    first = draws.first_draw(context.plant)
    states = None if first.ages else state_count.to_solve(first, context.points, context.settings)
    return states is None or states > _QUICK_STATES


def _weighed(estimate: Estimate, chance: np.ndarray | float) -> Estimate:
    """A draw that can't happen adds nothing, even where its own mean is infinite."""
    with np.errstate(invalid="ignore"):
        weighed = estimate.mapped(lambda numbers: np.where(chance > 0, chance * numbers, 0.0))
    return replace(weighed, error=float(np.max(chance)) * estimate.error)


def _total(terms: list[Estimate]) -> Estimate:
    """The limits add up. That holds for simulations too, however alike their histories are."""
    labels = tuple(dict.fromkeys(label for term in terms for label in term.labels))
    if labels:
        terms = [_with_labels(term, labels) for term in terms]
    value, low, high = (
        np.sum(np.broadcast_arrays(*(getattr(t, name) for t in terms)), axis=0) for name in ("value", "low", "high")
    )
    replicates = None
    if any(term.replicates is not None for term in terms):
        each = (term.value if term.replicates is None else term.replicates for term in terms)
        replicates = sum(each, np.zeros((GROUPS, *value.shape)))
    kind, error = max(term.kind for term in terms), sum(term.error for term in terms)
    methods = tuple(dict.fromkeys(method for term in terms for method in term.methods))
    return Estimate(value, low, high, kind, methods, error, any(t.shows_limits for t in terms), replicates, labels)


def _with_labels(estimate: Estimate, labels: tuple[object, ...]) -> Estimate:
    """With a row of zeros for each that it lacks."""
    rows = {label: row for row, label in enumerate(estimate.labels)}
    chosen = [rows.get(label, -1) for label in labels]
    return estimate.mapped(lambda numbers: np.insert(numbers, len(rows), 0.0, axis=-2)[..., chosen, :])
