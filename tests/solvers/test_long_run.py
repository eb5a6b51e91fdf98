from fractions import Fraction

import numpy as np
import pytest

from availsim.solvers.steady_state import balance, gth, long_run
from tests.solvers.chains import from_matrix, lattice


def exact_stationary(rates):
    """By Gaussian elimination in fractions."""
    size = len(rates)
    q = [[Fraction(rate) for rate in row] for row in rates]
    rows = [[-sum(q[j]) if i == j else q[i][j] for i in range(size)] + [0] for j in range(size - 1)]
    rows.append([Fraction(1)] * (size + 1))
    for k in range(size):
        rows[k:] = sorted(rows[k:], key=lambda row: row[k] == 0)
        rows[k] = [value / rows[k][k] for value in rows[k]]
        rows = [
            row if i == k else [a - row[k] * b for a, b in zip(row, rows[k], strict=True)] for i, row in enumerate(rows)
        ]
    return np.array([float(row[-1]) for row in rows])


@pytest.mark.parametrize("seed", range(5))
def test_gth_keeps_the_digits_of_rates_far_apart(seed):
    rates = 10.0 ** np.random.default_rng(seed).uniform(-15, 3, (7, 7)) * (1 - np.eye(7))
    np.testing.assert_allclose(gth.stationary(rates[None].copy())[0], exact_stationary(rates), rtol=1e-13)


@pytest.mark.parametrize("size", [48, 49, 50, 97, 150])
def test_gth_in_panels_balances_every_state(size):
    rates = np.random.default_rng(size).random((2, size, size)) ** 8 * (1 - np.eye(size))
    shares = gth.stationary(rates.copy())
    np.testing.assert_allclose(np.einsum("pi,pij->pj", shares, rates), shares * rates.sum(axis=2), rtol=1e-12)


def test_gth_survives_a_first_state_that_is_next_to_impossible():
    rates = np.eye(200, k=1) * 1e3 + np.eye(200, k=-1)
    assert gth.stationary(rates[None])[0, -1] == pytest.approx(0.999, rel=1e-13)


@pytest.mark.parametrize("method", ["iteration", "factoring"])
def test_large_methods_meet_their_bound_and_keep_rare_states(method):
    """Independent two-state units: the distribution is a product."""
    failures = np.geomspace(1e-5, 1e-2, 10)
    chain, down = lattice(failures, np.ones(10))
    exact = np.where(down, failures / (1 + failures), 1 / (1 + failures)).prod(axis=1)
    rare = down.sum(axis=1) >= 8
    shares, error = balance.by_iteration(chain, rare[None]) if method == "iteration" else balance.by_factoring(chain)
    assert np.abs(shares - exact).sum() <= error.sum() + 1e-15 < 1e-10
    assert shares[rare].sum() == pytest.approx(exact[rare].sum(), rel=1e-8, abs=0)


@pytest.mark.long
def test_a_nearly_split_large_chain_is_not_answered_wrongly():
    """One unit is a billion times slower than the others, so a small residual alone would prove nothing."""
    failures, repairs = np.array([1e-10, *[0.3] * 11]), np.array([3e-10, *[1.0] * 11])
    chain, down = lattice(failures, repairs)
    limit = long_run.solve(chain, np.zeros((0, chain.size), bool))
    assert limit.shares[0, down[:, 0]].sum() == pytest.approx(0.25, abs=max(limit.accuracy.error, 1e-12))
    assert limit.accuracy.error < 1e-9


def test_points_with_other_zero_rates_have_other_classes():
    both = from_matrix([[0, 1, 3], [2, 0, 0], [6, 0, 0]], [[0, 1, 3], [0, 0, 0], [0, 0, 0]])
    shares = long_run.solve(both, np.zeros((0, 3), bool)).shares
    np.testing.assert_allclose(shares, [[0.5, 0.25, 0.25], [0, 0.25, 0.75]], rtol=1e-14)


def test_time_to_reach_is_infinite_where_the_goal_may_be_missed():
    """(2λ + μ) / λ² for a pair in cold standby; the second point can be absorbed elsewhere."""
    pair = [[0, 1e-9, 0, 0], [1, 0, 1e-9, 0], [0] * 4, [0] * 4]
    leaking = [[0, 1e-9, 0, 1e-20], *pair[1:]]
    times = long_run.time_to_reach(from_matrix(pair, leaking), np.arange(4) == 2).values
    assert times[0] == pytest.approx((2e-9 + 1) / 1e-18, rel=1e-13)
    assert times[1] == np.inf
