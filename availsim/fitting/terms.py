"""A sample as the terms of its likelihood, for any distribution with the density f and the survival R.

    log L = Σ log f(t) + Σ log R(censored time) − Σ log R(age at entry) + Σ log (R(low) − R(high))

Two readings of a clock with steps of r differ by k·r if the time between them lies from (k − 1)·r + u to k·r + u,
where u is what was left of the first reading's step. So the chance of k·r is the mean over u of such intervals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from availsim.fitting.samples import Sample

# Past this many steps of a clock, the chance of k·r is as good as r·f(k·r).
_FEW_STEPS = 4.5
# Gauss's rule for the mean over u / r = s³, which crowds its nodes where short times end.
_NODES, _WEIGHTS = legendre.leggauss(12)
_PHASES, _PHASE_WEIGHTS = ((_NODES + 1) / 2) ** 3, 1.5 * ((_NODES + 1) / 2) ** 2 * _WEIGHTS
# The logarithm that stands for a time of 0.
_AT_ZERO = -700.0
_MOST_AT_ONCE = 30_000
_BINS = 400


class Terms(NamedTuple):
    """All times are logarithms. An age at entry is a time `lasted` with a count below 0.

    The intervals are by (event, phase), and the phases have `weights`. `constant` is the part of log L that turns
    the density of log t into that of t. In a stack of samples each array but `weights` has a first axis for them.
    """

    times: np.ndarray
    counts: np.ndarray
    lasted: np.ndarray
    lasted_counts: np.ndarray
    lows: np.ndarray
    highs: np.ndarray
    interval_counts: np.ndarray
    constant: np.ndarray
    weights: np.ndarray

    @staticmethod
    def of(sample: Sample) -> Terms:
        times, counts, step = sample.times, sample.counts, sample.resolution
        lows, highs, interval_counts = sample.lows[:, None], sample.highs[:, None], sample.interval_counts
        weights = np.ones(1)
        if step:
            few = np.searchsorted(times, _FEW_STEPS * step)
            interval_counts = np.append(sample.instants, counts[:few])
            highs = np.append(0, times[:few])[interval_counts > 0, None] + step * _PHASES
            lows, interval_counts, weights = highs - step, interval_counts[interval_counts > 0], _PHASE_WEIGHTS
            times, counts = times[few:], counts[few:]
        elif sample.instants and len(times):
            # All that is known of them is that they were the shortest.
            lows, highs = np.vstack([[[0]], lows]), np.vstack([times[:1], highs])
            interval_counts = np.append(sample.instants, interval_counts)
        logs = np.log(times)
        return Terms(
            logs,
            counts,
            np.log(np.concatenate([sample.censored_times, sample.entries])),
            np.concatenate([sample.censored_counts, -sample.entry_counts]),
            np.log(np.maximum(lows, math.exp(_AT_ZERO))),
            np.log(highs),
            interval_counts,
            (math.log(step or 1) - logs) @ counts,
            weights,
        )

    @property
    def size(self) -> int:
        return self.times.shape[-1] + self.lasted.shape[-1] + 2 * self.lows.shape[-2] * len(self.weights)

    def events(self) -> tuple[np.ndarray, np.ndarray]:
        """Of one sample: a log time for each kind of event, rising, and its count. An interval has about its middle."""
        middles = np.log((np.exp(self.lows) + np.exp(self.highs)) @ self.weights / 2)
        times, counts = np.concatenate([self.times, middles]), np.concatenate([self.counts, self.interval_counts])
        order = np.argsort(times)
        return times[order], counts[order]

    def coarse(self) -> Terms:
        """Of one sample: with the times in each of some narrow bins gathered at their mean, if there are many."""
        columns = []
        for times, counts in ((self.times, self.counts), (self.lasted, self.lasted_counts)):
            if len(times) > _BINS:
                bins = 2 * ((times - times.min()) / np.ptp(times) * _BINS).astype(int) + (counts < 0)
                totals, counts = np.bincount(bins, times * counts), np.bincount(bins, counts)
                times, counts = totals[counts != 0] / counts[counts != 0], counts[counts != 0]
            columns += [times, counts]
        return Terms._make([*columns, *self[4:]])

    def alone(self) -> Terms:
        """Of one sample: a stack of just that."""
        return Terms._make([*(np.asarray(array)[None] for array in self[:-1]), self.weights])

    def rows(self, chosen: np.ndarray) -> Terms:
        """Of a stack: these of its samples, which may repeat."""
        return Terms._make([*(array[chosen] for array in self[:-1]), self.weights])

    def in_pieces(self, owners: np.ndarray) -> Iterator[tuple[slice, Terms]]:
        """Of a stack: the samples `owners`, a few at a time, so that they take little memory."""
        step = max(_MOST_AT_ONCE // self.size, 1)
        for first in range(0, len(owners), step):
            yield slice(first, first + step), self.rows(owners[first : first + step])


class Stack(NamedTuple):
    """Samples of about one size, to be fitted together. `positions` are theirs in the list that they came from.

    The times of each are divided by its `typical` one, which is the mean of its events' logarithms.
    """

    positions: list[int]
    terms: Terms
    typical: np.ndarray


def stacks(samples: Sequence[Terms], wanted: Sequence[int]) -> Iterator[Stack]:
    """Of the samples at the positions `wanted`."""
    alike: dict[tuple[int, int], list[int]] = {}
    for position in wanted:
        terms = samples[position]
        alike.setdefault((int(2 * math.log2(terms.size + 8)), len(terms.weights)), []).append(position)
    for positions in alike.values():
        members = [samples[position] for position in positions]
        typical = np.array([times @ counts / counts.sum() for times, counts in map(Terms.events, members)])
        arrays = []
        for name in Terms._fields[:-2]:
            given = [getattr(terms, name) for terms in members]
            # What fills a short sample up has a count of 0, and a chance above 0.
            array = np.full((len(given), max(map(len, given)), *given[0].shape[1:]), _AT_ZERO * (name == "lows"))
            for row, (values, shift) in enumerate(zip(given, typical, strict=True)):
                array[row, : len(values)] = values if name.endswith("counts") else values - shift
            arrays.append(array)
        constants = np.array([terms.constant for terms in members])
        yield Stack(positions, Terms._make([*arrays, constants, members[0].weights]), typical)
