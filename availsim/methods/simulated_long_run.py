"""The long run and the mean time to the first failure, by simulation."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from availsim.methods import estimates, sampling, simulated_means
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, NotApplicable
from availsim.model.quantities import FLOWS, LEVELS, MTTF, Loss, Own, Quantity
from availsim.simulation import records, summaries, time_scales, warm_up
from availsim.simulation.experiment import Design, Experiment
from availsim.simulation.summaries import DRIFTS, LATE_FAILURES, LATE_UNFAILED, SURVIVING, UNFAILED
from availsim.solvers.accuracy import GROUPS

# A history that proves too short is tried again this many times as long.
_STRETCHES = (1, 8, 64)
# Two halves differ if their difference is this many half-widths of its interval from 0, which chance gives once in
# many thousands.
_DRIFT = 2.3
# No outage is taken to last more than this many times the longest mean repair.
_LONGEST_OUTAGE = 10
_SHARE_THAT_FAIL = 0.05
_OF_WORK = ("busy", "visiting", "spending")


def _is_affordable(context: Context, time: float) -> bool:
    return time * time_scales.event_rate(context.plant) <= sampling.most_events_a_history(context)


def long_run(context: Context, wanted: list[Quantity]) -> Answers:
    """The mean over a window, in many histories that have each outlasted their warm-up."""
    window = warm_up.window(context.plant, starts_worn=True, max_events=context.settings.max_events)
    stretches = [stretch for stretch in _STRETCHES if _is_affordable(context, stretch * sum(window))]
    if not stretches:
        raise NotApplicable(
            f"the plant takes about {window.warm_up:.2g} {context.plant.time_unit}s to settle, which is too long to "
            "simulate; ask for times with `availsim run`, or raise --max-events"
        )
    warnings = len(context.warnings)
    for stretch in stretches:
        del context.warnings[warnings:]
        answers = _in_window(context, wanted, warm_up.Window(*(stretch * time for time in window)))
        drifting = {name for drift, name in DRIFTS.items() if _drifts(answers[drift], name, answers[name], context)}
        if not drifting:
            break
    unsettled = NotApplicable(
        "the simulated plant does not settle, so it may have no long run; ask for times with `availsim run`"
    )
    if drifting - {"busy"}:
        del context.warnings[warnings:]
        raise unsettled
    if names := warm_up.wearing_in_standby_trains(context.plant):
        context.warnings.append(
            f"a standby train seldom runs, so the simulated long run may show {', '.join(names)} less worn than it "
            "would become; ask for the years that matter with `availsim run`"
        )
    # Equipment that seldom runs may settle long after the plant's output has.
    of_work = [name for name in wanted if drifting and (name in _OF_WORK or isinstance(name, Own))]
    settled = {name: answer for name, answer in answers.items() if name in wanted or answer.labels}
    return {**settled, **dict.fromkeys(of_work, unsettled)}


def _drifts(drift: Estimate, name: str, level: Estimate, context: Context) -> bool:
    shortfall = abs(level.value.item() - summaries.at_full_capacity(name))
    by_chance, by_rounding = _DRIFT * drift.margin.item(), 1e-9 * shortfall
    too_small_to_matter = context.settings.precision * min(shortfall, 1 - shortfall) / 4
    return abs(drift.value.item()) > max(by_chance, by_rounding, too_small_to_matter)


def _in_window(context: Context, wanted: list[Quantity], window: warm_up.Window) -> dict[Quantity, Estimate]:
    plant, length = context.plant, window.length
    tables, measures, split_by = simulated_means.tables_for(plant, wanted)
    means = [quantity for quantity in wanted if quantity != LEVELS and not isinstance(quantity, Loss)]
    means = list(dict.fromkeys([*means, *DRIFTS.values(), *DRIFTS]))
    longest_outage = min(_LONGEST_OUTAGE * time_scales.longest_wait(plant) / length, 1.0)

    def estimator(experiment: Experiment) -> dict[Quantity, Estimate]:
        answers = simulated_means.losses(experiment, wanted, length)
        for quantity in means:
            if quantity in DRIFTS:
                answers[quantity] = sampling.of_quantity(
                    experiment, means.index(quantity), -longest_outage, longest_outage
                )
            elif quantity == "stuck":
                answers[quantity] = Estimate.within(experiment.tally.mean[means.index(quantity)][None])
            else:
                share = 1 / length if quantity in FLOWS else longest_outage
                answers[quantity] = simulated_means.mean_of(experiment, quantity, 1.0, share)
        if LEVELS in wanted:
            answers[LEVELS] = _levels(experiment, length)
        return answers

    task = records.Task(
        window.jitter,
        first_scored=1,
        split_by=split_by,
        in_long_run=True,
        starts_worn=True,
        keeps_levels=LEVELS in wanted,
    )
    times = window.warm_up + np.array([0, length / 2, length])
    design = Design(tables, times, task, summaries.LongRun(tuple(means), measures, length))
    return sampling.sample(context, design, estimator, GROUPS)[1]


def _levels(experiment: Experiment, length: float) -> Estimate:
    if len(experiment.levels) > records.LEVEL_SLOTS / 4:
        raise NotApplicable(f"the plant has more than {records.LEVEL_SLOTS // 4:,} levels of capacity")
    below = np.array([*experiment.levels.values()]).reshape(-1, GROUPS).T
    full = experiment.histories / GROUPS * length - below.sum(axis=1)
    # What is left at full capacity may be rounding alone.
    full[full < 1e-9 * below.sum(axis=1)] = 0
    return sampling.of_groups(experiment, np.column_stack([below, full]), length, (*experiment.levels, 1.0)).clipped(
        0, 1
    )


def mttf(context: Context, wanted: list[Quantity]) -> Answers:
    """MTTF = E min(τ, T) + P(τ > T) / ν, where τ is the time of the first failure.

    The horizon T outlasts the wear-in, so that first failures then come at a constant rate ν. That is estimated from
    the second half of [0, T]. Where failures are common no history lasts until T, and the second term is 0.
    """
    window = warm_up.window(context.plant, starts_worn=False, max_events=context.settings.max_events)
    tables, _, _ = simulated_means.tables_for(context.plant, [])
    for stretch in _STRETCHES:
        horizon = stretch * max(2 * window.warm_up, window.length / 2)
        summary = summaries.FirstFailure(horizon)
        design = Design(tables, np.array([horizon / 2, horizon]), records.Task(ends_at_failure=True), summary)
        warnings = len(context.warnings)
        experiment, answers = sampling.sample(
            context, design, _mean_time, GROUPS, partial(_shortened, 2 * window.warm_up)
        )
        # A few that outlast all others may hold much of the mean.
        has_stragglers = experiment.outages > 0 and not np.isfinite(answers[MTTF].high).all()
        if not has_stragglers or stretch == _STRETCHES[-1] or not _is_affordable(context, 8 * horizon):
            break
        del context.warnings[warnings:]
    return answers


def _shortened(shortest: float, natural: Experiment) -> Design | None:
    """Branching does best where few true histories end, so its horizon is a small share of the mean time."""
    design = natural.design
    mean = float(np.nan_to_num(_mean_time(natural)[MTTF].value.item(), nan=np.inf))
    if mean < 2 * shortest:
        return None
    horizon = min(max(shortest, 2.0 ** np.floor(np.log2(_SHARE_THAT_FAIL * mean + 1e-300))), design.times[-1])
    return replace(design, times=np.array([horizon / 2, horizon]), summary=summaries.FirstFailure(horizon))


def _mean_time(experiment: Experiment) -> dict[Quantity, Estimate]:
    tally, names = experiment.tally, experiment.design.summary.quantities
    terms = {}
    for position, name in enumerate(names):
        mean = tally.mean[position]
        least, most = (0.0, 1.0) if name == LATE_FAILURES else (mean, mean)
        terms[name] = sampling.of_quantity(experiment, position, least, most).clipped(0, np.inf)
    if not experiment.all_branch and not terms[SURVIVING].value.any():
        return {MTTF: terms[UNFAILED]}
    for name in (UNFAILED, SURVIVING, LATE_UNFAILED):
        # These hardly differ between histories where failures are rare, and that is no sign of too small a sample.
        groups = np.array([experiment.groups[group].mean[names.index(name)] for group in range(GROUPS)])
        terms[name] = replace(terms[name], replicates=groups[:, None])
    estimate = estimates.of_formula(
        lambda of: of[UNFAILED] + of[SURVIVING] * of[LATE_UNFAILED] / of[LATE_FAILURES], terms
    )
    return {MTTF: estimate.clipped(0, np.inf)}
