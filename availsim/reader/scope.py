"""Gives an expression its meaning in one plant: looks up names, converts units and checks dimensions."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from availsim.base import limits
from availsim.base.diagnostics import Place, PlantError, Problems, already_reported, closest, nearest, problem
from availsim.base.names import identifier
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.expressions import syntax
from availsim.expressions.dimensions import BARE, CLOCK, Dimension, Mismatch, noun, of_step
from availsim.expressions.evaluate import apply
from availsim.expressions.kinds import CONDITION, MONEY, OF_STATE, Number
from availsim.expressions.steps import Steps, TooManySteps, combined
from availsim.expressions.syntax import Tree
from availsim.expressions.tokens import OF_OPERATION
from availsim.expressions.values import ShapesChain, Value
from availsim.reader.nodes import Scalar
from availsim.reader.ordering import circle_in_words, in_order
from availsim.reader.spellings import Spellings

_PLAIN_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]{1,30})?")
_READERS = {
    "state": "a subsystem's state",
    "plant": "the plant's state",
    "t": "t",
    "age": "age",
    "profile": "a profile",
    "operation": "a flow, a level, a stock or a crew; only 'measures' can",
}
_ANYTHING = MONEY._replace(may_read=frozenset(_READERS))
_NOT_FINITE = re.compile(r"[-+]?(\.?(nan|inf|infinity)|∞)", re.I)
_YES_OR_NO = ("true", "false", "yes", "no", "on", "off")


@dataclass(frozen=True)
class Resolved:
    tree: Tree
    dimension: Dimension = BARE
    varied: frozenset[str] = frozenset()
    size: int = 1
    depth: int = 1
    # Where a parameter that it reads was given its value; an option counts before the file.
    given: Place | None = None
    # The power of the plant's own unit of volume that it was written with: 1 for 4000 t or 12 MW, -1 for 80 per t.
    volumes: float = 0.0


@dataclass
class Scope:
    """The names of one plant. `forms` gives each subsystem's readable attributes and written states."""

    time_unit: str
    written: dict[str, Scalar] = field(default_factory=dict)
    forms: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = field(default_factory=dict)
    # The names among `forms` that are blocks.
    blocks: frozenset[str] = frozenset()
    parameters: dict[str, Resolved] = field(default_factory=dict)
    # What can be read of each crew and store.
    resources: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # A profile is None until it has been read, or if it has a problem.
    profiles: dict[str, Resolved | None] = field(default_factory=dict)
    profiles_are_read: bool = False
    has_life: bool = False
    units: syntax.OwnUnits = field(default_factory=dict)
    # What the design rate gives in one time unit, in those units.
    volume: float = 1.0
    spellings: Spellings = field(default_factory=Spellings)
    used: set[str] = field(default_factory=set)
    bare_time: Place | None = None
    unit_time: Place | None = None
    # Resolves the measures that a requirement names; None where the tree is not one.
    measure: Callable[[Tree, Scalar], Resolved | None] | None = None

    def fork(self) -> Scope:
        """A copy for reading options, which leaves the plant's own record alone."""
        return replace(self, used=set())

    def define_parameters(self, problems: Problems, broken: dict[str, Scalar], in_file: dict[str, Scalar]) -> None:
        """Resolves `written`. The `broken` ones are already reported, and are known by name only.

        A parameter that is set or varied as a plain number stays a volume or a flow if it is one `in_file`.
        """
        trees: dict[str, Tree] = {}
        self.written.update(broken)
        for name, node in self.written.items():
            if name not in broken:
                with problems:
                    self.refuse_word(node, _ANYTHING, name)
                    trees[name] = self.parse(node)
                    self.written[name] = node._replace(text=self.spelt(node, trees[name]))
        needs = {
            name: [n.value for n in tree.walk() if n.op == "name" and n.value in self.written]
            for name, tree in trees.items()
        }
        order, circles = in_order(needs)
        for circle in circles:
            message = f"parameters refer to each other in a circle: {circle_in_words(circle)}"
            problems.add("circle", message, self.written[circle[0]].place, "give one of them a number")
        for name in order:
            with problems:
                node = self.written[name]
                resolved = self.resolve(trees[name], node)
                if resolved.tree.op == "constant":
                    Value(resolved.tree, _ANYTHING, name, node.text, node.place, resolved.varied).at(lambda _: 0)
                if self.units and not resolved.volumes and in_file.get(name, node).text != node.text:
                    with suppress(PlantError, ShapesChain):
                        volumes = self.fork().step(self.parse(in_file[name]), in_file[name]).volumes
                        resolved = replace(resolved, volumes=volumes)
                self.parameters[name] = replace(resolved, given=_foremost([node.place, resolved.given]))

    def parse(self, node: Scalar, calls: tuple[str, ...] = ()) -> Tree:
        if _PLAIN_NUMBER.fullmatch(node.text):
            return Tree("number", (), float(node.text), 0, len(node.text))
        if name := self.spellings.whole_name(node, self.written):
            return Tree("name", (), name, 0, len(node.text))
        return syntax.parse(node.text, node.place, self.written, calls, self.units)

    def spelt(self, node: Scalar, tree: Tree) -> str:
        """The text as an expression writes it, so that it can be built into a longer one."""
        return tree.value if tree.op == "name" and node.text in self.spellings.names else node.text

    def refuse_word(self, node: Scalar, kind: Number, key: str) -> None:
        """YAML's words for what is not a number."""
        if identifier(node.text) in self.written:
            return
        if _NOT_FINITE.fullmatch(node.text):
            hint = "give an event that never happens a rate of 0" if kind.power > 0 else ""
            allowed = kind.allowed if kind.low < 0 or kind.high < np.inf else f"finite and {kind.allowed}"
            raise problem("range", f"{key} is {node.text}; it must be {allowed}", node.place, hint)
        may_be_condition = kind.noun in (CONDITION.noun, OF_STATE.noun) or kind is _ANYTHING
        if node.text.lower() in _YES_OR_NO and not may_be_condition:
            raise problem("wrong-type", f"{key} needs {kind.noun}, not '{node.text}'", node.place, _like(kind))

    def value(self, node: Scalar, kind: Number, key: str, calls: tuple[str, ...] = ()) -> Value:
        """The value of `node`, which must be of the given kind."""
        self.refuse_word(node, kind, key)
        tree = self.parse(node, calls)
        resolved = self.resolve(tree, node)
        try:
            return self.of_kind(tree, resolved, node, kind, key)
        except PlantError as error:
            raise PlantError(replace(diagnostic, related=resolved.given) for diagnostic in error.diagnostics) from None

    def of_kind(self, tree: Tree, resolved: Resolved, node: Scalar, kind: Number, key: str) -> Value:
        if kind.power and tree.op == "percent":
            raise problem("dimension", f"{key} needs {kind.noun}, not a percentage", node.place, _like(kind))
        if kind.power == 1 and (fraction := re.fullmatch(r"([0-9]+) ?/ ?([1-9][0-9]*) ?(\w+)", node.text)):
            above, below, unit = fraction.groups()
            if time_unit(unit):
                message = f"{key} needs {kind.noun}, but this is a rate: {above} in {below} {unit}"
                raise problem("dimension", message, node.place, f"for the fraction write {above} {unit} / {below}")
        self.check_dimension(resolved, kind, key, node.place)
        if kind.shapes_chain and resolved.varied:
            raise ShapesChain(resolved.varied)
        text = node.varied.name if node.varied and not node.varied.shift else self.spelt(node, tree)
        power = (resolved.dimension.power or 0.0) if resolved.dimension.firm else 0.0
        value = Value(resolved.tree, kind, key, text, node.place, resolved.varied, power)
        if resolved.tree.op == "constant":
            return replace(value, tree=Tree("constant", (), value.checked(resolved.tree.value)))
        for read in value.reads:
            if (what := _kind_of(read)) not in kind.may_read:
                hint = "for a price by the tonne write 'per t'" if what == "t" and "t" in self.units else ""
                raise problem("expression", f"{key} can't depend on {_READERS[what]}", node.place, hint)
        if isinstance(resolved.tree.value, Steps):
            value.checked(resolved.tree.value.values)
        return value

    def check_dimension(self, resolved: Resolved, kind: Number, key: str, place: Place) -> None:
        power, firm = resolved.dimension
        if power == kind.power or (power is None and not kind.power):
            return
        if firm and power:
            if kind is OF_STATE:
                return
            swap = {1: " (a mean time goes in mttf, mttr or time)", -1: " (a rate has its own key)"}
            hint = _like(kind) + (swap[int(power)] if power == -kind.power and kind.low == 0 else "")
            raise problem("dimension", f"{key} needs {kind.noun}, but this is {noun(power)}", place, hint)
        if resolved.tree.op != "constant" or np.any(resolved.tree.value):
            self.bare_time = self.bare_time or place

    def mixed_units(self) -> PlantError | None:
        """The problem to report if the plant names no time unit."""
        if not (self.bare_time and self.unit_time):
            return None
        message = "this bare number needs a time unit, since other values carry units"
        hint = "add 'time_unit: hour' (or day, year, ...) to the plant, or give the number its unit"
        return problem("time-unit", message, self.bare_time, hint, self.unit_time)

    def resolve(self, tree: Tree, node: Scalar) -> Resolved:
        if not node.varied:
            return self.step(tree, node)
        name, numbers, power, shift = node.varied
        column = Tree("constant", (), numbers[:, None])
        if not shift:
            if power:
                self.unit_time = self.unit_time or node.place
            return Resolved(column, BARE if power is None else Dimension(power, True), frozenset({name}))
        base = self.step(tree, node)
        column = Tree("constant", (), base.tree.value + column.value)
        return replace(base, tree=column, varied=base.varied | {name})

    def step(self, tree: Tree, node: Scalar) -> Resolved:
        place = node.place.within(tree.start, tree.end - tree.start)
        if self.measure and (measure := self.measure(tree, node)):
            return measure
        is_amount = tree.op in ("percent", "quantity") and self.units
        if is_amount and self.units.keys() & re.findall(r"[^\W0-9]\w*", node.text[tree.start : tree.end]):
            return self.beside_measures(replace(self.plain_step(tree, node, place), volumes=1.0), place)
        resolved = self.plain_step(tree, node, place)
        return self.beside_measures(resolved, place) if tree.op == "name" else resolved

    def beside_measures(self, amount: Resolved, place: Place) -> Resolved:
        """Elsewhere a volume is a time at the design rate. Measures give it as a plain number of the plant's units."""
        if not (self.measure and amount.volumes):
            return amount
        factor = Resolved(Tree("constant", (), self.volume**amount.volumes), Dimension(-amount.volumes, True))
        return replace(self.combine(Tree("product", (), ("*",)), [amount, factor], place), volumes=0.0)

    def plain_step(self, tree: Tree, node: Scalar, place: Place) -> Resolved:
        match tree.op:
            case "number" | "percent":
                return Resolved(Tree("constant", (), tree.value if tree.value < np.inf else np.nan))
            case "quantity":
                hours, power = tree.value
                self.unit_time = self.unit_time or place
                number = hours / TIME_UNITS[self.time_unit] ** power
                return Resolved(Tree("constant", (), number), Dimension(power, True))
            case "name":
                return self.name(tree.value, place)
            case "read" | "text":
                if tree.op == "text" or tree.value[1] == "state":
                    hint = "write NAME.state == 'worn'"
                    if tree.op == "text":
                        hint += "; or take the quotes away"
                    raise problem("expression", "a state can only be compared with a quoted name", place, hint)
                return self.read(tree, place)
            case "compare" if len(tree.args) == 2 and (test := self.state_test(tree, node)):
                return test
        args = [self.step(arg, node) for arg in tree.args]
        resolved = self.combine(tree, args, place)
        return replace(resolved, volumes=_volumes(tree, args)) if self.units else resolved

    def combine(self, tree: Tree, args: list[Resolved], place: Place) -> Resolved:
        varied = frozenset().union(*(arg.varied for arg in args))
        constants = [arg.tree.value if arg.tree.op == "constant" else None for arg in args]
        given = _foremost([arg.given for arg in args])
        if tree.op == "power" and args[0].dimension.firm and args[0].dimension.power and args[1].varied:
            raise ShapesChain(args[1].varied)
        try:
            dimension, is_bare_time = of_step(tree, [arg.dimension for arg in args], constants)
        except Mismatch as error:
            raise problem("dimension", str(error), place, "check the units", given) from None
        if is_bare_time:
            self.bare_time = self.bare_time or place
        # A requirement keeps its comparisons, since a search needs to know by how much each holds.
        is_kept = self.measure is not None and tree.op == "compare"
        if all(constant is not None for constant in constants) and not is_kept:
            with np.errstate(all="ignore"):
                number = apply(tree, constants)
            constant = Tree("constant", (), number if np.ndim(number) else float(number))
            return Resolved(constant, dimension, varied, given=given)
        if all(arg.tree.op == "constant" or isinstance(arg.tree.value, Steps) for arg in args) and not is_kept:
            if varied:
                raise ShapesChain(varied)
            return Resolved(Tree("variable", (), _of_profiles(tree, args, place)), dimension, given=given)
        size, depth = 1 + sum(arg.size for arg in args), 1 + max(arg.depth for arg in args)
        if size > limits.EXPRESSION_LENGTH or depth > 4 * limits.EXPRESSION_DEPTH:
            raise problem("limit", "with its parameters written out, the expression passes the limit on size", place)
        return Resolved(tree._replace(args=tuple(arg.tree for arg in args)), dimension, varied, size, depth, given)

    def name(self, name: str, place: Place) -> Resolved:
        if name in self.written:
            self.used.add(name)
            if name not in self.parameters:
                raise already_reported()
            return self.parameters[name]
        if name in self.profiles:
            self.used.add(name)
            if not self.profiles_are_read:
                hint = "name the profile where it is needed, as in 'demand' or a rate"
                raise problem("expression", f"a parameter or a profile can't read the profile '{name}'", place, hint)
            if (profile := self.profiles[name]) is None:
                raise already_reported()
            return profile
        if name in ("t", "age"):
            return Resolved(Tree("variable", (), name), CLOCK)
        if name.lower() in ("true", "false"):
            return Resolved(Tree("constant", (), float(name.lower() == "true")))
        if name.lower() in ("nan", "inf", "infinity"):
            raise problem("range", f"{name} is not allowed; a value must be a finite number", place)
        if name in self.forms or name == "plant":
            raise problem("expression", f"'{name}' alone is not a value", place, f"write {name}.up or {name}.capacity")
        if name.lower() in ("null", "none"):
            raise problem("empty-value", f"'{name}' is no value", place, "write a number, or leave the key out")
        hint = nearest(name, [*self.written, *self.profiles]) or "define it under 'parameters'"
        if time_unit(name) or (not closest(name, [*self.written, *self.profiles]) and closest(name, TIME_UNITS)):
            hint = f"define it under 'parameters'; or for a unit write as in 2 {time_unit(name) or 'years'} or 3/year"
        raise problem("unknown-name", f"unknown parameter '{name}'", place, hint)

    def read(self, tree: Tree, place: Place) -> Resolved:
        name, attribute = tree.value
        if attribute.startswith("_"):
            raise problem("expression", f"'{attribute}' can't be read; nothing was run", place)
        if name == "plant":
            attributes: tuple[str, ...] = ("up", "capacity", "flow")
        elif name in self.forms or name in self.resources:
            attributes = self.forms[name][0] if name in self.forms else self.resources[name]
        else:
            hint = nearest(name, [*self.forms, *self.resources])
            raise problem("unknown-name", f"unknown subsystem '{name}'", place, hint)
        if name in self.resources:
            self.used.add(name)
        if attribute not in attributes:
            raise problem("unknown-name", f"'{name}' has no '{attribute}'", place, nearest(attribute, attributes))
        return Resolved(Tree("variable", (), tree.value))

    def state_test(self, tree: Tree, node: Scalar) -> Resolved | None:
        """`NAME.state == 'worn'`, as a comparison of the state's number."""
        read, text = sorted(tree.args, key=lambda arg: arg.op)
        if (read.op, text.op) != ("read", "text") or read.value[1] != "state" or tree.value[0] not in ("==", "!="):
            return None
        variable = self.read(read, node.place.within(read.start, read.end - read.start)).tree
        states = self.forms[read.value[0]][1]
        if text.value not in states:
            place = node.place.within(text.start, text.end - text.start)
            raise problem("unknown-name", f"unknown state '{text.value}'", place, nearest(text.value, states))
        number: Any = float(states.index(text.value))
        return Resolved(tree._replace(args=(variable, Tree("constant", (), number))))


def _volumes(tree: Tree, args: list[Resolved]) -> float:
    if tree.op == "product":
        return sum(
            -arg.volumes if sign == "/" else arg.volumes for sign, arg in zip(("*", *tree.value), args, strict=True)
        )
    if tree.op == "power" and isinstance(args[1].tree.value, float):
        return args[0].volumes * args[1].tree.value
    is_alike = tree.op in ("sum", "min", "max", "negative", "if")
    return next((arg.volumes for arg in args if arg.volumes and is_alike), 0.0)


def _kind_of(read: str | tuple[str, str] | Steps) -> str:
    """As in `may_read`."""
    if not isinstance(read, tuple):
        return "profile" if isinstance(read, Steps) else read
    return "operation" if read[1] in OF_OPERATION else "plant" if read[0] == "plant" else "state"


def _of_profiles(tree: Tree, args: list[Resolved], place: Place) -> Steps:
    """What is made of profiles and numbers alone is worked out once, for all times."""
    parts = [Steps.constant(arg.tree.value) if arg.tree.op == "constant" else arg.tree.value for arg in args]
    try:
        with np.errstate(all="ignore"):
            return combined(lambda *values: apply(tree, list(values)), parts)
    except TooManySteps:
        message = f"these profiles repeat together only after more than the limit of {limits.STEPS:,} steps"
        raise problem("limit", message, place, "give them lengths of which one is a multiple of the other") from None


def _foremost(places: list[Place | None]) -> Place | None:
    return min(filter(None, places), key=lambda place: not place.is_option, default=None)


def _like(kind: Number) -> str:
    return f"write {kind.noun}, such as {kind.example}"
