"""Whether conditions on measures hold, as `require` and `--subject-to` write them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import SolveError
from availsim.expressions.evaluate import evaluate
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.methods import measuring
from availsim.methods.settings import Settings
from availsim.model.plant import Plant

# A measure, and its time or None for the long run.
Reading = tuple[str, float | None]
_ROUNDING = 1e-14
_NOTICEABLE = 1e-8


class Verdict(NamedTuple):
    """For each point: 1 if it holds, 0 if not, NaN if that can't be said; and by how much, above 0 if it holds."""

    condition: Value
    holds: np.ndarray
    margin: np.ndarray
    values: dict[Reading, np.ndarray]
    why_unknown: str


def judge(plant: Plant, conditions: Sequence[Value], settings: Settings, points: int = 1) -> list[Verdict]:
    by_time: dict[float | None, list[str]] = {}
    for name, time in dict.fromkeys(read for condition in conditions for read in condition.reads):
        by_time.setdefault(time, []).append(name)
    values: dict[Reading, np.ndarray] = {}
    errors: dict[Reading, float] = {}
    reasons: dict[Reading, str] = {}
    for time, names in by_time.items():
        try:
            measured = measuring.measure(plant, names, None if time is None else np.array([time]), settings, points)
        except SolveError as error:
            values |= {(name, time): np.full((points, 1), np.nan) for name in names}
            reasons |= {(name, time): str(error) for name in names}
            continue
        values |= {(name, time): own for name, own in measured.values.items()}
        notes = measuring.notes(measured.values, measured.missing)
        reasons |= {(name, time): f"{name} is {note}" for name, note in notes.items()}
        chances = [name for name in names if measuring.declared(plant, name).unit == "probability"]
        errors |= {(name, time): measured.error for name in chances if measured.error > _NOTICEABLE}

    def verdict(condition: Value) -> Verdict:
        def holds(nudge: int) -> np.ndarray:
            found = evaluate(condition.tree, lambda read: values[read] + nudge * errors.get(read, 0), _ROUNDING)
            return np.abs(np.sign(np.broadcast_to(found, (points, 1))[:, 0]))

        margin = np.broadcast_to(_margin(condition.tree, values.__getitem__), (points, 1))[:, 0]
        why = [reasons[read] for read in condition.reads if read in reasons]
        close = [errors[read] for read in condition.reads if read in errors]
        why += [f"the answer lies within its error, {error:.1g}, of the bound" for error in close]
        own = {read: values[read][:, 0] for read in condition.reads}
        settled = np.where(holds(-1) == holds(1), holds(0), np.nan)
        return Verdict(condition, settled, margin, own, [*why, "a value is undefined"][0])

    return [verdict(condition) for condition in conditions]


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


def in_words(values: dict[Reading, Any]) -> str:
    """Such as "availability is 0.9394004"."""

    def number(value: float) -> str:
        digits = 7 + int(np.clip(-np.log10(abs(1 - value)) - 3, 0, 9)) if 0 < abs(1 - value) < 1 else 7
        return f"{value:.{digits}g}" if np.isfinite(value) else "infinite" if np.isinf(value) else "undefined"

    return " and ".join(f"{label(read)} is {number(float(np.ravel(own)[0]))}" for read, own in values.items())
