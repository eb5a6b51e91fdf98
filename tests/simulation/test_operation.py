"""Demand, tanks, logistics and safety, on random plants, against the reference and against what must add up."""

import itertools
import math

import numpy as np
import pytest

import availsim
from tests.reference.random_demand import blocks_of
from tests.reference.random_operation import mixed_plant, operated_plant, without_chance
from tests.reference.simulation import simulate
from tests.simulation.intervals import half_width
from tests.support import plant_of

# None is a date of a random plant.
TIMES = [9.37, 23.91, 47.13, 71.77, 119.53]
AT_ONE_TIME = ["availability", "planned_unavailability", "production", "shortfall"]
OVER_TIME = ["reliability", "uptime", "failures", "mean_production", "lost", "total_cost", "total_profit", "npv"]


def counts_of_safety(document, time, **options):
    """The table's rates over a life of this length, by the reference's names for their counts."""
    names = {"hidden_failures": "pfh"} | ({"trips": "spurious_trip_rate"} if "'safe'" in str(document) else {})
    table = availsim.simulate(plant_of(document | {"life": time}), None, list(names.values()), jobs=1, **options)
    return {count: table.details["life"][rate][0] * time for count, rate in names.items()}


def test_a_plant_without_chance_has_the_history_of_the_reference():
    """Up to the first instant at which events of two kinds meet, since their order is left open."""
    compared = 0
    for number in range(120):
        document = without_chance(mixed_plant(number), number)
        names = [*AT_ONE_TIME, *OVER_TIME, "delivered", *document.get("measures", {})]
        ours = availsim.simulate(plant_of(document), TIMES, names, runs=2, jobs=1).to_records()
        for got, wanted in zip(ours, simulate(document, TIMES, 1, 0, with_measures=True), strict=True):
            if not wanted["ties"]:
                got = {name: got[name] for name in names}
                if wanted["t"] == TIMES[-1] and "test" in str(document):
                    got |= counts_of_safety(document, wanted["t"], runs=2)
                assert got == pytest.approx({name: wanted[name] for name in got}, rel=1e-6, abs=1e-6), number
                compared += 1
    assert compared > 400


@pytest.mark.long
def test_a_plant_with_chance_agrees_with_the_reference():
    """Each comparison is rough, since the reference is slow. Together, their scatter must be that of chance alone."""
    runs, scores = 100, []
    for number in range(8):
        document = mixed_plant(number)
        ours = availsim.simulate(plant_of(document), 59.3, OVER_TIME, runs=5000, seed=number, jobs=1)
        [row] = simulate(document, [59.3], runs, number)
        for name in OVER_TIME:
            error = half_width(ours, name)[0] / 1.96 * math.sqrt(1 + 5000 / runs)
            scores.append((ours[name][0] - row[name]) / max(error, row[f"{name}_se"], 1e-6))
            assert abs(scores[-1]) < 4.5, (number, name)
    assert np.mean(np.square(scores)) < 1.7


@pytest.mark.parametrize(("by", "first"), [("subsystem", 0), ("mode", 16), ("wait", 32)])
def test_the_losses_add_up_to_demand_less_delivery(by, first):
    with_losses = 0
    for number in range(first, first + 16):
        document = without_chance(mixed_plant(number), number) | {"life": TIMES[-1]}
        document.pop("capacity", None)  # what this takes from a plant that is as new belongs to no subsystem
        plant = plant_of(document)
        lost = availsim.simulate(plant, TIMES[-1], "lost", runs=2, jobs=1)["lost"][0]
        rows = availsim.rank(plant, by, per_period=True, method="simulation")
        assert rows["lost"].sum() == pytest.approx(lost, rel=1e-6, abs=1e-6), number
        with_losses += lost > 0
    assert with_losses > 10


def with_meters(document):
    """Each tank, and what is before it, gets a name, and a measure of what flows in less what flows out."""
    blocks, tanks, measures = document.setdefault("blocks", {}), {}, {}
    for members in [block["series"] for block in blocks_of(document) if "series" in block]:
        for position, member in enumerate(members):
            written = blocks.get(member, {}) if isinstance(member, str) else member
            if "tank" in written:
                name = members[position] = member if isinstance(member, str) else f"unnamed_{len(tanks)}"
                blocks[name], tanks[name], before = written, written["tank"], members[position - 1]
                if str(before) not in tanks:
                    blocks[f"before_{name}"] = {"series": [before]}
                    before = members[position - 1] = f"before_{name}"
                measures |= {f"into_{name}": f"{before}.flow - {name}.flow", f"in_{name}": f"{name}.level"}
    return document | {"measures": measures}, tanks


def test_what_flows_into_a_tank_and_not_out_is_in_it():
    moved = 0
    for seed in range(24):
        document, tanks = with_meters(without_chance(operated_plant(seed, ["tanks", "demand"]), seed))
        if tanks:
            names, time = list(document["measures"]), TIMES[2]
            at_end = availsim.simulate(plant_of(document), time, names, runs=2, jobs=1)
            means = availsim.simulate(plant_of(document | {"life": time}), None, names, runs=2, jobs=1).details["life"]
        for name, tank in tanks.items():
            gained = (at_end[f"in_{name}"][0] - tank.get("starts", 1)) * tank["holds"]
            assert means[f"into_{name}"][0] * time == pytest.approx(gained, abs=1e-6), (seed, name)
            moved += abs(gained) > 0.01
    assert moved > 10


def test_no_level_leaves_its_range_and_no_instant_has_events_without_end():
    between = 0
    for seed in range(30):
        table = availsim.trace(plant_of(operated_plant(seed, ageing=seed % 2 > 0)), 500, seed=seed)
        assert np.unique(table["t"].round(6), return_counts=True)[1].max() < 100, seed
        for name in [name for name in table.columns if name.endswith(".level")]:
            assert ((table[name] >= 0) & (table[name] <= 1)).all(), (seed, name)
            between += ((table[name] > 0) & (table[name] < 1)).any()
    assert between > 15


@pytest.mark.parametrize(("starts", "share"), list(itertools.product([0, 0.5, 1], [0.1, 1 / 3, 0.7])))
def test_flows_that_balance_but_for_rounding_make_no_events(starts, share):
    lasting = {"failure_rate": 0, "mttr": 1}
    subsystems = {
        "three": lasting | {"units": 3, "needed": 1, "capacity": share},
        "one": lasting | {"capacity": round(3 * share, 15)},
        "seven": lasting | {"units": 7, "needed": 1, "capacity": 3 * share / 7},
    }
    first, second = ({"tank": {"holds": holds, "starts": starts}} for holds in (2, 0.3))
    structure = {"series": ["three", first, "one", second, "seven"]}
    document = {"while_down": "flow", "demand": f"{share} + 2 * {share}", "subsystems": subsystems}
    assert set(availsim.trace(plant_of(document | {"structure": structure}), 1e9)["t"]) == {0, 1e9}
