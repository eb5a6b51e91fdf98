"""Standby trains: which blocks run, which subsystems are idle, and what happens when one is called."""

from __future__ import annotations

from availsim.simulation.kernel import changes, failures
from availsim.simulation.records import NONE, TRAINS, Simulation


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
        if node.kind == TRAINS:
            _choose(sim, number)
        elif number < sim.sizes.subsystems and node.runs != ran:
            sim.subsystems[number].idle = not node.runs
            changes.change_subsystem(sim, number)
            changes.touch_all_clocks(sim, number)
            if node.runs:
                _start(sim, number, may_fail and node.called and sim.subsystems[number].shutdowns == 0)


def _choose(sim: Simulation, number: int) -> None:
    """A train that was up and idle is called. One that has just been repaired takes over without fail."""
    node = sim.nodes[number]
    free = node.running
    for place in range(node.first_link, node.first_link + node.links):
        link = sim.links[place]
        chosen = free > 0 and link.capacity > 0
        link.called = chosen and link.was_up and not link.chosen
        link.chosen, link.was_up = chosen, link.capacity > 0
        if chosen:
            free -= 1


def _start(sim: Simulation, number: int, may_fail: bool) -> None:
    subsystem = sim.subsystems[number]
    for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        if sim.units[unit].in_place:
            failures.start_unit(sim, unit, may_fail)
    failures.call_standby(sim, number, may_fail)
