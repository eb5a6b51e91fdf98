import numpy as np
import pytest

import availsim
from tests.support import CASES, case, figures

UNIT = "subsystems: {a: {failure_rate: 1, repair_rate: 3}}"


def test_every_public_name_loads():
    assert all(getattr(availsim, name).__doc__ for name in availsim.__all__)
    with pytest.raises(AttributeError):
        availsim.no_such_name  # noqa: B018


def test_a_table_converts_to_arrays_and_records():
    table = availsim.transient(availsim.loads(UNIT), np.array([1.0, 0.0]), ["availability"])
    late = 0.75 + 0.25 * np.exp(-4)
    assert table.columns == ("t", "availability") and len(table) == 2
    np.testing.assert_allclose(table.to_numpy(), [[1, late], [0, 1]])
    assert table.to_records() == [{"t": 1, "availability": pytest.approx(late)}, {"t": 0, "availability": 1}]


def test_the_command_prints_what_the_function_returns():
    table = availsim.steady(availsim.load(CASES / "two-fates.yaml"))
    assert table.to_dict() == figures(*case("steady two-fates.yaml"))
    assert list(table.to_dict()) == ["plant", "time_unit", "states", "method", "error", "error_kind", "notes", "rows"]


def test_infinite_and_undefined_are_told_apart():
    table = availsim.steady(availsim.loads(UNIT, overrides={"a.failure_rate": 0}))
    assert table["mttf"][0] == np.inf and np.isnan(table["mdt"][0])
    assert table.notes["mttf"].startswith("infinite") and table.notes["mdt"].startswith("undefined")


@pytest.mark.parametrize("ask", [availsim.steady, lambda plant: availsim.simulate(plant, 1)])
def test_a_rate_that_would_overflow_is_refused(ask):
    with pytest.raises(availsim.PlantError, match="overflow"):
        ask(availsim.loads("subsystems: {p: {units: 2, needed: 1, failure_rate: 1e308, mttr: 48}}"))


@pytest.mark.parametrize(
    "wrong",
    [
        lambda plant: availsim.steady(plant, "reliability"),
        lambda plant: availsim.steady(plant, []),
        lambda plant: availsim.steady(plant, method="rk4"),
        lambda plant: availsim.steady(plant, max_states=0),
        lambda plant: availsim.transient(plant, []),
        lambda plant: availsim.transient(plant, [-1]),
        lambda plant: availsim.transient(plant, [float("nan")]),
        lambda plant: availsim.sweep(plant, {}),
        lambda plant: availsim.sweep(plant, {"a.mttr": []}),
        lambda plant: availsim.simulate(plant, 1, runs=2.5),
        lambda plant: availsim.rank(plant, time="1,2"),
    ],
)
def test_a_wrong_argument_is_a_usage_error(wrong):
    with pytest.raises(availsim.UsageError):
        wrong(availsim.loads(UNIT))
