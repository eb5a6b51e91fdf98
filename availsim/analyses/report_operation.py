"""What only histories show, for a report: the waits, the stops, and how crews, stores and tanks are used."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from availsim.analyses import simulate
from availsim.base.diagnostics import SolveError
from availsim.base.time_units import TIME_UNITS
from availsim.expressions.kinds import OF_STATE
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.methods import measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.model import time_scales
from availsim.model.blocks import Tank
from availsim.model.plant import Plant
from availsim.model.quantities import Loss, Quantity, Stops, UserMeasure
from availsim.model.waits import possible_waits
from availsim.structure.graph import Section, graph_of
from availsim.structure.names import block_names

CREWS, STORES, TANKS, SECTIONS = "Crew", "Store", "Tank", "Section"
_BY_WAIT = Loss("production", "wait")
_HOURS_OF_STOPS = (0, 1, 8, 24, 168, 720)


class Reading(NamedTuple):
    """One cell of a table: a mean of this `kind`, which is "share" of the time or "amount"."""

    table: str
    row: str
    column: str
    kind: str = "share"


@dataclass
class Operation:
    """`waits` has a row for each Cause. `stops` has, by their length, how many last longer and the chance of any."""

    waits: Estimate | None = None
    stops: dict[float, tuple[Estimate, Estimate]] = field(default_factory=dict)
    readings: dict[Reading, Estimate] = field(default_factory=dict)


def _values(plant: Plant) -> dict[Reading, Value]:
    trees = dict([*_of_resources(plant), *_of_tanks(plant)])
    return {
        reading: Value(tree, OF_STATE, reading.column, reading.column, plant.place) for reading, tree in trees.items()
    }


def is_of_interest(plant: Plant) -> bool:
    return (
        bool(plant.life or _values(plant))
        or len(set(possible_waits(plant)) - {"shutdown", "maintenance", "hidden"}) > 1
    )


def operation(plant: Plant, question: Question) -> tuple[Operation, Results]:
    """One simulation gives it all."""
    values = _values(plant)
    # No id has a blank in it.
    means = {reading: UserMeasure(f"reading {number}") for number, reading in enumerate(values)}
    measured = replace(plant, measures={means[reading].name: value for reading, value in values.items()}, formulas={})
    lengths = [hours / TIME_UNITS[plant.time_unit] for hours in _HOURS_OF_STOPS] if plant.life else []
    also: list[Quantity] = [_BY_WAIT, *means.values(), *simulate.stop_counts(lengths)]
    results = measuring.measure(measured, question._replace(names=[], named=False, also=also))
    if _BY_WAIT in results.missing:
        raise SolveError(results.missing[_BY_WAIT])
    found = results.quantities
    stops = {length: (found[Stops(length)], found[Stops(length, True)]) for length in lengths}
    readings = {reading: found[mean] for reading, mean in means.items() if mean in found}
    return Operation(found[_BY_WAIT] if len(possible_waits(plant)) > 1 else None, stops, readings), results


def _read(name: str | int, attribute: str) -> Tree:
    return Tree("variable", (), (name, attribute))


def _number(value: float) -> Tree:
    return Tree("constant", (), float(value))


def _is(left: Tree, sign: str, right: Tree | float) -> Tree:
    return Tree("compare", (left, right if isinstance(right, Tree) else _number(right)), (sign,))


def _over(tree: Tree, divisor: float) -> Tree:
    return Tree("product", (tree, _number(divisor)), ("/",))


def _of_resources(plant: Plant) -> Iterator[tuple[Reading, Tree]]:
    for name, crew in plant.crews_in_use.items():
        yield Reading(CREWS, crew.name, "Utilisation"), _over(_read(name, "busy"), crew.size)
        yield Reading(CREWS, crew.name, "All at work"), _is(_read(name, "busy"), ">=", crew.size)
        if crew.mobilisation and np.isfinite(journey := time_scales.of(crew.mobilisation.time).mean):
            # By Little's law, calls come as often as the share of time on the way over the mean journey.
            yield (
                Reading(CREWS, crew.name, "Call-outs a year", "amount"),
                _over(_read(name, "called"), journey / plant.year),
            )
    for name, store in plant.stores.items():
        yield Reading(STORES, store.name, "Mean parts on hand", "amount"), _read(name, "stock")
        yield Reading(STORES, store.name, "Out of stock"), _is(_read(name, "stock"), "==", 0)


def _of_tanks(plant: Plant) -> Iterator[tuple[Reading, Tree]]:
    graph = graph_of(plant)
    for node, name in block_names(plant).items():
        if isinstance(graph.nodes[node].rule, Tank):
            yield Reading(TANKS, name, "Mean level"), _read(node, "level")
            yield Reading(TANKS, name, "Empty"), _is(_read(node, "level"), "<=", 0)
            yield Reading(TANKS, name, "Full"), _is(_read(node, "level"), ">=", 1)
    for section in graph.sections:
        name = _name_of(plant, section)
        capacity, flow = _read(section.node, "capacity"), _read(section.node, "flow")
        stands = _is(capacity, ">", 0), _is(flow, "==", 0)
        supply = _number(1) if section.tank_before is None else _read(section.tank_before, "capacity")
        yield Reading(SECTIONS, name, "Running"), _is(flow, ">", 0)
        yield Reading(SECTIONS, name, "Down"), _is(capacity, "==", 0)
        yield Reading(SECTIONS, name, "Starved"), Tree("and", (*stands, _is(supply, "==", 0)))
        yield Reading(SECTIONS, name, "Blocked"), Tree("and", (*stands, _is(supply, ">", 0)))
        yield Reading(SECTIONS, name, "Slowed"), Tree("and", (_is(flow, ">", 0), _is(flow, "<", capacity)))


def _name_of(plant: Plant, section: Section) -> str:
    graph = graph_of(plant)
    given = {graph.numbers[name]: named.name for name, named in plant.blocks.items() if name in graph.numbers}
    given |= {number: subsystem.name for number, subsystem in enumerate(plant.subsystems)}
    first, *others = (
        given.get(member) or given[graph.numbers[graph.subsystems_within(member)[0]]] + " and others"
        for member in graph.nodes[section.node].members
    )
    return f"{first} to {others[-1]}" if others else first
