"""Whether a plant of independent parts can stay failed for good, where some are basic events with a `probability`."""

from __future__ import annotations

import numpy as np

from availsim.methods.chain.basic_events import Drawn
from availsim.methods.chain.process import Process
from availsim.methods.independent.convolution import combine
from availsim.methods.independent.levels import Levels
from availsim.methods.method import NotApplicable
from availsim.model.plant import Plant
from availsim.structure.graph import graph_of


def can_stay_failed(plant: Plant, processes: list[Process], parts: list[Levels]) -> np.ndarray:
    """By point: whether some draw leaves it no chance of being up. The other parts have one long run each.

    Where more capacity never takes the plant down, the worst draw shows that. Where nothing else changes, any does.
    """
    is_drawn, graph = [isinstance(process, Drawn) for process in processes], graph_of(plant)
    if any(is_drawn) and (graph.has_condition or graph.has_trains):
        if any(len(process.chain.source) for process in processes):
            raise NotApplicable("a part has more than one long run")
        return combine(plant, parts, ["failed"])["failed"] > 0
    worst = [_at_its_worst(part) if drawn else part for part, drawn in zip(parts, is_drawn, strict=True)]
    return combine(plant, worst, ["alive"])["alive"] == 0


def _at_its_worst(part: Levels) -> Levels:
    least = np.where(part.shares > 0, part.table[:, :1], np.inf).argmin(axis=0)
    return part._replace(shares=(np.arange(len(part.table))[:, None] == least).astype(float))
