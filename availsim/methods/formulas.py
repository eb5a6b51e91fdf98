"""From the estimates of quantities to that of a measure, and how near that is to the precision asked for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from availsim.expressions.evaluate import bounds, evaluate
from availsim.expressions.values import Value
from availsim.methods import estimates, money
from availsim.methods.estimates import Estimate
from availsim.methods.method import Context, Query
from availsim.model.measures import AT_CHANGING_PRICES, MEASURES, PRICES, Measure, measures_of
from availsim.model.plant import Plant, once_a_plant
from availsim.model.quantities import COMPLEMENTS, INTEGRALS, PERCENTILES, PERCENTS, Quantity, integral_of
from availsim.solvers.accuracy import ErrorKind

_WORST: dict[Quantity, float] = {
    "short": 1,
    "up": 0,
    "down": 1,
    "full": 0,
    "production": 0,
    "reliability": 0,
    "unreliability": 1,
}
# Unless it is asked for by name, a downtime below this share of the lost production counts as that large.
_SLIGHT = 0.5


def declared(plant: Plant, name: str) -> Measure:
    measure = _measures(plant).get(name) or MEASURES[name]
    has_changing_prices = any(price.profiles for price in plant.economics.values())
    return AT_CHANGING_PRICES.get(name, measure) if has_changing_prices and measure is MEASURES.get(name) else measure


@once_a_plant
def _measures(plant: Plant) -> dict[str, Measure]:
    return measures_of(plant.measures, plant.parameters, plant.formulas)


def _is_averaged(measure: Measure, query: Query) -> bool:
    return query.averages and measure.in_steady


def _never_happens(plant: Plant, query: Query) -> set[Quantity]:
    """Over a finite time, nothing is stuck for good."""
    never: set[Quantity] = {"stuck"} if query.averages else set()
    if not plant.has_event_costs:
        never |= {"spending", "spent"}
    if not any(mode.safe for subsystem in plant.subsystems for mode in subsystem.failure_modes):
        never.add("tripping")
    return never if any(subsystem.tests for subsystem in plant.subsystems) else {*never, "failing_hidden"}


def _terms_of(measure: Measure, plant: Plant, query: Query) -> dict[Quantity, Quantity]:
    """The quantities that it reads, each with the one that is solved for it."""
    never = _never_happens(plant, query)
    quantities = [name for name in measure.quantities if name not in never]
    is_averaged = _is_averaged(measure, query)
    if measure.unit == "sum" or (is_averaged and measure.unit == "money"):
        priced = {key for key, price in plant.economics.items() if not price.is_zero}
        quantities = [name for name in quantities if PRICES.get(integral_of(name)) in (None, *priced)]
    if measure.is_mean and not query.spans.all():
        # Over no time at all, a mean is the value at that instant.
        quantities.append(INTEGRALS[quantities[0]])
    quantities += [COMPLEMENTS[name] for name in quantities if isinstance(name, str) and name in COMPLEMENTS]
    return {name: integral_of(name) if is_averaged else name for name in quantities}


def quantities_for(measure: Measure, plant: Plant, query: Query) -> list[Quantity]:
    if measure.of_measures:
        terms = (declared(plant, name) for name, _ in measure.of_measures.reads)
        return [quantity for term in terms for quantity in quantities_for(term, plant, query)]
    return list(_terms_of(measure, plant, query).values())


def estimate_of(measure: Measure, known: Mapping[Quantity, Estimate], context: Context) -> Estimate | None:
    """None if one of its quantities is not known."""
    plant, query = context.plant, context.query
    if not all(name in known for name in quantities_for(measure, plant, query)):
        return None
    if measure.of_measures:
        return _of_measures(measure.of_measures, known, context)
    terms = {name: known[solved] for name, solved in _terms_of(measure, plant, query).items()}
    if not terms:
        return Estimate.within(np.zeros((1, 1 if query.times is None else len(query.times))))
    if _is_averaged(measure, query):
        terms = {name: term.scaled(1 / query.spans) for name, term in terms.items()}
    for name, opposite in COMPLEMENTS.items():
        if name in terms:
            # So a chance near 1 is 1 only if its complement is too small to show.
            terms[name] = estimates.where(terms[opposite].value < 0.5, terms[opposite].complement(), terms[name])
    estimate, *others = terms.values()
    if formula := measure.formula:
        constants: dict[Any, Any] = dict.fromkeys(measure.quantities, 0.0)
        constants |= money.constants(plant, query, measure.unit in ("money", "sum"))
        terms = {name: term for name, term in terms.items() if name in measure.quantities}
        estimate = estimates.of_formula(lambda values: formula({**constants, **values}), terms)
    elif measure.row is not None:
        estimate = replace(estimate.rows(range(measure.row, len(estimate.value), len(PERCENTS))), labels=())
    elif measure.is_mean:
        estimate = estimate.mapped(lambda totals: totals / np.maximum(query.spans, 1e-300))
        if not query.spans.all():
            estimate = estimates.where(query.spans > 0, estimate, others[0])
    # The papers' methods are shown as they come out, even where that is outside the possible range.
    if measure.unit in ("probability", "time", "rate", "count") and not context.settings.is_papers_method:
        may_pass_one = plant.catch_up and measure.quantities[0] in ("production", "output", PERCENTILES)
        estimate = estimate.clipped(0, 1 if measure.unit == "probability" and not may_pass_one else np.inf)
    return estimate


def _of_measures(formula: Value, known: Mapping[Quantity, Estimate], context: Context) -> Estimate:
    """It need not rise or fall with each term, so interval arithmetic gives the limits, unless the jackknife does."""
    found = {read: estimate_of(declared(context.plant, read[0]), known, context) for read in formula.reads}
    terms = {read: term for read, term in found.items() if term}
    estimate = estimates.of_formula(lambda values: evaluate(formula.tree, values.__getitem__), terms)
    if sum(term.replicates is not None for term in terms.values()) > 1:
        return estimate
    low, high = bounds(formula.tree, lambda read: (terms[read].low, terms[read].high))
    return replace(estimate, low=np.minimum(low, estimate.low), high=np.maximum(high, estimate.high))


def reach(estimate: Estimate, is_chance: bool) -> np.ndarray:
    """Half the width of the interval, as a share of the value; for a chance, of the smaller of x and 1 − x.

    It is infinite where a simulation or limits give no value.
    """
    size = np.abs(np.minimum(estimate.value, 1 - estimate.value) if is_chance else estimate.value)
    is_open = (estimate.margin > 0) | (np.isnan(estimate.value) & (estimate.kind is ErrorKind.CONFIDENCE))
    with np.errstate(all="ignore"):
        return np.where(is_open, np.nan_to_num(estimate.margin / size, nan=np.inf, posinf=np.inf), 0.0)


def widest_target(context: Context, new: Mapping[Quantity, Estimate]) -> float | None:
    """The greatest reach among the targets that rest on these new estimates; None if none does."""
    known, reaches = {**context.known, **new}, []
    for measure in context.query.targets:
        if any(name in new for name in quantities_for(measure, context.plant, context.query)):
            estimate = estimate_of(measure, known, context)
            if estimate is not None:
                is_unasked_downtime = measure is MEASURES["unavailability"] and not context.query.named
                if is_unasked_downtime and (production := estimate_of(MEASURES["production"], known, context)):
                    estimate = at_least_slight(estimate, 1 - production.value, context.plant)
                by_time = reach(estimate, measure.unit == "probability")
                # A formula may be undefined at time 0, and no number of histories changes that.
                at_start = context.query.times is not None and context.query.times == 0
                is_settled = np.logical_or(_is_all_lost(measure, known), at_start & np.isnan(estimate.value))
                reaches.append(float(np.where(is_settled, 0.0, by_time).max()))
    return max(reaches, default=None)


def at_least_slight(down: Estimate, lost: np.ndarray, plant: Plant) -> Estimate:
    """For judging its precision. A plant that is known by its output, as a wind farm is, may hardly ever be down."""
    is_known_by_output = plant.life or plant.design_rate or plant.profiles or plant.demand
    return replace(down, value=np.maximum(down.value, np.minimum(_SLIGHT * lost, 0.5))) if is_known_by_output else down


def _is_all_lost(measure: Measure, known: Mapping[Quantity, Estimate]) -> np.ndarray | bool:
    """Where no history was seen to work, as during a shutdown. No number of histories gives a share of nothing."""
    for name in measure.quantities:
        if name in _WORST and name in known and known[name].kind is ErrorKind.CONFIDENCE:
            return known[name].value == _WORST[name]
    return False
