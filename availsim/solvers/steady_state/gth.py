"""The stationary distribution by the elimination of Grassmann, Taksar and Heyman (Oper. Res. 33, 1985).

States are removed from the last to the first. Each pivot is taken as the sum of the rates that remain in its
row, not from the diagonal, so nothing is ever subtracted and a probability of 1e-20 keeps its digits.
"""

from __future__ import annotations

import numpy as np

_PANEL = 48


def stationary(rates: np.ndarray) -> np.ndarray:
    """For irreducible chains with these rates, by (point, from, to). The rates are overwritten."""
    points, size, _ = rates.shape
    pivots = np.ones((points, size))
    for end in range(size, 1, -_PANEL):
        start = end - _PANEL if end > _PANEL + 1 else 0
        for k in range(end - 1, max(start, 1) - 1, -1):
            pivots[:, k] = np.maximum(rates[:, k, :k].sum(axis=1), 1e-290)
            rates[:, k, :k] /= pivots[:, k, None]
            rates[:, start:k, :k] += rates[:, start:k, k, None] * rates[:, None, k, :k]
            if start:
                rates[:, :start, start:k] += rates[:, :start, k, None] * rates[:, None, k, start:k]
        if not start:
            break
        # The panel's effect on all earlier states is one matrix product.
        rates[:, :start, :start] += rates[:, :start, start:end] @ rates[:, start:end, :start]
    weights = np.ones((points, size))
    for k in range(1, size):
        weights[:, k] = np.einsum("pi,pi->p", weights[:, :k], rates[:, :k, k]) / pivots[:, k]
        weights[:, : k + 1] /= np.maximum(weights[:, k, None], 1)
    return weights / weights.sum(axis=1, keepdims=True)
