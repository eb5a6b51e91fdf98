"""Profiles from files: each fault is an error at its cell."""

from pathlib import Path

import pytest

import availsim
from availsim.base import limits
from tests.support import call

PLANT = """time_unit: hour
design_rate: 100 MW
profiles:
  load: {step: 1 h, file: load.csv, column: MW, repeats: true}
demand: load * 1 MW
subsystems:
  unit: {capacity: 50 MW, failure_rate: 0, mttr: 1}
allow: [never-fails]
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.yaml").write_text(PLANT)


@pytest.mark.parametrize(
    "text",
    [
        "MW\n20\n60.5\n80\n",
        "hour;MW\r\n1;20\r\n2;60,5\r\n3;80\r\n",
        "Load study\n\nhour,mw\n1,20\n2,60.5\n3,8e1\n\n",
        "day,hour,MW\n2025-01-01,22,20\n2025-01-01,23,60.5\n2025-01-02,0,80\n",
        "time,MW\n01/02/2025 23:00,20\n01/03/2025 00:00,60.5\n01/03/2025 01:00,80\n",
    ],
)
def test_a_file_is_read_as_people_save_it(text):
    Path("load.csv").write_bytes(text.encode())
    assert availsim.steady("plant.yaml", "production")["production"][0] == pytest.approx(120 / 160.5)


@pytest.mark.parametrize(
    ("text", "place", "code"),
    [
        ("hour,MW\n1,20\n2,\n3,80\n", "B3", "empty-value"),
        ("MW\n20\n\n80\n", "A3", "empty-value"),
        ("hour,MW\n1,20\n2,n/a\n", "B3", "wrong-type"),
        ("hour,MW\n1,20\n2,-4\n", "B3", "range"),
        ("hour,load\n1,20\n", "A1", "unknown-name"),
        ("time,MW\n" + "".join(f"2025-03-01 0{hour}:00,20\n" for hour in (1, 2, 3, 5, 6)), "A5", "range"),
        ("time,MW\n13/01/2025 06:00,20\n13/01/2025 08:00,20\n", "A3", "range"),
        ("time,MW\n2025-01-01 00:00,20\n2025-01-01 00:30,20\n2025-01-01 01:00,20\n", "A3", "range"),
        ("day,MW\n2025-01-01,20\n2025-01-02,20\n2025-01-03,20\n", "A4", "range"),
    ],
)
def test_a_fault_is_shown_at_its_cell(text, place, code):
    Path("load.csv").write_text(text)
    with pytest.raises(availsim.PlantError) as raised:
        availsim.load("plant.yaml")
    [problem] = raised.value.diagnostics
    assert (problem.place.cell, problem.code) == (place, code)


def test_the_limit_is_well_above_ten_years_of_hours():
    assert min(limits.STEPS, limits.TABLE_ROWS) >= 100 * 8760


def test_no_result_replaces_the_file_and_a_change_to_it_checks_the_plant():
    Path("load.csv").write_text("MW\n20\n")
    assert call("steady", "plant.yaml", "--output", "load.csv").exit_code == 2
    assert Path("load.csv").read_text() == "MW\n20\n"
    assert "Checked 1 file" in call("check", "--changed", "load.csv").output
