"""The times themselves as a distribution, for a sample that no family suits."""

from __future__ import annotations

import numpy as np
from scipy import special

from availsim.fitting.results import Fit, Interval
from availsim.fitting.samples import Sample

MOST_TIMES = 200


def after_each_time(sample: Sample) -> np.ndarray:
    """Kaplan and Meier's estimate of the survival, R = Π (1 − events / at risk), with no late entry."""
    later_events = np.cumsum(sample.counts[::-1])[::-1]
    later_censored = np.append(np.cumsum(sample.censored_counts[::-1])[::-1], 0)
    at_risk = later_events + later_censored[np.searchsorted(sample.censored_times, sample.times)]
    return np.cumprod(1 - sample.counts / at_risk) * (1 - sample.instants / (sample.events + sample.censored))


def fit(sample: Sample, hazards: np.ndarray) -> Fit | None:
    """None unless nearly every time is known, and above 0.

    Each of its times is the mean of one slice of equal chance, so that their mean is the sample's. What survives the
    last event ends at the longest time seen.
    """
    events = sample.events
    if not sample.is_nearly_complete or sample.instants or events < 2:
        return None
    times = np.append(sample.times, sample.longest)
    ended = np.concatenate([[0], 1 - after_each_time(sample), [1]])
    chances, slices = np.diff(ended), min(events, MOST_TIMES)
    sums = np.interp(np.linspace(0, 1, slices + 1), ended, np.append(0, np.cumsum(times * chances)))
    ages = []
    for share in -np.expm1(-hazards):
        # The number of times below a percentile is binomial.
        below = special.bdtrik([0.025, 0.975], events, share)
        ranks = np.array([share * events, np.ceil(below[0]), np.ceil(below[1]) + 1])
        at = np.append(0, times)[np.minimum(np.searchsorted(ended, ranks / events - 1e-12), len(times))]
        ages.append(Interval(*np.where(ranks > events, np.inf, at).tolist()))
    listed = np.clip(np.diff(sums) * slices, times[0], times[-1])
    return Fit("empirical", {"mean": _mean(times, chances, events)}, ages, times=tuple(listed.tolist()))


def _mean(times: np.ndarray, chances: np.ndarray, events: int) -> Interval:
    """The limits of a gamma distribution that has the mean's own variance.

    A skewed sample most often falls short for lack of a long time, so the upper limit allows for one more of the
    longest.
    """

    def limit(chances: np.ndarray, events: int, level: float) -> float:
        mean = times @ chances
        shape = (events - 1) * mean**2 / max((times - mean) ** 2 @ chances, 1e-24 * mean**2)
        return float(mean * special.gammaincinv(shape, level) / shape)

    with_one_more = (events * chances + (np.arange(len(times)) == len(times) - 1)) / (events + 1)
    return Interval(float(times @ chances), limit(chances, events, 0.025), limit(with_one_more, events + 1, 0.975))
