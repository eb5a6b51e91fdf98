"""Reads how subsystems combine: named `blocks`, and `structure` or else `up` and `capacity`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from collections.abc import Mapping as Names
from itertools import pairwise

from availsim.base.diagnostics import Place, already_reported, nearest, problem
from availsim.base.names import identifier, keyword
from availsim.model.blocks import SINK, SOURCE, Block, Buffer, Condition, Member, Network, members
from availsim.model.plant import NamedBlock
from availsim.reader.fields import Fields, Reading, items, one_or_more, scalar
from availsim.reader.nodes import Entry, Mapping, Node, Scalar
from availsim.reader.ordering import circle_in_words, in_order

_FORMS = ("series", "parallel", "network")
_ENDS = {"in": SOURCE, "out": SINK}


class StructureReader:
    """`blocks` has the named blocks, each after those that it names."""

    def __init__(self, subsystems: Names[str, Entry], blocks: Names[str, Entry], reading: Reading) -> None:
        self.subsystems, self.entries, self.reading = subsystems, blocks, reading
        self.problems = reading.problems
        self._failures_before = self.problems.failures
        written: dict[str, Member] = {}
        for name, entry in blocks.items():
            with self.problems:
                written[name] = self._block(entry.value, f"blocks.{name}")
        order, circles = in_order({name: list(members(block)) for name, block in written.items()})
        for circle in circles:
            message = f"blocks name each other in a circle: {circle_in_words(circle)}"
            self.problems.add("circle", message, blocks[circle[0]].key.place, "a block can't hold itself")
        self.blocks = {name: NamedBlock(blocks[name].key.text, written[name]) for name in order}

    def root(self, top: Fields) -> Block | Condition:
        if top.one_of(("structure", "up")) == "up":
            up, capacity = top.value("up"), top.value("capacity")
            if up is None:
                raise already_reported()
            read = [name for value in (up, capacity) if value for name, _ in value.state_reads]
            self._require_in_use(self.names_within(read))
            return Condition(up, capacity)
        if "capacity" in top and "up" not in top:
            hint = "add the 'up' condition under which it holds, or let 'structure' add up the capacities"
            top.problems.add("conflict", "the plant's capacity goes with 'up'", top.place("capacity"), hint)
        block: Member = Block(False, tuple(self.subsystems))
        if "structure" in top:
            block = self._block(top["structure"], "structure")
        reached = self.names_within(list(members(block)))
        # After any other mistake, a subsystem may only seem to be missing.
        if self.problems.failures == self._failures_before:
            for name, entry in self.subsystems.items():
                if name not in reached:
                    message = f"the subsystem '{entry.key.text}' is missing from structure"
                    top.problems.add("structure", message, top.place("structure"), "add it", entry.key.place)
            self._require_in_use(reached)
        return block if _is_series(block) and isinstance(block, Block) else Block(False, (block,))

    def names_within(self, names: list[str]) -> set[str]:
        """These names, and those of all subsystems and blocks inside the named blocks among them."""
        reached: set[str] = set()
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            if name not in reached:
                reached.add(name)
                waiting += members(self.blocks[name].block) if name in self.blocks else ()
        return reached

    def in_standby_trains(self, root: Block | Condition) -> set[str]:
        """The subsystems that can be idle."""
        written = [named.block for named in self.blocks.values()]
        if isinstance(root, Block):
            written.append(root)
        trains = [inner for block in written for inner in _nested(block) if isinstance(inner, Block) and inner.running]
        return self.names_within([name for block in trains for name in members(block)])

    def _require_in_use(self, reached: set[str]) -> None:
        """A block outside the structure may group subsystems, but nothing flows through it."""
        for name, (text, block) in self.blocks.items():
            acts = any(isinstance(inner, Buffer) or getattr(inner, "running", None) for inner in _nested(block))
            if acts and name not in reached:
                message = f"the block '{text}' has a buffer or standby trains, but is not in the structure"
                self.problems.add("structure", message, self.entries[name].key.place, "name it in 'structure'")

    def known_name(self, text: str, place: Place) -> str:
        name = identifier(text)
        if name not in self.subsystems and name not in self.entries:
            hint = nearest(text, [*self.subsystems, *self.entries])
            raise problem(
                "unknown-name", f"unknown subsystem{' or block' if self.entries else ''} '{text}'", place, hint
            )
        return name

    def _block(self, node: Node, path: str) -> Member:
        if not isinstance(node, Mapping):
            text = scalar(node, "a block", "a subsystem's name, {series: [...]} or {parallel: [...]}").text
            return self.known_name(text, node.place)
        fields = Fields(node, "block", Scalar("this block", node.place), path, self.reading)
        form = fields.one_of(_FORMS, "'series', 'parallel' or 'network'")
        if form is None:
            raise already_reported()
        block: Member = self._network(fields) if form == "network" else self._listed(fields, form)
        for key in ("needed", "needed_capacity", "running"):
            if key in fields and form != "parallel":
                hint = "a series needs all" if form == "series" else "a network is up while any way through it is"
                raise problem("conflict", f"{key} is for a parallel block", fields.place(key), hint)
        return _buffer(fields.inner("buffer"), block) if "buffer" in fields else block

    def _listed(self, fields: Fields, form: str) -> Block:
        nodes = items(fields[form], form, "blocks")
        if not nodes:
            raise problem("empty-value", f"{form} lists no block", fields.owner.place, "add at least one")
        blocks: list[Member] = []
        seen: dict[str, Place] = {}
        for index, node in enumerate(nodes):
            with self.problems:
                block = self._block(node, f"{fields.path}.{form}.{index}")
                if isinstance(block, str):
                    if block in seen:
                        hint = "it is one thing; for several alike, give it 'units'"
                        raise problem("structure", f"'{block}' is in this list twice", node.place, hint, seen[block])
                    seen[block] = node.place
                # A series within a series is one longer series.
                if form == "series" and isinstance(block, Block) and _is_series(block):
                    blocks += block.blocks
                else:
                    blocks.append(block)
        return _parallel(fields, tuple(blocks), len(nodes)) if form == "parallel" else Block(False, tuple(blocks))

    def _network(self, fields: Fields) -> Network:
        positions: dict[str, int] = {}
        places: dict[int, Place] = {}
        links: dict[tuple[int, int], None] = {}
        for node in one_or_more(fields["network"]):
            way = scalar(node, "network", "ways such as in -> a -> out")
            words = [word.strip() for word in re.split("->|→", way.text)]
            is_chain = len(words) > 1 and all(words)
            steps = [self._step(word, way, positions) for word in words] if is_chain or "<" in way.text else []
            if not is_chain or SOURCE in steps[1:] or SINK in steps[:-1] or steps == [SOURCE, SINK]:
                hint = "a way leads from 'in' or a member, through members, to a member or 'out': in -> a -> out"
                raise problem("structure", f"'{way.text}' is not a way through the network", way.place, hint)
            links |= dict.fromkeys(pairwise(steps))
            places = dict.fromkeys(steps, way.place) | places
        fed = _reachable(SOURCE, list(links))
        if SINK not in fed:
            hint = "links lead one way; add the ones that are missing"
            raise problem("structure", "no way leads from 'in' to 'out'", fields.place("network"), hint)
        drained = _reachable(SINK, [(end, start) for start, end in links])
        for name, position in positions.items():
            if position not in fed or position not in drained:
                message = f"'{name}' is on no way from 'in' to 'out'"
                raise problem("structure", message, places[position], "link it in, or take it out")
        return Network(tuple(positions), tuple(links))

    def _step(self, word: str, way: Scalar, positions: dict[str, int]) -> int:
        place = way.place.within(max(way.text.find(word), 0), len(word))
        is_name = identifier(word) in self.subsystems or identifier(word) in self.entries
        if word in _ENDS and is_name:
            raise problem("ambiguous", f"'{word}' is both a name and an end of the network", place, "rename it")
        if word.lower() in _ENDS and not is_name:
            return _ENDS[word.lower()]
        if "<" in word:
            raise problem("structure", "a link leads one way, to the right", place, "write a -> b, and b -> a too")
        if "," in word and not is_name:
            raise problem("structure", "two ways run together", place, "write a list: [in -> a -> out, in -> b -> out]")
        return positions.setdefault(self.known_name(word, place), len(positions))


def _is_series(block: Member) -> bool:
    return isinstance(block, Block) and not block.parallel


def _nested(block: Member) -> Iterator[Member]:
    yield block
    for inner in () if isinstance(block, str) else block.blocks:
        yield from _nested(inner)


def _reachable(start: int, links: list[tuple[int, int]]) -> set[int]:
    onward: dict[int, list[int]] = {}
    for source, target in links:
        onward.setdefault(source, []).append(target)
    reached, waiting = {start}, [start]
    while waiting:
        new = set(onward.get(waiting.pop(), ())) - reached
        reached |= new
        waiting += new
    return reached


def _parallel(fields: Fields, blocks: tuple[Member, ...], listed: int) -> Block:
    rule = fields.one_of(("needed", "needed_capacity"))
    value, running = fields.value(rule) if rule else None, fields.value("running")
    if running and running.number > listed:
        message = f"running is {running.number:g}; it must be from 1 to the number of blocks, {listed}"
        raise problem("range", message, running.place)
    trains = int(running.number) if running and running.number < listed else None
    if value and rule == "needed_capacity":
        return Block(True, blocks, 1, value.number, trains)
    if value and value.number > (trains or listed):
        most = f"the number running, {trains}" if trains else f"the number of blocks, {listed}"
        raise problem("range", f"needed is {value.number:g}; it must be from 1 to {most}", value.place)
    return Block(True, blocks, int(value.number) if value else 1, None, trains)


def _buffer(fields: Fields, block: Member) -> Member:
    node = fields["refills_in"]
    never = isinstance(node, Scalar) and keyword(node.text) == "never"
    lasts, refills_in = fields.value("lasts"), None if never else fields.value("refills_in")
    fields.finish()
    assert lasts is not None
    # A buffer of no size is none, which a sweep over its size may begin with.
    return Buffer((block,), lasts.number, refills_in.number if refills_in else math.inf) if lasts.number else block
