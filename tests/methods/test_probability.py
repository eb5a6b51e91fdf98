"""`probability`: each unit is failed from time 0, for good, with this chance."""

import math

import numpy as np
import pytest
import sympy
from scipy import stats

import availsim
from tests import reference
from tests.methods.test_extras_against_reference import assert_agrees, assert_same
from tests.reference.random_plants import random_plant
from tests.simulation.intervals import compared
from tests.support import CASES, call, figures, plant_of

LOOP = CASES / "fixed-chance.yaml"
EXTRAS = [("chances",), ("chances", "modes", "structure", "trains"), ("chances", "calendar")]
PUMP = {"mttf": 100, "mttr": 10}


def drawn_plant(seed):
    return random_plant(seed, shape=["any", "independent"][seed % 2], extras=EXTRAS[seed % 3])


def one(table):
    return table.to_records()[0]


def in_series(count, subsystem, **more):
    return {"subsystems": {f"e{k}": dict(subsystem) for k in range(count)} | more, "while_down": "continue"}


@pytest.mark.parametrize("seed", range(18))
def test_random_plants_agree_with_the_reference(seed):
    assert_agrees(drawn_plant(seed), [0, 0.7, 84])


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_independent_parts_and_the_draws_one_by_one_give_the_same(seed):
    plant = plant_of(drawn_plant(2 * seed + 1))
    assert_same(one(availsim.steady(plant, method="exact")), one(availsim.steady(plant, full_chain=True)))


def test_the_simulator_agrees_from_time_0_on():
    covered = []
    for seed in range(9):
        plant, times = plant_of(drawn_plant(seed)), [0, 4.1, 60]
        simulated = availsim.simulate(plant, times, "all", runs=4000, seed=seed, jobs=1)
        covered += compared(simulated, availsim.transient(plant, times, "all", method="exact"), seed)
    assert len(covered) > 50 and np.mean(covered) > 0.9


@pytest.mark.parametrize("while_down", ["pause", "continue"])
def test_being_down_from_the_start_counts_as_a_life_of_0_and_as_no_failure(while_down):
    plant = plant_of({"while_down": while_down, "subsystems": {"operator": {"probability": 0.2}, "pump": PUMP}})
    assert availsim.steady(plant)["mttf"] == pytest.approx([0.8 * 100])
    rows = availsim.transient(plant, [0, 50], "reliability,failures")
    assert rows["reliability"] == pytest.approx([0.8, 0.8 * math.exp(-0.5)])
    alone = availsim.transient(plant_of({"subsystems": {"pump": PUMP}}), [0, 50], "failures")
    assert rows["failures"] == pytest.approx(0.8 * alone["failures"])
    simulated = availsim.steady(plant, "mttf", method="simulation", jobs=1)
    assert simulated["mttf_low"] < 80 < simulated["mttf_high"] < 83


def test_it_brings_no_work():
    row = one(availsim.steady(availsim.load(LOOP), "busy,mttf,mdt"))
    assert row == {"busy": pytest.approx(10 / 1010), "mttf": None, "mdt": None}


def test_many_units_with_a_common_cause():
    bank = {"units": 60, "needed": 55, "probability": 0.02, "common_cause": 0.1}
    plant = plant_of(in_series(1, PUMP, bank=bank))
    up = 100 / 110 * (1 - 0.002) * stats.binom.cdf(5, 60, 0.018)
    assert availsim.steady(plant, "availability")["availability"] == pytest.approx([up], rel=1e-12)


def test_many_named_units_are_not_gone_through():
    bank = {"units": {f"u{k}": {} for k in range(40)}, "needed": 36, "probability": 0.1}
    row = availsim.steady(plant_of({"subsystems": {"bank": bank}}), "availability", jobs=1)
    assert row["availability_low"] - 0.005 < stats.binom.cdf(4, 40, 0.1) < row["availability_high"] + 0.005


def test_too_many_draws_beside_a_calendar_are_exact_by_parts():
    tested = {"failure_rate": 1e-3, "mttr": 8, "test": 100}
    document = in_series(12, {"probability": 0.01}, valve=tested)
    alone = {"while_down": "continue", "subsystems": {"valve": tested}}
    plant, names = plant_of(document), ["availability", "uptime"]
    expected = reference.steady(alone)["availability"] * 0.99**12
    assert availsim.steady(plant, names[0], method="exact")[names[0]] == pytest.approx([expected])
    [expected] = reference.transient(alone, [250])
    row = one(availsim.transient(plant, [250], names, method="exact"))
    assert [row[name] for name in names] == pytest.approx([expected[name] * 0.99**12 for name in names])


def test_too_many_tied_draws_are_simulated_and_the_interval_allows_for_a_rare_one():
    plant = plant_of(in_series(12, {"probability": 1e-6}, pump={"mttf": 1e6, "mttr": 1}) | {"while_down": "repair"})
    with pytest.raises(availsim.SolveError, match="more than 256 combinations"):
        availsim.steady(plant, "unavailability", method="exact")
    row = availsim.steady(plant, "unavailability,mttf", max_events=200_000, jobs=1)
    assert row["unavailability_low"] < 1.299e-5 < 1.3e-5 < row["unavailability_high"]
    assert "each combination" in row.notes["mttf"]


@pytest.mark.parametrize("while_down", ["pause", "continue"])
def test_a_large_plant_that_is_never_repaired_has_its_exact_reliability_and_mttf(while_down):
    """Of 40 alike, 30 are needed. The failure of one with k left comes at the rate k λ."""
    units = in_series(40, {"failure_rate": 0.01, "repair_rate": 0}, operator={"probability": 0.1})
    voted = {"parallel": [f"e{k}" for k in range(40)], "needed": 30}
    plant = plant_of(units | {"while_down": while_down, "structure": {"series": ["operator", voted]}})
    mttf = 0.9 * sum(100 / k for k in range(30, 41))
    assert availsim.steady(plant, "mttf", method="exact")["mttf"] == pytest.approx([mttf], rel=1e-10)
    row = one(availsim.transient(plant, [25], "reliability,availability,failures", method="exact"))
    lasts = stats.binom.sf(29, 40, math.exp(-0.25))
    expected = {"t": 25, "reliability": 0.9 * lasts, "availability": 0.9 * lasts, "failures": 0.9 * (1 - lasts)}
    assert row == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("while_down", ["repair", "continue"])
def test_a_sweep_from_0_to_1(while_down):
    plant = plant_of({"while_down": while_down, "subsystems": {"operator": {"probability": 0.2}, "pump": PUMP}})
    rows = availsim.sweep(plant, {"operator.probability": [0, 0.25, 1]}, measures="availability,mttf")
    assert rows["availability"] == pytest.approx(np.array([1, 0.75, 0]) * 100 / 110)
    assert rows["mttf"] == pytest.approx([100, 75, 0])


def test_it_replaces_a_failure_and_a_repair_that_are_set_or_inherited():
    document = {"types": {"pump": PUMP}, "subsystems": {"a": {"type": "pump", "probability": 0.5}, "b": PUMP}}
    plant = plant_of(document, overrides={"b.probability": "10%"})
    assert availsim.steady(plant)["availability"] == pytest.approx([0.45])


def test_the_rankings():
    operator, alarm, relief = 0.01, 10 / 1010, 0.02**2
    cuts = figures("rank", LOOP, "--by", "cut")["rows"]
    expected = {"operator + relief": operator * relief, "alarm + relief": alarm * relief}
    assert {row["cut"]: row["probability"] for row in cuts} == pytest.approx(expected)
    rows = {row["subsystem"]: row for row in figures("rank", LOOP, "--by", "importance")["rows"]}
    assert rows["operator"]["birnbaum"] == pytest.approx((1 - alarm) * relief)
    for rule in ("continue", "pause"):
        rows = {row["subsystem"]: row for row in figures("rank", LOOP, "--set", f"while_down={rule}")["rows"]}
        assert rows["operator"]["gain_if_perfect"] == pytest.approx(operator * (1 - alarm) * relief)


def test_the_states_of_all_draws_are_shown():
    rows = figures("show", LOOP, "--t", "0")["rows"]
    chances = {row["description"]: row["probability"] for row in rows if row["probability"]}
    assert len(rows) == 12 and len(chances) == 6
    assert chances["operator: failed; relief: 1 failed"] == pytest.approx(0.01 * 2 * 0.02 * 0.98)
    assert "several first states" in call("show", LOOP, "equations").stderr


def test_the_closed_form():
    subsystems = {"pair": {"units": 2, "needed": 1, "probability": "p"}, "pump": {"failure_rate": "a", "mttr": 1}}
    plant = plant_of({"parameters": {"p": 0, "a": 0.1}, "subsystems": subsystems})
    p, a = sympy.symbols("p a")
    assert sympy.simplify(availsim.formula(plant) - (1 - p**2) / (1 + a)) == 0
    assert sympy.simplify(availsim.formula(plant, "mttf") - (1 - p**2) / a) == 0


def test_a_trace_starts_with_the_failure():
    plant = "subsystems: {operator: {probability: 1}, pump: {mttf: 100, mttr: 10}}"
    _, first, last = figures("trace", "-", "--t", 1000, stdin=plant)["rows"]
    assert (first["t"], first["subsystem"], first["event"], first["capacity"]) == (0, "operator", "failure", 0)
    assert last["event"] == "end"


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"subsystems: {{a: {{probability: 0.1, {key}}}}}"
            for key in ["mttf: 5", "mttr: 5", "test: 5", "crews: 1", "start_failure: 0.1", "modes: {m: {mttf: 5}}"]
        ),
        "subsystems: {a: {probability: 0.1, needed: 1, units: {x: {mttr: 5}, y: {}}}}",
        "subsystems: {a: {probability: 0.1}}\ninitial: {a: 1}",
        "subsystems: {a: {probability: 0.1}}\nshocks: {flood: {rate: 1, fails: a}}",
    ],
)
def test_what_does_not_go_with_it_is_refused(text):
    with pytest.raises(availsim.PlantError, match=r"error\[conflict\].*'probability'"):
        availsim.loads(text)


def test_a_list_has_its_column_read_only_where_a_row_has_no_other_failure(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text("name,mttf,mttr,Probability\npump,90,10,high\n")
    assert availsim.steady(availsim.load(path))["availability"] == pytest.approx([0.9])
    path.write_text("name,mttf,mttr,Probability (%)\npump,90,10,\noperator,,,50\n")
    assert availsim.steady(availsim.load(path))["availability"] == pytest.approx([0.45])


@pytest.mark.parametrize("key", [{"repair_at": "stop"}, {"warning": {"time": 5, "inspect": 1, "duration": 1}}])
def test_a_key_of_repairs_is_refused_beside_a_probability(key):
    with pytest.raises(availsim.PlantError, match="does not go with 'probability'"):
        availsim.load({"subsystems": {"operator": {"probability": 0.01} | key}})
