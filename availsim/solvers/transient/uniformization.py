"""One large chain over time: p(t) = Σ Poisson(k; Λt) · p(0) Pᵏ, where P = I + Q/Λ (Jensen, 1953).

One pass over k serves every time and reward. It stops early once the vector has settled.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from availsim.solvers.accuracy import SMALLEST_CHANCE, Accuracy, ErrorKind
from availsim.solvers.generator import EPSILON, Generator, Transient
from availsim.solvers.steady_state.gauss_seidel import row_blocks

_CHECK_EVERY = 32
_WORTH_A_THREAD = 400_000
# The Poisson weight that may be left out: at most, and as a share of the smallest result.
_TAIL, _RELATIVE = 2e-13, 1e-7
_LEAST_TAIL = _RELATIVE * SMALLEST_CHANCE


def steps_needed(mean: float, tail: float = _TAIL) -> int:
    return int(mean + _spread(mean, tail)) + 1


def _spread(mean: float, tail: float) -> float:
    """By Bernstein's inequality, a Poisson count is further than this from its mean, either way, with a chance below
    `tail`."""
    exponent = -math.log(tail)
    return exponent / 3 + math.sqrt(exponent**2 / 9 + 2 * mean * exponent)


def solve(
    chain: Generator, rewards: np.ndarray | None, times: np.ndarray, most: int, tell: Callable[[float], None]
) -> Transient | None:
    """None if it takes more than `most` steps. `rewards` is by (state, reward); with none, give one time."""
    # A little slack keeps the jump chain from being periodic, so that it can settle.
    rate = 1.02 * chain.outflow.max()
    mean = rate * times.max()
    usual, steps = steps_needed(mean), steps_needed(mean, _LEAST_TAIL)
    jump = chain.inflow()
    jump.data /= rate
    jump = jump + sparse.diags_array(1 - chain.outflow[0] / rate, format="csr")
    halves = row_blocks(jump, np.array([0, np.searchsorted(jump.indptr, jump.nnz // 2), chain.size]))
    by_reward = None if rewards is None else np.ascontiguousarray(rewards.T)
    first, weights = _poisson(rate * times[0]) if rewards is None and steps <= most else (most, np.ones(0))
    x, following, mixed = np.zeros(chain.size), np.zeros(chain.size), np.zeros(chain.size)
    x[0] = 1

    def advance(half: int) -> np.ndarray | float:
        rows, block = halves[half]
        following[rows] = block @ x
        return 0.0 if by_reward is None else np.einsum("rs,s->r", by_reward[:, rows], x[rows])

    seen: list[np.ndarray | float] = []
    earlier, drift = x.copy(), 0.0
    with ThreadPoolExecutor(1) as other:
        for step in itertools.count():
            if step == usual and rewards is not None:
                steps = steps_needed(mean, _tail_allowed(np.array(seen), rate * times, rewards))
            if step >= max(steps, usual):
                break
            if step == most:
                return None
            if 0 <= step - first < len(weights):
                mixed += weights[step - first] * x
            if jump.nnz > _WORTH_A_THREAD:
                second = other.submit(advance, 1)
                seen.append(advance(0) + second.result())
            else:
                seen.append(advance(0) + advance(1))
            x, following = following, x
            if step % _CHECK_EVERY == _CHECK_EVERY - 1:
                tell(min(step / usual, 1))
                x[x < 1e-280] = 0
                # P keeps |change| <= c·x true, so the change can only add up from here on.
                change = np.max(np.abs(x - earlier) / np.maximum(x, 1e-200))
                if (drift := change * (steps - step) / _CHECK_EVERY) < 1e-11:
                    break
                earlier, drift = x.copy(), 0.0
    error = drift + 2 * _TAIL + 2 * EPSILON * len(seen)
    accuracy = Accuracy("uniformization", ErrorKind.BOUND, error, error + 2 * _RELATIVE)
    if rewards is None:
        rest = weights[max(len(seen) - first, 0) :].sum() if len(weights) else 1.0
        return Transient((mixed + rest * x)[None, None], np.zeros(0), accuracy)
    values, integrals = _mixed(np.array(seen), rate * times)
    return Transient(values[None], integrals[None] / rate, accuracy)


def _tail_allowed(seen: np.ndarray, means: np.ndarray, rewards: np.ndarray) -> float:
    """A tiny result may owe much to the steps still to come."""
    largest = np.abs(rewards).max(axis=0)
    # For the earlier times, the steps so far reach far enough whatever the results.
    open_means = np.array([mean for mean in means.tolist() if mean and steps_needed(mean, _LEAST_TAIL) > len(seen)])
    values, integrals = _mixed(seen, open_means)
    sizes = np.abs(np.vstack([values, integrals / open_means[:, None]]))[:, largest > 0] / largest[largest > 0]
    return max(_RELATIVE * sizes.min(initial=1), _LEAST_TAIL)


def _mixed(seen: np.ndarray, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Poisson mixtures of a sequence that stays at its last value, and of its partial sums."""
    last = len(seen) - 1
    sums = np.vstack([np.zeros_like(seen[:1]), np.cumsum(seen, axis=0)])
    values, integrals = [], []
    for mean in means.tolist():
        if mean - _spread(mean, _LEAST_TAIL) > last:
            steps, weights = np.array([mean]), np.ones(1)
        else:
            first, weights = _poisson(mean)
            steps = first + np.arange(len(weights))
        known = np.minimum(steps, last).astype(int)
        values.append(weights @ seen[known])
        integrals.append(weights @ sums[known] + (weights @ (steps - known)) * seen[last])
    return np.array(values), np.array(integrals)


def _poisson(mean: float) -> tuple[int, np.ndarray]:
    """The first count that matters, and the weights from there on, built outwards from the mode."""
    mode, last = int(mean), steps_needed(mean, _LEAST_TAIL) - 1
    first = max(2 * mode - last, 0)
    below = np.cumprod(np.arange(mode, first, -1) / max(mean, 1.0))[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(mean / np.arange(mode + 1, last + 1))])
    return first, weights / weights.sum()
