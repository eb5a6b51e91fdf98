"""What each quantity counts in a chain: something in every state, or some of the transitions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from availsim.compiler.terms import total_of
from availsim.expressions.evaluate import bounds
from availsim.expressions.steps import Steps
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.model.plant import Plant
from availsim.model.quantities import INTEGRALS, OF_CAPACITY, Quantity, UserMeasure
from availsim.model.subsystems import Stages, Units
from availsim.statespace.chain import Chain
from availsim.structure import design
from availsim.structure.graph import graph_of


def integrand(quantity: Quantity) -> Quantity:
    """What an integral is of; any other quantity stands for itself."""
    return INTEGRALS.get(quantity, quantity) if isinstance(quantity, str) else quantity


def of_states(chain: Chain, quantity: Quantity) -> np.ndarray:
    """By (point, state), with one row if it is the same at every point."""
    if isinstance(quantity, UserMeasure):
        return np.atleast_2d(_evaluated(chain, chain.model.plant.measures[quantity.name]))
    if quantity == "busy":
        return chain.busy[None]
    return OF_CAPACITY[str(quantity)](chain.capacity, chain.failed)[None]


def of_transitions(chain: Chain, quantity: Quantity) -> np.ndarray:
    """Whether each transition counts; or for "spending", what it costs, by (point, transition)."""
    if quantity == "spending":
        costs = np.broadcast_arrays(np.zeros((1, 1)), *(total_of(term.costs) for term in chain.terms))
        return np.hstack(costs)[:, 1:].take(chain.cause, axis=1)
    if quantity == "failing_hidden":
        return of_transitions(chain, "failing") & is_hidden_failure(chain)
    entered = {"failing": lambda: chain.failed, "visiting": lambda: chain.busy}[str(quantity)]()
    return entered[chain.target] & ~entered[chain.source]


def is_hidden_failure(chain: Chain) -> np.ndarray:
    """Whether each transition leaves more failures for a proof test to find."""
    groups = [rule.groups for rule in chain.model.units.values()]
    hidden = chain.by_state(
        lambda status: sum((some.total("hidden", status.rows) for some in groups), np.zeros(len(status.rows)))
    )
    return hidden[chain.target] > hidden[chain.source]


def groups_of_transitions(chain: Chain, flows: list[Quantity]) -> tuple[np.ndarray, dict[Quantity, np.ndarray]]:
    """The group of each transition, or -1; and what one of each group adds to each flow, by (point, group)."""
    amounts = [np.atleast_2d(of_transitions(chain, flow)) for flow in flows]
    if flows == ["failing"]:
        return amounts[0][0] - 1, {"failing": np.ones((1, 1))}
    every = np.vstack(amounts)
    counts = np.asarray(every.any(axis=0))
    if not counts.any():
        return np.full(len(counts), -1), dict.fromkeys(flows, np.zeros((1, 1)))
    _, first, numbers = np.unique(every[:, counts], axis=1, return_index=True, return_inverse=True)
    groups = np.full(len(counts), -1)
    groups[counts] = numbers.ravel()
    return groups, {flow: amount[:, counts][:, first] for flow, amount in zip(flows, amounts, strict=True)}


def stacked(rewards: list[np.ndarray], states: int) -> np.ndarray:
    """By (point, state, reward)."""
    if not rewards:
        return np.zeros((1, states, 0))
    return np.moveaxis(np.array(np.broadcast_arrays(*rewards), float), 0, 2)


def levels_of(capacities: np.ndarray) -> np.ndarray:
    """Capacities that differ only by rounding, made equal."""
    return np.round(capacities, 12)


def range_of(measure: UserMeasure, plant: Plant) -> tuple[float, float]:
    """Limits that a measure of the file's own keeps within, in every state and at every point."""
    least, most = bounds(plant.measures[measure.name].tree, partial(range_of_reading, plant))
    return float(np.min(least)), float(np.max(most))


def range_of_reading(plant: Plant, read: Steps | tuple[str, str]) -> tuple[float, float]:
    return (read.values.min(), read.values.max()) if isinstance(read, Steps) else (0.0, _largest(plant, *read))


def _largest(plant: Plant, name: str, attribute: str) -> float:
    if attribute in ("capacity", "flow"):
        return design.ceilings(plant)[graph_of(plant).number_of(name)]
    if attribute in ("up", "level", "called"):
        return 1.0
    if attribute == "busy":
        return plant.crews[name].size
    if attribute == "stock":
        store = plant.stores[name]
        return max(store.stock, store.reorder_at + store.order_quantity)
    form = next(subsystem.form for subsystem in plant.subsystems if subsystem.id == name)
    if isinstance(form, Units):
        return float(form.total)
    return float(len(form.stages) if isinstance(form, Stages) else len(form.states) - 1)


def addends(measure: Value) -> list[Value]:
    """The terms of a measure that is a sum. Its mean is the sum of theirs, so each may lie in another part."""

    def terms(tree: Tree) -> Iterator[Tree]:
        if tree.op != "sum":
            yield tree
            return
        for sign, arg in zip(("+", *tree.value), tree.args, strict=True):
            yield from (term if sign == "+" else Tree("negative", (term,)) for term in terms(arg))

    return [replace(measure, tree=term) for term in terms(measure.tree)]


def subsystems_read(term: Value, plant: Plant) -> list[str]:
    """A term that reads the plant, or a named block, is taken to read all."""
    names = [name for name, _ in term.state_reads]
    if any(name == "plant" or name in plant.blocks for name in names):
        return [subsystem.id for subsystem in plant.subsystems]
    return names or [plant.subsystems[0].id]


def ties_subsystems(measure: UserMeasure, plant: Plant) -> bool:
    return any(len(set(subsystems_read(term, plant))) > 1 for term in addends(plant.measures[measure.name]))


def share_of_user_measure(chain: Chain, measure: UserMeasure, plant: Plant) -> np.ndarray:
    """The terms of the whole plant's own measure that lie in this part."""
    terms = [
        term for term in addends(plant.measures[measure.name]) if subsystems_read(term, plant)[0] in chain.model.rules
    ]
    return sum((_evaluated(chain, term) for term in terms), np.zeros((1, len(chain))))


def _evaluated(chain: Chain, value: Value) -> np.ndarray:
    return chain.by_state(lambda status: status.evaluate(value))
