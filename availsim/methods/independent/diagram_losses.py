"""Each subsystem's share of the downtime, from independent parts, where the plant gives all or nothing.

Downtime goes equally to its K causes, so subsystem i takes E[cᵢ / K] = ∫₀¹ E[cᵢ xᴷ⁻¹] dx, where cᵢ says whether it is
one. The decision diagram gains a mark for each subsystem that must equal cᵢ. With the weight x on every mark that is
set, its sum is E[xᴷ], and the paths through one mark that is set give E[cᵢ xᴷ⁻¹]. Gauss's rule then integrates it.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import legendre

from availsim.methods.independent.decision_diagram import Variables, declining
from availsim.methods.independent.levels import Levels
from availsim.methods.method import NotApplicable
from availsim.model.blocks import Block
from availsim.structure.diagrams import Diagrams
from availsim.structure.function import StructureFunction
from availsim.structure.graph import Graph
from availsim.structure.layers import Crossings, Layers, layers_of
from availsim.structure.ordering import in_some_order

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

_MOST_CELLS = 200_000_000
_CELLS_AT_ONCE = 4_000_000


def _variables(graph: Graph, parts: list[Levels]) -> Variables:
    return Variables(graph, {name: part for part in parts for name in part.names})


def downtime(graph: Graph, parts: list[Levels]) -> tuple[np.ndarray, np.ndarray]:
    """All of it, and that in planned stops: for each subsystem, and last what has no cause."""
    if any(isinstance(rule, Block) and rule.needed_capacity is not None for rule, _ in graph.nodes):
        raise NotApplicable("a block that is short of capacity splits its downtime by what each member lacks")
    variables = _variables(graph, parts)
    with declining():
        diagram = in_some_order(graph, partial(_marked, graph, variables))
    # The integrand is a polynomial of a degree below the number of subsystems.
    x, weights = legendre.leggauss(graph.subsystems // 2 + 1)
    x, weights = (x + 1) / 2, weights / 2
    if diagram.size * len(x) > _MOST_CELLS:
        raise NotApplicable("the causes of downtime combine in too many ways")
    amounts = np.zeros((2, graph.subsystems + 1))
    for row, root in enumerate(diagram.roots):
        for some in np.array_split(np.arange(len(x)), min(1 + diagram.size * len(x) // _CELLS_AT_ONCE, len(x))):
            shares = _shares(graph, variables, x[some])
            below = diagram.chances(shares, len(some))
            above = diagram._replace(roots=np.array([root])).reaching(shares, len(some))
            for layer in diagram.layers:
                if layer.variable < 0:
                    through = (above[layer.nodes] * below[layer.children[:, 1]]).sum(axis=0)
                    amounts[row, _mark(layer.variable)] += through @ weights[some]
        amounts[row, -1] = diagram.chances(_shares(graph, variables, np.zeros(1)), 1)[root, 0]
    return amounts[0], amounts[1]


def _mark(subsystem: int) -> int:
    """The marks are the variables below 0. This also gives the subsystem of a mark."""
    return -1 - subsystem


def _shares(graph: Graph, variables: Variables, x: np.ndarray) -> dict[int, np.ndarray]:
    ones = np.ones(len(x))
    marks = dict.fromkeys(map(_mark, range(graph.subsystems)), np.array([ones, x]))
    return marks | {number: part.shares * ones for number, part in enumerate(variables.parts)}


def _marked(graph: Graph, variables: Variables, order: list[int], most_nodes: int) -> Layers:
    """Its roots hold where the marks are right, and the plant is down or else in a planned stop."""
    order = list(dict.fromkeys([*order, *range(graph.subsystems)]))
    sizes: dict[int, int] = {}
    for subsystem in order:
        sizes |= variables.sizes([subsystem]) | {_mark(subsystem): 2}
    diagrams = Diagrams(sizes, most_nodes)
    function = variables.function(diagrams, up_only=False)
    if not np.isin(function.capacity.levels, (0, 1)).all():
        raise NotApplicable("the plant can run at a reduced capacity")
    around = _down_around(graph, diagrams, function)
    marked = diagrams.true
    for subsystem in reversed(order):
        is_up = diagrams.positive(variables.leaf(diagrams, subsystem, "capacity"))
        mark = diagrams.positive(diagrams.of_variable(_mark(subsystem), np.arange(2)))
        marked &= mark.equiv(around[subsystem] & ~is_up)
        diagrams.spend(1)
    roots = [marked & ~function.up]
    if variables.parts[0].views > 1:
        roots.append(roots[0] & variables.function(diagrams, up_only=True, view=1).up)
    diagrams.spend(1)
    return layers_of(diagrams, roots)


def _down_around(graph: Graph, diagrams: Diagrams, function: StructureFunction) -> dict[int, BDDFunction]:
    """As in `causes`, given that the plant is down: where every block around one of a node's places is down."""
    around = {graph.root: diagrams.true}
    # These are down whenever the plant is.
    top = {graph.root}
    for number in graph.from_the_top:
        members = graph.nodes[number].members
        here = around[number] if number in top else around[number] & ~diagrams.positive(function.of_node[number])
        if number in top and len(members) == 1 and not graph.has_condition:
            top.update(members)
        diagrams.spend(len(members))
        for member in members:
            around[member] = around.get(member, diagrams.false) | here
    return around


def gains(graph: Graph, parts: list[Levels], as_new: Mapping[int, int]) -> np.ndarray:
    """The rise in availability if each subsystem, which is a part by itself, kept to its level `as_new`."""
    variables = _variables(graph, parts)

    def plain(order: list[int], most_nodes: int) -> Layers:
        diagrams = Diagrams(variables.sizes(order), most_nodes)
        return layers_of(diagrams, [variables.function(diagrams, up_only=True).up])

    changes = {}
    for subsystem, best in as_new.items():
        levels = np.arange(len(variables.parts[variables.of_node(subsystem)].table))
        from_best = np.array([np.full(len(levels), best), levels])
        changes[variables.of_node(subsystem)] = np.hstack([from_best, from_best[::-1]])
    shares = {number: part.shares for number, part in enumerate(variables.parts)}
    with declining():
        crossing = Crossings(in_some_order(graph, plain), changes).chances(shares, 1)
    rises = np.zeros(graph.subsystems)
    for subsystem in as_new:
        if (number := variables.of_node(subsystem)) in crossing:
            harms, helps = np.split(crossing[number], 2)
            rises[subsystem] = (shares[number] * (harms - helps)).sum()
    return rises
