from collections import defaultdict
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import availsim
from availsim.analyses import time_line
from availsim.analyses.trace import History
from availsim.simulation import experiment
from tests import real_plants
from tests.reference.random_extras import EXTRAS
from tests.reference.random_plants import random_plant
from tests.support import CASES, plant_of

BY_HAND = """
time_unit: hour
while_down: continue
crews: {fitter: {size: 1, discipline: fifo, hours: "08:00-16:00"}}
subsystems:
  pumps:
    units: {A: {time_to_failure: {fixed: 30}}, B: {time_to_failure: {fixed: 1000}}}
    running: 1
    time_to_repair: {fixed: 6}
    delay: {fixed: 4}
    spares: {stock: 0, lead_time: {fixed: 3}}
    crews: fitter
  mill: {time_to_failure: {fixed: 31}, time_to_repair: {fixed: 3}, crews: fitter}
  trip valve: {modes: {stuck: {time_to_failure: {fixed: 42}, time_to_repair: {fixed: 1}, test: 44}}}
  fan: {time_to_failure: {fixed: 1000}, mttr: 1, maintenance: {every: 47, duration: {fixed: 2}, capacity: 50%}}
blocks:
  silo: {series: [mill], buffer: {lasts: 1.5, refills_in: 0}}
structure: {series: [pumps, silo, trip valve, fan]}
shutdowns:
  wash: {first: 51, duration: 2, subsystems: [fan]}
"""


def rows(table):
    return [tuple(row.values()) for row in table.to_records()]


def mean_capacity(table):
    return np.diff(table["t"]) @ table["capacity"][:-1] / table["t"][-1]


def test_a_plant_with_fixed_times_gives_the_rows_worked_out_by_hand():
    assert rows(availsim.trace(availsim.loads(BY_HAND), 60)) == [
        (0, "", "", "", "start", "", 1),
        (0, "pumps", "B", "", "on_standby", "", 1),
        (30, "pumps", "A", "", "failure", "spare", 1),
        (30, "pumps", "B", "", "on_duty", "", 1),
        (31, "mill", "", "", "failure", "off_hours", 1),
        (32, "mill", "", "", "repair_start", "repair", 1),
        (32.5, "silo", "", "", "buffer_empty", "", 0),
        (33, "pumps", "A", "", "waits", "delay", 0),
        (34, "pumps", "A", "", "waits", "crew", 0),
        (35, "mill", "", "", "repair_end", "", 1),
        (35, "silo", "", "", "buffer_refills", "", 1),
        (35, "pumps", "A", "", "repair_start", "repair", 1),
        (40, "pumps", "A", "", "waits", "off_hours", 1),
        (42, "trip valve", "", "stuck", "failure", "hidden", 0),
        (44, "trip valve", "", "stuck", "found", "repair", 0),
        (44, "trip valve", "", "stuck", "repair_start", "repair", 0),
        (45, "trip valve", "", "stuck", "repair_end", "", 1),
        (47, "fan", "", "", "maintenance_start", "maintenance", 0.5),
        (49, "fan", "", "", "maintenance_end", "", 1),
        (51, "wash", "", "", "shutdown_start", "", 0),
        (53, "wash", "", "", "shutdown_end", "", 1),
        (56, "pumps", "A", "", "resumes", "repair", 1),
        (57, "pumps", "A", "", "repair_end", "", 1),
        (57, "pumps", "B", "", "on_standby", "", 1),
        (60, "", "", "", "end", "", 1),
    ]


def test_a_repair_waits_for_a_plant_that_pauses():
    plant = availsim.loads("""
        while_down: pause
        subsystems:
          dryer:
            stages:
              - {capacity: 1, time_to_failure: {fixed: 8}, time_to_repair: {fixed: 4}}
              - {capacity: 50%, time_to_failure: {fixed: 99}, time_to_repair: {fixed: 4}}
          belt: {time_to_failure: {fixed: 10}, time_to_repair: {fixed: 5}}
    """)
    assert rows(availsim.trace(plant, 20, subsystem="dryer")) == [
        (8, "dryer", "", "stage 1", "failure", "repair", 0.5),
        (8, "dryer", "", "stage 1", "repair_start", "repair", 0.5),
        (10, "dryer", "", "stage 1", "waits", "plant", 0),
        (15, "dryer", "", "stage 1", "resumes", "repair", 0.5),
        (17, "dryer", "", "stage 0", "repair_end", "", 1),
    ]


@cache
def any_plant(number):
    """With a time in which much happens to it."""
    if number % 3 == 0:
        return plant_of(real_plants.of_every_kind(number // 3)), 60_000.0
    extras = (EXTRAS * 2)[number % 5 :][:2]
    return plant_of(random_plant(number, ageing=number % 4 == 1, extras=extras)), 500.0


def assert_same_histories(plant, time, runs):
    means = [mean_capacity(availsim.trace(plant, time, seed=7, run=run)) for run in range(1, max(runs) + 1)]
    for count in runs:
        table = availsim.simulate(plant, time, ["mean_production"], runs=count, seed=7, jobs=1)
        found = [table[f"mean_production_p{percent}"][0] for percent in (10, 50, 90)]
        assert found == pytest.approx(np.percentile(means[:count], [10, 50, 90]), abs=1e-9)


@pytest.mark.parametrize("number", range(30))
def test_it_is_the_history_that_simulate_draws_as_that_run(number):
    assert_same_histories(*any_plant(number), runs=(2, 3, 4))


def test_it_is_that_history_also_when_simulate_branches(monkeypatch):
    branched, grow_to = [], experiment.Experiment.grow_to
    monkeypatch.setattr(
        experiment.Experiment, "grow_to", lambda self, n: (grow_to(self, n), branched.append(self._task.branches))
    )
    assert_same_histories(availsim.load(CASES / "platform.yaml"), 8760.0, runs=(40,))
    assert all(branched)
    for number in (3, 9, 15, 21):
        assert_same_histories(*any_plant(number), runs=(33,))


# From how a unit stands, by an event, to how it stands then.
ORDER = {
    "running": {"failure": "failed", "on_standby": "standby", "maintenance_start": "maintained"},
    "standby": {"failure": "failed", "on_duty": "running", "maintenance_start": "maintained"},
    "hidden": {"found": "failed", "renewed": "running"},
    "failed": {"waits": "failed", "repair_start": "in repair"},
    "in repair": {"waits": "held", "repair_end": "running"},
    "held": {"waits": "held", "resumes": "in repair"},
    "maintained": {"waits": "maintenance held", "maintenance_end": "running"},
    "maintenance held": {"resumes": "maintained"},
}


@pytest.mark.parametrize("number", range(45))
def test_the_rows_of_each_unit_follow_a_possible_order(number):
    plant, time = any_plant(number)
    history = History.of(plant, 3 * time, 1, 1, None)
    units = {(subject.subsystem, subject.unit) for subject in history.subjects if subject.kind == "unit"}
    states = defaultdict(lambda: "running")
    events = list(history.rows())
    assert all(before.t <= after.t for before, after in pairwise(events))
    for row in events:
        if (unit := (row.subsystem, row.unit)) in units:
            assert row.event in ORDER[states[unit]], (states[unit], row)
            states[unit] = "hidden" if row.wait == "hidden" else ORDER[states[unit]][row.event]
            if states[unit] == "maintained" and row.wait == "plant":
                states[unit] = "maintenance held"
            assert (row.wait == "") == (states[unit] in ("running", "standby")) or row.event == "maintenance_end", row


@pytest.mark.parametrize("number", range(30))
def test_every_change_of_capacity_has_a_row(number, monkeypatch):
    """The simulator's own notes are the witness."""
    noted, notes = [], experiment.Experiment.notes

    def kept(self, *history):
        for table, levels in notes(self, *history):
            noted.extend(note[:2] for note in table.tolist())
            yield table, levels

    def changes(steps):
        return [after for before, after in pairwise(steps) if after[1] != before[1]]

    monkeypatch.setattr(experiment.Experiment, "notes", kept)
    table = availsim.trace(*any_plant(number))
    assert changes(zip(table["t"], table["capacity"], strict=True)) == changes(noted)


def test_a_long_history_loses_nothing_at_the_joins(monkeypatch):
    plant = availsim.load(CASES / "platform.yaml")
    joined = availsim.trace(plant, "300 yr")
    monkeypatch.setattr(experiment, "_NOTES_AT_ONCE", 200_000)
    assert len(joined) > 45_000 and rows(joined) == rows(availsim.trace(plant, "300 yr"))


def test_the_time_line_keeps_short_outages_and_the_mean():
    line = time_line.time_line(History.of(availsim.loads(BY_HAND), 60, 1, 1, None))
    # 2.5 hours with an empty silo, 3 with a stuck valve, 2 in the wash, and 2 at half.
    assert line.mean.mean() == pytest.approx(1 - 8.5 / 60)
    at = (np.array([29, 31, 33.5, 34.5, 36, 52, 56.5, 58]) / 60 * time_line.SLOTS).astype(int)
    a, b, _, _, fan, _, _ = (" ".join(line.states(lane)[at]) for lane in line.lanes)
    assert a == "running spare delay crew repair off_hours repair running"
    assert b == "standby running running running running running running standby"
    assert fan == "running running running running running shutdown running running"

    plant = availsim.loads("subsystems: {a: {time_to_failure: {fixed: 6 years}, time_to_repair: {fixed: 1 min}}}")
    line = time_line.time_line(History.of(plant, "10 yr", 1, 1, None))
    assert "repair" in line.states(line.lanes[0]) and line.lowest.min() == 0 and line.mean.min() > 0.999


def test_work_after_a_warning_names_its_mode_and_a_tank_says_how_it_starts():
    """The bearing would fail at 100, and shows from 70 on. The inspection at 80 sees it."""
    warning = {"time": 30, "inspect": 40, "duration": {"fixed": 2}}
    modes = {"seal": {"time_to_failure": {"fixed": 500}}, "bearing": {"time_to_failure": {"fixed": 100}}}
    modes["bearing"]["warning"] = warning
    plant = {
        "subsystems": {"pump": {"mttr": 5, "modes": modes}},
        "structure": {"series": ["pump", {"tank": {"holds": 9}}]},
    }
    assert [(row["t"], row["mode"], row["event"]) for row in availsim.trace(plant, 90).to_records()] == [
        (0, "", "start"),
        (0, "", "tank_full"),
        (80, "bearing", "maintenance_start"),
        (80, "", "tank_between"),
        (82, "bearing", "maintenance_end"),
        (90, "", "end"),
    ]
