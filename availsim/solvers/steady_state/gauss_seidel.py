"""Gauss–Seidel sweeps, a level of states at a time, as the preconditioner of BiCGSTAB."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse


def row_blocks(matrix: sparse.csr_array, cuts: np.ndarray) -> list[tuple[slice, sparse.csr_array]]:
    """Runs of rows that share the matrix's memory."""
    blocks = []
    for start, stop in pairwise(cuts.tolist()):
        first, last = matrix.indptr[start], matrix.indptr[stop]
        block = sparse.csr_array((stop - start, matrix.shape[1]))
        # Set directly, since the constructor copies a small slice of a large array.
        block.data, block.indices = matrix.data[first:last], matrix.indices[first:last]
        block.indptr = matrix.indptr[start : stop + 1] - first
        blocks.append((slice(start, stop), block))
    return blocks


class GaussSeidel:
    """For the equations diagonal · x = inflow · x + b. `inflow` is scaled in place."""

    def __init__(self, inflow: sparse.csr_array, diagonal: np.ndarray, levels: np.ndarray) -> None:
        inflow.data /= np.repeat(diagonal, np.diff(inflow.indptr))
        self.matrix, self.diagonal = inflow, diagonal
        self.blocks = row_blocks(inflow, levels)

    def sweep(self, x: np.ndarray, add: np.ndarray | None = None, pinned: int = -1) -> np.ndarray:
        """One pass, with `add` for b / diagonal. The `pinned` state is held at 0."""
        x = x.copy()
        for rows, block in self.blocks:
            x[rows] = block @ x if add is None else block @ x + add[rows]
            if pinned >= 0:
                x[pinned] = 0
        return x

    def solve(self, b: np.ndarray, tolerance: float, pinned: int = -1) -> tuple[np.ndarray, bool]:
        first = self.sweep(np.zeros_like(b), b / self.diagonal, pinned)
        return bicgstab(lambda x: x - self.sweep(x, None, pinned), first, tolerance)


def bicgstab(apply: Callable[[np.ndarray], np.ndarray], b: np.ndarray, tolerance: float) -> tuple[np.ndarray, bool]:
    """x with apply(x) = b, and whether the residual fell by `tolerance` (van der Vorst, 1992).

    SciPy's routine takes b for its shadow vector, and so breaks down on the sparse b of a chain's first state.
    """
    scale = np.abs(b).max()
    x = np.zeros_like(b)
    if scale == 0:
        return x, True
    residual = b / scale
    goal = tolerance * _norm(residual)
    shadow = np.random.default_rng(0).random(len(b)) - 0.5
    direction, rho = residual.copy(), _dot(shadow, residual)
    with np.errstate(all="ignore"):
        for _ in range(400):
            image = apply(direction)
            alpha = rho / _dot(shadow, image)
            if not np.isfinite(alpha):
                break
            x += alpha * direction
            residual -= alpha * image
            if _norm(residual) <= goal:
                return x * scale, True
            second = apply(residual)
            omega = _dot(second, residual) / _dot(second, second)
            if not np.isfinite(omega):
                break
            x += omega * residual
            residual -= omega * second
            if _norm(residual) <= goal:
                return x * scale, True
            previous, rho = rho, _dot(shadow, residual)
            direction -= omega * image
            direction *= (rho / previous) * (alpha / omega)
            direction += residual
    return x * scale, False


def _dot(a: np.ndarray, b: np.ndarray) -> np.float64:
    return np.einsum("i,i->", a, b)


def _norm(a: np.ndarray) -> np.float64:
    return np.sqrt(_dot(a, a))
