"""The long run, by simulation: the mean over a window, in many histories that have each outlasted their warm-up."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, NotApplicable
from availsim.methods.simulated import means as simulated_means
from availsim.methods.simulated import sampling, warm_up
from availsim.methods.simulated.warm_up import Need, WarmUp, Window
from availsim.model import time_scales
from availsim.model.plant import Plant
from availsim.model.quantities import FLOWS, LEVELS, Loss, Money, Quantity, UserMeasure
from availsim.simulation import records, summaries
from availsim.simulation.experiment import Design, Experiment
from availsim.simulation.summaries import DRIFTS
from availsim.solvers.accuracy import GROUPS

# Histories that drift are tried again this many times as long, up to twice.
STRETCH, MOST_STRETCH = 8, 64
# Two halves differ if their difference is this many half-widths of its interval from 0, which chance gives once in
# many thousands.
DRIFT = 2.3
# What the plant needs is reckoned generously, so a warm-up may fall this many times short of it.
_LEEWAY = 2
_OF_WORK = ("busy", "visiting", "spending")
_ASK_FOR_TIMES = "ask for the years that matter with `availsim run`"


class TooShort(Exception):
    """The histories show that the plant needs a longer warm-up. They take `event_rate` events in a time unit."""

    def __init__(self, need: Need, event_rate: float) -> None:
        self.need, self.event_rate = need, event_rate


def require_warm_up(plan: WarmUp, time: float, experiment: Experiment) -> None:
    """Raises TooShort unless this time is enough for every unit, by how much it ran in the histories."""
    need = plan.need(warm_up.running_shares(experiment))
    if need.time > _LEEWAY * time:
        raise TooShort(need, experiment.events / experiment.histories / experiment.design.times[-1])


def too_slow(need: Need, plant: Plant) -> str:
    if need.time > 1e20:
        return f"'{need.name}' runs too seldom for a simulation to show how it wears"
    return f"'{need.name}' takes about {need.time:.0e} {plant.time_unit}s to settle, which is too long to simulate"


def long_run(context: Context, wanted: list[Quantity]) -> Answers:
    plan, like = WarmUp(context.plant, as_new=False), context.query.like
    need, rate = plan.need({}), time_scales.event_rate(context.plant)
    window = Window(*like.window) if like and like.window else plan.window(need, context.settings.max_events)
    stretch, warnings = 1, len(context.warnings)
    while True:
        if not _is_affordable(context, window, rate):
            raise NotApplicable(f"{too_slow(need, context.plant)}; {_ASK_FOR_TIMES}, or raise --max-events")
        del context.warnings[warnings:]
        try:
            answers = _in_window(context, wanted, plan, window)
        except TooShort as short:
            need, rate = short.need, min(rate, short.event_rate)
            window = plan.window(need, context.settings.max_events)
            continue
        drifting = {name for drift, name in DRIFTS.items() if _drifts(answers[drift], name, answers[name], context)}
        window, stretch = Window(*(STRETCH * time for time in window)), STRETCH * stretch
        if not drifting or stretch > MOST_STRETCH or not _is_affordable(context, window, rate):
            break
    unsettled = NotApplicable(f"the simulated plant does not settle, so it may have no long run; {_ASK_FOR_TIMES}")
    if drifting - {"busy"}:
        del context.warnings[warnings:]
        raise unsettled
    # Equipment that seldom runs may settle long after the plant's output has.
    of_work = [name for name in wanted if drifting and (name in _OF_WORK or isinstance(name, UserMeasure | Money))]
    settled = {name: answer for name, answer in answers.items() if name in wanted or answer.labels}
    return {**settled, **dict.fromkeys(of_work, unsettled)}


def _is_affordable(context: Context, window: Window, event_rate: float) -> bool:
    return sum(window) * event_rate <= sampling.most_events_a_history(context) and window.warm_up < 1e20


def _drifts(drift: Estimate, name: str, level: Estimate, context: Context) -> bool:
    shortfall = abs(level.value.item() - summaries.at_full_capacity(name))
    by_chance, by_rounding = DRIFT * drift.margin.item(), 1e-9 * shortfall
    too_small_to_matter = context.settings.precision * min(shortfall, 1 - shortfall) / 4
    return abs(drift.value.item()) > max(by_chance, by_rounding, too_small_to_matter)


def _in_window(context: Context, wanted: list[Quantity], plan: WarmUp, window: Window) -> dict[Quantity, Estimate]:
    plant, length = context.plant, window.length
    # A renewal that happens once has no bearing on the long run, and would put the units that were run in back in step.
    shutdowns = [
        stop if stop.every else stop._replace(renews=tuple(name for name in stop.renews if name not in plan.run_ins))
        for stop in plant.shutdowns
    ]
    tables, columns, task = simulated_means.tables_for(
        replace(plant, shutdowns=tuple(shutdowns)), wanted, plan.run_ins, True
    )
    means = [quantity for quantity in wanted if quantity != LEVELS and not isinstance(quantity, Loss)]
    means = list(dict.fromkeys([*means, *DRIFTS.values(), *DRIFTS]))
    longest_outage = min(simulated_means.LONGEST_OUTAGE * time_scales.longest_wait(plant) / length, 1.0)
    per_demand = simulated_means.one_over(plant.demanded.mean)
    scales = simulated_means.Scales(1 / length, per_demand / length)

    def estimator(experiment: Experiment) -> dict[Quantity, Estimate]:
        answers = simulated_means.losses(experiment, wanted, scales, longest_outage, context.settings.precision)
        overlap, overlaps = plan.unseen_overlap(experiment.histories, length)
        for quantity in means:
            if quantity in DRIFTS:
                answers[quantity] = sampling.of_quantity(
                    experiment, means.index(quantity), -longest_outage, longest_outage
                )
            elif quantity == "stuck":
                answers[quantity] = Estimate.within(experiment.tally.mean[means.index(quantity)][None])
            else:
                share = 1 / length if quantity in FLOWS or isinstance(quantity, Money) else longest_outage
                answers[quantity] = simulated_means.mean_of(experiment, quantity, 1.0, share)
                if overlap and quantity in plan.moved_by_overlaps:
                    unseen = overlaps if quantity in FLOWS else overlap
                    answers[quantity] = answers[quantity].widened(unseen).clipped(0, np.inf if quantity in FLOWS else 1)
        if LEVELS in wanted:
            answers[LEVELS] = _levels(experiment, length)
        return answers

    task = replace(task, jitter=window.jitter, first_scored=1, notes_duties=True, keeps_levels=LEVELS in wanted)
    times = window.warm_up + np.array([0, length / 2, length])
    design = Design(tables, times, task, summaries.LongRun(tuple(means), columns, length, per_demand))
    check = partial(require_warm_up, plan, window.warm_up)
    experiment, answers = sampling.sample(context, sampling.Study(design, estimator, GROUPS, check))
    context.effort = sampling.effort_of(experiment)._replace(window=window)
    return answers


def _levels(experiment: Experiment, length: float) -> Estimate:
    if len(experiment.levels) > records.LEVEL_SLOTS / 4:
        raise NotApplicable(f"the plant has more than {records.LEVEL_SLOTS // 4:,} levels of capacity")
    below = np.array([*experiment.levels.values()]).reshape(-1, GROUPS).T
    full = experiment.histories / GROUPS * length - below.sum(axis=1)
    # What is left at full capacity may be rounding alone.
    full[full < 1e-9 * below.sum(axis=1)] = 0
    times, levels = np.column_stack([below, full]), (*experiment.levels, 1.0)
    if experiment.design.tables.draft.plant.demand:
        # The histories have then noted every level.
        times, levels = below, levels[:-1]
    return sampling.of_groups(experiment, times[:, :, None] / length, levels).clipped(0, 1)
