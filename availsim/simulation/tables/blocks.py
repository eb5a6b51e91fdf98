"""The plant's graph as nodes and links, once for each view that it needs."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from typing import assert_never

from availsim.model.blocks import Block, Buffer, Condition, Network, Restart, Tank
from availsim.model.subsystems import Units
from availsim.simulation import records
from availsim.simulation.records import NONE
from availsim.simulation.tables import flows
from availsim.simulation.tables.draft import Draft
from availsim.simulation.tables.expressions import add_expression
from availsim.structure import design, flow
from availsim.structure.graph import Graph

_KINDS = {Network: records.NETWORK, Buffer: records.BUFFER, Tank: records.TANK}


def add_blocks(draft: Draft) -> None:
    plant, graph, sizes = draft.plant, draft.graph, draft.sizes
    details = _add_buffers(draft)
    for number, (rule, _) in enumerate(graph.nodes):
        if isinstance(rule, Network):
            details[number] = _add_network(draft, rule)
        elif isinstance(rule, Tank):
            details[number] = flows.add_tank(draft, number, rule)
    sizes.root = graph.root
    _add_view(draft, details, True)
    if plant.has_planned_stops:
        sizes.unplanned = _add_view(draft, details, True)
    if draft.rows["restarts"] or any(isinstance(s.form, Units) and s.form.switch_time for s in plant.subsystems):
        sizes.started = _add_view(draft, details, False)
    _add_trains(draft)
    _add_claims(draft)


def _add_view(draft: Draft, details: dict[int, int], has_restarts: bool) -> int:
    """Returns the number of its first node."""
    nodes, links, offset = draft.rows["nodes"], draft.rows["links"], draft.count("nodes")
    for number, ((rule, members), ceiling) in enumerate(
        zip(draft.graph.nodes, design.ceilings(draft.plant), strict=True)
    ):
        node = records.Node(ceiling, first_link=len(links), links=len(members), detail=details.get(number, NONE))
        if isinstance(rule, Block):
            node.kind = records.TRAINS if rule.running else records.PARALLEL if rule.parallel else records.SERIES
            node.needed, node.needed_capacity = rule.needed, rule.needed_capacity or 0.0
            node.running, node.detail = rule.running or 0, 0
        elif isinstance(rule, Condition):
            node.kind, node.detail = records.CONDITION, add_expression(draft, rule.up)
            node.capacity_expression = NONE if rule.capacity is None else add_expression(draft, rule.capacity)
        elif isinstance(rule, Restart):
            node.kind = records.RESTART
            node.detail = flows.add_restart(draft, offset + number, rule) if has_restarts else NONE
        elif isinstance(rule, Network | Buffer | Tank):
            node.kind = _KINDS[type(rule)]
        elif not isinstance(rule, str):
            assert_never(rule)
        nodes.append(node)
        for member in members:
            # Every capacity starts at 0, so every link starts in the list of those that are reduced.
            link = records.Link(
                0.0, offset + member, offset + number, nodes[offset + member].first_place, node.first_reduced
            )
            if node.first_reduced != NONE:
                links[node.first_reduced].previous_reduced = len(links)
            node.first_reduced = nodes[offset + member].first_place = draft.add("links", link)
    return offset


def _add_network(draft: Draft, network: Network) -> int:
    """Returns the number of its first junction."""
    first, junctions = draft.count("junctions"), draft.rows["junctions"]
    junctions += [records.Junction() for _ in range(2 * len(network.blocks) + 2)]
    for position, ends in enumerate(flow.arcs(network)):
        member = position if position < len(network.blocks) else NONE
        for start, end in (ends, ends[::-1]):
            junction = junctions[first + start]
            junction.first_arc = draft.add("arcs", records.Arc(0.0, first + end, junction.first_arc, member))
    return first


def _add_buffers(draft: Draft) -> dict[int, int]:
    """Outer ones first. Returns the number of each by its node."""
    graph, numbers, outer = draft.graph, {}, {draft.graph.root: NONE}
    for node in graph.from_the_top:
        rule, members = graph.nodes[node]
        around = outer[node]
        if isinstance(rule, Buffer):
            clock = draft.clock("", records.BUFFER_LIMIT, draft.count("buffers"))
            refill = rule.lasts / rule.refills_in if rule.refills_in else math.inf
            around = numbers[node] = draft.add(
                "buffers",
                records.Buffer(rule.lasts, refill, rule.lasts, node, clock, around, is_vital=node in graph.vital),
            )
        for member in members:
            # In several places, a block lies within the innermost buffer that is around any of them.
            outer[member] = max(outer.get(member, NONE), around)
    return numbers


def _add_trains(draft: Draft) -> None:
    graph, nodes, links = draft.graph, draft.rows["nodes"], draft.rows["links"]
    in_structure = graph.within([graph.root])
    with_trains = [number for number in in_structure if nodes[number].kind == records.TRAINS]
    if not with_trains:
        return
    always_run = {graph.root}
    for number in graph.from_the_top:
        rule, members = graph.nodes[number]
        if isinstance(rule, Condition):
            # A subsystem inside a block that the condition reads has its place there.
            inside = set(graph.within(member for member in members if member >= graph.subsystems))
            for link in links[nodes[number].first_link :][: graph.subsystems]:
                link.chosen = link.member not in inside
        if number in always_run and nodes[number].kind != records.TRAINS:
            always_run |= {link.member for link in links[nodes[number].first_link :][: len(members)] if link.chosen}
    for number in range(len(graph.nodes)):
        nodes[number].always_runs = number in always_run
    for number in set(range(len(graph.nodes))).difference(in_structure):
        nodes[number].runs = False
    within = graph.within(with_trains)
    blocks = _outer_ones_first(graph, [number for number in within if number >= graph.subsystems])
    draft.rows["train_nodes"] = [*blocks, *(number for number in within if number < graph.subsystems)]


def _outer_ones_first(graph: Graph, blocks: list[int]) -> Iterator[int]:
    """And otherwise in the order of the file, so that the first of two blocks gets a standby that both call."""
    around = Counter(member for number in blocks for member in graph.inputs(number))
    free = [number for number in blocks if not around[number]]
    while free:
        yield (number := heapq.heappop(free))
        for member in graph.inputs(number):
            around[member] -= 1
            if not around[member] and member >= graph.subsystems:
                heapq.heappush(free, member)


def _add_claims(draft: Draft) -> None:
    """A train claims each exclusive standby that is in it, but not in a further block of trains within it."""
    plant, graph, nodes = draft.plant, draft.graph, draft.rows["nodes"]
    names = [subsystem.id for subsystem in plant.subsystems if subsystem.exclusive]
    names += [name for name, named in plant.blocks.items() if named.exclusive]
    if not names:
        return
    draft.rows["holders"] = [NONE] * len(names)
    needs: dict[int, set[int]] = {number: set() for number in range(len(graph.nodes))}
    for standby, name in enumerate(names):
        needs[graph.numbers[name]].add(standby)
    for number in graph.within([graph.root]):
        for link, member in enumerate(graph.nodes[number].members, nodes[number].first_link):
            if nodes[number].kind == records.TRAINS:
                draft.rows["claims"] += [records.Claim(standby, link, number) for standby in sorted(needs[member])]
            else:
                needs[number] |= needs[member]
