"""A file or a text, with a scenario and overrides, to a Plant."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from availsim.base import limits
from availsim.base.diagnostics import Place, PlantError, Problems, UsageError, as_usage_error, nearest, problem
from availsim.model.plant import Plant
from availsim.reader import nodes, overrides, source
from availsim.reader.keys import identifier
from availsim.reader.nodes import Node, Scalar
from availsim.reader.overrides import Override
from availsim.reader.read_plant import read_plant

_WRONG_CALL = ("number-format", "expression", "unknown-name", "ambiguous", "limit")


class Origin(NamedTuple):
    """What a plant was read from, so that it can be read again with other values."""

    file: str
    text: str
    root: Node
    scenario: str = ""
    overrides: tuple[Override, ...] = ()

    def read(self, problems: Problems | None = None) -> Plant:
        problems = problems or Problems()
        with problems:
            return read_plant(self.tree(), self, problems)
        found = problems.in_order()
        if wrong := [each for each in found if each.place.is_option and each.code in _WRONG_CALL]:
            with as_usage_error():
                raise PlantError(wrong)
        raise PlantError(found)

    def edited(self, more: Iterable[Override]) -> Origin:
        return self._replace(overrides=(*self.overrides, *more))

    def tree(self) -> Node:
        root = self.root
        for override in self.overrides:
            root, _ = overrides.apply(root, override)
        return root


def load(
    path: str | os.PathLike[str], *, overrides: Mapping[str, object] | None = None, scenario: str | None = None
) -> Plant:
    """Reads a plant file (`-` is standard input). `scenario` applies first, then `overrides`, as `--set` does.

    Raises PlantError for a bad plant, and UsageError for an override or scenario that it does not have.
    """
    path = os.fspath(path)
    return _load(source.read_text(path), source.STANDARD_INPUT if path == "-" else path, overrides, scenario)


def loads(text: str, *, overrides: Mapping[str, object] | None = None, scenario: str | None = None) -> Plant:
    """As `load`, from the text of a plant file."""
    if len(text) > limits.FILE_BYTES:
        raise problem("limit", f"the text is larger than the limit of {limits.FILE_BYTES:,} bytes", Place("<text>"))
    return _load(text, "<text>", overrides, scenario)


def _load(text: str, file: str, settings: Mapping[str, object] | None, scenario: str | None) -> Plant:
    text = source.clean(text)
    problems = Problems()
    origin = Origin(file, text, nodes.parse(text, file, problems))
    if scenario is not None:
        plant = origin.read(problems)
        spelt = {identifier(name): name for name in plant.scenarios}
        scenario = spelt.get(identifier(source.clean(scenario)), scenario)
        if scenario not in plant.scenarios:
            hint = nearest(scenario, plant.scenarios) or "the file has none"
            raise UsageError(f"unknown scenario '{scenario}'; {hint}")
        origin = origin._replace(scenario=scenario).edited(plant.scenarios[scenario])
        problems = Problems()
    if settings:
        if not isinstance(origin.root, nodes.Mapping):
            origin.read(problems)
        try:
            with as_usage_error():
                edited = origin.edited([option(name, value) for name, value in settings.items()])
                edited.tree()
        except UsageError:
            origin.read(problems)  # A broken file is the likelier cause, and is told first.
            raise
        origin = edited
    return origin.read(problems)


def with_scenario(plant: Plant, name: str) -> Plant:
    """The plant under one of its scenarios. Overrides already made still come last."""
    origin = plant.origin
    return origin._replace(scenario=name, overrides=(*plant.scenarios[name], *origin.overrides)).read()


def option(name: str, value: object, flag: str = "--set") -> Override:
    """One override from outside the file."""
    name, value = source.clean(name), source.clean(str(value))
    text = f"{name}={value}"
    place = Place.option(flag, text)
    node = overrides.read_value(value, place.within(len(name) + 1, len(text) - len(name) - 1))
    return Override(Scalar(name.strip(), place.within(0, len(name))), node)
