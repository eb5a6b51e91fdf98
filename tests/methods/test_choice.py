"""The one place that chooses among the methods."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import availsim
from availsim.methods import catalogue, full_chain
from availsim.methods.chain.cache import ChainCache
from availsim.methods.method import Context, Method, Query
from availsim.methods.settings import Family, Settings
from availsim.model import features
from availsim.model.features import Rules
from availsim.model.subsystems import Mode
from availsim.reader import keys
from availsim.solvers.generator import NotConverged
from tests import plants
from tests.support import CASES, call, case, figures, plant_of

UNIT = plants.units([(1, 9)])


def with_a_new_key(plant):
    """As if a field had been added to the model, and no method had been told."""
    fields = [*Mode.__annotations__.items(), ("corrosion", float)]
    newer = NamedTuple("Mode", fields)
    newer._field_defaults = Mode._field_defaults | {"corrosion": 0.0}
    for name, member in vars(Mode).items():
        if isinstance(member, property):
            setattr(newer, name, member)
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


def words_of(kind):
    options = kind.kinds if isinstance(kind, keys.Either) else (kind,)
    return next((option for option in options if isinstance(option, keys.Words)), None)


PAIR = {"units": 2, "running": 1, "mttf": 100, "mttr": 1}
STORM = {"storm": {"rate": 0.01, "fails": "a"}}
# For each key that has choices, plants that give it the word "novel".
WITH_A_NEW_WORD = {
    "while_down": [
        {"while_down": "novel", "subsystems": {"a": PAIR}},
        {"subsystems": {"a": PAIR | {"while_down": "novel"}}},
        {"while_down": "novel", "subsystems": {"a": PAIR | {"while_down": "pause"}}, "shocks": STORM},
    ],
    "kind": [{"kind": "novel", "subsystems": {"a": PAIR}}],
    "standby": [{"subsystems": {"a": PAIR | {"standby": "novel"}}}],
    "rates_per": [{"subsystems": {"a": PAIR | {"rates_per": "novel"}}}],
    "discipline": [{"crews": {"c": {"size": 1, "discipline": "novel"}}, "subsystems": {"a": PAIR | {"crews": "c"}}}],
}


def test_every_key_that_has_choices_is_tried_with_a_new_word():
    """The others stand for the length of a unit of time, an infinite time, and the lack of a key."""
    named = {name for section in keys.SECTIONS.values() for name, key in section.items() if words_of(key.kind)}
    assert named == {*WITH_A_NEW_WORD, "time_unit", "refills_in", "warning"}


@pytest.mark.parametrize(("name", "document"), [(name, one) for name, some in WITH_A_NEW_WORD.items() for one in some])
def test_each_method_declines_a_word_that_was_only_declared(name, document, monkeypatch):
    for section in (section for section in keys.SECTIONS.values() if name in section and words_of(section[name].kind)):
        kind = keys.Words((*section[name].kind.choices, "novel"))
        monkeypatch.setitem(section, name, section[name]._replace(kind=kind))
    plant = plant_of(document)
    context = Context(plant, 1, Query(), Settings(), ChainCache(1, Settings()))
    assert all(f".{name}: novel" in method.why_not(context) for method in catalogue.METHODS)
    with pytest.raises(availsim.SolveError, match="novel"):
        availsim.steady(plant, "availability")


def test_every_declared_word_and_distribution_has_a_rule():
    known = {feature.partition(": ")[2] for group in features.GROUPS for feature in group.features}
    declared = {
        word
        for name in WITH_A_NEW_WORD
        for section in keys.SECTIONS.values()
        if name in section and words_of(section[name].kind)
        for word in section[name].kind.choices
    }
    assert (declared | set(keys.SECTIONS["distribution"])) - known == {"unit", "exponential"}


def test_a_rule_in_the_compiler_opens_only_the_full_chain(monkeypatch):
    group = features.Group("corrosion", frozenset({"Mode.corrosion"}), Rules.FULL_CHAIN)
    monkeypatch.setattr(features, "GROUPS", (*features.GROUPS, group))
    plant = with_a_new_key(plant_of(UNIT))
    context = Context(plant, 1, Query(), Settings(), ChainCache(1, Settings()))
    # A weighted sum has no rules of its own, and asks the others.
    opened = {method.name for method in catalogue.METHODS if "corrosion" not in method.why_not(context)}
    assert opened == {"the full chain", "a weighted sum"}


def test_the_simulator_takes_whatever_any_other_method_does():
    assert all(Rules.SIMULATOR in group.rules for group in features.GROUPS)


def test_explain_says_why_each_method_declined_and_what_answered():
    result = call("steady", CASES / "battery.yaml", "--measure", "availability", "--precision", "20%", "--explain")
    told = " ".join(result.stderr.split())
    assert result.exit_code == 0 and "explain" not in result.stdout
    assert "for the long run, the full chain declined: can't take buffers" in told
    assert told.index("truncation declined") < told.index("for the long run, simulation answered: ")


@pytest.mark.parametrize(
    "words",
    [
        "run urea.yaml --t 30",
        "rank urea.yaml",
        "sweep urea.yaml --vary alpha2=0.001:0.003:0.001",
        "optimize urea.yaml --vary alpha2=0.001,0.002 --maximize availability",
        "uncertainty uncertain.yaml --samples 20",
    ],
)
def test_explain_says_each_thing_once_and_changes_no_answer(words):
    plain, explained = call(*case(words)), call(*case(words), "--explain")
    lines = explained.stderr.split("explain: ")[1:]
    assert (
        explained.stdout == plain.stdout and any("answered" in line for line in lines) and len(set(lines)) == len(lines)
    )


def test_a_refusal_gives_the_reason_of_each_kind_of_method():
    result = call("steady", CASES / "battery.yaml", "--method", "exact")
    assert result.exit_code == 3 and "can't take buffers" in result.stderr and "auto would simulate" in result.stderr


@pytest.mark.long
def test_what_is_exact_stays_so_beside_a_measure_that_is_simulated():
    found = figures("steady", CASES / "two-schedules.yaml", "--measure", "unavailability,mttf", "--precision", "5%")
    assert "unavailability_low" not in found["rows"][0] and "mttf_low" in found["rows"][0]
    assert found["error_kind"] == "confidence"
    assert figures("steady", CASES / "urea.yaml", "--measure", "availability")["error_kind"] == "rounding"


def test_one_point_that_fails_does_not_blank_a_sweep(monkeypatch):
    def fussy(context, wanted):
        if np.any(context.plant.subsystems[0].failure_modes[0].repair.number == 3):
            raise NotConverged("it stalled")
        return full_chain.long_run(context, wanted)

    method = Method("fussy", Family.EXACT, Rules.FULL_CHAIN, (), fussy, {"up", "down"}, takes_batches=True)
    monkeypatch.setattr(catalogue, "METHODS", [method])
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
