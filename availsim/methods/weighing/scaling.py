"""A plant with a demand as one without, in which capacity 1 stands for some level."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from availsim.expressions.evaluate import bounds
from availsim.expressions.kinds import PLANT_CAPACITY
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.methods.chain.rewards import range_of_reading
from availsim.methods.method import NotApplicable
from availsim.model.blocks import Block, Condition
from availsim.model.plant import Plant
from availsim.model.records import rebuilt
from availsim.model.subsystems import Stage, State, Unit
from availsim.structure import design


def least_level(plant: Plant, measures: list[Value]) -> float:
    """Capping every capacity at this level or above changes nothing below that level."""
    reads: list[Any] = [read for subsystem in plant.subsystems for read in subsystem.reads]
    values = [*measures, *(plant.structure if isinstance(plant.structure, Condition) else ())]
    reads += [read for value in values if value for read in value.reads]
    if any(isinstance(read, tuple) and read[1] == "capacity" for read in reads):
        return above_all(plant)
    return max(
        (block.needed_capacity or 0.0 for block in plant.written_blocks if isinstance(block, Block)), default=0.0
    )


def above_all(plant: Plant) -> float:
    """No capacity is ever above it."""
    levels, root = design.ceilings(plant), plant.structure
    if isinstance(root, Condition):
        written = bounds(root.capacity.tree, lambda read: range_of_reading(plant, read))[1] if root.capacity else 1.0
        levels = [*levels[:-1], float(np.max(written))]
    if not math.isfinite(sum(levels)):
        raise NotApplicable("the formula of the plant's capacity has no limit")
    return max(levels) or 1.0


def scaled(plant: Plant, level: float) -> Plant:
    def tree_of(tree: Tree) -> Tree:
        if tree.op == "variable" and isinstance(tree.value, tuple) and tree.value[1] == "capacity":
            return _times(tree, level)
        return tree._replace(args=tuple(map(tree_of, tree.args)))

    def change(record: Any) -> Any:
        if isinstance(record, Value) and record.state_reads:
            return replace(record, tree=tree_of(record.tree))
        if isinstance(record, Unit | Stage | State):
            return record._replace(capacity=record.capacity / level)
        if isinstance(record, Block) and record.needed_capacity:
            return record._replace(needed_capacity=record.needed_capacity / level)
        if isinstance(record, Condition):
            written = record.capacity or replace(record.up, tree=Tree("constant", (), 1.0), kind=PLANT_CAPACITY)
            return record._replace(capacity=replace(written, tree=_times(written.tree, 1 / level)))
        return record

    return rebuilt(replace(plant, demand=None, life=None), change)


def _times(tree: Tree, factor: float) -> Tree:
    return Tree("product", (tree, Tree("constant", (), factor)), ("*",))
