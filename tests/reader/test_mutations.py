"""Whatever is typed gives a result or a message. `call` lets a traceback through, which fails the test."""

import json
import random
from contextlib import suppress

import numpy as np
import pytest

import availsim
from availsim.base.diagnostics import ERRORS, WARNINGS
from availsim.output.diagnostics import as_annotation, as_text
from availsim.reader import grids
from tests.reader import mutations
from tests.support import CASES, call

SMALL = ["standby", "shared-crew", "trains", "bridge", "maintenance-spares", "two-fates", "two-of-three", "urea"]
LATER = ["modes", "proof-test", "shutdown", "day-shift", "shocks", "network", "shared-power", "reservoir"]
AGEING = ["hazard", "calendar", "weibull-unit", "age-replacement"]
PLANT = """\
time_unit: hour
parameters: {x: 0.01, μ: 2 d}
subsystems:
  p: {units: 2, needed: 1, failure_rate: x, mttr: μ}
"""


def mutant(rng, names):
    return mutations.plant(rng, (CASES / f"{rng.choice(names)}.yaml").read_text("utf-8"))


def ends_well(*words, stdin):
    result = call(*words, "--max-states", 300, "--format", "json", stdin=stdin)
    assert result.exit_code in (0, 1, 2, 3), (words, stdin)
    assert json.loads(result.stdout) if result.stdout else result.exit_code and "error" in result.stderr, (words, stdin)
    return result.exit_code


@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_is_read_or_has_its_problems_placed(seed):
    rng = random.Random(seed)
    for _ in range(80):
        text = mutant(rng, SMALL + AGEING + LATER)
        try:
            availsim.loads(text)
        except availsim.PlantError as error:
            assert any(found.code in ERRORS for found in error.diagnostics), text
            for found in error.diagnostics:
                assert found.code in ERRORS | WARNINGS and found.message, text
                assert 1 <= found.place.line <= text.count("\n") + 1, text
                assert 1 <= found.place.column <= len(found.place.text) + 1, text
                assert "^" in as_text(found) and "\n" not in as_annotation(found), text


@pytest.mark.parametrize("command", [["check"], ["steady"], ["run", "--t", "0,10"]], ids=lambda words: words[0])
def test_a_mutated_file_goes_through_a_command(command):
    rng = random.Random(command[0])
    assert {ends_well(*command, "-", stdin=mutant(rng, SMALL)) for _ in range(40)} >= {0, 1}


@pytest.mark.parametrize("path", ["x", "p.units", "p.failure_rate", "p.mttr", "p.capacity", "up", "require"])
def test_any_expression_is_read_or_refused(path):
    rng = random.Random(path)
    read = refused = 0
    for _ in range(200):
        text = mutations.expression(rng)
        text = mutations.typo(rng, text) if rng.random() < 0.3 else text
        try:
            plant = availsim.loads(PLANT, overrides={path: text})
        except availsim.UsageError as error:
            refused += 1
            assert str(error).startswith(f"--set {path}="), text
        except availsim.PlantError as error:
            refused += 1
            assert any(record.code in ERRORS and record.message for record in error.diagnostics), text
            assert all("^" in as_text(record) for record in error.diagnostics), text
        else:
            read += 1
            [mode] = plant.subsystems[0].failure_modes
            assert all(rate.reads or 0 <= rate.number < np.inf for rate in (mode.failure, mode.repair)), text
            assert plant.subsystems[0].form.units[0].capacity > 0, text
    assert read and refused


def test_any_grid_gives_finite_numbers_or_is_a_wrong_call():
    rng, plant = random.Random(0), availsim.loads(PLANT)
    for _ in range(600):
        text = mutations.grid(rng)
        with suppress(availsim.UsageError):
            times = grids.read_times(text, plant)
            assert len(times) and np.isfinite(times).all() and times.min() >= 0, text
        with suppress(availsim.UsageError):
            assert np.isfinite(grids.read_axis("x", text, plant, ranges=True).values).all(), text


def test_any_grid_goes_through_a_sweep():
    rng = random.Random(1)
    varied = (f"{rng.choice(['x', 'p.units', 'p.mttr'])}={mutations.grid(rng)}" for _ in range(50))
    assert {ends_well("sweep", "-", "--vary", text, stdin=PLANT) for text in varied} >= {0, 1, 2}
