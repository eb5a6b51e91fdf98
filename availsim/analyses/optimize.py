"""The best values of some choices, under conditions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from availsim.analyses import points, requirement_results, tabulating
from availsim.analyses.points import Question
from availsim.analyses.search import Search
from availsim.analyses.sweep import read_axes
from availsim.analyses.table import Column, Table
from availsim.analyses.wording import plural
from availsim.base import limits
from availsim.base.diagnostics import Place, SolveError, UsageError, problem
from availsim.base.workers import Workers
from availsim.methods import measuring
from availsim.methods.settings import Settings, whole_number
from availsim.model.plant import Plant
from availsim.reader import grids
from availsim.reader.grids import Grid

_RUNNERS_UP = 5


def optimize(
    plant: Plant,
    vary: Mapping[str, Grid],
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    subject_to: str | Iterable[str] = (),
    time: float | str | None = None,
    seed: int = 1,
    jobs: int = 1,
    scheduler: str | None = None,
    full_chain: bool = False,
    max_states: int = limits.STATES,
) -> Table:
    """One row: the best choice. A grid gives the values to choose from, and "low..high" a continuous choice.

    `to_dict()["proven"]` says whether every choice was tried, and `details["runners_up"]` lists the next best.
    Raises PlantError, with the code "requirement-unmet", if no choice meets the conditions.
    """
    if (maximize is None) == (minimize is None):
        raise UsageError("give one of --maximize and --minimize")
    whole_number("--seed", seed, 0, 2**32 - 1)
    times = None if time is None else np.array([grids.read_time(time, plant)])
    names = measuring.choose(plant, maximize or minimize or "", times is not None)
    if len(names) > 1:
        raise UsageError("optimize takes one measure; bound the others with --subject-to")
    conditions = [subject_to] if isinstance(subject_to, str) else list(subject_to)
    axes = read_axes(plant, vary, names, ranges=True)
    question = Question(names, times, Settings(full_chain, max_states), conditions)
    with Workers(jobs, scheduler) as workers:
        search = Search(plant, axes, question, 1 if maximize is None else -1, workers)
        method = search.run(seed)
    unknown = sum(not trial.is_known for trial in search.tried.values())
    proven = method == "exhaustive search" and not unknown
    ranked = [point for point in search.best_first() if search.tried[point].feasible]
    if not ranked:
        raise _nothing_feasible(search, proven, unknown)

    tried = plural(len(search.tried), "choice")
    remarks = [f"Proven: all {tried} were tried." if proven else f"Not proven: this is the best of {tried} tried."]
    remarks += [f"{unknown} could not be judged: {search.why_unknown}."] * bool(unknown)
    remarks += [f"Subject to {'; '.join(conditions)}."] * bool(conditions)
    remarks += _at_the_top(search, ranked[0])
    best = points.evaluate(plant, search.values(ranked[:1]), question._replace(conditions=()), Workers())[0]
    error = max(each.error for each in search.solved)
    measured = best._replace(error=error, methods=[method, *best.methods])
    title = f"{'Least' if maximize is None else 'Greatest'} {measuring.declared(plant, names[0]).label.lower()}"
    title += "" if times is None else f" at t = {times[0]:g}"
    table = tabulating.table(plant, "optimize", title, measured, _rows(search, ranked[:1]), remarks=remarks)
    others = _rows(search, ranked[1 : 1 + _RUNNERS_UP] if len(ranked) > 1 else _others_tried(search, ranked[0]))
    runners_up = replace(table, fields=others, question="runners up", title="Runners-up", remarks=(), notes={})
    return replace(table, details={"runners_up": runners_up}, extras={"proven": proven})


def _at_the_top(search: Search, best: tuple[float, ...]) -> list[str]:
    pairs = zip(search.axes, search.values([best]), strict=True)
    numeric = [(axis, own) for axis, own in pairs if not isinstance(axis.values, tuple) and len(axis.values) > 1]
    names = [axis.name for axis, own in numeric if own.values[0] == max(axis.values)]
    return [f"At the top of its range: {', '.join(names)}. More may be better still, or may lack its cost."] * bool(
        names
    )


def _others_tried(search: Search, best: tuple[float, ...]) -> list[tuple[float, ...]]:
    """With continuous choices alone: the best points that are not next to a better one."""
    chosen = [best]
    for point in sorted(search.tried, key=lambda point: search.tried[point].rank):
        is_apart = all(np.abs(np.subtract(point, other)).max() > 0.03 for other in chosen)
        if search.tried[point].feasible and is_apart and len(chosen) <= _RUNNERS_UP:
            chosen.append(point)
    return chosen[1:]


def _rows(search: Search, chosen: list[tuple[float, ...]]) -> list[Column]:
    plant = search.plant
    fields = [points.column(axis, plant.time_unit) for axis in search.values(chosen)]
    for position, read in enumerate(next(iter(search.tried.values())).readings):
        own = tabulating.column(plant, read[0], np.array([search.tried[point].readings[read] for point in chosen]))
        if position and read[1] is not None:
            own = own._replace(name=requirement_results.label(read), label=f"{own.label} at t = {read[1]:g}")
        elif position and read[0] == search.question.names[0]:
            own = own._replace(name=f"{own.name}(long run)", label=f"{own.label}, long run")
        fields.append(own)
    return fields


def _nothing_feasible(search: Search, proven: bool, unknown: int) -> Exception:
    if unknown:
        return SolveError(f"no choice is known to be feasible: {search.why_unknown}")
    point = search.best_first()[0]
    trial = search.tried[point]
    condition = search.question.conditions[int(np.argmin(trial.margins))]
    choice = ", ".join(
        f"{axis.name} = {axis.values[0]:{'' if isinstance(axis.values, tuple) else 'g'}}"
        for axis in search.values([point])
    )
    count = plural(len(search.tried), "choice")
    message = f"nothing is feasible: none of the {count}{'' if proven else ' tried'} meets the conditions"
    hint = f"the nearest is {choice}, where {requirement_results.in_words(trial.readings)}"
    return problem("requirement-unmet", message, Place.option("--subject-to", condition), hint)
