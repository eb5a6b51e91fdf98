"""The expressions of a file: its parameters, and the probabilities of its basic events."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from availsim.base import limits
from availsim.base.diagnostics import Place, already_reported, problem
from availsim.reader.open_psa import deviates, terms
from availsim.reader.open_psa.definitions import PARAMETER, Definitions
from availsim.reader.open_psa.elements import Element
from availsim.reader.open_psa.terms import Curve, Term

_NUMBERS = {"float": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", "int": r"[-+]?[0-9]+"}
_TIME = "system-mission-time"
_KNOWN = ("float", "int", "bool", PARAMETER, _TIME, "exponential", *terms.OF_TWO, *terms.OF_ONE, *deviates.ARGUMENTS)
_TIME_UNITS = {"hours": "hour", "hours-1": "hour", "years": "year", "years-1": "year", "fit": "FIT"}
_OTHER_UNITS = ("bool", "int", "float", "demands")


class Parameter(NamedTuple):
    """A deviate has the `family` and the `keys` of its distribution."""

    text: str
    place: Place
    family: str = ""
    keys: dict[str, str] = {}  # noqa: RUF012


def truth(element: Element) -> bool:
    element.allow("value")
    element.holding(0, 0, "element")
    if (word := element["value"].lower()) not in ("true", "false", "1", "0"):
        raise problem("wrong-type", f"<{element.tag}> needs true or false, not '{element['value']}'", element.place)
    return word in ("true", "1")


class Values:
    """`parameters` are those of the plant. One of the file's that reads the mission time is written out instead."""

    def __init__(self, definitions: Definitions) -> None:
        self.definitions = definitions
        self.parameters: dict[str, Parameter] = {}
        self._curves: dict[Element, Curve] = {}
        self._with_units: list[Element] = []
        for element in definitions.in_order(definitions.parameters, "parameters")[0]:
            with definitions.problems:
                self._curves[element] = self._parameter(element)

    def _parameter(self, element: Element) -> Curve:
        self._note_unit(element)
        name, [expression] = self.definitions.names[element], element.holding(1, 1, "expression")
        curve = self.of(expression, name)
        if not curve.is_constant:
            return curve
        if self.parameters.get(curve.now.text, Parameter("", element.place)).place is expression.place:
            # It is a deviate itself, and needs no second name.
            self.parameters[name] = self.parameters.pop(curve.now.text)
        else:
            self.parameters[name] = Parameter(curve.now.text, expression.place)
        return terms.constant(terms.name(name, curve.now.value), curve.is_uncertain)

    def of(self, element: Element, owner: str) -> Curve:
        """The deviates in it become parameters that are named after the `owner`."""
        curve = self._curve(element, owner)
        if not math.isfinite(curve.start.value):
            message = f"<{element.tag}> is undefined{'' if curve.is_constant else ' at time 0'}"
            raise problem("range", f"{message}: a division by zero, an overflow or the like", element.place)
        return curve

    def _curve(self, element: Element, owner: str) -> Curve:
        tag = element.tag
        if tag not in _KNOWN:
            raise element.unread(_KNOWN)
        if tag in ("bool", *_NUMBERS):
            return terms.constant(terms.number(truth(element) if tag == "bool" else _number(element)))
        if tag in (PARAMETER, _TIME):
            return self._named(element)
        element.allow()
        if tag in deviates.ARGUMENTS:
            return self._deviate(element, owner)
        fewest, most = (1, 1) if tag in terms.OF_ONE else (2, 2) if tag in ("pow", "exponential") else (1, None)
        curve, *others = (self.of(child, owner) for child in element.holding(fewest, most, "argument"))
        if tag in terms.OF_ONE:
            return _within_limit(terms.applied(tag, curve), element)
        if tag == "exponential":
            if min(curve.start.value, others[0].start.value) < 0:
                raise problem("range", "<exponential> needs a rate and a time of 0 or more", element.place)
            return _within_limit(terms.exponential(curve, others[0]), element)
        for other in others:
            curve = _within_limit(terms.applied(tag, curve, other), element)
        return curve

    def _named(self, element: Element) -> Curve:
        self._note_unit(element)
        if element.tag == _TIME:
            element.allow("unit")
            element.holding(0, 0, "element")
            return terms.TIME
        if (definition := self.definitions.named_by(element)) not in self._curves:
            raise already_reported()
        return self._curves[definition]

    def _deviate(self, element: Element, owner: str) -> Curve:
        fewest, most = deviates.ARGUMENTS[element.tag]
        children = element.holding(fewest, most, "argument")
        if element.tag == "histogram":
            for other in (child for child in children[1:] if child.tag != "bin" or child.attributes):
                raise other.unread(["bin"])
            children = [children[0], *(inner for child in children[1:] for inner in child.holding(2, 2, "argument"))]
        arguments = [self.of(child, owner) for child in children]
        for child, curve in zip(children, arguments, strict=True):
            if curve.is_uncertain or not curve.is_constant:
                message = f"an argument of <{element.tag}> can't depend on a deviate or on the mission time"
                raise problem("expression", message, child.place)

        def declare(mean: Term, family: str, keys: dict[str, Term]) -> Term:
            name = self.definitions.new_parameter(f"{owner}_deviate")
            texts = {key: term.text for key, term in keys.items()}
            self.parameters[name] = Parameter(mean.text, element.place, family, texts)
            return terms.name(name, mean.value)

        value = deviates.of(element, [curve.now for curve in arguments], declare)
        return _within_limit(terms.constant(value, is_uncertain=True), element)

    def _note_unit(self, element: Element) -> None:
        unit = element.attributes.get("unit", _OTHER_UNITS[0])
        if unit in _TIME_UNITS:
            self._with_units.append(element)
        elif unit not in _OTHER_UNITS:
            hint = f"choose from {', '.join((*_TIME_UNITS, *_OTHER_UNITS))}"
            raise problem("unknown-name", f"unknown unit '{unit}'", element.place, hint)

    def time_unit(self) -> str:
        """That of the mission time. In Open-PSA a unit is a note, so no number is converted."""
        of_time = [element["unit"] for element in self._with_units if element.tag == _TIME]
        unit = "year" if "years" in of_time else "hour"
        for element in [element for element in self._with_units if _TIME_UNITS[element["unit"]] != unit][:1]:
            message = f"the mission time is in {unit}s, and a number in '{element['unit']}' is taken as it stands"
            hint = "make sure that the file's own arithmetic converts it"
            self.definitions.problems.add("unconverted-unit", message, element.place, hint)
        return unit

    def read_by(self, texts: Iterable[str]) -> dict[str, Parameter]:
        """The parameters that these expressions need, in the order in which they were made."""
        waiting, needed = list(texts), set[str]()
        while waiting:
            for name in set(re.findall(r"\w+", waiting.pop())).intersection(self.parameters) - needed:
                needed.add(name)
                waiting += [self.parameters[name].text, *self.parameters[name].keys.values()]
        return {name: parameter for name, parameter in self.parameters.items() if name in needed}


def _number(element: Element) -> float:
    element.allow("value")
    element.holding(0, 0, "element")
    text = element["value"]
    if not re.fullmatch(_NUMBERS[element.tag], text):
        hint = "write it as in 0.005 or 5e-3, with a point for decimals" if element.tag == "float" else "write <float>"
        wanted = "a number" if element.tag == "float" else "a whole number"
        raise problem("number-format", f"<{element.tag}> needs {wanted}, not '{text}'", element.place, hint)
    if not float(text) and re.match(r"[-+0.]*[1-9]", text):
        raise problem("range", f"{text} is too small to hold; the least is 1e-308", element.place)
    return float(text)


def _within_limit(curve: Curve, element: Element) -> Curve:
    if max(len(curve.now.text), len(curve.slope.text)) > limits.EXPRESSION_LENGTH:
        message = f"written out, the expression is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters"
        raise problem("limit", message, element.place)
    return curve
