"""Who is to blame for downtime and for lost production: each subsystem, and each of its own states.

The figures are named by "downtime" or "lost", a subsystem's id and its state in words, joined by NUL.
The state is empty for all together. An empty id has what an `up` condition loses while no subsystem is down or reduced.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from availsim.compiler.status import Status
from availsim.methods import paused
from availsim.methods.chain_cache import Solved, Unsuited, Workshop, by_parts
from availsim.methods.process import Process
from availsim.methods.rewards import levels_of
from availsim.model.plant import Block
from availsim.statespace.chain import Chain
from availsim.structure import capacities

# The share of a loss that falls on this part, from its capacity and how many within it share the blame.
Sharing = Callable[[np.ndarray, np.ndarray], np.ndarray | float]


def _blamed(status: Status) -> dict[str, np.ndarray]:
    """Each subsystem's share of the lost capacity. Under `up`, those that are down share it, or else reduced."""
    model = status.model
    as_new = Status(model, model.as_new()).capacity_of
    if isinstance(model.structure, Block):
        shares = dict(capacities.blame(model.structure, status.capacity_of, as_new, np.ones(len(status.rows))))
    else:
        short = {name: np.maximum(as_new(name) - status.capacity_of(name), 0) for name in model.rules}
        shares = {name: own / np.maximum(sum(short.values()), 1e-300) for name, own in short.items()}
    holders = np.maximum(sum(status.holders.values()), 1)
    return {name: np.where(status.up, shares[name], status.holders[name] / holders) for name in model.rules}


def _sums(chain: Chain, weights: np.ndarray, by_state: bool, sharing: Sharing) -> dict[str, np.ndarray]:
    """`weights` is the chance of each state."""
    figures: dict[str, np.ndarray] = {}
    root = chain.model.structure
    for some, status in chain.statuses():
        lost = (1 - status.capacity) * weights[some] * sharing(status.capacity, _rivals(status, root))
        blamed = _blamed(status)
        for name, share in (blamed | {"": sum(blamed.values()) < 0.5}).items():
            together = [""], np.zeros(len(lost), int)
            labels, groups = chain.model.own_states(name, status) if by_state and name else together
            kinds = {"lost": lost * share, "downtime": lost * share * ~status.up}
            for kind, values in kinds.items():
                for label, total in zip(labels, np.bincount(groups, values), strict=True):
                    key = f"{kind}\0{name}\0{label}"
                    figures[key] = figures.get(key, np.zeros((1, 1))) + total
    return figures


def _rivals(status: Status, root: object) -> np.ndarray:
    """Among how many the loss is split: the holders when down, else the narrowest blocks of the series."""
    narrowest = np.sum(capacities.bottlenecks(root, status.capacity_of), axis=0) if isinstance(root, Block) else 1
    return np.where(status.up, narrowest, np.maximum(sum(status.holders.values()), 1))


def _distribution(process: Process, times: np.ndarray | None) -> tuple[np.ndarray, float, str]:
    if times is None:
        return process.limit.shares[0], process.limit.error, process.limit.method
    values, _, error, method = process.course(None, times)
    return values[0, 0], error, method


def whole(shop: Workshop, wanted: list[str], times: np.ndarray | None) -> Solved:
    process = shop.process(shop.plant, over_time=times is not None)
    weights, error, method = _distribution(process, times)
    return Solved(_sums(process.chain, weights, "state shares" in wanted, lambda *_: 1.0), error, method)


def in_series(shop: Workshop, wanted: list[str], times: np.ndarray | None) -> Solved:
    """A loss at some level is split between k here and K elsewhere; E[k / (k + K)] = ∫₀¹ k xᵏ⁻¹ E[xᴷ] dx."""
    pausing = shop.plant.modes == {"pause"} and times is None
    if not pausing and shop.plant.modes != {"continue"}:
        raise Unsuited
    found = [shop.process(part, over_time=times is not None) for part in shop.parts(True)]
    solved = [_distribution(process, times) for process in found]
    weights = [paused.given_up(process)[0] for process in found] if pausing else [own[0] for own in solved]
    total = 1 + sum(own @ ~each.chain.up for own, each in zip(weights, found, strict=True)) if pausing else 1.0
    levels = np.unique(levels_of(np.concatenate([process.chain.capacity for process in found])))
    x, quadrature = legendre.leggauss(min(len(shop.plant.subsystems) // 2 + 1, 200))
    x, quadrature = (x + 1) / 2, quadrature / 2

    # For each part, level and x: the chance of being above the level, plus E[xᵏ] at it.
    factors = []
    for own, process in zip(weights, found, strict=True):
        chain = process.chain
        rivals = chain.each(lambda status: _rivals(status, status.model.structure))
        table = np.zeros((len(levels), rivals.max() + 1))
        np.add.at(table, (np.searchsorted(levels, levels_of(chain.capacity)), rivals), own * (chain.up | (not pausing)))
        above = np.append(np.cumsum(table.sum(axis=1)[:0:-1])[::-1], 0)
        factors.append(above[:, None] + table @ x ** np.arange(table.shape[1])[:, None])
    ones = np.ones_like(factors[0])
    before, after = np.cumprod([ones, *factors[:-1]], axis=0), np.cumprod([ones, *factors[:0:-1]], axis=0)[::-1]

    figures: dict[str, np.ndarray] = {}
    for own, process, others in zip(weights, found, before * after, strict=True):

        def sharing(capacity: np.ndarray, rivals: np.ndarray, others: np.ndarray = others) -> np.ndarray:
            k = np.arange(rivals.max() + 1)
            table = others @ (quadrature[:, None] * k * x[:, None] ** np.maximum(k - 1, 0))
            return table[np.searchsorted(levels, levels_of(capacity)), rivals]

        figures |= _sums(process.chain, own / total, "state shares" in wanted, sharing)
    return Solved(figures, 2 * sum(own[1] for own in solved), by_parts(own[2] for own in solved))
