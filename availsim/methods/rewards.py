"""What each figure counts in a chain: something in every state, or some of the transitions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.model.plant import Plant
from availsim.statespace.chain import Chain

FLOWS = ("failing", "visiting")
# Figures that are the integral over time of another.
INTEGRALS = {"uptime": "up", "failures": "failing"}
OWN = "own:"


def of_states(chain: Chain, figure: str) -> np.ndarray:
    """By (point, state), with one row if it is the same at every point."""
    if figure.startswith(OWN):
        return np.atleast_2d(_own(chain, chain.model.plant.measures[figure.removeprefix(OWN)]))
    capacity = chain.capacity
    match figure:
        case "up" | "failed" | "busy":
            return getattr(chain, figure)[None]
        case "down":
            return ~chain.up[None]
        case "planned":
            return ~(chain.up | chain.failed)[None]
        case "full":
            return capacity[None] == 1
        case "reduced":
            return (chain.up & (capacity < 1))[None]
    assert figure == "production"
    return capacity[None]


def of_transitions(chain: Chain, figure: str) -> np.ndarray:
    entered = chain.failed if figure == "failing" else chain.busy
    return entered[chain.target] & ~entered[chain.source]


def stacked(rewards: list[np.ndarray], states: int) -> np.ndarray:
    """By (point, state, reward)."""
    if not rewards:
        return np.zeros((1, states, 0))
    return np.moveaxis(np.array(np.broadcast_arrays(*rewards), float), 0, 2)


def levels_of(capacities: np.ndarray) -> np.ndarray:
    """Capacities that differ only by rounding, made equal."""
    return np.round(capacities, 12)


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
    names = [name for name, _ in term.state_reads]
    return [subsystem.id for subsystem in plant.subsystems] if "plant" in names else names or [plant.subsystems[0].id]


def share_of_own(chain: Chain, figure: str, plant: Plant) -> np.ndarray:
    """The terms of the whole plant's own measure that lie in this part."""
    terms = addends(plant.measures[figure.removeprefix(OWN)])
    mine = [term for term in terms if subsystems_read(term, plant)[0] in chain.model.rules]
    return sum((_own(chain, term) for term in mine), np.zeros((1, len(chain))))


def _own(chain: Chain, value: Value) -> np.ndarray:
    return chain.each(lambda status: status.evaluate(value))
