"""YAML text to a tree whose values are all still text, each with its place.

YAML's own typing would turn `off` into False and `010` into 8, so values are typed later, by their key.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from availsim.base import limits
from availsim.base.diagnostics import Place, PlantError, Problems, problem
from availsim.base.names import identifier, keyword
from availsim.expressions.values import Varied
from availsim.reader import yaml_errors
from availsim.reader.keys import SPELLINGS

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "map", "seq")}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_COMMA_IN_NUMBER = re.compile(r"[0-9],[0-9]")
# YAML refuses a tab even on a line that is blank or only a comment.
_IDLE_TABS = re.compile(r"^[ \t]+(?=#|$)", re.M)
_KEYS = {word for section in SPELLINGS.values() for word in section}


class Scalar(NamedTuple):
    text: str
    place: Place
    varied: Varied | None = None


class Sequence(NamedTuple):
    items: tuple[Node, ...]
    place: Place


class Entry(NamedTuple):
    """`merged` counts the `<<` that it came through."""

    key: Scalar
    value: Node
    merged: int = 0


class Mapping(NamedTuple):
    """One that a path made, such as `spares.stock`, `amends` what a type gives rather than replacing it."""

    entries: tuple[Entry, ...]
    place: Place
    amends: bool = False


Node = Scalar | Sequence | Mapping


def entry_of(node: Node | None, key: str) -> Entry | None:
    """The first entry of a mapping that spells this key."""
    word = keyword(key)
    entries = node.entries if isinstance(node, Mapping) else ()
    return next((entry for entry in entries if keyword(entry.key.text) == word), None)


def parse(text: str, file: str, problems: Problems) -> Node:
    """The one document in `text`. Raises PlantError if there is none to read on in."""
    builder = _Builder(text, file, problems)
    for number, line in enumerate(builder.lines):
        if line.startswith(("```", "~~~")):
            raise yaml_errors.fence(builder.place(number, 0))
        if control := _UNPRINTABLE.search(line):
            place = builder.place(number, control.start())
            message = f"the control character U+{ord(control[0]):04X} does not belong in a text file"
            raise problem("encoding", message, place, "save the file as plain UTF-8 text")
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem) and error.problem_mark:
            # libyaml looks ahead, and may meet its own limit first.
            raise _too_deep(builder.place(error.problem_mark.line, error.problem_mark.column)) from None
        raise yaml_errors.explain(error, builder.place) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise problem("syntax", f"this is not valid YAML: {error}", builder.place(0, 0)) from None


class _Builder:
    def __init__(self, text: str, file: str, problems: Problems) -> None:
        self.lines = text.split("\n")
        self.file = file
        self.problems = problems
        text = _IDLE_TABS.sub(lambda blanks: " " * len(blanks[0]), text) if "\t" in text else text
        self.events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        # The node, with its values, characters and levels.
        self.anchors: dict[str, tuple[Node, int, int, int]] = {}
        self.size = 0
        self.characters = 0
        self.deepest = 0

    def place(self, line: int, column: int, width: int = 1) -> Place:
        if line >= len(self.lines) or (line and line == len(self.lines) - 1 and not self.lines[line]):
            line = len(self.lines) - (1 if self.lines[-1] or len(self.lines) == 1 else 2)
            column = len(self.lines[line])
        return Place(self.file, line + 1, column + 1, self.lines[line], width)

    def document(self) -> Node:
        roots: list[Node] = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                root = self.node(next(self.events), 0)
                if isinstance(root, Scalar) and not root.text:
                    continue
                if roots:
                    place = self.place(event.start_mark.line, 0, 3)  # type: ignore[union-attr]
                    message = "a second YAML document starts here"
                    raise problem("many-documents", message, place, "keep one plant in each file")
                roots.append(root)
        if not roots:
            hint = "'availsim new FILE' writes a starter"
            raise problem("empty-file", "the file is empty", self.place(0, 0), hint)
        return roots[0]

    def node(self, event: Any, depth: int) -> Node:
        start, end = event.start_mark, event.end_mark
        place = self.place(start.line, start.column, end.column - start.column if end.line == start.line else 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                hint = f"mark the value to reuse with '&{event.anchor}', above this line"
                raise problem("unknown-name", f"no anchor '&{event.anchor}' comes before this alias", place, hint)
            node, size, characters, height = self.anchors[event.anchor]
            self.grow(size, characters, depth + height, place)
            return node
        if event.tag not in _PLAIN_TAGS:
            hint = "write the plain value" if event.tag.startswith("tag:") else "write the plain value; ! is 'not'"
            raise problem("tag", "YAML tags are not allowed; nothing was run", place, hint)
        size, characters, deepest_before, self.deepest = self.size, self.characters, self.deepest, depth
        self.grow(1, len(getattr(event, "value", "")), depth, place)
        if isinstance(event, yaml.ScalarEvent):
            node = self.scalar(event, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Sequence(_items(self.children(depth)), place)
        else:
            node = self.mapping(self.children(depth), place)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.size - size, self.characters - characters, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def grow(self, size: int, characters: int, depth: int, place: Place) -> None:
        self.size += size
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise _too_deep(place)
        if self.size > limits.NODES or self.characters > limits.FILE_BYTES:
            limit = f"{limits.NODES:,} values" if self.size > limits.NODES else f"{limits.FILE_BYTES:,} characters"
            raise problem("limit", f"with its aliases expanded, the file passes the limit of {limit}", place)

    def scalar(self, event: Any, place: Place) -> Scalar:
        text = event.value.strip()
        if _UNPRINTABLE.search(text):
            raise problem("encoding", "this text holds a control character", place, "take out the escape")
        offset = place.text.find(text, place.column - 1, place.column - 1 + place.width) if text else -1
        if offset >= 0 and len(text) < place.width:
            place = place._replace(column=offset + 1, width=len(text))
        return Scalar(text, place)

    def children(self, depth: int) -> list[Node]:
        nodes = []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            nodes.append(self.node(event, depth + 1))
        return nodes

    def mapping(self, nodes: list[Node], place: Place) -> Mapping:
        entries: list[Entry] = []
        for key, value in zip(nodes[::2], nodes[1::2], strict=True):
            if not isinstance(key, Scalar):
                self.problems.add("wrong-type", "a key must be a plain word", key.place, "check the brackets")
            elif key.text == "<<":
                entries += self.merged(value)
            elif entries and _is_blank(value) and (number := _rejoined(entries[-1].value, key)):
                entries[-1] = entries[-1]._replace(value=number)
            else:
                entries.append(Entry(key, value))
        # An entry written out wins over a merged one, but keeps the merged one's position in the order.
        if not any(entry.merged for entry in entries):
            return Mapping(tuple(entries), place)
        written = {_same(entry.key.text): entry for entry in reversed(entries) if not entry.merged}
        kept: list[Entry] = []
        taken: dict[str, Entry] = {}
        for entry in entries:
            word = _same(entry.key.text)
            if entry.merged and word not in taken:
                taken[word] = written.get(word, entry)
                kept.append(taken[word])
            elif not entry.merged and taken.get(word) is not entry:
                taken.setdefault(word, entry)
                kept.append(entry)
        return Mapping(tuple(kept), place)

    def merged(self, value: Node) -> Iterator[Entry]:
        for source in value.items if isinstance(value, Sequence) else (value,):
            if isinstance(source, Mapping):
                yield from (entry._replace(merged=entry.merged + 1) for entry in source.entries)
            else:
                self.problems.add("wrong-type", "'<<' merges a mapping", source.place, "write '<<: *anchor'")


def _too_deep(place: Place) -> PlantError:
    return problem("limit", f"nesting is deeper than the limit of {limits.NESTING} levels", place)


def _same(text: str) -> str:
    """Keys ignore case, and names don't."""
    return keyword(text) if keyword(text) in _KEYS else identifier(text)


def _is_blank(node: Node) -> bool:
    return isinstance(node, Scalar) and not node.text


def _items(nodes: list[Node]) -> tuple[Node, ...]:
    """A condition or an assignment may have been cut at a comma; a list of names, such as [1,2], has not."""
    items: list[Node] = []
    for node in nodes:
        before = items[-1] if items else None
        if isinstance(before, Scalar) and re.search("[<>=(]", before.text) and (whole := _rejoined(before, node)):
            items[-1] = whole
        else:
            items.append(node)
    return tuple(items)


def _rejoined(before: Node, rest: Node) -> Scalar | None:
    """Inside {...} and [...] YAML cuts `0,005` or `min(a, b)` at the comma; put the value together again."""
    if not (isinstance(before, Scalar) and isinstance(rest, Scalar)) or rest.place.line != before.place.line:
        return None
    line, start = before.place.text, before.place.column - 1
    end = start + before.place.width
    if not 0 < len(before.text) <= limits.EXPRESSION_LENGTH or line[end : rest.place.column - 1].strip() != ",":
        return None
    if not _COMMA_IN_NUMBER.match(line, end - 1) and before.text.count("(") <= before.text.count(")"):
        return None
    text = line[start : rest.place.column - 1 + rest.place.width]
    return Scalar(text, before.place._replace(width=len(text)))
