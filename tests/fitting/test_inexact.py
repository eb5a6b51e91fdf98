"""Fits with late entry, intervals, coarse clocks and mixtures: against likelihoods written out here, and the truth."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from availsim.fitting.fits import across_fits, choose, fit_sample, fit_samples
from availsim.fitting.samples import Sample
from tests.fitting.test_fits import TRUTHS, drawn

MAKERS = {
    "exponential": lambda scale: stats.expon(scale=scale),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda scale, shape: stats.lognorm(shape, scale=scale),
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
}


def entered_late(truth, size, rng):
    ages = rng.uniform(0, 100, size)
    lives = truth.isf(truth.sf(ages) * rng.random(size))
    return Sample.of(np.minimum(lives, ages + 80), lives <= ages + 80, entries=ages)


def inspected(truth, size, rng):
    found = np.ceil(truth.rvs(size, random_state=rng) / 40) * 40
    return Sample.of(np.minimum(found, 160), found <= 160, lows=found - 40)


def dated(truth, size, rng):
    steps = np.floor(truth.rvs(size, random_state=rng) / 120 + rng.random(size))
    return Sample.of(120 * steps, np.ones(size, bool), resolution=120.0)


def resets(size, rng):
    times = np.where(rng.random(size) < 0.85, rng.lognormal(-1, 0.6, size), rng.lognormal(3.5, 0.8, size))
    return Sample.of(times, np.ones(size, bool))


def log_likelihood(law, sample):
    exact = law.logpdf(sample.times) @ sample.counts + law.logsf(sample.censored_times) @ sample.censored_counts
    between = np.log(law.cdf(sample.highs) - law.cdf(sample.lows)) @ sample.interval_counts
    return exact + between - law.logsf(sample.entries) @ sample.entry_counts


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize("observed", [entered_late, inspected])
def test_the_fit_is_the_peak_of_the_likelihood(name, observed):
    sample = observed(TRUTHS[name][0], 80, np.random.default_rng(1))
    start = [4.5] if name == "exponential" else [4.5, 0]
    peak = optimize.minimize(lambda x: -log_likelihood(MAKERS[name](*np.exp(x)), sample), start)
    ours, theirs = fit_sample(sample, name), MAKERS[name](*np.exp(peak.x))
    assert ours.log_likelihood == pytest.approx(-peak.fun, abs=1e-6)
    assert [ours.mean.value, ours.ages[0].value] == pytest.approx([theirs.mean(), theirs.ppf(0.1)], rel=1e-4)


def test_a_difference_of_dates_has_a_triangle_of_times_behind_it():
    sample = Sample.of(np.array([0.0, 24, 48]), np.ones(3, bool), np.array([70.0, 25, 5]), resolution=24.0)
    fit = fit_sample(sample, "exponential")
    law = stats.expon(scale=24 * 0.35)
    chances = [
        integrate.quad(lambda t, k=k: max(1 - abs(t / 24 - k), 0) * law.pdf(t), 0, 72, points=[24, 48])[0]
        for k in range(3)
    ]
    assert (fit.mean.value, fit.log_likelihood) == pytest.approx((24 * 0.35, np.log(chances) @ [70, 25, 5]))


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
@pytest.mark.parametrize("observed", [entered_late, inspected, dated])
@pytest.mark.quick_cases(2)
def test_limits_cover_the_truth_and_the_test_of_fit_keeps_its_level(name, observed):
    """Of 500 trials at 95%, three standard errors are 3%."""
    truth, rng = TRUTHS[name][0], np.random.default_rng(3)
    fits = [fit for some in fit_samples([observed(truth, 60, rng) for _ in range(500)], name) for fit in some]
    assert 0.93 <= np.mean([fit.mean.low <= truth.mean() <= fit.mean.high for fit in fits]) <= 0.985
    assert 0.93 <= np.mean([fit.ages[0].low <= truth.ppf(0.1) <= fit.ages[0].high for fit in fits]) <= 0.985
    assert np.mean([fit.p_value < 0.05 for fit in fits]) <= 0.08


@pytest.mark.parametrize("observed", [drawn, entered_late, inspected, dated])
def test_the_test_of_fit_rejects_a_constant_rate_for_wear(observed):
    rng = np.random.default_rng(4)
    samples = [observed(stats.weibull_min(3, scale=130), 150, rng) for _ in range(20)]
    assert all(fit.p_value < 0.01 for (fit,) in fit_samples(samples, "exponential"))


def test_the_limits_by_any_fit_cover_the_truth_where_the_family_is_in_doubt():
    truth, rng = TRUTHS["lognormal"][0], np.random.default_rng(8)
    samples = [entered_late(truth, 60, rng) for _ in range(150)]
    spans = [across_fits(fits, choose(one, fits)) for one, fits in zip(samples, fit_samples(samples), strict=True)]
    held = [(mean.low <= truth.mean() <= mean.high, age.low <= truth.ppf(0.1) <= age.high) for mean, age in spans]
    assert (np.mean(held, axis=0) >= 0.93).all()


def test_the_limits_of_a_chosen_mixture_cover_the_truth():
    rng = np.random.default_rng(5)
    samples = [resets(150, rng) for _ in range(400)]
    chosen = list(map(choose, samples, fit_samples(samples)))
    mean = 0.85 * math.exp(-1 + 0.18) + 0.15 * math.exp(3.5 + 0.32)
    b10 = stats.lognorm(0.6, scale=math.exp(-1)).ppf(0.1 / 0.85)
    assert np.mean([fit.distribution == "mixture" for fit in chosen]) > 0.97
    assert 0.93 <= np.mean([fit.mean.low <= mean <= fit.mean.high for fit in chosen]) <= 0.985
    assert 0.93 <= np.mean([fit.ages[0].low <= b10 <= fit.ages[0].high for fit in chosen]) <= 0.985


@pytest.mark.parametrize("size", [200, 3000], ids=["as they are", "gathered in bins"])
def test_a_mixtures_limits_are_where_its_profile_likelihood_meets_the_threshold(size):
    whole = resets(size, np.random.default_rng(6))
    sample = Sample.of(np.minimum(whole.times, 100), whole.times <= 100)
    fit = fit_sample(sample, "mixture")
    logs = np.log(sample.times)

    def misfit(x, mean=None):
        share, (m1, m2), (s1, s2) = special.expit(x[0]), x[1:3], np.exp(x[3:])
        if mean:
            m2 = math.log((mean - share * math.exp(m1 + s1**2 / 2)) / (1 - share)) - s2**2 / 2
        parts = [(share, m1, s1), (1 - share, m2, s2)]
        density = sum(w * np.exp(-(((logs - m) / s) ** 2) / 2) / s for w, m, s in parts) / math.sqrt(2 * math.pi)
        lasting = sum(w * special.ndtr((m - math.log(100)) / s) for w, m, s in parts)
        return -(np.log(density) - logs).sum() - sample.censored * math.log(lasting)

    peak = optimize.minimize(misfit, [1.7, -1, 3.5, -0.5, -0.2])
    assert fit.log_likelihood == pytest.approx(-peak.fun, abs=0.005)
    n = fit.parts[1].share * sample.events
    for mean in fit.mean[1:]:
        drop = optimize.minimize(misfit, peak.x, args=(mean,)).fun - peak.fun
        assert 2 * drop == pytest.approx(n * math.log1p(stats.t.ppf(0.975, n - 1) ** 2 / (n - 1)), rel=0.02)


def test_the_times_themselves_keep_their_mean_and_their_limits_cover_it():
    rng = np.random.default_rng(7)
    samples = [Sample.of(8.0 * rng.geometric(0.4, size), np.ones(size, bool)) for size in [40, 300] * 200]
    fits = [fit for (fit,) in fit_samples(samples, "empirical")]
    assert fits[0].times == pytest.approx(np.repeat(samples[0].times, samples[0].counts.astype(int)))
    assert (len(fits[1].times), np.mean(fits[1].times)) == (200, pytest.approx(samples[1].exposure / 300))
    assert 0.93 <= np.mean([fit.mean.low <= 20 <= fit.mean.high for fit in fits]) <= 0.99
    assert choose(samples[1], fit_samples(samples[1:2])[0]).distribution == "empirical"
