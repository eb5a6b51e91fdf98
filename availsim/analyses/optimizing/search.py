"""Chooses the way to look for the best choice, and says what that has proved."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from availsim.analyses.optimizing.allocation import WANTED
from availsim.analyses.optimizing.by_parts import ByParts
from availsim.analyses.optimizing.dependence import Dependence, Expressions, Inseparable
from availsim.analyses.optimizing.stepping import FIRST_STEP, Stepping
from availsim.analyses.optimizing.trials import CLOSER, HUGE, ROUGH, Point, Score, Trials
from availsim.base.diagnostics import PlantError
from availsim.base.names import identifier
from availsim.model.measures import COMPLEMENTS

# The most points that are all tried: on a grid, with a continuous choice, and where they are truncated or simulated.
EXHAUSTIVE, _SCANNED, _SIMULATED = 2000, 600, 100
# Up to so many axes, a population covers the choices well.
_FEW_AXES = 5
_DRAWN_STARTS = 30
# Once an earlier stage has pointed the way, long steps are of no use.
_SHORT_STEP = FIRST_STEP / 4
_POLISHED = 3
_HAIR = 1e-8


class Search:
    """`methods` are those used so far. If it `is_complete`, no choice was left out; else `why_not` may say why."""

    def __init__(self, trials: Trials, seed: int) -> None:
        self.trials, self.seed = trials, seed
        self.combinations = math.prod(len(axis.values) for axis in trials.axes if not axis.continuous)
        self.methods: list[str] = []
        self.is_complete = False
        self.why_not = ""
        self.by_parts: ByParts | None = None

    @cached_property
    def _dependence(self) -> Dependence:
        return Dependence(self.trials.plant, self.trials.axes)

    @property
    def invalid(self) -> list[PlantError]:
        return [*self.trials.invalid.values(), *(self.by_parts.invalid if self.by_parts else ())]

    def run(self) -> None:
        trials = self.trials
        ranges = int(trials.free.sum())
        steps = 17 if ranges == 1 else 7
        size = self.combinations * steps**ranges
        self._begin()
        for condition in trials.conditions:
            # To write it out shows whether it reads a measure at a time that is itself a choice.
            with suppress(Inseparable):
                Expressions(self._dependence).condition(condition)
        if size <= (_SIMULATED if trials.is_approximate else _SCANNED if ranges else EXHAUSTIVE):
            # Parts are worth their while only if they are far fewer than the choices.
            if ranges or size <= _SIMULATED or not self._allocate(size // 4 + len(trials.plant.subsystems)):
                self._scan(steps)
        elif (ranges and len(trials.axes) <= _FEW_AXES and not trials.is_approximate) or not self._search_by_parts():
            self._search_whole()
        if not trials.tried:
            raise self.invalid[0]
        trials.settle()
        if ranges and not trials.is_approximate:
            self.methods.append("SLSQP")
            for start in trials.best_first()[:_POLISHED]:
                self._polish(np.array(start))

    def _begin(self) -> None:
        """Solves one valid choice, if it finds one. That shows a wrong call at once, and whether it is simulated."""
        trials = self.trials
        written = np.where(trials.free, 0.5, trials.last // 2)
        for number, axis in enumerate(trials.axes):
            name = identifier(axis.name)
            known = trials.plant.scope.parameters.get(name) or trials.plant.literals.get(name)
            if known and known.tree.op == "constant" and not (axis.continuous or isinstance(axis.values, tuple)):
                written[number] = np.argmin(np.abs(axis.values - known.tree.value))
        drawn = np.random.default_rng(self.seed).integers(trials.last + 1, size=(_DRAWN_STARTS, len(written)))
        for start in (written, trials.last, 0 * written, *drawn):
            if not trials.tried:
                trials.scores(np.array([start], float))

    @property
    def _best(self) -> Point:
        return (self.trials.best_first() or list(self.trials.invalid))[0]

    def _scan(self, steps: int) -> None:
        trials = self.trials
        self.methods = ["grid scan" if trials.free.any() else "exhaustive search"]
        lines = [np.linspace(0, 1, steps) if axis.continuous else range(len(axis.values)) for axis in trials.axes]
        trials.scores(np.array(np.meshgrid(*lines, indexing="ij"), float).reshape(len(lines), -1).T)
        self.is_complete, self.why_not, self.by_parts = not trials.free.any(), "", None
        if trials.free.any() and trials.is_approximate:
            self._step_whole(1 / (steps - 1) / 2)

    def _allocate(self, *most_solves: int) -> bool:
        """Whether the parts have proved which choice is the best, or that there is none."""
        trials = self.trials
        try:
            self.by_parts = model = ByParts(trials, self._dependence)
            model.work_like(trials.effort_at(self._best, ROUGH))
            choices, is_complete = model.allocate(self._best, *most_solves)
        except Inseparable as why:
            self.why_not = str(why)
            return False
        self.methods.append("dynamic programming over the parts")
        scores = trials.scores(choices)
        reasons = {
            model.doubt: bool(model.doubt),
            "a choice is continuous": trials.free.any(),
            "a part is truncated or simulated": not model.is_exact,
            "too many combinations of the parts come close to the best": not is_complete,
            "the whole plant does not bear out what its parts gave": not self._bears_out(model, choices, scores),
        }
        self.why_not = next((why for why, applies in reasons.items() if applies), "")
        self.is_complete = not self.why_not
        if self.is_complete and not len(choices):
            # The message names the nearest choice.
            with suppress(Inseparable):
                self._step_by_parts(model)
            self.is_complete = self._bears_out(model, choices, scores)
        return self.is_complete

    def _bears_out(self, model: ByParts, choices: np.ndarray, scores: Sequence[Score]) -> bool:
        """Whether the best by parts is feasible, and the whole plant has the same goal at each of the choices."""
        tried = self.trials.tried
        if not len(choices):
            return not any(trial.score.feasible for trial in tried.values())
        # Money is a difference of prices, and rounds as they do.
        size = sum(abs(float(price.number)) for price in self.trials.plant.economics.values())
        for point in filter(tried.__contains__, map(tuple, choices.tolist())):
            whole = tried[point].goal.cautious()
            leeway = (1e-9 + 10 * whole.error) * abs(whole.value.item()) + 2 * whole.margin.item()
            if not abs(model.goal_at(point) - whole.value.item()) <= leeway + 1e-14 * size:
                return False
        return scores[0].feasible

    def _search_by_parts(self) -> bool:
        """Whether it leaves nothing for a search of the whole plant to find."""
        if self._allocate():
            return True
        if not self.methods and self.trials.plant.crews:
            with suppress(Inseparable):
                self._as_if_no_crew_were_shared()
        if not self.by_parts:
            return False
        try:
            best = self._step_by_parts(self.by_parts)
        except Inseparable:
            return False
        trial = self.trials.tried.get(best)
        return bool(trial and (trial.score.feasible or not trial.is_known) and not self.by_parts.doubt)

    def _as_if_no_crew_were_shared(self) -> None:
        """The parts are then small, and their best is a good start."""
        guide = ByParts(self.trials, self._dependence, own_crews=True)
        if self.by_parts and len(guide.parts) == len(self.by_parts.parts):
            return
        guide.work_like(self.trials.effort_at(self._best, ROUGH))
        try:
            self.trials.scores(guide.allocate(self._best).choices)
        except Inseparable:
            self._step_by_parts(guide)
        self.methods = ["a search as if no crew were shared"]

    def _step_by_parts(self, model: ByParts) -> Point:
        trials, groups = self.trials, self._dependence.alike()

        def judge(rows: np.ndarray) -> list[Score]:
            if stepping.scores:
                # So that Ctrl-C finds the best so far solved.
                trials.scores(np.array(stepping.best_first()[:1]))
            return model.scores(rows)

        stepping = Stepping(trials, groups, judge)
        best = stepping.climb(self._best, _SHORT_STEP if self.methods else FIRST_STEP)
        if model.is_exact and not (model.doubt or self.methods):
            stepping.climb_afresh(self.seed)
        self.methods.append("local search over the parts")
        if not (model.is_exact or model.doubt) and model.work_like(trials.effort_at(best, CLOSER)):
            stepping = Stepping(trials, groups, judge)
            stepping.climb(best, _SHORT_STEP)
        trials.scores(np.array(stepping.best_first()[:WANTED]))
        return stepping.best_first()[0]

    def _search_whole(self) -> None:
        trials = self.trials
        if len(trials.axes) <= _FEW_AXES and not trials.is_approximate:
            self.methods.append(f"differential evolution, seed {self.seed}")
            self._evolve(self.seed)
            if trials.free.all():
                return
        self._step_whole(_SHORT_STEP if self.methods else FIRST_STEP)

    def _step_whole(self, share: float) -> None:
        self.methods.append("local search")
        groups = self._dependence.alike()
        stepping = Stepping(self.trials, groups, partial(self._adding_up, ROUGH))
        best = stepping.climb(self._best, share)
        if self.trials.is_approximate:
            Stepping(self.trials, groups, partial(self._adding_up, CLOSER)).climb(best, min(share, _SHORT_STEP))
        elif len(self.methods) == 1:
            stepping.climb_afresh(self.seed)

    def _adding_up(self, look: int, rows: np.ndarray) -> list[Score]:
        """Scores with −log of a chance in place of its odds. A condition that is still open counts as it seems."""
        trials, scores = self.trials, []
        for cost, feasible, margins in trials.scores(rows, look):
            if trials.goal[0] in COMPLEMENTS and abs(cost) < HUGE:
                cost = -trials.sign * float(np.logaddexp(0, -trials.sign * cost))
            seems_feasible = trials.is_approximate and cost < HUGE and bool((margins > 0).all())
            scores.append(Score(cost, feasible or seems_feasible, margins))
        return scores

    def _evolve(self, seed: int) -> None:
        from scipy.optimize import NonlinearConstraint, differential_evolution

        def costs(columns: np.ndarray) -> np.ndarray:
            return np.array([score.cost for score in self.trials.scores(np.atleast_2d(columns.T))])

        def shortfalls(columns: np.ndarray) -> np.ndarray:
            return np.array([[sum(score.rank[:2]) for score in self.trials.scores(np.atleast_2d(columns.T))]])

        limits = [(0, 1) if axis.continuous else (-0.4, len(axis.values) - 0.6) for axis in self.trials.axes]
        options = {
            "maxiter": 80,
            "popsize": 15,
            "tol": 1e-9,
            "polish": False,
            "vectorized": True,
            "updating": "deferred",
        }
        constraint = NonlinearConstraint(shortfalls, -np.inf, 0)
        differential_evolution(costs, limits, seed=seed, constraints=constraint, **options)

    def _polish(self, start: np.ndarray) -> None:
        from scipy.optimize import minimize

        first = self.trials.scores(start[None])[0]
        costs = [trial.score.cost for trial in self.trials.tried.values()]
        spread = np.mean([min(abs(cost - first.cost), abs(first.cost) or 1) for cost in costs])
        if not spread or abs(first.cost) >= HUGE:
            return
        nudges = np.eye(int(self.trials.free.sum())) * (1e-3 if self.trials.plant.ages else 1e-5)

        scales = np.append(spread, np.ones(len(first.margins)))

        def outcomes(fractions: np.ndarray) -> np.ndarray:
            """The cost and the margins, by (point, outcome)."""
            rows = np.tile(start, (len(fractions), 1))
            rows[:, self.trials.free] = fractions
            by_point = np.array([[score.cost - first.cost, *score.margins] for score in self.trials.scores(rows)])
            return np.clip(by_point, -1e9 * scales, 1e9 * scales) / scales

        def slopes(x: np.ndarray) -> np.ndarray:
            above, below = np.minimum(x + nudges, 1), np.maximum(x - nudges, 0)
            higher, lower = np.split(outcomes(np.vstack([above, below])), 2)
            # SLSQP reads a gradient's memory directly, and would misread a strided one.
            return np.ascontiguousarray((higher - lower).T / np.diag(above - below))

        # A margin becomes about the distance to its bound. A hair inside that holds in spite of rounding.
        steepness = np.linalg.norm(slopes(start[self.trials.free])[1:], axis=1)
        scales[1:] = np.where(steepness > 0, steepness, 1.0)
        inside = {"type": "ineq", "fun": lambda x: outcomes(x[None])[0, 1:] - _HAIR, "jac": lambda x: slopes(x)[1:]}
        minimize(
            lambda x: outcomes(x[None])[0, 0],
            start[self.trials.free],
            method="SLSQP",
            jac=lambda x: slopes(x)[0],
            bounds=[(0, 1)] * len(nudges),
            constraints=[inside] if len(first.margins) else [],
            options={"ftol": 1e-9, "maxiter": 50},
        )
