import numpy as np
import pytest

from availsim.solvers.generator import NotConverged
from availsim.solvers.transient import arnoldi, inversion, over_time, squaring, uniformization
from tests.solvers.chains import from_matrix, lattice


def quiet(_):
    pass


METHODS = {
    "squaring": lambda chain, rewards, times: squaring.solve(chain, rewards[None], times),
    "uniformization": lambda chain, rewards, times: uniformization.solve(chain, rewards, times, 10**6, quiet),
    "arnoldi": lambda chain, rewards, times: arnoldi.solve(chain, rewards, times, quiet),
}


def chance_down(failures, repairs, times):
    """Of each unit: λ / (λ + μ) × (1 − exp(−(λ + μ) t))."""
    return failures / (failures + repairs) * -np.expm1(-np.outer(times, failures + repairs))


@pytest.mark.parametrize("method", METHODS)
def test_values_and_integrals_are_within_the_error(method):
    failures, repairs = np.geomspace(1e-3, 0.3, 7), np.geomspace(2, 0.05, 7)
    chain, down = lattice(failures, repairs)
    times = np.array([0, 1e-3, 0.7, 30, 8000, 8760])
    solution = METHODS[method](chain, down.astype(float), times)
    exact = chance_down(failures, repairs, times)
    area = (failures * times[:, None] - exact) / (failures + repairs)
    assert np.abs(solution.values[0] - exact).max() <= solution.accuracy.error < 1e-9
    assert (np.abs(solution.integrals[0] - area) <= solution.accuracy.error * times[:, None]).all()


@pytest.mark.parametrize("method", ["squaring", "uniformization"])
def test_tiny_probabilities_keep_their_digits(method):
    failures, repairs = np.full(6, 1e-6), np.ones(6)
    chain, down = lattice(failures, repairs)
    times = np.array([0.01, 1, 500])
    solution = METHODS[method](chain, down.all(axis=1, keepdims=True).astype(float), times)
    np.testing.assert_allclose(solution.values[0, :, 0], chance_down(failures, repairs, times).prod(axis=1), rtol=1e-10)


def test_a_large_stiff_chain_is_followed_for_ten_years():
    failures, repairs = np.array([1e-5, *[0.01] * 12]), np.array([1e-4, 300, *np.linspace(0.05, 0.2, 11)])
    chain, down = lattice(failures, repairs)
    times = np.array([24.0, 87600])
    solution = over_time.solve(chain, down[None, :, :3].astype(float), times)
    assert "Arnoldi" in solution.accuracy.method
    assert (
        np.abs(solution.values[0] - chance_down(failures, repairs, times)[:, :3]).max()
        <= solution.accuracy.error
        < 1e-7
    )


@pytest.mark.parametrize("time", [0.4, 3000.0])
def test_the_distribution_itself(time):
    failures, repairs = np.full(9, 0.1), np.ones(9)
    chain, down = lattice(failures, repairs)
    chances = chance_down(failures, repairs, [time])
    solution = uniformization.solve(chain, None, np.array([time]), 10**6, quiet)
    np.testing.assert_allclose(solution.values[0, 0], np.where(down, chances, 1 - chances).prod(axis=1), rtol=1e-9)


def test_an_absurd_time_is_refused():
    with pytest.raises(NotConverged):
        over_time.solve(from_matrix([[0, 1], [1, 0]]), np.ones((1, 2, 1)), np.array([1e300]))


def test_inversion_looks_past_a_pole_that_it_is_told_of():
    """1 + exp(−t / 100) cos t, whose series looks converged long before it reaches the oscillation."""
    times = np.array([1.0, 90, 200])
    values, error = inversion.invert(
        lambda s: (1 / s + (s + 0.01) / ((s + 0.01) ** 2 + 1))[None], times, np.array([-0.01 + 1j])
    )
    assert np.abs(values[0] - 1 - np.exp(-times / 100) * np.cos(times)).max() <= error < 1e-8
