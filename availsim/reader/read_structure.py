"""Reads how subsystems combine: named `blocks`, and `structure` or else `up` and `capacity`."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping as Names
from itertools import pairwise

from availsim.base.diagnostics import Place, already_reported, nearest, problem
from availsim.base.names import identifier, keyword
from availsim.model.blocks import (
    SINK,
    SOURCE,
    Block,
    Buffer,
    Condition,
    Member,
    Network,
    Restart,
    Tank,
    members,
    nested,
)
from availsim.model.plant import NamedBlock
from availsim.reader.fields import Fields, Reading, items, one_or_more, scalar
from availsim.reader.keys import BLOCK_FORMS
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, Sequence, entry_of
from availsim.reader.ordering import circle_in_words, in_order

_ENDS = {"in": SOURCE, "out": SINK}


class StructureReader:
    """`blocks` has the named blocks, each after those that it names."""

    def __init__(self, subsystems: Names[str, Entry], blocks: Names[str, Entry], reading: Reading) -> None:
        self.subsystems, self.entries, self.reading = subsystems, blocks, reading
        self.problems = reading.problems
        self._failures_before = self.problems.failures
        self._exclusive: set[str] = set()
        written: dict[str, Member] = {}
        for name, entry in blocks.items():
            with self.problems:
                written[name] = self._block(entry.value, f"blocks.{name}", name)
        order, circles = in_order({name: list(members(block)) for name, block in written.items()})
        for circle in circles:
            message = f"blocks name each other in a circle: {circle_in_words(circle)}"
            self.problems.add("circle", message, blocks[circle[0]].key.place, "a block can't hold itself")
        self.blocks = {
            name: NamedBlock(blocks[name].key.text, written[name], name in self._exclusive) for name in order
        }

    def root(self, top: Fields) -> Block | Condition:
        if top.one_of(("structure", "up")) == "up":
            up, capacity = top.value("up"), top.value("capacity")
            if up is None:
                raise already_reported()
            if "restart" in top:
                hint = "write the plant as a 'structure', or give the restart to a named block that 'up' reads"
                top.problems.add("conflict", "the plant's restart can't go with 'up'", top.place("restart"), hint)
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
        block = self._restarted(top, block)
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
        trains = [inner for block in written for inner in nested(block) if isinstance(inner, Block) and inner.running]
        return self.names_within([name for block in trains for name in members(block)])

    def _require_in_use(self, reached: set[str]) -> None:
        """A block outside the structure may group subsystems, but nothing flows through it."""
        for name, (text, block, _) in self.blocks.items():
            acts = any(isinstance(one, Buffer | Restart | Tank) or getattr(one, "running", 0) for one in nested(block))
            if acts and name not in reached:
                message = f"the block '{text}' has a buffer, a tank, a restart or trains, but is not in the structure"
                self.problems.add("structure", message, self.entries[name].key.place, "name it in 'structure'")

    def known_name(self, text: str, place: Place) -> str:
        name = identifier(text)
        if name not in self.subsystems and name not in self.entries:
            hint = nearest(text, [*self.subsystems, *self.entries])
            raise problem(
                "unknown-name", f"unknown subsystem{' or block' if self.entries else ''} '{text}'", place, hint
            )
        return name

    def is_tank(self, name: str) -> bool:
        return name in self.entries and is_tank(self.entries[name].value)

    def _block(self, node: Node, path: str, name: str = "") -> Member:
        if not isinstance(node, Mapping):
            text = scalar(node, "a block", "a subsystem's name, {series: [...]} or {parallel: [...]}").text
            return self.known_name(text, node.place)
        fields = Fields(node, "block", Scalar("this block", node.place), path, self.reading)
        form = fields.one_of(BLOCK_FORMS, "'series', 'parallel' or 'network'")
        if form is None:
            raise already_reported()
        if form == "tank":
            return _tank(fields)
        block: Member = self._network(fields) if form == "network" else self._listed(fields, form)
        for key in ("needed", "needed_capacity", "running", "rotate"):
            if key in fields and form != "parallel":
                hint = "a series needs all" if form == "series" else "a network is up while any way through it is"
                raise problem("conflict", f"{key} is for a parallel block", fields.place(key), hint)
        if fields.flag("exclusive", default=False):
            if not name:
                message = "only a block with a name can stand by in several places"
                raise problem("conflict", message, fields.place("exclusive"), "put it under the top-level 'blocks'")
            self._exclusive.add(name)
        block = self._restarted(fields, block)
        return _buffer(fields.inner("buffer"), block) if "buffer" in fields else block

    def _restarted(self, fields: Fields, block: Member) -> Member:
        """A ramp is four equal steps, whose shares have the mean of a straight line."""
        if "restart" not in fields:
            return block
        if not isinstance(fields["restart"], Sequence):
            if isinstance(fields["restart"], Mapping):
                hint = "write a time, or a list such as [{lasts: 2 h, capacity: 50%}]"
                raise problem("wrong-type", "restart needs a time or a list of steps", fields["restart"].place, hint)
            length = fields.constant("restart", 0)
            steps = [(length / 4, eighths / 8) for eighths in (1, 3, 5, 7) if length]
        else:
            steps = []
            for index, node in enumerate(one_or_more(fields["restart"])):
                path = f"{fields.path}.restart.{index}".lstrip(".")
                step = Fields(node, "restart step", Scalar("this step", node.place), path, self.reading)
                steps.append((step.constant("lasts", 0), step.constant("capacity", 0)))
                step.finish()
        return Restart((block,), tuple(steps)) if steps else block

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
                # A series within a series is one longer series, unless tanks cut it into sections of its own.
                if form == "series" and isinstance(block, Block) and _is_series(block) and not self._has_tank(block):
                    blocks += block.blocks
                else:
                    blocks.append(block)
        return _parallel(fields, tuple(blocks), len(nodes)) if form == "parallel" else Block(False, tuple(blocks))

    def _has_tank(self, series: Block) -> bool:
        return any(self.is_tank(one) if isinstance(one, str) else isinstance(one, Tank) for one in series.blocks)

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


def is_tank(node: Node) -> bool:
    return entry_of(node, "tank") is not None


def _tank(fields: Fields) -> Tank:
    for key in fields.entries.keys() - {"tank"}:
        hint = "a tank is a member of a series by itself, as in {series: [works, {tank: {holds: 12 h}}]}"
        raise problem("conflict", f"'{key}' can't stand beside 'tank'", fields.place(key), hint)
    inner = fields.inner("tank")
    limits = inner.constant("max_in", math.inf), inner.constant("max_out", math.inf)
    tank = Tank(inner.constant("holds", 0), inner.constant("starts", 1), *limits, fields.place("tank"))
    inner.finish()
    return tank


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
    rotate = fields.constant("rotate", 0)
    if rotate and not running:
        raise problem("conflict", "rotate is for trains that stand by", fields.place("rotate"), "add 'running: 1'")
    turns = rotate if trains and rotate else None
    if value and rule == "needed_capacity":
        return Block(True, blocks, 1, value.number, trains, turns)
    if value and value.number > (trains or listed):
        most = f"the number running, {trains}" if trains else f"the number of blocks, {listed}"
        raise problem("range", f"needed is {value.number:g}; it must be from 1 to {most}", value.place)
    return Block(True, blocks, int(value.number) if value else 1, None, trains, turns)


def _buffer(fields: Fields, block: Member) -> Member:
    node = fields["refills_in"]
    never = isinstance(node, Scalar) and keyword(node.text) == "never"
    lasts, refills_in = fields.value("lasts"), None if never else fields.value("refills_in")
    fields.finish()
    assert lasts is not None
    # A buffer of no size is none, which a sweep over its size may begin with.
    return Buffer((block,), lasts.number, refills_in.number if refills_in else math.inf) if lasts.number else block
