"""Bounds on the sums of any choice that meets some conditions: a box that holds them, and linear conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from availsim.analyses.optimizing.slopes import Range, excesses, range_in, slopes, value_at
from availsim.expressions.syntax import Tree

# Bounds are loosened by this share, for rounding.
_SLACK = 1e-11
_CUTS = np.unique(np.append(np.geomspace(1e-15, 1, 400), np.linspace(0, 1, 101)))
_MULTIPLES = np.geomspace(1e-6, 1e3, 46)
# The box is made smaller again for as long as some side shrinks to this share.
_SHRINKING, _MOST_ROUNDS = 0.9, 20


class Planes(NamedTuple):
    """Linear conditions on the sums: weights @ sums <= limits."""

    weights: np.ndarray
    limits: np.ndarray


def planes_for(tables: Sequence[np.ndarray], box: Range, needs: Sequence[Tree], has_aim: bool) -> Planes:
    """What every choice that meets the needs must meet. If it `has_aim`, the first need is a limit on the goal.

    A curved need gives the sharper a plane the smaller the box is, and that plane in turn makes the box smaller.
    """
    limited = [excess for need in needs for excess in excesses(need)]
    if not has_aim:
        return _planes(limited, _narrowed(box, needs))
    for _ in range(_MOST_ROUNDS):
        box = _narrowed(box, needs)
        aim, others = _planes(limited[:1], box), _planes(limited[1:], box)
        priced = _priced(tables, aim, others)
        smaller = _under(priced, tables, box)
        if not (smaller[1] - smaller[0] < _SHRINKING * (box[1] - box[0])).any():
            break
        box = smaller
    return Planes(*map(np.concatenate, zip(aim, others, priced, strict=True)))


def promise_at(tables: Sequence[np.ndarray], sums: np.ndarray, needs: Sequence[Tree]) -> np.ndarray:
    """Near these sums, what a unit of each costs in the first need, with the others at their shadow prices."""
    limited, here = [excess for need in needs for excess in excesses(need)], (sums, sums)
    return _priced(tables, _planes(limited[:1], here), _planes(limited[1:], here)).weights.sum(axis=0)


def _under(plane: Planes, tables: Sequence[np.ndarray], box: Range) -> Range:
    """The box, made smaller by one plane or none.

    If each option uses r of the room that the plane leaves, then for any m >= 0 a sum of terms t is at most
    Σ max(t − m r) + m · room.
    """
    low, high = box
    for weights, limit in zip(*plane, strict=True):
        used = [table @ weights for table in tables]
        room = limit - sum(its.min() for its in used)
        if room > 0:
            multiples = _MULTIPLES[:, None] * np.tile(high - low, 2) / room
            most = multiples * room
            for table, its in zip(tables, used, strict=True):
                most += (np.hstack([-table, table])[:, None] - (its - its.min())[:, None, None] * multiples).max(axis=0)
            below, above = np.split(most.min(axis=0) + _SLACK * np.tile(np.abs(low) + np.abs(high), 2), 2)
            low, high = np.clip(-below, low, high), np.clip(above, low, high)
    return low, np.maximum(low, high)


def _priced(tables: Sequence[np.ndarray], aim: Planes, others: Planes) -> Planes:
    """The aim plus a multiple of each other plane. Any multiples of 0 or more give a true condition.

    The sharpest are the shadow prices of the linear programme in which a group may blend its options.
    """
    if not (len(aim.limits) and len(others.limits)):
        return aim
    from scipy.optimize import linprog
    from scipy.sparse import block_diag

    weights, limits = np.vstack([aim.weights, others.weights]), np.append(aim.limits, others.limits)
    terms = [table @ weights.T for table in tables]
    above_least = np.vstack([term - term.min(axis=0) for term in terms])
    room = limits - np.sum([term.min(axis=0) for term in terms], axis=0)
    scales = np.where(room > 0, room, above_least.max(axis=0))
    scales[scales < 1e-100] = 1
    scaled = np.minimum(above_least / scales, 1e6)
    one_each = block_diag([np.ones((1, len(table))) for table in tables])
    blend = linprog(scaled[:, 0], scaled[:, 1:].T, room[1:] / scales[1:], one_each, np.ones(len(tables)))
    if not blend.success:
        return aim
    prices = np.append(1, np.maximum(-blend.ineqlin.marginals, 0) * scales[0] / scales[1:])[None]
    return Planes(prices @ weights, prices @ limits)


def may_hold(needs: Sequence[Tree], box: Range) -> np.ndarray:
    """For boxes by (sum, box)."""
    loose = box[0] - _SLACK * np.abs(box[0]), box[1] + _SLACK * np.abs(box[1])
    is_open = np.ones(box[0].shape[1], bool)
    for need in needs:
        low, high = range_in(need, loose)
        if need.op == "compare":
            # Within rounding two sides count as equal, which ranges that are just apart don't show.
            for left, right in (excess.args for excess in excesses(need)):
                low, high = range_in(left, loose)[0], range_in(right, loose)[1]
                is_open &= ~(low - _SLACK * np.abs(low) > high + _SLACK * np.abs(high))
        else:
            is_open &= (low != 0) | (high != 0)
    return is_open


def _narrowed(box: Range, needs: Sequence[Tree]) -> Range:
    """The box without the slices at its ends in which the needs can't hold."""
    ends = np.array(box)
    for key in range(ends.shape[1]):
        for side in (0, 1):
            slices = np.repeat(ends[:, :, None], len(_CUTS), axis=2)
            cuts = slices[1 - side, key] = ends[1 - side, key] + _CUTS * (ends[side, key] - ends[1 - side, key])
            if len(empty := np.flatnonzero(~may_hold(needs, (slices[0], slices[1])))):
                ends[side, key] = cuts[empty[0]]
    return ends[0], ends[1]


def _planes(excess: Sequence[Tree], box: Range) -> Planes:
    """What follows from each f(x) <= 0, since within the box f(x) >= f(corner) + least slopes · (x − corner)."""
    weights, limits = [], []
    for tree in excess:
        least, corner = slopes(tree, box)[0], box[0]
        left, right = (float(value_at(side, corner)) for side in tree.args)
        if np.isfinite([*least, left, right]).all():
            size = abs(left) + abs(right) + np.abs(least) @ np.abs(box).max(axis=0)
            weights.append(least)
            limits.append(least @ corner - left + right + _SLACK * size)
    return Planes(np.array(weights).reshape(len(limits), len(box[0])), np.array(limits))
