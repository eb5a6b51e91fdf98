"""Money over time, maintainability, and the file's formulas of other measures."""

import numpy as np
import pytest
from scipy import stats

import availsim
from tests.reference import simulation
from tests.support import plant_of

PRICES = {"revenue": 50, "downtime_cost": 30, "busy_cost": 7, "visit_cost": 90, "fixed_cost": 4}
TIMES = np.array([0, 3, 40, 2000.0])


def unit(failure=0.01, repair=0.1, **keys):
    return {"failure_rate": failure, "repair_rate": repair} | keys


def test_the_money_of_one_unit():
    plant = plant_of({"subsystems": {"u": unit(failure_cost=200)}, "economics": PRICES})
    down = 0.01 / 0.11 * (TIMES + np.expm1(-0.11 * TIMES) / 0.11)
    cost = (30 + 7) * down + (90 + 200) * 0.01 * (TIMES - down) + 4 * TIMES
    table = availsim.transient(plant, TIMES, "total_cost,total_profit")
    assert table["total_cost"] == pytest.approx(cost, rel=1e-9)
    assert table["total_profit"] == pytest.approx(50 * (TIMES - down) - cost, rel=1e-9)
    by_period = availsim.transient(plant, TIMES[1:], "total_cost", per_period=True)
    assert by_period["total_cost"] == pytest.approx(np.diff(cost), rel=1e-9)


def station(**top):
    pumps = unit(0.02, 0.2, units=2, running=1, failure_cost=150)
    return {"subsystems": {"pumps": pumps, "screen": unit(failure_cost=40)}, "economics": PRICES} | top


WEARING = {"time_to_failure": {"weibull": {"shape": 2, "scale": 60}}, "mttr": 8, "failure_cost": 100}
PLANTS = {
    "pause": station(),
    "continue": station(while_down="continue"),
    "shutdown": station(shutdowns={"stop": {"every": 70, "duration": 5, "cost": 900}}),
    "wearing": {"subsystems": {"u": WEARING}, "economics": PRICES},
}


@pytest.mark.parametrize("method", ["auto", "simulation"])
@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.quick_cases(2)
def test_total_cost_agrees_with_the_reference_simulator(name, method):
    (wanted,) = simulation.simulate(PLANTS[name], [300], 500, seed=1)
    table = availsim.transient(plant_of(PLANTS[name]), [300], "total_cost", method=method, precision=0.003)
    assert abs(table["total_cost"][0] - wanted["total_cost"]) < 4 * wanted["total_cost_se"]


@pytest.mark.parametrize("while_down", ["pause", "continue"])
def test_a_long_line_has_exact_sums_that_tend_to_its_long_run(while_down):
    line = {f"m{k}": unit(1e-4 * (k + 1), 0.1, units=2, failure_cost=10 * k, needed=1) for k in range(25)}
    prices = PRICES if while_down == "pause" else {"revenue": 50, "downtime_cost": 30}
    plant = plant_of({"subsystems": line, "economics": prices, "while_down": while_down})
    early, late = availsim.transient(plant, [1000, 2000], "total_profit", method="exact")["total_profit"]
    assert (late - early) / 1000 == pytest.approx(availsim.steady(plant, "profit")["profit"][0], rel=1e-6)


def maintainability(document, **options):
    return availsim.transient(plant_of(document), TIMES, "maintainability", **options)["maintainability"]


@pytest.mark.parametrize("full_chain", [False, True])
def test_in_series_each_repair_counts_as_often_as_it_stops_the_plant(full_chain):
    document = {"subsystems": {"a": unit(1e-5, 0.5), "b": unit(3e-5, 0.02)}}
    wanted = 1 - (np.exp(-0.5 * TIMES) + 3 * np.exp(-0.02 * TIMES)) / 4
    assert maintainability(document, full_chain=full_chain) == pytest.approx(wanted, abs=1e-10)


def test_two_repairs_at_once_end_an_outage_twice_as_fast():
    document = {"subsystems": {"pair": unit(units=2, needed=1, crews=2)}}
    assert maintainability(document) == pytest.approx(-np.expm1(-0.2 * TIMES), abs=1e-10)


def test_maintainability_follows_the_distributions_of_the_repairs():
    lognormal = {"mttf": 1000, "time_to_repair": {"lognormal": {"mean": 6, "sd": 6}}}
    erlang = {"mttf": 500, "time_to_repair": {"erlang": {"stages": 3, "mean": 30}}}
    wanted = (
        stats.lognorm(np.log(2) ** 0.5, scale=6 / 2**0.5).cdf(TIMES) + 2 * stats.gamma(3, scale=10).cdf(TIMES)
    ) / 3
    assert maintainability({"subsystems": {"a": lognormal, "b": erlang}}) == pytest.approx(wanted, abs=1e-9)


def test_the_mean_of_the_maintainability_curve_is_the_mean_down_time():
    plant = plant_of(station(while_down="continue"))
    nodes, weights = np.polynomial.legendre.leggauss(60)
    curve = availsim.transient(plant, 200 * (nodes + 1), "maintainability")["maintainability"]
    assert 200 * weights @ (1 - curve) == pytest.approx(availsim.steady(plant, "mdt")["mdt"][0], rel=1e-7)


def test_maintainability_on_a_calendar_is_refused_with_the_reason():
    with pytest.raises(availsim.SolveError, match="no calendar"):
        maintainability(PLANTS["shutdown"])


def with_formulas(**measures):
    return {"parameters": {"lam": 0.01}, "subsystems": {"u": unit("lam")}, "measures": measures}


def test_formulas_read_built_in_measures_means_parameters_and_earlier_formulas():
    measures = {"ratio": "mtbf / mdt", "odds": "ratio * broken / lam", "broken": "u.failed", "lost": "1 - reliability"}
    plant = plant_of(with_formulas(**measures) | {"require": "ratio > 9.9"})
    table = availsim.steady(plant)
    assert [table[name][0] for name in ("ratio", "odds")] == pytest.approx([10, 1000 / 11])
    assert "lost" not in table.columns
    assert availsim.transient(plant, [50], "lost")["lost"][0] == pytest.approx(-np.expm1(-0.5))
    assert availsim.sweep(plant, {"lam": [0.01, 0.02]}, measures="odds")["odds"] == pytest.approx([1000 / 11, 250 / 6])


def test_a_formula_of_measures_has_a_closed_form():
    plant = plant_of(with_formulas(ratio="mtbf / mdt", half="ratio / 2"))
    expression = availsim.formula(plant, "half")
    assert float(expression.subs("lam", 0.025)) == pytest.approx(2)


def test_a_simulated_formula_has_limits():
    table = availsim.steady(plant_of(with_formulas(ratio="mtbf / mdt")), "ratio", method="simulation", precision=0.02)
    low, high = table["ratio_low"][0], table["ratio_high"][0]
    assert abs(table["ratio"][0] - 10) < high - low < 0.41


def test_a_formula_that_is_undefined_at_the_start_does_not_keep_a_simulation_going():
    plant = plant_of(with_formulas(between="uptime / failures"))
    table = availsim.transient(plant, [0, 500], "between", method="simulation", precision=0.05, max_events=2_000_000)
    assert np.isnan(table["between"][0]) and not table.warnings


def test_a_parameter_keeps_its_meaning_if_a_measure_has_its_name():
    document = {"parameters": {"mttf": 70}, "subsystems": {"u": unit()}, "measures": {"life": "mttf"}}
    assert availsim.steady(plant_of(document), "life")["life"][0] == pytest.approx(70)


@pytest.mark.parametrize(
    ("measures", "words"),
    [
        ({"x": "mtbf * reliability"}, "mixes"),
        ({"x": "mtbf * u.failed"}, "measures and parameters only"),
        ({"x": "y + mtbf", "y": "mdt"}, "not defined yet"),
        ({"x": "x + 1"}, "not defined yet"),
        ({"x": "mtbf + failure_frequency"}, "check the units"),
    ],
)
def test_a_bad_formula_is_refused(measures, words):
    with pytest.raises(availsim.PlantError, match=words):
        plant_of(with_formulas(**measures))
