"""`--output x.xlsx` holds what the JSON holds."""

import json
import zipfile

import openpyxl
import pytest

from tests.support import CASES, call, case, figures


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def workbook(*words, stdin=None):
    result = call(*words, "--output", "x.XLSX", stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return openpyxl.load_workbook("x.XLSX")


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    "command",
    [
        "steady urea.yaml --levels",
        "run urea.yaml --t 0:1yr:6mo",
        "sweep urea.yaml --vary alpha2=0,0.007 --vary while_down=pause,repair --each --change",
        "rank urea.yaml",
        "optimize urea.yaml --vary beta2=0.1,0.2 --maximize availability",
        "show urea.yaml transitions",
    ],
)
def test_any_table(command):
    book, printed = workbook(*case(command)), figures(*case(command))
    details = [name for name, rows in printed.items() if isinstance(rows, list) and name != "rows"]
    assert book.sheetnames == ["results", *details, "about"]
    for sheet, name in zip(book, ["rows", *details], strict=False):
        # A workbook holds 16 digits.
        assert records(sheet) == json.loads(json.dumps(printed[name]), parse_float=lambda x: float(f"{float(x):.16g}"))
    about = dict(book["about"].values)
    assert (about["plant"], about["time_unit"], about["method"]) == (printed["plant"], "day", printed["method"])


def test_what_is_infinite_is_left_empty_and_explained():
    book = workbook(
        "steady", "-", "--measure", "availability,mttf", stdin="subsystems: {a: {failure_rate: 0, mttr: 1}}"
    )
    assert records(book["results"]) == [{"availability": 1, "mttf": None}]
    assert dict(book["about"].values)["note"].startswith("mttf: infinite")


@pytest.mark.parametrize("name", ["=1+1", "#N/A", "@x", "007"])
def test_a_name_stays_text(name):
    plant = f"name: {json.dumps(name)}\nsubsystems: {{{json.dumps(name)}: {{mttf: 9, mttr: 1}}}}"
    book = workbook("rank", "-", stdin=plant)
    for cell in (book["results"]["A2"], book["about"]["B1"]):
        assert (cell.value, cell.data_type) == (name, "s")
    with zipfile.ZipFile("x.XLSX") as archive:
        assert not any(b"<f>" in archive.read(member) for member in archive.namelist())


@pytest.mark.parametrize(
    "words",
    [
        "steady --format xlsx",
        "steady --format csv -o x.xlsx",
        "steady -o x.xls",
        "check -o x.xlsx",
        "report -o x.xlsx",
        "show diagram -o x.xlsx",
        "show diagram --format dot -o x.xlsx",
    ],
)
def test_wrong_calls(words, tmp_path):
    command, *options = words.split()
    assert call(command, CASES / "urea.yaml", *options).exit_code == 2
    assert not list(tmp_path.iterdir())
