"""The plant's blocks as one graph. A subsystem or a named block is one node, however many places it stands in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from availsim.model.blocks import Block, Buffer, Condition, Member, Restart, Tank
from availsim.model.plant import Plant, once_a_plant


class Node(NamedTuple):
    """`rule` says how the capacities of the `members` combine. For a subsystem it is the id, and there are none."""

    rule: Member | Condition
    members: tuple[int, ...] = ()


class Section(NamedTuple):
    """The node of the members of a series that lie between two tanks, or between a tank and an end."""

    tank_before: int | None
    node: int


_SERIES = Block(False, ())


class Graph:
    """The subsystems come first, in the order of the file; every node comes after its members; the root is last.

    The members of an `up` condition are all subsystems, and the named blocks that it reads. The one member of a tank
    is all that comes before it in its series, and the tank is in series with the section after it.
    """

    def __init__(self, plant: Plant) -> None:
        self.nodes = [Node(subsystem.id) for subsystem in plant.subsystems]
        self.subsystems = len(self.nodes)
        self.numbers = {subsystem.id: number for number, subsystem in enumerate(plant.subsystems)}
        self._tanks = {name: named.block for name, named in plant.blocks.items() if isinstance(named.block, Tank)}
        self.sections: list[Section] = []
        for name, named in plant.blocks.items():
            if name not in self._tanks:
                self.numbers[name] = self._add(named.block)
        root = plant.structure
        if isinstance(root, Condition):
            read = [self.numbers[name] for value in root if value for name, _ in value.state_reads]
            self.nodes.append(Node(root, tuple(dict.fromkeys([*range(self.subsystems), *read]))))
        else:
            self._add(root)
        self.root = len(self.nodes) - 1

    def _add(self, block: Member) -> int:
        if isinstance(block, str):
            return self.numbers[block]
        if not any(map(self._is_tank, block.blocks)):
            return self._node(block, *map(self._add, block.blocks))
        before, members = None, []
        for member in (*block.blocks, None):
            if member is not None and not self._is_tank(member):
                members.append(self._add(member))
                continue
            section = self._node(_SERIES, *members) if members else None
            fed = [number for number in (before, section) if number is not None]
            so_far = fed[0] if len(fed) == 1 and member is not None else self._node(_SERIES, *fed)
            after = (
                None
                if member is None
                else self._node(self._tanks[member] if isinstance(member, str) else member, so_far)
            )
            if isinstance(member, str) and after:
                self.numbers[member] = after
            self.sections += [Section(before, section)] if section else []
            before, members = after, []
        return so_far

    def _is_tank(self, member: Member) -> bool:
        return member in self._tanks if isinstance(member, str) else isinstance(member, Tank)

    def _node(self, rule: Member, *members: int) -> int:
        self.nodes.append(Node(rule, members))
        return len(self.nodes) - 1

    def number_of(self, name: str | int) -> int:
        """Of what an expression reads. One that we make ourselves may give a number."""
        return name if isinstance(name, int) else self.root if name == "plant" else self.numbers[name]

    def within(self, tops: Iterable[int]) -> list[int]:
        """These nodes and all below them, in order."""
        reached = set(tops)
        waiting = list(reached)
        while waiting:
            new = set(self.nodes[waiting.pop()].members) - reached
            reached |= new
            waiting += new
        return sorted(reached)

    def subsystems_within(self, node: int) -> list[str]:
        names, bits = [], self._subsystem_bits[node]
        while bits:
            lowest = bits & -bits
            names.append(str(self.nodes[lowest.bit_length() - 1].rule))
            bits ^= lowest
        return names

    @cached_property
    def _subsystem_bits(self) -> list[int]:
        """For each node, bit k says whether subsystem k is within it. Searching from each node would be quadratic."""
        bits = [1 << number for number in range(self.subsystems)]
        for _, members in self.nodes[self.subsystems :]:
            bits.append(reduce(or_, (bits[member] for member in members)))
        return bits

    @cached_property
    def from_the_top(self) -> list[int]:
        """The blocks of the structure, each before its members."""
        return [number for number in reversed(self.within([self.root])) if number >= self.subsystems]

    @property
    def has_condition(self) -> bool:
        return isinstance(self.nodes[self.root].rule, Condition)

    @property
    def has_trains(self) -> bool:
        return any(isinstance(rule, Block) and rule.running for rule, _ in self.nodes)

    def inputs(self, node: int) -> tuple[int, ...]:
        """The members that its capacity follows from. For an `up` condition, only those that it reads."""
        rule, members = self.nodes[node]
        if not isinstance(rule, Condition):
            return members
        return tuple(dict.fromkeys(self.numbers[name] for value in rule if value for name, _ in value.state_reads))

    def in_use(self, leaves: Collection[int] = ()) -> list[int]:
        """The nodes that the plant's capacity follows from, in order, without those below the `leaves`."""
        reached = {self.root}
        for number in self.from_the_top:
            if number in reached and number not in leaves:
                reached.update(self.inputs(number))
        return sorted(reached)

    @cached_property
    def places(self) -> Counter[int]:
        """In how many places each node stands."""
        return Counter(member for number in self.in_use() for member in self.inputs(number))

    @cached_property
    def vital(self) -> set[int]:
        """The nodes with nothing but blocks in series, restarts, tanks and buffers around one of their places."""
        reached = {self.root}
        for number in self.from_the_top:
            rule, members = self.nodes[number]
            if number in reached and is_in_line(rule):
                reached.update(members)
        return reached


def is_in_line(rule: Member | Condition) -> bool:
    """Whether all the flow passes through each of its members."""
    return isinstance(rule, Buffer | Restart | Tank) or (isinstance(rule, Block) and not rule.parallel)


@once_a_plant
def graph_of(plant: Plant) -> Graph:
    return Graph(plant)
