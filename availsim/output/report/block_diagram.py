"""The block diagram of a report, as inline SVG. It is laid out twice: for a phone, and for a screen or paper.

A large plant gets smaller boxes; then its named blocks are folded, the smallest first; and at last the subsystems
that lose least are counted rather than drawn. A named block that has no room where it stands is drawn apart.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from availsim.analyses.structure_wording import block_rule, shared_places, tank_rule
from availsim.base.words import percent, plural
from availsim.model.blocks import Block, Buffer, Condition, Member, Network, Restart, Tank, members, nested
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, States, Subsystem
from availsim.output.diagrams.blocks import tank_names
from availsim.output.diagrams.networks import network
from availsim.output.diagrams.shapes import FONT, LEAD, Shape, box, parallel, series, titled
from availsim.output.report import svg
from availsim.output.report.html import element, holding, time_in_words
from availsim.structure.graph import graph_of

_MOST_LARGE_BOXES, _MOST_UNFOLDED, _MOST_BOXES = 50, 100, 210
# Of the subsystems of a plant that has too many to draw, these are.
_WORST_DRAWN = 40
# A4 within its margins is 672 pixels wide, and a phone 360.
_ROOMS, _LEAST_ROOM = {"wide": 680, "narrow": 340}, 130
STYLE = svg.STYLE


def diagram(plant: Plant, shares: Mapping[str, float]) -> Iterator[str]:
    """`shares` has each subsystem's share of the loss, by id, if they are known."""
    legend: dict[str, None] = {}
    for kind, room in _ROOMS.items():
        drawing = _Drawing(plant, shares, legend)
        size = 0.85 * FONT if drawing.is_small else FONT
        yield holding("div", (svg.picture(one, size) for one in drawing.shapes(room * FONT / size)), f"diagram {kind}")
    yield element("p", " ".join(legend), "note")


class _Drawing:
    def __init__(self, plant: Plant, shares: Mapping[str, float], legend: dict[str, None]) -> None:
        """`legend` gathers the sentences that what is drawn needs, each once."""
        self.plant, self.shares, self.legend, self.shared = plant, shares, legend, shared_places(plant)
        self.subsystems, self.tanks = {subsystem.id: subsystem for subsystem in plant.subsystems}, tank_names(plant)
        graph = graph_of(plant)
        named = (name for name in plant.blocks if not self.is_tank(name))
        self.within = {name: graph.subsystems_within(graph.numbers[name]) for name in named}
        self.folded, boxes = self._to_fold()
        boxes += 0 if self.folded else sum(self.shared.values()) - len(self.shared)
        self.is_small = boxes > _MOST_LARGE_BOXES
        by_loss = sorted(self.subsystems, key=lambda name: -shares.get(name, 0))
        self.left_out = set(by_loss[_WORST_DRAWN:]) if boxes > _MOST_BOXES else set()
        greatest = max(shares.values(), default=0)
        self.worst = {name for name, share in shares.items() if share > 0.9 * greatest}
        if len(self.worst) > len(self.subsystems) / 2:
            self.worst = set()
        self.drawn: set[str] = set()
        self.apart: list[str] = []

    def is_tank(self, block: Member) -> bool:
        named = self.plant.blocks.get(block) if isinstance(block, str) else None
        return isinstance(named.block if named else block, Tank)

    def _to_fold(self) -> tuple[set[str], int]:
        """The named blocks to draw as one box, and how many boxes that leaves."""
        folded: set[str] = set()
        hidden: set[str] = set()
        for name in sorted(self.within, key=lambda name: len(self.within[name])):
            if len(self.subsystems) - len(hidden) + len(folded) <= _MOST_UNFOLDED:
                break
            # To fold most of the plant into one box would show nothing.
            if 1 < len(self.within[name]) <= len(self.subsystems) / 2:
                inner = set(self.within[name])
                folded = {other for other in folded if not set(self.within[other]) <= inner} | {name}
                hidden |= inner
        return folded, len(self.subsystems) - len(hidden) + len(folded)

    def shapes(self, room: float) -> Iterator[Shape]:
        """The plant, and then each block that is drawn apart."""
        root = self.plant.structure
        if isinstance(root, Condition):
            capacity = f", and its capacity is then {root.capacity.text}" if root.capacity else ""
            self.legend[f"The plant is up while {root.up.text}{capacity}."] = None
            placed = {name for named in self.plant.blocks.values() for name in members(named.block)}
            tops = [name for name in (*self.plant.blocks, *self.subsystems) if name not in placed]
            yield series(self._several(tops, room - 2 * LEAD), room, is_wired=False)
        else:
            self.legend["Blocks along one wire must all be up."] = None
            yield svg.with_ends(self._block(root, room - 2 * svg.END))
        for name in self.apart:
            yield self._opened(name, room)

    def _block(self, block: Member, room: float, name: str = "") -> Shape:
        """The `name` of a named block goes on its frame."""
        if isinstance(block, Tank):
            return self._tank(block, room)
        frame, title = "frame", name
        if isinstance(block, Restart):
            times, shares = zip(*block.steps, strict=True)
            span = " to ".join(map(percent, dict.fromkeys([shares[0], shares[-1]])))
            rule = f"restart: {time_in_words(sum(times), self.plant)} at {span}"
            frame, title = "frame restart", f"{name}; {rule}" if name else rule
            self.legend["What is in a yellow frame comes back from each stop at a share of its capacity."] = None
        elif isinstance(block, Buffer):
            title = name or "buffered"
        inside = room - 2 * LEAD * bool(title)
        if isinstance(block, str):
            shape = self._name(block, inside)
        elif isinstance(block, Network):
            self.legend["A network is up while working blocks lead along its arrows from one dot to the other."] = None
            boxes = [self._name(str(one), min(inside / 3, _LEAST_ROOM - 1)) for one in block.blocks]
            shape = network(boxes, block.links, inside)
        elif isinstance(block, Block) and block.parallel:
            shape = self._parallel(block, inside)
        else:
            shape = self._series(block, inside)
        return titled(title, shape, room, frame) if title else shape

    def _series(self, block: Block | Buffer | Restart, room: float) -> Shape:
        line = block.blocks
        if isinstance(block, Buffer) and isinstance(line[0], Block) and not line[0].parallel:
            line = line[0].blocks
        each = room if len(line) == 1 and not isinstance(block, Buffer) else room - 2 * LEAD
        shapes = []
        for _, section in groupby(line, self.is_tank):
            shapes += self._several(list(section), each, "with its own tanks" if len(line) > 1 else "")
        if isinstance(block, Buffer):
            self.legend["A buffer keeps up the flow while the blocks before it in its frame are down."] = None
            shapes.append(box("buffer", [f"lasts {time_in_words(block.lasts, self.plant)}"], "tank", each))
        return series(shapes, room)

    def _parallel(self, block: Block, room: float) -> Shape:
        self.legend["Branches between two heavy rails are in parallel."] = None
        rule = f"needs {block_rule(block)}"
        if block.running:
            self.legend["Branches on dotted wires stand by and are called in order."] = None
            turns = f", in turns of {time_in_words(block.rotate, self.plant)}" if block.rotate else ""
            rule += f"; {block.running} running{turns}"
        if block.running or len(block.blocks) <= 5:
            branches = [self._block(one, room - (4 if block.running else 2) * LEAD) for one in block.blocks]
        else:
            branches = self._several(block.blocks, room - 2 * LEAD)
        return titled(rule, parallel(branches, room, block.running or len(branches)), room)

    def _several(self, blocks: Sequence[Member], room: float, of_a_line: str = "") -> list[Shape]:
        """Those that hold only subsystems that are left out share one box. A bare series gets the title `of_a_line`."""
        omitted = {one for one in blocks if set(members(one)) <= self.left_out} if self.left_out else set()
        omitted = {one for one in omitted if not any(map(self.is_tank, nested(one)))}
        kept = [one for one in blocks if len(omitted) < 2 or one not in omitted]
        shapes = [self._block(one, room, of_a_line * (isinstance(one, Block) and not one.parallel)) for one in kept]
        if len(omitted) > 1:
            self.legend["Only the subsystems that lose most are drawn; the assumptions list all."] = None
            names = sorted({name for block in omitted for name in members(block)})
            shapes.append(box(f"{len(names):,} other subsystems", [self._loss(names)], "folded", room))
        return shapes

    def _tank(self, tank: Tank, room: float) -> Shape:
        self.legend["A tank fills from the blocks before it, and feeds those after it."] = None
        time, rate = time_in_words(tank.holds, self.plant), self.plant.design_rate
        holds = [f"holds {time}"]
        if rate:
            holds = [f"holds {float(f'{tank.holds * rate.volume:.4g}'):,.12g} {rate.volume_unit}", f"({time})"]
        return box(self.tanks[id(tank)], [*holds, *tank_rule(tank, self.plant.time_unit)[1:]], "tank", room)

    def _name(self, name: str, room: float) -> Shape:
        if self.is_tank(name):
            return self._block(self.plant.blocks[name].block, room)
        part = self.subsystems.get(name) or self.plant.blocks[name]
        inner, is_new, kinds = self.within.get(name, [name]), name not in self.drawn, []
        self.drawn.add(name)
        if isinstance(part, Subsystem):
            lines = [] if self.is_small else [_makeup(part), self._loss(inner)]
        elif name in self.folded:
            self.legend["A double border holds a named block, which the assumptions spell out."] = None
            lines, kinds = [plural(len(inner), "subsystem"), self._loss(inner)], ["folded"]
        elif is_new and room >= _LEAST_ROOM:
            return self._opened(name, room)
        else:
            self.apart += [name] * is_new
            lines, kinds = ["see its frame"], ["folded"]
        if name in self.shared:
            self.legend["What is shared is one thing, and fails in all its places at once."] = None
            if part.exclusive:
                self.legend["A shared standby serves one block at a time."] = None
            kinds.append("shared")
        if self.worst & set(inner):
            self.legend["A heavy orange border marks the greatest loss."] = None
            kinds.append("worst")
        return box(part.name, [*lines, self._sharing(name)], " ".join(kinds), room)

    def _opened(self, name: str, room: float) -> Shape:
        named = self.plant.blocks[name]
        about = ", ".join(filter(None, [self._sharing(name), self._loss(self.within[name])]))
        return self._block(named.block, room, f"{named.name}: {about}" if about else named.name)

    def _sharing(self, name: str) -> str:
        part = self.subsystems.get(name) or self.plant.blocks[name]
        return "" if name not in self.shared else "shared standby" if part.exclusive else "shared"

    def _loss(self, names: Sequence[str]) -> str:
        share = sum(self.shares.get(name, 0) for name in names)
        return f"{share:.0%} of the loss" if share >= 0.005 else ""


def _makeup(subsystem: Subsystem) -> str:
    form = subsystem.form
    if isinstance(form, States):
        return plural(len(form.states), "state")
    if isinstance(form, Stages):
        return plural(len(form.stages), "stage")
    sizes = {unit.capacity for unit in form.units}
    if form.total == 1:
        return "" if sizes == {1} else percent(*sizes)
    count = f"{form.total} × {percent(*sizes)}" if len(sizes) == 1 else f"{form.total} units"
    return count if form.needed == 1 else f"{count}, needs {form.needed}"
