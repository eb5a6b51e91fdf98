import numpy as np
import pytest

import availsim
from tests.reference.random_plants import random_plant
from tests.support import plant_of

CHANCES = ["availability", "unavailability", "planned_unavailability", "full_capacity", "production"]
RATES = ("failure_rate", "repair_rate", "standby_failure_rate", "rate")
TIMES = ("mttf", "mtbf", "mttr", "time", "time_to_failure", "time_to_repair", "duration", "lead_time", "mean")


@pytest.mark.parametrize("seed", range(30))
def test_run_tends_to_steady(seed):
    plant = plant_of(random_plant(seed))
    late, limit = availsim.transient(plant, 1e9, CHANCES), availsim.steady(plant, CHANCES)
    np.testing.assert_allclose(late.to_numpy()[:, 1:], limit.to_numpy(), rtol=0, atol=1e-9)


def in_hours(node, key=""):
    if isinstance(node, dict):
        return {name: in_hours(value, name) for name, value in node.items() if name != "economics"}
    if isinstance(node, list):
        return [in_hours(item) for item in node]
    return f"({node}) / (1 h)" if key in RATES else f"({node}) * (1 h)" if key in TIMES else node


@pytest.mark.parametrize("seed", range(20))
def test_the_time_unit_changes_no_probability(seed):
    document = in_hours(random_plant(seed))
    hours, weeks = (plant_of(document | {"time_unit": unit}) for unit in ("hour", "week"))
    np.testing.assert_allclose(*(availsim.steady(each, CHANCES).to_numpy() for each in (hours, weeks)), rtol=1e-10)
    names = [*CHANCES, "reliability", "mean_availability"]
    courses = (availsim.transient(each, "90 min, 2 d", names).to_numpy()[:, 1:] for each in (hours, weeks))
    np.testing.assert_allclose(*courses, rtol=1e-8, atol=1e-14)
    np.testing.assert_allclose(availsim.steady(weeks, "mttf")["mttf"] * 168, availsim.steady(hours, "mttf")["mttf"])
