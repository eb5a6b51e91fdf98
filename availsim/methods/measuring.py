"""From the names of measures to their values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import SolveError, UsageError, nearest
from availsim.compiler.model import Model
from availsim.compiler.rows import Rows
from availsim.compiler.status import Status
from availsim.methods.settings import Settings
from availsim.model.measures import ALIAS_HINTS, COMPLEMENTS, MEASURES, Measure
from availsim.model.plant import Plant
from availsim.reader.keys import SECTIONS, identifier
from availsim.reader.requirements import own_measure

Names = str | Iterable[str] | None
POWERS = {"time": 1, "rate": -1, "money": -1}

# A chance near 1 is taken from its complement, so that it is 1 only if that is too small to show.
_COMPLEMENTS = {MEASURES[name].figures[0]: MEASURES[other].figures[0] for name, other in COMPLEMENTS.items()}


def declared(plant: Plant, name: str) -> Measure:
    return MEASURES.get(name) or own_measure(name)


def choose(plant: Plant, names: Names, over_time: bool, defaults: Sequence[str] = ("all",)) -> list[str]:
    """The measures that `names` asks for: a list, a comma list, or "all"."""
    known = {identifier(name): name for name in (*MEASURES, *plant.measures)}
    served = [n for n in known.values() if (declared(plant, n).in_run if over_time else declared(plant, n).in_steady)]
    words = defaults if names is None else [names] if isinstance(names, str) else list(names)
    chosen: list[str] = []
    for word in (word.strip() for each in words for word in each.split(",")):
        name = known.get(identifier(word)) or known.get(identifier(word).lower())
        if name is None and word.lower() != "all":
            raise UsageError(f"unknown measure '{word}'; {ALIAS_HINTS.get(word.lower()) or nearest(word, served)}")
        if name is not None and name not in served:
            mend = "belongs to the long run: use `steady`" if over_time else "needs a time: use `run`, or give --t"
            raise UsageError(f"the measure '{name}' {mend}")
        chosen += served if name is None else [name]
    if not chosen:
        raise UsageError("no measure is asked for")
    return list(dict.fromkeys(chosen))


class Measured(NamedTuple):
    """`values` by (point, time); NaN for a measure that is `missing`, which says why."""

    values: dict[str, np.ndarray]
    missing: dict[str, str]
    error: float
    methods: list[str]
    states: int | None
    figures: dict[str, np.ndarray]
    relative: float = 0.0

    @property
    def method(self) -> str:
        return joined(self.methods)


def joined(methods: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(filter(None, methods)))
    return "; ".join(one for one in distinct if not any(one in other for other in set(distinct) - {one})) or "exact"


def measure(
    plant: Plant,
    names: Sequence[str],
    times: np.ndarray | None,
    settings: Settings,
    points: int = 1,
    also: Sequence[str] = (),
) -> Measured:
    """`also` names figures to get on the way."""
    # A simulation chooses its measures here too, and has no use for the solvers or for SciPy.
    from availsim.methods.solve import solve

    distinct, order = (None, np.zeros(1, int)) if times is None else np.unique(times, return_inverse=True)
    measures = {name: declared(plant, name) for name in names}
    wanted = [*(figure for each in measures.values() for figure in each.figures), *also]
    solution = solve(plant, [*wanted, *filter(None, map(_COMPLEMENTS.get, wanted))], distinct, points, settings)
    known: dict[str, Any] = dict(solution.figures)
    for name, complement in _COMPLEMENTS.items():
        if name in known and complement in known:
            known[name] = np.where(known[complement] < 0.5, 1 - known[complement], known[name])
    known |= {key: plant.economics[key].number if key in plant.economics else 0.0 for key in SECTIONS["economics"]}
    if "mean_availability" in names:
        known |= {"t": distinct, "starts_up": _starts_up(plant)}
    values, missing = {}, {name: solution.missing[name] for name in also if name in solution.missing}
    for name, each in measures.items():
        if reasons := [solution.missing[figure] for figure in each.figures if figure in solution.missing]:
            values[name], missing[name] = np.full((points, len(order)), np.nan), reasons[0]
            continue
        with np.errstate(all="ignore"):
            value = each.formula(known) if each.formula else known[each.figures[0]]
        # The papers' methods are shown as they come out, warts and all.
        if settings.method == "auto" and each.unit in ("probability", "time", "rate", "count"):
            value = np.clip(value, 0, 1 if each.unit == "probability" else np.inf)
        values[name] = np.broadcast_to(value, (points, order.max() + 1))[:, order]
    return Measured(
        values, missing, solution.error, solution.methods, solution.states, solution.figures, solution.relative
    )


def in_a_row(results: list[Measured]) -> Measured:
    """The points of several results, one after the other."""
    first = results[0]
    return first._replace(
        values={name: np.concatenate([each.values[name] for each in results]) for name in first.values},
        missing={name: why for each in results for name, why in each.missing.items()},
        error=max(each.error for each in results),
        relative=max(each.relative for each in results),
        methods=[method for each in results for method in each.methods],
        states=first.states if all(each.states == first.states for each in results) else None,
    )


def _starts_up(plant: Plant) -> bool:
    model = Model(plant)
    return bool(Status(model, Rows(model.initial()[:, None])).up[0])


def require_some(values: Mapping[str, np.ndarray], missing: Mapping[str, str]) -> None:
    if missing and all(name in missing and np.isnan(own).all() for name, own in values.items()):
        raise SolveError(next(iter(missing.values())))


def notes(values: Mapping[str, np.ndarray], missing: Mapping[str, str]) -> dict[str, str]:
    """Why each measure that is not finite somewhere is so."""
    never = "the plant may never fail, or only after more than 1e308"
    found = {}
    for name, own in values.items():
        if name in missing:
            found[name] = f"out of reach: {missing[name]}"
        elif np.isnan(own).any():
            found[name] = "undefined: in the long run the plant no longer fails, or it can stay failed for good"
        elif np.isinf(own).any():
            found[name] = f"infinite: {never if name == 'mttf' else 'in the long run the plant no longer fails'}"
    return found
