"""Spare parts: every failure takes one from stock and orders one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import Rows, Slots
from availsim.compiler.rules.rule import Event
from availsim.model.subsystems import Spares
from availsim.model.timing import has_clock

if TYPE_CHECKING:
    from availsim.compiler.rules.units import Group, UnitsRule
    from availsim.compiler.status import Status


class SparesRule:
    def __init__(self, units: UnitsRule, form: Spares, layout: Layout) -> None:
        self.units, self.form = units, form
        most = form.stock + units.form.total
        self.on_order = layout.column(most + 1)
        self.waiting = [layout.column(group.unit.number + 1) for group in units.groups]
        self.orders = Slots([layout.clock(form.lead_time) for _ in range(most * has_clock(form.lead_time))])
        by_urgency = sorted(units.groups, key=lambda group: group.unit.priority or math.inf)
        self.waiting_by_urgency = [self.waiting[group.index] for group in by_urgency]

    def take(self, rows: Rows, group: Group, number: Any) -> None:
        in_stock = np.maximum(self.form.stock - rows[self.on_order], 0)
        waiting = self.waiting[group.index]
        rows[waiting] = rows[waiting] + np.maximum(number - in_stock, 0)
        rows[self.on_order] = rows[self.on_order] + number

    def events(self) -> Iterator[Event]:
        timing = self.form.lead_time
        if not self.orders:
            yield Event(self.units, "delivery", timing, self._under_way, partial(self._delivered, 0))
        for slot, clock in enumerate(self.orders.slots):
            count = partial(self._is_under_way, slot)
            yield Event(self.units, "delivery", timing, count, partial(self._delivered, slot), clock)

    def _under_way(self, status: Status) -> np.ndarray:
        return status.rows[self.on_order] * status.awake(self.units)

    def _is_under_way(self, slot: int, status: Status) -> np.ndarray:
        return self._under_way(status) > slot

    def _delivered(self, slot: int, rows: Rows) -> Iterator[Rows]:
        rows[self.on_order] = rows[self.on_order] - 1
        self.orders.remove(rows, slot)
        unclaimed = np.ones(len(rows), bool)
        for waiting in self.waiting_by_urgency:
            claims = unclaimed & (rows[waiting] > 0)
            rows[waiting] = rows[waiting] - claims
            unclaimed &= ~claims
        yield rows
