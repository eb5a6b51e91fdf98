"""What a state means: capacities, who holds the plant down, and what may go on."""

from functools import cached_property
from types import SimpleNamespace

from tests.reference.blocks import Block, inside
from tests.reference.plant import Stages, Units
from tests.reference.state import back_from_maintenance, new_state
from tests.reference.values import evaluate, identifier

TOLERANCE = 1e-9


def capped(capacity):
    return 1.0 if capacity >= 1 - TOLERANCE else capacity


def share_delivered(subsystem, bank, unit):
    """The share of its own capacity that a unit gives if it runs."""
    if unit == bank.serviced:
        return subsystem.maintenance.capacity
    fault = bank.faults[unit]
    return subsystem.units[unit].modes[fault.mode].capacity if fault else 1


def bank_capacity(subsystem, bank):
    """An idle unit whose failure shows only when it is called seems to work."""
    seem_well = {unit for unit, fault in enumerate(bank.faults) if fault and fault.hidden_by == "standby_test"}
    delivered = [
        subsystem.units[unit].capacity * (1 if unit in seem_well else share_delivered(subsystem, bank, unit))
        for unit in bank.running
    ]
    return sum(delivered) if sum(capacity > 0 for capacity in delivered) >= subsystem.needed else 0.0


def describe(subsystem, part, is_shut_down):
    """What an expression can read of a subsystem, and whether it has work."""
    if isinstance(subsystem, Units):
        capacity, busy = bank_capacity(subsystem, part), part.is_busy
        failed = sum(share_delivered(subsystem, part, unit) == 0 for unit, fault in enumerate(part.faults) if fault)
        more = {"failed": failed, "running": len(part.running)}
    elif isinstance(subsystem, Stages):
        capacity = subsystem.stages[part].capacity if part < len(subsystem.stages) else 0.0
        busy, more = part > 0, {"failed": part}
    else:
        capacity, busy, more = subsystem.capacity[part], subsystem.busy[part], {"state": part}
    if is_shut_down:
        capacity = 0.0
    return SimpleNamespace(up=capacity > 0, capacity=capped(capacity), busy=busy, **more)


class Status:
    def __init__(self, plant, state):
        self.plant, self.state = plant, state
        self.shut_down = {name for shutdown in state.shutdowns for name in plant.calendar.shutdowns[shutdown].stops}
        self.parts = {
            name: describe(subsystem, part, name in self.shut_down)
            for name, subsystem, part in zip(plant.names, plant.subsystems, state.parts, strict=True)
        }
        self.names = plant.parameters | {identifier(name): part for name, part in self.parts.items()}
        for name, block in plant.blocks.named.items():
            capacity = self.capacity_of(block)
            self.names[identifier(name)] = SimpleNamespace(up=capacity > 0, capacity=capacity)
        if plant.blocks.top:
            self.capacity = self.capacity_of(plant.blocks.top)
        elif evaluate(plant.doc["up"], self.names):
            self.capacity = capped(evaluate(plant.doc.get("capacity", 1), self.names))
            if self.capacity <= 0:
                raise ValueError("the plant is up without capacity")
        else:
            self.capacity = 0.0
        self.up = self.capacity > 0
        self.busy = any(part.busy for part in self.parts.values())
        self.names["plant"] = SimpleNamespace(up=self.up, capacity=self.capacity)

    @cached_property
    def as_new(self):
        state = new_state(self.plant)._replace(empty=frozenset(self.plant.blocks.buffered))
        return Status(self.plant, state)

    def capacity_of(self, node):
        """What a subsystem or a block offers, with the help of its buffer."""
        if isinstance(node, str):
            return self.parts[node].capacity
        if node.lasts and node not in self.state.empty:
            return max(self.own_capacity(node), self.as_new.own_capacity(node))
        return self.own_capacity(node)

    def own_capacity(self, block):
        if block.kind == "network":  # the greatest flow is the least cut
            return capped(min(sum(map(self.capacity_of, cut)) for cut in block.cuts))
        inner = [self.capacity_of(member) for member in self.running_members(block)]
        if block.kind == "series":
            return min(inner)
        if block.needed_capacity is not None:
            up = sum(inner) >= block.needed_capacity - TOLERANCE
        else:
            up = sum(capacity > 0 for capacity in inner) >= block.needed
        return capped(sum(inner)) if up else 0.0

    def running_members(self, block):
        if block.running is None:
            return block.members
        return [member for member in block.members if self.capacity_of(member) > 0][: block.running]

    def _in_service(self, node):
        if isinstance(node, str):
            return {node}
        return {name for member in self.running_members(node) for name in self._in_service(member)}

    @cached_property
    def idle(self):
        """The names of the subsystems that lie in an idle train at all their places."""
        blocks = self.plant.blocks
        in_trains = {node for block in blocks.trains for node in inside(block) if not isinstance(node, Block)}
        return in_trains.difference(*map(self._in_service, blocks.outermost)) if in_trains else set()

    def _holders(self, node, inside_short_block):
        if isinstance(node, str):
            return {node} if inside_short_block or not self.parts[node].up else set()
        if self.capacity_of(node) > 0:
            return set()
        short = inside_short_block or node.needed_capacity is not None
        return {name for member in node.members for name in self._holders(member, short)}

    @cached_property
    def holders(self):
        """The names of the subsystems that hold the plant down."""
        if self.up:
            return set()
        if self.plant.blocks.top:
            return self._holders(self.plant.blocks.top, False)
        return {name for name, part in self.parts.items() if not part.up}

    @cached_property
    def without_planned_work(self):
        """The view with no shutdown, and all units back from maintenance."""
        state = self.state._replace(shutdowns=frozenset())
        for index, subsystem in enumerate(self.plant.subsystems):
            if isinstance(subsystem, Units) and state.parts[index].serviced is not None:
                state = back_from_maintenance(self.plant, state, index)
        return self if state == self.state else Status(self.plant, state)

    @property
    def planned(self):
        return not self.up and self.without_planned_work.up

    @property
    def failed(self):
        return not self.up and not self.planned

    def is_idle(self, index):
        return self.plant.names[index] in self.idle

    def rule(self, index):
        """What the subsystem does now: "continue", "repair" or "pause"."""
        name = self.plant.names[index]
        if name in self.shut_down:
            return "repair"
        rule = "continue" if self.up else self.plant.while_down[index]
        if rule == "pause" and (name in self.holders or not self.holders):
            return "repair"
        if rule == "continue" and name in self.idle and not isinstance(self.plant.subsystems[index], Units):
            return "repair"
        return rule
