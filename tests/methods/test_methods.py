"""The papers' methods."""

import math

import pytest

from tests.support import call, case, figures

UNIT = "subsystems: {a: {failure_rate: 1, repair_rate: 3}}"


def exact(t):
    return 0.75 + 0.25 * math.exp(-4 * t)


def test_the_series_is_the_taylor_polynomial_and_knows_its_error():
    found = figures(
        "run", "-", "--t", "0.5", "--method", "series", "--terms", "3", "--measure", "availability", stdin=UNIT
    )
    value = found["rows"][0]["availability"]
    assert value == pytest.approx(0.75 + 0.25 * (1 - 2 + 2 - 8 / 6), rel=1e-14)
    assert found["error"] == pytest.approx(abs(value - exact(0.5)), rel=1e-9)


def test_rk4_takes_the_classical_step_and_knows_its_error():
    found = figures(
        "run", "-", "--t", "0.4", "--method", "rk4", "--step", "0.1", "--measure", "availability", stdin=UNIT
    )
    value = found["rows"][0]["availability"]
    assert value == pytest.approx(0.75 + 0.25 * sum((-0.4) ** k / math.factorial(k) for k in range(5)) ** 4, rel=1e-14)
    assert found["error"] == pytest.approx(abs(value - exact(0.4)), rel=0.05)


def test_rk4_follows_rates_in_t():
    """R = exp(−∫λ) = exp(−0.15)."""
    found = figures(*case("run calendar.yaml --t 100 --method rk4 --step 0.5"))
    assert found["rows"][0]["reliability"] == pytest.approx(math.exp(-0.15), rel=1e-10)


@pytest.mark.parametrize(("time", "warns"), [(100, True), (10, False)])
def test_the_cattle_feed_series_warns_only_where_it_is_off(time, warns):
    result = call(*case(f"run cattle-feed.yaml --t {time} --method series --terms 13"))
    assert result.exit_code == 0 and ("may be off" in result.stderr) == warns


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("run urea.yaml --t 360 --method rk4 --step 30", 3, "unstable"),
        ("run urea.yaml --t 360 --method series --terms 500", 3, "unstable"),
        ("run urea.yaml --t 20 --method series --terms 3", 3, "says nothing"),
        ("run urea.yaml --t 1e9 --method rk4 --step 0.1", 3, "steps"),
        ("run calendar.yaml --t 1 --method series --terms 5", 3, "constant rates"),
        ("run weibull-unit.yaml --t 1 --method rk4 --step 0.1", 3, "ages"),
        ("run urea.yaml --t 1 --method rk4", 2, "--step"),
        ("run urea.yaml --t 1 --terms 4", 2, "--method series"),
        ("run urea.yaml --t 1 --method rk4 --step 0", 2, "above 0"),
        ("steady calendar.yaml", 3, "no long run"),
    ],
)
def test_refusals(command, status, words):
    result = call(*case(command))
    assert result.exit_code == status and words in result.stderr


def test_rpgt_serves_a_chain_with_two_fates_and_a_semi_markov_one():
    assert figures(*case("steady two-fates.yaml --method rpgt"))["rows"][0]["availability"] == pytest.approx(0.75 * 0.9)
    life = 100 * math.gamma(1.4)
    found = figures(*case("steady weibull-unit.yaml --method rpgt"))
    assert found["rows"][0]["availability"] == pytest.approx(life / (life + 8))
