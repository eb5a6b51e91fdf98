"""A state that is left by whichever of several clocks ends first, all started on entry.

The long run of such a process depends only on each exit's chance p and the mean stay m. So it is that of the
Markov chain with the rates p / m, and so are its frequencies and its mean first-passage times.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, repeat

import numpy as np

from availsim.solvers.distributions import OLDEST, TimeDistribution, filled, require_light_tail
from availsim.solvers.quadrature import gauss

# e^(−st) is nothing beside 1 once st passes this.
_DAMPED = 38


def deadline(clocks: Sequence[TimeDistribution]) -> tuple[float, int]:
    """The first fixed time and its clock, the earlier in the list if two tie; infinity if there is none."""
    return min(((c.fixed, k) for k, c in enumerate(clocks) if c.fixed is not None), default=(np.inf, -1))


def equivalent_rates(clocks: Sequence[TimeDistribution]) -> tuple[np.ndarray, float]:
    """p / m for each clock, and how far the chances are from summing to 1."""
    chances, (mean,) = transforms(clocks, np.zeros(1))
    return chances[:, 0] / mean, 0.0 if mean == np.inf else abs(chances.sum() - 1) + 1e-11


def transforms(clocks: Sequence[TimeDistribution], s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Laplace transforms of leaving by each clock, by (clock, s), and of still being in the state.

    The values of `s` are evenly spaced on one vertical line. At 0 these are each clock's chance, and the mean stay.
    """
    latest, last = deadline(clocks)
    random = [k for k, clock in enumerate(clocks) if clock.fixed is None]
    leaving = np.zeros((len(clocks), len(s)), s.dtype)

    def hazard(age: np.ndarray, but: int = -1) -> np.ndarray:
        return sum((clocks[k].hazard_to(age) for k in random if k != but), np.zeros_like(age))

    def summed(ages: np.ndarray, masses: np.ndarray) -> np.ndarray:
        ages, masses = np.minimum(ages[masses > 0], OLDEST), masses[masses > 0]
        terms, turn = masses * np.exp(-s[0] * ages), np.exp((s[0] - s[:2][-1]) * ages)
        return np.array([own.sum() for own in accumulate(repeat(turn, len(s) - 1), np.multiply, initial=terms)])

    ever = hazard(np.array([OLDEST]))[0]
    if latest == np.inf and not ever:
        return leaving, 1 / s if s.any() else s + np.inf
    marks = [clock.landmarks() for clock in clocks]
    reach = _DAMPED / s[0].real if s.any() else np.inf
    if s.any():
        marks.append(np.linspace(0, reach, 8 + int(np.abs(s).max() * reach / 4)))
    edges = filled(np.concatenate(marks))
    edges = edges[edges <= min(latest, reach)]
    edges = edges[: np.searchsorted(hazard(edges), 690) + 1]
    nodes, weights = gauss(edges[:-1], edges[1:])
    staying = summed(nodes, np.exp(-hazard(nodes)) * weights)
    if latest == reach == np.inf:
        require_light_tail(ever, staying[0])
    for k in random:
        # Over the clock's own cumulative hazard, no density is needed.
        levels = np.unique(clocks[k].hazard_to(edges))
        own, weights = gauss(levels[:-1], levels[1:])
        ages = clocks[k].age_at(own)
        leaving[k] = summed(ages, np.exp(-own - hazard(ages, but=k)) * weights)
    if last >= 0:
        leaving[last] = np.exp(-hazard(np.array([latest]))[0] - s * latest)
    return leaving, staying
