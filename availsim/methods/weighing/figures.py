"""Asks the methods that don't simulate, and adds up their answers with their limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from availsim.expressions.steps import SAME_INSTANT, distinct_times
from availsim.methods import choice, formulas
from availsim.methods.chain.cache import ChainCache
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, NotApplicable, Query
from availsim.methods.series import in_step
from availsim.methods.settings import Family
from availsim.model.measures import MEASURES
from availsim.model.plant import Plant
from availsim.model.quantities import Quantity
from availsim.solvers.accuracy import ErrorKind

_TARGETS = (MEASURES["unavailability"], MEASURES["production"])
_ROUNDING = 1e-9


class Asking:
    """Figures are arrays by (value or error, row, time), so that a sum with positive weights keeps its error.

    It remembers how all its answers were found, and whether its user `integrates` them by quadrature.
    """

    def __init__(self, context: Context) -> None:
        self.context, self.integrates = context, False
        self.labels: dict[Quantity, tuple[Any, ...]] = {}
        self._sources: list[Estimate] = []

    def estimates(self, plant: Plant, times: np.ndarray | None, quantities: Sequence[Quantity]) -> Answers:
        outer = self.context
        query, chains = Query(times, targets=_TARGETS, named=False), ChainCache(1, outer.settings)
        context = Context(plant, 1, query, outer.settings, chains, warnings=outer.warnings, may_simulate=False)
        found, missing = choice.first_answers(context, list(quantities))
        return {
            name: found.get(name) or NotApplicable(missing[name] or "no exact method gives it") for name in quantities
        }

    def figures(
        self, plant: Plant, times: np.ndarray | None, quantities: Sequence[Quantity]
    ) -> dict[Quantity, np.ndarray]:
        """Raises NotApplicable unless it gets them all."""
        figures = {}
        for name, answer in self.estimates(plant, times, quantities).items():
            if isinstance(answer, NotApplicable):
                raise answer
            figures[name] = np.array([answer.value, np.maximum(answer.high - answer.value, answer.value - answer.low)])
            self.labels[name] = answer.labels
            self._sources.append(answer.mapped(lambda numbers: numbers[..., :0]))
        return figures

    def estimate(self, figures: np.ndarray, labels: tuple[Any, ...] = (), scale: Any = 1.0) -> Estimate:
        """`scale` is how large the figures could be, which turns their errors into those of a probability.

        With None, it is how large they are.
        """
        (value, error), sources = figures, self._sources
        scale = max(np.abs(value).max(), error.max()) if scale is None else scale
        shows_limits = any(source.shows_limits for source in sources)
        by_quadrature = ["Gauss quadrature"] if self.integrates else []
        own_error = 0.0 if shows_limits else float(np.max(error / np.maximum(scale, 1e-300)))
        return Estimate(
            value,
            value - error,
            value + error,
            max([ErrorKind.ESTIMATE if self.integrates else ErrorKind.ROUNDING, *(source.kind for source in sources)]),
            tuple(dict.fromkeys([*(method for source in sources for method in source.methods), *by_quadrature])),
            max([own_error, *(source.error for source in sources)]),
            shows_limits,
            labels=labels,
        )

    def if_precise(self, answers: Mapping[Quantity, Estimate | NotApplicable]) -> Answers:
        """Errors add up over many steps. A simulation may then do better."""
        context = self.context
        found = {name: answer for name, answer in answers.items() if isinstance(answer, Estimate)}
        # A chance of just 0 or 1 has no digits to be judged by.
        if not any(one.shows_limits or (one.margin > _ROUNDING * (1 + abs(one.value))).any() for one in found.values()):
            return answers
        can_simulate = Family.SIMULATION in context.settings.families
        if can_simulate and (formulas.widest_target(context, found) or 0.0) > context.settings.precision:
            raise NotApplicable("the limits of its parts add up to more than the precision")
        return answers


def require_no_cycle(plant: Plant, repeating: str) -> None:
    """In the long run, what repeats is independent of the plant only if the plant has no cycle of its own."""
    if plant.periods or in_step.has_fixed_cycle(plant):
        raise NotApplicable(f"{repeating} and the plant's own calendar or cycle both repeat, so they may keep in step")


def between(totals: np.ndarray) -> np.ndarray:
    """From figures of an integral at rising times, those of each step from one to the next."""
    return np.array([np.diff(totals[0]), totals[1, :, 1:] + totals[1, :, :-1]])


def weighted(figures: np.ndarray, weights: Any) -> np.ndarray:
    return np.array([figures[0] * weights, figures[1] * np.abs(weights)])


def over_spans(pieces: np.ndarray, edges: np.ndarray, query: Query) -> np.ndarray:
    """Adds up figures of the pieces between the `edges`, among which are 0 and all the times."""
    assert query.times is not None
    totals = np.zeros((*pieces.shape[:2], len(query.times)))
    np.add.at(totals.T, np.searchsorted(query.times, edges[1:]), pieces.T)
    return totals if query.per_period else np.cumsum(totals, axis=-1)


def with_times(edges: Sequence[np.ndarray], times: np.ndarray) -> np.ndarray:
    """0, the times, and those of the edges that lie between them and are not the same but for rounding."""
    kept, more = np.union1d(times, 0.0), distinct_times(np.concatenate([[0.0], *edges]))
    more = more[more < kept[-1]]
    after = np.searchsorted(kept, more)
    gaps = np.minimum(kept[after] - more, more - kept[np.maximum(after - 1, 0)])
    return np.union1d(kept, more[gaps > 10 * SAME_INSTANT * more])
