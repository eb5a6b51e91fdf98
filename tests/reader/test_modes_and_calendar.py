"""Failure modes, shocks, the calendar and the structure, as a user types them: right, and wrong."""

import json

import pytest
import yaml
from jsonschema import Draft7Validator

import availsim
from availsim.analyses import wording
from tests.reader.reading import diagnostics, the_one
from tests.reference.random_extras import EXTRAS
from tests.reference.random_plants import random_plant
from tests.support import call, figures, plant_of

TWO = "subsystems:\n  p: {mttf: 1000, mttr: 10}\n  q: {mttf: 1000, mttr: 10}\n"
PLANT = """\
time_unit: hour
while_down: continue
crews:
  fitters: {size: 1, discipline: fifo, hours: Mon-Fri 08:00-16:00}
subsystems:
  compressor:
    description: 23-KA-001
    delay: 2
    mttr: 10
    modes:
      trip: {mttf: 500, delay: 0, failure_cost: 80000}
      seal: {mttf: 900, mttr: 48, test: {every: 168, first: 84}}
      fouling: {mttf: 2000, capacity: 70%, restoration: 25%}
  fan: {mttf: 800, mttr: 6, crews: fitters, test: 84}
shocks:
  flood: {rate: 0.001, fails: [compressor.seal, fan]}
shutdowns:
  wash: {every: 168, duration: 8, subsystems: [air], renews: true, cost: 2e6}
blocks:
  air: {series: [fan]}
structure: {series: [compressor, air]}
"""


def one(keys):
    """A plant whose one subsystem has these keys, from column 7 of line 2 on."""
    return f"subsystems:\n  p: {{{keys}}}\ntime_unit: hour\n"


def crew(hours):
    return one("mttf: 99, mttr: 1, crews: c") + f"crews: {{c: {{size: 1, discipline: fifo, hours: {hours}}}}}"


@pytest.mark.parametrize(
    ("text", "marked", "code", "words"),
    [
        (one("mttf: 99, mttr: 1, mobilisation: 2"), "mobilisation", "unknown-key", "did you mean 'delay'?"),
        (one("mttf: 99, mttr: 1, logistic_delay: 2"), "logistic", "unknown-key", "did you mean 'delay'?"),
        (one("mttf: 99, mttr: 1, autonomy: 2"), "autonomy", "unknown-key", "'lasts', which belongs to the 'buffer'"),
        (TWO + "shutdown: {}", "shutdown", "unknown-key", "did you mean 'shutdowns'?"),
        (one("mttr: 1, time_to_failure: {weibull: {shape: 2, median: 9}}"), "median", "unknown-key", "not a mean"),
        (one("mttr: 1, time_to_failure: {lognormal: {median: 9, sd: 2}}"), "sd", "conflict", "error_factor"),
        (one("mttr: 1, time_to_failure: {triangular: {low: 2, mode: 7, high: 5}}"), "7", "range", "low to high"),
        (one("mttr: 1, failure_rate: 166 failures per million hours"), "failures", "unknown-name", "166 per million"),
        (one("mttf: 99, mttr: 1, modes: {a: {mttf: 50}}"), "mttf", "conflict", "move it into a mode"),
        (one("modes: {seal: {mttf: 50}}"), "seal", "missing", "needs a repair"),
        (one("mttr: 1, modes: {seal: {mttr: 2}}"), "seal", "missing", "needs a failure"),
        (one("mttr: 1, modes: {a: {mttf: 50, capacity: 70}}"), "70", "range", "write 70%"),
        (one("mttr: 1, modes: {a: {mttf: 50, description: [x]}}"), "[x]", "wrong-type", "text"),
        (one("mttr: 1, modes: {maintenance: {mttf: 50}}"), "maintenance", "reserved-name", "rename"),
        (
            one("mttr: 1, units: 2, running: 1, standby: warm, modes: {a: {mttf: x, standby_failure_rate: 0.1}}"),
            *("x", "unknown-name", "'x'"),
        ),
        (one("mttf: 99, mttr: 1, restoration: 50"), "50", "range", "write 50%"),
        (one("mttf: 99, mttr: 1, test: 0"), "0", "range", "leave the key out"),
        (one("mttf: 99, mttr: 1, test: {every: 9, first: 1, staggered: true}"), "first", "conflict", "keep one"),
        (TWO + "shutdowns: {a: {every: 3, duration: 4}}", "4}", "range", "would not end before the next"),
        (TWO + "shutdowns: {stop: {duration: 4}}", "stop", "missing", "'first' if it happens once"),
        (TWO + "shutdowns: {every: 4}", "every", "wrong-type", "under the name of a shutdown"),
        (TWO + "shutdowns: {q: {every: 9, duration: 4}}", "q: {every", "duplicate", "rename"),
        (TWO + "shutdowns: {a: {first: 9, duration: 4, subsystems: p, renews: [q]}}", "[q]", "conflict", "not stop"),
        (TWO + "shocks: {a: {rate: 0.1, fails: p.seal}}", "p.seal", "unknown-name", "so write p"),
        (TWO + "shocks: {a: {rate: 0.1, fails: both}}\nblocks: {both: {series: [p, q]}}", "both", "conflict", "block"),
        (crew("8am-4pm"), "8am", "wrong-type", "Mon-Fri 08:00-16:00"),
        (crew("Mon 08:00-25:00"), "Mon", "range", "24:00"),
        (crew("weekdays 08:00-16:00"), "weekdays", "unknown-name", "the days are"),
        (TWO + "structure: {network: [in - p - q - out]}", "in -", "structure", "in -> a -> out"),
        (TWO + "structure: {network: [in -> p -> -> q -> out]}", "in -", "structure", "not a way"),
        (TWO + "structure: {network: 'in -> p -> out, in -> q -> out'}", "out, in", "structure", "write a list"),
        (TWO + "structure: {network: [in -> p, q -> out]}", "network", "structure", "no way leads"),
        (TWO + "structure: {series: [p, q], running: 1}", "running", "conflict", "parallel"),
        (TWO + "structure: {series: [p, q], buffer: {lasts: 3}}", "buffer", "missing", "refills_in"),
        (TWO + "blocks: {x: {series: [y]}, y: {series: [x]}}", "x:", "circle", "x → y → x"),
    ],
)
def test_a_mistake_is_marked_and_explained(text, marked, code, words):
    before = text[: text.index(marked)].split("\n")
    the_one(text, f"{len(before)}:{len(before[-1]) + 1} {code}", words)


@pytest.mark.parametrize(
    "failure",
    ["failure_rate: 2 per million hours", "failure_rate: 2 per 1 million hours", "mttf: 0.5 million h"],
)
def test_millions(failure):
    [mode] = availsim.loads(one(f"{failure}, mttr: 1")).subsystems[0].failure_modes
    assert mode.failure.number == pytest.approx(2e-6)


@pytest.mark.parametrize(
    ("renews", "renewed"), [("all", ("p", "q")), ("true", ("p", "q")), ("none", ()), ("q", ("q",))]
)
def test_what_a_shutdown_renews(renews, renewed):
    plant = availsim.loads(TWO + f"shutdowns: {{a: {{every: 9, duration: 1, subsystems: all, renews: {renews}}}}}")
    assert (plant.shutdowns[0].subsystems, plant.shutdowns[0].renews) == (("p", "q"), renewed)


def test_check_reads_the_plant_back():
    assert diagnostics(PLANT) == []
    words = dict(wording.reading(availsim.loads(PLANT)))
    assert words["compressor"] == "23-KA-001; 1 unit; 3 failure modes"
    assert words["compressor.trip"] == (
        "life 500 hours on average, repair 10 hours on average, each failure costs 80,000"
    )
    assert words["compressor.seal"] == (
        "life 900 hours on average, hidden until a test every 168 hours (first at 84 hours), "
        "delay 2 hours on average, repair 48 hours on average"
    )
    assert "then runs on at 70%" in words["compressor.fouling"] and "takes 25% off" in words["compressor.fouling"]
    assert words["fitters"].endswith("works only Mon-Fri 08:00-16:00")
    assert words["flood"] == "a shock, once in 1,000 hours on average; fails every working unit of compressor.seal, fan"
    assert words["wash"] == (
        "a shutdown of fan for 8 hours; every 168 hours, first at 168 hours; renews fan; costs 2,000,000"
    )


def test_rates_of_zero_are_read_back_plainly():
    words = dict(wording.reading(availsim.loads(one("failure_rate: 0, repair_rate: 0"))))
    assert words["p"] == "1 unit; never fails, never repaired"


def test_random_plants_are_read_back_and_fit_the_schema():
    validator = Draft7Validator(json.loads(call("schema").stdout))
    for seed in range(12):
        document = random_plant(seed, seed % 2 == 1, extras=EXTRAS)
        validator.validate(document)
        named = dict(wording.reading(plant_of(document)))
        assert {*document["subsystems"], *document.get("shocks", {}), *document.get("shutdowns", {})} <= set(named)


BUFFERED = """\
while_down: continue
subsystems:
  mains: {mttf: 50, mttr: 2}
blocks:
  backed: {series: [mains], buffer: {lasts: 3, refills_in: 0}}
structure: backed
"""
PATHS = [
    (PLANT, "compressor.modes.seal.mttr", 24, "mttr: 48", "mttr: 24"),
    (PLANT, "compressor.modes.trip.delay", 5, "delay: 0", "delay: 5"),
    (PLANT, "compressor.delay", 0, "delay: 2", "delay: 0"),
    (PLANT, "compressor.modes.seal.test.every", 84, "every: 168, first", "every: 84, first"),
    (PLANT, "fan.test", 42, "test: 84", "test: 42"),
    (PLANT, "shocks.flood.rate", 0.002, "rate: 0.001", "rate: 0.002"),
    (PLANT, "shutdowns.wash.duration", 4, "duration: 8", "duration: 4"),
    (BUFFERED, "blocks.backed.buffer.lasts", 1, "lasts: 3", "lasts: 1"),
]


@pytest.mark.parametrize(("text", "path", "value", "old", "new"), PATHS, ids=[case[1] for case in PATHS])
def test_set_and_vary_act_as_an_edit_would(text, path, value, old, new):
    def unavailability(command, *options, text=text):
        result = figures(command, "-", "--measure", "unavailability", *options, stdin=text)
        return result["rows"][0]["unavailability"]

    edited = unavailability("steady", text=text.replace(old, new))
    assert edited != pytest.approx(unavailability("steady"), rel=1e-3)
    assert unavailability("steady", "--set", f"{path}={value}") == pytest.approx(edited, rel=1e-9)
    varied = unavailability("sweep", "--vary", f"{path}={value},{value + 2 * value or 1}")
    assert varied == pytest.approx(edited, rel=0.03 if text == BUFFERED else 1e-9)


def test_a_measure_called_cost_wins_over_the_built_in_one():
    document = yaml.safe_load(one("mttf: 9, mttr: 1, failure_cost: 100")) | {"economics": {"revenue": 20}}
    assert availsim.steady(plant_of(document), ["cost"])["cost"][0] == pytest.approx(10)
    row = availsim.steady(plant_of(document | {"measures": {"cost": "7 * p.failed"}}), ["cost", "profit"])
    assert (row["cost"][0], row["profit"][0]) == pytest.approx((0.7, 20 * 0.9 - 10))


def test_a_parameter_called_cost_wins_in_a_requirement():
    text = one("mttf: 9, mttr: 1, failure_cost: 100") + "parameters: {cost: 0.5}\nrequire: availability > cost"
    assert diagnostics(text) == []
