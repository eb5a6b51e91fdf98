import json
import subprocess
import sys

import pytest

import availsim
from availsim.analyses.trace import History
from availsim.base import limits
from availsim.cli.commands import trace
from availsim.output.plots import time_line
from availsim.output.tables import data, events
from tests import plants
from tests.analyses.test_trace import BY_HAND
from tests.support import CASES, ROOT, call, figures, plant_of

OFFSHORE = CASES / "platform.yaml"
ODD_NAMES = 'subsystems: {"pump": {units: {"A 1": {}, "Bé": {}}, needed: 1, mttf: 9, mttr: 1}}\nname: "[] plant"'


@pytest.mark.parametrize("form, whole", [("csv", data.as_csv), ("json", data.as_json)])
@pytest.mark.parametrize("names", [(), ("pump",)])
@pytest.mark.parametrize("time", ["1e-9", "99"])
def test_what_is_written_in_batches_is_the_whole_table(form, whole, names, time, monkeypatch):
    monkeypatch.setattr(events, "_BATCH", 7)
    chosen = [f"--subsystem={name}" for name in names]
    result = call("trace", "-", "--t", time, "--seed", 3, "--run", 2, "--format", form, *chosen, stdin=ODD_NAMES)
    assert result.stdout == whole(availsim.trace(availsim.loads(ODD_NAMES), time, seed=3, run=2, subsystem=names))


def test_subsystems_are_named_as_elsewhere():
    everything = figures("trace", "-", "--t", 60, stdin=BY_HAND)["rows"]
    some = figures("trace", "-", "--t", 60, "--subsystem", "trip_valve", "--subsystem", "wash", stdin=BY_HAND)["rows"]
    assert len(some) == 6 and some == [row for row in everything if row["subsystem"] in ("trip valve", "wash")]


@pytest.mark.parametrize(
    "words, message",
    [
        ("--t 0", "needs a time to end at"),
        ("--t -1", "0 or more"),
        ("--t 1:5:1", "one time"),
        ("--t 9 --run 0", "--run is 0"),
        ("--t 9 --seed -1", "--seed is -1"),
        ("--t 9 --subsystem pump", "did you mean 'pumps'?"),
        ("--t 9 --plot history.gif", ".png, .svg or .pdf"),
        ("--t 60 --format markdown", "more than 20 rows"),
    ],
)
def test_a_wrong_call_says_why_and_prints_no_rows(words, message, monkeypatch):
    monkeypatch.setattr(trace, "MOST_ROWS", 20)
    result = call("trace", "-", *words.split(), stdin=BY_HAND)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_the_table_fits_and_a_new_column_brings_a_new_header(monkeypatch):
    text = call("trace", OFFSHORE, "--t", "30 yr").stdout
    assert max(map(len, text.splitlines())) <= 80 and "t (years)" in text and "maintenance" not in text
    name = "a very long name for a machine that stands in the far corner of the works by the river"
    text = call("trace", "-", "--t", 99, stdin=f"subsystems: {{{name}: {{mttf: 9, mttr: 1}}}}").stdout
    assert max(map(len, text.splitlines())) <= 80 and "river" in text and "Wait" not in text
    monkeypatch.setattr(events, "_BATCH", 10)
    headers = [line for line in call("trace", "-", "--t", 60, stdin=BY_HAND).stdout.splitlines() if "Event" in line]
    assert ["Mode" in header for header in headers] == [False, True]


@pytest.mark.parametrize("ending", ["md", "tex", "xlsx"])
@pytest.mark.parametrize("time", [1, 60])
def test_formats_that_need_the_whole_table(ending, time, tmp_path):
    path = tmp_path / f"trace.{ending}"
    assert call("trace", "-", "--t", time, "--subsystem", "mill", "-o", path, stdin=BY_HAND).exit_code == 0
    assert ending == "xlsx" or ("off" in path.read_text()) == (time == 60)


def test_a_history_that_breaks_off_leaves_the_old_file(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EVENTS", 50_000)
    (path := tmp_path / "trace.json").write_text("{}")
    result = call("trace", OFFSHORE, "--t", "9000 yr", "-o", path)
    assert result.exit_code == 3 and json.loads(path.read_text()) == {} and list(tmp_path.iterdir()) == [path]


def test_a_reader_that_leaves_ends_a_history_too_long_to_finish():
    command = [sys.executable, "-m", "availsim", "trace", OFFSHORE, "--t", "1e9 yr", "--format", "csv"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"t,subsystem,unit,mode,event,wait,capacity\n"
            process.stdout.close()
            assert process.wait(120) == 0 and b"rror" not in process.stderr.read()
        finally:
            process.kill()


def test_the_plot_names_its_lanes_and_states(tmp_path):
    assert call("trace", "-", "--t", 60, "--plot", tmp_path / "history.svg", stdin=BY_HAND).exit_code == 0
    picture = (tmp_path / "history.svg").read_text("utf-8")
    for words in ("pumps: A", "silo (buffer)", "Waits for a spare", "In maintenance", "Shutdown", "85.83%"):
        assert words in picture
    assert "Waits for the plant" not in picture and "left out" not in picture


def test_the_plot_of_a_large_plant_keeps_what_stopped_it():
    document = plants.line(50)
    document["subsystems"]["last"] = {"mttf": 100, "mttr": 20}
    figure = time_line.draw(History.of(plant_of(document), 500, 1, 1, None), "500")
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert len(names) == 58 and "last" in names and "93 of 151 lanes are left out" in figure.get_supxlabel()
