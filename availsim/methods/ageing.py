"""Plants that age, where they have an exact solution. The others are left to simulation."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from availsim.compiler import parts
from availsim.methods import (
    ageing_forms,
    ageing_over_time,
    ageing_survival,
    attribution,
    estimates,
    full_chain,
    independent,
    paused,
    stand_ins,
)
from availsim.methods.chain_cache import ChainCache, is_markov
from availsim.methods.decomposition import require_mixing
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, Method, NotApplicable
from availsim.methods.settings import Family
from availsim.model import features, quantities
from availsim.model.features import features_of
from availsim.model.quantities import MTTF, SURVIVAL, Own, Quantity
from availsim.model.records import at_points
from availsim.solvers.accuracy import ErrorKind
from availsim.solvers.generator import NotConverged
from availsim.statespace.explore import TooLarge

SUPPORTS = (
    features.BASIC
    | features.MODES
    | features.INITIAL_AGE
    | features.EVENT_COSTS
    | features.NAMED_BLOCKS
    | features.REPEATED
    | features.NETWORKS
)
Gives = Collection[Quantity | type]
Solve = Callable[[Context, list[Quantity]], Answers]
_FOR_STAND_INS = [*paused.METHODS, *independent.METHODS, *full_chain.METHODS, *attribution.METHODS]


def _long_run(context: Context, wanted: list[Quantity]) -> Answers:
    """That of a stand-in with constant rates."""
    plant = context.plant
    if ageing_forms.has_chain(plant):
        raise NotApplicable("the plant's own chain has it")
    require_mixing(plant)
    stand_in, error = stand_ins.of_plant(plant)
    if len(pieces := parts.independent(stand_in)) > 1 and plant.while_down == {"pause"}:
        # If one part stopped the others for good, they would never reach their long run.
        for part in pieces:
            paused.given_up(context.chains.process(part))
    inner, in_use = replace(context, plant=stand_in, known={}), features_of(stand_in)
    answers: dict[Quantity, Estimate | NotApplicable] = {}
    for method in _FOR_STAND_INS:
        left = [name for name in wanted if name not in inner.known and method.gives(name, context.query)]
        if left and in_use <= method.supports:
            try:
                answers |= method.solve(inner, left)
            except (NotApplicable, TooLarge) as declined:
                answers |= dict.fromkeys(left, NotApplicable(str(declined)))
            inner.known |= {name: answer for name, answer in answers.items() if isinstance(answer, Estimate)}
    declined_all = dict.fromkeys(wanted, NotApplicable(ageing_forms.NO_EXACT_SOLUTION))
    return declined_all | answers | {name: _widened(name, answer, error) for name, answer in inner.known.items()}


def _widened(quantity: Quantity, estimate: Estimate, error: float) -> Estimate:
    """By the relative error of the stand-in's rates. A measure of the file's own may be a small difference."""
    margin = error * np.maximum(np.abs(estimate.value), 1 if isinstance(quantity, Own) else 0)
    return replace(
        estimate,
        low=estimate.low - margin,
        high=estimate.high + margin,
        kind=max(estimate.kind, ErrorKind.ESTIMATE),
        methods=tuple(f"renewal theory with {method}" if method else "renewal theory" for method in estimate.methods),
        error=estimate.error + error,
    )


def _point_by_point(solve: Solve) -> Solve:
    """A sweep's points stay together for the next method, if this one declines."""

    def solve_batch(context: Context, wanted: list[Quantity]) -> Answers:
        if context.settings.whole or is_markov(context.plant) or context.plant.reads_time:
            raise NotApplicable("a chain has it exactly, or nothing does")
        if context.points == 1:
            return solve(context, wanted)
        solved = []
        for point in range(context.points):
            plant, chains = at_points(context.plant, point), ChainCache(1, context.settings)
            try:
                solved.append(solve(replace(context, plant=plant, points=1, chains=chains, known={}), wanted))
            except NotConverged as failure:
                raise NotApplicable(str(failure)) from None
        return {name: _stacked([answers[name] for answers in solved]) for name in wanted}

    return solve_batch


def _stacked(answers: list[Estimate | NotApplicable]) -> Estimate | NotApplicable:
    for answer in answers:
        if isinstance(answer, NotApplicable):
            return answer
    return estimates.stacked([answer for answer in answers if isinstance(answer, Estimate)])


def _method(solve: Solve, long_run: Gives = (), over_time: Gives = ()) -> Method:
    in_batches = _point_by_point(solve)
    return Method("renewal theory", Family.EXACT, SUPPORTS, in_batches, long_run, over_time, takes_batches=True)


METHODS = [
    _method(_long_run, long_run={name for method in _FOR_STAND_INS for name in method.long_run} - {MTTF}),
    _method(ageing_survival.mean_time_to_failure, long_run={MTTF}),
    _method(ageing_over_time.solve, over_time={*quantities.OVER_TIME}),
    _method(ageing_survival.reliability, over_time={*SURVIVAL}),
]
