"""Input just past each limit is refused, by name."""

import pytest

import availsim
from availsim.base import limits
from availsim.reader import grids
from tests.reader.reading import PUMP, availability, diagnostics, pump, the_one
from tests.support import call


def banks(count, discipline):
    bank = "{units: 3, needed: 2, mttf: 1000, mttr: 10, crews: fitters}"
    crews = f"crews: {{fitters: {{size: 1, discipline: {discipline}}}}}\n"
    return crews + "subsystems:\n" + "".join(f"  bank{number}: {bank}\n" for number in range(count))


def test_file_size():
    full = PUMP.ljust(limits.FILE_BYTES, "#")
    assert diagnostics(full) == []
    the_one(full + "#", "None:None limit", "2,000,000 bytes")


def test_nesting():
    the_one("name: " + "[" * (limits.NESTING + 1), f"1:{limits.NESTING + 7} limit", "50 levels")
    assert [each["code"] for each in diagnostics("[" * 5000)] == ["limit"]
    blocks = limits.NESTING // 2 - 1
    assert availability(PUMP + "structure: " + "{parallel: [" * blocks + "pump" + "]}" * blocks) > 0


def test_alias_expansion():
    lines = ["a0: &a0 [1, 1]", *(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]" for n in range(1, 40))]
    the_one("\n".join(lines), "17:18 limit", "500,000 values")
    the_one(f"a: &a {'1+' * 4999}1\nb: [{'*a,' * 200}]", "2:602 limit", "2,000,000 characters")


def test_expression_length():
    longest = "1+" * (limits.EXPRESSION_LENGTH // 2 - 1) + "10"
    assert diagnostics(pump(f"mttf: {longest}", "mttr: 1")) == []
    the_one(pump(f"mttf: {longest}0", "mttr: 1"), "3:11 limit", "10,000 characters")


def test_parameters_that_double_an_expression():
    doubling = ", ".join(f"p{n}: p{n - 1} + p{n - 1}" for n in range(1, 60))
    text = pump("failure_rate: p59", "mttr: 1", top=f"parameters: {{p0: pump.up, {doubling}}}")
    assert [each["code"] for each in diagnostics(text)] == ["limit"]


@pytest.mark.parametrize(
    "step", ["({})", "-{}", "not {}", "1^{}", "sqrt({})", "(0 or 1 and 1 < 1 + 1 * {} if 1 else 0)"]
)
def test_expression_depth(step):
    text = "pump.up"
    for _ in range(limits.EXPRESSION_DEPTH - 2):
        text = step.format(text)
    assert {each["code"] for each in diagnostics(f"{PUMP}measures:\n  m: {text}")} <= {"limit"}
    deeper = step.format(step.format(text))
    assert [each["code"] for each in diagnostics(f"{PUMP}measures:\n  m: {deeper}")] == ["limit"]


def test_counts():
    the_one(pump(f"units: {limits.UNITS + 1}", "mttf: 9", "mttr: 1"), "3:12 range", "10,000")
    erlang = f"time_to_repair: {{erlang: {{stages: {limits.ERLANG_STAGES + 1}, mean: 1}}}}"
    the_one(pump("mttf: 9", erlang), "4:39 range", "10,000")


def test_errors_in_one_pass():
    def codes(count):
        with pytest.raises(availsim.PlantError) as caught:
            availsim.loads("subsystems:\n" + "".join(f"  p{n}: {{mttf: -1, mttr: 1}}\n" for n in range(count)))
        return [each.code for each in caught.value.diagnostics]

    assert codes(limits.PROBLEMS) == ["range"] * limits.PROBLEMS
    assert codes(limits.PROBLEMS + 9) == ["range"] * limits.PROBLEMS + ["limit"]


def test_the_last_time_point_is_allowed():
    assert len(grids.read_times(f"1:{limits.TIME_POINTS}:1", availsim.loads(PUMP))) == limits.TIME_POINTS


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["run", "--t", f"0:{limits.TIME_POINTS}:1"], "100,000 time points"),
        (["run", "--t", "0:1e300:1e-300"], "100,000 time points"),
        (["sweep", "--vary", f"pump.mttr=1:{limits.SWEEP_POINTS + 1}:1"], "1,000,000 points"),
        (["sweep", "--vary", "pump.mttr=1:101:1", "--vary", "pump.mttf=1:9901:1"], "1,000,001 points"),
        (["sweep", "--vary", "pump.mttr=1:101:1", "--t", "1:9901:1"], "1,000,001 points"),
        (["simulate", "--t", "1", "--runs", limits.RUNS + 1], "10,000,000"),
    ],
)
def test_points_and_runs(words, told):
    result = call(*words, "-", stdin=PUMP)
    assert result.exit_code == 2 and told in result.stderr


def test_states():
    text = pump("units: 9", "needed: 1", "mttf: 9", "mttr: 1")
    assert call("steady", "-", "--max-states", 10, stdin=text).exit_code == 0
    assert call("steady", "-", "--method", "exact", "--max-states", 9, stdin=text).exit_code == 3


def test_memory(monkeypatch):
    monkeypatch.setattr("availsim.statespace.explore._TRANSITIONS_A_STATE", 0)
    result = call("steady", "-", "--method", "exact", stdin=banks(2, "fifo"))
    assert result.exit_code == 3 and "more memory" in result.stderr and "--max-states" in result.stderr


@pytest.mark.parametrize("discipline", ["preemptive", "fifo"])
def test_a_plant_too_large_is_told_what_couples_it(discipline):
    result = call("steady", "-", "--method", "exact", "--max-states", 2000, stdin=banks(40, discipline))
    assert (result.exit_code, result.stdout) == (3, "")
    assert "the crew 'fitters'" in result.stderr and "--max-states" in result.stderr
