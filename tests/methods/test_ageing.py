"""Each true value comes from a closed form or from SciPy's quadrature, and must lie within the reported error."""

import math
import re

import numpy as np
import pytest
from scipy import integrate, stats

import availsim
from tests.support import CASES, call, case, plant_of

WEIBULL = {"weibull": {"shape": 2.5, "scale": 100}}
LOGNORMAL = {"lognormal": {"mean": 8, "sd": 4}}
LIFE = 100 * math.gamma(1.4)


def area(function, end):
    return integrate.quad(function, 0, end, epsabs=1e-13, epsrel=1e-13, limit=200)[0]


def assert_within_error(table, name, exact, most):
    assert np.abs(table[name] - exact).max() <= table.error <= most


def of(subsystems, **top):
    return plant_of({"subsystems": subsystems, **top})


@pytest.mark.parametrize("name", ["weibull-unit", "hazard"])
def test_a_lone_unit(name):
    plant = availsim.load(CASES / f"{name}.yaml")
    assert_within_error(availsim.steady(plant), "unavailability", 8 / (LIFE + 8), 1e-9)
    times = np.array([50.0, 100, 150, 300])
    course = availsim.transient(plant, times)
    assert_within_error(course, "reliability", np.exp(-((times / 100) ** 2.5)), 1e-6)
    # From the worked case: the renewal equation on a grid of 0.002, given to eight places.
    assert_within_error(course, "availability", [0.94666335, 0.90772086, 0.91873793, 0.91747455], 1e-6)


def test_a_standby_pair_with_a_fixed_repair():
    g = math.exp(-0.24)
    found = availsim.steady(availsim.load(CASES / "fixed-repair.yaml"))
    assert_within_error(found, "availability", 1 / (g + 0.24), 1e-5)
    assert found["mttf"][0] == pytest.approx((2 - g) / (0.01 * (1 - g)), rel=1e-5)


def test_a_standby_pair_with_a_lognormal_repair():
    """The same formula, with g the repair's Laplace transform at λ."""
    sigma = math.sqrt(math.log(1.25))
    g = stats.lognorm(sigma, scale=8 * math.exp(-(sigma**2) / 2)).expect(lambda x: math.exp(-0.05 * x))
    pair = {"units": 2, "running": 1, "crews": 1, "failure_rate": 0.05, "time_to_repair": LOGNORMAL}
    assert_within_error(availsim.steady(of({"a": pair})), "availability", 1 / (g + 0.4), 1e-5)


@pytest.mark.parametrize("interval", [200, 400, 800])
def test_age_replacement(interval):
    def survival(age):
        return math.exp(-((age / 1000) ** 3))

    up, down = area(survival, interval), 4 * survival(interval) + 48 * (1 - survival(interval))
    found = availsim.sweep(
        availsim.load(CASES / "age-replacement.yaml"), {"interval": interval}, None, "unavailability"
    )
    assert_within_error(found, "unavailability", down / (up + down), 1e-9)


def test_rates_in_calendar_time():
    def hazard_to(t):
        return 0.001 * (t + t**2 / 200) + 0.1 * t

    exact = math.exp(-hazard_to(100)) + area(lambda s: 0.1 * math.exp(hazard_to(s) - hazard_to(100)), 100)
    assert_within_error(availsim.transient(availsim.load(CASES / "calendar.yaml"), 100), "availability", exact, 1e-8)


@pytest.mark.parametrize(
    "rate", ["2 if 5000 < t < 5000.25 else 0", "exp(-((t - 5000) * 2) ** 2) / sqrt(3.141592653589793)"]
)
def test_a_short_spell_is_not_stepped_over(rate):
    plant = of({"a": {"failure_rate": rate, "mttr": 1}})
    assert availsim.transient(plant, 8760)["reliability"][0] == pytest.approx(math.exp(-0.5), abs=1e-7)
    simulated = availsim.simulate(plant, 8760, runs=4000)
    assert simulated["reliability"][0] == pytest.approx(math.exp(-0.5), abs=4 * 0.5 / math.sqrt(4000))


@pytest.mark.parametrize(
    ("level", "height", "clock", "centre", "width", "time"),
    [
        (1e-4, 0.01, "age", 8760, 50, 1e4),
        (1e-4, 0.003, "age", 5003, 20, 1e4),
        (1e-4, 4e-5, "t", 5003, 20, 1e4),
        (1e-4, -9e-5, "t", 5003, 20, 1e4),
        (0, 1, "t", 5003, 0.5, 1e8),
    ],
)
def test_a_narrow_peak_or_dip_of_a_rate(level, height, clock, centre, width, time):
    plant = of({"a": {"failure_rate": f"{level} + {height} * exp(-(({clock} - {centre}) / {width}) ** 2)", "mttr": 1}})
    exact = math.exp(-level * time - height * width * math.sqrt(math.pi))
    assert_within_error(availsim.transient(plant, time, "reliability"), "reliability", exact, 1e-5)
    simulated = availsim.simulate(plant, time, "reliability", runs=40_000)["reliability"][0]
    assert simulated == pytest.approx(exact, abs=4 * math.sqrt(exact * (1 - exact) / 40_000))


def test_a_heavy_tail_that_still_has_a_mean():
    """The hazard c / (1 + age) gives a mean life of 1 / (c − 1)."""
    assert availsim.steady(of({"a": {"failure_rate": "2 / (1 + age)", "mttr": 1}}))["mttf"][0] == pytest.approx(
        1, rel=1e-9
    )


def test_a_small_unavailability_that_a_long_tail_of_repairs_decides():
    """For a standby pair, U = d / (1 + d) with d = E[λR − 1 + exp(−λR)]."""
    sigma = math.sqrt(math.log(101))

    def weighted(z):
        x = 1e-6 * 10 * math.exp(sigma * z - sigma**2 / 2)
        return (x + math.expm1(-x)) * stats.norm.pdf(z)

    d = integrate.quad(weighted, -3, 14, epsabs=0, epsrel=1e-8)[0]
    pair = {"units": 2, "running": 1, "crews": 1, "failure_rate": 1e-6}
    found = availsim.steady(
        of({"a": pair | {"time_to_repair": {"lognormal": {"mean": 10, "sd": 100}}}}), "unavailability"
    )
    assert_within_error(found, "unavailability", d / (1 + d), 0.01 * d)


def test_fixed_lives_that_end_together_are_not_counted_twice():
    unit = {"time_to_failure": {"fixed": 10}, "mttr": 5}
    plant = of({"a": unit, "b": unit}, while_down="continue")
    found = availsim.transient(plant, 12, "uptime,failures")
    assert np.isnan(found["failures"][0]) and "same instant" in found.notes["failures"]
    exact = 10 + area(lambda t: math.expm1(-t / 5) ** 2, 2)
    assert found["uptime"][0] == pytest.approx(exact, abs=12 * found.error) and found.error < 1e-4
    assert availsim.simulate(plant, 12, "failures", runs=100)["failures"][0] == 1


def test_a_random_repair_breaks_the_lockstep_only_if_the_other_goes_on():
    unit = {"time_to_failure": {"fixed": 10}, "mttr": 5}
    found = availsim.steady(of({"a": unit, "b": unit}, while_down="continue"), "availability")
    assert_within_error(found, "availability", 4 / 9, 1e-9)
    with pytest.raises(availsim.SolveError, match="locked in step"):
        availsim.steady(of({"a": unit, "b": unit}))


def test_schedules_that_start_in_step_leave_the_mttf_out():
    train = {"mttf": 1000, "mttr": 20, "maintenance": {"every": 100, "duration": 4}}
    found = availsim.steady(of({"a": train, "b": train}, structure={"parallel": ["a", "b"]}, while_down="continue"))
    assert np.isnan(found["mttf"][0]) and "in step" in found.notes["mttf"]
    surviving = math.exp(-0.1)
    up, down = 1000 * (1 - surviving), 4 * surviving + 20 * (1 - surviving)
    assert_within_error(found, "unavailability", (down / (up + down)) ** 2, 1e-9)


def test_a_hazard_with_a_step():
    plant = of({"a": {"failure_rate": "0.01 if age < 33.3 else 0.5", "mttr": 1}})
    mean = -math.expm1(-0.333) / 0.01 + math.exp(-0.333) / 0.5
    assert availsim.steady(plant)["mttf"][0] == pytest.approx(mean, rel=1e-9)


def test_erlang_stages_are_exact():
    """Two units in cold standby, never repaired: six stages in all."""
    pair = {"units": 2, "running": 1, "time_to_failure": {"erlang": {"stages": 3, "mean": 30}}, "repair_rate": 0}
    found = availsim.transient(of({"a": pair}), [20, 90])
    assert_within_error(found, "reliability", stats.erlang(6, scale=10).sf([20, 90]), 1e-11)


def test_fixed_times_are_followed_exactly():
    """Up for 10 and down for 2, over and over; an event at exactly t has happened."""
    plant = of({"a": {"time_to_failure": {"fixed": 10}, "time_to_repair": {"fixed": 2}}})
    for ask in (availsim.transient, availsim.simulate):
        found = ask(plant, [9.9, 10, 12, 1211], "availability,uptime,failures")
        np.testing.assert_allclose(found["availability"], [1, 0, 1, 0], atol=1e-9)
        np.testing.assert_allclose(
            [found["uptime"], found["failures"]], [[9.9, 10, 10, 1010], [0, 1, 1, 101]], atol=1e-7
        )


def test_an_overhaul_shows_in_the_course():
    """Just after 400 h every unit that has not failed is in its overhaul, which ends at the rate 1/4."""
    plant = availsim.load(CASES / "age-replacement.yaml")
    found = availsim.transient(plant, [399, 402], "planned_unavailability")
    in_overhaul = math.exp(-(0.4**3)) * math.exp(-0.5)
    assert found["planned_unavailability"] == pytest.approx([0, in_overhaul], abs=1e-6)


def test_ageing_parts_in_series():
    """1/A − 1 = Σ MTTR / MTTF; the least of n Weibull lives is Weibull."""
    plant = of({f"u{k}": {"time_to_failure": WEIBULL, "time_to_repair": LOGNORMAL} for k in range(3)})
    assert_within_error(availsim.steady(plant, "availability"), "availability", 1 / (1 + 24 / LIFE), 1e-9)
    assert availsim.steady(plant, "mttf")["mttf"][0] == pytest.approx(LIFE / 3**0.4, rel=1e-4)
    assert_within_error(availsim.transient(plant, 60, "reliability"), "reliability", math.exp(-3 * 0.6**2.5), 1e-6)


def test_a_time_that_is_only_roughly_known_comes_with_a_warning():
    """Three in parallel that are never repaired last for the greatest of their lives."""
    bank = {"units": 3, "needed": 1, "time_to_failure": WEIBULL, "repair_rate": 0}
    found = availsim.steady(of({"a": bank}), "mttf", max_states=5000)
    percent = float(re.search(r"off by (\S+)%", found.warnings[0])[1])
    assert found["mttf"][0] == pytest.approx(LIFE * (3 - 3 / 2**0.4 + 1 / 3**0.4), rel=percent / 100)


def test_phases_over_time_against_the_renewal_equation():
    """A second unit that never fails forces the approximate way, and changes nothing."""
    unit = {"time_to_failure": WEIBULL, "time_to_repair": LOGNORMAL}
    found = availsim.transient(
        of({"a": unit, "b": {"failure_rate": 0, "mttr": 1}}), [50, 100, 150, 300], "availability"
    )
    assert "phase-type" in found.method
    assert_within_error(found, "availability", [0.94666335, 0.90772086, 0.91873793, 0.91747455], 1e-4)


def test_a_hazard_that_reads_the_state():
    """Two share a load and are never repaired. Their ages stay equal, so on the clock H(t) all rates are constant."""
    pair = {"units": 2, "needed": 1, "failure_rate": "2 * age * (3 if a.failed else 1)", "repair_rate": 0}
    plant, exact = of({"a": pair}), 3 * math.exp(-2 * 0.49) - 2 * math.exp(-3 * 0.49)
    assert_within_error(availsim.transient(plant, 0.7, "reliability"), "reliability", exact, 1e-4)
    assert availsim.simulate(plant, 0.7)["reliability"][0] == pytest.approx(exact, abs=4 * 0.005)


CLOCKWORK = {"time_to_failure": {"fixed": 10}, "time_to_repair": {"fixed": 2}}
ALWAYS_OVERHAULED = {"time_to_failure": {"uniform": {"low": 100, "high": 200}}, "mttr": 5, "while_down": "continue"}
ALWAYS_OVERHAULED["maintenance"] = {"every": 90, "duration": {"fixed": 10}}
TIMETABLE = {"states": {"new": 1, "on": 1, "off": 0}}
TIMETABLE["transitions"] = [
    {"from": "new", "to": "on", "rate": 1},
    {"from": "on", "to": "off", "time": {"fixed": 90}},
    {"from": "off", "to": "on", "time": {"fixed": 10}},
]
SCHEDULED = {"units": 2, "running": 1, "mttf": 900, "mttr": 9, "maintenance": {"every": 100, "duration": 4}}


@pytest.mark.parametrize(
    ("subsystems", "times", "words"),
    [
        ({"a": CLOCKWORK, "b": CLOCKWORK}, None, "locked in step"),
        ({"a": ALWAYS_OVERHAULED, "b": ALWAYS_OVERHAULED}, None, "locked in step"),
        ({"a": TIMETABLE, "b": TIMETABLE}, None, "locked in step"),
        ({"a": {"failure_rate": "1.05 / (1 + age)", "mttr": 1}}, None, "no usable mean"),
        ({"a": SCHEDULED}, 1000, "too sharp"),
        ({"a": {"failure_rate": "age * t", "mttr": 1}}, 1, "both t and age"),
        ({"a": {"failure_rate": "exp(-age)", "mttr": 1}}, None, "may never happen"),
    ],
)
def test_what_cannot_be_trusted_points_to_simulate(subsystems, times, words):
    with pytest.raises(availsim.SolveError, match=f"{words}.*simulate"):
        availsim.steady(of(subsystems)) if times is None else availsim.transient(of(subsystems), times)


@pytest.mark.parametrize("command", ["steady", "rank", "sweep --vary exchanger.mttr=1,2"])
def test_rates_in_t_have_no_long_run(command):
    name, *rest = command.split()
    result = call(*case(f"{name} calendar.yaml"), *rest)
    assert result.exit_code == 3 and "no long run" in result.stderr
