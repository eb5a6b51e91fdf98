"""Carries a distribution of a large, stiff chain through a time in which its generator Q is constant.

    p(t) = Σ cₖ(ρt/2) · p(0) Tₖ(I + 2Q/ρ)        where        exp(a(x − 1)) = Σ cₖ(a) Tₖ(x)

with Chebyshev's polynomials Tₖ, and ρ at least the spectral radius of Q. That takes about 6√(ρt) products where
uniformization takes ρt. But terms are subtracted, so the error is absolute.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from availsim.solvers.generator import EPSILON, Generator

# The terms that are left out add up to about this.
_FINEST = 1e-15
_AT_ONCE = 16


class Passed(NamedTuple):
    """The vector at the end; its `moments` p(0) Tₖ r, by (k, reward); and the sum of the errors of its entries."""

    final: np.ndarray
    moments: np.ndarray
    error: float


class Expansion:
    def __init__(self, moves: Generator) -> None:
        inflow, outflow = moves.inflow(), moves.outflow[0]
        self._radius = _spectral_bound(inflow, outflow)
        twice = sparse.csr_array((inflow - sparse.diags_array(outflow)) * (4 / self._radius))
        # Short indices make each product quicker.
        self._twice = sparse.csr_array(
            (twice.data, twice.indices.astype(np.int32), twice.indptr.astype(np.int32)), twice.shape
        )
        self._flows = 8 * outflow / self._radius

    def terms(self, length: float, left_out: float = _FINEST) -> int:
        """Σ cⱼ over j ≥ k is the chance that a difference of two Poisson numbers is as far as k from 0.

        By Bernstein's inequality, that is below 2 exp(−k² / (2a + 2k/3)).
        """
        depth = -math.log(left_out)
        return math.ceil(depth / 3 + math.sqrt(depth**2 / 9 + self._radius * length * depth)) if length else 1

    def seconds(self, length: float) -> float:
        """Roughly, for one vector."""
        return self.terms(length) * (1e-5 + 1e-9 * (self._twice.nnz + 4 * self._twice.shape[0]))

    def coefficients(self, lengths: np.ndarray, terms: int) -> np.ndarray:
        """By (length, k): the Fourier coefficients of exp(a(cos θ − 1)) = exp(−2a sin²(θ/2))."""
        points = 2 ** math.ceil(math.log2(2 * terms))
        samples = np.exp(-self._radius * lengths[:, None] * np.sin(np.pi * np.fft.fftfreq(points)) ** 2)
        return np.fft.rfft(samples).real[:, :terms] * np.where(np.arange(terms), 2 / points, 1 / points)

    def advance(
        self, vector: np.ndarray, length: float, rewards: np.ndarray, left_out: float = _FINEST, backwards: bool = False
    ) -> Passed:
        """With `backwards`, the vector is a reward, and becomes its mean from each state."""
        terms, a = self.terms(length, left_out), self._radius * length / 2
        weights = self.coefficients(np.array([length]), terms)[0]
        by_reward = np.ascontiguousarray(rewards.T)
        final, moments, error = np.zeros(len(vector)), np.zeros((terms, rewards.shape[1])), 0.0
        for first, block in zip(range(0, terms, _AT_ONCE), self._polynomials(vector, terms, backwards), strict=True):
            # These products are too small for BLAS, whose threads would cost more than they save.
            final += np.einsum("k,ks", weights[first : first + len(block)], block)
            moments[first : first + len(block)] = np.einsum("ks,rs", block, by_reward)
            # A rounding of Tₖ stays as it is in later terms, and one of its change grows in step with k. An
            # eigenvalue far from the real axis makes Tₖ itself grow, so its size is measured.
            largest = np.maximum(np.abs(block[0]), np.abs(block[-1]))
            size, flow = float(largest.sum()), float(np.sum(largest * self._flows))
            later = min(2 * math.exp(-(first**2) / (2 * a + 2 * first / 3)), 1) if first else 1
            error += EPSILON * later * len(block) * (4 * size + 4 * flow * (first + len(block)))
        return Passed(final, moments, error + 10 * left_out * size)

    def _polynomials(self, vector: np.ndarray, terms: int, backwards: bool) -> Iterator[np.ndarray]:
        """Some at a time. The recurrence runs on their differences, which keeps the digits of slow changes."""
        matrix = self._twice.T if backwards else self._twice
        block, change = np.empty((_AT_ONCE, len(vector))), -0.5 * (matrix @ vector)
        block[0] = vector
        for k in range(terms):
            row = k % _AT_ONCE
            if k:
                change += matrix @ block[row - 1]
                np.add(block[row - 1], change, out=block[row])
            if row == _AT_ONCE - 1 or k == terms - 1:
                yield block[: row + 1]


def _spectral_bound(inflow: sparse.csr_array, outflow: np.ndarray) -> float:
    """No eigenvalue of Q is larger than max (|Q|x)ᵢ / xᵢ, for any x above 0. Jacobi's iteration finds a good x."""
    fastest = float(outflow.max(initial=0)) or 1.0
    x = np.ones(len(outflow))
    for _ in range(12):
        x = (fastest + inflow @ x) / (1.1 * fastest - outflow)
    return min(max(float(np.max(inflow @ x / x + outflow)), 1.1 * fastest), 2 * fastest)
