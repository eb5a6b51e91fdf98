"""Lone units and independent ones. Each true value comes from a closed form or from SciPy's quadrature."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import availsim
from tests.methods.limits import assert_answered, assert_simulation_agrees, assert_solved, estimates, of
from tests.support import CASES, call, case, plant_of

YEAR = 8760
WEIBULL = {"weibull": {"shape": 2.5, "scale": 100}}
LOGNORMAL = {"lognormal": {"mean": 8, "sd": 4}}
LIFE = 100 * math.gamma(1.4)
MILL = {"time_to_failure": WEIBULL, "time_to_repair": LOGNORMAL}
# From the worked case: the renewal equation on a grid of 0.002, given to eight places.
MILL_TIMES, MILL_UP = np.array([50.0, 100, 150, 300]), np.array([0.94666335, 0.90772086, 0.91873793, 0.91747455])
# Its lives and repairs add up to gamma times, since they have one scale.
GAMMA_UNIT = {
    "time_to_failure": {"gamma": {"shape": 2.5, "mean": 50}},
    "time_to_repair": {"gamma": {"shape": 0.5, "mean": 10}},
}


def area(function, end):
    return integrate.quad(function, 0, end, epsabs=1e-13, epsrel=1e-13, limit=200)[0]


def gamma_unit_down(t):
    count = np.arange(1, 60)
    return (stats.gamma.cdf(t, 3 * count - 0.5, scale=20) - stats.gamma.cdf(t, 3 * count, scale=20)).sum()


@pytest.mark.parametrize("name", ["weibull-unit", "hazard"])
def test_a_lone_unit(name):
    plant = availsim.load(CASES / f"{name}.yaml")
    assert_solved(plant, unavailability=8 / (LIFE + 8), mttf=LIFE, mdt=8)
    assert_solved(plant, MILL_TIMES, reliability=np.exp(-((MILL_TIMES / 100) ** 2.5)))
    assert_solved(plant, MILL_TIMES, slack=1e-8, availability=MILL_UP)


@pytest.mark.parametrize("shape", [0.6, 1.5, 3.5])
def test_a_life_of_years_with_a_repair_of_hours_keeps_its_digits(shape):
    """Before a second failure can matter, U(t) = F(t) − F(t − r); after many lives it is r / (m + r)."""
    life = stats.weibull_min(shape, scale=2 * YEAR)
    plant = of(
        {"a": {"time_to_failure": {"weibull": {"shape": shape, "scale": 2 * YEAR}}, "time_to_repair": {"fixed": 4}}}
    )
    assert_solved(plant, 200, digits=4, slack=life.cdf(196) ** 2, unavailability=life.cdf(200) - life.cdf(196))
    assert_solved(plant, 2000 * YEAR, slack=1e-13, unavailability=4 / (life.mean() + 4))
    late = estimates(plant, ["unavailability"], [YEAR, 25 * YEAR], "exact")["unavailability"]
    assert (late.margin < 1e-6 * late.value).all()


def test_rates_in_calendar_time():
    def hazard_to(t):
        return 0.001 * (t + t**2 / 200) + 0.1 * t

    exact = math.exp(-hazard_to(100)) + area(lambda s: 0.1 * math.exp(hazard_to(s) - hazard_to(100)), 100)
    assert_solved(availsim.load(CASES / "calendar.yaml"), 100, availability=exact)


@pytest.mark.parametrize(
    "rate",
    [
        "2 if 5000 < t < 5000.25 else 0",
        "0.5 if t > 200000 and t < 200001 else 0",
        "2 if 200000 <= t <= 200000.25 else 0",
        "0.5 if age > 200000 and age < 200001 else 0",
        "exp(-((t - 5000) * 2) ** 2) / sqrt(3.141592653589793)",
    ],
)
def test_a_short_spell_is_not_stepped_over(rate):
    assert_solved(of({"a": {"failure_rate": rate, "mttr": 1}}), 25 * YEAR, digits=7, reliability=math.exp(-0.5))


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
    assert_solved(plant, time, reliability=math.exp(-level * time - height * width * math.sqrt(math.pi)))


def test_a_heavy_tail_that_still_has_a_mean():
    """The hazard c / (1 + age) gives a mean life of 1 / (c − 1)."""
    assert_solved(of({"a": {"failure_rate": "2 / (1 + age)", "mttr": 1}}), mttf=1)


def test_a_hazard_with_a_step():
    plant = of({"a": {"failure_rate": "0.01 if age < 33.3 else 0.5", "mttr": 1}})
    assert_solved(plant, mttf=-math.expm1(-0.333) / 0.01 + math.exp(-0.333) / 0.5)


def test_erlang_stages_are_exact():
    """Two units in cold standby, never repaired: six stages in all."""
    pair = {"units": 2, "running": 1, "time_to_failure": {"erlang": {"stages": 3, "mean": 30}}, "repair_rate": 0}
    assert_solved(of({"a": pair}), [20, 90], digits=11, reliability=stats.erlang(6, scale=10).sf([20, 90]))


@pytest.mark.parametrize("age", [0, 800, 3000])
def test_a_unit_that_starts_aged(age):
    unit = {"time_to_failure": {"weibull": {"shape": 2.5, "scale": 1000}}, "mttr": 10, "initial_age": age}

    def surviving(t):
        return np.exp((age / 1000) ** 2.5 - ((age + t) / 1000) ** 2.5)

    assert_solved(of({"a": unit}), [1, 200], reliability=surviving(np.array([1, 200])))
    assert_solved(of({"a": unit}), mttf=area(surviving, 9000), unavailability=10 / (10 * LIFE + 10))


def test_each_mode_renews_on_the_running_clock():
    """For each running hour a mode takes (delay + repair) / mean life, and costs its price over its mean life."""
    gearbox = 960 / 20000
    trip, fouling = 12 / 1500, 100 / 5000
    total = 1 + gearbox + trip + fouling
    exact = {"unavailability": (gearbox + trip) / total, "production": (1 + 0.7 * fouling) / total}
    assert_solved(availsim.load(CASES / "modes.yaml"), cost=(300000 / 20000 + 500 / 1500) / total, **exact)


def test_the_first_failure_of_several_modes():
    modes = {"wear": MILL, "more wear": MILL, "trip": {"mttf": 500, "mttr": 1}}

    def surviving(t):
        return np.exp(-2 * (t / 100) ** 2.5 - t / 500)

    assert_solved(of({"a": {"modes": modes}}), mttf=area(surviving, 900))
    assert_solved(of({"a": {"modes": modes}}), MILL_TIMES, reliability=surviving(MILL_TIMES))


def test_a_delay_over_time():
    """A delay of shape 0.2 and a repair of shape 0.3 add up to a repair of shape 0.5."""
    parts = {"delay": {"gamma": {"shape": 0.2, "mean": 4}}, "time_to_repair": {"gamma": {"shape": 0.3, "mean": 6}}}
    assert_solved(of({"a": GAMMA_UNIT | parts}), [5, 80], unavailability=[gamma_unit_down(5), gamma_unit_down(80)])


def test_independent_units_in_the_long_run():
    down = 10 / 100010
    assert_solved(availsim.load(CASES / "three-deep.yaml"), unavailability=down**3, mdt=10 / 3)
    mean = 8 * 365 * math.gamma(1.5)
    assert_solved(availsim.load(CASES / "turbines.yaml"), production=mean / (mean + 30))


def test_independent_units_over_time_as_part_of_a_plant():
    """Two of three ageing units, in series with a Markov unit and with two named ones in hot standby."""
    named = {"units": {"x": GAMMA_UNIT, "y": {"mttf": 90, "mttr": 10, "capacity": 0.5}}, "running": 1, "standby": "hot"}
    subsystems = {"a": GAMMA_UNIT | {"units": 3, "needed": 2}, "b": {"mttf": 90, "mttr": 10}, "c": named}

    def exact(t, share_of_y):
        ageing, markov = gamma_unit_down(t), -0.1 * math.expm1(-t / 9)
        return stats.binom.cdf(1, 3, ageing) * (1 - markov) * (1 - ageing + share_of_y * ageing * (1 - markov))

    times = [0, 30, 200]
    assert_solved(
        of(subsystems, while_down="continue"),
        times,
        digits=5,
        slack=1e-10,
        unavailability=[1 - exact(t, 1) for t in times],
        production=[exact(t, 0.5) for t in times],
        uptime=[area(lambda t: exact(t, 1), end) for end in times],
    )


def test_a_tiny_unavailability_of_three_units_over_time():
    plant = availsim.load(CASES / "three-deep.yaml")
    assert_solved(plant, 300 * YEAR, unavailability=(10 / 100010) ** 3, slack=1e-21)


def test_units_that_are_never_repaired():
    def surviving(t):
        return stats.binom.sf(5, 8, np.exp(-((t / 6350) ** 2)))

    plant, times = availsim.load(CASES / "fans.yaml"), np.array([3000.0, 9000])
    assert_solved(plant, mttf=area(surviving, 40000), availability=0)
    assert_solved(
        plant, times, reliability=surviving(times), availability=surviving(times), failures=1 - surviving(times)
    )
    assert_solved(plant, times, uptime=[area(surviving, t) for t in times])
    assert_solved(plant, 10, unreliability=stats.binom.sf(2, 8, -math.expm1(-((10 / 6350) ** 2))))


def test_the_greatest_of_three_lives_in_parallel():
    unit = {"time_to_failure": WEIBULL, "repair_rate": 0}
    plant = of(dict.fromkeys("abc", unit), structure={"parallel": list("abc")})
    assert_solved(plant, mttf=LIFE * (3 - 3 / 2**0.4 + 1 / 3**0.4))


@pytest.mark.parametrize("mode", ["pause", "repair", "continue"])
@pytest.mark.parametrize("shape", [0.4, 2.5, 40])
def test_the_least_of_many_lives_is_weibull(mode, shape):
    unit = MILL | {"time_to_failure": {"weibull": {"shape": shape, "scale": 100}}, "crews": "fitter"}
    plant = of({f"u{k}": unit for k in range(9)}, while_down=mode, crews={"fitter": {"size": 1, "discipline": "fifo"}})
    assert_solved(plant, mttf=100 * math.gamma(1 + 1 / shape) / 9 ** (1 / shape))
    assert_solved(plant, 90, reliability=math.exp(-9 * 0.9**shape))


def test_the_mean_life_of_an_ageing_unit_in_series_with_a_markov_pair():
    rates = np.array([[-0.02, 0.02], [0.1, -0.11]])
    roots, vectors = np.linalg.eig(rates)
    weights = vectors[0] * np.linalg.solve(vectors, np.ones(2))
    plant = of({"a": MILL, "b": {"units": 2, "needed": 1, "mttf": 100, "mttr": 10}})
    assert_solved(
        plant, digits=5, mttf=area(lambda t: math.exp(-((t / 100) ** 2.5)) * weights @ np.exp(roots * t), 900)
    )


def test_ageing_parts_that_pause_each_other():
    """1/A − 1 = Σ (1/Aᵢ − 1). Two of three, which stop failing once down, have the weights 1, 3ρ and 3ρ²."""
    ratio = 8 / LIFE
    plant = of({"a": MILL, "b": MILL, "c": MILL | {"units": 3, "needed": 2}})
    assert_solved(plant, availability=1 / (1 + 2 * ratio + 3 * ratio**2 / (1 + 3 * ratio)))


SLOW = {"time_to_failure": WEIBULL, "time_to_repair": {"uniform": {"low": 40, "high": 50}}}
STAND_INS = {
    "some of several": ({"a": SLOW | {"units": 4, "needed": 2, "capacity": 0.3}, "b": MILL}, {}),
    "a parallel block": ({"a": SLOW, "b": SLOW | {"units": 2, "needed": 1}}, {"structure": {"parallel": ["a", "b"]}}),
    "constant lives on standby": ({"a": SLOW | {"time_to_failure": 50, "units": 3, "running": 2, "needed": 1}}, {}),
    "constant repairs in a queue": ({"a": SLOW | {"time_to_repair": 30, "units": 3, "needed": 2, "crews": 1}}, {}),
    "hot standby": (
        {"a": SLOW | {"units": 3, "running": 2, "needed": 1, "standby": "hot"}},
        {"while_down": "continue"},
    ),
}


@pytest.mark.parametrize(("subsystems", "top"), STAND_INS.values(), ids=STAND_INS)
def test_the_means_alone_decide_these_long_runs(subsystems, top):
    assert_simulation_agrees(
        of(subsystems, **top), ["unavailability", "production", "mtbf", "busy", "visits"], None, 0.01
    )


NO_STAND_IN = {
    "ageing repairs in a queue": ({"a": SLOW | {"units": 3, "needed": 2, "crews": 1}}, {}),
    "two in cold standby": ({"a": SLOW | {"units": 3, "running": 1, "crews": 1}}, {}),
    "two crews for a pair": ({"a": SLOW | {"units": 2, "running": 1}}, {}),
    "a repair that leaves the plant down": (
        dict.fromkeys("abc", SLOW),
        {"structure": {"parallel": [{"series": ["a", "b"]}, "c"]}},
    ),
    "others that stop it": ({"a": SLOW | {"units": 2, "needed": 1}, "b": MILL}, {"while_down": "repair"}),
    "another that stops it for good": ({"a": SLOW | {"units": 2, "needed": 1}, "b": {"mttf": 9, "repair_rate": 0}}, {}),
}


@pytest.mark.parametrize(("subsystems", "top"), NO_STAND_IN.values(), ids=NO_STAND_IN)
def test_where_more_than_the_means_matter_no_exact_method_answers(subsystems, top):
    with pytest.raises(availsim.SolveError, match="would simulate"):
        availsim.steady(of(subsystems, **top), "busy", method="exact")


def test_a_sweep_gives_each_point_its_own_values():
    bank = MILL | {"units": 2, "needed": 1, "time_to_repair": 8}
    table = availsim.sweep(of({"a": bank}), {"a.time_to_repair": [4, 8]}, None, "unavailability", method="exact")
    assert table["unavailability"] == pytest.approx([(4 / (LIFE + 4)) ** 2, (8 / (LIFE + 8)) ** 2], rel=1e-9)


def test_a_hazard_that_reads_the_state():
    """Two share a load and are never repaired. Their ages stay equal, so on the clock H(t) all rates are constant."""
    pair = {"units": 2, "needed": 1, "failure_rate": "2 * age * (3 if a.failed else 1)", "repair_rate": 0}
    assert_answered(of({"a": pair}), 0.7, reliability=3 * math.exp(-2 * 0.49) - 2 * math.exp(-3 * 0.49))


def test_a_partner_that_never_fails_changes_nothing():
    plant = of({"a": MILL, "b": {"failure_rate": 0, "mttr": 1}})
    assert_answered(plant, MILL_TIMES, slack=1e-8, unavailability=1 - MILL_UP)


@pytest.mark.parametrize(
    ("rate", "times", "words"),
    [("1.05 / (1 + age)", None, "no usable mean"), ("age * t", 1, "ageing"), ("exp(-age)", None, "may never happen")],
)
def test_a_hazard_that_no_exact_method_takes(rate, times, words):
    with pytest.raises(availsim.SolveError, match=f"{words}.*simulate"):
        estimates(of({"a": {"failure_rate": rate, "mttr": 1}}), ["availability"], times, "exact")


@pytest.mark.parametrize("command", ["steady", "rank", "sweep --vary exchanger.mttr=1,2"])
def test_rates_in_t_have_no_long_run(command):
    name, *rest = command.split()
    result = call(*case(f"{name} calendar.yaml"), *rest)
    assert result.exit_code == 3 and "no long run" in result.stderr


def test_narrow_dips_that_fixed_cycles_repeat_are_not_integrated_over_blindly():
    """Once a week, from 160.1 to 168, the second unit is down. The first is then down for its last half hour."""
    cycles = {"a": (23.5, 0.5), "b": (160.1, 7.9)}
    subsystems = {
        name: {"time_to_failure": {"fixed": life}, "time_to_repair": {"fixed": repair}}
        for name, (life, repair) in cycles.items()
    }
    plant = plant_of({"while_down": "continue", "subsystems": subsystems, "structure": {"parallel": ["a", "b"]}})
    table = availsim.transient(plant, 520 * 168 + 10, "mean_unavailability")
    assert table["mean_unavailability"][0] == pytest.approx(520 * 0.5 / (520 * 168 + 10), rel=1e-6)
