"""A chain on its way to some end: the time spent in each state, and the time still to go."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from availsim.solvers.steady_state.gauss_seidel import bicgstab

_FEWEST_JUMPS, _MOST_JUMPS = 200, 20_000
_PRODUCTS = 20_000_000
_CHECK_EVERY = 8


class Passage(NamedTuple):
    """The mean `time` in each state so far, and the chance of having just entered each when the count stopped."""

    time: np.ndarray
    unfinished: np.ndarray


def time_in_states(rates: sparse.csr_array, outflow: np.ndarray, start: int, escaping: np.ndarray) -> Passage:
    """`rates` are by (from, to), and leave out the transitions that end the passage. `outflow` includes them.

    The visits are Σₖ e·Pᵏ for the jump chain P. No term is negative, so tiny times keep their digits. The sum stops
    when what is unfinished is small beside what has left at the rates `escaping`.
    """
    holding = holding_times(outflow)
    jumps = (sparse.diags_array(holding) @ rates).T.tocsr()
    visits, unfinished = np.zeros(len(outflow)), np.zeros(len(outflow))
    unfinished[start] = 1
    for jump in range(1, min(max(_PRODUCTS // (jumps.nnz + 1), _FEWEST_JUMPS), _MOST_JUMPS)):
        visits += unfinished
        unfinished = jumps @ unfinished
        if jump % _CHECK_EVERY == 0 and unfinished.sum() <= 1e-3 * (visits * holding) @ escaping + 1e-40:
            break
    return Passage(visits * holding, unfinished)


def time_to_go(rates: sparse.csr_array, ending: np.ndarray) -> np.ndarray | None:
    """The mean time from each state to the end, which comes at the rates `ending`; 0 where nothing happens.

    It solves (D − R)·t = 1, where D has the outflows. The inverse of D − R is not negative, so a residual within a
    tenth of 1 in every state puts every time within a tenth. None if that is not reached.
    """
    holding = holding_times(rates.sum(axis=1) + ending)
    jumps = sparse.diags_array(holding) @ rates
    times = np.zeros(len(ending))
    for _ in range(4):
        residual = holding - times + jumps @ times
        if (np.abs(residual) <= 0.1 * holding).all():
            return times
        times = times + bicgstab(lambda guess: guess - jumps @ guess, residual, 1e-7)[0]
    return None


def reaches(rates: sparse.csr_array, goals: np.ndarray) -> np.ndarray:
    """Which states have a path to one of the goals."""
    while not np.array_equal(wider := goals | (rates @ goals > 0), goals):
        goals = wider
    return goals


def holding_times(outflow: np.ndarray) -> np.ndarray:
    """0 for a state that is never left."""
    return np.divide(1, outflow, out=np.zeros(len(outflow)), where=outflow > 0)
