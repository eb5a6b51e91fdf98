"""What the simulations over time and in the long run share: their tables, and the estimates of means and losses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.methods import estimates
from availsim.methods.chain import rewards
from availsim.methods.chain.clocks import distribution_of
from availsim.methods.estimates import Estimate
from availsim.methods.simulated import same_histories, sampling
from availsim.model import draws, time_scales
from availsim.model.plant import Plant
from availsim.model.quantities import (
    DESIGN,
    INTEGRALS,
    LEVELS,
    OF_CAPACITY,
    OF_SAFETY,
    SURVIVAL,
    VOLUMES,
    Loss,
    Money,
    Quantity,
    Stops,
    UserMeasure,
    integral_of,
)
from availsim.model.subsystems import Units
from availsim.simulation import records, summaries
from availsim.simulation.experiment import Experiment
from availsim.simulation.tables.causes import SPLITS
from availsim.simulation.tables.plant import Tables
from availsim.simulation.tables.sums import Sums
from availsim.structure import design

_LOSS_COLUMNS = {"downtime": records.DOWNTIME, "planned": records.PLANNED, "production": records.PRODUCTION}
_OF_TIMES = (records.DOWNTIME, records.PLANNED, records.UP_GAINED, records.DOWN_AFTER_QUEUEING)
# No outage is taken to last more than this many times the longest mean repair.
LONGEST_OUTAGE = 10


class Scales(NamedTuple):
    """What the kernel's losses are multiplied by. Those of its periods may first `accumulate`."""

    of_times: float
    of_volumes: np.ndarray
    accumulate: bool = False


def tables_for(
    plant: Plant, wanted: list[Quantity], run_ins: Mapping[str, float], in_long_run: bool
) -> tuple[Tables, summaries.Columns, records.Task]:
    """With a task that splits the losses that are wanted."""
    loss = next((quantity for quantity in wanted if isinstance(quantity, Loss)), Loss("", ""))
    sums = Sums(
        tuple(quantity for quantity in wanted if isinstance(quantity, UserMeasure)),
        loss.by,
        tuple({quantity.longer_than: None for quantity in wanted if isinstance(quantity, Stops)}),
        any(isinstance(quantity, Money) for quantity in wanted),
        any(INTEGRALS.get(quantity, quantity) in OF_SAFETY.values() for quantity in wanted),
        LEVELS in wanted,
        in_long_run,
    )
    task = records.Task(split_by=SPLITS[loss.by], in_long_run=in_long_run, losses_by_period=loss.summed)
    task.finds_gains = loss.by == "subsystem" and same_histories.can_show_gains(plant, in_long_run)
    columns = summaries.Columns(sums, not plant.demanded.values.all())
    return Tables(plant, sums, distribution_of, run_ins), columns, task


def one_over(demand: np.ndarray | float) -> np.ndarray:
    """Where nothing is demanded, nothing is lost."""
    return 1 / np.where(np.greater(demand, 0), demand, np.inf)


def mean_of(experiment: Experiment, quantity: Quantity, span: np.ndarray | float, share: float = 1.0) -> Estimate:
    """Of a quantity that is summed over this `span`. One outage takes at most this `share` of a history."""
    plant = experiment.design.tables.draft.plant
    name = INTEGRALS.get(quantity, quantity)
    usual = summaries.at_full_capacity(quantity) * span
    position = experiment.design.summary.quantities.index(quantity)
    least, most = 0.0, share
    if isinstance(quantity, UserMeasure):
        mean, ends = experiment.tally.mean[position], [end * span for end in rewards.range_of(quantity, plant)]
        return sampling.of_quantity(experiment, position, *(mean + share * (end - mean) for end in ends)).clipped(*ends)
    if summaries.at_full_capacity(quantity):
        least, most = -share, 0.0
    elif quantity == "spent":
        most = _dearest_event(plant)
    elif isinstance(quantity, Money):
        most = share * _dearest_outage(plant, quantity, experiment.design.times[-1])
    elif (name == "planned" and not plant.has_planned_stops) or (name == "reduced" and _is_all_or_nothing(experiment)):
        most = 0.0
    # An outage that was not seen would come on top of what every history loses, as to a shutdown.
    is_share, seen = name in (*OF_CAPACITY, *SURVIVAL, "busy"), experiment.tally.mean[position]
    # A plant that catches up can deliver more than is demanded of it.
    is_share = (is_share and not (name in VOLUMES and plant.catch_up)) or (isinstance(name, Stops) and name.any)
    further = (np.asarray(seen + end * span if end else 0.0) for end in (least, most))
    lowest, highest = (np.clip(end, -span, span) if is_share else end for end in further)
    estimate = sampling.of_quantity(experiment, position, lowest, highest)
    if is_share and (unseen := min(3 / experiment.histories, draws.chance_of_surprise(plant)) * np.asarray(span)).any():
        # A draw that no history had may lose all, however much else was seen.
        estimate = replace(
            estimate, low=estimate.low + unseen * np.sign(least), high=estimate.high + unseen * (most > 0)
        )
    estimate = estimate.mapped(lambda shortfall: usual + shortfall)
    if not is_share:
        return estimate if name in ("spending", "lacking") or isinstance(name, Money) else estimate.clipped(0, np.inf)
    # Weights can put a value out of range. It is then brought back with the whole width of its interval.
    outside = np.clip(estimate.value, 0, span) - estimate.value
    low, high = estimate.low + np.minimum(outside, 0), estimate.high + np.maximum(outside, 0)
    estimate = replace(estimate, low=low, high=high).clipped(0, span)
    error = np.maximum(estimate.high - estimate.value, estimate.value - estimate.low) / np.maximum(span, 1e-300)
    return replace(estimate, error=float(error.max()))


def _dearest_event(plant: Plant) -> float:
    return max((float(np.max(cost.number)) for cost in plant.event_costs), default=0.0)


def _dearest_outage(plant: Plant, money: Money, horizon: float) -> float:
    prices = {key: float(np.abs(price.steps.values).max()) for key, price in plant.economics.items()}
    lasts = min(LONGEST_OUTAGE * time_scales.longest_wait(plant), horizon)
    if money.of == "lost_income":
        return lasts * prices.get("revenue", 0.0) * float(plant.demanded.values.max())
    of_time = prices.get("downtime_cost", 0.0) + prices.get("busy_cost", 0.0)
    return lasts * of_time + prices.get("visit_cost", 0.0) + _dearest_event(plant)


def _is_all_or_nothing(experiment: Experiment) -> bool:
    """Whether the plant has full capacity whenever it is up."""
    draft = experiment.design.tables.draft
    shares = [state.capacity for state in draft.rows["states"]]
    shares += [record.capacity for table in ("modes", "maintenances") for record in draft.rows[table]]
    for form in (subsystem.form for subsystem in draft.plant.subsystems):
        if isinstance(form, Units):
            shares += [unit.capacity * form.needed for unit in form.units]
    has_formula = any(node.capacity_expression != records.NONE for node in draft.rows["nodes"])
    is_plain = not (has_formula or draft.plant.demand or draft.rows["restarts"] or draft.rows["tanks"])
    return is_plain and not any(0 < share < 1 - 1e-9 for share in shares)


def _with_after_effects(experiment: Experiment) -> np.ndarray:
    """A peak that finds a tank drained is no fault of a design that would have met it. It goes to the other causes, in
    proportion to what they lose.
    """
    tables = experiment.design.tables
    if DESIGN not in tables.causes or not design.meets_demand_by_tanks(tables.draft.plant):
        return experiment.losses
    losses, row = experiment.losses.copy(), tables.causes.index(DESIGN)
    lost = losses[..., records.PRODUCTION]
    weights = np.maximum(lost.sum(axis=(0, 1)), 0) * (np.arange(len(tables.causes)) != row)
    if weights.any():
        lost += lost[..., [row]] * weights / weights.sum()
        lost[..., row] = 0
    return losses


def losses(
    experiment: Experiment, wanted: list[Quantity], scales: Scales, one_outage: np.ndarray | float, precision: float
) -> dict[Quantity, Estimate]:
    """Each loss that is wanted. With those by subsystem come such gains as the same histories show.

    One outage adds at most `one_outage` to a history.
    """
    tables, task = experiment.design.tables, experiment.design.task
    sums = np.moveaxis(_with_after_effects(experiment), 1, -1)
    sums = np.cumsum(sums, axis=-1) if scales.accumulate else sums
    # What every history loses alike, as to a shutdown, shows nothing of the outages that come by chance.
    by_group = sums.sum(axis=1)
    differs = ~np.isclose(by_group, np.median(by_group, axis=0), rtol=1e-9, atol=0)
    is_seldom_seen = differs.sum(axis=0) < estimates.FEWEST_THAT_DIFFER

    def column(number: int) -> Estimate:
        total = records.DOWNTIME if number in (records.DOWNTIME, records.UP_GAINED) else records.PRODUCTION
        unseen = one_outage * is_seldom_seen[total] * tables.is_random
        scale = scales.of_times if number in _OF_TIMES else scales.of_volumes
        return sampling.of_groups(experiment, sums[:, :, number] * scale, tuple(tables.causes), unseen)

    answers: dict[Quantity, Estimate] = {
        loss: column(_LOSS_COLUMNS[loss.of]) for loss in wanted if isinstance(loss, Loss)
    }
    if task.finds_gains and not task.losses_by_period:
        answers |= same_histories.gains(tables.draft.plant, column, precision)
    elif task.finds_gains:
        span = float(experiment.design.times[-1])
        means = same_histories.gains(tables.draft.plant, lambda number: column(number).scaled(1 / span), precision)
        answers |= {integral_of(gain): mean.scaled(span) for gain, mean in means.items()}
    return answers
