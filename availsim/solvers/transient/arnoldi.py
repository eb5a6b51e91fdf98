"""One large stiff chain over time, by shift-and-invert Arnoldi (van den Eshof and Hochbruck, 2006).

The Krylov space of (I − γQ)⁻¹ holds the slow modes after a few dozen vectors, however fast the others are.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy
from scipy import sparse

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.generator import Generator, NotConverged, Transient, observed
from availsim.solvers.steady_state.balance import factors
from availsim.solvers.steady_state.gauss_seidel import GaussSeidel
from availsim.solvers.steady_state.long_run import NARROW

_MOST_VECTORS = 48
_TOLERANCE = 1e-11
_MOST_WINDOWS = 400


def solve(chain: Generator, rewards: np.ndarray | None, times: np.ndarray, tell: Callable[[float], None]) -> Transient:
    """`rewards` is by (state, reward), and `times` rise."""
    x = np.zeros(chain.size)
    x[0] = 1
    values: list[np.ndarray] = []
    integrals: list[np.ndarray] = []
    now, error, earned = 0.0, 0.0, observed(0 * x, rewards)
    longest = np.inf
    for _ in range(_MOST_WINDOWS):
        ahead = times[len(values) :] - now
        # One space serves times up to 30 times as far off as the nearest.
        span = min(ahead[ahead <= 30 * max(ahead[0], 1e-300)].max(), longest)
        offsets = np.append(ahead[ahead <= span], span)
        standing_still = x[None], np.ones((len(offsets), 1)), np.zeros((len(offsets), 1)), 0.0
        window = _window(chain, x, offsets) if span else standing_still
        if window is None:
            longest = span / 4
            continue
        basis, weights, areas, change = window
        seen = observed(basis, rewards)
        values += list(weights[:-1] @ seen)
        integrals += list(earned + areas[:-1] @ seen)
        x, earned = np.maximum(weights[-1] @ basis, 0), earned + areas[-1] @ seen
        error += change + abs(x.sum() - 1)
        x /= x.sum()
        now, longest = now + span, longest * 2
        tell(now / times[-1])
        if len(values) == len(times):
            return Transient(
                np.array(values)[None],
                np.array(integrals)[None],
                Accuracy("shift-and-invert Arnoldi", ErrorKind.ESTIMATE, error),
            )
    raise NotConverged("the Arnoldi method did not reach the last time")


def _resolvent(chain: Generator, shift: float) -> Callable[[np.ndarray], np.ndarray]:
    diagonal = chain.outflow[0] + 1 / shift
    if np.diff(chain.levels).max() <= NARROW:
        factored = factors(sparse.diags_array(diagonal) - chain.inflow())
        return lambda b: factored.solve(b / shift)
    passes = GaussSeidel(chain.inflow(), diagonal, chain.levels)

    def applied(b: np.ndarray) -> np.ndarray:
        x, converged = passes.solve(b / shift, 1e-14)
        if not converged:
            raise NotConverged("BiCGSTAB stalled")
        return x

    return applied


def _window(
    chain: Generator, x: np.ndarray, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float] | None:
    """A basis; the weights in it of the vector at each offset, and of its integral; and the error."""
    shift = np.sqrt(offsets[0] * offsets[-1]) / 10
    resolvent = _resolvent(chain, shift)
    length = np.linalg.norm(x)
    basis, projected = np.zeros((_MOST_VECTORS + 1, len(x))), np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))
    basis[0] = x / length
    probes = offsets[[0, len(offsets) // 2, -1]]
    earlier, change = np.zeros((6, 0)), np.inf
    for size in range(1, _MOST_VECTORS + 1):
        try:
            new = resolvent(basis[size - 1])
        except NotConverged:
            return None
        for _ in range(2):
            overlap = basis[:size] @ new
            projected[:size, size - 1] += overlap
            new -= overlap @ basis[:size]
        projected[size, size - 1] = left = np.linalg.norm(new)
        if size % 3 == 0 or left < 1e-14:
            weights, areas = _small(projected[:size, :size], shift, probes)
            latest = length * np.vstack([weights, areas / probes[:, None]])
            moved = latest - np.pad(earlier, ((0, 0), (0, size - earlier.shape[1])))
            with np.errstate(all="ignore"):
                change = 0.0 if left < 1e-14 else np.abs(moved @ basis[:size]).sum(axis=1).max()
            if change < _TOLERANCE * max(1, shift * chain.outflow.max() * 1e-5):
                weights, areas = _small(projected[:size, :size], shift, offsets)
                return basis[:size], length * weights, length * areas, change + _TOLERANCE
            earlier = latest
        basis[size] = new / left
    return None


def _small(projected: np.ndarray, shift: float, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """exp(tA)·e₁ and its integral for the projected generator A, from one bordered exponential."""
    size = len(projected)
    bordered = np.zeros((size + 1, size + 1))
    bordered[:size, :size] = (np.eye(size) - np.linalg.inv(projected)) / shift
    bordered[0, size] = 1 / offsets[-1]
    with np.errstate(all="ignore"):
        powers = np.array([scipy.linalg.expm(offset * bordered)[:size, [0, size]] for offset in offsets])
        return powers[:, :, 0], powers[:, :, 1] * offsets[-1]
