"""Which subsystems hold the plant down, and how a loss of capacity is split among its causes."""

from __future__ import annotations

from typing import Any

import numpy as np

from availsim.model.blocks import Block, Condition
from availsim.structure.capacities import ROUNDING, Capacities
from availsim.structure.graph import Graph


def _needs_capacity(graph: Graph, node: int) -> bool:
    rule = graph.nodes[node].rule
    return isinstance(rule, Block) and rule.needed_capacity is not None


def _down_from_the_top(graph: Graph, capacity: Capacities) -> tuple[dict[int, Any], dict[int, Any]]:
    """For each node, where every block around one of its places is down; and apart from that, where one of
    those blocks is short of its `needed_capacity`."""
    plain: dict[int, Any] = {graph.root: True}
    short: dict[int, Any] = {}
    for number in graph.from_the_top:
        is_down = capacity(number) == 0
        plain_here = plain[number] & is_down if number in plain else None
        short_here = short[number] & is_down if number in short else None
        if _needs_capacity(graph, number) and plain_here is not None:
            plain_here, short_here = None, plain_here if short_here is None else plain_here | short_here
        for member in graph.nodes[number].members:
            for places, here in ((plain, plain_here), (short, short_here)):
                if here is not None:
                    places[member] = places[member] | here if member in places else here
    return plain, short


def holding_down(graph: Graph, capacity: Capacities) -> list[np.ndarray]:
    """For each subsystem, where it holds the plant down."""
    plain, short = _down_from_the_top(graph, capacity)
    holds = []
    for number in range(graph.subsystems):
        itself = plain[number] & (capacity(number) == 0) if number in plain else short[number]
        holds.append(itself | short[number] if number in short else itself)
    return holds


def causes_of_downtime(graph: Graph, capacity: Capacities) -> dict[int, np.ndarray]:
    """Where each takes an equal share of the downtime: a subsystem that holds the plant down by being down itself,
    or an outermost block that is short of its `needed_capacity`."""
    plain, _ = _down_from_the_top(graph, capacity)
    return {
        number: around & (capacity(number) == 0)
        for number, around in plain.items()
        if number < graph.subsystems or _needs_capacity(graph, number)
    }


def narrowest(graph: Graph, series: int, capacity: Capacities) -> list[np.ndarray]:
    """For each member of a series, where it has the least capacity."""
    return [capacity(member) <= capacity(series) * (1 + ROUNDING) for member in graph.nodes[series].members]


def shares_of_loss(graph: Graph, capacity: Capacities, as_new: Capacities) -> list[np.ndarray]:
    """Each subsystem's share of the capacity that the plant lacks.

    Downtime goes equally to its causes. Below those, and from the top while the plant is up, a series splits its
    share equally among its narrowest members. Any other block splits it by how much each member lacks of its
    capacity as new, and equally if none lacks any; an `up` condition then gives it to nobody.
    """
    causes = causes_of_downtime(graph, capacity)
    count = np.maximum(sum(causes.values()), 1)
    shares = [np.zeros(len(count)) for _ in graph.nodes]
    shares[graph.root] += capacity(graph.root) > 0
    for number, is_cause in causes.items():
        shares[number] += is_cause / count
    for number in graph.from_the_top:
        rule, members = graph.nodes[number]
        if isinstance(rule, Block) and not rule.parallel:
            weights = narrowest(graph, number, capacity)
        elif isinstance(rule, Condition):
            members = members[: graph.subsystems]
            weights = [np.maximum(as_new(member) - capacity(member), 0) for member in members]
        else:
            lacking = [np.maximum(as_new(member) - capacity(member), 0) for member in members]
            as_designed = np.sum(lacking, axis=0) <= ROUNDING
            weights = [lack + as_designed for lack in lacking]
        total = np.maximum(np.sum(weights, axis=0), 1e-300)
        for member, weight in zip(members, weights, strict=True):
            shares[member] += shares[number] * weight / total
    return shares[: graph.subsystems]
