"""How capacities combine through blocks, for many states at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from availsim.base.diagnostics import problem
from availsim.expressions.values import Value
from availsim.model.blocks import Block, Condition, Network
from availsim.structure.flow import greatest_flow
from availsim.structure.graph import Graph

# Capacities are sums of fractions: three thirds are 1.
ROUNDING = 1e-9

# The capacity of a node of the graph, in each state.
Capacities = Callable[[int], np.ndarray]


def capped(capacity: np.ndarray) -> np.ndarray:
    return np.maximum(capacity * (capacity < 1), capacity >= 1 - ROUNDING)


def of_parallel(block: Block, total: np.ndarray, working: np.ndarray | int) -> np.ndarray:
    """The capacity of a parallel block, from the sum of its running blocks' capacities and how many those are."""
    if block.needed_capacity is None:
        return capped(total * (working >= block.needed))
    return capped(total * (total >= block.needed_capacity * (1 - ROUNDING)))


def ceiling(block: Block) -> float:
    """No sum of a parallel block's capacities beyond this can matter. Cutting it off there keeps the levels few."""
    return max(block.needed_capacity or 1, 1)


def running_trains(block: Block, members: Sequence[np.ndarray]) -> np.ndarray:
    """By (member, state): whether it is among the first `running` that are up."""
    is_up = np.array(members) > 0
    return is_up & (np.cumsum(is_up, axis=0) <= (block.running or len(members)))


def of_block(block: Block | Network, members: Sequence[np.ndarray]) -> np.ndarray:
    if isinstance(block, Network):
        distinct, inverse = np.unique(np.array(members).T, axis=0, return_inverse=True)
        return capped(np.array([greatest_flow(block, row.tolist()) for row in distinct])[inverse.ravel()])
    if not block.parallel:
        return reduce(np.minimum, members)
    if block.running:
        members = list(np.array(members) * running_trains(block, members))
    return of_parallel(block, reduce(np.add, members), np.sum([member > 0 for member in members], axis=0))


def of_condition(root: Condition, evaluate: Callable[[Value, np.ndarray | None], np.ndarray]) -> np.ndarray:
    capacity = (evaluate(root.up, None) != 0).astype(float)
    if root.capacity is not None:
        up = capacity.nonzero()[0]
        capacity[up] = evaluate(root.capacity, up)
        if not capacity[up].all():
            raise zero_while_up(root.capacity)
    return capped(capacity)


def zero_while_up(capacity: Value) -> Exception:
    hint = "capacity is 0 exactly when the plant is down: add that case to 'up'"
    return problem("range", "capacity is 0 in a state where 'up' holds", capacity.place, hint)


def idle(graph: Graph, capacity: Capacities) -> dict[int, np.ndarray]:
    """For each subsystem, where it is idle: at each of its places it lies in a train that does not run."""
    runs = {graph.root: np.ones(len(capacity(0)), bool)}
    for number in graph.from_the_top:
        rule, members = graph.nodes[number]
        chosen = None
        if isinstance(rule, Block) and rule.running:
            chosen = running_trains(rule, [capacity(member) for member in members])
        elif isinstance(rule, Condition):
            # A subsystem inside a block that the condition reads has its place there.
            inside = graph.within(member for member in members if member >= graph.subsystems)
            members = tuple(member for member in members if member >= graph.subsystems or member not in inside)
        for position, member in enumerate(members):
            here = runs[number] if chosen is None else runs[number] & chosen[position]
            runs[member] = runs[member] | here if member in runs else here
    return {number: ~runs[number] for number in range(graph.subsystems)}
