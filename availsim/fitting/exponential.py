"""The fit of a constant rate."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from availsim.fitting import likelihood
from availsim.fitting.families import FAMILIES, Part
from availsim.fitting.results import Fit, Interval, aicc
from availsim.fitting.samples import Sample
from availsim.fitting.terms import Terms

# How far the logarithm of a mean, or of its limits, may lie from that of the total time over the events.
_FARTHEST = 30.0


def fit(sample: Sample, terms: Terms, hazards: np.ndarray) -> Fit:
    """mean = T / r for r events in the total time T. With no event, the one-sided limit is T / −log(0.05)."""
    events, exposure = sample.events, sample.exposure
    if not events:
        mean = Interval(math.nan, exposure / -math.log(0.05), math.inf)
        return Fit("exponential", {"mean": mean}, _ages(mean, hazards), 0.0)
    if len(sample.lows):
        mean = _of_intervals(sample, terms)
    else:
        shape, time = known_of_rate(sample)
        mean = Interval(exposure / events, *(time / special.gammaincinv(shape, [0.975, 0.025])).tolist())
    m = math.log(mean.value)
    height = _log_likelihood(m, terms) if terms.lows.size else -events * (m + 1 - math.log(sample.resolution or 1))
    parts = (Part(1.0, "weibull", m, 1.0),)
    return Fit("exponential", {"mean": mean}, _ages(mean, hazards), height, aicc(height, 1, sample), parts)


def _ages(mean: Interval, hazards: np.ndarray) -> list[Interval]:
    return [Interval(*(hazard * value for value in mean)) for hazard in hazards.tolist()]


def known_of_rate(sample: Sample) -> tuple[float, float]:
    """What is known of the rate is a gamma distribution: its shape, and the time T whose inverse is its scale.

    The shape is r, exactly, if observation ended at an event. If it ended at a set time, r + ½ gives 95% on average,
    where the usual r + 1 and r give more. Reading a clock with steps of x means multiplies the variance of a time by
    x·coth(x / 2) − 1, and so the sample is worth that much less.
    """
    events, exposure = sample.events, sample.exposure
    if sample.resolution:
        x = sample.resolution * events / exposure
        noise = x / math.tanh(x / 2) - 1
        return events / noise + 0.5, exposure / noise
    ends_at_event = len(sample.times) and (sample.censored_times == sample.times[-1]).all()
    return events + (0 if ends_at_event else 0.5), exposure


def _log_likelihood(m: float, terms: Terms) -> float:
    return float(FAMILIES["weibull"].log_likelihood(np.array([m]), np.ones(1), terms.alone())[0])


def _of_intervals(sample: Sample, terms: Terms) -> Interval:
    """log L has one peak in log(mean), unless every event may have come at once.

    It then rises all the way to a mean of 0, and the mean is given at which the likelihood has fallen by half.
    """
    from scipy import optimize

    def height(m: float) -> float:
        return max(_log_likelihood(m, terms), -1e300)

    def at(level: float, low: float, high: float) -> float:
        return optimize.brentq(lambda m: height(m) - level, low, high)

    # One parameter needs less widening than two, so a small sample gets no more than one of 20 events.
    drop = float(likelihood.threshold(np.array(max(sample.events, 20)))) / 2
    guess = math.log(sample.exposure / sample.events)
    least, most = guess - _FARTHEST, guess + _FARTHEST
    if (top := height(least)) >= height(guess):
        return Interval(math.exp(at(top - math.log(2), least, most)), 0.0, math.exp(at(top - drop, least, most)))
    peak = optimize.minimize_scalar(lambda m: -height(m), (guess, guess + 0.1), options={"xtol": 1e-10}).x
    level = height(peak) - drop
    low = at(level, least, peak) if height(least) < level else -math.inf
    return Interval(math.exp(peak), math.exp(low), math.exp(at(level, peak, most)))
