"""From a history's totals to its sample of each quantity.

A quantity of the plant's capacity is sampled as its distance from what a plant at full capacity shows, so that a
tiny shortfall keeps its digits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from availsim.model.quantities import INTEGRALS, OF_CAPACITY, VOLUMES, Money, Quantity, Stops, UserMeasure
from availsim.simulation import records
from availsim.simulation.tables.sums import Sums

# The capacity, and whether the plant is failed, in the three columns of shortfall and at full capacity.
_CAPACITIES, _FAILED = np.array([0, 0, 0.5, 1]), np.array([True, False, False, False])
_SUMS: dict[Quantity, int] = {
    "failing": records.FAILURES,
    "spending": records.SPENT,
    "busy": records.BUSY_TIME,
    "visiting": records.VISITS,
    "tripping": records.TRIPS,
    "failing_hidden": records.HIDDEN_FAILURES,
    **{
        Money(of, discounted): column + discounted
        for of, column in (("lost_income", records.LOST_INCOME), ("outlay", records.OUTLAY))
        for discounted in (False, True)
    },
}
# How much more there was of each in the second half of the window than in the first.
DRIFTS = {f"drift of {name}": name for name in ("down", "production", "busy")}
# The time down and the output lost from time 0 on, also where the other sums are by period.
OF_WHOLE_SPAN = {"all downtime": "down", "all lost output": "production"}
# What the mean time to failure is made of: the time unfailed and the chance to outlast the horizon; then the time
# unfailed and the first failures in the horizon's second half, and in its last quarter alone.
UNFAILED, SURVIVING, LATE_UNFAILED, LATE_FAILURES = "unfailed", "surviving", "late unfailed", "late failures"
LAST_UNFAILED, LAST_FAILURES = "last unfailed", "last failures"


def at_full_capacity(quantity: Quantity) -> float:
    name = INTEGRALS.get(quantity, str(quantity))
    return float(OF_CAPACITY[name](_CAPACITIES, _FAILED)[-1]) if name in OF_CAPACITY else float(name == "reliability")


def _shortfall(
    totals: np.ndarray, quantity: str, first: int, unasked: int | None, per_demand: np.ndarray
) -> np.ndarray:
    """The columns from `first` on are for being failed, in a planned stop or reduced, and for what is lost."""
    if quantity in VOLUMES:
        return totals[..., first + 3] * (per_demand if quantity == "lacking" else -per_demand)
    values = OF_CAPACITY[quantity](_CAPACITIES, _FAILED).astype(float)
    shortfall = totals[..., first : first + 3] @ (values[:3] - values[3])
    if unasked is not None and quantity in ("full", "short"):
        # A plant that is down while nothing is demanded is not short.
        return shortfall - (values[0] - values[3]) * totals[..., unasked]
    return shortfall


class Columns(NamedTuple):
    """Which there are. `has_unasked` says whether the demand is ever 0."""

    sums: Sums
    has_unasked: bool

    def summed(self, totals: np.ndarray, quantity: Quantity, per_demand: np.ndarray) -> np.ndarray:
        """Over each period. `per_demand` is 1 over the mean demand."""
        measures, lengths = self.sums.measures, self.sums.stop_lengths
        if isinstance(quantity, UserMeasure):
            return totals[..., records.FIXED_COLUMNS + measures.index(quantity)]
        if isinstance(quantity, Stops):
            return totals[..., records.FIXED_COLUMNS + len(measures) + lengths.index(quantity.longer_than)]
        if quantity in _SUMS:
            return totals[..., _SUMS[quantity]]
        unasked = records.UNASKED_TIME if self.has_unasked else None
        return _shortfall(totals, str(quantity), records.FAILED_TIME, unasked, per_demand)


class OverTime(NamedTuple):
    """Each history's lost output is kept from the period `first_kept` on.

    Volumes are multiplied by 1 over the demand: `at_times`, over the `spans` of the sums, and `so_far`.
    """

    quantities: tuple[Quantity, ...]
    columns: Columns
    per_period: bool
    first_kept: int
    at_times: np.ndarray
    spans: np.ndarray
    so_far: np.ndarray

    def samples(self, totals: np.ndarray) -> np.ndarray:
        """From totals by (history, period, column), by (history, quantity, time)."""
        since_start = np.cumsum(totals, axis=1)
        return np.stack([self._sample(totals, since_start, quantity) for quantity in self.quantities], axis=1)

    def _sample(self, totals: np.ndarray, since_start: np.ndarray, quantity: Quantity) -> np.ndarray:
        if quantity in ("reliability", "unreliability"):
            return since_start[..., records.FIRST_FAILURES] * (-1 if quantity == "reliability" else 1)
        if quantity in OF_WHOLE_SPAN:
            return np.abs(self.columns.summed(since_start, OF_WHOLE_SPAN[str(quantity)], self.so_far))
        if quantity in OF_CAPACITY:
            unasked = records.UNASKED_NOW if self.columns.has_unasked else None
            return _shortfall(totals, str(quantity), records.FAILED_NOW, unasked, self.at_times)
        is_of_period = self.per_period or (isinstance(quantity, UserMeasure) and not quantity.summed)
        if isinstance(quantity, Stops):
            counts = self.columns.summed(since_start, quantity, self.so_far)
            return np.minimum(counts, 1) if quantity.any else counts
        name = INTEGRALS.get(quantity, quantity)
        return self.columns.summed(totals if is_of_period else since_start, name, self.spans)

    def kept(self, totals: np.ndarray) -> np.ndarray:
        lost = totals[..., records.OWN_LOST_OUTPUT]
        return ((lost if self.per_period else np.cumsum(lost, axis=1)) * self.spans)[:, self.first_kept :].copy()


class LongRun(NamedTuple):
    """The periods are the warm-up and the two halves of a window of this `length`."""

    quantities: tuple[Quantity, ...]
    columns: Columns
    length: float
    per_demand: np.ndarray

    def samples(self, totals: np.ndarray) -> np.ndarray:
        return np.stack([self._sample(totals, quantity) for quantity in self.quantities], axis=1)[:, :, None]

    def _sample(self, totals: np.ndarray, quantity: Quantity) -> np.ndarray:
        if quantity == "stuck":
            return (totals[:, 2, records.FAILED_TIME] >= self.length / 2 * (1 - 1e-9)).astype(float)
        by_period = self.columns.summed(totals, DRIFTS.get(str(quantity), quantity), self.per_demand)
        return (by_period[:, 2] - by_period[:, 1] if quantity in DRIFTS else by_period[:, 1:].sum(axis=1)) / self.length

    def kept(self, totals: np.ndarray) -> np.ndarray:
        return np.zeros((len(totals), 0))


class FirstFailure(NamedTuple):
    """The periods are the first half of the horizon, and its last two quarters."""

    quantities: tuple[Quantity, ...] = (UNFAILED, SURVIVING, LATE_UNFAILED, LATE_FAILURES, LAST_UNFAILED, LAST_FAILURES)

    def samples(self, totals: np.ndarray) -> np.ndarray:
        # Failures branch off the true history, so their rate is taken over its own time.
        unfailed, failures = totals[:, :, records.OWN_TIME_UNFAILED].T, totals[:, :, records.FIRST_FAILURES].T
        late = unfailed[1:].sum(axis=0), failures[1:].sum(axis=0)
        columns = [unfailed.sum(axis=0), 1 - failures.sum(axis=0), *late, unfailed[2], failures[2]]
        return np.stack(columns, axis=1)[:, :, None]

    def kept(self, totals: np.ndarray) -> np.ndarray:
        return np.zeros((len(totals), 0))


Summary = OverTime | LongRun | FirstFailure
