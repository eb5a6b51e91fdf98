"""Voted groups, against a chain by brute force, the compiler's chains, closed forms and the simulator."""

import math

import numpy as np
import pytest

from availsim.methods import catalogue, measuring
from availsim.methods.settings import Settings
from availsim.model.quantities import INTEGRALS, Loss
from availsim.solvers.accuracy import ErrorKind
from availsim.solvers.calendar import courses
from tests.methods.limits import assert_covers
from tests.methods.voting_reference import MEANS, RATES, Reference, random_plant
from tests.support import call, plant_of

YEAR = 8760
TIMES = [0, 2.5, 6, 12.25, 26]
PARTIAL = [{"every": "3 months", "finds": 0.6}, {"every": "1 year", "finds": 0.9, "duration": 4}]


@pytest.fixture(params=["dense", "expanded"])
def either_solver(request, monkeypatch):
    monkeypatch.setattr(courses, "_SMALL", 1000 if request.param == "dense" else 0)
    monkeypatch.setattr(courses, "LARGEST_DENSE", 0)


def solved(document, names, times=None, **settings):
    settings = Settings(**{"method": "exact", "jobs": 1} | settings)
    at = None if times is None else np.array(times, float)
    results = measuring.measure(plant_of(document), measuring.Question([], at, settings, also=list(names)))
    assert not results.missing
    return results.quantities


def assert_all_hold(document, expected, times=None, slack=3e-14):
    for name, estimate in solved(document, expected, times).items():
        assert estimate.kind < ErrorKind.CONFIDENCE
        assert_covers(estimate, expected[name], slack * np.maximum(expected[name], 1))
        assert (estimate.margin <= 1e-6 * np.maximum(expected[name], 1e-2)).all(), name


def without_new_keys(document):
    """As the compiler can take it."""
    for mode in (mode for subsystem in document["subsystems"].values() for mode in subsystem["modes"].values()):
        mode.pop("safe", None)
        if "test" in mode:
            mode["test"] = [{key: value for key, value in mode["test"][0].items() if key not in ("finds", "duration")}]
    return document | {"modes_overlap": False}


@pytest.mark.parametrize("seed", range(12))
def test_over_time_agrees_with_brute_force(seed, monkeypatch):
    document = random_plant(seed)
    reference = Reference(document)
    (now, totals), alive = reference.follow(TIMES), reference.follow(TIMES, until_failure=True)[0]["alive"]
    expected = {name: now[name] for name in ("down", "planned", "production")}
    expected |= {integral: totals[name] for integral, name in INTEGRALS.items() if name in MEANS + RATES}
    expected |= {"reliability": alive, "unreliability": 1 - alive}
    assert_all_hold(document, expected, TIMES)
    monkeypatch.setattr(courses, "_SMALL", 0)
    assert_all_hold(document, expected, TIMES)


def test_the_long_run_and_the_mttf_agree_with_brute_force(either_solver):
    """The class that no test finds is renewed in one subsystem, and for good in the other."""
    tests = [{"every": 6, "finds": 0.5, "duration": 0.5}]
    hidden = {"failure_rate": 0.2, "mttr": 0.5, "common_cause": 0.2, "test": tests, "failure_cost": 7}
    spurious = {"failure_rate": 0.05, "mttr": 1.5, "safe": True}
    document = {
        "time_unit": "hour",
        "while_down": "continue",
        "modes_overlap": True,
        "subsystems": {
            "a": {"units": 2, "needed": 1, "modes": {"hidden": hidden}},
            "b": {"units": 1, "needed": 1, "modes": {"hidden": hidden | {"failure_rate": 0.6}, "spurious": spurious}},
        },
        "structure": {"parallel": ["a", "b"]},
        "shutdowns": {"stop": {"first": 3, "every": 12, "duration": 1, "subsystems": ["a"], "renews": True}},
    }
    reference = Reference(document)
    totals = reference.follow([108, 120])[1]
    assert_all_hold(document, {name: np.diff(totals[name]) / 12 for name in MEANS + RATES}, slack=1e-10)
    assert_all_hold(document, {"mttf": reference.follow([240], until_failure=True)[1]["alive"]}, slack=1e-9)


@pytest.mark.parametrize("seed", range(20, 26))
def test_the_compiler_gives_the_same_for_plain_tests(seed, monkeypatch):
    document = without_new_keys(random_plant(seed))
    losses = [Loss(of, by) for of in ("downtime", "planned", "production") for by in ("subsystem", "mode")]
    questions = [(["failing_hidden", "stuck", "mttf", *losses], None), (["hidden_failures", "failures"], TIMES)]
    by_compiler = [solved(document, names, times, full_chain=seed % 2 == 0) for names, times in questions]
    monkeypatch.setattr(catalogue, "METHODS", [one for one in catalogue.METHODS if one.name == "voted groups"])
    for (names, times), theirs in zip(questions, by_compiler, strict=True):
        for name, ours in solved(document, names, times).items():
            assert "voted" not in str(theirs[name].methods)
            rows = [dict(zip(one.labels or [0], one.value, strict=True)) for one in (ours, theirs[name])]
            for label in {*rows[0], *rows[1]}:
                assert rows[0].get(label, 0) == pytest.approx(rows[1].get(label, 0), rel=1e-6, abs=1e-12), (name, label)


@pytest.mark.parametrize("seed", range(30, 36))
def test_the_simulator_gives_the_same(seed):
    document, by = random_plant(seed, most_states=1000), ("mode", "subsystem")[seed % 2]
    names = ["downtime", "planned_time", "hidden_failures", "trips", "call_outs", Loss("downtime", by, summed=True)]
    exact, simulated = solved(document, names, [30]), solved(document, names, [30], method="simulation", runs=3000)
    for name in names:
        ours, theirs = dict(zip(exact[name].labels or [0], exact[name].value, strict=True)), simulated[name]
        for row, label in enumerate(theirs.labels or [0]):
            assert_covers(theirs.rows([row]), ours.pop(label, 0.0), slack=1e-3)
        assert sum(ours.values()) < 1e-2


@pytest.mark.parametrize("beside", [{}, {"logic": {"failure_rate": 0, "mttr": 1, "test": 100}}])
def test_pfh_counts_only_the_hidden_failures_of_a_plant_with_standby(beside):
    """With one running unit at a time and a standby that is called for known failures, only hidden ones stay."""
    modes = {"known": {"failure_rate": 2e-3}, "hidden": {"failure_rate": 1e-4, "test": 100}}
    pumps = {"units": 2, "running": 1, "crews": 1, "mttr": 20, "modes": modes}
    document = {"while_down": "continue", "subsystems": {"pumps": pumps, **beside}}
    found = solved(document, ["failing_hidden", "failing", "up"])
    assert found["failing_hidden"].value == pytest.approx(1e-4 * found["up"].value, rel=1e-9)
    assert found["failing"].value > 1.3 * found["failing_hidden"].value
    totals = solved(document, ["hidden_failures", "failures", "uptime"], [50, 950])
    assert totals["hidden_failures"].value == pytest.approx(1e-4 * totals["uptime"].value, rel=1e-9)


def test_a_large_stiff_group_over_25_years_keeps_to_its_error(monkeypatch):
    """Without a common cause its three units are independent, so each can be a small chain of its own."""

    def unit(first):
        tests = [PARTIAL[0], PARTIAL[1] | {"first": first}]
        modes = {
            "detected": {"failure_rate": 7e-7},
            "undetected": {"failure_rate": 2e-6, "test": tests},
            "spurious": {"failure_rate": 4e-6, "mttr": 24, "safe": True},
        }
        return {"mttr": 8, "modes": modes}

    top, names = {"kind": "safety", "time_unit": "hour"}, ["downtime", "hidden_failures", "trips", "down"]
    together = top | {"subsystems": {"sensors": unit(YEAR) | {"configuration": "2oo3"}}}
    apart = top | {"subsystems": {name: unit(YEAR + 4 * turn) for turn, name in enumerate("abc")}}
    apart["structure"] = {"parallel": list("abc"), "needed": 2}
    times = [YEAR + 6, 25 * YEAR]
    large, small = solved(together, names, times), solved(apart, names, times)
    for name in names:
        assert_covers(large[name], small[name].value[0], small[name].margin[0])
        assert large[name].value == pytest.approx(small[name].value, rel=1e-8)
        assert (large[name].margin < 1e-5 * large[name].value).all()


def test_the_mttf_of_a_pair_whose_failures_are_mostly_never_found():
    """It forgets its start only after many lives. Tests that find next to nothing leave 3 / 2λ."""
    valves = {"configuration": "1oo2", "failure_rate": 1e-7, "mttr": 8, "test": {"every": YEAR, "finds": 1e-9}}
    never = {"failure_rate": 5e-8, "mttr": 8, "test": {"every": YEAR / 4, "finds": 0.5}}
    mean = solved({"kind": "safety", "subsystems": {"valves": valves, "logic": never}}, ["mttf"])["mttf"]
    assert_covers(mean, 2 / 1.5e-7 - 1 / 2.5e-7, slack=0.1)
    assert mean.margin < 1e-6 * mean.value


def test_units_with_a_fixed_probability_stand_beside_voted_groups():
    """They are in series with the valves, bring no work, and fail the plant at time 0 or never."""
    valves = {"configuration": "1oo2", "failure_rate": 2e-6, "mttr": 24, "test": [*PARTIAL, "5 years"]}
    operators = {"configuration": "1oo2", "probability": 0.1, "common_cause": 0.2}
    alone, both = (
        {"kind": "safety", "time_unit": "hour", "subsystems": {"valves": valves} | more}
        for more in ({}, {"operators": operators})
    )
    works = 0.98 * (1 - 0.08**2)
    for names, times in [
        (["up", "failing_hidden", "mttf", "busy"], None),
        (["uptime", "reliability", "call_outs"], [0, 3e4]),
    ]:
        factors = {name: 1 if name in ("busy", "call_outs") else works for name in names}
        expected = {name: factors[name] * found.value[0] for name, found in solved(alone, names, times).items()}
        assert_all_hold(both, expected, times, slack=1e-8)


def test_many_identical_units_are_only_counted():
    """Each is failed at the time t with the chance 1 − exp(−λt) until its first test."""
    group = {"units": 12, "needed": 10, "failure_rate": 1e-5, "mttr": 8, "test": {"every": YEAR, "finds": 0.7}}
    down = solved({"kind": "safety", "subsystems": {"group": group}}, ["down"], [8000])["down"]
    q = -math.expm1(-0.08)
    assert_covers(down, sum(math.comb(12, k) * q**k * (1 - q) ** (12 - k) for k in range(3, 13)))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ("running: 1", "has units on standby"),
        ("needed: 1, crews: 1", "waits for a crew"),
        ("needed: 1, spares: {stock: 1, lead_time: 9}", "has spares"),
        ("needed: 1, delay: {fixed: 9}", "neither exponential nor Erlang"),
    ],
)
def test_what_is_no_voted_group_is_declined_with_the_reason(keys, reason):
    text = f"kind: safety\nsubsystems:\n  a: {{units: 2, {keys}, mttf: 900, mttr: 8, test: {{every: 99, finds: 0.5}}}}"
    result = call("run", "-", "--t", "200", "--method", "exact", stdin=text)
    assert result.exit_code and reason in " ".join(result.stderr.split())
