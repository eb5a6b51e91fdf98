"""Each warning has its place, fails `--strict`, and can be accepted with `allow`."""

import pytest

from availsim.base.diagnostics import WARNINGS
from tests.reader.reading import PUMP, diagnostics, pump, the_one
from tests.support import call

MOVES = "transitions: [{from: good, to: down, rate: 0.01}, {from: down, to: good, rate: 1}]"
ODD = [
    (PUMP + "parameters: {spare: 3}\n", "3:14 unused-parameter"),
    (PUMP + "crews: {fitters: {size: 1, discipline: fifo}}\n", "3:9 unused-crew"),
    (PUMP + "stores: {seals: {stock: 1, lead_time: 5}}\n", "3:10 unused-store"),
    (PUMP + "profiles: {load: {step: 1, values: [1, 2]}}\n", "3:12 unused-profile"),
    (pump("states: {good: 1, worn: 0.5, down: 0}", MOVES), "3:23 unreachable-state"),
    (pump("mttf: 100", "repair_rate: 0"), "2:3 stuck-down"),
    (pump("states: {good: 1, down: 0}", "transitions: [{from: good, to: down, rate: 1}]"), "2:3 stuck-down"),
    (pump("failure_rate: 0", "mttr: 1"), "1:1 never-fails"),
    (PUMP + "up: 1\n", "1:1 never-fails"),
    (pump("mttf: 0.01", "mttr: 0.5"), "4:11 slow-repair"),
    (pump("time_to_failure: {weibull: {shape: 2, scale: 5}}", "mttr: 50"), "4:11 slow-repair"),
    (pump("units: 2", "needed: 1", "capacity: 40%", "mttf: 100", "mttr: 1"), "2:3 never-full"),
    (pump("mttf: 100", "mttr: 1", "capacity: 50"), "5:15 large-capacity"),
    (pump("mttf: 100", "mttr: 1", "start_failure: 2%"), "5:5 no-standby"),
    (pump("mttf: 100", "mttr: 1", "standby_test: 30"), "5:5 no-standby"),
    (pump("mttf: 100", "mttr: 1", "common_cause: 10%"), "5:5 lone-common-cause"),
    (pump("mttf: 100", "mttr: 1", "test: 30"), "5:11 hidden-pause"),
]


@pytest.mark.parametrize(("text", "expected"), ODD, ids=[expected.split()[1] for _, expected in ODD])
def test_a_warning(text, expected):
    assert the_one(text, expected)["level"] == "warning"
    assert call("check", "-", "--strict", stdin=text).exit_code == 1
    allowed = call("check", "-", "--strict", stdin=f"{text}allow: [{expected.split()[1]}]")
    assert (allowed.exit_code, allowed.stderr) == (0, "")


def test_every_warning_is_tried():
    assert {expected.split()[1] for _, expected in ODD} == set(WARNINGS) - {
        "unused-column",
        "unconverted-unit",
    }  # not of YAML


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(pump("units: 3", "needed: 1", "capacity: 1/3", "mttf: 100", "mttr: 1"), id="three thirds"),
        pytest.param(pump("mttf: 100", "repair_rate: 0 if t < 24 else 1"), id="repair starts later"),
        pytest.param(pump("mttf: 100", "mttr: 1", "test: 30", top="while_down: continue"), id="a safety function"),
        pytest.param(
            pump("units: 2", "running: 1", "mttf: 100", "mttr: 1", "common_cause: 5%", "standby_test: 30"),
            id="a common cause strikes a cold standby",
        ),
        pytest.param(PUMP + "parameters: {goal: 0.9}\nrequire: availability > goal", id="read by a requirement"),
        pytest.param(
            PUMP + "parameters: {µ: 3}\nscenarios: {s: {pump.time_to_repair: {fixed: 2 * µ}}}", id="read by a scenario"
        ),
    ],
)
def test_no_false_alarm(text):
    assert diagnostics(text) == []


def test_an_error_cannot_be_allowed():
    the_one(PUMP + "allow: [range]", "3:9 unknown-name", "can't be allowed")


def test_other_commands_warn_and_go_on():
    result = call("steady", "-", stdin=PUMP + "parameters: {spare: 3}")
    assert result.exit_code == 0 and "Availability" in result.stdout
    assert "warning[unused-parameter]" in result.stderr
