"""`mixture` and `empirical` in plants, against closed forms and against the simulator."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import availsim
from availsim.simulation.tables.timings import knots
from availsim.solvers import distributions
from tests.support import call, plant_of

LISTED = {"empirical": [2, 5, 5, 28]}
MIXED = {
    "mixture": [
        {"share": "50%", "exponential": {"mean": 2}},
        {"share": 0.3, "uniform": {"low": 10, "high": 30}},
        {"share": 0.2, "fixed": 15},
    ]
}
# Both have a mean of 10. Each comes with E exp(−s·T), and with its distribution function.
TIMES = {
    "empirical": (
        LISTED,
        lambda s: np.mean(np.exp(-s * np.array([2, 5, 5, 28]))),
        lambda t: np.mean(np.array([2, 5, 5, 28]) <= t),
    ),
    "mixture": (
        MIXED,
        lambda s: (
            0.5 / (1 + 2 * s) + 0.3 * (math.exp(-10 * s) - math.exp(-30 * s)) / (20 * s) + 0.2 * math.exp(-15 * s)
        ),
        lambda t: 0.5 * -math.expm1(-t / 2) + 0.3 * stats.uniform(10, 20).cdf(t) + 0.2 * (t >= 15),
    ),
}
each_time = pytest.mark.parametrize(("time", "transform", "ended"), TIMES.values(), ids=TIMES)


def one(**keys):
    return plant_of({"subsystems": {"a": keys}})


def holds(table, name, value, row=0):
    """Within one and a half times the 95% limits, which are three standard errors."""
    low, middle, high = (table[name + end][row] for end in ("_low", "", "_high"))
    return middle - 1.5 * (middle - low) <= value <= middle + 1.5 * (high - middle)


@each_time
def test_the_table_that_the_simulator_draws_from_has_the_distribution(time, transform, ended):
    repair = one(mttf=100, time_to_repair=time).subsystems[0].failure_modes[0].repair
    whole = distributions.named(*repair.standard_form())
    ages, hazards = knots(whole)
    chances = (np.arange(200_000) + 0.5) / 200_000
    drawn = np.interp(-np.log1p(-chances), hazards, ages)
    assert drawn.mean() == pytest.approx(10, rel=1e-4)
    assert [np.mean(drawn <= t) for t in (1, 5, 14.99, 15, 29)] == pytest.approx(
        [ended(t) for t in (1, 5, 14.99, 15, 29)], abs=2e-5
    )
    np.testing.assert_allclose(whole.age_at(-np.log1p(-chances[::997])), drawn[::997], rtol=1e-4)


@each_time
@pytest.mark.parametrize("standby", ["cold", "hot"])
def test_a_pair_with_one_crew(time, transform, ended, standby):
    """With g = E exp(−λ·repair), a repair is followed by an idle time with the chance g. It is up for (1 − g) / λ."""
    plant = one(units=2, running=1, standby=standby, crews=1, mttf=40, time_to_repair=time)
    g, idle = transform(1 / 40), 40 if standby == "cold" else 20
    exact = availsim.steady(plant, ["unavailability", "mttf"], method="exact")
    down = (10 - 40 * (1 - g)) / (10 + g * idle)
    assert [exact["unavailability"][0], exact["mttf"][0]] == pytest.approx([down, 40 + idle / (1 - g)], rel=1e-8)
    assert holds(availsim.steady(plant, "unavailability", method="simulation", precision=0.02), "unavailability", down)


@each_time
def test_a_life_that_ties_with_its_maintenance(time, transform, ended):
    """A failure at the very age of the maintenance comes first."""
    plant = one(time_to_failure=time, mttr=4, maintenance={"every": 15, "duration": 1})
    up = integrate.quad(lambda t: 1 - ended(t), 0, 15, points=[2, 5, 10])[0]
    expected = up / (up + 4 * ended(15) + 1 - ended(15))
    assert availsim.steady(plant, "availability", method="exact")["availability"][0] == pytest.approx(expected, 1e-8)
    assert holds(availsim.steady(plant, "availability", method="simulation", precision=0.01), "availability", expected)


@each_time
def test_reliability_and_maintainability_are_the_distribution(time, transform, ended):
    times = [1, 5, 12, 15, 29]
    expected = np.array([ended(t) for t in times])
    lasting = availsim.transient(one(time_to_failure=time, mttr=1), times, "reliability", method="exact")
    assert lasting["reliability"] == pytest.approx(1 - expected, abs=1e-9)
    mending = availsim.transient(one(mttf=100, time_to_repair=time), times, "maintainability", method="exact")
    assert mending["maintainability"] == pytest.approx(expected, abs=1e-9)
    aged = one(time_to_failure=time, repair_rate=0, initial_age=5)
    left = availsim.transient(aged, [7, 10], "reliability", method="exact")["reliability"]
    assert left == pytest.approx([(1 - ended(t)) / (1 - ended(5)) for t in (12, 15)], abs=1e-9)


@pytest.mark.parametrize("values", [[2, 5, 5, 28], list(np.arange(1, 41) ** 2 / 50)], ids=["few", "many"])
def test_availability_over_time_keeps_its_stated_error(values):
    """A(t) = Σₙ P(exactly n failures in the time t − Sₙ), over the sums Sₙ of n repairs, which lie on a lattice."""
    step, times = 0.02, np.array([4.01, 21.01, 50.01])
    of_one = np.bincount(np.rint(np.array(values) / step).astype(int), minlength=2600) / len(values)
    of_sum, expected = np.eye(2600)[0], 0
    for count in range(30):
        running = times[:, None] - step * np.arange(2600)
        expected += np.where(running > 0, stats.poisson.pmf(count, np.abs(running) / 20), 0) @ of_sum
        of_sum = np.convolve(of_sum, of_one)[:2600]
    plant = one(mttf=20, time_to_repair={"empirical": [float(value) for value in values]})
    table = availsim.transient(plant, times, "availability", method="exact")
    assert np.abs(table["availability"] - expected).max() <= table.error < 2e-3


def test_listed_times_that_keep_two_units_in_step_are_not_multiplied():
    """Both are down only in odd hundreds, each in two of three. The product of their own shares would be 1/9."""
    unit = {"time_to_failure": {"empirical": [100, 300]}, "time_to_repair": {"fixed": 100}}
    structure = {"parallel": ["a", "b"]}
    plant = plant_of({"while_down": "continue", "subsystems": {"a": unit, "b": unit}, "structure": structure})
    assert holds(availsim.steady(plant, "unavailability", precision=0.02), "unavailability", 2 / 9)


def test_an_uncertain_input_may_be_a_list_or_a_mixture():
    for written, (low, high) in ((LISTED, (2, 28)), (MIXED, (-2 * math.log(0.9), 10 + 20 * 0.25 / 0.3))):
        plant = plant_of({"subsystems": {"a": {"mttf": 100, "mttr": 1}}, "uncertain": {"a.mttr": written}})
        spread = availsim.uncertainty(plant, "mdt", samples=4000)
        assert [spread["p05"][0], spread["p95"][0]] == pytest.approx([low, high], rel=0.01)


def test_a_number_inside_a_mixture_can_be_swept():
    swept = availsim.sweep(one(mttf=90, time_to_repair=MIXED), {"a.time_to_repair.mixture.2.fixed": [15, 115]})
    assert swept["availability"] == pytest.approx([0.9, 0.75])


@pytest.mark.parametrize(
    ("time", "told"),
    [
        ("{empirical: [2, 5, 5, 28]}", "one of 4 times from 2 hours to 28 hours (mean 10 hours)"),
        ("{empirical: [8, 8]}", "exactly 8 hours"),
        ("{mixture: [{share: 90%, fixed: 1}, {share: 10%, fixed: 2 d}]}", "90% exactly 1 hour and 10% exactly 48"),
        ("{mixture: [{share: 90%, fixed: 1}, {share: 20%, fixed: 2}]}", "the shares sum to 1.1"),
        ("{mixture: [{fixed: 1}]}", "needs 'share'"),
        ("{mixture: [{share: 1}]}", "needs a distribution"),
        ("{mixture: [3]}", "error[wrong-type]"),
        ("{empirical: []}", "is empty"),
        ("{empirical: 3}", "a list of times"),
        ("{empirical: [1, 0]}", "above 0"),
        ("{empirical: [1, 2/h]}", "error[dimension]"),
    ],
)
def test_check_reads_it_back_or_says_what_is_wrong(time, told):
    text = f"time_unit: hour\nsubsystems: {{a: {{mttf: 100, time_to_repair: {time}}}}}"
    assert told in " ".join(call("check", "-", stdin=text).output.split())
