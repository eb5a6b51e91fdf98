"""The times of a report's curves, and the runs of its simulations, from the plant's own time scales."""

from __future__ import annotations

import math

import numpy as np

from availsim.model import time_scales
from availsim.model.plant import Plant
from availsim.model.subsystems import Subsystem

_MOST_YEARS = 25
_STEPS = 50
# A simulation over time gets this share of --max-events; or, if it needs that for its fewest runs, all of them.
_SHARE_OF_EVENTS = 0.01
_FEWEST_RUNS, _MOST_RUNS = 200, 10_000


def times(plant: Plant, mttf: float) -> np.ndarray:
    """From 0 to a round time by which the plant has most likely failed. `mttf` is NaN if it is not known.

    With a calendar, they take in its longest period twice, and each shutdown at least once. A life is taken whole.
    """
    life = min(max(_typical_times(subsystem), default=math.inf) for subsystem in plant.subsystems)
    wanted = min(3 * mttf, 30 * life) if 0 < mttf < math.inf else 3 * life
    ends = [shutdown.first + shutdown.duration for shutdown in plant.shutdowns]
    calendar = 2 * max([*plant.periods, *ends], default=0.0)
    wanted = max(min(wanted, 3 * calendar), calendar) if calendar else wanted
    end = plant.life or rounded(plant, min(wanted, _MOST_YEARS * plant.year))
    # Availability settles within a few repair times, so the first step is cut finer.
    steps = [0, 0.1, 0.25, 0.5, *range(1, _STEPS + 1)]
    return np.array([float(f"{end * step / _STEPS:.12g}") for step in steps])


def rounded(plant: Plant, time: float) -> float:
    return _round(time / plant.year) * plant.year if time > 1.5 * plant.year else _round(time)


def affordable_runs(plant: Plant, at: np.ndarray, max_events: int) -> int | None:
    """None if even the fewest runs that are of use would pass `max_events`."""
    rate = sum(2 / period for period in set(plant.periods)) + time_scales.event_rate(plant)
    events = len(at) + len(plant.subsystems) + at[-1] * rate
    if _FEWEST_RUNS * events > max_events:
        return None
    return int(_round(min(max(_SHARE_OF_EVENTS * max_events / events, _FEWEST_RUNS), _MOST_RUNS)))


def _round(number: float) -> float:
    """The nearest of 1, 2, 5, 10, 20 and so on."""
    decade = 10.0 ** math.floor(math.log10(number))
    return min((decade * digit for digit in (1, 2, 5, 10)), key=lambda candidate: abs(math.log(candidate / number)))


def _typical_times(subsystem: Subsystem) -> list[float]:
    """Of the events that do happen."""
    means = (time_scales.of(timing).mean for timing in subsystem.timings)
    return [mean for mean in means if 0 < mean < math.inf]
