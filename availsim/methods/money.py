"""The terms of the measures that take no solving: the demand, the prices and the capital."""

from __future__ import annotations

from typing import Any

import numpy as np

from availsim.base.diagnostics import SolveError
from availsim.expressions.steps import Steps, TooManySteps, combined
from availsim.expressions.values import Value
from availsim.methods.method import Query
from availsim.model.measures import ECONOMICS
from availsim.model.plant import Plant

_ONE = Steps.constant(1.0)


def constants(plant: Plant, query: Query, is_money: bool) -> dict[str, Any]:
    """They are by (point, time), or broadcast to that."""
    terms: dict[str, Any] = dict.fromkeys((*ECONOMICS, "spending"), 0.0)
    terms["span"], terms["demanded"] = 0.0 if query.times is None else query.spans, query.mean_of(plant.demanded)
    terms["design_rate"] = plant.design_rate.volume if plant.design_rate else 1.0
    if not is_money:
        return terms
    for key in plant.economics.keys() & ECONOMICS:
        factor, steps = _priced(plant.economics[key], _ONE)
        terms[key] = factor * query.mean_of(steps)
    revenue, earned = _priced(plant.economics.get("revenue"), plant.demanded)
    terms["income"] = revenue * query.mean_of(earned)
    if query.times is not None:
        fixed, paid = _priced(plant.economics.get("fixed_cost"), _ONE)
        decay, is_from_start = plant.discount_decay, (np.arange(len(query.times)) == 0) | (not query.per_period)
        flows = revenue * query.integral_of(earned, decay) - fixed * query.integral_of(paid, decay)
        terms["worth"] = flows - capital(plant) * is_from_start
    return terms


def capital(plant: Plant) -> Any:
    of_units = sum(part.total * part.capital_cost.number for part in plant.subsystems if part.capital_cost)
    return of_units + (plant.economics["capital_cost"].number if "capital_cost" in plant.economics else 0.0)


def _priced(price: Value | None, amount: Steps) -> tuple[Any, Steps]:
    """Their product, as a factor that a sweep may vary, and steps."""
    if price is None or not price.profiles:
        return (price.number if price else 0.0), amount
    try:
        return 1.0, combined(np.multiply, [price.steps, amount])
    except TooManySteps:
        raise SolveError(f"{price.key} and the demand repeat together too seldom; give them a common period") from None
