"""Orders for the variables of a decision diagram. It stays small if what belongs together lies together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import reduce
from itertools import chain
from operator import or_
from typing import Any, TypeVar

from availsim.model.blocks import SINK, SOURCE, Network
from availsim.structure import diagrams
from availsim.structure.diagrams import TooManyNodes
from availsim.structure.graph import Graph
from availsim.structure.modules import Gates

Result = TypeVar("Result")

# No order suits every structure, and a bad one takes long to fail. So the two best first get this share of the nodes.
_TRIAL = 0.4
# A gate with more members, or a module with more variables, has them chosen several at a time.
_MOST_CHOICES = 150


def in_some_order(graph: Graph, build: Callable[[list[int], int], Result], leaves: Collection[int] = ()) -> Result:
    """Calls `build` with an order of the subsystems and a limit on nodes, until one fits.

    Blocks among the `leaves` count as subsystems.
    """
    gates, most = Gates(graph, leaves), diagrams.MOST_NODES
    steps: dict[tuple[int, ...], int] = {}
    for way in (_fewest_new_first, _by_weight):
        order = way(graph, gates)
        try:
            return build(order, int(_TRIAL * most))
        except (TooManyNodes, MemoryError) as error:
            steps[tuple(order)] = getattr(error, "steps", 0)
    furthest_first = map(list, sorted(steps, key=steps.__getitem__, reverse=True))
    tried = []
    for order in chain(furthest_first, (_by_size(key, graph, gates) for key in _SIZES)):
        if order not in tried:
            tried.append(order)
            with suppress(TooManyNodes, MemoryError):
                return build(order, most)
    raise TooManyNodes


def _depth_first(
    graph: Graph, members: dict[int, list[int]], arranged: Callable[[list[int]], Iterator[int]], order: list[int]
) -> list[int]:
    """Fills the `order`. The next member of a gate is asked for only once those before it are in there."""
    seen, path = set(), [iter([graph.root])]
    while path:
        node = next(path[-1], None)
        if node is None:
            path.pop()
        elif node not in seen:
            seen.add(node)
            if node not in members:
                order.append(node)
            elif node < graph.root and isinstance(rule := graph.nodes[node].rule, Network):
                path.append(iter([graph.nodes[node].members[position] for position in along(rule)]))
            else:
                path.append(arranged(members[node]))
    return order


def _fewest_new_first(graph: Graph, gates: Gates) -> list[int]:
    """Depth first, always into the member that brings the fewest subsystems that have no place yet."""
    order: list[int] = []
    within: dict[int, int] = {}
    for gate, members in gates.merged.items():
        within[gate] = reduce(or_, (within.get(member, 1 << member) for member in members), 0)
    placed = counted = 0

    def arranged(members: list[int]) -> Iterator[int]:
        nonlocal placed, counted
        left, at_once = list(members), 1 + len(members) ** 2 // _MOST_CHOICES**2
        while left:
            placed, counted = reduce(or_, (1 << leaf for leaf in order[counted:]), placed), len(order)
            left.sort(key=lambda node: ((within.get(node, 1 << node) & ~placed).bit_count(), -gates.places[node]))
            chosen, left = left[:at_once], left[at_once:]
            yield from chosen

    return _depth_first(graph, gates.merged, arranged, order)


def _by_weight(graph: Graph, gates: Gates) -> list[int]:
    """Module by module, each in one piece."""
    order, waiting = [], [graph.root]
    while waiting:
        node = waiting.pop()
        if node in gates.members:
            waiting += _heaviest_first(gates, node)[::-1]
        else:
            order.append(node)
    return order


def _heaviest_first(gates: Gates, module: int) -> list[int]:
    """Its subsystems and inner modules. Each gate shares its weight equally among the members that are left."""
    members, twins = _with_twins_as_one(gates, module)
    order: list[int] = []
    at_once = 1 + len(twins) * len(members) // (4 * _MOST_CHOICES**2)
    while twins:
        weights = dict.fromkeys((*members, *twins), 0.0) | {module: 1.0}
        for gate, own in reversed(members.items()):
            share = weights[gate] / len(own)
            for member in own:
                weights[member] += share
        for heaviest in sorted(twins, key=weights.__getitem__, reverse=True)[:at_once]:
            order += twins.pop(heaviest)
        before, members = members, {}
        for gate, own in before.items():
            if left := [member for member in own if member in members or member in twins]:
                members[gate] = left
    return order


def _with_twins_as_one(gates: Gates, module: int) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """The gates of a module, and its variables. Those that stand in just the same gates, of one kind, act as one."""
    inner, parents = [module], dict[int, list[int]]()
    for gate in inner:
        for member in gates.members[gate]:
            if member not in parents and member in gates.members and member not in gates.modules:
                inner.append(member)
            parents.setdefault(member, []).append(gate)
    alike: dict[object, list[int]] = {}
    for variable in sorted(parents.keys() - set(inner)):
        kinds = {gates.kinds.get(gate) for gate in parents[variable]}
        alike.setdefault(tuple(parents[variable]) if kinds in ({"and"}, {"or"}) else variable, []).append(variable)
    twins = {group[0]: group for group in alike.values()}
    kept = {*twins, *inner}
    in_order = sorted(inner, key=gates.positions.__getitem__)
    return {gate: [member for member in gates.members[gate] if member in kept] for gate in in_order}, twins


# From a member's places and its size: the most shared first, the smallest first, and the largest first.
_SIZES: tuple[Callable[[int, int], Any], ...] = (
    lambda places, size: (-places, size),
    lambda places, size: size,
    lambda places, size: -size,
)


def _by_size(key: Callable[[int, int], Any], graph: Graph, gates: Gates) -> list[int]:
    """Depth first, with an `up` condition as it is written."""
    sizes: dict[int, int] = {}
    for gate, own in gates.members.items():
        sizes[gate] = min(sum(sizes.get(member, 1) for member in own), 2**62)
    read = list(graph.inputs(graph.root))

    def arranged(members: list[int]) -> Iterator[int]:
        if members is read and graph.has_condition:
            return iter(read)
        return iter(sorted(members, key=lambda member: key(graph.places[member], sizes.get(member, 1))))

    return _depth_first(graph, gates.members | {graph.root: read} if gates.members else {}, arranged, [])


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
