"""`rank --by block`. In a series that stops while it is down, each subsystem's share is in proportion to its rate."""

import pytest
import yaml

import availsim
from availsim.analyses import rank_blocks
from availsim.base.diagnostics import UsageError
from tests.support import call, figures, plant_of

RATES = {"a": 0.01, "b": 0.02, "c": 0.03, "d": 0.25, "e": 0.19}
SUBSYSTEMS = {name: {"failure_rate": rate, "repair_rate": 1} for name, rate in RATES.items()}
NESTED = {"inner": {"series": ["a", "b"]}, "outer": {"series": ["inner", "d"]}, "small": {"series": ["c"]}}


def text(blocks, **more):
    return yaml.safe_dump({"while_down": "pause", "subsystems": SUBSYSTEMS, "blocks": blocks, **more})


def test_blocks_follow_the_one_that_they_are_in_and_the_rest_has_a_row():
    rows = figures("rank", "-", "--by", "block", stdin=text(NESTED))["rows"]
    assert [(row["block"], row["within"], row["depth"]) for row in rows] == [
        ("outer", None, 0),
        ("inner", "outer", 1),
        ("(in no block)", None, 0),
        ("small", None, 0),
    ]
    assert [row["downtime_share"] for row in rows] == pytest.approx([0.56, 0.06, 0.38, 0.06])
    table = call("rank", "-", "--by", "block", stdin=text(NESTED)).stdout
    assert "\n- inner " in table and "overlap" not in table
    assert "\n- inner " in repr(availsim.rank(availsim.loads(text(NESTED)), "block"))


def test_each_year_has_the_same_nesting():
    plant = text(NESTED, time_unit="year", while_down="continue")
    rows = figures("rank", "-", "--by", "block", "--per-period", "--t", "2", stdin=plant)
    assert [row["within"] for row in rows["rows"]] == [None, "outer", None, None] * 2


def test_blocks_that_overlap_are_told():
    blocks = {"left": {"series": ["a", "b", "c"]}, "right": {"series": ["c", "d", "e"]}}
    table = " ".join(call("rank", "-", "--by", "block", stdin=text(blocks)).stdout.split())
    assert "Blocks overlap" in table and "the loss of c." in table and "no block" not in table


def test_a_tank_has_no_row_and_holds_no_subsystem():
    plant = {"subsystems": SUBSYSTEMS, "blocks": {"silo": {"tank": {"holds": 1}}}}
    with pytest.raises(UsageError, match="only tanks"):
        rank_blocks.rows(plant_of(plant | {"structure": {"series": ["a", "b", "silo", "c", "d", "e"]}}))
    plant["blocks"]["front"] = {"series": ["a", "silo", "b"]}
    rows = rank_blocks.rows(plant_of(plant | {"structure": {"series": ["front", "c", "d", "e"]}}))
    assert [row[:2] for row in rows] == [("front", ["a", "b"]), ("(in no block)", ["c", "d", "e"])]
