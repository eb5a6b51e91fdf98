"""Buffers behind blocks whose times are all fixed, so that each instant can be worked out by hand."""

import numpy as np
import pytest

import availsim
from tests.support import plant_of


def clockwork(life, repair, **more):
    return {"time_to_failure": {"fixed": life}, "time_to_repair": {"fixed": repair}, **more}


def lost(subsystems, structure, times):
    plant = plant_of({"while_down": "continue", "subsystems": subsystems, "structure": structure})
    return times * (1 - availsim.simulate(plant, times, "mean_production", runs=2)["mean_production"])


def behind(name, lasts, refills_in):
    return {"series": [name], "buffer": {"lasts": lasts, "refills_in": refills_in}}


def test_a_tank_that_has_not_refilled_lasts_less_long():
    """Down in [10, 16) and [26, 32). It empties at 14, has 2 of its 4 back by 26, and empties again at 28."""
    found = lost({"a": clockwork(10, 6)}, behind("a", 4, 20), np.array([14, 15, 28, 32.0]))
    np.testing.assert_allclose(found, [0, 1, 2, 6], atol=1e-9)


def test_a_block_at_half_capacity_drains_it_half_as_fast():
    """One of two halves is down in [10, 30). The tank is empty at 18, and half of the flow is lost from then on."""
    halves = {"units": {"x": clockwork(10, 20), "y": clockwork(99, 1)}, "needed": 1, "capacity": 0.5}
    np.testing.assert_allclose(lost({"a": halves}, behind("a", 4, 1), np.array([18, 30.0])), [0, 6], atol=1e-9)


def test_it_is_not_drawn_on_while_the_plant_is_down_for_another_reason():
    """`a` is down in [10, 20) and `b` in [11, 14), so the 4 hours last until 17."""
    subsystems = {"a": clockwork(10, 10), "b": clockwork(11, 3)}
    found = lost(subsystems, {"series": [behind("a", 4, "never"), "b"]}, np.array([14, 17, 20.0]))
    np.testing.assert_allclose(found, [3, 3, 6], atol=1e-9)


def test_one_within_another_adds_to_it():
    inner = behind("a", 3, 1)
    found = lost({"a": clockwork(10, 20)}, behind(inner, 4, 1), np.array([17, 19.0]))
    np.testing.assert_allclose(found, [0, 2], atol=1e-9)


def test_a_loss_behind_an_empty_buffer_belongs_to_what_is_down():
    """Outages of `a` outlast the grace time with the chance exp(−1); `b` has none, and is down a tenth as often."""
    subsystems = {"a": {"mttf": 1e5, "mttr": 2}, "b": {"mttf": 1e6, "mttr": 2}}
    structure = {"series": [behind("a", 2, 0), "b"]}
    ranked = availsim.rank(plant_of({"while_down": "continue", "subsystems": subsystems, "structure": structure}))
    assert ranked["subsystem"].tolist() == ["a", "b"]
    assert ranked["downtime_share"][0] == pytest.approx(np.exp(-1) / (np.exp(-1) + 0.1), abs=0.01)


def test_sweep_and_optimize_size_a_named_buffer():
    document = {"while_down": "continue", "subsystems": {"mains": {"mttf": 500, "mttr": 2}}}
    plant = plant_of(document | {"blocks": {"ups": behind("mains", 1, 0)}, "structure": "ups"})
    swept = availsim.sweep(plant, {"ups.buffer.lasts": [0, 2, 4]}, measures="unavailability", precision="2%")
    np.testing.assert_allclose(swept["unavailability"], 2 / 502 * np.exp([0, -1, -2]), rtol=0.04)
    best = availsim.optimize(
        plant,
        {"ups.buffer.lasts": "1:5:1"},
        maximize="unavailability",
        subject_to="unavailability <= 1e-3",
        precision="2%",
    )
    assert best["ups.buffer.lasts"][0] == 3
