"""A demand that does not act back on the equipment.

With C the capacity and d the demand, the plant lacks d·E(1 − min(C / d, 1)). That is d times what the plant without
a demand lacks, once its capacities are divided by d. So it is solved once for each level of demand. In the long run
it is enough to know the share of time at each capacity.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from availsim.base import progress
from availsim.methods import estimates
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, NotApplicable
from availsim.methods.settings import Family
from availsim.methods.weighing import figures, scaling
from availsim.methods.weighing.figures import Asking
from availsim.model import quantities
from availsim.model.plant import Plant
from availsim.model.quantities import DESIGN, LEVELS, OF_CAPACITY, VOLUMES, Cause, Loss, Quantity, UserMeasure
from availsim.structure import design
from availsim.structure.capacities import ROUNDING

_OF_DEMAND = ("full", "reduced", "short", *VOLUMES)
# Beyond these, a simulation is quicker: levels of demand times subsystems, and steps of the demand.
_MOST_SOLVED, _MOST_STEPS = 2500, 20_000
_FEW_LEVELS, _MANY_TIMES, _WORK_OF_QUADRATURE, _WORK_OF_DATES = 4, 200, 10, 4


def solve(context: Context, wanted: list[Quantity]) -> Answers:
    plant, asking = context.plant, Asking(context)
    if context.query.times is None and plant.demanded.period:
        figures.require_no_cycle(replace(plant, demand=None), "the demand")
    losses: list[Quantity] = [name for name in wanted if isinstance(name, Loss)]
    of_demand = [name for name in wanted if quantities.integrand_of(name) in _OF_DEMAND]
    answers = dict(_apart_from_demand(asking, [name for name in wanted if name not in (*losses, *of_demand)]))
    levels = np.unique(plant.demanded.values[plant.demanded.long_run_shares > 0])
    is_capped = scaling.least_level(plant, []) > levels[levels > 0].min(initial=np.inf)
    if of_demand and context.query.times is None and (len(levels) > _FEW_LEVELS or is_capped):
        answers |= _from_capacity_levels(asking, of_demand)
    elif of_demand:
        answers |= _level_by_level(asking, of_demand)
    try:
        answers |= _level_by_level(asking, losses) if losses else {}
    except NotApplicable as reason:
        answers |= dict.fromkeys(losses, reason)
    return asking.if_precise(answers)


def _apart_from_demand(asking: Asking, wanted: list[Quantity]) -> Iterator[tuple[Quantity, Estimate | NotApplicable]]:
    context, plant = asking.context, asking.context.plant
    if not wanted:
        return
    measures = [plant.measures[name.name] for name in wanted if isinstance(name, UserMeasure)]
    level = scaling.least_level(plant, measures) or min(design.peak_asked(plant), scaling.above_all(plant)) or 1.0
    level = scaling.above_all(plant) if LEVELS in wanted else level
    for name, answer in asking.estimates(scaling.scaled(plant, level), context.query.times, wanted).items():
        if isinstance(answer, Estimate) and name == LEVELS:
            answer = replace(answer, labels=tuple(round(label * level, 9) for label in answer.labels))
        elif isinstance(answer, Estimate) and context.query.per_period and quantities.is_summed(name):
            answer = estimates.by_period(answer)
        yield name, answer


def _from_capacity_levels(asking: Asking, wanted: list[Quantity]) -> Answers:
    """Σᵢ Σⱼ P(C = cᵢ)·P(d = dⱼ)·f(cᵢ, dⱼ). The inner sums are running ones, over the demands from the highest down."""
    plant = asking.context.plant
    level = max(scaling.least_level(plant, []), design.peak_asked(plant)) or 1.0
    chances = asking.figures(scaling.scaled(plant, level), None, [LEVELS])[LEVELS][:, :, 0]
    capacity, order = level * np.array(asking.labels[LEVELS]), np.argsort(-plant.demanded.values)
    demands, shares = plant.demanded.values[order], plant.demanded.long_run_shares[order]
    above = np.searchsorted(-demands, -capacity - ROUNDING * (capacity > 0))
    short, volume = (np.append(0, np.cumsum(each))[above] for each in (shares, shares * demands))
    lacking = (volume - capacity * short) / (plant.demanded.mean or np.inf)
    rewards = {"short": short, "full": 1 - short, "reduced": short * (capacity > 0)}
    rewards |= {"lacking": lacking, "production": 1 - lacking}
    return {name: asking.estimate((chances @ rewards[str(name)])[:, None, None]) for name in wanted}


def _level_by_level(asking: Asking, wanted: list[Quantity]) -> Answers:
    context, plant, demand = asking.context, asking.context.plant, asking.context.plant.demanded
    times, edges = context.query.times, np.zeros(1)
    levels = demand.values[demand.long_run_shares > 0]
    if times is not None:
        if any(map(quantities.is_summed, wanted)):
            if demand.count_until(times[-1]) > _MOST_STEPS:
                raise NotApplicable("the demand has too many steps")
            edges = figures.with_times([demand.starts_until(times[-1])], times)
        levels = demand.at(np.append(edges[:-1], [] if all(map(quantities.is_summed, wanted)) and times[-1] else times))
    levels = np.unique(levels)
    takes_quadrature = isinstance(wanted[0], Loss) and wanted[0].summed
    takes_quadrature |= times is not None and len(times) > _MANY_TIMES
    work = len(levels) * (len(plant.subsystems) + 5) * (_WORK_OF_QUADRATURE if takes_quadrature else 1)
    work *= _WORK_OF_DATES if times is not None and plant.has_calendar else 1
    if len(levels) > _FEW_LEVELS and work > _MOST_SOLVED and Family.SIMULATION in context.settings.families:
        raise NotApplicable("the demand has too many levels")
    sums: dict[Quantity, dict[Cause | None, np.ndarray]] = {name: {} for name in wanted}
    for done, level in enumerate(levels.tolist()):
        with progress.step_of("Solving each level of demand", done, len(levels)):
            for name, rows, part in _share_of_level(asking, wanted, level, edges):
                for row, label in enumerate(rows):
                    sums[name][label] = sums[name].get(label, 0.0) + part[:, row]
    answers = {}
    for name, by_label in sums.items():
        total = np.stack(list(by_label.values()), axis=1)
        if _is_volume(name):
            is_summed = times is None or quantities.is_summed(name)
            demanded = context.demanded if is_summed else demand.at(times)
            total = total / np.where(np.greater(demanded, 0), demanded, np.inf)
            if quantities.integrand_of(name) == "production":
                total[0] += np.equal(demanded, 0) * (context.query.spans if quantities.is_summed(name) else 1.0)
        scale = context.times[-1] if quantities.is_summed(name) else 1.0
        answers[name] = asking.estimate(total, tuple(by_label) if isinstance(name, Loss) else (), scale)
    return answers


def _is_volume(quantity: Quantity) -> bool:
    return quantity.of == "production" if isinstance(quantity, Loss) else quantities.integrand_of(quantity) in VOLUMES


def _share_of_level(
    asking: Asking, wanted: list[Quantity], level: float, edges: np.ndarray
) -> Iterator[tuple[Quantity, tuple[Cause | None, ...], np.ndarray]]:
    """What the times at which this is demanded add to each quantity, with the labels of its rows."""
    query, demand = asking.context.query, asking.context.plant.demanded
    is_at_level, grid = demand.at(edges[:-1]) == level, None
    if query.times is not None:
        grid = np.unique([*edges[:-1][is_at_level], *edges[1:][is_at_level], *query.times])
    for name, (rows, found) in _at_level(asking, wanted, level, grid).items():
        if grid is None or query.times is None:
            yield name, rows, found * demand.long_run_shares[demand.values == level].sum()
        elif quantities.is_summed(name):
            pieces = figures.between(found[..., np.minimum(np.searchsorted(grid, edges), len(grid) - 1)])
            yield name, rows, figures.over_spans(pieces * is_at_level, edges, query)
        else:
            yield name, rows, found[..., np.searchsorted(grid, query.times)] * (demand.at(query.times) == level)


def _at_level(
    asking: Asking, wanted: list[Quantity], demanded: float, grid: np.ndarray | None
) -> dict[Quantity, tuple[tuple[Cause | None, ...], np.ndarray]]:
    """If this were always demanded. Volumes are shares of the design rate."""
    plant = asking.context.plant
    found: dict[Quantity, tuple[tuple[Cause | None, ...], np.ndarray]] = {}

    def always(name: Quantity, value: float) -> np.ndarray:
        lengths = np.ones(1) if grid is None else grid if quantities.is_summed(name) else np.ones(len(grid))
        return np.array([[value * lengths], [0 * lengths]])

    if not isinstance(wanted[0], Loss):
        if not demanded:
            met = {name: OF_CAPACITY[str(quantities.integrand_of(name))](1.0, np.False_) for name in wanted}
            return {name: ((None,), always(name, 0.0 if _is_volume(name) else met[name])) for name in wanted}
        solved = asking.figures(_capped(plant, demanded), grid, wanted)
        return {name: ((None,), solved[name] * (demanded if _is_volume(name) else 1)) for name in wanted}
    as_new = design.as_new(plant)[-1]
    if demanded > as_new and design.ceilings(plant)[-1] > as_new * (1 + ROUNDING):
        raise NotApplicable("the plant is short as new, and can give more once it is not")
    level = min(demanded, as_new)
    for name, part in asking.figures(_capped(plant, level or scaling.above_all(plant)), grid, wanted).items():
        of_design = always(name, demanded - level if _is_volume(name) else 0.0)
        part = np.concatenate([part * (level if _is_volume(name) else 1), of_design], axis=1)
        found[name] = (*asking.labels[name], DESIGN), part
    return found


def _capped(plant: Plant, level: float) -> Plant:
    if level < scaling.least_level(plant, []) * (1 - ROUNDING):
        raise NotApplicable("a capacity above the demand is read, or needed by a block")
    return scaling.scaled(plant, level)
