"""From the names of measures to their estimates."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from availsim.base.diagnostics import SolveError, UsageError, nearest
from availsim.base.names import identifier
from availsim.methods import choice, estimates, formulas
from availsim.methods.chain import state_count
from availsim.methods.chain.cache import ChainCache
from availsim.methods.estimates import Estimate
from availsim.methods.formulas import declared
from availsim.methods.method import Context, Effort, Query
from availsim.methods.settings import Settings
from availsim.model.measures import ALIAS_HINTS, MEASURES, Measure, measures_of, why_not_over_a_life
from availsim.model.plant import Plant
from availsim.model.quantities import Quantity, integral_of, integrand_of, is_summed
from availsim.solvers.accuracy import ErrorKind

Names = str | Iterable[str] | None
POWERS = {"time": 1, "rate": -1, "money": -1}
_DEFAULT_TARGETS = ("unavailability", "production")


def by_name(names: Names) -> bool:
    """Whether the user named the measures."""
    return names is not None and "all" not in ([names] if isinstance(names, str) else names)


def choose(plant: Plant, names: Names, over_time: bool, defaults: Sequence[str] = ("all",)) -> list[str]:
    """The measures that `names` asks for: a list, a comma list, or "all". Unless `over_time`, a life is judged."""
    measures = measures_of(plant.measures, plant.parameters, plant.formulas)
    served = [name for name, measure in measures.items() if not _why_not_served(plant, measure, over_time)]
    spelt = {identifier(name): name for name in (*MEASURES, *measures)}
    words = defaults if names is None else [names] if isinstance(names, str) else list(names)
    chosen: list[str] = []
    for word in (word.strip() for text in words for word in text.split(",")):
        name = spelt.get(identifier(word)) or spelt.get(identifier(word).lower())
        if name is None and word.lower() != "all":
            raise UsageError(f"unknown measure '{word}'; {ALIAS_HINTS.get(word.lower()) or nearest(word, served)}")
        if name is None:
            chosen += [name for name in served if _is_usual(plant, measures[name])]
            continue
        if why := _why_not_served(plant, declared(plant, name), over_time):
            raise UsageError(f"the measure '{name}' {why}")
        chosen.append(name)
    if not chosen:
        raise UsageError("no measure is asked for")
    return list(dict.fromkeys(chosen))


def _is_usual(plant: Plant, measure: Measure) -> bool:
    return not measure.only_by_name or bool(measure.usual_with and getattr(plant, measure.usual_with))


def _why_not_served(plant: Plant, measure: Measure, over_time: bool) -> str:
    if over_time:
        return "" if measure.in_run else "belongs to the long run: use `steady`"
    if plant.life:
        return why_not_over_a_life(measure)
    if measure is MEASURES["npv"]:
        return "needs a time: give --t, or write a 'life' in the file and leave out --long-run; `steady` has no time"
    return "" if measure.in_steady else "needs a time: use `run`, or give --t"


def title(plant: Plant, what: str, time: float | None, varied: Iterable[str] = ()) -> str:
    """Of an analysis at a time, or else of the plant's life or its long run."""
    if time is not None:
        return f"{what} at t = {time:g}"
    if "life" in map(str.strip, varied):
        return f"{what}, over each life"
    if not plant.life:
        return f"{what}, long run"
    length, unit = (plant.life / plant.year, "year") if plant.life >= plant.year else (plant.life, plant.time_unit)
    return f"{what}, over a life of {length:g} {unit}{'' if length == 1 else 's'}"


class Question(NamedTuple):
    """`times` may come in any order, and are None for the plant's life, or if it has none for the long run.

    The precision governs the measures if they are `named`, and else unavailability and production.
    `also` has further quantities to get on the way. `like` and `averages` are as in Query. An average of a
    quantity stands under its own name.
    """

    names: Sequence[str]
    times: np.ndarray | None
    settings: Settings
    named: bool = True
    per_period: bool = False
    also: Sequence[Quantity] = ()
    like: Effort | None = None
    averages: bool = False


class Results(NamedTuple):
    """`estimates` has each measure, NaN where it is `missing`; `missing` says why, for the quantities in `also` too."""

    estimates: dict[str, Estimate]
    missing: dict[Quantity, str]
    states: int | None
    quantities: dict[Quantity, Estimate]
    warnings: tuple[str, ...] = ()
    effort: Effort | None = None

    @property
    def values(self) -> dict[str, np.ndarray]:
        return {name: estimate.value for name, estimate in self.estimates.items()}

    @property
    def _sources(self) -> list[Estimate]:
        return [*self.quantities.values(), *self.estimates.values()]

    @property
    def method(self) -> str:
        """For people to read. Of names that differ only in their counts it keeps the largest."""
        by_wording: dict[str, str] = {}
        for name in dict.fromkeys(name for estimate in self._sources for name in estimate.methods if name):
            wording = re.sub(r"\d[\d,]*", "", name)
            by_wording[wording] = max(by_wording.get(wording, ""), name, key=lambda text: (len(text), text))
        names = list(by_wording.values())
        return "; ".join(name for name in names if not any(f"({name})" in other for other in names)) or "exact"

    @property
    def error(self) -> float:
        return float(max((estimate.error for estimate in self._sources), default=0.0))

    @property
    def kind(self) -> ErrorKind:
        return max((estimate.kind for estimate in self._sources), default=ErrorKind.ROUNDING)

    @property
    def notes(self) -> dict[str, str]:
        """Why each measure that is not finite somewhere is so."""
        notes = {}
        for name, estimate in self.estimates.items():
            is_unbounded = ~np.isfinite(estimate.value)
            if name in self.missing:
                notes[name] = f"out of reach: {self.missing[name]}"
            elif name not in MEASURES and is_unbounded.any():
                notes[name] = "undefined: its formula divides by zero, or reads a measure that is not finite"
            elif estimate.kind is ErrorKind.CONFIDENCE and is_unbounded.any():
                notes[name] = "unknown: no plant failure was seen in the simulation"
            elif np.isnan(estimate.value).any():
                notes[name] = "undefined: in the long run the plant no longer fails, or it can stay failed for good"
            elif is_unbounded.any() and name == "mttf":
                notes[name] = "infinite: the plant may never fail, or only after more than 1e308"
            elif is_unbounded.any():
                notes[name] = "infinite: in the long run the plant no longer fails"
            elif np.isinf(estimate.margin).any():
                notes[name] = "too few histories showed a change to bound it"
        return notes

    def require_some(self) -> None:
        """Raises SolveError if no measure has a value anywhere."""
        if all(name in self.missing and np.isnan(value).all() for name, value in self.values.items()) and self.missing:
            raise SolveError(next(iter(self.missing.values())))


def measure(plant: Plant, question: Question, points: int = 1, chains: ChainCache | None = None) -> Results:
    """`chains` may hold those of another plant with which this one shares parts."""
    if question.times is None and plant.life:
        question = question._replace(times=np.array([plant.life]), averages=True)
    times, order = None, np.zeros(1, int)
    if question.times is not None:
        times, order = np.unique(question.times, return_inverse=True)
    measures = {name: declared(plant, name) for name in question.names}
    targets = list(measures.values()) if question.named else [MEASURES[name] for name in _DEFAULT_TARGETS]
    query = Query(times, question.per_period, tuple(targets), question.named, question.like, question.averages)
    context = Context(plant, points, query, question.settings, chains or ChainCache(points, question.settings))
    needs = {name: formulas.quantities_for(measure, plant, query) for name, measure in measures.items()}
    also = {name: integral_of(name) if query.averages else name for name in question.also}
    solution = choice.solve(context, [*(quantity for needed in needs.values() for quantity in needed), *also.values()])
    missing = {name: solution.missing[solved] for name, solved in also.items() if solved in solution.missing}
    results = {}
    for name, measure in measures.items():
        if reasons := [solution.missing[quantity] for quantity in needs[name] if quantity in solution.missing]:
            missing[name] = reasons[0]
        estimate = formulas.estimate_of(measure, solution.estimates, context) or Estimate.unknown(1, order.max() + 1)
        # A value that is the same at every point of a batch may have one row.
        rows = np.arange(points) % len(estimate.value)
        results[name] = estimate.rows(rows).mapped(lambda numbers: numbers[..., order])
    states = state_count.of_full_chain(plant, context.chains)
    known = solution.estimates
    if query.averages:
        known = known | {
            integrand_of(name): total.scaled(1 / query.spans) for name, total in known.items() if is_summed(name)
        }
    return Results(results, missing, states, known, tuple(dict.fromkeys(context.warnings)), context.effort)


def in_a_row(results: Sequence[Results]) -> Results:
    """The points of several results, one after the other."""
    first = results[0]
    return Results(
        {name: estimates.stacked([result.estimates[name] for result in results]) for name in first.estimates},
        {name: why for result in results for name, why in result.missing.items()},
        first.states if all(result.states == first.states for result in results) else None,
        {},
        tuple(dict.fromkeys(warning for result in results for warning in result.warnings)),
        first.effort,
    )
