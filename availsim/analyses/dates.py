"""The times at which to solve a plant that follows a calendar, so that a curve shows its saw-tooth and its stops."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from availsim.model.dates import cycles
from availsim.model.plant import Plant

NOT_EVERY_DATE = "The calendar has too many dates to draw each. The highs and lows are true, but they come more often."
_MOST_DATES = 500
_EVEN_TIMES = 200
# A curve bends most just after a date, while what was found is repaired. These are shares of the gap to the next date.
_AFTER_A_DATE = (0.004, 0.05, 0.4)
# This share of the span lies between a date and the instants before and after it, so that rounding can't swap them.
_INSTANT = 1e-9


class Detail(NamedTuple):
    """Unless it `has_every_date`, the times take in some whole cycles, spread over the span."""

    times: np.ndarray
    has_every_date: bool


def around_dates(plants: Iterable[Plant], times: np.ndarray) -> Detail | None:
    """`times`, and the instants just before and after each date of any of the plants. None if no date falls there."""
    start, end = float(times.min()), float(times.max())
    rounds = {cycle: cycle.rounds(start, end) for plant in plants for cycle in cycles(plant)}
    rounds = {cycle: repeats for cycle, repeats in rounds.items() if repeats}
    if not rounds or start == end:
        return None
    dates, has_every_date, room = [], True, _MOST_DATES
    # The rarest come first, so that what they don't need is left for the others.
    by_need = sorted(rounds, key=lambda cycle: len(rounds[cycle]) * len(cycle.offsets))
    for done, cycle in enumerate(by_need):
        most = max(room // (len(by_need) - done) // len(cycle.offsets), 1)
        numbers: range | list[float] = rounds[cycle]
        if len(numbers) > most:
            numbers, has_every_date = np.linspace(numbers[0], numbers[-1], most).round().tolist(), False
        dates += cycle.dates(numbers)
        room -= len(numbers) * len(cycle.offsets)
    distinct = np.unique(dates)
    if len(distinct) > _MOST_DATES:
        distinct, has_every_date = distinct[:: math.ceil(len(distinct) / _MOST_DATES)], False
    instant = _INSTANT * end
    gaps = np.diff(distinct, append=max(end, distinct[-1]))
    more = [distinct - instant, distinct + instant, *(distinct + share * gaps for share in _AFTER_A_DATE)]
    every_time = np.unique(np.concatenate([times, np.linspace(start, end, _EVEN_TIMES + 1), *more]))
    return Detail(every_time[(start <= every_time) & (every_time <= end)], has_every_date)
