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
from availsim.methods.measuring import Question
from availsim.methods.settings import Settings
from availsim.model.plant import Plant

# A measure, and its time or None for the long run.
Reading = tuple[str, float | None]

_ROUNDING = 1e-14
# Limits that are closer to a value than this share of it count as the value, so that `>= 0.75` holds for 3/4.
_NEGLIGIBLE = 1e-8
# The precisions that are tried in turn, as multiples of the one asked for.
_EFFORTS = (1, 1 / 4, 1 / 16)


class RequirementResult(NamedTuple):
    """For each point: 1 if it holds, 0 if not, NaN if that can't be said; and by how much, above 0 if it holds."""

    condition: Value
    holds: np.ndarray
    margin: np.ndarray
    estimates: dict[Reading, Estimate]
    why_unknown: str


def judge(plant: Plant, conditions: Sequence[Value], settings: Settings, points: int = 1) -> list[RequirementResult]:
    """A condition holds or fails only if it does so for all values within the limits of its measures."""
    by_time: dict[float | None, list[str]] = {}
    for name, time in dict.fromkeys(read for condition in conditions for read in condition.reads):
        by_time.setdefault(time, []).append(name)
    estimates: dict[Reading, Estimate] = {}
    reasons: dict[Reading, str] = {}
    for time, names in by_time.items():
        question = Question(names, None if time is None else np.array([time]), settings)
        try:
            results = measuring.measure(plant, question, points)
        except SolveError as error:
            estimates |= {(name, time): Estimate.unknown(points, 1) for name in names}
            reasons |= {(name, time): str(error) for name in names}
            continue
        reasons |= {(name, time): f"{name} is {note}" for name, note in results.notes.items()}
        for name, estimate in results.estimates.items():
            is_sharp = formulas.reach(estimate, measuring.declared(plant, name).unit == "probability") <= _NEGLIGIBLE
            is_sharp |= estimate.margin <= 100 * _ROUNDING * np.abs(estimate.value)
            low, high = (np.where(is_sharp, estimate.value, limit) for limit in (estimate.low, estimate.high))
            estimates[name, time] = replace(estimate, low=low, high=high)
    return [_result(condition, estimates, reasons, points) for condition in conditions]


def decide(plant: Plant, conditions: Sequence[Value], settings: Settings) -> list[RequirementResult]:
    """As `judge`, but works harder on a condition that a truncated or simulated answer leaves open."""
    results: dict[Value, RequirementResult] = {}
    undecided = list(conditions)
    for effort in _EFFORTS:
        precision = settings.precision * effort
        for result in judge(plant, undecided, replace(settings, precision=precision)):
            results[result.condition] = result
        undecided = [
            condition
            for condition in undecided
            if np.isnan(results[condition].holds[0])
            and any(_met_precision(estimate, precision) for estimate in results[condition].estimates.values())
        ]
    return [results[condition] for condition in conditions]


def _met_precision(estimate: Estimate, precision: float) -> bool:
    """One that did not has reached the limit on work, and would come out the same again."""
    return estimate.shows_limits and bool((estimate.margin <= precision * np.abs(estimate.value)).all())


def _result(
    condition: Value, estimates: Mapping[Reading, Estimate], reasons: Mapping[Reading, str], points: int
) -> RequirementResult:
    read = {reading: estimates[reading] for reading in condition.reads}
    holds = np.broadcast_to(_truth(condition.tree, read), (points, 1))[:, 0]
    margin = np.broadcast_to(_margin(condition.tree, lambda reading: read[reading].value), (points, 1))[:, 0]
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


def _margin(tree: Tree, lookup: Callable[[Any], Any]) -> Any:
    if tree.op in ("and", "or"):
        return reduce(np.minimum if tree.op == "and" else np.maximum, (_margin(arg, lookup) for arg in tree.args))
    if tree.op == "not":
        return -_margin(tree.args[0], lookup)
    if tree.op != "compare":
        return np.where(evaluate(tree, lookup) != 0, 1.0, -1.0)
    sides = [np.clip(evaluate(arg, lookup), -1e300, 1e300) for arg in tree.args]
    margins = []
    for sign, left, right in zip(tree.value, sides, sides[1:], strict=False):
        # Near 1, what matters is the distance from 1.
        size = np.minimum(np.abs(left) + np.abs(right), np.abs(1 - left) + np.abs(1 - right)) + 1e-300
        gap = (left - right) / size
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
