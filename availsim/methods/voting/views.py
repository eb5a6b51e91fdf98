"""What each kind of question sees of the units, and how that adds up through the plant.

Trips and work go through the same structure function as failures do, each with blocks of its own. A plant that does
not trip counts as up, and so does one that has work to do.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.methods.chain.rewards import levels_of
from availsim.methods.independent.levels import Levels, Name
from availsim.methods.independent.structure_product import MOST_REWARDS
from availsim.methods.method import NotApplicable
from availsim.methods.voting.joint import Joint, Member, Signal
from availsim.methods.voting.unit import State, UnitRules
from availsim.model.blocks import Block, Network
from availsim.model.blocks import Member as InBlock
from availsim.model.plant import Plant, once_a_plant
from availsim.structure.capacities import Capacities, capped, of_block
from availsim.structure.graph import Graph

# Units of one subsystem, each with its signals by state.
Signals = list[tuple[Member, np.ndarray]]


class View(NamedTuple):
    """Views with one `signal` share their chains. `level` is a subsystem's, and `plant` has the blocks."""

    signal: Signal
    level: Callable[[Signals], np.ndarray]
    plant: Callable[[Plant], Plant]


def _share(rules: UnitRules, state: State) -> float:
    return min((mode.capacity for mode in rules.modes_in(state)), default=1.0)


def _share_and_modes(rules: UnitRules, state: State) -> tuple[float, ...]:
    """What the unit lacks goes in equal parts to the modes that leave it least."""
    share = _share(rules, state)
    least = [any(now) and mode.capacity == share < 1 for mode, now in zip(rules.modes, state, strict=True)]
    return share, *(is_least / max(sum(least), 1) for is_least in least)


def _vote_and_work(rules: UnitRules, state: State) -> tuple[bool, bool]:
    is_work = (now.phase and not mode.for_good for mode, now in zip(rules.modes, state, strict=True))
    return any(mode.safe for mode in rules.modes_in(state)), any(is_work)


def cost_rate(rules: UnitRules, state: State) -> float:
    """Of its failures, if it is in service. Those by a shock are not among them."""
    costs = ((rules.modes[failure.mode].failure_cost, failure, rate) for failure, rate in rules.rates.items())
    return sum(rate * cost.number for cost, failure, rate in costs if cost and rules.after(state, failure) != state)


def _capacity(units: Signals) -> np.ndarray:
    working = np.sum([shares > 0 for _, shares in units], axis=0)
    output = np.sum([member.unit.capacity * shares for member, shares in units], axis=0)
    return capped(output * (working >= units[0][0].form.needed))


def _does_not_trip(units: Signals) -> np.ndarray:
    return np.sum([signals[:, 0] for _, signals in units], axis=0) < units[0][0].form.needed


def _has_work(units: Signals) -> np.ndarray:
    return np.any([signals[:, 1] for _, signals in units], axis=0)


def _against_trips(block: InBlock) -> InBlock:
    """Where k of n members trip a parallel block, n − k + 1 that don't keep it from tripping."""
    if isinstance(block, str):
        return block
    if not isinstance(block, Block) or block.needed_capacity:
        raise NotApplicable("votes can't be counted through a network or 'needed_capacity'")
    needed = len(block.blocks) - block.needed + 1 if block.parallel else 1
    return Block(block.parallel, tuple(map(_against_trips, block.blocks)), needed)


@once_a_plant
def _of_trips(plant: Plant) -> Plant:
    assert isinstance(plant.structure, Block)
    blocks = {name: named._replace(block=_against_trips(named.block)) for name, named in plant.blocks.items()}
    return replace(plant, structure=Block(False, (_against_trips(plant.structure),)), blocks=blocks)


@once_a_plant
def _of_work(plant: Plant) -> Plant:
    return replace(plant, structure=Block(True, tuple(subsystem.id for subsystem in plant.subsystems)), blocks={})


CAPACITY = View(_share, _capacity, lambda plant: plant)
MODES = View(_share_and_modes, lambda units: _capacity([(one, some[:, 0]) for one, some in units]), lambda plant: plant)
TRIPS = View(_vote_and_work, _does_not_trip, _of_trips)
WORK = View(_vote_and_work, _has_work, _of_work)


def subsystem_levels(joint: Joint, view: View, out: frozenset[int] = frozenset()) -> list[np.ndarray]:
    """By state, for each subsystem of the part, if the units that are `out` deliver nothing."""
    by_subsystem: dict[str, Signals] = {}
    for unit, signals in joint.signals().items():
        member = joint.members[unit]
        by_subsystem.setdefault(member.subsystem.id, []).append((member, signals * (unit not in out)))
    return [np.asarray(view.level(units), float) for units in by_subsystem.values()]


def through_blocks(graph: Graph, of_subsystems: list[np.ndarray]) -> Capacities:
    capacities = list(of_subsystems)
    for rule, members in graph.nodes[graph.subsystems :]:
        assert isinstance(rule, Block | Network)
        capacities.append(of_block(rule, [capacities[member] for member in members]))
    return capacities.__getitem__


class Seen(NamedTuple):
    """A part's levels. Its `chances`, `flows` and `hidden` flows are by (state, level or pair of levels)."""

    levels: Levels
    chances: np.ndarray
    flows: np.ndarray
    hidden: np.ndarray


def seen(joint: Joint, view: View, has_planned_stops: bool) -> Seen:
    """Only capacity has a second view, in which no unit is out for a test or a shutdown. Pairs are of its falls."""
    views, regimes = 2 if has_planned_stops and view is CAPACITY else 1, joint.schedule.regimes
    unplanned, by_regime = subsystem_levels(joint, view), []
    for regime in regimes:
        now = [subsystem_levels(joint, view, regime.out)] if views == 2 else []
        by_regime.append(np.stack([*now, unplanned], axis=1).reshape(-1, joint.size))
    rows, groups = np.hstack(by_regime), np.zeros(len(regimes) * joint.size, np.int64)
    for values, ranks in (np.unique(row, return_inverse=True) for row in levels_of(rows)):
        _, first, groups = np.unique(groups * len(values) + ranks, return_index=True, return_inverse=True)
    table = rows.T[first]
    source, target, rates, is_hidden = joint.moves
    of_view = table[:, views - 1 :: views]
    falls = np.asarray((of_view[:, None] > of_view).any(axis=2))[groups[source], groups[target]]
    codes, pair = np.unique(groups[source[falls]] * len(table) + groups[target[falls]], return_inverse=True)
    if len(groups) * (len(table) + 2 * len(codes)) > MOST_REWARDS:
        raise NotApplicable("a part has too many states and levels of capacity")
    flows, hidden = (
        np.bincount(source[falls] * len(codes) + pair, some[falls], len(groups) * len(codes)).reshape(len(groups), -1)
        for some in (rates, rates * is_hidden)
    )
    names: tuple[Name, ...] = tuple(subsystem.id for subsystem in joint.part.subsystems)
    levels = Levels(names, views, table, np.zeros(0), np.array(np.divmod(codes, len(table))), np.zeros(0))
    chances = groups[:, None] == np.arange(len(table))
    return Seen(levels, chances, flows, hidden)
