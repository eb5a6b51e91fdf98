"""The structure as a fault tree, in which each subsystem is either down or as new: cut sets and importance."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from availsim.base.diagnostics import SolveError, UsageError
from availsim.model.blocks import Condition
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, States, Subsystem
from availsim.structure.capacities import capped
from availsim.structure.cut_sets import DOWN, UP, CutSets
from availsim.structure.diagrams import Diagrams, DiagramTooLarge, Function
from availsim.structure.function import StructureFunction, measured
from availsim.structure.graph import Graph, graph_of
from availsim.structure.layers import FALSE, Crossings, Layers, layers_of
from availsim.structure.ordering import in_some_order

NAME = "decision diagram"


class Conditional(NamedTuple):
    """The plant's unavailability U; and for each subsystem U(down), U(perfect) and their difference."""

    unavailability: np.ndarray
    if_down: np.ndarray
    if_perfect: np.ndarray
    birnbaum: np.ndarray


def capacity_as_new(subsystem: Subsystem, is_capped: bool = True) -> float:
    """For written states, that of the best."""
    form = subsystem.form
    if isinstance(form, States):
        total = max(state.capacity for state in form.states)
    elif isinstance(form, Stages):
        total = form.stages[0].capacity
    else:
        total = sum([unit.capacity for unit in form.units for _ in range(unit.number)][: form.running])
    return float(capped(np.array(total))) if is_capped else total


def require_up_or_down(plant: Plant) -> None:
    reads = plant.structure.up.state_reads if isinstance(plant.structure, Condition) else ()
    for name, attribute in reads:
        if attribute not in ("up", "capacity"):
            raise UsageError(
                f"this ranking takes each subsystem as up or down, and that does not settle {name}.{attribute}, "
                f"which 'up' reads; write it with {name}.up or {name}.capacity"
            )


def reads_only_up(graph: Graph) -> bool:
    """Whether the plant is up follows from which subsystems are, whatever their capacities."""
    return not measured(graph, up_only=True)


def _fault_tree(plant: Plant, graph: Graph, order: list[int], most_nodes: int) -> Layers:
    """True where the plant is up. The variables are the subsystems, by their numbers."""
    diagrams = Diagrams(dict.fromkeys(order, 2), most_nodes)

    def leaf(number: int, _: str) -> Function:
        return diagrams.of_variable(number, np.array([0, capacity_as_new(plant.subsystems[number])]))

    up = StructureFunction(graph, diagrams, leaf, up_only=True).up
    diagrams.spend(1)
    return layers_of(diagrams, [up])


def _changes(graph: Graph, *changes: tuple[int, int]) -> dict[int, np.ndarray]:
    return dict.fromkeys(range(graph.subsystems), np.array(changes).T)


def minimal_cuts(plant: Plant) -> CutSets:
    require_up_or_down(plant)
    graph = graph_of(plant)
    # Only a condition, or the choice of trains by a block that needs some capacity, can gain from a failure.
    may_gain = graph.has_condition or (graph.has_trains and not reads_only_up(graph))

    def cut_sets(order: list[int], most_nodes: int) -> CutSets:
        tree = _fault_tree(plant, graph, order, most_nodes)
        if may_gain and (gaining := Crossings(tree, _changes(graph, (DOWN, UP))).possible()):
            name = plant.subsystems[min(gaining)].name
            raise UsageError(f"this plant has no minimal cut sets, since a failure of '{name}' can bring it up")
        if tree.roots[0] == FALSE:
            raise UsageError("this plant has no minimal cut sets, since it is down even with every subsystem as new")
        return CutSets(tree)

    try:
        return in_some_order(graph, cut_sets)
    except DiagramTooLarge as error:
        raise SolveError(f"the cut sets are out of reach: {error}") from None


def conditional(plant: Plant, down: np.ndarray, up: np.ndarray) -> Conditional:
    """From the chances that each subsystem is down and that it is up, which must be independent."""
    graph = graph_of(plant)
    try:
        tree = in_some_order(graph, partial(_fault_tree, plant, graph))
        changes = [(UP, DOWN), (DOWN, UP)] if graph.has_condition else [(UP, DOWN)]
        crossings = Crossings(tree, _changes(graph, *changes))
    except DiagramTooLarge as error:
        raise SolveError(f"the importance of the subsystems is out of reach: {error}") from None
    shares = dict(enumerate(np.stack([down, up], axis=1)[:, :, None]))
    unavailability = tree.chances(shares, 1, FALSE)[tree.roots[0]]
    # A subsystem that the diagram does not test makes no difference.
    given, birnbaum = np.full((len(down), 2), unavailability), np.zeros(len(down))
    for number, chances in tree.given_each_value(shares, 1, FALSE).items():
        given[number] = chances[:, 0]
    for number, (harms, *helps) in crossings.chances(shares, 1).items():
        birnbaum[number] = harms[0] - np.sum(helps)
    return Conditional(unavailability, given[:, DOWN], given[:, UP], birnbaum)
