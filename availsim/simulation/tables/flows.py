"""Tanks, restarts, and the nodes whose flow is followed."""

from __future__ import annotations

from availsim.model.blocks import Block, Restart, Tank
from availsim.simulation import records
from availsim.simulation.records import NONE
from availsim.simulation.tables.draft import Draft


def add_tank(draft: Draft, node: int, tank: Tank) -> int:
    clock = draft.clock("", records.TANK_LIMIT, draft.count("tanks"))
    return draft.add(
        "tanks", records.Tank(tank.holds, tank.starts * tank.holds, tank.max_in, tank.max_out, node, clock)
    )


def add_restart(draft: Draft, node: int, restart: Restart) -> int:
    first = draft.count("restart_steps")
    draft.rows["restart_steps"] += [records.RestartStep(*step) for step in restart.steps]
    clock, over = draft.clock("", records.RESTART_STEP, draft.count("restarts")), first + len(restart.steps)
    return draft.add("restarts", records.Restart(node, clock, first, over - 1, over))


def add_flows(draft: Draft) -> None:
    """A flow matters at a tank, at a subsystem that stops with it, where it is read, and at the blocks around those."""
    graph, rows = draft.graph, draft.rows
    tanks = {tank.node for tank in rows["tanks"]}
    matter = tanks | {number for number, record in enumerate(rows["subsystems"]) if record.while_down == records.FLOW}
    matter |= {operation.index for operation in rows["operations"] if operation.code == records.THROUGHPUT}
    if not matter:
        return
    flows = rows["flows"] = [records.Flow() for _ in graph.nodes]
    link_flows = rows["link_flows"] = [records.LinkFlow() for _, members in graph.nodes for _ in members]
    in_structure = set(graph.within([graph.root]))
    for number, (_, members) in enumerate(graph.nodes):
        for link, member in enumerate(members, rows["nodes"][number].first_link):
            if flows[member].matters and number in in_structure:
                link_flows[link].next_link, flows[number].first_link = flows[number].first_link, link
        flows[number].matters = number in matter or flows[number].first_link != NONE
        tanks |= {number} if tanks.intersection(members) else set()
    for number in graph.from_the_top:
        rule, members = graph.nodes[number]
        if flows[number].keeps_sustained or (isinstance(rule, Block) and rule.parallel):
            for member in tanks.intersection(members):
                flows[member].keeps_sustained = True
