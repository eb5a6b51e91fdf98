"""The greatest flow through a network whose members each carry at most their own capacity."""

from __future__ import annotations

from collections.abc import Sequence

from availsim.model.blocks import SINK, SOURCE, Network

# Less than this is left on an arc only by rounding.
SPENT = 1e-13


def arcs(network: Network) -> list[tuple[int, int]]:
    """Member k is the arc from junction 2k to 2k + 1; the links follow. The last two junctions are in and out."""
    count = len(network.blocks)
    inlet = {SINK: 2 * count + 1} | {member: 2 * member for member in range(count)}
    outlet = {SOURCE: 2 * count} | {member: 2 * member + 1 for member in range(count)}
    members = [(inlet[member], outlet[member]) for member in range(count)]
    return members + [(outlet[start], inlet[end]) for start, end in network.links]


def greatest_flow(network: Network, capacities: Sequence[float]) -> float:
    """By shortest augmenting paths (Edmonds and Karp, 1972). It stops once the flow reaches 1."""
    source, sink = 2 * len(capacities), 2 * len(capacities) + 1
    room: list[dict[int, float]] = [{} for _ in range(sink + 1)]
    for number, (start, end) in enumerate(arcs(network)):
        room[start][end] = capacities[number] if number < len(capacities) else 2.0
        room[end].setdefault(start, 0.0)
    flow = 0.0
    while flow < 1:
        came_from, queue = {source: source}, [source]
        for junction in queue:
            for onward, left in room[junction].items():
                if left > SPENT and onward not in came_from:
                    came_from[onward] = junction
                    queue.append(onward)
        if sink not in came_from:
            break
        path = [(came_from[sink], sink)]
        while path[-1][0] != source:
            path.append((came_from[path[-1][0]], path[-1][0]))
        more = min(room[start][end] for start, end in path)
        for start, end in path:
            room[start][end] -= more
            room[end][start] += more
        flow += more
    return flow
