"""How the levels of buffers move. A level is a time: how long the buffer would last."""

import math

from tests.reference.blocks import inside
from tests.reference.status import TOLERANCE


def is_as_new(status, block):
    return status.own_capacity(block) >= status.as_new.own_capacity(block) - TOLERANCE


def draw_on(status, levels, block):
    """d = min(c₀, the flow around the block)."""
    flow = status.capacity
    # A block is listed after those inside it, so this is the nearest.
    around = next((other for other in levels if other is not block and block in inside(other)), None)
    if around:
        flow = status.own_capacity(around)
        if levels[around] == around.lasts:
            flow = min(flow, draw_on(status, levels, around))
    return min(status.as_new.own_capacity(block), flow)


def speed(status, levels, block):
    """(c − d) / c₀, plus lasts / refills_in while c ≥ c₀."""
    rise = (status.own_capacity(block) - draw_on(status, levels, block)) / status.as_new.own_capacity(block)
    if is_as_new(status, block):
        rise += block.lasts / block.refills_in if block.refills_in else math.inf
    return rise if abs(rise) > TOLERANCE else 0.0


def speeds(status, levels):
    """Of the buffers whose level moves."""
    rises = {block: speed(status, levels, block) for block in levels}
    return {
        block: rise
        for block, rise in rises.items()
        if (rise > 0 and levels[block] < block.lasts and block not in status.state.empty)
        or (rise < 0 and levels[block] > 0)
    }


def with_empty_buffers(status_of, state, levels):
    """A buffer at level 0 is empty, unless it would rise even while the block offers its capacity as new."""
    state = state._replace(empty=frozenset(block for block, level in levels.items() if level == 0))
    for block in [*levels] * len(levels):
        if block in state.empty and block.lasts:
            filling = state._replace(empty=state.empty - {block})
            if speed(status_of(filling), levels, block) > 0:
                state = filling
    return state
