"""The one place that chooses among the methods."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import availsim
from availsim.methods import choice, full_chain, simulated
from availsim.methods.method import Method, NotApplicable
from availsim.methods.settings import Family
from availsim.model import features
from availsim.model.features import features_of
from availsim.model.subsystems import Mode
from availsim.solvers.generator import NotConverged
from tests import plants
from tests.reference.random_plants import random_plant
from tests.support import CASES, call, figures, plant_of

UNIT = plants.units([(1, 9)])


def with_a_new_key(plant):
    """As if a field had been added to the model, and no method had been told."""
    fields = [*Mode.__annotations__.items(), ("corrosion", float)]
    newer = NamedTuple("Mode", fields)
    newer._field_defaults = Mode._field_defaults | {"corrosion": 0.0}
    (subsystem,) = plant.subsystems
    (unit,) = subsystem.form.units
    form = subsystem.form._replace(units=(unit._replace(modes=(newer(*unit.modes[0], 0.5),)),))
    return replace(plant, subsystems=(replace(subsystem, form=form),))


@pytest.mark.parametrize(
    "ask",
    [
        availsim.steady,
        availsim.rank,
        lambda plant: availsim.steady(plant, "mttf", method="truncation"),
        lambda plant: availsim.transient(plant, 1, "all"),
        lambda plant: availsim.transient(plant, 1, method="rk4", step=0.01),
        lambda plant: availsim.simulate(plant, 1),
    ],
)
def test_a_key_that_no_method_knows_gives_a_refusal_and_never_a_number(ask):
    with pytest.raises(availsim.SolveError, match=r"can't take Mode\.corrosion"):
        ask(with_a_new_key(plant_of(UNIT)))


def test_no_method_is_offered_a_plant_with_a_feature_that_it_does_not_name(monkeypatch):
    offered = set()

    def watching(method):
        def solve(context, wanted):
            assert features_of(context.plant) <= method.supports
            offered.add(method.family)
            raise NotApplicable("only watching")

        return method._replace(solve=solve)

    methods_for = choice.methods_for
    monkeypatch.setattr(choice, "methods_for", lambda *asked: map(watching, methods_for(*asked)))
    for seed in range(20):
        plant = plant_of(random_plant(seed, extras=("modes", "calendar", "structure", "trains", "buffers")[: seed % 6]))
        with pytest.raises(availsim.SolveError, match="only watching"):
            availsim.steady(plant)
    assert offered == set(Family)


def test_the_simulator_takes_whatever_any_other_method_does():
    for seed in range(20):
        plant = plant_of(random_plant(seed, ageing=seed % 2 == 0, extras=("calendar",)[: seed % 3]))
        assert all(method.supports <= simulated.SUPPORTS for method in choice.methods_for(plant))


def test_a_refusal_gives_the_reason_of_each_kind_of_method():
    result = call("steady", CASES / "battery.yaml", "--method", "exact")
    assert result.exit_code == 3 and "can't take buffers" in result.stderr and "auto would simulate" in result.stderr


def test_what_is_exact_stays_so_beside_a_measure_that_is_simulated():
    found = figures("steady", CASES / "two-schedules.yaml", "--measure", "unavailability,mttf", "--precision", "5%")
    assert "unavailability_low" not in found["rows"][0] and "mttf_low" in found["rows"][0]
    assert found["error_kind"] == "confidence"
    assert figures("steady", CASES / "urea.yaml", "--measure", "availability")["error_kind"] == "rounding"


def test_one_point_that_fails_does_not_blank_a_sweep(monkeypatch):
    def fussy(context, wanted):
        if np.any(context.plant.subsystems[0].failure_modes[0].repair.number == 3):
            raise NotConverged("it stalled")
        return full_chain.LONG_RUN.solve(context, wanted)

    method = Method("fussy", Family.EXACT, features.BASIC, fussy, {"up", "down"}, takes_batches=True)
    monkeypatch.setattr(choice, "methods_for", lambda *asked: [method])
    found = availsim.sweep(plant_of(UNIT), {"u0.repair_rate": "1:5:1"})
    np.testing.assert_allclose(found["availability"], [1 / 2, 2 / 3, np.nan, 4 / 5, 5 / 6])
    assert "it stalled" in found.notes["availability"]


@pytest.mark.parametrize(
    ("maintenance", "settles"),
    [
        ({}, False),
        ({"maintenance": {"every": 900, "duration": 5, "restoration": 0}}, False),
        ({"restoration": 0.5}, True),
    ],
)
def test_minimal_repair_with_no_renewal_has_no_long_run(maintenance, settles):
    unit = {"time_to_failure": {"weibull": {"shape": 2, "scale": 1000}}, "mttr": 5, "restoration": 0} | maintenance
    plant = plant_of({"subsystems": {"press": unit}})
    if settles:
        assert 0.005 < availsim.steady(plant, "unavailability")["unavailability"][0] < 0.02
    else:
        with pytest.raises(availsim.SolveError, match=r"'press' gets only minimal repair.*availsim run"):
            availsim.steady(plant)


@pytest.mark.parametrize(
    "wrong", ["--precision 1", "--precision 0", "--precision fine", "--full-chain --method simulation"]
)
def test_wrong_options(wrong):
    assert call("steady", CASES / "urea.yaml", *wrong.split()).exit_code == 2
