import math
import random
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

import availsim
from availsim.methods import measuring
from availsim.methods.measuring import Question
from availsim.methods.settings import Settings
from availsim.model.quantities import LEVELS, Gain, Loss
from availsim.structure import diagrams
from tests.structure import enumeration
from tests.structure.enumeration import random_structure, ring
from tests.support import plant_of

PARTS, CHAIN = Settings("exact", always_by_parts=True), Settings(full_chain=True)
OF_STRUCTURE = ["up", "down", "planned", "full", "reduced", "production"]


def solved(plant, quantities, settings=PARTS, times=None):
    results = measuring.measure(plant, Question([], times and np.array(times, float), settings, also=quantities))
    assert not results.missing
    assert all(("by parts" in results.quantities[name].methods[0]) == (settings is PARTS) for name in quantities)
    return results.quantities


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("seed", range(40))
def test_random_structures_match_enumeration(seed):
    document = random_structure(seed, partial=seed % 4 > 0)
    plant, table, chances = plant_of(document), enumeration.capacities(document), enumeration.down_chances(document)
    levels = defaultdict(float)
    for down, capacity in table.items():
        levels[capacity] += enumeration.chance(down, chances)
    frequency = enumeration.frequency(document, table, chances)
    answers = solved(plant, ["failing", LEVELS])
    shares = zip(answers[LEVELS].labels, answers[LEVELS].value[:, 0], strict=True)
    assert {level: share for level, share in shares if share} == close(dict(levels))
    assert answers["failing"].value[0, 0] == close(frequency)
    # Without the levels, a smaller diagram is built.
    assert solved(plant, ["failing"])["failing"].value[0, 0] == close(frequency)
    early = [enumeration.unavailability(table, enumeration.down_chances(document, t)) for t in (0.001, 2)]
    assert solved(plant, ["down"], times=[0.001, 2])["down"].value[0] == close(early, 1e-9)


def with_ties(seed, partial):
    """Two subsystems share a crew, and one has maintenance."""
    document, rng = random_structure(seed, partial), random.Random(seed)
    units = list(document["subsystems"].values())
    for unit in units:
        unit["failure_rate"] = rng.uniform(0.01, 0.3)
    units[0]["crews"] = units[2]["crews"] = "fitter"
    units[1] |= {"maintenance": {"rate": 0.1, "duration": 2}, "failure_cost": 7}
    if partial:
        units[3] |= {"units": 2, "needed": 1, "capacity": 0.5}
    return document | {"crews": {"fitter": {"size": 1, "discipline": "fifo"}}}


def assert_agree(plant, quantities, times=None):
    parts, chain = (solved(plant, quantities, settings, times) for settings in (PARTS, CHAIN))
    for name in quantities:
        assert parts[name].value == pytest.approx(chain[name].value, rel=1e-8, abs=1e-14), name


@pytest.mark.parametrize("seed", range(100, 112))
def test_tied_parts_and_planned_stops_match_the_full_chain(seed):
    plant = plant_of(with_ties(seed, partial=True))
    assert_agree(plant, [*OF_STRUCTURE, "failing", "spending", "busy", "visiting"])
    assert_agree(plant, [*OF_STRUCTURE, "uptime", "output", "failures"], [0, 3, 40])


@pytest.mark.parametrize("rule", [{}, {"needed": 2}, {"needed_capacity": 0.9}])
@pytest.mark.parametrize("is_shared", [False, True])
def test_standby_trains_are_one_part_of_a_larger_plant(rule, is_shared):
    sizes = {"a": 0.5, "b": 0.3, "c": 0.6, "d": 0.7, "e": 0.8}
    subsystems = {name: {"mttf": 9 * size, "mttr": 1, "capacity": size} for name, size in sizes.items()}
    series = [{"parallel": ["a", "b", "c"], "running": 2, **rule}, {"parallel": ["d", "e"]}]
    if is_shared:
        series.append({"parallel": ["b", "d"]})
    plant = plant_of({"while_down": "continue", "subsystems": subsystems, "structure": {"series": series}})
    assert_agree(plant, [*OF_STRUCTURE, "failing"])


def test_a_condition_may_count_failed_units():
    subsystems = {
        "pumps": {"units": 3, "needed": 1, "mttf": 9, "mttr": 1, "maintenance": {"rate": 0.1, "duration": 2}},
        "fans": {"units": 2, "needed": 1, "mttf": 5, "mttr": 2},
    }
    up = "pumps.running > 0 and 2 / pumps.running + fans.failed < 3"
    plant = plant_of({"while_down": "continue", "subsystems": subsystems, "up": up, "capacity": "pumps.running / 3"})
    assert_agree(plant, [*OF_STRUCTURE, "failing"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"up": "a.up or b.up", "capacity": "a.capacity"}, "capacity is 0"), ({"up": "1 / a.up > b.up"}, "undefined")],
)
def test_a_faulty_condition_is_an_error_in_the_file(keys, message):
    unit = {"mttf": 9, "mttr": 1}
    with pytest.raises(availsim.PlantError, match=message):
        solved(plant_of({"while_down": "continue", "subsystems": {"a": unit, "b": unit}, **keys}), ["production"])


@pytest.mark.parametrize("seed", range(200, 216))
def test_losses_match_the_full_chain(seed):
    document = with_ties(seed, partial=False)
    document.pop("capacity", None)
    plant, losses = plant_of(document), [Loss(of, "subsystem") for of in ("downtime", "planned", "production")]
    times = [2] if seed % 2 else None
    parts, chain = (solved(plant, losses, settings, times) for settings in (PARTS, CHAIN))
    for loss in losses:
        expected = dict(zip(chain[loss].labels, chain[loss].value[:, 0], strict=True))
        given = dict(zip(parts[loss].labels, parts[loss].value[:, 0], strict=True))
        assert given == pytest.approx(expected, rel=1e-8, abs=1e-15)


@pytest.mark.parametrize("seed", range(300, 308))
def test_gains_match_enumeration(seed):
    document = random_structure(seed, partial=False)
    table, chances = enumeration.capacities(document | {"capacity": "1"}), enumeration.down_chances(document)
    document.pop("capacity", None)
    gains = solved(plant_of(document), [Loss("downtime", "subsystem")])[Gain("up")]
    for cause, gain in zip(gains.labels, gains.value[:, 0], strict=True):
        change = sum(
            enumeration.chance(down, chances) * (bool(table[down - {cause.name}]) - bool(capacity))
            for down, capacity in table.items()
        )
        assert gain == close(change, 1e-8)


def ring_availability(down):
    """The trace of the transfer matrices."""
    return np.trace(np.linalg.multi_dot([np.array([[1 - q, q], [1 - q, 0]]) for q in down]))


def test_a_sweep_of_a_ring_is_solved_as_one_batch():
    table = availsim.sweep(plant_of(ring(30)), {"f3.mttr": [1, 10, 100]}, measures="availability")
    repairs = [[mttr if k == 3 else 2 + k % 7 for k in range(30)] for mttr in (1, 10, 100)]
    assert "by parts" in table.method
    assert table["availability"] == close([ring_availability([r / (1000 + r) for r in row]) for row in repairs])


def test_many_unequal_generators_beside_a_ring_are_convolved_first():
    sizes = [round(0.03 + 0.001 * k, 3) for k in range(30)]
    document = ring(5)
    document["subsystems"] |= {f"g{k}": {"mttf": 9, "mttr": 1, "capacity": size} for k, size in enumerate(sizes)}
    document["structure"]["series"].append({"parallel": [f"g{k}" for k in range(30)]})
    totals = np.ones(1)
    for size in sizes:
        totals = np.convolve(totals, [0.1, *[0] * (round(1000 * size) - 1), 0.9])
    mean = totals @ np.minimum(np.arange(len(totals)) / 1000, 1)
    expected = mean * ring_availability([(2 + k) / (1002 + k) for k in range(5)])
    assert solved(plant_of(document), ["production"])["production"].value[0, 0] == close(expected)


def test_a_diagram_past_its_limit_declines_and_says_so(monkeypatch):
    monkeypatch.setattr(diagrams, "MOST_STEPS", 50)
    plant = plant_of(ring(40))
    with pytest.raises(availsim.SolveError, match="more than 50 steps"):
        availsim.rank(plant, "cut")
    results = measuring.measure(plant, Question(["unavailability"], None, Settings("exact", max_states=100)))
    assert "unavailability" in results.missing


def test_a_chain_of_named_blocks_is_deeper_than_pythons_stack():
    depth, unit = 1500, {"mttf": 9, "mttr": 1}
    blocks = {"b0": {"parallel": ["x", "y"]}} | {f"b{k}": {"series": [f"b{k - 1}"]} for k in range(1, depth)}
    document = {"while_down": "continue", "subsystems": {"x": unit, "y": unit}, "blocks": blocks}
    for structure, down in ((f"b{depth - 1}", 0.01), ({"series": [f"b{depth - 1}", "x"]}, 0.1)):
        assert solved(plant_of(document | {"structure": structure}), ["down"])["down"].value[0, 0] == close(down)


def test_a_long_network_of_half_size_members():
    """Each stage has two members of 50%, and both feed both of the next stage."""
    stages = [["in"], *([f"a{k}", f"b{k}"] for k in range(40)), ["out"]]
    ways = [f"{start} -> {end}" for here, onward in pairwise(stages) for start in here for end in onward]
    subsystems = {name: {"mttf": 99, "mttr": 1, "capacity": 0.5} for stage in stages[1:-1] for name in stage}
    plant = plant_of({"while_down": "continue", "subsystems": subsystems, "structure": {"network": ways}})
    answers = solved(plant, ["full", "down"])
    assert answers["full"].value[0, 0] == close(0.99**80)
    assert answers["down"].value[0, 0] == close(-math.expm1(40 * math.log1p(-1e-4)))


def test_too_many_levels_leave_the_availability_exact():
    """Forty generators of unrelated sizes share a bus, so their sums are all different."""
    subsystems = {f"g{k}": {"mttf": 1, "mttr": 1, "capacity": 0.01 + math.sqrt(k + 2) % 1 / 70} for k in range(40)}
    structure = {"parallel": [{"series": ["bus", name]} for name in subsystems]}
    subsystems["bus"] = {"mttf": 1e12 - 1, "mttr": 1}
    plant = plant_of({"while_down": "continue", "subsystems": subsystems, "structure": structure})
    results = measuring.measure(plant, Question(["unavailability", "production"], None, Settings("exact")))
    assert list(results.missing) == ["production"]
    assert results.values["unavailability"][0, 0] == close(1e-12 + 2.0**-40)


def test_a_tangle_passes_the_limit_on_nodes_in_every_order(monkeypatch):
    monkeypatch.setattr(diagrams, "MOST_NODES", 100_000)
    rng, names = random.Random(1), [f"u{k}" for k in range(120)]
    pairs = [{"parallel": [name, other]} for name in names for other in rng.sample(names, 4) if other != name]
    document = {"subsystems": dict.fromkeys(names, ring(1)["subsystems"]["f0"]), "structure": {"series": pairs}}
    with pytest.raises(availsim.SolveError, match="more than 100,000 nodes"):
        availsim.rank(plant_of(document), "cut")
