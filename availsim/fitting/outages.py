"""Work orders to times up and times down.

A tag is up from the start of its span, and from the end of each outage. Its up time ends in a failure, or is censored
by preventive work or by the end of the span. Each outage is taken to leave it as new; for a power law, as it was.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from availsim.base.time_units import TIME_UNITS
from availsim.base.words import plural
from availsim.fitting.samples import FAILURE, REPAIR, Observed, Sample, some_of
from availsim.fitting.work_orders import DAY, Log, Tag, WorkOrder
from availsim.reader.spreadsheets import dates

_FEWEST_FOR_TREND = 4
_Z_975 = 1.959963984540054
# What was done with work orders that are not plain, and the words for it.
_NOT_PLAIN = _OVERLAP, _REPEATED, _OPEN, _NEVER_CLOSED, _INSTANT, _UNTIMED, _OUTSIDE = (
    "joined to an outage that it overlaps or touches",
    "has the tag, the start and the end of another, but the clock is coarse, so it counts by itself",
    "still open at the end of the span, so a repair's time is censored there",
    "never closed though later work follows, so the time until that work is left out",
    "ended as it began, so its repair counts as one of the shortest",
    "began and ended on one date with no time of day, so it counts as a failure but gives no time to repair",
    "begun before the span or after it, so not counted as a failure",
)
# Each length of time, and whether it ended in its event.
Times = list[tuple[float, bool]]


@dataclass
class _Group:
    """`up_times` are by tag. Laplace's sums are over the group's tags."""

    up_times: list[Times] = field(default_factory=list)
    repairs: Times = field(default_factory=list)
    planned: float = 0.0
    lateness: float = 0.0
    variance: float = 0.0
    failures_tested: int = 0

    def add_up_times(self, up_times: Times) -> None:
        """With no trend, n failures lie uniformly in the tag's operating time T: U = Σ(tᵢ − T/2) / √(nT²/12)."""
        self.up_times.append(up_times)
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
        is_testable = self.failures_tested >= _FEWEST_FOR_TREND and self.variance
        return self.lateness / math.sqrt(self.variance) if is_testable else 0.0


def observe(log: Log, unit: str, repairs_renew: bool) -> Observed:
    groups = {name: _Group() for name in sorted({tag.group for tag in log.tags.values()})}
    handled: dict[str, list[int]] = defaultdict(list)
    # Work that begins and ends at one midnight has no time of day, unless the log has such work at other hours too.
    orders = (order for tag in log.tags.values() for order in tag.orders)
    all_timed = (
        bool(log.resolution) or log.has_durations or any(end == start and start % DAY for start, _, end, _ in orders)
    )
    for tag in log.tags.values():
        _add_history(tag, log, all_timed, groups[tag.group], handled)
    seconds = 3600 * TIME_UNITS[unit]
    step, samples = log.resolution / seconds, {}
    for name, group in groups.items():
        lives = _sample([time for times in group.up_times for time in times], seconds, step)
        samples[name, FAILURE] = lives if repairs_renew else _ages_at_failure(group.up_times, seconds)
        samples[name, REPAIR] = _sample(group.repairs, seconds, 0.0 if log.has_durations else step)
    warnings = [
        f"{plural(len(rows), 'work order')} (row{'s' if len(rows) > 1 else ''} "
        f"{some_of(list(map(str, sorted(rows))))}): {words}"
        for words in _NOT_PLAIN
        if (rows := handled[words])
    ]
    if untimed := [name for name, group in groups.items() if group.repairs and not samples[name, REPAIR].exposure]:
        warnings.append(f"no repair of {some_of(untimed)} took any time on the log's clock, so none is fitted")
    return Observed(samples, _remarks(log, groups), warnings + (_trends(groups) if repairs_renew else []), log.pooled)


def _sample(times: Times, seconds: float, resolution: float) -> Sample:
    lengths, is_event = np.array(times).reshape(-1, 2).T
    return Sample.of(lengths / seconds, is_event > 0, resolution=resolution)


def _ages_at_failure(by_tag: list[Times], seconds: float) -> Sample:
    """A unit that is repaired to what it was fails, and enters again at the same age. It is censored at its last."""
    failures, ends = [], []
    for times in filter(None, by_tag):
        lengths, failed = np.array(times).T
        failures += (np.cumsum(lengths)[failed > 0] / seconds).tolist()
        ends.append(lengths.sum() / seconds)
    ages = np.array(failures + ends)
    is_failure = np.arange(len(ages)) < len(failures)
    # A power law has no density at the age 0, so a failure there is put half way to the next.
    ages[is_failure & (ages == 0)] = ages[ages > 0].min(initial=ages.max(initial=0)) / 2
    sample = Sample.of(ages, is_failure)
    return replace(sample, entries=sample.times, entry_counts=sample.counts)


def _remarks(log: Log, groups: dict[str, _Group]) -> list[str]:
    spans = [(tag.since, tag.until) for tag in log.tags.values() if tag.since < tag.until] or [(DAY, DAY)]
    first, last = dates.in_words(min(spans)[0]), dates.in_words(max(until for _, until in spans))
    own = ", each within its own span" if len(set(spans)) > 1 else ""
    remarks = [f"{plural(len(log.tags), 'tag')}, observed from {first} until {last}{own}."]
    if log.resolution:
        step = "day" if log.resolution == DAY else f"step of {log.resolution / 60:g} min"
        remarks.append(
            f"{'A start lies' if log.has_durations else 'A start and an end each lie'} anywhere in its {step}."
        )
    if planned := sum(group.planned for group in groups.values()):
        share = planned / sum(until - since for since, until in spans)
        remarks.append(f"Preventive work, which is not fitted, took {100 * share:.2g}% of the time.")
    return remarks


def _outages(tag: Tag, log: Log, handled: dict[str, list[int]]) -> list[WorkOrder]:
    """An outage is of the kind of the work that began it. One that was never closed has no known end: NaN.

    On a coarse clock, one outage may end and the next begin within one step.
    """
    outages: list[WorkOrder] = []
    orders = (
        sorted(tag.orders, key=lambda order: (order.start, order.end > order.start)) if log.resolution else tag.orders
    )
    for order in orders:
        if order.start > tag.until:
            handled[_OUTSIDE].append(order.row)
        if not outages or order.start > (last := outages[-1]).end:
            outages.append(order)
        elif last.end - order.start < log.resolution and (log.has_durations or last.end == order.start):
            if order[:3] == last[:3]:
                handled[_REPEATED].append(order.row)
            outages.append(order._replace(start=last.end, end=order.end + (last.end - order.start)))
        elif last.end == math.inf and order.start > last.start and order.end < math.inf:
            outages[-1] = last._replace(end=math.nan)
            outages.append(order)
        else:
            outages[-1] = last._replace(end=max(last.end, order.end))
            handled[_OVERLAP].append(order.row)
    return [outage for outage in outages if outage.start <= tag.until]


def _add_history(tag: Tag, log: Log, all_timed: bool, group: _Group, handled: dict[str, list[int]]) -> None:
    up_times: Times = []
    since, until, up_since = tag.since, tag.until, tag.since
    for position, (start, is_preventive, end, row) in enumerate(_outages(tag, log, handled)):
        if start < since:
            handled[_OUTSIDE].append(row)
        # No time is known if this outage is what opens the span, or the one before was never closed.
        elif start > up_since or (start == up_since and (tag.is_given or position)):
            up_times.append((start - up_since, not is_preventive))
        is_timed = all_timed or end != start
        if math.isnan(end):
            handled[_NEVER_CLOSED].append(row)
        elif end > until:
            handled[_OPEN].append(row)
        elif end == start >= since and not is_preventive and not log.resolution:
            handled[_INSTANT if is_timed else _UNTIMED].append(row)
        if since <= start <= end and is_timed and not is_preventive:
            group.repairs.append((min(end, until) - start, end <= until))
        elif is_preventive and end > since:
            group.planned += max(min(end, until) - max(start, since), 0)
        up_since = end if math.isnan(end) else max(end, since)
    if until > up_since:
        up_times.append((until - up_since, False))
    group.add_up_times(up_times)


def _trends(groups: dict[str, _Group]) -> list[str]:
    warnings = []
    for sign, words in ((1, "more"), (-1, "less")):
        names = [f"{name} (U = {group.trend:.1f})" for name, group in groups.items() if sign * group.trend > _Z_975]
        if names:
            warnings.append(
                f"failures come {words} and {words} often for {some_of(names)}, by Laplace's test for a trend at 5%; "
                "if so, no one distribution holds for the whole span, and --distribution power-law follows the trend"
            )
    return warnings
