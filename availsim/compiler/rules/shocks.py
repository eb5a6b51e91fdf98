"""A shock: a common cause across subsystems."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from availsim.compiler.rows import Rows
from availsim.compiler.rules.rule import Event, View
from availsim.compiler.rules.units import UnitsRule
from availsim.model.plant import Shock


def shock_event(shock: Shock, rules: Mapping[str, UnitsRule]) -> Event:
    """It passes a subsystem that is shut down. Where it finds nothing to fail, it makes no transition."""

    def count(status: View) -> np.ndarray:
        return np.ones(len(status.rows), bool) if shock.strikes_while_down else status.up

    def fire(before: View, rows: Rows) -> Iterator[Rows]:
        outcomes = [rows]
        for name, mode in shock.fails:
            outcomes = [after for some in outcomes for after in _strike(rules[name], mode, before, some)]
        return (after.where(after.differ()) for after in outcomes)

    return Event(shock.name, "shock", shock.rate, count, fire)


def _strike(rule: UnitsRule, mode: str, before: View, rows: Rows) -> Iterator[Rows]:
    if (is_shut_down := before.shut_down(rule)) is not None:
        is_passed = is_shut_down.take(rows.among(before.rows))
        if is_passed.any():
            yield rows.where(is_passed)
        rows = rows.where(~is_passed)
    yield from rule.strike(mode, before, rows)
