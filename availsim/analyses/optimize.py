"""The best values of some choices, under conditions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np

from availsim.analyses import points, requirement_results, tabulating
from availsim.analyses.optimizing.allocation import WANTED
from availsim.analyses.optimizing.search import Search
from availsim.analyses.optimizing.trials import Point, Trials
from availsim.analyses.sweep import read_axes
from availsim.analyses.table import Column, Table
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import Place, SolveError, UsageError, problem
from availsim.base.words import plural
from availsim.base.workers import Workers
from availsim.methods import estimates, measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question
from availsim.methods.settings import Settings
from availsim.reader import grids
from availsim.reader.grids import Axis, Grid
from availsim.reader.loading import LoadedPlant


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a search. `table` has the best choice so far."""

    def __init__(self, table: Table) -> None:
        super().__init__(f"the best so far is {table.to_records()[0]}")
        self.table = table


def optimize(
    plant: LoadedPlant,
    vary: Mapping[str, Grid],
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    subject_to: str | Iterable[str] = (),
    time: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
) -> Table:
    """One row: the best choice. A grid gives the values to choose from, and "low..high" a continuous choice.

    `to_dict()["proven"]` says whether it is proved that none is better, and `details["runners_up"]` lists the next
    best. After Ctrl-C, the KeyboardInterrupt has the best so far in its `table`, if a feasible one was found.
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
    settings = replace(Settings.of(method, precision, seed, full_chain, max_states, max_events), jobs=jobs)
    question, sign = Question(names, times, settings), 1 if maximize is None else -1
    workers = Workers(jobs or 1, scheduler)
    search = Search(Trials(plant, axes, question, conditions, sign, workers), seed)
    try:
        with workers:
            search.run()
    except KeyboardInterrupt:
        if not any(trial.score.feasible for trial in search.trials.tried.values()):
            raise
        raise Interrupted(_answer(search, is_stopped=True)) from None
    return _answer(search)


def _answer(search: Search, is_stopped: bool = False) -> Table:
    trials = search.trials
    plant, question = trials.plant, trials.question
    unknown = len(trials.undecided())
    ranked = [point for point in trials.best_first() if trials.tried[point].score.feasible]
    if not ranked:
        raise _nothing_feasible(search, unknown)
    others = ranked[1:WANTED] if len(ranked) > 1 else _others_tried(trials, ranked[0])
    doubts = ["The search was stopped before its end."] if is_stopped else []
    if search.why_not and not is_stopped:
        doubts.append(f"There is no proof, since {search.why_not}.")
    if close := _too_close_to_tell(trials, ranked[0], ranked[1:] or others):
        doubts.append(f"It can't be told apart from {close} of the runners-up; a finer --precision may tell.")
    if unknown:
        doubts.append(f"{unknown} could not be judged: {trials.why_unknown}.")
    proven = search.is_complete and not doubts
    remarks = [_verdict(search, proven), *doubts]
    if trials.conditions:
        remarks.append(f"Subject to {'; '.join(trials.conditions)}.")
    remarks += _at_an_end(trials, ranked[0])
    name, time = trials.goal
    title = f"{'Least' if trials.sign > 0 else 'Greatest'} {measuring.declared(plant, name).label.lower()}"
    title = (
        measuring.title(plant, title, time, [axis.name for axis in trials.axes])
        if plant.life or time is not None
        else title
    )
    # The states and the method are those of the best choice, and the error is the largest met on the way.
    best = trials.tried[ranked[0]].results
    if not (trials.is_approximate or is_stopped):
        best = points.evaluate(plant, trials.values(ranked[:1]), question, Workers())[0]
    fields = _rows(trials, ranked[:1])
    table = tabulating.table(plant, "optimize", title, best, fields, remarks=remarks, warnings=_left_out(search))
    method = "; ".join(filter(None, [", then ".join(search.methods), best.method]))
    table = replace(table, method=method, error=max(results.error for results in trials.solved))
    fields = _rows(trials, others) + _behind(trials, ranked[0], others)
    runners_up = replace(table, fields=fields, question="runners up", title="Runners-up", remarks=(), notes={})
    extras = {"proven": True} if proven else {"proven": False, "why_not_proven": " ".join(remarks[: 1 + len(doubts)])}
    return replace(table, details={"runners_up": runners_up}, extras=extras)


def _verdict(search: Search, proven: bool) -> str:
    if not proven:
        how = "that the search found" if search.by_parts else f"of {plural(len(search.trials.tried), 'choice')} tried"
        return f"Not proven: this is the best {how}."
    if not search.by_parts:
        return f"Proven: all {_count(search)} were tried."
    parts = len(search.by_parts.parts)
    return (
        f"Proven: the plant is {parts} parts in series, and their figures show that none of {_count(search)} is better."
    )


def _count(search: Search) -> str:
    count = search.combinations
    return plural(count, "choice") if count < 10**9 else f"{Decimal(count):.1e} choices".replace("+", "")


def _left_out(search: Search) -> list[str]:
    if not search.invalid:
        return []
    first = next(problem for problem in search.invalid[0].diagnostics if problem.level == "error")
    return [f"some choices give no valid plant, and are left out; for one, {first.message} ({first.place})"]


def _goal(trials: Trials, chosen: list[Point]) -> Estimate:
    return estimates.stacked([trials.tried[point].goal for point in chosen] or [Estimate.unknown(0, 1)])


def _too_close_to_tell(trials: Trials, best: Point, others: list[Point]) -> int:
    """How many of the others might be as good, for all that a truncated or simulated answer shows."""
    gap = estimates.difference(_goal(trials, others), _goal(trials, [best]))
    return int(((gap.low <= 0) & (gap.high >= 0) & (gap.low < gap.high)).sum()) if gap.shows_limits else 0


def _behind(trials: Trials, best: Point, others: list[Point]) -> list[Column]:
    """The difference from the best, where it has an interval of its own."""
    gap = estimates.difference(_goal(trials, others), _goal(trials, [best]))
    column = tabulating.heading(f"{trials.question.names[0]}_change", "Change from the best", kind="change")
    return tabulating.with_limits(column, gap) if gap.shows_limits else []


def _at_an_end(trials: Trials, best: Point) -> list[str]:
    top, bottom = [], []
    for axis, at_best in zip(trials.axes, trials.values([best]), strict=True):
        if isinstance(axis.values, tuple) or len(axis.values) < 2:
            continue
        value = at_best.values[0]
        if value == axis.values.max():
            top.append(axis.name)
        # Nothing lies below 0, and as a rule nothing below a count of 1.
        elif value == axis.values.min() and value != 0 and (axis.continuous or value != 1):
            bottom.append(axis.name)
    remarks = [f"At the top of its range: {', '.join(top)}. More may be better still, or may lack its cost."] * bool(
        top
    )
    return remarks + [f"At the bottom of its range: {', '.join(bottom)}. Less may be better still."] * bool(bottom)


def _others_tried(trials: Trials, best: Point) -> list[Point]:
    """With continuous choices alone: the best points that are not next to a better one."""
    chosen = [best]
    for point in sorted(trials.tried, key=lambda point: trials.tried[point].score.rank):
        is_apart = all(np.abs(np.subtract(point, other)).max() > 0.03 for other in chosen)
        if trials.tried[point].score.feasible and is_apart and len(chosen) < WANTED:
            chosen.append(point)
    return chosen[1:]


def _rows(trials: Trials, chosen: list[Point]) -> list[Column]:
    plant = trials.plant
    fields = [points.column(axis, plant.time_unit) for axis in trials.values(chosen)]
    for position, reading in enumerate(next(iter(trials.tried.values())).readings):
        name, time = reading
        estimate = estimates.stacked(
            [trials.tried[point].readings[reading] for point in chosen] or [Estimate.unknown(0, 1)]
        )
        column = tabulating.of_measure(plant, name, estimate)[0]
        if position and time is not None:
            column = column._replace(name=requirement_results.label(reading), label=f"{column.label} at t = {time:g}")
        elif position and name == trials.question.names[0]:
            span = "life" if plant.life else "long run"
            column = column._replace(name=f"{name}({span})", label=f"{column.label}, {span}")
        fields += tabulating.with_limits(column, estimate)
    return fields


def _in_words(axes: Iterable[Axis]) -> str:
    def value(axis: Axis) -> str:
        return axis.values[0] if isinstance(axis.values, tuple) else f"{axis.as_given[0]:g} {axis.own_unit[0]}".strip()

    return ", ".join(f"{axis.name} = {value(axis)}" for axis in axes)


def _nothing_feasible(search: Search, unknown: int) -> Exception:
    trials = search.trials
    if unknown:
        return SolveError(f"no choice is known to be feasible: {trials.why_unknown}")
    point = trials.best_first()[0]
    trial = trials.tried[point]
    condition = trials.conditions[int(np.argmin(trial.score.margins))]
    message = f"nothing is feasible: none of the {_count(search)} meets the conditions"
    if not search.is_complete:
        message = "nothing is feasible among the choices that were tried, though not all were"
    nearest = "the nearest" if search.is_complete and not search.by_parts else "the nearest found"
    hint = f"{nearest} is {_in_words(trials.values([point]))}, where {requirement_results.in_words(trial.readings)}"
    return problem("requirement-unmet", message, Place.option("--subject-to", condition), hint)
