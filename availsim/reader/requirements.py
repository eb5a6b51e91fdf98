"""Conditions on measures and parameters, as `require` and `--subject-to` write them."""

from __future__ import annotations

from collections.abc import Collection

from availsim.base.diagnostics import nearest, problem
from availsim.base.names import identifier
from availsim.expressions.dimensions import BARE, PURE, Dimension
from availsim.expressions.kinds import CONDITION, INSTANT
from availsim.expressions.syntax import Tree
from availsim.expressions.values import ShapesChain, Value
from availsim.model.measures import ALIAS_HINTS, measures_of
from availsim.reader.nodes import Scalar
from availsim.reader.scope import Resolved, Scope

_KIND = CONDITION._replace(example="availability >= 0.99", shapes_chain=False, may_read=frozenset({"state"}))
_DIMENSIONS = {"time": Dimension(1, True), "rate": Dimension(-1, True), "money": Dimension(-1, True)}
_DIMENSIONS |= {"probability": PURE, "count": PURE}


def read_requirement(node: Scalar, scope: Scope, own_measures: Collection[str]) -> Value:
    """A condition whose variables are (measure, time), with a time of None for the long run."""
    measures = measures_of(own_measures, scope.written)
    names = {identifier(name): name for name in measures}

    def resolve(tree: Tree, node: Scalar) -> Resolved | None:
        place = node.place.within(tree.start, tree.end - tree.start)
        if tree.op == "read" or (tree.op == "name" and tree.value in ("t", "age")):
            hint = "name it under 'measures', and require its mean"
            raise problem("expression", "a requirement reads measures and parameters only", place, hint)
        if tree.op not in ("name", "call"):
            return None
        if tree.value not in names:
            if tree.value in scope.written:
                return None
            hint = ALIAS_HINTS.get(tree.value) or nearest(tree.value, [*names, *scope.written])
            raise problem("unknown-name", f"unknown measure or parameter '{tree.value}'", place, hint)
        if tree.op == "name" and tree.value in scope.written:
            raise problem("ambiguous", f"'{tree.value}' is both a parameter and a measure", place, "rename it")
        name = names[tree.value]
        measure = measures[name]
        if tree.op == "name" and not measure.in_steady:
            raise problem("expression", f"{name} needs a time", place, f"write {name}(30 d)")
        if tree.op == "call" and not measure.in_run:
            raise problem("expression", f"{name} belongs to the long run, and takes no time", place)
        time = None
        if tree.op == "call":
            when = scope.step(tree.args[0], node)
            if when.varied:
                raise ShapesChain(when.varied)
            if when.tree.op != "constant":
                raise problem("expression", "the time must be a constant", place)
            scope.check_dimension(when, INSTANT, "the time", place)
            time = Value(when.tree, INSTANT, "the time", node.text, place).checked(when.tree.value)
        dimension = _DIMENSIONS.get(measure.unit, BARE)
        return Resolved(Tree("variable", (), (name, time)), dimension)

    scope.measure = resolve
    try:
        value = scope.value(node, _KIND, "a requirement", tuple(names))
        is_condition = scope.parse(node, tuple(names)).op in ("compare", "and", "or", "not", "if")
    finally:
        scope.measure = None
    if not is_condition:
        raise problem("expression", "a requirement must compare", node.place, f"such as {_KIND.example}")
    return value
