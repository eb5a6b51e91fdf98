import numpy as np
import pytest
from scipy import stats

from availsim.solvers import distributions
from availsim.solvers.semi_markov import competing_risks

KNOWN = {
    "weibull": (("weibull", {"shape": 2.5, "scale": 100}), stats.weibull_min(2.5, scale=100)),
    "young weibull": (("weibull", {"shape": 0.3, "scale": 10}), stats.weibull_min(0.3, scale=10)),
    "sharp weibull": (("weibull", {"shape": 60, "scale": 1e5}), stats.weibull_min(60, scale=1e5)),
    "lognormal": (("lognormal", {"mu": 2, "sigma": 1.5}), stats.lognorm(1.5, scale=np.exp(2))),
    "gamma": (("gamma", {"shape": 0.7, "scale": 10}), stats.gamma(0.7, scale=10)),
    "erlang": (("gamma", {"shape": 400, "scale": 0.1}), stats.erlang(400, scale=0.1)),
    "uniform": (("uniform", {"low": 2, "high": 5}), stats.uniform(2, 3)),
    "triangular": (("triangular", {"low": 2, "mode": 3, "high": 6}), stats.triang(0.25, 2, 4)),
    "ramp": (("triangular", {"low": 0, "mode": 0, "high": 6}), stats.triang(0, 0, 6)),
    "cliff": (("triangular", {"low": 2, "mode": 6, "high": 6}), stats.triang(1, 2, 4)),
}


@pytest.mark.parametrize(("given", "known"), KNOWN.values(), ids=KNOWN)
def test_named_distributions_match_scipy(given, known):
    time, ages = distributions.named(*given), known.ppf([0.001, 0.3, 0.9, 0.9999])
    np.testing.assert_allclose(time.hazard_to(ages), -known.logsf(ages), rtol=1e-9)
    np.testing.assert_allclose(time.age_at(-known.logsf(ages)), ages, rtol=1e-9)
    np.testing.assert_allclose(time.density(ages), known.pdf(ages), rtol=1e-9)
    (rate,), error = competing_risks.equivalent_rates([time])
    assert abs(rate * known.mean() - 1) <= error < 1e-9


@pytest.mark.parametrize(("given", "known"), KNOWN.values(), ids=KNOWN)
def test_what_remains_of_a_time_is_conditioned_on_its_age(given, known):
    age, later = known.ppf(0.4), known.ppf([0.5, 0.99])
    rest = distributions.remaining(distributions.named(*given), age)
    np.testing.assert_allclose(rest.survival(later - age), [0.5 / 0.6, 0.01 / 0.6], rtol=1e-9)
    np.testing.assert_allclose(rest.age_at(rest.hazard_to(later - age)), later - age, rtol=1e-9)


def test_a_hazard_that_is_infinite_at_age_0():
    time = distributions.from_hazard(lambda age: 0.5 / np.sqrt(age), lambda edges: edges)
    np.testing.assert_allclose(time.age_at(np.array([1e-3, 1, 20])), [1e-6, 1, 400], rtol=1e-9)
