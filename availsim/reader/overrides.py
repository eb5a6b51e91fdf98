"""`--set`, `--vary` and scenarios: edits to the tree of a file, made before it is read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from availsim.base.diagnostics import Place, PlantError, Problems, closest, nearest, problem
from availsim.base.names import identifier, keyword
from availsim.expressions.kinds import MONEY, Number
from availsim.reader import nodes
from availsim.reader.fields import Reading, one_or_more, scalar
from availsim.reader.keys import ALTERNATIVES, SECTIONS, SPELLINGS, Either, Kind, ListOf, Named
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, Sequence
from availsim.reader.read_subsystems import form_of
from availsim.reader.source import clean

# A section that may be written as one value, and the key that the value stands for.
_SHORT_FOR = {"state": "capacity", "test": "every"}


class Override(NamedTuple):
    path: Scalar
    value: Node


def read_value(text: str, place: Place) -> Node:
    """The value of an option: plain text, or YAML if it opens a mapping or a list."""
    text = clean(text).strip()
    if not text.startswith(("{", "[")):
        return Scalar(text, place)
    problems = Problems()
    with problems:
        node = nodes.parse(text, place.file, problems)
    if problems.found:
        raise PlantError(replace(found, place=place, related=None) for found in problems.found)
    return _moved(node, place)


def _moved(node: Node, place: Place) -> Node:
    if isinstance(node, Mapping):
        entries = (Entry(e.key._replace(place=place), _moved(e.value, place)) for e in node.entries)
        return Mapping(tuple(entries), place)
    if isinstance(node, Sequence):
        return Sequence(tuple(_moved(item, place) for item in node.items), place)
    return node._replace(place=place)


def read_assignment(text: str, place: Place) -> Override:
    """`NAME=VALUE`."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise problem("expression", "this is not NAME=VALUE", place, "write it as in pumps.mttr=8h")
    start = len(text) - len(value.lstrip())
    path = Scalar(name.strip(), place.within(0, len(name)))
    return Override(path, read_value(value, place.within(start, len(value.strip()))))


def read_scenario(entry: Entry, root: Node, reading: Reading) -> tuple[Override, ...]:
    """A mapping of names to values, or a list of `NAME=VALUE`. Its values are checked when it is applied."""
    if isinstance(entry.value, Mapping):
        overrides = [Override(key, value) for key, value, _ in entry.value.entries]
    else:
        written = [scalar(node, entry.key.text, "'name: value' entries") for node in one_or_more(entry.value)]
        overrides = [read_assignment(node.text, node.place) for node in written]
    seen: dict[str, Place] = {}
    failures = reading.problems.failures
    for override in overrides:
        path, value = override
        reading.scope.used.update(_words(value))
        with reading.problems:
            if (name := identifier(path.text)) in seen:
                raise problem("duplicate", f"'{path.text}' is set twice", path.place, "remove one", seen[name])
            seen[name] = path.place
            root, _ = apply(root, override)
    return tuple(overrides) if reading.problems.failures == failures else ()


def _words(node: Node) -> Iterator[str]:
    """Whatever in a value could be the name of a parameter or a crew."""
    if isinstance(node, Scalar):
        yield from map(identifier, [node.text, *re.findall(r"\w+", node.text)])
    else:
        for inner in node.items if isinstance(node, Sequence) else (entry.value for entry in node.entries):
            yield from _words(inner)


def apply(root: Node, override: Override) -> tuple[Node, Kind]:
    """The edited tree, and the kind of value that the path leads to."""
    editor = _Editor(override)
    return editor.edit(root, "plant", _full_path(root, override.path)), editor.kind


def number_kind(kind: Kind) -> Number | None:
    """The kind of number that may stand where `kind` does."""
    options = kind.kinds if isinstance(kind, Either) else (kind,)
    return next((option for option in options if isinstance(option, Number)), None)


def _children(root: Node, key: str) -> list[str]:
    entries = root.entries if isinstance(root, Mapping) else ()
    found = [e.value for e in entries if keyword(e.key.text) == key and isinstance(e.value, Mapping)]
    return [identifier(entry.key.text) for mapping in found for entry in mapping.entries]


def _full_path(root: Node, path: Scalar) -> list[str]:
    text = identifier(path.text)
    parameters, subsystems = _children(root, "parameters"), _children(root, "subsystems")
    if text in parameters:
        return ["parameters", text]
    steps = text.split(".")
    # A subsystem's own name may hold dots.
    for count in range(len(steps), 0, -1):
        if (name := ".".join(steps[:count])) in subsystems:
            return ["subsystems", name, *steps[count:]]
    if keyword(steps[0]) in SPELLINGS["plant"]:
        return steps
    if steps[0] in _children(root, "blocks"):
        return ["blocks", *steps]
    noun = "parameter" if len(steps) == 1 else "subsystem"
    names = parameters if len(steps) == 1 else subsystems
    if group := next((key for key in ("crews", "shocks", "shutdowns") if steps[0] in _children(root, key)), None):
        hint = f"did you mean '{group}.{text}'?"
    elif close := closest(steps[0], [*names, "while_down", "time_unit", "crews", "economics", "initial"]):
        hint = f"did you mean '{close}'?"
    else:
        hint = nearest(steps[0], names) or "the file has none"
        hint += "; a subsystem's key is written as in pumps.mttr" * (len(steps) == 1)
    raise problem("unknown-name", f"unknown {noun} '{steps[0]}'", path.place, hint)


class _Editor:
    def __init__(self, override: Override) -> None:
        self.value = override.value
        self.place = override.path.place
        self.kind: Kind = MONEY

    def edit(self, node: Node | None, kind: Kind, steps: list[str], may_add: bool = False) -> Node:
        if not steps:
            self.kind = kind
            shifts = isinstance(self.value, Scalar) and self.value.varied and self.value.varied.shift
            if shifts and isinstance(node, Scalar) and isinstance(self.value, Scalar):
                return node._replace(varied=self.value.varied)
            return self.value
        if isinstance(kind, Either):
            kind = self.choose(node, kind)
            if isinstance(kind, str) and kind in _SHORT_FOR and isinstance(node, Scalar):
                node = Mapping((Entry(Scalar(_SHORT_FOR[kind], node.place), node),), node.place)
        entries = node.entries if isinstance(node, Mapping) else ()
        if isinstance(kind, ListOf) and isinstance(node, Sequence):
            return self.edit_item(node, kind, steps)
        if isinstance(kind, Named):
            names = [identifier(entry.key.text) for entry in entries]
            if steps[0] not in names and not may_add:
                raise problem("unknown-name", f"unknown name '{steps[0]}'", self.place, nearest(steps[0], names))
            return self.put(entries, names, steps[0], kind.of, steps, ())
        if isinstance(kind, str) and kind in SECTIONS:
            key = SPELLINGS[kind].get(keyword(steps[0]))
            if key is None:
                hint = nearest(steps[0], SECTIONS[kind])
                raise problem("unknown-key", f"unknown key '{steps[0]}'", self.place, hint)
            groups = [
                *ALTERNATIVES,
                tuple(SECTIONS["distribution"]),
                ("structure", "up"),
                ("series", "parallel", "network"),
            ]
            rivals = tuple(other for group in groups if key in group for other in group if other != key)
            names = [SPELLINGS[kind].get(keyword(entry.key.text), "") for entry in entries]
            return self.put(entries, names, key, SECTIONS[kind][key].kind, steps, rivals)
        raise problem("unknown-key", f"there is no '{steps[0]}' to set here", self.place, "shorten the path")

    def choose(self, node: Node | None, either: Either) -> Kind:
        if "stages" in either.kinds and node is not None:
            return form_of(node)
        holders = [kind for kind in either.kinds if isinstance(kind, Named) or kind in SECTIONS]
        return holders[0] if holders else either

    def edit_item(self, node: Sequence, kind: ListOf, steps: list[str]) -> Node:
        numbers = [str(index) for index in range(len(node.items))]
        if steps[0] not in numbers:
            hint = f"items are numbered from 0 to {len(numbers) - 1}"
            raise problem("unknown-name", f"the list has no item '{steps[0]}'", self.place, hint)
        items = list(node.items)
        items[int(steps[0])] = self.edit(items[int(steps[0])], kind.of, steps[1:])
        return node._replace(items=tuple(items))

    def put(
        self,
        entries: tuple[Entry, ...],
        names: list[str],
        name: str,
        kind: Kind,
        steps: list[str],
        rivals: tuple[str, ...],
    ) -> Mapping:
        old = entries[names.index(name)] if name in names else None
        may_add = name in ("initial", "measures") or (name == "units" and len(steps) == 2 and bool(old))
        value = self.edit(old.value if old else None, kind, steps[1:], may_add)
        new = Entry(old.key if old else Scalar(name, self.place), value)
        kept = [new if e is old else e for e, other in zip(entries, names, strict=True) if other not in rivals]
        return Mapping((*kept, new) if old is None else tuple(kept), kept[0].key.place if kept else self.place)
