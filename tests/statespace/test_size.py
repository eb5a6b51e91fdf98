"""A chain that fits is never said to be too large, and one that is far too large is found out."""

import math

import pytest
import yaml

from availsim.compiler.layout import Layout
from availsim.compiler.model import Model
from availsim.statespace.explore import TooLarge, explore
from availsim.statespace.size import surely_exceeds
from tests.coupled_plants import coupled_plant
from tests.plants import coupled
from tests.support import CASES, plant_of

LIMIT = 5_000_000


def model_of(document):
    return Model(plant_of(document), Layout(stages=True))


def worked_case(name):
    return yaml.safe_load((CASES / f"{name}.yaml").read_text("utf-8"))


def one_fitter(count, discipline, **top):
    subsystems = {f"u{k}": {"mttf": 1000 + k, "mttr": 5, "crews": "fitter"} for k in range(count)}
    return {"crews": {"fitter": {"size": 1, "discipline": discipline}}, "subsystems": subsystems, **top}


def works(count):
    document = worked_case("works-40")
    kinds = list(document["subsystems"].values())
    return document | {"subsystems": {f"s{k}": dict(kinds[k % 40]) for k in range(count)}}


TOO_LARGE = {
    **{name: worked_case(name) for name in ("works-20", "works-40", "hall-30", "ring-40-as-condition")},
    "works of 300": works(300),
    "a long queue": one_fitter(11, "fifo", while_down="continue"),
    "30 in parallel": one_fitter(30, "preemptive", structure={"parallel": [f"u{k}" for k in range(30)]}),
}


@pytest.mark.parametrize("name", TOO_LARGE)
@pytest.mark.parametrize("limit", [20_000, LIMIT])
def test_large_chains_are_found_out(name, limit):
    assert surely_exceeds(model_of(TOO_LARGE[name]), limit, until_failure=False)


def test_only_states_before_a_failure_count_for_the_time_to_failure():
    assert surely_exceeds(model_of(TOO_LARGE["30 in parallel"]), LIMIT, until_failure=True)
    assert not surely_exceeds(model_of(TOO_LARGE["a long queue"]), LIMIT, until_failure=True)


def test_a_long_series_that_stops_at_each_failure_fits():
    assert not surely_exceeds(model_of(one_fitter(120, "fifo")), 20_000, until_failure=False)


def test_twelve_coupled_banks_just_fit():
    # All banks up, or one of them down.
    assert not surely_exceeds(model_of(coupled(12)), 3**12 + 12 * 3**11, until_failure=False)


@pytest.mark.parametrize("count", [6, 7, 8, 9])
def test_a_queue_just_fits(count):
    # The walkers spread evenly over these states, which is where the bound is tightest.
    states = sum(math.perm(count, failed) for failed in range(count + 1))
    assert not surely_exceeds(model_of(one_fitter(count, "fifo", while_down="continue")), states, until_failure=False)


def test_random_plants_just_fit():
    tried = 0
    for seed in range(25):
        model, until_failure = model_of(coupled_plant(seed)), seed % 4 == 0
        try:
            states = len(explore(model, 30_000, until_failure))
        except TooLarge:
            continue
        tried += states > 2000
        assert not surely_exceeds(model, states, until_failure), seed
    assert tried >= 5
