"""Ways to write a plant that must give the clean file's result."""

import codecs
import math

import pytest

import availsim
from tests.reader.reading import PUMP, availability, diagnostics, pump
from tests.support import call, figures

CLEAN = pytest.approx(100 / 101, rel=1e-12)
TEXT = "name: Kühler λ\ntime_unit: hour\nsubsystems:\n  pump:\n    failure_rate: 1e-3\n    mttr: 10 h\n"


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        *((text, 0.001) for text in ("1e-3", "1E-3", "10^-3", "10**-3", "1e−3", "1e–3", "10⁻³", "1 × 10^-3", "+1e-3")),
        *((text, 0.005) for text in (".005", '"0.005"', "'.005'", "!!str 0.005", "0.005/h", "1/(200 h)", "1/200 h")),
        *((text, 0.005) for text in ("0.005 h^-1", "0.005 h⁻¹", "5×10⁻³ h⁻¹", "5 per 10^3 h", "5 per 1000 hours")),
        *((text, 0.5 / 8760) for text in ("0.5/yr", "0.5 / Year", "0.5 per year", "50% PER YEAR", "1/(2 y)")),
        ("2 per year", 2 / 8760),
        ("2 yr^-1", 2 / 8760),
        ("120 FIT", 120e-9),
        ("1.0e3", 1000),
        ("010", 10),
        ("2^3^2 - 2^2 * -1", 516),
        ("-2^2 + 10 - 3 - 2", 1),
        ("max(1, 2) * min(3,4) * (1 < 2 <= 2 and not 0) if true else 1/0", 6),
        ("exp(1) * log(2) * sqrt(4)", math.e * math.log(2) * 2),
    ],
)
def test_a_rate(text, per_hour):
    plant = availsim.loads(pump(f"failure_rate: {text}", "repair_rate: 1e4"))
    assert plant.subsystems[0].form.units[0].modes[0].failure.number == pytest.approx(per_hour, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *((text, 8) for text in ("8h", "8 h", "8 hrs", "8 Hours", "8 HR", "8\u00a0h", "480 min", "28800 s", "1 d / 3")),
        *((text, 48) for text in ("2 days", "2d", "1 d + 24 h", "2 * 1 day", "sqrt((2 d)^2)")),
        ("1 yr", 8760),
        ("1 month", 730),
        ("2 weeks", 336),
        ("1.5 × 10^3 h", 1500),
        ("10³ h", 1000),
    ],
)
def test_a_duration(text, hours):
    plant = availsim.loads(pump("mttf: 100 years", f"mttr: {text}", top="time_unit: day"))
    assert plant.subsystems[0].form.units[0].modes[0].repair.number == pytest.approx(24 / hours, rel=1e-12)


@pytest.mark.parametrize("text", ["60%", "60 %", "0.6", "3/5", "60\u202f%"])
def test_a_share(text):
    assert availsim.loads(pump("mttf: 9", "mttr: 1", f"capacity: {text}")).subsystems[0].form.units[0].capacity == 0.6


@pytest.mark.parametrize("name", ["off", "no", "on", "null", "true", "1", "010", "P-101", "CO2 compressor", "Kühler"])
def test_a_name_is_always_text(name):
    spelt = name.replace("-", "_").replace(" ", "_")
    subsystem = f"subsystems:\n  {name}: {{mttf: 1000, mttr: 10}}\n"
    assert availsim.loads(subsystem).subsystems[0].name == name
    assert availability(subsystem + f"structure: {{series: [{name}]}}") == CLEAN
    assert availability(subsystem + f"up: {spelt}.up") == CLEAN
    moves = f"transitions: [{{from: ok, to: {name}, time: 1000}}, {{from: {name}, to: ok, time: 10}}]"
    top = f"initial: {{pump: {name}}}\nup: pump.state != '{name}'"
    assert availability(pump(f"states: {{ok: 1, {name}: 0}}", moves, top=top)) == CLEAN


@pytest.mark.parametrize(
    ("defined", "read"),
    [
        *((name, name) for name in ("lambda", "λ1", "λ₁", "μ", "µ", "β", "d", "m", "mttf", "pump life", "pump-life")),
        ("\u03bc", "\u00b5"),
        ("\u00b5", "\u03bc"),
        ("pump life", "1 * pump_life"),
        ("d\u00e9bit", "de\u0301bit"),
    ],
)
def test_a_parameter_name(defined, read):
    text = pump(f"mttf: {read}", "mttr: 10", top=f"parameters:\n  {defined}: 1000\n")
    assert availability(text) == CLEAN
    assert diagnostics(text) == []


def test_a_parameter_with_a_space_in_its_name_reaches_the_equations():
    text = pump("mttf: the life", "mttr: 10", top="parameters: {the life: my life, my life: 1000 + t}")
    result = call("show", "-", "equations", stdin=text)
    assert result.exit_code == 0 and "the_life" in result.stdout


def test_a_word_after_a_number_is_a_unit_beside_a_parameter_of_that_name():
    assert availability(pump("mttf: d * 1 d", "mttr: 1 d", top="parameters: {d: 100}")) == CLEAN


@pytest.mark.parametrize("key", ["Failure_Rate", "failure-rate", "failure rate", "FailureRate"])
def test_keys_and_keywords_ignore_case_and_joints(key):
    written = pump("Units: 2", "running: 1", f"{key}: 0.01", "MTTR: 24 h", "standby: Cold", top="Time Unit: Days")
    clean = pump("units: 2", "running: 1", "failure_rate: 0.01", "mttr: 1", top="")
    assert availability(written) == availability(clean)
    crew = availsim.loads(PUMP + "crews: {c: {size: 1, discipline: Non-Preemptive}}").crews["c"]
    assert crew.discipline == "nonpreemptive"


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(TEXT.encode("utf-8-sig"), id="byte-order mark"),
        pytest.param(codecs.BOM_UTF8 + TEXT.encode("utf-8-sig"), id="two marks"),
        *(pytest.param(TEXT.encode(name), id=name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        pytest.param(codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"), id="utf-16-be with mark"),
        *(pytest.param(TEXT.replace("\n", end).encode(), id=repr(end)) for end in ("\r\n", "\r", "\r\r\n", " \t\n")),
        pytest.param(TEXT.replace("  ", "\u00a0\u00a0").replace(": ", ":\u00a0").encode(), id="no-break spaces"),
        pytest.param(TEXT.replace("-", "\u2212").encode(), id="Unicode minus"),
        pytest.param(TEXT.replace("mttr", "mt\u200btr").encode(), id="zero-width space"),
        pytest.param(TEXT.replace("    mttr", "\t\n\t# note\n    mttr").encode(), id="tabs on idle lines"),
        pytest.param(f"---\n{TEXT}".encode(), id="--- on top"),
        pytest.param(f"%YAML 1.2\n---\n{TEXT}...\n".encode(), id="directive"),
        pytest.param(TEXT.encode() + b"\x1a", id="end-of-file mark"),
    ],
)
def test_however_the_file_was_saved(data, tmp_path):
    (path := tmp_path / "PLANT.YML").write_bytes(data)
    for found in figures("steady", path), figures("steady", "-", stdin=data):
        assert (found["plant"], found["rows"][0]["availability"]) == ("Kühler λ", CLEAN)


@pytest.mark.parametrize(
    "others",
    [
        "b: *a\n  c: {mttf: 1000, mttr: 10}",
        "b: {<<: *a}\n  c: {<<: [*a, {mttr: 99}]}",
        "b: {mttf: &life 1000, mttr: 10}\n  c: {mttf: *life, mttr: 10}",
        "b: {<<: {mttf: 1000, mttr: 99}, MTTR: 10}\n  c: {mttr: 10, <<: {mttf: 1000, mttr: 99}}",
        "b: &b {<<: {mttf: 1000, mttr: 99}, repair_rate: 0.1}\n  c: {<<: *b}",
        "<<: {b: *a, B: *a}",
    ],
)
def test_anchors_aliases_and_merges(others):
    text = f"subsystems:\n  a: &a {{mttf: 1000, mttr: 10}}\n  {others}\n"
    assert availability(text) == pytest.approx(1 / 1.03, rel=1e-12)


def test_a_function_keeps_its_commas_inside_brackets():
    text = "subsystems: {pump: {mttf: max(1000, 5, 7), mttr: 10}}\nrequire: [min(availability, production) > 0.9]"
    assert availability(text) == CLEAN
    assert diagnostics(text) == []
