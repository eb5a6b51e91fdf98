"""Which subsystems hold the plant down, and so go on being repaired under `while_down: pause`."""

from __future__ import annotations

from availsim.simulation.kernel import changes, crews
from availsim.simulation.records import LEAF, NONE, SERIES, Simulation


def find_causes(sim: Simulation, view: int) -> int:
    """Marks the nodes that hold the plant down, as `structure.causes` defines it, with the number of this search.

    It lists in `causes` those that share the downtime equally, and returns how many they are. The stack holds twice
    a node's number, plus 1 if it was reached within a block that is short of its `needed_capacity`.
    """
    sim.path.searches += 1
    search, count, sim.path.is_held_down = sim.path.searches, 0, False
    sim.stack[0], height = 2 * (sim.sizes.root + view), 1
    while height:
        height -= 1
        number, within = sim.stack[height] >> 1, sim.stack[height] & 1
        node = sim.nodes[number]
        if (node.reached_within if within else node.reached) == search:
            continue
        if node.capacity > 0 and not (within and node.kind == LEAF):
            continue
        sim.path.is_held_down = sim.path.is_held_down or node.kind == LEAF
        if within:
            node.reached_within = search
        else:
            node.reached = search
            if node.kind == LEAF or node.needed_capacity > 0:
                sim.causes[count] = number
                count += 1
                within = 1
        if node.kind == SERIES and not within:
            place = node.first_reduced
            while place != NONE:
                sim.stack[height] = 2 * sim.links[place].member
                height += 1
                place = sim.links[place].next_reduced
        else:
            for place in range(node.first_link, node.first_link + node.links):
                sim.stack[height] = 2 * sim.links[place].member + within
                height += 1
    return count


def list_as_pausable(sim: Simulation, number: int) -> None:
    """It has work that a plant stop could pause."""
    subsystem, path = sim.subsystems[number], sim.path
    if not subsystem.listed_as_pausable:
        subsystem.listed_as_pausable = True
        sim.pausable[path.pausable] = number
        path.pausable += 1


def has_work(sim: Simulation, number: int) -> bool:
    subsystem = sim.subsystems[number]
    if subsystem.first_state == NONE:
        return subsystem.jobs > 0 or subsystem.on_order > 0
    return sim.states[subsystem.first_state + subsystem.failed].has_repairs


def _stops_all(sim: Simulation, number: int) -> bool:
    """Whether it is down and a member of the top series, which is the commonest way to hold the plant down."""
    node, root = sim.nodes[number], sim.sizes.root
    is_on_top = node.first_place != NONE and sim.links[node.first_place].block == root
    return node.capacity == 0 and is_on_top and sim.nodes[root].kind == SERIES


def update_pauses(sim: Simulation) -> None:
    """After an event that found the plant down or left it so."""
    path = sim.path
    kept, has_searched = 0, False
    for index in range(path.pausable):
        number = sim.pausable[index]
        subsystem, node = sim.subsystems[number], sim.nodes[number]
        subsystem.listed_as_pausable = has_work(sim, number)
        if subsystem.listed_as_pausable:
            sim.pausable[kept] = number
            kept += 1
        may_pause = path.capacity == 0 and subsystem.shutdowns == 0 and subsystem.listed_as_pausable
        goes_on = not may_pause or _stops_all(sim, number)
        if not goes_on:
            if not has_searched:
                find_causes(sim, 0)
                has_searched = True
            goes_on = not path.is_held_down or max(node.reached, node.reached_within) == path.searches
        if goes_on != subsystem.can_be_repaired:
            subsystem.can_be_repaired = goes_on
            changes.touch_all_clocks(sim, number)
            crews.reconsider(sim, number)
            if subsystem.store != NONE:
                changes.touch_store(sim, subsystem.store)
    path.pausable = kept
