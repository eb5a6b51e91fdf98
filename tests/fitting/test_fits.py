"""Fits against SciPy's own, and their limits against the truth."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from availsim.fitting.fits import DISTRIBUTIONS, choose, fit_sample, fit_samples
from availsim.fitting.samples import Sample
from availsim.output.plots.probability import plotting_positions

Z = stats.norm.ppf(0.95)
TRUTHS = {
    "exponential": (stats.expon(scale=100), {}),
    "weibull": (stats.weibull_min(2, scale=100), {"shape": 2, "scale": 100}),
    "lognormal": (stats.lognorm(0.8, scale=80), {"median": 80, "error_factor": math.exp(0.8 * Z)}),
    "gamma": (stats.gamma(2, scale=50), {"shape": 2}),
}


def drawn(truth, size, rng, until=300):
    lives, ends = truth.rvs(size, random_state=rng), rng.uniform(0, until, size)
    return Sample.of(np.minimum(lives, ends), lives <= ends)


def log_likelihood(distribution, sample):
    return distribution.logpdf(sample.times).sum() + distribution.logsf(sample.censored_times).sum()


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize("until", [40, 300], ids=["heavily censored", "lightly censored"])
def test_the_fit_is_scipys(name, until):
    truth = TRUTHS[name][0]
    sample = drawn(truth, 200, np.random.default_rng(1), until)
    data = stats.CensoredData(uncensored=sample.times, right=sample.censored_times)
    theirs = truth.dist(*truth.dist.fit(data, floc=0))
    ours = fit_sample(sample, name)
    assert ours.mean.value == pytest.approx(theirs.mean(), rel=1e-3)
    assert ours.log_likelihood == pytest.approx(log_likelihood(theirs, sample), abs=1e-6)


@pytest.mark.parametrize("size", [8, 150])
def test_a_limit_is_where_the_profile_likelihood_meets_the_threshold(size):
    sample = drawn(TRUTHS["weibull"][0], size, np.random.default_rng(2))
    fit, n = fit_sample(sample, "weibull"), sample.events
    for mean in fit.mean[1:]:

        def misfit(shape, mean=mean):
            return -log_likelihood(stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape)), sample)

        drop = fit.log_likelihood + optimize.minimize_scalar(misfit, bounds=(0.1, 20)).fun
        assert 2 * drop == pytest.approx(n * math.log1p(stats.t.ppf(0.975, n - 1) ** 2 / (n - 1)), rel=0.003)


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize("size", [6, 30])
def test_limits_cover_the_truth(name, size):
    """Of 500 trials at 95%, three standard errors are 3%."""
    truth, parameters = TRUTHS[name]
    rng = np.random.default_rng(3)
    fits = [fit for some in fit_samples([drawn(truth, size, rng) for _ in range(500)], name) for fit in some]
    for parameter, value in (parameters | {"mean": truth.mean()}).items():
        covered = np.mean([fit.parameters[parameter].low <= value <= fit.parameters[parameter].high for fit in fits])
        assert 0.92 <= covered <= 0.985, parameter


def test_complete_samples_have_the_textbook_limits():
    times = np.array([12.0, 30, 45, 80, 133])
    sample = Sample.of(times, np.ones(5, bool))
    assert fit_sample(sample, "exponential").mean == pytest.approx((60, *600 / stats.chi2.ppf([0.975, 0.025], 10)))
    limits = np.exp(stats.ttest_1samp(np.log(times), 0).confidence_interval())
    assert fit_sample(sample, "lognormal").parameters["median"][1:] == pytest.approx(limits, rel=1e-3)


@pytest.mark.parametrize(("name", "size", "least", "most"), [("exponential", 20, 0, 0.06), ("weibull", 60, 0.95, 1)])
def test_the_exponential_is_left_only_for_good_reason(name, size, least, most):
    rng = np.random.default_rng(4)
    samples = [drawn(TRUTHS[name][0], size, rng) for _ in range(150)]
    chosen = list(map(choose, samples, fit_samples(samples)))
    assert least <= np.mean([fit.distribution != "exponential" for fit in chosen]) <= most


@pytest.mark.parametrize("times", [[8.0], [8.0, 8.0, 8.0], [8.0, 8.0 + 1e-9]])
def test_equal_times_settle_no_shape(times):
    sample = Sample.of(np.array(times), np.ones(len(times), bool))
    assert [fit_sample(sample, name) for name in DISTRIBUTIONS[1:]] == [None] * 3


def test_plotting_positions_halve_the_steps_of_kaplan_and_meier():
    sample = Sample.of(np.array([1.0, 2, 3, 4]), np.array([True, False, True, False]))
    assert plotting_positions(sample) == pytest.approx([1 / 8, (1 / 4 + 5 / 8) / 2])
