"""Basic events as subsystems that are never repaired."""

from __future__ import annotations

from typing import NamedTuple

from availsim.base.diagnostics import Place, already_reported, problem
from availsim.reader.open_psa import terms
from availsim.reader.open_psa.definitions import BASIC, kind_of
from availsim.reader.open_psa.elements import Element
from availsim.reader.open_psa.terms import ONE, Curve
from availsim.reader.open_psa.values import Values

_OF_A_GROUP = ("members", "distribution", "factor", "factors")


class Subsystem(NamedTuple):
    keys: dict[str, str]
    place: Place


class Events:
    """`causes` has, by the plant's name for each basic event, the `subsystems` of which any one makes it occur."""

    def __init__(self, values: Values) -> None:
        self.values, self.definitions = values, values.definitions
        self.subsystems: dict[str, Subsystem] = {}
        self.causes: dict[str, list[str]] = {}
        self._groups: dict[Element, tuple[Curve, list[str]]] = {}
        definitions = self.definitions
        for group in definitions.groups.values():
            with definitions.problems:
                self._groups[group] = self._group(group)
        for written, element in definitions.events.items():
            if kind_of(element) == BASIC:
                with definitions.problems:
                    self.causes[definitions.names[element]] = self._causes(element, definitions.group_of.get(written))

    def _causes(self, element: Element, group: Element | None) -> list[str]:
        name = self.definitions.names[element]
        if group is None:
            if not element.children:
                hint = 'give it one, as in <float value="0.01"/>'
                raise problem("missing", f"'{element['name']}' has no probability", element.place, hint)
            [expression] = element.holding(1, 1, "expression")
            return self._add(name, self._chance(expression, name), expression.place, element.text)
        if group not in self._groups:
            raise already_reported()
        alone, in_common = self._groups[group]
        return self._add(self.definitions.new_name(f"{name}_alone"), alone, element.place, "") + in_common

    def _group(self, group: Element) -> tuple[Curve, list[str]]:
        """A member fails alone with the chance (1 − β) Q, and all fail together with the chance β Q."""
        if group["model"] != "beta-factor":
            message = f"the common-cause model '{group['model']}' is not read"
            raise problem("unknown-name", message, group.place, "availsim reads beta-factor")
        parts: dict[str, Element] = {}
        for child in group.children:
            if child.tag not in _OF_A_GROUP:
                raise child.unread(_OF_A_GROUP)
            if child.tag == "factors":
                child.allow()
                [child] = child.holding(1, 1, "factor")
            if parts.setdefault(child.tag, child) is not child:
                raise problem("duplicate", f"<{child.tag}> is given twice", child.place, "remove one")
            child.allow(*["level"] * (child.tag == "factor"))
        for tag in (tag for tag in _OF_A_GROUP[:3] if tag not in parts):
            raise problem("missing", f"the group '{group['name']}' needs <{tag}>", group.place)
        parts["members"].holding(2, None, "basic event")
        name = self.definitions.names[group]
        total, beta = (self._chance(parts[tag].holding(1, 1, "expression")[0], name) for tag in _OF_A_GROUP[1:3])
        alone = terms.applied("mul", terms.applied("sub", terms.constant(ONE), beta), total)
        return alone, self._add(name, terms.applied("mul", beta, total), group.place, group.text)

    def _chance(self, expression: Element, owner: str) -> Curve:
        chance = self.values.of(expression, owner)
        if not 0 <= chance.start.value <= 1:
            when = "" if chance.is_constant else " at time 0"
            message = f"this probability is {chance.start.value:.12g}{when}; it must be from 0 to 1"
            raise problem("range", message, expression.place)
        if chance.slope.value < 0:
            message = "this probability falls with the mission time, and an event of a tree is never repaired"
            raise problem("range", message, expression.place, "convert the tree, and give the unit its mttr there")
        return chance

    def _add(self, name: str, chance: Curve, place: Place, label: str) -> list[str]:
        """What has occurred by time 0 is one subsystem, and what occurs later is another."""
        keys = {}
        if chance.is_constant or not chance.start.is_just(0):
            # The tail of a deviate may reach beyond 1.
            start = terms.call("min", chance.start, ONE) if chance.is_uncertain else chance.start
            keys["at_start"] = {"probability": start.text}
        if not chance.is_constant:
            keys["later"] = {"failure_rate": terms.failure_rate(chance).text, "repair_rate": "0"}
        names = [self.definitions.new_name(f"{name}_{when}") if len(keys) > 1 else name for when in keys]
        for own_name, own in zip(names, keys.values(), strict=True):
            self.subsystems[own_name] = Subsystem(own | ({"description": label} if label else {}), place)
        return names
