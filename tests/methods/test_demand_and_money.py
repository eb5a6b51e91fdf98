"""Random small plants with a demand, prices and a life. Every way to an exact answer must give the same one."""

import json
import random

import numpy as np
import pytest

import availsim
from tests.simulation.intervals import FAR, half_width
from tests.support import call, plant_of

LONG_RUN = ["availability", "production", "shortfall", "reduced_capacity", "full_capacity", "profit", "cost"]
OVER_TIME = ["production", "shortfall", "npv", "lost", "total_cost", "mean_production"]


def subsystem(dice, capacity):
    plain = {"mttf": dice.choice([200, 500, 2000]), "mttr": dice.choice([10, 40]), "capacity": capacity}
    modes = {"weep": {"mttf": 300, "mttr": 60, "capacity": 0.4}, "trip": {"mttf": 500, "mttr": 20}}
    return dice.choice(
        [
            plain,
            plain | {"capital_cost": 100, "failure_cost": 30},
            plain | {"units": dice.choice([2, 3]), "needed": 1, "failure_cost": 30},
            plain | {"units": 2, "running": 1, "start_failure": 0.05},
            plain | {"units": 2, "needed": 1, "common_cause": 0.1},
            plain | {"test": dice.choice([100, 730])},
            {"capacity": capacity, "modes": modes},
            {"stages": [{"mttf": 300, "mttr": 40, "capacity": 1}, {"mttf": 100, "mttr": 20, "capacity": 0.3}]},
        ]
    )


def priced_plant(seed):
    dice = random.Random(seed)
    plant = {"time_unit": "hour", "while_down": ("continue", "pause", "repair")[seed % 3], "allow": ["hidden-pause"]}
    levels = [dice.choice([0, 0.3, 0.6, 1, 1.25]), dice.choice([0.5, 1.1])]
    plant["profiles"] = {
        "load": {"step": dice.choice([100, 730]), "values": levels, "repeats": dice.random() < 0.6},
        "price": {"step": dice.choice([450, 730]), "values": [2, 20, 7], "repeats": dice.random() < 0.5},
    }
    if demand := dice.choice([None, 0.8, 1.3, "load", "load"]):
        plant["demand"] = demand
    names = "abc"[: dice.choice([2, 2, 3])]
    plant["subsystems"] = {name: subsystem(dice, dice.choice([0.5, 0.7, 1, 1.2 if demand else 1])) for name in names}
    if len(names) == 3:
        plant["structure"] = {"series": [{"parallel": ["a", "b"]}, "c"]}
    if dice.random() < 0.3:
        plant["shutdowns"] = {"wash": {"every": 730, "duration": 30, "cost": 100, "subsystems": ["a"]}}
    price, cost = dice.choice([5, "price"]), dice.choice(["downtime_cost", "busy_cost", "visit_cost", "fixed_cost"])
    return plant | {"economics": {"revenue": price, cost: price, "discount_rate": dice.choice([0, 0.3])}}


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.quick_cases(9)
def test_parts_the_full_chain_and_the_simulator_agree(seed):
    plant = plant_of(priced_plant(seed))
    for names, ask in [
        (LONG_RUN, lambda **how: availsim.steady(plant, LONG_RUN, max_events=200_000, **how)),
        (OVER_TIME, lambda **how: availsim.transient(plant, [700, 1500], OVER_TIME, max_events=200_000, **how)),
    ]:
        if (ours := ask()).error_kind == "confidence":
            assert names is LONG_RUN and plant.has_calendar
            continue
        whole, simulated = ask(full_chain=True), ask(method="simulation")
        for name in names:
            np.testing.assert_allclose(ours[name], whole[name], rtol=1e-6, atol=1e-8, err_msg=name)
            assert (np.abs(ours[name] - simulated[name]) <= FAR * half_width(simulated, name) + 1e-8).all(), name


def test_parts_that_pause_each_other_fall_short_of_a_demand():
    """With r the ratio of repair to life, the plant is down r₁ + r₂ for each unit of time that it is up."""
    subsystems = {"a": {"mttf": 200, "mttr": 30, "capacity": 0.7}, "b": {"mttf": 1000, "mttr": 10}}
    [row] = availsim.steady({"demand": 0.8, "subsystems": subsystems}, "shortfall,production").to_records()
    assert row == pytest.approx({"shortfall": 1, "production": 0.7 / 0.8 / 1.16})


VOLUMES = """
while_down: continue
life: 2 years
design_rate: 12000 t/d
parameters: {budget: 1e6 t, fine: 10 per t}
subsystems:
  pump: {failure_rate: 0, mttr: 1 h, capacity: 450 t/h}
demand: 500 t/h
measures: {share: lost / budget, fines: fine * lost, flow: delivered / (2 years) / (450 t/h)}
"""


@pytest.mark.parametrize("unit", ["hour", "day"])
def test_a_volume_beside_a_measure_is_in_the_plants_own_unit(unit):
    plant, lost = availsim.loads(f"time_unit: {unit}{VOLUMES}"), 50 * 17_520
    [row] = availsim.transient(plant, "2 years", "lost,share,fines,flow").to_records()
    assert [row[name] for name in ("lost", "share", "fines", "flow")] == pytest.approx([lost, lost / 1e6, 10 * lost, 1])
    swept = availsim.sweep(plant, {"budget": "1e6 t,2e6 t"}, measures="share")
    assert swept["budget"].tolist() == [1e6, 2e6] and swept["share"] == pytest.approx([lost / 1e6, lost / 2e6])
    for condition in ("lost <= 5e5 t", "lost <= 5e5", "lost <= budget / 2"):
        choices = {"pump.capacity": "450 t/h,475 t/h,500 t/h"}
        best = availsim.optimize(plant, choices, maximize="lost", subject_to=[condition])
        assert best["pump.capacity"][0] == 475


@pytest.mark.parametrize("by", ["subsystem", "wait"])
def test_a_peak_that_outlasts_a_tank_is_a_loss_of_the_design(by):
    """Each day's peak lacks 0.5 for 8 hours, and the tank gives 1 of those 4."""
    plant = {
        "time_unit": "hour",
        "profiles": {"town": {"step": 8, "values": [0.4, 0.4, 1.3], "repeats": True}},
        "demand": "town",
        "subsystems": {"works": {"capacity": 0.8, "mttf": 50_000, "mttr": 1}},
        "structure": {"series": ["works", {"tank": {"holds": 1}}]},
    }
    first = availsim.rank(plant, by, max_events=300_000).to_records()[0]
    assert (first[by], first["lost"]) == ("design", pytest.approx(3 * 365, rel=0.01))


@pytest.mark.parametrize("measure", ["price * pump.up", "plant.flow", "fitter.busy"])
def test_a_measure_that_only_histories_show_stops_no_command(measure):
    plant = {
        "profiles": {"price": {"step": 10, "values": [1, 3], "repeats": True}},
        "crews": {"fitter": {"size": 1, "discipline": "fifo"}},
        "subsystems": {"pump": {"mttf": 200, "mttr": 30, "crews": "fitter"}},
        "economics": {"revenue": "price"},
        "measures": {"own": measure},
    }
    assert call("check", "-", "--strict", stdin=json.dumps(plant)).exit_code == 0
    formulas = call("formula", "-", "--measure", "all", stdin=json.dumps(plant))
    assert "A = 20 / 23" in formulas.output and "No formula for own" in formulas.output


DAY_AND_NIGHT = {
    "states": {"day": 1, "night": 0.2},
    "transitions": [
        {"from": "day", "to": "night", "time": {"fixed": 12}},
        {"from": "night", "to": "day", "time": {"fixed": 12}},
    ],
}


def test_a_demand_or_a_price_keeps_in_step_with_a_cycle_of_fixed_times():
    plant = {"subsystems": {"sun": DAY_AND_NIGHT}, "profiles": {"p": {"step": 12, "values": [1, 0.2], "repeats": True}}}
    assert availsim.steady(plant | {"demand": "p"}, "production", max_events=10**5)["production"][0] == pytest.approx(1)
    profit = availsim.steady(plant | {"economics": {"revenue": "p"}}, "profit", max_events=10**5)["profit"][0]
    assert profit == pytest.approx((1 + 0.2 * 0.2) / 2, rel=0.01)


def test_cycles_that_a_shared_clock_keeps_stay_in_step():
    washes = [{"from": state, "to": "wash", "time": {"fixed": 20}, "clock": "due"} for state in ("clean", "fouled")]
    others = [{"from": "clean", "to": "fouled", "rate": 0.05}, {"from": "wash", "to": "clean", "time": {"fixed": 4}}]
    one = {"states": {"clean": 1, "fouled": 0.8, "wash": 0}, "transitions": washes + others}
    plant = {"while_down": "continue", "subsystems": {"a": one, "b": one}}
    assert availsim.steady(plant, "availability", max_events=10**6)["availability"][0] == pytest.approx(
        20 / 24, rel=0.01
    )


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_shutdown_is_paid_for_in_the_year_in_which_it_takes_place(method):
    plant = {
        "time_unit": "year",
        "life": 4,
        "subsystems": {"pump": {"mttf": 1, "mttr": 0.001}},
        "shutdowns": {"turnaround": {"first": 0, "every": 2, "duration": 0.05, "cost": 100}},
        "economics": {"discount_rate": 0.1},
    }
    table = availsim.transient(plant, measures="total_cost,npv", method=method, max_events=10**5)
    assert table["total_cost"] == pytest.approx([100, 0, 100, 0])
    assert table.details["life"]["npv"][0] == pytest.approx(-100 - 100 / 1.1**2, rel=1e-9)


def test_the_losses_of_a_life_see_a_short_spell_of_failures():
    """For 100 hours `a` is down with the chance (1 − exp(−0.15 t)) / 3, and the last repair takes 10 more."""
    spell = {"failure_rate": "0.05 if 30000 < t < 30100 else 0", "mttr": 10}
    plant = {"while_down": "continue", "life": 87_600, "subsystems": {"a": spell, "b": {"mttf": 1e6, "mttr": 10}}}
    first = availsim.rank(plant, max_events=10**6).to_records()[0]
    assert (first["subsystem"], first["hours_down_per_year"]) == (
        "a",
        pytest.approx((100 - 1 / 0.15 + 10) / 3 / 10, rel=0.03),
    )


def test_a_perfect_subsystem_keeps_its_capacity_above_the_design_rate():
    moves = [{"from": a, "to": b, "rate": 0.01} for a, b in (("good", "worn"), ("worn", "good"))]
    plant = {"demand": 1.4, "subsystems": {"a": {"states": {"good": 1.5, "worn": 1}, "transitions": moves}}}
    assert availsim.rank(plant, measure="production")["production_if_perfect"][0] == pytest.approx(0.2 / 1.4)


def behind_a_tank(pumps, demands, holds):
    return {
        "time_unit": "hour",
        "life": 4000,
        "profiles": {"town": {"step": 1000, "values": demands, "repeats": True}},
        "demand": "town",
        "subsystems": {"pumps": pumps},
        "structure": {"series": ["pumps", {"tank": {"holds": holds}}]},
    }


def test_a_failure_that_a_standby_covers_is_not_blamed_for_a_peak():
    pumps = {"units": 6, "running": 2, "needed": 1, "capacity": 0.6, "mttf": 2000, "mttr": 100}
    first = availsim.rank(behind_a_tank(pumps, [1.25, 0.8], 6), max_events=10**5).to_records()[0]
    assert (first["subsystem"], first["lost"]) == ("design", pytest.approx(2 * (0.05 * 1000 - 6), rel=0.01))


def test_a_peak_that_finds_the_tank_drained_is_blamed_on_the_failures():
    plant = behind_a_tank({"mttf": 2000, "mttr": 100}, [1.04, 0.9], 50)
    assert availsim.rank(plant, max_events=10**5)["subsystem"].tolist() == ["pumps"]


def test_volumes_are_compared_in_one_time_unit():
    plant = {"life": "1 year", "demand": 1, "subsystems": {"pump": {"mttf": "100 h", "mttr": "10 h"}}}
    table = availsim.compare([plant | {"time_unit": "hour"}, plant | {"time_unit": "day"}], "lost")
    assert table["lost"][1] == pytest.approx(table["lost"][0])
