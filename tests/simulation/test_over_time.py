import math

import numpy as np
import pytest
from scipy import stats

import availsim
from tests import plants
from tests.simulation.intervals import FAR, half_width
from tests.support import CASES, figures, plant_of

NAMES = ["availability", "reliability", "uptime", "failures"]


@pytest.mark.long
def test_intervals_cover_rare_events_too():
    """About three failures are seen in each simulation."""
    plant = plant_of(plants.units([(0.001, 0.5)]))
    exact = availsim.transient(plant, 10, NAMES)
    tables = [availsim.simulate(plant, 10, NAMES, runs=300, seed=seed) for seed in range(150)]
    for name in ("availability", "reliability", "uptime", "failures"):
        assert np.mean([each[f"{name}_low"] <= exact[name] <= each[f"{name}_high"] for each in tables]) >= 0.94


def test_no_failure_seen_is_not_taken_for_none_possible():
    """Clopper and Pearson's limit for none in n is 1 − 0.025^(1/n). A rate that reads t can't be boosted."""
    plant = plant_of({"subsystems": {"a": {"failure_rate": "1e-15 * t", "mttr": 1}}})
    row = availsim.simulate(plant, 100, "all", runs=1000).to_records()[0]
    limit = 1 - 0.025 ** (1 / 1000)
    assert row["unreliability"] == row["unavailability"] == 0
    assert [row["unreliability_high"], row["failures_high"], 1 - row["uptime_low"] / 100] == pytest.approx(
        [limit] * 3, rel=0.01
    )


def test_nor_is_none_left_taken_for_none_possible():
    found = availsim.simulate(plant_of(plants.units([(1, 0)])), 30, "availability", runs=1000)
    assert found["availability"][0] == 0 and found["availability_high"][0] > math.exp(-30)


def test_percentiles_of_mean_production():
    """A unit that is never repaired produces for min(life, t) / t of the time."""
    plant = plant_of(
        {"subsystems": {"a": {"time_to_failure": {"weibull": {"shape": 2, "scale": 50}}, "repair_rate": 0}}}
    )
    row = availsim.simulate(plant, 100, runs=20_000).to_records()[0]
    for percent in (10, 50, 90):
        reached = stats.weibull_min(2, scale=50).cdf(100 * row[f"mean_production_p{percent}"])
        assert reached == pytest.approx(percent / 100, abs=4 * 0.5 / math.sqrt(20_000))


def test_the_seed_decides():
    plant = availsim.load(CASES / "urea.yaml")
    first, again, other = (availsim.simulate(plant, 30, runs=500, seed=seed).to_records() for seed in (5, 5, 6))
    assert first == again != other


def test_a_plant_far_too_large_for_a_chain():
    """With a crew for every unit, the banks are independent."""
    document = plants.coupled(40) | {
        "while_down": "continue",
        "crews": {"fitters": {"size": 120, "discipline": "fifo"}},
    }
    rates = [(bank["failure_rate"], bank["repair_rate"]) for bank in document["subsystems"].values()]
    exact = math.prod(1 - (a / (a + b) * -math.expm1(-(a + b) * 30)) ** 3 for a, b in rates)
    found = availsim.simulate(plant_of(document), 30, "availability", runs=4000)
    assert abs(found["availability"][0] - exact) <= FAR * half_width(found, "availability")[0]


def test_endless_work_is_refused():
    with pytest.raises(availsim.SolveError, match="events"):
        availsim.simulate(plant_of(plants.units([(1e6, 1e6)])), 1e6, runs=10)


def test_each_period_by_itself():
    """A unit that is never repaired is up for (exp(−λa) − exp(−λb)) / λ between a and b."""
    plant, edges = plant_of(plants.units([(0.01, 0)])), np.array([0, 50, 100, 200])
    exact = -np.diff(np.exp(-0.01 * edges)) / 0.01 / np.diff(edges)
    names = "mean_production,mean_unavailability"
    solved = availsim.transient(plant, edges[1:], names, per_period=True)
    np.testing.assert_allclose(
        [solved["mean_production"], 1 - solved["mean_unavailability"]], [exact, exact], rtol=1e-9
    )
    simulated = availsim.simulate(plant, edges[1:], names, per_period=True, runs=40_000)
    assert (np.abs(simulated["mean_production"] - exact) <= FAR * half_width(simulated, "mean_production")).all()
    # 61% of the units last through the first period, and 63% have failed before the third.
    assert simulated["mean_production_p50"][[0, 2]].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("life", "exact"),
    [
        ({"lognormal": {"median": 100, "error_factor": 3}}, stats.lognorm(math.log(3) / 1.6448536, scale=100)),
        ({"gamma": {"shape": 0.6, "mean": 120}}, stats.gamma(0.6, scale=200)),
        ({"uniform": {"low": 40, "high": 200}}, stats.uniform(40, 160)),
        ({"triangular": {"low": 20, "mode": 70, "high": 220}}, stats.triang(0.25, 20, 200)),
        ({"weibull": {"beta": 0.7, "eta": 90}}, stats.weibull_min(0.7, scale=90)),
    ],
)
@pytest.mark.parametrize("age", [0, 60])
def test_each_distribution_from_any_age(life, exact, age):
    plant = plant_of({"subsystems": {"a": {"time_to_failure": life, "mttr": 1, "initial_age": age}}})
    times = np.array([10, 50, 120])
    found = availsim.simulate(plant, times, "reliability", runs=200_000)
    expected = exact.sf(age + times) / exact.sf(age)
    assert (np.abs(found["reliability"] - expected) <= FAR * half_width(found, "reliability")).all()


def test_a_rate_that_is_infinite_at_the_start():
    """∫ 0.1 / √t dt = 0.2 √t."""
    found = availsim.simulate(plant_of(plants.units([("0.1 / sqrt(t)", 1)])), 9, "reliability", runs=20_000)
    assert abs(found["reliability"][0] - math.exp(-0.6)) <= FAR * half_width(found, "reliability")[0]


def test_a_plant_with_nothing_random_has_no_interval():
    unit = {"time_to_failure": {"fixed": 10}, "time_to_repair": {"fixed": 2}}
    found = availsim.simulate(plant_of({"subsystems": {"a": unit}}), 35, "uptime", runs=10)
    assert [found[f"uptime{end}"][0] for end in ("", "_low", "_high")] == [30, 30, 30]


@pytest.mark.parametrize(
    ("top", "words"),
    [
        ({"subsystems": {"a": {"failure_rate": "1 - t", "mttr": 1}}}, "failure_rate is -"),
        ({"subsystems": {"a": {"mttf": 1, "repair_rate": "1 / (1 - a.failed)"}}}, "undefined"),
        ({"subsystems": {"a": {"mttf": 1, "mttr": 1}}, "up": "true", "capacity": "a.capacity"}, "capacity is 0"),
    ],
)
def test_a_bad_value_in_a_state_that_is_reached_points_into_the_file(top, words):
    with pytest.raises(availsim.PlantError, match=words) as raised:
        availsim.simulate(plant_of(top), 50, runs=100)
    assert raised.value.diagnostics[0].place.line > 0


def test_the_json_says_that_its_error_is_a_confidence_interval():
    found = figures("simulate", CASES / "urea.yaml", "--t", 30, "--runs", 1000)
    row = found["rows"][0]
    assert found["error_kind"] == "confidence"
    assert row["availability_high"] - row["availability"] <= found["error"] < 0.04
