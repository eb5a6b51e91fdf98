"""A search that steps from one choice to a better one. It proves nothing.

Each round changes one group of choices at a time, and takes the effects of the groups to add up. Allocation then says
which changes are best made together, so that one group can give up what another needs to meet a budget.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, islice, product

import numpy as np

from availsim.analyses.optimizing.allocation import QUICK_PASSES, allocate
from availsim.analyses.optimizing.slopes import Total, added, combined, constant, negative, variable
from availsim.analyses.optimizing.trials import HUGE, Point, Score, Trials
from availsim.expressions.syntax import Tree

# Gives the scores of some points. Its costs must come near to adding up over the groups.
Judge = Callable[[np.ndarray], list[Score]]
# A step is this share of an axis at first, and is halved whenever none helps.
FIRST_STEP, _FINEST_STEP = 0.25, 0.01
# So short a list may have no order, as where a number stands for a make, so all its values are neighbours.
_SHORT = 4
_MOST_PAIRS = 60
_CORRECTIONS = 3
_ROUNDING = 1e-12
# The search starts afresh nearby until that has failed so often in a row, or so many points have been judged.
_FRESH_STARTS, _WORTH_A_FRESH_START, _AXES_CHANGED = 4, 600, 3


class Stepping:
    def __init__(self, trials: Trials, groups: Sequence[Sequence[int]], judge: Judge) -> None:
        self.trials, self.groups, self.judge = trials, groups, judge
        self.scores: dict[Point, Score] = {}

    def best_first(self) -> list[Point]:
        return sorted(self.scores, key=lambda point: self.scores[point].rank)

    def _best_of(self, chosen: Sequence[Point]) -> Point:
        if new := [point for point in dict.fromkeys(chosen) if point not in self.scores]:
            self.scores.update(zip(new, self.judge(np.array(new)), strict=True))
        return min(chosen, key=lambda point: self.scores[point].rank)

    def climb(self, start: Point, share: float = FIRST_STEP) -> Point:
        """Ends where neither the finest steps help, nor two of them within a group."""
        best, in_pairs = self._best_of([start]), False
        finest = np.where(self.trials.free, 2 * _FINEST_STEP, 1 / np.maximum(self.trials.last, 1)).min()
        while True:
            options = [self._neighbours(best, group, share, in_pairs) for group in self.groups]
            single = self._best_of([best, *(point for points in options for point in points)])
            better = self._best_of([single, *self._together(best, options)])
            if better != best:
                best, in_pairs = better, False
            elif share > finest:
                share /= 2
            elif in_pairs:
                return best
            else:
                in_pairs = True

    def climb_afresh(self, seed: int) -> None:
        """From the best so far, with a few of its choices drawn at random."""
        random, last, failures = np.random.default_rng(seed), self.trials.last, 0
        while failures < _FRESH_STARTS and len(self.scores) < _WORTH_A_FRESH_START:
            start = np.array(best := self.best_first()[0])
            drawn = np.where(self.trials.free, random.random(len(last)), random.integers(last + 1))
            changed = random.permutation(len(last))[:_AXES_CHANGED]
            start[changed] = drawn[changed]
            self.climb(tuple(start.tolist()))
            failures = failures + 1 if self.best_first()[0] == best else 0

    def _neighbours(self, centre: Point, group: Sequence[int], share: float, in_pairs: bool) -> list[Point]:
        """The centre comes first."""
        moves = [[(number, to) for to in self._steps(number, centre[number], share)] for number in group]
        changes: list[Sequence[tuple[int, float]]] = [[], *([move] for along in moves for move in along)]
        if in_pairs:
            changes += islice((pair for both in combinations(moves, 2) for pair in product(*both)), _MOST_PAIRS)
        return [tuple({**dict(enumerate(centre)), **dict(change)}.values()) for change in changes]

    def _steps(self, number: int, here: float, share: float) -> list[float]:
        axis, last = self.trials.axes[number], int(self.trials.last[number])
        if not axis.continuous and (isinstance(axis.values, tuple) or last < _SHORT):
            return [float(there) for there in range(last + 1) if there != here]
        step = share if axis.continuous else float(np.ceil(share * last))
        return [float(there) for there in (max(here - step, 0), min(here + step, last)) if there != here]

    def _together(self, centre: Point, options: list[list[Point]]) -> list[Point]:
        """The best ways to change several groups. Where they turn out to miss a condition, it is made tighter."""
        here = self._figures(centre)
        options = [[point for point in points if np.abs(self._figures(point)).max() < HUGE] for points in options]
        if len(options) < 2 or np.abs(here).max() >= HUGE:
            return []
        tables = [np.array([self._figures(point) - here for point in points]) for points in options]
        cost, *changes = (variable(Total(key)) for key in range(len(here)))
        needed, found = -here[1:] - _ROUNDING, []
        for _ in range(_CORRECTIONS):
            gaps = [combined(change, "-", constant(least)) for change, least in zip(changes, needed, strict=True)]
            conditions = [combined(gap, ">=", constant(0.0)) for gap in gaps]
            choices = allocate(tables, cost, conditions, QUICK_PASSES).choices
            if not len(choices):
                shortfall = added(Tree("max", (negative(gap), constant(0.0))) for gap in gaps)
                choices = allocate(tables, shortfall, [], QUICK_PASSES).choices
            proposed = [self._joined(centre, options, choice) for choice in choices]
            found.append(self._best_of(proposed))
            first = self.scores[proposed[0]]
            if first.feasible or first.cost >= HUGE:
                break
            foreseen = sum(table[option, 1:] for table, option in zip(tables, choices[0], strict=True))
            needed = np.where(
                first.margins <= 0, np.maximum(needed, foreseen - first.margins + 1e3 * _ROUNDING), needed
            )
        return found

    def _figures(self, point: Point) -> np.ndarray:
        return np.append(self.scores[point].cost, self.scores[point].margins)

    def _joined(self, centre: Point, options: list[list[Point]], choice: np.ndarray) -> Point:
        joined = np.array(centre)
        for group, points, option in zip(self.groups, options, choice, strict=True):
            joined[list(group)] = np.array(points[option])[list(group)]
        return tuple(joined.tolist())
