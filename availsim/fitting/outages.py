"""Work orders to times up and times down.

A tag is up from the start of the span, and from the end of each outage. Its up time ends in a failure, or is censored
by preventive work or by the end of the span. Each outage is taken to leave it as new.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from availsim.base.time_units import TIME_UNITS
from availsim.base.words import plural
from availsim.fitting.samples import FAILURE, REPAIR, Observed, Sample, some_of
from availsim.fitting.work_orders import Log, WorkOrder
from availsim.reader.spreadsheets import dates

_FEWEST_FOR_TREND = 4
_Z_975 = 1.959963984540054
# What was done with work orders that are not plain, and the words for it.
_OVERLAP, _OPEN, _NEVER_CLOSED, _INSTANT, _OUTSIDE = (
    "joined to an outage that it overlaps or touches",
    "still open at the end of the span, so a repair's time is censored there",
    "never closed though later work follows, so the time until that work is left out",
    "ended as it began, so it counts as a failure but gives no time to repair",
    "begun before the span or after it, so not counted as a failure",
)


@dataclass
class _Group:
    """By quantity, each time and whether it ended in its event. Laplace's sums are over the group's tags."""

    times: dict[str, list[tuple[float, bool]]] = field(default_factory=lambda: {FAILURE: [], REPAIR: []})
    lateness: float = 0.0
    variance: float = 0.0
    failures_tested: int = 0

    def add_up_times(self, up_times: list[tuple[float, bool]]) -> None:
        """With no trend, n failures lie uniformly in the tag's operating time T: U = Σ(tᵢ − T/2) / √(nT²/12)."""
        self.times[FAILURE] += up_times
        total = sum(length for length, _ in up_times)
        age = 0.0
        for position, (length, failed) in enumerate(up_times, 1):
            age += length
            # A failure that ends the record is not free to lie elsewhere.
            if failed and position < len(up_times):
                self.lateness += age - total / 2
                self.variance += total**2 / 12
                self.failures_tested += 1

    @property
    def trend(self) -> float:
        return self.lateness / math.sqrt(self.variance) if self.failures_tested >= _FEWEST_FOR_TREND else 0.0


def observe(log: Log, unit: str, pooled: bool) -> Observed:
    groups = {name: _Group() for name in sorted(set(log.groups.values()))}
    handled: dict[str, list[int]] = {words: [] for words in (_OVERLAP, _OPEN, _NEVER_CLOSED, _INSTANT, _OUTSIDE)}
    for tag, orders in log.orders.items():
        _add_history(orders, log, groups[log.groups[tag]], handled)
    samples = {}
    for name, group in groups.items():
        for quantity, times in group.times.items():
            if times:
                seconds, is_event = np.array(times).T
                samples[name, quantity] = Sample.of(seconds / (3600 * TIME_UNITS[unit]), is_event > 0)
    warnings = [
        f"{plural(len(rows), 'work order')} (row{'s' if len(rows) > 1 else ''} "
        f"{some_of(list(map(str, sorted(rows))))}): {words}"
        for words, rows in handled.items()
        if rows
    ]
    span = f"from {dates.in_words(log.since)} until {dates.in_words(log.until)}"
    return Observed(
        samples, [f"{plural(len(log.orders), 'tag')}, observed {span}."], warnings + _trends(groups), pooled
    )


def _outages(orders: list[WorkOrder], until: float, handled: dict[str, list[int]]) -> list[WorkOrder]:
    """An outage is of the kind of the work that began it. One that was never closed has no known end: NaN."""
    outages: list[WorkOrder] = []
    for order in orders:
        if order.start > until:
            handled[_OUTSIDE].append(order.row)
        if not outages or order.start > outages[-1].end:
            outages.append(order)
        elif outages[-1].end == math.inf and order.start > outages[-1].start and order.end < math.inf:
            outages[-1] = outages[-1]._replace(end=math.nan)
            outages.append(order)
        else:
            outages[-1] = outages[-1]._replace(end=max(outages[-1].end, order.end))
            handled[_OVERLAP].append(order.row)
    return [outage for outage in outages if outage.start <= until]


def _add_history(orders: list[WorkOrder], log: Log, group: _Group, handled: dict[str, list[int]]) -> None:
    up_times: list[tuple[float, bool]] = []
    up_since = log.since
    for start, is_preventive, end, row in _outages(orders, log.until, handled):
        if start < log.since:
            handled[_OUTSIDE].append(row)
        # No time is known if the span opens with this outage, or the one before was never closed.
        elif start > up_since:
            up_times.append((start - up_since, not is_preventive))
        if math.isnan(end):
            handled[_NEVER_CLOSED].append(row)
        elif end > log.until:
            handled[_OPEN].append(row)
        elif end == start >= log.since and not is_preventive:
            handled[_INSTANT].append(row)
        if log.since <= start < end and start < log.until and not is_preventive:
            group.times[REPAIR].append((min(end, log.until) - start, end <= log.until))
        up_since = end if math.isnan(end) else max(end, log.since)
    if log.until > up_since:
        up_times.append((log.until - up_since, False))
    group.add_up_times(up_times)


def _trends(groups: dict[str, _Group]) -> list[str]:
    warnings = []
    for sign, words in ((1, "more"), (-1, "less")):
        names = [f"{name} (U = {group.trend:.1f})" for name, group in groups.items() if sign * group.trend > _Z_975]
        if names:
            warnings.append(
                f"failures come {words} and {words} often for {some_of(names)}, by Laplace's test for a trend at 5%; "
                "if so, no one distribution holds for the whole span, and a later --from tells more about today"
            )
    return warnings
