"""Solves one plant at many points. Points that share a chain are read, compiled and solved as one batch."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.analyses import requirement_results
from availsim.analyses.requirement_results import Verdict
from availsim.analyses.table import Column, unit_words
from availsim.base.diagnostics import Place, as_usage_error
from availsim.base.workers import Workers
from availsim.expressions.dimensions import BARE, Dimension
from availsim.expressions.syntax import Tree
from availsim.expressions.values import ShapesChain, Value, Varied
from availsim.methods import measuring
from availsim.methods.chain_cache import Workshop
from availsim.methods.measuring import Measured
from availsim.methods.settings import Settings
from availsim.model.plant import Plant
from availsim.reader import grids
from availsim.reader.grids import Axis
from availsim.reader.keys import identifier
from availsim.reader.loading import Origin, option
from availsim.reader.nodes import Scalar
from availsim.reader.overrides import Override
from availsim.reader.requirements import read_requirement
from availsim.reader.scope import Resolved

_CELLS_A_BATCH = 8_000_000
_LIGHT = 300


class Question(NamedTuple):
    """What to find at every point."""

    names: Sequence[str]
    times: np.ndarray | None
    settings: Settings
    conditions: Sequence[str] = ()


class Batch(NamedTuple):
    """Each axis has one value for each point. Those in `fixed` have the same at all, and shape the chain."""

    origin: Origin
    time_unit: str
    axes: Sequence[Axis]
    fixed: frozenset[str]
    question: Question

    @property
    def size(self) -> int:
        return len(self.axes[0].values)


def grid(axes: Sequence[Axis]) -> list[Axis]:
    """Every combination; the first axis changes slowest."""
    positions = np.indices([len(axis.values) for axis in axes]).reshape(len(axes), -1)
    return [chosen(axis, own) for axis, own in zip(axes, positions, strict=True)]


def chosen(axis: Axis, positions: np.ndarray) -> Axis:
    values = axis.values
    return axis._replace(values=tuple(values[k] for k in positions) if isinstance(values, tuple) else values[positions])


def column(axis: Axis, time_unit: str) -> Column:
    if isinstance(axis.values, tuple):
        return Column(axis.name, axis.name, np.array(axis.values, object), kind="text", key=True)
    values = axis.values.astype(int) if axis.whole else axis.values
    return Column(axis.name, axis.name, values, unit_words(axis.unit_power, time_unit), key=True)


def evaluate(
    plant: Plant, axes: Sequence[Axis], question: Question, workers: Workers
) -> tuple[Measured, list[Verdict]]:
    """Each axis has one value for each point."""
    fixed = frozenset(axis.name for axis in axes if isinstance(axis.values, tuple))
    planned = _plan(Batch(plant.origin, plant.time_unit, axes, fixed, question), np.arange(len(axes[0].values)))
    results = list(workers.map(_solve, [batch for batch, _ in planned], f"Solving {len(axes[0].values):,} points"))
    order = np.argsort(np.concatenate([positions for _, positions in planned]))
    together = measuring.in_a_row([measured for measured, _ in results])
    together = together._replace(values={name: own[order] for name, own in together.values.items()})
    judged = [
        own[0]._replace(
            holds=np.concatenate([one.holds for one in own])[order],
            margin=np.concatenate([one.margin for one in own])[order],
            values={read: np.concatenate([one.values[read] for one in own])[order] for read in own[0].values},
        )
        for own in zip(*(found for _, found in results), strict=True)
    ]
    return together, judged


def batch_size(plant: Plant, points: int, question: Question) -> int:
    """Light points go many together. Heavy ones make at least four batches, for workers to share."""
    states = Workshop(plant, points, question.settings).states_to_solve()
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
        return [each for some in map(np.array, groups.values()) for each in _plan(part(some), positions[some])]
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
    if isinstance(axis.values, tuple) or axis.name in batch.fixed:
        return option(axis.name, text, "--vary")
    low, high = axis.values.min(), axis.values.max()
    path, value = option(axis.name, f"{low:g}" + f"..{high:g}" * bool(high > low), "--vary")
    return Override(path, Scalar(text, value.place, Varied(axis.name, axis.values, axis.power)))


def _read(batch: Batch) -> tuple[Plant, list[Value]]:
    plant = batch.origin.edited([_override(axis, batch) for axis in batch.axes]).read()
    scope = replace(plant.scope.fork(), written=dict(plant.scope.written), parameters=dict(plant.scope.parameters))
    conditions = []
    for text in batch.question.conditions:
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
            conditions.append(read_requirement(node, scope, plant.measures))
    grids.require_time_unit(plant, scope)
    return plant, conditions


def _solve(batch: Batch) -> tuple[Measured, list[Verdict]]:
    plant, conditions = _read(batch)
    names, times, settings, _ = batch.question
    measured = measuring.measure(plant, names, times, settings, batch.size)
    return measured._replace(figures={}), requirement_results.judge(plant, conditions, settings, batch.size)
