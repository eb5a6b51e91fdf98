"""The kernel's tables are sized by hand. In every kind of task, on plants with every feature, it keeps within them."""

from functools import cache

import numpy as np
import pytest

from availsim.methods.chain.clocks import distribution_of
from availsim.methods.simulated import trace
from availsim.methods.simulated.same_histories import can_show_gains
from availsim.methods.simulated.warm_up import WarmUp
from availsim.model import time_scales
from availsim.model.quantities import UserMeasure
from availsim.simulation import experiment, memory, records, summaries
from availsim.simulation.experiment import Design, Experiment
from availsim.simulation.tables import plant as plant_tables
from availsim.simulation.tables.causes import SPLITS
from availsim.simulation.tables.plant import Tables
from availsim.simulation.tables.sums import Sums
from tests.real_plants import of_every_kind
from tests.reference.random_extras import EXTRAS
from tests.reference.random_operation import mixed_plant
from tests.reference.random_plants import random_plant
from tests.simulation import checked
from tests.support import plant_of

SEEDS, OPERATED, EVENTS_A_HISTORY = 18, 24, 40


@pytest.fixture(autouse=True)
def views(monkeypatch):
    # With one group, the histories follow each other in the same memory.
    monkeypatch.setattr(experiment, "GROUPS", 1)
    return checked.install(monkeypatch)


def plants_of(seed):
    extras = [EXTRAS, ("modes", "calendar"), ("structure", "trains", "buffers")][seed % 3]
    return plant_of(random_plant(seed, ageing=seed % 2 == 0, extras=extras)), plant_of(of_every_kind(seed))


@cache
def plants():
    operated = [plant_of(mixed_plant(number)) for number in range(OPERATED)]
    return [plant for seed in range(SEEDS) for plant in plants_of(seed)] + operated


def horizon_of(plant):
    return EVENTS_A_HISTORY / time_scales.event_rate(plant)


def simulate(plant, by="", run_ins=None, all_branch=False, first=None, sums=None, **switches):
    """Short histories of three periods. One that branches all it can is work enough."""
    wanted = Sums(tuple(map(UserMeasure, plant.measures)), by, **sums or {})
    tables = Tables(plant, wanted, distribution_of, run_ins or {})
    task = records.Task(split_by=SPLITS[by], most_events=100 * EVENTS_A_HISTORY, **switches)
    times = horizon_of(plant) * np.array([0.2, 0.6, 1])
    design = Design(tables, times, task, summaries.FirstFailure())
    Experiment(design, all_branch, first, 1, None).grow_to(1 if all_branch else 3)


def long_run(plant, **more):
    # Each unit is run in for no more than a few horizons, which is quick.
    run_ins = {name: min(time, 3 * horizon_of(plant)) for name, time in WarmUp(plant, as_new=False).run_ins.items()}
    switches = {"in_long_run": True, "notes_duties": True, "keeps_levels": True, "first_scored": 1}
    simulate(plant, run_ins=run_ins, jitter=horizon_of(plant) / 10, **switches, **more)


def first_failure(plant, **more):
    simulate(plant, ends_at_failure=True, notes_duties=True, **more)


def traced(plant):
    list(trace.events(plant, horizon_of(plant), 0, 0))


def has_losses(sim):
    return any(sim.losses.rows)


def has_gains(sim):
    return any(sim.losses.rows[records.UP_GAINED :: records.LOSS_COLUMNS])


def has_branched(sim):
    return sim.task.branch_count > 0


# Each with what shows that a run has reached the code that it is there for.
TASKS = {
    "over time": (simulate, lambda sim: sim.sizes.measures),
    "long run": (long_run, lambda sim: sim.sizes.run_ins and sim.levels),
    "losses by subsystem": (
        lambda plant: long_run(plant, by="subsystem", finds_gains=can_show_gains(plant, True)),
        has_gains,
    ),
    "losses by mode": (lambda plant: simulate(plant, by="mode"), has_losses),
    "losses by wait": (lambda plant: simulate(plant, by="wait"), has_losses),
    "money, trips and stops": (
        lambda plant: simulate(plant, sums={"stop_lengths": (1.0, 5.0), "has_money": True, "has_safety": True}),
        lambda sim: sim.sizes.has_further_columns,
    ),
    "losses by state": (lambda plant: long_run(plant, by="state"), has_losses),
    "first failure": (first_failure, lambda sim: sim.path.has_failed),
    "rare first failure": (lambda plant: first_failure(plant, all_branch=True), has_branched),
    "rare outages": (lambda plant: long_run(plant, by="mode", all_branch=True), has_branched),
    "long outages": (lambda plant: long_run(plant, by="subsystem", first=2), has_branched),
    "trace": (traced, lambda sim: sim.path.now > 0),
}


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.quick_cases(2)
def test_the_kernel_keeps_within_its_tables(task, views, monkeypatch):
    # A trace then pauses after every event, and has no more room than one event can need.
    monkeypatch.setattr(experiment, "_NOTES_AT_ONCE", 1)
    run, has_reached = TASKS[task]
    reached = 0
    for plant in plants():
        views.clear()
        run(plant)
        reached += any(map(has_reached, views))
    assert reached >= 2


def test_the_plants_have_every_kind_of_clock_node_and_timing():
    drafts = [Tables(plant, Sums(), distribution_of, {}).draft for plant in plants()]
    for table, field, last in [
        ("clocks", "kind", records.BUFFER_LIMIT),
        ("nodes", "kind", records.CONDITION),
        ("timings", "form", records.VARYING_RATE),
    ]:
        assert {getattr(row, field) for draft in drafts for row in draft.rows[table]} == set(range(last + 1)), table


@pytest.mark.parametrize("table", ["touched_units", "touched_subsystems", "heap_sizes", "boosts", "duties"])
def test_a_table_that_is_one_row_short_is_noticed(table, monkeypatch):
    """Three whole numbers take as many words as four, so padding would hide this."""
    room = plant_tables._room
    monkeypatch.setattr(plant_tables, "_room", lambda draft: room(draft) | {table: room(draft)[table] - 1})
    with pytest.raises(checked.OutOfBounds, match=table):
        long_run(plant_of({"subsystems": {name: {"mttf": 10, "mttr": 1} for name in "abcd"}}))


def test_too_few_copies_for_the_branches_are_noticed(monkeypatch):
    monkeypatch.setattr(memory, "MOST_BRANCHES", 0)
    with pytest.raises(checked.OutOfBounds, match="copies"):
        simulate(plant_of({"subsystems": {"a": {"units": 2, "needed": 1, "mttf": 100, "mttr": 1}}}), all_branch=True)


@pytest.mark.parametrize("table", ["units", "queues"])
def test_none_is_no_index(table, views):
    simulate(plant_of({"subsystems": {"a": {"mttf": 10, "mttr": 1}}}))
    with pytest.raises(checked.OutOfBounds, match=rf"{table}\[-1\]"):
        getattr(views[0], table)[records.NONE]
