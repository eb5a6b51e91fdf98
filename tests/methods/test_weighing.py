"""Demand, prices and discounting on top of the exact methods, against sums and integrals by hand."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate

import availsim
from tests import rts79
from tests.support import ROOT, plant_of

YEAR = 8760.0
FAILS, REPAIRS = 1 / (3 * YEAR), 1 / 6


def down(t):
    """Of one unit that starts as new."""
    return FAILS / (FAILS + REPAIRS) * -np.expm1(-(FAILS + REPAIRS) * t)


def by_hand(function, edges):
    return sum(
        integrate.quad(function, a, b, points=[min(a + 60, b)], epsabs=0, epsrel=1e-12)[0] for a, b in pairwise(edges)
    )


def pair(**more):
    trains = {"units": 2, "needed": 1, "capacity": 0.6, "failure_rate": FAILS, "repair_rate": REPAIRS}
    return {"time_unit": "hour", "while_down": "continue", "subsystems": {"trains": trains}} | more


def lacking(t, demand):
    q = down(t)
    return q**2 * demand + 2 * q * (1 - q) * max(demand - 0.6, 0) + (1 - q) ** 2 * max(demand - 1.2, 0)


def test_the_ieee_test_system_loses_its_published_hours_and_energy(tmp_path):
    table = availsim.steady(rts79.written_to(tmp_path), ["shortfall", "production"], method="exact")
    hours, energy = 8736 * table["shortfall"][0], (1 - table["production"][0]) * sum(rts79.loads())
    assert hours == pytest.approx(9.39418, abs=5e-6) and energy == pytest.approx(1176, abs=0.5)
    page = (ROOT / "docs" / "validation.md").read_text("utf-8")
    assert f"| 9.39418 | {hours:.5f} |" in page and f"| 1,176 | {energy:,.1f} |" in page


@pytest.mark.parametrize("levels", [[1.0, 0.0, 0.5], [1.3, 0.6, 0.9, 0.2, 0.0, 1.2]])
def test_the_long_run_is_a_sum_over_the_levels_of_demand(levels):
    profile = {"step": 730, "values": levels, "repeats": True}
    table = availsim.steady(plant_of(pair(profiles={"d": profile}, demand="d")), method="exact")
    q = down(math.inf)
    short = np.mean([q**2 * (d > 0) + 2 * q * (1 - q) * (d > 0.6) + (1 - q) ** 2 * (d > 1.2) for d in levels])
    assert table["shortfall"][0] == pytest.approx(short, rel=1e-9)
    assert 1 - table["production"][0] == pytest.approx(
        sum(lacking(math.inf, d) for d in levels) / sum(levels), rel=1e-9
    )
    assert table["unavailability"][0] == pytest.approx(q**2, rel=1e-9)


def test_the_present_value_of_25_years_with_repairs_of_hours_is_within_its_stated_error():
    demands, prices, rate = [1.1, 1.3, 0.7, 0.4], [100.0, 140.0], 0.08
    economics = {"revenue": "price", "downtime_cost": 1e7, "busy_cost": 900, "fixed_cost": 7, "visit_cost": 5000}
    plant = pair(
        life=25 * YEAR,
        profiles={
            "d": {"step": 5 * YEAR, "values": demands},
            "price": {"step": 2 * YEAR, "values": prices, "repeats": True},
        },
        demand="d",
        economics=economics | {"capital_cost": 1e6, "discount_rate": rate},
    )
    plant["subsystems"]["trains"] |= {"failure_cost": 2e4, "capital_cost": 3e5}

    def profit(t):
        q, demand = down(t), demands[min(int(t / 5 / YEAR), 3)]
        costs = 1e7 * q**2 + 900 * (1 - (1 - q) ** 2) + 7 + 2 * FAILS * (1 - q) * (2e4 + 5000 * (1 - q))
        return prices[int(t / 2 / YEAR) % 2] * (demand - lacking(t, demand)) - costs

    edges = YEAR * np.arange(26)
    wanted = by_hand(lambda t: profit(t) * (1 + rate) ** (-t / YEAR), edges) - 1.6e6
    table = availsim.transient(plant_of(plant), measures=["npv", "total_profit", "profit"], method="exact")
    whole = table.details["life"]
    margin = next(column.margin[0] for column in whole.fields if column.name == "npv")
    assert abs(whole["npv"][0] - wanted) <= margin + 1e-12 * wanted and margin < 1e-7 * wanted
    assert whole["total_profit"][0] == pytest.approx(by_hand(profit, edges), rel=1e-9)
    assert whole["profit"][0] == pytest.approx(by_hand(profit, edges) / edges[-1], rel=1e-9)
    assert table["npv"].sum() == pytest.approx(wanted, rel=1e-8)
    simulated = availsim.simulate(plant_of(plant), edges[-1], "npv", runs=3200)
    assert abs(simulated["npv"][0] - wanted) < 2 * (simulated["npv_high"][0] - simulated["npv"][0])


def test_a_short_shutdown_is_not_lost_between_the_nodes_of_the_quadrature():
    stop = {"every": 4 * YEAR, "first": 1.01 * YEAR, "duration": 30, "cost": 1e6}
    plant = {
        "life": 25 * YEAR,
        "while_down": "continue",
        "subsystems": {"pump": {"failure_rate": 0, "mttr": 6}},
        "shutdowns": {"stop": stop},
        "economics": {"downtime_cost": 1000, "discount_rate": 0.1},
        "measures": {"stopped": "not plant.up"},
    }
    decay, starts = math.log(1.1) / YEAR, stop["first"] + stop["every"] * np.arange(6)
    wanted = -np.exp(-decay * starts).sum() * (1e6 + 1000 * -math.expm1(-30 * decay) / decay)
    whole = availsim.transient(plant_of(plant), measures=["npv", "stopped"], method="exact").details["life"]
    assert whole["npv"][0] == pytest.approx(wanted, rel=1e-8)
    assert whole["stopped"][0] == pytest.approx(180 / 25 / YEAR, rel=1e-8)


def test_the_losses_of_each_year_have_a_row_for_the_design():
    plant = pair(life=2 * YEAR, profiles={"d": {"step": YEAR, "values": [1.3, 0.9]}}, demand="d")
    table = availsim.rank(plant_of(plant), per_period=True, method="exact")
    lost = dict(zip(zip(table["year"], table["subsystem"], strict=True), table["lost"], strict=True))
    assert lost[1, "design"] == pytest.approx(0.1 * YEAR) and lost[2, "design"] == 0
    assert lost[1, "trains"] == pytest.approx(by_hand(lambda t: lacking(t, 1.2), [0, YEAR]), rel=1e-7)
    assert lost[2, "trains"] == pytest.approx(by_hand(lambda t: lacking(t, 0.9), [YEAR, 2 * YEAR]), rel=1e-7)


def test_a_demand_that_keeps_in_step_with_a_shutdown_is_left_to_the_simulator():
    plant = {
        "while_down": "continue",
        "profiles": {"d": {"step": 50, "values": [0, 1], "repeats": True}},
        "demand": "d",
        "subsystems": {"pump": {"failure_rate": 0, "mttr": 1}},
        "shutdowns": {"wash": {"every": 100, "first": 10, "duration": 20}},
    }
    with pytest.raises(availsim.SolveError, match="keep in step"):
        availsim.steady(plant_of(plant), "production", method="exact")
    table = availsim.steady(plant_of(plant), ["production", "shortfall", "availability"])
    assert [table[name][0] for name in ("production", "shortfall", "availability")] == pytest.approx([1, 0, 0.8])


def test_a_capacity_that_is_read_is_not_capped():
    plant = pair(demand=0.5, measures={"mean_capacity": "trains.capacity"})
    table = availsim.steady(plant_of(plant), ["mean_capacity", "shortfall"], levels=True, method="exact")
    q = down(math.inf)
    assert table["mean_capacity"][0] == pytest.approx(1.2 * (1 - q), rel=1e-12)
    assert table["shortfall"][0] == pytest.approx(q**2, rel=1e-9)
    assert table.details["levels"]["capacity"].tolist() == [1.2, 0.6, 0]


METHODS = {
    "one chain": {
        "while_down": "repair",
        "subsystems": {"a": {"mttf": 90, "mttr": 9, "crews": 1, "units": 2, "needed": 1}},
    },
    "parts that pause": {"subsystems": {name: {"mttf": 90, "mttr": 9, "units": 2, "needed": 1} for name in "ab"}},
    "independent parts": {
        "while_down": "continue",
        "subsystems": {name: {"mttf": 90, "mttr": 9, "units": 2, "needed": 1} for name in "ab"},
    },
    "a calendar": {
        "while_down": "continue",
        "subsystems": {
            name: {"mttf": 90, "mttr": 9, "units": 2, "needed": 1, "test": 40, "failure_cost": 200} for name in "ab"
        },
        "shutdowns": {"stop": {"every": 70, "duration": 5, "subsystems": ["a"], "cost": 500}},
    },
    "one chain on a calendar": {
        "while_down": "repair",
        "subsystems": {
            "a": {"mttf": 90, "mttr": 9, "units": 2, "needed": 1, "test": 40, "failure_cost": 200, "crews": 1}
        },
        "shutdowns": {"stop": {"first": 0, "every": 100, "duration": 5, "cost": 500}},
        "allow": ["hidden-pause"],
    },
    "renewal theory": {
        "while_down": "continue",
        "subsystems": {
            "a": {"time_to_failure": {"weibull": {"shape": 2, "scale": 90}}, "mttr": 9, "units": 2, "needed": 1}
        },
    },
}


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.quick_cases(3)
def test_each_kind_of_exact_method_gives_a_life_as_the_simulator_does(name):
    more = {"life": 200, "profiles": {"d": {"step": 60, "values": [0.9, 0.4]}}, "demand": "d", "time_unit": "day"}
    economics = {"revenue": 10, "downtime_cost": 30, "discount_rate": 0.9}
    # Renewal theory counts no events in a group of units.
    counts_events = name != "renewal theory"
    economics |= {"busy_cost": 40, "visit_cost": 300} if counts_events else {}
    plant = plant_of(METHODS[name] | more | {"economics": economics})
    names = [
        "availability",
        "planned_unavailability",
        "reduced_capacity",
        "shortfall",
        "production",
        "mdt" if counts_events else "uptime",
        "npv",
        "lost",
    ]
    exact = availsim.transient(plant, measures=names, method="exact").details["life"]
    simulated = availsim.simulate(plant, measures=names, runs=20_000).details["life"]
    for measure in names:
        reach = simulated[f"{measure}_high"][0] - simulated[f"{measure}_low"][0]
        assert abs(exact[measure][0] - simulated[measure][0]) <= reach + 1e-12, measure
