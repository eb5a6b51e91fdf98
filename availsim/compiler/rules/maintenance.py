"""Preventive maintenance, at random or on a schedule. One unit of a subsystem is in it at a time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import SMALL, Rows
from availsim.compiler.rules.rule import Event
from availsim.model.subsystems import Maintenance

if TYPE_CHECKING:
    from availsim.compiler.rules.units import Group, UnitsRule
    from availsim.compiler.status import Status


class MaintenanceRule:
    """`serviced` is 0, or 1 + the group of the unit in maintenance. A unit's `due` is its place in the queue."""

    def __init__(self, units: UnitsRule, form: Maintenance, layout: Layout) -> None:
        self.units, self.form = units, form
        self.serviced = layout.column(len(units.groups) + 1)
        self.clocks = [layout.clock(form.duration) for _ in units.groups]
        self.queue = [column for group in units.groups for columns in group.due for column in columns]

    def holds(self, rows: Rows, group: Group) -> np.ndarray:
        return (rows[self.serviced] == group.index + 1).astype(SMALL)

    def events(self) -> Iterator[Event]:
        units, start = self.units, self.form.start
        for group in units.groups:
            if not group.lives:
                yield Event(units, "maintenance", start, partial(self._open, group), partial(self._begin, group, 0))
            for slot, clock in enumerate(group.service_clocks):
                if self.form.scheduled:
                    count, fire = partial(self._not_due, group, slot), partial(self._falls_due, group, slot)
                else:
                    count, fire = partial(self._may_begin, group, slot), partial(self._begin, group, slot)
                yield Event(units, "maintenance", start, count, fire, clock, partial(units.ageing, group, slot))
            count, fire = partial(self._under_way, group), partial(self._end, group)
            yield Event(units, "end of maintenance", self.form.duration, count, fire, self.clocks[group.index])

    def _open(self, group: Group, status: Status) -> np.ndarray:
        """How many units of the group may be taken in."""
        allowed = status.live(self.units) & ~self.units.busy(status.rows)
        return status.places(self.units)[group.index].running * allowed

    def _may_begin(self, group: Group, slot: int, status: Status) -> np.ndarray:
        return self._open(group, status) > slot

    def _not_due(self, group: Group, slot: int, status: Status) -> np.ndarray:
        return self.units.ageing(group, slot, status) & (status.rows[group.due[slot][0]] == 0)

    def _falls_due(self, group: Group, slot: int, rows: Rows) -> Iterator[Rows]:
        rows[group.due[slot][0]] = len(self.queue) + 1
        yield rows

    def close_ranks(self, rows: Rows) -> None:
        """Numbers the units that are due 1, 2, ... again, after one has joined or left."""
        due = [rows[column] for column in self.queue]
        for column, own in zip(self.queue, due, strict=True):
            rows[column] = sum(((other > 0) & (other <= own)).astype(SMALL) for other in due)

    def begin_due(self, status: Status) -> tuple[Rows, list[Rows]]:
        """The rows where nothing that is due may begin, and the others after the oldest unit has begun."""
        rows = status.rows
        slots = [(group, slot) for group in self.units.groups for slot in range(len(group.lives))]
        claims = []
        for group, slot in slots:
            due = rows[group.due[slot][0]]
            seniority = -due
            claims.append(np.where((due > 0) & self._may_begin(group, slot, status), seniority, -np.inf))
        chosen = np.where(np.max(claims, axis=0) > -np.inf, np.argmax(claims, axis=0), -1)
        begun = [
            outcome
            for position in np.unique(chosen[chosen >= 0])
            for outcome in self._begin(*slots[position], rows.where(chosen == position))
        ]
        return rows.where(chosen < 0), begun

    def _begin(self, group: Group, slot: int, rows: Rows) -> Iterator[Rows]:
        rows[self.serviced] = group.index + 1
        group.lives.remove(rows, slot)
        yield from [rows] if self.form.capacity else self.units.call_standby(rows)

    def _under_way(self, group: Group, status: Status) -> Any:
        return self.holds(status.rows, group) * status.awake(self.units)

    def _end(self, group: Group, rows: Rows) -> Iterator[Rows]:
        rows.clear(self.clocks[group.index])
        renewed, spoilt = (rows, None) if self.form.success is None else rows.toss(self.form.success)
        if self.form.capacity and group.lives:
            group.lives.insert(renewed, self.units.places(renewed)[group.index].running)
        renewed[self.serviced] = 0
        yield renewed
        if spoilt:
            spoilt[self.serviced] = 0
            self.units.fail(spoilt, group)
            yield from self.units.call_standby(spoilt) if self.form.capacity else [spoilt]
