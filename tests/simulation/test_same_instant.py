"""Small plants with fixed times, in which several rules meet. Each figure is worked out by hand."""

import numpy as np
import pytest

import availsim
from availsim.methods.chain.clocks import distribution_of
from availsim.simulation import records, summaries
from availsim.simulation.experiment import GROUPS, Design, Experiment
from availsim.simulation.tables.plant import Tables
from availsim.simulation.tables.sums import Sums
from tests.support import plant_of

LASTING = {"failure_rate": 0, "mttr": 1}


def fixed(life, repair):
    return {"time_to_failure": {"fixed": life}, "time_to_repair": {"fixed": repair}}


def figures(document, time, *names):
    table = availsim.simulate(plant_of({"while_down": "continue"} | document), time, list(names), runs=2, jobs=1)
    return tuple(table[name][0] for name in names)


def trains(**duty):
    restarting = [{"series": [name], "restart": [{"lasts": 2, "capacity": 0}]} for name in ("duty", "spare")]
    return {
        "subsystems": {"duty": LASTING | duty, "spare": LASTING},
        "structure": {"parallel": restarting, "running": 1},
    }


def test_the_restart_of_a_train_after_a_shutdown_is_planned():
    document = trains() | {"shutdowns": {"turnaround": {"first": 10, "duration": 5}}}
    assert figures(document, 16, "planned_unavailability", "failures") == (1, 0)
    assert figures(document, 20, "uptime", "failures") == pytest.approx((13, 0))


def test_the_restart_of_a_train_after_its_maintenance_is_planned():
    # The spare starts from 10 to 12, and the duty train takes over from 15 to 17.
    document = trains(maintenance={"every": 10, "duration": {"fixed": 5}})
    assert figures(document, 20, "uptime", "failures") == pytest.approx((16, 0))


def test_the_restart_of_a_train_after_its_repair_is_a_failure():
    document = trains() | {"shutdowns": {"turnaround": {"first": 100, "duration": 5}}}
    document["subsystems"]["duty"] = fixed(10, 5)
    assert figures(document, 20, "uptime", "failures") == pytest.approx((16, 2))


def test_of_two_blocks_that_wait_for_an_exclusive_standby_the_first_gets_it():
    subsystems = {"east": fixed(2, 50), "west": fixed(3, 50), "spare": fixed(99, 5) | {"exclusive": True}}
    blocks = {f"{name}_side": {"parallel": [name, "spare"], "running": 1} for name in ("east", "west")}
    document = {"subsystems": subsystems, "blocks": blocks, "structure": {"parallel": list(blocks)}}
    document |= {"initial": {"spare": 1}, "measures": {"first": "east_side.up", "second": "west_side.up"}}
    assert figures(document, 6, "first", "second") == (1, 0)


def test_a_failure_that_a_hot_standby_hides_does_not_stop_its_other_modes():
    # The duty unit lasts. The standby's seal fails at 5 and its shaft at 8, and the test at 10 finds both.
    modes = {"seal": fixed(5, 1), "shaft": fixed(8, 4)}
    pumps = {"units": {"duty": LASTING, "spare": {"modes": modes}}, "running": 1, "standby": "hot", "standby_test": 10}
    document = {"modes_overlap": True, "subsystems": {"pumps": pumps}, "measures": {"out": "pumps.failed"}}
    assert figures(document, 12, "out") == (1,)


def test_units_rotate_on_the_date_when_a_shutdown_gives_them_back_their_flow():
    units = {"large": LASTING | {"capacity": 1}, "small": LASTING | {"capacity": 0.5}}
    document = {
        "while_down": "flow",
        "subsystems": {"pumps": {"units": units, "running": 1, "rotate": 10}},
        "shutdowns": {"wash": {"first": 6, "duration": 4}},
    }
    assert figures(document, 11, "production") == (0.5,)


def test_an_unnamed_tank_is_told_from_one_that_is_named_like_it():
    structure = {"series": ["works", {"tank": {"holds": 2}}, "pumps", "tank_1"]}
    document = {"subsystems": {"works": fixed(1, 5), "pumps": LASTING}, "blocks": {"tank_1": {"tank": {"holds": 4}}}}
    table = availsim.trace(plant_of(document | {"structure": structure}), 4)
    assert (table["unnamed_tank_1.level"][-1], table["tank_1.level"][-1]) == pytest.approx((0, 0.75))


def test_a_run_in_ends_though_minimal_repairs_bring_a_life_to_its_limit():
    """From then on it fails as soon as it is repaired."""
    worn = {"time_to_failure": {"uniform": {"low": 5, "high": 10}}, "mttr": 1, "restoration": 0}
    plant = plant_of({"subsystems": {"worn": worn}})
    tables = Tables(plant, Sums(), distribution_of, {"worn": 100.0})
    task = records.Task(in_long_run=True, most_events=10_000)
    experiment = Experiment(Design(tables, np.array([1.0, 3, 5]), task, summaries.FirstFailure()), False, None, 1, None)
    experiment.grow_to(GROUPS)
    assert experiment.histories == GROUPS and experiment.events < 100 * GROUPS
