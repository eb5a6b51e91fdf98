"""Planned stops by the calendar."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import Rows
from availsim.compiler.rules.rule import Date, Rule, Turn, View
from availsim.model.calendar import Shutdown

_TO_COME, _UNDER_WAY, _OVER = 0, 1, 2


class ShutdownRule:
    """Its column says whether it is to come or under way; or, if it happens only once, over."""

    def __init__(self, shutdown: Shutdown, rules: Mapping[str, Rule], layout: Layout) -> None:
        self.shutdown, self.renewed = shutdown, [rules[name] for name in shutdown.renews]
        self.column = layout.column(2 if shutdown.every else 3)

    def is_under_way(self, rows: Rows) -> np.ndarray:
        return rows[self.column] == _UNDER_WAY

    def dates(self) -> Iterator[Date]:
        name, first, every, duration = self.shutdown[:4]
        yield Date(name, "start", Turn.START_OF_SHUTDOWN, (first,), every, self._start)
        yield Date(name, "end", Turn.END_OF_SHUTDOWN, (first + duration,), every, self._end)

    def _start(self, before: View, rows: Rows) -> Iterator[Rows]:
        rows = rows.where(rows[self.column] == _TO_COME)
        rows[self.column] = _UNDER_WAY
        yield rows

    def _end(self, before: View, rows: Rows) -> Iterator[Rows]:
        rows = rows.where(self.is_under_way(rows))
        rows[self.column] = _TO_COME if self.shutdown.every else _OVER
        outcomes = [rows]
        for rule in self.renewed:
            outcomes = [after for some in outcomes for after in rule.renew(some)]
        yield from outcomes

    def describe(self, state: np.ndarray) -> str:
        return ("", "under way", "over")[state[self.column]]
