"""What the state of one moment means: capacities, the trains that run, and who holds the plant down."""

import math
from functools import cached_property
from types import SimpleNamespace

from tests.reference.history.flows import Flows, sections
from tests.reference.status import TOLERANCE
from tests.reference.values import evaluate, identifier


class View:
    """`at_once` leaves restarts and switching out, and `unplanned` all planned work."""

    def __init__(self, history, at_once=False, unplanned=False):
        self.history, self.plant, self.at_once, self.unplanned = history, history.plant, at_once, unplanned
        shutdowns = () if unplanned else history.shutdowns
        self.shut_down = {name for each in shutdowns for name in self.plant.calendar.shutdowns[each].stops}
        self.empty = set(history.empty)
        self.capacities = {
            part.name: 0.0 if part.name in self.shut_down else self.capped(part.capacity(at_once, unplanned))
            for part in history.parts
        }
        self.chosen, self.can_run = {}, {}
        is_slow = not at_once and self.plant.blocks.trains and history.is_starting()
        self.chooser = View(history, True, unplanned) if is_slow else self
        for block in self.plant.blocks.all:  # the inner ones first
            self.capacities[block] = self.offered(block)
        if self.plant.blocks.top:
            self.capacity = self.capacities[self.plant.blocks.top]
        else:
            is_up = evaluate(self.plant.doc["up"], self.names_of_parts)
            self.capacity = self.capped(
                evaluate(self.plant.doc.get("capacity", 1), self.names_of_parts) if is_up else 0
            )
        self.up = self.capacity > 0

    def capped(self, capacity):
        return self.plant.ceiling if capacity >= self.plant.ceiling - TOLERANCE else capacity

    def offered(self, block):
        if block.running is not None:
            self.choose_trains(block)
        own = self.own_capacity(block)
        return max(own, self.history.as_new[block]) if block.lasts and block not in self.empty else own

    def choose_trains(self, block):
        owners = self.history.owners
        self.can_run[block] = [
            train
            for train in self.history.preference[block]
            if self.chooser.capacities[train] > 0
            and all(owners.get(node, block) is block for node in self.plant.exclusive_in[train])
        ]
        self.chosen[block] = self.can_run[block][: block.running]

    def own_capacity(self, block):
        """Without its buffer."""
        restart = None if self.at_once else self.history.restarts.get((block, self.unplanned))
        return self.of_members(block) * (restart.share if restart else 1)

    def of_members(self, block):
        if block.kind == "tank":
            return math.inf
        if block.kind == "network":  # the greatest flow is the least cut
            return self.capped(min(sum(self.capacities[member] for member in cut) for cut in block.cuts))
        if block.kind == "series":
            return self.capped(self.could_flow(block)[-1])
        inner = [self.capacities[member] for member in self.chosen.get(block, block.members)]
        if block.needed_capacity is not None:
            up = sum(inner) >= block.needed_capacity - TOLERANCE
        else:
            up = sum(capacity > 0 for capacity in inner) >= block.needed
        return self.capped(sum(inner)) if up else 0.0

    def could_flow(self, series):
        """For each section, the lesser of its capacity and what can reach it."""
        reach = []
        for tank, members in sections(series):
            most = min([self.capacities[member] for member in members], default=math.inf)
            if tank:
                drained = 0 if tank in self.empty else self.plant.tanks[tank].max_out
                most = min(most, reach[-1] + drained, self.plant.greatest_flow)
            reach.append(most)
        return reach

    def _in_service(self, node):
        yield node
        if not isinstance(node, str):
            for member in self.chosen.get(node, node.members):
                yield from self._in_service(member)

    @cached_property
    def idle(self):
        """The subsystems and blocks that lie in an idle train at all their places."""
        in_trains = self.plant.in_trains
        return in_trains.difference(*map(self._in_service, self.plant.blocks.outermost)) if in_trains else in_trains

    def _holders(self, node, inside_short_block):
        if isinstance(node, str):
            return {node} if inside_short_block or self.capacities[node] == 0 else set()
        if self.capacities[node] > 0 or self.of_members(node) > 0:
            return set()
        short = inside_short_block or node.needed_capacity is not None
        members = node.members
        if node.kind == "series":  # what lies before a tank that still gives something holds nothing down
            cut, reach = sections(node), self.could_flow(node)
            gives = [at for at, (tank, _) in enumerate(cut) if tank and (tank not in self.empty or reach[at - 1] > 0)]
            members = [member for _, section in cut[max(gives, default=0) :] for member in section]
        return {name for member in members for name in self._holders(member, short)}

    @cached_property
    def holders(self):
        if self.plant.blocks.top:
            return self._holders(self.plant.blocks.top, False)
        return {name for name in self.plant.names if self.capacities[name] == 0}

    @cached_property
    def flows(self):
        return Flows(self)

    def has_flow(self, part):
        """Under `while_down: flow`. One that stands by is as under `continue`."""
        return part.name in self.idle or self.flows.through(part.name) > TOLERANCE

    def rule(self, part):
        """What the subsystem does now: "continue", "repair" or "pause"."""
        if part.name in self.shut_down:
            return "repair"
        rule = self.plant.while_down[part.index]
        if rule == "flow":
            rule = "continue" if self.has_flow(part) else "repair"
        elif self.up:
            rule = "continue"
        if rule == "pause" and (part.name in self.holders or not self.holders):
            return "repair"
        return "repair" if rule == "continue" and part.name in self.idle and not part.machines else rule

    def trips(self, node):
        if isinstance(node, str):
            return self.history.parts[self.plant.names.index(node)].trips
        return sum(map(self.trips, node.members)) >= node.needed

    def _readable(self, node, **more):
        return SimpleNamespace(up=self.capacities[node] > 0, capacity=self.capacities[node], **more)

    @cached_property
    def names_of_parts(self):
        names = {identifier(part.name): self._readable(part.name, **part.readable()) for part in self.history.parts}
        names |= {identifier(name): self._readable(block) for name, block in self.plant.blocks.named.items()}
        return self.history.values | names

    @cached_property
    def names(self):
        """What a rate may read."""
        return self.names_of_parts | {"plant": SimpleNamespace(up=self.up, capacity=self.capacity)}

    def names_in_measures(self, levels):
        names, history = dict(self.names), self.history
        names["plant"].flow = self.flows.delivered
        for name in [*self.plant.names, *self.plant.blocks.named]:
            node = self.plant.blocks.named.get(name, name)
            names[identifier(name)].flow = self.flows.through(node)
            if node in self.plant.tanks:
                holds = self.plant.tanks[node].holds
                names[identifier(name)].level = levels[node] / holds if holds else 0.0
        return (
            names | history.stores | {key: crew for key, crew in history.workshop.crews.items() if isinstance(key, str)}
        )
