"""The structure: blocks of subsystems, where a subsystem goes by its name."""

import itertools
import math
from dataclasses import dataclass

from tests.reference.values import listed


@dataclass(eq=False)
class Block:
    kind: str  # "series", "parallel", "network" or "tank"
    members: list
    needed: int = 1
    needed_capacity: float | None = None
    running: int | None = None
    cuts: list | None = None  # of a network: every set of members without which no way leads through it
    lasts: float | None = None  # None without a buffer
    refills_in: float = math.inf
    written: dict | None = None


def leads_through(links, removed):
    reached = {"in"}
    while more := {target for source, target in links if source in reached} - reached - set(removed):
        reached |= more
    return "out" in reached


def inside(node):
    """The node and all that lies in it, once for each place."""
    yield node
    if isinstance(node, Block):
        for member in node.members:
            yield from inside(member)


class Blocks:
    """`top` is None in a plant with `up`."""

    def __init__(self, doc, number):
        self.written, self.number = doc.get("blocks", {}), number
        self.named, self.all = {}, []
        for name in self.written:
            self.read(name)
        self.top = None if "up" in doc else self.read(doc.get("structure", {"series": list(doc["subsystems"])}))
        self.buffered = [block for block in self.all if block.lasts]
        self.trains = [block for block in self.all if block.running is not None]
        members = [member for block in self.all for member in block.members]
        self.outermost = [self.top] if self.top else [block for block in self.all if block not in members]

    def subsystems_in(self, names):
        return {node for name in listed(names) for node in inside(self.read(name)) if isinstance(node, str)}

    def read(self, written):
        if isinstance(written, str):
            if written in self.written and written not in self.named:
                self.named[written] = self.read(self.written[written])
            return self.named.get(written, written)
        if "network" in written:
            block = self._network(written["network"])
        elif "tank" in written:
            block = Block("tank", [])
        else:
            kind = "series" if "series" in written else "parallel"
            block = Block(kind, [self.read(member) for member in written[kind]])
        block.written = written
        block.needed = round(self.number(written.get("needed", 1)))
        if "needed_capacity" in written:
            block.needed_capacity = self.number(written["needed_capacity"])
        if "running" in written:
            block.running = round(self.number(written["running"]))
        if buffer := written.get("buffer"):
            block.lasts = self.number(buffer["lasts"])
            block.refills_in = math.inf if buffer["refills_in"] == "never" else self.number(buffer["refills_in"])
        self.all.append(block)
        return block

    def _network(self, written):
        ways = [[name.strip() for name in way.split("->")] for way in listed(written)]
        links = [link for way in ways for link in itertools.pairwise(way)]
        names = list(dict.fromkeys(name for way in ways for name in way if name not in ("in", "out")))
        cuts = [
            [self.read(name) for name in removed]
            for count in range(len(names) + 1)
            for removed in itertools.combinations(names, count)
            if not leads_through(links, removed)
        ]
        return Block("network", [self.read(name) for name in names], cuts=cuts)
