"""Splits downtime and lost production among their causes, from the chances of a chain's states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from availsim.compiler.status import Status
from availsim.methods import full_chain, paused
from availsim.methods.decomposition import parts_of, require_mixing
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, Method, NotApplicable, by_parts
from availsim.methods.process import Process
from availsim.methods.rewards import levels_of
from availsim.methods.settings import Family
from availsim.model.blocks import Block
from availsim.model.quantities import Cause, Loss, Quantity
from availsim.solvers.accuracy import Accuracy
from availsim.statespace.chain import Chain
from availsim.structure import causes

# The share of a loss that falls on one part, from the part's capacity and the number of causes within it.
Sharing = Callable[[np.ndarray, np.ndarray], np.ndarray | float]
Totals = dict[Loss, dict[Cause, float]]


def _shares(status: Status, by: str) -> Iterator[tuple[Cause, np.ndarray]]:
    """Each cause's share of the capacity that is lacking in each state."""
    model = status.model
    as_new = Status(model, model.as_new()).of_node
    shares = causes.shares_of_loss(model.graph, status.of_node, as_new)
    for name, share in zip(model.rules, shares, strict=True):
        if by == "state":
            labels, groups = model.own_states(name, status)
            yield from ((Cause(name, label), share * (groups == number)) for number, label in enumerate(labels))
        else:
            yield Cause(name), share
    yield Cause(""), np.sum(shares, axis=0) < 0.5


def _add(totals: Totals, chain: Chain, chances: np.ndarray, sharing: Sharing) -> None:
    for some, status in chain.statuses():
        lost = (1 - status.capacity) * chances[some] * sharing(status.capacity, _count_of_causes(status))
        amounts = {"production": lost, "downtime": lost * ~status.up, "planned": lost * ~(status.up | status.failed)}
        for by in {loss.by for loss in totals}:
            for cause, share in _shares(status, by):
                for loss in (loss for loss in totals if loss.by == by):
                    totals[loss][cause] += float(amounts[loss.of] @ share)


def _count_of_causes(status: Status) -> np.ndarray:
    """Among how many the loss is split: the causes of downtime, or else the narrowest blocks of the series."""
    graph = status.model.graph
    down = np.maximum(sum(causes.causes_of_downtime(graph, status.of_node).values()), 1)
    if not isinstance(status.model.structure, Block):
        return down
    return np.where(status.up, np.sum(causes.narrowest(graph, graph.root, status.of_node), axis=0), down)


def _distribution(process: Process, times: np.ndarray | None) -> tuple[np.ndarray, Accuracy]:
    if times is None:
        return process.limit.shares[0], process.limit.accuracy
    values, _, accuracy = process.transient(None, times)
    return values[0, 0], accuracy


def _no_totals(wanted: list[Quantity]) -> Totals:
    return {loss: defaultdict(float) for loss in wanted if isinstance(loss, Loss)}


def _answers(totals: Totals, accuracy: Accuracy) -> Answers:
    return {
        loss: replace(Estimate.within(np.array([*amounts.values()])[:, None], accuracy), labels=tuple(amounts))
        for loss, amounts in totals.items()
    }


def _of_chain(context: Context, wanted: list[Quantity]) -> Answers:
    times, totals = context.query.times, _no_totals(wanted)
    process = context.chains.process(context.plant, over_time=times is not None)
    chances, accuracy = _distribution(process, times)
    _add(totals, process.chain, chances, lambda *_: 1.0)
    return _answers(totals, accuracy)


def _by_parts(context: Context, wanted: list[Quantity]) -> Answers:
    """A loss at some level is split among k causes here and K elsewhere: E[k / (k + K)] = ∫₀¹ k xᵏ⁻¹ E[xᴷ] dx."""
    plant, times, totals = context.plant, context.query.times, _no_totals(wanted)
    pausing = plant.while_down == {"pause"} and times is None
    if not pausing and plant.while_down != {"continue"}:
        raise NotApplicable("the parts are not independent")
    if times is None:
        require_mixing(plant)
    processes = [context.chains.process(part, over_time=times is not None) for part in parts_of(context, True)]
    chains = [process.chain for process in processes]
    if not pausing and sum(chain.model.plant.has_planned_stops for chain in chains):
        # A stop is planned only while no other part is failed, which this sum does not follow.
        totals = {loss: amounts for loss, amounts in totals.items() if loss.of != "planned"}
    chances, accuracies = zip(*(_distribution(process, times) for process in processes), strict=True)
    total = 1.0
    if pausing:
        chances = tuple(paused.given_up(process)[0] for process in processes)
        total += sum(chance @ ~chain.up for chance, chain in zip(chances, chains, strict=True))
    levels = np.unique(levels_of(np.concatenate([chain.capacity for chain in chains])))
    x, weights = legendre.leggauss(min(len(plant.subsystems) // 2 + 1, 200))
    x, weights = (x + 1) / 2, weights / 2
    # Under pause no other part is down, so only its up states count.
    factors = [
        _generating_function(chain, chance * chain.up if pausing else chance, levels, x)
        for chance, chain in zip(chances, chains, strict=True)
    ]
    ones = np.ones_like(factors[0])
    before, after = np.cumprod([ones, *factors[:-1]], axis=0), np.cumprod([ones, *factors[:0:-1]], axis=0)[::-1]
    for chance, chain, others in zip(chances, chains, before * after, strict=True):

        def sharing(capacity: np.ndarray, count: np.ndarray, others: np.ndarray = others) -> np.ndarray:
            k = np.arange(count.max() + 1)
            table = others @ (weights[:, None] * k * x[:, None] ** np.maximum(k - 1, 0))
            return table[np.searchsorted(levels, levels_of(capacity)), count]

        _add(totals, chain, chance / total, sharing)
    return _answers(totals, by_parts(accuracies, 2))


def _generating_function(chain: Chain, chances: np.ndarray, levels: np.ndarray, x: np.ndarray) -> np.ndarray:
    """By (level, x): the chance that the part is above the level, plus E[xᵏ] over its states at that level."""
    count = chain.each(_count_of_causes)
    table = np.zeros((len(levels), count.max() + 1))
    np.add.at(table, (np.searchsorted(levels, levels_of(chain.capacity)), count), chances)
    above = np.append(np.cumsum(table.sum(axis=1)[:0:-1])[::-1], 0)
    return above[:, None] + table @ x ** np.arange(table.shape[1])[:, None]


_LOSSES = {Loss(of, by) for of in ("downtime", "planned", "production") for by in ("subsystem", "state")}
METHODS = [
    Method("solving by parts", Family.EXACT, paused.SUPPORTS, _by_parts, _LOSSES, _LOSSES),
    Method("the full chain", Family.EXACT, full_chain.SUPPORTS, _of_chain, _LOSSES, _LOSSES),
]
