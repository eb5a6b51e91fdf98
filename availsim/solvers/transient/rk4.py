"""The classical fourth-order Runge–Kutta method with a fixed step, on the forward equations."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.generator import EPSILON, NotConverged, Transient, observed
from availsim.solvers.transient.forward import Moment, slope

# The method is stable for rate × step up to here, on the negative real axis.
_STABLE = 2.785
_MOST_STEPS = 2_000_000


def solve(at: Moment, times: np.ndarray, step: float) -> Transient:
    """The error comes from a second pass with half the step, which is 16 times as exact."""
    if times[-1] / step > _MOST_STEPS:
        raise NotConverged(f"rk4 would take more than {_MOST_STEPS:,} steps; take a larger step")
    values, integrals = _stepped(at, times, step, 1)
    finer, _ = _stepped(at, times, step, 2)
    error = np.abs(values - finer).max() * 16 / 15 + EPSILON * math.sqrt(1 + times[-1] / step)
    return Transient(values[None], integrals[None], Accuracy(f"rk4, step {step:g}", ErrorKind.ESTIMATE, float(error)))


def _stepped(at: Moment, times: np.ndarray, step: float, splits: int) -> tuple[np.ndarray, np.ndarray]:
    chain, rewards = at(0.0)
    x, now = np.eye(1, chain.size)[0], 0.0
    earned: Any = observed(0 * x, rewards)
    values, integrals = [], []
    for time in times.tolist():
        # The last step before each time is cut short, to land on it.
        whole = [min(step, time - now - k * step) for k in range(math.ceil((time - now) / step - 1e-9))]
        for h in (length / splits for length in whole for _ in range(splits)):
            (first, early), (middle, half), (last, late) = at(now), at(now + h / 2), at(now + h)
            k1 = slope(first, x)
            k2 = slope(middle, x2 := x + h / 2 * k1)
            k3 = slope(middle, x3 := x + h / 2 * k2)
            k4 = slope(last, x4 := x + h * k3)
            earned = earned + h / 6 * (observed(x, early) + 2 * observed(x2 + x3, half) + observed(x4, late))
            x, now = x + h / 6 * (k1 + 2 * (k2 + k3) + k4), now + h
            fastest = middle.outflow.max()
            if h * fastest > _STABLE or not np.abs(x).sum() < 3:
                raise NotConverged(f"rk4 is unstable with a step of {step:g}; take one below {1 / fastest:.2g}")
        now = time
        values.append(observed(x, rewards))
        integrals.append(earned)
    return np.array(values), np.array(integrals)
