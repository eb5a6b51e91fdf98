"""Reads `probability`, which stands in place of a failure and a repair."""

from __future__ import annotations

from collections.abc import Iterable

from availsim.base.diagnostics import Place, problem
from availsim.expressions.kinds import RATE
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.model.subsystems import Mode, Units
from availsim.reader.fields import Fields
from availsim.reader.keys import FAILURE_KEYS, REPAIR_KEYS

_OWN_SUBSYSTEM = "make the probability a subsystem of its own, in series with this one"
_OF_A_UNIT = (
    *("modes", *FAILURE_KEYS, *REPAIR_KEYS, "standby_failure_rate"),
    *("delay", "test", "warning", "repair_at", "restoration", "failure_cost", "initial_age", "priority"),
)
_OF_A_SUBSYSTEM = ("crews", "spares", "maintenance", "start_failure", "standby_test", "rates_per")


def read_mode(fields: Fields, unit: Fields, subsystem: Fields) -> tuple[Mode, ...]:
    """The one mode of a unit, or none if it has a problem. The `fields` of the unit or its subsystem give it."""
    for level in (fields, unit):
        _refuse(_OF_A_UNIT, level, fields.place("probability"))
    chance, beta = fields.value("probability"), subsystem.value("common_cause")
    if chance is None:
        return ()
    never = Value(Tree("constant", (), 0.0), RATE, "failure_rate", "0", chance.place)
    common_cause = None if beta is None or beta.is_zero else beta
    return (Mode(never, never, common_cause=common_cause, probability=chance, for_good=True),)


def check_subsystem(form: Units, fields: Fields) -> None:
    if chance := next((mode.probability for mode in form.modes if mode.probability), None):
        _refuse(_OF_A_SUBSYSTEM, fields, chance.place)


def require_none(form: Units, what: str, place: Place) -> None:
    """For `what` would fail the subsystem's units from outside."""
    if chance := next((mode.probability for mode in form.modes if mode.probability), None):
        message = f"{what} can't fail a subsystem with a 'probability': that alone says whether it is failed"
        raise problem("conflict", message, place, _OWN_SUBSYSTEM, chance.place)


def _refuse(keys: Iterable[str], fields: Fields, of_probability: Place) -> None:
    for key in keys:
        if key in fields:
            message = f"'{key}' does not go with 'probability': such a unit is failed for good, or else never fails"
            fields.problems.add(
                "conflict", message, fields.place(key), f"remove one, or {_OWN_SUBSYSTEM}", of_probability
            )
