"""Figures from the plant's full chain."""

from __future__ import annotations

import numpy as np

from availsim.methods import rewards
from availsim.methods.chain_cache import Solved, Workshop
from availsim.methods.process import lumping


def long_run(shop: Workshop, wanted: list[str], times: None) -> Solved:
    process = shop.process(shop.plant)
    chain = process.chain
    shares, closed, error, method = process.limit
    figures = {}
    for name in wanted:
        if name == "stuck":
            figures[name] = np.array([[np.setdiff1d(own[own >= 0], own[~chain.failed]).size] for own in closed], float)
        elif name == "levels":
            levels, groups = np.unique(rewards.levels_of(chain.capacity), return_inverse=True)
            figures |= by_level(levels, lumping(groups, len(levels)) @ shares.T)
        else:
            is_flow = name in rewards.FLOWS
            own = process.flow(rewards.of_transitions(chain, name)) if is_flow else rewards.of_states(chain, name)
            figures[name] = (shares * own).sum(axis=1, keepdims=True)
    return Solved(figures, error, method)


def by_level(levels: np.ndarray, shares: np.ndarray) -> dict[str, np.ndarray]:
    return {f"levels:{level!r}": share[:, None] for level, share in zip(levels.tolist(), shares, strict=True)}


def course(shop: Workshop, wanted: list[str], times: np.ndarray) -> Solved:
    process = shop.process(shop.plant, over_time=True)
    chain = process.chain
    names = list(dict.fromkeys(rewards.INTEGRALS.get(name, name) for name in wanted if name != "failures"))
    earned = rewards.stacked([rewards.of_states(chain, name) for name in names], len(chain))
    counted = rewards.of_transitions(chain, "failing") - 1 if "failures" in wanted else None
    values, integrals, error, method = process.course(earned, times, counted)
    names.append("failing")
    figures = {
        name: (integrals if name in rewards.INTEGRALS else values)[:, :, names.index(rewards.INTEGRALS.get(name, name))]
        for name in wanted
    }
    return Solved(figures, error, method)
