"""Reliability and the mean time to failure. Until the plant fails, parts in series don't affect each other."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from availsim.methods import paused
from availsim.methods.chain_cache import Solved, Unsuited, Workshop, by_parts
from availsim.methods.process import Process
from availsim.solvers.steady_state import long_run
from availsim.solvers.transient import operating_time

_SMALL_CHAIN = 150
_LARGEST_PART = 1500


def processes(shop: Workshop, markov: bool, over_time: bool = False) -> tuple[list[Process], bool]:
    """The parts, and whether a planned stop of one pauses the others."""
    found = [shop.process(part, True, markov, over_time) for part in shop.parts(True)]
    if all((each.chain.up | each.chain.failed).all() for each in found):
        return found, False
    paused.require_own_planned_stops(found)
    if shop.plant.modes not in ({"pause"}, {"continue"}):
        raise Unsuited
    return found, shop.plant.modes == {"pause"}


def _product(found: list[Process], points: int, times: np.ndarray) -> tuple[dict[str, np.ndarray], float, list[str]]:
    surviving, failed = np.ones((points, len(times))), np.zeros((points, len(times)))
    error = 0.0
    methods: list[str] = []
    for process in found:
        own = process.chain.failed
        if own[0]:
            return {"reliability": 0 * surviving, "unreliability": 1 + 0 * surviving}, 0.0, []
        if own.any():
            course = process.course(np.array([~own, own], float).T[None], times, to_failure=True)
            surviving, failed = surviving * course.values[:, :, 0], failed + surviving * course.values[:, :, 1]
            error, methods = error + course.error, [*methods, course.method]
    return {"reliability": surviving, "unreliability": failed}, error, methods


def whole_reliability(shop: Workshop, wanted: list[str], times: np.ndarray) -> Solved:
    figures, error, methods = _product([shop.process(shop.plant, True, over_time=True)], shop.points, times)
    return Solved(figures, error, "".join(methods))


def reliability_by_parts(shop: Workshop, wanted: list[str], times: np.ndarray) -> Solved:
    found, pausing = processes(shop, markov=False, over_time=True)
    if not pausing or any(each.chain.failed[0] for each in found):
        figures, error, methods = _product(found, shop.points, times)
        return Solved(figures, error, by_parts(methods))
    found, _ = processes(shop, markov=True)
    parts = _all_on_shared_clock(shop, found, True, paused.LARGEST_PART, 2000)
    (now, so_far), error = paused.followed(shop, parts, fold, times)
    figures = {"reliability": now[0], "unreliability": so_far[1]}
    return Solved(figures, error, by_parts(["Laplace transform"]))


def whole_mttf(shop: Workshop, wanted: list[str], times: None) -> Solved:
    values, error, method = shop.process(shop.plant, True).time_to_failure()
    return Solved({"mttf": values[:, None]}, error, method)


def mttf_by_parts(shop: Workshop, wanted: list[str], times: None) -> Solved:
    """The transform of the reliability at s = 0."""
    found, pausing = processes(shop, markov=True)
    mttf = np.zeros(shop.points)
    if any(each.chain.failed[0] for each in found):
        return Solved({"mttf": mttf[:, None]}, 0.0, "")
    parts = _all_on_shared_clock(shop, found, pausing, _LARGEST_PART, _SMALL_CHAIN)
    each = np.array([long_run.time_to_reach(own.generator, own.chain.failed).values for own in found])
    ends = np.isfinite(each).any(axis=0)
    mttf[~ends] = np.inf
    parts = [part.at(ends) for part in parts]
    if ends.any():
        # A long tail may hide behind a short mean; past this time it would need a chance below 1e-18 to matter.
        longest = min(2.0**66 * each.min(axis=0)[ends].max(), 1e300)
        reach = operating_time.outlived(parts[each[:, ends].max(axis=1).argmin()], longest)
        shop.effort += sum(3e-9 * len(part.runs) ** 3 + 2e-6 * len(part.runs) ** 2 for part in parts)
        mttf[ends] = operating_time.transform(parts, np.zeros(ends.sum()), lambda own: fold(own)[:1], reach)[0]
    return Solved({"mttf": mttf[:, None]}, 1e-11, by_parts(["integral of the reliability"]))


def _all_on_shared_clock(
    shop: Workshop, found: list[Process], pausing: bool, largest: int, small_chain: int
) -> list[operating_time.Part]:
    sizes = [int(np.count_nonzero(~each.chain.failed)) for each in found]
    if shop.plant.reads_time or max(sizes) > largest:
        raise Unsuited
    is_small = math.prod(sizes) * (len(sizes) + 1) <= min(8 * small_chain, shop.settings.max_states)
    if is_small and not (shop.settings.always_by_parts or shop.approximated):
        raise Unsuited
    return [on_shared_clock(each, pausing) for each in found]


def on_shared_clock(process: Process, pausing: bool) -> operating_time.Part:
    """Without its failed states. It earns 1 and its rate of failing, whether up or in a planned stop."""
    alive = ~process.chain.failed
    rates = process.generator.within(alive, sink=True).dense()[:, :-1]
    lost = rates[:, :, -1]
    earned = np.stack([np.ones_like(lost), lost], axis=2)
    return operating_time.Part(rates[:, :, :-1], lost, process.chain.up[alive] | (not pausing), earned, earned)


def fold(parts: Iterator[np.ndarray]) -> np.ndarray:
    """The chance of no failure so far, and the rate of the first."""
    running: Any = 1.0
    stopped: Any = 0.0
    failing: Any = 0.0
    for up, fails_when_up, planned, fails_when_planned in parts:
        stopped = stopped * up + running * planned
        failing = failing * up + running * (fails_when_up + fails_when_planned)
        running = running * up
    return np.array([running + stopped, failing])
