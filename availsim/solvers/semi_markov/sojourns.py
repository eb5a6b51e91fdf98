"""The time in one state of a semi-Markov process, put on a lattice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from availsim.solvers.distributions import TimeDistribution
from availsim.solvers.semi_markov.competing_risks import deadline


class Exit(NamedTuple):
    """A clock of one state. It leads to each of `targets` with `chances`, and adds a row of `counts` each time."""

    clock: TimeDistribution
    targets: np.ndarray
    chances: np.ndarray
    counts: np.ndarray


def hazards(exits: Sequence[Exit], ages: np.ndarray) -> np.ndarray:
    """The cumulative hazard of each exit, by (exit, age); 0 for a fixed one."""
    rows = [each.clock.hazard_to(ages) if each.clock.fixed is None else 0 * ages for each in exits]
    return np.array(rows).reshape(len(exits), len(ages))


class Stay:
    """The time in one state, on a grid that is finer than the lattice wherever its clocks need that."""

    def __init__(self, exits: Sequence[Exit], lattice: np.ndarray, per_octave: int) -> None:
        self.exits, self.lattice = exits, lattice
        self.latest, self.last = deadline([each.clock for each in exits])
        marks = [each.clock.landmarks(per_octave) for each in exits]
        ages = np.unique(np.concatenate([lattice, *marks]))
        self.ages = ages[ages <= min(self.latest, lattice[-1])]
        own = hazards(exits, self.ages)
        surviving, steps = np.exp(-own.sum(axis=0)), np.diff(own, axis=1)
        total = np.maximum(steps.sum(axis=0), 1e-300)
        self.masses = surviving[:-1] * -np.expm1(-total) * steps / total
        self.area = np.append(0, np.cumsum(np.diff(self.ages) * (surviving[:-1] + surviving[1:]) / 2))
        self.atom = surviving[-1] if self.latest <= lattice[-1] else 0.0

    def lumped(self, ages: np.ndarray, masses: np.ndarray) -> np.ndarray:
        cell, beyond = np.divmod(ages / self.lattice[1], 1)
        cell, size = cell.astype(int), len(self.lattice) + 1
        return np.bincount(cell, masses * (1 - beyond), size) + np.bincount(cell + 1, masses * beyond, size)

    def kernel(self, exit: int) -> np.ndarray:
        if exit == self.last and self.atom:
            return self.lumped(np.array([self.latest]), np.array([self.atom]))
        return self.lumped((self.ages[:-1] + self.ages[1:]) / 2, self.masses[exit])

    def since(self, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """This long after an entry: the chance of still being here, the time spent, and that of each exit."""
        is_over = ages >= self.latest
        here = np.exp(-hazards(self.exits, ages).sum(axis=0)) * ~is_over
        taken = [np.interp(ages, self.ages, np.append(0, np.cumsum(masses))) for masses in self.masses]
        if self.last >= 0:
            taken[self.last] = self.atom * is_over
        return here, np.interp(ages, self.ages, self.area), np.array(taken).reshape(len(taken), len(ages))
