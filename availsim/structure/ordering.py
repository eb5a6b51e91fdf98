"""Orders for the variables of a decision diagram. It stays small if what belongs together lies together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import Any, TypeVar

from availsim.model.blocks import SINK, SOURCE, Network
from availsim.structure.diagrams import TooManyNodes
from availsim.structure.graph import Graph

Result = TypeVar("Result")


def in_some_order(graph: Graph, build: Callable[[list[int]], Result], leaves: Collection[int] = ()) -> Result:
    """Calls `build` with orders of the subsystems until one fits. Blocks among the `leaves` count as subsystems."""
    tried: list[list[int]] = []
    for order in _orders(graph, leaves):
        if order not in tried:
            tried.append(order)
            try:
                return build(order)
            except (TooManyNodes, MemoryError):
                continue
    raise TooManyNodes


def _orders(graph: Graph, leaves: Collection[int]) -> Iterator[list[int]]:
    """Depth first from the top: with the most shared members first, then the smallest, then the largest."""
    places = graph.places
    sizes: list[int] = []
    for number in range(len(graph.nodes)):
        sizes.append(min(sum(sizes[member] for member in graph.inputs(number)), 2**62) or 1)
    yield _depth_first(graph, leaves, lambda member: (-places[member], sizes[member]))
    yield _depth_first(graph, leaves, lambda member: sizes[member])
    yield _depth_first(graph, leaves, lambda member: -sizes[member])


def _depth_first(graph: Graph, leaves: Collection[int], priority: Callable[[int], Any]) -> list[int]:
    seen: dict[int, None] = {}
    waiting = [graph.root]
    while waiting:
        number = waiting.pop()
        if number not in seen:
            seen[number] = None
            rule, members = graph.nodes[number].rule, graph.inputs(number)
            if number in leaves:
                continue
            if isinstance(rule, Network):
                waiting += [members[position] for position in reversed(along(rule))]
            elif number == graph.root and graph.has_condition:
                waiting += reversed(members)
            else:
                waiting += sorted(members, key=priority)[::-1]
    return [number for number in seen if number < graph.subsystems or number in leaves]


def along(network: Network) -> list[int]:
    """Its members from `in` to `out`: as written, by distance or way by way, whichever keeps the fewest open."""
    onward: dict[int, list[int]] = {position: [] for position in (SOURCE, *range(len(network.blocks)))}
    for start, end in network.links:
        if end != SINK:
            onward[start].append(end)
    orders = [list(range(len(network.blocks))), _by_distance(onward), _way_by_way(onward)]
    return min(orders, key=lambda order: _cost(network, order))


def _by_distance(onward: dict[int, list[int]]) -> list[int]:
    queue, seen = [SOURCE], {SOURCE}
    for member in queue:
        queue += [end for end in onward[member] if end not in seen]
        seen.update(onward[member])
    return queue[1:]


def _way_by_way(onward: dict[int, list[int]]) -> list[int]:
    """The reverse of the order in which a depth-first search leaves them."""
    left, seen, path = [], {SOURCE}, [(SOURCE, iter(onward[SOURCE]))]
    while path:
        following = next((end for end in path[-1][1] if end not in seen), None)
        if following is None:
            left.append(path.pop()[0])
        else:
            seen.add(following)
            path.append((following, iter(onward[following])))
    return left[-2::-1]


def _cost(network: Network, order: list[int]) -> int:
    """Σ 2ʷ over the steps, where w members that have been passed are linked to one that has not."""
    step_of = {member: step for step, member in enumerate(order)}
    open_until = dict(step_of)
    for start, end in network.links:
        if start >= 0 and end >= 0:
            open_until[start] = max(open_until[start], step_of[end])
            open_until[end] = max(open_until[end], step_of[start])
    closing = Counter(open_until.values())
    cost = width = 0
    for step in range(len(order)):
        width += 1 - closing[step]
        cost += 2**width
    return cost
