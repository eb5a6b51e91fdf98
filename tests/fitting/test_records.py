"""Records as plants keep them: other headings, codes, registers, coarse clocks and counts."""

import csv
import math
import re
import shlex
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import yaml

import availsim
from availsim.fitting.tags import nearly_the_same
from tests.fitting.test_fit import COUNTED, ORDERS, SPAN, counted, folder, log, refusal, saved  # noqa: F401
from tests.reader.workbooks import workbook
from tests.support import CASES, PLANTS, call, figures

YEARS = ["--from", "2020-01-01", "--until", "2025-01-01"]
HOURS = (datetime(2025, 1, 1) - datetime(2020, 1, 1)) / timedelta(hours=1)


def down_times(path):
    with open(path, encoding="utf-8") as file:
        rows = [[datetime.fromisoformat(row[end]) for end in ("start", "end")] for row in csv.DictReader(file)]
    return np.array([(end - start) / timedelta(hours=1) for start, end in rows])


def unavailability_of_fit(path):
    plant = availsim.loads(call("fit", path, *YEARS, "--format", "yaml").stdout)
    return availsim.steady(plant, "unavailability", method="exact")["unavailability"][0]


def test_short_resets_among_long_waits_keep_the_logs_downtime():
    path = CASES / "resets.csv"
    repairs = {row["distribution"]: row for row in figures("fit", path, *YEARS)["rows"][-5:]}
    assert repairs["lognormal"]["mean_contradicted"] and repairs["mixture"]["chosen"]
    assert repairs["mixture"]["mean"] == pytest.approx(down_times(path).mean(), rel=0.01)
    assert unavailability_of_fit(path) == pytest.approx(down_times(path).sum() / HOURS, rel=0.03)
    assert "contradict the mean of the lognormal" in call("fit", path, "--distribution", "lognormal").stderr


REPAIRS = {
    "three groups": lambda dice: dice.choice([0.2, 5, 150], p=[0.7, 0.25, 0.05]) * dice.lognormal(0, 0.3),
    "heavy tail": lambda dice: min(0.3 * (1 + dice.pareto(0.9)), 2000),
    "wide lognormal": lambda dice: dice.lognormal(0, 2),
    "whole shifts": lambda dice: 8.0 * dice.geometric(0.6),
    "always the same": lambda dice: 8.0,
    "many at once": lambda dice: dice.exponential(20) * (dice.random() < 0.4),
    "one disaster": lambda dice: 900.0 if dice.random() < 0.006 else dice.gamma(3, 0.5),
}


def drawn_log(repair, seed, form="%Y-%m-%d %H:%M"):
    dice, now, lines = np.random.default_rng(seed), datetime(2020, 1, 1), ["tag,start,end"]
    while True:
        start = now + timedelta(hours=0.1 + 160 * dice.weibull(1.3))
        if (now := start + timedelta(hours=float(repair(dice)))) >= datetime(2025, 1, 1):
            return saved("\n".join(lines))
        lines.append(f"a,{start:{form}},{now:{form}}")


@pytest.mark.parametrize("repair", REPAIRS.values(), ids=REPAIRS)
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%d"], ids=["minutes", "dates"])
def test_the_fitted_plant_is_down_as_much_as_the_log(repair, form):
    """Within one standard error of the repairs' mean, and one of the lives'."""
    for seed in range(2):
        times = down_times(path := drawn_log(repair, seed, form))
        error = (times.std() / times.mean() + 0.8) / math.sqrt(len(times))
        assert unavailability_of_fit(path) == pytest.approx(times.sum() / HOURS, rel=error)


def test_the_uncertainty_of_a_mixture_has_the_fitted_limits():
    words = ["fit", CASES / "resets.csv", *YEARS]
    repair = figures(*words)["rows"][-1]
    plant = yaml.safe_load(call(*words, "--format", "yaml").stdout)
    ((path, known),) = [item for item in plant["uncertain"].items() if "repair" in item[0]]
    median, factor = float(known["lognormal"]["median"][:-2]), known["lognormal"]["error_factor"] ** (1.96 / 1.645)
    ends = availsim.sweep(plant, {path: [median / factor, median * factor]}, measures="mdt")["mdt"]
    assert ends == pytest.approx([repair["mean_low"], repair["mean_high"]], rel=0.003)


@pytest.mark.parametrize("distribution", ["exponential", "weibull"])
def test_dates_alone_give_their_mean_difference(distribution):
    path = CASES / "dates-only.csv"
    repair = figures("fit", path, "--distribution", distribution)["rows"][1]
    assert (repair["events"], repair["mean"]) == (290, pytest.approx(down_times(path).mean()))


def test_on_a_coarse_clock_two_outages_may_share_a_day():
    text = "tag,start,end\na,2000-11-03,2000-11-05\na,2000-11-03,2000-11-03\na,2000-11-05,2000-11-06"
    assert counted(saved(text), **SPAN) == [(3, 1, 216), (3, 0, 24)]
    assert counted(saved(text), resolution=0, **SPAN) == [(1, 1, 648), (1, 0, 72)]


def test_a_failure_at_the_very_start_is_counted():
    path = saved(log() + "007,corrective,2000-11-01 00:00,2000-11-01 02:00")
    assert counted(path, **SPAN) == [(3, 2, round(674 / 3, 9)), (3, 0, 14)]
    assert counted(path, until=SPAN["until"])[0] == (2, 2, 337)


def test_a_repair_too_short_for_the_clock_is_still_a_repair():
    assert counted(saved(log() + "007,corrective,2000-11-25 09:00,2000-11-25 09:00"), **SPAN)[1][::2] == (
        3,
        round(40 / 3, 9),
    )


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%d"])
def test_a_duration_in_place_of_an_end(form):
    rows = [f"a,{kind},{start:{form}},{(end - start) / timedelta(minutes=1):g}" for kind, start, end in ORDERS]
    assert counted(saved("\n".join(["tag,kind,start,Downtime (min)", *rows])), **SPAN) == COUNTED


def test_a_spreadsheets_day_numbers():
    days = [[(time - datetime(1899, 12, 30)) / timedelta(1) for time in times] for _, *times in ORDERS[::2]]
    path = saved("tag,start,end\n" + "".join(f"a,{start},{end}\n" for start, end in days))
    assert "--dates day-numbers" in refusal(path)
    assert counted(path, dates="day-numbers", **SPAN) == [(2, 1, 340), (2, 0, 20)]


def follow_the_hints(path, *words):
    """Adds the options that each error gives until there is none. Every code is taken for the first meaning named."""
    for _ in range(5):
        try:
            availsim.fit(path, **as_keywords(words))
        except availsim.PlantError as error:
            hint = error.diagnostics[0].hint
            meaning = re.search(r"MEANING is (\w+)", hint)
            options = re.search(r"--\w+ (?:'[^']*'|[^\s,;'])+(?: --\w+ (?:'[^']*'|[^\s,;'])+)*", hint)[0]
            words = (*words, *shlex.split(options.replace("MEANING", meaning[1] if meaning else "")))
        else:
            return counted(path, **as_keywords(words))
    raise AssertionError(words)


def as_keywords(words):
    pairs = list(zip(words[::2], words[1::2], strict=True))
    keywords = {"columns": dict(value.split("=", 1) for option, value in pairs if option == "--column")}
    keywords |= {name: [value for option, value in pairs if option == f"--{name}"] for name in ("map", "where")}
    others = {"--from": "since", "--until": "until", "--resolution": "resolution", "--units": "units"}
    return keywords | {others[option]: value for option, value in pairs if option in others}


@pytest.mark.parametrize(
    "text",
    [
        log(header="Functional loc.,Order type,Malfunction start,Malfunction end", orders=ORDERS[::2]),
        log("%d.%m.%Y,%H:%M", "Unit,Work type,Date,Time,Date,Time", ORDERS[::2]).replace("corrective", "ZM 1"),
        log(orders=ORDERS[::2]) + "Printed on Monday,corrective,,\nTotal,,,40\n",
        log(header="Turbine,kind,Stopped at,Restarted at", orders=ORDERS[::2]).replace("corrective", ""),
    ],
)
def test_the_errors_alone_lead_to_a_fit_of_a_log(text):
    assert follow_the_hints(saved(text), "--from", SPAN["since"], "--until", SPAN["until"]) == [(2, 1, 340), (2, 0, 20)]


@pytest.mark.parametrize(
    "text",
    [
        "Serial,Distance (km),State\n1,10,F\n2,20,C\n3,40,F",
        "Hours run,failed\n10,TRUE\n20,FALSE\n40,TRUE",
        "time,Censored\n10,no\n20,Yes\n40,no",
        "time,failed\n10,1\n20,0\n40,1",
        "time,censored\n10,0\n20,1\n40,0",
        "Operating hours,Failures\n30,2\n40,0",
    ],
)
def test_the_errors_alone_lead_to_a_fit_of_lives(text):
    assert [row[::2] for row in follow_the_hints(saved(text))] == [(2, 35)]


def test_yes_means_nothing_under_a_heading_that_says_nothing():
    assert "--map status:TRUE=MEANING --map status:FALSE=MEANING" in refusal(saved("time,status\n1,TRUE\n2,FALSE"))
    assert "unknown status 'yes'" in refusal(saved("time,not failed\n1,yes"), columns={"status": "not failed"})


SITES = """tag,site,stopped,start,end
a,north,yes,2000-11-03 00:00,2000-11-03 10:00
a,north,no,2000-11-05 00:00,2000-11-05 01:00
b,north,no,2000-11-07 00:00,2000-11-07 01:00
c,south,yes,2000-11-09 00:00,2000-11-10 06:00
"""


@pytest.mark.parametrize(
    ("where", "register", "expected"),
    [
        ("stopped=yes", "tag,type\na,x\nb,x\nc,x\nd,x", (2, 4 * 720 - 40)),
        (["stopped!=no", "site=North"], "tag,type\na,x\nb,x\nc,x", (1, 2 * 720 - 10)),
        (["stopped=yes", "site=north"], "tag,type,site\na,x,north\nb,x,north\nd,x,south", (1, 2 * 720 - 10)),
        (["tag=a", "tag=c", "stopped=yes"], "tag,type\na,x\nb,x\nc,x\nd,x", (2, 2 * 720 - 40)),
        ("maker=Z", "tag,type,maker\na,x,Y\nb,x,Y\nc,x,Z\nd,x,Z", (1, 2 * 720 - 30)),
        ("stopped=yes", "Tag;Type;From;Until\nA;x;;04.11.2000\nb;X;21.11.2000;\nc;x;1.1.1990;", (2, 72 + 240 + 680)),
    ],
)
def test_where_chooses_work_or_tags_and_a_register_adds_their_time(where, register, expected):
    Path("units.csv").write_text(register, "utf-8")
    (events, _, mean), _ = counted(saved(SITES), where=where, units="units.csv", **SPAN)
    assert (events, events * mean) == expected


def test_a_tag_whose_rows_are_all_left_out_was_still_up():
    table = availsim.fit(saved(SITES), where="stopped=yes", distribution="exponential", **SPAN)
    assert list(table["name"]) == ["a", "a", "b", "c", "c"] and "leaves no row of b" in table.warnings[1]


def test_a_register_in_the_logs_workbook_under_other_headings():
    sheets = {
        "Log": list(csv.reader(SITES.splitlines())),
        "Assets": [["Asset", "Installed"], ["d", datetime(2000, 11, 21)]],
    }
    options = {"sheet": "Log", "units": f"{workbook('book.xlsx', sheets)}:Assets", **SPAN}
    assert "--column units.tag='Asset'" in refusal("book.xlsx", **options)
    warnings = " ".join(availsim.fit("book.xlsx", columns={"units.tag": "Asset"}, **options).warnings)
    assert "--column units.from='Installed'" in warnings and "the register lacks 3 tags" in warnings
    table = availsim.fit("book.xlsx", columns={"units.tag": "Asset", "units.from": "Installed"}, **options)
    assert table["mean_low"][-1] == pytest.approx(240 / -math.log(0.05))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (SITES, "give --where stopped=yes"),
        ("time,Age at start\n5,1", "give --column entry='Age at start'"),
        ("time,Last inspection\n5,1", "give --column last_ok='Last inspection'"),
        (log(header="tag,Order type,start,end").replace("corrective", "X").replace("prev", ""), "kind='Order type'"),
        ("time,a,b,c,d,e,f,g\n5,x,x,x,x,x,x,x", "'a', 'b', 'c', 'd', 'e', 'f', 'g'"),
        (SITES.replace("a,north,no", "P-01,north,no").replace("b,", "P1,"), "--map tag:P1=P-01"),
    ],
)
def test_what_could_change_the_answer_is_named(text, told):
    assert told in " ".join(availsim.fit(saved(text)).warnings)


@pytest.mark.parametrize(
    ("tags", "is_told"),
    [
        *[
            (pair, True)
            for pair in ("P-101 P101", "P-101 P-0101", "P-101 P-1O1", "Blower1 Blwoer1", "Compressor Compresor")
        ],
        *[(pair, False) for pair in ("P-101A P-101B", "P-101 P-110", "P-1-11 P-11-1", "PumpA PumpB", "P-101 P-101A")],
    ],
)
def test_tags_that_nearly_match(tags, is_told):
    assert bool(nearly_the_same(dict.fromkeys(tags.split(), 1), "tag")) == is_told


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--where stoped=yes", "did you mean 'stopped'"),
        ("--where stopped=yse", "no row has this value; did you mean 'yes'"),
        ("--where stopped", "not HEADING=VALUE"),
        ("--where tag=b --where stopped=yes", "no row meets"),
        ("--map kind:yes=corrective", "give --column kind='stopped'"),
        ("--map kind:yes=broken", "corrective or preventive"),
        ("--map yes=corrective", "not ROLE:VALUE=MEANING"),
        ("--resolution soon", "not a time"),
        ("--column units.tag=x", "goes with --units"),
        ("--units units.csv -o units.csv", "won't write over"),
    ],
)
def test_a_wrong_option_is_told(words, told):
    Path("units.csv").write_text("tag\na", "utf-8")
    result = call("fit", saved(SITES), *words.split())
    assert result.exit_code == 2 and told in " ".join(result.stderr.split())


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("entry,time\n9,5", "A2: error[range]: entry is later"),
        ("entry,time\n5,5", "after the entry"),
        ("last_ok,time\n9,5", "last_ok is later"),
        ("time\n0\n3\n5", "--resolution 1"),
        ("failures,exposure\n2,0", "exposure above 0"),
        ("failures,exposure\n,5", "whole number"),
    ],
)
def test_ages_and_counts_that_make_no_sense(text, told):
    assert told in refusal(saved(text))


def test_a_power_law_is_offered_and_its_plant_fails_as_often_as_the_log():
    words = ["fit", CASES / "worsening.csv", *YEARS]
    assert "--distribution power-law" in call(*words).stderr
    plant = yaml.safe_load(call(*words, "--distribution", "power-law", "--format", "yaml").stdout)
    plant["subsystems"]["K1"]["mttr"] = 0.001
    table = availsim.simulate(plant, HOURS, "failures", runs=2000)
    assert table["failures"][0] == pytest.approx(37, abs=3 * math.sqrt(37 / 2000))


@pytest.mark.parametrize(
    "command",
    ["resets.csv", "inspections.csv", "worsening.csv --distribution power-law"],
)
def test_each_kind_of_record_is_drawn_with_a_band(command):
    name, *words = command.split()
    assert call("fit", CASES / name, *words, "--plot", "fit.svg").exit_code == 0
    assert "95% limits of the chosen" in Path("fit.svg").read_text("utf-8")


def test_the_untidy_export_of_the_water_works_holds_its_log():
    columns = {"tag": "Asset", "kind": "Order type", "start": "Malfunction start", "end": "Malfunction end"}
    options = {"since": "2020-01-01", "until": "2025-01-01"}
    untidy = availsim.fit(
        PLANTS / "water-works-export.csv",
        columns=columns,
        map=["kind:PM01=corrective", "kind:PM02=preventive", "tag:P101A=P-101A"],
        where="Stopped=yes",
        units=PLANTS / "water-works-register.csv",
        **options,
    )
    assert untidy.to_records() == availsim.fit(PLANTS / "water-works-log.csv", **options).to_records()


@pytest.mark.parametrize(
    "text",
    [
        "time,failures\n30,1\n40,1",
        "time,failures,exposure\n30,1,5\n40,1,5",
        "time,Entry,last ok\n30,JS,2020-01-01\n40,AB,2020-01-02",
    ],
)
def test_a_column_beside_times_that_only_has_a_known_heading_is_named_and_not_read(text):
    table = availsim.fit(saved(text), distribution="exponential")
    assert table["mean"].tolist() == [35] and "not read" in table.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "tag,start,duration\nP,2020-03-06 02:10,1:30\nP,2020-03-07 22:10,4:30",
        "tag,date,start time,end time\nP,2020-03-06,02:10,03:40\nP,2020-03-07,22:10,02:40",
    ],
)
def test_hours_and_minutes_and_a_night_of_work(text):
    table = availsim.fit(saved(text), distribution="exponential")
    assert table["mean"][-1] == pytest.approx(3)


def test_ends_without_a_time_of_day_make_a_log_of_dates():
    text = "tag,start,end\nP,2020-03-06 02:10,2020-03-06\nP,2020-03-17 22:10,2020-03-18"
    table = availsim.fit(saved(text), distribution="exponential")
    assert table["mean"][-1] == pytest.approx(12) and "no time of day" in table.warnings[0]
