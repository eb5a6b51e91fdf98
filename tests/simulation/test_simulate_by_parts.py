"""Under `continue`, independent parts are simulated apart and their histories put together."""

import math

import numpy as np
import pytest

import availsim
from availsim.simulation import histories, replay, runs_by_parts
from tests import plants
from tests.reference import simulation
from tests.reference.random_plants import random_plant
from tests.simulation.test_simulate import FAR, NAMES, TIMES, compared, half_width
from tests.support import plant_of


def goes_by_parts(plant, times=TIMES):
    return bool(runs_by_parts.independent_parts(plant, np.array(times, float)))


@pytest.fixture(autouse=True)
def small_plants_too(monkeypatch):
    monkeypatch.setattr(runs_by_parts, "_WORK_OF_JOINING", 0)


@pytest.fixture(params=["at once", "in many stretches"])
def stretches(request, monkeypatch):
    if request.param != "at once":
        monkeypatch.setattr(runs_by_parts, "_MOST_STEPS", 3)
        monkeypatch.setattr(replay, "_CHANGES_A_SLICE", 1000)


def test_it_agrees_with_the_chain_and_covers_it_about_95_times_in_100(stretches):
    each = [plant_of(random_plant(seed, shape="independent")) for seed in range(60)]
    covered = [hit for seed, plant in enumerate(each) if goes_by_parts(plant) for hit in compared(plant, seed)]
    assert len(covered) > 120 and 0.9 < np.mean(covered) < 0.99


def test_ageing_agrees_with_an_independent_simulation(stretches):
    documents = [random_plant(seed, ageing=True, shape="independent") for seed in range(40)]
    documents = [each for each in documents if goes_by_parts(plant_of(each))]
    assert len(documents) >= 5
    for seed, document in enumerate(documents):
        ours, runs = availsim.simulate(plant_of(document), 60, NAMES, runs=3000, seed=seed), 150
        (row,) = simulation.simulate(document, [60], runs, seed)
        for name in NAMES:
            allowed = FAR * half_width(ours, name)[0] * math.sqrt(1 + 3000 / runs)
            assert abs(ours[name][0] - row[name]) <= allowed + 2 * (60 if name == "uptime" else 1) / runs, name


def test_a_hundred_units_over_many_repairs():
    """Units that are up a of the time and fail at λ give a series aⁿ, and n λ aⁿ failures per unit of time."""
    plant, a = plant_of(plants.units([(0.01, 1)] * 100, while_down="continue")), 1 / 1.01
    found = availsim.simulate(plant, [100, 6100], ["availability", "uptime", "failures"], runs=100)
    for name, rate in [("uptime", a**100), ("failures", a**100)]:
        assert abs(np.diff(found[name])[0] - 6000 * rate) <= FAR * half_width(found, name)[1] < 60


def test_a_failure_that_lasts_no_measurable_time_is_still_counted(stretches):
    blink = {"failure_rate": 1, "time_to_repair": {"fixed": 1e-30}}
    plant = plant_of({"while_down": "continue", "subsystems": {"a": blink, "b": blink}})
    found = availsim.simulate(plant, 10, ["failures", "availability"], runs=2000)
    assert goes_by_parts(plant) and found["availability"][0] == 1
    assert abs(found["failures"][0] - 20) <= FAR * half_width(found, "failures")[0]


def test_parts_that_meet_at_set_instants_keep_the_order_of_the_file():
    """At t = 10, `a` is back before `b` fails if it comes first in the file; otherwise both are down for an instant."""
    a = {"time_to_failure": {"fixed": 7}, "time_to_repair": {"fixed": 3}}
    b = {"time_to_failure": {"fixed": 10}, "time_to_repair": {"fixed": 1}}
    for subsystems, failures in [({"a": a, "b": b}, 0), ({"b": b, "a": a}, 1)]:
        plant = plant_of({"while_down": "continue", "subsystems": subsystems, "structure": {"parallel": ["a", "b"]}})
        assert availsim.simulate(plant, 12, "failures", runs=2)["failures"][0] == failures


def test_an_early_time_keeps_its_digits_beside_a_very_late_one():
    plant = plant_of(plants.units([(1, 0), (1, 0)], while_down="continue"))
    for last in (1e7, 1e18):
        found = availsim.simulate(plant, [0.5, last], "availability", runs=4000)
        assert abs(found["availability"][0] - math.exp(-1)) <= FAR * half_width(found, "availability")[0]


def test_asking_for_more_measures_changes_no_figure(stretches):
    plant = plant_of(plants.trains(2) | {"measures": {"failed": "a0.failed + b1.failed * plant.up"}})
    one, every = (availsim.simulate(plant, 3000, names, runs=200) for names in ("uptime", "all"))
    assert goes_by_parts(plant) and one["uptime"] == pytest.approx(every["uptime"], rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_histories_combine_as_their_values_do_at_every_tick(seed):
    dice, runs, ticks = np.random.default_rng(seed), 4, 12
    tables = dice.integers(0, 3, (dice.integers(1, 7), runs * ticks))
    keys = histories.keys_of(np.repeat(np.arange(runs), ticks), np.tile(np.arange(ticks), runs))
    each = [histories.History(keys, [table]).mapped(lambda values: [values]) for table in tables]

    def in_full(history):
        return history.take(np.searchsorted(history.keys, keys, "right") - 1).columns

    assert np.array_equal(in_full(histories.side_by_side(each)), tables)
    assert np.array_equal(in_full(histories.combined(each, np.minimum)), [tables.min(axis=0)])
    assert np.array_equal(in_full(histories.combined(each, np.add)), [tables.sum(axis=0)])


def test_bursts_in_different_runs_do_not_wait_for_each_other(monkeypatch):
    """A shock fails 200 units, whose repairs fill several stretches. Each run has about one shock, at its own time."""
    bank = {"units": 200, "needed": 1, "failure_rate": 0.01, "common_cause": 1, "mttr": 1e-3}
    plant = plant_of({"while_down": "continue", "subsystems": {"a": bank, "b": {"mttf": 1e9, "mttr": 1}}})
    stretches, record = [], replay.record
    monkeypatch.setattr(replay, "record", lambda *given: stretches.append(record(*given)))
    found = availsim.simulate(plant, 100, "failures", runs=1000)
    assert abs(found["failures"][0] - 1) <= FAR * half_width(found, "failures")[0] and len(stretches) < 300


def test_endless_work_in_one_part_is_refused():
    plant = plant_of(plants.units([(1e30, 1e30), (1, 1)], while_down="continue"))
    with pytest.raises(availsim.SolveError, match="events"):
        availsim.simulate(plant, 10, runs=10)
