"""Tanks and batteries. A level moves at a constant rate between events, so its limits are reached at exact instants.

With c the block's own capacity, c₀ that as new and d the draw, the level moves at (c − d) / c₀, plus
lasts / refills_in while c ≥ c₀.
"""

from __future__ import annotations

import math

from availsim.simulation.kernel import blocks, clocks
from availsim.simulation.records import NONE, Buffer, Simulation
from availsim.structure.capacities import ROUNDING


def reach_limit(sim: Simulation, number: int) -> None:
    buffer = sim.buffers[number]
    buffer.level, buffer.since, buffer.rate = buffer.lasts if buffer.rate > 0 else 0.0, sim.path.now, 0.0
    sim.path.blocks_changed = True


def update(sim: Simulation) -> bool:
    """True if one became empty or stopped being so, which changes the flows. Outer buffers come first."""
    for number in range(sim.sizes.buffers):
        buffer = sim.buffers[number]
        buffer.level = min(max(buffer.level + buffer.rate * (sim.path.now - buffer.since), 0.0), buffer.lasts)
        buffer.since = sim.path.now
        rate = _rate(sim, buffer)
        empty = buffer.level == 0 and (rate < 0 or (buffer.empty and rate == 0))
        if empty != buffer.empty:
            buffer.empty = empty
            blocks.mark_in_every_view(sim, buffer.node)
            return True
        room = buffer.lasts - buffer.level if rate > 0 else buffer.level
        if room == 0:
            rate = 0.0
        if rate != buffer.rate:
            buffer.rate = rate
            clocks.set_date(sim, buffer.clock, sim.path.now + room / abs(rate) if rate != 0 else math.inf)
    sim.path.blocks_changed = False
    return False


def _rate(sim: Simulation, buffer: Buffer) -> float:
    """Also sets `flow`, which is what the buffers within this one see around them."""
    node = sim.nodes[buffer.node]
    own, as_new = sim.links[node.first_link].capacity, node.as_new
    draw = min(as_new, sim.path.flow if buffer.outer == NONE else sim.buffers[buffer.outer].flow)
    rate = (own - draw) / as_new if abs(own - draw) > ROUNDING * as_new > 0 else 0.0
    if own >= as_new * (1 - ROUNDING):
        if math.isinf(buffer.refill):
            buffer.level = buffer.lasts
        else:
            rate += buffer.refill
    buffer.flow = min(own, draw) if buffer.level == buffer.lasts else own
    return rate
