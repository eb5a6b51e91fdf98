"""What release 0.1.0 offered keeps working: its plants, commands, flags, JSON keys, codes, statuses and Python names.

The values in record.json are a record of that release, not evidence that they are right. Other tests give that.
New keys, columns, flags and arguments may appear. A figure that the release approximated or simulated may move within
the two answers' errors. Never record again to make this pass.
"""

import json
import math

import numpy as np
import pytest

import availsim
from availsim.base.diagnostics import ERRORS, WARNINGS
from tests.release import recording

RECORD = json.loads(recording.RECORD.read_text("utf-8"))
PLANTS = recording.HERE / "plants"
# The keys stay, but what they hold is wording, or tells how the answer was found.
FREE = {"method", "error", "notes", "message", "hint"}
EXACT = 1e-8
# Derivatives come from differences, and the best of a range from a search.
NUMERICAL = {"derivative": 1e-5, "elasticity": 1e-5, "life": 1e-4}


def half_width(row, name):
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    return 0 if low is None or high is None else (high - low) / 2


def allowance(name, old, new, release_error):
    """How far a figure may lie from the release's."""
    if name.endswith(("_low", "_high")):
        measure = name.rpartition("_")[0]
        return 2 * allowance(measure, old, new, release_error)
    if name.startswith("mean_production_p"):
        return release_error
    # Two 95% intervals fail to overlap about once in 200 times, and many are compared: hence the 1.5.
    intervals = 1.5 * (half_width(old, name) + half_width(new, name))
    size = abs(old[name])
    rounding = NUMERICAL.get(name, EXACT) * size + 1e-13
    if f"{name}_low" in old:
        return rounding + intervals
    return rounding + intervals + release_error * max(size, 1)


def differences(old, new, release_error, where=""):
    """What the release printed and today's availsim doesn't."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name not in new:
                yield f"{where}.{name} is gone"
            elif name in FREE:
                continue
            elif isinstance(value, float) and isinstance(new[name], int | float):
                if not math.isclose(value, new[name], rel_tol=0, abs_tol=allowance(name, old, new, release_error)):
                    yield f"{where}.{name} was {value} and is {new[name]}"
            elif not (value is None and name == "states"):
                yield from differences(value, new[name], release_error, f"{where}.{name}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (before, now) in enumerate(zip(old, new, strict=True)):
            yield from differences(before, now, release_error, f"{where}[{index}]")
    elif old != new:
        yield f"{where} was {old!r} and is {new!r}"


@pytest.mark.parametrize("command", recording.commands())
def test_command(command, tmp_path):
    old = RECORD["commands"][command]
    new, stderr = recording.outcome(command, tmp_path)
    assert new["status"] == old["status"], stderr
    assert set(new["files"]) >= set(old["files"])
    printed = old.get("printed")
    release_error = 0
    if isinstance(printed, dict):
        release_error = printed.get("error") or 0
        if release_error > EXACT:
            # The states of an approximation were those of its phases.
            printed = printed | {"states": None}
    assert list(differences(printed, new.get("printed"), release_error)) == []


def test_a_changed_figure_or_a_lost_key_is_noticed():
    old = {"rows": [{"t": 30.0, "availability": 0.941374}]}
    assert not list(differences(old, {"rows": [{"t": 30, "availability": 0.941374, "new": 1}]}, 1e-12))
    assert list(differences(old, {"rows": [{"t": 30, "availability": 0.941375}]}, 1e-12))
    assert list(differences(old, {"rows": [{"t": 30}]}, 1e-12))
    assert list(differences(old, {"rows": []}, 1e-12))


@pytest.mark.parametrize("path", sorted(PLANTS.iterdir()), ids=lambda path: path.name)
def test_plant_is_read(path):
    assert availsim.load(path).name


@pytest.mark.parametrize("text", RECORD["diagnosed"], ids=lambda text: text.split("\n")[0].lstrip("# "))
def test_example_of_the_manual_is_diagnosed_alike(text):
    assert recording.diagnosed(text) == RECORD["diagnosed"][text]


def test_codes_stay():
    assert set(RECORD["names"]["codes"]) <= {*ERRORS, *WARNINGS}


@pytest.mark.parametrize("command", RECORD["flags"])
def test_flags_stay(command):
    flags = recording.flags()[command]
    for flag, took in RECORD["flags"][command].items():
        if isinstance(took, list):
            assert set(took) <= set(flags[flag]), flag
        else:
            assert flags[flag] == took, flag


@pytest.mark.parametrize("function", RECORD["signatures"])
def test_arguments_stay(function):
    old, new = RECORD["signatures"][function], recording.signatures()[function]
    assert new["positional"][: len(old["positional"])] == old["positional"]
    assert set(old["keywords"]) <= {*new["keywords"], *new["positional"]}
    assert set(new["required"]) <= set(old["required"])


def test_python_names_and_errors_stay():
    assert set(RECORD["names"]["python"]) <= set(availsim.__all__)
    for error in (availsim.PlantError, availsim.UsageError, availsim.SolveError):
        assert issubclass(error, availsim.AvailsimError)
    with pytest.raises(availsim.PlantError) as raised:
        availsim.loads("subsystems:\n  pump: {mttf: 9, mttr: 1, colour: red}\n")
    (diagnostic,) = raised.value.diagnostics
    assert (diagnostic.code, diagnostic.level) == ("unknown-key", "error")
    assert (diagnostic.place.line, diagnostic.place.column) == (2, 28)
    assert diagnostic.place.file and "colour" in diagnostic.message and isinstance(diagnostic.hint, str)


CALLS = {
    "steady urea.yaml --format json": lambda urea: availsim.steady(
        urea, None, levels=False, method="auto", full_chain=True, max_states=1000
    ),
    "run urea.yaml --t 0:360:30 --format json": lambda urea: availsim.transient(
        urea, range(0, 361, 30), None, method="auto", step=None, terms=None
    ),
    "sweep urea.yaml --vary alpha2=0.004,0.007 --vary beta2=0.05,0.2 --each --change --format json": lambda urea: (
        availsim.sweep(urea, {"alpha2": [0.004, 0.007], "beta2": "0.05, 0.2"}, each=True, change=True, jobs=1)
    ),
    "rank urea.yaml --by subsystem --t '30 d' --format json": lambda urea: availsim.rank(urea, "subsystem", time=30),
    "compare urea.yaml rice.yaml --measure availability,mttf --format json": lambda urea: availsim.compare(
        [urea, availsim.load(PLANTS / "rice.yaml")], ["availability", "mttf"], time=None
    ),
    "optimize pair.yaml --vary life=1000..5000 --maximize availability --seed 2 --format json": lambda _: (
        availsim.optimize(availsim.load(PLANTS / "pair.yaml"), {"life": "1000..5000"}, maximize="availability", seed=2)
    ),
    "simulate urea.yaml --t 30,60 --runs 2000 --seed 1 --format json": lambda urea: availsim.simulate(
        urea, [30, 60], runs=2000, seed=1, jobs=1, scheduler=None
    ),
}


@pytest.mark.parametrize("command", CALLS, ids=lambda command: command.split()[0])
def test_function_gives_what_its_command_gave(command):
    urea = availsim.load(PLANTS / "urea.yaml", overrides={}, scenario=None)
    assert isinstance(urea, availsim.Plant) and (urea.name, urea.time_unit) == ("Urea synthesis", "day")
    old, table = RECORD["commands"][command]["printed"], CALLS[command](urea)
    if command.startswith("simulate"):
        old = old | {"states": None}
    assert list(differences(old, json.loads(json.dumps(table.to_dict())), old["error"])) == []
    assert isinstance(table, availsim.Table)
    assert table.to_numpy().shape == (len(table), len(table.columns))
    assert isinstance(table[table.columns[-1]], np.ndarray)
    assert table.to_records() == table.to_dict()["rows"]
    for member in ("plant", "time_unit", "states", "method", "error", "notes"):
        assert getattr(table, member) == table.to_dict()[member]
    assert not table.warnings and set(table.details) <= set(table.to_dict())
