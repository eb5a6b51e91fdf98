import csv
import io
import re

import numpy as np
import pytest

from availsim.output.tables import numbers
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
    assert numbers.one(value, "probability") == shown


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
    text = call(*case(GRID), env={"COLUMNS": str(width)}).stdout
    assert max(map(len, text.splitlines())) <= width
    for key in (0.004, 0.007):
        shown = [word for line in text.splitlines() if line.split()[:1] == [str(key)] for word in line.split()[1:]]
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
