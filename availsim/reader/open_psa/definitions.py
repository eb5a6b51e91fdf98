"""What a file defines, by name; and the names that these things get in the plant."""

from __future__ import annotations

import re
from collections.abc import Mapping

from availsim.base.diagnostics import Problems, nearest, problem
from availsim.base.names import identifier
from availsim.base.time_units import time_unit
from availsim.reader.open_psa.elements import Element
from availsim.reader.ordering import circle_in_words, in_order

GATE, BASIC, HOUSE, PARAMETER, GROUP = "gate", "basic-event", "house-event", "parameter", "CCF-group"
_ROOTS = ("opsa-mef", "open-psa")
_CONTAINERS = ("define-fault-tree", "model-data")
_ATTRIBUTES = {GATE: (), BASIC: (), HOUSE: (), PARAMETER: ("unit",), GROUP: ("model",)}
_TAKEN = ("t", "age", "plant")
# An expression would not read these as a parameter.
_WORDS = ("and", "or", "not", "if", "else", "per", "m")


class Definitions:
    """Gates and events share their names, and parameters and groups each have their own.

    A member of a common-cause group is defined by that, so `events` has its reference, and `group_of` its group.
    """

    def __init__(self, root: Element, problems: Problems) -> None:
        if root.tag not in _ROOTS:
            message = f"this is no Open-PSA file: it starts with <{root.tag}>, not <{_ROOTS[0]}>"
            raise problem("unknown-key", message, root.place)
        self.problems = problems
        self.events: dict[str, Element] = {}
        self.parameters: dict[str, Element] = {}
        self.groups: dict[str, Element] = {}
        self.group_of: dict[str, Element] = {}
        self.trees = [child for child in root.children if child.tag == _CONTAINERS[0]]
        self._tree_names = {tree.attributes.get("name") for tree in self.trees}
        self._read(root)
        self._taken = set(_TAKEN)
        # The names of the file's events come first, since those are what the results show.
        self.names = {element: self.new_name(name) for name, element in self.events.items()}
        self.names |= {element: self.new_name(name) for name, element in self.groups.items()}
        self.names |= {element: self.new_parameter(name) for name, element in self.parameters.items()}

    def _read(self, container: Element) -> None:
        with self.problems:
            container.allow("name")
        known = [f"define-{kind}" for kind in _ATTRIBUTES] + list(_CONTAINERS) * (container.tag in _ROOTS)
        for element in container.children:
            with self.problems:
                if element.tag not in known:
                    raise element.unread(known)
                if element.tag in _CONTAINERS:
                    self._read(element)
                    continue
                kind = kind_of(element)
                self._add({PARAMETER: self.parameters, GROUP: self.groups}.get(kind, self.events), element)
                element.allow("name", "role", *_ATTRIBUTES[kind])
                for members in (child for child in element.children if child.tag == "members" and kind == GROUP):
                    self._add_members(members, element)

    def _add_members(self, members: Element, group: Element) -> None:
        members.allow()
        for member in members.children:
            if member.tag != BASIC:
                raise member.unread([BASIC])
            self._add(self.events, member)
            self.group_of[member["name"]] = group
            member.allow("name")
            member.holding(0, 0, "element")

    def _add(self, known: dict[str, Element], element: Element) -> None:
        if (first := known.setdefault(element["name"], element)) is not element:
            hint = "a common-cause group defines its members" if BASIC in (element.tag, first.tag) else "rename one"
            raise problem("duplicate", f"'{element['name']}' is defined twice", element.place, hint, first.place)

    def named_by(self, reference: Element) -> Element:
        """What a reference such as <gate name="g1"/> or <event name="tree.g1"/> names."""
        reference.allow("name", *{"event": ["type"], PARAMETER: ["unit"]}.get(reference.tag, []))
        reference.holding(0, 0, "element")
        name, known = reference["name"], self.parameters if reference.tag == PARAMETER else self.events
        tree, _, within = name.partition(".")
        found = known.get(name) or (known.get(within) if tree in self._tree_names else None)
        kind = reference.attributes.get("type", reference.tag)
        if found is None:
            message = f"the {kind.replace('-', ' ')} '{name}' is not defined"
            raise problem("unknown-name", message, reference.place, nearest(name, known))
        if kind not in ("event", kind_of(found)):
            message = f"'{name}' is a {kind_of(found)}, not a {kind}".replace("-event", " event")
            raise problem("conflict", message, reference.place, f"write <{kind_of(found)}>", found.place)
        return found

    def in_order(self, known: Mapping[str, Element], plural: str) -> tuple[list[Element], set[str]]:
        """Each after those of them that it names; and all that are named. Those in a circle are left out."""
        needs: dict[str, list[str]] = {name: [] for name in known}
        for name, element in known.items():
            waiting = element.children[::-1]
            while waiting:
                inner = waiting.pop()
                waiting += inner.children[::-1]
                if inner.tag in (kind_of(element), "event") and (written := inner.attributes.get("name", "").strip()):
                    needs[name].append(written if written in known else written.partition(".")[2])
        order, circles = in_order(needs)
        for circle in circles:
            message = f"{plural} name each other in a circle: {circle_in_words(circle)}"
            self.problems.add("circle", message, known[circle[0]].place, "none can depend on itself")
        return [known[name] for name in order], {name for names in needs.values() for name in names}

    def new_name(self, wanted: str) -> str:
        """As near to it as a plant allows, where all names must differ, and - and _ count as the same."""
        name = stem = re.sub(r"[^\w-]", "_", wanted)
        number = 1
        while identifier(name) in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(identifier(name))
        return name

    def new_parameter(self, wanted: str) -> str:
        name = re.sub(r"\W", "_", wanted)
        is_usable = not (name[0].isdigit() or name.lower() in _WORDS or time_unit(name))
        return self.new_name(name if is_usable else f"_{name}")


def kind_of(definition: Element) -> str:
    return definition.tag.removeprefix("define-")
