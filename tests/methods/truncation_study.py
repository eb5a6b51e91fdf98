"""Sets the limits of truncation against the full chain on random plants.

`python -m tests.methods.truncation_study FIRST LAST` runs the study on those seeds. The tests run it on a few.
"""

import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from availsim.base.diagnostics import SolveError
from availsim.methods import measuring
from availsim.methods.settings import Settings
from tests.coupled_plants import coupled_plant
from tests.reference.random_plants import random_plant
from tests.support import plant_of

LARGEST_CHAIN = 20_000


class Trial(NamedTuple):
    """`used` says how far the truth lies on the way from the value to a limit. Above 1 it is missed."""

    seed: int
    measure: str
    kind: str
    used: float


def results(plant, times, settings, per_period=False):
    names = measuring.choose(plant, "all", times is not None)
    return measuring.measure(plant, measuring.Question(names, times, settings, named=False, per_period=per_period))


def share_used(estimate, exact):
    # The exact answer has its own rounding.
    with np.errstate(all="ignore"):
        slack = 2 * exact.margin + 1e-9 * np.abs(exact.value) + 1e-300
        above = (exact.value - estimate.value) / (estimate.high - estimate.value + slack)
        below = (estimate.value - exact.value) / (estimate.value - estimate.low + slack)
    is_within = (estimate.low <= exact.value) & (exact.value <= estimate.high)
    used = np.where(np.isfinite(exact.value), np.maximum(above, below), np.where(is_within, 0, np.inf))
    return float(np.nan_to_num(used[np.isfinite(estimate.value)], nan=0, posinf=np.inf).max(initial=0))


def trials(seed, over_time):
    """Two seeds in three give a plant at real scales. The third gives a small, busy one with any feature."""
    is_real = seed % 3 > 0
    extras = [(), ("modes",), ("trains",), ("modes", "structure")][seed // 3 % 4]
    plant = plant_of(coupled_plant(seed) if is_real else random_plant(seed, extras=extras))
    times = np.array([5.0, 100, 2000, 6000]) / (1 if is_real else 20) if over_time else None
    per_period = over_time and seed % 2 == 0
    exact = results(plant, times, Settings("exact", full_chain=True, max_states=LARGEST_CHAIN), per_period)
    if exact.missing:
        return
    for states in (40, 150, 600) if is_real else (15, 40, 100):
        settings = Settings("truncation", precision=1e-4, max_states=states)
        for name, estimate in results(plant, times, settings, per_period).estimates.items():
            if any("likeliest" in method for method in estimate.methods):
                yield Trial(seed, name, estimate.kind.name, share_used(estimate, exact.estimates[name]))


def main(first, last):
    for over_time in (False, True):
        plants, counts, misses = set(), Counter(), []
        for seed in range(first, last):
            try:
                for trial in trials(seed, over_time):
                    plants.add(seed)
                    counts[trial.kind] += 1
                    if trial.used > 1:
                        misses.append(trial)
            except SolveError as refusal:
                print(f"seed {seed}: {refusal}")
        print("over time" if over_time else "long run", f"{len(plants)} plants, {dict(counts)}, {len(misses)} missed")
        for trial in misses:
            print("  ", trial)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
