"""Lists under a site's own headings, and workbooks as other programs write them."""

import zipfile

import pytest

import availsim
from availsim.expressions.kinds import MEAN_TIME, PROBABILITY
from availsim.reader import equipment, equipment_headings, keys
from tests.reader.test_equipment import SHEET, folder, read, refusal, saved  # noqa: F401
from tests.reader.workbooks import rewritten, workbook
from tests.support import call, figures

SITE = "Pos,Kennz.,Anzahl,Needed,Life (years),mttr,MTTR (d)\n1,P-1,2,1,1,8,1\n"
AS_READ = {"P-1": (2, [("", 8760, 24)])}


def test_columns_name_a_sites_own_headings():
    saved(SITE)
    columns = "{name: Kennz., units: Anzahl, mttf: Life, mttr: MTTR (d)}"
    plant = saved(f"time_unit: hour\nequipment: {{file: list.csv, columns: {columns}}}", "plant.yaml")
    assert read(plant) == AS_READ
    options = [
        "--column",
        "tag=Kennz.",
        "--column",
        "units=C",
        "--column",
        "mttf=Life (years)",
        "--column",
        "mttr=mttr",
    ]
    for words in (["list.csv", *options], [plant, *options[-2:]]):
        assert figures("steady", *words)["rows"][0]["unavailability"] == pytest.approx((8 / 8768) ** 2)
        assert call("check", *words).exit_code == 0


def test_a_column_may_give_a_key_inside_another():
    path = saved("name,mttf,mttr,Lager,spares.lead_time\na,9,1,3,5")
    assert (
        availsim.load(path, overrides={"equipment.columns.spares.stock": "Lager"}).subsystems[0].form.spares.stock == 3
    )


@pytest.mark.parametrize("name", ["Tag No.", "Equipment ID", "Asset", "Functional location"])
def test_the_usual_headings_are_known_unasked(name):
    text = f"Pumps,as built\n{name},Qty,Needed,Mean time to failure (years),Repair time (d)\nP-1,2,1,1,1"
    assert read(saved(text)) == AS_READ


def test_a_usual_heading_never_displaces_the_keys_own():
    assert read(saved("Tag No.,name,Qty,units,needed,mttf,mttr\nx,P-1,7,2,1,8760,24")) == AS_READ
    sheets = {"Stores": [["Tag No.", "Qty"], ["x", 1]], "List": [["name", "mttf", "mttr"], ["a", 9, 1]]}
    assert list(read(workbook("list.xlsx", sheets))) == ["a"]


@pytest.mark.parametrize(
    ("text", "words", "told"),
    [
        (SITE, "", "--column name=Kennz., or columns: {name: 'Kennz.'}"),
        ("name,mttf,mttr,Lead time\na,9,1,2", "", "--column spares.lead_time='Lead time'"),
        (SITE, "--column name=Kenz", "did you mean 'Kennz.'"),
        (SITE, "--column nmae=Pos", "did you mean 'name'"),
        (SITE, "--column name", "not KEY=HEADING"),
    ],
)
def test_an_error_names_the_option(text, words, told):
    assert told in " ".join(call("steady", saved(text), *words.split()).stderr.split())


def test_a_near_miss_can_be_passed_over_and_a_plant_needs_a_list():
    assert call("steady", saved("name,mttf,mttr,Lead time\na,9,1,2"), "--column", "spares.lead_time=").exit_code == 0
    plant = saved("subsystems: {a: {mttf: 9, mttr: 1}}", "plant.yaml")
    assert "this plant has none" in call("steady", plant, "--column", "name=Tag").stderr


@pytest.fixture
def later(monkeypatch):
    """Keys that come after lists were written. `chance` may stand in place of a failure, and `mttrs` is like `mttr`."""
    for section, name in (("units", "chance"), ("units", "notice"), ("units", "mttrs"), ("mode", "crews")):
        monkeypatch.setitem(keys.SECTIONS[section], name, keys.Key(PROBABILITY if name == "chance" else MEAN_TIME, ""))
    monkeypatch.setitem(keys.SECTIONS["test"], "duration", keys.Key(MEAN_TIME, ""))

    def read_plant(tree, _unedited, _name, problems, _columns):
        for name, node, _ in tree.entries[-1].value.entries:
            given = {key.text: value for key, value, _ in node.entries}
            if given.keys().isdisjoint({"mttf", "modes", "chance"}) or "notice" in given:
                problems.add("missing", name.text, name.place)

    monkeypatch.setattr(equipment, "read_plant", read_plant)
    equipment_headings.meanings.cache_clear()
    yield
    equipment_headings.meanings.cache_clear()


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("name,mttf,mttr,Chance,Notice,Notices,Test duration\na,9,1,0.1,x,x,2", "{}", {"mttf", "mttr"}),
        ("name,mttf,mttr,Chance,Notice\na,9,1,0.1,x", "{chance: Chance}", {"mttf", "mttr", "chance"}),
        ("name,Notice,Chance\na,x,0.1", "{}", {"chance"}),
        ("name,mttf,Mttrs\na,9,1", "{}", {"mttf", "mttrs"}),
        ("name,mode,mttf,mttr,crews\na,seal,9,1,1", "{}", {"modes", "crews"}),
    ],
)
def test_a_later_key_is_read_only_if_asked_for_or_needed(later, text, columns, expected):
    saved(text)
    root = availsim.reader.nodes.parse(f"equipment: {{file: list.csv, columns: {columns}}}", "", equipment.Problems())
    tree, _ = equipment.add_rows(root, root.entries[0], "")
    assert {key.text for key, _, _ in tree.entries[-1].value.entries[0].value.entries} == expected


def formatted(heading, value, code):
    return workbook(
        "list.xlsx",
        [["name", heading, "mttr"], ["a", value, 1]],
        lambda sheet: setattr(sheet["B2"], "number_format", code),
    )


@pytest.mark.parametrize(
    ("heading", "value", "code", "life"),
    [
        ("failure rate", 0.02, '0.00E+00" /yr"', 438_000),
        ("failure rate", 0.02, r"0.00E+00\ \/\y\r", 438_000),
        ("failure rate", 2, '0.0 "per 10^6 h"', 500_000),
        ("mttf", 5, r"0\ \d", 120),
        ("mttf", 5, '0 "days"_)', 120),
        ("mttf", 5, '_(* #,##0.0 "days"_);[Red](#,##0.0 "days");"-";@', 120),
        ("mttf", 5, '[Blue]General" weeks"', 840),
        ("mttf", 5, '[<10]0 "days";0 "h"', 120),
        ("mttf", 50, '[<10]0 "days";0 "h"', 50),
        ("mttf", 5, '"days: "0', 120),
        ("mttf", 5, '0 "d (est)"', 120),
        ("mttf", 5, '"approx. "0', 5),
        ("mttf", 5, '0.0 "Std"', 5),
        ("mttf", 5, '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_);_(@_)', 5),
        ("mttf (days)", 5, '0 "Tage"', 120),
    ],
)
def test_a_cell_has_the_unit_that_it_shows(heading, value, code, life):
    assert read(formatted(heading, value, code))["a"][1][0][1] == life


@pytest.mark.parametrize("code", ['0 "Tage"', '0 "m"', '0.0, "h"', '0 "days or so"'])
def test_a_unit_that_is_unclear_is_refused(code):
    assert "B2: error[ambiguous]: this cell's format shows" in refusal(formatted("mttf", 5, code))


def test_a_formula_that_was_saved_as_0_must_be_recalculated():
    path = workbook("list.xlsx", [["name", "failure rate", "mttr"], ["a", "=1/4000", 1]])
    rewritten(path, SHEET, lambda xml: xml.replace(b"<v />", b"<v/>").replace(b"</f><v/>", b"</f><v>0</v>"))
    assert "B2: error[empty-value]" in refusal(path) and "recalculate" in refusal(path)
    rewritten(path, "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert availsim.load(path).subsystems[0].failure_modes[0].failure.is_zero


def test_a_saved_0_is_true_where_another_formula_has_a_value():
    path = workbook("list.xlsx", [["name", "failure rate", "mttr"], ["a", "=2-2", "=3+4"]])
    for value in (b"0", b"7"):
        saved = b"</f><v>" + value + b"</v>"
        rewritten(path, SHEET, lambda xml, saved=saved: xml.replace(b"<v />", b"<v/>").replace(b"</f><v/>", saved, 1))
    assert availsim.load(path).subsystems[0].failure_modes[0].failure.is_zero


@pytest.mark.parametrize(
    "cell",
    [b"<v>4000</v><is><t>4000</t></is>", b"<is><r><t>40</t></r><r><t>00</t></r><rPh><t>9</t></rPh></is><v>4000</v>"],
)
def test_text_in_place_is_read_once(cell):
    path = workbook("list.xlsx", [["name", "mttf", "mttr"], ["a", "x", 1]])
    assert read(rewritten(path, SHEET, lambda xml: xml.replace(b"<is><t>x</t></is>", cell)))["a"][1] == [("", 4000, 1)]


@pytest.mark.parametrize("respelt", [str.upper, lambda name: name.replace("/", "\\")])
def test_parts_whose_names_are_spelt_in_another_way(respelt):
    with zipfile.ZipFile(workbook("plain.xlsx", [["name", "mttf", "mttr"], ["a", 9, 1]])) as plain:
        parts = {respelt(name): plain.read(name) for name in plain.namelist()}
    with zipfile.ZipFile("list.xlsx", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    assert list(read("list.xlsx")) == ["a"]


@pytest.mark.parametrize("command", ["steady", "fit"])
def test_older_and_other_spreadsheets_are_told_to_be_saved_again(command, folder):  # noqa: F811
    (folder / "list.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with zipfile.ZipFile("list.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", "")
    assert all("save it as .xlsx" in call(command, path).stderr for path in ("list.xls", "list.ods"))
