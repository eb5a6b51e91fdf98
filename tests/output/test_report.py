"""The figures of a report. The expected values are closed forms for units in series."""

import math

import pytest
import yaml
from scipy import optimize, stats

from availsim.analyses import horizon
from availsim.cli import results
from tests.output.report_pages import number, report
from tests.support import CASES, call, plant_of

# Under `pause`, availability is 1 / (1 + 0.03 + 0.01), and the plant fails at the rate 0.02 while it is up.
LINE = {
    "name": "Line",
    "time_unit": "hour",
    "subsystems": {"pump": {"mttf": 100, "mttr": 1}, "kiln": {"mttf": 100, "mttr": 3}},
    "economics": {"revenue": 104},
    "scenarios": {"quick": {"kiln.mttr": 1}},
    "require": ["availability >= 0.97"],
}
LOSSES = "Where production is lost"
EXACT = ("--method", "exact")


@pytest.fixture(scope="module")
def line():
    return report(LINE)


def test_the_answers_come_first_and_their_basis_last(line):
    assert line.titles[:3] == [LOSSES, "Year by year", "Scenarios"]
    assert line.titles[-3:] == ["Assumptions", "Methods", "The plant file"]
    assert line.text.index('class="cards"') < line.text.index("<section>")


def test_headline(line):
    assert line.cards() == {
        "Production availability": "96.15%",
        "Downtime": "337",
        "Unplanned stops": "168",
        "Profit": "876,000",
    }
    assert "mean 2.00 hours" in line.text and "1 met, 1 not met" in line.text


def test_losses_are_in_hours_and_percent(line):
    """Without the kiln's failures availability would be 1 / 1.01, and without the pump's 1 / 1.03."""
    assert line.rows(LOSSES) == [
        ["kiln", "", "253", "75.0%", "75%", "250"],
        ["pump", "", "84.2", "25.0%", "100%", "81.8"],
    ]


def test_other_sections(line):
    assert line.rows("Assumptions")[1][:3] == ["kiln", "4.17 days", "3 hours"]
    assert line.rows("Scenarios") == [
        ["base", "96.15%", "337", "", ""],
        ["quick (kiln.mttr: 1)", "98.04%", "172", "+165", "+17,176"],
    ]
    assert [row[1:3] for row in line.rows("Requirements")] == [["base", "NOT MET"], ["quick", "met"]]
    assert ["Mean time between failures", "50.0000", "hours"] in line.rows("In the long run")
    assert {"Availability", "Reliability", "t (hours)"} <= line.plots()[0]
    assert yaml.safe_load("".join(line.root.find(".//pre").itertext())) == LINE


def test_each_year_has_its_percentiles():
    """A year's downtime is d or less if, in an up time of 1 − d, repairs that come as a Poisson process sum to that."""

    def chance_of_less(down):
        counts = range(1, 40)
        terms = stats.poisson.pmf(counts, 5 * (1 - down)) * stats.gamma.cdf(down, counts, scale=0.02)
        return math.exp(-5 * (1 - down)) + terms.sum()

    page = report({"time_unit": "year", "subsystems": {"pump": {"failure_rate": 5, "mttr": 0.02}}}, "--t", "0,3")
    first, *later = page.rows("Year by year")
    assert [row[:3] for row in later] == [["2", "90.91%", "796"], ["3", "90.91%", "796"]]
    expected = [1 - optimize.brentq(lambda down, p=p: chance_of_less(down) - p, 1e-6, 0.9) for p in (0.9, 0.5, 0.1)]
    assert [number(cell) / 100 for cell in first[3:6]] == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_maintenance_is_planned_even_where_it_stops_nothing(method):
    """The kiln is in repair for 0.02, and in maintenance at half output for 0.08, of each hour that it runs."""
    kiln = {"mttf": 100, "mttr": 2, "maintenance": {"rate": 0.02, "duration": 4, "capacity": 0.5}}
    page = report({"time_unit": "hour", "subsystems": {"kiln": kiln}}, "--method", method, "--t", "0,1")
    rows = page.rows(LOSSES)
    assert [row[0] for row in rows] == ["kiln: maintenance planned", "kiln"]
    assert [number(row[2]) for row in rows] == pytest.approx([8760 * 0.04 / 1.1, 8760 * 0.02 / 1.1], rel=0.02)


@pytest.fixture(scope="module")
def yearly_stop():
    """The kiln is stopped for 1/40 of the year, at none of the times of the grid, and else down 1% of the time."""
    plant = {"time_unit": "hour", "subsystems": {"kiln": {"mttf": 495, "mttr": 5}}}
    plant["shutdowns"] = {"reline": {"every": "1 year", "first": "5 months", "duration": 219}}
    return report(plant, "--method", "simulation", "--t", "0:2yr:1yr")


def test_a_simulated_headline_is_an_average_with_its_interval(yearly_stop):
    down = 0.025 + 0.975 * 0.01
    for label, truth in (("Production availability", 100 * (1 - down)), ("Downtime", 8760 * down)):
        low, high = yearly_stop.interval(label)
        assert low <= truth <= high < 1.03 * low
    assert [number(row[2]) for row in yearly_stop.rows("Year by year")] == pytest.approx([8760 * down] * 2, rel=0.02)
    assert all(row[2] == "95% intervals" for row in yearly_stop.rows("Methods"))


def test_a_shutdown_stands_apart_from_failures(yearly_stop):
    rows = yearly_stop.rows(LOSSES)
    assert [row[0] for row in rows] == ["reline planned", "kiln"]
    assert [number(row[2]) for row in rows] == pytest.approx([219, 85.4], rel=0.02)
    assert "t (years)" in yearly_stop.plots()[0]


def test_what_a_simulation_saw_too_seldom_is_not_drawn_or_listed():
    pair = {"units": 2, "needed": 1, "mttf": 1e5, "mttr": 1}
    options = ("--method", "simulation", "--precision", "20%", "--max-events", 3_000_000)
    page = report({"time_unit": "hour", "subsystems": {"pair": pair}}, *options)
    assert number(page.cards()["Downtime"]) == pytest.approx(8760 * 1e-10, rel=0.4)
    assert "too rare" in page.words("Year by year") and not page.rows("Year by year")
    assert not any({"Availability", "Unavailability"} & plot for plot in page.plots())


def test_the_lesser_causes_share_a_row():
    subsystems = {f"u{k}": {"failure_rate": 0.001 * k, "repair_rate": 1} for k in range(1, 16)}
    rows = report({"subsystems": subsystems}, *EXACT).rows(LOSSES)
    assert [row[0] for row in rows] == [*(f"u{k}" for k in range(15, 6, -1)), "6 others"]
    assert rows[-1][3:5] == [f"{21 / 120:.1%}", "100%"]


def test_a_safety_function_opens_with_its_mean_unavailability():
    """It is λT/2 + λ × the repair time, to first order."""
    valve = {"failure_rate": 1e-7, "mttr": 8, "test": "1 year"}
    page = report({"time_unit": "hour", "while_down": "continue", "subsystems": {"valve": valve}}, *EXACT)
    assert number(page.cards()["Unavailability"]) == pytest.approx(1e-7 * (4380 + 8), rel=2e-3)
    assert page.titles[0] == "Where the downtime comes from" and "P10" not in page.text


def test_cut_sets_are_given_where_blocks_back_each_other_up(line):
    unit = {"mttf": 9, "mttr": 1}
    plant = {"while_down": "continue", "subsystems": dict.fromkeys("abc", unit)}
    page = report(plant | {"structure": {"series": ["a", {"parallel": ["b", "c"]}]}}, *EXACT)
    assert page.rows("Cut sets") == [["a", "1", "0.100"], ["b + c", "2", "0.0100"]]
    assert "Cut sets" not in line.titles


def test_uncertain_inputs():
    """Availability is 90 / (90 + the repair time), which has its 5% point at 19.5 hours."""
    plant = {
        "subsystems": {"pump": {"mttf": 90, "mttr": 15}},
        "uncertain": {"pump.mttr": {"uniform": {"low": 10, "high": 20}}},
    }
    label, _, _, low, median, high = report(plant, *EXACT).rows("Uncertain inputs")[0]
    assert label == "Availability"
    assert list(map(number, (low, median, high))) == pytest.approx([90 / 109.5, 90 / 105, 90 / 100.5], abs=1e-3)


def test_subsystems_that_are_alike_share_their_assumptions():
    modes = {
        "trip": {"failure_rate": "2/year", "mttr": "4 h"},
        "seal": {"mttf": "3 years", "mttr": "2 d", "delay": "1 d"},
    }
    plant = {
        "time_unit": "hour",
        "subsystems": {"a": {"modes": modes}, "c": {"mttf": 9, "mttr": 1}, "b": {"modes": modes}},
    }
    rows = report(plant, *EXACT).rows("Assumptions")
    assert [row[:-1] for row in rows[:4]] == [
        ["a, b", "", "", ""],
        ["trip", "182 days", "4 hours"],
        ["seal", "3 years", "2 days"],
        ["c", "", "9 hours", "1 hour"],
    ]
    assert "delay 24 hours" in rows[2][-1] and rows[-1][0] == "while_down"


def test_times_and_edits_are_applied_and_stated():
    page = report(LINE, "--t", "3 d, 0", "--scenario", "quick", "--set", "pump.mttr=4", *EXACT)
    assert page.cards()["Production availability"] == "95.24%"
    assert "t (days)" in page.plots()[0] and "Scenarios" not in page.titles
    assert "the scenario 'quick'; --set pump.mttr=4" in page.words("The plant file")


def test_a_file_with_units_needs_no_time_unit():
    page = report({"subsystems": {"pump": {"mttf": "9 d", "mttr": "1 d"}}}, *EXACT)
    assert page.cards()["Production availability"] == "90.00%"


def test_a_plant_with_no_long_run_is_averaged_over_a_period():
    """Never repaired, and failing at the rate 2t, it is up with the chance exp(−t²)."""
    plant = {"time_unit": "year", "subsystems": {"pump": {"failure_rate": "2 * t", "repair_rate": 0}}}
    page = report(plant, "--t", "0,1", *EXACT)
    assert page.cards()["Production availability"] == f"{math.sqrt(math.pi) / 2 * math.erf(1):.2%}"
    assert "over the first 1 year" in page.text and LOSSES not in page.titles
    assert "The causes of loss: a rate that reads t" in page.words("Methods")
    assert "The long run" in page.words("Methods") and "In the long run" not in page.titles


def test_a_refusal_is_told_once():
    page = report(LINE, "--full-chain", "--max-states", "1", "--t", "0,50")
    assert page.text.count("more than 1 states") == 1 and not page.cards()
    assert "could not be found" in page.text and "simulation" not in page.words("Methods").split("Not given")[0]
    assert [row[2] for row in page.rows("Requirements")] == ["undecided", "undecided"]


def test_the_solving_options_are_passed_on():
    page = report(LINE, "--method", "simulation", "--seed", 7, "--precision", "20%", "--max-events", 2_000_000)
    assert [("seed 7" in row[1]) for row in page.rows("Methods")] == [True] * 4


def test_a_chance_near_one_is_not_shown_as_one():
    page = report(CASES / "stiff.yaml", *EXACT)
    assert page.cards()["Production availability"] == "> 99.99999999%"
    assert {"Unavailability", "Unreliability"} <= page.plots()[0]
    assert str(CASES) not in page.text


@pytest.mark.parametrize(("failure", "repair", "shown"), [(0, 1, "100%"), (1, 0, "0%")])
def test_a_plant_that_never_fails_or_is_never_repaired(failure, repair, shown):
    page = report({"subsystems": {"pump": {"failure_rate": failure, "repair_rate": repair}}})
    assert page.cards()["Production availability"] == shown


def test_a_broken_scenario_does_not_stop_the_report():
    page = report(LINE | {"scenarios": {"bad": {"kiln.mttr": -1}, **LINE["scenarios"]}}, *EXACT)
    assert "not a valid plant" in page.words("Methods")
    assert [row[0] for row in page.rows("Scenarios")] == ["base", "quick (kiln.mttr: 1)"]


@pytest.mark.parametrize(
    ("failure", "mttf", "end"),
    [
        ({"mttf": 700}, 700, 2000),
        ({"mttf": 700}, math.nan, 2000),
        ({"failure_rate": "t / 490000"}, math.nan, 2000),
        ({"time_to_failure": {"fixed": 700}}, 0, 2000),
        ({"mttf": 700}, 1e12, 17_520),
        ({"mttf": 1e9}, 1e9, 175_200),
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
