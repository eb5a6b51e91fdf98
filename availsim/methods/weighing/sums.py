"""Money at changing prices or discounted, and the integrals that the other methods give only at single times."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.expressions.steps import Steps
from availsim.methods.estimates import Estimate
from availsim.methods.full_chain import spent_on_shutdowns
from availsim.methods.method import Answers, Context, NotApplicable
from availsim.methods.weighing import figures, quadrature
from availsim.methods.weighing.figures import Asking
from availsim.model import dates, time_scales
from availsim.model.plant import Plant
from availsim.model.quantities import INTEGRALS, Loss, Money, Quantity, integrand_of

_MOST_STEPS = 20_000
_PRICED = {
    "lost_income": {"lost_output": "revenue"},
    "outlay": {"downtime": "downtime_cost", "busy_time": "busy_cost", "call_outs": "visit_cost"},
}


def _prices(plant: Plant, money: Money) -> dict[Quantity, Steps]:
    """Of each integral that it counts."""
    given = {key: price for key, price in plant.economics.items() if not price.is_zero}
    prices: dict[Quantity, Steps] = {name: given[key].steps for name, key in _PRICED[money.of].items() if key in given}
    return prices | ({"spent": Steps.constant(1.0)} if money.of == "outlay" and plant.has_event_costs else {})


def money_in_long_run(context: Context, wanted: list[Money]) -> dict[Money, Estimate]:
    plant, asking, answers = context.plant, Asking(context), {}
    for money in wanted:
        prices = {INTEGRALS[name]: price for name, price in _prices(plant, money).items()}
        if any(price.period for price in prices.values()):
            figures.require_no_cycle(plant, "a price")
        total = np.zeros((2, 1, 1))
        for name, found in asking.figures(plant, None, list(prices)).items():
            total += figures.weighted(found, prices[str(name)].mean * (context.demanded if name == "lacking" else 1))
        answers[money] = asking.estimate(total, scale=np.inf)
    return answers


def money_over_time(context: Context, wanted: list[Money]) -> Answers:
    """With F an integral and w(t) = exp(−ρt), between two steps of its price ∫ w dF = [wF] + ρ ∫ wF dt."""
    asking, end = Asking(context), context.times[-1]
    # What shutdowns cost has a closed form.
    plant = replace(context.plant, shutdowns=tuple(stop._replace(cost=None) for stop in context.plant.shutdowns))
    prices = {name: price for money in wanted for name, price in _prices(plant, money).items()}
    if sum(price.count_until(end) for price in prices.values()) > _MOST_STEPS:
        raise NotApplicable("the prices have too many steps")
    edges = figures.with_times([price.starts_until(end) for price in prices.values()], context.times)

    def totals(times: np.ndarray) -> np.ndarray:
        found = asking.figures(plant, times, list(prices))
        demanded = plant.demanded.integral(times) / np.maximum(times, 1e-300)
        rows = [found[name] * (demanded if name == "lost_output" else 1) for name in prices]
        return np.concatenate([np.zeros((2, 0, len(times))), *rows], axis=1)

    at_edges, decay = totals(edges), plant.discount_decay
    pieces = {False: figures.between(at_edges)}
    if decay and end and prices and any(money.discounted for money in wanted):
        asking.integrates = True
        kinks = [dates.until(plant, end, quadrature.MOST_PANELS // 8, rarest=True), _steps_of_demand(plant, end)]
        yearly = np.arange(0, end, max(1 / decay, end / 100))
        panels = quadrature.graded(figures.with_times([*kinks, yearly], edges), np.zeros(1), _shortest(plant))
        if len(panels) > quadrature.MOST_PANELS:
            raise NotApplicable("discounting would take too many times")
        inside = quadrature.integrals(
            lambda times: totals(times) * decay * np.exp(-decay * times), edges, panels, plant.ages
        )
        pieces[True] = figures.between(at_edges * np.exp(-decay * edges)) + inside
    answers: dict[Quantity, Estimate] = {}
    for money in wanted:
        total = np.zeros((2, 1, len(edges) - 1))
        for name, price in _prices(plant, money).items():
            row = pieces.get(money.discounted, pieces[False])[:, [list(prices).index(name)]]
            total += figures.weighted(row, price.at(edges[:-1]))
        if money.of == "outlay":
            total[0] += np.diff(spent_on_shutdowns(context.plant, edges, decay * money.discounted))
        scale = None if money.discounted and asking.integrates else np.inf
        answers[money] = asking.estimate(figures.over_spans(total, edges, context.query), scale=scale)
    return asking.if_precise(answers)


def _steps_of_demand(plant: Plant, end: float) -> np.ndarray:
    if plant.demanded.count_until(end) > quadrature.MOST_PANELS:
        raise NotApplicable("the demand has too many steps")
    return plant.demanded.starts_until(end)


def _shortest(plant: Plant) -> float:
    return min(time_scales.of(timing).mean for subsystem in plant.subsystems for timing in subsystem.timings)


def by_quadrature(context: Context, wanted: list[Quantity]) -> Answers:
    """The integrand may jump at each date of the calendar, and is smooth between them."""
    plant, asking, end = context.plant, Asking(context), context.times[-1]
    if plant.reads_time:
        raise NotApplicable("a rate that reads t could change between the times that are looked at")
    asking.integrates = True
    edges, jumps = np.union1d(context.times, 0.0), dates.until(plant, end, quadrature.MOST_PANELS // 4)
    after = figures.with_times([jumps], np.array([end]))[:-1]
    panels = quadrature.graded(figures.with_times([jumps], edges), after, _shortest(plant))
    if len(panels) > quadrature.MOST_PANELS or len(jumps) > quadrature.MOST_PANELS // 4 or not end:
        raise NotApplicable("the calendar has too many dates")
    rows: dict[tuple[Quantity, object], int] = {}

    def integrand(times: np.ndarray) -> np.ndarray:
        found = asking.figures(plant, times, list(map(integrand_of, wanted)))
        labelled = [(name, label) for name in found for label in asking.labels[name] or [None]]
        if not rows:
            rows.update({label: row for row, label in enumerate(labelled)})
        if set(labelled) != rows.keys():
            raise NotApplicable("the causes of loss differ from one time to another")
        return np.concatenate(list(found.values()), axis=1)[:, np.argsort([rows[label] for label in labelled])]

    totals = figures.over_spans(quadrature.integrals(integrand, edges, panels), edges, context.query)
    answers = {}
    for name in wanted:
        own = {label: row for (of, label), row in rows.items() if of == integrand_of(name)}
        labels, scale = (tuple(own), end) if isinstance(name, Loss) else ((), np.inf)
        answers[name] = asking.estimate(totals[:, list(own.values())], labels, scale)
    return asking.if_precise(answers)
