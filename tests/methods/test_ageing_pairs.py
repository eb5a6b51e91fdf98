"""A duty and a cold standby unit, against SciPy's quadrature, Markov chains and simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import availsim
from tests.methods.limits import assert_covers, assert_simulation_agrees, assert_solved, estimates, of
from tests.methods.test_ageing import LIFE, MILL, SLOW, YEAR, area
from tests.support import CASES

PAIR = {"units": 2, "running": 1, "crews": 1}


def test_a_fixed_repair():
    repaired_in_time = math.exp(-0.24)
    exact = {
        "availability": 1 / (repaired_in_time + 0.24),
        "mttf": (2 - repaired_in_time) / (0.01 * (1 - repaired_in_time)),
    }
    assert_solved(availsim.load(CASES / "fixed-repair.yaml"), **exact)


def test_a_fixed_life():
    """The repair outlasts the life with the chance e⁻², and then by a mean of 5."""
    down = 5 * math.exp(-2)
    plant = of({"a": PAIR | {"time_to_failure": {"fixed": 10}, "mttr": 5}})
    assert_solved(plant, unavailability=down / (10 + down), mttf=10 + 10 * math.exp(2), mdt=5)
    assert_solved(plant, [19, 20, 30], unreliability=[0, math.exp(-2), 1 - (1 - math.exp(-2)) ** 2])


def test_a_repair_that_always_ends_in_time():
    times = {"time_to_failure": {"uniform": {"low": 90, "high": 110}}, "time_to_repair": {"fixed": 20}}
    table = availsim.steady(of({"a": PAIR | times}), "unavailability,busy,mttf", method="exact")
    assert table.to_numpy()[0].tolist() == [0, pytest.approx(0.2, rel=1e-9), math.inf]


@pytest.mark.parametrize("seed", range(12))
def test_the_long_run_at_real_scales(seed):
    """With p = ∫ F dG and D = ∫ F (1 − G): unavailability = D / (m + D), and mttf = m + m / p."""
    rng = np.random.default_rng(seed)
    shape, scale = float(10 ** rng.uniform(-0.4, 0.6)), float(YEAR * 10 ** rng.uniform(-0.5, 2))
    median, sigma = float(10 ** rng.uniform(0, 2)), float(rng.uniform(0.1, 2))
    life = stats.weibull_min(shape, scale=scale)

    def over_repairs(weight):
        def integrand(z):
            return -math.expm1(-((median * math.exp(sigma * z) / scale) ** shape)) * weight(z)

        return integrate.quad(integrand, -90 / sigma, 20, points=range(-8, 20, 2), epsabs=0, epsrel=1e-12, limit=400)[0]

    fails = over_repairs(lambda z: math.exp(-(z**2) / 2) / math.sqrt(2 * math.pi))
    down = over_repairs(lambda z: math.erfc(z / math.sqrt(2)) / 2 * sigma * median * math.exp(sigma * z))
    repair = {"lognormal": {"median": median, "error_factor": math.exp(sigma * stats.norm.ppf(0.95))}}
    plant = of(
        {"a": PAIR | {"time_to_failure": {"weibull": {"shape": shape, "scale": scale}}, "time_to_repair": repair}}
    )
    mean = life.mean()
    assert_solved(plant, unavailability=down / (mean + down), mttf=mean + mean / fails, mdt=down / fails)


@pytest.mark.parametrize("crews", [1, 2])
@pytest.mark.parametrize("start_failure", [0, 0.02])
@pytest.mark.parametrize(("life", "repair"), [(3 * YEAR, 8), (YEAR / 12, 0.5), (60, 40)])
def test_an_erlang_life_written_as_a_hazard_agrees_with_its_chain(life, repair, start_failure, crews):
    """Two stages of rate r have the hazard r² age / (1 + r age)."""
    rate, pair = 2 / life, PAIR | {"mttr": repair, "start_failure": start_failure, "crews": crews}
    as_hazard = of({"a": pair | {"failure_rate": f"{rate**2} * age / (1 + {rate} * age)"}})
    in_stages = of({"a": pair | {"time_to_failure": {"erlang": {"stages": 2, "mean": life}}}})
    for times, names in (
        (None, ["unavailability", "mttf", "mtbf", "mdt", "busy", "visits"]),
        ([24, YEAR, 25 * YEAR], ["unavailability", "unreliability", "failures", "mean_unavailability"]),
    ):
        solved, of_chain = (estimates(plant, names, times, "exact") for plant in (as_hazard, in_stages))
        for name in names:
            assert "renewal" in solved[name].methods[0] and "renewal" not in of_chain[name].methods[0]
            assert_covers(solved[name], of_chain[name].value[0], of_chain[name].margin[0])
            assert (solved[name].margin <= 1e-4 * solved[name].value + 1e-13).all(), name


def test_a_pair_that_is_never_repaired_lasts_two_lives():
    pair = PAIR | {"time_to_failure": {"gamma": {"shape": 1.7, "mean": 170}}, "repair_rate": 0}
    assert_solved(of({"a": pair}), mttf=340, availability=0)
    assert_solved(of({"a": pair}), [50, 400], reliability=stats.gamma.sf([50, 400], 3.4, scale=100))


def test_the_mean_life_of_a_pair_in_series_with_a_unit():
    pair = PAIR | {"time_to_failure": {"gamma": {"shape": 1.7, "mean": 170}}, "repair_rate": 0}
    exact = area(lambda t: stats.gamma.sf(t, 3.4, scale=100) * math.exp(-((t / 100) ** 2.5)), 900)
    assert_solved(of({"a": pair, "b": MILL}), digits=5, mttf=exact)


def test_a_pair_in_a_series_that_pauses():
    repaired_in_time = math.exp(-0.24)
    plant = of({"a": PAIR | {"failure_rate": 0.01, "time_to_repair": {"fixed": 24}}, "b": MILL})
    assert_solved(plant, availability=1 / (repaired_in_time + 0.24 + 8 / LIFE))


def test_ageing_lives_and_repairs_with_failures_to_start_agree_with_simulation():
    pair = PAIR | SLOW | {"start_failure": 0.1, "capacity": 0.8}
    assert_simulation_agrees(of({"a": pair}), ["unavailability", "production", "mttf", "mdt", "busy", "visits"])
    assert_simulation_agrees(of({"a": pair}), ["unavailability", "unreliability", "failures", "uptime"], [120, 500])
    plant = of({"a": pair, "b": SLOW}, structure={"parallel": ["a", "b"]}, while_down="continue")
    assert_simulation_agrees(plant, ["unavailability", "full_capacity", "mtbf"])
    assert_simulation_agrees(plant, ["full_capacity", "mean_production"], [120, 500])
