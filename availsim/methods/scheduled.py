"""Parts in series on one clock, where some are semi-Markov and so may keep a schedule. No time is put in phases."""

from __future__ import annotations

import numpy as np

from availsim.base import progress
from availsim.methods import paused, refinement, rewards, survival
from availsim.methods.chain_cache import Solved, Unsuited, Workshop, by_parts, is_exact_in_phases, is_semi_markov
from availsim.methods.process import Process, SemiMarkov
from availsim.methods.series_product import SeriesFold
from availsim.solvers.generator import NotConverged
from availsim.solvers.semi_markov import clock_parts, shared_lattice
from availsim.solvers.steady_state import long_run
from availsim.solvers.transient import operating_time

_LARGEST_PART = 400
_METHOD = by_parts([shared_lattice.METHOD])


def _require_exact_parts(shop: Workshop, wanted: list[str]) -> None:
    parts = shop.parts(True, wanted)
    exact = [is_exact_in_phases(part) for part in parts]
    if shop.plant.reads_time or all(exact) or not all(map(np.logical_or, exact, map(is_semi_markov, parts))):
        raise Unsuited


def _require_worth_it(found: list[Process], times: np.ndarray) -> None:
    """Phases are the quicker way, unless some time is too sharp for them."""
    chains = [each.chain for each in found if isinstance(each, SemiMarkov)]
    if all(refinement.fewest_phases(chain, times)[0] <= refinement.PHASES[-1] for chain in chains):
        raise Unsuited
    if max(len(each.chain) for each in found) > _LARGEST_PART:
        raise Unsuited


def course(shop: Workshop, wanted: list[str], times: np.ndarray) -> Solved:
    _require_exact_parts(shop, wanted)
    found = paused.processes(shop, wanted)
    _require_worth_it(found, times)
    if not all(each.chain.up[0] for each in found):
        raise Unsuited
    names = list(dict.fromkeys(rewards.INTEGRALS.get(name, name) for name in wanted))
    fold = SeriesFold(shop.plant, found, names)

    def part(process: Process, point: int) -> clock_parts.Part:
        chain = process.chain
        if not isinstance(process, SemiMarkov):
            own = operating_time.Part(
                process.generator.dense(), np.zeros((1, len(chain))), chain.up, *fold.rewards(process)
            )
            return clock_parts.Markov(own.at([point]))
        running, stopped = (own[point % len(own)] for own in fold.rewards(process, with_flows=False))
        counts = np.outer(rewards.of_transitions(chain, "failing"), np.equal(fold.when_down, "failing"))
        return clock_parts.Renewing(process.ways_out(point, counts), chain.up, running, stopped)

    places = {name: (int(name in rewards.INTEGRALS), names.index(rewards.INTEGRALS.get(name, name))) for name in wanted}
    each_point = [[part(process, point) for process in found] for point in range(shop.points)]
    return _followed(each_point, lambda each: np.array(list(map(fold(each).get, names))), times, places, len(names))


def _followed(
    each_point: list[list[clock_parts.Part]],
    fold: operating_time.Fold,
    times: np.ndarray,
    places: dict[str, tuple[int, int]],
    figures: int,
) -> Solved:
    """`places` says of each name whether it is an integral, and of which of the fold's figures."""
    wanted = np.zeros((2, figures), bool)
    wanted[tuple(zip(*places.values(), strict=True))] = True
    progress.tell(f"Following {len(each_point[0]):,} parts")
    found = [shared_lattice.course(parts, fold, times, wanted) for parts in each_point]
    values = {name: np.array([own[place] for own, _ in found]) for name, place in places.items()}
    return Solved(values, max(error for _, error in found), _METHOD)


def _surviving(found: list[Process], pausing: bool, points: int) -> list[list[clock_parts.Part]]:
    """For each point, the parts with the rewards that `survival.fold` takes."""

    def part(process: Process, point: int) -> clock_parts.Part:
        chain = process.chain
        if not isinstance(process, SemiMarkov):
            return clock_parts.Markov(survival.on_shared_clock(process, pausing).at([point]))
        counts = np.outer(rewards.of_transitions(chain, "failing"), [0, 1])
        alive, runs = np.outer(~chain.failed, [1, 0]), chain.up if pausing else ~chain.failed
        return clock_parts.Renewing(process.ways_out(point, counts, to_failure=True), runs, alive, alive)

    if any(each.chain.failed[0] or len(each.chain) > _LARGEST_PART for each in found):
        raise Unsuited
    return [[part(process, point) for process in found] for point in range(points)]


def reliability(shop: Workshop, wanted: list[str], times: np.ndarray) -> Solved:
    _require_exact_parts(shop, [])
    found, pausing = survival.processes(shop, markov=False)
    _require_worth_it(found, times)
    if not pausing:
        raise Unsuited
    places = {"reliability": (0, 0), "unreliability": (1, 1)}
    return _followed(_surviving(found, pausing, shop.points), survival.fold, times, places, 2)


def mttf(shop: Workshop, wanted: list[str], times: None) -> Solved:
    _require_exact_parts(shop, [])
    found, pausing = survival.processes(shop, markov=False)
    each_point = _surviving(found, pausing, shop.points)
    lives = np.array([long_run.time_to_reach(each.generator, each.chain.failed).values for each in found]).T
    try:
        each = [
            shared_lattice.mean_life(parts, survival.fold, own) for parts, own in zip(each_point, lives, strict=True)
        ]
    except NotConverged:
        raise Unsuited from None
    values, errors = np.array(each).T
    if not errors.max() < refinement.LARGEST_ERROR:
        raise Unsuited
    return Solved({"mttf": values[:, None]}, 0.0, _METHOD, float(errors.max()))
