"""A distribution as a row of exponential phases, each of which may end it (Cox, 1955).

Phase k stands for the ages between two edges. It is passed with the true chance of surviving them, and lasts
their true mean time. So the mean is exact, and the rest of the error falls as 1 / phases.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from availsim.solvers.distributions import OLDEST, Lifetime, filled, require_light_tail
from availsim.solvers.quadrature import gauss

_YOUNG, _OLD = 0.05, 14.0


def edges(variants: Sequence[Lifetime], phases: int, horizon: float) -> np.ndarray:
    """Where each phase begins: evenly spaced for young ages, in a constant ratio for old ones.

    No age passes the `horizon`, so phases far beyond it would be wasted.
    """
    ending = [each for each in variants if each.hazard_to(np.array([OLDEST]))[0]]
    young = min((each.age_at(np.array([_YOUNG]))[0] for each in ending), default=1.0)
    old = min(max(map(_old_age, ending), default=1.0), 4 * horizon or np.inf)
    young = np.clip(young, old * 1e-12, old / 4)
    return young * np.sinh(np.arcsinh(old / young) * np.arange(phases) / phases)


def _old_age(lifetime: Lifetime) -> float:
    """The last phase keeps the mean of the tail but not its spread, so the tail's share of that must be slight."""
    ages = lifetime.landmarks(8)
    hazards = lifetime.hazard_to(ages)
    require_light_tail(lifetime.hazard_to(np.array([OLDEST]))[0], ages[np.argmax(hazards >= 1)])
    spread = 2 * np.log(ages) - hazards
    return float(ages[spread >= spread.max() - _OLD][-1])


def rates(lifetime: Lifetime, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each phase, the rate of ending in it and of going on to the next."""
    hazards = lifetime.hazard_to(starts)
    marks = lifetime.landmarks()
    fine = filled(np.concatenate([starts, marks, [2 * starts[-1]]]))
    nodes, weights = gauss(fine[:-1], fine[1:])
    phase = np.searchsorted(starts, fine[:-1], "right") - 1
    surviving = np.exp(hazards[phase, None] - lifetime.hazard_to(nodes))
    surviving[(phase == len(starts) - 1) & (fine[:-1] >= marks.max(initial=0))] = 0
    means = np.bincount(phase, (surviving * weights).sum(axis=1), len(starts))
    within = np.append(np.diff(hazards), np.inf if np.isfinite(lifetime.age_at(hazards[-1:] + _OLD)[0]) else 0)
    # Ages past all survival are reached only under another variant; the time then ends at once.
    spent = hazards > 600
    within[spent], means[spent] = np.inf, np.diff(starts).min() / 100
    means = np.where(means > 0, means, np.inf)
    return -np.expm1(-within) / means, np.exp(-within) / means
