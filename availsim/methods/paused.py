"""A plant under `while_down: pause`, by parts: in series, they are independent on the clock of plant up-time."""

from __future__ import annotations

import math

import numpy as np

from availsim.base import progress
from availsim.methods import rewards
from availsim.methods.chain_cache import Solved, Unsuited, Workshop, by_parts, paused_states
from availsim.methods.full_chain import by_level
from availsim.methods.process import Process
from availsim.methods.series_product import SeriesFold
from availsim.solvers.generator import NotConverged
from availsim.solvers.transient import operating_time, over_time

LARGEST_PART = 400
_TOO_QUICK_TO_MATTER, _LONGEST_ROUND = 0.1, 8.0


def processes(shop: Workshop, wanted: list[str], markov: bool = False) -> list[Process]:
    if shop.plant.modes != {"pause"} or shop.plant.reads_time:
        raise Unsuited
    found = [shop.process(part, markov=markov) for part in shop.parts(True, wanted)]
    require_own_planned_stops(found)
    return found


def require_own_planned_stops(found: list[Process]) -> None:
    """A part that would go down if its unit came back from maintenance spoils the others' planned stops."""
    for chain in (process.chain for process in found if process.chain.model.maintenance):
        if chain.each(lambda status: status.up & ~status.renewed.up).any():
            raise Unsuited


def given_up(process: Process) -> np.ndarray:
    """The time in each state for each unit of the part's time up, by (point, state)."""
    shares = process.limit.shares
    up = shares @ process.chain.up
    if not up.all() or not process.limit.has_one_class:
        raise Unsuited
    return shares / up[:, None]


def long_run(shop: Workshop, wanted: list[str], times: None) -> Solved:
    found = processes(shop, wanted)
    fold = SeriesFold(shop.plant, found, wanted)
    sums = fold(
        np.concatenate([(given_up(each)[:, None] @ own)[:, 0].T for own in fold.rewards(each)]) for each in found
    )
    total = sums["up"] + sums["down"]
    sums["stuck"] = 0 * total
    figures = {name: (sums[name] / total)[:, None] for name in wanted if name != "levels"}
    figures |= by_level(np.append(0, fold.levels), sums["levels"] / total) if "levels" in wanted else {}
    limits = [each.limit for each in found]
    return Solved(figures, 2 * sum(limit.error for limit in limits), by_parts(limit.method for limit in limits))


def course(shop: Workshop, wanted: list[str], times: np.ndarray) -> Solved:
    found = processes(shop, wanted, markov=True)
    if not all(each.chain.up[0] and len(each.chain) <= LARGEST_PART for each in found):
        raise Unsuited
    if _chain_is_cheaper(shop, found, times):
        raise Unsuited
    # Uptime is taken from downtime, which has more digits to give.
    names = list(dict.fromkeys(["down", "up", *(rewards.INTEGRALS.get(name, name) for name in wanted)]))
    fold = SeriesFold(shop.plant, found, names)
    parts = [
        operating_time.Part(each.generator.dense(), np.zeros((1, len(each.chain))), each.chain.up, *fold.rewards(each))
        for each in found
    ]
    both, error = followed(shop, parts, lambda each: np.array(list(map(fold(each).get, names))), times)
    now, so_far = (dict(zip(names, half, strict=True)) for half in both)
    so_far["up"] = np.where(so_far["down"] < times / 2, times - so_far["down"], so_far["up"])
    figures = {name: so_far[rewards.INTEGRALS[name]] if name in rewards.INTEGRALS else now[name] for name in wanted}
    return Solved(figures, error, by_parts(["Laplace transform"]))


def followed(
    shop: Workshop, parts: list[operating_time.Part], fold: operating_time.Fold, times: np.ndarray
) -> tuple[np.ndarray, float]:
    """The figures and their integrals, by (which of the two, figure, point, time), and the error."""
    seconds = _seconds([int(part.runs.sum()) for part in parts], times)
    if shop.approximated and seconds > _LONGEST_ROUND:
        raise Unsuited
    shop.effort += seconds
    progress.tell(f"Following {len(parts):,} parts")
    try:
        each = [
            operating_time.course([part.at([k]) for part in parts], fold, times) for k in range(len(parts[0].rates))
        ]
    except NotConverged:
        raise Unsuited from None
    return np.stack([values for values, _ in each], axis=2), max(error for _, error in each)


def _chain_is_cheaper(shop: Workshop, found: list[Process], times: np.ndarray) -> bool:
    """By rough seconds for each point. The chain is the more exact, so it wins when both are quick."""
    sizes = [(int(each.chain.up.sum()), len(each.chain)) for each in found]
    states = paused_states(sizes)
    if states <= (shop.limit if shop.approximated else shop.settings.max_states) and not shop.settings.always_by_parts:
        transitions = 2 * len(found) * math.prod(up for up, _ in sizes) + states
        fastest = sum(each.generator.outflow.max() for each in found)
        chain = 1e-6 * states / shop.points + min(over_time.costs(states, transitions, fastest, times, shop.points))
        return chain < max(_seconds([up for up, _ in sizes], times), _TOO_QUICK_TO_MATTER / shop.points)
    return False


def _seconds(sizes: list[int], times: np.ndarray) -> float:
    """Roughly, for the transform of parts with this many states where the clock runs."""
    windows = 1 + math.log(max(times[-1], 1e-300) / times[times > 0].min(initial=times[-1] or 1e-300)) / math.log(2.5)
    return min(windows, len(times)) * sum(4e-3 + 1e-4 * size**2 + 4e-7 * size**3 for size in sizes)
