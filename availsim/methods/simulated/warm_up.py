"""How long a history must run before it has forgotten how it began, and how long it is then watched.

Equipment wears only while it runs. So what it needs is reckoned in its own running time, and divided by the share of
the time in which the histories show it to run.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from availsim.methods.chain.clocks import depends_on_age_alone
from availsim.methods.kinds import wears
from availsim.methods.series import in_step
from availsim.model import time_scales
from availsim.model.blocks import Buffer, Restart, Tank
from availsim.model.plant import Plant
from availsim.model.subsystems import Mode, Stages, States, Subsystem, Unit, Units
from availsim.model.timing import Timing, has_clock
from availsim.simulation.experiment import Experiment
from availsim.simulation.tables.timings import expected_count
from availsim.structure import design
from availsim.structure.capacities import ROUNDING
from availsim.structure.graph import graph_of

# By a subsystem's id and the position of a kind of unit in it.
Shares = Mapping[tuple[str, int], float]

# A history is watched for this many warm-ups.
_WARM_UPS = 4
# What may need a longer warm-up, but need not, gets a number of events in this range, as the limit on work allows.
_FEWEST_TO_SPARE, _MOST_TO_SPARE, _SHARE_TO_SPARE = 1000, 20_000, 1 / 400
# An exponential time is forgotten after this many means, to one part in 22,000.
_MEANS = 10
# A run-in lasts at least this many lives, and the warm-up after it this many.
_LIVES_OF_A_RUN_IN, _LIVES_AFTER_A_RUN_IN = 6, 1.5
# A time is sharp if its cycles stay in step for more than this many.
_SHARP = 100
# A time keeps about five digits in a history that is this many times as long.
_LONGEST_RATIO = 1e11
_MOST_STATES_TO_SOLVE = 200


class Need(NamedTuple):
    """A time that the warm-up must outlast, and the name of what needs it."""

    time: float
    name: str


class Cycle(NamedTuple):
    """One that keeps its phase for a long running time, `to_drift`. It has a `stop` in each `length`."""

    to_drift: float
    length: float
    stop: float
    bears_on_failures: bool


class Window(NamedTuple):
    """It starts at a random time in the `jitter` after the warm-up, so that no date of the calendar is favoured."""

    warm_up: float
    length: float
    jitter: float


class WarmUp:
    """Unless the histories must start `as_new`, the subsystems in `run_ins` start as if they had run that long."""

    def __init__(self, plant: Plant, as_new: bool) -> None:
        self.plant, self._as_new = plant, as_new
        self._renewed: dict[str, float] = {}
        for shutdown in plant.shutdowns:
            for name in shutdown.renews if shutdown.every else ():
                self._renewed[name] = min(self._renewed.get(name, math.inf), shutdown.first + 2 * (shutdown.every or 0))
        drifting = in_step.drifting(plant) - self._renewed.keys() if plant.ages else set()
        ageing = [subsystem for subsystem in plant.subsystems if subsystem.id in drifting and subsystem.ages]
        self._cycles = [(subsystem, cycle) for subsystem in ageing for cycle in _sharp_cycles(subsystem)]
        # Where a rate reads the state and something can happen for good, what comes first decides the long run.
        is_read = any(subsystem.reads - {"age"} for subsystem in plant.subsystems)
        has_fates = is_read and any(map(_can_end_for_good, plant.subsystems))
        times = {} if as_new or has_fates else {subsystem.id: _run_in(subsystem) for subsystem in ageing}
        self.run_ins = {name: time for name, time in times.items() if time}

    def need(self, shares: Shares) -> Need:
        """The longest. A unit that has no share is taken to run as much as its subsystem lets it."""
        return max((need for need in self._needs(shares) if need.time < math.inf), default=Need(0.0, ""))

    def window(self, need: Need, max_events: int) -> Window:
        to_spare = min(max(_SHARE_TO_SPARE * max_events, _FEWEST_TO_SPARE), _MOST_TO_SPARE)
        if self.run_ins:
            # What a run-in draws may last through a whole history, so many short ones tell more than a few long ones.
            to_spare = _FEWEST_TO_SPARE / 2
        rate = time_scales.event_rate(self.plant)
        # Any time may be what fills a queue, or leads another subsystem to another state.
        possible = max([need.time, *(_MEANS * mean for mean in _means(self.plant))]) or 1.0
        one_event = min(1 / rate if rate else 0.0, longest_history(self.plant) / _MOST_TO_SPARE)
        # Powers of two give designs that differ a little the same window, and so the same random numbers.
        warm_up = _rounded_up(max(need.time, min(possible, to_spare * one_event or possible)))
        length = _rounded_up(max(_WARM_UPS * warm_up, to_spare / 2 * one_event))
        if period := _period(self.plant):
            return Window(warm_up, whole_periods(self.plant, length / 2) * 2, period * math.ceil(warm_up / 4 / period))
        return Window(warm_up, length, warm_up / 4)

    @property
    def moved_by_overlaps(self) -> set[str]:
        """The quantities that depend on the phases of the cycles."""
        of_failures = {"failed", "failing"} if any(cycle.bears_on_failures for _, cycle in self._cycles) else set()
        return {"up", "down", "planned", "full", "reduced", "short", "production", "lacking", *of_failures}

    def unseen_overlap(self, histories: int, length: float) -> tuple[float, float]:
        """The share of time, and the frequency, of stops that overlap in a way that these histories may have missed.

        Two cycles with stops of the share s overlap for s² of all time. But they do so in the few histories, a share
        p, in which their phases meet, and those show s² / p. None in n histories leaves room for 3.7 / n of that.
        """
        cycles = [cycle for subsystem, cycle in self._cycles if subsystem.id in self.run_ins and cycle.stop]
        if len(cycles) < 2:
            return 0.0, 0.0
        shares = np.array([cycle.stop / cycle.length for cycle in cycles])
        meeting = np.minimum(2 * shares + np.sqrt([0.4 * length / cycle.to_drift for cycle in cycles]), 1)
        share = min((shares.sum() ** 2 - shares @ shares) / 2, 3.7 * (shares**2 / meeting).max() / histories)
        return share, 2 * share / min(cycle.stop for cycle in cycles)

    def _needs(self, shares: Shares) -> Iterator[Need]:
        plant = self.plant
        for subsystem in plant.subsystems:
            form = subsystem.form
            if isinstance(form, Units):
                times = [
                    time
                    for position, unit in enumerate(form.units)
                    for time in self._of_unit(subsystem, form, unit, _share(shares, subsystem, position))
                ]
            else:
                times = list(self._of_states(subsystem, _share(shares, subsystem, 0)))
            times += [test.first + 2 * test.every for test in subsystem.tests]
            yield from (Need(time, subsystem.name) for time in times)
        in_step = [
            Need(cycle.to_drift / max(_share(shares, subsystem, 0), 1e-100), subsystem.name)
            for subsystem, cycle in self._cycles
            if subsystem.id not in self.run_ins and (cycle.bears_on_failures or not self._as_new)
        ]
        # All but one must have drifted.
        yield from sorted(in_step)[:-1]
        for shutdown in plant.shutdowns:
            yield Need(shutdown.first + 2 * (shutdown.every or shutdown.duration), shutdown.name)
        for rule, _ in graph_of(plant).nodes:
            if isinstance(rule, Buffer):
                filling = rule.refills_in if rule.refills_in < math.inf else rule.lasts
                yield Need(_MEANS * (rule.lasts + filling), "a buffer")
            elif isinstance(rule, Tank):
                yield Need(_settling_time(plant, rule), "a tank")
            elif isinstance(rule, Restart):
                yield Need(2 * sum(lasts for lasts, _ in rule.steps), "a restart")
        values = [*plant.economics.values(), *plant.measures.values()]
        for steps in (*plant.acting_profiles, *(steps for value in values for steps in value.profiles)):
            yield Need(2 * steps.repeats_from + 2 * (steps.period or 0), "a profile")
        if plant.catch_up:
            yield Need(2 * plant.catch_up.period, "catching up")

    def _of_unit(self, subsystem: Subsystem, form: Units, unit: Unit, share: float) -> Iterator[float]:
        is_run_in, renewal = subsystem.id in self.run_ins, self._renewed.get(subsystem.id, math.inf)
        slowing = 1 / share if share else math.inf
        for mode in unit.modes:
            waits = [*time_scales.waits_of(self.plant, subsystem, mode), mode.warning and mode.warning.duration]
            yield from (max(_MEANS, _lives(wait) / 10) * time_scales.of(wait).mean for wait in waits if wait)
            life = time_scales.of(mode.failure)
            yield _MEANS * life.mean * _failures_a_round(self.plant, subsystem, mode)
            if mode.tests and max(test.finds for test in mode.tests) < 1:
                yield min(_MEANS * life.mean * slowing / (1 - max(test.finds for test in mode.tests)), renewal)
            if mode.repair_at and mode.repair_at.any_stop:
                yield 2 * time_scales.time_put_off(self.plant, mode) or _MEANS * life.mean
            if _is_never_repaired(mode):
                # In the long run every such unit has failed, one after the other if they stand by.
                yield life.mean * (2 * _MEANS * max(life.spread, 1) + 2 * (form.total - form.running)) * slowing
            elif wears(mode.failure) and is_run_in and depends_on_age_alone(mode.failure):
                yield min(life.mean * max(_LIVES_AFTER_A_RUN_IN, _lives(mode.failure) / 10), _memory(form, mode))
            elif wears(mode.failure):
                yield min(_memory(form, mode) * slowing, renewal)
        if maintenance := form.maintenance:
            yield _MEANS * time_scales.of(maintenance.duration).mean
            if has_clock(maintenance.start):
                yield min(5 * time_scales.of(maintenance.start).mean * (1 if is_run_in else slowing), renewal)

    def _of_states(self, subsystem: Subsystem, share: float) -> Iterator[float]:
        form, renewal = _written(subsystem), self._renewed.get(subsystem.id, math.inf)
        if share:
            yield (2 if _can_end_for_good(subsystem) else 1) * _MEANS * _relaxation_time(subsystem, share)
        for way in form.transitions:
            if has_clock(way.timing):
                mean = time_scales.of(way.timing).mean
                if way.repair or not form.states[way.source].capacity:
                    yield max(_MEANS, _lives(way.timing) / 10) * mean
                elif share:
                    lives = _LIVES_AFTER_A_RUN_IN if subsystem.id in self.run_ins else _lives(way.timing)
                    yield min(lives * mean / share, renewal)


def running_shares(experiment: Experiment) -> Shares:
    """Of the time in which each kind of unit was well, the share in which it ran. It is 0 if it never did."""
    draft, shares = experiment.design.tables.draft, {}
    for subsystem, record in zip(draft.plant.subsystems, draft.rows["subsystems"], strict=True):
        first = record.first_unit
        numbers = [unit.number for unit in subsystem.form.units] if isinstance(subsystem.form, Units) else [1]
        for position, number in enumerate(numbers):
            running, standing_by, in_branches = experiment.duties[first : first + number].sum(axis=0)
            first += number
            if running + standing_by:
                # One that ran only in branches counts, though it runs far too seldom to settle.
                shares[subsystem.id, position] = max(running / (running + standing_by), 1e-30 if in_branches else 0.0)
    return shares


def longest_history(plant: Plant) -> float:
    return _LONGEST_RATIO * min(_means(plant), default=1.0)


def whole_periods(plant: Plant, time: float) -> float:
    """Rounded up to a multiple of the calendar's longest period, if there is one."""
    period = _period(plant)
    return period * math.ceil(time / period) if period else time


def _period(plant: Plant) -> float:
    """The longest, also among those of prices and measures."""
    values = [*plant.economics.values(), *plant.measures.values()]
    return max([0.0, *plant.periods, *(steps.period or 0.0 for value in values for steps in value.profiles)])


def _means(plant: Plant) -> list[float]:
    means = (time_scales.of(timing).mean for subsystem in plant.subsystems for timing in subsystem.timings)
    return [mean for mean in means if mean < math.inf]


def _rounded_up(time: float) -> float:
    return 2.0 ** (math.ceil(2 * math.log2(time)) / 2)


def _share(shares: Shares, subsystem: Subsystem, position: int) -> float:
    form = subsystem.form
    takes_turns = isinstance(form, Units) and len(form.units) == 1 and form.units[0].standby != "hot"
    usual = form.running / form.total if isinstance(form, Units) and takes_turns else 1.0
    return shares.get((subsystem.id, position), usual)


def _failures_a_round(plant: Plant, subsystem: Subsystem, mode: Mode) -> float:
    """For each unit, while a store goes through a batch or a campaign gathers. It is 0 where there is neither."""
    calls = (plant.crews[name].mobilisation for name, _ in subsystem.team_for(mode))
    rounds = [call.call_at - 1 for call in calls if call]
    if store := plant.stores.get(mode.store):
        rounds.append(max(store.order_quantity, store.stock - store.reorder_at) - 1)
    users = (
        sum(other.total for other in plant.subsystems if _draws_on_the_same(other, subsystem, mode))
        if any(rounds)
        else 1
    )
    return max(rounds, default=0) / users


def _draws_on_the_same(other: Subsystem, subsystem: Subsystem, mode: Mode) -> bool:
    return any(
        (its.store, other.team_for(its)) == (mode.store, subsystem.team_for(mode)) for its in other.failure_modes
    )


def _settling_time(plant: Plant, tank: Tank) -> float:
    """Its level wanders by one outage at a time, so it takes (holds / outage)² of them to cross the tank.

    Where it is filled or drained steadily, it takes holds / that rate.
    """
    outage, events = time_scales.longest_wait(plant), time_scales.event_rate(plant)
    wandering = (tank.holds / outage) ** 2 * 2 / events if events and 0 < outage < math.inf else 0.0
    margin = min(abs(design.sustained(plant)[-1] - plant.demanded.mean), tank.max_in)
    steadily = tank.holds / margin if margin > ROUNDING else math.inf
    return _MEANS * max(
        tank.holds, min(steadily, max(wandering, 2 / events)) if events else min(steadily, 100 * tank.holds)
    )


def _is_never_repaired(mode: Mode) -> bool:
    return time_scales.of(mode.repair).mean == math.inf > time_scales.of(mode.failure).mean


def _lives(timing: Timing) -> float:
    """How many mean times a renewal process takes to settle.

    Sharp times stay in step for long: their ripple dies as exp(−2π²·spread·t / mean). Heavy tails are slow too.
    """
    spread = time_scales.of(timing).spread
    return min(max(5, 0.4 / max(spread, 1e-9), 10 * spread), 1000 if spread > 1 else _SHARP)


def _memory(form: Units, mode: Mode, lives: float | None = None) -> float:
    """The running time in which repairs or maintenance make a life forget its age."""
    mean, maintenance = time_scales.of(mode.failure).mean, form.maintenance
    times = [(lives or _lives(mode.failure)) * mean / mode.restoration] if mode.restoration else []
    if maintenance and maintenance.restoration:
        times.append(_MEANS * time_scales.of(maintenance.start).mean / maintenance.restoration)
    return min(times, default=math.inf)


def _run_in(subsystem: Subsystem) -> float:
    """How long it must be. It is 0 if the subsystem can't be followed by itself, or need not be."""
    form = subsystem.form
    if _can_end_for_good(subsystem) or any(mode.warning for mode in subsystem.failure_modes):
        return 0.0
    if not isinstance(form, Units):
        if subsystem.reads - {"age"}:
            return 0.0
        return _LIVES_OF_A_RUN_IN * max(
            time_scales.of(timing).mean for timing in subsystem.timings if has_clock(timing)
        )
    # A run-in ends at a random time, so a sharp life needs no more of it than any other.
    times = [
        _memory(form, mode, min(max(_LIVES_OF_A_RUN_IN, 10 * time_scales.of(mode.failure).spread), 1000))
        for mode in form.modes
        if wears(mode.failure) and depends_on_age_alone(mode.failure)
    ]
    if form.maintenance and has_clock(form.maintenance.start):
        times.append(_LIVES_OF_A_RUN_IN * time_scales.of(form.maintenance.start).mean)
    return max((time for time in times if time < math.inf), default=0.0)


def _sharp_cycles(subsystem: Subsystem) -> Iterator[Cycle]:
    """The sharpest of each unit, if it has one.

    A cycle of the mean m that gains the variance v each time takes 0.4·m² / v cycles to drift, as in `_lives`.
    """

    def variance(timing: Timing) -> float:
        mean, spread = time_scales.of(timing)
        return spread * mean**2 if mean < math.inf else 0.0

    def if_sharp(mean: float, stop: float, gained: float, bears_on_failures: bool) -> list[Cycle]:
        cycles = 0.4 * mean**2 / max(gained, 1e-30 * mean**2)
        return [Cycle(cycles * mean, mean, min(stop, mean), bears_on_failures)] if _SHARP < cycles < math.inf else []

    form = subsystem.form
    if not isinstance(form, Units):
        longest = max(time_scales.of(timing).mean for timing in subsystem.timings if has_clock(timing))
        shorter = [timing for timing in subsystem.timings if time_scales.of(timing).mean <= longest < math.inf]
        rest = sum(time_scales.of(timing).mean for timing in shorter) - longest
        yield from if_sharp(longest, rest, sum(map(variance, shorter)), True) if shorter else ()
        return
    maintenance = form.maintenance
    for unit in form.units:
        starts = [(mode.failure, mode.repair, True) for mode in unit.modes if wears(mode.failure)]
        if maintenance and has_clock(maintenance.start):
            starts.append((maintenance.start, maintenance.duration, bool(starts or maintenance.success)))
        cycles = []
        for start, stop, bears_on_failures in starts:
            mean, gained = time_scales.of(start).mean, variance(start) + variance(stop)
            if mean < math.inf and gained < mean**2 / _SHARP:
                for mode in (mode for mode in unit.modes if mode.failure is not start):
                    # The one mode of a unit restarts its schedule, and any other only holds up the cycle.
                    shift = mean / 2 if len(unit.modes) == 1 else min(time_scales.of(mode.repair).mean, mean)
                    gained += expected_count(mode.failure, 0.0, mean) * 2 * shift**2
                cycles += if_sharp(mean, time_scales.of(stop).mean, gained, bears_on_failures)
        yield from [max(cycles)] * unit.number if cycles else ()


def _written(subsystem: Subsystem) -> States:
    form = subsystem.form
    assert not isinstance(form, Units)
    return form.as_states(subsystem.place) if isinstance(form, Stages) else form


def _rates(subsystem: Subsystem, share: float) -> dict[int, dict[int, float]]:
    """The mean rates among the states that it can reach, by (from, to), if it runs this share of the time."""
    form = _written(subsystem)
    rates: dict[int, dict[int, float]] = {state: {} for state in range(len(form.states))}
    for way in form.transitions:
        pace = (1 if way.repair or not form.states[way.source].capacity else share) / time_scales.of(way.timing).mean
        for target, chance in way.targets:
            if rate := pace * (1.0 if chance is None else float(chance.number)):
                rates[way.source][target] = rates[way.source].get(target, 0.0) + rate
    return {state: rates[state] for state in _reached(rates, sum(subsystem.initial))}


def _reached(onward: Mapping[int, Collection[int]], start: int) -> list[int]:
    reached, waiting = {start}, [start]
    while waiting:
        new = set(onward[waiting.pop()]) - reached
        reached |= new
        waiting += new
    return sorted(reached)


def _can_end_for_good(subsystem: Subsystem) -> bool:
    """Whether it can make a move that nothing undoes."""
    if isinstance(subsystem.form, Units):
        return any(map(_is_never_repaired, subsystem.failure_modes))
    rates = _rates(subsystem, 1.0)
    backward: dict[int, list[int]] = {state: [] for state in rates}
    for source, targets in rates.items():
        for target in targets:
            backward[target].append(source)
    return len(_reached(backward, sum(subsystem.initial))) < len(rates)


def _relaxation_time(subsystem: Subsystem, share: float) -> float:
    """One over the spectral gap of its own generator. With many states, the sum of their mean sojourns instead."""
    rates = _rates(subsystem, share)
    sojourns = sorted(1 / sum(targets.values()) for targets in rates.values() if targets)
    if len(rates) > _MOST_STATES_TO_SOLVE:
        return sum(sojourns[:-1])
    generator = np.array([[targets.get(state, 0.0) for state in rates] for targets in rates.values()])
    decays = np.linalg.eigvals(np.diag(generator.sum(axis=1)) - generator).real
    # Rounding hides a gap that is tiny beside the fastest rate. The second longest sojourn then shows it.
    gap = decays[decays > 1e-13 * decays.max()].min(initial=math.inf)
    return max([1 / gap, *(sojourns[-2:-1] if sojourns and sojourns[-1] > 1e12 * sojourns[0] else ())])
