"""For each subsystem, the plant's measures over a grid of its failure against its repair."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.analyses import points, sensitivity, tabulating
from availsim.analyses.table import Column, Table, text_column, unit_words
from availsim.base.diagnostics import UsageError, nearest
from availsim.base.names import identifier
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.base.workers import Workers
from availsim.methods import measuring
from availsim.methods.measuring import Names, Question
from availsim.methods.settings import Settings
from availsim.model.subsystems import Stages, States, Subsystem, Units
from availsim.model.timing import Distribution, Timing
from availsim.reader import grids, overrides
from availsim.reader.grids import Axis, Grid
from availsim.reader.loading import LoadedPlant, option
from availsim.reader.nodes import Scalar

_MULTIPLES = (0.5, 0.75, 1, 1.5, 2)
# The parameters that say how long a distribution's times are.
_SIZES = ("mean", "scale", "median", "value")


class _Matrix(NamedTuple):
    """Subsystems whose failure and repair are the same two parameters share one."""

    subsystems: list[str]
    failure: Axis
    repair: Axis


class _LeftOut(Exception):
    """Why a failure and its repair make no matrix."""


def matrices(
    plant: LoadedPlant,
    vary: Mapping[str, Grid] | None = None,
    times: Grid | None = None,
    measures: Names = None,
    settings: Settings | None = None,
    scheduler: str | None = None,
) -> Table:
    """A row for each cell. `parts` has each matrix as a sweep of two names, with its subsystem for a title.

    A name that is not in `vary` goes from half to twice its value. `notes` says what is left out, and why.
    """
    settings = settings or Settings()
    at = None if times is None else grids.read_times(times, plant)
    repeats = 1 if at is None else len(at)
    names = measuring.choose(plant, measures, at is not None, ["availability"])
    question = Question(names, at, settings, measuring.by_name(measures))
    found, left_out = _find(plant, vary or {})
    for matrix in found:
        grids.count_points([matrix.repair, matrix.failure], repeats * len(found))
    cells = [points.grid([matrix.repair, matrix.failure]) for matrix in found]
    with Workers(settings.jobs or 1, scheduler) as workers:
        results = measuring.in_a_row([points.evaluate(plant, axes, question, workers)[0] for axes in cells])
    results.require_some()

    sizes = [len(repair.values) * repeats for repair, _ in cells]
    titles = [", ".join(matrix.subsystems) for matrix in found]
    keys = [text_column("subsystem", "Subsystem", np.repeat(titles, sizes).tolist())]
    for role, axes in (("failure", [axes[1] for axes in cells]), ("repair", [axes[0] for axes in cells])):
        keys.append(text_column(f"{role}_input", role.title(), np.repeat([a.name for a in axes], sizes).tolist()))
        values = np.repeat(np.concatenate([axis.values for axis in axes]), repeats)
        keys.append(Column(f"{role}_value", "Value", values, key=True))
    figures = [] if at is None else [tabulating.time_column(plant, np.tile(at, sum(sizes) // repeats))]
    figures += tabulating.of_results(plant, results, question.named)
    title = (
        measuring.title(plant, "Failure against repair", None) if at is None else "Failure against repair, over time"
    )
    table = tabulating.table(plant, "matrices", title, results, [*keys, *figures])
    parts = []
    for title, axes, size, end in zip(titles, cells, sizes, np.cumsum(sizes), strict=True):
        varied = [_as_written(plant, axis, axis.name in (vary or {})).rows(np.arange(size) // repeats) for axis in axes]
        fields = [*varied, *(column.rows(slice(end - size, end)) for column in figures)]
        parts.append(replace(table, fields=fields, question="sweep", title=title))
    return replace(table, parts=parts, notes={**table.notes, **left_out}, remarks=list(_shared(found)))


def _as_written(plant: LoadedPlant, axis: Axis, is_given: bool) -> Column:
    """Multiples of `0.4/year` are round only in the unit that the file wrote."""
    column = points.column(axis, plant.time_unit)
    written = plant.literals.get(axis.name) or plant.scope.written.get(axis.name)
    last_word = re.search(r"[\d /]([A-Za-z]+)$", written.text) if written and not is_given else None
    if not (last_word and (unit := time_unit(last_word[1])) and axis.power):
        return column
    factor = (TIME_UNITS[plant.time_unit] / TIME_UNITS[unit]) ** axis.power
    return column._replace(values=column.values * factor, unit=unit_words(axis.power, unit))


def _find(plant: LoadedPlant, vary: Mapping[str, Grid]) -> tuple[list[_Matrix], dict[str, str]]:
    """The matrices, and a note for each subsystem that lacks one."""
    axes = _Axes(plant, vary)
    found: dict[tuple[str, str], _Matrix] = {}
    notes = {}
    for subsystem in plant.subsystems:
        pairs, reasons = _pairs(subsystem), []
        for pair in pairs:
            try:
                failure, repair = axes.of(subsystem, pair[0], "failure"), axes.of(subsystem, pair[1], "repair")
                if failure.name == repair.name:
                    raise _LeftOut(f"{failure.name} sets both its failure and its repair")
            except _LeftOut as reason:
                reasons.append(str(reason))
                continue
            sharing = found.setdefault((failure.name, repair.name), _Matrix([], failure, repair)).subsystems
            sharing += [] if subsystem.name in sharing else [subsystem.name]
        if reasons or not pairs:
            why = "; ".join(dict.fromkeys(reasons)) or "no transition to a lower capacity has one that leads back"
            notes[subsystem.name] = f"{'partly ' if len(reasons) < len(pairs) else ''}left out: {why}"
    if not found:
        name, note = next(iter(notes.items()))
        raise UsageError(f"no subsystem has a matrix; {name} is {note}. Without --matrices, --vary takes any value")
    used = [name for pair in found for name in pair]
    for axis in axes.given.values():
        if axis.name not in used:
            raise UsageError(f"'{axis.name}' is not the failure or the repair of a matrix; {nearest(axis.name, used)}")
    return list(found.values()), notes


def _pairs(subsystem: Subsystem) -> list[tuple[Timing, Timing]]:
    """Each failure with its repair. Among written states, that is a move to a lower capacity and the move back."""
    form = subsystem.form
    if isinstance(form, Units):
        return [(mode.failure, mode.repair) for mode in form.modes]
    if isinstance(form, Stages):
        return [(stage.failure, stage.repair) for stage in form.stages]
    moves = {(move.source, target): move.timing for move in form.transitions for target, _ in move.targets}
    return [
        (timing, moves[target, source])
        for (source, target), timing in moves.items()
        if form.states[target].capacity < form.states[source].capacity and (target, source) in moves
    ]


def _shares_a_clock(subsystem: Subsystem, timing: Timing) -> bool:
    ways = subsystem.form.transitions if isinstance(subsystem.form, States) else ()
    clocks = [way.clock for way in ways if way.clock]
    return any(way.timing is timing and clocks.count(way.clock) > 1 for way in ways)


class _Axes:
    """Finds the name by which a rate or a time is varied, and its values."""

    def __init__(self, plant: LoadedPlant, vary: Mapping[str, Grid]) -> None:
        self.plant, self.tree = plant, plant.origin.tree()
        self.inputs = {known.name: known for known in sensitivity.inputs(plant)}
        self.given: dict[tuple[str, ...], Axis] = {}
        for name, values in vary.items():
            axis = grids.read_axis(name.strip(), values, plant)
            if self.given.setdefault(self._meaning(axis.name), axis) is not axis:
                raise UsageError(f"'{axis.name}' is varied twice")

    def _meaning(self, name: str) -> tuple[str, ...]:
        """The same for `pumps.mttr` and `pumps.repair_rate`."""
        return overrides.target(self.tree, option(name, 1, "--vary")).input

    def of(self, subsystem: Subsystem, timing: Timing, role: str) -> Axis:
        is_shared = _shares_a_clock(subsystem, timing)
        if isinstance(timing, Distribution):
            size = next((name for name in _SIZES if name in timing.parameters), None)
            if size is None:
                raise _LeftOut(f"its {role} has a {timing.family} time, which no one value scales")
            timing = timing.parameters[size]
        names = [
            path
            for path, literal in self.plant.literals.items()
            if literal.place == timing.place and identifier(path).startswith(f"{subsystem.id}.")
        ][:1]
        if names and is_shared:
            raise _LeftOut(f"several transitions share the time of its {role}, so give that a name under 'parameters'")
        if not names:
            tree = self.plant.scope.parse(Scalar(timing.text, timing.place))
            names = [node.value for node in tree.walk() if node.op == "name" and node.value in self.inputs]
        names = list(dict.fromkeys(names))
        chosen = [self.given[meaning] for meaning in map(self._meaning, names) if meaning in self.given]
        if len(chosen) == 1:
            return chosen[0]
        if len(names) > 1:
            raise _LeftOut(f"its {role} reads {' and '.join(names)}, so give one of them with --vary")
        if not names:
            raise _LeftOut(f"its {role} is a formula with no constant parameter to vary")
        name, value, power, _ = self.inputs[names[0]]
        if not value:
            raise _LeftOut(f"{name} is 0, so give its values with --vary")
        around = [points.written(float(f"{value * k:.15g}"), power, self.plant.time_unit) for k in _MULTIPLES]
        return grids.read_axis(name, around, self.plant)


def _shared(found: list[_Matrix]) -> Iterator[str]:
    users: dict[str, dict[str, None]] = {}
    for matrix in found:
        for axis in (matrix.failure, matrix.repair):
            users.setdefault(axis.name, {}).update(dict.fromkeys(matrix.subsystems))
    for name, subsystems in users.items():
        if len(subsystems) > 1:
            yield f"{name} changes in all of these at once: {', '.join(subsystems)}."
