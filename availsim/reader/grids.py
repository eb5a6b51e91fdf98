"""Grids of times and of varied values: `start:stop:step`, a comma list, or one value."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from availsim.base import limits
from availsim.base.diagnostics import Place, PlantError, UsageError, as_usage_error, problem
from availsim.base.names import identifier, keyword
from availsim.expressions.kinds import INSTANT, MONEY
from availsim.expressions.tokens import comma_problem
from availsim.expressions.values import Value
from availsim.reader import overrides
from availsim.reader.keys import Either, Kind, Words, number_kind
from availsim.reader.loading import LoadedPlant
from availsim.reader.nodes import Scalar
from availsim.reader.scope import Scope
from availsim.reader.source import clean

Grid = str | float | Iterable[float | str]


class Axis(NamedTuple):
    """The values of one varied name. Numbers are in the plant's time unit; `power` is None if they were bare.

    If they were given in a unit of the design rate, `own_unit` is its name and its size.
    """

    name: str
    values: np.ndarray | tuple[str, ...]
    power: float | None = None
    unit_power: float = 0
    continuous: bool = False
    whole: bool = False
    own_unit: tuple[str, float] = ("", 1.0)

    @property
    def as_given(self) -> np.ndarray:
        """Of numbers."""
        values, (unit, size) = np.asarray(self.values), self.own_unit
        return np.array([float(f"{value / size:.14g}") for value in values]) if unit else values


def read_times(grid: Grid, plant: LoadedPlant, option: str = "--t") -> np.ndarray:
    scope = plant.scope.fork()
    with as_usage_error():
        place = Place.option(option, _text(grid))
        _refuse_percent(place, INSTANT.noun)
        times, power = _numbers(grid, place, scope, limits.TIME_POINTS, "time points")
        if power not in (None, 1):
            raise problem("dimension", "this is not a time", place, f"write {INSTANT.example}")
        if times.min() < 0:
            raise problem("range", "a time must be 0 or more", place)
    if power is None and times.any():
        scope.bare_time = scope.bare_time or place
    require_time_unit(plant, scope)
    return times


def read_time(text: str | float, plant: LoadedPlant, option: str = "--t") -> float:
    times = read_times(text, plant, option)
    if len(times) != 1:
        raise UsageError(f"{option} takes one time here, not a grid")
    return float(times[0])


def require_time_unit(plant: LoadedPlant, scope: Scope) -> None:
    if not plant.names_time_unit and (mixed := scope.mixed_units()):
        raise mixed


def read_axis(name: str, grid: Grid, plant: LoadedPlant, ranges: bool = False) -> Axis:
    """With `ranges`, `low..high` is a continuous choice."""
    scope = plant.scope.fork()
    if isinstance(grid, Iterable) and not isinstance(grid, str):
        grid = list(grid)
    name = clean(name)
    place = Place.option("--vary", f"{name}={_text(grid)}")
    with as_usage_error():
        _, kind = overrides.apply(plant.origin.tree(), overrides.Override(Scalar(name, place), Scalar("", place)))
        number = number_kind(kind)
        items = _items(grid, place)
        if number is None or _are_names(items, kind, plant):
            if number is None and not isinstance(kind, Words) and kind not in ("flag", "text"):
                raise problem("wrong-type", "this is not one value", place, f"name a key inside it: {name}.KEY")
            if keyword(name) == "timeunit":
                raise problem("conflict", "all rows of a table are in one time unit", place, "use --set")
            return Axis(name, tuple(items))
        if number.power:
            _refuse_percent(place, number.noun)
        continuous = isinstance(grid, str) and ".." in grid
        if continuous and not ranges:
            raise problem("expression", "low..high is for optimize", place, "write start:stop:step")
        if continuous:
            grid = str(grid).split("..")
        values, power = _numbers(grid, place, scope, limits.SWEEP_POINTS, "points")
        if continuous and (len(values) != 2 or values[0] >= values[1]):
            raise problem("range", "a range is low..high, with low below high", place)
        if continuous and number.whole:
            if np.ceil(values[0]) > min(values[1], number.high):
                raise problem("range", f"the range holds no count that is allowed: {number.allowed}", place)
            values[0] = max(values[0], -1)
            return Axis(name, np.arange(np.ceil(values[0]), np.floor(min(values[1], number.high + 1)) + 1), whole=True)
    written = plant.scope.parameters.get(identifier(name))
    if power is None and written and written.dimension.firm and values.any():
        # A bare number in place of `4000 h` is in the plant's time unit.
        scope.bare_time = scope.bare_time or place
        require_time_unit(plant, scope)
    unit_power = power or number.power or (written.dimension.power if written else 0) or 0
    return Axis(name, values, power, unit_power, continuous, number.whole, _own_unit(items[0], place, scope))


def _own_unit(text: str, place: Place, scope: Scope) -> tuple[str, float]:
    """Of the first value of a grid, such as "t/h" of `250 t/h` and "per t" of `80 per t`."""
    unit = re.match(r" *[0-9.]+?(?:[eE][-+]?[0-9]+)? *((?:per +|/)?([^\W0-9]\w*)(?: */ *[a-z]+)?) *($|:|\.\.)", text)
    return (unit[1], _number(f"1 {unit[1]}", place, scope)[0]) if unit and unit[2] in scope.units else ("", 1.0)


def _are_names(items: list[str], kind: Kind, plant: LoadedPlant) -> bool:
    """Where a name may stand in place of a count: of a crew, a written state or a unit."""
    if not (isinstance(kind, Either) and "text" in kind.kinds):
        return False
    names = map(identifier, items[:100])
    return any(name in plant.crews or (name.isidentifier() and name not in plant.scope.written) for name in names)


def _refuse_percent(place: Place, noun: str) -> None:
    if re.search(r"(^|[=,:]|\.\.) *[0-9.]{1,30} *% *($|[,:.])", place.text):
        raise problem("dimension", f"this needs {noun}, not a percentage", place)


def _text(grid: Grid) -> str:
    if isinstance(grid, str) or not isinstance(grid, Iterable):
        return clean(str(grid)).strip()
    return "[...]"


def _items(grid: Grid, place: Place) -> list[str]:
    if isinstance(grid, Iterable) and not isinstance(grid, str):
        return [str(item) for item in grid]
    text = _text(grid)
    if decimal_comma := re.search(r"(?<![0-9.])[0-9.]*(, *0[0-9]+)+", text):
        raise comma_problem(decimal_comma[0], place)
    items, depth = [""], 0
    for character in text:
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    if not all(item.strip() for item in items):
        raise _missing(place)
    return [item.strip() for item in items]


def _missing(place: Place) -> PlantError:
    return problem("empty-value", "a value is missing", place, "write start:stop:step, a comma list or one value")


def _numbers(grid: Grid, place: Place, scope: Scope, limit: int, noun: str) -> tuple[np.ndarray, float | None]:
    too_many = problem("limit", f"the grid passes the limit of {limit:,} {noun}", place, "take a larger step")
    items = _items(grid, place)
    if len(items) > limit:
        raise too_many
    is_range = len(items) == 1 and ":" in items[0]
    if is_range:
        items = items[0].split(":")
        if len(items) != 3:
            raise problem("expression", "a range has three parts", place, "write start:stop:step")
    if not items or not all(item.strip() for item in items):
        raise _missing(place)
    if any(":" in item for item in items):
        hint = "write start:stop:step or a comma list, with a point for decimals"
        raise problem("expression", "a grid can't be both a range and a list", place, hint)
    read = [_number(item.strip(), place, scope) for item in items]
    powers = {power for number, power in read if power is not None or number}
    if len(powers - {None}) > 1:
        raise problem("dimension", "the values are not all of one kind", place)
    if len(powers) > 1:
        raise problem("dimension", "some values have a unit and some don't", place, "give each its unit, or none")
    values = np.array([number for number, _ in read])
    if is_range:
        start, stop, step = values.tolist()
        if step <= 0:
            raise problem("range", "the step must be above 0", place, "write start:stop:step")
        if stop < start:
            raise problem("range", "the stop comes before the start", place, "write start:stop:step")
        steps = (stop - start) / step + 1e-9
        if not steps < limit:
            raise too_many
        # Rounding gives 0.3, not 0.30000000000000004; and 0, not 6e-17, on the way up from -0.3.
        values = np.array([float(f"{start + index * step:.15g}") for index in range(int(steps) + 1)])
        values[1:][np.abs(values[1:]) < 1e-9 * step] = 0
    return values, powers.pop() if powers else None


def _number(text: str, place: Place, scope: Scope) -> tuple[float, float | None]:
    node = Scalar(text, place._replace(width=0))
    scope.refuse_word(node, MONEY._replace(noun="a number"), "a value")
    resolved = scope.resolve(scope.parse(node), node)
    if resolved.tree.op != "constant":
        raise problem("expression", "a grid holds constants only", place)
    return Value(resolved.tree, MONEY, f"'{text}'", text, place).checked(resolved.tree.value), resolved.dimension.power


def count_points(axes: Iterable[Axis], times: int = 1) -> int:
    total = times
    for axis in axes:
        total *= len(axis.values)
    if total > limits.SWEEP_POINTS:
        raise UsageError(f"the sweep has {total:,} points, past the limit of {limits.SWEEP_POINTS:,}")
    return total
