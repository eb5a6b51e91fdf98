"""The reference reproduces the worked cases of failure modes, the calendar and the structure."""

import math

import pytest

from availsim.reader.keys import ALIASES, SECTIONS, Either, ListOf, Named
from tests.reference import steady, transient
from tests.reference.random_extras import EXTRAS
from tests.reference.random_operation import operated_plant
from tests.reference.random_plants import random_plant
from tests.reference.simulation import simulate
from tests.reference.test_reference import EXPECTED, assert_within_sampling_error, course, fixed, load
from tests.reference.values import in_hours
from tests.support import plant_of


def worked_case(beginning):
    [case] = [case for case in EXPECTED if case["command"].startswith(beginning)]
    words = case["command"].split()
    time = float(in_hours(words[3])) if words[2] == "--t" and ":" not in words[3] else None
    return load(words[1]), time, case


@pytest.mark.parametrize(
    "command",
    [
        *(f"steady {name}.yaml" for name in ["delay", "proof-test", "staggered", "standby-test", "shutdown"]),
        *(f"steady {name}.yaml" for name in ["day-shift", "shared-power", "network"]),
        *(f"run {name}.yaml" for name in ["shocks", "proof-test", "day-shift"]),
    ],
)
def test_exact_case(command):
    doc, time, case = worked_case(command)
    row = steady(doc) if time is None else transient(doc, [time])[0]
    [expected] = case["rows"]
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=case["rtol"], abs=0)


def test_production_of_each_year():
    doc, _, case = worked_case("run shutdown.yaml")
    totals = [row["t"] * row["mean_production"] for row in transient(doc, [0, 8760, 2 * 8760, 3 * 8760])]
    yearly = [(totals[year + 1] - totals[year]) / 8760 for year in range(3)]
    assert yearly == pytest.approx([row["mean_production"] for row in case["rows"]], rel=1e-6)


@pytest.mark.parametrize("command", ["run already-aged.yaml", "run standby-train.yaml"])
@pytest.mark.quick_cases(1)
def test_simulated_reliability(command):
    doc, time, case = worked_case(command)
    [row], [expected] = simulate(doc, [time], 4000, 1), case["rows"]
    reliability = expected.get("reliability") or 1 - expected["unreliability"]
    assert row["reliability"] == pytest.approx(reliability, abs=4 * row["reliability_se"])


@pytest.mark.parametrize(
    ("name", "time"),
    [("modes", 6e5), ("minimal-repair", 1e5), ("battery", 2e5), ("reservoir", 3e4), ("two-machines", 1e4)],
)
@pytest.mark.quick_cases(1)
def test_simulated_long_run(name, time):
    doc, _, case = worked_case(f"steady {name}.yaml")
    [row], [expected] = simulate(doc, [time], 20, 1), case["rows"]
    columns = {
        "unavailability": ("mean_unavailability", 1),
        "production": ("mean_production", 1),
        "cost": ("total_cost", time),
        "failure_frequency": ("failures", time),
    }
    for measure, value in expected.items():
        column, scale = columns[measure]
        assert row[column] == pytest.approx(value * scale, abs=4 * row[f"{column}_se"]), measure
        assert row[f"{column}_se"] < 0.05 * row[column]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_cases(1)
def test_simulation_agrees_with_the_chain(seed):
    doc, times = random_plant(seed, extras=EXTRAS[:-1]), [0, 12, 60]
    assert_within_sampling_error(simulate(doc, times, 500, seed), transient(doc, times), 500)


def test_a_calendar_that_does_nothing_leaves_the_long_run_alone():
    doc = {"subsystems": {"pumps": {"units": 2, "running": 1, "mttf": 50, "mttr": 5, "failure_cost": 7}}}
    plain = steady(doc)
    doc["subsystems"]["pumps"]["standby_test"] = {"every": 24, "first": 40}  # a cold standby has nothing to find
    dated = steady(doc)
    for name in ("unavailability", "mttf", "mdt", "visits", "cost"):
        assert dated[name] == pytest.approx(plain[name], rel=1e-10), name


def test_a_shutdown_takes_its_planned_stops_and_a_failure_keeps_its_own():
    result = steady(load("shutdown.yaml"))
    planned = result["planned_unavailability"] / result["unavailability"]
    assert result["downtime_share"] == pytest.approx({"reline": planned, "kiln": 1 - planned})


def test_a_short_block_splits_downtime_by_what_its_members_lack():
    unit = {"failure_rate": 1, "repair_rate": 1}
    result = steady(
        {
            "while_down": "continue",
            "subsystems": {"large": unit | {"capacity": 0.75}, "small": unit | {"capacity": 0.25}},
            "structure": {"parallel": ["large", "small"], "needed_capacity": 1},
        }
    )
    assert result["downtime_share"] == pytest.approx({"large": 1.75 / 3, "small": 1.25 / 3})


def test_a_called_train_may_fail_to_start_and_then_the_next_is_called():
    unit = {"failure_rate": 0, "repair_rate": 0, "start_failure": 0.2}
    subsystems = {"duty": unit | {"failure_rate": 1}, "second": unit, "third": unit}
    [row] = transient({"subsystems": subsystems, "structure": {"parallel": list(subsystems), "running": 1}}, [1])
    assert row["unreliability"] == pytest.approx((1 - math.exp(-1)) * 0.2**2)


def test_a_repair_takes_age_off_its_own_mode_only():
    # The seal fails at 10 and is 5 old at 11, so it fails again at 16. The shaft has run 18 hours at 20.
    modes = {"seal": fixed(10, 1) | {"restoration": 0.5}, "shaft": fixed(18, 1)}
    times = [10.5, 15.5, 16.5, 19.5, 20.5]
    assert course({"subsystems": {"pump": {"modes": modes}}}, "availability", times) == [0, 1, 0, 1, 0]


def test_a_buffer_that_is_partly_refilled_lasts_less():
    # Empty from 14 to 16; 10 hours of the 20 that fill it give 2 of its 4 hours.
    structure = {"series": ["works"], "buffer": {"lasts": 4, "refills_in": 20}}
    doc = {"subsystems": {"works": fixed(10, 6)}, "structure": structure}
    assert course(doc, "availability", [13.9, 14.1, 16.1, 27.9, 28.1]) == [1, 0, 1, 1, 0]


def keys_in(written, kind):
    """Each (section, key) that `written` uses."""
    if isinstance(kind, Either):
        forms = {"stages", "states"} & set(kind.kinds) & set(written) if isinstance(written, dict) else ()
        for choice in forms or [other for other in kind.kinds if other not in ("stages", "states")]:
            yield from keys_in(written, choice)
    elif isinstance(kind, Named) and isinstance(written, dict):
        for value in written.values():
            yield from keys_in(value, kind.of)
    elif isinstance(kind, ListOf) and isinstance(written, list):
        for value in written:
            yield from keys_in(value, kind.of)
    elif kind in SECTIONS and isinstance(written, dict):
        for key, value in written.items():
            yield kind, key
            yield from keys_in(value, SECTIONS[kind][ALIASES.get(kind, {}).get(key, key)].kind)


# These say how a file is written or what is asked of it, and not how the plant behaves.
NOT_BEHAVIOUR = {
    *("format", "description", "source", "time_unit", "parameters", "scenarios", "require", "allow"),
    *("types", "type", "configuration", "equipment", "uncertain", "file", "sheet", "column", "columns", "life"),
}


@pytest.mark.long
def test_random_plants_are_valid_and_use_every_key():
    documents = [random_plant(seed) for seed in range(12)]
    documents += [random_plant(seed, seed % 3 > 0, extras=EXTRAS[:2]) for seed in range(120)]
    documents += [random_plant(seed, seed % 2 > 0, extras=EXTRAS) for seed in range(20)]
    documents += [operated_plant(seed, ageing=seed % 2 > 0) for seed in range(30)]
    documents += [operated_plant(seed, ["demand"]) for seed in range(10)]
    documents += [random_plant(seed, extras=["chances"]) for seed in range(12)]
    used = set()
    for document in documents:
        plant_of(document)
        used.update(keys_in(document, "plant"))
    declared = {(section, key) for section, keys in [*SECTIONS.items(), *ALIASES.items()] for key in keys}
    assert {(section, key) for section, key in declared - used if key not in NOT_BEHAVIOUR} == set()
