"""Gets the figures that are asked for, each by the first way that holds for the plant."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import SolveError
from availsim.methods import (
    attribution,
    full_chain,
    independent,
    paused,
    refinement,
    rewards,
    scheduled,
    survival,
    synchronised,
)
from availsim.methods.chain_cache import Built, Solved, Unsuited, Workshop, is_exact_in_phases, is_semi_markov
from availsim.methods.settings import Settings
from availsim.model.plant import Plant
from availsim.solvers.generator import NotConverged
from availsim.statespace.explore import TooLarge

Way = Callable[[Workshop, list[str], Any], Solved]
_LONG_RUN = (paused.long_run, independent.long_run, full_chain.long_run)
_COURSE = (scheduled.course, paused.course, independent.course, full_chain.course)
_RELIABILITY = (scheduled.reliability, survival.reliability_by_parts, survival.whole_reliability)
_SHARES = (attribution.in_series, attribution.whole)
_WAYS: dict[str, Sequence[Way]] = {
    "mttf": (scheduled.mttf, survival.mttf_by_parts, survival.whole_mttf),
    "reliability": _RELIABILITY,
    "unreliability": _RELIABILITY,
    "shares": _SHARES,
    "state shares": _SHARES,
}
# These stand for figures with names of their own.
_MANY_FIGURES = ("levels", "shares", "state shares")
_TRY_SIMULATE = "`availsim simulate` needs no chain, and follows any plant over time"


class Solution(NamedTuple):
    """`figures` are by (point, time). `missing` says, for each that is out of reach, why."""

    figures: dict[str, np.ndarray]
    missing: dict[str, str]
    error: float
    methods: list[str]
    states: int | None
    relative: float


def solve(
    plant: Plant,
    wanted: Iterable[str],
    times: np.ndarray | None,
    points: int,
    settings: Settings,
    built: Built | None = None,
) -> Solution:
    """In the long run if `times` is None; else at each of them, which must rise."""
    _require_method_applies(plant, times, settings)
    shop = Workshop(plant, points, settings, built, np.inf if times is None else times[-1])
    groups: dict[tuple[Sequence[Way], str], list[str]] = {}
    for name in dict.fromkeys(wanted):
        ways = _WAYS.get(name, _LONG_RUN if times is None else _COURSE)
        groups.setdefault((ways, name if _stands_alone(shop, name) else ""), []).append(name)
    figures: dict[str, np.ndarray] = {}
    missing: dict[str, str] = {}
    methods: list[str] = []
    error = relative = 0.0
    # The full chain comes first where it is needed, since it serves for reliability too.
    for (ways, _), names in sorted(groups.items(), key=lambda group: group[1][0] in _WAYS):
        try:
            solved = _by_first_way(shop, ways, names, times)
        except (TooLarge, NotConverged) as failure:
            if settings.method != "auto":
                raise SolveError(str(failure)) from None
            mend = "raise --max-states, or note that " if isinstance(failure, TooLarge) and not plant.ages else ""
            missing |= dict.fromkeys(names, f"{failure}; {mend}{_TRY_SIMULATE}")
            continue
        figures |= solved.figures
        left_out = [name for name in names if name not in solved.figures and name not in _MANY_FIGURES]
        missing |= dict.fromkeys(left_out, f"{refinement.TOO_ROUGH}; {_TRY_SIMULATE}")
        error, relative = max(error, solved.error), max(relative, solved.relative)
        methods.append(solved.method)
    return Solution(figures, missing, float(error), methods, shop.states(), relative)


def _by_first_way(shop: Workshop, ways: Sequence[Way], names: list[str], times: np.ndarray | None) -> Solved:
    def attempt() -> Solved:
        for way in ways[:-1]:
            try:
                return way(shop, names, times)
            except Unsuited:
                continue
        return ways[-1](shop, names, times)

    if times is None and shop.plant.ages:
        synchronised.require_no_lockstep(shop.plant)
    solved = refinement.refined(shop, attempt, times)
    if shop.settings.method == "auto" and not solved.error <= refinement.LARGEST_ERROR:
        raise NotConverged(f"{solved.method} leaves an error of {solved.error:.1g}")
    return solved


def _stands_alone(shop: Workshop, name: str) -> bool:
    """Whether this figure may be out of reach where the others are not: an own measure may need larger parts."""
    if not name.startswith(rewards.OWN):
        return name == "failures" and shop.plant.ages and shop.plant.modes == {"continue"}
    terms = rewards.addends(shop.plant.measures[name.removeprefix(rewards.OWN)])
    return any(len(set(rewards.subsystems_read(term, shop.plant))) > 1 for term in terms)


def _require_method_applies(plant: Plant, times: np.ndarray | None, settings: Settings) -> None:
    if times is None and plant.reads_time:
        raise SolveError("the plant's rates read t, so it has no long run; ask for times with `availsim run` or --t")
    if settings.method == "series" and plant.reads_time:
        raise SolveError("the series needs constant rates, and this plant's read t; use rk4 or auto")
    has_one_chain = is_exact_in_phases(plant) or (settings.method == "rpgt" and is_semi_markov(plant))
    if settings.method != "auto" and not has_one_chain:
        raise SolveError(f"{settings.method} needs one exact chain, and this plant ages; use --method auto")
