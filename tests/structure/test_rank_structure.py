import json
import math

import numpy as np
import pytest

import availsim
from tests.structure import enumeration
from tests.structure.enumeration import random_structure, ring
from tests.support import CASES, call, figures, plant_of

UNIT = {"mttf": 9, "mttr": 1}


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def pair(first=UNIT, second=UNIT, **keys):
    plant = {"while_down": "continue", "subsystems": {"a": first, "b": second}, "structure": {"parallel": ["a", "b"]}}
    return plant_of({key: value for key, value in (plant | keys).items() if value is not None})


@pytest.mark.parametrize("seed", range(40))
def test_cuts_match_enumeration(seed):
    document = random_structure(seed, partial=seed % 2)
    table, chances = enumeration.capacities(document), enumeration.down_chances(document)
    downs = [down for down, capacity in table.items() if not capacity]
    if not table[frozenset()] or any(table[down | {name}] for down in downs for name in chances):
        with pytest.raises(availsim.UsageError, match="no minimal cut sets"):
            availsim.rank(plant_of(document), "cut")
        return
    cuts = [cut for cut in downs if not any(other < cut for other in downs)]
    likeliest = sorted(((math.prod(chances[name] for name in cut), sorted(cut)) for cut in cuts), reverse=True)[:3]
    result = availsim.rank(plant_of(document), "cut", top=3).to_dict()
    assert result["cuts"] == len(cuts)
    rows = [{"cut": " + ".join(cut), "order": len(cut), "probability": close(chance)} for chance, cut in likeliest]
    assert result["rows"] == rows


@pytest.mark.parametrize("seed", range(30))
def test_importance_matches_enumeration(seed):
    document, time = random_structure(seed, partial=seed % 2), 1.5 if seed % 3 == 0 else None
    for unit in document["subsystems"].values():
        unit["failure_rate"] **= 0.3
    table, chances = enumeration.capacities(document), enumeration.down_chances(document, time or math.inf)
    whole = enumeration.unavailability(table, chances)
    ranking = availsim.rank(plant_of(document), "importance", time=time)
    assert (np.diff(ranking["fussell_vesely"]) <= 1e-6).all()
    for row in ranking.to_records():
        down, perfect = (enumeration.unavailability(table, chances | {row["subsystem"]: q}) for q in (1, 0))
        assert row["birnbaum"] == pytest.approx(down - perfect, abs=1e-12)
        assert row["fussell_vesely"] == pytest.approx(1 - perfect / whole, abs=1e-9)
        assert row["risk_achievement"] == close(down / whole)
        assert row["risk_reduction"] == (close(whole / perfect) if perfect else None)


def test_a_tiny_importance_keeps_its_digits():
    subsystems = {"main": UNIT} | {name: {"mttf": 1e10 - 1, "mttr": 1} for name in "abc"}
    structure = {"series": ["main", {"parallel": ["a", "b", "c"]}]}
    ranking = availsim.rank(
        plant_of({"while_down": "continue", "subsystems": subsystems, "structure": structure}), "importance"
    )
    assert ranking["birnbaum"][1:] == close([0.9e-20] * 3)
    assert ranking["fussell_vesely"][1:] == close([9e-30] * 3)


def test_cuts_are_counted_without_being_listed():
    """Twelve lines of ten in parallel are cut by one member of each."""
    lines = [[f"u{line}_{k}" for k in range(10)] for line in range(12)]
    subsystems = {name: {"mttf": 99, "mttr": 1 + k} for line in lines for k, name in enumerate(line)}
    structure = {"parallel": [{"series": line} for line in lines]}
    result = availsim.rank(
        plant_of({"while_down": "continue", "subsystems": subsystems, "structure": structure}), "cut"
    )
    assert result.to_dict()["cuts"] == 10**12 and len(result) == 20
    assert result["probability"][:13] == close([(10 / 109) ** 12] + [(10 / 109) ** 11 * 9 / 108] * 12)


@pytest.mark.parametrize(
    "keys",
    [
        {"crews": {"fitter": {"size": 1, "discipline": "fifo"}}},
        {"crews": {"fitter": {"size": 1, "discipline": "fifo"}}, "while_down": "pause"},
    ],
    ids=["continue", "pause"],
)
def test_a_cut_of_subsystems_that_share_a_crew(keys):
    """With ρ = 1/9 the chances of 0, 1 and 2 down are as 1 : 2ρ : 2ρ²."""
    unit = UNIT | {"crews": "fitter"}
    assert availsim.rank(pair(unit, unit, **keys), "cut")["probability"] == close([2 / (81 + 18 + 2)])


def test_a_shock_makes_the_likeliest_of_many_cuts():
    document = ring(250, shocks={"flood": {"rate": 1e-4, "fails": ["f7", "f8"]}})
    result = availsim.rank(plant_of(document), "cut", top=1)
    assert result["cut"].tolist() == ["f7 + f8"] and result.to_dict()["cuts"] == 250
    assert "These are the likeliest" in " ".join(result.remarks)


def test_ageing_units_count_by_their_means():
    unit = {"time_to_failure": {"weibull": {"shape": 3, "mean": 90}}, "time_to_repair": {"fixed": 10}}
    assert availsim.rank(pair(unit), "cut")["probability"] == close([0.01], 1e-7)
    assert availsim.rank(pair(unit), "importance")["birnbaum"] == close([0.1, 0.1], 1e-7)


def test_units_tested_together_are_down_together():
    """The mean of q(t)² over the test interval T is (λT)² / 3, and not the square of λT / 2."""
    unit = {"failure_rate": 1e-7, "mttr": 0.01, "test": 1000}
    assert availsim.rank(pair(unit, unit), "cut", method="exact")["probability"] == close([1e-8 / 3], 1e-3)
    assert availsim.rank(pair(unit, unit), "importance", method="exact")["risk_achievement"] == close([1.5e4] * 2, 1e-3)


def test_cuts_are_listed_by_order_when_their_chances_are_out_of_reach():
    result = figures("rank", CASES / "shared-power.yaml", "--by", "cut", "--full-chain", "--max-states", 3)
    assert [(row["cut"], row["probability"]) for row in result["rows"]] == [
        ("power + diesel", None),
        ("pump_a + pump_b + diesel", None),
    ]
    assert result["notes"]["probability"].startswith("not known")


def test_a_cut_behind_a_buffer():
    result = availsim.rank(pair(structure={"parallel": ["a", "b"], "buffer": {"lasts": 2, "refills_in": 5}}), "cut")
    assert result["probability"] == close([0.01]) and "buffer is empty" in " ".join(result.remarks)


def test_a_plant_that_no_failure_takes_down_has_no_rows():
    result = availsim.rank(pair(structure=None, up="a.up or not a.up"), "cut")
    assert result.to_dict()["cuts"] == len(result) == 0


def test_a_small_train_ahead_of_a_large_one_leaves_no_cuts():
    plant = pair(UNIT | {"capacity": 0.5}, structure={"parallel": ["a", "b"], "running": 1, "needed_capacity": 0.8})
    with pytest.raises(availsim.UsageError, match="a failure of 'a' can bring it up"):
        availsim.rank(plant, "cut")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--by importance --set while_down=pause", "tied together by 'while_down: pause'"),
        ("--by cut --top 0", "--top"),
        ("--top 3", "goes with --by cut"),
        ("--by cut --measure production", "no other --measure"),
    ],
)
def test_what_is_refused(words, message):
    result = call("rank", CASES / "shared-power.yaml", *words.split())
    assert result.exit_code == 2 and message in " ".join(result.stderr.split())


def test_a_condition_that_counts_units_is_refused():
    with pytest.raises(availsim.UsageError, match=r"a\.failed"):
        availsim.rank(pair(structure=None, up="a.failed == 0 or b.up"), "cut")


def test_cut_sets_are_drawn_by_their_names(tmp_path):
    result = call("rank", CASES / "bridge.yaml", "--by", "cut", "--format", "json", "--plot", tmp_path / "cuts.svg")
    picture = (tmp_path / "cuts.svg").read_text("utf-8")
    assert result.exit_code == 0 and all(row["cut"] in picture for row in json.loads(result.stdout)["rows"])
