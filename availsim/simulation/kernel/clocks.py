"""Starts and stops clocks. Those that run lie in a heap for their time base, the earliest on top."""

from __future__ import annotations

import math

from availsim.expressions.steps import SAME_INSTANT
from availsim.simulation.kernel import distributions
from availsim.simulation.records import CALENDAR, NONE, OPERATING, Simulation

UNDRAWN = -1.0


def time_on(sim: Simulation, base: int) -> float:
    return sim.path.operating if base == OPERATING else sim.path.now


def age(sim: Simulation, number: int) -> float:
    clock = sim.clocks[number]
    return clock.age if clock.base == NONE else clock.age + (time_on(sim, clock.base) - clock.since)


def start(sim: Simulation, number: int, base: int) -> None:
    clock = sim.clocks[number]
    if clock.ends_at < 0:
        clock.ends_at = distributions.draw(sim, number)
    clock.base, clock.since = base, time_on(sim, base)
    fires_at = clock.ends_at
    if clock.boost > 1:
        fires_at = min(fires_at, distributions.draw_extra(sim, number))
    clock.extra_firing = fires_at < clock.ends_at
    if fires_at < math.inf:
        _insert(sim, number, clock.since + max(fires_at - clock.age, 0.0))


def stop(sim: Simulation, number: int) -> None:
    clock = sim.clocks[number]
    if clock.base != NONE:
        clock.age += time_on(sim, clock.base) - clock.since
        if clock.heap_position != NONE:
            _remove(sim, number)
        clock.base = NONE


def run_if(sim: Simulation, number: int, runs: bool, base: int) -> None:
    if runs != (sim.clocks[number].base != NONE):
        if runs:
            start(sim, number, base)
        else:
            stop(sim, number)


def forget(sim: Simulation, number: int) -> None:
    """Stops it at its age. When it starts again, the rest of its time is drawn anew."""
    stop(sim, number)
    sim.clocks[number].ends_at = UNDRAWN


def restore(sim: Simulation, number: int, share: float) -> None:
    """Stops it, and takes this share off its age."""
    forget(sim, number)
    sim.clocks[number].age *= 1 - share


def begin_afresh(sim: Simulation, number: int, timing: int) -> None:
    """Of a clock that stands still, and is to time something new."""
    clock = sim.clocks[number]
    clock.timing, clock.age, clock.ends_at = timing, 0.0, UNDRAWN


def restart(sim: Simulation, number: int) -> None:
    """With its present boost. The age at which it truly ends stays as it was drawn."""
    base = sim.clocks[number].base
    stop(sim, number)
    if base != NONE:
        start(sim, number, base)


def set_date(sim: Simulation, number: int, date: float) -> None:
    stop(sim, number)
    if date < math.inf:
        sim.clocks[number].base = CALENDAR
        _insert(sim, number, max(date, sim.path.now))


def earliest(sim: Simulation) -> int:
    """The clock that fires next, or NONE. Of those due at the same instant, the one with the lowest number."""
    on_calendar, in_operation = due_on_top(sim, CALENDAR), due_on_top(sim, OPERATING)
    due = min(on_calendar, in_operation)
    if due == math.inf:
        return NONE
    first = sim.heaps[0 if on_calendar <= in_operation else sim.sizes.clocks].clock
    if sim.sizes.has_ties:
        latest = due * (1 + SAME_INSTANT)
        if on_calendar <= latest:
            first = min(first, _lowest_number(sim, CALENDAR, latest))
        if in_operation <= latest:
            first = min(first, _lowest_number(sim, OPERATING, sim.path.operating + (latest - sim.path.now)))
    return first


def due_on_top(sim: Simulation, base: int) -> float:
    """In calendar time."""
    if sim.heap_sizes[base] == 0 or (base == OPERATING and not sim.sizes.always_operates and sim.path.capacity == 0):
        return math.inf
    return _in_calendar_time(sim, base, sim.heaps[base * sim.sizes.clocks].time)


def due(sim: Simulation, number: int) -> float:
    """In calendar time, of a clock that is in a heap."""
    clock = sim.clocks[number]
    return _in_calendar_time(sim, clock.base, sim.heaps[clock.base * sim.sizes.clocks + clock.heap_position].time)


def _in_calendar_time(sim: Simulation, base: int, time: float) -> float:
    return sim.path.now + (time - sim.path.operating) if base == OPERATING else time


def _lowest_number(sim: Simulation, base: int, latest: float) -> int:
    """Searches the top of a heap, as far as it is due by `latest`."""
    root, lowest = base * sim.sizes.clocks, sim.sizes.clocks
    sim.stack[0], height = 0, 1
    while height:
        height -= 1
        position = sim.stack[height]
        if position < sim.heap_sizes[base] and sim.heaps[root + position].time <= latest:
            lowest = min(lowest, sim.heaps[root + position].clock)
            sim.stack[height], sim.stack[height + 1] = 2 * position + 1, 2 * position + 2
            height += 2
    return lowest


def _insert(sim: Simulation, number: int, time: float) -> None:
    base = sim.clocks[number].base
    sim.heap_sizes[base] += 1
    _rise(sim, base * sim.sizes.clocks, sim.heap_sizes[base] - 1, number, time)


def _remove(sim: Simulation, number: int) -> None:
    """The gap sinks to the bottom, and the heap's last entry rises from there (Wegener, 1993)."""
    clock = sim.clocks[number]
    root, gap, size = clock.base * sim.sizes.clocks, clock.heap_position, sim.heap_sizes[clock.base] - 1
    sim.heap_sizes[clock.base], clock.heap_position = size, NONE
    if gap == size:
        return
    child = 2 * gap + 1
    while child < size:
        # The entry that is being moved still lies at `size`, and must not be taken for a second child.
        child += (child + 1 < size) & (sim.heaps[root + child + 1].time < sim.heaps[root + child].time)
        _put(sim, root, gap, sim.heaps[root + child].clock, sim.heaps[root + child].time)
        gap, child = child, 2 * child + 1
    _rise(sim, root, gap, sim.heaps[root + size].clock, sim.heaps[root + size].time)


def _rise(sim: Simulation, root: int, position: int, number: int, time: float) -> None:
    while position > 0:
        parent = sim.heaps[root + ((position - 1) >> 1)]
        if parent.time <= time:
            break
        _put(sim, root, position, parent.clock, parent.time)
        position = (position - 1) >> 1
    _put(sim, root, position, number, time)


def _put(sim: Simulation, root: int, position: int, number: int, time: float) -> None:
    entry = sim.heaps[root + position]
    entry.time, entry.clock = time, number
    sim.clocks[number].heap_position = position
