"""Standby trains: which blocks run, which subsystems are idle, and what happens when one is called."""

from __future__ import annotations

from availsim.simulation.kernel import blocks, changes, failures, places
from availsim.simulation.records import NONE, RESTART, TANK, TRAINS, Simulation


def update(sim: Simulation, may_fail: bool) -> None:
    """`train_nodes` lists the blocks with trains and all within them: blocks from the top down, then subsystems."""
    sim.path.trains_changed = False
    for index in range(sim.sizes.train_nodes):
        number = sim.train_nodes[index]
        node = sim.nodes[number]
        ran = node.runs
        node.runs, node.called = node.always_runs, False
        place = node.first_place
        while place != NONE:
            link = sim.links[place]
            block = sim.nodes[link.block]
            if link.chosen and block.runs:
                node.runs = True
                node.called = node.called or (not ran and (link.called or block.called))
            place = link.next_place
        if sim.sizes.unplanned and sim.sizes.restarts:
            _run_unplanned(sim, number + sim.sizes.unplanned, node.always_runs)
        if node.kind == TRAINS:
            _choose(sim, number)
        elif node.runs == ran:
            continue
        elif number < sim.sizes.subsystems:
            _set_running(sim, number, node.runs, may_fail and node.called and sim.subsystems[number].shutdowns == 0)
        elif node.kind in (RESTART, TANK):
            blocks.mark_in_every_view(sim, number)


def _run_unplanned(sim: Simulation, number: int, runs: bool) -> None:
    """In the view without planned work, a train that only such work has stopped runs on, and so needs no restart."""
    node = sim.nodes[number]
    place = node.first_place
    while place != NONE:
        runs = runs or (sim.links[place].chosen and sim.nodes[sim.links[place].block].runs)
        place = sim.links[place].next_place
    if runs != node.runs and node.kind == RESTART:
        blocks.mark(sim, number)
    node.runs = runs


def _choose(sim: Simulation, number: int) -> None:
    """A train that was up and idle is called. One that has just been repaired takes over without fail."""
    node, path = sim.nodes[number], sim.path
    free, has_changed = node.running, False
    for turn in range(node.links):
        position = (node.detail + turn) % node.links
        link = sim.links[node.first_link + position]
        can_run = blocks.can_run(sim, number, position, link.capacity)
        chosen = free > 0 and can_run
        stays_on = path.rotating == number and link.ran_before_rotation
        link.called, has_changed = (
            chosen and link.was_up and not (link.chosen or stays_on),
            has_changed or chosen != link.chosen,
        )
        link.chosen, link.was_up, free = chosen, can_run, free - int(chosen)
        if sim.sizes.unplanned and sim.sizes.restarts:
            unplanned = sim.links[sim.nodes[number + sim.sizes.unplanned].first_link + position]
            unplanned.chosen = chosen or (unplanned.chosen and not can_run and unplanned.capacity > 0)
    if has_changed and sim.sizes.flows:
        blocks.mark(sim, number)
    for index in range(sim.sizes.claims):
        if sim.claims[index].block == number:
            _take_or_release(sim, number, sim.claims[index].standby)


def _take_or_release(sim: Simulation, block: int, standby: int) -> None:
    is_needed = False
    for index in range(sim.sizes.claims):
        claim = sim.claims[index]
        is_needed = is_needed or (claim.standby == standby and claim.block == block and sim.links[claim.link].chosen)
    is_needed = is_needed and sim.nodes[block].runs
    if sim.holders[standby] == (NONE if is_needed else block):
        sim.holders[standby] = block if is_needed else NONE
        for index in range(sim.sizes.claims):
            if sim.claims[index].standby == standby:
                blocks.mark_in_every_view(sim, sim.claims[index].block)


def rotate(sim: Simulation, number: int) -> None:
    """The first train in the order of preference becomes the last."""
    node = sim.nodes[number]
    node.detail = (node.detail + 1) % node.links
    for place in range(node.first_link, node.first_link + node.links):
        sim.links[place].ran_before_rotation = sim.links[place].chosen
    blocks.mark_in_every_view(sim, number)


def _set_running(sim: Simulation, number: int, runs: bool, is_called: bool) -> None:
    subsystem = sim.subsystems[number]
    subsystem.idle = not runs
    changes.change_subsystem(sim, number)
    changes.touch_all_clocks(sim, number)
    if subsystem.first_state != NONE:
        return
    for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        if sim.units[unit].is_switching:
            places.set_switching(sim, unit, False)
        if runs and sim.units[unit].in_place:
            failures.start_unit(sim, unit, is_called)
    failures.call_standby(sim, number, is_called)
