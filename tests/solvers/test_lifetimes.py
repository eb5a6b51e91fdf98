import numpy as np
import pytest
from scipy import stats

from availsim.solvers import distributions
from availsim.solvers.semi_markov import competing_risks, phase_type

SIGMA = np.sqrt(np.log(1 + 1.5**2))
KNOWN = {
    "weibull": (("weibull", {"shape": 2.5, "scale": 100}), stats.weibull_min(2.5, scale=100)),
    "young weibull": (("weibull", {"shape": 0.5, "mean": 20}), stats.weibull_min(0.5, scale=10)),
    "lognormal": (("lognormal", {"mean": 8, "sd": 12}), stats.lognorm(SIGMA, scale=8 * np.exp(-(SIGMA**2) / 2))),
    "gamma": (("gamma", {"shape": 0.7, "mean": 7}), stats.gamma(0.7, scale=10)),
    "erlang": (("erlang", {"stages": 40, "mean": 4}), stats.erlang(40, scale=0.1)),
    "uniform": (("uniform", {"low": 2, "high": 5}), stats.uniform(2, 3)),
}


@pytest.mark.parametrize(("given", "known"), KNOWN.values(), ids=KNOWN)
def test_named_distributions_match_scipy(given, known):
    lifetime, ages = distributions.named(*given), known.ppf([0.001, 0.3, 0.9, 0.9999])
    np.testing.assert_allclose(lifetime.hazard_to(ages), -known.logsf(ages), rtol=1e-9)
    np.testing.assert_allclose(lifetime.age_at(-known.logsf(ages)), ages, rtol=1e-9)
    assert 1 / competing_risks.equivalent_rates([lifetime])[0][0] == pytest.approx(known.mean(), rel=1e-10)


@pytest.mark.parametrize(("given", "known"), KNOWN.values(), ids=KNOWN)
def test_phases_keep_the_mean(given, known):
    lifetime = distributions.named(*given)
    ending, advancing = phase_type.rates(lifetime, phase_type.edges([lifetime], 8, np.inf))
    reached = np.cumprod([1, *(advancing / (ending + advancing))[:-1]])
    assert reached @ (1 / (ending + advancing)) == pytest.approx(known.mean(), rel=1e-9)


def test_a_hazard_that_is_infinite_at_age_0():
    lifetime = distributions.from_hazard(lambda age: 0.5 / np.sqrt(age), lambda edges: edges)
    np.testing.assert_allclose(lifetime.age_at(np.array([1e-3, 1, 20])), [1e-6, 1, 400], rtol=1e-9)
