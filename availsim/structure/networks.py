"""The capacity of a network as a decision diagram, from those of its members."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from availsim.model.blocks import SINK, SOURCE, Network
from availsim.structure.capacities import capped
from availsim.structure.diagrams import Diagrams, Function
from availsim.structure.ordering import along

# Of the members still to come: those that feed one on the side of `out`, and those fed by one on the side of `in`.
Border = tuple[frozenset[int], frozenset[int]]
# What each costs, in operations on diagrams.
_STEPS_A_LINK, _STEPS_A_BORDER = 3, 100


def capacity(diagrams: Diagrams, network: Network, members: Sequence[Function]) -> Function:
    if all(level in (0, 1) for member in members for level in member.levels.tolist()):
        return _has_way_through(diagrams, network, members)
    return _least_cut(diagrams, network, members)


def _neighbours(network: Network) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
    """For each member and each end: what feeds it, and what it feeds."""
    feeders: dict[int, set[int]] = {position: set() for position in (SOURCE, SINK, *range(len(network.blocks)))}
    fed: dict[int, set[int]] = {position: set() for position in feeders}
    for start, end in network.links:
        feeders[end].add(start)
        fed[start].add(end)
    return feeders, fed


def _has_way_through(diagrams: Diagrams, network: Network, members: Sequence[Function]) -> Function:
    """Takes the members out one by one. What fed a member is then linked to what it fed, wherever it is up."""
    feeders, fed = _neighbours(network)
    linked = dict.fromkeys(network.links, diagrams.true)
    for member in reversed(along(network)):
        is_up = diagrams.positive(members[member])
        starts, ends = sorted(feeders[member] - {member}), sorted(fed[member] - {member})
        for start, end in itertools.product(starts, ends):
            if start != end:
                diagrams.spend(_STEPS_A_LINK)
                directly = linked.get((start, end), diagrams.false)
                linked[start, end] = is_up.ite(directly | (linked[start, member] & linked[member, end]), directly)
                fed[start].add(end)
                feeders[end].add(start)
        for start in starts:
            fed[start].remove(member)
        for end in ends:
            feeders[end].remove(member)
    return diagrams.indicator(linked[SOURCE, SINK])


def _least_cut(diagrams: Diagrams, network: Network, members: Sequence[Function]) -> Function:
    """The greatest flow is the least capacity of a cut (Ford and Fulkerson, 1956).

    Each member in turn is put into the cut, or on the side of `in` or of `out`, so that no link leads from the first
    side to the second. Of the choices that leave the same border, only the least capacity so far is kept.
    """
    feeders, fed = _neighbours(network)
    to_come = set(range(len(members)))
    least: dict[Border, Function] = {(frozenset(feeders[SINK]), frozenset(fed[SOURCE])): diagrams.constant(0)}
    for member in reversed(along(network)):
        to_come.remove(member)
        diagrams.spend(_STEPS_A_BORDER * len(least))
        choices: dict[Border, list[Function]] = {}
        for (feeding_out, fed_from_in), so_far in least.items():
            border = (feeding_out - {member}, fed_from_in - {member})
            with_it = diagrams.apply(lambda a, b: capped(a + b), members[member], so_far)
            choices.setdefault(border, []).append(with_it)
            if member not in feeding_out:
                choices.setdefault((border[0], border[1] | (fed[member] & to_come)), []).append(so_far)
            if member not in fed_from_in:
                choices.setdefault((border[0] | (feeders[member] & to_come), border[1]), []).append(so_far)
        least = {border: diagrams.reduce(np.minimum, functions) for border, functions in choices.items()}
    return next(iter(least.values()))
