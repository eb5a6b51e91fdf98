"""Follows a chain from date to date."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.calendar import timeline
from availsim.solvers.calendar.propagation import CALL, Propagator, product_seconds
from availsim.solvers.calendar.routes import Passage, Regime, Route, Stretch, Trace, by_regime
from availsim.solvers.calendar.timeline import SAME_INSTANT, Series
from availsim.solvers.generator import EPSILON, Generator, NotConverged

_SECONDS_A_DATE = 4 * CALL
_MOST_DATES = 5_000_000
_MOST_KEPT = 50_000_000
# Up to these sizes, the matrices of dates and of steps are dense.
_SMALL, _ALWAYS_DENSE = 200, 100
# The regime that holds only the sink.
_EMPTY = -1


class Jump(NamedTuple):
    """What happens on a series of dates: `matrix` is by (from, to), and `gains` by (from, what is counted).

    One with no dates of its own happens on those of all the others.
    """

    series: Series
    matrix: sparse.csr_array
    gains: np.ndarray


class DatedChain:
    """It starts in state 0. Its last state is a sink, which may go unused.

    `regimes` numbers, for each other state, the sets that only dates lead between. `finest` is the shortest time that
    the calendar sets. Work that would take more than about so many `seconds` is declined with NotConverged.
    """

    def __init__(
        self, generator: Generator, regimes: np.ndarray, jumps: Sequence[Jump], finest: float, seconds: float
    ) -> None:
        self.generator, self.jumps, self.finest, self.seconds = generator, jumps, finest, seconds
        self.series = [jump.series for jump in jumps]
        self._numbers = np.append(regimes, _EMPTY)
        self._regimes: dict[int, Regime] = {}
        self._passages: dict[tuple[int, tuple[int, ...]], Passage] = {}

    def start(self) -> tuple[Regime, np.ndarray]:
        regime = self._regime(int(self._numbers[0]))
        return regime, np.eye(1, len(regime.states))[0]

    def _regime(self, number: int) -> Regime:
        if number not in self._regimes:
            inside = (self._numbers == number) | (self._numbers == _EMPTY)
            self._regimes[number] = Regime(number, inside.nonzero()[0], Propagator(self.generator.within(inside)))
        return self._regimes[number]

    def _passage(self, regime: Regime, falling: tuple[int, ...]) -> Passage:
        if (regime.number, falling) not in self._passages:
            matrix = sparse.eye_array(self.generator.size, format="csr")[regime.states]
            gains = 0.0
            for number, jump in enumerate(self.jumps):
                if number in falling or not jump.series.firsts:
                    matrix, gains = matrix @ jump.matrix, gains + matrix @ jump.gains
            onward = self._regime(int(self._numbers[matrix.indices].max()))
            matrix = matrix[:, onward.states]
            matrix = matrix.toarray() if max(matrix.shape) <= _SMALL else matrix
            self._passages[regime.number, falling] = Passage(matrix, np.array(gains) if np.any(gains) else None, onward)
        return self._passages[regime.number, falling]

    def route(self, regime: Regime, start: float | None, end: float, stops: np.ndarray | None = None) -> Route:
        """From just after `start`, or from before the dates at time 0, until just after `end`."""
        dates = timeline.count(self.series, end - (start or 0))
        if dates > min(self.seconds / _SECONDS_A_DATE, _MOST_DATES):
            raise NotConverged(f"the calendar has about {dates:.2g} dates to follow, which would take too long")
        if end * SAME_INSTANT * 1e3 > self.finest:
            raise NotConverged("the calendar has a time that is too short to be told apart from none, so late")
        stops = np.append([] if stops is None else stops, end)
        times, falling = timeline.instants(self.series, start, end, stops)
        times = np.append(start or 0.0, times)
        lengths = np.append(np.diff(times), 0.0)
        # Lengths that differ only by the rounding of their dates share a stretch.
        keys = np.where(lengths > 1e-6 * end, np.round(lengths / (8 * EPSILON * end or 1)), -lengths).tolist()
        known: dict[tuple[int, float], Stretch] = {}
        stretches, passages = [], []
        for leg, due in enumerate([*falling, ()]):
            key = regime.number, keys[leg]
            if key not in known:
                known[key] = Stretch(regime, float(lengths[leg]))
            known[key].legs.append(leg)
            stretches.append(known[key])
            passage = self._passage(regime, due) if due else None
            passages.append(passage)
            regime = passage.regime if passage else regime
        # A date is known only to its last digit, and so is the length of the shortest time between two.
        error = 8 * EPSILON * ((len(times) + 50) * math.sqrt(self.generator.size) + end / self.finest)
        # Each jump adds to the relative error of a chance that is dying away, and to any error if taken one by one.
        of_jumps = 4 * EPSILON * min(float(self.generator.outflow.max()) * (end - (start or 0)), 1e7)
        absolute = error + of_jumps if self.generator.size > _ALWAYS_DENSE else error
        accuracy = Accuracy("uniformization between dates", ErrorKind.ROUNDING, absolute, error + of_jumps)
        return Route(times, stretches, passages, accuracy)

    def prepare(self, route: Route, rows: int) -> float:
        """Chooses the cheapest way through each stretch: jump by jump, by doubling steps, or by a matrix of its own.

        Gives the rough seconds that so many rows will take.
        """
        total = len(route.times) * _SECONDS_A_DATE
        to_make_dense, to_tabulate = [], []
        for stretches in by_regime(route.distinct):
            propagator = stretches[0].regime.propagator
            size, jump_by_jump = propagator.size, 0.0
            dense = propagator.seconds_to_make_dense(max(stretch.length for stretch in stretches))
            worth_a_matrix: list[Stretch] = []
            for stretch in stretches:
                uses = len(stretch.legs)
                jump_by_jump += uses * propagator.seconds(rows, stretch.length, False)
                doubling = uses * propagator.seconds(rows, stretch.length, True)
                tabulated = propagator.seconds(size, stretch.length, True) + uses * product_seconds(rows, size)
                if size * size * (len(worth_a_matrix) + 1) > _MOST_KEPT or (doubling < tabulated and size > 30):
                    dense += doubling
                else:
                    # Small matrices are worked out many at a time, which spares the calls.
                    dense += tabulated - propagator.seconds(0, stretch.length, True)
                    worth_a_matrix.append(stretch)
            is_dense = propagator.is_dense or dense < jump_by_jump or size <= _ALWAYS_DENSE
            total += dense if is_dense else jump_by_jump
            if is_dense:
                to_make_dense.append(propagator)
                to_tabulate.append([stretch for stretch in worth_a_matrix if stretch.matrix is None])
        if total > self.seconds:
            sizes = f"{self.generator.size - 1:,} states through {len(route.times) - 1:,} dates"
            raise NotConverged(f"following {sizes} would take too long")
        for propagator, stretches in zip(to_make_dense, to_tabulate, strict=True):
            propagator.make_dense()
            _tabulate(propagator, stretches)
        return total

    def carry(self, route: Route, vectors: np.ndarray) -> np.ndarray:
        """Each row at the end of the route."""
        self.prepare(route, len(vectors))
        for stretch, passage in zip(route.stretches, route.passages, strict=True):
            vectors = _through(stretch, vectors)
            if passage:
                vectors = vectors @ passage.matrix
        return vectors

    def carry_back(self, route: Route, rewards: np.ndarray) -> np.ndarray:
        """For each row of rewards at the end of the route, their mean from each state at its start."""
        for stretch, passage in zip(route.stretches[::-1], route.passages[::-1], strict=True):
            if passage:
                rewards = rewards @ passage.matrix.T
            if stretch.matrix is not None:
                rewards = rewards @ stretch.matrix.T
            else:
                rewards = stretch.regime.propagator.advance(rewards, np.full(len(rewards), stretch.length), True)[0]
        return rewards

    def trace(self, route: Route, vector: np.ndarray) -> Trace:
        if sum(len(stretch.legs) * len(stretch.regime.states) for stretch in route.distinct) > _MOST_KEPT:
            raise NotConverged(f"following {len(vector) - 1:,} states through so many dates would take too much memory")
        self.prepare(route, 1)
        vectors = vector[None]
        starts: dict[Stretch, list[np.ndarray]] = {stretch: [] for stretch in route.distinct}
        gains = np.zeros((len(route.times), self.jumps[0].gains.shape[1] if self.jumps else 0))
        for leg, (stretch, passage) in enumerate(zip(route.stretches, route.passages, strict=True)):
            starts[stretch].append(vectors)
            vectors = _through(stretch, vectors)
            if passage:
                if passage.gains is not None:
                    gains[leg] = vectors @ passage.gains
                vectors = vectors @ passage.matrix
        return Trace(route, {stretch: np.concatenate(rows) for stretch, rows in starts.items()}, gains, vectors[0])


def _tabulate(propagator: Propagator, stretches: list[Stretch]) -> None:
    size = propagator.size
    step = max(200_000 // size**2, 1)
    for some in (stretches[first : first + step] for first in range(0, len(stretches), step)):
        lengths = np.repeat([stretch.length for stretch in some], size)
        matrices, _ = propagator.advance(np.tile(np.eye(size), (len(some), 1)), lengths)
        for stretch, matrix in zip(some, matrices.reshape(-1, size, size), strict=True):
            stretch.matrix = matrix


def _through(stretch: Stretch, vectors: np.ndarray) -> np.ndarray:
    if stretch.matrix is not None:
        return vectors @ stretch.matrix
    if not stretch.length:
        return vectors
    return stretch.regime.propagator.advance(vectors, np.full(len(vectors), stretch.length))[0]
