"""The report page. The expected values are closed forms for units in series."""

import base64
import math
import os
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder, fromstring

import pytest
import yaml

from availsim.analyses import horizon
from availsim.cli import results
from tests.support import CASES, call, plant_of

# Under `pause`, availability is 1 / (1 + 0.03 + 0.01), and the plant fails at the rate 0.02 while it is up.
LINE = {
    "name": "Line",
    "time_unit": "hour",
    "subsystems": {"pump": {"mttf": 100, "mttr": 1}, "kiln": {"mttf": 100, "mttr": 3}},
    "scenarios": {"quick": {"kiln.mttr": 1}},
    "require": ["availability >= 0.97"],
}
OVER_TIME = "Availability and reliability over time"
NAME = '<script>document.title = "x"</script> & $x$ λ'
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


class Page(HTMLParser):
    """Fails on a tag that is closed out of turn."""

    def __init__(self, text):
        super().__init__()
        self.text, self.builder = text, TreeBuilder()
        self.feed(text.strip())
        self.root = self.builder.close()

    def handle_starttag(self, tag, attributes):
        self.builder.start(tag, dict(attributes))
        if tag in ("meta", "link", "img"):
            self.builder.end(tag)

    def handle_endtag(self, tag):
        assert self.builder.end(tag).tag == tag

    def handle_data(self, data):
        self.builder.data(data)

    def section(self, title):
        return next(each for each in self.root.iter("section") if each[0].text == title)

    def words(self, title):
        return "".join(self.section(title).itertext())

    def rows(self, title):
        return [[cell.text for cell in row] for row in self.section(title).findall(".//tbody/tr")]

    def cards(self):
        return {card[0].text: card[1].text for card in self.root.findall(".//*[@class='card']")}

    def plots(self):
        sources = (image.get("src").partition(",")[2] for image in self.root.iter("img"))
        return [{text.strip() for text in fromstring(base64.b64decode(each)).itertext()} for each in sources]


def report(plant, *options):
    text = yaml.safe_dump(plant, sort_keys=False) if isinstance(plant, dict) else None
    result = call("report", "-" if text else plant, "--output", "-", *options, stdin=text)
    assert result.exit_code == 0, result.stderr
    return Page(result.stdout)


@pytest.fixture(scope="module")
def line():
    return report(LINE)


@pytest.fixture(scope="module")
def odd():
    subsystems = {"<i>": {"mttf": 1, "mttr": 2}, "b": {"mttf": 9, "mttr": 1}, "c": {"mttf": 9, "mttr": 1}}
    plant = {"name": NAME, "description": "<img src=x>", "source": "</p><u>", "subsystems": subsystems}
    plant |= {"structure": {"series": ["<i>", {"parallel": ["b", "c"]}]}, "scenarios": {"<s>": {"b.mttr": 2}}}
    return report(plant)


def test_headline(line):
    assert line.cards() == {
        "Availability": "96.15%",
        "Downtime": "337",
        "Production": "96.15%",
        "Mean time between failures": "50",
        "Mean down time": "2",
    }
    assert "Most downtime: kiln (75.0%)." in line.text
    assert "1 met, 1 not met" in line.text


def test_sections(line):
    assert ["kiln", "1 unit; life 100 hours on average, repair 3 hours on average"] in line.rows("Assumptions")
    assert [row[:2] for row in line.rows("Capacity levels")] == [["1", "0.961538"], ["0", "0.038462"]]
    assert [row[:2] for row in line.rows("What to fix first")] == [["kiln", "75.0%"], ["pump", "25.0%"]]
    assert [row[:2] for row in line.rows("Scenarios")] == [["base", "0.961538"], ["quick", "0.980392"]]
    assert [row[1:3] for row in line.rows("Requirements")] == [["base", "NOT MET"], ["quick", "met"]]
    assert all(float(error) < 1e-9 for _, _, error in line.rows("Method and error"))
    assert yaml.safe_load("".join(line.root.find(".//pre").itertext())) == LINE


def test_curves_end_when_the_plant_has_most_likely_failed(line):
    rows = [list(map(float, row)) for row in line.rows(OVER_TIME)]
    assert [row[2] for row in rows] == pytest.approx([math.exp(-0.02 * row[0]) for row in rows], abs=1e-6)
    assert 0.005 < rows[-1][2] < 0.2
    assert {"Availability", "Reliability", "t (hours)"} <= line.plots()[0]


def test_times_and_edits_are_applied_and_stated():
    page = report(LINE, "--t", "1 d, 0", "--scenario", "quick", "--set", "pump.mttr=4")
    assert page.cards()["Availability"] == "95.24%"
    assert [row[0] for row in page.rows(OVER_TIME)] == ["0", "24"]
    assert "the scenario 'quick'; --set pump.mttr=4" in page.words("The plant file")
    assert "the scenario 'quick' alone" in page.words("Scenarios")


def test_a_file_with_units_needs_no_time_unit():
    assert report({"subsystems": {"pump": {"mttf": "9 d", "mttr": "1 d"}}}).cards()["Availability"] == "90.00%"


def test_diagram_follows_the_structure(odd):
    diagram = odd.section("Block diagram")
    assert [name.text for name in diagram.iter("b")] == ["<i>", "b", "c"]
    parallel = diagram.find(".//*[@class='parallel']")
    assert [name.text for name in parallel.iter("b")] == ["b", "c"] and parallel[0].text == "needs 1 of 2"
    assert diagram.find(".//*[@class='block worst']/b").text == "<i>"


def test_a_condition_stands_in_for_the_wires():
    assert "The plant is up while (a.up and c.up) or" in report(CASES / "bridge.yaml").words("Block diagram")


def test_names_stay_text_and_nothing_is_loaded(odd):
    assert odd.root.find(".//h1").text == NAME and odd.text.isascii()
    assert not {each.tag for each in odd.root.iter()} & {"script", "i", "u", "s", "iframe", "object"}
    addresses = [value for each in odd.root.iter() for key, value in each.items() if key in ("src", "href")]
    assert all(address.startswith("data:") for address in addresses)
    assert "url(" not in odd.text and "@import" not in odd.text


def test_warnings_are_on_the_page(odd):
    assert "1 warning" in odd.text and "longer than the mean life" in odd.words("Requirements")


def test_rates_in_calendar_time_have_no_long_run():
    page = report(CASES / "calendar.yaml", "--t", "0,1")
    assert "calendar time" in page.words("In the long run") and "calendar time" in page.words("Capacity levels")
    assert page.cards()["Reliability"] == f"{100 * math.exp(-0.001 * (1 + 1 / 200)):.2f}%"
    assert str(CASES) not in page.text


def test_a_chain_too_large_is_simulated_and_labelled():
    page = report(LINE, "--full-chain", "--max-states", "1", "--t", "0,50")
    assert all("more than 1 states" in page.words(title) for title in (OVER_TIME, "What to fix first", "Scenarios"))
    assert "Simulated: availability, reliability" in page.words(OVER_TIME)
    *_, mean, low, high = map(float, page.rows(OVER_TIME)[-1])
    assert low < mean < high and mean == pytest.approx(math.exp(-1), abs=0.02)
    assert [row[2] for row in page.rows("Requirements")] == ["unknown", "unknown"]


def test_a_chance_near_one_is_not_shown_as_one():
    page = report(CASES / "stiff.yaml")
    assert page.cards()["Availability"] == "> 99.99999999%"
    assert {"Unavailability", "Unreliability"} <= page.plots()[0]


@pytest.mark.parametrize(("failure", "repair", "shown"), [(0, 1, "100%"), (1, 0, "0%")])
def test_a_plant_that_never_fails_or_is_never_repaired(failure, repair, shown):
    page = report({"subsystems": {"pump": {"failure_rate": failure, "repair_rate": repair}}})
    assert page.cards()["Availability"] == shown


def test_a_broken_scenario_does_not_stop_the_report():
    page = report(LINE | {"scenarios": {"bad": {"kiln.mttr": -1}}})
    assert "not a valid plant" in page.words("Scenarios") and page.cards()["Availability"] == "96.15%"


@pytest.mark.parametrize(
    ("failure", "mttf", "end"),
    [
        ({"mttf": 700}, 700, 2000),
        ({"mttf": 700}, math.nan, 2000),
        ({"failure_rate": "t / 490000"}, math.nan, 2000),
        ({"time_to_failure": {"fixed": 700}}, 0, 2000),
        ({"mttf": 700}, 1e12, 20_000),
        ({"mttf": 1e9}, 1e9, 200_000),
    ],
)
def test_horizon(failure, mttf, end):
    """Near the least of 3 × mttf, 30 lives and 25 years; or near 3 lives, if there is no mttf to go by."""
    times = horizon.times(plant_of({"subsystems": {"pump": failure | {"mttr": 1}}}), mttf)
    assert (times[0], times[-1]) == (0, end)


def test_wrong_calls_write_nothing(tmp_path, monkeypatch):
    plant, output = tmp_path / "plant.yaml", tmp_path / "report.html"
    plant.write_text(yaml.safe_dump(LINE))
    for options in ([], ["--output", plant], ["--output", output, "--t", "-5"]):
        assert call("report", plant, *options).exit_code == 2
    monkeypatch.setattr(results, "find_spec", lambda _: None)
    assert "report needs matplotlib" in call("report", plant, "--output", output).stderr
    assert list(tmp_path.iterdir()) == [plant] and yaml.safe_load(plant.read_text()) == LINE


@pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH")
def test_it_opens_in_a_browser(odd, tmp_path):
    path, profile = tmp_path / "report.html", tmp_path / "profile"
    path.write_text(odd.text)
    profile.mkdir()
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={profile}"]
    flags += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)
    command = [BROWSER, *flags, "--enable-logging=stderr", "--dump-dom", path.as_uri()]
    opened = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    seen = Page(opened.stdout)
    assert seen.root.find(".//title").text == f"{NAME}: availability report"
    assert [each.tag for each in seen.root.iter()] == [each.tag for each in odd.root.iter()]
    # The page's security policy would log here whatever it had to block.
    assert ":CONSOLE" not in opened.stderr
