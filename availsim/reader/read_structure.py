"""Reads how subsystems combine: `structure`, or `up` and `capacity`."""

from __future__ import annotations

from collections.abc import Mapping as Names

from availsim.base.diagnostics import Place, already_reported, nearest, problem
from availsim.model.plant import Block, Condition
from availsim.reader.fields import Fields, Reading, items, scalar
from availsim.reader.keys import identifier
from availsim.reader.nodes import Entry, Mapping, Node, Scalar


def read_structure(top: Fields, subsystems: Names[str, Entry]) -> Block | Condition:
    if top.one_of(("structure", "up")) == "up":
        up, capacity = top.value("up"), top.value("capacity")
        if up is None:
            raise already_reported()
        return Condition(up, capacity)
    if "capacity" in top and "up" not in top:
        hint = "add the 'up' condition under which it holds, or let 'structure' add up the capacities"
        top.problems.add("conflict", "the plant's capacity goes with 'up'", top.place("capacity"), hint)
    if "structure" not in top:
        return Block(False, tuple(subsystems))
    seen: dict[str, Place] = {}
    failures = top.problems.failures
    block = _block(top["structure"], "structure", subsystems, seen, top.reading)
    repeats = sum(found.code == "structure" for found in top.problems.found)
    # After any other slip, a subsystem may only seem to be missing.
    if top.problems.failures == failures + repeats:
        for name, entry in subsystems.items():
            if name not in seen:
                message = f"the subsystem '{entry.key.text}' is missing from structure"
                top.problems.add("structure", message, top.place("structure"), "add it", entry.key.place)
    return block if isinstance(block, Block) and not block.parallel else Block(False, (block,))


def _block(
    node: Node, path: str, subsystems: Names[str, Entry], seen: dict[str, Place], reading: Reading
) -> Block | str:
    if not isinstance(node, Mapping):
        text = scalar(node, "a block", "a subsystem's name, {series: [...]} or {parallel: [...]}").text
        name = identifier(text)
        if name not in subsystems:
            raise problem("unknown-name", f"unknown subsystem '{text}'", node.place, nearest(text, subsystems))
        if name in seen:
            hint = "each appears once; write other logic, such as a bridge, with 'up'"
            raise problem("structure", f"the subsystem '{text}' is in structure twice", node.place, hint, seen[name])
        seen[name] = node.place
        return name
    fields = Fields(node, "block", Scalar("this block", node.place), path, reading)
    how = fields.one_of(("series", "parallel"), "'series' or 'parallel'")
    nodes = items(fields[how or "series"], str(how), "blocks")
    if not nodes:
        raise problem("empty-value", f"{how} lists no block", node.place, "add at least one")
    blocks: list[Block | str] = []
    for index, inner in enumerate(nodes):
        with reading.problems:
            block = _block(inner, f"{path}.{how}.{index}", subsystems, seen, reading)
            # A series within a series is one longer series.
            is_flat = how == "series" and isinstance(block, Block) and not block.parallel
            blocks += block.blocks if is_flat and isinstance(block, Block) else [block]
    rule = fields.one_of(("needed", "needed_capacity"))
    if rule and how == "series":
        raise problem("conflict", f"{rule} is for a parallel block", fields.place(rule), "a series needs all")
    value = fields.value(rule) if rule else None
    if value and rule == "needed_capacity":
        return Block(True, tuple(blocks), 1, value.number)
    if value and value.number > len(nodes):
        message = f"needed is {value.number:g}; it must be from 1 to the number of blocks, {len(nodes)}"
        raise problem("range", message, value.place)
    return Block(how == "parallel", tuple(blocks), int(value.number) if value else 1)
