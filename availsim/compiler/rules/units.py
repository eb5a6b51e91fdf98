"""Form 1: units that run, stand by, fail and are repaired. Identical units are counted, not named."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import SMALL, Chance, Rows, Slots
from availsim.compiler.rules.maintenance import MaintenanceRule
from availsim.compiler.rules.rule import Event, Job, Rule
from availsim.compiler.rules.spares import SparesRule
from availsim.model.subsystems import Subsystem, Unit, Units
from availsim.model.timing import has_clock
from availsim.structure.capacities import capped

if TYPE_CHECKING:
    from availsim.compiler.status import Status


class Group:
    """One named unit, or all the identical ones.

    Where units age, `lives` lists those that are ready for duty: the running ones first, then the standby
    ones, the longest-waiting first. `repairs` lists the failed ones in the order that they failed.
    """

    def __init__(self, index: int, unit: Unit, form: Units, layout: Layout) -> None:
        self.index, self.unit = index, unit
        self.failed = layout.column(unit.number + 1)
        schedule = form.maintenance.start if form.maintenance else None
        ages = has_clock(unit.modes[0].failure) or (schedule is not None and has_clock(schedule))
        slots = range((unit.number if unit.standby == "hot" else min(unit.number, form.running)) * ages)
        self.life_clocks = [layout.clock(unit.modes[0].failure) for _ in slots]
        self.service_clocks = [layout.clock(schedule) if schedule else () for _ in slots]
        scheduled = form.maintenance and form.maintenance.scheduled
        self.due: list[tuple[int, ...]] = [(layout.column(form.total + 1),) if scheduled else () for _ in slots]
        columns = zip(self.life_clocks, self.service_clocks, self.due, strict=True)
        self.lives = Slots([life + service + due for life, service, due in columns])
        self.repairs = Slots([])


class Places(NamedTuple):
    """How many units of a group run, stand by, and keep their running place during maintenance."""

    running: np.ndarray
    standby: np.ndarray
    on_line: Any


class UnitsRule(Rule):
    def __init__(self, subsystem: Subsystem, form: Units, layout: Layout) -> None:
        super().__init__(subsystem)
        self.form, self.layout, self.total = form, layout, form.total
        self.groups = [Group(index, unit, form, layout) for index, unit in enumerate(form.units)]
        self.spares = SparesRule(self, form.spares, layout) if form.spares else None
        self.maintenance = MaintenanceRule(self, form.maintenance, layout) if form.maintenance else None
        for group in self.groups:
            unit = group.unit
            at_once = 1 if form.rates_per_subsystem else unit.number
            name = f"{subsystem.name}.{unit.name}" if unit.name else subsystem.name
            self.jobs.append(Job(self, name, unit.priority, unit.number, at_once, partial(self._jobs, group)))

    def _jobs(self, group: Group, rows: Rows) -> np.ndarray:
        return rows[group.failed] - rows[self.spares.waiting[group.index]] if self.spares else rows[group.failed]

    def places(self, rows: Rows) -> list[Places]:
        free: Any = self.form.running
        found = []
        for group in self.groups:
            ready = group.unit.number - rows[group.failed]
            on_line: Any = 0
            if self.maintenance:
                serviced = self.maintenance.holds(rows, group)
                ready = ready - serviced
                on_line = serviced if self.maintenance.form.capacity else 0
            running = np.minimum(ready, free - on_line) if self.form.running < self.total else ready
            found.append(Places(running, ready - running, on_line))
            if group is not self.groups[-1]:
                free = free - on_line - running
        return found

    def events(self) -> Iterator[Event]:
        for group, job in zip(self.groups, self.jobs, strict=True):
            yield from self._failure_events(group)
            yield from self._repair_events(group, job)
        for extra in (self.maintenance, self.spares):
            yield from extra.events() if extra else ()

    def _failure_events(self, group: Group) -> Iterator[Event]:
        unit, beta = group.unit, group.unit.modes[0].common_cause
        alone = (Chance(beta, True),) if beta else ()
        standby_fails = partial(self._standby_fails, group)
        for slot, clock in enumerate(group.life_clocks):
            count, fire = partial(self.ageing, group, slot), partial(self._fails_in_slot, group, slot)
            yield Event(self, "failure", unit.modes[0].failure, count, fire, clock, share=alone)
        if not group.lives:
            count, fire = partial(self._running, group), partial(self._running_fails, group)
            yield Event(self, "failure", unit.modes[0].failure, count, fire, share=alone)
        standing_by = partial(self._standing_by, group)
        if unit.standby == "hot" and not group.lives:
            yield Event(self, "standby failure", unit.modes[0].failure, standing_by, standby_fails, share=alone)
        if unit.modes[0].standby_failure:
            yield Event(self, "standby failure", unit.modes[0].standby_failure, standing_by, standby_fails)
        if beta:
            count, fire = partial(self._any_running, group), partial(self._shock, group)
            yield Event(self, "common cause", unit.modes[0].failure, count, fire, share=(Chance(beta),))

    def _running(self, group: Group, status: Status) -> np.ndarray:
        running = status.places(self)[group.index].running
        return (running > 0 if self.form.rates_per_subsystem and not group.lives else running) * status.live(self)

    def _any_running(self, group: Group, status: Status) -> np.ndarray:
        return self._running(group, status) > 0

    def _standing_by(self, group: Group, status: Status) -> np.ndarray:
        return status.places(self)[group.index].standby * status.live(self)

    def ageing(self, group: Group, slot: int, status: Status) -> np.ndarray:
        running, standby, _ = status.places(self)[group.index]
        return (slot < (running + standby if group.unit.standby == "hot" else running)) & status.live(self)

    def fail(self, rows: Rows, group: Group, number: Any = 1) -> None:
        rows[group.failed] = rows[group.failed] + number
        if self.spares:
            self.spares.take(rows, group, number)

    def _running_fails(self, group: Group, rows: Rows) -> Iterator[Rows]:
        self.fail(rows, group)
        return self.call_standby(rows)

    def _fails_in_slot(self, group: Group, slot: int, rows: Rows) -> Iterator[Rows]:
        stood_by = slot >= self.places(rows)[group.index].running if self.form.start_failure else None
        group.lives.remove(rows, slot)
        self.fail(rows, group)
        if stood_by is not None:
            yield rows.where(stood_by)
            rows = rows.where(~stood_by)
        yield from self.call_standby(rows)

    def _standby_fails(self, group: Group, rows: Rows) -> Iterator[Rows]:
        if group.lives:
            group.lives.remove(rows, self.places(rows)[group.index].running)
        self.fail(rows, group)
        yield rows

    def _shock(self, group: Group, rows: Rows) -> Iterator[Rows]:
        running, standby, _ = self.places(rows)[group.index]
        group.lives.clear(rows)
        self.fail(rows, group, running + standby)
        yield rows

    def call_standby(self, rows: Rows) -> Iterator[Rows]:
        """A running place has come free. Whoever now fills the last one was called, and may fail to start."""
        if self.form.start_failure is None:
            yield rows
            return
        while len(rows):
            is_filled = self._in_running_places(self.places(rows)) == self.form.running
            yield rows.where(~is_filled)
            rows, started = rows.where(is_filled).toss(self.form.start_failure)
            yield started
            filled: Any = 0
            for group, (running, _, on_line) in zip(self.groups, self.places(rows), strict=True):
                filled = filled + running + on_line
                called = (filled == self.form.running) & (running > 0)
                group.lives.remove(rows, np.where(called, running - 1, len(group.lives)))
                self.fail(rows, group, called.astype(SMALL))

    def _repair_events(self, group: Group, job: Job) -> Iterator[Event]:
        timing, crew = group.unit.modes[0].repair, job.crew
        if not (has_clock(timing) or (crew and crew.line)):
            yield Event(self, "repair", timing, lambda status: status.served(job), partial(self._repaired, group, 0))
            return
        clocks = [self.layout.clock(timing) for _ in range(min(job.at_once, crew.size if crew else job.at_once))]
        group.repairs = Slots(clocks)
        for slot, clock in enumerate(clocks):
            count, fire = partial(self._in_repair, job, slot), partial(self._repaired, group, slot)
            yield Event(self, "repair", timing, count, fire, clock)

    def _in_repair(self, job: Job, slot: int, status: Status) -> np.ndarray:
        return status.served(job) > slot

    def _repaired(self, group: Group, slot: int, rows: Rows) -> Iterator[Rows]:
        rows[group.failed] = rows[group.failed] - 1
        group.repairs.remove(rows, slot)
        self.jobs[group.index].done(rows, slot)
        yield rows

    def _in_running_places(self, places: list[Places]) -> Any:
        return sum(running + on_line for running, _, on_line in places)

    def capacity(self, status: Status) -> np.ndarray:
        if len(self.groups) == 1 and not self.maintenance:
            return self._capacity_by_failed.take(status.rows[self.groups[0].failed])
        return self._capacity(status.places(self))

    @cached_property
    def _capacity_by_failed(self) -> np.ndarray:
        rows = Rows([np.arange(self.total + 1)])
        rows[self.groups[0].failed] = rows[0]
        return self._capacity(self.places(rows))

    def _capacity(self, places: list[Places]) -> np.ndarray:
        share = self.maintenance.form.capacity if self.maintenance else 0
        total: Any = 0
        for group, (running, _, on_line) in zip(self.groups, places, strict=True):
            total = total + group.unit.capacity * (running + share * on_line if share else running)
        return capped(total * (self._in_running_places(places) >= self.form.needed))

    def failed(self, rows: Rows) -> Any:
        return sum(rows[group.failed] for group in self.groups)

    def busy(self, rows: Rows) -> np.ndarray:
        return self.failed(rows) + (rows[self.maintenance.serviced] if self.maintenance else 0) > 0

    def read(self, status: Status, attribute: str) -> Any:
        return self.failed(status.rows) if attribute == "failed" else self._in_running_places(status.places(self))

    def start(self, rows: Rows) -> None:
        for group, number in zip(self.groups, self.subsystem.initial, strict=False):
            for _ in range(number):
                self.fail(rows, group)
                self.report_jobs(rows)

    def describe(self, state: np.ndarray) -> str:
        words = []
        for group in self.groups:
            unit, failed = group.unit, state[group.failed]
            one = unit.name or ("1" if unit.number > 1 else "")
            if failed:
                waiting = state[self.spares.waiting[group.index]] if self.spares else 0
                wait = "" if not waiting else " (no part)" if waiting == failed else f" ({waiting} with no part)"
                words.append(f"{failed if unit.number > 1 else one} failed{wait}".strip())
            if self.maintenance and state[self.maintenance.serviced] == group.index + 1:
                words.append(f"{one} in maintenance".strip())
            if due := sum(state[column] > 0 for columns in group.due for column in columns):
                words.append(f"{due if unit.number > 1 else one} due for maintenance".strip())
        if self.spares and (ordered := state[self.spares.on_order]):
            words.append(f"{ordered} on order")
        return ", ".join(words)
