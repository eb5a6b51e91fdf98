"""Schedules in parts that pause each other. Each true value must lie within the reported error."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import availsim
from tests.methods.test_ageing import LIFE, LOGNORMAL, WEIBULL, area, assert_within_error, of
from tests.reference.random_plants import scheduled_series
from tests.simulation.test_simulate import FAR, half_width
from tests.support import plant_of

RATE = 0.03


def clockwork(stop):
    """Stops after each 10 and each 15 of uptime, and at random; every stop takes a time like `stop`."""
    lives = {"a": {"fixed": 10}, "b": {"fixed": 15}, "c": {"exponential": {"mean": 1 / RATE}}}
    return of({name: {"time_to_failure": life, "time_to_repair": stop} for name, life in lives.items()})


def stops_within(uptime, count):
    return stats.poisson.pmf(count - uptime // 10 - uptime // 15, RATE * uptime)


def test_stops_of_random_length():
    """Up at t means that n stops, within an uptime u, took t − u in all; that is a gamma time."""
    times, counts = [9, 10, 10.5, 17, 30, 36, 50], np.arange(1, 40)

    def over_uptime(function, t):
        def at(u):
            return stops_within(u, counts) @ function(t - u, counts, scale=1.5)

        return integrate.quad(at, 0, t, points=[u for u in range(5, 50, 5) if u < t], epsabs=1e-12)[0]

    found = availsim.transient(clockwork({"exponential": {"mean": 1.5}}), times, "availability,uptime")
    exact = [over_uptime(stats.gamma.pdf, t) + stops_within(t, 0) for t in times]
    assert_within_error(found, "availability", exact, 1e-5)
    uptime = [over_uptime(stats.gamma.cdf, t) - math.expm1(-RATE * min(t, 10)) / RATE for t in times]
    assert found["uptime"] == pytest.approx(uptime, rel=found.error)


def test_stops_of_fixed_length():
    """Up at t means that there were n stops within an uptime of t − 2n."""
    times, counts = [10, 11, 13, 18.5, 25.5, 39.5, 63.5], np.arange(40)
    exact = [stops_within((t - 2 * counts)[2 * counts <= t], counts[2 * counts <= t]).sum() for t in times]
    assert_within_error(availsim.transient(clockwork({"fixed": 2}), times, "availability"), "availability", exact, 1e-3)


def test_the_instant_at_which_a_fixed_stop_ends_is_left_to_simulate():
    with pytest.raises(availsim.SolveError, match=r"stop of fixed length.*simulate"):
        availsim.transient(clockwork({"fixed": 2}), 12, "availability")


MILL = {"time_to_failure": WEIBULL, "time_to_repair": LOGNORMAL}


def test_a_partner_that_never_fails_changes_nothing():
    """The lone unit is solved in real time, by another method."""
    mill = MILL | {"maintenance": {"every": 60, "duration": 3, "success": 0.9}}
    lone, both = (
        availsim.transient(of({"a": mill} | partner), [0, 59, 60, 62, 125, 300], "all")
        for partner in ({}, {"b": {"failure_rate": 0, "mttr": 1}})
    )
    assert "shared clock" in both.method and both.error < 1e-5
    for name in lone.columns:
        assert both[name] == pytest.approx(lone[name], abs=both.error + lone.error, rel=both.error + lone.error)


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_the_mean_time_to_failure_of_schedules_that_meet(order):
    """Each 40 of uptime both are overhauled, in the order of the file; if the first overhaul fails, that is the end."""
    overhauls = {"a": {"duration": 3, "success": 0.7}, "b": {"duration": {"fixed": 8}, "success": 0.9}}
    subsystems = {name: MILL | {"maintenance": {"every": 40} | overhauls[name]} for name in order}
    found = availsim.steady(of(subsystems | {"c": {"failure_rate": 0.002, "mttr": 1}}), "mttf")

    def surviving(u):
        return math.exp(-2 * (u / 100) ** 2.5 - 0.002 * u)

    stopped = 3 + 0.7 * 8 if order == "ab" else 8 + 0.9 * 3
    exact = (area(surviving, 40) + surviving(40) * stopped) / (1 - surviving(40) * 0.63)
    assert found["mttf"][0] == pytest.approx(exact, rel=1e-6) and not found.warnings


@pytest.mark.parametrize("mode", ["pause", "repair", "continue"])
def test_the_mean_of_the_least_of_many_lives(mode):
    found = availsim.steady(of({f"u{k}": MILL for k in range(9)}, while_down=mode), "mttf")
    assert found["mttf"][0] == pytest.approx(LIFE / 9**0.4, rel=1e-6)


def test_a_long_tail_behind_a_short_mean_is_not_lost():
    """Once in a million, a unit turns out to last for 1e13; both do so once in 1e12, which adds 5 to the mean."""
    lucky = {"states": {"new": 1, "lucky": 1, "failed": 0}}
    lucky["transitions"] = [
        {"from": "new", "to": {"failed": "1 - 1e-6", "lucky": 1e-6}, "time": WEIBULL},
        {"from": "lucky", "to": "failed", "time": 1e13},
        {"from": "failed", "to": "new", "time": 1},
    ]
    found = availsim.steady(of({"a": lucky, "b": lucky}), "mttf")
    assert found["mttf"][0] == pytest.approx(LIFE / 2**0.4 + 5, rel=1e-3)


def test_a_sweep_gives_each_point_its_own_figures():
    plant = {"a": MILL | {"maintenance": {"every": 60, "duration": 3}}, "b": {"failure_rate": 0.01, "mttr": 2}}
    found = availsim.sweep(of(plant), {"b.failure_rate": [0.01, 0.02]}, 59, "reliability,planned_unavailability")
    assert found["reliability"] == pytest.approx(np.exp(-(0.59**2.5) - np.array([0.59, 1.18])), abs=found.error)
    found = availsim.sweep(of(plant), {"b.failure_rate": [0.01, 0.02]}, 60, "planned_unavailability")
    assert_within_error(found, "planned_unavailability", np.exp(-(0.6**2.5) - np.array([0.6, 1.2])), 1e-5)


@pytest.mark.parametrize("seed", [0, 4, 12])
def test_random_plants_agree_with_simulation(seed):
    plant, times = plant_of(scheduled_series(seed)), [10, 21.3, 61]
    solved, simulated = availsim.transient(plant, times, "all"), availsim.simulate(plant, times, "all", runs=40_000)
    for name in solved.columns[1:]:
        slack = solved.error * np.maximum(np.abs(solved[name]), 1)
        assert (np.abs(simulated[name] - solved[name]) <= FAR * half_width(simulated, name) + slack).all(), name
