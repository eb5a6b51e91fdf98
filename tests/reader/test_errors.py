"""Each kind of slip gets its line, its column, its code, and words that tell the mend."""

import pytest

import availsim
from tests.reader.reading import PUMP, diagnostics, pump, the_one, where
from tests.support import call

STATES = "states: {good: 1, worn: 0.5, down: 0}"
TWO = PUMP + "  fan: {mttf: 500, mttr: 5}\n"


def rows(*cases):
    return pytest.mark.parametrize(("text", "expected", "words"), [(a, b, c) for a, b, *c in cases])


@pytest.mark.parametrize(
    ("text", "second", "first"),
    [
        (pump("mttf: 100", "mttr: 1", "mttr: 2"), "5:5", (4, 5)),
        (pump("mttf: 100", "mttr: 1", "MTTR: 2"), "5:5", (4, 5)),
        (PUMP + "  pump: {mttf: 5, mttr: 1}", "3:3", (2, 3)),
        (PUMP + PUMP, "3:1", (1, 1)),
        ("parameters: {pump: 3}\n" + PUMP, "3:3", (1, 14)),
        ("parameters: {\u03bc: 3, \u00b5: 4}\n" + PUMP, "1:20", (1, 14)),
        ("parameters: {a b: 3, a-b: 4}\n" + PUMP, "1:22", (1, 14)),
        (PUMP + "scenarios: {s: {pump.mttr: 1, pump.mttr: 2}}", "3:31", (3, 17)),
    ],
)
def test_a_repeat_shows_both_places(text, second, first):
    related = the_one(text, f"{second} duplicate", "twice")["related"]
    assert (related["line"], related["column"]) == first


@rows(
    (pump("mttf: 100", "repair_rte: 1"), "4:5 unknown-key", "did you mean 'repair_rate'?"),
    (pump("lambda: 0.01", "mttr: 1"), "3:5 unknown-key", "'failure_rate'"),
    (pump("stage: [{capacity: 1}]"), "3:5 unknown-key", "'stages'"),
    (pump("mttf: 100", "mttr: 1", "stock: 2"), "5:5 unknown-key", "belongs to 'spares'"),
    (PUMP + "mttr: 3", "3:1 unknown-key", "belongs to a subsystem"),
    (pump("mttf: 2 * lief", "mttr: 1", top="parameters: {life: 9}"), "3:15 unknown-name", "'life'"),
    (pump(STATES, "transitions: [{from: good, to: wron, rate: 1}]"), "4:36 unknown-name", "'worn'"),
    (pump(STATES, "transitions: []", top="up: pump.state != 'dwn'"), "5:19 unknown-name", "'down'"),
    (
        pump("mttf: 9", "mttr: 1", "crews: fiters", top="crews: {fitters: {size: 1, discipline: fifo}}"),
        "5:12 unknown-name",
        "'fitters'",
    ),
    (PUMP + "require: availabilty > 0.9", "3:10 unknown-name", "'availability'"),
    (PUMP + "require: relability(3) > 0.9", "3:10 unknown-name", "'reliability'"),
    (PUMP + "up: pmup.up", "3:5 unknown-name", "'pump'"),
    (PUMP + "while_down: puase", "3:13 unknown-name", "'pause'"),
    (PUMP + "allow: [stuck-dwn]", "3:9 unknown-name", "'stuck-down'"),
    (PUMP + "scenarios: {s: {pump.mtr: 3}}", "3:17 unknown-key", "'mttr'"),
    (pump("mttf: 2 yeers", "mttr: 1"), "3:13 unknown-name", "'year'"),
    ("subsystems:\n  P-101: {mttf: 9, mttr: 1}\nup: P-101.up", "3:5 expression", "write P_101"),
    ("parameters: {t: 1}\n" + PUMP, "1:14 reserved-name", "taken"),
)
def test_an_unknown_name_gets_the_nearest(text, expected, words):
    the_one(text, expected, *words)


@rows(
    (pump("failure_rate: 0,005", "mttr: 1"), "3:19 number-format", "write 0.005"),
    ("subsystems:\n  pump: {failure_rate: 0,005, mttr: 1}", "2:24 number-format", "write 0.005"),
    ("subsystems:\n  pump: {mttf: 1,000,000 h, mttr: 1 h}", "2:16 number-format", "write 1000000"),
    (PUMP + "require: [availability >= 0,9]", "3:27 number-format", "write 0.9"),
    (pump("mttf: 1,000", "mttr: 1"), "3:11 number-format", "1000 or 1.000"),
    (pump("mttf: max(1,000, 5)", "mttr: 1"), "3:15 number-format", "1000"),
    (pump("mttf: 1.000,5", "mttr: 1"), "3:11 number-format", "1000.5"),
    *((pump(f"mttf: 1{mark}000", "mttr: 1"), "3:11 number-format", "write 1000") for mark in " _'\u202f"),
    (pump("mttf: 100", "mttr: 1:30"), "4:11 number-format", "1.5 h"),
    (pump("mttf: 100", "mttr: 1h30"), "4:12 unknown-name", "1 h + 30 min"),
)
def test_a_number_in_another_style_is_told_how(text, expected, words):
    the_one(text, expected, *words)


@rows(
    (pump("mttf: 100", "mttr: 8 m"), "4:13 ambiguous", "min or month"),
    (pump("failure_rate: 3/m", "mttr: 1"), "3:21 ambiguous", "min or month"),
    (PUMP + "time_unit: m", "3:12 ambiguous", "minute or month"),
    (pump("failure_rate: 1/h", "mttr: 1", top="parameters: {h: 200}"), "3:21 ambiguous", "parameter and a unit"),
    (pump("failure_rate: 0.001 h-1", "mttr: 1"), "3:25 ambiguous", "write /h"),
    (pump("failure_rate: 5 × 10-3", "mttr: 1"), "3:21 ambiguous", "10^-3"),
    (pump("failure_rate: age / 100 h^2", "mttr: 1"), "3:30 ambiguous", "(100 h)^2"),
    (pump("mttf: a-b", "mttr: 1", top="parameters: {a: 9, b: 2, a-b: 5}"), "3:11 ambiguous", "a_b"),
    (pump("mttf: 9", "mttr: 1", "crews: 2", top="crews: {2: {size: 1, discipline: fifo}}"), "5:12 ambiguous", "count"),
)
def test_two_readings_are_refused(text, expected, words):
    the_one(text, expected, *words)


@rows(
    (pump("failure_rate: -0.01", "mttr: 1"), "3:19 range", "0 or more"),
    (pump("failure_rate: \u22120.01", "mttr: 1"), "3:19 range", "0 or more"),
    (pump("failure_rate: .nan", "mttr: 1"), "3:19 range", "finite and 0 or more"),
    (pump("mttf: .inf", "mttr: 1"), "3:11 range", "finite and above 0"),
    (pump("mttf: 1e999", "mttr: 1"), "3:11 range", "above 0"),
    (pump("failure_rate: 1e-999", "mttr: 1"), "3:19 range", "too small"),
    (pump("mttf: 100", "mttr: 0"), "4:11 range", "above 0"),
    (pump("mttf: 9", "mttr: 1", "maintenance: {rate: 1, duration: 1, success: 95}"), "5:50 range", "0 to 1", "95%"),
    (pump("units: 2.5", "mttf: 9", "mttr: 1"), "3:12 range", "whole number"),
    (pump("units: 3", "running: 2", "needed: 3", "mttf: 9", "mttr: 1"), "5:13 range", "number running, 2"),
    (pump("running: 2", "mttf: 9", "mttr: 1"), "3:14 range", "number of units, 1"),
    (pump(STATES, "transitions: [{from: good, to: {worn: 0.5, down: 0.4}, rate: 1}]"), "4:36 range", "0.9", "sum to 1"),
    (pump("failure_rate: 1/(2 - 2)", "mttr: 1"), "3:19 range", "division by zero", "0 or more"),
    (pump("failure_rate: 0.5 - pump.up", "mttr: 1"), "3:19 range", "in a state that the plant reaches"),
    (PUMP + "measures: {m: 1/pump.failed}", "3:15 range", "division by zero"),
    (PUMP + "initial: {pump: 2}", "3:17 range", "from 0 to 1"),
)
def test_a_value_out_of_range_is_told_the_range(text, expected, words):
    the_one(text, expected, *words)


@pytest.mark.parametrize("option", [["steady", "--set", "x=-1"], ["sweep", "--vary", "x=0.1,-1,0.2"]])
def test_a_range_holds_for_what_an_option_brings(option):
    text = pump("failure_rate: 2 * y", "mttr: 1", top="parameters: {x: 0.1, y: x}")
    result = call(*option, "-", stdin=text)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "<stdin>:3:19: error[range]: failure_rate is -2" in result.stderr
    assert "0 or more" in result.stderr and f"see also {option[1]}" in result.stderr


@rows(
    (pump("mttf: 100", "mttr: 3/year"), "4:11 dimension", "needs a duration", "8 h"),
    (pump("mttf: 100", "mttr: 1/2 day"), "4:11 dimension", "1 day / 2"),
    (pump("failure_rate: 8 h", "mttr: 1"), "3:19 dimension", "needs a rate", "mttf"),
    (pump("failure_rate: 5%", "mttr: 1"), "3:19 dimension", "not a percentage"),
    (pump("mttf: 1 d + 2/h", "mttr: 1"), "3:11 dimension", "can't be added"),
    (pump("mttf: 9", "mttr: 1", "capacity: 3 h"), "5:15 dimension", "needs a capacity"),
    (PUMP + "time_unit: h\nrequire: availability > 3 h", "4:10 dimension", "compared"),
    (pump("mttf: 100", "mttr: 1", "repair_rate: 1"), "5:5 conflict", "'mttr' and 'repair_rate'", "keep one"),
    (pump("mttf: 100"), "2:3 missing", "mttr", "'repair_rate: 0' means never repaired"),
    (pump("units: 2", "mttf: 100", "mttr: 1"), "2:3 missing", "needed: 1", "needed: 2"),
    (pump("failure_rate: 0.01", "mttr: 2 d", top=""), "3:19 time-unit", "time_unit: hour"),
    *((pump("mttf: 100", f"mttr: {empty}"), "4:5 empty-value", "a duration") for empty in ("", "~", '""')),
    (pump("mttf: 100", "mttr: null"), "4:11 empty-value", "write a number"),
    (pump("mttf: 9", "mttr: 1", "start_failure: true"), "5:20 wrong-type", "a probability"),
    (pump("mttf: 100", "mttr: [1]"), "4:11 wrong-type", "a duration"),
    (pump("mttf: {fixed: 9}", "mttr: 1"), "3:11 wrong-type", "time_to_failure"),
    ("subsystems:\n  - pump: {mttf: 9, mttr: 1}", "2:3 wrong-type", "without dashes"),
    ("format: 2\nnew_key: 1\n" + PUMP, "1:9 newer-format", "upgrade"),
)
def test_a_wrong_or_missing_value_is_told_what_belongs(text, expected, words):
    the_one(text, expected, *words)


@rows(
    (PUMP + "parameters:\n  a: b\n  b: 2 * c\n  c: a", "4:6 circle", "a → b → c → a"),
    (PUMP + "parameters: {z: b, b: c + y, y: 1, c: b}", "3:23 circle", "b → c → b"),
    (PUMP + "parameters: {a: a + 1}", "3:17 circle", "a → a"),
    (TWO + "structure: {series: [pump]}", "4:1 structure", "'fan' is missing"),
    (TWO + "structure: {parallel: [pump, fan, pump]}", "4:35 structure", "'pump'", "twice"),
)
def test_circles_and_structure(text, expected, words):
    the_one(text, expected, *words)


@rows(
    ("subsystems:\n\tpump: {mttf: 9, mttr: 1}", "2:1 tab", "indent with spaces"),
    (pump("mttf: 9").replace("time_unit", "  \tmttr"), "4:3 tab", "tab"),
    (f"```yaml\n{PUMP}```\n", "1:1 markdown-fence", "delete the fence"),
    (f"  ```yaml\n{PUMP}", "1:3 markdown-fence", "delete the fence"),
    (f"{PUMP}name: Kühler".encode("cp1252"), "3:8 encoding", "code page", "save it as UTF-8"),
    (PUMP + "name: a\x07", "3:8 encoding", "control character"),
    *((text, "1:1 empty-file", "empty") for text in ("", "\n\n", "# to do\n", "---\n")),
    (f"{PUMP}---\n{PUMP}", "3:1 many-documents", "one plant in each file"),
    (pump("mttf: 9", "mttr:1"), "4:9 syntax", "space is missing"),
    (pump("mttf:9", "mttr: 1"), "3:9 syntax", "space is missing"),
    (pump("mttf: 9", "mttr = 1"), "4:10 syntax", "colon belongs"),
    (pump("mttf: 9", "mttr 1"), "4:5 syntax", "no colon"),
    ("subsystems:\n  pump\n    mttf: 9", "2:7 syntax", "colon is missing"),
    (pump("mttf: 9", " mttr: 1"), "4:6 syntax", "indented too far"),
    ("subsystems:\n  pump:\n    mttf: 9\n   mttr: 1", "4:4 syntax", "line up"),
    ("name: Unit 2: feed\n" + PUMP, "1:13 syntax", "quotes"),
    ('name: "Feed\n' + PUMP, "1:7 syntax", "never closed"),
    ("subsystems:\n  a: {mttf: 9, mttr: 1\n  b: {mttf: 9, mttr: 1}", "2:6 syntax", "not closed"),
    ("subsystems:\n  a: {mttf: 9 mttr: 1}", "2:19 syntax", "comma is missing"),
    (PUMP + "<<<<<<< HEAD\nname: a\n", "3:1 syntax", "merge conflict"),
)
def test_a_file_that_is_not_plain_yaml_is_told_the_cause(text, expected, words):
    the_one(text, expected, *words)


@pytest.mark.parametrize(
    ("name", "words"),
    [(".", "a folder"), ("plant", "did you mean 'plant.yaml'?"), ("no/such.yaml", "no such file"), ("a.xlsx", "sheet")],
)
def test_a_path_that_is_no_plant_file(name, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.yaml").write_text(PUMP)
    (tmp_path / "a.xlsx").write_bytes(b"PK\x03\x04\x14\x00")
    result = call("steady", name)
    assert result.exit_code == 1
    assert result.stderr.startswith(f"{name}: error[{'encoding' if name == 'a.xlsx' else 'unreadable'}]")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("value", "code"),
    [
        ("__import__('os').mkdir('ran')", "expression"),
        ("x.__class__", "expression"),
        ("!!python/object/apply:os.mkdir [ran]", "tag"),
        ("!!python/object:os.PathLike {}", "tag"),
        ("9**9**9", "range"),
    ],
)
def test_code_is_refused_and_nothing_is_run(value, code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    the_one(pump(f"mttf: {value}", "mttr: 1"), f"3:11 {code}")
    assert not list(tmp_path.iterdir())


def test_all_problems_come_in_one_pass_in_file_order():
    text = """\
parameters: {a: a}
subsystems:
  pump: {units: 2.5, mttf: "1,000", mttr: 0}
  fan: {mttf: 100, repair_rte: 1}
  tank: {mttf: nosuch, mttr: 1}
structure: {series: [pump, fan, fan]}
scenarios: {s: {fan.mttf: -1}, u: {fn.mttf: 1, fan.mtf: 2}}
"""
    assert list(map(where, diagnostics(text))) == [
        *("1:17 circle", "3:17 range", "3:29 number-format", "3:43 range", "4:20 unknown-key", "5:16 unknown-name"),
        *("6:33 structure", "7:27 range", "7:36 unknown-name", "7:48 unknown-key"),
    ]


def test_a_problem_under_an_anchor_is_told_once():
    the_one("subsystems:\n  a: &a {mttf: -9, mttr: 1}\n  b: *a\n  c: {<<: *a}", "2:16 range")


def test_a_message_shows_the_line_with_a_caret():
    result = call("steady", "-", stdin=pump("mttf: 100", "mttr: 1", "repair_rate: 1"))
    assert (result.exit_code, result.stdout) == (1, "")
    assert result.stderr.splitlines() == [
        "<stdin>:5:5: error[conflict]: 'mttr' and 'repair_rate' are both given",
        " 5 |     repair_rate: 1",
        "   |     ^^^^^^^^^^^",
        "   = see also <stdin>:4:5",
        " 4 |     mttr: 1",
        "   |     ----",
        "   = keep one",
        "",
    ]


@pytest.mark.parametrize(("name", "cells"), [("泵泵", 4), ("p" * 200, None)])
def test_the_caret_stands_under_the_value_on_a_wide_or_long_line(name, cells):
    _, line, caret, *_ = call("steady", "-", stdin=f"subsystems:\n  {name}: {{mttf: -9, mttr: 1}}").stderr.splitlines()
    assert len(line) <= 80
    assert caret.index("^^") == line.index("-9") + (cells - len(name) if cells else 0)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_line_ends_do_not_move_a_place(end):
    with pytest.raises(availsim.PlantError, match=r"<text>:4:16: error\[range\]"):
        availsim.loads("subsystems:\n\n\n  pump: {mttf: -9, mttr: 1}".replace("\n", end))
