"""`--set`, `--vary` and scenarios: edits to the tree of a file, made before it is read."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from availsim.base.diagnostics import Place, PlantError, Problems, closest, nearest, problem
from availsim.base.names import identifier, keyword
from availsim.expressions.kinds import MONEY
from availsim.reader import nodes
from availsim.reader.fields import Reading, one_or_more, scalar
from availsim.reader.keys import FAILURE_KEYS, SECTIONS, SPELLINGS, Either, Kind, ListOf, Named, rivals_of
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, Sequence, entry_of
from availsim.reader.read_subsystems import form_of
from availsim.reader.shorthand import Types
from availsim.reader.source import clean

# A section that may be written as one value, and the key that the value stands for.
_SHORT_FOR = {"state": "capacity", "test": "every", "equipment": "file"}


class Override(NamedTuple):
    path: Scalar
    value: Node


class Target(NamedTuple):
    """Where an override leads: its whole path in one spelling, the kind of value there, and the entries it replaces."""

    path: tuple[str, ...]
    kind: Kind
    replaces: list[Entry]

    @property
    def input(self) -> tuple[str, ...]:
        """The same for all ways to say one thing, such as `mttf` and `failure_rate`."""
        *above, key = self.path
        return self.path if above == ["parameters"] else (*above, min((key, *rivals_of(key))))


def read_value(text: str, place: Place) -> Node:
    """The value of an option: plain text, or YAML if it opens a mapping or a list."""
    text = clean(text).strip()
    if not text.startswith(("{", "[")):
        return Scalar(text, place)
    problems = Problems()
    with problems:
        node = nodes.parse(text, place.file, problems)
    if problems.diagnostics:
        raise PlantError(replace(diagnostic, place=place, related=None) for diagnostic in problems.diagnostics)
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
    editor = _Editor(override, root)
    return editor.edit(root, None, "plant", _full_path(root, override.path)), editor.kind


def with_other_list(root: Node, override: Override) -> Node | None:
    """The tree as edited, if the override is of `equipment`. Such a one comes before the list is read."""
    steps = identifier(override.path.text).split(".")
    if keyword(steps[0]) != "equipment" or steps[0] in (*_children(root, "parameters"), *_children(root, "subsystems")):
        return None
    return _Editor(override, root).edit(root, None, "plant", steps)


def target(root: Node, override: Override) -> Target:
    editor = _Editor(override, root)
    editor.edit(root, None, "plant", _full_path(root, override.path))
    return Target(tuple(editor.path), editor.kind, editor.replaces)


def _children(root: Node, key: str) -> list[str]:
    group = entry_of(root, key)
    return [identifier(entry.key.text) for entry in _entries(group.value if group else None)]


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
    if keyword(steps[0]) == "equipment":
        hint = "give another list with --set equipment=FILE, or in a plant file of its own"
        raise problem(
            "conflict", "the list is already read, so a scenario or a sweep can't change it", path.place, hint
        )
    if keyword(steps[0]) in SPELLINGS["plant"]:
        return steps
    if steps[0] in _children(root, "blocks"):
        return ["blocks", *steps]
    noun = "parameter" if len(steps) == 1 else "subsystem"
    names = parameters if len(steps) == 1 else subsystems
    if group := next(
        (
            key
            for key in ("crews", "stores", "profiles", "shocks", "shutdowns", "types")
            if steps[0] in _children(root, key)
        ),
        None,
    ):
        hint = f"did you mean '{group}.{text}'?"
    elif close := closest(steps[0], [*names, "while_down", "time_unit", "crews", "economics", "initial"]):
        hint = f"did you mean '{close}'?"
    else:
        hint = nearest(steps[0], names) or "the file has none"
        if len(steps) == 1:
            hint += "; a subsystem's key is written as in pumps.mttr"
    raise problem("unknown-name", f"unknown {noun} '{steps[0]}'", path.place, hint)


class _Editor:
    """Follows a path through the tree and, beside it, through what a subsystem has `inherited` from its type."""

    def __init__(self, override: Override, root: Node) -> None:
        self.value = override.value
        self.place = override.path.place
        self.root = root
        self.kind: Kind = MONEY
        self.path: list[str] = []
        self.replaces: list[Entry] = []

    def edit(
        self, node: Node | None, inherited: Node | None, kind: Kind, steps: list[str], may_add: bool = False
    ) -> Node:
        present = inherited if node is None else node
        if not steps:
            self.kind = kind
            shifts = isinstance(self.value, Scalar) and self.value.varied and self.value.varied.shift
            if shifts and isinstance(present, Scalar) and isinstance(self.value, Scalar):
                return present._replace(varied=self.value.varied)
            return self.value
        if isinstance(kind, Either) and "stages" in kind.kinds and node is not None:
            inherited = Types(self.root).inherited(node) if entry_of(node, "type") else None
            kind = form_of(node) if form_of(node) != "units" or inherited is None else form_of(inherited)
        elif isinstance(kind, Either):
            options = [option for option in kind.kinds if isinstance(option, Named) or option in SECTIONS]
            lists = [option for option in kind.kinds if isinstance(option, ListOf) and isinstance(present, Sequence)]
            kind = next(iter([*lists, *options]), kind)
            if isinstance(kind, str) and kind in _SHORT_FOR and isinstance(present, Scalar):
                node = Mapping((Entry(Scalar(_SHORT_FOR[kind], present.place), present),), present.place)
        if isinstance(kind, ListOf) and isinstance(present, Sequence):
            return self.edit_item(present, kind, steps)
        if isinstance(kind, Named):
            names = [identifier(entry.key.text) for entry in (*_entries(node), *_entries(inherited))]
            if self.path == ["equipment", "columns"]:
                names.append(".".join(steps))
            # A name may hold dots.
            count = next((count for count in range(len(steps), 0, -1) if ".".join(steps[:count]) in names), 0)
            if not count and not may_add:
                raise problem("unknown-name", f"unknown name '{steps[0]}'", self.place, nearest(steps[0], names))
            name = ".".join(steps[: count or 1])
            return self.put(node, inherited, identifier, name, kind.of, steps[count or 1 :], ())
        if isinstance(kind, str) and kind in SECTIONS:
            spellings = SPELLINGS[kind]
            key = spellings.get(keyword(steps[0]))
            if key is None:
                hint = nearest(steps[0], SECTIONS[kind])
                raise problem("unknown-key", f"unknown key '{steps[0]}'", self.place, hint)

            def spelt(text: str) -> str:
                return spellings.get(keyword(text), "")

            return self.put(node, inherited, spelt, key, SECTIONS[kind][key].kind, steps[1:], rivals_of(key))
        raise problem("unknown-key", f"there is no '{steps[0]}' to set here", self.place, "shorten the path")

    def edit_item(self, node: Sequence, kind: ListOf, steps: list[str]) -> Node:
        numbers = [str(index) for index in range(len(node.items))]
        if steps[0] not in numbers:
            hint = f"items are numbered from 0 to {len(numbers) - 1}"
            raise problem("unknown-name", f"the list has no item '{steps[0]}'", self.place, hint)
        self.path.append(steps[0])
        items = list(node.items)
        items[int(steps[0])] = self.edit(items[int(steps[0])], None, kind.of, steps[1:])
        return node._replace(items=tuple(items))

    def put(
        self,
        node: Node | None,
        inherited: Node | None,
        spelt: Callable[[str], str],
        name: str,
        kind: Kind,
        steps: list[str],
        alternatives: tuple[str, ...],
    ) -> Mapping:
        """The mapping with its entry `name` edited along the remaining `steps`, and without the `alternatives`."""
        self.path.append(name)
        old, above = (next((e for e in _entries(at) if spelt(e.key.text) == name), None) for at in (node, inherited))
        if not steps:
            displaced = (name, *alternatives, "modes") if name in FAILURE_KEYS else (name, *alternatives)
            for mapping in (node, inherited):
                self.replaces = self.replaces or [e for e in _entries(mapping) if spelt(e.key.text) in displaced]
        may_add = name in ("initial", "measures") or (name == "units" and len(steps) == 1 and bool(old or above))
        value = self.edit(old.value if old else None, above.value if above else None, kind, steps, may_add)
        new = Entry(old.key if old else Scalar(above.key.text if above else name, self.place), value)
        kept = [new if entry is old else entry for entry in _entries(node) if spelt(entry.key.text) not in alternatives]
        amends = node.amends if isinstance(node, Mapping) else node is None
        return Mapping((*kept, new) if old is None else tuple(kept), kept[0].key.place if kept else self.place, amends)


def _entries(node: Node | None) -> tuple[Entry, ...]:
    return node.entries if isinstance(node, Mapping) else ()
