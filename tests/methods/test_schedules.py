"""Fixed times and schedules. Each true value must lie within its measure's limits, whichever method gives it."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import availsim
from tests.methods.limits import assert_answered, assert_solved, estimates, of
from tests.methods.test_ageing import LIFE, MILL, WEIBULL, YEAR, area
from tests.support import CASES

RATE = 0.03
CLOCKWORK = {"time_to_failure": {"fixed": 10}, "time_to_repair": {"fixed": 2}}


@pytest.mark.parametrize("interval", [200, 400, 800])
def test_age_replacement(interval):
    def survival(age):
        return math.exp(-((age / 1000) ** 3))

    up, down = area(survival, interval), 4 * survival(interval) + 48 * (1 - survival(interval))
    unit = {"time_to_failure": {"weibull": {"shape": 3, "scale": 1000}}, "mttr": 48}
    assert_solved(
        of({"a": unit | {"maintenance": {"every": interval, "duration": 4}}}), unavailability=down / (up + down)
    )


def test_an_overhaul_shows_over_time():
    """Just after 400 h every unit that has not failed is in its overhaul, which ends at the rate 1/4."""
    in_overhaul = math.exp(-(0.4**3)) * np.array([0, 1, math.exp(-0.5)])
    # A unit that failed in its first two hours, a chance of 8e-9, may be there too.
    plant = availsim.load(CASES / "age-replacement.yaml")
    assert_solved(plant, [399, 400, 402], slack=np.array([0, 0, 8e-9]), planned_unavailability=in_overhaul)


def test_each_time_has_its_own_limits():
    """A corner at the second overhaul costs digits there, and none between the overhauls."""
    plant = availsim.load(CASES / "age-replacement.yaml")
    down = estimates(plant, ["unavailability"], [200, 600, 800.5], "exact")["unavailability"]
    assert (down.margin[0, :2] < 1e-9).all() and 1e-9 < down.margin[0, 2] < 1e-3


def test_fixed_times_are_followed_exactly():
    """Up for 10 and down for 2, over and over; an event at exactly t has happened."""
    exact = {"availability": [1, 0, 1, 0], "uptime": [9.9, 10, 10, 1010], "failures": [0, 1, 1, 101]}
    assert_solved(of({"a": CLOCKWORK}), [9.9, 10, 12, 1211], digits=9, **exact)


def test_fixed_lives_that_end_together_are_not_counted_twice():
    unit = {"time_to_failure": {"fixed": 10}, "mttr": 5}
    plant = of({"a": unit, "b": unit}, while_down="continue")
    assert_answered(plant, 12, uptime=10 + area(lambda t: math.expm1(-t / 5) ** 2, 2), failures=1)


def test_a_random_repair_breaks_the_synchrony_if_the_other_goes_on():
    unit = {"time_to_failure": {"fixed": 10}, "mttr": 5}
    assert_solved(of({"a": unit, "b": unit}, while_down="continue"), availability=4 / 9)


ALWAYS_OVERHAULED = {"time_to_failure": {"uniform": {"low": 100, "high": 200}}, "mttr": 5}
ALWAYS_OVERHAULED["maintenance"] = {"every": 90, "duration": {"fixed": 10}}
TIMETABLE = {"states": {"new": 1, "on": 1, "off": 0}}
TIMETABLE["transitions"] = [
    {"from": "new", "to": "on", "rate": 1},
    {"from": "on", "to": "off", "time": {"fixed": 90}},
    {"from": "off", "to": "on", "time": {"fixed": 10}},
]


@pytest.mark.parametrize(
    "subsystems",
    [dict.fromkeys("ab", form) for form in (CLOCKWORK, ALWAYS_OVERHAULED, TIMETABLE)]
    + [{"a": CLOCKWORK | {"units": 2, "needed": 1}}],
)
def test_cycles_that_stay_in_step_are_not_taken_for_independent(subsystems):
    with pytest.raises(availsim.SolveError, match="would simulate"):
        estimates(of(subsystems, while_down="continue"), ["availability"], method="exact")


def test_a_timetable_that_starts_at_a_random_time():
    """It is off at 100 n + 91 if it started within 1, which it does with the chance 1 − 1/e."""
    assert_solved(of({"a": TIMETABLE}), 2091, digits=3, unavailability=-math.expm1(-1))


def test_schedules_in_parallel():
    train = {"mttf": 1000, "mttr": 20, "maintenance": {"every": 100, "duration": 4}}
    surviving = math.exp(-0.1)
    up, down = 1000 * (1 - surviving), 4 * surviving + 20 * (1 - surviving)
    plant = of({"a": train, "b": train}, structure={"parallel": ["a", "b"]}, while_down="continue")
    assert_solved(plant, unavailability=(down / (up + down)) ** 2)


def test_schedules_in_series_that_go_on_regardless():
    """Each is up at t after n stops, which take a gamma time in all."""

    def up(t, every, stop):
        count = np.arange(1, 9)
        ended, next_begun = (stats.gamma.cdf(t - n * every, count, scale=stop) for n in (count, count + 1))
        return (t < every) + (ended - next_begun).sum()

    subsystems = {
        name: {"failure_rate": 0, "mttr": 1, "maintenance": {"every": every, "duration": stop}}
        for name, every, stop in (("a", 100, 4), ("b", 170, 12))
    }
    plant, times = of(subsystems, while_down="continue"), [105, 215, 355]
    assert_solved(plant, times, availability=[up(t, 100, 4) * up(t, 170, 12) for t in times])
    uptime = integrate.quad(lambda t: up(t, 100, 4) * up(t, 170, 12), 0, 215, points=[100, 170, 200])[0]
    assert_answered(plant, 215, slack=1e-7, uptime=uptime)


def clockwork(stop):
    """Stops after each 10 and each 15 of uptime, and at random; every stop takes a time like `stop`."""
    lives = {"a": {"fixed": 10}, "b": {"fixed": 15}, "c": {"exponential": {"mean": 1 / RATE}}}
    return of({name: {"time_to_failure": life, "time_to_repair": stop} for name, life in lives.items()})


def stops_within(uptime, count):
    return stats.poisson.pmf(count - uptime // 10 - uptime // 15, RATE * uptime)


def test_stops_of_random_length():
    """Up at t means that n stops, within an uptime u, took t − u in all; that is a gamma time."""
    times, counts = [9, 10.5, 17, 36], np.arange(1, 40)

    def over_uptime(function, t):
        def at(u):
            return stops_within(u, counts) @ function(t - u, counts, scale=1.5)

        return integrate.quad(at, 0, t, points=[u for u in range(5, 50, 5) if u < t], epsabs=1e-10)[0]

    availability = [over_uptime(stats.gamma.pdf, t) + stops_within(t, 0) for t in times]
    uptime = [over_uptime(stats.gamma.cdf, t) - math.expm1(-RATE * min(t, 10)) / RATE for t in times]
    assert_answered(clockwork({"exponential": {"mean": 1.5}}), times, 1e-8, availability=availability, uptime=uptime)


def test_stops_of_fixed_length():
    """Up at t means that there were n stops within an uptime of t − 2n."""
    times, counts = [11, 12, 13, 18.5, 25.5, 39.5, 63.5], np.arange(40)
    exact = [stops_within((t - 2 * counts)[2 * counts <= t], counts[2 * counts <= t]).sum() for t in times]
    assert_answered(clockwork({"fixed": 2}), times, availability=exact)


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_the_mean_time_to_failure_of_schedules_that_meet(order):
    """Each 40 of uptime both are overhauled, in the order of the file; if the first overhaul fails, that is the end."""
    overhauls = {"a": {"duration": 3, "success": 0.7}, "b": {"duration": {"fixed": 8}, "success": 0.9}}
    subsystems = {name: MILL | {"maintenance": {"every": 40} | overhauls[name]} for name in order}

    def surviving(u):
        return math.exp(-2 * (u / 100) ** 2.5 - 0.002 * u)

    stopped = 3 + 0.7 * 8 if order == "ab" else 8 + 0.9 * 3
    exact = (area(surviving, 40) + surviving(40) * stopped) / (1 - surviving(40) * 0.63)
    assert_answered(of(subsystems | {"c": {"failure_rate": 0.002, "mttr": 1}}), mttf=exact)


def test_a_long_tail_behind_a_short_mean_is_not_lost():
    """Once in a million, a unit turns out to last for 1e13, which adds 1e7 to its mean."""
    lucky = {"states": {"new": 1, "lucky": 1, "failed": 0}}
    lucky["transitions"] = [
        {"from": "new", "to": {"failed": "1 - 1e-6", "lucky": 1e-6}, "time": WEIBULL},
        {"from": "lucky", "to": "failed", "time": 1e13},
        {"from": "failed", "to": "new", "time": 1},
    ]
    assert_solved(of({"a": lucky}), mttf=LIFE + 1e7)
    with pytest.raises(availsim.SolveError, match="would simulate"):
        estimates(of({"a": lucky, "b": lucky}), ["mttf"], method="exact")


def test_two_schedules_have_their_long_run_and_leave_the_rest_to_simulation():
    plant = availsim.load(CASES / "two-schedules.yaml")

    def down_per_up(shape, scale, repair, every, duration):
        overhauled = math.exp(-((every / scale) ** shape))
        up = area(lambda age: math.exp(-((age / scale) ** shape)), every)
        return (duration * overhauled + repair * (1 - overhauled)) / up

    assert_solved(
        plant, availability=1 / (1 + down_per_up(3.5, 6000, 96, 500, 12) + down_per_up(6, 30000, 200, 9000, 4))
    )
    with pytest.raises(availsim.SolveError, match="would simulate"):
        estimates(plant, ["availability"], [24, 720, YEAR, 25 * YEAR], "exact")
