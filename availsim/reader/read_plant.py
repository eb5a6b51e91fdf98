"""Reads the top level of a plant file, and reports all its problems in one pass."""

from __future__ import annotations

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from availsim.base.diagnostics import ERRORS, WARNINGS, PlantError, Problems, nearest, problem
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.expressions.values import Value
from availsim.model.measures import MEASURES
from availsim.model.plant import Block, Condition, Crew, Plant, Subsystem
from availsim.reader.fields import Fields, Reading, is_empty, named, number, one_or_more, scalar
from availsim.reader.keys import FORMAT, OF_STATE, SECTIONS, keyword
from availsim.reader.nodes import Entry, Mapping, Node, Scalar
from availsim.reader.overrides import Override, read_scenario
from availsim.reader.read_structure import read_structure
from availsim.reader.read_subsystems import read_subsystem, readable
from availsim.reader.requirements import read_requirement
from availsim.reader.scope import Scope
from availsim.reader.spellings import Spellings

if TYPE_CHECKING:
    from availsim.reader.loading import Origin

_TAKEN = ("t", "age", "plant")
_SCENARIOS_TRIED = 20


def read_plant(root: Node, origin: Origin, problems: Problems) -> Plant:
    _refuse_newer_format(root)
    reading = Reading(scope := Scope("hour"), problems)
    top = Fields(root, "plant", Scalar("the plant", root.place), "", reading)
    with problems:
        scope.time_unit = _time_unit(top)
    allowed = _allowed(top)
    names = {key: _named(top, key) for key in ("parameters", "subsystems", "crews", "measures")}
    _check_namespace(names, problems)
    scope.forms = {name: readable(entry.value) for name, entry in names["subsystems"].items()}
    scope.spellings = Spellings(e.key.text for group in names if group != "crews" for e in names[group].values())
    _define_parameters(names["parameters"], reading)
    top.count("format")

    crews = _crews(names["crews"], reading)
    subsystems = _subsystems(top, names["subsystems"], names["crews"])
    structure: Block | Condition = Block(False, ())
    with problems:
        structure = read_structure(top, names["subsystems"])
    measures: dict[str, Value] = {}
    for key, node, _ in names["measures"].values():
        with problems:
            measures[key.text] = number(node, OF_STATE, key.text, reading)
    economics = _economics(top)
    requirements = []
    for node in one_or_more(top["require"]) if "require" in top else ():
        with problems:
            condition = scalar(node, "require", "a condition, such as availability >= 0.99")
            requirements.append(read_requirement(condition, scope, [e.key.text for e in names["measures"].values()]))
    scenarios = {}
    for entry in _named(top, "scenarios").values():
        with problems:
            scenarios[entry.key.text] = read_scenario(entry, origin.root, reading)
    name, description, source = top.text("name"), top.text("description"), top.text("source")

    if "time_unit" not in top and "time_unit" not in top.misspelt and (mixed := scope.mixed_units()):
        with problems:
            raise mixed
    if not problems.failures:
        _warn_of_unused(names, scope, problems)
    elif not (origin.scenario or origin.overrides):
        _try_scenarios(scenarios, origin, problems)
    found = [diagnostic for diagnostic in problems.in_order() if diagnostic.code not in allowed]
    if problems.failures:
        raise PlantError(found)
    return Plant(
        name=name or Path(origin.file).stem,
        time_unit=scope.time_unit,
        subsystems=subsystems,
        structure=structure,
        crews=crews,
        place=top.place("subsystems"),
        origin=origin,
        scope=scope,
        names_time_unit="time_unit" in top,
        description=description,
        source=source,
        measures=measures,
        economics=economics,
        scenarios=scenarios,
        requirements=tuple(requirements),
        allowed=allowed,
        warnings=tuple(found),
        literals=reading.literals,
    )


def _refuse_newer_format(root: Node) -> None:
    """Comes first and alone: a newer file's other keys would only mislead."""
    for key, node, _ in root.entries if isinstance(root, Mapping) else ():
        if keyword(key.text) == "format" and isinstance(node, Scalar):
            try:
                newer = float(node.text) > FORMAT
            except ValueError:
                hint = f"write 'format: {FORMAT}'"
                raise problem("wrong-type", "format needs a version number", node.place, hint) from None
            if newer:
                message = f"the file is in format {node.text}, and this availsim reads format {FORMAT}"
                raise problem("newer-format", message, node.place, "upgrade availsim")


def _time_unit(top: Fields) -> str:
    if "time_unit" not in top:
        return "hour"
    node = scalar(top["time_unit"], "time_unit", "one of " + ", ".join(TIME_UNITS))
    if unit := time_unit(node.text):
        return unit
    if node.text.lower() == "m":
        raise problem("ambiguous", "the unit 'm' is ambiguous", node.place, "write minute or month")
    raise problem("unknown-name", f"unknown time unit '{node.text}'", node.place, nearest(node.text, TIME_UNITS))


def _allowed(top: Fields) -> frozenset[str]:
    codes = {keyword(code): code for code in WARNINGS}
    allowed = set()
    for node in one_or_more(top["allow"]) if "allow" in top else ():
        with top.problems:
            text = scalar(node, "allow", "the code of a warning").text
            if keyword(text) not in codes:
                message = f"'{text}' is an error, which can't be allowed" if text in ERRORS else ""
                hint = nearest(text, WARNINGS)
                raise problem("unknown-name", message or f"unknown warning code '{text}'", node.place, hint)
            allowed.add(codes[keyword(text)])
    return frozenset(allowed)


def _named(top: Fields, key: str) -> dict[str, Entry]:
    if key in top:
        with top.problems:
            entries = named(top[key], key, top.problems)
            if not entries and SECTIONS["plant"][key].required:
                raise problem("empty-value", f"{key} names none", top.place(key), "add at least one")
            return {
                name: entry._replace(value=Scalar("", entry.key.place)) if is_empty(entry.value) else entry
                for name, entry in entries.items()
            }
    return {}


def _check_namespace(names: dict[str, dict[str, Entry]], problems: Problems) -> None:
    seen: dict[str, Scalar] = {}
    for group, entries in names.items():
        for name, (key, _, _) in entries.items():
            if name in _TAKEN:
                problems.add("reserved-name", f"the name '{name}' is taken", key.place, "choose another")
            elif group == "measures" and name in MEASURES:
                problems.add("reserved-name", f"'{name}' is a built-in measure", key.place, "choose another name")
            elif name in seen:
                hint = "parameters, subsystems, crews and measures each need a name of their own"
                problems.add("duplicate", f"the name '{key.text}' is used twice", key.place, hint, seen[name].place)
            seen.setdefault(name, key)


def _define_parameters(entries: dict[str, Entry], reading: Reading) -> None:
    broken = {}
    for name, (key, node, _) in entries.items():
        broken[name] = key
        with reading.problems:
            reading.scope.written[name] = scalar(node, key.text, "a number, such as 0.005 or 8 h")
            del broken[name]
    reading.scope.define_parameters(reading.problems, broken)


def _crews(entries: dict[str, Entry], reading: Reading) -> dict[str, Crew]:
    crews = {}
    for name, (key, node, _) in entries.items():
        with reading.problems:
            fields = Fields(node, "crew", key, f"crews.{name}", reading)
            crews[name] = Crew(key.text, fields.count("size") or 1, fields.word("discipline") or "")
    return crews


def _subsystems(top: Fields, entries: dict[str, Entry], crews: dict[str, Entry]) -> tuple[Subsystem, ...]:
    while_down = top.word("while_down") or "pause"
    initial = _named(top, "initial")
    for name, (key, _, _) in initial.items():
        if name not in entries:
            top.problems.add("unknown-name", f"unknown subsystem '{key.text}'", key.place, nearest(name, entries))
    subsystems = []
    for name, entry in entries.items():
        with top.problems:
            start = initial[name].value if name in initial else None
            subsystems.append(read_subsystem(entry, start, while_down, crews, top.reading))
    return tuple(subsystems)


def _economics(top: Fields) -> dict[str, Value]:
    if "economics" in top:
        with top.problems:
            fields = top.inner("economics")
            return {name: value for name in fields.entries if (value := fields.value(name))}
    return {}


def _try_scenarios(scenarios: dict[str, tuple[Override, ...]], origin: Origin, problems: Problems) -> None:
    """A scenario's values are read when it is applied. A file that is refused anyway has their errors told now."""
    told = {(found.code, found.place) for found in problems.found}
    for name, overrides in islice(scenarios.items(), _SCENARIOS_TRIED):
        try:
            origin._replace(scenario=name, overrides=overrides).read()
        except PlantError as error:
            with problems:
                new = [each for each in error.diagnostics if (each.code, each.place) not in told]
                raise PlantError(each.in_scenario(name) for each in new if each.code in ERRORS) from None


def _warn_of_unused(names: dict[str, dict[str, Entry]], scope: Scope, problems: Problems) -> None:
    for group, noun in (("parameters", "parameter"), ("crews", "crew")):
        for name, (key, _, _) in names[group].items():
            if name not in scope.used:
                problems.add(f"unused-{noun}", f"the {noun} '{key.text}' is never used", key.place, "use or remove it")
