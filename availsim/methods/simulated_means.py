"""What the simulations over time and in the long run share: their tables, and the estimates of means and losses."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from availsim.methods import estimates, rewards, sampling
from availsim.methods.clocks import distribution_of
from availsim.methods.estimates import Estimate
from availsim.model.plant import Plant
from availsim.model.quantities import INTEGRALS, OF_CAPACITY, SURVIVAL, Gain, Loss, Own, Quantity
from availsim.model.subsystems import Units
from availsim.simulation import records, summaries, time_scales
from availsim.simulation.experiment import Experiment
from availsim.simulation.tables.plant import SPLITS, Tables

# Where more jobs than this wait, much of a gain lies in a shorter queue, which only another simulation shows.
_SELDOM_QUEUES = 0.03
_LOSS_COLUMNS = {"downtime": records.DOWNTIME, "planned": records.PLANNED, "production": records.PRODUCTION}


def tables_for(plant: Plant, wanted: list[Quantity]) -> tuple[Tables, tuple[Own, ...], int]:
    """With the file's own measures that are wanted, and how losses are split."""
    measures = tuple(quantity for quantity in wanted if isinstance(quantity, Own))
    by = next((quantity.by for quantity in wanted if isinstance(quantity, Loss)), "")
    return Tables(plant, [measure.name for measure in measures], by, distribution_of), measures, SPLITS[by]


def mean_of(experiment: Experiment, quantity: Quantity, span: np.ndarray | float, share: float = 1.0) -> Estimate:
    """Of a quantity that is summed over this `span`. One outage takes at most this `share` of a history."""
    plant = experiment.design.tables.draft.plant
    name = INTEGRALS.get(str(quantity), quantity)
    usual = summaries.at_full_capacity(quantity) * span
    least, most = 0.0, share
    if isinstance(quantity, Own):
        least, most = rewards.range_of(quantity, plant)
    elif summaries.at_full_capacity(quantity):
        least, most = -share, 0.0
    elif (name == "planned" and not plant.has_planned_stops) or (name == "reduced" and _is_all_or_nothing(experiment)):
        most = 0.0
    position = experiment.design.summary.quantities.index(quantity)
    estimate = sampling.of_quantity(experiment, position, least * span, most * span)
    estimate = estimate.mapped(lambda shortfall: usual + shortfall)
    if isinstance(quantity, Own):
        return estimate.clipped(least, most)
    if name not in OF_CAPACITY and name not in SURVIVAL and name != "busy":
        return estimate if name == "spending" else estimate.clipped(0, np.inf)
    estimate = estimate.clipped(0, span)
    error = np.maximum(estimate.high - estimate.value, estimate.value - estimate.low) / np.maximum(span, 1e-300)
    return replace(estimate, error=float(error.max()))


def _is_all_or_nothing(experiment: Experiment) -> bool:
    """Whether the plant has full capacity whenever it is up."""
    draft = experiment.design.tables.draft
    shares = [state.capacity for state in draft.rows["states"]]
    shares += [record.capacity for table in ("modes", "maintenances") for record in draft.rows[table]]
    for form in (subsystem.form for subsystem in draft.plant.subsystems):
        if isinstance(form, Units):
            shares += [unit.capacity * form.needed for unit in form.units]
    has_formula = any(node.capacity_expression != records.NONE for node in draft.rows["nodes"])
    return not has_formula and not any(0 < share < 1 - 1e-9 for share in shares)


def losses(experiment: Experiment, wanted: list[Quantity], length: float) -> dict[Quantity, Estimate]:
    """Each loss that is wanted. With those by subsystem come the gains, unless a shared crew is busy."""

    def column(number: int) -> Estimate:
        return sampling.of_groups(
            experiment, experiment.losses[:, :, number], length, tuple(experiment.design.tables.causes)
        )

    answers: dict[Quantity, Estimate] = {
        loss: column(_LOSS_COLUMNS[loss.of]) for loss in wanted if isinstance(loss, Loss)
    }
    if experiment.design.task.split_by != records.BY_SUBSYSTEM:
        return answers
    queueing = time_scales.chance_of_queueing(experiment.design.tables.draft.plant)
    if queueing > _SELDOM_QUEUES:
        return answers
    terms = {
        number: column(number) for number in (records.UP_GAINED, records.GAINED_WHILE_DOWN, records.GAINED_WHILE_UP)
    }
    up, while_down, while_up = terms
    if experiment.design.task.in_long_run and "continue" not in experiment.design.tables.draft.plant.while_down:
        # Nothing fails while the plant is down, so a share g of downtime that is saved drops out of the history:
        # the availability A becomes A / (1 − g), and likewise the production.
        lost = experiment.losses.sum(axis=(0, 1)) / experiment.histories / length
        availability, production = 1 - lost[records.DOWNTIME], 1 - lost[records.PRODUCTION]
        gains = {
            "up": lambda gained: availability * gained[up] / (1 - gained[up]),
            "production": lambda gained: (production * gained[up] + gained[while_up]) / (1 - gained[up]),
        }
    else:
        gains = {"up": lambda gained: gained[up], "production": lambda gained: gained[while_down] + gained[while_up]}
    subsystems = range(len(experiment.design.tables.draft.plant.subsystems))
    for name, formula in gains.items():
        gain = estimates.of_formula(formula, terms)
        # An allowance for the shorter queue, whose size is that seen against exact gains.
        gain = replace(gain, high=gain.high * (1 + math.sqrt(queueing)), labels=terms[up].labels)
        answers[Gain(name)] = gain.rows(subsystems).clipped(0, 1)
    return answers
