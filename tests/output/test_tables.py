import csv
import io
import re

import numpy as np
import pytest

from availsim.analyses.table import Column, Role, Table
from availsim.output.tables import numbers, text
from tests.support import call, case, figures

GRID = "sweep urea.yaml --vary alpha2=0.004,0.007 --vary beta2=0.01:0.2:0.01"


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.9394003805, "0.939400"),
        (0.9999999996, "0.999999999600"),
        (1.0, "1.000000"),
        (6e-24, "6.0000e-24"),
        (1 - 2e-16, "~1"),
    ],
)
def test_a_chance(value, shown):
    assert numbers.column(np.array([value], float), "probability") == [shown]


@pytest.mark.parametrize(
    ("value", "margin", "kind", "shown"),
    [
        (0.9394003805, 3e-14, "probability", "0.939400"),
        (0.9394003805, 2e-3, "probability", "0.939"),
        (0.99999999825, 1e-4, "probability", "~1"),
        (1.9372e-4, 1.1e-4, "probability", "0.0002"),
        (1.9372e-9, 3e-11, "probability", "1.94e-09"),
        (1.9372e-9, 1e-4, "probability", "~0"),
        (272_390.4, 4_000, "time", "272,000"),
        (5.98312, 0.02, "time", "5.98"),
        (-45.7664, 3, "change", "-46"),
        (0.77512, 0.03, "share", "78%"),
    ],
)
def test_no_digit_is_shown_past_the_first_of_the_error(value, margin, kind, shown):
    assert numbers.column(np.array([value]), kind, margin=np.array([margin])) == [shown]


@pytest.mark.parametrize("kind", ["probability", "time", "change"])
def test_what_is_shown_is_within_the_error_and_limits_are_rounded_outward(kind):
    rng = np.random.default_rng(1)
    for _ in range(300):
        value = 10 ** rng.uniform(-12, 0 if kind == "probability" else 9)
        margin = value * 10 ** rng.uniform(-3, 0)
        words = [
            numbers.column(np.array([value]), kind, margin=np.array([margin]), outward=way)[0] for way in (-1, 0, 1)
        ]
        low, middle, high = (float(word.replace(",", "").lstrip("~")) for word in words)
        assert low <= value <= high and low <= middle <= high, words
        # A column has at least four digits, unless the error supports fewer.
        assert high - low <= max(margin, value / 1000) * (1 + 1e-9), words


def with_limits(name, rows, kind="probability"):
    value, low, high = np.array(rows, float).T
    column = Column(name, name.title(), value, kind=kind, margin=(high - low) / 2)
    ends = (("from", low, Role.LOW), ("to", high, Role.HIGH))
    return [
        column,
        *(
            column._replace(name=f"{name}_{role.name.lower()}", label=label, values=values, role=role)
            for label, values, role in ends
        ),
    ]


def lines_of(question, fields):
    table = Table(
        "Plant",
        "hour",
        None,
        "simulation",
        0.1,
        fields,
        error_kind="confidence",
        question=question,
        title="X",
        assumption="x",
    )
    return text.render(table).splitlines()


def test_where_no_outage_was_seen_only_a_limit_is_shown():
    fields = [
        *with_limits("availability", [(1, 0.99963, 1)]),
        *with_limits("unavailability", [(0, 0, 3.7e-4)]),
        *with_limits("mtbf", [(np.inf, 27_150, np.inf)], "time"),
    ]
    rows = [line.split() for line in lines_of("steady", fields)[5:8]]
    assert rows == [["Availability", ">0.9996"], ["Unavailability", "<0.0004"], ["Mtbf", ">27,000"]]


def test_intervals_stay_beside_their_values_with_the_points_in_line():
    fields = [Column("t", "t", np.array([0.0, 10, 20]), "hours", key=True)]
    for name in ("availability", "full", "production", "reliability"):
        fields += with_limits(name, [(1, 1, 1), (0.98763, 0.9874, 0.9879), (0.61234, 0.6, 0.625)])
    lines = lines_of("run", fields)
    assert max(map(len, lines)) <= 80
    headers = [number for number, line in enumerate(lines) if "from" in line]
    assert [lines[number].split().count("to") for number in headers] == [2, 2]
    first, second, third = lines[headers[0] + 2 : headers[0] + 5]
    assert second.split()[:4] == ["10", "0.9876", "0.9874", "0.9879"]
    assert third.split()[:4] == ["20", "0.61", "0.60", "0.63"]
    assert len({tuple(match.start() for match in re.finditer(r"\.", row)) for row in (first, second, third)}) == 1


def test_times_are_shown_in_the_unit_that_was_asked_in():
    """The pump is up 90% of the time, and has forgotten its start within a day."""
    plant = "time_unit: hour\nsubsystems: {pump: {mttf: 0.009, mttr: 0.001}}"
    command = ("run", "-", "--t", "0:1yr:6mo", "--measure", "uptime")
    lines = call(*command, stdin=plant).stdout.splitlines()
    assert "time in months" in lines[1] and " ".join(lines[3:5]).count("(months)") == 2
    assert [line.split() for line in lines[6:9]] == [["0", "0"], ["6", "5.4000"], ["12", "10.8000"]]
    assert [row["t"] for row in figures(*command, stdin=plant)["rows"]] == [0, 4380, 8760]
    assert call(*command, "--format", "csv", stdin=plant).stdout.splitlines()[2].startswith("4380.0,3942.0")


def test_and_so_are_varied_times_and_rates():
    plant = "time_unit: hour\nsubsystems: {pump: {failure_rate: 0.001, mttr: 1}}"
    words = ("--vary", "pump.mttr=1d,2d", "--vary", "pump.failure_rate=2/year,4/year")
    lines = call("sweep", "-", *words, stdin=plant).stdout.splitlines()
    assert lines[3] == "Availability by pump.mttr (days) and pump.failure_rate (per year)"
    assert lines[-3].split() == ["2", f"{365 / 369:.6f}", f"{365 / 373:.6f}"]


def test_gains_are_in_hours_a_year_but_not_at_an_instant():
    plant = "time_unit: hour\nsubsystems: {pump: {mttf: 90, mttr: 10}}"
    long_run, instant = (call("rank", "-", *words, stdin=plant).stdout for words in ([], ["--t", "1000"]))
    assert "+876.0" in long_run and "Hours a year" in long_run
    assert "+0.100000" in instant and "876" not in instant and "year" not in instant
    assert figures("rank", "-", stdin=plant)["rows"][0]["gain_if_perfect"] == pytest.approx(0.1)


def test_values_at_an_instant_stand_apart_from_means_over_a_period():
    shown = call(*case("run urea.yaml --t 30 --measure mean_production,availability,uptime")).stdout
    instant, period = shown.split("At the instant t")[1].split("Over the period up to t")
    assert "Availability" in instant and "Mean" not in instant
    assert "Mean" in period and "Uptime" in period and "Availability" not in period


def test_keys_keep_the_digits_that_tell_them_apart():
    assert numbers.column(np.array([0.1, 0.100000001, 0.9999999996]), "number", key=True)[1:] == [
        "0.100000001",
        "0.9999999996",
    ]


def test_the_heading_and_the_downtime():
    """Urea's unavailability is 0.0605996, or 530.853 hours of 8,760."""
    lines = call(*case("steady urea.yaml --measure availability")).stdout.splitlines()
    assert lines[:2] == ["Urea synthesis: long run", "42 states; time in days; while_down: pause"]
    assert [line.split() for line in lines[5:7]] == [
        ["Availability", "0.939400"],
        ["Downtime", "530.853", "hours", "a", "year"],
    ]


def test_a_measure_that_says_nothing_shows_only_if_named():
    assert "Profit" not in call(*case("steady urea.yaml")).stdout
    assert "Profit" in call(*case("steady urea.yaml --measure profit")).stdout


@pytest.mark.parametrize("width", [30, 80, 200])
def test_a_wide_grid_splits_and_loses_no_figure(width):
    lines = call(*case(GRID), env={"COLUMNS": str(width)}).stdout.splitlines()
    assert max(map(len, lines)) <= width
    for key in (0.004, 0.007):
        shown = [word for line in lines if line.split()[:1] == [str(key)] for word in line.split()[1:]]
        assert shown == [f"{row['availability']:.6f}" for row in figures(*case(GRID))["rows"] if row["alpha2"] == key]


def test_time_runs_down_a_grid():
    text = call(*case("sweep milk-powder.yaml --vary lambda1=0.05,0.25 --t 20,100")).stdout
    assert re.search(r"^ +20 +0\.747822 +0\.625793$", text, re.M)


@pytest.mark.parametrize(
    "command",
    [
        "run standby.yaml --t 0:720:240 --measure all",
        "steady line-100.yaml --levels --measure production",
        "sweep urea.yaml --vary alpha1=1,2 --vary alpha2=1,2 --vary beta1=1,2 --vary beta2=1,2 --each --change",
        "rank maintenance-spares.yaml --by state",
        "rank maintenance-spares.yaml --by parameter",
        "simulate standby.yaml --t 24 --measure all --runs 100",
    ],
)
def test_tables_fit_80_columns(command):
    result = call(*case(command))
    assert result.exit_code == 0 and max(map(len, result.stdout.splitlines())) <= 80


def test_csv_has_full_precision():
    rows = csv.DictReader(io.StringIO(call(*case(GRID), "--format", "csv").stdout))
    assert [{name: float(value) for name, value in row.items()} for row in rows] == figures(*case(GRID))["rows"]


def test_markdown_and_latex_keep_names_as_text():
    plant = "name: '<b>$x$ a_b% & λ'\nsubsystems: {a: {mttf: 1e9, mttr: 1}}\nmeasures: {'p|q': a.up}"
    markdown, latex = (call("steady", "-", "--format", form, stdin=plant).stdout for form in ("markdown", "latex"))
    assert r"**\<b\>\$x\$ a_b% \& λ: long run**" in markdown and r"| p\|q |" in markdown
    assert r"\textless{}b\textgreater{}\$x\$ a\_b\% \& $\lambda$" in latex
    assert r"Unavailability & $1.0000 \times 10^{-9}$" in latex
