"""The Taylor series of p(0)·exp(Qt), cut off after a given power of t: the "matrix method"."""

from __future__ import annotations

import itertools

import numpy as np

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.generator import EPSILON, Generator, NotConverged, Transient, observed
from availsim.solvers.transient.forward import slope


def solve(chain: Generator, rewards: np.ndarray | None, times: np.ndarray, terms: int) -> Transient:
    """The error is the sum of the terms left out, plus the rounding of the largest term."""
    horizon = times.max() or 1.0
    term, rounding = np.eye(1, chain.size)[0], 0.0
    values = integrals = left_out = np.zeros(1)
    for power in itertools.count():
        added = (times[:, None] / horizon) ** power * observed(term, rewards)
        if power <= terms:
            values, integrals = values + added, integrals + added * times[:, None] / (power + 1)
        else:
            left_out = left_out + added
        size = np.abs(term).sum()
        rounding = max(rounding, 4 * EPSILON * size)
        if rounding > 0.1:
            raise NotConverged(f"the series is unstable at t = {horizon:g}: its terms grow so large that rounding wins")
        if size < 1e-20 and (power > terms or not size):
            break
        term = slope(chain, term) * times.max() / (power + 1)
    error = np.abs(left_out).max() + rounding
    if error >= 1:
        raise NotConverged(f"a series of {terms} terms says nothing at t = {horizon:g}; take more, or earlier times")
    return Transient(
        values[None], integrals[None], Accuracy(f"series, {terms} terms", ErrorKind.ESTIMATE, float(error))
    )
