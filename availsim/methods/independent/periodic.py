"""A plant with a calendar under `while_down: continue`, by parts. They are independent at each instant, but they keep
to one calendar, so their long run is the average of a product and not the product of their averages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from availsim.methods import full_chain
from availsim.methods.chain import loss_shares, rewards
from availsim.methods.chain.basic_events import Drawn
from availsim.methods.chain.calendar_process import CalendarProcess, with_sink
from availsim.methods.chain.drawn_on_calendar import DrawnOnCalendar
from availsim.methods.chain.process import Process
from availsim.methods.estimates import Estimate
from availsim.methods.independent.structure_product import MOST_REWARDS, StructureProduct, no_date_fails
from availsim.methods.method import Answers, Context, NotApplicable, by_parts
from availsim.methods.series import attribution, paused, survival
from availsim.methods.series.decomposition import parts_of
from availsim.model.draws import drawn_subsystems
from availsim.model.plant import Plant
from availsim.model.quantities import INTEGRALS, LEVELS, MTTF, Quantity, UserMeasure
from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.calendar import curves, first_failure, products, timeline
from availsim.solvers.calendar.cycle import Cycle

# An answer with a larger relative error is left to another method.
_LARGEST_ERROR = 1e-3
_IN_TIME = Accuracy("", ErrorKind.ESTIMATE, 0.0, 0.0)


def _processes(context: Context, whole_blocks: bool, wanted: Sequence[Quantity] = ()) -> list[Process]:
    chains, pieces = context.chains, parts_of(context, whole_blocks, wanted)
    return [(chains.independent if drawn_subsystems(part) else chains.process)(part, markov=True) for part in pieces]


def _with_dates(process: Process) -> CalendarProcess:
    """A part that has no dates is followed in the same way."""
    if isinstance(process, Drawn):
        return DrawnOnCalendar(process)
    return process if isinstance(process, CalendarProcess) else CalendarProcess(process.chain, 1, process.settings)


def _without_failures_at_dates(
    plant: Plant, processes: list[Process], wanted: list[Quantity]
) -> tuple[list[Quantity], dict[Quantity, Estimate | NotApplicable]]:
    """What the parts can give, and the answers that decline the rest."""
    counts = [name for name in wanted if name in ("failing", "failures")]
    if not counts or no_date_fails(plant, processes):
        return wanted, {}
    return [name for name in wanted if name not in counts], dict.fromkeys(counts, NotApplicable("a date may fail it"))


def _averages(
    product: products.Product, processes: list[Process], earned: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Of a product of each part's rewards, which are by (state, reward); and the errors."""
    varies = [isinstance(process, CalendarProcess) and process.cycle.repeats for process in processes]
    parts: list[products.Periodic | np.ndarray] = []
    for process, reward, is_periodic in zip(processes, earned, varies, strict=True):
        if is_periodic and sum(varies) > 1:
            dated = _with_dates(process)
            curve = curves.curve_of(dated.cycle.late_period, with_sink(reward), dated.seconds)
            parts.append(products.Periodic(curve, dated.cycle.period))
        else:
            parts.append(process.in_long_run.shares[0] @ reward)
    return products.average(product, parts, _with_dates(processes[0]).seconds / 6)


def _estimate(values: np.ndarray, errors: np.ndarray, of_parts: Accuracy) -> Estimate | NotApplicable:
    """The errors of integrating over time are added to those of the parts."""
    if errors.sum() > _LARGEST_ERROR * np.abs(values).sum():
        return NotApplicable("the periods of the calendar have no common multiple that is short enough")
    estimate = Estimate.within(values, of_parts.plus(_IN_TIME) if errors.any() else of_parts, np.abs(values))
    largest = float(np.max(errors / np.maximum(np.abs(values), 1)))
    return replace(estimate, low=estimate.low - errors, high=estimate.high + errors, error=estimate.error + largest)


def _work(means: list[np.ndarray]) -> np.ndarray:
    """The chance of work in any part, and the rate at which all work ends. No date ends any, and in the long run
    it ends as often as it begins."""
    busy: Any = 0.0
    ending: Any = 0.0
    all_idle: Any = 1.0
    for is_idle, is_busy, ends in means:
        busy, ending = busy * (is_idle + is_busy) + all_idle * is_busy, ending * is_idle + all_idle * ends
        all_idle = all_idle * is_idle
    return np.array([busy, ending])


def _work_rewards(process: Process) -> np.ndarray:
    chain = process.chain
    return np.array([~chain.busy, chain.busy, process.flow(chain.busy[chain.source] & ~chain.busy[chain.target])[0]]).T


def _spending(process: Process) -> float:
    between_dates = process.in_long_run.shares[0] @ process.flow(rewards.of_transitions(process.chain, "spending"))[0]
    return float(between_dates) + process.rate_at_dates("spending")


def long_run(context: Context, wanted: list[Quantity]) -> Answers:
    plant, processes = context.plant, _processes(context, False, wanted)
    accuracy = by_parts([process.in_long_run.accuracy for process in processes])
    wanted, answers = _without_failures_at_dates(plant, processes, wanted)
    sums: dict[Quantity, Any] = {}
    for name in wanted:
        if isinstance(name, UserMeasure):
            sums[name] = sum(
                part.in_long_run.shares @ rewards.share_of_user_measure(part.chain, name, plant)[0]
                for part in processes
            )
        elif name == "spending":
            sums[name] = sum(map(_spending, processes)) + full_chain.cost_of_shutdowns(plant)
    answers |= context.estimates({name: np.reshape(value, (1, 1)) for name, value in sums.items()}, accuracy)
    if "busy" in wanted or "visiting" in wanted:
        values, errors = _averages(_work, processes, list(map(_work_rewards, processes)))
        for row, name in enumerate(("busy", "visiting")):
            if name in wanted:
                answers[name] = _estimate(values[None, [row]], errors[None, [row]], accuracy)
    if "failing_hidden" in wanted:
        hidden = StructureProduct(plant, processes, ["failing"], only_hidden=True)
        values, errors = _averages(hidden, processes, hidden.rewards)
        answers["failing_hidden"] = _estimate(values[:, None], errors[:, None], accuracy)
    long_runs = (
        part.cycle.in_long_run if isinstance(part, CalendarProcess) else part.in_long_run for part in processes
    )
    if "stuck" in wanted and not all(part.has_one_class for part in long_runs):
        answers["stuck"] = NotApplicable("a part has more than one long run")
    names = sorted((name for name in wanted if name not in answers), key=lambda name: name == LEVELS)
    if names:
        structure = StructureProduct(plant, processes, ["alive" if name == "stuck" else name for name in names])
        values, errors = _averages(structure, processes, structure.rewards)
        for row, name in enumerate(names):
            rows = slice(row, None if name == LEVELS else row + 1)
            answer = _estimate(values[rows, None], errors[rows, None], accuracy)
            if name == "stuck":
                answer = Estimate.within((values[rows, None] == 0).astype(float))
            elif name == LEVELS and isinstance(answer, Estimate):
                answer = replace(answer, labels=tuple(structure.capacities.tolist()))
            answers[name] = answer
    return answers


def over_time(context: Context, wanted: list[Quantity]) -> Answers:
    plant, times = context.plant, context.times
    processes = _processes(context, False, wanted)
    wanted, answers = _without_failures_at_dates(plant, processes, wanted)
    traces = [_with_dates(process).trace(times) for process in processes]
    accuracy = by_parts([trace.route.accuracy for trace in traces])

    def at_times(earned: list[np.ndarray]) -> list[np.ndarray]:
        by_part = zip(traces, earned, strict=True)
        return [trace.values(with_sink(reward))[trace.route.legs_at(times)].T for trace, reward in by_part]

    values: dict[Quantity, np.ndarray] = {}
    for name in (name for name in wanted if isinstance(name, UserMeasure)):
        values[name] = np.sum(
            at_times([rewards.share_of_user_measure(part.chain, name, plant).T for part in processes]), axis=0
        )
    if now := [name for name in wanted if name not in (*values, *INTEGRALS)]:
        structure = StructureProduct(plant, processes, now)
        values |= dict(zip(now, structure(at_times(structure.rewards))[:, None], strict=True))
    answers |= context.estimates(values, accuracy)
    for only_hidden in (False, True):
        totals = [name for name in wanted if name in INTEGRALS and (name == "hidden_failures") == only_hidden]
        sums = errors = np.zeros((len(totals), len(times)))
        if totals and times[-1]:
            integrands: list[Quantity] = ["failing"] if only_hidden else list(map(rewards.integrand, totals))
            structure = StructureProduct(plant, processes, integrands, only_hidden)
            seconds = _with_dates(processes[0]).seconds
            by_part = zip(traces, structure.rewards, strict=True)
            parts = [curves.curve_of(trace, with_sink(reward), seconds) for trace, reward in by_part]
            sums, errors = products.integrals(structure, parts, times, seconds)
        answers |= {name: _estimate(sums[[row]], errors[[row]], accuracy) for row, name in enumerate(totals)}
    return answers


def hidden_failures_of_chain(context: Context, wanted: list[Quantity]) -> Answers:
    """For a plant that does not split. No date causes a hidden failure, so they are the integral of a rate."""
    process = _with_dates(context.chains.process(context.plant, markov=True))
    rate = process.flow(rewards.of_transitions(process.chain, "failing_hidden"))
    _, totals, accuracy = process.transient(rate[:, :, None], context.times)
    return {"hidden_failures": Estimate.within(totals[:, :, 0], accuracy, rate.max() * context.times)}


def mttf(context: Context, wanted: list[Quantity]) -> Answers:
    processes = survival.independent_until_failure(context)
    if any(process.chain.failed[0] for process in processes):
        return {MTTF: Estimate.within(np.zeros((1, 1)))}
    # A part whose dates don't repeat takes a period that the plant has anyway.
    any_period = timeline.as_fraction(min(context.plant.periods, default=1.0))
    mean, accuracy = first_failure.mean_time([Cycle(_with_dates(part).until_failure, any_period) for part in processes])
    if accuracy.relative > _LARGEST_ERROR:
        raise NotApplicable("the periods of the calendar have no common multiple that is short enough")
    return {MTTF: Estimate.within(np.array([[mean]]), by_parts([accuracy]))}


def losses(context: Context, wanted: list[Quantity]) -> Answers:
    processes = _processes(context, True)
    paused.require_own_planned_stops(processes)
    series = loss_shares.InSeries([process.chain for process in processes], attribution.losses_among(wanted), False)
    if any(np.prod(matrix.shape) > MOST_REWARDS for matrix in series.rewards):
        raise NotApplicable("a part has too many states and causes")
    labels: list[Any] = []

    def product(means: list[np.ndarray]) -> np.ndarray:
        totals = series.totals(means)
        labels[:] = [(loss, cause) for loss, amounts in totals.items() for cause in amounts]
        return np.array([totals[loss][cause] for loss, cause in labels] or [np.zeros(means[0].shape[1])])

    values, errors = _averages(product, processes, [matrix.T.toarray() for matrix in series.rewards])
    accuracy = by_parts([process.in_long_run.accuracy for process in processes], 2)
    answers: dict[Quantity, Estimate | NotApplicable] = {}
    for loss in series.losses:
        rows = {cause: row for row, (of, cause) in enumerate(labels) if of == loss}
        # Each kind of loss has the same rows, since a ranking sets them side by side.
        causes = attribution.causes_of(loss, context.plant, (cause for of, cause in labels if of.by == loss.by))
        # A cause that loses nothing takes the 0 that is put last.
        chosen = [rows.get(cause, -1) for cause in causes]
        answer = _estimate(np.append(values, 0)[chosen, None].clip(0), np.append(errors, 0)[chosen, None], accuracy)
        answers[loss] = replace(answer, labels=causes) if isinstance(answer, Estimate) else answer
    return answers
