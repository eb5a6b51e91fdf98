"""The greatest flow through a network, by shortest augmenting paths (Edmonds and Karp, 1972)."""

from __future__ import annotations

from availsim.simulation.records import NONE, Node, Simulation
from availsim.structure.flow import SPENT


def greatest_flow(sim: Simulation, node: Node) -> float:
    """The node's junctions are laid out as `structure.flow.arcs` says. It stops once the flow reaches its ceiling."""
    source = node.detail + 2 * node.links
    sink, unlimited = source + 1, 2 * node.ceiling
    for junction in range(node.detail, sink + 1):
        number = sim.junctions[junction].first_arc
        while number != NONE:
            arc = sim.arcs[number]
            if number % 2:
                arc.room = 0.0
            else:
                arc.room = unlimited if arc.member == NONE else sim.links[node.first_link + arc.member].capacity
            number = arc.next_arc
    flow = 0.0
    while flow < node.ceiling and _find_way(sim, node.detail, source, sink):
        more, junction = unlimited, sink
        while junction != source:
            more = min(more, sim.arcs[sim.junctions[junction].came_by].room)
            junction = sim.arcs[sim.junctions[junction].came_by ^ 1].end
        junction = sink
        while junction != source:
            number = sim.junctions[junction].came_by
            sim.arcs[number].room -= more
            sim.arcs[number ^ 1].room += more
            junction = sim.arcs[number ^ 1].end
        flow += more
    return flow


def _find_way(sim: Simulation, first: int, source: int, sink: int) -> bool:
    for junction in range(first, sink + 1):
        sim.junctions[junction].came_by = NONE
    sim.stack[0], done, length = source, 0, 1
    while done < length and sim.junctions[sink].came_by == NONE:
        number = sim.junctions[sim.stack[done]].first_arc
        done += 1
        while number != NONE:
            arc = sim.arcs[number]
            if arc.room > SPENT and arc.end != source and sim.junctions[arc.end].came_by == NONE:
                sim.junctions[arc.end].came_by = number
                sim.stack[length] = arc.end
                length += 1
            number = arc.next_arc
    return sim.junctions[sink].came_by != NONE
