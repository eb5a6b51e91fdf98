"""Equipment lists, as people save them."""

import json
import pickle
from datetime import date, timedelta

import pytest

import availsim
from availsim.base import limits
from availsim.model.timing import mean_time
from tests.reader.workbooks import rewritten, with_shared_texts, workbook
from tests.support import call

CLEAN = "tag,configuration,mode,mttf,mttr\nP-1,2x100%,seal,13140,16\nP-1,,motor,52560,72.5\n007,,,35040,30\n"
READ = {"P-1": (2, [("seal", 13140, 16), ("motor", 52560, 72.5)]), "007": (1, [("", 35040, 30)])}
HEADINGS = ["Tag", "Configuration", "Mode", "MTTF (years)", "MTTR"]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def saved(text, name="list.csv", encoding="utf-8"):
    with open(name, "w", encoding=encoding, newline="") as file:
        file.write(text)
    return name


def read(path, **options):
    def of_mode(mode):
        return mode.name, round(mean_time(mode.failure), 6), round(mean_time(mode.repair), 6)

    plant = availsim.load(path, **options)
    return {part.name: (part.form.total, list(map(of_mode, part.form.units[0].modes))) for part in plant.subsystems}


def refusal(path):
    with pytest.raises(availsim.PlantError) as raised:
        availsim.load(path)
    return str(raised.value.diagnostics[0])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " , ").replace("tag", " TAG").replace("mttf", "Mttf"),
        CLEAN.replace("72.5", '"72,5" ').replace("13140", "13 140").replace("007", '="007"'),
        CLEAN.replace("13140", '"13,140.0"').replace("52560", '"52,560"'),
        "sep=,\nEquipment\nRevision 3,,by A. N. Other\n\n" + CLEAN.replace("\n007", "\n,,,,\n\n007"),
        "".join(f",{line},,\n" for line in CLEAN.splitlines()),
        CLEAN.replace("P-1,,", ",,"),
        CLEAN.replace("P-1,,", "p-1,2X100%,"),
        CLEAN.replace("007", "tag,configuration,mode,mttf,mttr\n007"),
        "MTTR;Item;Name;Failure mode;MTTF [a];Units;Running\n16;1;P-1;seal;1,5;2;1\n30;2;007;-;4\n72,5;3;P-1;motor;6\n",
        "tag,units,running,mode,mttf,mttr\n,,,,(years),[h]\nP-1,2,1,seal,1.5,16\n,,,motor,2*3,72.5\n007,,,,48 mo,30",
    ],
)
def test_the_same_list_saved_in_other_ways(text):
    assert read(saved(text)) == READ


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(encoding):
    assert list(read(saved(CLEAN.replace("007", "Kühler–1"), encoding=encoding))) == ["P-1", "Kühler–1"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("MTTF (years)", "2"),
        ("mttf_days", "730"),
        ("MTBF in months", "24"),
        ("MTTF [1000 h]", "17.52"),
        ("Failure rate [per 10^6 h]", "57.07762557078"),
        ("Failure rate (failures per million hours)", "57.07762557078"),
        ("Failure rate (x10⁻⁶/h)", "57.07762557078"),
        ("Failure rate (FIT)", "57077.62557078"),
        ("failure_rate (1/yr)", "0.5"),
        ("Failure rate per year", ".5"),
        ("time_to_failure.weibull.mean (years),time_to_failure.weibull.beta", "2,3"),
        ("Time to failure", '"{gamma: {shape: 2, mean: 2 years}}"'),
    ],
)
def test_a_heading_carries_the_unit(heading, cell):
    assert read(saved(f"name,{heading},mttr\na,{cell},1\n"))["a"][1][0][1] == pytest.approx(17520)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('name,mttf,mttr\na,"1,000",1', "list.csv:B2: error[number-format]: '1,000' could be 1000 or 1"),
        ("name;mttf;mttr\na;1,000;1\nb;1,5;1", "B2: error[number-format]"),
        ("name;mttf;mttr\na;8.760;1,5", "B2: error[number-format]: '8.760' could be 8760 or 8.76"),
        ("name,mttf,mttr\na,1,5,16\n", "D2: error[ambiguous]: this row has 4 cells"),
        ("name,mttf,mttr\na,9,1\nTotal,9,1", "A3: error[ambiguous]: this is a row of totals"),
        ("name,mttf,mttr\na,9,1\n,9,1", "A3: error[missing]: this row has no name"),
        ("name,mttf,mttr\na,9,1\na,8,1", "B3: error[conflict]: two cells disagree on 'mttf' of a"),
        ("name,units,mode,mttf,mttr\na,2,x,9,1\na,3,y,8,1", "B3: error[conflict]"),
        ("name,mttf,mttr,Capcity\na,9,1,50%", "D1: error[unknown-key]: unknown column 'Capcity' (did you mean 'cap"),
        ("name,mttf,mttr,Count\na,9,1,2", "did you mean 'units'"),
        ("name,mttf,mttr,Lead time\na,9,1,2", "did you mean 'spares.lead_time'"),
        ("name,mttf,mttr,MTTR (d)\na,9,1,2", "D1: error[duplicate]"),
        ("name,mttf (km),mttr\na,9,1", "B1: error[dimension]"),
        ("name,failure rate (h),mttr\na,9,1", "B1: error[dimension]"),
        ("name,failure rate (per 106 h),mttr\na,9,1", "B1: error[dimension]"),
        ("name,mode,mttf,mttr,capacity\na,x,9,1,50%", "E2: error[ambiguous]: this could be the capacity of a unit"),
        ("name,mttf,mttr\na,9,-1", "C2: error[range]"),
        ('name,mttf,mttr\n"a,9,1\nb,9,1', "A2: error[syntax]"),
        ("mttf,mttr\n9,1", "no column of names"),
        ("name,mttf,mttr\n", "error[empty-file]"),
        ("", "error[empty-file]"),
    ],
)
def test_what_is_unclear_is_refused_at_its_cell(text, told):
    assert told in refusal(saved(text))


def test_columns_that_are_not_read_are_named_in_one_warning():
    (warning,) = availsim.load(saved("name,Vendor,mttf,mttr,,Model,# note,Empty\na,A,9,1,x,M,n,")).warnings
    assert warning.code == "unused-column" and warning.message.endswith("'Vendor', E (no heading), 'Model'")


def test_the_capacity_of_a_unit_and_of_a_mode():
    text = "name,mode,mttf,mttr,Unit capacity (%),Mode capacity (%)\na,trip,9,1,80,\na,fouling,9,1,,70"
    unit = availsim.load(saved(text)).subsystems[0].form.units[0]
    assert [unit.capacity, *(mode.capacity for mode in unit.modes)] == pytest.approx([0.8, 0, 0.7])


def test_a_proof_test_and_its_first_date():
    plant = availsim.load(saved("name,mttf,mttr,Test (days),test.first (days)\na,9000,1,10,\nb,9000,1,10,2"))
    assert [(part.tests[0].every, part.tests[0].first) for part in plant.subsystems] == [(240, 240), (240, 48)]


def test_a_workbook_with_merged_cells_formats_and_formulas():
    def edit(sheet):
        for area in ("A1:E1", "A4:A5", "B4:B5"):
            sheet.merge_cells(area)
        sheet["A6"].number_format = "000"
        sheet["D6"].number_format = '0 "months"'

    rows = [["Equipment"], [], HEADINGS, ["P-1", "2x100%", "seal", "1,5", "=2*8"]]
    rows += [[None, None, "motor", 6, timedelta(hours=72.5)], [7, None, None, 48, " 30 "]]
    path = workbook("list.xlsx", {"List": rows, "Notes": [["Name"], ["A. N. Other"]]}, edit)
    assert "list.xlsx:List!E4: error[empty-value]: this formula has no saved value" in refusal(path)
    rewritten(path, SHEET, lambda xml: xml.replace(b"<v />", b"<v/>").replace(b"</f><v/>", b"</f><v>16</v>"))
    assert read(path) == READ


def test_a_percentage_cell_is_not_divided_twice_and_a_number_cell_is_never_in_doubt():
    rows = [["name", "mttf", "mttr", "Capacity (%)"], ["a", 8.765, "1,5", 0.5], ["b", 9, 1, 50]]
    plant = availsim.load(workbook("list.xlsx", rows, lambda sheet: setattr(sheet["D2"], "number_format", "0%")))
    assert [part.form.units[0].capacity for part in plant.subsystems] == [0.5, 0.5]
    assert read("list.xlsx")["a"] == (1, [("", 8.765, 1.5)])


@pytest.mark.parametrize(
    ("row", "told"),
    [(["a", "#DIV/0!", 1], "B2: error[wrong-type]"), ([date(2024, 1, 2), 9, 1], "turned this name into a date")],
)
def test_a_spoilt_cell_is_refused(row, told):
    assert told in refusal(workbook("list.xlsx", [["name", "mttf", "mttr"], row]))


def test_one_of_several_sheets_must_be_named():
    headings = ["name", "mttf", "mttr"]
    path = workbook("list.xlsx", {"Old": [headings, ["a", 9, 1]], "New": [headings, ["b", 9, "x"]]})
    assert "several sheets could be the list: 'Old', 'New'" in refusal(path)
    assert list(read(path, overrides={"equipment.sheet": "old"})) == ["a"]
    checked = call("check", saved("equipment: {file: list.xlsx, sheet: New}", "plant.yaml"), "--format", "json")
    (record,) = json.loads(checked.stdout)["diagnostics"]
    assert [record[key] for key in ("file", "sheet", "cell", "line", "column")] == ["list.xlsx", "New", "C2", 2, 3]


def test_limits_of_size_and_damage(monkeypatch):
    path = workbook("list.xlsx", [["name", "mttf", "mttr"], ["a", 9, 1], ["b", 9, 1]])
    assert "damaged" in refusal(rewritten(workbook("cut.xlsx", [["name"]]), SHEET, lambda xml: xml[:-30]))
    monkeypatch.setattr(limits, "LIST_ROWS", 1)
    assert "limit of 1 rows" in refusal(path)
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 100_000)
    assert "unzipped" in refusal(rewritten(path, "padding", lambda _: bytes(100_000)))


def test_a_list_that_is_far_too_long_is_refused_before_its_end_is_read(monkeypatch):
    """Its end is damaged, and so would be refused in other words."""
    rows = [["name", "mttf", "mttr"], *([f"pump {number}", 9, 1] for number in range(4000))]
    path = with_shared_texts(workbook("list.xlsx", rows))
    assert list(read(path))[-1] == "pump 3999"
    monkeypatch.setattr(limits, "LIST_ROWS", 10)
    for part in SHEET, "xl/sharedStrings.xml":
        rewritten(path, part, lambda xml: xml[:-30])
    assert "the list passes the limit of 10 rows" in refusal(path)
    assert "the list passes the limit of 10 rows" in refusal(saved("name,mttf,mttr\n" + "a,9,1\n" * 99 + '"a', "a.csv"))


def test_a_long_sheet_beside_the_list_is_not_read_to_its_end(monkeypatch):
    monkeypatch.setattr(limits, "LIST_ROWS", 1)
    path = workbook("list.xlsx", {"Log": [["x", 1, 2]] * 4000, "List": [["name", "mttf", "mttr"], ["a", 9, 1]]})
    assert list(read(rewritten(path, SHEET, lambda xml: xml[:-30]))) == ["a"]


def test_a_list_joins_a_plant_file_and_travels_with_it(folder):
    (folder / "site").mkdir()
    saved("tag,type,mttr,spares.stock\nP-1,Pump,,\nP-2,pump,20,0\n", "site/list.csv")
    saved("tag,mttf,mttr\nQ,9,1\n", "site/other.csv")
    types = "types: {pump: {mttf: 1000, mttr: 10, spares: {stock: 9, lead_time: 30}}}"
    path = saved(f"{types}\nequipment: list.csv\nsubsystems: {{main: {{mttf: 100, mttr: 1}}}}", "site/plant.yaml")
    assert list(read(path, overrides={"equipment": "other.csv"})) == ["main", "Q"]
    plant = pickle.loads(pickle.dumps(availsim.load(path, overrides={"main.mttr": 2})))
    (folder / "site" / "list.csv").unlink()
    # In series under pause, 1/A = 1 + Σ down time / life. P-2 waits for every part.
    swept = availsim.sweep(plant, {"P-1.mttr": [10, 40]})
    assert swept["availability"] == pytest.approx([1 / 1.08, 1 / 1.11])
    assert "there is no file site" in refusal(path)
