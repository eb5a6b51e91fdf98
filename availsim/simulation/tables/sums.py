"""The demand, and all that histories add up beyond their fixed columns: measures, money and long stops."""

from __future__ import annotations

from typing import NamedTuple

from availsim.expressions.steps import Steps
from availsim.model.quantities import UserMeasure
from availsim.simulation import records
from availsim.simulation.tables import profiles
from availsim.simulation.tables.draft import Draft
from availsim.simulation.tables.expressions import add_expression
from availsim.structure import design

# In the kernel's order.
_PRICES = ("revenue", "downtime_cost", "busy_cost", "visit_cost")


class Sums(NamedTuple):
    """Losses are split `by` one of SPLITS. The `measures` are all summed `in_long_run`."""

    measures: tuple[UserMeasure, ...] = ()
    by: str = ""
    stop_lengths: tuple[float, ...] = ()
    has_money: bool = False
    has_safety: bool = False
    has_levels: bool = False
    in_long_run: bool = False


def add_demand(draft: Draft) -> None:
    plant, sizes = draft.plant, draft.sizes
    if plant.demand:
        sizes.demand, sizes.design = profiles.add_copy(draft, plant.demanded), design.as_new(plant)[-1]
        profiles.follow(draft, sizes.demand)
    if plant.catch_up:
        sizes.catch_up_period, sizes.catch_up_to = plant.catch_up
        sizes.debt_clock = draft.clock("", records.DEBT, records.NONE)


def add_sums(draft: Draft, sums: Sums) -> None:
    plant, sizes, followed = draft.plant, draft.sizes, set()
    for measure in sums.measures:
        value, is_summed = plant.measures[measure.name], measure.summed or sums.in_long_run
        drifts = any(attribute == "level" for _, attribute in value.state_reads)
        draft.add("measures", records.Measure(add_expression(draft, value), is_summed, drifts))
        followed |= {draft.profiles[steps] for steps in value.profiles if is_summed}
    if sums.has_money:
        sizes.prices, sizes.decay = draft.count("profiles"), plant.discount_decay
        prices = (plant.economics[key].steps if key in plant.economics else Steps.constant(0.0) for key in _PRICES)
        followed |= {profiles.add_copy(draft, steps) for steps in prices}
    for profile in sorted(followed):
        profiles.follow(draft, profile)
    draft.rows["stop_lengths"] = list(sums.stop_lengths)
    sizes.has_further_columns = sums.has_money or sums.has_safety or not plant.demanded.values.all()
    sizes.columns = records.FIXED_COLUMNS + len(sums.measures) + len(sums.stop_lengths)
    sizes.columns += records.FURTHER_COLUMNS * sizes.has_further_columns
    has_rates = any(crew.cost for crew in draft.rows["crews"]) or any(
        store.holding_cost for store in draft.rows["stores"]
    )
    sizes.sums_more = any(measure.is_summed for measure in draft.rows["measures"]) or bool(
        has_rates or plant.catch_up or sums.has_money or sums.stop_lengths or (sums.has_levels and plant.demand)
    )
