"""The structure function: the capacity of each block and of the plant as a decision diagram.

It follows the same rules as `capacities`. Where it only matters whether a block is up, its capacity is taken as 1.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np

from availsim.expressions import evaluate
from availsim.expressions.syntax import Tree
from availsim.model.blocks import Block, Buffer, Condition, Network
from availsim.structure import capacities, networks
from availsim.structure.diagrams import Diagrams, Function
from availsim.structure.graph import Graph

# Gives an attribute, such as "capacity" or "failed", of a subsystem or of a block that is taken as one.
Leaves = Callable[[int, str], Function]


def measured(graph: Graph, up_only: bool) -> set[int]:
    """The nodes whose capacity matters, and not only whether they are up."""
    nodes = set() if up_only else {graph.root}
    for number in graph.from_the_top:
        rule, members = graph.nodes[number]
        if isinstance(rule, Condition):
            values = [rule.up] if up_only else filter(None, rule)
            reads = [read for value in values for read in value.state_reads]
            nodes |= {graph.numbers[name] for name, attribute in reads if attribute == "capacity"}
        elif number in nodes or (isinstance(rule, Block) and rule.needed_capacity is not None):
            nodes.update(members)
    return nodes


class StructureFunction:
    """`of_node` has the capacity of every node in use. The blocks that are `given` come from the `leaves` too.

    A buffer only delays a loss, so here it passes its block's capacity on.
    """

    def __init__(
        self, graph: Graph, diagrams: Diagrams, leaves: Leaves, up_only: bool, given: Collection[int] = ()
    ) -> None:
        self._graph, self._diagrams, self._leaves = graph, diagrams, leaves
        self._measured = measured(graph, up_only)
        self.of_node: dict[int, Function] = {}
        # By the id of a tree: a parameter that is read in several places is worked out once.
        self._of_trees: dict[int, Function] = {}
        for number in graph.in_use(given):
            is_leaf = number < graph.subsystems or number in given
            self.of_node[number] = leaves(number, "capacity") if is_leaf else self._combined(number)
        self.capacity = self.of_node[graph.root]
        self.up = diagrams.positive(self.capacity)

    def _is_up(self, function: Function) -> Function:
        return self._diagrams.indicator(self._diagrams.positive(function))

    def _combined(self, number: int) -> Function:
        rule, is_measured = self._graph.nodes[number].rule, number in self._measured
        if isinstance(rule, Condition):
            return self._of_condition(rule, is_measured)
        members = [self.of_node[member] for member in self._graph.inputs(number)]
        if isinstance(rule, Block) and rule.parallel:
            return self._of_parallel(rule, members, is_measured)
        if not is_measured:
            members = list(map(self._is_up, members))
        if isinstance(rule, Network):
            return networks.capacity(self._diagrams, rule, members)
        return members[0] if isinstance(rule, Buffer) else self._diagrams.reduce(np.minimum, members)

    def _of_parallel(self, block: Block, members: Sequence[Function], is_measured: bool) -> Function:
        diagrams = self._diagrams
        if not is_measured and block.needed_capacity is None:
            return diagrams.apply(lambda count: count >= block.needed, self._count(members, block.needed))
        working = self._count(members, block.needed) if block.needed > 1 else diagrams.constant(1)
        if block.running:
            members = self._running(members, block.running)
        total = diagrams.reduce(partial(_sum_up_to, capacities.ceiling(block)), members)
        return diagrams.apply(partial(capacities.of_parallel, block), total, working)

    def _count(self, members: Sequence[Function], most: int) -> Function:
        return self._diagrams.reduce(partial(_sum_up_to, most), map(self._is_up, members))

    def _running(self, trains: Sequence[Function], running: int) -> list[Function]:
        """What each train gives: nothing once `running` of those ahead of it are up."""
        diagrams, giving = self._diagrams, []
        ahead = diagrams.constant(0)
        for train in trains:
            giving.append(diagrams.apply(lambda capacity, count: np.where(count < running, capacity, 0), train, ahead))
            ahead = diagrams.apply(partial(_sum_up_to, running), ahead, self._is_up(train))
        return giving

    def _of_condition(self, root: Condition, is_measured: bool) -> Function:
        diagrams = self._diagrams
        condition = self._of_expression(root.up.tree)
        root.up.checked(condition.levels)
        is_up = diagrams.apply(lambda value: value != 0, condition)
        if root.capacity is None or not is_measured:
            return is_up
        written = self._of_expression(root.capacity.tree)
        while_up = diagrams.apply(lambda up, capacity: np.where(up, capacity, 1), is_up, written)
        levels = root.capacity.checked(while_up.levels)
        if not levels.all():
            raise capacities.zero_while_up(root.capacity)
        return diagrams.apply(np.minimum, is_up, while_up._replace(levels=capacities.capped(levels)))

    def _of_expression(self, tree: Tree) -> Function:
        if id(tree) not in self._of_trees:
            self._of_trees[id(tree)] = self._of_step(tree)
        return self._of_trees[id(tree)]

    def _of_step(self, tree: Tree) -> Function:
        diagrams = self._diagrams
        if tree.op == "constant":
            return diagrams.constant(tree.value)
        if tree.op == "variable":
            number, attribute = self._graph.numbers[tree.value[0]], tree.value[1]
            if attribute == "up":
                return self._is_up(self.of_node[number])
            return self.of_node[number] if attribute == "capacity" else self._leaves(number, attribute)
        arguments = [self._of_expression(argument) for argument in tree.args]
        if tree.op not in ("and", "or", "min", "max", "sum", "product"):
            return diagrams.apply(_operation(tree), *arguments)
        # These take their arguments two at a time. The order matters with - and /, and for what is undefined.
        signs = tree.value if tree.op in ("sum", "product") else [""] * (len(arguments) - 1)
        if not {"-", "/"} & set(signs) and not any(np.isnan(argument.levels[-1]) for argument in arguments):
            return diagrams.reduce(_operation(tree._replace(value=signs[:1])), arguments)
        result = arguments[0]
        for sign, argument in zip(signs, arguments[1:], strict=True):
            result = diagrams.apply(_operation(tree._replace(value=[sign])), result, argument)
        return result


def _operation(tree: Tree) -> Callable[..., np.ndarray]:
    return lambda *values: evaluate.apply(tree, list(values))


def _sum_up_to(most: float, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.minimum(first + second, most)
