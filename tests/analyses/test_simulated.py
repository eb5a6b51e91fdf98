"""Every question can be asked of a plant that is simulated, and each answer is weighed with its interval."""

import numpy as np
import pytest
import yaml

import availsim
from tests import plants
from tests.simulation.intervals import FAR
from tests.support import CASES, call, figures, plant_of

SIMULATED = {"method": "simulation", "precision": "2%"}
RATES = [(0.01, 1), (0.03, 1), (0.002, 0.1)]


def checked(document, *options):
    return call("check", "-", *options, stdin=yaml.safe_dump(document))


@pytest.mark.parametrize(
    ("condition", "status"),
    [
        ("unavailability <= 0.0580", 0),
        ("unavailability <= 0.0550", 1),
        # The true value is 0.056604, so the first interval of 2% holds these bounds, and a later one does not.
        ("unavailability <= 0.0568", 0),
        ("unavailability <= 0.0564", 1),
        ("unavailability <= 0.06 / 1.06", 3),
        ("unavailability <= 0.06 / 1.06 or mttf > 1", 0),
        ("0.05 < unavailability < 0.06 and not mdt > 5", 0),
    ],
)
@pytest.mark.quick_cases(1)
def test_a_requirement_holds_or_fails_only_if_its_whole_interval_does(condition, status):
    result = checked(plants.units(RATES, require=condition), "--method", "simulation", "--precision", "2%")
    assert result.exit_code == status, result.output


@pytest.mark.parametrize(("condition", "status"), [("mttf >= 272700", 1), ("mttf >= 272300", 0), ("mdt <= 6", 0)])
def test_the_error_of_a_mean_time_is_weighed(condition, status):
    """The true values are 272,390 and 5.983."""
    document = yaml.safe_load((CASES / "pair-infant.yaml").read_text("utf-8"))
    assert checked(document | {"require": condition}).exit_code == status


def test_a_sweep_has_intervals_and_so_has_its_change():
    found = availsim.sweep(plant_of(plants.units(RATES)), {"u1.repair_rate": [1, 3]}, change=True, **SIMULATED)
    exact = 1 / np.array([1.06, 1.04])
    assert (np.abs(found["availability"] - exact) < 2 * (found["availability_high"] - found["availability_low"])).all()
    (change,) = found.details["change"].to_records()
    low, high = (change[f"availability_change_percent_{end}"] for end in ("low", "high"))
    assert abs((low + high) / 2 - 100 * (1.06 / 1.04 - 1)) < FAR * (high - low) / 2
    # The two designs share their failures, so the change is known better than if they were drawn apart.
    assert (high - low) / 100 < np.hypot(*(found["availability_high"] - found["availability_low"]) / exact)


@pytest.mark.parametrize(("rates", "proven"), [([1, 3], True), ([1, 1.00001], False)])
def test_optimize_says_when_the_runners_up_cannot_be_told_apart(rates, proven):
    document = plants.units([(0.3, 1), (0.001, 1)], while_down="continue")
    best = availsim.optimize(plant_of(document), {"u1.repair_rate": rates}, maximize="availability", **SIMULATED)
    assert best.to_dict()["proven"] is proven
    assert any("can't be told apart" in remark for remark in best.remarks) is not proven
    assert "availability_change_low" in best.details["runners_up"].columns


def test_the_cheapest_age_of_replacement_by_simulation():
    """The exact optimum is 0.016596 at 358 h, and the curve is within 2% of that from about 310 h to 410 h."""
    plant = availsim.load(CASES / "age-replacement.yaml")
    best = availsim.optimize(plant, {"interval": "100..1000"}, minimize="unavailability", **SIMULATED)
    assert 300 < best["interval"][0] < 420 and best["unavailability"][0] == pytest.approx(0.016596, rel=0.03)


@pytest.mark.parametrize("while_down", ["pause", "continue"])
def test_the_gains_of_one_simulation_are_those_of_solving_again(while_down):
    document = plants.units(RATES, while_down=while_down)
    document["subsystems"]["halves"] = {"units": 2, "needed": 1, "capacity": 0.5, "mttf": 50, "mttr": 2}
    simulated, solved = (
        availsim.rank(plant_of(document), measure="production", method=way) for way in ("simulation", "exact")
    )
    assert simulated["subsystem"].tolist() == solved["subsystem"].tolist() and solved["subsystem"][0] == "halves"
    for name in ("gain_if_perfect", "production_if_perfect", "hours_down_per_year", "lost_production_share"):
        np.testing.assert_allclose(simulated[name], solved[name], rtol=0.04, err_msg=name)


def test_rank_by_parameter_by_simulation():
    """A = 1 / (1 + Σr), so the elasticity of the unavailability by a failure rate is r / (Σr (1 + Σr))."""
    found = availsim.rank(plant_of(plants.units(RATES)), "parameter", measure="unavailability", **SIMULATED)
    rows = {row["parameter"]: row for row in found.to_records()}
    assert rows["u1.failure_rate"]["elasticity"] == pytest.approx(0.03 / 0.06 / 1.06, rel=0.05)
    assert rows["u1.failure_rate"]["elasticity_low"] < rows["u1.failure_rate"]["elasticity_high"]


def test_rank_by_block_and_a_row_for_a_shutdown():
    document = plants.units(
        RATES, blocks={"front": {"series": ["u0", "u1"]}}, shutdowns={"wash": {"every": 100, "duration": 5}}
    )
    for method in ("exact", "simulation"):
        rows = {row["block"]: row for row in availsim.rank(plant_of(document), "block", method=method).to_records()}
        assert rows["wash"]["planned_hours_per_year"] == pytest.approx(rows["wash"]["hours_down_per_year"])
        assert rows["front"]["planned_hours_per_year"] == 0
        # Of every hour that the plant runs, 0.04 are lost to these two.
        assert rows["front"]["hours_down_per_year"] == pytest.approx(0.04 * 8760 * 0.95 / 1.06, rel=0.02)


def test_rank_by_state_and_at_a_time():
    for options in (["--by", "state"], ["--t", "30"]):
        simulated, solved = (
            figures("rank", CASES / "urea.yaml", "--method", method, "--precision", "3%", *options)["rows"][0]
            for method in ("simulation", "exact")
        )
        assert [simulated.get(key) for key in ("subsystem", "state")] == [
            solved.get(key) for key in ("subsystem", "state")
        ]
        assert simulated["downtime_share"] == pytest.approx(solved["downtime_share"], abs=0.025)


@pytest.mark.parametrize("life", [6000, 2000, 200])
@pytest.mark.long
def test_the_gains_of_a_ranking_allow_for_a_shorter_queue(life):
    """From a fitter who is nearly always free, to one who is occupied half of the time."""
    pairs = {f"s{k}": {"units": 2, "needed": 1, "mttf": life, "mttr": 8 + 6 * k, "crews": "fitter"} for k in range(3)}
    crews = {"fitter": {"size": 1, "discipline": "fifo"}}
    plant = plant_of({"while_down": "repair", "crews": crews, "subsystems": pairs})
    exact = {row["subsystem"]: row["gain_if_perfect"] for row in availsim.rank(plant, method="exact").to_records()}
    for row in availsim.rank(plant, **SIMULATED).to_records():
        gain, low, high = (row[f"gain_if_perfect{end}"] for end in ("", "_low", "_high"))
        assert gain - FAR * (gain - low) <= exact[row["subsystem"]] <= high + (FAR - 1) * (gain - low)
        assert high - low < 0.6 * gain
