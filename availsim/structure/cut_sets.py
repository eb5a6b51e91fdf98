"""Minimal cut sets, held as a zero-suppressed decision diagram (Rauzy, 1993), so that they need not be listed."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np

from availsim.structure.diagrams import CACHE_ENTRIES, MOST_NODES, TooManyNodes
from availsim.structure.layers import FALSE, TRUE, Layers, binary_nodes

# The values of a subsystem's variable.
DOWN, UP = 0, 1


class CutSets:
    """Of a diagram that is true where the plant is up, and in which no failure brings it up.

    The cuts of a node that tests x are those with x up, and x joined to each one with x down that is not among them:
    cuts(node) = cuts(up) ∪ x · (cuts(down) − cuts(up)).
    """

    def __init__(self, diagram: Layers) -> None:
        from oxidd.zbdd import ZBDDManager

        manager = ZBDDManager(2 * MOST_NODES, CACHE_ENTRIES, 1)
        manager.add_vars(len(diagram.layers))
        self._subsystems = [layer.variable for layer in reversed(diagram.layers)]
        # A plant that is down has the empty cut, and one that is up has none.
        cuts = [manager.base(), manager.empty()]
        try:
            for height, layer in enumerate(diagram.layers, 1):
                alone = manager.singleton(len(diagram.layers) - height)
                for down, up in layer.children.tolist():
                    cuts.append(alone.make_node(cuts[up].imp_strict(cuts[down]), cuts[up]))
                if manager.approx_num_inner_nodes() > MOST_NODES or manager.gc_count():
                    raise TooManyNodes
        except MemoryError:
            raise TooManyNodes from None
        bits, children, roots = binary_nodes([cuts[diagram.roots[0]]], manager.empty(), manager.base())
        self._bits, self._children, self._root = bits.tolist(), children.tolist(), int(roots[0])
        self._from_the_bottom = (np.argsort(-bits[2:]) + 2).tolist()

    def count(self) -> int:
        counts = [0, 1] + [0] * len(self._from_the_bottom)
        for node in self._from_the_bottom:
            without, with_it = self._children[node]
            counts[node] = counts[without] + counts[with_it]
        return counts[self._root]

    def lightest_first(self, weights: Sequence[float]) -> Iterator[tuple[float, tuple[int, ...]]]:
        """Each cut with its weight, the sum of its subsystems'.

        It follows the lightest path to the end, and notes what each turn that it did not take would weigh at best.
        """
        weight_of = [weights[subsystem] for subsystem in self._subsystems]
        lightest = [math.inf, 0.0] + [0.0] * len(self._from_the_bottom)
        for node in self._from_the_bottom:
            without, with_it = self._children[node]
            lightest[node] = min(lightest[without], weight_of[self._bits[node]] + lightest[with_it])
        turns: list[tuple[float, tuple[int, ...], int, float]] = []
        if self._root != FALSE:
            turns.append((lightest[self._root], (), self._root, 0.0))
        while turns:
            _, cut, node, so_far = heapq.heappop(turns)
            while node != TRUE:
                bit, (without, with_it) = self._bits[node], self._children[node]
                heavier = so_far + weight_of[bit]
                taken, other = sorted(
                    [
                        (so_far + lightest[without], cut, without, so_far),
                        (heavier + lightest[with_it], (*cut, bit), with_it, heavier),
                    ]
                )
                if other[2] != FALSE:
                    heapq.heappush(turns, other)
                _, cut, node, so_far = taken
            yield so_far, tuple(sorted(self._subsystems[bit] for bit in cut))
