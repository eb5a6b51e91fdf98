"""The block diagram of a plant, as a tree of text or as a graph. It needs no chain."""

from __future__ import annotations

from collections.abc import Iterator

from availsim.analyses.structure_wording import block_rule
from availsim.analyses.wording import arrangement
from availsim.base.words import percent, plural
from availsim.model.blocks import Block, Condition, Member
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, Subsystem, Units
from availsim.output.diagrams.graphs import Edge, Graph, Node
from availsim.output.tables.text import wrap


def tree(plant: Plant, width: int) -> str:
    subsystems = {subsystem.id: subsystem for subsystem in plant.subsystems}

    def branch(words: str, blocks: tuple[Member, ...], first: str, below: str) -> Iterator[str]:
        """`first` goes before its first line, and `below` before all others."""
        head, *more = wrap(words, max(width - len(first) - 2, 20))
        yield first + head
        yield from (below + ("| " if blocks else "  ") + line for line in more)
        for number, block in enumerate(blocks, 1):
            stems = ("`-- ", "    ") if number == len(blocks) else ("|-- ", "|   ")
            yield from branch(*told(block), below + stems[0], below + stems[1])

    def told(block: Member) -> tuple[str, tuple[Member, ...]]:
        if isinstance(block, str):
            return f"{subsystems[block].name}: {_summary(subsystems[block])}", ()
        assert isinstance(block, Block)
        return f"in parallel, up with {block_rule(block)}" if block.parallel else "in series", block.blocks

    root = plant.structure
    if isinstance(root, Condition):
        top = "; ".join(_conditions(root)), tuple[Member, ...](subsystems)
    else:
        top = told(root.blocks[0] if len(root.blocks) == 1 else root)
    return "\n".join([*wrap(f"{plant.name}: block diagram", width), "", *branch(*top, "", "")]) + "\n"


def block_diagram(plant: Plant) -> Graph:
    """From left to right. An `up` condition need not be a network, so there each subsystem feeds the condition."""
    subsystems = {subsystem.id: subsystem for subsystem in plant.subsystems}
    nodes: list[Node] = []
    edges: list[Edge] = []

    def add(kind: str, lines: list[str], after: list[str]) -> str:
        name = f"n{len(nodes)}"
        nodes.append(Node(name, kind, lines))
        edges.extend(Edge(source, name) for source in after)
        return name

    def follow(block: Member, after: list[str]) -> str:
        """Draws the block behind these nodes, and gives its last one."""
        if isinstance(block, str):
            return add("block", [subsystems[block].name, *_summary(subsystems[block]).split("; ")], after)
        assert isinstance(block, Block)
        if block.parallel:
            fork = after if after[0] == nodes[-1].name and nodes[-1].kind == "joint" else [add("joint", [], after)]
            return add("rule", [block_rule(block)], [follow(inner, fork) for inner in block.blocks])
        for inner in block.blocks:
            after = [follow(inner, after)]
        return after[0]

    root = plant.structure
    if isinstance(root, Condition):
        add("rule", _conditions(root), [follow(name, []) for name in subsystems])
    else:
        add("joint", [], [follow(root, [add("joint", [], [])])])
    return Graph([f"{plant.name}: block diagram"], nodes, edges, isinstance(root, Condition))


def _conditions(root: Condition) -> list[str]:
    return [f"up while {root.up.text}", *([f"capacity {root.capacity.text}"] if root.capacity else [])]


def _summary(subsystem: Subsystem) -> str:
    form = subsystem.form
    if isinstance(form, Units):
        return arrangement(form)
    if isinstance(form, Stages):
        return f"{plural(len(form.stages), 'stage')} at {', '.join(percent(each.capacity) for each in form.stages)}"
    return plural(len(form.states), "written state")
