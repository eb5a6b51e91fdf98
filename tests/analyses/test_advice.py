"""The notes of `check`, which never fail it."""

import json

import pytest
import yaml

from tests.support import call

UNIT = {"mttf": 1000, "mttr": 10}
WEEPS = {"modes": {"trip": UNIT, "weep": UNIT | {"capacity": 0.9}}}
SHARED = {
    "subsystems": {"a": UNIT, "b": UNIT, "spare": UNIT},
    "structure": {"series": [{"parallel": [name, "spare"], "running": 1} for name in "ab"]},
}
LINE = {
    "subsystems": {"a": UNIT | {"capacity": 1.2}, "b": UNIT},
    "structure": {"series": ["a", {"tank": {"holds": 5}}, "b"]},
}
CAMPAIGN = {
    "crews": {"boat": {"size": 1, "discipline": "fifo", "mobilisation": 50, "call_at": 2}},
    "subsystems": {"a": UNIT | {"crews": "boat"}, "b": UNIT | {"crews": "boat"}},
}


def notes(plant):
    result = call("check", "-", "--strict", "--format", "json", stdin=yaml.safe_dump(plant))
    assert result.exit_code == 0, result.output
    return " ".join(json.loads(result.stdout)["files"][0]["notes"])


@pytest.mark.parametrize(
    ("plant", "told", "remedy"),
    [
        ({"subsystems": {"a": WEEPS}}, "'a.weep' can't fail in any other mode", {"modes_overlap": True}),
        ({"subsystems": {"a": WEEPS}}, "'a.weep' can't fail in any other mode", {"modes_overlap": False}),
        (
            SHARED,
            "'spare' stands by in several",
            {"subsystems": SHARED["subsystems"] | {"spare": UNIT | {"exclusive": True}}},
        ),
        (LINE | {"demand": 1.1}, "the bottleneck is 'b'", {"demand": 1}),
        (LINE, "write 'demand: 100%'", {"demand": 1}),
        (CAMPAIGN, "'boat' comes only for 2 jobs", {"while_down": "continue"}),
    ],
)
def test_a_note_goes_with_its_remedy(plant, told, remedy):
    assert told in notes(plant)
    assert notes(plant | remedy) == ""
