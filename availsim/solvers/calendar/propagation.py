"""Carries distributions through a time in which the generator Q is constant.

    p(t) = Σ Poisson(k; Λt) · p(0) Pᵏ        and        ∫₀ᵗ p = Σ P(Poisson(Λt) > k) · p(0) Pᵏ / Λ

with P = I + Q/Λ (Jensen, 1953). Nothing is subtracted, so small probabilities keep their digits.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from availsim.solvers.generator import Generator

LARGEST_DENSE = 1000
# Beyond this mean number of jumps, the chance of none would underflow.
_MOST_JUMPS = 400.0
# Rough seconds: for one call of NumPy, and for one entry of a matrix times one vector, or times each of many.
CALL, _ENTRY, _ENTRY_IN_BULK = 3e-6, 5e-10, 1e-10


def product_seconds(rows: float, size: int) -> float:
    return CALL + size**2 * (_ENTRY + rows * _ENTRY_IN_BULK)


def _terms(jumps: float) -> int:
    return math.ceil(jumps + 8 * math.sqrt(jumps) + 20)


class Propagator:
    """A small chain keeps the matrices of steps that double in length, and reaches a time by its binary digits.

    A large one takes every jump, with a sparse matrix.
    """

    def __init__(self, generator: Generator) -> None:
        self.size = generator.size
        self.moves = generator.only(generator.source != generator.target)
        self.fastest = float(self.moves.outflow.max(initial=0))
        self._rate = self.fastest or 1.0
        self._step = 2.0 ** math.floor(-math.log2(self._rate))
        # For each length of step: where it leads, and the time spent in each state on the way.
        self._ladder: list[tuple[np.ndarray, np.ndarray]] = []
        self._dense = np.zeros((0, 0))
        self.is_dense = False

    @cached_property
    def _sparse(self) -> sparse.csr_array:
        stays = sparse.diags_array(np.maximum(1 - self.moves.outflow[0] / self._rate, 0))
        return sparse.csr_array(self.moves.inflow() / self._rate + stays)

    def make_dense(self) -> None:
        if not self.is_dense:
            self.is_dense, self._dense = True, self._sparse.T.toarray()

    def _products(self, length: float) -> float:
        return _terms(1.0) + math.log2(1 + length / self._step)

    def seconds_to_make_dense(self, longest: float) -> float:
        if self.size > LARGEST_DENSE:
            return math.inf
        return 0.0 if self.is_dense else 2 * self.seconds(self.size, longest, True)

    def seconds(self, rows: float, length: float, is_dense: bool) -> float:
        """Roughly, for `advance`."""
        if is_dense:
            return self._products(length) * (product_seconds(rows, self.size) + 3 * CALL)
        jumps = 1.5 * self.fastest * length + 20
        return jumps * (6 * CALL + rows * 2e-9 * (self._sparse.nnz + self.size))

    def advance(
        self, vectors: np.ndarray, lengths: np.ndarray, backwards: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row after its length of time, and the time that it has spent in each state.

        With `backwards`, the matrices are transposed: the rows are rewards, and become their means from each state.
        """
        if not self.fastest:
            return vectors.copy(), vectors * lengths[:, None]
        if not self.is_dense:
            pieces = max(math.ceil(self._rate * lengths.max() / _MOST_JUMPS), 1)
            spent = np.zeros(vectors.shape)
            for _ in range(pieces):
                vectors, meanwhile = self._by_jumps(vectors, lengths / pieces, backwards)
                spent += meanwhile
            return vectors, spent
        vectors, spent = self._by_jumps(vectors, np.fmod(lengths, self._step), backwards)
        steps, level = np.floor(lengths / self._step), 0
        while steps.any():
            onward, meanwhile = (matrix.T if backwards else matrix for matrix in self._rung(level))
            due = (steps % 2).nonzero()[0]
            spent[due] += vectors[due] @ meanwhile
            vectors[due] = vectors[due] @ onward
            steps, level = steps // 2, level + 1
        return vectors, spent

    def _by_jumps(
        self, vectors: np.ndarray, lengths: np.ndarray, backwards: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        means = self._rate * lengths
        terms = _terms(means.max()) if means.any() else 1
        exactly = np.cumprod(np.vstack([np.exp(-means), means / np.arange(1, terms + 1)[:, None]]), axis=0)
        more = np.cumsum(exactly[:0:-1], axis=0)[::-1]
        after, spent = np.zeros(vectors.shape), np.zeros(vectors.shape)
        dense, inflow = (self._dense.T, self._sparse.T) if backwards else (self._dense, self._sparse)
        for k in range(terms):
            after += exactly[k, :, None] * vectors
            spent += more[k, :, None] * vectors
            vectors = vectors @ dense if self.is_dense else (inflow @ vectors.T).T
        return after, spent / self._rate

    def _rung(self, level: int) -> tuple[np.ndarray, np.ndarray]:
        while len(self._ladder) <= level:
            if self._ladder:
                onward, spent = self._ladder[-1]
                onward, spent = onward @ onward, spent + onward @ spent
            else:
                onward, spent = self._by_jumps(np.eye(self.size), np.full(self.size, self._step))
            # Subnormal numbers would slow every later product.
            onward[onward < 1e-300] = 0
            self._ladder.append((onward / onward.sum(axis=1, keepdims=True), spent))
        return self._ladder[level]
