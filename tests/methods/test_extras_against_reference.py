"""Random plants with failure modes, shocks, named blocks, standby trains and a calendar, against the reference."""

import pytest

import availsim
from tests import reference
from tests.reference.random_plants import random_plant
from tests.support import plant_of

TIMES = [0, 0.7, 30]


def assert_same(row, expected):
    for name, value in row.items():
        # Below 1e-14 the reference's own matrix exponential has no digits to compare.
        assert value == (None if expected[name] is None else pytest.approx(expected[name], rel=1e-8, abs=1e-14)), name


def assert_agrees(document, times=TIMES):
    plant, expected = plant_of(document), reference.steady(document)
    steady = availsim.steady(plant, "all", method="exact", levels=True)
    assert_same(steady.to_records()[0], expected)
    levels = {round(row["capacity"], 9): row["probability"] for row in steady.details["levels"].to_records()}
    assert levels == pytest.approx(expected["levels"], rel=1e-8, abs=0)
    rows = availsim.transient(plant, times, "all", method="exact").to_records()
    for row, wanted in zip(rows, reference.transient(document, times), strict=True):
        assert_same(row, wanted)
    ranked = availsim.rank(plant, by="mode", method="exact").to_records()
    shares = {".".join(filter(None, cause)): share for cause, share in expected["downtime_share_by_mode"].items()}
    for row in ranked if shares else ():
        assert row["downtime_share"] == pytest.approx(shares.get(row["mode"], 0), rel=1e-8, abs=1e-12), row["mode"]


@pytest.mark.parametrize("seed", range(24))
def test_modes(seed):
    assert_agrees(random_plant(seed, shape=["any", "independent"][seed % 2], extras=("modes",)))


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.quick_cases(8)
def test_modes_in_trains(seed):
    shape = ["any", "paused", "any", "independent"][seed % 4]
    assert_agrees(random_plant(seed, shape=shape, extras=("modes", "structure", "trains")))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.quick_cases(8)
def test_the_calendar_with_all_else(seed):
    extras = [("calendar",), ("calendar", "modes"), ("calendar", "modes", "structure", "trains")][seed % 3]
    document = random_plant(seed, shape=["any", "independent"][seed % 2], extras=extras)
    assert_agrees(document, [0, 0.7, 84, 200])
