"""What flows where, and how fast the levels of tanks and buffers move. A level is a time at capacity 1."""

import math
from collections import defaultdict
from functools import cache

from tests.reference.blocks import inside
from tests.reference.status import TOLERANCE


@cache
def sections(series):
    """(the tank before it or None, its members) for each section."""
    cut = [(None, [])]
    for member in series.members:
        if not isinstance(member, str) and member.kind == "tank":
            cut.append((member, []))
        else:
            cut[-1][1].append(member)
    return cut


def equal_parts(total, limits):
    """The total, shared out equally as far as each limit allows."""
    parts = {}
    for left, (key, limit) in zip(
        range(len(limits), 0, -1), sorted(limits.items(), key=lambda item: item[1]), strict=True
    ):
        parts[key] = min(limit, total / left)
        total -= parts[key]
    return parts


class Flows:
    def __init__(self, view):
        self.view, self.plant, self.capacities = view, view.plant, view.capacities
        self.sums, self.rises = defaultdict(float), {}
        self.delivered = min(view.capacity, view.history.asked)
        if self.plant.blocks.top:
            self.draw(self.plant.blocks.top, self.delivered)
        else:
            self.sums.update(dict.fromkeys(self.plant.names, self.delivered))

    def through(self, node):
        return min(self.sums[node], self.capacities[node])

    def without_draining(self, node):
        if isinstance(node, str) or node.kind in ("network", "tank"):
            return self.capacities[node]
        inner = map(self.without_draining, self.view.chosen.get(node, node.members))
        return min(self.capacities[node], min(inner) if node.kind == "series" else sum(inner))

    def draw(self, node, flow):
        self.sums[node] += flow
        if isinstance(node, str):
            return
        if node.kind == "series":
            self.draw_from_series(node, flow)
        elif node.kind == "network":
            for member in node.members:
                self.draw(member, min(flow, self.capacities[member]))
        else:
            free = {member: self.without_draining(member) for member in self.view.chosen.get(node, node.members)}
            total = sum(free.values())
            more = {member: self.capacities[member] - free[member] for member in free}
            for member, part in equal_parts(max(0.0, flow - total), more).items():
                self.draw(member, part + (free[member] * min(1, flow / total) if total else 0))

    def draw_from_series(self, series, flow):
        """From the last section back to the first, each flows all that it can and that has somewhere to go."""
        reach, levels = self.view.could_flow(series), self.view.history.levels
        for position, (tank, members) in reversed(list(enumerate(sections(series)))):
            for member in members:
                self.draw(member, flow)
            if tank:
                size = self.plant.tanks[tank]
                inflow = min(reach[position - 1], flow + (0 if levels[tank] >= size.holds else size.max_in))
                self.sums[tank], self.rises[tank] = flow, inflow - flow
                flow = inflow


def draw_on(view, block):
    """d = min(c₀, the flow around the buffer)."""
    flow, history = min(view.capacity, view.history.asked), view.history
    # A block is listed after those inside it, so this is the nearest.
    around = next(
        (other for other in view.plant.blocks.buffered if other is not block and block in inside(other)), None
    )
    if around:
        flow = view.own_capacity(around)
        if history.levels[around] == around.lasts:
            flow = min(flow, draw_on(view, around))
    return min(history.as_new[block], flow)


def rise_of(view, block):
    """Of a tank, what flows in less what flows out. Of a buffer (c − d) / c₀, plus lasts / refills_in while c ≥ c₀."""
    if block.kind == "tank":
        rise = view.flows.rises.get(block, 0.0)
    else:
        own, as_new = view.own_capacity(block), view.history.as_new[block]
        rise = (own - draw_on(view, block)) / as_new
        if own >= as_new - TOLERANCE:
            rise += block.lasts / block.refills_in if block.refills_in else math.inf
    return rise if abs(rise) > TOLERANCE else 0.0
