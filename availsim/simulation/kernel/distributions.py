"""Draws the age at which a clock fires.

A time with the cumulative hazard H that has lasted until the age a ends at H⁻¹(H(a) + E), where E is exponential
with mean 1. That one formula serves new, aged and partly restored units.
"""

from __future__ import annotations

import math

from availsim.simulation import records
from availsim.simulation.kernel import expressions, randomness
from availsim.simulation.records import Simulation, Timing

# exp(−700) is about the smallest chance that a float holds.
SPENT = 700.0
FASTEST = 1e100
# A hazard may be infinite at 0 and still have a finite integral, so it is never asked for less than this.
_EARLIEST = 1e-18
_CANDIDATES_A_WINDOW, _WINDOWS_A_DRAW = 2.0, 16
# In a branch, E is this share of the time drawn with a mean that is this much longer.
_TILTED_SHARE, _TILTED_MEAN = 0.3, 5.0


def hazard_to(sim: Simulation, number: int, age: float) -> float:
    """H(age) of a clock. It is 0 for the forms that have none: a fixed time and a varying rate."""
    clock = sim.clocks[number]
    timing = sim.timings[clock.timing]
    form = timing.form
    if age <= 0:
        return 0.0
    if form == records.EXPONENTIAL:
        return age * timing.scale
    if form == records.RATE_OF_STATE:
        return age * clock.rate
    if form == records.WEIBULL:
        return math.exp(min(timing.shape * math.log(age / timing.scale), SPENT))
    if form == records.LOGNORMAL:
        return _normal_hazard(math.log(age / timing.scale) / timing.shape)
    if form == records.TABULATED:
        return _interpolated(sim, timing, age / timing.scale, False)
    if form != records.NEVER and form != records.FIXED and form != records.VARYING_RATE:
        expressions.refuse_code(sim, form)
    return 0.0


def age_at(sim: Simulation, timing: Timing, hazard: float) -> float:
    """H⁻¹, of the forms that age."""
    if timing.form == records.WEIBULL:
        return timing.scale * math.exp(min(math.log(hazard) / timing.shape, SPENT))
    if timing.form == records.LOGNORMAL:
        return timing.scale * math.exp(min(timing.shape * _normal_at(hazard), SPENT))
    if timing.form == records.TABULATED:
        return timing.scale * _interpolated(sim, timing, hazard, True)
    expressions.refuse_code(sim, timing.form)
    return math.inf


def draw(sim: Simulation, number: int) -> float:
    clock = sim.clocks[number]
    timing = sim.timings[clock.timing]
    form = timing.form
    if form == records.NEVER or form == records.FIXED:
        return age_after(sim, number, 0.0)
    if form == records.VARYING_RATE:
        return _by_thinning(sim, number)
    amount = -math.log(randomness.of_clock(sim, number))
    if sim.path.tilts > 1 and clock.module == sim.path.module and _is_wait(sim, number):
        amount = _tilted(sim, amount)
    elif form == records.LOGNORMAL and clock.age == 0:
        # Box and Muller's way is quicker than the inverse.
        normal = math.sqrt(2 * amount) * math.cos(2 * math.pi * randomness.of_clock(sim, number))
        return timing.scale * math.exp(timing.shape * normal)
    if form == records.RATE_OF_STATE:
        clock.rate = _rate(sim, timing, 0.0, 0.0)
        return clock.age + amount / clock.rate if clock.rate > 0 else math.inf
    return age_after(sim, number, amount)


def draw_extra(sim: Simulation, number: int) -> float:
    """The age of a boosted clock's next extra firing. These come at b − 1 times its hazard."""
    clock = sim.clocks[number]
    amount = -math.log(randomness.of_branching(sim)) / (clock.boost - 1)
    if sim.timings[clock.timing].form == records.RATE_OF_STATE:
        return clock.age + amount / clock.rate if clock.rate > 0 else math.inf
    return age_after(sim, number, amount)


def age_after(sim: Simulation, number: int, amount: float) -> float:
    """H⁻¹(H(a) + amount), for a clock of the age a that reads nothing else."""
    clock = sim.clocks[number]
    timing = sim.timings[clock.timing]
    if timing.form == records.EXPONENTIAL:
        return clock.age + amount / timing.scale
    if timing.form == records.NEVER:
        return math.inf
    if timing.form == records.FIXED:
        return max(timing.scale, clock.age)
    if clock.age == 0:
        return age_at(sim, timing, amount)
    return max(age_at(sim, timing, hazard_to(sim, number, clock.age) + amount), clock.age)


def _is_wait(sim: Simulation, number: int) -> bool:
    clock = sim.clocks[number]
    if clock.kind == records.TRANSITION:
        return sim.transitions[clock.detail].is_repair
    return clock.kind in (records.WORK, records.PLANNED_WORK, records.DELIVERY)


def _tilted(sim: Simulation, amount: float) -> float:
    """Makes long repairs likelier in a branch, and weighs the branch by the ratio of the two densities of E."""
    path = sim.path
    path.tilts -= 1
    if randomness.of_branching(sim) < _TILTED_SHARE:
        amount *= _TILTED_MEAN
    longer = math.exp(amount * (1 - 1 / _TILTED_MEAN)) / _TILTED_MEAN
    path.weight /= 1 - _TILTED_SHARE + _TILTED_SHARE * longer
    return amount


def _normal_hazard(z: float) -> float:
    tail = 0.5 * math.erfc(abs(z) / math.sqrt(2.0))
    if z < 0:
        return -math.log1p(-tail)
    return -math.log(tail) if tail > 0 else 0.5 * z * z


def _normal_at(hazard: float) -> float:
    """The z above which the normal distribution has exp(−hazard), by Newton's method on the log of the smaller tail."""
    is_upper = hazard > math.log(2.0)
    goal = min(hazard if is_upper else -math.log(max(-math.expm1(-hazard), 1e-300)), SPENT)
    z = math.sqrt(max(2 * goal - math.log(4 * math.pi * goal), 0.0))
    for _ in range(20):
        reached = _normal_hazard(z)
        step = (goal - reached) * math.sqrt(2 * math.pi) * math.exp(0.5 * z * z - reached)
        z += step
        if abs(step) < 1e-8:
            break
    return z if is_upper else -z


def _interpolated(sim: Simulation, timing: Timing, known: float, is_hazard: bool) -> float:
    """The age for a hazard, or the hazard for an age. A table that ends below SPENT is of a time that may never end."""
    low, high = timing.first, timing.first + timing.count - 1
    last = sim.knots[high]
    if is_hazard and known >= last.hazard:
        return last.age if last.hazard >= SPENT else math.inf
    if not is_hazard and known >= last.age:
        return last.hazard
    while high - low > 1:
        middle = (low + high) >> 1
        knot = sim.knots[middle]
        if (knot.hazard if is_hazard else knot.age) <= known:
            low = middle
        else:
            high = middle
    below, above = sim.knots[low], sim.knots[high]
    if is_hazard:
        return below.age + (above.age - below.age) * (known - below.hazard) / (above.hazard - below.hazard)
    return below.hazard + (above.hazard - below.hazard) * (known - below.age) / (above.age - below.age)


def _rate(sim: Simulation, timing: Timing, time: float, age: float) -> float:
    rate = expressions.value_or_nan(sim, timing.first, 0, time, age)
    if not (rate >= 0 and (rate <= FASTEST or age > 0)):
        expressions.refuse(sim, records.BAD_VALUE, timing.first, rate)
        return 0.0
    return rate * timing.scale


def _by_thinning(sim: Simulation, number: int) -> float:
    """For a rate that reads `t`, or `age` and the state, as long as the state stays the same.

    Candidates come at a rate that bounds the true one over a window, and each is kept in the ratio of the two
    (Lewis and Shedler, 1979). The window shrinks until the bound is of use, so no narrow peak is passed over.
    """
    clock = sim.clocks[number]
    timing = sim.timings[clock.timing]
    now, born = max(sim.path.now, _EARLIEST), max(clock.age, _EARLIEST)
    left = max(sim.times[sim.task.periods - 1] + sim.path.shift - now, 0.0) * (1 + 1e-9) + 1e-9 * now
    _rate(sim, timing, now, born)
    ahead = 0.0
    clock.only_looks = True
    for _ in range(_WINDOWS_A_DRAW):
        window = min(4 * clock.rate, left) if clock.rate > 0 else left
        shortest = 1e-14 * (born + ahead)
        while True:
            ceiling = max(expressions.bound(sim, timing.first, 0, now + ahead, born + ahead, window).high, 0.0)
            if ceiling * timing.scale * window <= _CANDIDATES_A_WINDOW or window <= shortest:
                break
            window /= 4
        if math.isinf(ceiling):
            ceiling = 2 * _rate(sim, timing, now + ahead, born + ahead) / timing.scale
        clock.rate = window
        amount = -math.log(randomness.of_clock(sim, number))
        if amount >= ceiling * timing.scale * window:
            ahead += window
            if ahead >= left:
                return math.inf
            continue
        ahead += amount / (ceiling * timing.scale)
        rate = expressions.value_or_nan(sim, timing.first, 0, now + ahead, born + ahead)
        if not rate >= 0:
            # It is an error only if the plant gets there in this state.
            break
        if randomness.of_clock(sim, number) * ceiling < rate:
            clock.only_looks = False
            break
    return clock.age + ahead
