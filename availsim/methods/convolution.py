"""Joins independent distributions of capacity, and their flows between levels, through the plant's blocks.

A part that spans several branches keeps the joint distribution of its subsystems until the branches meet.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from availsim.methods.method import NotApplicable
from availsim.methods.process import lumping
from availsim.methods.rewards import levels_of
from availsim.model.blocks import Block, Member
from availsim.model.plant import Plant
from availsim.model.quantities import LEVELS, OF_CAPACITY, Quantity
from availsim.statespace.chain import Chain
from availsim.structure import capacities

_MOST_CELLS = 100_000_000
# A subsystem's id; or a block's identity, with "capacity" or "working" for what is known of it so far.
Name = str | tuple[int, str]


class Levels(NamedTuple):
    """A joint distribution. `table` has a row for each level and, for each of `names`, `views` columns.

    The second view, if any, is with all units in maintenance back as new. `shares` is by (level, column), and
    `flows` by (pair, column) for the `pairs` of levels, from and to.
    """

    names: tuple[Name, ...]
    views: int
    table: np.ndarray
    shares: np.ndarray
    pairs: np.ndarray
    flows: np.ndarray

    def of(self, name: Name) -> np.ndarray:
        first = self.names.index(name) * self.views
        return self.table[:, first : first + self.views]


class PartLevels:
    """The levels of one part: the `groups` of its states, and the pair that each transition is `counted` in."""

    def __init__(self, chain: Chain, renewed: bool, flows: bool) -> None:
        self.names, self.views = tuple(chain.model.rules), 1 + renewed
        capacities = chain.each(
            lambda s: np.array([view.capacity_of(name) for name in self.names for view in (s, s.renewed)[: self.views]])
        )
        self.table, self.groups = _distinct(capacities.T)
        self.counted = np.full(len(chain.source), -1)
        moves = (self.groups[chain.source] != self.groups[chain.target]) & flows
        ends = np.array([self.groups[chain.source[moves]], self.groups[chain.target[moves]]])
        self.pairs, self.counted[moves] = _distinct_pairs(ends, len(self.table))

    def indicators(self) -> np.ndarray:
        return self.groups == np.arange(len(self.table))[:, None]

    def holding(self, shares: np.ndarray, flows: np.ndarray | None = None) -> Levels:
        if flows is None:
            return Levels(self.names, self.views, self.table, shares, self.pairs[:, :0], shares[:0])
        return Levels(self.names, self.views, self.table, shares, self.pairs, flows)


def combine(plant: Plant, parts: list[Levels], quantities: Iterable[Quantity]) -> dict[Quantity, Any]:
    """What follows from the plant's structure, with a number for each column (a time or a point) of the parts.

    The quantities are those of `OF_CAPACITY`; "alive", the chance of not being failed; "failing", which needs the
    parts' flows; and `LEVELS`, given as the capacities and their shares by (capacity, column).
    """
    if not isinstance(plant.structure, Block):
        raise NotApplicable("the plant has an up condition")
    columns, step = parts[0].shares.shape[1], 256 if sum(len(part.flows) for part in parts) else 4096
    slices = [slice(start, start + step) for start in range(0, columns, step)]
    pieces = [
        _figures(
            plant.structure, [part._replace(shares=part.shares[:, some], flows=part.flows[:, some]) for part in parts]
        )
        for some in slices
    ]
    return {
        name: (pieces[0][name][0], np.hstack([piece[name][1] for piece in pieces]))
        if name == LEVELS
        else np.concatenate([piece[name] for piece in pieces])
        for name in quantities
    }


def _figures(root: Block, parts: list[Levels]) -> dict[Quantity, Any]:
    plant = fold(root, parts)
    capacity = plant.table[:, 0]
    failed = plant.table.max(axis=1) == 0
    kinds = {name: meaning(capacity, failed) for name, meaning in OF_CAPACITY.items()} | {"alive": ~failed}
    figures: dict[Quantity, Any] = {name: states @ plant.shares for name, states in kinds.items()}
    figures["failing"] = (failed[plant.pairs[1]] & ~failed[plant.pairs[0]]) @ plant.flows
    levels, groups = np.unique(levels_of(capacity), return_inverse=True)
    return figures | {LEVELS: (levels, lumping(groups, len(levels)) @ plant.shares)}


def fold(root: Block, parts: list[Levels]) -> Levels:
    """The distribution of the plant's capacity."""
    holder = {name: part for part in parts for name in part.names}

    def replace(known: Levels, old: tuple[Name, ...], new: dict[Name, np.ndarray]) -> None:
        known = _lumped(known, {name: known.of(name) for name in known.names if name not in old} | new)
        holder.update(dict.fromkeys(known.names, known))

    def visit(block: Member) -> Name:
        if isinstance(block, str):
            return block
        assert isinstance(block, Block)
        total, working = (id(block), "capacity"), (id(block), "working")
        for position, inner in enumerate(block.blocks):
            name = visit(inner)
            known = _joint(holder[total], holder[name]) if position else holder[name]
            if not block.parallel:
                replace(known, (name,), {total: np.minimum(known.of(name), known.of(total) if position else 1)})
                continue
            # Nothing beyond what is needed can matter, and cutting it off keeps the levels few.
            capacity = np.minimum(
                known.of(name) + (known.of(total) if position else 0), max(block.needed_capacity or 1, 1)
            )
            count = np.minimum((known.of(name) > 0) + (known.of(working) if position else 0.0), block.needed)
            replace(known, (name,), {total: capacity, working: count})
        if block.parallel:
            known = holder[total]
            replace(known, (working,), {total: capacities.of_parallel(block, known.of(total), known.of(working))})
        return total

    return holder[visit(root)]


def _joint(a: Levels, b: Levels) -> Levels:
    if a is b:
        return a
    rows, columns = len(b.table), a.shares.shape[1]
    if (len(a.table) * (rows + len(b.flows)) + len(a.flows) * rows) * (columns + 8) > _MOST_CELLS:
        raise NotApplicable("the parts have too many levels of capacity")

    def outer(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return (x[:, None] * y).reshape(-1, columns)

    table = np.hstack([np.repeat(a.table, rows, axis=0), np.tile(b.table, (len(a.table), 1))])
    a_moves = (a.pairs[:, :, None] * rows + np.arange(rows)).reshape(2, -1)
    b_moves = (np.arange(len(a.table))[:, None] * rows + b.pairs[:, None]).reshape(2, -1)
    flows = np.vstack([outer(a.flows, b.shares), outer(a.shares, b.flows)])
    return Levels(a.names + b.names, a.views, table, outer(a.shares, b.shares), np.hstack([a_moves, b_moves]), flows)


def _lumped(known: Levels, columns: dict[Name, np.ndarray]) -> Levels:
    table, groups = _distinct(np.hstack(list(columns.values())))
    ends = groups[known.pairs]
    moves = ends[0] != ends[1]
    pairs, pair_groups = _distinct_pairs(ends[:, moves], len(table))
    flows = lumping(pair_groups, pairs.shape[1]) @ known.flows[moves] if moves.any() else known.flows[:0]
    return Levels(tuple(columns), known.views, table, lumping(groups, len(table)) @ known.shares, pairs, flows)


def _distinct(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    groups = np.zeros(len(table), np.int64)
    for column in table.T:
        values, ranks = np.unique(levels_of(column), return_inverse=True)
        _, first, groups = np.unique(groups * len(values) + ranks, return_index=True, return_inverse=True)
    return table[first], groups


def _distinct_pairs(ends: np.ndarray, levels: int) -> tuple[np.ndarray, np.ndarray]:
    codes, groups = np.unique(ends[0] * levels + ends[1], return_inverse=True)
    return np.array(np.divmod(codes, levels)), groups
