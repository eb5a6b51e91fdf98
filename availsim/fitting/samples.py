"""The times that a file yields, ready to be fitted."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

FAILURE, REPAIR = "time_to_failure", "time_to_repair"
_none = partial(np.zeros, 0)


@dataclass(frozen=True, eq=False)
class Sample:
    """Times that ended in the event, and `censored` ones that were cut short before it. Each counts `counts` times.

    Other events are known only to lie between `lows` and `highs`, and `instants` more came too soon to be timed. Some
    units were watched only from the ages `entries` on. With a `resolution`, each time is the difference of two
    readings of a clock that has such steps. `unlisted` is time on test that is known only as a sum.
    """

    times: np.ndarray = field(default_factory=_none)
    counts: np.ndarray = field(default_factory=_none)
    censored_times: np.ndarray = field(default_factory=_none)
    censored_counts: np.ndarray = field(default_factory=_none)
    lows: np.ndarray = field(default_factory=_none)
    highs: np.ndarray = field(default_factory=_none)
    interval_counts: np.ndarray = field(default_factory=_none)
    entries: np.ndarray = field(default_factory=_none)
    entry_counts: np.ndarray = field(default_factory=_none)
    instants: float = 0.0
    resolution: float = 0.0
    unlisted: float = 0.0

    @staticmethod
    def of(
        times: np.ndarray,
        is_event: np.ndarray,
        counts: np.ndarray | None = None,
        lows: np.ndarray | None = None,
        entries: np.ndarray | None = None,
        resolution: float = 0.0,
    ) -> Sample:
        """An event whose low is below its time came between the two."""
        counts = np.ones(len(times)) if counts is None else counts
        is_exact = is_event if lows is None else is_event & (lows >= times)
        sample = Sample(
            *_tally(times, counts * is_exact),
            *_tally(times, counts * ~is_event),
            instants=float(counts[is_exact & (times == 0)].sum()),
            resolution=resolution,
        )
        if lows is not None:
            # As complex numbers, the pairs are put in order and told apart.
            pairs, interval_counts = _tally(times + 1j * lows, counts * (is_event & ~is_exact))
            sample = replace(sample, lows=pairs.imag, highs=pairs.real, interval_counts=interval_counts)
        if entries is not None:
            ages, entry_counts = _tally(entries, counts)
            sample = replace(sample, entries=ages, entry_counts=entry_counts)
        return sample

    @cached_property
    def events(self) -> int:
        return int(self.counts.sum() + self.interval_counts.sum() + self.instants)

    @cached_property
    def censored(self) -> int:
        return int(self.censored_counts.sum())

    @cached_property
    def exposure(self) -> float:
        """The total time on test, with an event in an interval at its middle."""
        ended = self.times @ self.counts + (self.lows + self.highs) @ self.interval_counts / 2
        unwatched = self.entries @ self.entry_counts
        return float(ended + self.censored_times @ self.censored_counts - unwatched + self.unlisted)

    @property
    def longest(self) -> float:
        """Of all its times; 0 if it lists none."""
        return float(max([0, *self.times[-1:], *self.highs[-1:], *self.censored_times[-1:]]))

    @cached_property
    def is_nearly_complete(self) -> bool:
        """Whether its mean can be read off it, as the total time over the events."""
        return not (len(self.lows) or len(self.entries) or self.unlisted) and 10 * self.censored <= self.events


def _tally(values: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values other than 0, rising, and how often each is counted."""
    chosen = (counts > 0) & (values != 0)
    values, counts = values[chosen], counts[chosen]
    if not len(values):
        return values, counts
    order = np.argsort(values)
    values = values[order]
    firsts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    return values[firsts], np.add.reduceat(counts[order], firsts)


class Observed(NamedTuple):
    """`samples` are by name and quantity. The names are types if tags were `pooled`."""

    samples: dict[tuple[str, str], Sample]
    remarks: list[str]
    warnings: list[str]
    pooled: bool = False


def some_of(names: list[str]) -> str:
    """The first few, in words."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
