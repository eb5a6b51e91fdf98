"""Chooses the method for a chain's transient solution, by its cost."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from availsim.solvers.accuracy import Accuracy
from availsim.solvers.generator import Generator, NotConverged, Transient, observed
from availsim.solvers.transient import arnoldi, squaring, uniformization

_LARGEST_DENSE = 4000
_PATIENCE = 15.0
_STEPS_TO_SETTLE = 2500


def costs(states: int, transitions: int, fastest: float, times: np.ndarray, points: int = 1) -> tuple[float, float]:
    """Roughly the seconds that squaring takes, and that uniformization takes, for one point."""
    horizon = float(times.max())
    products = squaring.squarings(fastest, horizon) + 18
    dense = products * (4e-11 * states**2 * (states + len(times)) + 5e-9 * states**2 + 3e-5 / points)
    step = 3e-5 + 1e-9 * (transitions + 3 * states)
    one_by_one = uniformization.steps_needed(fastest * horizon) * step + 4e-5 * len(times) + 1e-3
    return (dense if states <= _LARGEST_DENSE else np.inf), one_by_one


def solve(
    chain: Generator, rewards: np.ndarray | None, times: np.ndarray, tell: Callable[[float], None] = lambda _: None
) -> Transient:
    """`rewards` is by (point, state, reward) and `times` rise. With no rewards: the distribution at one time."""
    fastest = float(chain.outflow.max())
    if not fastest * float(times.max()) < 1e200:
        raise NotConverged("rate × time is too large to work with")
    if rewards is not None:
        rewards = np.broadcast_to(rewards, (chain.points, *rewards.shape[1:]))
    if fastest * float(times.max()) < 1e-290:
        start = observed(np.eye(1, chain.size)[None], rewards)
        return Transient(
            start + 0 * times[:, None], start * times[:, None], Accuracy.of_rounding("uniformization", 0.0)
        )
    dense, one_by_one = costs(chain.size, len(chain.source), fastest, times, chain.points)
    pieces, done = [], 0
    for some in chain.batches(chain.size * (chain.size + len(times)) if dense < one_by_one else 10**9):
        earned = None if rewards is None else rewards[done : done + some.points]
        done += some.points
        if dense < one_by_one:
            pieces.append(squaring.solve(some, earned, times))
            continue
        earned = None if earned is None else earned[0]
        most = 10**9 if one_by_one < _PATIENCE else _STEPS_TO_SETTLE
        pieces.append(uniformization.solve(some, earned, times, most, tell) or arnoldi.solve(some, earned, times, tell))
    return Transient.joined(pieces)
