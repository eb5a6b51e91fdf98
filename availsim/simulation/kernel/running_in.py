"""Gives a unit the ages that it would have at a random late time, so that a history needs only a short warm-up.

The unit is followed by itself, in its own running time, with every repair and maintenance done at once. That takes a
few steps for each of its lives, however seldom it runs in the plant and however slowly its schedule drifts. Stages
and written states are followed through their own transitions.
"""

from __future__ import annotations

import math

from availsim.simulation.kernel import clocks, crews, distributions, maintenance, randomness, repairs, states
from availsim.simulation.records import NONE, Simulation, Unit

# An identical unit stands by only after a repair or maintenance. So its run-in ends with one, this many steps late.
_STEPS_TO_STAND_BY = 4
# A life with an upper limit that only minimal repairs follow ends at once, again and again. So many such steps end it.
_MOST_STALLED = 100
# A run-in draws from this far along each stream, so that its length does not shift the numbers of the history.
_ASIDE = 1 << 40


def run_in(sim: Simulation, number: int, time: float) -> None:
    unit = sim.units[number]
    subsystem = sim.subsystems[unit.subsystem]
    has_states = subsystem.first_state != NONE
    # The sum of two draws spreads the end evenly over a cycle of any length.
    left = time * (1 + (_draw(sim, unit, 1) + _draw(sim, unit, 2)) / 2)
    ends_with_step = not (has_states or subsystem.is_named or unit.in_place or unit.is_hot)
    steps_late = _STEPS_TO_STAND_BY if ends_with_step else 0
    steps = stalled = 0
    while (left > 0 or steps_late > 0) and stalled < _MOST_STALLED:
        steps += 1
        first, wait = _first_to_fire(sim, unit, steps)
        if first == NONE:
            break
        if left <= 0:
            steps_late -= 1
        elif wait > left and not ends_with_step:
            first, wait = NONE, left
        left, stalled = left - wait, stalled + 1 if wait < 1e-9 * time else 0
        for index in range(_clocks(sim, unit)):
            if _is_followed(sim, _clock(sim, unit, index)):
                sim.clocks[_clock(sim, unit, index)].age += wait
        if first != NONE:
            _fire(sim, number, first)
    for index in range(_clocks(sim, unit)):
        clocks.forget(sim, _clock(sim, unit, index))
    sim.task.events += steps // 4


def _draw(sim: Simulation, unit: Unit, position: int) -> float:
    return randomness.uniform(sim, sim.clocks[_clock(sim, unit, 0)].stream + _ASIDE - position)


def _clocks(sim: Simulation, unit: Unit) -> int:
    """How many compete: the unit's lives and its schedule, or the transitions out of the present state."""
    subsystem = sim.subsystems[unit.subsystem]
    if subsystem.first_state != NONE:
        return sim.states[subsystem.first_state + subsystem.failed].transitions
    return unit.modes + int(unit.schedule != NONE)


def _clock(sim: Simulation, unit: Unit, index: int) -> int:
    subsystem = sim.subsystems[unit.subsystem]
    if subsystem.first_state != NONE:
        return sim.transitions[sim.states[subsystem.first_state + subsystem.failed].first_transition + index].clock
    return unit.life + index if index < unit.modes else unit.schedule


def _is_followed(sim: Simulation, clock: int) -> bool:
    """A rate that reads the rest of the plant is left to the warm-up."""
    return not sim.timings[sim.clocks[clock].timing].reads_plant


def _first_to_fire(sim: Simulation, unit: Unit, step: int) -> tuple[int, float]:
    """That clock, and the time until it does."""
    first, wait = NONE, math.inf
    for index in range(_clocks(sim, unit)):
        number = _clock(sim, unit, index)
        clock = sim.clocks[number]
        if not _is_followed(sim, number):
            continue
        if clock.ends_at < 0:
            amount = -math.log(randomness.uniform(sim, clock.stream + _ASIDE + step))
            clock.ends_at = distributions.age_after(sim, number, amount)
        if clock.ends_at - clock.age < wait:
            first, wait = number, clock.ends_at - clock.age
    return first, max(wait, 0.0)


def _fire(sim: Simulation, number: int, clock: int) -> None:
    unit = sim.units[number]
    clocks.forget(sim, clock)
    if sim.subsystems[unit.subsystem].first_state != NONE:
        sim.clocks[clock].age = 0.0
        states.take(sim, clock)
        crews.admit_jobs(sim)
    elif clock == unit.schedule:
        repairs.restart_schedule(sim, number)
        maintenance.restore_lives(sim, number)
    else:
        repairs.restore_life(sim, number, clock - unit.life, sim.modes[unit.first_mode + clock - unit.life].restoration)
