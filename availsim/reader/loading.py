"""A file or a text, with a scenario and overrides, to a Plant."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from availsim.base import limits
from availsim.base.diagnostics import (
    Diagnostic,
    Place,
    PlantError,
    Problems,
    UsageError,
    as_usage_error,
    nearest,
    problem,
)
from availsim.base.names import identifier
from availsim.expressions.values import Value
from availsim.model.plant import Plant
from availsim.reader import dictionary, nodes, overrides, source
from availsim.reader.nodes import Node, Scalar, entry_of
from availsim.reader.overrides import Override
from availsim.reader.profile_files import Columns
from availsim.reader.read_plant import read_plant
from availsim.reader.read_uncertain import UncertainInput
from availsim.reader.scope import Scope
from availsim.reader.source import EquipmentList

_SCENARIOS_TRIED = 20
_WRONG_CALL = ("number-format", "expression", "unknown-name", "ambiguous", "limit")


class Origin(NamedTuple):
    """What a plant was read from, so that it can be read again with other values.

    `root` holds the rows of its `equipment` list too, and `columns` its profiles, so no file is opened again.
    With `long_run`, the file's `life` is set aside.
    """

    file: str
    text: str
    root: Node
    scenario: str = ""
    overrides: tuple[Override, ...] = ()
    equipment: EquipmentList | None = None
    columns: Columns | None = None
    long_run: bool = False

    def read(self, problems: Problems | None = None) -> LoadedPlant:
        problems = problems or Problems()
        allowed: frozenset[str] = frozenset()
        if self.equipment:
            problems.diagnostics.update(dict.fromkeys(self.equipment.warnings))
        with problems:
            plant, notes = read_plant(self.tree(), self.root, Path(self.file).stem, problems, self.columns or Columns())
            allowed = notes.allowed
            if not problems.failures:
                warnings = tuple(warning for warning in problems.in_order() if warning.code not in allowed)
                data = {field.name: getattr(plant, field.name) for field in fields(Plant)}
                data["life"] = None if self.long_run else plant.life
                return LoadedPlant(**data, **notes._asdict(), origin=self, warnings=warnings)
            if not (self.scenario or self.overrides):
                self._try_scenarios(notes.scenarios, problems)
        reported = [diagnostic for diagnostic in problems.in_order() if diagnostic.code not in allowed]
        if wrong := [error for error in reported if error.place.is_option and error.code in _WRONG_CALL]:
            with as_usage_error():
                raise PlantError(wrong)
        raise PlantError(reported)

    def _try_scenarios(self, scenarios: dict[str, tuple[Override, ...]], problems: Problems) -> None:
        """A scenario's values are read when it is applied. A file that is refused anyway has their errors told now."""
        told = {(diagnostic.code, diagnostic.place) for diagnostic in problems.diagnostics}
        for name, edits in islice(scenarios.items(), _SCENARIOS_TRIED):
            try:
                self._replace(scenario=name, overrides=edits).read()
            except PlantError as error:
                with problems:
                    new = [other for other in error.diagnostics if (other.code, other.place) not in told]
                    raise PlantError(other.in_scenario(name) for other in new if other.level == "error") from None

    def edited(self, more: Iterable[Override]) -> Origin:
        return self._replace(overrides=(*self.overrides, *more))

    def tree(self) -> Node:
        root = self.root
        for override in self.overrides:
            root, _ = overrides.apply(root, override)
        return root


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LoadedPlant(Plant):
    """A plant, as `load` returns it. `name` and `time_unit` are public; the other fields may change."""

    origin: Origin
    warnings: tuple[Diagnostic, ...]
    # These are the fields of Notes.
    scope: Scope
    names_time_unit: bool
    scenarios: Mapping[str, tuple[Override, ...]]
    allowed: frozenset[str]
    literals: Mapping[str, Value]
    uncertain: tuple[UncertainInput, ...]
    unsaid_overlap: frozenset[str]


def load(
    path: str | os.PathLike[str] | Mapping[str, Any],
    *,
    overrides: Mapping[str, object] | None = None,
    scenario: str | None = None,
    long_run: bool = False,
) -> LoadedPlant:
    """Reads a plant file (`-` is standard input), or an equipment list as a plant of its rows in series.

    An Open-PSA fault tree is a plant that is down while its top event holds.
    A dict with the keys of a plant file may stand in place of the path.
    `scenario` applies first, then `overrides`, as `--set` does. With `long_run`, the plant's `life` is set aside.
    Raises PlantError for a bad plant, and UsageError for an override or scenario that it does not have.
    """
    if long_run:
        return in_long_run(load(path, overrides=overrides, scenario=scenario))
    if isinstance(path, Mapping):
        return _load(dictionary.as_text(path), "<dict>", overrides, scenario)
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"a plant is given as the path of its file or as a dict, not as {type(path).__name__}")
    path = os.fspath(path)
    if "\n" in path and not os.path.exists(path):
        raise UsageError("this is not a path; `availsim.loads` reads the text of a plant")
    if path.lower().endswith(source.TABLE_ENDINGS):
        from availsim.reader.equipment import plant_of_list

        return _load_tree(Origin(path, "", plant_of_list(path)), Problems(), overrides, scenario)
    return _load(source.read_text(path), source.STANDARD_INPUT if path == "-" else path, overrides, scenario)


def loads(text: str, *, overrides: Mapping[str, object] | None = None, scenario: str | None = None) -> LoadedPlant:
    """As `load`, from the text of a plant file. The path of its list starts at the working folder."""
    if not isinstance(text, str):
        raise UsageError(f"`loads` reads text, not {type(text).__name__}; `load` reads a path or a dict")
    if len(text) > limits.FILE_BYTES:
        raise problem("limit", f"the text is larger than the limit of {limits.FILE_BYTES:,} bytes", Place("<text>"))
    return _load(text, "<text>", overrides, scenario)


def _load(text: str, file: str, settings: Mapping[str, object] | None, scenario: str | None) -> LoadedPlant:
    text = source.clean(text)
    problems = Problems()
    parse: Callable[[str, str, Problems], Node] = nodes.parse
    if source.is_xml(text, file):
        from availsim.reader.open_psa.conversion import plant_of_tree as parse
    return _load_tree(Origin(file, text, parse(text, file, problems)), problems, settings, scenario)


def _with_list(origin: Origin, settings: Mapping[str, object]) -> tuple[Origin, dict[str, object]]:
    """The origin with the rows of its list, and the settings other than those that say which list."""
    root, others = origin.root, {}
    for name, value in settings.items():
        edited = None
        if isinstance(root, nodes.Mapping) and name.strip().lower().startswith("equipment"):
            with as_usage_error():
                edited = overrides.with_other_list(root, option(name, value))
        if name.startswith("equipment.columns.") and entry_of(root, "equipment") is None:
            raise UsageError("--column names a column of an equipment list, and this plant has none")
        if edited is None:
            others[name] = value
        else:
            root = edited
    named = entry_of(root, "equipment")
    if named is None or not isinstance(root, nodes.Mapping):
        return origin._replace(root=root), others
    from availsim.reader.equipment import add_rows

    root, listed = add_rows(root, named, os.path.dirname(origin.file))
    return origin._replace(root=root, text=origin.text or listed.text, equipment=listed), others


def _load_tree(
    origin: Origin, problems: Problems, settings: Mapping[str, object] | None, scenario: str | None
) -> LoadedPlant:
    if not isinstance(settings, Mapping | None):
        raise UsageError("overrides is a dict of names and values, such as {'pumps.mttr': '8 h'}")
    origin, settings = _with_list(origin._replace(columns=Columns(os.path.dirname(origin.file))), settings or {})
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


def with_scenario(plant: LoadedPlant, name: str) -> LoadedPlant:
    """The plant under one of its scenarios. Overrides already made still come last."""
    origin = plant.origin
    return origin._replace(scenario=name, overrides=(*plant.scenarios[name], *origin.overrides)).read()


def in_long_run(plant: LoadedPlant) -> LoadedPlant:
    """The plant without its `life`, also where it is read again with other values."""
    return replace(plant, life=None, origin=plant.origin._replace(long_run=True))


def option(name: str, value: object, flag: str = "--set") -> Override:
    """One override from outside the file."""
    name, value = source.clean(name), source.clean(str(value))
    text = f"{name}={value}"
    place = Place.option(flag, text)
    node = overrides.read_value(value, place.within(len(name) + 1, len(text) - len(name) - 1))
    return Override(Scalar(name.strip(), place.within(0, len(name))), node)
