"""Each shortcut gives what the plain method would, or declines."""

import math

import numpy as np
import pytest
import yaml

import availsim
from availsim.simulation.experiment import Experiment
from tests import plants, real_plants
from tests.methods import shortcut_study
from tests.simulation.intervals import FAR, covers, half_width
from tests.support import CASES, call, plant_of

SIMULATED = {"method": "simulation", "precision": "3%", "max_events": 4_000_000}


def document_of(name):
    return yaml.safe_load((CASES / f"{name}.yaml").read_text("utf-8"))


def assert_near(table, name, exact, widest, row=0):
    assert abs(table[name][row] - exact) <= FAR * half_width(table, name)[row], table.to_records()
    assert half_width(table, name)[row] <= widest * abs(exact)


@pytest.fixture
def events(monkeypatch):
    """Counts those of all simulations."""
    counted, add = [], Experiment._add
    monkeypatch.setattr(
        Experiment, "_add", lambda self, outcome: (counted.append(outcome.task.events), add(self, outcome))
    )
    return counted


@pytest.mark.parametrize("first", [1, 8])
@pytest.mark.long
def test_the_default_answers_agree_with_the_plain_method_on_plants_of_every_kind(first):
    trials = [trial for seed in range(first, first + 5) for trial in shortcut_study.trials(seed)]
    misses = np.array([trial.miss for trial in trials])
    assert [trial for trial in trials if trial.miss > FAR] == []
    assert len(trials) > 40 and np.isnan(misses).mean() < 0.1 and (misses <= 1).mean() > 0.85


@pytest.mark.parametrize("while_down", ["continue", "pause"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.quick_cases(2)
def test_schedules_that_start_in_step_have_drifted_apart_in_the_long_run(while_down, seed):
    """Each unit is down for d / (1 + d) of the time. In step, they would overlap some ten times as much."""
    document = document_of("services-in-step") | {"while_down": while_down}
    document["types"]["compressor"]["maintenance"]["duration"] = {"fixed": 400}
    d = 3 / 4380 + 8 / 17520 + 400 / 8000
    table = availsim.steady(plant_of(document), "unavailability", seed=seed, **SIMULATED)
    assert_near(table, "unavailability", (d / (1 + d)) ** 2, 0.4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.quick_cases(2)
def test_an_overlap_of_schedules_that_few_histories_show_is_allowed_for(seed):
    """The header makes outages common, so a few histories would seem to be enough."""
    document = document_of("services-in-step")
    document["subsystems"]["header"] = {"mttf": 20_000, "mttr": 1}
    document["structure"] = {"series": [document["structure"], "header"]}
    exact = 1 - (1 - 1.701125937e-05) * 20_000 / 20_001
    table = availsim.steady(plant_of(document), "unavailability", seed=seed, **SIMULATED | {"precision": "10%"})
    assert_near(table, "unavailability", exact, 0.12)
    assert availsim.steady(plant_of(document), "unavailability")["unavailability"][0] == pytest.approx(exact, rel=1e-8)


def test_the_mean_time_to_use_up_a_standby_that_fails_early():
    """The diesel runs one hour in 1,001, and the plant fails when it does."""
    document = document_of("mttf-wearing-standby")
    document["subsystems"]["power"]["units"]["diesel"]["time_to_failure"] = {"weibull": {"shape": 0.7, "mean": 2000}}
    assert_near(availsim.steady(plant_of(document), "mttf", **SIMULATED), "mttf", 2000 * 1001 + 2000, 0.08)


def test_a_mean_time_that_rests_on_wear_too_slow_to_simulate_is_refused():
    document = document_of("mttf-wearing-standby")
    document["subsystems"]["power"]["units"]["grid"]["mttr"] = 0.002
    with pytest.raises(availsim.SolveError, match=r"'power' takes about .* to settle.*`availsim run`"):
        availsim.steady(plant_of(document), "mttf", **SIMULATED)


@pytest.mark.long
def test_a_standby_that_stays_failed_long_after_its_call():
    """Its failures come only in branches, and a third of the downtime comes from the calls that follow them."""
    units = {"grid": {"mttf": 2000, "mttr": 2}, "diesel": {"mttf": 1e8, "mttr": 1000}}
    plant = plant_of({"while_down": "continue", "subsystems": {"power": {"running": 1, "units": units}}})
    exact = availsim.steady(plant, "unavailability")["unavailability"][0]
    table = availsim.steady(plant, "unavailability", **SIMULATED | {"max_events": 20_000_000})
    assert_near(table, "unavailability", exact, 0.04)


def test_a_part_on_order_keeps_a_branch_open():
    document = document_of("one-fitter-spares")
    document["subsystems"] = {"export": document["subsystems"]["export"] | {"spares": {"stock": 1, "lead_time": 1000}}}
    plant = plant_of(document | {"structure": {"series": ["export"]}})
    exact = availsim.steady(plant, "unavailability")["unavailability"][0]
    assert_near(availsim.steady(plant, "unavailability", **SIMULATED), "unavailability", exact, 0.03)


def test_outages_that_outlast_a_tank_with_a_fitter_each():
    """A pair that is down stays so for an exponential time of the mean m, and outlasts the tank with exp(−48 / m)."""
    document = document_of("one-fitter-buffer")
    pair = {"configuration": "2x100%", "mttf": 26_280, "mttr": 24, "crews": 1}
    document |= {"subsystems": {"export": pair}, "crews": {}}
    document["structure"] = {"series": ["export"], "buffer": {"lasts": 48, "refills_in": 0}}
    ratio = 24 / 26_280
    exact = ratio**2 / (1 + ratio + ratio**2) * math.exp(-2)
    assert_near(availsim.steady(plant_of(document), "unavailability", **SIMULATED), "unavailability", exact, 0.03)


@pytest.mark.long
def test_two_hidden_failures_that_a_plain_sample_would_seldom_see_together():
    """The machine's outages are common. The sensors' come once in 5,000 years, and make a fifth of the downtime."""
    sensors = {"units": 3, "needed": 2, "capacity": 0.5, "mttf": 1e6, "mttr": 4, "test": 8760}
    plant = plant_of(
        {"while_down": "continue", "subsystems": {"machine": {"mttf": 1000, "mttr": 0.3}, "sensors": sensors}}
    )
    exact = availsim.steady(plant, "unavailability")["unavailability"][0]
    tables = [availsim.steady(plant, "unavailability", seed=seed, jobs=1, **SIMULATED) for seed in range(12)]
    assert sum(covers(table, "unavailability", exact) for table in tables) >= 10


@pytest.mark.parametrize("while_down", ["pause", "repair", "continue"])
def test_gains_with_a_long_shutdown(while_down):
    document = plants.units([(0.01, 1), (0.002, 0.1)], while_down=while_down)
    plant = plant_of(document | {"shutdowns": {"overhaul": {"every": 1000, "duration": 200}}})
    exact = {row["subsystem"]: row["gain_if_perfect"] for row in availsim.rank(plant, method="exact").to_records()}
    table = availsim.rank(plant, **SIMULATED | {"precision": "0.1%"})
    for row, name in enumerate(table["subsystem"]):
        if name != "overhaul":
            assert_near(table, "gain_if_perfect", exact[name], 0.04, row)


def test_the_largest_losses_get_their_gains_first_when_the_work_runs_out():
    document = plants.units([(0.001 * k, 1) for k in range(1, 9)], while_down="continue")
    document["structure"] = {"series": list(document["subsystems"]), "buffer": {"lasts": 0.1, "refills_in": 1}}
    table = availsim.rank(plant_of(document), precision="5%", max_events=100_000)
    assert np.isfinite(table["gain_if_perfect"]).tolist() == [True] * 5 + [False] * 3
    assert "give --max-events" in table.notes["gain_if_perfect"]


def test_a_steep_elasticity_has_no_bias_from_its_step():
    """U = r / (1 + r) with r = 0.01 / k⁴. A plain difference over ±10% would give −4.16."""
    document = {"parameters": {"k": 1}, "subsystems": {"a": {"failure_rate": "0.01 / k**4", "repair_rate": 1}}}
    table = availsim.rank(
        plant_of(document), "parameter", measure="unavailability", **SIMULATED | {"precision": "0.3%"}
    )
    assert_near(table, "elasticity", -4 / 1.01, 0.015, table["parameter"].tolist().index("k"))


def test_a_shutdown_does_not_hide_that_no_failure_was_seen():
    pair = {"units": 3, "needed": 1, "mttf": 1e5, "mttr": 10}
    plant = plant_of({"subsystems": {"a": pair}, "shutdowns": {"stop": {"every": 8760, "duration": 480}}})
    exact, simulated = (
        next(row for row in availsim.rank(plant, **options).to_records() if row["subsystem"] == "a")
        for options in ({"method": "exact"}, SIMULATED)
    )
    for name in ("hours_down_per_year", "downtime_share", "gain_if_perfect"):
        assert simulated[f"{name}_low"] <= exact[name] <= simulated[f"{name}_high"]
    table = availsim.steady(plant, "unavailability", **SIMULATED)
    assert table["unavailability_high"][0] >= availsim.steady(plant, "unavailability")["unavailability"][0]


def test_tiny_shares_of_a_ranking_with_branches_lie_within_their_limits():
    plant = availsim.load(CASES / "hall-30.yaml")
    exact = {row["mode"]: row for row in availsim.rank(plant, "mode", method="truncation").to_records()}
    rows = availsim.rank(plant, "mode", method="simulation", precision="5%", max_events=3_000_000).to_records()
    missed = [
        row["mode"]
        for row in rows
        if row["downtime_share_high"] < exact[row["mode"]]["downtime_share_low"]
        or row["downtime_share_low"] > exact[row["mode"]]["downtime_share_high"]
    ]
    assert len(missed) <= 0.1 * len(rows), missed


def test_a_loss_that_was_never_seen_has_an_upper_limit():
    plant = plant_of({"subsystems": {"a": {"time_to_failure": {"fixed": 1e6}, "mttr": 1}}})
    table = availsim.rank(plant, time=10, method="simulation", max_events=100_000)
    assert table["hours_down_per_year"][0] == 0 < table["hours_down_per_year_high"][0]


def test_a_cut_outside_the_standby_trains_is_solved_by_itself():
    table = availsim.rank(availsim.load(CASES / "data-hall.yaml"), "cut", max_events=300_000)
    row = table["cut"].tolist().index("ATS")
    assert (
        table["probability"][row] == pytest.approx(5 / 876_005, rel=1e-9)
        and half_width(table, "probability")[row] < 1e-12
    )


def test_an_own_measure_with_units_is_compared_in_one_time_unit():
    document = {"subsystems": {"a": {"mttf": "200 h", "mttr": "10 h"}}, "measures": {"waste": "a.failed * 3/h"}}
    table = availsim.compare(
        [plant_of(document | {"time_unit": unit, "name": unit}) for unit in ("hour", "day")], "waste"
    )
    assert table["waste"] == pytest.approx([3 / 21, 3 / 21])


@pytest.mark.parametrize("bound", [0, 1e-6, -50])
def test_an_optimum_on_a_bound_near_zero(bound):
    plant = availsim.load(CASES / "break-even.yaml")
    best = availsim.optimize(plant, {"K": "0..10000"}, minimize="price", subject_to=f"profit >= {bound}")
    assert best["K"][0] == pytest.approx((700 + bound) * 1.1, rel=1e-5)


def test_a_requirement_that_plainly_holds_takes_one_round(events):
    document = plants.units([(0.001, 1)], require="availability >= 0.9")
    result = call("check", "-", "--method", "simulation", "--precision", "0.1%", stdin=yaml.safe_dump(document))
    assert result.exit_code == 0 and sum(events) < 1_000_000


def test_choices_that_are_far_apart_are_told_apart_roughly(events):
    plant = plant_of(plants.units([(0.01, 1)]))
    options = {"method": "simulation", "precision": "0.2%"}
    best = availsim.optimize(plant, {"u0.repair_rate": [0.1, 0.2, 0.5, 1]}, maximize="availability", **options)
    assert best["u0.repair_rate"][0] == 1 and best.to_dict()["proven"]
    assert_near(best, "availability", 1 / 1.01, 0.002 * 0.01)
    searching = sum(events)
    availsim.steady(plant, "availability", **options)
    assert searching < 3 * (sum(events) - searching)


def test_a_simulated_year_takes_work_in_step_with_the_plant(events):
    work = []
    for items in (100, 1000):
        availsim.simulate(plant_of(real_plants.mixed(items)), 5 * 8760, "mean_availability", runs=200)
        work.append(sum(events) - sum(work))
    assert work[1] < 15 * work[0]


def test_by_default_the_precision_of_a_run_governs_its_whole_span(events):
    table = availsim.transient(availsim.load(CASES / "gas-plant.yaml"), "1yr:5yr:1yr", precision="5%")
    assert not table.warnings and sum(events) < 6_000_000
    assert half_width(table, "uptime")[-1] <= 0.05 * (5 * 8760 - table["uptime"][-1]) * 1.2
