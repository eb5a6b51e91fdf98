"""A 95% interval must hold the true value about 95 times in 100, at the scales of real plants too."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import availsim
from tests import plants
from tests.simulation.intervals import FAR, covers, half_width
from tests.support import CASES, plant_of

YEARS = {"weibull": {"shape": 1.8, "mean": 50_000}}


def assert_covered(ask, name, exact, widest, seeds=40):
    """With a true rate of 95%, fewer than 34 of 40 come up three times in a thousand."""
    tables = [ask(seed) for seed in range(seeds)]
    assert sum(covers(table, name, exact) for table in tables) >= 0.85 * seeds
    assert np.median([half_width(table, name)[-1] for table in tables]) <= widest
    errors = np.array([table[name][-1] for table in tables]) - exact
    assert abs(errors.mean()) <= 4 * errors.std() / math.sqrt(seeds)


def long_run(plant, name, **options):
    options = {"precision": "5%", "max_events": 3_000_000} | options
    return lambda seed: availsim.steady(plant, name, method="simulation", seed=seed, jobs=1, **options)


def test_a_long_stop_that_most_simulations_would_never_see():
    """The transformer fails once in two sets of 10,000 runs, and makes a fifteenth of the downtime."""
    plant = availsim.load(CASES / "rare-long-stop.yaml")
    assert_covered(lambda seed: availsim.simulate(plant, 8760, "uptime", seed=seed, jobs=1), "uptime", 8757.6496, 0.06)


@pytest.mark.long
def test_a_rare_outage_in_the_long_run():
    """Independent units are all down with the product of their chances, whatever their distributions."""
    units = {"units": 3, "needed": 1, "time_to_failure": YEARS, "time_to_repair": {"lognormal": {"mean": 10, "sd": 5}}}
    plant, exact = plant_of({"while_down": "continue", "subsystems": {"a": units}}), (10 / 50_010) ** 3
    assert_covered(long_run(plant, "unavailability"), "unavailability", exact, 0.05 * exact, seeds=20)


@pytest.mark.parametrize("units", [2, 3])
@pytest.mark.quick_cases(1)
def test_a_rare_failure_over_time(units):
    plant = plant_of({"subsystems": {"a": {"units": units, "running": 1, "crews": 1, "mttf": 1e6, "mttr": 8}}})
    exact = availsim.transient(plant, 8760, "unreliability")["unreliability"][0]
    assert exact < 1e-7

    def ask(seed):
        return availsim.transient(plant, 8760, "unreliability", method="simulation", precision="5%", seed=seed, jobs=1)

    assert_covered(ask, "unreliability", exact, 0.05 * exact)


@pytest.mark.long
def test_repairs_with_a_heavy_tail():
    """One repair in a hundred makes 43% of the downtime."""
    unit = {"time_to_failure": YEARS, "time_to_repair": {"lognormal": {"mean": 24, "sd": 240}}}
    exact = 24 / 50_024
    assert_covered(
        long_run(plant_of({"subsystems": {"a": unit}}), "unavailability"), "unavailability", exact, 0.05 * exact
    )


@pytest.mark.long
def test_a_rare_outage_that_a_heavy_tail_decides():
    """For a standby pair, U = d / (1 + d) with d = E[λR − 1 + exp(−λR)]."""
    sigma = math.sqrt(math.log(26))

    def weighted(z):
        x = 1e-6 * 10 * math.exp(sigma * z - sigma**2 / 2)
        return (x + math.expm1(-x)) * stats.norm.pdf(z)

    d = integrate.quad(weighted, -3, 14, epsabs=0, epsrel=1e-8)[0]
    pair = {
        "units": 2,
        "running": 1,
        "crews": 1,
        "failure_rate": 1e-6,
        "time_to_repair": {"lognormal": {"mean": 10, "sd": 50}},
    }
    assert_covered(
        long_run(plant_of({"subsystems": {"a": pair}}), "unavailability"), "unavailability", d, 0.05 * d, seeds=20
    )


@pytest.mark.long
def test_a_battery_that_few_outages_outlast():
    """An outage with the mean m goes on past a grace time g with the chance exp(−g / m), and then for m more."""
    document = {"while_down": "continue", "subsystems": {"mains": {"mttf": 4000, "mttr": 1}}}
    document["structure"] = {"series": ["mains"], "buffer": {"lasts": 8, "refills_in": 0}}
    exact = math.exp(-8) / 4001
    assert_covered(long_run(plant_of(document), "unavailability"), "unavailability", exact, 0.05 * exact, seeds=20)


@pytest.mark.parametrize("name", ["mttf", "mtbf", "mdt"])
@pytest.mark.quick_cases(1)
def test_mean_times(name):
    plant = availsim.load(CASES / "shared-crew.yaml")
    exact = availsim.steady(plant, name)[name][0]
    assert_covered(long_run(plant, name), name, exact, 0.055 * exact)


def test_the_mean_time_to_a_rare_failure():
    """For a cold standby pair, MTTF = (2λ + μ) / λ²."""
    plant = plant_of({"subsystems": {"a": {"units": 2, "running": 1, "failure_rate": 1e-5, "repair_rate": 0.25}}})
    exact = (2e-5 + 0.25) / 1e-10
    assert_covered(long_run(plant, "mttf"), "mttf", exact, 0.055 * exact, seeds=20)


@pytest.mark.long
def test_the_long_run_outlasts_wear_in():
    """New, these units hardly fail for years. In the long run 1/A − 1 = Σ MTTR / MTTF."""
    units = {f"u{k}": {"time_to_failure": {"weibull": {"shape": 8, "mean": 1e5}}, "mttr": 50} for k in range(200)}
    assert_covered(long_run(plant_of({"subsystems": units}), "unavailability"), "unavailability", 1 / 11, 0.002)


def test_a_difference_between_designs_is_known_better_than_either():
    document = {"while_down": "continue", "scenarios": {"quicker": {"b.mttr": 9}}}
    document["subsystems"] = {"a": {"time_to_failure": YEARS, "mttr": 400}, "b": {"time_to_failure": YEARS, "mttr": 10}}
    plant, exact = plant_of(document), 50_000 / 50_400 * (50_000 / 50_009 - 50_000 / 50_010)

    def ask(seed):
        return availsim.compare(plant, "availability", method="simulation", precision="5%", seed=seed)

    assert_covered(ask, "availability_change", exact, half_width(ask(0), "availability")[0] / 10, seeds=20)


@pytest.mark.parametrize("seed", range(4))
def test_the_mean_time_of_a_large_plant_that_fails_soon(seed):
    """Its histories have many more units than events, which must not be taken for a sign of rare failures."""
    plant = plant_of(plants.units([(1e-5, 1)] * 1000, while_down="continue"))
    table = availsim.steady(plant, "mttf", method="simulation", precision="10%", max_events=1_000_000, seed=seed)
    assert abs(table["mttf"][0] - 100) <= FAR * half_width(table, "mttf")[0] < 30


def test_a_standby_train_that_seldom_runs_is_not_taken_as_settled():
    """The spare wears only while it runs, which is one hour in a thousand. It is then busy half of the time."""
    spare = {
        "states": {"new": 1, "worn": {"capacity": 1, "busy": True}},
        "transitions": [{"from": "new", "to": "worn", "time": 2000}, {"from": "worn", "to": "new", "time": 2000}],
    }
    subsystems = {"duty": {"mttf": 999, "mttr": 1}, "spare": spare}
    plant = plant_of({"subsystems": subsystems, "structure": {"parallel": ["duty", "spare"], "running": 1}})
    table = availsim.steady(plant, "busy", method="simulation", precision="5%", max_events=4_000_000)
    assert abs(table["busy"][0] - 0.5005) <= FAR * half_width(table, "busy")[0]
    assert half_width(table, "busy")[0] < 0.05


@pytest.mark.parametrize("seed", range(396, 400))
def test_a_mean_time_that_is_far_shorter_than_the_warm_up(seed):
    """Branching is of no use where every history fails at once, however few events are allowed."""
    plant = plant_of(plants.units([(0.5, 1), (0.001, 0.01)], while_down="continue"))
    table = availsim.steady(plant, method="simulation", max_events=1_000_000, seed=seed)
    assert abs(table["mttf"][0] - 1 / 0.501) <= FAR * half_width(table, "mttf")[0] < 0.3
