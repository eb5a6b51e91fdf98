"""The whole studies in plants/, against the reference simulator. Rare outages are made common, so that it sees some."""

import csv
import re
import shlex
import shutil

import pytest
import yaml

import availsim
from tests.reference.simulation import simulate
from tests.reference.values import HOURS
from tests.support import PLANTS, call

STUDIES = ["bottling-line", "data-centre", "offshore-gas", "safety-loop", "water-works", "wind-farm"]
CONFIGURATIONS = {"2x120%": (2, 1, 1.2), "3x60%": (3, 2, 0.6), "2oo3": (3, 3, 0.5), "1oo2": (2, 2, 1)}


def text_of(name):
    return (PLANTS / f"{name}.yaml").read_text("utf-8")


def spelt_out(text):
    """Without the units of time, types and configurations, which the reference does not read. It leaves out money."""
    unit, names = 1 / 60 if "time_unit: minute" in text else 1, "|".join(HOURS)
    text = re.sub(rf"(?<=\d) ({names})\b", lambda found: f" * {HOURS[found[1]] / unit}", text)
    plant = yaml.safe_load(re.sub(rf"(?<=\d)/({names})\b", lambda found: f" / {HOURS[found[1]] / unit}", text))
    for name, keys in plant["subsystems"].items():
        keys = plant["subsystems"][name] = plant.get("types", {}).get(keys.get("type"), {}) | keys
        if "configuration" in keys:
            units, running, capacity = CONFIGURATIONS[keys["configuration"]]
            keys |= {"units": units, "running": running, "capacity": capacity}
    plant.pop("economics", None)
    return plant


def assert_agree(text, plant, time, runs):
    [wanted] = simulate(plant, [time], runs, seed=1)
    [got] = availsim.simulate(availsim.loads(text), [time], ["mean_production", "failures"], runs=4000).to_records()
    assert wanted["mean_production_se"] < (1 - wanted["mean_production"]) / 5
    for name in ("mean_production", "failures"):
        assert got[name] == pytest.approx(wanted[name], abs=4 * wanted[f"{name}_se"] + 0.01 * (name == "failures"))


@pytest.fixture(autouse=True)
def among_the_plants(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(PLANTS, tmp_path / "plants"))


def test_the_bottling_line():
    text = text_of("bottling-line")
    assert_agree(text, spelt_out(text.replace("1200 bottles", "2")), 600, runs=20)


def test_the_data_centre():
    text = text_of("data-centre").replace("2/year", "200/year").replace("start_failure: 2%", "start_failure: 30%")
    assert_agree(text, spelt_out(text), 1000, runs=60)


@pytest.mark.long
def test_the_gas_plant_past_its_first_turnaround():
    text = text_of("offshore-gas").replace("first: 31 months", "first: 3 months")
    in_design_rates = text.replace("design_rate: 10 MSm3/d", "").replace("3 MSm3", "7.2")
    assert_agree(text, spelt_out(in_design_rates), 4000, runs=30)


@pytest.mark.long
def test_the_wind_farm():
    text = text_of("wind-farm")
    plant = spelt_out(text)
    with open("wind-farm-weather.csv") as file:
        waves = [float(row["made-up wave height"]) for row in csv.DictReader(file)]
    plant["profiles"]["wave"] = {"step": 24, "values": waves, "repeats": True}
    assert_agree(text, plant, 2000, runs=20)


@pytest.mark.long
@pytest.mark.parametrize("name", STUDIES)
def test_the_commands_that_a_study_shows_run(name):
    commands = [shlex.split(line, comments=True) for line in re.findall(r"^#   availsim (.*)", text_of(name), re.M)]
    assert commands
    for words in commands:
        result = call(*words, *([] if words[0] in ("fit", "check") else ["--max-events", "2000000"]))
        assert result.exit_code == 0, (words, result.output)
