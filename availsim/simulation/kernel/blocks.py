"""Carries a change of capacity up through the blocks, along the changed paths alone."""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import changes, expressions, networks, restarts
from availsim.simulation.records import NONE, Node, Simulation
from availsim.structure.capacities import ROUNDING


def set_capacity(sim: Simulation, number: int, capacity: float) -> None:
    """Of one node. The blocks around it are pending until `update`."""
    node = sim.nodes[number]
    if capacity >= node.ceiling * (1 - ROUNDING):
        capacity = node.ceiling
    if capacity == node.capacity:
        return
    node.capacity = capacity
    sim.path.blocks_changed = True
    place = node.first_place
    while place != NONE:
        link = sim.links[place]
        block = sim.nodes[link.block]
        if block.kind != records.SERIES:
            block.total += capacity - link.capacity
            block.working += int(capacity > 0) - int(link.capacity > 0)
        elif capacity >= block.ceiling:
            if link.capacity < block.ceiling:
                _unlist(sim, block, place)
        elif link.capacity >= block.ceiling:
            link.previous_reduced, link.next_reduced = NONE, block.first_reduced
            if block.first_reduced != NONE:
                sim.links[block.first_reduced].previous_reduced = place
            block.first_reduced = place
        link.capacity = capacity
        mark(sim, link.block)
        place = link.next_place


def _unlist(sim: Simulation, block: Node, place: int) -> None:
    link = sim.links[place]
    if link.previous_reduced == NONE:
        block.first_reduced = link.next_reduced
    else:
        sim.links[link.previous_reduced].next_reduced = link.next_reduced
    if link.next_reduced != NONE:
        sim.links[link.next_reduced].previous_reduced = link.previous_reduced


def mark(sim: Simulation, number: int) -> None:
    node, path = sim.nodes[number], sim.path
    if not node.pending:
        node.pending = True
        sim.pending_nodes[path.pending_nodes] = number
        path.pending_nodes += 1


def mark_in_every_view(sim: Simulation, number: int) -> None:
    """Its capacity may change though that of no member has."""
    sim.path.has_switched = True
    for view in (0, sim.sizes.unplanned, sim.sizes.started):
        mark(sim, number + view)


def take_pending(sim: Simulation, lowest: bool) -> int:
    """The lowest or the highest. A block has a higher number than its members."""
    path, best = sim.path, 0
    for index in range(1, path.pending_nodes):
        if (sim.pending_nodes[index] < sim.pending_nodes[best]) == lowest:
            best = index
    number = sim.pending_nodes[best]
    path.pending_nodes -= 1
    sim.pending_nodes[best] = sim.pending_nodes[path.pending_nodes]
    sim.nodes[number].pending = False
    return number


def update(sim: Simulation) -> None:
    while sim.path.pending_nodes:
        number = take_pending(sim, True)
        set_capacity(sim, number, _combined(sim, number))
        if number < sim.sizes.flows:
            changes.touch_flow(sim, number)
            if sim.flows[number].keeps_sustained:
                _update_sustained(sim, number)


def _combined(sim: Simulation, number: int) -> float:
    node = sim.nodes[number]
    if node.kind == records.SERIES:
        least, place = node.ceiling, node.first_reduced
        while place != NONE and least > 0:
            least = min(least, sim.links[place].capacity)
            place = sim.links[place].next_reduced
        return least
    if node.kind == records.PARALLEL:
        return _of_parallel(node, node.total, node.working)
    return _of_rarer_block(sim, number)


def _of_parallel(node: Node, total: float, working: int) -> float:
    return total if working >= node.needed and total >= node.needed_capacity * (1 - ROUNDING) else 0.0


def _of_rarer_block(sim: Simulation, number: int) -> float:
    node = sim.nodes[number]
    view = number - number % (sim.sizes.root + 1)
    if node.kind == records.TRAINS:
        return _of_trains(sim, number - view, view)
    if node.kind == records.TANK:
        tank = sim.tanks[node.detail]
        return sim.links[node.first_link].capacity + (0.0 if tank.empty else tank.max_out)
    if node.kind == records.RESTART:
        share = 1.0 if node.detail == NONE else restarts.share_now(sim, node.detail)
        return share * sim.links[node.first_link].capacity
    if node.kind == records.NETWORK:
        return networks.greatest_flow(sim, node)
    if node.kind == records.BUFFER:
        behind = sim.links[node.first_link].capacity
        return behind if sim.buffers[node.detail].empty else max(behind, node.as_new)
    if node.kind == records.CONDITION:
        return _of_condition(sim, node, view)
    expressions.refuse_code(sim, node.kind)
    return 0.0


def _of_trains(sim: Simulation, number: int, view: int) -> float:
    """The first that can run do so, in the order of preference."""
    sim.path.trains_changed = True
    if view and view == sim.sizes.started:
        # The choice in the other views rests on this one.
        mark(sim, number)
        mark(sim, number + sim.sizes.unplanned)
    node = sim.nodes[number + view]
    total, working, chosen = 0.0, 0, 0
    for turn in range(node.links):
        position = (sim.nodes[number].detail + turn) % node.links
        capacity = sim.links[node.first_link + position].capacity
        if chosen < node.running and can_run(sim, number, position, capacity):
            total, working, chosen = total + capacity, working + int(capacity > 0), chosen + 1
    return _of_parallel(node, total, working)


def can_run(sim: Simulation, number: int, position: int, capacity: float) -> bool:
    """Whether a train of this block is up or starting, and needs no standby that another block has taken."""
    if capacity == 0:
        started = sim.sizes.started
        if not started or sim.links[sim.nodes[number + started].first_link + position].capacity == 0:
            return False
    for index in range(sim.sizes.claims):
        claim = sim.claims[index]
        if claim.link == sim.nodes[number].first_link + position and sim.holders[claim.standby] not in (NONE, number):
            return False
    return True


def sustained(sim: Simulation, place: int) -> float:
    """What the member at this link can give without draining a tank."""
    flow = sim.flows[sim.links[place].member]
    return flow.sustained if flow.keeps_sustained else sim.links[place].capacity


def _update_sustained(sim: Simulation, number: int) -> None:
    node = sim.nodes[number]
    adds_up = node.kind == records.PARALLEL or node.kind == records.TRAINS
    amount = 0.0 if adds_up else node.capacity
    for place in range(node.first_link, node.first_link + node.links):
        if sim.links[place].chosen:
            amount = amount + sustained(sim, place) if adds_up else min(amount, sustained(sim, place))
    amount = min(amount, node.capacity)
    if amount != sim.flows[number].sustained:
        sim.flows[number].sustained = amount
        mark(sim, sim.links[node.first_place].block)


def _of_condition(sim: Simulation, node: Node, view: int) -> float:
    if expressions.value(sim, node.detail, view, 0.0) == 0:
        return 0.0
    if node.capacity_expression == NONE:
        return 1.0
    capacity = expressions.value(sim, node.capacity_expression, view, 0.0)
    if capacity <= 0:
        fault = records.BAD_VALUE if capacity < 0 else records.ZERO_WHILE_UP
        expressions.refuse(sim, fault, node.capacity_expression, capacity)
    return max(capacity, 0.0)
