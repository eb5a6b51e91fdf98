"""A fault tree as the tree of a plant file, whose places all point into the XML; and as the text of one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import yaml

from availsim.base.diagnostics import Place, PlantError, Problems, problem
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, Sequence
from availsim.reader.open_psa import elements
from availsim.reader.open_psa.definitions import Definitions
from availsim.reader.open_psa.events import Events
from availsim.reader.open_psa.gates import Gate, Gates
from availsim.reader.open_psa.values import Values


def plant_of_tree(text: str, file: str, problems: Problems) -> Mapping:
    """Every definition is checked, and those that the top event needs are kept."""
    root = elements.parse(text, file)
    definitions = Definitions(root, problems)
    values = Values(definitions)
    events, gates = Events(values), Gates(definitions)
    if problems.failures:
        raise PlantError(problems.in_order())
    top, outcome = gates.top(root)
    if not events.subsystems:
        raise problem("missing", "the tree has no basic event", top.place, "add a <define-basic-event>")
    known = gates.gates | {
        name: Gate(causes, 1, events.subsystems[causes[0]].place)
        for name, causes in events.causes.items()
        if causes != [name]
    }
    # Where the house events settle the top event, all subsystems are kept, since a plant needs some.
    needed = _below(outcome, known) if isinstance(outcome, str) else set(events.subsystems)
    subsystems = {name: each for name, each in events.subsystems.items() if name in needed}
    used = {name: gate for name, gate in reversed(known.items()) if name in needed}
    parameters = values.read_by(
        text for each in subsystems.values() for key, text in each.keys.items() if key != "description"
    )

    def section(items: Iterable[tuple[str, Any, Place]]) -> Mapping:
        return Mapping(tuple(Entry(Scalar(key, place), _node(value, place)) for key, value, place in items), top.place)

    written = [(name, parameter.text, parameter.place) for name, parameter in parameters.items()]
    written += [(gates.up(name), gate.condition, gate.place) for name, gate in used.items() if gate.condition]
    is_block = isinstance(outcome, str) and not gates.is_condition(outcome)
    tree = definitions.trees[0] if len(definitions.trees) == 1 else root
    plant = {
        "name": tree.attributes.get("name", "").strip(),
        "description": tree.text or top.text or root.text,
        "time_unit": values.time_unit(),
        "while_down": "continue",
        "allow": "stuck-down",
        "parameters": section(written),
        "uncertain": section((name, {p.family: p.keys}, p.place) for name, p in parameters.items() if p.family),
        "subsystems": section((name, each.keys, each.place) for name, each in subsystems.items()),
        "blocks": section((name, _block(gate), gate.place) for name, gate in used.items() if not gate.condition),
        "structure": outcome if is_block else "",
        "up": "" if is_block else gates.up(outcome) if isinstance(outcome, str) else str(not outcome).lower(),
    }
    given = {key: value for key, value in plant.items() if (value.entries if isinstance(value, Mapping) else value)}
    return section((key, value, top.place) for key, value in given.items())


def _below(top: str, gates: dict[str, Gate]) -> set[str]:
    reached, waiting = {top}, [top]
    while waiting:
        gate = gates.get(waiting.pop())
        new = set(gate.members) - reached if gate else set()
        reached |= new
        waiting += new
    return reached


def _block(gate: Gate) -> dict[str, Any]:
    if gate.least == 1:
        return {"series": gate.members}
    needed = len(gate.members) - gate.least + 1
    return {"parallel": gate.members} | ({"needed": str(needed)} if needed > 1 else {})


def _node(value: Any, place: Place) -> Node:
    if isinstance(value, str):
        return Scalar(value, place)
    if isinstance(value, dict):
        return Mapping(tuple(Entry(Scalar(key, place), _node(inner, place)) for key, inner in value.items()), place)
    return Sequence(tuple(_node(item, place) for item in value), place) if isinstance(value, list) else value


def as_yaml(root: Node) -> str:
    """With a line for each subsystem and block."""
    events = [yaml.StreamStartEvent(), yaml.DocumentStartEvent(), *_events(root, 0)]
    return str(yaml.emit([*events, yaml.DocumentEndEvent(), yaml.StreamEndEvent()], allow_unicode=True, width=110))


def _events(node: Node, depth: int) -> Iterator[yaml.Event]:
    if isinstance(node, Scalar):
        yield yaml.ScalarEvent(None, None, (True, True), node.text)
    elif isinstance(node, Sequence):
        yield yaml.SequenceStartEvent(None, None, True, flow_style=True)
        yield from (event for item in node.items for event in _events(item, depth + 1))
        yield yaml.SequenceEndEvent()
    else:
        yield yaml.MappingStartEvent(None, None, True, flow_style=depth > 1)
        yield from (
            event for entry in node.entries for inner in (entry.key, entry.value) for event in _events(inner, depth + 1)
        )
        yield yaml.MappingEndEvent()
