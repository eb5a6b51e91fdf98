"""Gates as blocks. A gate occurs where its block is down, so `or` is a series, and `and` a parallel block.

A block can't gain from a failure. So `not`, `xor` and each gate above one are conditions, which hold while they are up.
"""

from __future__ import annotations

from typing import NamedTuple

from availsim.base.diagnostics import Place, already_reported, problem
from availsim.base.names import identifier
from availsim.reader.open_psa.definitions import BASIC, GATE, HOUSE, Definitions, kind_of
from availsim.reader.open_psa.elements import Element
from availsim.reader.open_psa.values import truth

_REFERENCES = (GATE, BASIC, HOUSE, "event")
_KNOWN = ("and", "or", "atleast", "not", "xor", *_REFERENCES, "constant")
_MOST_NAMED = 5


class Gate(NamedTuple):
    """It occurs where `least` of its members do. A `condition` says, in their place, where it does not."""

    members: list[str]
    least: int
    place: Place
    condition: str = ""


class Gates:
    """`gates` are by the plant's names, each after its members. The `top` is one of them.

    House events are worked in, so a gate that they settle is gone. A formula is then True, False, or a name.
    """

    def __init__(self, definitions: Definitions) -> None:
        self.definitions, problems = definitions, definitions.problems
        self.gates: dict[str, Gate] = {}
        self._outcomes: dict[Element, str | bool] = {}
        self._parameters: dict[str, str] = {}
        for element in definitions.events.values():
            if kind_of(element) == BASIC:
                self._outcomes[element] = definitions.names[element]
            elif kind_of(element) == HOUSE:
                with problems:
                    self._outcomes[element] = _house_event(element)
        written = {name: element for name, element in definitions.events.items() if kind_of(element) == GATE}
        in_order, named = definitions.in_order(written, "gates")
        for element in in_order:
            with problems:
                [formula] = element.holding(1, 1, "formula")
                self._outcomes[element] = self._formula(formula, definitions.names[element], element.place)
        self._tops = [element for name, element in written.items() if name not in named]

    def top(self, root: Element) -> tuple[Element, str | bool]:
        """Of a file with no other problem."""
        if not self._tops:
            raise problem("missing", "the file has no gate, and so no top event", root.place, "add a <define-gate>")
        first, *others = self._tops
        if others:
            names = [element["name"] for element in self._tops[:_MOST_NAMED]] + ["..."] * (len(others) >= _MOST_NAMED)
            message = f"the file has {len(self._tops):,} top events, and a plant has one: {', '.join(names)}"
            hint = "no other gate names these; keep one, or join them under one gate"
            raise problem("ambiguous", message, others[0].place, hint, first.place)
        return first, self._outcomes[first]

    def _formula(self, element: Element, name: str, place: Place) -> str | bool:
        if element.tag in (*_REFERENCES, "constant"):
            return self._at_least(1, [self._argument(element, name)], name, place)
        if element.tag not in _KNOWN:
            raise element.unread(_KNOWN)
        element.allow(*["min"] * (element.tag == "atleast"))
        children = element.holding(1, 1 if element.tag == "not" else None, "argument")
        arguments = []
        for child in children:
            with self.definitions.problems:
                arguments.append(self._argument(child, name))
        if len(arguments) < len(children):
            raise already_reported()
        if element.tag in ("and", "or"):
            arguments = list(dict.fromkeys(arguments))
            return self._at_least(len(arguments) if element.tag == "and" else 1, arguments, name, place)
        seen: set[str | bool] = set()
        for child, argument in zip(children, arguments, strict=True):
            if isinstance(argument, str) and argument in seen:
                message = f"'{child['name']}' is in this <{element.tag}> twice"
                raise problem("duplicate", message, child.place, "remove one")
            seen.add(argument)
        if element.tag == "atleast":
            return self._at_least(_least(element), arguments, name, place)
        return self._parity([*arguments, element.tag == "not"], name, place)

    def _argument(self, element: Element, owner: str) -> str | bool:
        if element.tag == "constant":
            return truth(element)
        if element.tag not in _REFERENCES:
            return self._formula(element, self.definitions.new_name(f"{owner}_{element.tag}"), element.place)
        if (definition := self.definitions.named_by(element)) not in self._outcomes:
            raise already_reported()
        return self._outcomes[definition]

    def _at_least(self, least: int, arguments: list[str | bool], name: str, place: Place) -> str | bool:
        members = [argument for argument in arguments if isinstance(argument, str)]
        least -= arguments.count(True)
        if not 0 < least <= len(members):
            return least <= 0
        condition = ""
        if any(map(self.is_condition, members)):
            ups, needed = list(map(self.up, members)), len(members) - least + 1
            word = "and" if least == 1 else "or" if needed == 1 else "+"
            condition = f" {word} ".join(ups) + f" >= {needed}" * (word == "+")
        self.gates[name] = Gate(members, least, place, condition)
        return name

    def _parity(self, arguments: list[str | bool], name: str, place: Place) -> str | bool:
        """It occurs where an odd number of them do."""
        members, is_negated = (
            [argument for argument in arguments if isinstance(argument, str)],
            arguments.count(True) % 2,
        )
        if not members:
            return bool(is_negated)
        if len(members) == 1 and not is_negated:
            return self._at_least(1, [members[0]], name, place)
        condition = self.up(members[0])
        for count, member in enumerate(members[1:]):
            condition = f"{f'({condition})' if count else condition} == {self.up(member)}"
        self.gates[name] = Gate(members, 0, place, "not " * is_negated + condition)
        return name

    def is_condition(self, name: str) -> bool:
        return name in self.gates and bool(self.gates[name].condition)

    def up(self, name: str) -> str:
        """As an expression reads it. A condition is a parameter."""
        return self._as_parameter(name) if self.is_condition(name) else f"{identifier(name)}.up"

    def _as_parameter(self, name: str) -> str:
        if name not in self._parameters:
            self._parameters[name] = self.definitions.new_parameter(f"{name}_up")
        return self._parameters[name]


def _house_event(element: Element) -> bool:
    """One with no value is false."""
    for child in element.holding(0, 1, "constant"):
        if child.tag != "constant":
            raise child.unread(["constant"])
        return truth(child)
    return False


def _least(element: Element) -> int:
    text, most = element["min"], len(element.children)
    if not (text.isascii() and text.isdecimal() and len(text) < 10 and 1 <= int(text) <= most):
        message = f"min is {text}; it must be a whole number from 1 to the number of arguments, {most}"
        raise problem("range", message, element.place)
    return int(text)
