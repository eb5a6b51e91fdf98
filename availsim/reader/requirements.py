"""Expressions that read measures: the conditions of `require` and `--subject-to`, and formulas under `measures`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager

from availsim.base.diagnostics import Place, nearest, problem
from availsim.base.names import identifier
from availsim.expressions.dimensions import BARE, PURE, Dimension
from availsim.expressions.kinds import CONDITION, INSTANT, OF_STATE
from availsim.expressions.syntax import Tree
from availsim.expressions.values import ShapesChain, Value
from availsim.model.measures import ALIAS_HINTS, MEASURES, Measure, measures_of, why_not_over_a_life
from availsim.reader.nodes import Scalar
from availsim.reader.scope import Resolved, Scope

_KIND = CONDITION._replace(example="availability >= 0.99", shapes_chain=False, may_read=frozenset({"state"}))
_DIMENSIONS = {"time": Dimension(1, True), "rate": Dimension(-1, True), "money": Dimension(-1, True)}
_DIMENSIONS |= {"probability": PURE, "count": PURE, "sum": PURE}
# The limits of a formula are sought at each corner of those of its measures.
_MOST_IN_A_FORMULA = 10


@contextmanager
def _reading_measures(
    scope: Scope, resolve: Callable[[Tree, Scalar, Place], Resolved | None], what: str, hint: str
) -> Iterator[None]:
    """Meanwhile the scope lets `resolve` find measures, and refuses the plant's state and times with this `hint`."""

    def step(tree: Tree, node: Scalar) -> Resolved | None:
        place = node.place.within(tree.start, tree.end - tree.start)
        if tree.op == "read" or (tree.op == "name" and tree.value in ("t", "age")):
            raise problem("expression", f"{what} reads measures and parameters only", place, hint)
        return resolve(tree, node, place)

    scope.measure = step
    try:
        yield
    finally:
        scope.measure = None


def read_requirement(node: Scalar, scope: Scope, own_measures: Collection[str], formulas: Mapping[str, Value]) -> Value:
    """A condition whose variables are (measure, time), with a time of None for the life or the long run."""
    measures = measures_of(own_measures, scope.written, formulas)
    names = {identifier(name): name for name in measures}

    def resolve(tree: Tree, node: Scalar, place: Place) -> Resolved | None:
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
        if tree.op == "name" and scope.has_life and (why := why_not_over_a_life(measure)):
            raise problem(
                "expression", f"{name} {why.partition(':')[0]}", place, why.partition(": ")[2].partition(", or")[0]
            )
        if tree.op == "name" and not (measure.in_steady or scope.has_life):
            raise problem(
                "expression", f"{name} needs a time", place, f"write {name}(30 d), or give the plant a 'life'"
            )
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
        return Resolved(Tree("variable", (), (name, time)), _dimension(measure, scope))

    with _reading_measures(scope, resolve, "a requirement", "name it under 'measures', and require its mean"):
        value = scope.value(node, _KIND, "a requirement", tuple(names))
        is_condition = scope.parse(node, tuple(names)).op in ("compare", "and", "or", "not", "if")
    if not is_condition:
        raise problem("expression", "a requirement must compare", node.place, f"such as {_KIND.example}")
    return value


def _dimension(measure: Measure, scope: Scope) -> Dimension:
    if measure.unit == "volume":
        return PURE if scope.units else _DIMENSIONS["time"]
    if measure.of_measures and measure.of_measures.power:
        return Dimension(measure.of_measures.power, True)
    return _DIMENSIONS.get(measure.unit, BARE)


def is_formula(node: Scalar, scope: Scope, own_names: Collection[str]) -> bool:
    """Whether one of the file's measures names another measure. A parameter of that name counts first."""
    names = (tree.value for tree in scope.parse(node).walk() if tree.op == "name")
    return any(name not in scope.written and (name in MEASURES or name in own_names) for name in names)


def read_formula(
    node: Scalar, key: str, scope: Scope, means: Collection[str], earlier: Mapping[str, Value], later: Collection[str]
) -> Value:
    """Its variables are (measure, None). The `earlier` formulas are written out in it."""
    measures = measures_of(means, {*scope.written, *later}, earlier)
    names = {identifier(name): name for name in measures}

    def resolve(tree: Tree, node: Scalar, place: Place) -> Resolved | None:
        if tree.op != "name" or tree.value in scope.written:
            return None
        if tree.value in later:
            raise problem("expression", f"the formula '{tree.value}' is not defined yet", place, "write it further up")
        if tree.value not in names:
            return None
        measure = measures[names[tree.value]]
        if formula := measure.of_measures:
            size = sum(1 for _ in formula.tree.walk())
            return Resolved(formula.tree, _dimension(measure, scope), formula.varied, size)
        return Resolved(Tree("variable", (), (names[tree.value], None)), _dimension(measure, scope))

    hint = "give this a name of its own under 'measures', and use that"
    with _reading_measures(scope, resolve, "a formula of measures", hint):
        value = scope.value(node, OF_STATE, key)
    terms = [measures[name] for name, _ in value.reads]
    if len(terms) > _MOST_IN_A_FORMULA:
        raise problem("limit", f"a formula may read at most {_MOST_IN_A_FORMULA} measures", node.place)
    if not (all(term.in_steady for term in terms) or all(term.in_run for term in terms)):
        message = "this formula mixes a measure of the long run with one that needs a time"
        raise problem("expression", message, node.place, "use measures of `steady` only, or of `run` only")
    return value
