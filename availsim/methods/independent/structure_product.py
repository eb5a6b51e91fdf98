"""The plant's quantities at one instant, as a function of its independent parts that is linear in each."""

from __future__ import annotations

import numpy as np

from availsim.compiler.status import Status
from availsim.methods.chain.process import Process
from availsim.methods.chain.rewards import is_hidden_failure
from availsim.methods.independent.convolution import combine
from availsim.methods.independent.decision_diagram import other_reads
from availsim.methods.independent.levels import Levels, PartLevels
from availsim.methods.method import NotApplicable
from availsim.model.blocks import Block, Condition
from availsim.model.plant import Plant
from availsim.model.quantities import LEVELS, Quantity
from availsim.structure.graph import graph_of

MOST_REWARDS = 10_000_000


class LevelProduct:
    """Each part's mean rewards are the chances of its `levels`, and then the flows between their pairs."""

    def __init__(self, plant: Plant, levels: list[Levels], names: list[Quantity]) -> None:
        self.plant, self.levels, self.names = plant, levels, names
        self.capacities = np.zeros(0)

    def __call__(self, means: list[np.ndarray]) -> np.ndarray:
        """A row for each of the names, with LEVELS last as a row for each capacity."""
        parts, scale = [], 1.0
        for levels, mean in zip(self.levels, means, strict=True):
            # The structure takes chances that add up to 1.
            total = mean[: len(levels.table)].sum(axis=0)
            mean, scale = mean / np.maximum(total, 1e-300), scale * total
            parts.append(levels._replace(shares=mean[: len(levels.table)], flows=mean[len(levels.table) :]))
        values = combine(self.plant, parts, self.names)
        rows = [values[name] for name in self.names if name != LEVELS]
        if LEVELS in self.names:
            self.capacities, shares = values[LEVELS]
            rows += list(shares)
        return np.array(rows) * scale


class StructureProduct(LevelProduct):
    """Of chains, with their `rewards` by (state, reward). With `only_hidden`, only hidden failures flow."""

    def __init__(
        self, plant: Plant, processes: list[Process], names: list[Quantity], only_hidden: bool = False
    ) -> None:
        super().__init__(plant, [], names)
        self.rewards = []
        for process in processes:
            levels = PartLevels(process.chain, plant.has_planned_stops, "failing" in names, other_reads(plant))
            states, pairs = len(process.chain), levels.pairs.shape[1]
            if states * (len(levels.table) + pairs) > MOST_REWARDS:
                raise NotApplicable("a part has too many states and levels of capacity")
            bins = process.chain.source * np.int64(pairs) + levels.counted
            counts = (levels.counted >= 0) & (is_hidden_failure(process.chain) if only_hidden else True)
            flows = process.generator.summed(bins, states * pairs, counts).reshape(states, pairs)
            self.rewards.append(np.hstack([levels.indicators().T, flows]))
            self.levels.append(levels.holding(np.zeros(0), np.zeros(0)))


def _capacities(status: Status) -> np.ndarray:
    """By (view, subsystem, state): as they are, and with no planned stop."""
    return np.array([[view.capacity_of(name) for name in status.model.rules] for view in (status, status.unplanned)])


def no_date_fails(plant: Plant, processes: list[Process]) -> bool:
    """Whether it is sure that the plant fails only between dates: more capacity never takes it down, and no date
    lowers the capacity that a subsystem has apart from planned stops."""
    blocks = [node.rule for node in graph_of(plant).nodes if isinstance(node.rule, Block)]
    if isinstance(plant.structure, Condition) or (
        any(block.running for block in blocks) and any(block.needed_capacity for block in blocks)
    ):
        return False
    for chain in (process.chain for process in processes):
        now, unplanned = chain.by_state(_capacities)
        if (now > unplanned).any() or (unplanned[:, chain.jumps.target] < unplanned[:, chain.jumps.source]).any():
            return False
    return True
