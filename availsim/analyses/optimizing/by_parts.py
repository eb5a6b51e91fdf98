"""Judges choices from the plant's parts in series, each solved by itself, and once for each of its own values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from availsim.analyses import points, requirement_results
from availsim.analyses.optimizing import series
from availsim.analyses.optimizing.allocation import Allocation, allocate
from availsim.analyses.optimizing.dependence import Dependence, Expressions, Inseparable
from availsim.analyses.optimizing.separation import Separation, clauses, substituted, variables
from availsim.analyses.optimizing.series import Equations, Figures, Sum
from availsim.analyses.optimizing.slopes import Total, combined, constant, variable
from availsim.analyses.optimizing.trials import CLOSER, HUGE, Point, Score, Trials, is_invalid_choice
from availsim.base import progress
from availsim.base.diagnostics import AvailsimError, PlantError
from availsim.base.groups import group_numbers
from availsim.compiler import parts
from availsim.expressions.evaluate import evaluate
from availsim.expressions.syntax import Tree
from availsim.methods.method import Effort
from availsim.methods.settings import Settings
from availsim.model.features import Rules, without_rule
from availsim.model.measures import ECONOMICS
from availsim.model.plant import Plant
from availsim.reader.loading import Origin, option

# The most options of one group, and the most parts to solve for them all, exactly and otherwise.
_OPTIONS, _EXACT_PARTS, _SIMULATED_PARTS = 50_000, 5000, 300
_STEPS_IN_A_RANGE = 9
# What a part takes from the whole plant, since it names other subsystems too.
_OF_THE_WHOLE = ("structure", "blocks", "shocks", "shutdowns")


class _Task(NamedTuple):
    origin: Origin
    of_the_whole: dict[str, Any]
    pauses: bool
    sums: Sequence[Sum]
    settings: Settings
    like: dict[float | None, Effort | None]


def _solve(task: _Task) -> Figures | PlantError | Inseparable:
    """A PlantError means that the values don't go together."""
    try:
        part = replace(task.origin.read(), **task.of_the_whole)
        with progress.listening(None):
            return series.figures_of(part, task.pauses, task.sums, task.settings, task.like)
    except AvailsimError as error:
        if isinstance(error, PlantError) and is_invalid_choice(error):
            return error
        return Inseparable("a part can't be solved by itself")
    except Inseparable as why:
        return why


class _Part(NamedTuple):
    """`solved` is by the coordinates of its `axes`."""

    plant: Plant
    origin: Origin
    axes: list[int]
    solved: dict[Point, Figures | PlantError]


class _Group(NamedTuple):
    """No part reads axes of two groups."""

    axes: list[int]
    parts: list[_Part]


class ByParts:
    """Its methods raise Inseparable. With `own_crews`, each part has a shared crew to itself, which is only a guide."""

    def __init__(self, trials: Trials, dependence: Dependence, own_crews: bool = False) -> None:
        self.trials, plant = trials, trials.plant
        if trials.question.settings.whole:
            raise Inseparable("the full chain was asked for")
        if shared := dependence.shared_axes:
            raise Inseparable(f"'{trials.axes[shared[0]].name}' changes what belongs to no one subsystem")
        behind = {subsystem.id: dependence.behind([subsystem.id]) for subsystem in plant.subsystems}
        # A choice may move a subsystem to another crew.
        served = [[name for name in behind if ("crews", crew) in behind[name]] for crew in plant.crews]
        pieces = parts.split(replace(plant, crews={}), True) if own_crews else parts.split(plant, True, served)
        if len(pieces) < 2:
            raise Inseparable(_tied(plant))
        self.parts = []
        for piece in pieces:
            names = [subsystem.id for subsystem in piece.subsystems]
            self.parts.append(_Part(piece, dependence.file_of(names), dependence.axes_in(dependence.behind(names)), {}))
        group_of = group_numbers(range(len(trials.axes)), [part.axes for part in self.parts if part.axes])
        self.groups = [_Group([], [part for part in self.parts if not part.axes])]
        for group in dict.fromkeys(group_of.values()):
            axes = [number for number in group_of if group_of[number] == group]
            self.groups.append(_Group(axes, [part for part in self.parts if part.axes and part.axes[0] in axes]))

        self._effort: Effort | None = None
        if any(price.reads for price in plant.economics.values()):
            raise Inseparable("a price is not constant")
        expressions = Expressions(dependence)
        self._goal, self._conditions = (
            expressions.measure(*trials.goal),
            [*map(expressions.condition, trials.conditions)],
        )
        prices = {key: expressions.of(price.text) for key, price in plant.economics.items() if key in ECONOMICS}
        prices = {key: price for key, price in prices.items() if price.op != "constant" or price.value}
        self._equations = Equations(plant.while_down == {"pause"}, prices)
        read = {name for tree in (self._goal, *self._conditions) for name in variables(self._written(tree, False))}
        self._sums = sorted({name.key for name in read if isinstance(name, Total)}, key=repr)

    @property
    def _figures(self) -> list[Figures]:
        return [one for part in self.parts for one in part.solved.values() if isinstance(one, Figures)]

    @property
    def invalid(self) -> list[PlantError]:
        return [one for part in self.parts for one in part.solved.values() if isinstance(one, PlantError)]

    @property
    def is_exact(self) -> bool:
        return all(figures.is_exact for figures in self._figures)

    @property
    def doubt(self) -> str:
        """Why the plant's figures may not follow from those of the parts, for some values that were solved."""
        cycling = [any(isinstance(f, Figures) and f.may_keep_step for f in part.solved.values()) for part in self.parts]
        in_step = "fixed times may keep parts of the plant in step" if sum(cycling) > 1 else ""
        return next((figures.doubt for figures in self._figures if figures.doubt), in_step)

    def work_like(self, effort: Effort | None) -> bool:
        """Whether that is new. Parts that were simulated are then solved again as they are needed."""
        if effort == self._effort:
            return False
        self._effort = effort
        for part in self.parts:
            for point in [point for point, one in part.solved.items() if not getattr(one, "is_exact", True)]:
                del part.solved[point]
        return True

    def _written(self, tree: Tree, as_solved: bool = True) -> Tree:
        """With its measures as expressions of sums."""
        equations = self._equations
        if as_solved:
            spends = any(figures.terms.get(Sum("spending")) for figures in self._figures)
            levels = {level for figures in self._figures for level in figures.levels}
            equations = equations._replace(levels=levels, has_spending=spends)
        return substituted(tree, lambda name: variable(name) if isinstance(name, int) else equations.of(name))

    def _cost(self) -> Tree:
        """What is to be made least. A chance near 1 has no digits to choose by, but the sum behind it has."""
        sign, goal = self.trials.sign, self._goal
        if goal.op == "variable" and not isinstance(goal.value, int) and goal.value[0] in series.CHANCES:
            sign, goal = sign if goal.value[0].startswith("un") else -sign, self._equations.loss(goal.value)
            return combined(constant(sign), "*", goal)
        return combined(constant(sign), "*", self._written(goal))

    def _solve(self, wanted: Sequence[tuple[_Part, Point]]) -> None:
        trials = self.trials
        # A part that is simulated does the work that the whole plant does, and then their sum is as precise as that.
        settings, like = trials.question.settings, {trials.goal[1]: self._effort}
        settings = replace(settings, precision=trials.precisions[CLOSER])
        if not all(like.get(key.time) for key in self._sums):
            settings = replace(settings, max_events=max(settings.max_events // _SIMULATED_PARTS, 1))
        if trials.workers.jobs > 1 or trials.workers.scheduler:
            settings = replace(settings, jobs=1)
        new, tasks = [(part, point) for part, point in wanted if point not in part.solved], []
        for part, point in new:
            edits = []
            for number, coordinate in zip(part.axes, point, strict=True):
                axis = trials.along(number, np.array([coordinate]))
                value = axis.values[0]
                text = value if isinstance(value, str) else points.written(value, axis.power, trials.plant.time_unit)
                edits.append(option(axis.name, text, "--vary"))
            shares = {name: getattr(part.plant, name) for name in _OF_THE_WHOLE}
            tasks.append(_Task(part.origin.edited(edits), shares, self._equations.pauses, self._sums, settings, like))
        solved = trials.workers.map(_solve, tasks, f"Solving {len(tasks):,} parts")
        for (part, point), figures in zip(new, solved, strict=True):
            if isinstance(figures, Inseparable):
                raise figures
            part.solved[point] = figures

    def _of_rows(self, chosen: Sequence[_Part], rows: np.ndarray) -> list[tuple[_Part, Point]]:
        return [(part, tuple(own)) for part in chosen for own in np.unique(rows[:, part.axes], axis=0).tolist()]

    def _terms(self, chosen: Sequence[_Part], rows: np.ndarray, keys: Sequence[Sum]) -> np.ndarray:
        """What these parts add to each sum, by (row, sum); and last, the number of them that are not valid."""
        totals = np.zeros((len(rows), len(keys) + 1))
        for part in chosen:
            distinct, positions = np.unique(rows[:, part.axes], axis=0, return_inverse=True)
            solved = [part.solved[tuple(own)] for own in distinct.tolist()]
            terms = [[*map(f.term, keys), 0] if isinstance(f, Figures) else [0] * len(keys) + [1] for f in solved]
            totals += np.array(terms).reshape(-1, len(keys) + 1)[positions.ravel()]
        return totals

    def _values(self, trees: Sequence[Tree], rows: np.ndarray) -> tuple[Any, np.ndarray]:
        """The lookup of the variables at these rows, and which rows are valid."""
        keys = _sums_in(trees)
        terms, axes = self._terms(self.parts, rows, keys), self.trials.values(rows)
        sums = dict(zip(keys, terms.T, strict=False))
        return lambda name: name.of(sums) if isinstance(name, Total) else axes[name].values, terms[:, -1] == 0

    def scores(self, rows: np.ndarray) -> list[Score]:
        self._solve(self._of_rows(self.parts, rows))
        cost, conditions = self._cost(), [*map(self._written, self._conditions)]
        lookup, is_valid = self._values([cost, *conditions], rows)
        costs = np.where(is_valid, np.nan_to_num(evaluate(cost, lookup), nan=HUGE), HUGE)
        holds, margins = costs < HUGE, np.zeros((len(conditions), len(rows)))
        for position, condition in enumerate(conditions):
            holds &= np.abs(evaluate(condition, lookup)) > 0
            margins[position] = requirement_results.margin_of(condition, lookup)
        margins = np.where(is_valid, self.trials.scaled(margins), -HUGE)
        return [Score(float(cost), bool(holds[row]), margins[:, row]) for row, cost in enumerate(costs)]

    def goal_at(self, point: Point) -> float:
        goal = self._written(self._goal)
        return float(np.ravel(evaluate(goal, self._values([goal], np.array([point]))[0]))[0])

    def allocate(self, start: Point, most_solves: int = _EXACT_PARTS) -> Allocation:
        """Solves every part for all its values. The choices come as points; a range is taken in a few steps."""
        options = [self._options(group) for group in self.groups]
        wanted = [
            pair for group, rows in zip(self.groups, options, strict=True) for pair in self._of_rows(group.parts, rows)
        ]
        if len(wanted) <= most_solves:
            self._solve(self._of_rows(self.parts, np.array([start])))
        rough = sum(not all(getattr(one, "is_exact", True) for one in part.solved.values()) for part, _ in wanted)
        if len(wanted) > most_solves or rough > _SIMULATED_PARTS:
            raise Inseparable("the parts have too many choices of their own to solve them all")
        self._solve(wanted)

        cost = self._cost()
        conditions = [self._written(c) for whole in self._conditions for c in clauses(whole) if not self._home_of(c)]
        keys = _sums_in([cost, *conditions])
        terms = [self._terms(group.parts, rows, keys) for group, rows in zip(self.groups, options, strict=True)]
        options = [rows[its[:, -1] == 0] for rows, its in zip(options, terms, strict=True)]
        if not all(map(len, options)):
            return Allocation(np.zeros((0, len(start))), True)
        columns = np.vstack([its[its[:, -1] == 0] for its in terms]).T
        axes = {
            number: (position, self.trials.along(number, options[position][:, number]).values)
            for position, group in enumerate(self.groups)
            for number in group.axes
        }
        separation = Separation([*map(len, options)], axes, dict(zip(keys, columns, strict=False)))
        cost, conditions = separation.of(cost), [*map(separation.of, conditions)]
        choices, is_complete = allocate(separation.tables, cost, conditions)
        return Allocation(
            np.sum([rows[its] for rows, its in zip(options, choices.T, strict=True)], axis=0), is_complete
        )

    def _home_of(self, clause: Tree) -> _Group | None:
        """The group, if the clause reads nothing but the axes of one."""
        read = variables(clause)
        return next((group for group in self.groups if read <= set(group.axes)), None)

    def _options(self, group: _Group) -> np.ndarray:
        """The values of its axes that meet its own conditions, as rows with 0 for every other axis."""
        trials = self.trials
        counts = [_STEPS_IN_A_RANGE if trials.free[number] else int(trials.last[number]) + 1 for number in group.axes]
        if math.prod(counts) > _OPTIONS:
            tied = max(group.parts, key=lambda part: len(part.axes)).plant if len(group.parts) == 1 else None
            raise Inseparable(_tied(tied) if tied else "too many choices are tied by what several subsystems read")
        rows = np.zeros((math.prod(counts), len(trials.axes)))
        for number, count, positions in zip(group.axes, counts, np.indices(counts), strict=True):
            rows[:, number] = positions.ravel() / (count - 1 if trials.free[number] else 1)
        axes, holds = trials.values(rows), np.ones(len(rows), bool)
        for clause in (clause for condition in self._conditions for clause in clauses(condition)):
            if self._home_of(clause) is group:
                holds &= np.abs(evaluate(clause, lambda number: axes[number].values)) > 0
        return rows[holds]


def _sums_in(trees: Sequence[Tree]) -> list[Sum]:
    return sorted({name.key for tree in trees for name in variables(tree) if isinstance(name, Total)}, key=repr)


def _tied(plant: Plant) -> str:
    if features := without_rule(plant, Rules.PARTS):
        return f"the plant has {features}"
    cause = parts.what_couples(plant)
    return f"the choices are tied together by {cause}" if cause else "too many choices lie in one part of the plant"
