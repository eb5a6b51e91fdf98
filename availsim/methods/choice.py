"""The one place that chooses among the methods."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from availsim.base import progress
from availsim.base.diagnostics import SolveError
from availsim.methods import catalogue, estimates
from availsim.methods.chain import rewards
from availsim.methods.chain.cache import ChainCache
from availsim.methods.estimates import Estimate
from availsim.methods.kinds import is_markov, is_semi_markov, may_be_regenerative, require_long_run
from availsim.methods.method import Answers, Context, Method, NotApplicable
from availsim.methods.settings import Family
from availsim.model.plant import Plant
from availsim.model.quantities import Quantity, UserMeasure, in_words, is_summed
from availsim.model.records import at_points
from availsim.solvers.generator import NotConverged
from availsim.statespace.explore import TooLarge


class Solution(NamedTuple):
    """`missing` says why a quantity is out of reach. If it is so at some points only, it has an estimate too."""

    estimates: dict[Quantity, Estimate]
    missing: dict[Quantity, str]


def solve(context: Context, quantities: list[Quantity]) -> Solution:
    """Gives each quantity by the first method that answers."""
    _require_method_applies(context)
    found, missing = first_answers(context, list(dict.fromkeys(quantities)))
    return Solution(found, {name: _with_advice(context, why) for name, why in missing.items()})


def first_answers(context: Context, quantities: list[Quantity]) -> Solution:
    # For each quantity, why the last method of each family declined: that is the most general one.
    reasons: dict[Quantity, dict[Family, str]] = {quantity: {} for quantity in quantities}
    told: dict[Quantity, dict[Family, str]] = {}
    families = (Family.TRUNCATION,) if context.in_place_of_chain else context.settings.families
    for method in (method for method in catalogue.METHODS if method.family in families):
        wanted = [name for name in quantities if name not in context.known and method.gives(name, context.query)]
        if method.family is not Family.SIMULATION:
            wanted = [name for name in wanted if not _needs_histories(name, context.plant)]
        elif not context.may_simulate:
            continue
        if not wanted or (method.is_for and not method.is_for(context)):
            continue
        why_not = method.why_not(context)
        # A chain with dates is followed for one point at a time.
        takes_batch = method.point_by_point or (method.takes_batches and not context.plant.has_calendar)
        if context.points > 1 and not (why_not or takes_batch):
            return _in_pieces(context, quantities, list(range(context.points)))
        for group in [wanted] if why_not else _groups(context, method, wanted):
            try:
                answers = dict.fromkeys(group, NotApplicable(why_not)) if why_not else _answers(context, method, group)
            except NotConverged as failure:
                if context.settings.is_papers_method:
                    raise SolveError(str(failure)) from None
                if context.points > 1 and not method.point_by_point:
                    # The numbers of one point must not blank the others.
                    half = context.points // 2
                    return _in_pieces(context, quantities, [slice(0, half), slice(half, context.points)])
                answers = dict.fromkeys(group, NotApplicable(str(failure)))
            _explain(context, method, answers)
            for quantity, answer in answers.items():
                if isinstance(answer, Estimate):
                    context.known[quantity] = answer
                elif context.in_place_of_chain:
                    raise answer
                else:
                    reasons[quantity][method.family] = str(answer)
                    if method.hands_on:
                        told[quantity] = reasons[quantity].copy()
    for quantity, of_weighing in told.items():
        # The others can only say that they don't take what this one is there for.
        reasons[quantity].pop(Family.TRUNCATION, None)
        reasons[quantity] |= of_weighing
    missing = {name: "; ".join(reasons[name].values()) for name in quantities if name not in context.known}
    return Solution(context.known, missing)


def _needs_histories(quantity: Quantity, plant: Plant) -> bool:
    return isinstance(quantity, UserMeasure) and plant.measures[quantity.name].needs_histories


def _explain(context: Context, method: Method, answers: Answers) -> None:
    if not progress.is_explaining():
        return
    outcomes: dict[str, list[Quantity]] = {}
    for quantity, answer in answers.items():
        if isinstance(answer, Estimate):
            outcome = f"answered: {'; '.join(filter(None, answer.methods)) or 'it is plain from the file'}"
        else:
            outcome = f"declined: {str(answer).removeprefix(f'{method.name} ')}"
        outcomes.setdefault(outcome, []).append(quantity)
    for outcome, quantities in outcomes.items():
        words = " and ".join(dict.fromkeys(in_words(quantity, context.query.times is None) for quantity in quantities))
        progress.explain(f"for {words}, {method.name} {outcome}")


def _groups(context: Context, method: Method, quantities: list[Quantity]) -> list[list[Quantity]]:
    """A measure of the file's own that ties subsystems together may need larger chains than the rest."""
    if method.family is not Family.EXACT:
        return [quantities]
    apart: list[Quantity] = [
        name for name in quantities if isinstance(name, UserMeasure) and rewards.ties_subsystems(name, context.plant)
    ]
    together = [name for name in quantities if name not in apart]
    return [group for group in (together, *([name] for name in apart)) if group]


class _Truncated(Exception):
    """Ends the building of a costly chain, with the answers that it was wanted for."""

    def __init__(self, answers: Answers) -> None:
        self.answers = answers


def _try_truncation(context: Context, quantities: list[Quantity]) -> None:
    """Returns, so that the chain is built after all, unless truncation gives every quantity."""
    try:
        solution = first_answers(replace(context, known=dict(context.known), in_place_of_chain=True), quantities)
    except NotApplicable:
        return
    if not solution.missing:
        context.chains.has_stood_in = True
        raise _Truncated({name: solution.estimates[name] for name in quantities})


def _answers(context: Context, method: Method, quantities: list[Quantity]) -> Answers:
    if method.family is Family.EXACT and Family.TRUNCATION in context.settings.families:
        context.chains.when_costly = partial(_try_truncation, context, quantities)
    try:
        is_split = method.point_by_point and context.points > 1
        answers = dict(_point_by_point(context, method, quantities) if is_split else method.solve(context, quantities))
    except (NotApplicable, TooLarge) as declined:
        return dict.fromkeys(quantities, NotApplicable(str(declined)))
    except _Truncated as truncated:
        return truncated.answers
    finally:
        context.chains.when_costly = None
    if context.query.per_period and not method.takes_periods:
        for quantity, answer in answers.items():
            if is_summed(quantity) and isinstance(answer, Estimate):
                answers[quantity] = estimates.by_period(answer)
    return answers


def _point_by_point(context: Context, method: Method, quantities: list[Quantity]) -> Answers:
    solved = []
    for point in range(context.points):
        plant, chains = at_points(context.plant, point), ChainCache(1, context.settings)
        solved.append(method.solve(replace(context, plant=plant, points=1, chains=chains, known={}), quantities))
    answers: dict[Quantity, Estimate | NotApplicable] = {}
    for name in quantities:
        found = [answer for by_name in solved if isinstance(answer := by_name[name], Estimate)]
        declined = (answer for by_name in solved if isinstance(answer := by_name[name], NotApplicable))
        answers[name] = next(declined, None) or estimates.stacked(found)
    return answers


def _in_pieces(context: Context, quantities: list[Quantity], pieces: list[int] | list[slice]) -> Solution:
    """Solves what is left of a batch of points a piece at a time."""
    left = [name for name in quantities if name not in context.known]
    solutions, sizes = [], []
    for piece in pieces:
        rows = np.atleast_1d(np.arange(context.points)[piece])
        plant = at_points(context.plant, int(rows[0]) if len(rows) == 1 else piece)
        known = {name: estimate.rows(rows) for name, estimate in context.known.items()}
        chains = ChainCache(len(rows), context.settings)
        solutions.append(
            first_answers(replace(context, plant=plant, points=len(rows), chains=chains, known=known), left)
        )
        sizes.append(len(rows))
    times = 1 if context.query.times is None else len(context.times)
    for name in left:
        if any(name in solution.estimates for solution in solutions):
            parts = zip(solutions, sizes, strict=True)
            context.known[name] = estimates.stacked(
                [solution.estimates.get(name) or Estimate.unknown(size, times) for solution, size in parts]
            )
    return Solution(context.known, {name: why for solution in solutions for name, why in solution.missing.items()})


def _with_advice(context: Context, why: str) -> str:
    why = why or f"--method {context.settings.method} does not give it"
    if Family.SIMULATION in context.settings.families or context.settings.is_papers_method:
        return why
    return f"{why}; {'without --full-chain it' if context.settings.full_chain else '--method auto'} would simulate"


def _require_method_applies(context: Context) -> None:
    plant, method = context.plant, context.settings.method
    if context.query.times is None:
        require_long_run(plant)
    if method == "series" and plant.reads_time:
        raise SolveError("the series needs constant rates, and this plant's read t; use rk4 or auto")
    has_one_chain = is_markov(plant) or (method == "rpgt" and (is_semi_markov(plant) or may_be_regenerative(plant)))
    if context.settings.is_papers_method and not has_one_chain:
        raise SolveError(f"{method} needs one exact chain, and this plant ages; use --method auto")
    if context.settings.is_papers_method and plant.has_calendar:
        raise SolveError(f"{method} needs one chain with no dates, and this plant has a calendar; use --method auto")
