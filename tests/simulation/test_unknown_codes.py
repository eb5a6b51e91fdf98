"""A kind, form or operation that the kernel has no rule for ends the simulation, and is never taken for another."""

import numpy as np
import pytest

from availsim.expressions.syntax import Tree
from availsim.methods.chain.clocks import distribution_of
from availsim.simulation import records, summaries
from availsim.simulation.experiment import Design, Experiment
from availsim.simulation.memory import packed
from availsim.simulation.tables import expressions, modules
from availsim.simulation.tables.plant import Tables
from availsim.simulation.tables.sums import Sums
from tests.simulation import checked
from tests.support import plant_of

UNKNOWN = 99
REFUSAL = f"no rule for the kind, form or operation {UNKNOWN}"
PLANT = {
    "while_down": "continue",
    "crews": {"fitter": {"size": 1, "discipline": "preemptive"}},
    "subsystems": {
        "a": {"time_to_failure": {"gamma": {"shape": 2, "mean": 10}}, "mttr": 2, "crews": "fitter"},
        "b": {"failure_rate": "0.1 * (not a.running) + (0.2 if a.failed else 0.1)", "mttr": 2, "crews": "fitter"},
    },
    "up": "a.up or b.up",
}
# Each is what a last `else` would take the unknown one for: its table, its field and its code.
CHANGES = {
    "clock of a life": ("clocks", "kind", records.LIFE),
    "clock of a repair": ("clocks", "kind", records.WORK),
    "timing": ("timings", "form", records.TABULATED),
    "node": ("nodes", "kind", records.CONDITION),
    "reading": ("operations", "code", records.RUNNING),
    "operation on one": ("operations", "code", records.NOT),
    "operation on two": ("operations", "code", records.MULTIPLY),
    "operation on three": ("operations", "code", records.CHOOSE),
    "discipline": ("queues", "discipline", records.PREEMPTIVE),
    "while_down": ("subsystems", "while_down", records.CONTINUE),
}


@pytest.fixture(params=["compiled", "checked"])
def kernel(request, monkeypatch):
    """The event in hand is finished after a fault, and must still keep within the tables."""
    if request.param == "checked":
        checked.install(monkeypatch)


@pytest.fixture
def tables():
    return Tables(plant_of(PLANT), Sums(by="subsystem"), distribution_of, {})


def simulate(tables, **switches):
    task = records.Task(most_events=10_000, **switches)
    Experiment(
        Design(tables, np.array([100.0, 200, 300]), task, summaries.FirstFailure()), False, None, 1, None
    ).grow_to(1)


@pytest.mark.parametrize("change", CHANGES)
def test_an_unknown_code_is_a_fault(change, tables, kernel):
    simulate(tables)
    table, field, known = CHANGES[change]
    rows = tables.draft.rows[table]
    setattr(next(row for row in rows if getattr(row, field) == known), field, UNKNOWN)
    tables.contents[table] = packed(table, rows)
    with pytest.raises(AssertionError, match=REFUSAL):
        simulate(tables)


def test_an_unknown_split_of_losses_is_a_fault(kernel):
    tables = Tables(plant_of({"subsystems": {"a": {"mttf": 10, "mttr": 2}}}), Sums(by="subsystem"), distribution_of, {})
    with pytest.raises(AssertionError, match=REFUSAL):
        simulate(tables, split_by=UNKNOWN, in_long_run=True)


@pytest.mark.parametrize(
    "tree",
    [
        Tree("floor", (Tree("constant", (), 1.5),)),
        Tree("variable", (), "cycles"),
        Tree("variable", (), ("a", "wear")),
    ],
)
def test_a_new_word_of_expressions_is_not_put_in_the_tables_as_another(tree, tables):
    with pytest.raises((AssertionError, KeyError), match=r"floor|cycles|wear"):
        list(expressions._steps(tables.draft, tree))


def test_a_new_kind_of_clock_is_not_left_without_a_module(tables):
    tables.draft.clock("", UNKNOWN, 0)
    with pytest.raises(AssertionError, match=f"kind {UNKNOWN}"):
        modules.add_modules(tables.draft)
