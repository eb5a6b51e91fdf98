"""The reference and its simulation reproduce the worked cases."""

import json
from pathlib import Path

import pytest
import yaml

from tests.reference import size, steady, transient
from tests.reference.random_plants import MOST_STATES, random_plant
from tests.reference.simulation import MEASURES, simulate
from tests.reference.values import in_hours

CASES = Path(__file__).parent.parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))


def load(name):
    return in_hours(yaml.safe_load((CASES / name).read_text(encoding="utf-8")))


def plant_of(command):
    """The plant that a command names, with its --set options applied."""
    words = command.split()
    doc = load(words[1])
    for position, word in enumerate(words):
        if word == "--set":
            path, value = words[position + 1].split("=")
            *parents, key = ["parameters", path] if path in doc.get("parameters", {}) else path.split(".")
            holder = doc
            for parent in parents:
                holder = holder[parent]
            holder[key] = yaml.safe_load(value)
    return doc


def cases(topics, verbs):
    chosen = [case for case in EXPECTED if case["topic"] in topics and case["command"].split()[0] in verbs]
    return [pytest.param(case, id=case["command"]) for case in chosen]


@pytest.mark.parametrize("case", cases({"papers", "plants"}, {"steady", "run"}))
def test_worked_case(case):
    words, doc = case["command"].split(), plant_of(case["command"])
    if words[0] == "steady":
        rows = [steady(doc)]
    else:
        rows = transient(doc, [row.get("t") or float(words[words.index("--t") + 1]) for row in case["rows"]])
    for got, expected in zip(rows, case["rows"], strict=True):
        for name, value in expected.items():
            wanted = None if value is None else pytest.approx(value, rel=case["rtol"], abs=case["atol"])
            assert got[name] == wanted, name


def test_levels_and_downtime_shares():
    unit = {"failure_rate": 1, "repair_rate": 1}
    result = steady({"while_down": "continue", "subsystems": {"a": unit | {"capacity": 0.5}, "b": unit}})
    assert result["levels"] == pytest.approx({0: 0.75, 0.5: 0.25})
    assert result["downtime_share"] == pytest.approx({"a": 0.5, "b": 0.5})


def test_size_tells_identical_units_apart():
    doc = {"subsystems": {"pumps": {"units": 2, "needed": 1, "crews": 1, "mttf": 10, "mttr": 1}}}
    assert size(doc, 5) == 5
    assert size(doc, 4) is None


def test_a_plant_that_ages_is_refused():
    with pytest.raises(ValueError, match="ages"):
        steady(load("weibull-unit.yaml"))


@pytest.mark.parametrize("shape", ["any", "paused", "independent"])
@pytest.mark.parametrize("ageing", [False, True])
def test_random_plants_are_small_and_repeatable(shape, ageing):
    for seed in range(4):
        doc = random_plant(seed, ageing, shape)
        assert yaml.safe_load(yaml.safe_dump(doc, sort_keys=False)) == random_plant(seed, ageing, shape)
        assert size(doc, MOST_STATES)


def assert_within_sampling_error(rows, expected_rows, runs):
    for got, expected in zip(rows, expected_rows, strict=True):
        for name in {*MEASURES, "cost_of_events"} & set(expected):
            # An outcome too rare to turn up leaves a standard error of 0.
            slack = 4 * got[f"{name}_se"] + 4 / runs * max(1, expected[name])
            assert got[name] == pytest.approx(expected[name], abs=slack), (name, got["t"])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.quick_cases(1)
def test_simulation_agrees_with_the_chain(seed):
    doc, times = random_plant(seed), [0, 10, 60]
    assert_within_sampling_error(simulate(doc, times, 800, seed), transient(doc, times), 800)


@pytest.mark.parametrize("case", cases({"ageing"}, {"run"}))
@pytest.mark.quick_cases(1)
def test_simulation_of_ageing_case(case):
    rows = simulate(plant_of(case["command"]), [row["t"] for row in case["rows"]], 600, 1)
    assert_within_sampling_error(rows, case["rows"], 600)


@pytest.mark.parametrize(
    ("command", "unavailability"),
    [
        ("steady fixed-repair.yaml", 0.0259372),
        ("steady age-replacement.yaml --set interval=200", 0.0213315),
        ("steady age-replacement.yaml --set interval=800", 0.0295270),
    ],
)
@pytest.mark.long
def test_long_simulation_of_ageing_case(command, unavailability):
    [row] = simulate(plant_of(command), [80_000], 20, 1)
    assert row["uptime"] == pytest.approx(80_000 * (1 - unavailability), abs=4 * row["uptime_se"])


def fixed(life, repair):
    return {"time_to_failure": {"fixed": life}, "time_to_repair": {"fixed": repair}}


def course(doc, name, times):
    return [row[name] for row in simulate(doc, times, 2, 0)]


def test_a_paused_clock_stops():
    doc = {"subsystems": {"a": fixed(10, 5), "b": fixed(12, 1)}}
    assert course(doc, "availability", [9, 10, 16, 17.5, 18.5]) == [1, 0, 1, 0, 1]


def test_interrupted_work_is_resumed():
    doc = {
        "while_down": "continue",
        "crews": {"fitter": {"size": 1, "discipline": "preemptive"}},
        "subsystems": {"a": fixed(12, 3) | {"crews": "fitter"}, "b": fixed(10, 5) | {"crews": "fitter"}},
    }
    assert course(doc, "availability", [17.5, 18.5]) == [0, 1]


def test_overdue_maintenance_takes_the_oldest_unit_first():
    # Unit a is repaired from 1 to 21, and by then b and c are overdue. Only c has run all the time.
    units = {
        "a": fixed(1, 20) | {"capacity": 0.1},
        "b": fixed(99, 2) | {"capacity": 0.2},
        "c": fixed(99, 2) | {"capacity": 0.4},
    }
    bank = {"units": units, "needed": 1, "maintenance": {"every": 10, "duration": {"fixed": 0.25}}}
    doc = {"subsystems": {"bank": bank}, "initial": {"bank": ["b"]}}
    assert course(doc, "production", [20, 21.1, 21.3, 21.6]) == pytest.approx([0.6, 0.3, 0.5, 0.7])


def test_each_order_has_its_own_clock():
    # Parts ordered at 1 and 3 arrive at 11 and 13.
    units = {"a": fixed(1, 0.5) | {"capacity": 0.25}, "b": fixed(3, 0.5) | {"capacity": 0.5}}
    bank = {"units": units, "needed": 1, "spares": {"stock": 0, "lead_time": {"fixed": 10}}}
    doc = {"subsystems": {"bank": bank}}
    assert course(doc, "production", [11.4, 11.6, 13.4, 13.6]) == [0, 0.25, 0, 0.25]
