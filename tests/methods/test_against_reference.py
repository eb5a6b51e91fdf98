"""Random plants that mix every feature, against a unit-by-unit reading of the format that shares no code with ours."""

import pytest

import availsim
from tests import reference
from tests.reference.random_extras import EXTRAS
from tests.reference.random_plants import random_plant
from tests.support import plant_of

TIMES = [0, 0.7, 3, 40]


def assert_same(row, expected):
    for name, value in row.items():
        # Below 1e-14 the reference's own matrix exponential has no digits to compare.
        assert value == (None if expected[name] is None else pytest.approx(expected[name], rel=1e-8, abs=1e-14)), name


@pytest.mark.parametrize(("shape", "count"), [("any", 200), ("paused", 50), ("independent", 50)])
@pytest.mark.parametrize("tenth", range(10))
@pytest.mark.quick_cases(3)
def test_every_measure_agrees_to_eight_digits(shape, count, tenth):
    for seed in range(tenth, count, 10):
        document = random_plant(seed, shape=shape)
        plant, expected = plant_of(document), reference.steady(document)
        found = availsim.steady(plant, levels=True)
        assert_same(found.to_records()[0], expected)
        levels = {round(row["capacity"], 9): row["probability"] for row in found.details["levels"].to_records()}
        assert levels == pytest.approx(expected["levels"], rel=1e-8, abs=0)
        rows = availsim.transient(plant, TIMES, "all").to_records()
        for row, wanted in zip(rows, reference.transient(document, TIMES), strict=True):
            assert_same(row, wanted)


@pytest.mark.parametrize("shape", ["any", "paused", "independent"])
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.quick_cases(12)
def test_shares_of_downtime_agree(shape, seed):
    document = random_plant(seed, shape=shape)
    ranked = {row["subsystem"]: row["downtime_share"] for row in availsim.rank(plant_of(document)).to_records()}
    assert_same(ranked, reference.steady(document)["downtime_share"] or dict.fromkeys(ranked))


WITH_EXTRAS = [(extra,) for extra in EXTRAS[:-1]] + [EXTRAS[:-1]]


@pytest.mark.parametrize("extras", WITH_EXTRAS, ids="+".join)
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.quick_cases(15)
def test_modes_calendars_and_structures_agree_to_eight_digits(extras, seed):
    document = random_plant(seed, shape=["any", "any", "paused", "independent"][seed % 4], extras=extras)
    plant, expected = plant_of(document), reference.steady(document)
    assert_same(availsim.steady(plant, "all", method="exact").to_records()[0], expected)
    times = [0, 3, 24, 200]  # tests and shutdowns fall due at exactly 3 and 24
    rows = availsim.transient(plant, times, "all", method="exact").to_records()
    for row, wanted in zip(rows, reference.transient(document, times), strict=True):
        assert_same(row, wanted)


@pytest.mark.parametrize("seed", range(12))
def test_losses_by_subsystem_shutdown_and_mode_agree(seed):
    document = random_plant(seed, extras=EXTRAS[: 1 + seed % 4])
    plant, expected = plant_of(document), reference.steady(document)
    rows = availsim.rank(plant, method="exact").to_records()
    assert_same({row["subsystem"]: row["downtime_share"] for row in rows}, expected["downtime_share"])
    lost = {row["subsystem"]: (row["lost_production_share"] or 0) * (1 - expected["production"]) for row in rows}
    assert_same(lost, expected["lost_production"])
    by_mode = {".".join(filter(None, cause)): share for cause, share in expected["downtime_share_by_mode"].items()}
    rows = availsim.rank(plant, by="mode", method="exact").to_records()
    assert {row["mode"]: row["downtime_share"] for row in rows if row["downtime_share"]} == pytest.approx(by_mode)
