"""A chain whose rates change with time: Kolmogorov's forward equations, integrated by SciPy."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.generator import EPSILON, Generator, NotConverged, Transient, observed

# The chain at a time, and its rewards then, by (state, reward).
Moment = Callable[[float], tuple[Generator, np.ndarray | None]]
_DENSE = 400
# Comparisons in a rate take times that are this close, as a share, for equal.
_INSIDE = 3e-12
_MOST_EVALUATIONS = 400_000


def slope(chain: Generator, x: np.ndarray) -> np.ndarray:
    flows = chain.rates[0] * x[chain.source]
    return np.bincount(chain.target, flows, chain.size) - np.bincount(chain.source, flows, chain.size)


def solve(at: Moment, times: np.ndarray, breaks: np.ndarray) -> Transient:
    """`breaks` are times that no step may pass over. The error is the change from a looser tolerance."""
    rough, fine = (_integrated(at, times, breaks, tolerance) for tolerance in (1e-9, 1e-11))
    means_moved = np.abs(fine[1] - rough[1]) / np.maximum(np.abs(fine[1]), np.maximum(times[:, None], 1e-300))
    error = max(np.abs(fine[0] - rough[0]).max(), means_moved.max(initial=0)) + 1e-10 + _of_placing(at, breaks)
    return Transient(fine[0][None], fine[1][None], Accuracy("forward equations", ErrorKind.ESTIMATE, float(error)))


def _of_placing(at: Moment, breaks: np.ndarray) -> float:
    """A jump of a rate is placed only to within the spacing of floats."""
    error = 0.0
    for time in breaks[breaks > 0].tolist():
        before, after = (at(time * (1 + side * _INSIDE))[0].outflow for side in (-1, 1))
        error += 4 * EPSILON * time * float(np.abs(after - before).max())
    return error


def _within(t: float, start: float, stop: float) -> float:
    """Just inside the span, a rate that jumps at either end has the span's own value."""
    inset = min(_INSIDE * stop, (stop - start) / 2)
    return min(max(t, start + inset), stop - inset)


def _integrated(at: Moment, times: np.ndarray, breaks: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    from scipy.integrate import solve_ivp

    chain, rewards = at(0.0)
    size, extra = chain.size, 0 if rewards is None else rewards.shape[1]
    calls = iter(range(_MOST_EVALUATIONS))

    def derivative(t: float, y: np.ndarray, start: float, stop: float) -> np.ndarray:
        if next(calls, None) is None:
            raise NotConverged("the forward equations take too many steps")
        chain, rewards = at(_within(t, start, stop))
        return np.append(slope(chain, y[:size]), y[:size] @ rewards if extra else [])

    def jacobian(t: float, y: np.ndarray, start: float, stop: float) -> Any:
        chain, rewards = at(_within(t, start, stop))
        top = chain.inflow() - sparse.diags_array(chain.outflow[0])
        matrix = sparse.vstack([top, rewards.T] if rewards is not None else [top], format="csc")
        matrix.resize((size + extra, size + extra))
        return matrix.toarray() if size <= _DENSE else matrix

    y = np.eye(1, size + extra)[0]
    reached = [y[None]] if times[0] == 0 else []
    for start, stop in pairwise(np.unique([0.0, *breaks[breaks < times[-1]], times[-1]])):
        jumps = at((start + stop) / 2)[0].outflow.max() * (stop - start)
        is_stiff = jumps > (200 if size <= _DENSE else 2e4)
        options: dict[str, Any] = {"method": "LSODA" if size <= _DENSE else "BDF", "jac": jacobian}
        options = options if is_stiff else {"method": "DOP853"}
        wanted = times[(times > start) & (times <= stop)]
        stops = np.unique([*wanted, stop])
        options |= {"rtol": tolerance, "atol": tolerance * 1e-9, "args": (start, stop)}
        solved = solve_ivp(derivative, (start, stop), y, t_eval=stops, **options)
        if not solved.success:
            raise NotConverged(f"the forward equations could not be integrated past t = {start:g}")
        reached.append(solved.y.T[: len(wanted)])
        y = solved.y[:, -1]
    rows = np.vstack(reached)
    return observed(rows[:, :size], rewards), rows[:, size:]
