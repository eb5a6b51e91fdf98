"""A way from date to date, and the distributions along it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from availsim.solvers.accuracy import Accuracy
from availsim.solvers.calendar.propagation import Propagator
from availsim.solvers.calendar.timeline import SAME_INSTANT


class Regime(NamedTuple):
    """The states that the chain can be in between two dates, and last of all the sink."""

    number: int
    states: np.ndarray
    propagator: Propagator


class Passage(NamedTuple):
    """All the jumps of one instant, from the states of one regime to those of the next."""

    matrix: Any
    gains: np.ndarray | None
    regime: Regime


@dataclass(eq=False)
class Stretch:
    """A length of time in one regime. `legs` are the numbers of those that it is the same as."""

    regime: Regime
    length: float
    legs: list[int] = field(default_factory=list)
    matrix: np.ndarray | None = None


class Route(NamedTuple):
    """Leg k begins at `times[k]`, takes `stretches[k]`, and ends in `passages[k]`, if any. The last has no length."""

    times: np.ndarray
    stretches: list[Stretch]
    passages: list[Passage | None]
    accuracy: Accuracy

    @property
    def distinct(self) -> list[Stretch]:
        return list(dict.fromkeys(self.stretches))

    def legs_at(self, stops: np.ndarray) -> np.ndarray:
        """Those that begin at these stops, after all that falls on them."""
        return np.searchsorted(self.times, stops * (1 + 2 * SAME_INSTANT), side="right") - 1


def by_regime(stretches: Iterable[Stretch]) -> list[list[Stretch]]:
    groups: dict[int, list[Stretch]] = {}
    for stretch in stretches:
        groups.setdefault(stretch.regime.number, []).append(stretch)
    return list(groups.values())


class Trace(NamedTuple):
    """The distribution at the start of each leg, by stretch; what the dates at its end count; and the last of all.

    Rewards are by (state, reward).
    """

    route: Route
    starts: dict[Stretch, np.ndarray]
    gains: np.ndarray
    final: np.ndarray

    def values(self, rewards: np.ndarray) -> np.ndarray:
        """By (leg, reward), at the start of each leg."""
        values = np.zeros((len(self.route.times), rewards.shape[1]))
        for stretch, vectors in self.starts.items():
            values[stretch.legs] = vectors @ rewards[stretch.regime.states]
        return values

    def integrals(self, rewards: np.ndarray) -> np.ndarray:
        """By (leg, reward), over each leg."""
        integrals = np.zeros((len(self.route.times), rewards.shape[1]))
        for stretches in by_regime(self.starts):
            lengths = [np.array([stretch.length]) for stretch in stretches]
            for stretch, earned in zip(stretches, self.sampled(stretches, lengths, rewards, True), strict=True):
                integrals[stretch.legs] = earned[:, 0]
        return integrals

    def sampled(
        self, stretches: list[Stretch], offsets: list[np.ndarray], rewards: np.ndarray, integrated: bool = False
    ) -> list[np.ndarray]:
        """For some stretches of one regime: by (leg, offset, reward), the mean so long after the leg's start."""
        _, states, propagator = stretches[0].regime
        earned, results = rewards[states], {}
        # It is least work to follow whichever are fewer: the legs forwards, or the rewards backwards.
        for backwards in (False, True):
            chosen = {
                stretch: (earned.T if backwards else self.starts[stretch], at)
                for stretch, at in zip(stretches, offsets, strict=True)
                if (len(stretch.legs) > rewards.shape[1]) == backwards
            }
            if not chosen:
                continue
            vectors = np.concatenate([np.repeat(base, len(at), axis=0) for base, at in chosen.values()])
            lengths = np.concatenate([np.tile(at, len(base)) for base, at in chosen.values()])
            step = max(200_000 // len(states), 1) if propagator.is_dense else 1
            pieces = (slice(first, first + step) for first in range(0, len(lengths), step))
            moved = (propagator.advance(vectors[some], lengths[some], backwards)[integrated] for some in pieces)
            means = np.concatenate([rows if backwards else rows @ earned for rows in moved])
            ends = np.cumsum([len(base) * len(at) for base, at in chosen.values()])
            for (stretch, (base, at)), piece in zip(chosen.items(), np.split(means, ends[:-1]), strict=True):
                piece = piece.reshape(len(base), len(at), -1)
                results[stretch] = np.tensordot(self.starts[stretch], piece.T, 1) if backwards else piece
        return [results[stretch] for stretch in stretches]

    def time_in_states(self, size: int) -> np.ndarray:
        """Over the whole route."""
        spent = np.zeros(size)
        for stretches in by_regime(self.starts):
            _, states, propagator = stretches[0].regime
            totals = np.array([self.starts[stretch].sum(axis=0) for stretch in stretches])
            spent[states] += propagator.advance(totals, np.array([stretch.length for stretch in stretches]))[1].sum(
                axis=0
            )
        return spent
