"""Refuses a tank, an exclusive standby or a safe mode that stands where the rules give it no meaning."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from availsim.base.diagnostics import Place, problem
from availsim.model.blocks import Block, Buffer, Condition, Member, Network, Restart, Tank
from availsim.model.plant import Plant
from availsim.structure.graph import Graph, graph_of


class _Written(NamedTuple):
    tank: Tank
    around: Member | None
    is_first: bool


def check_places(plant: Plant, block_places: Mapping[str, Place]) -> None:
    """`block_places` has where each named block is written."""
    if tanks := list(_tanks(plant)):
        _check_written_tanks(plant, tanks)
        _check_around_tanks(graph_of(plant))
    buffers = [block for block in plant.written_blocks if isinstance(block, Buffer)]
    if buffers and (tanks or "flow" in plant.while_down):
        message = f"a buffer has a rule of its own for what is drawn, and can't go with {'a tank' if tanks else 'flow'}"
        hint = "write each buffer as a tank: {series: [works, {tank: {holds: 12 h}}]}"
        raise problem("conflict", message, tanks[0].tank.place if tanks else plant.place, hint)
    exclusive = {part.id: part.place for part in plant.subsystems if part.exclusive}
    exclusive |= {name: block_places[name] for name, named in plant.blocks.items() if named.exclusive}
    for name, place in exclusive.items():
        _check_exclusive(graph_of(plant), name, place)
    for subsystem in plant.subsystems:
        if any(mode.safe for mode in subsystem.failure_modes):
            _check_votes(graph_of(plant), subsystem.id, subsystem.place)


def _tanks(plant: Plant) -> Iterator[_Written]:
    """Each place of each."""
    for named in plant.blocks.values():
        if isinstance(named.block, str) and (tank := _tank_of(plant, named.block)):
            yield _Written(tank, None, False)
    for block in plant.written_blocks:
        for position, member in enumerate(() if isinstance(block, str) else block.blocks):
            if tank := _tank_of(plant, member):
                yield _Written(tank, block, position == 0)


def _tank_of(plant: Plant, member: Member) -> Tank | None:
    block = plant.blocks[member].block if isinstance(member, str) and member in plant.blocks else member
    return block if isinstance(block, Tank) else None


def _check_written_tanks(plant: Plant, tanks: list[_Written]) -> None:
    places = Counter(id(written.tank) for written in tanks)
    for tank, around, is_first in tanks:
        if not isinstance(around, Block) or around.parallel or is_first:
            message = "a tank is a member of a series, and needs something before it there to fill it"
            raise problem("structure", message, tank.place, "write it as in {series: [works, {tank: {holds: 12 h}}]}")
        if places[id(tank)] > 1:
            raise problem("structure", "this tank stands in several places", tank.place, "give each its own tank")
        if isinstance(plant.structure, Condition):
            message = "an 'up' condition does not say what is drawn from a tank"
            raise problem("conflict", message, tank.place, "write the plant as a 'structure'")


def _around(graph: Graph, node: int) -> Iterator[int]:
    """The blocks that hold this node, at any depth."""
    holding = {node}
    for number in graph.in_use():
        if not holding.isdisjoint(graph.inputs(number)):
            holding.add(number)
            yield number


def _check_around_tanks(graph: Graph) -> None:
    first_within: dict[int, Tank] = {}
    for number in graph.in_use():
        rule, members = graph.nodes[number]
        inner = next((first_within[member] for member in members if member in first_within), None)
        if not (tank := rule if isinstance(rule, Tank) else inner):
            continue
        first_within[number] = tank
        if graph.places[number] > 1:
            message, hint = "in a block that stands in several places", "write each place out, with a tank of its own"
        elif isinstance(rule, Network):
            message, hint = "inside a network", "put it before or after the network, in series"
        elif isinstance(rule, Restart):
            message, hint = "inside what has a restart", "give the restart to the block before the tank, or after it"
        elif isinstance(rule, Block) and rule.needed_capacity is not None:
            message, hint = "inside a block with needed_capacity", "use 'needed', or put the tank after the block"
        else:
            continue
        raise problem("structure", f"no rule says what is drawn from a tank {message}", tank.place, hint)


def _check_exclusive(graph: Graph, name: str, place: Place) -> None:
    """Each of its places must be a train, or lie in series within one."""
    alone = {graph.numbers[name]}
    for number in graph.in_use():
        rule = graph.nodes[number].rule
        if alone.isdisjoint(graph.inputs(number)) or (isinstance(rule, Block) and rule.running):
            continue
        is_series = isinstance(rule, Restart) or (isinstance(rule, Block) and not rule.parallel)
        if not is_series or number == graph.root:
            message = f"'{name}' is exclusive, but one of its places is not in a standby train"
            hint = "each place must be a member of a parallel block with 'running', or in series within such a member"
            raise problem("conflict", message, place, hint)
        alone.add(number)


def _check_votes(graph: Graph, name: str, place: Place) -> None:
    for number in _around(graph, graph.numbers[name]):
        rule = graph.nodes[number].rule
        if isinstance(rule, Condition | Network) or (isinstance(rule, Block) and rule.needed_capacity is not None):
            message = (
                f"'{name}' has a safe mode, but votes are counted only through 'series', and 'parallel' with 'needed'"
            )
            raise problem("conflict", message, place, "write the voting as such blocks")
