"""Picks one option from each group, where the goal and the conditions read only sums over the groups.

This is dynamic programming. It takes in one group at a time, and drops a partial choice only if no way to complete it
can be among the best: because bounds show that, or because enough others are as good in every sum.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from availsim.analyses.optimizing.relaxation import may_hold, planes_for, promise_at
from availsim.analyses.optimizing.slopes import combined, constant, slopes, value_at
from availsim.base import progress
from availsim.expressions.syntax import Tree

# The best choice and its runners-up.
WANTED = 6
# Each pass carries at most so many partial choices, and seeks so many whole ones. What it finds bounds the next.
QUICK_PASSES = ((100, WANTED), (100, WANTED), (1000, WANTED))
PASSES = (*QUICK_PASSES, (5000, WANTED), (20_000, 1))
_AT_ONCE, _BLOCK = 200_000, 256
# With more sums than this, few choices are as good as another in all, and only those close in order are compared.
_FEW_SUMS = 4


class Allocation(NamedTuple):
    """`choices` has an option for each group, by (choice, group), and the best comes first.

    If it `is_complete` there is no better one; and if there are no choices then, none meets the conditions.
    """

    choices: np.ndarray
    is_complete: bool


def allocate(
    tables: Sequence[np.ndarray], goal: Tree, conditions: Sequence[Tree], passes: Sequence[tuple[int, int]] = PASSES
) -> Allocation:
    """Makes the goal least. Each table has one group's terms, by (option, sum)."""
    if not all(map(len, tables)):
        return Allocation(np.zeros((0, len(tables)), int), True)
    problem = _Problem(tables, goal, conditions)
    found, is_complete = np.zeros((0, len(tables)), int), False
    for width, wanted in passes:
        sums = problem.sums(found)
        worst = float(value_at(goal, sums[:, wanted - 1])) if len(found) >= wanted else np.inf
        new, is_complete = problem.one_pass(width, wanted, worst, sums[:, 0] if len(found) else None)
        found = problem.best_of(np.vstack([found, new]))
        if is_complete:
            break
    return Allocation(found, is_complete)


class _Problem:
    def __init__(self, tables: Sequence[np.ndarray], goal: Tree, conditions: Sequence[Tree]) -> None:
        self.tables, self.goal, self.conditions = tables, goal, list(conditions)
        self.least = np.array([table.min(axis=0) for table in tables])
        self.most = np.array([table.max(axis=0) for table in tables])
        self.box = self.least.sum(axis=0), self.most.sum(axis=0)
        # Where a sum can do harm by rising, less of it is better. If it can by falling too, only equals compare.
        harms = [slopes(goal, self.box), *((-high, -low) for low, high in (slopes(c, self.box) for c in conditions))]
        by_falling = np.any([~(low >= 0) for low, _ in harms], axis=0)
        by_rising = np.any([~(high <= 0) for _, high in harms], axis=0)
        each = np.eye(len(by_rising))
        self.harms = np.vstack([each[by_rising], -each[by_falling]]).T
        self.ideal = np.where(by_rising, self.box[0], self.box[1])

    def sums(self, choices: np.ndarray) -> np.ndarray:
        """By (sum, choice)."""
        return np.sum([table[options] for table, options in zip(self.tables, choices.T, strict=True)], axis=0).T

    def best_of(self, choices: np.ndarray) -> np.ndarray:
        choices = np.unique(choices, axis=0)
        sums = self.sums(choices)
        goals = np.broadcast_to(value_at(self.goal, sums), len(choices))
        holds = np.isfinite(goals)
        for condition in self.conditions:
            holds &= np.abs(value_at(condition, sums)) > 0
        return choices[holds][np.argsort(goals[holds], kind="stable")[:WANTED]]

    def one_pass(self, width: int, wanted: int, worst: float, best: np.ndarray | None) -> tuple[np.ndarray, bool]:
        """Whole choices whose goal may be no more than `worst`, and whether the width left none of those out."""
        has_aim = worst < np.inf
        aim = combined(self.goal, "<=", constant(worst if has_aim else 0.0))
        needs = [aim] * has_aim + self.conditions
        planes = planes_for(self.tables, self.box, needs, has_aim)
        # Where there is no room for all, those are kept that promise most by the slopes at the best choice so far.
        promise = promise_at(self.tables, self.ideal if best is None else best, [aim, *self.conditions])
        on_planes = np.array([(table @ planes.weights.T).min(axis=0) for table in self.tables])
        sums, paths, is_complete = np.zeros((1, len(promise))), np.zeros((1, 0), int), True
        for group, table in enumerate(self.tables):
            progress.tell("Combining the parts", group / len(self.tables))
            room = planes.limits - on_planes[group + 1 :].sum(axis=0)
            least, most = (ends[group + 1 :].sum(axis=0) for ends in (self.least, self.most))
            options = np.flatnonzero((table @ planes.weights.T <= room - on_planes[:group].sum(axis=0)).all(axis=1))
            if len(options) <= 4 * width:
                options = options[_undominated(table[options] @ self.harms, wanted)]
            # A pair is a partial choice and an option, as one number.
            pairs = np.zeros(0, int)
            for start in range(0, len(sums) * len(options), _AT_ONCE):
                new = np.arange(start, min(start + _AT_ONCE, len(sums) * len(options)))
                longer = sums[new // len(options)] + table[options[new % len(options)]]
                fits = (longer @ planes.weights.T <= room).all(axis=1)
                fits[fits] = may_hold(needs, ((longer[fits] + least).T, (longer[fits] + most).T))
                pairs = np.append(pairs, new[fits])
                if len(pairs) > 4 * width:
                    scores = (sums @ promise)[pairs // len(options)] + (table @ promise)[options[pairs % len(options)]]
                    pairs, is_complete = pairs[np.argsort(scores, kind="stable")[: 4 * width]], False
            if not len(pairs):
                return np.zeros((0, len(self.tables)), int), is_complete
            earlier, taken = pairs // len(options), options[pairs % len(options)]
            sums = sums[earlier] + table[taken]
            kept = _undominated(sums @ self.harms, wanted)
            if len(kept) > width:
                kept, is_complete = kept[np.argsort(sums[kept] @ promise, kind="stable")[:width]], False
            sums, paths = sums[kept], np.column_stack([paths[earlier[kept]], taken[kept]])
        return paths, is_complete


def _undominated(harms: np.ndarray, wanted: int) -> np.ndarray:
    """All rows but some for which `wanted` others are as good in every column. Of equals, the first are kept."""
    if not harms.shape[1]:
        return np.arange(min(wanted, len(harms)))
    order = np.lexsort(harms.T)
    kept = order[:0]
    for start in range(0, len(order), _BLOCK):
        block = order[start : start + _BLOCK]
        rivals = np.append(kept if harms.shape[1] <= _FEW_SUMS else kept[-_BLOCK:], block)
        is_as_good = np.ones((len(block), len(rivals)), bool)
        is_as_good[:, -len(block) :] = np.tri(len(block), k=-1, dtype=bool)
        # The order sees to the last column.
        for column in harms.T[:-1]:
            is_as_good &= column[rivals] <= column[block, None]
        kept = np.append(kept, block[np.count_nonzero(is_as_good, axis=1) < wanted])
    return kept
