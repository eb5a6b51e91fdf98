"""Passes what the plant draws down through its blocks, along the changed paths alone."""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import blocks, changes
from availsim.simulation.records import NONE, Node, Simulation
from availsim.structure.capacities import ROUNDING


def update(sim: Simulation) -> None:
    """Blocks are pending from the bottom up, so the last to be marked is the one to take first."""
    path = sim.path
    if sim.flows[sim.sizes.root].amount != path.flow:
        changes.touch_flow(sim, sim.sizes.root)
    while path.pending_flows:
        path.pending_flows -= 1
        number = sim.pending_flows[path.pending_flows]
        node, flow = sim.nodes[number], sim.flows[number]
        before, flow.amount, flow.pending = flow.amount, _drawn(sim, number), False
        if node.kind == records.LEAF:
            _set_has_flow(sim, number, flow.amount > 0)
        elif node.kind == records.PARALLEL or node.kind == records.TRAINS:
            _share_out(sim, node, flow.amount)
        elif node.kind == records.TANK:
            _fill(sim, node, flow.amount)
        elif node.kind != records.SERIES or flow.amount != before:
            place = flow.first_link
            while place != NONE:
                _send(sim, place, flow.amount)
                place = sim.link_flows[place].next_link


def _drawn(sim: Simulation, number: int) -> float:
    if number == sim.sizes.root:
        return sim.path.flow
    total, place = 0.0, sim.nodes[number].first_place
    while place != NONE:
        total += sim.link_flows[place].amount
        place = sim.links[place].next_place
    return min(total, sim.nodes[number].capacity)


def _send(sim: Simulation, place: int, amount: float) -> None:
    if amount != sim.link_flows[place].amount:
        sim.link_flows[place].amount = amount
        changes.touch_flow(sim, sim.links[place].member)


def _set_has_flow(sim: Simulation, number: int, has_flow: bool) -> None:
    subsystem = sim.subsystems[number]
    if has_flow != subsystem.has_flow and subsystem.while_down == records.FLOW:
        subsystem.has_flow = has_flow
        changes.touch_all_clocks(sim, number)
        sim.path.may_begin_maintenance = sim.path.may_begin_maintenance or subsystem.due > 0


def _fill(sim: Simulation, node: Node, outflow: float) -> None:
    """What comes before the tank gives all that it can, as far as the tank takes it."""
    tank = sim.tanks[node.detail]
    room = tank.max_in if node.runs and not tank.full else 0.0
    _send(sim, node.first_link, min(sim.links[node.first_link].capacity, outflow + room))
    changes.touch_tank(sim, node.detail)


def _share_out(sim: Simulation, node: Node, draw: float) -> None:
    """With sᵢ what member i can sustain and cᵢ its capacity, it gives sᵢ·draw / Σs if that is enough.

    Otherwise it gives min(sᵢ + x, cᵢ), with the x for which these add up to the draw.
    """
    first, last = node.first_link, node.first_link + node.links
    total = 0.0
    for place in range(first, last):
        total += blocks.sustained(sim, place) if sim.links[place].chosen else 0.0
    share, extra, rest = min(draw / total, 1.0) if total > 0 else 0.0, 0.0, draw - total
    while rest > ROUNDING * draw:
        # Each round raises x as if none that can give more had a limit, and then sees what those limits leave over.
        can_give_more = 0
        for place in range(first, last):
            link = sim.links[place]
            can_give_more += int(link.chosen and link.capacity > blocks.sustained(sim, place) + extra)
        if not can_give_more:
            break
        extra, rest = extra + rest / can_give_more, draw
        for place in range(first, last):
            link = sim.links[place]
            rest -= min(blocks.sustained(sim, place) + extra, link.capacity) if link.chosen else 0.0
    for place in range(first, last):
        link = sim.links[place]
        _send(sim, place, min(share * blocks.sustained(sim, place) + extra, link.capacity) if link.chosen else 0.0)
