"""`availsim fit`, on logs and life data whose times can be counted by hand."""

import math
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest
from scipy import stats

import availsim
from tests.reader.workbooks import workbook
from tests.support import call, figures

SPAN = {"since": "2000-11-01", "until": "2000-12-01"}
ORDERS = [
    ("corrective", datetime(2000, 11, 3, 14, 30), datetime(2000, 11, 4, 0, 30)),
    ("preventive", datetime(2000, 11, 10, 6), datetime(2000, 11, 10, 10)),
    ("corrective", datetime(2000, 11, 18, 12), datetime(2000, 11, 19, 18)),
]
# Events, censored and the mean: up for 720 − 44 hours, and two repairs of 10 and 30.
COUNTED = [(2, 2, 338), (2, 0, 20)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("data.csv").write_text(text, "utf-8")
    return "data.csv"


def log(form="%Y-%m-%d %H:%M", header="tag,kind,start,end", orders=ORDERS):
    return header + "\n" + "".join(f"007,{kind},{start:{form}},{end:{form}}\n" for kind, start, end in orders)


def counted(path, **options):
    rows = availsim.fit(path, distribution="exponential", **options).to_records()
    return [(row["events"], row["censored"], row["mean"] and round(row["mean"], 9)) for row in rows]


def refusal(path, **options):
    with pytest.raises(availsim.PlantError) as raised:
        availsim.fit(path, **options)
    return str(raised.value)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S.000+01:00",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M",
        "%d-%b-%y %H:%M",
        "%m/%d/%Y %I:%M %p",
        '"%a, %B %d, %Y %H:%M"',
    ],
)
def test_dates_in_any_form_and_rows_in_any_order(form):
    assert counted(saved(log(form, orders=ORDERS[::-1])), **SPAN) == COUNTED


def test_a_date_and_its_time_in_two_columns():
    text = log("%d.%m.%Y,%H:%M", "Asset,kind,Date,Time,End date,End time")
    assert counted(saved(text), columns={"tag": "asset", "start": "Date+Time"}, **SPAN) == COUNTED


def test_a_workbook_with_date_cells():
    rows = [["007", kind, start.date(), start.time(), end] for kind, start, end in ORDERS]
    assert isinstance(rows[0][3], time)
    path = workbook("log.xlsx", [["Work orders"], [], ["Tag", "Kind", "Start date", "Start time", "End"], *rows])
    assert counted(path, **SPAN) == COUNTED


def test_a_change_of_zone_is_no_time():
    text = "tag,start,end\na,2000-10-29T01:00+02:00,2000-10-29T04:00+01:00"
    assert counted(saved(text)) == [(1, 0, 4)]


def test_day_and_month_are_never_guessed():
    path = saved("tag,start,end\na,03/04/2024,04/04/2024")
    assert "data.csv:B2: error[ambiguous]" in refusal(path) and "--dates day-first" in refusal(path)
    assert counted(path, dates="day-first", time_unit="days") == [(1, 0, 1)]
    assert counted(path, dates="month-first", time_unit="days") == [(1, 0, 31)]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    rows = [["tag", "start", "end"], ["a", datetime(2024, 3, 4), "13/04/2024"]]
    assert "C2: error[ambiguous]: this date stayed text" in refusal(workbook("log.xlsx", rows))


@pytest.mark.parametrize(
    ("row", "expected", "told"),
    [
        ("corrective,2000-11-19 00:00,2000-11-20 00:00", [(2, 2, 335), (2, 0, 23)], "joined to an outage"),
        ("corrective,2000-11-10 07:00,2000-11-10 12:00", [(2, 2, 337), (2, 0, 20)], "joined to an outage"),
        ("corrective,2000-11-30 00:00,", [(3, 1, 652 / 3), (2, 1, 32)], "still open"),
        ("corrective,2000-11-30 00:00,2001-01-01", [(3, 1, 652 / 3), (2, 1, 32)], "still open"),
        ("corrective,2000-11-17 12:00,", [(2, 2, 326), (2, 0, 20)], "never closed"),
        ("corrective,2000-11-25,2000-11-25", [(3, 2, 676 / 3), (2, 0, 20)], "no time to repair"),
        ("corrective,2000-10-25,2000-11-02", [(2, 2, 326), (2, 0, 20)], "before the span"),
        ("corrective,2000-12-25,2000-12-26", COUNTED, "or after it"),
    ],
)
def test_work_orders_that_are_not_plain(row, expected, told):
    path = saved(f"{log()}007,{row}")
    assert counted(path, **SPAN) == [(events, censored, round(mean, 9)) for events, censored, mean in expected]
    (warning,) = availsim.fit(path, **SPAN).warnings
    assert "(row 5)" in warning and told in warning


def test_a_type_pools_tags_and_one_that_never_failed_counts():
    text = log(header="tag,kind,start,end,type").replace("0\n", "0,pump\n") + "8,preventive,2000-11-01,2000-11-01,Pump"
    assert counted(saved(text), **SPAN) == [(2, 3, 338 + 360), (2, 0, 20)]


@pytest.mark.parametrize(("power", "is_told"), [(0.4, True), (1, False)])
def test_a_trend_is_told(power, is_told):
    days = [1000 * (k / 21) ** power for k in range(1, 21)]
    starts = [datetime(2000, 1, 1) + timedelta(day) for day in days]
    path = saved(log(orders=[("corrective", start, start + timedelta(minutes=1)) for start in starts]))
    warnings = availsim.fit(path, since="2000-01-01", until=datetime(2000, 1, 1) + timedelta(1000)).warnings
    laplace = (sum(days) / 20 - 500) / (1000 / math.sqrt(12 * 20))
    assert [f"more and more often for 007 (U = {laplace:.1f})" in warning for warning in warnings] == [True] * is_told


def test_life_data_with_counts_units_and_decimal_commas():
    path = saved("Name;Time (days);Status;Count\nfan;1,5;Failed;2\nFan;48 h;S;3\npump;10;running;\n")
    assert counted(path) == [(2, 3, 108), (0, 1, None)]
    assert availsim.fit(path)["mean_low"][-1] == pytest.approx(2 * 240 / stats.chi2.ppf(0.95, 2))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (log() + "007,corrective,2000-11-22,2000-11-21", "D5: error[range]: this ends at 2000-11-21 00:00, before"),
        (log() + "007,inspection,2000-11-22,2000-11-23", "B5: error[unknown-name]"),
        (log() + "007,corrective,2000-11-31,", "C5: error[wrong-type]: there is no such day"),
        (log() + ",corrective,2000-11-22,", "A5: error[missing]"),
        (log() + "Total,,,44", "A5: error[ambiguous]: this is a row of totals"),
        (log(header="tag,Order type,start,end"), "--column kind='Order type'"),
        (log(header="tag,Type,start,end"), "--column kind='Type'"),
        (log(header="tag,kind,start,Finish"), "no column is headed 'end'"),
        ("tag,start,end\na,13/04/2024,04/14/2024", "has its month first"),
        ("time,Censored\n5,0\n7,1", "may give the status"),
        ("time,status,Qty\n5,F,2", "may give the count"),
        ("time,status\n5,F\n7,", "B3: error[missing]"),
        ("time\n1\n2\n4\n7", "A5: error[ambiguous]"),
        ('time\n"1,000"', "A2: error[number-format]"),
        ("time\n0", "above 0"),
        ("time\n-5", "0 or more"),
        ("time,count\n5,1.5", "whole number"),
        ("time (km)\n5", "not a unit of time"),
    ],
)
def test_what_is_unclear_is_refused(text, told):
    assert told in refusal(saved(text))


def test_the_yaml_is_a_plant_whose_uncertainty_has_the_fitted_limits():
    text = call("fit", saved(log()), "--from", "2000-11-01", "--until", "2000-12-01", "--format", "yaml").stdout
    plant = availsim.loads(text)
    assert plant.subsystems[0].name == "007"
    assert availsim.steady(plant)["availability"][0] == pytest.approx(338 / 358)
    spread = availsim.uncertainty(plant, "mdt", samples=4000)
    assert [spread["p05"][0], spread["p95"][0]] == pytest.approx(80 / stats.chi2.ppf([0.95, 0.05], 4), rel=0.005)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "gamma"])
def test_the_yaml_of_another_distribution_has_its_mean(distribution):
    words = ["fit", saved(log()), "--from", "2000-11-01", "--distribution", distribution]
    life, repair = (row["mean"] for row in figures(*words)["rows"])
    plant = availsim.loads(call(*words, "--format", "yaml").stdout)
    assert availsim.steady(plant, "availability")["availability"][0] == pytest.approx(life / (life + repair), rel=1e-4)


def test_it_draws_and_never_writes_over_its_file():
    path = saved(log())
    assert call("fit", path, "--plot", "fit.svg").exit_code == 0
    assert "exponential (chosen)" in Path("fit.svg").read_text("utf-8")
    assert call("fit", path, "--output", path).exit_code == 2 and Path(path).read_text("utf-8") == log()
