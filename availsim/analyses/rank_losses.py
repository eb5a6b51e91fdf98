"""What to fix first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses import sensitivity, tabulating
from availsim.analyses.points import Question
from availsim.analyses.table import Column, Table, text_column
from availsim.base import limits, progress
from availsim.base.diagnostics import SolveError, UsageError
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.methods import measuring
from availsim.methods.chain_cache import Built
from availsim.methods.measuring import Measured
from availsim.methods.settings import Settings
from availsim.methods.solve import Solution, solve
from availsim.model.plant import Plant, Stages, States, Subsystem
from availsim.reader import grids
from availsim.reader.keys import RATE

BY = ("subsystem", "parameter", "state")


def rank(
    plant: Plant,
    by: str = "subsystem",
    *,
    measure: str | None = None,
    time: float | str | None = None,
    full_chain: bool = False,
    max_states: int = limits.STATES,
) -> Table:
    """Most important first; in the long run, or at `time`.

    By "subsystem" or "state": the shares of downtime and of lost production. By "parameter": the derivative
    and elasticity of `measure`, which is availability by default.
    """
    if by not in BY:
        raise UsageError(f"rank goes by one of {', '.join(BY)}")
    if measure is not None and by != "parameter":
        raise UsageError("--measure is for --by parameter; subsystems and states are ranked by downtime")
    times = None if time is None else np.array([grids.read_time(time, plant)])
    names = measuring.choose(plant, measure, times is not None, ["availability"])
    if len(names) > 1:
        raise UsageError("rank takes one measure")
    question = Question(names, times, Settings(full_chain, max_states))
    table = _by_parameter(plant, question) if by == "parameter" else _by_blame(plant, question, by == "state")
    return replace(table, title=table.title + (", long run" if times is None else f", at t = {times[0]:g}"))


def _sorted(fields: list[Column], *importance: np.ndarray) -> list[Column]:
    # Rounding keeps the order of the file among equals.
    keys = [[-float(f"{value:.7g}") for value in np.nan_to_num(own, nan=-1)] for own in reversed(importance)]
    order = np.lexsort(keys)
    return [column._replace(values=column.values[order]) for column in fields]


def _by_parameter(plant: Plant, question: Question) -> Table:
    differences = sensitivity.Differences(plant, question)
    name, known = question.names[0], sensitivity.inputs(plant)
    base = differences.base.values[name][0, 0]
    if not np.isfinite(base):
        raise SolveError(f"{name} is {measuring.notes(differences.base.values, {})[name]}, so it has no derivative")
    found = differences.derivatives(known)
    values = np.array([each.value for each in known if each.name in found], float)
    derivatives = np.array([found[each.name] for each in known if each.name in found], float)
    elasticities = derivatives * values / base + 0.0 if base else np.full(len(values), np.nan)
    fields = [
        text_column("parameter", "Parameter", [each.name for each in known if each.name in found]),
        Column("value", "Value", values, key=True),
        Column("derivative", "Derivative", derivatives, kind="change"),
        Column("elasticity", "Elasticity", elasticities, kind="change"),
    ]
    notes = {"derivative": f"undefined where {name} has a step or a corner"} if np.isnan(derivatives).any() else {}
    notes |= {"elasticity": notes.get("derivative", f"undefined: {name} is 0")} if np.isnan(elasticities).any() else {}
    remarks = [f"Elasticity: the percent change in {name} for a rise of 1% in the parameter."]
    if left_out := [each.name for each in known if each.name not in found]:
        remarks.append(f"Left out, since they can't be changed a little by themselves: {', '.join(left_out)}.")
    title = f"Effect of each parameter on {measuring.declared(plant, name).label.lower()}"
    fields = _sorted(fields, np.abs(elasticities), np.abs(derivatives))
    return tabulating.table(plant, "rank", title, differences.base, fields, notes=notes, remarks=remarks)


def _by_blame(plant: Plant, question: Question, by_state: bool) -> Table:
    _, times, settings, _ = question
    built: Built = {}
    figure = "state shares" if by_state else "shares"
    solution = solve(plant, ["down", figure], times, 1, settings, built)
    if figure in solution.missing and (by_state or "down" in solution.missing):
        raise SolveError(solution.missing[figure])
    names = {subsystem.id: subsystem.name for subsystem in plant.subsystems}
    amounts = {tuple(key.split("\0")): max(own[0, 0], 0) for key, own in solution.figures.items() if "\0" in key}
    rows = [(name, "") for name in names]
    if by_state:
        rows = [(name, state) for (kind, name, state), own in amounts.items() if kind == "lost" and name and own]
    fields = [text_column("subsystem", "Subsystem", [names[name] for name, _ in rows])]
    fields += [text_column("state", "State", [state for _, state in rows])] * by_state
    notes = {}
    for kind, name, label in (
        ("downtime", "downtime_share", "Share of downtime"),
        ("lost", "lost_production_share", "Share of lost production"),
    ):
        total = sum(own for key, own in amounts.items() if key[0] == kind)
        shares = np.array([amounts[kind, *row] / total if total else np.nan for row in rows], float)
        fields.append(Column(name, label, shares, kind="share"))
        if not total:
            notes[name] = (
                f"out of reach: {solution.missing[figure]}"
                if figure in solution.missing
                else "undefined: there is none"
            )
    importance = [column.values for column in fields[-2:]]
    if not by_state:
        gains, solution = _gains(plant, question, solution, built)
        fields.append(Column("gain_if_perfect", "Availability gained if it never failed", gains, kind="change"))
        importance.append(gains)
        notes |= {"gain_if_perfect": f"out of reach: {solution.missing['down']}"} if np.isnan(gains).any() else {}
    measured = Measured({}, {}, solution.error, solution.methods, solution.states, {})
    title = f"What to fix first, by {'state' if by_state else 'subsystem'}"
    return tabulating.table(plant, "rank", title, measured, _sorted(fields, *importance), notes=notes)


def _gains(plant: Plant, question: Question, base: Solution, built: Built) -> tuple[np.ndarray, Solution]:
    gains = np.full(len(plant.subsystems), np.nan)
    for position, subsystem in enumerate(plant.subsystems):
        improved = tuple(_perfect(each) if each is subsystem else each for each in plant.subsystems)
        with progress.step_of("Making each subsystem perfect", position, len(gains)):
            own = solve(
                replace(plant, subsystems=improved), ["down"], question.times, 1, question.settings, dict(built)
            )
        base = base._replace(error=max(base.error, own.error), missing=base.missing | own.missing)
        if "down" in own.figures and "down" in base.figures:
            gains[position] = base.figures["down"][0, 0] - max(own.figures["down"][0, 0], 0)
    return gains, base


def _perfect(subsystem: Subsystem) -> Subsystem:
    """It never fails, but keeps its planned maintenance. Written states stay in their best one."""
    form = subsystem.form
    never = Value(Tree("constant", (), 0.0), RATE, "failure_rate", "0", subsystem.place)
    if isinstance(form, States):
        best = int(np.argmax([min(state.capacity, 1) for state in form.states]))
        return replace(subsystem, form=form._replace(transitions=()), initial=(best,))
    if isinstance(form, Stages):
        stages = tuple(stage._replace(failure=never, repair=never) for stage in form.stages)
        return replace(subsystem, form=form._replace(stages=stages), initial=())
    units = tuple(unit._replace(failure=never, repair=never, standby_failure=None) for unit in form.units)
    maintenance = form.maintenance and form.maintenance._replace(success=None)
    form = form._replace(units=units, start_failure=None, maintenance=maintenance, spares=None)
    return replace(subsystem, form=form, initial=())
