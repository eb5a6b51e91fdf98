"""Lists on the command line: the template, the water works, and results that would replace a list."""

import math
from pathlib import Path

import pytest
import yaml

import availsim
from tests.support import PLANTS, call


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["list.xlsx", "list.csv", "list.tsv"])
def test_the_template_is_a_plant(name):
    assert call("new", name).exit_code == 0 and call("new", name).exit_code == 2
    plant = availsim.load(name)
    assert [subsystem.form.total for subsystem in plant.subsystems] == [2, 3, 3, 1] and not plant.warnings


def test_the_water_works_comes_with_its_list_and_log_or_not_at_all():
    Path("water-works-log.csv").write_text("mine")
    assert call("new", "works.yaml", "--from", "water-works").exit_code == 2
    assert [path.name for path in Path().iterdir()] == ["water-works-log.csv"]
    Path("water-works-log.csv").unlink()
    for name in ("works.yaml", "again.yaml"):
        assert call("new", name, "--from", "water-works").exit_code == 0
        assert len(availsim.load(name).subsystems) == 7
    assert "made up" in Path("water-works-log.csv").read_text("utf-8")


def test_the_water_works_holds_what_its_log_gives():
    span = ["--from", "2020-01-01", "--until", "2025-01-01"]
    fitted = yaml.safe_load(call("fit", PLANTS / "water-works-log.csv", *span, "--format", "yaml").stdout)
    written = yaml.safe_load((PLANTS / "water-works.yaml").read_text("utf-8"))
    assert (written["types"], written["uncertain"]) == (fitted["types"], fitted["uncertain"])


def test_the_reservoir_hides_the_first_hours_of_each_outage():
    """To first order, a cause with the share q of time and the mean length d leaves q·exp(−T / d).

    Against a steady demand of 75%, the reservoir lasts T = 20 h. Pumps with no standby are down 3q² of the time.
    """
    pump = 40.51 / 5678
    causes = [(140 / 43710, 140), (48 / 105120, 48), (4.844 / 2673, 4.844), (3 * pump**2, 40.51 / 2)]
    expected = sum(share * math.exp(-20 / length) for share, length in causes)
    steady_town = {"demand": "75%", "high lift pumps.start_failure": 0, "high lift pumps.rotate": "1 year"}
    table = availsim.steady(
        availsim.load(PLANTS / "water-works.yaml", overrides=steady_town), "unavailability", precision=0.05
    )
    assert table["unavailability_low"][0] < expected < table["unavailability_high"][0] < 1.15 * expected


@pytest.mark.parametrize("plant", ["plant.yaml", "list.csv"])
@pytest.mark.parametrize("command", ["steady", "check", "uncertainty", "compare", "report", "show"])
def test_no_result_replaces_the_list(command, plant):
    text = "name,mttf,mttr\na,9,1\n"
    Path("list.csv").write_text(text)
    Path("plant.yaml").write_text("equipment: list.csv\nscenarios: {s: {a.mttr: 2}}\nuncertain: {a.mttr: {fixed: 1}}")
    result = call(command, plant, "--output", "list.csv")
    assert result.exit_code == 2 and "won't write over" in result.stderr and Path("list.csv").read_text() == text
