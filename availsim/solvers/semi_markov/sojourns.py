"""What a process does from one regeneration to the next. It regenerates when all its clocks start afresh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from availsim.solvers.distributions import OLDEST, TimeDistribution, filled, require_light_tail
from availsim.solvers.quadrature import Curve, integral, running_integral

_NEGLIGIBLE = 1e-290
# The share by which a mean or a chance from Gauss's rule between landmarks may be off.
QUADRATURE_ERROR = 1e-10


class Risk(NamedTuple):
    """A competing risk. It leads to each of `targets` with `chances`, and adds a row of `counts` each time."""

    clock: TimeDistribution
    targets: np.ndarray
    chances: np.ndarray
    counts: np.ndarray


@dataclass(frozen=True, eq=False)
class Sojourn:
    """Each event belongs to one of the `clocks`, which all start at age 0.

    `takes_effect` gives, by (event, age), the chance that the event happens if its clock ends at that age. It then
    `leads` to a regeneration, by (event, kind of sojourn), or nowhere; and it adds to the `counts`, by (event, count).
    `occupancy` gives, by (phase, age), the chance that the sojourn still lasts and is in that phase. A phase earns
    `rewards`, by (phase, reward).
    """

    clocks: Sequence[TimeDistribution]
    takes_effect: Curve
    occupancy: Curve
    leads: np.ndarray
    counts: np.ndarray
    rewards: np.ndarray

    @cached_property
    def edges(self) -> np.ndarray:
        """Ages between which all is smooth, from 0 until the sojourn is surely over."""
        edges = filled(np.concatenate([clock.landmarks() for clock in self.clocks] or [np.array([OLDEST])]))
        return edges[: np.count_nonzero(self.occupancy(edges).sum(axis=0) > _NEGLIGIBLE) + 1]

    @cached_property
    def atoms(self) -> list[tuple[int, float, float]]:
        """Each event that can happen at a fixed age: its number, that age, and its chance."""
        atoms = []
        for event, clock in enumerate(self.clocks):
            if clock.atoms:
                ages, chances = np.array(clock.atoms).T
                happens = chances * self.takes_effect(ages)[event]
                atoms += [(event, age, chance) for age, chance in zip(ages.tolist(), happens.tolist(), strict=True)]
        return [(event, age, chance) for event, age, chance in atoms if chance > _NEGLIGIBLE]

    def densities(self, ages: np.ndarray) -> np.ndarray:
        """By (event, age), leaving out the atoms."""
        of_clocks = np.array([clock.density(ages) for clock in self.clocks]).reshape(len(self.clocks), *ages.shape)
        return of_clocks * self.takes_effect(ages)

    def happened(self, ages: np.ndarray) -> np.ndarray:
        """The chance of each event by each age, by (event, age)."""
        chances = running_integral(self.densities, self.edges, ages)
        for event, age, chance in self.atoms:
            chances[event, ages >= age] += chance
        return chances

    def time_spent(self, ages: np.ndarray) -> np.ndarray:
        """The mean time in each phase by each age, by (phase, age)."""
        return running_integral(self.occupancy, self.edges, ages)

    def totals(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Over the whole sojourn: the chance of each event, the mean time in each phase, and their relative error."""
        chances = self.happened(self.edges[-1:])[:, 0]
        means = integral(self.occupancy, self.edges[:-1], self.edges[1:]).sum(axis=1)
        require_light_tail(float(self.occupancy(np.array([OLDEST])).sum()), float(means.sum()))
        return chances, means, QUADRATURE_ERROR + abs(float(chances @ self.leads.sum(axis=1)) - 1)
