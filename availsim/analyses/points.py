"""Solves one plant at many points. Points that share a chain are read, compiled and solved as one batch."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.analyses import requirement_results
from availsim.analyses.requirement_results import RequirementResult
from availsim.analyses.table import Column, unit_words
from availsim.base.diagnostics import Place, as_usage_error
from availsim.base.names import identifier
from availsim.base.workers import Workers
from availsim.expressions.dimensions import BARE, Dimension
from availsim.expressions.syntax import Tree
from availsim.expressions.values import ShapesChain, Value, Varied
from availsim.methods import estimates, measuring
from availsim.methods.chain import state_count
from availsim.methods.measuring import Question, Results
from availsim.model.quantities import Quantity
from availsim.reader import grids
from availsim.reader.grids import Axis
from availsim.reader.loading import LoadedPlant, Origin, option
from availsim.reader.nodes import Scalar
from availsim.reader.overrides import Override
from availsim.reader.requirements import read_requirement
from availsim.reader.scope import Resolved

_CELLS_A_BATCH = 8_000_000
_LIGHT = 300


class Batch(NamedTuple):
    """Each axis has one value for each point. Those in `fixed` have the same at all, and shape the chain."""

    origin: Origin
    time_unit: str
    axes: Sequence[Axis]
    fixed: frozenset[str]
    question: Question
    conditions: Sequence[str]
    is_last_look: bool

    @property
    def size(self) -> int:
        return len(self.axes[0].values)


def grid(axes: Sequence[Axis]) -> list[Axis]:
    """Every combination; the first axis changes slowest."""
    positions = np.indices([len(axis.values) for axis in axes]).reshape(len(axes), -1)
    return [chosen(axis, along) for axis, along in zip(axes, positions, strict=True)]


def chosen(axis: Axis, positions: np.ndarray) -> Axis:
    values = axis.values
    if isinstance(values, tuple):
        return axis._replace(values=tuple(values[k] for k in positions))
    return axis._replace(values=values[positions])


def column(axis: Axis, time_unit: str) -> Column:
    if isinstance(axis.values, tuple):
        return Column(axis.name, axis.name, np.array(axis.values, object), kind="text", key=True)
    values = axis.values.astype(int) if axis.whole else axis.as_given
    return Column(axis.name, axis.name, values, axis.own_unit[0] or unit_words(axis.unit_power, time_unit), key=True)


def evaluate(
    plant: LoadedPlant,
    axes: Sequence[Axis],
    question: Question,
    workers: Workers,
    conditions: Sequence[str] = (),
    is_last_look: bool = True,
) -> tuple[Results, list[RequirementResult]]:
    """Each axis has one value for each point. The `conditions` are judged at every point."""
    if workers.jobs > 1 or workers.scheduler:
        # The points are shared out already, so each simulation keeps to one core.
        question = question._replace(settings=replace(question.settings, jobs=1))
    fixed = frozenset(axis.name for axis in axes if isinstance(axis.values, tuple))
    count = len(axes[0].values)
    planned = _plan(
        Batch(plant.origin, plant.time_unit, axes, fixed, question, conditions, is_last_look), np.arange(count)
    )
    solved = list(workers.map(_solve, [batch for batch, _ in planned], f"Solving {count:,} points"))
    order = np.argsort(np.concatenate([positions for _, positions in planned]))
    results = measuring.in_a_row([results for results, _ in solved])
    results = results._replace(estimates={name: estimate.rows(order) for name, estimate in results.estimates.items()})
    judged = [
        batches[0]._replace(
            holds=np.concatenate([batch.holds for batch in batches])[order],
            margin=np.concatenate([batch.margin for batch in batches])[order],
            estimates={
                reading: estimates.stacked([batch.estimates[reading] for batch in batches]).rows(order)
                for reading in batches[0].estimates
            },
        )
        for batches in zip(*(outcomes for _, outcomes in solved), strict=True)
    ]
    return results, judged


def batch_size(plant: LoadedPlant, points: int, question: Question) -> int:
    """Light points go many together. Heavy ones make at least four batches, for workers to share."""
    states = state_count.to_solve(plant, points, question.settings)
    times = 0 if question.times is None else len(question.times)
    most = max(_CELLS_A_BATCH // ((states or 200_000) * (8 + times)), 2)
    is_light = states is not None and states <= _LIGHT * len(plant.subsystems) and not plant.ages
    return most if is_light else min(most, max(math.ceil(points / 4), 2))


def _plan(batch: Batch, positions: np.ndarray) -> list[tuple[Batch, np.ndarray]]:
    """Batches, each with the positions of its points. Every point is read here, so a bad one shows at once."""

    def part(some: np.ndarray) -> Batch:
        return batch._replace(axes=[chosen(axis, some) for axis in batch.axes])

    groups: dict[tuple[object, ...], list[int]] = {}
    for point, key in enumerate(zip(*(axis.values for axis in batch.axes if axis.name in batch.fixed), strict=True)):
        groups.setdefault(key, []).append(point)
    if len(groups) > 1:
        return [planned for some in map(np.array, groups.values()) for planned in _plan(part(some), positions[some])]
    try:
        plant, _ = _read(batch)
    except ShapesChain as shapes:
        return _plan(batch._replace(fixed=batch.fixed | shapes.names), positions)
    size = batch_size(plant, batch.size, batch.question) if batch.size > 2 else 2
    pieces = np.array_split(np.arange(batch.size), math.ceil(batch.size / size))
    return [(part(some), positions[some]) for some in pieces]


def written(number: float, power: float | None, time_unit: str) -> str:
    """A number as a file would write it."""
    if not power:
        return repr(float(number)).removesuffix(".0")
    unit = f" {time_unit}" if power == 1 else f"/{time_unit}" if power == -1 else f" * (1 {time_unit})**({power})"
    return f"{float(number)!r}{unit}"


def _override(axis: Axis, batch: Batch) -> Override:
    first = axis.values[0]
    text = first if isinstance(first, str) else written(first, axis.power, batch.time_unit)
    if isinstance(axis.values, tuple) or axis.name in batch.fixed or batch.size == 1:
        return option(axis.name, text, "--vary")
    low, high = axis.values.min(), axis.values.max()
    path, value = option(axis.name, f"{low:g}..{high:g}" if high > low else f"{low:g}", "--vary")
    return Override(path, Scalar(text, value.place, Varied(axis.name, axis.values, axis.power)))


def _read(batch: Batch) -> tuple[LoadedPlant, list[Value]]:
    plant = batch.origin.edited([_override(axis, batch) for axis in batch.axes]).read()
    scope = replace(plant.scope.fork(), written=dict(plant.scope.written), parameters=dict(plant.scope.parameters))
    conditions = []
    for text in batch.conditions:
        node = Scalar(text, Place.option("--subject-to", text))
        # A varied path, such as pumps.units, may be named as if it were a parameter.
        for axis in sorted(batch.axes, key=lambda axis: -len(axis.name)):
            if "." in axis.name and not isinstance(axis.values, tuple):
                name = identifier(axis.name).replace(".", "_")
                node = node._replace(text=re.sub(rf"\b{re.escape(identifier(axis.name))}\b", name, node.text))
                dimension = Dimension(axis.unit_power, True) if axis.unit_power else BARE
                scope.written[name] = node
                scope.parameters[name] = Resolved(Tree("constant", (), axis.values[:, None]), dimension)
        with as_usage_error():
            conditions.append(read_requirement(node, scope, plant.measures, plant.formulas))
    grids.require_time_unit(plant, scope)
    return plant, conditions


def _solve(batch: Batch) -> tuple[Results, list[RequirementResult]]:
    plant, conditions = _read(batch)
    question = batch.question
    if not conditions:
        return measuring.measure(plant, question, batch.size)._replace(quantities={}), []
    # What the conditions read at the same time is solved along with it, so that one simulation serves both.
    time = None if question.times is None else float(question.times[0])
    names = list(dict.fromkeys([*question.names, *requirement_results.names_read(conditions, time)]))
    results = measuring.measure(plant, question._replace(names=names), batch.size)
    judged = requirement_results.judge(
        plant, conditions, question.settings, batch.size, {time: results}, batch.is_last_look
    )
    asked = {name: results.estimates[name] for name in question.names}
    missing: dict[Quantity, str] = {name: why for name, why in results.missing.items() if name in asked}
    return results._replace(estimates=asked, missing=missing, quantities={}), judged
