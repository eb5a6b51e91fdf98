"""Solves the whole plant at some choices, and remembers each. What is simulated is made finer only where it matters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.analyses import points
from availsim.analyses.requirement_results import Reading, reach, roughly
from availsim.base import progress
from availsim.base.diagnostics import PlantError
from availsim.base.words import plural
from availsim.base.workers import Workers
from availsim.methods import estimates
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.methods.method import Effort
from availsim.model.measures import COMPLEMENTS
from availsim.reader.grids import Axis
from availsim.reader.loading import LoadedPlant

# For each axis, the position in its grid, or a fraction of the way along its range.
Point = tuple[float, ...]
# The looks that are taken at a choice, each finer than the one before; and how many choices get the finer ones.
ROUGH, CLOSER, LAST = range(3)
_MOST_CONTENDERS = {CLOSER: 24, LAST: 8}
_FEW_CONTENDERS = 3
# What has been solved is kept at least this often, for Ctrl-C.
_STEPS, _FEWEST_EXACT = 20, 16
_AT_AN_END = 1e-9
HUGE = 1e150


class Score(NamedTuple):
    """`cost` is to be made least. `margins` are above 0 where each condition holds."""

    cost: float
    feasible: bool
    margins: np.ndarray

    @property
    def rank(self) -> tuple[bool, float, float]:
        shortfall = 0.0 if self.feasible else -float(np.minimum(self.margins, 0).sum())
        return not self.feasible, shortfall, self.cost


class Trial(NamedTuple):
    """`results` are those of the batch of points that it was solved in."""

    score: Score
    is_known: bool
    readings: dict[Reading, Estimate]
    results: Results
    look: int

    @property
    def goal(self) -> Estimate:
        return next(iter(self.readings.values()))

    @property
    def is_approximate(self) -> bool:
        return any(estimate.shows_limits for estimate in self.readings.values())


def is_invalid_choice(error: PlantError) -> bool:
    """Whether values don't go together, as when more units are needed than there are; and nothing is misspelt."""
    return all(problem.code in ("range", "conflict") for problem in error.diagnostics if problem.level == "error")


class Trials:
    def __init__(
        self,
        plant: LoadedPlant,
        axes: Sequence[Axis],
        question: Question,
        conditions: Sequence[str],
        sign: int,
        workers: Workers,
    ) -> None:
        self.plant, self.axes, self.question, self.sign, self.workers = plant, axes, question, sign, workers
        self.conditions = conditions
        self.free = np.array([axis.continuous for axis in axes])
        self.last = np.array([1 if axis.continuous else len(axis.values) - 1 for axis in axes])
        self.tried: dict[Point, Trial] = {}
        self.invalid: dict[Point, PlantError] = {}
        self.solved: list[Results] = []
        self.why_unknown = ""
        # Whether some point was truncated or simulated, so that the measure is not smooth to many digits.
        self.is_approximate = False
        finest, roughest = question.settings.precision, roughly(question.settings).precision
        self.precisions = (roughest, (roughest * finest) ** 0.5, finest)
        self.scales = np.ones((len(conditions), 1))
        # All simulations of one look do the same work, and so see the same failures wherever the designs are alike.
        self._efforts: dict[int, Effort | None] = {}
        self._finished: set[Point] = set()
        self._passed_over: set[Point] = set()
        # Near 1 a chance has no digits left to choose by, so it is judged by its odds.
        self._asked = question._replace(names=[*question.names, *filter(None, map(COMPLEMENTS.get, question.names))])
        self._no_plant = Score(HUGE, False, np.full(len(conditions), -HUGE))

    @property
    def goal(self) -> Reading:
        return self.question.names[0], None if self.question.times is None else float(self.question.times[0])

    def along(self, number: int, coordinates: np.ndarray) -> Axis:
        """One axis, with its values at these coordinates."""
        axis = self.axes[number]
        if not axis.continuous:
            return points.chosen(axis, coordinates.astype(int))
        low, high = map(float, axis.values)
        is_logarithmic = 0 < 30 * low < high
        values = low * (high / low) ** coordinates if is_logarithmic else low + (high - low) * coordinates
        return axis._replace(values=np.where(coordinates >= 1, high, np.clip(values, low, high)))

    def values(self, chosen: Sequence[Point] | np.ndarray) -> list[Axis]:
        return [self.along(*numbered) for numbered in enumerate(np.array(chosen).reshape(-1, len(self.axes)).T)]

    def scores(self, rows: np.ndarray, look: int = ROUGH) -> list[Score]:
        fractions = np.where(rows < _AT_AN_END, 0, np.where(rows > 1 - _AT_AN_END, 1, rows))
        chosen = list(map(tuple, np.where(self.free, fractions, np.round(rows) + 0.0).tolist()))
        new = [point for point in dict.fromkeys(chosen) if self._lacks(point, look)]
        if new and look == CLOSER and CLOSER not in self._efforts:
            self._plan_closer_look(new[0])
        # To find which of many axes shape the chain takes a reading for each, which a few choices don't repay.
        is_alone = len(new) < len(self.axes) and self.workers.jobs == 1 and not self.workers.scheduler
        done = 0
        while done < len(new):
            size = 1 if is_alone or look not in self._efforts else max(self._fewest_at_once, len(new) // _STEPS)
            with progress.listening(None) if self.tried else nullcontext():
                self._try_valid(new[done : done + size], look, self._efforts.get(look))
            done += size
            progress.tell(f"Tried {plural(len(self.tried), 'choice')}", done / len(new) if len(new) > size else None)
        return [self.tried[point].score if point in self.tried else self._no_plant for point in chosen]

    def _plan_closer_look(self, point: Point) -> None:
        """It does a share of the last look's work, since a short run says too little of the work that it needs."""
        before = self.tried.get(point)
        self._try_valid([point], LAST, None)
        if last := self._efforts.get(LAST):
            share = (self.precisions[LAST] / self.precisions[CLOSER]) ** 2
            self._efforts[CLOSER] = last._replace(histories=math.ceil(share * last.histories))
            # The point must be set beside the others on their histories.
            self._finished.discard(point)
            self.tried[point] = before or self.tried[point]._replace(look=ROUGH)

    def effort_at(self, point: Point, look: int) -> Effort | None:
        """What the simulations of this look do. If it is the first of them, this point sets that."""
        if look not in self._efforts:
            self.scores(np.array([point]), look)
        return self._efforts.get(look)

    def _lacks(self, point: Point, look: int) -> bool:
        trial = self.tried.get(point)
        return point not in self.invalid if trial is None else trial.look < look and trial.is_approximate

    @property
    def _fewest_at_once(self) -> int:
        shared_out = 64 if self.workers.scheduler else 4 * self.workers.jobs - 3
        return shared_out * (1 if self.is_approximate else 1000 if self.free.all() else _FEWEST_EXACT)

    def settle(self) -> None:
        """A rough answer rules most choices out, and only the others are worth the whole precision."""
        if not self.is_approximate:
            return
        for look, most in _MOST_CONTENDERS.items():
            open_ones = self.best_first()[:1] + self._contenders(most)
            is_worth_it = look == LAST or len(set(open_ones)) > _FEW_CONTENDERS
            if is_worth_it and any(self._needs_more(point, self.precisions[look], look) for point in open_ones):
                self.scores(np.array(open_ones), look)
                self._keep_lead(look)
        # The work that served one choice may fall short for another.
        while short := [
            point
            for point in self.best_first()[:1] + self.undecided()[: _MOST_CONTENDERS[LAST]]
            if point not in self._finished and self._needs_more(point, 1.1 * self.precisions[LAST], LAST)
        ]:
            self._try(short[:1], LAST, None)

    def _keep_lead(self, look: int) -> None:
        """Of many rough answers some are lucky. One of them displaces a finer answer only if it is clearly better."""
        while self._lacks(first := self._in_order()[0], look):
            finer = (self.tried[point] for point in self._in_order() if not self._lacks(point, look))
            rival = next((trial for trial in finer if trial.score.feasible), None)
            gap = rival and estimates.difference(self.tried[first].goal, rival.goal)
            if gap and gap.low.item() <= 0 <= gap.high.item() and first not in self._passed_over:
                self._passed_over.add(first)
            else:
                self._passed_over.discard(first)
                self.scores(np.array([first]), look)

    def _needs_more(self, point: Point, precision: float, look: int) -> bool:
        trial = self.tried[point]
        if not trial.is_known and trial.look < look:
            return trial.is_approximate
        rough = [(name, estimate) for (name, _), estimate in trial.readings.items() if estimate.shows_limits]
        is_open = trial.score.feasible or not trial.is_known
        return is_open and any((reach(self.plant, *reading) > precision).any() for reading in rough)

    def _contenders(self, most: int) -> list[Point]:
        """The best of those that are known to be feasible and may be the best, and of those that are not known to."""
        feasible = [point for point in self._in_order() if self.tried[point].score.feasible]
        return self._may_be_best(feasible)[:most] + self.undecided()[:most]

    def undecided(self) -> list[Point]:
        """Those that could not be judged, and may be the best. The likeliest come first."""
        return self._may_be_best([point for point in self._in_order() if not self.tried[point].is_known])

    def _may_be_best(self, chosen: list[Point]) -> list[Point]:
        best = self.tried[self._in_order()[0]]
        if not (chosen and best.score.feasible):
            return chosen
        gap = estimates.difference(estimates.stacked([self.tried[point].goal for point in chosen]), best.goal)
        is_worse = gap.cautious().low > 0 if self.sign > 0 else gap.cautious().high < 0
        return [point for point, worse in zip(chosen, is_worse[:, 0], strict=True) if not worse]

    def _in_order(self) -> list[Point]:
        def place(point: Point) -> tuple[object, ...]:
            *unmet, cost = self.tried[point].score.rank
            return *unmet, point in self._passed_over, cost, point

        return sorted(self.tried, key=place)

    def best_first(self) -> list[Point]:
        """The best point for each combination of the choices from a grid; ties keep the order of the grid."""
        best: dict[Point, Point] = {}
        for point in self._in_order():
            best.setdefault(tuple(np.array(point)[~self.free]), point)
        return list(best.values())

    def _try_valid(self, new: list[Point], look: int, like: Effort | None) -> None:
        try:
            self._try(new, look, like)
        except PlantError as error:
            if self.free.all() or not is_invalid_choice(error):
                raise
            if len(new) == 1:
                self.invalid[new[0]] = error
                return
            for half in (new[: len(new) // 2], new[len(new) // 2 :]):
                self._try_valid(half, look, like)

    def _try(self, new: list[Point], look: int, like: Effort | None) -> None:
        settings = replace(self._asked.settings, precision=self.precisions[look])
        asked = self._asked._replace(settings=settings, like=like)
        results, judged = points.evaluate(
            self.plant, self.values(new), asked, self.workers, self.conditions, look == LAST
        )
        self.solved.append(results)
        self._efforts.setdefault(look, results.effort)
        self._finished.update(new if look == LAST and not like else ())
        name, _ = self.goal
        goal = results.values[name][:, 0]
        with np.errstate(all="ignore"):
            against = results.values[self._asked.names[-1]][:, 0]
            odds = np.log(goal) - np.log(np.where(np.isnan(against), 1 - goal, against))
        costs = np.nan_to_num(self.sign * (odds if name in COMPLEMENTS else goal), nan=HUGE).clip(-HUGE, HUGE)
        if np.isnan(goal).any():
            self.why_unknown = results.missing.get(name, f"{name} is undefined")
        elif undecided := [result for result in judged if np.isnan(result.holds).any()]:
            self.why_unknown = undecided[0].why_unknown
        read = {self.goal: results.estimates[name]}
        read |= {reading: e for result in judged for reading, e in result.estimates.items() if reading != self.goal}
        self.is_approximate |= any(estimate.shows_limits for estimate in read.values())
        margins = np.array([result.margin for result in judged], float).reshape(len(judged), len(new))
        if not self.tried:
            # Each condition is put on the scale of its first margin, so that they can be added up.
            self.scales = np.where(np.isfinite(margins[:, :1]) & (margins[:, :1] != 0), np.abs(margins[:, :1]), 1.0)
        margins = self.scaled(margins)
        for row, point in enumerate(new):
            holds = np.array([*(result.holds[row] for result in judged), np.nan if np.isnan(goal[row]) else 1])
            readings = {reading: estimate.rows([row]) for reading, estimate in read.items()}
            is_known = not np.isnan(holds).any() or bool((holds == 0).any())
            score = Score(float(costs[row]), bool((holds == 1).all()), margins[:, row])
            self.tried[point] = Trial(score, is_known, readings, results, look)

    def scaled(self, margins: np.ndarray) -> np.ndarray:
        """By (condition, point)."""
        with np.errstate(over="ignore"):
            return np.nan_to_num(margins / self.scales, nan=-1).clip(-HUGE, HUGE)
