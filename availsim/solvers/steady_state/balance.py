"""The stationary distribution of one large irreducible chain, with a bound on each state's error.

With the most visited state held fixed, the balance equations x·A = b have an A whose inverse is not negative.
So the solution of e·A = |residual| bounds the error of every state, however stiff the chain is.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from availsim.solvers.generator import EPSILON, Generator, NotConverged
from availsim.solvers.steady_state.gauss_seidel import GaussSeidel, bicgstab

_TINY = 1e-250


def by_iteration(chain: Generator, watched: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distribution and its error. It is refined until the sum over each row of `watched` has its digits."""
    outflow = chain.outflow[0]
    passes = GaussSeidel(chain.inflow(), outflow, chain.levels)
    x = np.zeros(chain.size)
    x[0] = 1
    # The first pass is taken with state 0 as a source, which gives every state a weight of the right order.
    x = np.maximum(passes.sweep(x, x), _TINY)
    scale = np.ones(chain.size)
    for attempt in range(6):
        x = _refined(passes, x / x.sum(), scale if attempt else None)
        slack = np.abs(passes.matrix @ x - x) + EPSILON * x
        if all(slack[states].sum() <= 1e-10 * x[states].sum() + 1e-200 for states in watched):
            break
        # Measured against each state's own size, the rare states converge too.
        scale = np.maximum(x, 1e-200)
    else:
        raise NotConverged("BiCGSTAB stalled")
    error, converged = passes.solve(slack * outflow, 1e-2, int(np.argmax(x * outflow)))
    if not converged:
        raise NotConverged("BiCGSTAB stalled")
    return x, 2 * np.abs(error)


def _refined(passes: GaussSeidel, x: np.ndarray, scale: np.ndarray | None) -> np.ndarray:
    def defect(change: np.ndarray) -> np.ndarray:
        return change - passes.sweep(change) if scale is None else change - passes.sweep(change * scale) / scale

    scaled = x if scale is None else x / scale
    residual = -defect(scaled)
    tolerance = 1e-14 * np.linalg.norm(scaled) / max(np.linalg.norm(residual), _TINY)
    change, _ = bicgstab(defect, residual, float(np.clip(tolerance, 1e-13, 0.1)))
    x = x + (change if scale is None else change * scale)
    if not (np.isfinite(x).all() and x.sum()):
        raise NotConverged("BiCGSTAB broke down")
    x = passes.sweep(np.maximum(x / x.sum(), 0))
    return x / x.sum()


def by_factoring(chain: Generator) -> tuple[np.ndarray, np.ndarray]:
    """As `by_iteration`, by sparse LU, which suits long and narrow chains."""
    inflow, outflow = chain.inflow(), chain.outflow[0]
    x = np.ones(chain.size)
    nearly_singular = factors(sparse.diags_array(outflow * (1 + 1e-10)) - inflow)
    for _ in range(2):
        x = nearly_singular.solve(x * outflow / (x @ outflow))
    free = np.ones(chain.size)
    free[np.argmax(x * outflow)] = 0
    pinned = factors(sparse.diags_array(outflow) - sparse.diags_array(free) @ inflow)
    x = np.maximum(pinned.solve((1 - free) * outflow), 0)
    error = np.abs(pinned.solve(free * (np.abs(inflow @ x - outflow * x) + EPSILON * outflow * x)))
    return x / x.sum(), 2 * error / x.sum()


def factors(matrix: sparse.sparray) -> sparse.linalg.SuperLU:
    """Of a matrix whose diagonal dominates its columns, which needs no pivoting."""
    try:
        return sparse.linalg.splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except (RuntimeError, MemoryError) as error:
        raise NotConverged("the sparse factorisation failed") from error
