"""How long a history must run before it stands for the long run, and how long it is then watched."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from availsim.model.blocks import Block, Buffer
from availsim.model.plant import Plant
from availsim.model.subsystems import Mode, Stages, States, Subsystem, Units
from availsim.model.timing import Distribution, Timing, has_clock, is_fixed
from availsim.simulation import time_scales
from availsim.structure.graph import Graph

# A history is watched for this many warm-ups.
_WARM_UPS = 4
# What may need a longer warm-up, but need not, gets a number of events in this range, as the limit on work allows.
_FEWEST_TO_SPARE, _MOST_TO_SPARE, _SHARE_TO_SPARE = 1000, 20_000, 1 / 400
# An exponential time is forgotten after this many means, to one part in 22,000.
_MEANS = 10
# A time keeps about five digits in a history that is this many times as long.
_LONGEST_RATIO = 1e11


class Window(NamedTuple):
    """It starts at a random time in the `jitter` after the warm-up, so that no date of the calendar is favoured."""

    warm_up: float
    length: float
    jitter: float


def window(plant: Plant, starts_worn: bool, max_events: int) -> Window:
    to_spare = min(max(_SHARE_TO_SPARE * max_events, _FEWEST_TO_SPARE), _MOST_TO_SPARE)
    rate = time_scales.event_rate(plant)
    needs = list(_needs(plant, starts_worn))
    sure = max((time for time, is_sure in needs if is_sure and time < math.inf), default=0.0)
    possible = max((time for time, _ in needs if time < math.inf), default=1.0)
    means = [time_scales.of(timing).mean for subsystem in plant.subsystems for timing in subsystem.timings]
    one_event = min(1 / rate if rate else 0.0, _LONGEST_RATIO * min(means, default=1.0) / _MOST_TO_SPARE)
    # Powers of two give designs that differ a little the same window, and so the same random numbers.
    warm_up = _rounded_up(max(sure, min(possible, to_spare * one_event or possible), 1e-300))
    length = _rounded_up(max(_WARM_UPS * warm_up, to_spare / 2 * one_event))
    if period := max(plant.periods, default=0.0):
        return Window(warm_up, 2 * period * math.ceil(length / 2 / period), period * math.ceil(warm_up / 4 / period))
    return Window(warm_up, length, warm_up / 4)


def _rounded_up(time: float) -> float:
    return 2.0 ** (math.ceil(2 * math.log2(time)) / 2)


def _lives(timing: Timing) -> float:
    """How many mean times a renewal process takes to settle.

    Sharp times stay in step for long: their ripple dies as exp(−2π²·spread·t / mean). Heavy tails are slow too.
    """
    spread = time_scales.of(timing).spread
    return min(max(5, 0.4 / max(spread, 1e-9), 10 * spread), 1000 if spread > 1 else 100)


def _needs(plant: Plant, starts_worn: bool) -> Iterator[tuple[float, bool]]:
    """Times that a warm-up should outlast, each with whether it surely must."""
    for subsystem in plant.subsystems:
        form = subsystem.form
        for timing in subsystem.timings:
            # Anything may be what shifts a schedule, fills a queue or leads to another state for good.
            yield _MEANS * time_scales.of(timing).mean, False
        if not isinstance(form, Units):
            times = [_lives(timing) * time_scales.of(timing).mean for timing in subsystem.timings if has_clock(timing)]
            yield min(times, default=0.0), True
            yield from ((time, False) for time in times)
            yield from ((2 * _MEANS * mean, True) for mean in _ways_out_for_good(subsystem))
            continue
        for mode in form.modes:
            waits = [mode.repair, mode.delay, form.spares.lead_time if form.spares else None]
            yield from ((max(_MEANS, _lives(wait) / 10) * time_scales.of(wait).mean, True) for wait in waits if wait)
            yield _wear_in(plant, subsystem, form, mode, starts_worn), True
        if form.maintenance and has_clock(form.maintenance.start):
            yield 5 * time_scales.of(form.maintenance.start).mean, True
    for subsystem in plant.subsystems:
        yield from ((test.first + 2 * test.every, True) for test in subsystem.tests)
    for shutdown in plant.shutdowns:
        yield shutdown.first + 2 * (shutdown.every or shutdown.duration), True
    for rule, _ in Graph(plant).nodes:
        if isinstance(rule, Buffer):
            yield _MEANS * (rule.lasts + (rule.refills_in if rule.refills_in < math.inf else rule.lasts)), True


def _wear_in(plant: Plant, subsystem: Subsystem, form: Units, mode: Mode, starts_worn: bool) -> float:
    life = time_scales.of(mode.failure)
    if time_scales.of(mode.repair).mean == math.inf:
        # In the long run every such unit has failed, one after the other if they stand by.
        return life.mean * (2 * _MEANS * max(life.spread, 1) + 2 * (form.total - form.running))
    if not has_clock(mode.failure):
        return 0.0
    lives = _lives(mode.failure) * life.mean / mode.restoration if mode.restoration else math.inf
    renewals = [
        2 * shutdown.every + shutdown.first
        for shutdown in plant.shutdowns
        if shutdown.every and subsystem.id in shutdown.renews
    ]
    if form.maintenance and form.maintenance.restoration:
        renewals.append(_MEANS * time_scales.of(form.maintenance.start).mean / form.maintenance.restoration)
    if starts_worn and can_start_worn(plant, subsystem, mode):
        return life.mean * max(1.5, _lives(mode.failure) / 10)
    return min([lives, *renewals])


def can_start_worn(plant: Plant, subsystem: Subsystem, mode: Mode) -> bool:
    """Whether only its own repairs renew this life, so that its age at a late time is that of a renewal process."""
    if subsystem.maintenance or any(subsystem.id in shutdown.renews for shutdown in plant.shutdowns):
        return False
    is_random = isinstance(mode.failure, Distribution) and not is_fixed(mode.failure)
    return is_random and mode.restoration == 1 and time_scales.of(mode.failure).spread > 1e-4


def wearing_in_standby_trains(plant: Plant) -> list[str]:
    """The subsystems that wear only while a standby train runs, which may be too seldom for any warm-up."""
    graph = Graph(plant)
    idle: set[str] = set()
    for rule, members in graph.nodes:
        if isinstance(rule, Block) and rule.running:
            idle.update(name for member in members[rule.running :] for name in graph.subsystems_within(member))
    return [subsystem.name for subsystem in plant.subsystems if subsystem.id in idle and _wears(plant, subsystem)]


def _wears(plant: Plant, subsystem: Subsystem) -> bool:
    """Whether it has a state or an age that a worn start leaves as new."""
    form = subsystem.form
    if not isinstance(form, Units):
        return isinstance(form, States) or len(form.stages) > 1
    if form.maintenance and has_clock(form.maintenance.start):
        return True
    return any(has_clock(mode.failure) and not can_start_worn(plant, subsystem, mode) for mode in form.modes)


def _ways_out_for_good(subsystem: Subsystem) -> Iterator[float]:
    """The mean times of the failures and transitions that nothing undoes."""
    form = subsystem.form
    if isinstance(form, Stages):
        if any(time_scales.of(stage.repair).mean == math.inf for stage in form.stages):
            yield sum(time_scales.of(stage.failure).mean for stage in form.stages)
        return
    assert isinstance(form, States)
    ways = [way for way in form.transitions if time_scales.of(way.timing).mean < math.inf]
    onward: dict[int, set[int]] = {state: set() for state in range(len(form.states))}
    for way in ways:
        onward[way.source] |= {target for target, _ in way.targets}

    def leads_to(start: int, goal: int) -> bool:
        reached, waiting = {start}, [start]
        while waiting and goal not in reached:
            new = onward[waiting.pop()] - reached
            reached |= new
            waiting += new
        return goal in reached

    for way in ways:
        if lost := [chance for target, chance in way.targets if not leads_to(target, way.source)]:
            share = sum(1.0 if chance is None else chance.number for chance in lost)
            yield time_scales.of(way.timing).mean / share if share else 0.0
