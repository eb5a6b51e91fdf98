import copy
import csv

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import yaml

import availsim
from availsim.compiler.model import Model
from availsim.statespace import explore, index
from tests import plants, reference
from tests.reference.random_plants import random_plant
from tests.support import call, plant_of


@pytest.mark.parametrize("seed", range(16))
def test_the_exported_generator_gives_the_reference_s_production(seed, tmp_path):
    document = random_plant(seed, extras=("modes", "trains") if seed % 2 else ())
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
    assert call("export", tmp_path / "plant.yaml", "--output", tmp_path / "q.mtx").exit_code == 0
    matrix = scipy.io.mmread(tmp_path / "q.mtx").toarray()
    with (tmp_path / "q.states.csv").open(encoding="utf-8") as states:
        capacities = [float(row["capacity"]) for row in csv.DictReader(states)]
    expected = reference.transient(document, [20])[0]["production"]
    assert scipy.linalg.expm(20 * matrix)[0] @ capacities == pytest.approx(expected, rel=1e-9, abs=1e-14)


def random_bank(random):
    count = int(random.integers(2, 5))
    running = int(random.integers(1, count + 1))
    bank = {"units": count, "running": running, "needed": int(random.integers(1, running + 1))}
    bank |= {"capacity": float(random.choice([0.3, 0.5, 1])), "crews": int(random.integers(1, 3))}
    bank |= {"failure_rate": float(random.uniform(0.01, 0.3)), "repair_rate": float(random.uniform(0.5, 2))}
    extras = [{"standby": "hot"}, {"standby_failure_rate": 0.02}, {"start_failure": 0.2}]
    return bank | [*extras, {"spares": {"stock": 1, "lead_time": 3}}][random.integers(4)]


@pytest.mark.parametrize("seed", range(25))
def test_counted_and_named_identical_units_agree(seed):
    random = np.random.default_rng(seed)
    counted = {"subsystems": {"a": random_bank(random), "b": random_bank(random)}}
    counted["while_down"] = str(random.choice(["pause", "repair", "continue"]))
    named = copy.deepcopy(counted)
    for bank in named["subsystems"].values():
        bank["units"] = {f"unit{k}": {} for k in range(bank["units"])}
    few, many = (availsim.steady(plant_of(document)) for document in (counted, named))
    assert few.states < many.states
    np.testing.assert_allclose(many.to_numpy(), few.to_numpy(), rtol=1e-9)


def test_states_wider_than_64_bits():
    """In series under pause, 1/A − 1 = Σ λ/μ."""
    rates = [(0.001 * (1 + k % 7), 0.5 + k / 100) for k in range(150)]
    plant = plant_of(plants.units(rates))
    assert len(explore.explore(Model(plant), 1000).keys) == 3
    result = availsim.steady(plant, "availability", full_chain=True)
    assert result.states == 151
    assert result["availability"][0] == pytest.approx(1 / (1 + sum(a / b for a, b in rates)), rel=1e-13)


@pytest.mark.parametrize("seed", range(10))
def test_hashing_and_small_steps_find_the_same_chain(seed, monkeypatch):
    monkeypatch.setattr(index, "_DIRECT_TABLE", 0)
    monkeypatch.setattr(explore, "_CELLS_A_STEP", 1)
    document = random_plant(seed)
    result = availsim.steady(plant_of(document), "production", full_chain=True)
    assert result["production"][0] == pytest.approx(reference.steady(document)["production"], rel=1e-10, abs=0)


def test_a_hash_table_that_has_to_grow(monkeypatch):
    monkeypatch.setattr(index, "_DIRECT_TABLE", 0)
    chain = explore.explore(Model(plant_of(plants.coupled(7))), 10**6)
    assert len(np.unique(chain.keys)) == len(chain) == 3**7 + 7 * 3**6


def test_a_long_narrow_chain():
    """3,000 independent units: the number failed is binomial."""
    bank = {"units": 3000, "needed": 1, "failure_rate": 1, "repair_rate": 3}
    result = availsim.steady(plant_of({"subsystems": {"a": bank}, "measures": {"out": "a.failed"}}), "out")
    assert (result.method, result["out"][0]) == ("sparse LU", pytest.approx(750, rel=1e-10))
