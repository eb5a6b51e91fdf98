"""Follows a chain with too many states for dense matrices from date to date, by Chebyshev's expansion.

Year after year, a stretch begins with nearly the same few distributions. So each stretch keeps an orthonormal basis of
those that it has seen, and what became of each. Only what a distribution has beside them is carried anew.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from availsim.solvers.calendar.chebyshev import Expansion, Passed
from availsim.solvers.calendar.cycle import Cycle
from availsim.solvers.calendar.dated_chain import DatedChain
from availsim.solvers.calendar.routes import Route, Stretch
from availsim.solvers.generator import NotConverged

# So much probability may be left out at each date, and is added to the error.
_NEGLIGIBLE = 3e-14
_LARGEST_ERROR = 1e-8
# Doeblin's chance is needed only roughly.
_ROUGHLY = 1e-6
_MOST_PERIODS, _USUAL_BASIS = 200, 10
_MOST_KEPT = 50_000_000


class Followed(NamedTuple):
    """The `moments` of each leg, the distribution after the last, and the sum of the errors of its chances."""

    route: Route
    moments: list[np.ndarray]
    final: np.ndarray
    error: float


class _Memory:
    def __init__(self, size: int) -> None:
        self.basis = np.zeros((0, size))
        self.passed: list[Passed] = []

    def split(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Its coordinates, and the rest. The second round takes out what rounding left of the first."""
        coordinates = np.zeros(len(self.basis))
        for _ in range(2):
            more = self.basis @ vector
            coordinates, vector = coordinates + more, vector - more @ self.basis
        return coordinates, vector


class LargeChain:
    """It gives the means of its `rewards`, which are by (state, reward)."""

    def __init__(self, chain: DatedChain, rewards: np.ndarray) -> None:
        self.chain, self.rewards = chain, rewards
        self._expansions: dict[int, Expansion] = {}
        self._memories: dict[Stretch, _Memory] = {}
        self._seconds = self._kept = 0.0

    def _expansion(self, stretch: Stretch) -> Expansion:
        number, _, propagator = stretch.regime
        if number not in self._expansions:
            self._expansions[number] = Expansion(propagator.moves)
        return self._expansions[number]

    def _spend(self, seconds: float, ahead: float = 0.0) -> None:
        self._seconds += seconds
        if self._seconds + ahead > self.chain.seconds or self._kept > _MOST_KEPT:
            raise NotConverged(
                f"following {self.chain.generator.size - 1:,} states through the calendar takes too long"
            )

    def _through(self, stretch: Stretch, vector: np.ndarray) -> Passed:
        memory = self._memories.setdefault(stretch, _Memory(len(vector)))
        coordinates, rest = memory.split(vector)
        left_out = float(np.abs(rest).sum())
        self._spend(1e-4 + 3e-9 * memory.basis.size)
        if left_out > _NEGLIGIBLE:
            expansion, size = self._expansion(stretch), np.sqrt(np.sum(rest**2))
            self._kept += 2 * len(vector)
            self._spend(expansion.seconds(stretch.length))
            memory.basis = np.vstack([memory.basis, rest / size])
            memory.passed.append(expansion.advance(rest / size, stretch.length, self.rewards[stretch.regime.states]))
            coordinates, left_out = np.append(coordinates, size), 0.0
        finals, moments, errors = zip(*memory.passed, strict=True)
        final, moment = coordinates @ np.array(finals), np.tensordot(coordinates, np.array(moments), 1)
        return Passed(final, moment, left_out + float(np.abs(coordinates) @ errors))

    def follow(self, route: Route, vector: np.ndarray, rounds: int = 1) -> Followed:
        """No chain makes an earlier error larger, so the errors of the legs add up.

        It is declined at once if so many `rounds` are likely to take too long.
        """
        new = (stretch for stretch in route.distinct if stretch not in self._memories)
        self._spend(
            0, sum(min(rounds * len(one.legs), _USUAL_BASIS) * self._expansion(one).seconds(one.length) for one in new)
        )
        moments, error = [], 0.0
        for stretch, passage in zip(route.stretches, route.passages, strict=True):
            passed = self._through(stretch, vector)
            vector, error = passed.final @ passage.matrix if passage else passed.final, error + passed.error
            moments.append(passed.moments)
            if not error < _LARGEST_ERROR:
                raise NotConverged("a large part changes too quickly for its expansion to keep its digits")
        return Followed(route, moments, vector, error)

    def sampled(self, followed: Followed, stretches: list[Stretch], offsets: list[np.ndarray]) -> list[np.ndarray]:
        """For each stretch: by (leg, offset, reward), the mean so long after the leg's start."""
        moments = [np.array([followed.moments[leg] for leg in stretch.legs]) for stretch in stretches]
        by_stretch = zip(stretches, offsets, moments, strict=True)
        return [self._expansion(stretch).coefficients(at, some.shape[1]) @ some for stretch, at, some in by_stretch]

    def at(self, followed: Followed, times: np.ndarray) -> np.ndarray:
        """By (time, reward), after all that falls on each time."""
        route, values = followed.route, np.zeros((len(times), self.rewards.shape[1]))
        legs = route.legs_at(times)
        for leg in np.unique(legs).tolist():
            offsets, moments = np.maximum(times[legs == leg] - route.times[leg], 0), followed.moments[leg]
            values[legs == leg] = self._expansion(route.stretches[leg]).coefficients(offsets, len(moments)) @ moments
        return values.clip(0)

    def late_period(self, cycle: Cycle) -> Followed:
        """Period after period, until nothing changes.

        If from every state the chance of being in one certain state after m periods is at least δ (Doeblin's
        condition), then for any distribution x, ‖x − π‖₁ ≤ m ‖xM − x‖₁ / δ.
        """
        vector = self.follow(cycle.first_route, cycle.first_vector).final
        for _ in range(_MOST_PERIODS):
            followed = self.follow(cycle.route, vector / vector.sum(), rounds=5)
            vector, change = followed.final, float(np.abs(followed.final - vector / vector.sum()).sum())
            if change <= followed.error:
                break
        chances = np.eye(1, len(vector), int(vector.argmax()))[0]
        for periods in range(1, _MOST_PERIODS if change < _LARGEST_ERROR else 0):
            chances = self._back(cycle.route, chances)
            if (least := 0.9 * chances[:-1].min()) >= 0.2 * vector.max():
                error = followed.error + periods * (change + followed.error) / least
                if error < _LARGEST_ERROR:
                    return followed._replace(error=error)
                break
        raise NotConverged("a large part settles into its long run too slowly")

    def _back(self, route: Route, reward: np.ndarray) -> np.ndarray:
        for stretch, passage in zip(route.stretches[::-1], route.passages[::-1], strict=True):
            expansion, reward = self._expansion(stretch), passage.matrix @ reward if passage else reward
            self._spend(expansion.seconds(stretch.length))
            reward = expansion.advance(
                reward, stretch.length, np.zeros((len(reward), 0)), _ROUGHLY, backwards=True
            ).final
        return reward
