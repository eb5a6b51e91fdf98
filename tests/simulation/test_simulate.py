import math

import numpy as np
import pytest
from scipy import stats

import availsim
from tests import plants
from tests.reference import simulation
from tests.reference.random_plants import random_plant
from tests.support import CASES, plant_of

TIMES = [0.9, 4.1, 13]
NAMES = ["availability", "planned_unavailability", "production", "reliability", "uptime", "failures"]
# 4.5 standard errors, in half-widths of a 95% interval: thousands of comparisons should all stay inside.
FAR = 4.5 / 1.96


def half_width(table, name):
    return np.maximum(table[name] - table[f"{name}_low"], table[f"{name}_high"] - table[name])


def compared(plant, seed):
    """For each figure that varied between runs, whether its interval holds the numerical answer."""
    simulated, solved = (
        availsim.simulate(plant, TIMES, "all", runs=2000, seed=seed),
        availsim.transient(plant, TIMES, "all"),
    )
    covered = []
    for name in solved.columns[1:]:
        slack = solved.error * np.maximum(np.abs(solved[name]), 1)
        assert not (np.abs(simulated[name] - solved[name]) > FAR * half_width(simulated, name) + slack).any(), name
        if name in NAMES and 0.02 < solved[name][-1] / (TIMES[-1] if name == "uptime" else 1) < 0.98:
            covered.append(simulated[f"{name}_low"][-1] <= solved[name][-1] <= simulated[f"{name}_high"][-1])
    return covered


def test_simulation_agrees_with_the_chain_and_covers_it_about_95_times_in_100():
    covered = [each for seed in range(100) for each in compared(plant_of(random_plant(seed)), seed)]
    assert len(covered) > 250 and 0.91 < np.mean(covered) < 0.99


@pytest.mark.parametrize("seed", [3, 6, 12, 14, 22, 23, 32])
def test_simulation_agrees_with_the_numerical_answer_under_ageing(seed):
    """These are random plants that the numerical methods solve quickly."""
    compared(plant_of(random_plant(seed, ageing=True)), seed)


@pytest.mark.parametrize("seed", range(30))
def test_ageing_agrees_with_an_independent_simulation(seed):
    document = random_plant(seed, ageing=True)
    ours, runs = availsim.simulate(plant_of(document), [13, 60], NAMES, runs=3000, seed=seed), 150
    for k, row in enumerate(simulation.simulate(document, [13, 60], runs, seed)):
        for name in NAMES:
            # The larger sample gives the better estimate of the spread.
            spread = half_width(ours, name)[k] * math.sqrt(1 + 3000 / runs)
            assert abs(ours[name][k] - row[name]) <= FAR * spread + 2 * (row["t"] if name == "uptime" else 1) / runs, (
                name
            )


def test_intervals_cover_rare_events_too():
    """About three failures are seen in each simulation."""
    plant = plant_of(plants.units([(0.001, 0.5)]))
    exact = availsim.transient(plant, 10, NAMES)
    tables = [availsim.simulate(plant, 10, NAMES, runs=300, seed=seed) for seed in range(150)]
    for name in ("availability", "reliability", "uptime", "failures"):
        assert np.mean([each[f"{name}_low"] <= exact[name] <= each[f"{name}_high"] for each in tables]) >= 0.94


def test_no_failure_seen_is_not_taken_for_none_possible():
    """Clopper and Pearson's limit for none in n is 1 − 0.025^(1/n)."""
    row = availsim.simulate(availsim.load(CASES / "stiff.yaml"), 100, "all", runs=1000).to_records()[0]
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
