"""Step functions of calendar time. A step that begins at an instant counts at that instant."""

from __future__ import annotations

import math

from availsim.expressions.steps import SAME_INSTANT
from availsim.simulation.records import Profile, Simulation


def _rounds_before(profile: Profile, time: float) -> float:
    """The length of the whole rounds that have passed."""
    if profile.period == 0 or time < profile.repeats_from:
        return 0.0
    return math.floor((time - profile.repeats_from) / profile.period) * profile.period


def _step_at(sim: Simulation, profile: Profile, time_in_round: float) -> int:
    low, high, found = profile.first, profile.last, profile.found
    if low < found <= high and sim.steps[found - 1].end <= time_in_round < sim.steps[found].end:
        return found
    while low < high:
        middle = (low + high) >> 1
        if sim.steps[middle].end <= time_in_round:
            low = middle + 1
        else:
            high = middle
    profile.found = low
    return low


def value_at(sim: Simulation, number: int, time: float) -> float:
    profile, later = sim.profiles[number], time * (1 + SAME_INSTANT)
    return sim.steps[_step_at(sim, profile, later - _rounds_before(profile, later))].value


def next_change(sim: Simulation, number: int, time: float) -> float:
    profile, later = sim.profiles[number], time * (1 + SAME_INSTANT)
    before = _rounds_before(profile, later)
    return before + sim.steps[_step_at(sim, profile, later - before)].end
