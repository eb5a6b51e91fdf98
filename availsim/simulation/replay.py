"""From the histories of a plant's subsystems to the plant's own, and from that to the tally."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from availsim.compiler.status import evaluated
from availsim.expressions.values import Value
from availsim.model.plant import Block, Condition, Plant
from availsim.simulation import histories
from availsim.simulation.histories import Columns, History
from availsim.simulation.tally import Recorder
from availsim.structure import capacities

# Histories are put together in slices of runs, which stay in the processor's cache.
_CHANGES_A_SLICE = 4_000


class Reading(NamedTuple):
    """Of a subsystem, as it is or `renewed`, with its units in maintenance back as new."""

    name: str
    attribute: str
    renewed: bool = False


Found = Mapping[Reading, History]


def readings(plant: Plant, measures: Mapping[str, Value]) -> list[Reading]:
    """All that `of_plant` needs."""
    variants = (False, True) if plant.has_maintenance else (False,)
    deciding = [Reading(*variable, renewed) for renewed in variants for variable in _deciding(plant)]
    return list(dict.fromkeys([*deciding, *(Reading(*variable) for variable in _read_by(measures.values()))]))


def _read_by(values: Iterable[Value | None]) -> list[tuple[str, str]]:
    reads = (read for value in values if value for read in value.state_reads)
    return list(dict.fromkeys(read for read in reads if read[0] != "plant"))


def _deciding(plant: Plant) -> list[tuple[str, str]]:
    """The variables that decide the plant's capacity."""
    read = _read_by(plant.structure) if isinstance(plant.structure, Condition) else []
    return read or [(each.id, "capacity") for each in plant.subsystems]


def of_plant(plant: Plant, measures: Mapping[str, Value], found: Found, size: int) -> History:
    """Its columns are the capacity, that again if renewed where there is maintenance, and what the measures read."""
    slices = 1 + sum(len(each.keys) for each in found.values()) // (len(found) * _CHANGES_A_SLICE)
    edges = np.append(np.arange(0, size, max(size // slices, 1)), size)
    starts = {reading: each.starts(edges) for reading, each in found.items()}
    pieces = []
    for low, high in pairwise(range(len(edges))):
        some = {reading: found[reading].take(slice(own[low], own[high])) for reading, own in starts.items()}
        columns = [_capacity(plant, some, False), *([_capacity(plant, some, True)] if plant.has_maintenance else [])]
        columns += [some[Reading(*variable)] for variable in _read_by(measures.values())]
        pieces.append(histories.side_by_side(columns))
    return histories.in_a_row(pieces)


def _capacity(plant: Plant, found: Found, renewed: bool) -> History:
    root = plant.structure
    if not isinstance(root, Condition):
        return _of_block(root, found, renewed)
    variables = _deciding(plant)

    def capacity(*columns: np.ndarray) -> Columns:
        read = dict(zip(variables, columns, strict=True)).__getitem__
        return [capacities.of_condition(root, partial(evaluated, read, len(columns[0])))]

    return histories.side_by_side([found[Reading(*variable, renewed)] for variable in variables]).mapped(capacity)


def _of_block(block: Block | str, found: Found, renewed: bool) -> History:
    if isinstance(block, str):
        return found[Reading(block, "capacity", renewed)]
    inner = [_of_block(each, found, renewed) for each in block.blocks]
    if not block.parallel:
        return histories.combined(inner, np.minimum)
    if block.needed > 1:
        inner = [History(keys, [capacity, (capacity > 0).astype(np.int32)]) for keys, (capacity,) in inner]
    # Where one is enough, a total above 0 shows it.
    return histories.combined(inner, np.add).mapped(lambda total, up=1: [capacities.of_parallel(block, total, up)])


class _Moment:
    """One entry of the plant's history for each run."""

    def __init__(self, columns: Columns, entries: np.ndarray, variables: list[tuple[str, str]]) -> None:
        capacities = [column.take(entries) for column in columns[: len(columns) - len(variables)]]
        self.capacity, self.up = capacities[0], capacities[0] > 0
        self.failed = ~self.up & (capacities[-1] == 0)
        self._entries, self._columns = entries, dict(zip(variables, columns[len(capacities) :], strict=True))

    def _read(self, variable: tuple[str, str]) -> np.ndarray:
        return self._columns[variable].take(self._entries) if variable[0] != "plant" else getattr(self, variable[1])

    def evaluate(self, value: Value, positions: np.ndarray) -> np.ndarray:
        return evaluated(self._read, len(self.up), value, positions)


def record(history: History, tick: float, stop: np.ndarray, recorder: Recorder) -> None:
    """Takes the runs through the plant's history, each as far as its `stop`. A `tick` lasts this long."""
    edges, variables = history.starts(np.arange(len(stop) + 1)), _read_by(recorder.measures.values())
    entries, last = edges[:-1], edges[1:] - 1
    since, last_until = history.ticks_at(entries) * tick, stop * tick
    for _ in range(np.diff(edges).max()):
        following = np.minimum(entries + 1, last)
        until = np.where(entries == last, last_until, history.ticks_at(following) * tick)
        recorder.hold(_Moment(history.columns, entries, variables), since, until)
        entries, since = following, until
