"""A plant that stays down once it is down, as most fault trees do: nothing is repaired, and no failure helps.

Its reliability is then its availability, and what happens while it is down can't matter. So its parts are independent,
whatever `while_down` says, and MTTF = ∫₀^∞ A(t) dt.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.expressions.values import Value
from availsim.methods import choice, estimates
from availsim.methods.chain.basic_events import PLAIN
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, NotApplicable, Query
from availsim.methods.settings import Family
from availsim.model import features
from availsim.model.plant import Plant, once_a_plant
from availsim.model.quantities import MTTF, Quantity
from availsim.model.subsystems import Units
from availsim.model.timing import Timing
from availsim.solvers.accuracy import ErrorKind

_SAME_AS: dict[Quantity, Quantity] = {"reliability": "up", "unreliability": "down"}
# The step of the trapezoid rule in log t. Its error falls as exp(−c / step).
_STEP = 1 / 16
_LARGEST_ERROR = 1e-7


def _is_never(timing: Timing) -> bool:
    return isinstance(timing, Value) and timing.is_zero


def _stays_down(plant: Plant) -> bool:
    """An `up` condition may gain from a failure, and so may a block from a standby unit that is larger."""
    in_use, forms = features.features_of(plant), [subsystem.form for subsystem in plant.subsystems]
    if not in_use <= PLAIN | {"Condition.up", "Condition.capacity"}:
        return False
    if all(_is_never(timing) for subsystem in plant.subsystems for timing in subsystem.timings):
        return True
    return (
        "Condition.up" not in in_use
        and all(subsystem.reads <= {"t"} for subsystem in plant.subsystems)
        and all(isinstance(form, Units) and (form.running == form.total or len(form.units) == 1) for form in forms)
        and all(_is_never(mode.repair) for subsystem in plant.subsystems for mode in subsystem.failure_modes)
    )


@once_a_plant
def _independent(plant: Plant) -> Plant:
    if plant.while_down == {"continue"}:
        return plant
    return replace(plant, subsystems=tuple(replace(each, while_down="continue") for each in plant.subsystems))


def _solved(context: Context, wanted: list[Quantity], query: Query) -> dict[Quantity, Estimate]:
    if not _stays_down(context.plant):
        raise NotApplicable("the plant may come back up")
    exactly = replace(context.settings, method=Family.EXACT.value)
    inner = replace(context, plant=_independent(context.plant), query=query, settings=exactly, known={})
    found, missing = choice.first_answers(inner, wanted)
    if missing:
        raise NotApplicable(next(iter(missing.values())))
    return found


def same_if_independent(context: Context, wanted: list[Quantity]) -> Answers:
    """The means of what follows from the plant's capacity."""
    if context.plant.while_down == {"continue"}:
        raise NotApplicable("the parts are independent already")
    return _solved(context, wanted, context.query)


def reliability(context: Context, wanted: list[Quantity]) -> Answers:
    found = _solved(context, list(_SAME_AS.values()), context.query)
    return {name: found[_SAME_AS[name]] for name in wanted}


def mttf(context: Context, wanted: list[Quantity]) -> Answers:
    """It is infinite where the plant may be up for ever."""
    may_last = _solved(context, ["up"], context.query)["up"]
    rates = np.zeros((0, context.points))
    for mode in (mode for subsystem in context.plant.subsystems for mode in subsystem.failure_modes):
        assert isinstance(mode.failure, Value)
        rates = np.vstack([rates, np.broadcast_to(mode.failure.number, (context.points, 1)).T])
    limit = replace(Estimate.within(np.where(may_last.value > 0, np.inf, 0.0)), methods=may_last.methods)
    if may_last.value.all() or not rates.any():
        return {MTTF: limit}
    # Before the first time it has hardly begun to fail, and by the last even a row of standby units has.
    units = sum(form.total for subsystem in context.plant.subsystems if isinstance(form := subsystem.form, Units))
    first, last = 1e-14 / (units * rates.max()), (50 + 2 * units) / rates[rates > 0].min()
    times = np.exp(np.arange(np.log(first), np.log(last) + _STEP, _STEP))
    up = _solved(context, ["up"], Query(times))["up"]
    fine = up.mapped(lambda chances: _STEP * (chances @ times)[:, None])
    error = np.abs(fine.value - 2 * _STEP * (up.value[:, ::2] @ times[::2])[:, None]) + first * up.value[:, :1]
    if np.any((error + fine.margin > _LARGEST_ERROR * fine.value) & (may_last.value == 0)):
        raise NotApplicable("the reliability falls too sharply to integrate")
    integral = replace(fine.widened(error), kind=max(fine.kind, ErrorKind.ESTIMATE))
    return {MTTF: estimates.where(may_last.value > 0, limit, integral)}
