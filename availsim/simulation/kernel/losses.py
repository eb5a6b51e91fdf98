"""Splits what the plant lacks among its causes, as `structure.causes` does for a chain's states.

The loss is cut in three. What the plant could not give even as new goes to its design. What it would lack with every
restart and switch over goes to the subsystems. The rest goes to those restarts and switches.
"""

from __future__ import annotations

import math

from availsim.simulation import records
from availsim.simulation.kernel import blocks, credits, holding
from availsim.simulation.records import LOSS_COLUMNS, NONE, Node, Simulation
from availsim.structure.capacities import ROUNDING


def split(sim: Simulation, amount: float, counts: bool, is_owed: bool) -> None:
    """`amount` is the weighted time for which the plant is as it stands."""
    path, sizes, task = sim.path, sim.sizes, sim.task
    task.counts, task.is_owed = counts, is_owed
    if path.loss < 0:
        credits.make_up(sim, -amount * path.loss)
        return
    of_design = max(path.demand - max(sizes.design, path.capacity), 0.0) if path.loss > 0 else 0.0
    level, started = min(path.demand, sizes.design), sim.nodes[sizes.root + sizes.started].capacity
    of_failures = min(max(level - started, 0.0), path.loss - of_design)
    if of_design > ROUNDING:
        task.lost, task.down = amount * of_design, 0.0
        credits.add(sim, sizes.causes - 2, 1.0)
    if of_failures > ROUNDING or started == 0:
        task.lost, task.down = amount * of_failures, amount if started == 0 else 0.0
        _among_subsystems(sim, level if level > 0 else math.inf, amount)
    of_starts = path.loss - of_design - of_failures
    if started > path.capacity and (path.capacity == 0 or of_starts > ROUNDING):
        task.lost, task.down = amount * of_starts, amount if path.capacity == 0 else 0.0
        _among_starts(sim)


def _among_subsystems(sim: Simulation, level: float, amount: float) -> None:
    """A capacity counts only up to the `level`."""
    path, view, count = sim.path, sim.sizes.started, 0
    if path.failed and path.shutdowns:
        count = holding.find_causes(sim, sim.sizes.unplanned)
        view = sim.sizes.unplanned if count or not view else view
    if view != sim.sizes.unplanned or not (path.failed and path.shutdowns):
        is_up = sim.nodes[sim.sizes.root + view].capacity > 0
        sim.causes[0] = sim.sizes.root + view
        count = 1 if is_up else holding.find_causes(sim, view)
    for index in range(count):
        sim.nodes[sim.causes[index]].share = 1 / count
        blocks.mark(sim, sim.causes[index])
    # Shares pass from the top down, and `causes` now collects the subsystems that they reach.
    count, given = 0, 0.0
    while path.pending_nodes:
        number = blocks.take_pending(sim, False)
        node = sim.nodes[number]
        if node.kind == records.LEAF:
            own = node.share
            if sim.sizes.tanks and node.capacity > 0 and sim.task.lost > 0:
                # Once a tank is empty, even a subsystem that is as new may be too small. That is not its failure.
                own = min(own, max(node.as_new - node.capacity, 0.0) * amount / sim.task.lost)
                credits.add(sim, sim.sizes.causes - 2, node.share - own)
            if own > 0:
                credits.to_subsystem(sim, number - view, view, own)
            given += node.share
            sim.causes[count] = number - view
            count += 1
        else:
            _pass_down(sim, node, level)
        node.share = 0.0
    if given < 0.5:
        credits.add(sim, sim.sizes.causes - 1, 1.0)
    if sim.task.finds_gains and sim.task.counts:
        _add_gains(sim, count, amount)


def _pass_down(sim: Simulation, node: Node, level: float) -> None:
    total = _spread(sim, node, level, 0.0, 0.0)
    floor = 0.0
    if total <= ROUNDING:
        if node.kind == records.CONDITION:
            return
        # No member lacks anything, so the block is short by design.
        floor, total = 1.0, total + node.links
    _spread(sim, node, level, floor, node.share / total)


def _spread(sim: Simulation, node: Node, level: float, floor: float, share: float) -> float:
    """Gives each member `share` times its weight, and returns the sum of the weights."""
    total = 0.0
    is_series = node.kind == records.SERIES
    # A series at its ceiling has no list of members that are reduced.
    follows_list = is_series and node.capacity < node.ceiling
    end = node.first_link + (sim.sizes.subsystems if node.kind == records.CONDITION else node.links)
    place = node.first_reduced if follows_list else node.first_link
    while place != NONE and place < end:
        link = sim.links[place]
        member = sim.nodes[link.member]
        if is_series:
            weight = 1.0 if min(link.capacity, level) <= node.capacity * (1 + ROUNDING) else 0.0
        else:
            weight = max(min(member.as_new, level) - link.capacity, 0.0) + floor
        total += weight
        if share * weight > 0:
            member.share += share * weight
            blocks.mark(sim, link.member)
        place = link.next_reduced if follows_list else place + 1
    return total


def _gap(sim: Simulation, number: int) -> float:
    """What a node would gain if no restart or switch were under way."""
    return max(sim.nodes[number + sim.sizes.started].capacity - sim.nodes[number].capacity, 0.0)


def _among_starts(sim: Simulation) -> None:
    """Each block passes its share on by its members' gaps. A restart keeps the part of its gap that is its own."""
    sim.nodes[sim.sizes.root].share = 1.0
    blocks.mark(sim, sim.sizes.root)
    while sim.path.pending_nodes:
        number = blocks.take_pending(sim, False)
        node = sim.nodes[number]
        share, node.share = node.share, 0.0
        if node.kind == records.LEAF:
            credits.to_switch(sim, number, share)
            continue
        total = own = sim.links[node.first_link].capacity - node.capacity if node.kind == records.RESTART else 0.0
        for place in range(node.first_link, node.first_link + node.links):
            total += _weight_of_start(sim, node, place)
        if total <= 0:
            credits.add(sim, sim.sizes.causes - 1, share)
            continue
        if own > 0:
            credits.to_restart(sim, node, share * own / total)
        for place in range(node.first_link, node.first_link + node.links):
            weight = _weight_of_start(sim, node, place)
            if weight > 0:
                sim.nodes[sim.links[place].member].share += share * weight / total
                blocks.mark(sim, sim.links[place].member)


def _weight_of_start(sim: Simulation, node: Node, place: int) -> float:
    link = sim.links[place]
    is_wider = node.kind == records.SERIES and link.capacity > node.capacity * (1 + ROUNDING)
    return 0.0 if is_wider or (node.kind == records.TRAINS and not link.chosen) else _gap(sim, link.member)


def _add_gains(sim: Simulation, count: int, amount: float) -> None:
    """What the plant would give if each of the `causes` had no failure, with all else as it stands."""
    path = sim.path
    for index in range(count):
        number = sim.causes[index]
        subsystem, capacity = sim.subsystems[number], sim.nodes[number].capacity
        if subsystem.shutdowns or subsystem.impairments == 0:
            continue
        best = _capacity_with(sim, number, sim.nodes[number].as_new)
        _capacity_with(sim, number, capacity)
        row, gain = subsystem.first_cause * LOSS_COLUMNS, amount * (min(best, path.demand) - path.flow)
        if path.capacity > 0:
            sim.losses[row + records.GAINED_WHILE_UP] += gain
        elif best > 0:
            sim.losses[row + records.UP_GAINED] += amount
            sim.losses[row + records.GAINED_WHILE_DOWN] += gain
    if path.queued_jobs:
        row = (sim.sizes.causes - 1) * LOSS_COLUMNS
        sim.losses[row + records.LOST_AFTER_QUEUEING] += sim.task.lost
        sim.losses[row + records.DOWN_AFTER_QUEUEING] += sim.task.down


def _capacity_with(sim: Simulation, number: int, capacity: float) -> float:
    blocks.set_capacity(sim, number, capacity)
    blocks.update(sim)
    return sim.nodes[sim.sizes.root].capacity
