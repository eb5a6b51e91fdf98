"""An expression as operations on a stack."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from availsim.expressions.steps import Steps
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.simulation import records
from availsim.simulation.records import Operation
from availsim.simulation.tables.draft import Draft
from availsim.simulation.tables.profiles import add_profile

_OF_ONE = {"negative": records.NEGATE, "exp": records.EXP, "log": records.LOG, "sqrt": records.SQRT, "not": records.NOT}
_OF_MANY = {"min": records.LEAST, "max": records.GREATEST, "power": records.POWER}
_SIGNS = {"+": [records.ADD], "-": [records.NEGATE, records.ADD], "*": [records.MULTIPLY], "/": [records.DIVIDE]}
# Each comparison: whether its two sides change places, and its operations.
_COMPARISONS = {
    "<": (False, [records.LESS]),
    ">": (True, [records.LESS]),
    ">=": (False, [records.LESS, records.NOT]),
    "<=": (True, [records.LESS, records.NOT]),
    "==": (False, [records.EQUAL]),
    "!=": (False, [records.EQUAL, records.NOT]),
}
_TRUTH = [records.NOT, records.NOT]
_TIMES = {"t": records.TIME, "age": records.AGE}
_ATTRIBUTES = {
    "up": records.CAPACITY,
    "capacity": records.CAPACITY,
    "failed": records.FAILED,
    "state": records.FAILED,
    "running": records.RUNNING,
    "flow": records.THROUGHPUT,
}
_OF_RESOURCES = {
    "stock": ("store", records.STOCK),
    "busy": ("crew", records.AT_WORK),
    "called": ("crew", records.CALLED),
}


def add_expression(draft: Draft, value: Value) -> int:
    first = draft.count("operations")
    for step in _steps(draft, value.tree):
        draft.add(
            "operations", step if isinstance(step, Operation) else Operation(0.0, step, 0, records.ARGUMENTS[step])
        )
    draft.values.append(value)
    return draft.add("expressions", records.Expression(first, draft.count("operations") - first))


def _constant(number: float) -> list[Operation | int]:
    if math.isfinite(number):
        return [Operation(number, records.CONSTANT, 0)]
    return [*_constant(0.0), records.LOG]


def _steps(draft: Draft, tree: Tree) -> Iterator[Operation | int]:
    """A bare number is the code of an operation that takes its arguments from the stack."""
    if tree.op == "constant":
        yield from _constant(float(tree.value))
    elif tree.op == "variable":
        yield from _variable(draft, tree.value)
    elif tree.op == "if":
        for position in (1, 0, 2):
            yield from _steps(draft, tree.args[position])
        yield records.CHOOSE
    elif tree.op == "compare":
        for position, (sign, sides) in enumerate(zip(tree.value, pairwise(tree.args), strict=True)):
            is_swapped, codes = _COMPARISONS[sign]
            for side in reversed(sides) if is_swapped else sides:
                yield from _steps(draft, side)
            yield from [*codes, records.LEAST] if position else codes
    elif tree.op in ("and", "or"):
        for position, arg in enumerate(tree.args):
            yield from [*_steps(draft, arg), *_TRUTH]
            if position:
                yield records.LEAST if tree.op == "and" else records.GREATEST
    elif tree.op in _OF_ONE:
        yield from _steps(draft, tree.args[0])
        yield _OF_ONE[tree.op]
    elif tree.op in (*_OF_MANY, "sum", "product"):
        yield from _steps(draft, tree.args[0])
        for position, arg in enumerate(tree.args[1:]):
            yield from _steps(draft, arg)
            yield from [_OF_MANY[tree.op]] if tree.op in _OF_MANY else _SIGNS[tree.value[position]]
    else:
        raise AssertionError(f"the kernel has no operation for {tree.op!r}")


def _variable(draft: Draft, variable: str | Steps | tuple[str | int, str]) -> list[Operation | int]:
    """A block that has no name is given by the number of its node."""
    if isinstance(variable, str):
        return [_TIMES[variable]]
    if isinstance(variable, Steps):
        return [Operation(0.0, records.PROFILE, add_profile(draft, variable))]
    name, attribute = variable
    if attribute in _OF_RESOURCES:
        kind, code = _OF_RESOURCES[attribute]
        return [Operation(0.0, code, draft.resources[kind, str(name)])]
    node = draft.graph.number_of(name)
    if attribute == "level":
        return [Operation(0.0, records.LEVEL, draft.rows["nodes"][node].detail)]
    read = Operation(0.0, _ATTRIBUTES[attribute], node)
    return [read, *_TRUTH] if attribute == "up" else [read]
