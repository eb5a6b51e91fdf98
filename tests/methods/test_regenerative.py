"""Plants in which one time that ages runs at once, against closed forms, Erlang chains and the reference simulator."""

import math
from decimal import Decimal, getcontext
from itertools import pairwise

import numpy as np
import pytest
import yaml
from scipy import integrate, stats

import availsim
from tests.reference import simulation
from tests.support import CASES, call, figures, plant_of

MEASURES = ["unavailability", "failure_frequency", "mttf", "busy", "visits", "production"]
WRITTEN = yaml.safe_load((CASES / "warm-written.yaml").read_text())


def warm_pair(rate, standby, repair):
    pair = {"units": 2, "running": 1, "failure_rate": rate, "standby_failure_rate": standby, "time_to_repair": repair}
    return {"subsystems": {"pair": pair | {"crews": 1}}}


def of_warm_pair(rate, standby, mean, interrupted):
    """`interrupted` is the chance that the other unit fails during a repair. A cycle begins as a repair does."""
    cycle = mean + (1 - interrupted) / (rate + standby)
    return (mean - interrupted / rate) / cycle, 1 / rate + 1 / ((rate + standby) * interrupted)


def assert_exact(table, name, wanted):
    assert table[name][0] == pytest.approx(float(wanted), rel=1e-8, abs=0)
    if name == "unavailability":
        assert abs(table[name][0] - float(wanted)) <= table.error


@pytest.mark.parametrize("rate", [0.3, 1e-2, 1e-5, 1e-8])
def test_a_warm_pair_with_a_fixed_repair(rate):
    getcontext().prec = 50
    exact = Decimal(rate)
    down, mttf = of_warm_pair(exact, exact / 4, 20, 1 - (-20 * exact).exp())
    table = availsim.steady(plant_of(warm_pair(rate, rate / 4, {"fixed": 20})), MEASURES, method="exact")
    assert "regenerative" in table.method
    assert_exact(table, "unavailability", down)
    assert_exact(table, "mttf", mttf)


@pytest.mark.parametrize(
    ("repair", "law"),
    [
        ({"weibull": {"shape": 0.6, "scale": 10}}, stats.weibull_min(0.6, scale=10)),
        ({"lognormal": {"mean": 8, "sd": 16}}, stats.lognorm(math.sqrt(math.log(5)), scale=8 / math.sqrt(5))),
        ({"uniform": {"low": 4, "high": 30}}, stats.uniform(4, 26)),
    ],
)
@pytest.mark.parametrize("method", ["exact", "rpgt"])
def test_a_warm_pair_with_any_repair(repair, law, method):
    rate = 1 / 8760
    edges = np.append(0, np.union1d([4, 30], np.geomspace(1e-3, 1e6, 40)))

    def integral(curve):
        return sum(integrate.quad(curve, *ends, epsabs=1e-25, epsrel=1e-12)[0] for ends in pairwise(edges))

    time_down = integral(lambda t: law.sf(t) * -math.expm1(-rate * t))
    interrupted = rate * (law.mean() - time_down)
    down, mttf = of_warm_pair(rate, rate / 3, law.mean(), interrupted)
    table = availsim.steady(plant_of(warm_pair(rate, rate / 3, repair)), MEASURES, method=method)
    assert_exact(table, "unavailability", down)
    assert_exact(table, "mttf", mttf)


def with_gamma_repair(shape, **top):
    repair = {"gamma": {"shape": shape, "mean": 21}}
    group = {"units": 5, "running": 4, "needed": 3, "mttf": 400, "standby_failure_rate": 1e-3, "time_to_repair": repair}
    return plant_of({"subsystems": {"group": group | {"crews": 1}, "valve": {"mttf": 900, "mttr": 5}}} | top)


def test_a_gamma_repair_that_is_nearly_erlang_gives_the_erlang_chain():
    names = [name for name in MEASURES if name != "mttf"]
    stages, general = (availsim.steady(with_gamma_repair(shape), names, method="exact") for shape in (3, 3 + 1e-9))
    assert "regenerative" in general.method and "regenerative" not in stages.method
    for name in names:
        assert general[name][0] == pytest.approx(stages[name][0], rel=1e-7)


def test_two_repairs_at_once_are_left_to_another_method():
    document = warm_pair(0.01, 0.004, {"fixed": 20})
    document["subsystems"]["pair"] |= {"units": 3, "crews": 2}
    with pytest.raises(availsim.SolveError, match="two times that age run at once"):
        availsim.steady(plant_of(document), "availability", method="exact")


def without_clock():
    transitions = [
        {k: v for k, v in way.items() if k != "clock"} for way in WRITTEN["subsystems"]["pair"]["transitions"]
    ]
    return {"subsystems": {"pair": WRITTEN["subsystems"]["pair"] | {"transitions": transitions}}}


def test_without_a_clock_the_repair_starts_afresh_and_check_says_so():
    assert availsim.steady(plant_of(without_clock()), "mdt")["mdt"][0] == pytest.approx(20)
    assert "clock" in call("check", "-", stdin=yaml.safe_dump(without_clock(), sort_keys=False)).output
    assert "starts afresh" not in call("check", CASES / "warm-written.yaml").output


@pytest.mark.long
def test_the_simulator_keeps_a_clock_from_state_to_state():
    (wanted,) = simulation.simulate(warm_pair(0.01, 0.004, {"fixed": 20}), [500], 3000, seed=1)
    (written,) = simulation.simulate(WRITTEN, [500], 3000, seed=2)
    ours = availsim.simulate(plant_of(WRITTEN), [500], "uptime", runs=20_000)["uptime"][0]
    for uptime in (ours, written["uptime"]):
        assert abs(uptime - wanted["uptime"]) < 5 * wanted["uptime_se"]


def test_the_states_have_their_long_run_chances():
    rows = figures("show", CASES / "warm-written.yaml", "states")["rows"]
    down, _ = of_warm_pair(0.01, 0.004, 20, -math.expm1(-0.2))
    assert rows[-1]["probability"] == pytest.approx(down)


@pytest.mark.parametrize(
    ("change", "words"), [({"time": {"fixed": 21}}, "same distribution"), ({"from": "one", "to": "none"}, "one state")]
)
def test_a_clock_has_one_time_and_one_end_in_each_state(change, words):
    *others, last = WRITTEN["subsystems"]["pair"]["transitions"]
    with pytest.raises(availsim.PlantError, match=words):
        plant_of({"subsystems": {"pair": WRITTEN["subsystems"]["pair"] | {"transitions": [*others, last | change]}}})


def test_the_time_of_a_clock_has_a_matrix_if_it_is_a_parameter():
    text = (CASES / "warm-written.yaml").read_text()
    assert "under 'parameters'" in call("sweep", "-", "--matrices", stdin=text).stderr
    rows = figures("sweep", "-", "--matrices", stdin="parameters: {T: 20}\n" + text.replace(": 20", ": T"))["rows"]
    row = next(row for row in rows if (row["failure_value"], row["repair_value"]) == (0.01, 40))
    assert 1 - row["availability"] == pytest.approx(of_warm_pair(0.01, 0.004, 40, -math.expm1(-0.4))[0])
