"""Maximum-likelihood fits of one sample with their 95% limits, and the choice among them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from availsim.fitting import likelihood
from availsim.fitting.families import FAMILIES
from availsim.fitting.samples import Sample

DISTRIBUTIONS = ("exponential", *FAMILIES)
# Another distribution is clearly better if it has this many events behind it, and an AICc that is this much lower.
FEWEST_TO_CHOOSE, CLEARLY_BETTER = 5, 4.0
# From this many events on, the contour of the likelihood is nearly an ellipse.
_MANY_EVENTS = 50


class Interval(NamedTuple):
    value: float
    low: float
    high: float


class Fit(NamedTuple):
    """`parameters` have the mean first. With no event it has no value, and only a lower limit."""

    distribution: str
    parameters: dict[str, Interval]
    log_likelihood: float
    aicc: float

    @property
    def mean(self) -> Interval:
        return self.parameters["mean"]


def fit_sample(sample: Sample, distribution: str) -> Fit | None:
    """None if the sample can't settle two parameters."""
    if distribution == "exponential":
        return _exponential(sample)
    if len(sample.times) < 2:
        return None
    family = FAMILIES[distribution](sample)
    peak = likelihood.find_peak(family.log_likelihood, family.start)
    if peak is None:
        return None
    with np.errstate(over="ignore"):
        values = family.parameters(*peak.point)
        name, least, most = family.allowed
        if not least <= values[name] <= most:
            return None
        rays = likelihood.MANY_RAYS if sample.events < _MANY_EVENTS else 15
        around = family.parameters(*likelihood.contour(family.log_likelihood, peak, _threshold(sample.events), rays).T)
    parameters = {name: Interval(float(values[name]), float(at.min()), float(at.max())) for name, at in around.items()}
    return Fit(distribution, parameters, peak.height, _aicc(peak.height, 2, sample))


def _threshold(events: int) -> float:
    """For twice the drop in log L. χ² with one degree of freedom, 3.84, gives limits too narrow for a small sample.

    n·log(1 + t²/(n − 1)), with Student's t, is exact for the mean of n normal values, and tends to 3.84.
    """
    return events * math.log1p(special.stdtrit(events - 1, 0.975) ** 2 / (events - 1))


def _exponential(sample: Sample) -> Fit:
    """mean = T / r for r events in the total time T, and its limits are 2T / χ².

    χ² has 2r degrees of freedom, exactly, if observation ended at an event. If it ended at a set time, 2r + 1 gives
    95% on average, where the usual 2r + 2 and 2r give more. With no event, the one-sided limit is T / −log(0.05).
    """
    events, exposure = sample.events, sample.exposure
    if not events:
        return Fit("exponential", {"mean": Interval(math.nan, exposure / -math.log(0.05), math.inf)}, 0.0, math.nan)
    low, high = exposure / special.gammaincinv(shape_of_rate(sample), [0.975, 0.025])
    mean = exposure / events
    height = -events * (math.log(mean) + 1)
    return Fit("exponential", {"mean": Interval(mean, float(low), float(high))}, height, _aicc(height, 1, sample))


def shape_of_rate(sample: Sample) -> float:
    """What is known of an exponential's rate is a gamma distribution of this shape and the scale 1 / T."""
    ends_at_event = (sample.censored_times == sample.times[-1]).all()
    return sample.events if ends_at_event else sample.events + 0.5


def _aicc(height: float, parameters: int, sample: Sample) -> float:
    """AICc = 2k − 2·log L + 2k(k + 1) / (n − k − 1), for k parameters and n times."""
    spare = sample.events + sample.censored - parameters - 1
    return 2 * parameters - 2 * height + 2 * parameters * (parameters + 1) / spare if spare > 0 else math.nan


def choose(sample: Sample, fits: list[Fit]) -> Fit:
    """The first of `fits`, unless another is clearly better."""
    if sample.events < FEWEST_TO_CHOOSE:
        return fits[0]
    best = min(fits, key=lambda fit: fit.aicc)
    return best if best.aicc < fits[0].aicc - CLEARLY_BETTER else fits[0]
