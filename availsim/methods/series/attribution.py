"""Splits downtime and lost production among their causes, from the chances of a chain's states."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from availsim.methods.chain import loss_shares
from availsim.methods.chain.process import Process
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, NotApplicable, by_parts
from availsim.methods.series import paused
from availsim.methods.series.decomposition import parts_of
from availsim.model.blocks import Condition
from availsim.model.plant import Plant
from availsim.model.quantities import Cause, Loss, Quantity
from availsim.solvers.accuracy import Accuracy

_MOST_CELLS = 5_000_000


def _distribution(process: Process, times: np.ndarray | None) -> tuple[np.ndarray, Accuracy]:
    if times is None:
        return process.in_long_run.shares[0], process.in_long_run.accuracy
    values, _, accuracy = process.transient(None, times)
    return values[0, 0], accuracy


def causes_of(loss: Loss, plant: Plant, seen: Iterable[Cause]) -> tuple[Cause, ...]:
    """Every subsystem and shutdown has a row, even if it loses nothing."""
    subsystems = [Cause(subsystem.id) for subsystem in plant.subsystems if loss.by == "subsystem"]
    shutdowns = [Cause(shutdown.name, is_shutdown=True) for shutdown in plant.shutdowns]
    return tuple(dict.fromkeys([*subsystems, *shutdowns, Cause(""), *seen]))


def answers_from(totals: loss_shares.Totals, context: Context, accuracy: Accuracy) -> dict[Quantity, Estimate]:
    answers: dict[Quantity, Estimate] = {}
    for loss, amounts in totals.items():
        labels = causes_of(loss, context.plant, amounts)
        nothing = np.zeros(1 if context.query.times is None else len(context.times))
        values = np.array([np.maximum(nothing + amounts.get(cause, 0.0), 0.0) for cause in labels])
        answers[loss] = replace(Estimate.within(values, accuracy), labels=labels)
    return answers


def losses_among(wanted: list[Quantity]) -> list[Loss]:
    return [loss for loss in wanted if isinstance(loss, Loss)]


def of_chain(context: Context, wanted: list[Quantity]) -> Answers:
    times = context.query.times
    process = context.chains.process(context.plant, over_time=times is not None)
    if times is not None and len(times) > 1:
        return _at_many_times(context, [process], wanted)
    chances, accuracy = _distribution(process, times)
    return answers_from(loss_shares.of_chain(process.chain, chances, losses_among(wanted)), context, accuracy)


def by_parts_in_series(context: Context, wanted: list[Quantity]) -> Answers:
    plant, times = context.plant, context.query.times
    pausing = plant.while_down == {"pause"} and times is None
    if not pausing and plant.while_down != {"continue"}:
        raise NotApplicable("the parts are not independent")
    processes = [context.chains.process(part, over_time=times is not None) for part in parts_of(context, True)]
    paused.require_own_planned_stops(processes)
    if times is not None and len(times) > 1:
        return _at_many_times(context, processes, wanted)
    chains = [process.chain for process in processes]
    chances, accuracies = zip(*(_distribution(process, times) for process in processes), strict=True)
    total = 1.0
    if pausing:
        paused.require_causes_of_stops(processes)
        chances = tuple(paused.time_per_uptime(process)[0] for process in processes)
        total += sum(chance @ ~chain.up for chance, chain in zip(chances, chains, strict=True))
    series = loss_shares.InSeries(chains, losses_among(wanted), pausing)
    totals = series.totals([rewards @ chance[:, None] for rewards, chance in zip(series.rewards, chances, strict=True)])
    totals = {loss: {cause: lost / total for cause, lost in amounts.items()} for loss, amounts in totals.items()}
    return answers_from(totals, context, by_parts(accuracies, 2))


def _at_many_times(context: Context, processes: list[Process], wanted: list[Quantity]) -> Answers:
    """Of independent parts in series. Only the means that the split needs are kept, and not each state's chance."""
    if isinstance(context.plant.structure, Condition):
        raise NotApplicable("the losses of an 'up' condition are split at one time only")
    series = loss_shares.InSeries([process.chain for process in processes], losses_among(wanted), False)
    if sum(matrix.shape[0] * (matrix.shape[1] + len(context.times)) for matrix in series.rewards) > _MOST_CELLS:
        raise NotApplicable("the parts have too many states and causes")
    solved = [
        process.transient(rewards.T.toarray()[None], context.times)
        for process, rewards in zip(processes, series.rewards, strict=True)
    ]
    totals = series.totals([values[0].T for values, _, _ in solved])
    return answers_from(totals, context, by_parts([accuracy for _, _, accuracy in solved], 2))
