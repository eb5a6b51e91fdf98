import collections
import itertools
import math

import numpy as np
import pytest

import availsim
from availsim.methods import measuring
from availsim.methods.measuring import Question
from availsim.methods.settings import Settings
from availsim.model.quantities import Loss
from tests import plants
from tests.reference.random_plants import random_plant
from tests.support import CASES, call, figures, plant_of

PARTS, CHAIN = Settings("exact", always_by_parts=True), Settings(full_chain=True)
TIMES = np.array([0, 0.2, 3, 7, 150])


def both_ways(plant, times, also=()):
    names = measuring.choose(plant, None, times is not None)
    return (measuring.measure(plant, Question(names, times, way, also=also)) for way in (PARTS, CHAIN))


def plants_that_split(shape, extras, count):
    """The first random plants whose long run does come from their parts."""
    plants_of_shape = (plant_of(random_plant(seed, shape=shape, extras=extras)) for seed in itertools.count(100))
    question = Question(["unavailability", "mdt"], None, PARTS)
    solved = ((plant, measuring.measure(plant, question).quantities["down"]) for plant in plants_of_shape)
    by_parts = (plant for plant, down in solved if "parts" in down.methods[0])
    return itertools.islice(by_parts, count)


@pytest.mark.parametrize(
    ("shape", "extras", "count"),
    [
        ("paused", (), 15),
        ("independent", (), 15),
        ("paused", ("modes", "structure", "trains"), 6),
        ("independent", ("modes", "structure", "trains"), 6),
        ("independent", ("modes", "calendar"), 8),
    ],
)
@pytest.mark.quick_cases(2)
def test_parts_and_the_full_chain_agree(shape, extras, count):
    losses = [Loss(of, by) for of in ("downtime", "planned", "production") for by in ("subsystem", "state", "mode")]
    compared = collections.Counter()
    for plant in plants_that_split(shape, extras, count):
        for times in (None, TIMES):
            parts, chain = both_ways(plant, times, losses if times is None else ())
            assert "parts" not in chain.method and parts.states == chain.states
            for name, values in parts.values.items():
                if measuring.declared(plant, name).unit == "probability":
                    assert np.abs(values - chain.values[name]).max() <= min(parts.error + chain.error, 1e-8), name
                else:
                    np.testing.assert_allclose(values, chain.values[name], rtol=1e-8, atol=1e-12, err_msg=name)
            for loss in losses if times is None else ():
                assert amounts(parts.quantities[loss]) == pytest.approx(amounts(chain.quantities[loss]), abs=1e-11)
            compared.update(
                (name, times is None) for name, estimate in parts.quantities.items() if "parts" in estimate.methods[0]
            )
    # A few plants need their full chain for some quantity, such as reliability where no blocks are in series.
    assert compared["down", True] == count and compared["down", False] >= count / 2
    assert all(compared[quantity] for quantity in [("mttf", True), ("failures", False), (losses[-1], True)])


def amounts(estimate):
    return {cause: lost for cause, lost in zip(estimate.labels, estimate.value[:, 0], strict=True) if lost > 1e-11}


@pytest.mark.parametrize("mode", ["pause", "continue"])
def test_small_unavailabilities_keep_six_digits(mode):
    document = plants.line(5) | {"while_down": mode}
    for bank in document["subsystems"].values():
        bank["failure_rate"] *= 1e-5
    for times in (None, TIMES):
        parts, chain = both_ways(plant_of(document), times)
        assert "parts" in parts.method and chain.values["unavailability"].max() < 1e-17
        for name in {"unavailability", "mttf", "unreliability", "failures"} & set(parts.values):
            np.testing.assert_allclose(parts.values[name], chain.values[name], rtol=1e-6, atol=0, err_msg=name)


def test_parts_whose_matrices_are_defective_or_oscillate():
    """Equal Erlang stages make a Jordan block, and many of them a cycle that takes long to die away."""
    unit = {
        "time_to_failure": {"erlang": {"stages": 25, "mean": 10}},
        "time_to_repair": {"erlang": {"stages": 4, "mean": 6}},
    }
    pair = {"units": 2, "running": 1, "failure_rate": 0.1, "repair_rate": 0.1, "crews": 1}
    parts, chain = both_ways(plant_of({"subsystems": {"a": unit, "b": pair}}), np.array([9.0, 40, 150]))
    assert "Laplace" in parts.method
    assert np.abs(parts.values["availability"] - chain.values["availability"]).max() <= parts.error


def test_a_hundred_banks_give_every_measure():
    """Each bank's own chain is a birth–death chain, solved here by hand."""
    banks = plants.line(100)["subsystems"].values()
    ratios = [bank["failure_rate"] / bank["repair_rate"] for bank in banks]
    up = [1 + 3 * r + 6 * r**2 for r in ratios]
    availability = 1 / (1 + sum(6 * r**3 / total for r, total in zip(ratios, up, strict=True)))
    steady = figures("steady", CASES / "line-100.yaml")
    assert steady["states"] == 3**100 + 100 * 3**99 and not steady["notes"]
    assert steady["rows"][0]["full_capacity"] == pytest.approx(availability / math.prod(up), rel=1e-11)
    run = figures("run", CASES / "line-100.yaml", "--t", "2000,4000", "--measure", "all")["rows"]
    assert run[1]["availability"] == pytest.approx(availability, abs=1e-9)
    assert run[1]["failures"] - run[0]["failures"] == pytest.approx(
        2000 * steady["rows"][0]["failure_frequency"], rel=1e-7
    )


def test_mttf_by_parts_is_the_integral_of_a_product():
    """Two pairs in cold standby with no repair: ∫ (1 + λt)² exp(−2λt) dt = 5 / (4λ)."""
    pair = {"units": 2, "running": 1, "failure_rate": 0.01, "repair_rate": 0}
    result = measuring.measure(plant_of({"subsystems": {"a": pair, "b": pair}}), Question(["mttf"], None, PARTS))
    assert "integral" in result.method and result.values["mttf"][0, 0] == pytest.approx(125, rel=1e-11)


def test_a_measure_that_needs_too_large_a_chain_leaves_the_others():
    result = figures("steady", CASES / "rts79.yaml", "--max-states", "500", "--method", "exact")
    assert result["rows"][0]["mttf"] is None and "500 states" in result["notes"]["mttf"]
    assert result["rows"][0]["unavailability"] == pytest.approx(0.0845782, abs=5e-7)  # Billinton and Allan


def test_too_large_a_plant_names_what_couples_it():
    result = call("steady", CASES / "coupled-11.yaml", "--max-states", "1000", "--method", "exact")
    assert result.exit_code == 3 and not result.stdout
    assert "the crew 'fitters'" in result.stderr and "simulate" in result.stderr


def test_a_sum_over_many_subsystems_is_still_by_parts():
    rates = [(0.01 * (1 + k % 3), 1) for k in range(60)]
    document = plants.units(
        rates, while_down="continue", measures={"out": " + ".join(f"u{k}.failed" for k in range(60))}
    )
    assert availsim.steady(plant_of(document), "out")["out"][0] == pytest.approx(sum(a / (a + b) for a, b in rates))


def test_a_hundred_subsystems_with_modes_and_delays():
    """Under pause, each mode adds (delay + repair) / life to 1/A − 1, unless the unit runs on in it."""
    modes = {"trip": {"mttf": 4000, "mttr": 3}, "seal": {"mttf": 20000, "mttr": 48, "failure_cost": 100}}
    modes["fouling"] = {"mttf": 9000, "mttr": 24, "capacity": 0.7}
    delays = [2 + k % 5 for k in range(100)]
    plant = plant_of({"subsystems": {f"s{k}": {"delay": delay, "modes": modes} for k, delay in enumerate(delays)}})
    # While a unit is fouled, its other clocks stand still.
    healthy = [1 / (1 + (delay + 24) / 9000) for delay in delays]
    down = sum(h * ((delay + 3) / 4000 + (delay + 48) / 20000) for h, delay in zip(healthy, delays, strict=True))
    result = availsim.steady(plant, ["availability", "cost"])
    assert "parts" in result.method and result["availability"][0] == pytest.approx(1 / (1 + down), rel=1e-12)
    assert result["cost"][0] == pytest.approx(100 * sum(healthy) / 20000 / (1 + down), rel=1e-12)
