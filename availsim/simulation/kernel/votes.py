"""Which blocks trip: those in which as many members trip, or units vote, as are needed."""

from __future__ import annotations

from availsim.simulation.records import NONE, Simulation


def count(sim: Simulation, number: int) -> None:
    """Of a subsystem that has changed."""
    subsystem = sim.subsystems[number]
    sign = int(subsystem.votes >= subsystem.needed) - sim.votes[number]
    if sign == 0:
        return
    sim.votes[number] += sign
    sim.stack[0], height = number, 1
    while height:
        height -= 1
        place = sim.nodes[sim.stack[height]].first_place
        while place != NONE:
            block = sim.links[place].block
            sim.votes[block] += sign
            if sim.votes[block] == sim.nodes[block].needed - int(sign < 0):
                sim.stack[height] = block
                height += 1
                if block == sim.sizes.root:
                    sim.path.tripped_by = subsystem.module
            place = sim.links[place].next_place
