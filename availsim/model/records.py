"""Walks over the records that make up a plant, whatever fields they have."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from availsim.base.diagnostics import Place
from availsim.base.names import Word
from availsim.expressions.steps import Steps
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.model.plant import Plant

Record = TypeVar("Record")
_LEAVES = (str, int, float, frozenset, Value, Steps, Place, type(None))


@cache
def _defaults(kind: type) -> dict[str, Any]:
    """Each field of a kind of record with its default, or with MISSING. Empty for a plain tuple."""
    if is_dataclass(kind):
        declared = fields(Plant if issubclass(kind, Plant) else kind)
        return {f.name: f.default if f.default_factory is MISSING else f.default_factory() for f in declared}
    return dict.fromkeys(getattr(kind, "_fields", ()), MISSING) | getattr(kind, "_field_defaults", {})


def fields_in_use(record: Any) -> Iterator[str]:
    """Every field, at any depth, that does not hold its default, as "Mode.delay"; and again with any word it holds."""
    waiting = [record]
    while waiting:
        record = waiting.pop()
        if isinstance(record, _LEAVES):
            continue
        kind: type = type(record)
        if defaults := _defaults(kind):
            for name, default in defaults.items():
                if (value := getattr(record, name)) != default:
                    field = f"{'Plant' if isinstance(record, Plant) else kind.__name__}.{name}"
                    yield field
                    if isinstance(value, Word):
                        yield f"{field}: {value}"
                    waiting.append(value)
        else:
            waiting += record.values() if isinstance(record, Mapping) else record


def rebuilt(record: Record, change: Callable[[Any], Any]) -> Record:
    """With each record in it changed, from the inside out."""
    item: Any = record
    kind: type = type(record)
    if isinstance(item, _LEAVES):
        return change(item)
    if defaults := _defaults(kind):
        changed = {name: rebuilt(getattr(item, name), change) for name in defaults}
        return change(kind(**changed) if isinstance(item, tuple) else replace(item, **changed))
    if isinstance(item, Mapping):
        return change({name: rebuilt(value, change) for name, value in item.items()})
    return change(tuple(rebuilt(value, change) for value in item))


def at_points(record: Record, points: int | slice) -> Record:
    """A plant of a sweep at some of its points. At one point, given by its number, nothing is varied any more."""

    def change(item: Any) -> Any:
        if not (isinstance(item, Value) and item.varied):
            return item
        varied = frozenset() if isinstance(points, int) else item.varied
        return replace(item, tree=_tree_at(item.tree, points), varied=varied)

    return rebuilt(record, change)


def _tree_at(tree: Tree, points: int | slice) -> Tree:
    if tree.op == "constant" and np.ndim(tree.value):
        return tree._replace(value=float(tree.value[points, 0]) if isinstance(points, int) else tree.value[points])
    return tree._replace(args=tuple(_tree_at(arg, points) for arg in tree.args))
