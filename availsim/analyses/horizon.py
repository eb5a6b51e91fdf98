"""A plant's own time scales, roughly: enough to choose the times of a report and the runs of its simulation."""

from __future__ import annotations

import math

import numpy as np

from availsim.base.time_units import TIME_UNITS
from availsim.expressions.evaluate import evaluate
from availsim.model.plant import Plant
from availsim.model.subsystems import Subsystem, Units
from availsim.model.timing import Distribution, Timing, mean_time

_MOST_YEARS = 25
_STEPS = 50
_TRIAL_TIMES = np.geomspace(1e-12, 1e18, 601)
# A simulation's work is runs × events × subsystems. This much takes seconds.
_WORK = 5e7
_FEWEST_RUNS, _MOST_RUNS = 200, 10_000


def times(plant: Plant, mttf: float) -> np.ndarray:
    """From 0 to a round time by which the plant has most likely failed. `mttf` is NaN if it is not known."""
    life = min(max(_typical_times(subsystem), default=math.inf) for subsystem in plant.subsystems)
    wanted = min(3 * mttf, 30 * life) if 0 < mttf < math.inf else 3 * life
    end = _round(min(wanted, _MOST_YEARS * TIME_UNITS["year"] / TIME_UNITS[plant.time_unit]))
    # Availability settles within a few repair times, so the first step is cut finer.
    steps = [0, 0.1, 0.25, 0.5, *range(1, _STEPS + 1)]
    return np.array([float(f"{end * step / _STEPS:.12g}") for step in steps])


def affordable_runs(plant: Plant, end: float) -> int:
    events = 1.0
    for subsystem in plant.subsystems:
        units = subsystem.form.running if isinstance(subsystem.form, Units) else 1
        # A cycle takes two events, and the slower sets its pace.
        events += 2 * units * end / max(_typical_times(subsystem)[:2], default=math.inf)
    return int(_round(min(max(_WORK / events / len(plant.subsystems), _FEWEST_RUNS), _MOST_RUNS)))


def _round(number: float) -> float:
    """The nearest of 1, 2, 5, 10, 20 and so on."""
    decade = 10.0 ** math.floor(math.log10(number))
    return min((decade * digit for digit in (1, 2, 5, 10)), key=lambda each: abs(math.log(each / number)))


def _typical_times(subsystem: Subsystem) -> list[float]:
    """Of the events that do happen, shortest first."""
    return sorted(time for time in map(_typical_time, subsystem.timings) if 0 < time < math.inf)


def _typical_time(timing: Timing) -> float:
    if isinstance(timing, Distribution) or not timing.reads:
        return mean_time(timing) or 0.0
    # The first time that is as long as one over the rate then. Whatever it reads of the state counts as 1.
    with np.errstate(all="ignore"):
        due = _TRIAL_TIMES * evaluate(timing.tree, lambda read: _TRIAL_TIMES if read in ("t", "age") else 1.0) >= 1
    return float(_TRIAL_TIMES[due.argmax()]) if due.any() else math.inf
