"""Reads one mapping of the file against its declared keys. A bad field is recorded, and reading goes on."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from availsim.base.diagnostics import Place, Problems, already_reported, nearest, problem
from availsim.base.names import Word, identifier, keyword
from availsim.expressions.kinds import Number
from availsim.expressions.values import Value
from availsim.model.logistics import Crew, Team
from availsim.reader import misplaced
from availsim.reader.keys import SECTIONS, SPELLINGS, Either, Kind, Words
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, Sequence
from availsim.reader.profile_files import Columns
from availsim.reader.scope import Scope

_USUAL = ("name", "time_unit", "subsystems", "mttf", "mttr", "units")
# The rates and times of these say what is asked of the plant, so `rank` does not vary them.
_NOT_OF_EQUIPMENT = ("plant", "economics", "profile", "catch_up")
FLAGS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass
class Reading:
    """What the readers of one file share."""

    scope: Scope
    problems: Problems
    columns: Columns = field(default_factory=Columns)
    literals: dict[str, Value] = field(default_factory=dict)
    # By subsystem, a key about standby where all its units run. Only a standby train gives that a meaning.
    standby_keys: dict[str, Scalar] = field(default_factory=dict)
    # What subsystems may name, by id. A crew that has a problem is None.
    crews: dict[str, Crew | None] = field(default_factory=dict)
    stores: Collection[str] = ()
    shutdowns: dict[str, str] = field(default_factory=dict)
    # The plant's own `modes_overlap`, if it says; and the ids of the subsystems for which nothing does.
    modes_overlap: bool | None = None
    unsaid_overlap: set[str] = field(default_factory=set)
    # By path: where a job asks for crews, and for which.
    teams: dict[str, tuple[Place, Team]] = field(default_factory=dict)


def is_empty(node: Node) -> bool:
    return isinstance(node, Scalar) and node.text in ("", "~")


def scalar(node: Node, key: str, wanted: str) -> Scalar:
    if is_empty(node):
        raise problem("empty-value", f"{key} has no value", node.place, f"write {wanted}")
    if not isinstance(node, Scalar):
        raise _wrong_type(node, key, wanted)
    return node


def items(node: Node, key: str, wanted: str) -> tuple[Node, ...]:
    if not isinstance(node, Sequence):
        raise _wrong_type(node, key, f"a list of {wanted}")
    return node.items


def one_or_more(node: Node) -> tuple[Node, ...]:
    return node.items if isinstance(node, Sequence) else (node,)


def named(node: Node, key: str, problems: Problems) -> dict[str, Entry]:
    """The entries of a mapping whose keys are names, by identifier."""
    if not isinstance(node, Mapping):
        raise _wrong_type(node, key, "'name: value' entries")
    entries: dict[str, Entry] = {}
    for entry in node.entries:
        name = identifier(entry.key.text)
        if not name:
            problems.add("empty-value", "a name is missing here", entry.key.place)
        elif name in entries:
            message = f"the name '{entry.key.text}' is given twice"
            problems.add("duplicate", message, entry.key.place, "rename or remove one", entries[name].key.place)
        else:
            entries[name] = entry
    return entries


def number(node: Node, kind: Number, key: str, reading: Reading) -> Value:
    return reading.scope.value(scalar(node, key, f"{kind.noun}, such as {kind.example}"), kind, key)


def _wrong_type(node: Node, key: str, wanted: str) -> Exception:
    if is_empty(node):
        return problem("empty-value", f"{key} has no value", node.place, f"write {wanted}")
    written = "a list" if isinstance(node, Sequence) else "a mapping" if isinstance(node, Mapping) else "one value"
    hint = ""
    if isinstance(node, Scalar) and re.search("[:=]", node.text):
        hint = "write 'key: value', with a colon and a space"
    elif isinstance(node, Scalar) and wanted.startswith("keys") and keyword(key) in SPELLINGS["units"]:
        hint = f"indent '{key}' further than the name that it belongs to"
        if keyword(key) in ("spares", "maintenance"):
            inner = ("stock", "lead_time") if keyword(key) == "spares" else ("every", "duration")
            hint = f"write {key}: {{{inner[0]}: ..., {inner[1]}: ...}}"
    elif isinstance(node, Sequence) and wanted.startswith(("keys", "'name")):
        hint = "write the entries without dashes or [ ]"
    elif isinstance(node, Sequence) and key == "units":
        hint = "name units as in {duty: {}, spare: {}}"
    return problem("wrong-type", f"{key} needs {wanted}, but this is {written}", node.place, hint)


def _number_kind(kind: Kind) -> Number:
    first = kind.kinds[0] if isinstance(kind, Either) else kind
    assert isinstance(first, Number)
    return first


class Fields:
    """The keys of one section. `owner` is the key or name that it stands under; `path` is as for `--set`."""

    def __init__(self, node: Node, section: str, owner: Scalar, path: str, reading: Reading) -> None:
        self.section, self.owner, self.path, self.reading = section, owner, path, reading
        self.problems = reading.problems
        self.failures_before = self.problems.failures
        self.entries: dict[str, Entry] = {}
        self.misspelt: set[str] = set()
        if not isinstance(node, Mapping):
            usual = [name for name in _USUAL if name in SECTIONS[section] and len(SECTIONS[section]) > 7]
            usual = usual or list(SECTIONS[section])
            raise _wrong_type(node, owner.text, "keys such as " + ", ".join(usual[:3]))
        for entry in node.entries:
            self._add(entry)
        for name, key in SECTIONS[section].items():
            if key.required:
                self.one_of((name,), f"'{name}'")

    def _add(self, entry: Entry) -> None:
        text, place = entry.key.text, entry.key.place
        name = SPELLINGS[self.section].get(keyword(text))
        if name is None:
            meant, hint = misplaced.advice(text, self.section)
            self.misspelt.update(meant)
            self.problems.add("unknown-key", f"unknown key '{text}' in {self.owner.text}", place, hint)
        elif name in self.entries:
            self.problems.add("duplicate", f"'{name}' is given twice", place, "remove one", self.place(name))
        else:
            self.entries[name] = entry

    def __contains__(self, name: str) -> bool:
        return name in self.entries

    def __getitem__(self, name: str) -> Node:
        if name not in self.entries:
            raise already_reported()
        key, value, _ = self.entries[name]
        return value._replace(place=key.place) if is_empty(value) else value

    def place(self, name: str) -> Place:
        return self.entries[name].key.place

    def one_of(self, names: tuple[str, ...], missing: str = "") -> str | None:
        """Which of several ways to say one thing is used. One written out wins over one merged in."""
        given = [name for name in self.entries if name in names]
        nearest_merge = min((self.entries[name].merged for name in given), default=0)
        given = [name for name in given if self.entries[name].merged == nearest_merge]
        if len(given) > 1:
            message = f"'{given[0]}' and '{given[1]}' are both given"
            self.problems.add("conflict", message, self.place(given[1]), "keep one", self.place(given[0]))
        if not given and missing and not self.misspelt.intersection(names):
            key = SECTIONS[self.section][names[0]]
            choices = f" One of {', '.join(key.kind.choices)}." if isinstance(key.kind, Words) else ""
            hint = f"add '{names[0]}:'. {key.help}{choices}"
            if len(names) > 1:
                hint = "give one of " + ", ".join(names)
            if "repair_rate" in names:
                hint += "; 'repair_rate: 0' means never repaired"
            self.problems.add("missing", f"{self.owner.text} needs {missing}", self.owner.place, hint)
        return given[0] if given else None

    def value(self, name: str) -> Value | None:
        if name in self:
            with self.problems:
                kind = _number_kind(SECTIONS[self.section][name].kind)
                value = number(self[name], kind, name, self.reading)
                is_of_equipment = self.section not in _NOT_OF_EQUIPMENT and "cost" not in name
                is_input = kind.power or name == "probability"
                if is_input and not value.reads and is_of_equipment and not self._names_parameter(name):
                    self.reading.literals[f"{self.path}.{name}"] = value
                return value
        return None

    def _names_parameter(self, name: str) -> bool:
        node = self[name]
        assert isinstance(node, Scalar)
        return any(tree.op == "name" for tree in self.reading.scope.parse(node).walk())

    def count(self, name: str) -> int | None:
        value = self.value(name)
        return None if value is None else int(value.number)

    def constant(self, name: str, default: float) -> float:
        value = self.value(name)
        return default if value is None else float(value.number)

    def cost(self, name: str) -> Value | None:
        """None if it is 0."""
        value = self.value(name)
        return None if value is None or value.is_zero else value

    def word(self, name: str) -> str | None:
        if name in self:
            with self.problems:
                kind = SECTIONS[self.section][name].kind
                choices = kind.choices if isinstance(kind, Words) else ("true", "false")
                node = scalar(self[name], name, "one of " + ", ".join(choices))
                if keyword(node.text) in (choices if isinstance(kind, Words) else FLAGS):
                    return Word(keyword(node.text))
                raise problem("unknown-name", f"{name} can't be '{node.text}'", node.place, nearest(node.text, choices))
        return None

    def flag(self, name: str, default: bool) -> bool:
        word = self.word(name)
        return default if word is None else FLAGS[word]

    def text(self, name: str) -> str:
        if name in self:
            with self.problems:
                return scalar(self[name], name, "some text").text
        return ""

    def inner(self, name: str, section: str = "") -> Fields:
        """The section that the key `name` holds, which by default has the same name."""
        path = f"{self.path}.{name}".lstrip(".")
        return Fields(self[name], section or name, self.entries[name].key, path, self.reading)

    def finish(self) -> None:
        """Gives up on the section if anything in it was wrong."""
        if self.problems.failures > self.failures_before:
            raise already_reported()
