"""Each formula is evaluated as Python, and set beside the numerical answer at other values of its parameters."""

import json
import math
import random
import re
import shutil
import subprocess
import sys

import pytest
import sympy
import yaml

import availsim
from tests.reference.random_plants import random_plant
from tests.support import CASES, PLANTS, call, figures

PAPERS = ["urea", "rice", "milk-powder", "two-of-three", "cattle-feed"]
RATES = {"failure_rate", "repair_rate", "mttf", "mttr", "rate", "start_failure", "common_cause", "failure_cost"}
UNIT = "parameters: {{{0}: 0.01, {1}: 0.5}}\nsubsystems: {{pump: {{failure_rate: {0}, repair_rate: {1}}}}}"


def with_parameters(document):
    """The plant with a parameter for each rate that it gives as a number."""
    parameters = dict(document.get("parameters", {}))

    def named(written, key=None):
        if isinstance(written, dict):
            return {key: named(value, key) for key, value in written.items() if key != "clock"}
        if isinstance(written, list):
            return list(map(named, written))
        if key in RATES and isinstance(written, int | float):
            parameters[name := f"p{len(parameters)}"] = written
            return name
        return written

    return document | {"subsystems": named(document["subsystems"]), "parameters": parameters}


def evaluated(found, parameters):
    known = {"exp": math.exp, "log": math.log, **parameters}
    for name, term in found["terms"].items():
        known[name] = eval(term, known)
    return {row["measure"]: eval(row["formula"], known) for row in found["rows"]}


def checked(document, *options):
    """The JSON, once its values are right, and its formulas at random parameters too."""
    text = document if isinstance(document, str) else yaml.safe_dump(document, sort_keys=False)
    found, dice = figures("formula", "-", *options, stdin=text), random.Random(1)
    is_held = any("as fixed" in note for note in found["notes"])
    moved = {name: value * (1 if is_held else dice.uniform(0.5, 1)) for name, value in found["parameters"].items()}
    given = {row["measure"]: row["value"] for row in found["rows"]}
    for values, parameters in ((given, {}), (evaluated(found, moved), moved)):
        settings = [f"--set={name}={value!r}" for name, value in parameters.items()]
        measures = [name for name in values if not re.fullmatch(r"P\d+", name)]
        table = availsim.steady(availsim.loads(text, overrides=parameters), measures, method="exact")
        expected = {name: table[name][0] for name in measures}
        if "--states" in options:
            states = figures("show", "-", "states", *settings, stdin=text)["rows"]
            expected |= {f"P{row['state']}": row["probability"] for row in states}
        assert values == pytest.approx(expected, rel=1e-8, abs=1e-13)
    return found


@pytest.mark.parametrize("paper", PAPERS)
def test_the_papers_plants_have_every_measure(paper):
    document = with_parameters(yaml.safe_load((PLANTS / f"{paper}.yaml").read_text()))
    found = checked(document, "--measure", "all")
    assert found["notes"] == []
    assert len(call("formula", PLANTS / f"{paper}.yaml").stdout.splitlines()) <= 50


@pytest.mark.parametrize("paper", PAPERS)
def test_each_state_is_a_multiple_of_the_first(paper):
    found = checked(
        with_parameters(yaml.safe_load((PLANTS / f"{paper}.yaml").read_text())), "--states", "--measure", "availability"
    )
    assert all("P0" in row["formula"] for row in found["rows"][1:])


def test_urea_is_as_a_paper_prints_it():
    lines = call("formula", PLANTS / "urea.yaml", "--measure", "availability").stdout.splitlines()
    assert "A = 1 / (1 + r1 + r2 + r3 + r4^3 / (1 + r4 + r4^2) + r5^3 / (1 + r5 + r5^2))" in lines
    assert lines[-5:] == [f"  r{i} = alpha{i} / beta{i}" for i in range(1, 6)]


@pytest.mark.parametrize(
    ("seed", "shape", "extras"),
    [(seed, shape, ()) for seed in range(3) for shape in ("any", "paused", "independent")]
    + [(1, "paused", (extra,)) for extra in ("modes", "structure", "trains")],
)
@pytest.mark.quick_cases(4)
def test_random_plants(seed, shape, extras):
    checked(with_parameters(random_plant(seed, shape=shape, extras=extras)), "--measure", "all")


@pytest.mark.parametrize("while_down", ["pause", "continue"])
@pytest.mark.quick_cases(1)
def test_a_long_line_has_its_availability_by_parts(while_down):
    line = with_parameters(yaml.safe_load((CASES / "line-100.yaml").read_text())) | {"while_down": while_down}
    found, dice = figures("formula", "-", stdin=json.dumps(line)), random.Random(1)
    moved = {name: value * dice.uniform(0.5, 1) for name, value in found["parameters"].items()}
    expected = availsim.steady(availsim.loads(json.dumps(line | {"parameters": moved})), "availability")
    assert evaluated(found, moved) == pytest.approx({"availability": expected["availability"][0]}, rel=1e-11)
    assert len(found["parameters"]) == 200
    assert "no formula for mttf" in found["notes"][0]


def test_sympy_gives_the_textbook_forms():
    pair = "parameters: {M: 30 d, h: 2 d}\nsubsystems: {pumps: {units: 2, running: 1, crews: 1, mttf: M, mttr: h}}"
    life, repair = sympy.symbols("M h")
    plant, ratio = availsim.loads(pair), repair / life
    assert sympy.cancel(availsim.formula(plant, "mttf") - (2 * life + life**2 / repair)) == 0
    assert sympy.cancel(availsim.formula(plant, "availability") - (1 + ratio) / (1 + ratio + ratio**2)) == 0
    assert figures("formula", "-", stdin=pair)["parameters"] == {"M": 720, "h": 48}
    with pytest.raises(availsim.UsageError, match="one measure"):
        availsim.formula(plant, "all")


def test_rates_and_measures_may_read_the_state():
    plant = """
    parameters: {a: 0.02, b: 0.7, k: 0.4, w: 3, load: 1 + k * fans.failed}
    subsystems:
      fans: {units: 3, needed: 1, failure_rate: a * load, repair_rate: "max(b, sqrt(a)) if fans.up else exp(-k)"}
      belt: {failure_rate: a^1.5, time_to_repair: {erlang: {stages: 2, mean: w}}}
    measures: {idle: 2 + w * fans.failed - k * belt.up}
    """
    assert set(checked(plant, "--measure", "all")["parameters"]) == {"a", "b", "k", "w"}


def test_a_chain_with_two_fates():
    assert (
        "it is"
        in checked(with_parameters(yaml.safe_load((CASES / "two-fates.yaml").read_text())), "--measure=all")["notes"][0]
    )


def test_a_chance_of_one_that_keeps_the_plant_alive_is_held():
    plant = """
    parameters: {a: 1, b: 3, c: 1}
    subsystems:
      unit:
        states: {good: 1, failed: 0, scrap: 0}
        transitions: [{from: good, to: {failed: c, scrap: 1 - c}, rate: a}, {from: failed, to: good, rate: b}]
    """
    assert "take c as fixed" in checked(plant)["notes"][0]


@pytest.mark.parametrize("names", ["lambda beta", "gamma E", "S N", "end lambda_", "λ μ", "r A", "lambda lambda_"])
def test_reserved_names(names):
    plant = UNIT.format(*names.split())
    found, script = figures("formula", "-", stdin=plant), {}
    exec(call("formula", "-", "--format", "python", stdin=plant).stdout, script)
    matlab, assigned = call("formula", "-", "--format", "matlab", stdin=plant).stdout, {}
    for name, formula in re.findall(r"^([A-Za-z]\w*) = (.*);$", matlab, re.M | re.A):
        assert name != "end"
        assigned[f"_{name}"] = eval(re.sub(r"\b(?=[A-Za-z])", "_", formula).replace("^", "**"), assigned)
    for values in (evaluated(found, found["parameters"]), script, {k[1:]: v for k, v in assigned.items()}):
        assert (values["availability"], values["mttf"]) == pytest.approx((0.5 / 0.51, 100))
    failure, repair = map(sympy.Symbol, names.split())
    assert sympy.cancel(availsim.formula(availsim.loads(plant), "availability") - repair / (failure + repair)) == 0


def test_output_scenario_and_set(tmp_path):
    plant = UNIT.format("a", "b") + "\nscenarios: {slow: {b: 0.25}}"
    call("formula", "-", "--scenario", "slow", "--set", "a=0.75", "-o", tmp_path / "a.json", stdin=plant)
    assert json.loads((tmp_path / "a.json").read_text())["rows"][0]["value"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("case", "measure", "reason"),
    [
        ("weibull-unit", "availability", "ages"),
        ("proof-test", "availability", "proof tests"),
        ("battery", "availability", "buffers"),
        ("step-in-t", "availability", "read t"),
        ("coupled-11", "availability", "tied together by the crew"),
        ("line-100", "mttf", "too long to read"),
    ],
)
def test_refusals_say_why(case, measure, reason):
    result = call("formula", CASES / f"{case}.yaml", "--measure", measure)
    assert result.exit_code != 0
    assert reason in " ".join(result.stderr.split())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_keeps_within_the_margins(tmp_path):
    body = "".join(call("formula", PLANTS / f"{p}.yaml", "--measure=all", "--format=latex").stdout for p in PAPERS)
    assert r"\frac{\alpha_{2}}{\beta_{2}}" in body
    page = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "a.tex").write_text(page)
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "a.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0
    assert b"Overfull" not in run.stdout


def test_other_commands_do_not_load_sympy():
    code = "import sys; from tests.support import *; call('--help'); call('steady', PLANTS / 'urea.yaml')"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'sympy' not in sys.modules"], check=True, cwd=PLANTS.parent)


def test_the_shortfall_has_a_formula_and_a_life_is_set_aside():
    plant = {"life": 1000, "subsystems": {"pumps": {"units": 2, "needed": 1, "capacity": 0.5, "mttf": 9, "mttr": 1}}}
    assert float(availsim.formula(plant, "shortfall")) == pytest.approx(1 - 0.9**2)
    assert float(availsim.formula(plant, "mttf")) == pytest.approx((3 / 9 + 1) / (2 / 81))
