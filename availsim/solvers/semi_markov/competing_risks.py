"""A state that is left by whichever of several clocks ends first, all started on entry.

With survivals Sₖ and densities fₖ, risk k ends the sojourn with the chance pₖ = ∫ fₖ Π_{j≠k} Sⱼ, and the mean sojourn
is m = ∫ Π Sⱼ. The long run of such a process depends on nothing else. So it is that of the Markov chain with the
rates pₖ / m, and so are its frequencies and its mean first-passage times.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from availsim.solvers.distributions import OLDEST, SAME_INSTANT, TimeDistribution, survival_of
from availsim.solvers.semi_markov.sojourns import Risk, Sojourn


def race(clocks: Sequence[TimeDistribution], leads: np.ndarray, counts: np.ndarray, rewards: np.ndarray) -> Sojourn:
    """A sojourn of one phase. Of fixed times that tie, the earlier in the list wins."""
    with_atoms = [number for number, clock in enumerate(clocks) if clock.atoms]

    def hazards(ages: np.ndarray) -> np.ndarray:
        return np.array([clock.hazard_to(ages) for clock in clocks], float).reshape(len(clocks), *ages.shape)

    def takes_effect(ages: np.ndarray) -> np.ndarray:
        of_clocks = hazards(ages)
        chances = np.zeros_like(of_clocks)
        for number in range(len(clocks)):
            rivals = of_clocks.copy()
            for other in with_atoms if number in with_atoms else ():
                rivals[other] = clocks[other].hazard_to(ages * (1 + np.sign(number - other) * SAME_INSTANT))
            chances[number] = survival_of(np.delete(rivals, number, axis=0).sum(axis=0))
        return chances

    return Sojourn(
        clocks, takes_effect, lambda ages: survival_of(hazards(ages).sum(axis=0))[None], leads, counts, rewards
    )


def sojourns_of(by_state: Sequence[Sequence[Risk]], rewards: np.ndarray, counted: int) -> list[Sojourn]:
    """Of a semi-Markov process, from the risks of each state and its row of rewards."""
    sojourns = []
    for risks, reward in zip(by_state, rewards, strict=True):
        leads, counts = np.zeros((len(risks), len(by_state))), np.zeros((len(risks), counted))
        for number, risk in enumerate(risks):
            np.add.at(leads[number], risk.targets, risk.chances)
            counts[number] = risk.chances @ risk.counts[:, :counted]
        sojourns.append(race([risk.clock for risk in risks], leads, counts, reward[None]))
    return sojourns


def equivalent_rates(clocks: Sequence[TimeDistribution]) -> tuple[np.ndarray, float]:
    """pₖ / m for each clock, and their relative error."""
    if not any(clock.hazard_to(np.array([OLDEST]))[0] for clock in clocks):
        return np.zeros(len(clocks)), 0.0
    sojourn = race(clocks, np.ones((len(clocks), 1)), np.zeros((len(clocks), 0)), np.zeros((1, 0)))
    chances, (mean,), error = sojourn.totals()
    return chances / mean, error
