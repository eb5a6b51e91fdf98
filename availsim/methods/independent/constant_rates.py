"""A plant under `while_down: continue`, by parts: they are independent, and only the structure joins them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from availsim.methods import full_chain
from availsim.methods.chain import rewards
from availsim.methods.chain.basic_events import BasicEvent, Drawn
from availsim.methods.chain.process import Process, lumping
from availsim.methods.estimates import Estimate
from availsim.methods.independent import diagram_losses, fates, part_integrals
from availsim.methods.independent.basic_levels import in_long_run, levels_of_part
from availsim.methods.independent.convolution import OF_UP, combine, is_tree
from availsim.methods.independent.decision_diagram import other_reads
from availsim.methods.independent.levels import Levels, PartLevels
from availsim.methods.independent.part_integrals import Part
from availsim.methods.method import Answers, Context, NotApplicable, by_parts
from availsim.methods.ranking import cuts
from availsim.methods.series.decomposition import parts_of
from availsim.model import draws, quantities
from availsim.model.quantities import INTEGRALS, LEVELS, Cause, Gain, Loss, Quantity, UserMeasure
from availsim.model.subsystems import States
from availsim.structure.graph import graph_of

_MOST_REWARDS = 30_000_000
# Up to this many states, over all points of a sweep, the full chain is quicker than a decision diagram.
_SMALL_CHAIN = 1000
# The losses of blocks in series come from their own chains, if none has more subsystems than this.
_SMALL_BLOCK = 10


def parts_with_levels(context: Context, wanted: Sequence[Quantity]) -> list[Part]:
    plant, settings = context.plant, context.settings
    has_times = context.query.times is not None
    processes = [context.chains.independent(part, over_time=has_times) for part in parts_of(context, False, wanted)]
    states = math.prod(len(process.chain) for process in processes)
    is_small = states * context.points <= min(_SMALL_CHAIN, settings.max_states) and not plant.ages
    if is_small and not (settings.always_by_parts or draws.drawn_subsystems(plant)) and not is_tree(graph_of(plant)):
        raise NotApplicable("the full chain costs less")
    unplanned, flows, reads = plant.has_planned_stops, "failing" in wanted or "failures" in wanted, other_reads(plant)
    return [(process, levels_of_part(process, unplanned, flows, reads)) for process in processes]


def long_run_levels(process: Process, levels: PartLevels) -> Levels:
    shares = process.in_long_run.shares
    if isinstance(process, BasicEvent) and len(levels.groups) == len(levels.table):
        return in_long_run(process, levels)
    is_counted = levels.counted >= 0
    flows = (process.generator.rates * shares[:, process.chain.source]).T[is_counted]
    by_level = lumping(levels.groups, len(levels.table)) @ shares.T
    return levels.holding(by_level, lumping(levels.counted[is_counted], levels.pairs.shape[1]) @ flows)


def _as_far_as_possible(
    solve: Callable[[list[Quantity]], Answers], wanted: list[Quantity]
) -> Mapping[Quantity, Estimate | NotApplicable]:
    """A structure that has too many levels of capacity may still tell whether the plant is up."""
    try:
        return solve(wanted)
    except NotApplicable as declined:
        of_up = [name for name in wanted if rewards.integrand(name) in (*OF_UP, "stuck", "busy", *quantities.FLOWS)]
        if len(of_up) in (0, len(wanted)):
            raise
        return {**dict.fromkeys(wanted, declined), **solve(of_up)}


def long_run(context: Context, wanted: list[Quantity]) -> Answers:
    parts = parts_with_levels(context, wanted)
    processes = [process for process, _ in parts]
    if "stuck" in wanted and not all(isinstance(part, Drawn) or part.in_long_run.has_one_class for part in processes):
        raise NotApplicable("a part has more than one long run")
    accuracy = by_parts([process.in_long_run.accuracy for process in processes])
    sums = _summed_over_parts(context, processes, wanted)
    distributions = [long_run_levels(*part) for part in parts]

    def joined(names: list[Quantity]) -> Answers:
        values = combine(context.plant, distributions, [name for name in names if name != "stuck"])
        if "stuck" in names:
            values["stuck"] = fates.can_stay_failed(context.plant, processes, distributions).astype(float)
        answers = context.estimates({name: values[name][:, None] for name in names if name != LEVELS}, accuracy)
        if LEVELS in names:
            capacities, shares = values[LEVELS]
            answers[LEVELS] = full_chain.by_level(capacities, shares, accuracy)
        return answers

    of_structure = _as_far_as_possible(joined, [name for name in wanted if name not in sums])
    return {**context.estimates({name: value[:, None] for name, value in sums.items()}, accuracy), **of_structure}


def _summed_over_parts(context: Context, processes: list[Process], wanted: list[Quantity]) -> dict[Quantity, Any]:
    """The long-run quantities that don't depend on the structure, by point."""

    def mean(process: Process, reward: np.ndarray) -> np.ndarray:
        return (process.in_long_run.shares * reward).sum(axis=1)

    def rate(process: Process, quantity: Quantity) -> np.ndarray:
        return mean(process, process.flow(rewards.of_transitions(process.chain, quantity)))

    sums: dict[Quantity, Any] = {}
    for name in wanted:
        if isinstance(name, UserMeasure):
            sums[name] = sum(
                mean(part, rewards.share_of_user_measure(part.chain, name, context.plant)) for part in processes
            )
        elif name == "spending":
            sums[name] = sum(rate(process, name) for process in processes)
    if "busy" in wanted or "visiting" in wanted:
        # P(busy) = Σⱼ P(j is busy) Π_{i<j} P(i is idle), and a visit begins in one part while all others are idle.
        busy, visiting, all_idle = np.zeros(1), np.zeros(1), np.ones(1)
        for process in processes:
            idle = mean(process, ~process.chain.busy)
            busy = busy + all_idle * mean(process, process.chain.busy)
            visiting = visiting * idle + all_idle * rate(process, "visiting")
            all_idle = all_idle * idle
        sums |= {"busy": busy, "visiting": visiting}
    return {name: value for name, value in sums.items() if name in wanted}


def over_time(context: Context, wanted: list[Quantity]) -> Answers:
    parts = parts_with_levels(context, wanted)
    if any(len(levels.groups) * (len(levels.table) + levels.pairs.shape[1]) > _MOST_REWARDS for _, levels in parts):
        raise NotApplicable("a part has too many states and levels of capacity")
    measures = [name for name in wanted if isinstance(name, UserMeasure)]
    sums: dict[Quantity, Any] = dict.fromkeys(measures, 0.0)
    distributions, accuracies = [], []
    for process, levels in parts:
        earned = [rewards.share_of_user_measure(process.chain, name, context.plant) for name in measures]
        earned += list(levels.indicators()[:, None])
        values, _, part_accuracy = process.transient(rewards.stacked(earned, len(process.chain)), context.times)
        for column, name in enumerate(measures):
            sums[name] += values[:, :, column]
        distributions.append(levels.holding(values[:, :, len(measures) :].reshape(-1, len(levels.table)).T))
        accuracies.append(part_accuracy)
    accuracy = by_parts(accuracies)

    def joined(names: list[Quantity]) -> Answers:
        now = combine(context.plant, distributions, [name for name in names if name not in INTEGRALS])
        answers = context.estimates({name: value.reshape(context.points, -1) for name, value in now.items()}, accuracy)
        totals: list[Quantity] = [name for name in names if name in INTEGRALS]
        if totals:
            answers |= part_integrals.integrals(context, parts, totals, accuracy)
        return answers

    of_structure = _as_far_as_possible(joined, [name for name in wanted if name not in sums])
    return {**context.estimates(sums, accuracy), **of_structure}


def spent(context: Context, wanted: list[Quantity]) -> Answers:
    """Each part has its own costs, whatever the structure."""
    processes = [context.chains.independent(part, over_time=True) for part in parts_of(context, False)]
    totals, accuracies = zip(*(full_chain.followed(part, wanted, context.times) for part in processes), strict=True)
    return context.estimates({"spent": np.sum([total["spent"] for total in totals], axis=0)}, by_parts(accuracies))


def losses(context: Context, wanted: list[Quantity]) -> Answers:
    """The gains come with them where they can, since solving again for each subsystem takes long."""
    plant, times, graph = context.plant, context.query.times, graph_of(context.plant)
    if is_tree(graph) and not (plant.blocks or draws.drawn_subsystems(plant)):
        largest = max(len(graph.subsystems_within(block)) for block in graph.nodes[graph.root].members)
        if largest <= _SMALL_BLOCK:
            raise NotApplicable("the blocks' own chains cost less")
    parts = parts_with_levels(context, [])
    distributions, accuracies = [], []
    for process, levels in parts:
        if times is None:
            distributions.append(long_run_levels(process, levels))
            accuracies.append(process.in_long_run.accuracy)
        else:
            values, _, accuracy = process.transient(levels.indicators().T[None].astype(float), times)
            distributions.append(levels.holding(values[0].T))
            accuracies.append(accuracy)
    downtime, planned = diagram_losses.downtime(graph, distributions)
    amounts: dict[Quantity, np.ndarray] = {
        loss: planned if loss.of == "planned" else downtime for loss in wanted if isinstance(loss, Loss)
    }
    as_new = {graph.numbers[str(levels.names[0])]: int(levels.groups[0]) for _, levels in parts}
    if all(_starts_as_if_perfect(*part) for part in parts):
        amounts |= dict.fromkeys((Gain("up"), Gain("production")), diagram_losses.gains(graph, distributions, as_new))
    causes, accuracy = (*(Cause(subsystem.id) for subsystem in plant.subsystems), Cause("")), by_parts(accuracies, 2)
    return {
        name: replace(Estimate.within(amount[:, None], accuracy), labels=causes[: len(amount)])
        for name, amount in amounts.items()
    }


def _starts_as_if_perfect(process: Process, levels: PartLevels) -> bool:
    """Whether the part is one subsystem, which would keep to its first level if it never failed."""
    if isinstance(process, BasicEvent):
        return process.chain.capacity[0] == cuts.capacity_as_new(process.subsystem)
    first, *others = process.chain.model.plant.subsystems
    if others or first.maintenance or any(first.initial):
        return False
    is_best = levels.table[levels.groups[0], 0] == levels.table[:, 0].max()
    return not isinstance(first.form, States) or (is_best and len(levels.names) == 1)
