"""A plant under `while_down: continue`, by parts: they are independent, and only the structure joins them."""

from __future__ import annotations

from typing import Any

import numpy as np

from availsim.methods import rewards
from availsim.methods.convolution import PartLevels, combine
from availsim.methods.decomposition import parts_of, require_mixing
from availsim.methods.full_chain import by_level
from availsim.methods.method import Answers, Context, Method, NotApplicable, by_parts
from availsim.methods.process import Process, lumping
from availsim.methods.settings import Family
from availsim.model import features, quantities
from availsim.model.blocks import Block
from availsim.model.quantities import INTEGRALS, LEVELS, Own, Quantity
from availsim.solvers import extrapolation
from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.generator import NotConverged

SUPPORTS = features.BASIC
_MOST_REWARDS = 30_000_000
_FINEST = 64


def _parts(context: Context, wanted: list[Quantity], over_time: bool = False) -> list[tuple[Process, PartLevels]]:
    if context.plant.while_down != {"continue"} or not isinstance(context.plant.structure, Block):
        raise NotApplicable("the parts are not independent")
    found = [context.chains.process(part, over_time=over_time) for part in parts_of(context, False, wanted)]
    flows = not {"failing", "failures"}.isdisjoint(wanted)
    return [(process, PartLevels(process.chain, context.plant.has_planned_stops, flows)) for process in found]


def _long_run(context: Context, wanted: list[Quantity]) -> Answers:
    require_mixing(context.plant)
    found = _parts(context, wanted)
    own = [name for name in wanted if isinstance(name, Own)]
    sums: dict[Quantity, Any] = dict.fromkeys(["busy", "visiting", *own], 0.0)
    idle: Any = 1.0
    parts = []
    for process, levels in found:
        chain, shares = process.chain, process.limit.shares
        if "stuck" in wanted and not process.limit.has_one_class:
            raise NotApplicable("a part has more than one long run")
        flows = (process.generator.rates * shares[:, chain.source]).T
        by_pair = lumping(levels.counted[levels.counted >= 0], levels.pairs.shape[1]) @ flows[levels.counted >= 0]
        parts.append(levels.holding(lumping(levels.groups, len(levels.table)) @ shares.T, by_pair))
        sums["busy"] += idle * (shares @ chain.busy)
        sums["visiting"] *= shares @ ~chain.busy
        sums["visiting"] += idle * (rewards.of_transitions(chain, "visiting") @ flows)
        idle = idle * (shares @ ~chain.busy)
        for name in own:
            sums[name] += (shares * rewards.share_of_own(chain, name, context.plant)).sum(axis=1)
    sums |= combine(context.plant, parts, ["alive", *(name for name in wanted if name not in (*sums, "stuck", LEVELS))])
    sums["stuck"] = (sums["alive"] == 0).astype(float)
    figures = {name: sums[name][:, None] for name in wanted if name != LEVELS}
    accuracy = by_parts([process.limit.accuracy for process, _ in found])
    answers = context.estimates(figures, accuracy)
    if LEVELS in wanted:
        levels_reached, shares = combine(context.plant, parts, [LEVELS])[LEVELS]
        answers[LEVELS] = by_level(levels_reached, shares, accuracy)
    return answers


def _over_time(context: Context, wanted: list[Quantity]) -> Answers:
    found = _parts(context, wanted, over_time=True)
    if any(len(own.groups) * (len(own.table) + own.pairs.shape[1]) > _MOST_REWARDS for _, own in found):
        raise NotApplicable("a part has too many states and levels of capacity")
    own = [name for name in wanted if isinstance(name, Own)]
    figures: dict[Quantity, Any] = dict.fromkeys(own, 0.0)
    parts, accuracies, times = [], [], context.times
    for process, levels in found:
        earned = [rewards.share_of_own(process.chain, name, context.plant) for name in own]
        earned += list(levels.indicators()[:, None])
        values, _, accuracy = process.transient(rewards.stacked(earned, len(process.chain)), times)
        for column, name in enumerate(own):
            figures[name] += values[:, :, column]
        parts.append(levels.holding(values[:, :, len(own) :].reshape(-1, len(levels.table)).T))
        accuracies.append(accuracy)
    now = combine(context.plant, parts, [name for name in wanted if name not in (*own, *INTEGRALS)])
    figures |= {name: values.reshape(context.points, -1) for name, values in now.items()}
    accuracy = by_parts(accuracies)
    answers = context.estimates(figures, accuracy)
    if names := [name for name in wanted if name in INTEGRALS]:
        integrals, change = _integrals(context, found, list(map(rewards.integrand, names)), times, accuracy.error)
        accuracy = accuracy.plus(Accuracy("", ErrorKind.ESTIMATE, change, change))
        answers |= context.estimates(dict(zip(names, integrals, strict=True)), accuracy)
    return answers


def _integrals(
    context: Context, found: list[tuple[Process, PartLevels]], names: list[Quantity], times: np.ndarray, floor: float
) -> tuple[np.ndarray, float]:
    """By (figure, point, time). Each part's exact means over short cells are combined, and the cells halved."""
    if not times[-1]:
        return np.zeros((len(names), context.points, len(times))), 0.0
    edges = _edges([process for process, _ in found], times, "failing" in names)
    # Each part is solved once, on the finest cells; where the edges are many, they are fine enough themselves.
    finest = _FINEST if len(edges) < 400 else 4
    grid = np.append((edges[:-1, None] + np.diff(edges)[:, None] * np.arange(finest) / finest).ravel(), edges[-1])
    courses = [
        process.transient(own.indicators().T[None].astype(float), grid, own.counted if own.pairs.size else None)
        for process, own in found
    ]
    steps, sums = [], []
    for cells in (2**power for power in range(finest.bit_length())):
        widths, parts = np.diff(grid[:: finest // cells]), []
        for (_, levels), totals in zip(found, (each.integrals[:, :: finest // cells] for each in courses), strict=True):
            means = (np.diff(totals, axis=1) / widths[:, None]).reshape(-1, totals.shape[2]).T
            parts.append(levels.holding(means[: len(levels.table)], means[len(levels.table) :]))
        joined = np.array(list(combine(context.plant, parts, names).values())).reshape(len(names), context.points, -1)
        running = np.pad(np.cumsum(joined * widths, axis=2), ((0, 0), (0, 0), (1, 0)))
        steps.append(cells**-2.0)
        sums.append(running[:, :, np.searchsorted(edges, times) * cells])
        if len(sums) >= 3:
            best, moved = extrapolation.with_error(steps, sums, 5)
            change = float(np.max(moved / np.maximum(np.abs(best), 1e-290)))
            if change < max(1e-10, floor):
                break
    # Fixed times leave steps in the curves, and then halving gains less than extrapolation assumes.
    return best, 4 * change


def _edges(found: list[Process], times: np.ndarray, counts_failures: bool) -> np.ndarray:
    """The times, the instants where a curve jumps, and more times in a constant ratio."""
    instants = [np.unique(np.round(np.array(each.instants(times[-1])) / times[-1], 11)) for each in found]
    together = np.concatenate(instants)
    if counts_failures and len(np.unique(together)) < len(together):
        raise NotConverged("fixed times in different parts fall due at the same instant")
    jumps = np.unique(together)[:200] * times[-1]
    shortest = min(times[times > 0][0], 1 / max(sum(each.generator.outflow.max() for each in found), 1e-300)) / 4
    ladder = shortest * 2.0 ** np.arange(0, np.log2(times[-1] / shortest))
    # An edge within rounding of another would make a cell with no width.
    edges = np.unique([0, *times])
    for more in (jumps, ladder):
        nearest = np.searchsorted(edges, more).clip(1, len(edges) - 1)
        edges = np.union1d(edges, more[np.minimum(more - edges[nearest - 1], edges[nearest] - more) > 1e-6 * more])
    return edges


_NAME = "solving by parts"
LONG_RUN = Method(_NAME, Family.EXACT, SUPPORTS, _long_run, long_run={*quantities.LONG_RUN, Own}, takes_batches=True)
OVER_TIME = Method(
    _NAME, Family.EXACT, SUPPORTS, _over_time, over_time={*quantities.OVER_TIME, Own}, takes_batches=True
)
METHODS = [LONG_RUN, OVER_TIME]
