"""The worked cases. Each names the source of its figures in `cases/expected.json`."""

import json

import pytest

from tests.support import CASES, case, figures

EXPECTED = json.loads((CASES / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("expected", EXPECTED, ids=lambda expected: f"{expected['topic']}: {expected['command']}")
def test_case(expected):
    got = figures(*case(expected["command"]))
    assert got["states"] == expected.get("states", got["states"])
    assert got.get("cuts") == expected.get("cuts")
    assert len(got["rows"]) == len(expected["rows"])
    for row, wanted in zip(got["rows"], expected["rows"], strict=True):
        for name, value in wanted.items():
            if value is None:
                assert row[name] is None and name in got["notes"]
            elif isinstance(value, str):
                assert row[name] == value
            else:
                assert abs(row[name] - value) <= expected["atol"] + expected["rtol"] * abs(value), name
