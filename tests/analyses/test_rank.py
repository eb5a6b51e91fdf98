import math

import numpy as np
import pytest

import availsim
from tests import plants, reference
from tests.reference.random_plants import random_plant
from tests.support import CASES, call, case, figures, plant_of


def by(key, table):
    return {row[key]: row for row in table.to_records()}


def test_the_co2_compressor_comes_first():
    assert figures(*case("rank urea.yaml"))["rows"][0]["subsystem"] == "co2_compressor"
    assert [row["parameter"] for row in figures(*case("rank urea.yaml --by parameter"))["rows"][:2]] == [
        "alpha2",
        "beta2",
    ]


def test_units_in_series_by_hand():
    """With r = λ/μ: A = 1 / (1 + Σr), a unit's share is r / Σr, and a perfect one has r = 0."""
    rows = by("subsystem", availsim.rank(plant_of(plants.units([(1, 10), (3, 10)]))))
    assert list(rows) == ["u1", "u0"]
    assert rows["u1"] == pytest.approx(
        {
            "subsystem": "u1",
            "downtime_share": 0.75,
            "lost_production_share": 0.75,
            "hours_down_per_year": 8760 * 0.3 / 1.4,
        }
        | dict.fromkeys(["gain_if_perfect", "production_if_perfect"], 1 / 1.1 - 1 / 1.4)
    )


@pytest.mark.parametrize("full_chain", [False, True])
def test_downtime_is_split_equally_at_a_time(full_chain):
    first, second = (a / (a + 2) * -math.expm1(-(a + 2) * 0.4) for a in (1, 3))
    plant = plant_of(plants.units([(1, 2), (3, 2)], while_down="continue"))
    rows = by("subsystem", availsim.rank(plant, time=0.4, full_chain=full_chain))
    down = first + second - first * second
    assert rows["u0"]["downtime_share"] == pytest.approx(first * (1 - second / 2) / down, rel=1e-10)
    assert rows["u0"]["gain_if_perfect"] == pytest.approx(down - second, rel=1e-10)


def test_lost_production_goes_to_the_narrowest():
    """`a` is at half capacity 1/5 of the time; `b` is down 1/10 of the time, and then takes all the loss."""
    halves = {"states": {"well": 1, "half": 0.5}}
    halves["transitions"] = [{"from": "well", "to": "half", "rate": 1}, {"from": "half", "to": "well", "rate": 4}]
    plant = plant_of({"while_down": "continue", "subsystems": {"a": halves, "b": {"mttf": 9, "mttr": 1}}})
    assert by("subsystem", availsim.rank(plant))["a"]["lost_production_share"] == pytest.approx(0.09 / 0.19)
    assert by("state", availsim.rank(plant, "state"))["half"]["lost_production_share"] == pytest.approx(0.09 / 0.19)


@pytest.mark.parametrize("time", [None, 30])
@pytest.mark.parametrize("measure", ["unavailability", "production"])
def test_derivatives_agree_with_central_differences_to_six_digits(measure, time):
    def value(name, number):
        plant = availsim.load(CASES / "cattle-feed.yaml", overrides={name: number})
        return (availsim.steady(plant, measure) if time is None else availsim.transient(plant, time, measure))[measure][
            0
        ]

    rows = availsim.rank(
        availsim.load(CASES / "cattle-feed.yaml"), "parameter", measure=measure, time=time
    ).to_records()
    assert len(rows) >= 14
    for row in rows:
        name, step = row["parameter"], row["value"] * 1e-4
        slope = (value(name, row["value"] + step) - value(name, row["value"] - step)) / (2 * step)
        assert row["derivative"] == pytest.approx(slope, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_derivatives_by_plain_numbers_agree_with_the_reference(seed):
    document = random_plant(seed, shape="paused")
    rows = availsim.rank(plant_of(document), "parameter", measure="busy").to_records()
    for row in [row for row in rows if row["parameter"].count(".") == 1 and row["value"]][:2]:
        name, key = row["parameter"].split(".")
        sides = []
        for factor in (1.0001, 0.9999):
            document["subsystems"][name][key] = row["value"] * factor
            sides.append(reference.steady(document)["busy"])
        document["subsystems"][name][key] = row["value"]
        assert row["derivative"] * row["value"] == pytest.approx((sides[0] - sides[1]) / 0.0002, rel=1e-6, abs=1e-11)
    assert np.all(np.diff([abs(row["elasticity"] or 0) for row in rows]) <= 1e-6)


def test_derived_parameters_counts_and_the_ends_of_ranges():
    """A = μ / (λ + μ) with λ = 2a; `chance` sits at 1, `extra` at 0, and `count` is whole."""
    document = {
        "parameters": {"a": 1, "rate": "2 * a", "chance": 1, "extra": 0, "count": 1},
        "subsystems": {"x": {"units": "count", "failure_rate": "rate + extra", "repair_rate": "6 * chance"}},
    }
    document["subsystems"]["x"]["maintenance"] = {"rate": 0, "duration": 1, "success": "chance"}
    ranked = availsim.rank(plant_of(document), "parameter")
    slopes = {name: row["derivative"] for name, row in by("parameter", ranked).items() if "." not in name}
    assert slopes == pytest.approx({"a": -12 / 64, "rate": -6 / 64, "extra": -6 / 64, "chance": 12 / 64}, rel=1e-6)
    assert "count" in ranked.remarks[-1]


def test_a_measure_that_bends_sharply():
    """With p = 1 − c for a failed start, MTTF = (2λ − pλ + μ) / (λ (λ + pμ)); here μ = 1."""
    pair = {"units": 2, "running": 1, "failure_rate": 1e-6, "repair_rate": 1, "start_failure": "1 - c"}
    plant = plant_of({"parameters": {"c": 0.9999}, "subsystems": {"a": pair}})
    first = availsim.rank(plant, "parameter", measure="mttf").to_records()[0]
    slope = 1 / 1.01e-4 + (2e-6 - 1e-10 + 1) / (1e-6 * 1.01e-4**2)
    assert (first["parameter"], first["derivative"]) == ("c", pytest.approx(slope, rel=1e-6))


def test_a_tiny_unavailability_still_has_its_derivative():
    """U = 6 (λ/μ)², nearly."""
    rows = by("parameter", availsim.rank(availsim.load(CASES / "stiff.yaml"), "parameter"))
    assert rows["rate"]["derivative"] == pytest.approx(-12e-15, rel=1e-6, abs=0)


def test_the_scale_of_a_weibull_life():
    """A = m / (m + 8), where m = scale × Γ(1.4)."""
    rows = by("parameter", availsim.rank(availsim.load(CASES / "weibull-unit.yaml"), "parameter"))
    slope = 8 * math.gamma(1.4) / (100 * math.gamma(1.4) + 8) ** 2
    assert rows["crusher.time_to_failure.weibull.scale"]["derivative"] == pytest.approx(slope, rel=1e-6)


def test_a_step_has_no_derivative():
    """The 2,850 MW load is met exactly by some sets of units."""
    found = figures(*case("rank rts79.yaml --by parameter"))
    assert by_name(found)["load"]["derivative"] is None and "step" in found["notes"]["derivative"]


def by_name(found):
    return {row["parameter"]: row for row in found["rows"]}


def test_a_measure_goes_with_parameters_only():
    assert "parameter" in figures(*case("rank urea.yaml --measure mttf"))["rows"][0]
    assert call(*case("rank urea.yaml --by state --measure mttf")).exit_code == 2
