"""Quantities from the plant's full chain."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from availsim.expressions.steps import SAME_INSTANT
from availsim.methods.chain import rewards
from availsim.methods.chain.calendar_process import CalendarProcess, with_sink
from availsim.methods.chain.process import Process, lumping
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context
from availsim.model.plant import Plant
from availsim.model.quantities import FLOWS, INTEGRALS, LEVELS, Quantity
from availsim.solvers.accuracy import Accuracy
from availsim.solvers.calendar.routes import Trace


def long_run(context: Context, wanted: list[Quantity]) -> Answers:
    process = context.chains.process(context.plant)
    chain = process.chain
    shares, _, accuracy = process.in_long_run
    answers: dict[Quantity, Estimate] = {}
    for quantity in wanted:
        if quantity == "stuck":
            answers[quantity] = Estimate.within(process.can_stay_failed()[:, None].astype(float))
        elif quantity == LEVELS:
            levels, groups = np.unique(rewards.levels_of(chain.capacity), return_inverse=True)
            answers[quantity] = by_level(levels, lumping(groups, len(levels)) @ shares.T, accuracy)
        elif quantity in FLOWS:
            reward = process.flow(rewards.of_transitions(chain, quantity))
            rate = (shares * reward).sum(axis=1, keepdims=True) + process.rate_at_dates(str(quantity))
            if quantity == "spending":
                rate = rate + cost_of_shutdowns(context.plant)
            answers[quantity] = Estimate.within(rate, accuracy, np.abs(reward).max(axis=1, keepdims=True))
        else:
            reward = rewards.of_states(chain, quantity)
            mean = (shares * reward).sum(axis=1, keepdims=True)
            answers[quantity] = Estimate.within(mean, accuracy, np.abs(reward).max(axis=1, keepdims=True))
    return answers


def cost_of_shutdowns(plant: Plant) -> float:
    """Per time unit, in the long run."""
    return sum(stop.cost.number / stop.every for stop in plant.shutdowns if stop.cost and stop.every)


def by_level(levels: np.ndarray, shares: np.ndarray, accuracy: Accuracy) -> Estimate:
    """`shares` is by (level, point), for one point."""
    return replace(Estimate.within(shares, accuracy), labels=tuple(levels.tolist()))


def over_time(context: Context, wanted: list[Quantity]) -> Answers:
    process = context.chains.process(context.plant, over_time=True)
    at_dates = [name for name in wanted if name in ("call_outs", "spent") and isinstance(process, CalendarProcess)]
    answers: dict[Quantity, Estimate] = {}
    if others := [name for name in wanted if name not in at_dates]:
        answers |= context.estimates(*followed(process, others, context.times))
    for name in at_dates:
        assert isinstance(process, CalendarProcess)
        trace = process.trace(context.times)
        total = counted_on_calendar(process, trace, INTEGRALS[name], context.times)
        total = total + spent_on_shutdowns(context.plant, context.times) if name == "spent" else total
        answers |= context.estimates({name: total[None]}, trace.route.accuracy)
    return answers


def counted_on_calendar(process: CalendarProcess, trace: Trace, flow: str, times: np.ndarray) -> np.ndarray:
    """By each of the times, on the dates and between them."""
    rate = process.flow(rewards.of_transitions(process.chain, flow))[0]
    by_leg = trace.integrals(with_sink(rate[:, None]))[:, 0]
    if process.chain.model.dates:
        by_leg = by_leg + trace.gains[:, FLOWS.index(flow)]
    return np.append(0, by_leg.cumsum())[trace.route.legs_at(times)]


def spent_on_shutdowns(plant: Plant, times: np.ndarray, decay: float = 0.0) -> np.ndarray:
    """Σ cost · exp(−decay · start), over those that have been under way before each of the times."""
    total, earlier = np.zeros(len(times)), times * (1 - 10 * SAME_INSTANT)
    for stop, cost in ((stop, stop.cost.number) for stop in plant.shutdowns if stop.cost):
        count = (earlier > stop.first) * (np.ceil((earlier - stop.first) / stop.every) if stop.every else 1.0)
        if decay and stop.every:
            count = np.expm1(-decay * stop.every * count) / np.expm1(-decay * stop.every)
        total += cost * np.exp(-decay * stop.first) * count
    return total


def followed(process: Process, wanted: list[Quantity], times: np.ndarray) -> tuple[dict[Quantity, Any], Accuracy]:
    """Each quantity by (point, time)."""
    chain, integrands = process.chain, list(dict.fromkeys(map(rewards.integrand, wanted)))
    flows: list[Quantity] = [name for name in integrands if name in FLOWS]
    columns = [name for name in integrands if name not in FLOWS]
    earned = rewards.stacked([rewards.of_states(chain, quantity) for quantity in columns], len(chain))
    counted, weights = rewards.groups_of_transitions(chain, flows) if flows else (None, {})
    values, integrals, accuracy = process.transient(earned, times, counted)
    solved = {}
    for quantity in wanted:
        if (name := rewards.integrand(quantity)) in flows:
            solved[quantity] = (integrals[:, :, len(columns) :] * weights[name][:, None]).sum(axis=2)
        else:
            solved[quantity] = (integrals if quantity in INTEGRALS else values)[:, :, columns.index(name)]
    return solved, accuracy
