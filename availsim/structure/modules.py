"""The structure as gates over subsystems, and its modules: the gates whose members stand nowhere outside them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from functools import cached_property

from availsim.expressions.syntax import Tree
from availsim.model.blocks import Block, Condition
from availsim.structure.graph import Graph


class Gates:
    """`members` has each gate after its own members. A gate's kind is "and" or "or" if it is no more than that.

    The blocks keep their numbers, and those among the `leaves` count as subsystems. The steps of an `up` condition
    are gates too, with numbers after the root's.
    """

    def __init__(self, graph: Graph, leaves: Collection[int]) -> None:
        self.root, self._graph = graph.root, graph
        self.members: dict[int, list[int]] = {}
        self.kinds: dict[int, str] = {}
        self._steps: dict[int, int] = {}
        for number in graph.in_use(leaves):
            rule, members = graph.nodes[number]
            if isinstance(rule, Condition):
                self.members[number] = self._of_trees([value.tree for value in rule if value])
            elif number >= graph.subsystems and number not in leaves:
                self.members[number] = list(dict.fromkeys(members))
            if isinstance(rule, Block) and rule.needed == 1 and not (rule.needed_capacity or rule.running):
                self.kinds[number] = "or" if rule.parallel else "and"

    def _of_trees(self, trees: Collection[Tree]) -> list[int]:
        return list(dict.fromkeys(self._of_tree(tree) for tree in trees if tree.op != "constant"))

    def _of_tree(self, tree: Tree) -> int:
        """A parameter that is read twice is one step."""
        if tree.op == "variable":
            return self._graph.numbers[tree.value[0]]
        if id(tree) not in self._steps:
            members = self._of_trees(tree.args)
            number = self._steps[id(tree)] = self.root + 1 + len(self._steps)
            self.members[number] = members
            if tree.op in ("and", "or"):
                self.kinds[number] = tree.op
        return self._steps[id(tree)]

    @cached_property
    def places(self) -> Counter[int]:
        """In how many gates each node stands."""
        return Counter(member for members in self.members.values() for member in members)

    @cached_property
    def positions(self) -> dict[int, int]:
        return {gate: position for position, gate in enumerate(self.members)}

    @cached_property
    def merged(self) -> dict[int, list[int]]:
        """As `members`, where a gate takes in those of its own kind that stand nowhere else."""
        merged: dict[int, list[int]] = {}
        for gate, members in self.members.items():
            kind, own = self.kinds.get(gate), []
            for member in members:
                is_alike = kind and member in merged and self.kinds.get(member) == kind and self.places[member] == 1
                own += merged.pop(member) if is_alike else [member]
            merged[gate] = list(dict.fromkeys(own))
        return merged

    @cached_property
    def modules(self) -> set[int]:
        """By Dutuit and Rauzy's test: a walk from the top meets nothing of a module before or after it is inside."""
        first: dict[int, int] = {}
        last: dict[int, int] = {}
        left: dict[int, int] = {}
        waiting, date = [(self.root, False)], 0
        while waiting:
            (node, is_done), date = waiting.pop(), date + 1
            last[node] = date
            if is_done:
                left[node] = date
            elif first.setdefault(node, date) == date and node in self.members:
                waiting += [(node, True), *((member, False) for member in self.members[node])]
        modules = set()
        for gate, members in self.members.items():
            earliest = min((first[member] for member in members), default=first[gate])
            latest = max((last[member] for member in members), default=first[gate])
            if first[gate] <= earliest and latest < left[gate]:
                modules.add(gate)
            first[gate], last[gate] = min(first[gate], earliest), max(last[gate], latest)
        return modules
