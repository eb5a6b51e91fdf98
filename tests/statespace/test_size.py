"""A chain that fits is never said to be too large, and one that is far too large is found out."""

import math

import pytest
import yaml

from availsim.compiler.layout import Layout
from availsim.compiler.model import Model
from availsim.statespace.combinations import failure_combinations
from availsim.statespace.explore import TooLarge, explore
from availsim.statespace.size import lower_bounds
from tests.coupled_plants import coupled_plant
from tests.plants import coupled, named_with_spares, one_fitter
from tests.reference.random_plants import random_plant
from tests.support import CASES, plant_of

LIMIT = 5_000_000


def model_of(document):
    return Model(plant_of(document), Layout(stages=True))


def worked_case(name):
    return yaml.safe_load((CASES / f"{name}.yaml").read_text("utf-8"))


def surely_exceeds(model, max_states, until_failure):
    return any(states > max_states for states in lower_bounds(model, max_states, until_failure))


def works(count):
    document = worked_case("works-40")
    kinds = list(document["subsystems"].values())
    return document | {"subsystems": {f"s{k}": dict(kinds[k % 40]) for k in range(count)}}


TOO_LARGE = {
    **{name: worked_case(name) for name in ("works-20", "works-40", "hall-30", "ring-40-as-condition")},
    "works of 300": works(300),
    "a long queue": one_fitter(11, "fifo", while_down="continue"),
    "a queue of twice the limit": one_fitter(10, "fifo", while_down="continue"),
    "13 coupled banks": coupled(13),
    "15 named units": named_with_spares(15),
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


@pytest.mark.parametrize(
    ("document", "states"),
    [
        # All banks up, or one of them down.
        (coupled(11), 3**11 + 11 * 3**10),
        # Any of the units, in any order.
        (one_fitter(9, "fifo", while_down="continue"), sum(math.perm(9, failed) for failed in range(10))),
        (one_fitter(9, "fifo"), 1 + 9),
        # With the stock empty, each unit works, waits for its part or is in repair.
        (named_with_spares(10), 3**10),
    ],
)
def test_combinations_of_failures_are_counted(document, states):
    assert failure_combinations(model_of(document), until_failure=False) == states


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.quick_cases(20)
def test_no_chain_has_fewer_states_than_the_combinations_that_are_counted(seed):
    extras = [(), ("modes",), ("modes", "structure")][seed % 3]
    for document in (random_plant(seed, extras=extras), coupled_plant(seed)):
        for until_failure in (False, True):
            model = model_of(document)
            counted = failure_combinations(model, until_failure)
            if 1 < counted < 20_000:
                with pytest.raises(TooLarge):
                    explore(model, counted - 1, until_failure)
