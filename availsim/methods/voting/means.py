"""The means of voted groups: in the long run, at instants, and summed over time.

The parts are independent at each instant. Each is followed through its calendar, and their chances are combined at
every instant before they are averaged.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from availsim.compiler import parts as splitting
from availsim.methods import estimates
from availsim.methods.chain import rewards
from availsim.methods.chain.calendar_process import seconds_allowed, with_sink
from availsim.methods.estimates import Estimate
from availsim.methods.full_chain import cost_of_shutdowns, spent_on_shutdowns
from availsim.methods.independent.structure_product import LevelProduct
from availsim.methods.method import Answers, Context, NotApplicable
from availsim.methods.voted_groups import require_voted_groups
from availsim.methods.voting import views
from availsim.methods.voting.joint import Joint, Signal, members_of
from availsim.methods.voting.shares import Shares
from availsim.methods.voting.views import CAPACITY, MODES, TRIPS, WORK, View
from availsim.model.plant import Plant
from availsim.model.quantities import LEVELS, Loss, Quantity, is_summed
from availsim.model.timing import mean_time
from availsim.solvers.accuracy import ErrorKind
from availsim.solvers.calendar import courses, products
from availsim.solvers.calendar.courses import Course
from availsim.solvers.generator import NotConverged

NAME = "voted groups, from date to date"
# An answer with a larger relative error is left to another method.
LARGEST_ERROR = 1e-3
# What is not of the plant's capacity as it stands: its view, what it is there, and whether only hidden failures flow.
_ELSEWHERE: dict[Quantity, tuple[View, Quantity, bool]] = {
    "failing_hidden": (CAPACITY, "failing", True),
    "stuck": (CAPACITY, "alive", False),
    "tripping": (TRIPS, "failing", False),
    "busy": (WORK, "up", False),
    # No date ends any work, so its ends are counted in place of its starts.
    "visiting": (WORK, "failing", False),
}


class _Reading(NamedTuple):
    """A `product` of each part's `rewards`, which are by (state, reward). It has a row for each of its `names`, but
    the last may have several, which `labels` then gives."""

    names: list[Quantity]
    product: products.Product
    rewards: list[np.ndarray]
    labels: Callable[[], tuple[Any, ...]] = tuple


def _meaning(name: Quantity) -> tuple[View, Quantity, bool]:
    view = MODES if isinstance(name, Loss) and name.by == "mode" else CAPACITY
    return _ELSEWHERE.get(integrand := rewards.integrand(name), (view, integrand, False))


def _readings(plant: Plant, joints: list[Joint], names: list[Quantity]) -> Iterator[_Reading]:
    """Of anything but losses."""
    for view in dict.fromkeys(_meaning(name)[0] for name in names):
        seen = [views.seen(joint, view, plant.has_planned_stops) for joint in joints]
        for only_hidden in (False, True):
            chosen = [name for name in names if _meaning(name)[::2] == (view, only_hidden)]
            if chosen := sorted(chosen, key=lambda name: name == LEVELS):
                meanings = [_meaning(name)[1] for name in chosen]
                product = LevelProduct(view.plant(plant), [part.levels for part in seen], meanings)
                flows = [part.hidden if only_hidden else part.flows for part in seen]
                earned = [
                    np.hstack([part.chances, some]) if "failing" in meanings else part.chances
                    for part, some in zip(seen, flows, strict=True)
                ]
                yield _Reading(chosen, product, earned, partial(_capacities, product))


def _capacities(product: LevelProduct) -> tuple[float, ...]:
    return tuple(product.capacities.tolist())


def _any_period(plant: Plant) -> Fraction:
    """For a part whose dates don't repeat: one in which its repairs are over."""
    times = [mean_time(mode.repair) for subsystem in plant.subsystems for mode in subsystem.failure_modes]
    return Fraction(2) ** int(np.log2(16 * max((time for time in times if time and time < np.inf), default=1)))


def _course(context: Context, joint: Joint, earned: np.ndarray, with_curve: bool) -> Course:
    if context.query.times is None:
        return courses.in_long_run(joint.dated(), with_sink(earned), _any_period(joint.part))
    return courses.over_time(joint.dated(), with_sink(earned), context.times, with_curve)


def estimate_of(value: np.ndarray, followed: list[Course], scale: Any = 1.0) -> Estimate:
    """With the errors of the parts. `scale` is how large it could be."""
    relative = sum(course.accuracy.relative for course in followed)
    absolute = sum(course.absolute for course in followed)
    margin, kind = relative * value + absolute * scale, max(course.accuracy.kind for course in followed)
    return Estimate(value, value - margin, value + margin, kind, (NAME,), relative + absolute)


def _combined(context: Context, reading: _Reading, followed: list[Course], summed: bool) -> dict[Quantity, Estimate]:
    """The `followed` have the reading's rewards."""
    times, seconds = context.query.times, seconds_allowed(context.settings)
    curves = [course.curve for course in followed if course.curve]
    if times is None:
        by_part = zip(curves, followed, strict=True)
        parts = [
            products.Periodic(curve, course.period) if course.period else curve.means() for curve, course in by_part
        ]
        values, errors = (column[:, None] for column in products.average(reading.product, parts, seconds / 6))
    elif summed and times[-1]:
        values, errors = products.integrals(reading.product, curves, times, seconds)
    else:
        values = reading.product([course.values.T for course in followed]) * (not summed)
        errors = np.zeros(values.shape)
    span = times if summed and times is not None else 1.0
    # A flow is off by the errors of the chances times the fastest flow out of any state of each part.
    fastest = sum(float(earned.sum(axis=1).max()) for earned in reading.rewards) - len(reading.rewards)
    found = {}
    for row, name in enumerate(reading.names):
        has_labels = name == LEVELS or isinstance(name, Loss)
        value, error = (numbers[row : None if has_labels else row + 1] for numbers in (values, errors))
        scale = span * (fastest if _meaning(name)[1] in ("failing", "spending") else 1)
        if (error.sum(axis=0) > LARGEST_ERROR * value.sum(axis=0)).any():
            raise NotApplicable("the periods of the calendar have no common multiple that is short enough")
        estimate = estimate_of(value, followed, scale)
        if error.any():
            share = float(np.max(error / np.maximum(value, np.maximum(span, 1e-300))))
            estimate = replace(estimate.widened(error), kind=ErrorKind.ESTIMATE, error=estimate.error + share)
        found[name] = replace(estimate, labels=reading.labels()) if has_labels else estimate
    return found


def _of_signal(context: Context, signal: Signal, names: list[Quantity]) -> dict[Quantity, Estimate | NotApplicable]:
    """Each part is followed once, with the rewards of all readings side by side."""
    plant, is_long_run = context.plant, context.query.times is None
    joints = [
        Joint(part, signal, seconds_allowed(context.settings), is_long_run) for part in splitting.split(plant, False)
    ]
    answers: dict[Quantity, Estimate | NotApplicable] = {}
    readings = []
    for summed in (False, True):
        means: list[Quantity] = [name for name in names if is_summed(name) == summed and not isinstance(name, Loss)]
        readings += [(reading, summed) for reading in _readings(plant, joints, means)]
    losses = [name for name in names if isinstance(name, Loss)]
    try:
        # All or none, since another method would give them with other rows.
        for loss, shares in [(loss, Shares(plant, joints, _meaning(loss)[0], loss)) for loss in losses]:
            readings.append((_Reading([loss], shares, shares.rewards, partial(tuple, shares.labels)), loss.summed))
    except NotApplicable as declined:
        answers |= dict.fromkeys(losses, declined)
    if not readings:
        return answers
    by_part = [[reading.rewards[number] for reading, _ in readings] for number in range(len(joints))]
    with_curve = any(summed for _, summed in readings)
    followed = [
        _course(context, joint, np.hstack(earned), with_curve) for joint, earned in zip(joints, by_part, strict=True)
    ]
    ends = [np.cumsum([0, *(some.shape[1] for some in earned)]) for earned in by_part]
    for number, (reading, summed) in enumerate(readings):
        own = [course.of(slice(*columns[number : number + 2])) for course, columns in zip(followed, ends, strict=True)]
        answers |= _combined(context, reading, own, summed)
    if isinstance(alive := answers.get("stuck"), Estimate):
        is_known = all(course.has_one_class for course in followed)
        stuck = Estimate.within((alive.value == 0).astype(float))
        answers["stuck"] = stuck if is_known else NotApplicable("a part has more than one long run")
    return answers


def _spending(context: Context, name: Quantity) -> Estimate:
    """A sum over the units, each of which is a Markov chain by itself."""
    plant, times = context.plant, context.query.times
    total = Estimate.within(np.array([[cost_of_shutdowns(plant)]]))
    if times is not None:
        total = Estimate.within(spent_on_shutdowns(plant, times)[None])
    for part in splitting.split(plant, False):
        for number, member in enumerate(members_of(part)):
            if not any(mode.failure_cost for mode in member.unit.modes):
                continue
            if part.shocks:
                raise NotApplicable("the costs of failures by a shock are not counted for voted groups")
            joint = Joint(part, views.cost_rate, seconds_allowed(context.settings), times is None, alone=number)
            rates = np.concatenate(
                [joint.signals()[number] * (number not in regime.out) for regime in joint.schedule.regimes]
            )
            earned = np.column_stack([np.ones(len(rates)), rates])
            reading = _Reading([name], lambda means: means[0][1:], [earned])
            own = _combined(context, reading, [_course(context, joint, earned, True)], times is not None)[name]
            total = estimates.of_formula(lambda terms: sum(terms.values()), {"others": total, "own": own})
    return total


def solve(context: Context, wanted: list[Quantity]) -> Answers:
    require_voted_groups(context.plant)
    answers: dict[Quantity, Estimate | NotApplicable] = {}
    by_signal: dict[Signal, list[Quantity]] = {}
    for name in wanted:
        is_cost = rewards.integrand(name) == "spending"
        by_signal.setdefault(views.cost_rate if is_cost else _meaning(name)[0].signal, []).append(name)
    for signal, names in by_signal.items():
        try:
            if signal is views.cost_rate:
                answers[names[0]] = _spending(context, names[0])
            else:
                answers |= _of_signal(context, signal, [*names, *["busy"] * ("call_outs" in names)])
        except (NotApplicable, NotConverged) as declined:
            answers |= dict.fromkeys(names, NotApplicable(str(declined)))
    if isinstance(ends := answers.get("call_outs"), Estimate) and isinstance(busy := answers["busy"], Estimate):
        # Work has begun as often as it has ended, and once more if it is under way, unless it was so at time 0.
        at_first = any(one.starts_failed and not one.unit.modes[0].for_good for one in members_of(context.plant))
        answers["call_outs"] = estimates.of_formula(lambda terms: sum(terms.values()) - at_first, {0: ends, 1: busy})
    return {name: answers[name] for name in wanted}
