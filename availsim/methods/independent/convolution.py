"""Joins independent distributions of capacity, and their flows between levels, through the plant's structure.

Blocks in which nothing stands twice are convolved, member by member. A part that spans several branches keeps the
joint distribution of its subsystems until the branches meet. What is left goes to a decision diagram.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from availsim.methods.chain.process import lumping
from availsim.methods.chain.rewards import levels_of
from availsim.methods.independent import decision_diagram
from availsim.methods.independent.levels import Levels, Name, joint, lumped
from availsim.model.blocks import Block, Condition
from availsim.model.plant import Plant
from availsim.model.quantities import LEVELS, OF_CAPACITY, Quantity
from availsim.structure import capacities
from availsim.structure.function import measured
from availsim.structure.graph import Graph, graph_of

# These only ask whether the plant is up, which often takes far less work than its capacity.
OF_UP = ("up", "down", "planned", "failed", "alive", "failing")


def combine(plant: Plant, parts: list[Levels], quantities: Iterable[Quantity]) -> dict[Quantity, Any]:
    """What follows from the plant's structure, with a number for each column (a time or a point) of the parts.

    The quantities are those of `OF_CAPACITY`; "alive", the chance of not being failed; "failing", which needs the
    parts' flows; and `LEVELS`, given as the capacities and their shares by (capacity, column).
    """
    graph, wanted = graph_of(plant), list(quantities)
    if not wanted:
        return {}
    if "failing" not in wanted:
        parts = [part._replace(pairs=part.pairs[:, :0], flows=part.flows[:0]) for part in parts]
    up_only = all(name in OF_UP for name in wanted) or _gives_all_or_nothing(plant, parts)
    blocks = [graph.root] if is_tree(graph) else _worth_convolving(graph, parts, up_only)
    is_wide = any(len(part.flows) for part in parts) and math.prod(len(part.table) for part in parts) > 256
    step = 256 if is_wide else 4096
    pieces = []
    for start in range(0, parts[0].shares.shape[1], step):
        known = _convolved(graph, blocks, [part.columns(slice(start, start + step)) for part in parts])
        if blocks == [graph.root]:
            whole = known[graph.root, "capacity"]
            failed = whole.table.max(axis=1) == 0
            failing = (failed[whole.pairs[1]] & ~failed[whole.pairs[0]]) @ whole.flows
            pieces.append((whole.table[:, 0], failed, whole.shares, failing))
        else:
            pieces.append(decision_diagram.outcomes(plant, graph, known, up_only))
    capacity, failed = pieces[0][:2]
    shares = np.hstack([piece[2] for piece in pieces])
    kinds = {name: meaning(capacity, failed) for name, meaning in OF_CAPACITY.items()} | {"alive": ~failed}
    values: dict[Quantity, Any] = {name: outcomes @ shares for name, outcomes in kinds.items() if name in wanted}
    values["failing"] = np.concatenate([piece[3] for piece in pieces])
    if LEVELS in wanted:
        levels, groups = np.unique(levels_of(capacity), return_inverse=True)
        values[LEVELS] = levels, lumping(groups, len(levels)) @ shares
    return {name: values[name] for name in wanted}


def _gives_all_or_nothing(plant: Plant, parts: list[Levels]) -> bool:
    has_formula = isinstance(plant.structure, Condition) and plant.structure.capacity is not None
    return not has_formula and not any((part.table % 1).any() for part in parts)


def is_tree(graph: Graph) -> bool:
    """Whether the structure has only blocks in series and in parallel, and nothing stands in two places."""
    return graph.root in _trees(graph)


def _trees(graph: Graph) -> set[int]:
    trees = set(range(graph.subsystems))
    for number in graph.in_use():
        rule, members = graph.nodes[number]
        if isinstance(rule, Block) and all(member in trees and graph.places[member] == 1 for member in members):
            trees.add(number)
    return trees


def _worth_convolving(graph: Graph, parts: list[Levels], up_only: bool) -> list[int]:
    """The largest trees that add up partial capacities, and share no part with the rest. Each becomes one variable."""
    trees, matter = _trees(graph), measured(graph, up_only)
    part_of = {name: part for part in parts for name in part.names}
    inner = {member for tree in trees for member in graph.nodes[tree].members}
    blocks = []
    for tree in sorted(trees - inner):
        if tree >= graph.subsystems:
            names = set(graph.subsystems_within(tree))
            is_closed = all(names.issuperset(part_of[name].names) for name in names)
            if is_closed and any(graph.numbers[name] in matter and (part_of[name].table % 1).any() for name in names):
                blocks.append(tree)
    return blocks


def _convolved(graph: Graph, trees: list[int], parts: list[Levels]) -> dict[Name, Levels]:
    """The distribution that holds each name, once these trees have taken the place of their subsystems."""
    part_of = {name: part for part in parts for name in part.names}

    def replace(known: Levels, old: Name, new: dict[Name, np.ndarray]) -> None:
        known = lumped(known, {name: known.of(name) for name in known.names if name != old} | new)
        del part_of[old]
        part_of.update(dict.fromkeys(known.names, known))

    def add(number: int, block: Block, member: Name, is_first: bool) -> None:
        total, working = (number, "capacity"), (number, "working")
        known = part_of[member] if is_first else joint(part_of[total], part_of[member])
        if is_first and not block.parallel:
            # So far the series is its first member, under another name.
            known = known._replace(names=tuple(total if name == member else name for name in known.names))
            del part_of[member]
            part_of.update(dict.fromkeys(known.names, known))
            return
        capacity = known.of(member)
        if not block.parallel:
            replace(known, member, {total: np.minimum(capacity, known.of(total))})
            return
        so_far, count = (0.0, 0.0) if is_first else (known.of(total), known.of(working))
        if block.running:
            capacity = np.where(count < block.running, capacity, 0)
        count = np.minimum(count + (capacity > 0), block.running or block.needed)
        replace(known, member, {total: np.minimum(so_far + capacity, capacities.ceiling(block)), working: count})

    # Each block with the number of its members that are done. A chain of named blocks is too deep for recursion.
    waiting = [(tree, 0) for tree in trees]
    while waiting:
        number, done = waiting.pop()
        block, members = graph.nodes[number]
        if not isinstance(block, Block):
            continue
        if done:
            add(number, block, decision_diagram.name_of(graph, members[done - 1]), done == 1)
        if done < len(members):
            waiting += [(number, done + 1), (members[done], 0)]
        elif block.parallel:
            total, working = (number, "capacity"), (number, "working")
            known = part_of[total]
            replace(known, working, {total: capacities.of_parallel(block, known.of(total), known.of(working))})
    return part_of
