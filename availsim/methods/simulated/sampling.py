"""Draws histories until the precision is met or the events run out, and makes estimates of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.base import limits
from availsim.base.workers import Workers
from availsim.methods import formulas
from availsim.methods.estimates import Estimate
from availsim.methods.method import Context, Effort, NotApplicable
from availsim.model.quantities import Quantity
from availsim.simulation import loading
from availsim.simulation.experiment import CannotSimulate, Design, Experiment, TooManyEvents
from availsim.solvers.accuracy import GROUPS, ErrorKind
from availsim.solvers.tally import Tally

Estimator = Callable[[Experiment], dict[Quantity, Estimate]]

# Quantities that the precision does not govern get this share of the events, and so does a search that sees nothing.
SPARE_SHARE = 0.04
# Branching is tried where there are fewer outages than this for each event, or in a given number of runs.
_RARE, _FEWEST_OUTAGES = 2e-3, 30
# An interval of this reach rests on fewer than some thirty events.
_ROUGH = 0.4
_MOST_GROWTH = 16
# So many take a moment, and may be spent on a first round with branching whatever the limit is.
_FEW_EVENTS = 3_000_000


class HistoryTooLong(NotApplicable):
    pass


class Study(NamedTuple):
    """`first` is the number of histories in the first round. `check` raises if the histories belie the design.

    `for_branching` gives, from a first round without branching, the design that suits branching better; or None if
    branching can't help. `governed` gives the estimates that the precision governs, if those are not the targets.
    `most_events` is a lower limit than the usual on those of one history.
    """

    design: Design
    estimator: Estimator
    first: int
    check: Callable[[Experiment], None] = lambda _: None
    for_branching: Callable[[Experiment], Design | None] = lambda experiment: experiment.design
    governed: Callable[[Experiment], list[Estimate]] | None = None
    most_events: int | None = None


def most_events_a_history(context: Context) -> int:
    return max(context.settings.max_events, limits.EVENTS) // 16


def effort_of(experiment: Experiment) -> Effort:
    return Effort(experiment.histories, experiment.events, experiment.all_branch, float(experiment.design.times[-1]))


def sample(context: Context, study: Study) -> tuple[Experiment, dict[Quantity, Estimate]]:
    """The rounds depend on the results alone."""
    settings = context.settings
    if not settings.scheduler:
        context.warnings.extend(loading.warnings())
    with ExitStack() as stack:
        cluster = stack.enter_context(Workers(1, settings.scheduler)) if settings.scheduler else None
        try:
            experiment = _Rounds(context, study, cluster).run()
        except TooManyEvents as error:
            raise HistoryTooLong(f"{error}; ask for a shorter time, or raise --max-events") from None
        except CannotSimulate as error:
            raise NotApplicable(str(error)) from None
    study.check(experiment)
    amount = f"{experiment.histories:,} runs"
    name = f"simulation{' with branching at failures' if experiment.all_branch else ''}, {amount}, seed {settings.seed}"
    answers = study.estimator(experiment)
    return experiment, {quantity: replace(estimate, methods=(name,)) for quantity, estimate in answers.items()}


class _Reach(NamedTuple):
    """Of the widest intervals, as multiples of the precision: among what that governs, if anything; and among what
    gets only spare work.
    """

    governed: float | None
    spare: float

    @property
    def chief(self) -> float:
        return self.spare if self.governed is None else self.governed


class _Rounds:
    def __init__(self, context: Context, study: Study, cluster: Workers | None) -> None:
        self.context, self.study, self.cluster, self.settings = context, study, cluster, context.settings
        # A handful of runs is asked for to see the histories themselves.
        self.may_branch = context.settings.branches and (context.settings.runs or GROUPS) >= GROUPS
        # What is owed joins every loss to those before it.
        self.may_branch &= not context.plant.catch_up

    def _begin(self, design: Design, all_branch: bool, histories: int) -> Experiment:
        settings = self.settings
        task = replace(
            design.task, seed=settings.seed, most_events=self.study.most_events or most_events_a_history(self.context)
        )
        first = (settings.runs or self.study.first) if self.may_branch else None
        experiment = Experiment(replace(design, task=task), all_branch, first, settings.jobs, self.cluster)
        experiment.grow_to(histories)
        return experiment

    def _reach(self, experiment: Experiment) -> _Reach:
        study, precision = self.study, self.settings.precision
        new = {name: answer for name, answer in study.estimator(experiment).items() if name not in self.context.known}
        widest = formulas.widest_target(self.context, new)
        if study.governed:
            reaches = [float(formulas.reach(chance, True).max()) for chance in study.governed(experiment)]
            return _Reach(max(reaches) / precision, (widest or 0.0) / precision)
        if widest is not None:
            return _Reach(widest / precision, 0.0)
        others = [formulas.reach(answer, False)[answer.value != 0] for answer in new.values() if not answer.labels]
        return _Reach(None, max((float(reach.max(initial=0)) for reach in others), default=0.0) / precision)

    def _budget(self, experiment: Experiment, reach: _Reach) -> float:
        is_hopeless = experiment.all_branch and not experiment.outages and reach.chief == math.inf
        is_wanted = reach.governed is not None and reach.governed > 1 and not is_hopeless
        return self.settings.max_events * (1 if is_wanted else SPARE_SHARE)

    def run(self) -> Experiment:
        design, first = self.study.design, self.settings.runs or self.study.first
        if like := self.context.query.like:
            # Histories that had to be made longer are as many fewer.
            share = like.horizon / design.times[-1] if design.times[-1] > like.horizon else 1.0
            return self._begin(design, like.all_branch, GROUPS * math.ceil(like.histories * share / GROUPS))
        experiment = self._begin(design, False, first)
        self.study.check(experiment)
        can_branch = self.may_branch and design.tables.is_random and design.times[-1] > 0
        if self.settings.runs:
            if can_branch and experiment.outages < _FEWEST_OUTAGES:
                with suppress(CannotSimulate):
                    return self._begin(design, True, first)
            return experiment
        return self._grown(self._with_branching_if_better(experiment) if can_branch else experiment)

    def _with_branching_if_better(self, plain: Experiment) -> Experiment:
        reach = self._reach(plain)
        needed, budget = plain.events * reach.chief**2, self._budget(plain, reach)
        is_rare = reach.chief > 1 and needed > budget / 4 and plain.outages < _RARE * plain.events
        # A first round with branching may take some ten times the work of one without.
        is_worth_a_try = needed > budget > 40 * plain.events
        is_affordable = 3 * plain.events < max(budget, _FEW_EVENTS)
        if (is_rare or is_worth_a_try) and is_affordable and (design := self.study.for_branching(plain)):
            with suppress(CannotSimulate):
                branching = self._begin(design, True, plain.histories)
                is_blind = reach.chief * self.settings.precision > _ROUGH and plain.outages < plain.histories / 2
                if is_blind or branching.events * self._reach(branching).chief ** 2 < needed:
                    self.study.check(branching)
                    return branching
        return plain

    def _grown(self, experiment: Experiment) -> Experiment:
        """An interval narrows as the square root of the number of histories."""
        while True:
            reach = self._reach(experiment)
            widest = reach.chief if reach.chief > 1 else reach.spare
            affordable = min(experiment.histories * self._budget(experiment, reach) / experiment.events, limits.RUNS)
            if widest <= 1 or affordable < 1.1 * experiment.histories:
                break
            wanted = min(experiment.histories * min(1.03 * widest**2, _MOST_GROWTH), affordable)
            experiment.grow_to(GROUPS * max(round(wanted / GROUPS), experiment.histories // GROUPS + 1))
        if reach.governed is not None and reach.governed > 1:
            self.context.warnings.append(self._shortfall(experiment, reach.governed * self.settings.precision))
        return experiment

    def _shortfall(self, experiment: Experiment, precision: float) -> str:
        if precision > 1 and not experiment.outages:
            return "the simulation saw no plant failure, so it gives only a limit; --max-events lets it look further"
        if precision > 1:
            return "the simulation saw too little to give more than a limit; --max-events lets it look further"
        events = max(self.settings.max_events, float(f"{experiment.events:.1e}"))
        needed = max(experiment.events * (precision / self.settings.precision) ** 2 * 1.2, 2 * events)
        needed = float(f"{needed / self.settings.share_of_events:.0e}")
        return (
            f"the simulation stopped after {events:,.0f} events with a precision of {100 * precision:.2g}%; "
            f"for {100 * self.settings.precision:g}%, give --max-events {needed:.0f}"
        )


def of_quantity(
    experiment: Experiment, position: int, least: np.ndarray | float | None, most: np.ndarray | float | None
) -> Estimate:
    """Of the quantity at this position of the summary.

    `least` and `most` are what one history could show; with None, the histories are taken to have shown all.
    """
    chosen = np.s_[..., position : position + 1, :]
    tally = experiment.tally.at(chosen)
    replicates = np.full((GROUPS, *tally.mean.shape), np.nan)
    for number, group in experiment.groups.items():
        # Groups may differ in size by one history.
        replicates[number] = tally.mean + (group.mean[chosen] - tally.mean) * group.histories * GROUPS / tally.histories
    # With weights, a rough mean may lack a few heavy histories that would outweigh all that were seen.
    is_doubtful = (tally.is_few | (tally.is_rough & experiment.all_branch)) & (most is not None)
    if least is None or most is None or not experiment.design.tables.is_random:
        least, most = tally.mean, tally.mean
    low, high = tally.limits(least, most, is_doubtful)
    missed = tally.mean * experiment.stopped_branching / experiment.histories
    low, high = low + np.minimum(missed, 0), high + np.maximum(missed, 0)
    replicates = np.where(is_doubtful & (low < high), np.nan, replicates)
    return Estimate(tally.mean, low, high, ErrorKind.CONFIDENCE, shows_limits=True, replicates=replicates)


def of_groups(
    experiment: Experiment, sums: np.ndarray, labels: tuple[object, ...], unseen: np.ndarray | float = 0.0
) -> Estimate:
    """Of sums over histories by (group, label, time). One more history could show as much as `unseen`."""
    means = sums * GROUPS / experiment.histories
    # What was seen seldom or never may be as large as the greatest surprise among the rest.
    surprise = np.maximum((means.max(axis=0) - means.mean(axis=0)).max(axis=0), unseen * GROUPS / experiment.histories)
    tally = Tally.of(means)
    # With weights, a row can be seen often, and yet lack the one likelier way to it that was never boosted.
    is_slight = experiment.all_branch & (tally.mean * GROUPS < surprise)
    low, high = tally.limits(0.0, tally.mean + surprise, tally.is_few | tally.is_rough | is_slight)
    return Estimate(tally.mean, low, high, ErrorKind.CONFIDENCE, shows_limits=True, replicates=means, labels=labels)
