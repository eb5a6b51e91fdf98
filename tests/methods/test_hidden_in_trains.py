"""A failure that `standby_test` hides in an idle train is found when the train is to run."""

from math import exp

import pytest
from scipy.integrate import quad

import availsim
from tests.simulation.intervals import FAR, half_width
from tests.support import plant_of

OUTAGE, DORMANT, REPAIR = 0.02, 0.03, 0.1
# It fails only while it is idle, and its test comes too late to matter.
GENERATOR = {"failure_rate": 0, "standby_failure_rate": DORMANT, "repair_rate": REPAIR, "standby_test": 1e4}


def supply(generator):
    """The mains never come back."""
    subsystems = {"mains": {"failure_rate": OUTAGE, "repair_rate": 0}, "generator": generator}
    structure = {"parallel": ["mains", "generator"], "running": 1}
    return plant_of({"while_down": "continue", "subsystems": subsystems, "structure": structure})


def agrees(plant, measure, expected):
    assert availsim.transient(plant, 50, measure, method="exact")[measure][0] == pytest.approx(expected, rel=1e-7)
    simulated = availsim.simulate(plant, 50, measure, runs=40_000)
    assert abs(simulated[measure][0] - expected) <= FAR * half_width(simulated, measure)[0]


def test_the_call_finds_it_and_its_repair_begins():
    def down_at_50(call):
        return OUTAGE * exp(-OUTAGE * call) * (1 - exp(-DORMANT * call)) * exp(-REPAIR * (50 - call))

    agrees(supply(GENERATOR), "unavailability", quad(down_at_50, 0, 50)[0])


@pytest.mark.parametrize("units", [2, {"first": {}, "second": {}}])
def test_the_subsystems_own_standby_then_runs(units):
    def both_failed(call):
        return OUTAGE * exp(-OUTAGE * call) * (1 - exp(-DORMANT * call)) ** 2

    plant = supply(GENERATOR | {"units": units, "running": 1, "repair_rate": 0})
    agrees(plant, "unreliability", quad(both_failed, 0, 50)[0])


def test_a_train_that_takes_over_after_a_stop_finds_it_too():
    """The mains are down from the start, and the generator is idle only while its fuel is shut off, from 10 to 40."""
    document = {
        "while_down": "continue",
        "subsystems": {
            "mains": {"failure_rate": 1, "repair_rate": 0},
            "fuel": {"failure_rate": 0, "repair_rate": 1},
            "generator": GENERATOR | {"start_failure": 0.5},
        },
        "initial": {"mains": 1},
        "shutdowns": {"delivery": {"first": 10, "duration": 30, "subsystems": ["fuel"]}},
        "structure": {"parallel": ["mains", {"series": ["fuel", "generator"]}], "running": 1},
    }
    agrees(plant_of(document), "unavailability", (1 - exp(-DORMANT * 30)) * exp(-REPAIR * 10))


def test_dates_of_one_instant_call_trains_one_by_one():
    """Every second test falls at the start of a shutdown, and may bring the preferred train back for no time at all."""
    modes = {"seal": {"mttf": 150, "mttr": 6}, "dangerous": {"mttf": 400, "mttr": 5, "test": 168}}
    duty = {"units": 2, "running": 1, "standby": "hot", "standby_test": 84, "modes": modes}
    plant = plant_of(
        {
            "while_down": "continue",
            "subsystems": {"duty": duty, "spare": {"mttf": 200, "mttr": 8, "start_failure": 0.5}},
            "structure": {"parallel": ["duty", "spare"], "running": 1},
            "shutdowns": {"wash": {"every": 336, "duration": 20, "subsystems": ["duty"], "renews": True}},
        }
    )
    exact = availsim.steady(plant, "unavailability", method="exact")["unavailability"][0]
    simulated = availsim.steady(plant, "unavailability", method="simulation")
    assert abs(simulated["unavailability"][0] - exact) <= FAR * half_width(simulated, "unavailability")[0]
