"""`types` and `configuration` mean the keys that they stand for."""

import pytest

import availsim
from availsim.model.timing import mean_time

TYPES = """
time_unit: hour
types:
  pump:
    configuration: 2x100%
    mttr: 10
    spares: {stock: 1, lead_time: 100}
    modes: {seal: {mttf: 4000, mttr: 16}, motor: {time_to_failure: {weibull: {shape: 2, mean: 30000}}}}
  big pump: {type: pump, mttr: 50}
subsystems:
  a: {type: pump}
"""


def form(text, name="a", **overrides):
    plant = availsim.loads(text, overrides={path.replace("__", "."): value for path, value in overrides.items()})
    return next(subsystem.form for subsystem in plant.subsystems if subsystem.name == name)


def modes(units):
    return [(mode.name, mean_time(mode.failure), mean_time(mode.repair)) for mode in units.units[0].modes]


def places(units):
    return units.total, units.running, units.needed, units.units[0].capacity


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("configuration: 3x50%", (3, 2, 1, 0.5)),
        ("configuration: 2 × 100 %", (2, 1, 1, 1)),
        ("configuration: 2X50%", (2, 2, 1, 0.5)),
        ("configuration: 3x30%", (3, 3, 1, 0.3)),
        ("configuration: 4x40%", (4, 3, 1, 0.4)),
        ("configuration: 2oo3", (3, 3, 2, 0.5)),
        ("configuration: 2 of 3", (3, 3, 2, 0.5)),
        ("configuration: 3x50%, needed: 2", (3, 2, 2, 0.5)),
        ("configuration: 3x50%, running: 3", (3, 3, 1, 0.5)),
        ("configuration: 3x50%, units: 1", (1, 1, 1, 0.5)),
        ("configuration: 2x50%, units: 1 + 3", (4, 2, 1, 0.5)),
    ],
)
def test_a_configuration(keys, expected):
    assert places(form(f"subsystems: {{a: {{mttf: 9, mttr: 1, {keys}}}}}")) == expected


def test_modes_merge_by_name_in_the_order_of_the_type():
    text = TYPES + "  b: {type: big pump, modes: {trip: {mttf: 500}, seal: {repair_rate: 0.5}}}"
    assert modes(form(text)) == [("seal", 4000, 16), ("motor", 30000, 10)]
    assert modes(form(text, "b")) == [("seal", 4000, 2), ("motor", 30000, 50), ("trip", 500, 50)]


def test_a_subsystems_own_keys_replace_what_they_contradict():
    units = form(TYPES + "  b: {type: pump, configuration: 2oo3, failure_rate: 0.25}", "b")
    assert places(units) == (3, 3, 2, 0.5) and modes(units) == [("", 4, 10)]


def test_set_reaches_a_type_and_what_one_subsystem_inherits():
    text = TYPES + "  b: {type: pump}"
    edits = {"a__spares__stock": 3, "a__modes__motor__time_to_failure__weibull__mean": 100, "types__pump__mttr": 7}
    edits["types__pump__spares__lead_time"] = 50
    a, b = form(text, **edits), form(text, "b", **edits)
    assert modes(a)[1] == ("motor", 100, 7) and modes(b)[1] == ("motor", 30000, 7)
    assert (a.spares.stock, b.spares.stock, mean_time(a.spares.lead_time)) == (3, 1, 50)


def test_sweep_and_rank_see_through_types():
    plant = availsim.loads("types: {p: {mttf: 90, mttr: 10}}\nsubsystems: {a: {type: p}, b: {type: p}}")
    swept = availsim.sweep(plant, {"types.p.mttr": [5, 45]})
    assert swept["availability"] == pytest.approx([0.9, 0.5])
    swept = availsim.sweep(plant, {"a.configuration": "1x100%,2oo2"})
    assert swept["availability"] == pytest.approx([9 / 11, 9 / 12])
    written_out = availsim.loads("subsystems: {a: {mttf: 90, mttr: 10}, b: {mttf: 90, mttr: 10}}")
    assert availsim.rank(plant, by="parameter").to_records() == availsim.rank(written_out, by="parameter").to_records()


def test_a_type_may_have_stages():
    text = "types: {p: {stages: [{capacity: 1, mttf: 9, mttr: 1}]}}\nsubsystems: {a: {type: p}}"
    plant = availsim.loads(text, overrides={"a.stages.0.mttr": 3})
    assert availsim.steady(plant)["availability"][0] == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        (TYPES + "  b: {type: pmup}", "unknown-name", "did you mean 'pump'"),
        (TYPES + "  b: {type: pump, configuration: duty/standby}", "expression", "3x50%"),
        (TYPES + "  b: {type: pump, configuration: 2x0%}", "expression", "3x50%"),
        (TYPES + "  b: {type: pump, configuration: 4oo3}", "range", "needed is 4"),
        ("types: {p: {type: q}, q: {type: p}}\nsubsystems: {a: {type: p}}", "circle", "itself"),
        ("types: {p: {mtff: 1}}\nsubsystems: {a: {mttf: 9, mttr: 1}}", "unknown-key", "mttf"),
    ],
)
def test_a_mistake_is_told_once(text, code, words):
    with pytest.raises(availsim.PlantError) as raised:
        availsim.loads(text)
    (diagnostic,) = raised.value.diagnostics
    assert diagnostic.code == code and words in str(diagnostic)
