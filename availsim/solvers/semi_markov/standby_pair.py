"""A duty unit with a cold standby. It regenerates at each change-over, when a new life and a new repair begin together.

Let the life have the distribution F with mean m, and the repair G. With one crew the next change-over comes at the
later of the two. The pair fails before it with the chance p = ∫ F dG, and is down for a mean D = ∫ F (1 − G) dx. So

    unavailability = D / (m + D)        and        mean time to failure = m + m / p.

A standby that fails to start leaves both units failed, with a repair just begun. A second crew keeps the pair
regenerative only if repairs are exponential.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from availsim.solvers.distributions import TimeDistribution
from availsim.solvers.semi_markov.competing_risks import race
from availsim.solvers.semi_markov.sojourns import Sojourn

# The kinds of sojourn, by how many units are failed as each begins. The phases are numbered likewise.
_ONE_FAILED, _BOTH_FAILED = np.eye(3)[1:]
_NOWHERE = np.zeros(3)
_UP_OR_DOWN = np.eye(2)[[0, 0, 1]]


class Pair(NamedTuple):
    """With two crews, `either_repair` is the time until the first of two repairs ends."""

    life: TimeDistribution
    repair: TimeDistribution
    start_failure: float = 0.0
    either_repair: TimeDistribution | None = None


class LongRun(NamedTuple):
    """The `shares` of time with 0, 1 and 2 units failed, and the rates of failures with a standby and with none."""

    shares: np.ndarray
    calls: float
    failures_alone: float
    error: float


def sojourns(pair: Pair, to_failure: bool = False) -> list[Sojourn]:
    """They earn being up and being down, and count failures. With `to_failure`, a failed pair stays so."""
    life, repair = pair.life, pair.repair
    call = (1 - pair.start_failure) * _ONE_FAILED + pair.start_failure * _BOTH_FAILED
    # Whether the repair under way when the second unit fails is the one that ends the outage.
    waits = pair.either_repair is None and not to_failure

    def takes_effect(ages: np.ndarray) -> np.ndarray:
        return np.array([repair.ended(ages), repair.survival(ages), life.ended(ages) if waits else 0 * ages])

    def occupancy(ages: np.ndarray) -> np.ndarray:
        running, in_repair = life.survival(ages), repair.survival(ages)
        down = life.ended(ages) * in_repair if waits else 0 * ages
        return np.array([running * repair.ended(ages), running * in_repair, down])

    # The life ends after the repair; it ends before the repair; the repair ends after the life.
    leads = np.array([call, _NOWHERE if waits else _BOTH_FAILED, _ONE_FAILED])
    failures = np.array([[pair.start_failure], [1], [0]])
    restarts = [] if to_failure else [pair.either_repair or repair]
    return [
        race([life], call[None], failures[:1], _UP_OR_DOWN[:1]),
        Sojourn([life, life, repair], takes_effect, occupancy, leads, failures, _UP_OR_DOWN),
        race(restarts, np.tile(_ONE_FAILED, (len(restarts), 1)), np.zeros((len(restarts), 1)), _UP_OR_DOWN[2:]),
    ]


def long_run(pair: Pair) -> LongRun:
    """By the renewal-reward theorem, over the cycle from one change-over to the next."""
    _, cycle, both_failed = sojourns(pair)
    chances, times, error = cycle.totals()
    _, (outage,), outage_error = both_failed.totals()
    times = times + chances @ cycle.leads @ _BOTH_FAILED * outage * _BOTH_FAILED
    length = times.sum()
    return LongRun(times / length, chances[0] / length, chances[1] / length, 2 * (error + outage_error))


def time_to_failure(pair: Pair) -> tuple[float, float]:
    """Its mean, and the relative error of that."""
    _, cycle, _ = sojourns(pair, to_failure=True)
    chances, times, error = cycle.totals()
    life, fails = float(times.sum()), float(chances @ cycle.leads @ _BOTH_FAILED)
    return life + (1 - pair.start_failure) * life / fails if fails > 1e-280 else math.inf, 2 * error
