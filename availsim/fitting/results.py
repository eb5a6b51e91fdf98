"""A fitted distribution, with its 95% limits and with how well it suits its sample."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from availsim.fitting.families import Part
from availsim.fitting.samples import Sample

# The cumulative hazard at B10, the age by which a tenth have ended.
AT_B10 = np.array([-math.log(0.9)])
# A fit's mean is contradicted if that of the data lies more standard errors from it than this.
WIDEST_GAP = 1.0


class Interval(NamedTuple):
    value: float
    low: float
    high: float


UNKNOWN = Interval(math.nan, math.nan, math.nan)


class Fit(NamedTuple):
    """`ages` are those at the cumulative hazards that were asked for. With no event the mean has only a lower limit.

    An empirical distribution has `times` in place of `parts`. `goodness.py` tells what the last two are.
    """

    distribution: str
    parameters: dict[str, Interval]
    ages: list[Interval]
    log_likelihood: float = math.nan
    aicc: float = math.nan
    parts: tuple[Part, ...] = ()
    times: tuple[float, ...] = ()
    p_value: float = math.nan
    mean_gap: float = 0.0

    @property
    def mean(self) -> Interval:
        return self.parameters.get("mean", UNKNOWN)

    @property
    def is_contradicted(self) -> bool:
        return not abs(self.mean_gap) <= WIDEST_GAP

    @property
    def free_parameters(self) -> int:
        return 1 if self.distribution == "exponential" else 3 * len(self.parts) - 1


def aicc(height: float, parameters: int, sample: Sample) -> float:
    """AICc = 2k − 2·log L + 2k(k + 1) / (n − k − 1), for k parameters and n times."""
    spare = sample.events + sample.censored - parameters - 1
    return 2 * parameters - 2 * height + 2 * parameters * (parameters + 1) / spare if spare > 0 else math.nan
