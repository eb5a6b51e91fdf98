"""The headline of a safety function, in `steady` and in the report."""

import html
import math
import re

import pytest

import availsim
from availsim.analyses.safety import NO_CLAIM
from tests.support import PLANTS, call, figures

YEAR = 8760
# Repairs are so quick that each unit is as new after each test.
LOOP = """
kind: safety
time_unit: day
subsystems:
  logic: {mttr: 1 s, modes: {hidden: {failure_rate: 100 FIT, test: 1 year}, trip: {failure_rate: 0.2/year, safe: true}}}
  valves: {configuration: 1oo2, failure_rate: 2000 FIT, common_cause: 10%, mttr: 1 s, test: 1 year}
"""
BY_MODES = """
while_down: continue
subsystems:
  PLC: {mttr: 8 h, modes: {DD: {failure_rate: 1200 FIT}, DU: {failure_rate: 10 FIT, test: TEST}}}
"""


def mean_down(*terms, time=YEAR):
    """Of 1 − Σ c·exp(−rt), for the terms (c, r)."""
    return 1 + sum(c * math.expm1(-rate * time) / (rate * time) for c, rate in terms)


def page(tmp_path, text):
    result = call("report", "-", "--output", tmp_path / "page.html", "--method", "exact", stdin=text)
    assert result.exit_code == 0, result.stderr
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", (tmp_path / "page.html").read_text())).split())


def test_the_headline_follows_closed_forms():
    """A pair works with the chance 2 exp(−λt) − exp(−(2 − β)λt)."""
    answer = figures("steady", "-", stdin=LOOP)
    [headline], [valves, logic] = answer["safety"], answer["safety_shares"]
    pfd, without = mean_down((2, 2.1e-6), (-1, 3.9e-6)), mean_down((2, 1.9e-6), (-1, 3.7e-6))
    surviving = 2 * math.exp(-2.1e-6 * YEAR) - math.exp(-3.9e-6 * YEAR)
    assert headline["pfd_avg"] == answer["rows"][0]["unavailability"] == pytest.approx(pfd, rel=1e-5)
    assert headline["risk_reduction_factor"] == pytest.approx(1 / pfd, rel=1e-5)
    assert headline["pfh_per_hour"] == pytest.approx((1 - surviving) / YEAR, rel=1e-5)
    assert headline["spurious_trips_per_year"] == pytest.approx(0.2, rel=1e-5)
    assert headline["common_cause_share"] == pytest.approx(1 - without / pfd, rel=1e-5)
    assert (headline["sil_band"], headline["life"], headline["error_kind"]) == ("SIL 2", None, "estimate")
    assert (valves["subsystem"], valves["share"] + logic["share"]) == ("valves", pytest.approx(1))
    assert logic["pfd_avg"] == pytest.approx(mean_down((1, 1e-7)), rel=2e-3)
    assert logic["common_cause_share"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(("rate", "band"), [(1, "SIL 4"), (30, "SIL 3"), (2e3, "SIL 2"), (3e3, "SIL 1"), (3e4, "none")])
def test_the_band_goes_by_powers_of_ten(rate, band):
    text = f"kind: safety\nsubsystems: {{a: {{failure_rate: {rate} FIT, mttr: 8 h, test: 1 year}}}}"
    assert availsim.steady(availsim.loads(text)).details["safety"]["sil_band"] == [band]


def test_with_a_life_the_headline_is_over_it_and_the_rows_stay_the_long_run():
    unit = "{failure_rate: 500 FIT, mttr: 1 s, test: {every: 1 year, finds: 80%}}"
    text = f"kind: safety\nlife: 10 years\nsubsystems: {{a: {unit}}}"
    answer, shown = figures("steady", "-", stdin=text), " ".join(call("steady", "-", stdin=text).stdout.split())
    works = sum(math.exp(-1e-7 * YEAR * year) for year in range(10)) / 10 * (1 - mean_down((1, 5e-7)))
    assert answer["safety"][0]["pfd_avg"] == pytest.approx(1 - works, rel=1e-5)
    assert answer["rows"][0]["unavailability"] == pytest.approx(1)
    assert shown.index("over the life of 10 years") < shown.index("PFDavg") < shown.index("Long run")
    assert NO_CLAIM in shown and "what no test finds in a" in shown


def test_named_measures_come_alone():
    assert "safety" not in figures("steady", "-", "--measure", "unavailability", stdin=LOOP)


def test_the_report_leads_with_the_headline(tmp_path):
    text = page(tmp_path, LOOP + "life: 5 years\n")
    pfd = mean_down((2, 2.1e-6), (-1, 3.9e-6))
    assert f"PFDavg {pfd:.5f} average over the life of 5 years Risk reduction factor {1 / pfd:.0f}" in text
    assert "SIL band SIL 2" in text and "Spurious trips 0.200 a year, or one in 5.00 years" in text
    assert text.index(NO_CLAIM) < text.index("By common causes") < text.index("Year by year")


@pytest.mark.parametrize(
    ("test", "more"),
    [
        ("1 year", ""),
        ("{every: 1 year, duration: 4 h}", ""),
        ("1 year", "shutdowns: {b: {every: 1 yr, duration: 4 h}}"),
    ],
)
def test_a_loop_that_does_not_name_its_kind_has_the_true_pfh_with_or_without_a_bypass(tmp_path, test, more):
    text = page(tmp_path, BY_MODES.replace("TEST", test) + more)
    assert re.search(r"PFH (1\.00e-08|9\.99e-09) per hour", text)
    assert NO_CLAIM in text and "Production availability" not in text


def test_the_example_loop_agrees_with_closed_forms_between_its_tests():
    """At 10 years and 4,000 hours, each class has piled up since the last test that finds it."""
    now = 10 * YEAR + 4000

    def works(k, n, rate, beta, classes, detected):
        exposure = rate * sum(share * (now % every) for share, every in classes)
        alone = math.exp(-(1 - beta) * exposure)
        voted = sum(math.comb(n, up) * alone**up * (1 - alone) ** (n - up) for up in range(k, n + 1))
        return voted * math.exp(-beta * exposure) * (1 - detected)

    up = works(2, 3, 150e-9, 0.05, [(0.95, YEAR), (0.05, math.inf)], 0.02 * 900e-9 * 8 * 5 / 6)
    up *= works(1, 2, 20e-9, 0.02, [(1, 4 * YEAR)], 0.01 * 1500e-9 * 4)
    up *= works(1, 2, 2000e-9, 0.1, [(0.6, YEAR / 4), (0.3, YEAR), (0.1, math.inf)], 0)
    [row] = figures("run", PLANTS / "safety-loop.yaml", "--t", now, "--measure", "unavailability")["rows"]
    assert row["unavailability"] == pytest.approx(1 - up, rel=1e-3)


TESTED_YEARLY = {
    "kind": "safety",
    "time_unit": "hour",
    "life": 15 * 8760,
    "subsystems": {
        "sensor": {"failure_rate": 1e-7, "mttr": 8, "test": 8760},
        "valve": {"failure_rate": 1e-7, "mttr": 8, "test": {"every": 8760, "finds": 0.9}},
    },
}


def test_a_test_that_falls_on_the_end_of_the_life_has_the_slope_of_its_trend():
    """The sensor's share of PFDavg is λT / 2."""
    slopes = availsim.rank(TESTED_YEARLY, "parameter", measure="unavailability")
    slope = dict(zip(slopes["parameter"], slopes["derivative"], strict=True))["sensor.test"]
    assert slope == pytest.approx(1e-7 / 2, rel=0.2)


def test_the_cut_sets_of_a_loop_are_exact_over_its_life():
    cuts = availsim.rank(TESTED_YEARLY, "cut", method="exact")
    expected = [1e-7 * (0.9 * (4380 + 8) + 0.1 * 15 * 4380), 1e-7 * (4380 + 8)]
    assert cuts["probability"] == pytest.approx(expected, rel=2e-3)


def test_a_shock_adds_to_pfh_only_where_it_hides_a_new_failure():
    """The first shock after each yearly test does, and one nearly always comes."""
    tested = {"mttf": 1e9, "mttr": 10, "test": {"every": 8760, "duration": 1}}
    plant = {
        "kind": "safety",
        "subsystems": {"known": {"mttf": 1e9, "mttr": 10}, "hidden": tested},
        "structure": {"parallel": ["known", "hidden"]},
        "shocks": {"flood": {"rate": 0.001, "fails": ["known", "hidden"]}},
    }
    assert availsim.steady(plant, "pfh", method="exact")["pfh"][0] == pytest.approx(1 / 8760, rel=0.01)
