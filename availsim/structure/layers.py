"""Decision diagrams as arrays, with a layer of nodes for each variable, and the chances that follow from them.

By Shannon's expansion, P(node) = Σᵥ P(variable = v) · P(child v). Nothing is subtracted, so tiny chances keep their
digits. Chances come in columns, one for each time or point of a sweep.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, compress
from operator import eq
from typing import Any, NamedTuple

import numpy as np

from availsim.structure.diagrams import Diagrams, DiagramTooLarge

FALSE, TRUE = 0, 1
MOST_BRANCHES = 10_000_000
# For each variable, by (value, column).
Shares = Mapping[int, np.ndarray]


class Layer(NamedTuple):
    """The nodes that test one variable are numbered from `start`. `children` is by (node, value)."""

    variable: int
    start: int
    children: np.ndarray

    @property
    def nodes(self) -> slice:
        return slice(self.start, self.start + len(self.children))


class Layers(NamedTuple):
    """`layers` go from the bottom up, and so do the numbers of the nodes, after FALSE and TRUE."""

    layers: list[Layer]
    roots: np.ndarray

    @property
    def size(self) -> int:
        return self.layers[-1].nodes.stop if self.layers else 2

    def of_first_root(self) -> Layers:
        """Without the nodes that only the other roots lead to."""
        is_kept = np.arange(self.size) <= TRUE
        is_kept[self.roots[0]] = True
        for layer in reversed(self.layers):
            is_kept[layer.children[is_kept[layer.nodes]]] = True
        before: np.ndarray = np.cumsum(is_kept) - is_kept
        layers = [
            Layer(layer.variable, int(before[layer.start]), before[layer.children[is_kept[layer.nodes]]])
            for layer in self.layers
            if is_kept[layer.nodes].any()
        ]
        return Layers(layers, before[self.roots[:1]])

    def chances(self, shares: Shares, columns: int, outcome: int = TRUE) -> np.ndarray:
        """By (node, column): the chance of ending at `outcome` from there."""
        chances = np.zeros((self.size, columns))
        chances[outcome] = 1
        for layer in self.layers:
            np.einsum("nvc,vc->nc", chances[layer.children], shares[layer.variable], out=chances[layer.nodes])
        return chances

    def reaching(self, shares: Shares, columns: int) -> np.ndarray:
        """By (node, column): the chance of passing through it on the way down from the first root."""
        reaching = np.zeros((self.size, columns))
        reaching[self.roots[0]] = 1
        for layer in reversed(self.layers):
            onward = reaching[layer.nodes, None] * shares[layer.variable]
            # One flat index is many times as fast as an index of rows.
            cells = layer.children[:, :, None] * columns + np.arange(columns)
            np.add.at(reaching.reshape(-1), cells.ravel(), onward.ravel())
        return reaching

    def given_each_value(self, shares: Shares, columns: int, outcome: int) -> dict[int, np.ndarray]:
        """For each variable that is tested, by (value, column): the chance of the outcome if it has that value."""
        above, below = self.reaching(shares, columns), self.chances(shares, columns, outcome)
        starts = np.array([layer.start for layer in self.layers])
        # The chance of the outcome by way of a branch from above that ends in each layer; in row 0, at the outcome.
        arriving = np.zeros((len(starts) + 1, columns))
        given = {}
        for height, layer in reversed(list(enumerate(self.layers, 1))):
            through = above[layer.nodes, None] * below[layer.children]
            given[layer.variable] = through.sum(axis=0) + arriving[:height].sum(axis=0)
            np.add.at(arriving, np.searchsorted(starts, layer.children, side="right"), through * shares[layer.variable])
        return given


def binary_nodes(roots: Sequence[Any], false: Any, true: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of diagrams of OxiDD: the bit of each node, its children by (node, value), and the numbers of the roots."""
    # A generation at a time, with no loop over its nodes. Each is known by the turn at which it was first met.
    firsts, turns, met, kind = {false: FALSE, true: TRUE}, [FALSE, TRUE], list(roots), type(true)
    while met:
        now = range(len(turns), len(turns) + len(met))
        turns += map(firsts.setdefault, met, now)
        met = list(chain.from_iterable(map(kind.cofactors, compress(met, map(eq, turns[now.start :], now)))))
    numbers = np.searchsorted(list(firsts.values()), turns[2:])
    children = np.vstack([[[FALSE, FALSE], [TRUE, TRUE]], numbers[len(roots) :].reshape(-1, 2)[:, ::-1]])
    return np.array([-1, -1, *map(kind.node_level, list(firsts)[2:])]), children, numbers[: len(roots)]


def layers_of(diagrams: Diagrams, roots: Sequence[Any]) -> Layers:
    """The bits of each variable become one node, with a child for each of its values."""
    bits, children, root_numbers = binary_nodes(roots, diagrams.false, diagrams.true)
    by_bit = np.argsort(bits, kind="stable")
    sorted_bits = bits[by_bit]
    is_entered = np.zeros(len(bits), bool)
    is_entered[root_numbers] = True
    from_the_top, branches = [], 0
    for variable, span in diagrams.bits.items():
        nodes = by_bit[slice(*np.searchsorted(sorted_bits, [span.start, span.stop]))]
        nodes, values = nodes[is_entered[nodes]], np.arange(diagrams.sizes[variable])
        branches = _within_limit(branches + len(nodes) * len(values))
        ends = np.repeat(nodes[:, None], len(values), axis=1)
        for bit in span:
            ends = np.where(bits[ends] == bit, children[ends, (values >> (span.stop - 1 - bit)) & 1], ends)
        is_entered[ends] = True
        if len(nodes):
            from_the_top.append((variable, nodes, ends))
    numbers, layers, start = np.arange(len(bits)), [], 2
    for variable, nodes, ends in reversed(from_the_top):
        numbers[nodes] = start + np.arange(len(nodes))
        layers.append(Layer(variable, start, numbers[ends]))
        start += len(nodes)
    return Layers(layers, numbers[root_numbers])


def _within_limit(branches: int) -> int:
    if branches > MOST_BRANCHES:
        raise DiagramTooLarge(f"the decision diagram of the structure has more than {MOST_BRANCHES:,} branches")
    return branches


class Crossings:
    """The chance that a change of one variable takes the diagram from true to false: the others are then critical.

    For a change from a to b, it is Σ P(reach node) · P(child a is true and child b is false) over the variable's
    nodes. The second factor has a diagram of its own, whose nodes are pairs of nodes, so this holds for any
    structure and is no difference of two chances. `changes` has, for each variable, the values from and to.
    """

    def __init__(self, diagram: Layers, changes: Mapping[int, np.ndarray]) -> None:
        self._diagram = diagram
        # A pair is coded as first · size + second.
        starts = [
            layer.children[:, changes[layer.variable][0]] * diagram.size + layer.children[:, changes[layer.variable][1]]
            for layer in diagram.layers
        ]
        from_the_top = list(self._expand(starts))
        codes = np.concatenate([[FALSE, TRUE * diagram.size], *(pairs for _, pairs, _ in reversed(from_the_top))])
        by_code = np.argsort(codes)
        sorted_codes = codes[by_code]

        def numbers(pairs: np.ndarray) -> np.ndarray:
            return by_code[np.searchsorted(sorted_codes, self._simplified(pairs))]

        layers, start = [], 2
        for variable, pairs, children in reversed(from_the_top):
            layers.append(Layer(variable, start, numbers(children)))
            start += len(pairs)
        self.pairs = Layers(layers, np.zeros(0, int))
        self._starts = list(map(numbers, starts))

    def _simplified(self, pairs: np.ndarray) -> np.ndarray:
        first, second = np.divmod(pairs, self._diagram.size)
        return np.where((first == second) | (first == FALSE) | (second == TRUE), FALSE, pairs)

    def _expand(self, starts: list[np.ndarray]) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """From the top down: each variable, the pairs that test it first, and their children."""
        size, branches = self._diagram.size, 0
        waiting = np.zeros(0, int)
        for layer, new in zip(reversed(self._diagram.layers), reversed(starts), strict=True):
            is_due = np.maximum(*np.divmod(waiting, size)) >= layer.start
            pairs = np.unique(waiting[is_due])
            branches = _within_limit(branches + new.size + len(pairs) * layer.children.shape[1])
            first, second = (_step(layer, nodes) for nodes in np.divmod(pairs, size))
            children = first * size + second
            yield layer.variable, pairs, children
            onward = self._simplified(np.append(children, new))
            waiting = np.append(waiting[~is_due], onward[(onward != FALSE) & (onward != TRUE * size)])

    def chances(self, shares: Shares, columns: int) -> dict[int, np.ndarray]:
        """By (change, column), for each variable that the diagram tests."""
        reaching, crossing = self._diagram.reaching(shares, columns), self.pairs.chances(shares, columns)
        return {
            layer.variable: np.einsum("nc,nkc->kc", reaching[layer.nodes], crossing[starts])
            for layer, starts in zip(self._diagram.layers, self._starts, strict=True)
        }

    def possible(self) -> list[int]:
        """The variables for which one of the changes can take the diagram from true to false, whatever the chances."""
        can_cross = np.arange(self.pairs.size) == TRUE
        for layer in self.pairs.layers:
            can_cross[layer.nodes] = can_cross[layer.children].any(axis=1)
        layers = zip(self._diagram.layers, self._starts, strict=True)
        return [layer.variable for layer, starts in layers if can_cross[starts].any()]


def _step(layer: Layer, nodes: np.ndarray) -> np.ndarray:
    """By (node, value): where each leads. One that lies below the layer stays as it is."""
    return np.where(nodes[:, None] >= layer.start, layer.children[np.maximum(nodes - layer.start, 0)], nodes[:, None])
