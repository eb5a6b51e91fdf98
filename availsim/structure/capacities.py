"""How capacities combine through blocks, and which subsystems are to blame for a shortfall."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np

from availsim.base.diagnostics import problem
from availsim.expressions.values import Value
from availsim.model.plant import Block, Condition

# Capacities are sums of fractions: three thirds are 1.
ROUNDING = 1e-9
Capacities = Callable[[Block | str], np.ndarray]


def capped(capacity: np.ndarray) -> np.ndarray:
    return np.maximum(capacity * (capacity < 1), capacity >= 1 - ROUNDING)


def of_parallel(block: Block, total: np.ndarray, working: np.ndarray | int) -> np.ndarray:
    """The capacity of a parallel block, from the sum of its blocks' capacities and how many of them are up."""
    if block.needed_capacity is None:
        return capped(total * (working >= block.needed))
    return capped(total * (total >= block.needed_capacity * (1 - ROUNDING)))


def of_block(block: Block, capacity: Capacities) -> np.ndarray:
    inner = [capacity(each) for each in block.blocks]
    if not block.parallel:
        return reduce(np.minimum, inner)
    return of_parallel(block, reduce(np.add, inner), np.sum([each > 0 for each in inner], axis=0))


def of_condition(root: Condition, evaluate: Callable[[Value, np.ndarray | None], np.ndarray]) -> np.ndarray:
    capacity = (evaluate(root.up, None) != 0).astype(float)
    if root.capacity is not None:
        up = capacity.nonzero()[0]
        capacity[up] = evaluate(root.capacity, up)
        if not capacity[up].all():
            hint = "capacity is 0 exactly when the plant is down: add that case to 'up'"
            raise problem("range", "capacity is 0 in a state where 'up' holds", root.capacity.place, hint)
    return capped(capacity)


def holders(
    block: Block | str, capacity: Capacities, all_down: Any = True, short: bool = False
) -> Iterator[tuple[str, np.ndarray]]:
    """For each subsystem, where it holds the plant down. `all_down`: every block around this one is down."""
    if isinstance(block, str):
        yield block, all_down if short else all_down & (capacity(block) == 0)
        return
    all_down = all_down & (capacity(block) == 0)
    for inner in block.blocks:
        yield from holders(inner, capacity, all_down, short or block.needed_capacity is not None)


def bottlenecks(block: Block, capacity: Capacities) -> list[np.ndarray]:
    """For each block of a series, where it is the narrowest."""
    return [capacity(inner) <= capacity(block) * (1 + ROUNDING) for inner in block.blocks]


def blame(
    block: Block | str, capacity: Capacities, as_new: Capacities, share: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """Splits `share` of a block's lost capacity among its subsystems.

    A series splits it equally among its narrowest blocks; a parallel block, by how far each is below its
    capacity as new, and equally if none is.
    """
    if isinstance(block, str):
        yield block, share
        return
    if block.parallel:
        weights = [np.maximum(as_new(inner) - capacity(inner), 0) for inner in block.blocks]
        as_designed = np.sum(weights, axis=0) <= ROUNDING
        weights = [weight + as_designed for weight in weights]
    else:
        weights = bottlenecks(block, capacity)
    total = np.sum(weights, axis=0)
    for inner, weight in zip(block.blocks, weights, strict=True):
        yield from blame(inner, capacity, as_new, share * weight / total)
