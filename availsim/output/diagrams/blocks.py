"""The block diagram of a plant, as a tree of text or as a graph. It needs no chain.

A named block is drawn once, where it first stands. One that lies too deep for that, or in no other, is drawn apart.
"""

from __future__ import annotations

from collections.abc import Iterator

from availsim.analyses.structure_wording import (
    EXCLUSIVE,
    block_rule,
    buffer_rule,
    names_of,
    restart_rule,
    shared_places,
    standby_rule,
    tank_rule,
    ways,
)
from availsim.analyses.wording import arrangement
from availsim.base.words import percent, plural
from availsim.model.blocks import SINK, SOURCE, Block, Buffer, Condition, Member, Network, Restart, Tank
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, Subsystem, Units
from availsim.output.diagrams.graphs import Edge, Frame, Graph, Node
from availsim.output.tables.text import wrap
from availsim.structure.graph import graph_of
from availsim.structure.names import block_names

_DEEPEST = 10


def tank_names(plant: Plant) -> dict[int, str]:
    """What each tank is called in every table, by its `id`, since two tanks may be equal."""
    rules = ((graph_of(plant).nodes[node].rule, name) for node, name in block_names(plant).items())
    return {id(rule): name for rule, name in rules if isinstance(rule, Tank)}


class _Drawing:
    """What the tree and the graph share: the words for each name, and which named blocks are still to be drawn."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.names, self.shared = plant, names_of(plant), shared_places(plant)
        self.subsystems = {subsystem.id: subsystem for subsystem in plant.subsystems}
        self.tanks = tank_names(plant)
        # A named tank is drawn as any other, wherever it stands.
        self.named_tanks = {name: named.block for name, named in plant.blocks.items() if isinstance(named.block, Tank)}
        self._drawn = set(self.named_tanks)

    def opens(self, name: str, depth: int) -> bool:
        """Whether this is a named block that is to be drawn here. It then counts as drawn."""
        if name in self.subsystems or name in self._drawn or depth > _DEEPEST:
            return False
        self._drawn.add(name)
        return True

    def left_over(self) -> Iterator[str]:
        """From the outermost in."""
        return (name for name in reversed(list(self.plant.blocks)) if name not in self._drawn)

    def title(self, name: str) -> str:
        return self.names[name] + (f" ({'; '.join(self.sharing(name))})" if name in self.shared else "")

    def sharing(self, name: str) -> list[str]:
        is_exclusive = (self.subsystems.get(name) or self.plant.blocks[name]).exclusive
        return [f"shared by {self.shared[name]} places", *([EXCLUSIVE] if is_exclusive else [])]


class _Tree(_Drawing):
    def lines(self, width: int) -> Iterator[str]:
        root = self.plant.structure
        if isinstance(root, Condition):
            top = "; ".join(_conditions(root)), tuple[Member, ...](self.subsystems)
        else:
            top = self._told(root.blocks[0] if len(root.blocks) == 1 else root, 0)
        yield from self._branch(*top, "", "", width)
        for name in self.left_over():
            yield ""
            yield from self._branch(*self._told(name, 0), "", "", width)

    def _branch(self, words: str, blocks: tuple[Member, ...], first: str, below: str, width: int) -> Iterator[str]:
        """`first` goes before its first line, and `below` before all others."""
        head, *more = wrap(words, max(width - len(first) - 2, 20))
        yield first + head
        yield from (below + ("| " if blocks else "  ") + line for line in more)
        for number, block in enumerate(blocks, 1):
            stems = ("`-- ", "    ") if number == len(blocks) else ("|-- ", "|   ")
            told = self._told(block, len(below) // len(stems[1]))
            yield from self._branch(*told, below + stems[0], below + stems[1], width)

    def _told(self, block: Member, depth: int) -> tuple[str, tuple[Member, ...]]:
        """Its words, and the blocks below it."""
        block = self.named_tanks.get(block, block) if isinstance(block, str) else block
        if isinstance(block, Tank):
            return f"{self.tanks[id(block)]}: a tank that {' and '.join(tank_rule(block, self.plant.time_unit))}", ()
        if isinstance(block, str):
            if block in self.subsystems:
                return f"{self.title(block)}: {_summary(self.subsystems[block])}", ()
            if not self.opens(block, depth):
                return f"{self.title(block)}: see {'above' if block in self._drawn else 'below'}", ()
            inner = self.plant.blocks[block].block
            words, below = ("the same as", (inner,)) if isinstance(inner, str) else self._told(inner, depth)
            return f"{self.title(block)}: {words}", below
        if isinstance(block, Network):
            return f"a network: {', '.join(ways(block, self.names))}", block.blocks
        if isinstance(block, Buffer | Restart):
            inner = block.blocks[0]
            if isinstance(inner, Block) and not inner.parallel and len(inner.blocks) == 1:
                inner = inner.blocks[0]
            if isinstance(block, Restart):
                return f"after a stop, this comes back at {restart_rule(block, self.plant.time_unit)}", (inner,)
            words = f"a buffer that {' and '.join(buffer_rule(block, self.plant.time_unit))}, fed by"
            return words, (inner,)
        if not block.parallel:
            return "in series", block.blocks
        words = f"in parallel, up with {block_rule(block)}"
        return f"{words}; {standby_rule(block)}" if block.running else words, block.blocks


def tree(plant: Plant, width: int) -> str:
    return "\n".join([*wrap(f"{plant.name}: block diagram", width), "", *_Tree(plant).lines(width)]) + "\n"


class _Wiring(_Drawing):
    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.frames: list[Frame] = []
        self._frame: int | None = None

    def add(self, kind: str, lines: list[str], after: list[str]) -> str:
        name = f"n{len(self.nodes)}"
        self.nodes.append(Node(name, kind, lines, self._frame))
        self.edges.extend(Edge(source, name) for source in after)
        return name

    def follow(self, block: Member, after: list[str], depth: int = 0) -> str:
        """Draws the block behind these nodes, and gives its last one. Its first is the next to be added."""
        block = self.named_tanks.get(block, block) if isinstance(block, str) else block
        if isinstance(block, Tank):
            return self.add("buffer", [self.tanks[id(block)], *tank_rule(block, self.plant.time_unit)], after)
        if isinstance(block, Restart):
            title = f"restarts at {restart_rule(block, self.plant.time_unit)}"
            return self._framed(title, block.blocks[0], after, depth)
        if isinstance(block, str):
            return self._named(block, after, depth)
        if isinstance(block, Network):
            return self._network(block, after, depth + 1)
        if isinstance(block, Buffer):
            lines = ["buffer", *buffer_rule(block, self.plant.time_unit)]
            return self.add("buffer", lines, [self.follow(block.blocks[0], after, depth + 1)])
        if block.parallel:
            fork = [self._joint(after)]
            lines = [block_rule(block), standby_rule(block)] if block.running else [block_rule(block)]
            return self.add("rule", lines, [self.follow(inner, fork, depth + 1) for inner in block.blocks])
        for inner in block.blocks:
            if isinstance(inner, Block) and not inner.parallel:
                after = [self._framed("with its own tanks", inner, after, depth)]
            else:
                after = [self.follow(inner, after, depth + 1)]
        return after[0]

    def _joint(self, after: list[str]) -> str:
        if after and self.nodes[-1] == Node(after[0], "joint", [], self._frame):
            return after[0]
        return self.add("joint", [], after)

    def _named(self, name: str, after: list[str], depth: int) -> str:
        if not self.opens(name, depth):
            about = _summary(self.subsystems[name]) if name in self.subsystems else "see its frame"
            lines = [self.names[name], *about.split("; ")]
            if name in self.shared:
                return self.add("shared", [*lines, *self.sharing(name)], after)
            return self.add("block", lines, after)
        return self._framed(self.title(name), self.plant.blocks[name].block, after, depth)

    def _framed(self, title: str, block: Member, after: list[str], depth: int) -> str:
        outer, self._frame = self._frame, len(self.frames)
        self.frames.append(Frame(title, outer))
        last = self.follow(block, after, depth + 1)
        self._frame = outer
        return last

    def _network(self, network: Network, after: list[str], depth: int) -> str:
        inlets, outlets = {}, {SOURCE: self._joint(after)}
        for position, member in enumerate(network.blocks):
            inlets[position] = f"n{len(self.nodes)}"
            outlets[position] = self.follow(member, [], depth)
        inlets[SINK] = self.add("joint", [], [])
        self.edges.extend(Edge(outlets[start], inlets[end], is_one_way=True) for start, end in network.links)
        return inlets[SINK]


def block_diagram(plant: Plant) -> Graph:
    """From left to right. An `up` condition need not be a network, so there each subsystem feeds the condition."""
    wiring, root = _Wiring(plant), plant.structure
    if isinstance(root, Condition):
        read = dict.fromkeys(name for value in root if value for name, _ in value.state_reads)
        blocks = [name for name in read if name in plant.blocks]
        feeding = [name for name in wiring.subsystems if name in read or not blocks]
        wiring.add("rule", _conditions(root), [wiring.follow(name, []) for name in (*feeding, *blocks)])
    else:
        wiring.add("joint", [], [wiring.follow(root, [wiring.add("joint", [], [])])])
    for name in wiring.left_over():
        wiring.follow(name, [])
    caption = [f"{plant.name}: block diagram"]
    return Graph(caption, wiring.nodes, wiring.edges, isinstance(root, Condition), wiring.frames)


def _conditions(root: Condition) -> list[str]:
    return [f"up while {root.up.text}", *([f"capacity {root.capacity.text}"] if root.capacity else [])]


def _summary(subsystem: Subsystem) -> str:
    form = subsystem.form
    if isinstance(form, Units):
        return arrangement(form)
    if isinstance(form, Stages):
        return f"{plural(len(form.stages), 'stage')} at {', '.join(percent(stage.capacity) for stage in form.stages)}"
    return plural(len(form.states), "written state")
