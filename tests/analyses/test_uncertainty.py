"""Uncertain inputs, against quantiles that carry through a monotone function."""

import math

import numpy as np
import pytest
from scipy import stats

import availsim
from availsim.analyses.spread import spread_of
from availsim.methods.estimates import GROUPS, STUDENT, Estimate
from tests.support import call, figures

PUMP = "time_unit: hour\nsubsystems:\n  pump: {mttf: 1000, mttr: 10}\n"
LOGNORMAL = PUMP + "uncertain: {pump.mttf: {lognormal: {median: 1000, error_factor: 3}}}\n"
Z = stats.norm.ppf(0.95)


def percentiles(table):
    return [table[name][0] for name in ("p05", "p50", "p95")]


@pytest.mark.parametrize(
    ("written", "truth"),
    [
        ("{lognormal: {median: 0.5 d, error_factor: 3}}", stats.lognorm(math.log(3) / Z, scale=12)),
        ("{weibull: {shape: 2, scale: 10}}", stats.weibull_min(2, scale=10)),
        ("{gamma: {shape: 2.5, mean: 10}}", stats.gamma(2.5, scale=4)),
        ("{exponential: {mean: 10}}", stats.expon(scale=10)),
        ("{uniform: {low: 0, high: 20}}", stats.uniform(0, 20)),
        ("{triangular: {low: 4, mode: 8, high: 20}}", stats.triang(0.25, 4, 16)),
    ],
)
def test_the_mean_down_time_has_the_distribution_of_the_repair(written, truth):
    table = availsim.uncertainty(availsim.loads(PUMP + f"uncertain: {{pump.mttr: {written}}}"), "mdt", samples=4000)
    assert percentiles(table) == pytest.approx(truth.ppf([0.05, 0.5, 0.95]), rel=0.006)
    assert (table["nominal"][0], table["mean"][0]) == pytest.approx((10, truth.mean()), rel=0.005)


@pytest.mark.parametrize(
    "text",
    [
        LOGNORMAL,
        PUMP + "uncertain: {pump.failure_rate: {lognormal: {median: 8.76/year, error_factor: 3}}}",
        PUMP.replace("1000", "life") + "parameters: {life: 1000 h}\n"
        "uncertain: {life: {lognormal: {median: life, error_factor: 3}}}",
        "types: {p: {mttf: 1000, mttr: 10}}\nsubsystems: {a: {type: p}}\n"
        "uncertain: {types.p.mttf: {lognormal: {median: 1000, error_factor: 3}}}",
    ],
)
def test_a_path_a_rate_a_parameter_or_a_type_at_a_time(text):
    table = availsim.uncertainty(availsim.loads(text), "reliability", time=100)
    assert percentiles(table) == pytest.approx(np.exp([-0.3, -0.1, -0.1 / 3]), rel=0.002)


def test_drivers_share_the_spread_as_their_variances_do():
    """The ratio of two lognormals: the variances of their logarithms add up."""
    inputs = {"pump.mttr": 2, "fan.mttf": 5, "pump.mttf": 4}
    text = PUMP + "  fan: {mttf: 1000, mttr: 1e-9}\nuncertain:\n"
    text += "".join(f"  {name}: {{lognormal: {{median: 100, error_factor: {ef}}}}}\n" for name, ef in inputs.items())
    drivers = availsim.uncertainty(availsim.loads(text)).details["drivers"]
    assert list(drivers["input"]) == ["pump.mttf", "pump.mttr", "fan.mttf"]
    assert drivers["share"] == pytest.approx([0.8, 0.2, 0], abs=0.01)


def test_the_chance_that_a_requirement_holds():
    result = figures("uncertainty", "-", stdin=LOGNORMAL + "require: [availability >= 0.98, reliability(100) > 0.5]")
    lives = stats.lognorm(math.log(3) / Z, scale=1000)
    expected = lives.sf([490, 100 / math.log(2)])
    assert [row["chance"] for row in result["requirements"]] == pytest.approx(expected, abs=0.002)
    assert list(result["rows"][0]) == ["measure", "nominal", "mean", "p05", "p50", "p95"]


def test_a_probability_is_cut_off_at_one_and_that_is_told():
    text = PUMP.replace("mttr: 10", "mttr: 10, units: 2, running: 1, start_failure: 50%")
    plant = availsim.loads(text + "uncertain: {pump.start_failure: {lognormal: {median: 1, error_factor: 3}}}")
    assert "50% of its distribution is cut off" in availsim.uncertainty(plant).warnings[0]


def test_a_value_that_is_set_but_drawn_anyway_is_told():
    (warning,) = availsim.uncertainty(availsim.loads(LOGNORMAL, overrides={"pump.failure_rate": 1e-4})).warnings
    assert warning.startswith("pump.mttf is set by")


def test_a_simulated_plant_brackets_the_exact_percentiles():
    plant = availsim.loads(LOGNORMAL)
    exact = availsim.uncertainty(plant, "unavailability", samples=20, time=500)
    simulated = availsim.uncertainty(plant, "unavailability", samples=20, time=500, method="simulation", precision=0.1)
    for name in ("nominal", "mean", "p05", "p50", "p95"):
        assert simulated[f"{name}_low"][0] < exact[name][0] < simulated[f"{name}_high"][0] < 1.3 * exact[name][0]


@pytest.mark.parametrize(("own", "common", "is_given"), [(0.7, 0, True), (0, 3, True), (3, 0, False)])
def test_the_noise_of_simulation_does_not_pass_for_spread(own, common, is_given):
    """True values with a standard deviation of 1, and errors that are each sample's own or common to all."""
    rng = np.random.default_rng(1)
    truth = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)[:, None]
    errors = own * rng.normal(size=(GROUPS, 2000, 1)) + common * rng.normal(size=(GROUPS, 1, 1))
    replicates = truth + errors * math.sqrt(GROUPS)
    value, margin = replicates.mean(axis=0), STUDENT * math.hypot(own, common)
    sampled = Estimate(value, value - margin, value + margin, replicates=replicates)
    _, _, p05, _, p95 = spread_of(sampled.rows([0]), sampled).values
    assert p95 - p05 == pytest.approx(2 * Z if is_given else math.nan, rel=0.05, nan_ok=True)


@pytest.mark.parametrize(
    ("uncertain", "told"),
    [
        ("pmup.mttf: {fixed: 1}", "error[unknown-name]"),
        ("pump.units: {uniform: {low: 1, high: 3}}", "can't be drawn"),
        ("pump.mttf: 1000", "needs a distribution"),
        ("pump.failure_rate: {fixed: 10 h}", "error[dimension]"),
        ("pump.mttf: {fixed: 9}, pump.failure_rate: {fixed: 9}", "are one input"),
        ("fan.mttf: {fixed: 9}", "would take the place of all of 'time_to_failure'"),
        ("work: {uniform: {low: -5, high: 5}}", "in a sample, mttr is"),
    ],
)
def test_a_bad_input_is_refused(uncertain, told):
    text = PUMP + "  fan: {time_to_failure: {erlang: {stages: 2, mean: 99}}, mttr: work}\nparameters: {work: 2}\n"
    result = call("uncertainty", "-", stdin=text + f"uncertain: {{{uncertain}}}")
    assert result.exit_code == 1 and told in result.stderr and "--vary" not in result.stderr


def test_a_plant_with_nothing_uncertain_is_a_wrong_call():
    assert call("uncertainty", "-", stdin=PUMP).exit_code == 2
