"""Whether conditions on measures hold, as `require` and `--subject-to` write them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import SolveError
from availsim.expressions.evaluate import apply, bounds, evaluate
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.methods import formulas, measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.methods.settings import Settings
from availsim.model.plant import Plant

# A measure, and its time or None for the long run.
Reading = tuple[str, float | None]

_ROUNDING = 1e-14
# Limits that are closer to a value than this share of it count as the value, so that `>= 0.75` holds for 3/4.
_NEGLIGIBLE = 1e-8
# The precisions that are tried in turn, as multiples of the one asked for.
_EFFORTS = (1, 1 / 4, 1 / 16)
# A first look is this many times rougher.
_ROUGH, _ROUGHEST = 8, 0.5


class RequirementResult(NamedTuple):
    """For each point: 1 if it holds, 0 if not, NaN if that can't be said; and by how much, above 0 if it holds."""

    condition: Value
    holds: np.ndarray
    margin: np.ndarray
    estimates: dict[Reading, Estimate]
    why_unknown: str


class _Known(NamedTuple):
    """`reasons` say why a reading has no finite value."""

    estimates: dict[Reading, Estimate]
    reasons: dict[Reading, str]

    def cautious(self) -> _Known:
        return self._replace(estimates={reading: estimate.cautious() for reading, estimate in self.estimates.items()})


def names_read(conditions: Sequence[Value], time: float | None) -> list[str]:
    return list(dict.fromkeys(name for condition in conditions for name, when in condition.reads if when == time))


def judge(
    plant: Plant,
    conditions: Sequence[Value],
    settings: Settings,
    points: int = 1,
    solved: Mapping[float | None, Results] | None = None,
    is_last_look: bool = True,
) -> list[RequirementResult]:
    """A condition holds or fails only if it does so for all values within the limits of its measures.

    `solved` has, for some times, all that the conditions read then.
    """
    known = _readings(plant, conditions, settings, points, solved or {})
    return [_result(condition, *(known if is_last_look else known.cautious()), points) for condition in conditions]


def _readings(
    plant: Plant, conditions: Sequence[Value], settings: Settings, points: int, solved: Mapping[float | None, Results]
) -> _Known:
    known = _Known({}, {})
    for time in dict.fromkeys(when for condition in conditions for _, when in condition.reads):
        names = names_read(conditions, time)
        question = Question(names, None if time is None else np.array([time]), settings)
        try:
            results = solved.get(time) or measuring.measure(plant, question, points)
        except SolveError as error:
            known.estimates.update({(name, time): Estimate.unknown(points, 1) for name in names})
            known.reasons.update({(name, time): str(error) for name in names})
            continue
        known.reasons.update({(name, time): f"{name} is {note}" for name, note in results.notes.items()})
        for name in names:
            estimate = results.estimates[name]
            is_sharp = reach(plant, name, estimate) <= _NEGLIGIBLE
            is_sharp |= estimate.margin <= 100 * _ROUNDING * np.abs(estimate.value)
            low, high = (np.where(is_sharp, estimate.value, limit) for limit in (estimate.low, estimate.high))
            known.estimates[name, time] = replace(estimate, low=low, high=high)
    return known


def reach(plant: Plant, name: str, estimate: Estimate) -> np.ndarray:
    """The precision that the estimate of this measure has."""
    return formulas.reach(estimate, measuring.declared(plant, name).unit == "probability")


def roughly(settings: Settings) -> Settings:
    return replace(settings, precision=min(_ROUGH * settings.precision, _ROUGHEST))


def decide(plant: Plant, conditions: Sequence[Value], settings: Settings) -> list[RequirementResult]:
    """As `judge`, but with no more work than it takes: roughly at first, and ever finer while a condition is open."""
    results: dict[Value, RequirementResult] = {}
    undecided = list(conditions)
    precisions = [roughly(settings).precision, *(settings.precision * effort for effort in _EFFORTS)]
    while undecided:
        precision = precisions.pop(0)
        known = _readings(plant, undecided, replace(settings, precision=precision), 1, {})
        reaches = {
            reading: float(reach(plant, reading[0], estimate).max())
            for reading, estimate in known.estimates.items()
            if estimate.shows_limits
        }
        # What has met a finer precision already would come out the same again, and so would what ran out of work.
        widest = max((its_reach for its_reach in reaches.values() if its_reach <= precision), default=0.0)
        precisions = [finer for finer in precisions if finer < widest]
        for condition in list(undecided):
            results[condition] = _result(condition, *known, 1)
            can_narrow = precisions and any(0 < reaches.get(reading, 0.0) <= precision for reading in condition.reads)
            if not (can_narrow and np.isnan(_result(condition, *known.cautious(), 1).holds[0])):
                undecided.remove(condition)
    return [results[condition] for condition in conditions]


def _result(
    condition: Value, estimates: Mapping[Reading, Estimate], reasons: Mapping[Reading, str], points: int
) -> RequirementResult:
    read = {reading: estimates[reading] for reading in condition.reads}
    holds = np.broadcast_to(_truth(condition.tree, read), (points, 1))[:, 0]
    margin = np.broadcast_to(margin_of(condition.tree, lambda reading: read[reading].value), (points, 1))[:, 0]
    why = [reasons[reading] for reading in read if reading in reasons]
    for reading, estimate in read.items():
        if estimate.margin.any():
            limits = f"{_number(estimate.low[0, 0])} and {_number(estimate.high[0, 0])}"
            more = "; a higher --max-events or a finer --precision narrows that" if estimate.shows_limits else ""
            why.append(f"{label(reading)} is only known to lie between {limits}{more}")
    return RequirementResult(condition, holds, margin, read, why[0] if why else "a value is undefined")


def _truth(tree: Tree, estimates: Mapping[Reading, Estimate]) -> Any:
    """1, 0, or NaN where the limits leave it open."""
    if tree.op in ("and", "or"):
        truths = np.array(np.broadcast_arrays(*(_truth(arg, estimates) for arg in tree.args)))
        deciding = float(tree.op == "or")
        return np.where((truths == deciding).any(axis=0), deciding, truths.max(axis=0))
    if tree.op == "not":
        return 1 - _truth(tree.args[0], estimates)
    if tree.op == "if":
        if_so, condition, if_not = (_truth(arg, estimates) for arg in tree.args)
        return np.where(if_so == if_not, if_so, apply(tree, [if_so, condition, if_not]))
    at_value = np.abs(np.sign(evaluate(tree, lambda reading: estimates[reading].value, _ROUNDING)))
    readings = [node.value for node in tree.walk() if node.op == "variable"]
    is_sharp = reduce(np.logical_and, (estimates[reading].margin == 0 for reading in readings), np.True_)
    low, high = bounds(tree, lambda reading: (estimates[reading].low, estimates[reading].high))
    return np.where(is_sharp, at_value, np.where(low == high, np.abs(np.sign(low)), np.nan))


def margin_of(tree: Tree, lookup: Callable[[Any], Any]) -> Any:
    if tree.op in ("and", "or"):
        return reduce(np.minimum if tree.op == "and" else np.maximum, (margin_of(arg, lookup) for arg in tree.args))
    if tree.op == "not":
        return -margin_of(tree.args[0], lookup)
    if tree.op != "compare":
        return np.where(evaluate(tree, lookup) != 0, 1.0, -1.0)
    sides = [np.clip(evaluate(arg, lookup), -1e300, 1e300) for arg in tree.args]
    margins = []
    for sign, left, right in zip(tree.value, sides, sides[1:], strict=False):
        gap = left - right
        margins.append({"<": -gap, ">": gap, "=": -np.abs(gap), "!": np.abs(gap)}[sign[0]])
    return reduce(np.minimum, margins)


def label(reading: Reading) -> str:
    name, time = reading
    return name if time is None else f"{name}({time:g})"


def _number(value: float, margin: float = 0.0) -> str:
    """With seven digits, more near 1, and none beyond the first of the margin."""
    if not np.isfinite(value):
        return "infinite" if np.isinf(value) else "undefined"
    digits, gap = 7, abs(1 - value)
    if 0 < gap < 1:
        digits += int(np.clip(-np.log10(gap) - 3, 0, 9))
    if value and 0 < margin < np.inf:
        digits = int(np.clip(np.floor(np.log10(abs(value))) - np.floor(np.log10(margin)) + 1, 1, digits))
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 7)}g}"


def in_words(estimates: Mapping[Reading, Estimate]) -> str:
    """Of the first point, such as "availability is 0.9394004"."""
    phrases = []
    for reading, estimate in estimates.items():
        margin = float(estimate.margin[0, 0])
        spread = f" ± {margin:.1g}" if estimate.shows_limits and 0 < margin < np.inf else ""
        phrases.append(f"{label(reading)} is {_number(float(estimate.value[0, 0]), margin)}{spread}")
    return " and ".join(phrases)
