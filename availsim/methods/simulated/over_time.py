"""The plant over time, by simulation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.methods import estimates, formulas
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context
from availsim.methods.simulated import means as simulated_means
from availsim.methods.simulated import sampling
from availsim.model import draws, time_scales
from availsim.model.quantities import FLOWS, INTEGRALS, PERCENTILES, PERCENTS, Loss, Money, Quantity, is_summed
from availsim.simulation import records, summaries
from availsim.simulation.experiment import Design, Experiment
from availsim.solvers.accuracy import GROUPS, ErrorKind

_MOST_KEPT, _SORTED_AT_ONCE = 30_000_000, 2_000_000
# The first round has about this many events, in this many histories for each group at the least and the most.
_FIRST_EVENTS, _FEWEST, _MOST = 300_000, 4, 128
# A history of so many events shows enough by itself that one for each group will do.
_LONG_HISTORY = 50_000


def over_time(context: Context, wanted: list[Quantity]) -> Answers:
    plant, times, spans = context.plant, context.times, context.query.spans
    tables, columns, task = simulated_means.tables_for(plant, wanted, {}, False)
    means = [quantity for quantity in wanted if quantity != PERCENTILES and not isinstance(quantity, Loss)]
    if PERCENTILES in wanted:
        means = list(dict.fromkeys([*means, "down", "production"]))
    if task.split_by != records.NOT_SPLIT:
        totals = ["downtime", "output"] if task.losses_by_period else ["down", "production"]
        means = list(dict.fromkeys([*means, *totals]))
    task.finds_gains &= len(times) == 1
    first_kept = len(times)
    if PERCENTILES in wanted:
        first_kept = 0 if (context.settings.runs or 0) * len(times) <= _MOST_KEPT else len(times) - 1
    # A history shows each instant only once. So unless the user names it, the precision governs the whole span.
    by_span = not (context.query.named or context.settings.runs) and times[-1] > 0 and any(map(is_summed, wanted))
    whole = list(summaries.OF_WHOLE_SPAN) if by_span else []
    demands = (
        plant.demanded.at(times),
        context.demanded,
        context.query._replace(per_period=False).mean_of(plant.demanded),
    )
    summary = summaries.OverTime(
        (*means, *whole), columns, context.query.per_period, first_kept, *map(simulated_means.one_over, demands)
    )
    scales = simulated_means.Scales(1.0, summary.at_times[-1:])
    if task.losses_by_period:
        scales = simulated_means.Scales(1.0, summary.spans, not context.query.per_period)
    longest = simulated_means.LONGEST_OUTAGE * time_scales.longest_wait(plant)

    def estimator(experiment: Experiment) -> dict[Quantity, Estimate]:
        one_outage = np.minimum(spans, longest) if task.losses_by_period else 1.0
        answers = simulated_means.losses(experiment, wanted, scales, one_outage, context.settings.precision)
        for quantity in means:
            is_time = is_summed(quantity) and INTEGRALS.get(quantity) not in FLOWS and not isinstance(quantity, Money)
            estimate = simulated_means.mean_of(experiment, quantity, spans if is_time else 1.0)
            # Nothing random has happened by time 0, but for the draw.
            is_open = (times > 0) | (not is_summed(quantity) and bool(draws.drawn_subsystems(plant)))
            low, high = (np.where(is_open, limit, estimate.value) for limit in (estimate.low, estimate.high))
            answers[quantity] = replace(estimate, low=low, high=high)
        if PERCENTILES in wanted:
            percentiles = _percentiles(experiment, spans, first_kept)
            at_start = answers["production"].mapped(lambda values: values + np.zeros((len(PERCENTS), 1)))
            answers[PERCENTILES] = replace(
                estimates.where(spans > 0, percentiles, at_start), labels=PERCENTS, error=0.0
            )
        return answers

    def of_whole_span(experiment: Experiment) -> list[Estimate]:
        shares = (sampling.of_quantity(experiment, summary.quantities.index(name), 0.0, times[-1]) for name in whole)
        down, lost = (share.mapped(lambda lost: lost[:, -1:] / times[-1]) for share in shares)
        return [formulas.at_least_slight(down, lost.value, plant), lost]

    events = tables.draft.sizes.units + len(times) + times[-1] * time_scales.event_rate(plant)
    fewest = 1 if events > _LONG_HISTORY else _FEWEST
    first = GROUPS * int(np.clip(min(_FIRST_EVENTS, context.settings.max_events / 20) / events / GROUPS, fewest, _MOST))
    study = sampling.Study(Design(tables, times, task, summary), estimator, first)
    experiment, answers = sampling.sample(context, study._replace(governed=of_whole_span) if by_span else study)
    context.effort = sampling.effort_of(experiment)
    return {name: answer for name, answer in answers.items() if name in wanted or name not in means}


def _percentiles(experiment: Experiment, spans: np.ndarray, first_kept: int) -> Estimate:
    """The limits are the order statistics between which each percentile lies with 95% confidence."""
    shares = np.array(PERCENTS) / 100
    reach = 1.96 * np.sqrt(shares * (1 - shares) / experiment.histories)
    ranks = np.clip([shares, shares - reach, shares + reach], 0, 1)
    production = np.full((*ranks.shape, len(spans)), np.nan)
    step = max(_SORTED_AT_ONCE // experiment.histories, 1)
    for start in range(first_kept, len(spans), step):
        lost = np.concatenate([block[:, start - first_kept :][:, :step] for block in experiment.kept])
        means = np.maximum(1 - lost / np.maximum(spans[start : start + step], 1e-300), 0)
        production[:, :, start : start + step] = np.quantile(means, ranks, axis=0)
    value, low, high = production
    return Estimate(value, low, high, ErrorKind.CONFIDENCE, shows_limits=True)
