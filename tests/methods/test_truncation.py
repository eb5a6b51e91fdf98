"""The limits of truncation hold the truth, and the method declines where it should."""

import numpy as np
import pytest
import yaml
from scipy.linalg import expm

from availsim.methods import catalogue, measuring
from availsim.methods.chain.cache import ChainCache
from availsim.methods.method import Context, NotApplicable, Query
from availsim.methods.settings import Settings
from availsim.methods.truncation import refinement
from availsim.model.measures import MEASURES
from availsim.solvers.accuracy import ErrorKind
from tests.methods.truncation_study import results, trials
from tests.statespace.test_size import worked_case, works
from tests.support import CASES, call, figures, plant_of

UNITS, FAILURE, REPAIR = 30, 1 / 20_000, 1 / 12


def shop(**top):
    """Thirty like units with one fitter, of which one may be failed. Its chain has 2³⁰ states."""
    names = [f"u{k}" for k in range(UNITS)]
    return {
        "while_down": "continue",
        "crews": {"fitter": {"size": 1, "discipline": "preemptive"}},
        "subsystems": {name: {"failure_rate": FAILURE, "repair_rate": REPAIR, "crews": "fitter"} for name in names},
        "structure": {"parallel": names, "needed": UNITS - 1},
        **top,
    }


def number_failed():
    """The generator of the number of failed units in `shop`: the classic machine-repair model."""
    rates = np.diag(FAILURE * np.arange(UNITS, 0, -1), 1) + np.diag(np.full(UNITS, REPAIR), -1)
    return rates - np.diag(rates.sum(axis=1))


def solved(document, names, times=None, **settings):
    question = measuring.Question(names, times, Settings(**{"method": "truncation", **settings}))
    return measuring.measure(plant_of(document), question)


def assert_holds(estimate, truth, precision=np.inf):
    low, high, rounding = estimate.low[0], estimate.high[0], 1e-12 * np.abs(truth)
    assert np.all((low - rounding <= truth) & (truth <= high + rounding))
    assert np.all(estimate.margin[0] <= 1.02 * precision * np.abs(truth) + 1e-300)


def test_long_run_of_the_machine_repair_model():
    shares = np.cumprod([1, *(FAILURE / REPAIR * np.arange(UNITS, 0, -1))])
    shares /= shares.sum()
    truths = {
        "unavailability": shares[2:].sum(),
        "failure_frequency": shares[1] * (UNITS - 1) * FAILURE,
        "busy": 1 - shares[0],
        "visits": shares[0] * UNITS * FAILURE,
        "mttf": np.linalg.solve(-number_failed()[:2, :2], np.ones(2))[0],
    }
    answer = solved(shop(), list(truths))
    assert answer.kind is ErrorKind.BOUND and "likeliest" in answer.method and not answer.warnings
    for name, truth in truths.items():
        assert_holds(answer.estimates[name], truth, 0.01)


@pytest.mark.parametrize("failed_at_first", [0, 1])
def test_machine_repair_model_over_time(failed_at_first):
    times, rates = np.array([1.0, 24, 8760, 87_600]), number_failed()
    truths = {
        "unavailability": [expm(rates * t)[failed_at_first, 2:].sum() for t in times],
        "unreliability": [1 - expm(rates[:2, :2] * t)[failed_at_first].sum() for t in times],
    }
    answer = solved(shop(initial={"u7": failed_at_first}), list(truths), times, precision=0.05)
    assert_holds(answer.estimates["unavailability"], np.array(truths["unavailability"]), 0.05)
    estimate = answer.estimates["unreliability"]
    assert estimate.kind is ErrorKind.BOUND
    assert np.allclose([estimate.low[0], estimate.high[0]], truths["unreliability"], rtol=1e-4)


def test_a_mission_without_repair_has_proven_bounds():
    document = shop()
    for unit in document["subsystems"].values():
        unit["repair_rate"] = 0
    answer = solved(document, ["unavailability"], np.array([10.0]))
    works_still = np.exp(-10 * FAILURE)
    truth = 1 - works_still**UNITS - UNITS * (1 - works_still) * works_still ** (UNITS - 1)
    assert answer.kind is ErrorKind.BOUND
    assert_holds(answer.estimates["unavailability"], truth, 0.01)
    assert "as new" in solved(document, ["unavailability"]).missing["unavailability"]


def with_dam(repair):
    """A dam in series, which cracks once in a million years, and then seldom bursts."""
    moves = [("sound", "cracked", 1e-10), ("cracked", "sound", 1.0), ("cracked", "burst", 0.01)]
    moves += [("burst", "sound", repair)] if repair else []
    transitions = [{"from": source, "to": target, "rate": rate} for source, target, rate in moves]
    document = shop()
    document["subsystems"]["dam"] = {"states": {"sound": 1, "cracked": 1, "burst": 0}, "transitions": transitions}
    return document | {"structure": {"series": [document["structure"], "dam"]}}


def test_a_rare_and_very_long_stop_is_not_missed():
    shares = np.cumprod([1, *(FAILURE / REPAIR * np.arange(UNITS, 0, -1))])
    dam = np.array([1, 1e-10 / 1.01, 1e-10 / 1.01 * 0.01 / 1e-9])
    truth = 1 - shares[:2].sum() / shares.sum() * dam[:2].sum() / dam.sum()
    # The burst dam is three quarters of all downtime.
    assert_holds(solved(with_dam(1e-9), ["unavailability"], max_states=3000).estimates["unavailability"], truth)
    assert "as new" in solved(with_dam(0), ["unavailability"], max_states=3000).missing["unavailability"]


@pytest.mark.parametrize("over_time", [False, True])
@pytest.mark.long
def test_limits_hold_on_random_plants(over_time):
    outcomes = [trial for seed in (1, 2, 3, 4, 6, 9, 12, 14, 19, 22, 343, 378) for trial in trials(seed, over_time)]
    assert {trial.kind for trial in outcomes} == {"BOUND", "ESTIMATE"} and len(outcomes) > 100
    assert [trial for trial in outcomes if trial.used > 1] == []


def test_a_chain_that_is_kept_whole_gives_the_exact_answer():
    plant = plant_of(worked_case("shared-crew"))
    exact, truncated = (results(plant, None, Settings(method)) for method in ("exact", "truncation"))
    assert "kept all" in truncated.method
    for name, value in exact.values.items():
        assert truncated.values[name] == pytest.approx(value, rel=1e-9)


@pytest.mark.long
def test_like_units_share_the_downtime_equally():
    in_turn = yaml.safe_dump(shop(crews={"fitter": {"size": 1, "discipline": "fifo"}}))
    rows = figures("rank", "-", "--method", "truncation", "--by", "state", stdin=in_turn)["rows"]
    assert len(rows) == UNITS
    for row in rows:
        assert row["downtime_share_low"] <= 1 / UNITS <= row["downtime_share_high"] < 2 / UNITS


def test_each_point_of_a_sweep_has_its_limits():
    sweep = ("sweep", CASES / "works-20.yaml", "--vary", "s1.mttr=8,800", "--measure", "unavailability")
    as_written, slower = figures(*sweep, "--method", "truncation", "--precision", "5%")["rows"]
    assert as_written["unavailability_low"] < 1.0015 * 0.00122633 < as_written["unavailability_high"]
    assert as_written["unavailability_high"] < slower["unavailability_low"]


def test_the_cap_gives_a_wider_interval_and_a_warning():
    result = call("steady", CASES / "works-20.yaml", "--method", "truncation", "--max-states", 200)
    assert result.exit_code == 0 and "raise --max-states" in result.stderr
    row = figures("steady", CASES / "works-20.yaml", "--method", "truncation", "--max-states", 200)["rows"][0]
    # From a separate simulator, to 0.15%.
    assert row["unavailability_low"] < 0.00122633 < row["unavailability_high"]
    assert row["unavailability_high"] > 1.02 * row["unavailability_low"]


@pytest.mark.parametrize("name", ["works-20", "hall-30"])
def test_auto_truncates(name):
    answer = figures("steady", CASES / f"{name}.yaml")
    assert answer["error_kind"] == "bound" and "simulation" not in answer["method"]


@pytest.mark.parametrize("subsystems", [40, 80])
def test_auto_leaves_busy_plants_to_simulation(subsystems):
    settings, query = Settings(), Query(targets=(MEASURES["unavailability"],))
    context = Context(plant_of(works(subsystems)), 1, query, settings, ChainCache(1, settings))
    with pytest.raises(NotApplicable, match="too many states"):
        refinement.means_in_long_run(context, ["up", "down"])


def test_auto_does_not_try_to_truncate_hundreds_of_subsystems():
    context = Context(plant_of(works(300)), 1, Query(), Settings(), ChainCache(1, Settings()))
    truncating = [method for method in catalogue.METHODS if method.name == "truncation"]
    assert truncating and all("too many states" in method.why_not(context) for method in truncating)


def test_ageing_is_refused():
    result = call("steady", CASES / "works-5-ageing.yaml", "--method", "truncation")
    assert result.exit_code != 0 and "constant in time" in result.stderr
