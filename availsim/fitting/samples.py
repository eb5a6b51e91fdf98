"""The times that a file yields, ready to be fitted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

FAILURE, REPAIR = "time_to_failure", "time_to_repair"


class Sample(NamedTuple):
    """Times that ended in the event, and `censored` ones that were cut short before it. Each counts `counts` times."""

    times: np.ndarray
    counts: np.ndarray
    censored_times: np.ndarray
    censored_counts: np.ndarray

    @staticmethod
    def of(times: np.ndarray, is_event: np.ndarray, counts: np.ndarray | None = None) -> Sample:
        counts = np.ones(len(times)) if counts is None else counts
        columns = []
        for chosen in (is_event & (counts > 0), ~is_event & (counts > 0) & (times > 0)):
            distinct, positions = np.unique(times[chosen], return_inverse=True)
            columns += [distinct, np.bincount(positions, counts[chosen], len(distinct)).astype(float)]
        return Sample(*columns)

    @property
    def events(self) -> int:
        return int(self.counts.sum())

    @property
    def censored(self) -> int:
        return int(self.censored_counts.sum())

    @property
    def exposure(self) -> float:
        """The total time on test."""
        return float(self.times @ self.counts + self.censored_times @ self.censored_counts)


class Observed(NamedTuple):
    """`samples` are by name and quantity. The names are types if tags were `pooled`."""

    samples: dict[tuple[str, str], Sample]
    remarks: list[str]
    warnings: list[str]
    pooled: bool = False


def some_of(names: list[str]) -> str:
    """The first few, in words."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
