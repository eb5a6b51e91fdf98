"""The reference's simulation reproduces the worked cases of demand, tanks, logistics and safety."""

import math

import pytest
import yaml

from tests.reference.simulation import simulate
from tests.reference.test_reference import CASES
from tests.reference.values import in_hours

YEAR = 8760


def load(name):
    """Without the units and shorthands that the reference does not read."""
    text = (CASES / f"{name}.yaml").read_text(encoding="utf-8")
    doc = in_hours(yaml.safe_load(text.replace("6/year", str(6 / YEAR)).replace("6000/h", "6000")))
    for written in doc["subsystems"].values():
        if voting := written.pop("configuration", None):
            written |= {"needed": int(voting[0]), "units": int(voting[-1])}
    return doc


# The figures are those of `cases/expected.json`. A long run is taken over a time that is long for that plant.
@pytest.mark.parametrize(
    ("name", "time", "runs", "expected"),
    [
        ("seasons", 6 * YEAR, 20, {"mean_production": 0.9702466845, "mean_shortfall": 0.07029478458}),
        ("field", YEAR, 100, {"lost": 247564.6259}),
        ("ramp", 8e3, 20, {"mean_production": 0.9194149929}),
        ("catch-up", 3 * YEAR, 20, {"mean_production": 0.9814766071}),
        ("line-two", 3e3, 20, {"mean_production": 0.798915}),
        ("two-batteries", 2e4, 20, {"mean_shortfall": 0.000166583375}),
        ("rotor", 5e5, 20, {"mean_out": 0.1409603038, "mean_shelf": 0.5548571661}),
        ("two-fitters", 5e3, 20, {"mean_a_out": 0.1373064553, "mean_at_work": 0.5191750809}),
        ("vessel", 8e4, 20, {"mean_out": 0.3665384457, "total_cost": 353.2355701 * 8e4}),
        ("winter-access", 20 * YEAR, 20, {"mean_unavailability": 0.1461748996}),
        ("common-spare", 20, 300, {"uptime": 1.869565217}),
        ("switch-time", 1e5, 20, {"mean_unavailability": 0.0008724439186}),
        ("rotation", 4e4, 20, {"mean_out": 0.03977760823}),
        ("weep", 1e5, 20, {"mean_unavailability": 0.01617250674}),
        ("opportunity", 1e5, 20, {"mean_unavailability": 0.02814057756}),
        ("vibration", 2e5, 20, {"mean_unavailability": 0.00292669697}),
    ],
)
@pytest.mark.quick_cases(5)
def test_worked_case(name, time, runs, expected):
    [row] = simulate(load(name), [time], runs, 1, with_measures=True)
    for measure, value in expected.items():
        assert row[measure] == pytest.approx(value, abs=4 * row[f"{measure}_se"]), measure
        assert row[f"{measure}_se"] < 0.16 * value


def test_a_partial_test_leaves_the_rest_hidden():
    # Just after a test only the 30% that it can't find are left, once the quick repair is done.
    valve = {"mttf": 50, "time_to_repair": {"fixed": 1e-3}, "test": {"every": 20, "finds": 0.7}}
    [row] = simulate({"kind": "safety", "subsystems": {"valve": valve}}, [100.01], 600, 1)
    assert row["availability"] == pytest.approx(math.exp(-0.3 * 100 / 50), abs=4 * row["availability_se"])


def test_tests_that_take_time_follow_each_other_and_votes_add_up():
    safe = {"time_to_failure": {"fixed": 30}, "time_to_repair": {"fixed": 5}, "safe": True}
    hidden = {"time_to_failure": {"fixed": 45}, "time_to_repair": {"fixed": 1}, "test": {"every": 20, "duration": 2}}
    pair = {"units": 2, "needed": 2, "modes": {"safe": safe, "hidden": hidden}}
    # Tests stop it for 4 hours at 20 and 40. Both units vote at 32, and fail unseen at 49.
    [row] = simulate({"kind": "safety", "subsystems": {"pair": pair}}, [55], 1, 1)
    assert (row["uptime"], row["trips"], row["failures"], row["hidden_failures"]) == pytest.approx((41, 1, 1, 1))
