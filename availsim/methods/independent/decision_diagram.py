"""The plant's capacity from independent parts, for any structure. Each part is one variable of a decision diagram."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np

from availsim.methods.independent.levels import Levels, Name
from availsim.methods.method import NotApplicable
from availsim.model.blocks import Condition
from availsim.model.plant import Plant
from availsim.structure.diagrams import Diagrams, DiagramTooLarge, Function
from availsim.structure.function import StructureFunction
from availsim.structure.graph import Graph
from availsim.structure.layers import FALSE, Crossings, layers_of
from availsim.structure.ordering import in_some_order

_CELLS_AT_ONCE = 8_000_000
_KEPT = 4


def name_of(graph: Graph, node: int, attribute: str = "capacity") -> Name:
    if node >= graph.subsystems:
        return node, attribute
    name = str(graph.nodes[node].rule)
    return name if attribute == "capacity" else (name, attribute)


def other_reads(plant: Plant) -> list[tuple[str, str]]:
    """What the plant's `up` condition reads that does not follow from capacities."""
    values = filter(None, plant.structure) if isinstance(plant.structure, Condition) else ()
    reads = dict.fromkeys(read for value in values for read in value.state_reads)
    return [read for read in reads if read[1] not in ("up", "capacity")]


@contextmanager
def declining() -> Iterator[None]:
    try:
        yield
    except DiagramTooLarge as error:
        raise NotApplicable(str(error)) from None


class Variables:
    """The independent `parts`, numbered. `part_of` has the part of each name, which may be that of a whole block."""

    def __init__(self, graph: Graph, part_of: Mapping[Name, Levels]) -> None:
        self._graph = graph
        self.parts = list({id(part): part for part in part_of.values()}.values())
        self._numbers = {name: number for number, part in enumerate(self.parts) for name in part.names}
        self.blocks = {name[0] for name in part_of if isinstance(name[0], int)}

    def of_node(self, node: int) -> int:
        return self._numbers[name_of(self._graph, node)]

    def sizes(self, order: list[int]) -> dict[int, int]:
        """For `Diagrams`. A part comes where the first of its nodes does."""
        return {number: len(self.parts[number].table) for number in map(self.of_node, order)}

    def leaf(self, diagrams: Diagrams, node: int, attribute: str, view: int = 0) -> Function:
        name = name_of(self._graph, node, attribute)
        if name not in self._numbers:
            raise NotApplicable(f"the 'up' condition reads '{name[0]}.{attribute}'")
        return diagrams.of_variable(self._numbers[name], self.parts[self._numbers[name]].of(name)[:, view])

    def function(self, diagrams: Diagrams, up_only: bool, view: int = 0) -> StructureFunction:
        rule = self._graph.nodes[self._graph.root].rule
        if isinstance(rule, Condition) and any(value.varied for value in rule if value):
            raise NotApplicable("the 'up' condition changes along the sweep")
        return StructureFunction(
            self._graph, diagrams, lambda node, read: self.leaf(diagrams, node, read, view), up_only, self.blocks
        )


class _PlantDiagram:
    """The first root of `diagram` holds where the plant is not failed, and each other at one of its `capacities`."""

    def __init__(self, variables: Variables, up_only: bool, order: list[int], most_nodes: int) -> None:
        diagrams = Diagrams(variables.sizes(order), most_nodes)
        function = variables.function(diagrams, up_only)
        alive = function.up
        if variables.parts[0].views > 1:
            alive |= variables.function(diagrams, up_only=True, view=1).up
        capacity = diagrams.indicator(function.up) if up_only else function.capacity
        cases = [case & alive for case in capacity.exactly()]
        diagrams.spend(len(cases))
        self.capacities = capacity.levels
        self.diagram = layers_of(diagrams, [alive, *cases])
        self._changes = {number: part.pairs for number, part in enumerate(variables.parts)}

    @cached_property
    def failures(self) -> Crossings:
        return Crossings(self.diagram.of_first_root(), self._changes)


# A question over time joins the same parts many times, so each plant keeps its last few diagrams, or why it has none.
_built: WeakKeyDictionary[Plant, dict[tuple[object, ...], _PlantDiagram | str]] = WeakKeyDictionary()


def _diagram(plant: Plant, graph: Graph, variables: Variables, up_only: bool) -> _PlantDiagram:
    kept = _built.setdefault(plant, {})
    key = (up_only, *((part.names, part.views, part.table.tobytes(), part.pairs.tobytes()) for part in variables.parts))
    if key not in kept:
        if len(kept) == _KEPT:
            del kept[next(iter(kept))]
        try:
            kept[key] = in_some_order(graph, partial(_PlantDiagram, variables, up_only), variables.blocks)
        except DiagramTooLarge as error:
            kept[key] = str(error)
    if isinstance(diagram := kept[key], str):
        raise NotApplicable(diagram)
    return diagram


def outcomes(
    plant: Plant, graph: Graph, part_of: Mapping[Name, Levels], up_only: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """By outcome: the plant's capacity, whether it is failed, and the chance in each column. Then its frequency.

    The failure frequency is Σ flow(a → b) · P(that change fails the plant), over the parts' pairs of levels.
    With `up_only`, a plant that is up is taken to have a capacity of 1.
    """
    variables = Variables(graph, part_of)
    built, parts = _diagram(plant, graph, variables, up_only), variables.parts
    diagram, columns = built.diagram, parts[0].shares.shape[1]
    with declining():
        crossings = built.failures if any(len(part.flows) for part in parts) else None
    step = max(_CELLS_AT_ONCE // max(diagram.size, crossings.pairs.size if crossings else 0), 1)
    chances, failing = np.zeros((len(diagram.roots), columns)), np.zeros(columns)
    for start in range(0, columns, step):
        some, width = slice(start, start + step), min(step, columns - start)
        shares = {number: part.shares[:, some] for number, part in enumerate(parts)}
        chances[0, some] = diagram.chances(shares, width, FALSE)[diagram.roots[0]]
        chances[1:, some] = diagram.chances(shares, width)[diagram.roots[1:]]
        if crossings:
            for number, critical in crossings.chances(shares, width).items():
                failing[some] += (critical * parts[number].flows[:, some]).sum(axis=0)
    return np.append(0, built.capacities), np.arange(len(chances)) == 0, chances, failing
