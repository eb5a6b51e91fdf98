"""Ageing that no exact method serves: solves in ever more phases, and extrapolates to infinitely many."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np

from availsim.base import progress
from availsim.compiler.layout import erlang_stages
from availsim.compiler.rules.rule import Event
from availsim.methods import clocks
from availsim.methods.chain_cache import Solved, Workshop, by_parts
from availsim.methods.process import Process
from availsim.model.plant import Plant, Units, has_clock, is_fixed
from availsim.solvers import extrapolation
from availsim.solvers.generator import NotConverged
from availsim.statespace.chain import Chain
from availsim.statespace.explore import TooLarge

# The largest of the rounds that are surely needed goes first, so that too large a plant is refused at once.
PHASES = (12, 4, 6, 8, 16, 24, 32, 48, 64, 96, 128)
_METHOD = "phase-type with extrapolation"
_FEWEST_ROUNDS = 4
# The error that is good enough, once a round takes this much effort.
_GOALS = ((0.0, 1e-6), (0.5, 1e-4), (4.0, 1e-3))
LARGEST_ERROR, _LARGEST_RELATIVE = 2e-3, 0.03
TOO_ROUGH = "following the ageing in as many phases as fit still leaves too large an error"
# Figures whose error is judged against their own size. So is the long run's downtime, however small.
_AMOUNTS = ("mttf", "failing", "visiting", "failures", "uptime")
_DOWNTIME = ("down", "failed")


def refined(shop: Workshop, solve: Callable[[], Solved], times: np.ndarray | None) -> Solved:
    """The result of `solve`, as it stands if that was exact."""
    if not shop.plant.ages:
        return solve()
    rounds: dict[int, Solved] = {}
    best, fewest, spent = None, 0.0, 0.0
    for shop.phases in PHASES:
        shop.approximated, shop.effort = [], 0.0
        try:
            with progress.step_of(f"Ageing, in {shop.phases} phases", len(rounds), len(PHASES)):
                solved = solve()
        except (TooLarge, NotConverged):
            if best is None:
                raise
            break
        if not shop.approximated:
            return solved
        for process in () if rounds else shop.approximated:
            _require_order_of_maintenance(process.chain.model.plant)
            if "mttf" in solved.figures:
                _require_no_meeting(process)
            needed, event = (0, "") if times is None else fewest_phases(process.chain, times)
            if needed > PHASES[-1]:
                raise NotConverged(f"{event} comes at too sharp a time to follow in phases")
            fewest = max(fewest, needed)
        rounds[shop.phases], spent = solved, max(spent, shop.effort)
        if len(rounds) >= _FEWEST_ROUNDS and max(rounds) >= fewest:
            best = _extrapolated(rounds, _safety(shop.plant), _AMOUNTS + _DOWNTIME * (times is None))
            off = max(best.error, best.relative / 30) if len(best.figures) == len(solved.figures) else np.inf
            if any(spent >= effort and off < goal for effort, goal in _GOALS):
                break
    assert best is not None
    if not best.error <= LARGEST_ERROR:
        raise NotConverged(TOO_ROUGH)
    return best


def _extrapolated(by_phases: dict[int, Solved], safety: float, sized: Collection[str]) -> Solved:
    """Leaves out a figure that is too rough."""
    steps, rounds = [1 / count for count in sorted(by_phases)], [by_phases[count] for count in sorted(by_phases)]
    figures, error, relative = {}, 0.0, 0.0
    for name, last in rounds[-1].figures.items():
        known = np.isfinite(last)
        values = [np.where(known, each.figures.get(name, 0.0), 0.0) for each in rounds]
        best, moved = extrapolation.with_error(steps, values, 4)
        size = np.maximum(np.abs(best), 0.1 * np.abs(best).max(axis=1, keepdims=True) + 1e-300)
        own = safety * (moved / size).max() * (name in sized)
        if own <= _LARGEST_RELATIVE:
            figures[name], relative = np.where(known, best, last), max(relative, own)
        if name not in _AMOUNTS or name == "uptime":
            error = max(error, safety * (moved / np.maximum(np.abs(best), 1)).max())
    # Extrapolation magnifies each round's own error.
    error += 50 * rounds[-1].error
    method = by_parts([_METHOD]) if "parts" in rounds[-1].method else _METHOD
    return Solved(figures, float(error), method, float(relative))


def _safety(plant: Plant) -> float:
    """Where fixed times meet, the error falls only as 1 / √phases, and is up to 7 times the last change."""
    return 8 if any(is_fixed(law) for each in plant.subsystems for law in each.laws) else 4


def _events_at_start(chain: Chain) -> set[Event]:
    return {chain.terms[cause].event for cause in chain.cause[chain.source == 0]}


def fewest_phases(chain: Chain, times: np.ndarray) -> tuple[float, str]:
    """Phases blur a time by 1 / √phases. Until that is less than its own spread, results only seem settled.

    With the number, the event that asks for it, in words.
    """
    at_start, found = _events_at_start(chain), [(0.0, "")]
    for event, readings in {(term.event, term.readings) for term in chain.terms}:
        sets_the_beat = event in at_start or event.name in ("failure", "standby failure", "maintenance", "transition")
        if has_clock(event.law) and not erlang_stages(event.law) and sets_the_beat:
            lifetime = clocks.lifetime(event.law, readings)
            middle, spread = lifetime.spread()
            if times[-1] > lifetime.age_at(np.array([1e-6]))[0] / 2 and np.isfinite(spread):
                found.append(
                    (2 / max(spread / middle, 1e-9) ** 2, f"the {event.name} of '{event.rule.subsystem.name}'")
                )
    return max(found)


def _require_no_meeting(process: Process) -> None:
    """Fixed times that start together end together, which can decide the first failure; phases blur that away."""
    events = _events_at_start(process.chain)
    names = sorted({event.rule.subsystem.name for event in events if is_fixed(event.law)})
    if len(names) > 1:
        raise NotConverged(f"the fixed times of '{names[0]}' and '{names[1]}' start in step, which phases can't follow")


def _require_order_of_maintenance(plant: Plant) -> None:
    """Phases know which unit fell due first, but not which is the oldest."""
    for subsystem in plant.subsystems:
        form = subsystem.form
        if isinstance(form, Units) and form.maintenance and form.maintenance.scheduled and form.running > 1:
            age_alike = len(form.units) == 1 or form.running == form.total
            if not (is_fixed(form.maintenance.start) and age_alike):
                raise NotConverged(f"the order of maintenance in '{subsystem.name}' depends on exact ages")
