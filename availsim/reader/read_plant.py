"""Reads the top level of a plant file, and reports all its problems in one pass."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from availsim.base.diagnostics import ERRORS, WARNINGS, Problems, nearest, problem
from availsim.base.names import identifier, keyword
from availsim.base.time_units import TIME_UNITS, time_unit
from availsim.expressions.kinds import OF_STATE
from availsim.expressions.values import ShapesChain, Value
from availsim.model.blocks import Block, Condition
from availsim.model.calendar import Shutdown
from availsim.model.measures import MEASURES
from availsim.model.plant import Plant
from availsim.model.subsystems import Subsystem
from availsim.reader.fields import Fields, Reading, is_empty, named, number, one_or_more, scalar
from availsim.reader.keys import FORMAT, SECTIONS
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, entry_of
from availsim.reader.overrides import Override, read_scenario
from availsim.reader.placing import check_places
from availsim.reader.profile_files import Columns
from availsim.reader.read_calendar import read_shutdown
from availsim.reader.read_demand import read_catch_up, read_design_rate, read_profiles
from availsim.reader.read_logistics import check_jobs, read_crews, read_stores
from availsim.reader.read_shocks import read_shock
from availsim.reader.read_structure import StructureReader, is_tank
from availsim.reader.read_subsystems import form_of, read_subsystem, readable
from availsim.reader.read_uncertain import UncertainInput, read_uncertain
from availsim.reader.requirements import is_formula, read_formula, read_requirement
from availsim.reader.scope import Scope
from availsim.reader.shorthand import Types
from availsim.reader.spellings import Spellings

_TAKEN = ("t", "age", "plant")
# These share one set of names.
_NAMED = ("parameters", "subsystems", "blocks", "crews", "measures", "stores", "profiles")
Read = TypeVar("Read")


class Notes(NamedTuple):
    """What reading a file finds beside the plant itself."""

    scope: Scope
    names_time_unit: bool
    scenarios: dict[str, tuple[Override, ...]]
    allowed: frozenset[str]
    # The rates and times that are written as plain numbers, by their path for `--set`.
    literals: dict[str, Value]
    uncertain: tuple[UncertainInput, ...]
    # The ids of the subsystems of which the file does not say whether their modes overlap.
    unsaid_overlap: frozenset[str]


def read_plant(
    root: Node, unedited: Node, default_name: str, problems: Problems, columns: Columns
) -> tuple[Plant, Notes]:
    """Scenarios apply to the `unedited` tree. The plant means nothing if `problems` has failures afterwards."""
    _refuse_newer_format(root)
    reading = Reading(scope := Scope("hour"), problems, columns)
    top = Fields(root, "plant", Scalar("the plant", root.place), "", reading)
    with problems:
        scope.time_unit = _time_unit(top)
    allowed = _allowed(top)
    design_rate = _if_given(top, "design_rate", read_design_rate)
    names = {key: _named(top, key) for key in _NAMED}
    refused = _write_out_shorthand(names["subsystems"], top, Types(root))
    _define_names(names, unedited, reading)
    profiles = read_profiles(names["profiles"], reading)
    top.count("format")
    kind = top.word("kind") or ""
    while_down = top.word("while_down") or ("continue" if kind == "safety" else "pause")
    if "modes_overlap" in top or kind == "safety":
        reading.modes_overlap = top.flag("modes_overlap", default=True)
    reading.shutdowns = {name: entry.key.text for name, entry in _named(top, "shutdowns").items()}
    crews, stores = read_crews(names["crews"], reading), read_stores(names["stores"], reading)
    subsystems = _subsystems(top, names["subsystems"], refused, names["crews"], while_down)
    check_jobs(subsystems, names["crews"], reading)
    blocks = StructureReader(names["subsystems"], names["blocks"], reading)
    structure: Block | Condition = Block(False, ())
    with problems:
        structure = blocks.root(top)
        _warn_of_unused_standby(subsystems, blocks.in_standby_trains(structure), reading)
    shocks = []
    for entry in _named(top, "shocks").values():
        with problems:
            shocks.append(read_shock(entry, {subsystem.id: subsystem for subsystem in subsystems}, while_down, reading))
    measures, formulas = _measures(names["measures"], reading)
    scope.has_life = "life" in top
    plant = Plant(
        name=top.text("name") or default_name,
        time_unit=scope.time_unit,
        subsystems=subsystems,
        structure=structure,
        crews=crews,
        place=top.place("subsystems") if "subsystems" in top else root.place,
        description=top.text("description"),
        source=top.text("source"),
        measures=measures,
        formulas=formulas,
        economics=_economics(top),
        requirements=_requirements(top, names["measures"], formulas),
        parameters=frozenset(names["parameters"]),
        blocks=blocks.blocks,
        shocks=tuple(shocks),
        shutdowns=_shutdowns(top, blocks),
        stores=stores,
        design_rate=design_rate,
        profiles=profiles,
        demand=top.value("demand"),
        catch_up=_if_given(top, "catch_up", read_catch_up),
        life=top.constant("life", 0) or None,
        kind=kind,
    )
    scenarios = {}
    for entry in _named(top, "scenarios").values():
        with problems:
            scenarios[entry.key.text] = read_scenario(entry, unedited, reading)
    uncertain = _uncertain(top, root)
    if "time_unit" not in top and "time_unit" not in top.misspelt and (mixed := scope.mixed_units()):
        with problems:
            raise mixed
    if not problems.failures:
        with problems:
            check_places(plant, {name: entry.key.place for name, entry in names["blocks"].items()})
        _warn_of_unused(names, scope, problems)
        _warn_of_hidden_pause(plant, problems)
    return plant, Notes(
        scope, "time_unit" in top, scenarios, allowed, reading.literals, uncertain, frozenset(reading.unsaid_overlap)
    )


def _if_given(top: Fields, key: str, read: Callable[[Fields], Read]) -> Read | None:
    with top.problems:
        return read(top) if key in top else None
    return None


def _write_out_shorthand(subsystems: dict[str, Entry], top: Fields, types: Types) -> set[str]:
    """Edits `subsystems`, and returns the names of those for which that failed."""
    refused = set(subsystems)
    for name, entry in subsystems.items():
        with top.problems:
            subsystems[name] = entry._replace(value=types.written_out(entry.value))
            refused.remove(name)
    for name, (key, node, _) in _named(top, "types").items():
        # The keys of a type that is in use are checked with its subsystems.
        if name not in types.used and form_of(node) == "units" and not is_empty(node):
            with top.problems:
                Fields(node, "units", key, f"types.{name}", top.reading)
    return refused


def _uncertain(top: Fields, root: Node) -> tuple[UncertainInput, ...]:
    inputs: dict[tuple[str, ...], UncertainInput] = {}
    for entry in _named(top, "uncertain").values():
        # A distribution may name a parameter that is being swept, and a sweep has no use for it.
        with top.problems, suppress(ShapesChain):
            uncertain = read_uncertain(entry, root, top.reading)
            if earlier := inputs.get(uncertain.input):
                message = f"'{earlier.name}' and '{uncertain.name}' are one input"
                raise problem("duplicate", message, entry.key.place, "keep one", earlier.distribution.place)
            inputs[uncertain.input] = uncertain
    return tuple(inputs.values())


def _define_names(names: dict[str, dict[str, Entry]], unedited: Node, reading: Reading) -> None:
    scope = reading.scope
    _check_namespace(names, reading.problems)
    scope.forms = {name: readable(entry.value) for name, entry in names["subsystems"].items()}
    scope.blocks = frozenset(names["blocks"]).difference(scope.forms)
    for name in scope.blocks:
        scope.forms[name] = ("up", "capacity", "flow", *["level"] * is_tank(names["blocks"][name].value)), ()
    scope.resources = dict.fromkeys(names["crews"], ("busy",)) | dict.fromkeys(names["stores"], ("stock",))
    scope.profiles = dict.fromkeys(names["profiles"])
    scope.spellings = Spellings(e.key.text for group in names if group != "crews" for e in names[group].values())
    _define_parameters(names["parameters"], entry_of(unedited, "parameters"), reading)


def _measures(entries: dict[str, Entry], reading: Reading) -> tuple[dict[str, Value], dict[str, Value]]:
    """Those that are means over the plant's states, and those that are formulas of other measures."""
    means: dict[str, Value] = {}
    formulas: dict[str, Value] = {}
    later = {}
    for name, (key, node, _) in entries.items():
        with reading.problems:
            if isinstance(node, Scalar) and not is_empty(node) and is_formula(node, reading.scope, entries):
                later[name] = node
            else:
                means[key.text] = number(node, OF_STATE, key.text, reading)
    of_states = [entry.key.text for name, entry in entries.items() if name not in later]
    for name, node in list(later.items()):
        with reading.problems:
            key = entries[name].key
            formulas[key.text] = read_formula(node, key.text, reading.scope, of_states, formulas, later)
        del later[name]
        if key.text not in formulas:
            of_states.append(key.text)
    return means, formulas


def _requirements(top: Fields, measures: dict[str, Entry], formulas: dict[str, Value]) -> tuple[Value, ...]:
    requirements, means = [], [entry.key.text for entry in measures.values() if entry.key.text not in formulas]
    for node in one_or_more(top["require"]) if "require" in top else ():
        with top.problems:
            condition = scalar(node, "require", "a condition, such as availability >= 0.99")
            requirements.append(read_requirement(condition, top.reading.scope, means, formulas))
    return tuple(requirements)


def _shutdowns(top: Fields, blocks: StructureReader) -> tuple[Shutdown, ...]:
    shutdowns = []
    for entry in _named(top, "shutdowns").values():
        with top.problems:
            shutdowns.append(read_shutdown(entry, blocks, top.reading))
    return tuple(shutdowns)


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
            elif group == "measures" and name in MEASURES and not MEASURES[name].yields_to_file:
                problems.add("reserved-name", f"'{name}' is a built-in measure", key.place, "choose another name")
            elif name in seen:
                hint = (
                    "parameters, subsystems, blocks, crews, stores, profiles and measures each need a name of their own"
                )
                problems.add("duplicate", f"the name '{key.text}' is used twice", key.place, hint, seen[name].place)
            seen.setdefault(name, key)


def _define_parameters(entries: dict[str, Entry], unedited: Entry | None, reading: Reading) -> None:
    broken = {}
    for name, (key, node, _) in entries.items():
        broken[name] = key
        with reading.problems:
            reading.scope.written[name] = scalar(node, key.text, "a number, such as 0.005 or 8 h")
            del broken[name]
    written = unedited.value.entries if unedited and isinstance(unedited.value, Mapping) else ()
    in_file = {identifier(key.text): node for key, node, _ in written if isinstance(node, Scalar)}
    reading.scope.define_parameters(reading.problems, broken, in_file)


def _subsystems(
    top: Fields, entries: dict[str, Entry], refused: set[str], crews: dict[str, Entry], while_down: str
) -> tuple[Subsystem, ...]:
    initial = _named(top, "initial")
    for name, (key, _, _) in initial.items():
        if name not in entries:
            top.problems.add("unknown-name", f"unknown subsystem '{key.text}'", key.place, nearest(name, entries))
    subsystems = []
    for name, entry in entries.items():
        if name in refused:
            continue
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


def _warn_of_unused_standby(subsystems: tuple[Subsystem, ...], in_trains: set[str], reading: Reading) -> None:
    for subsystem in subsystems:
        if subsystem.id not in in_trains and (key := reading.standby_keys.get(subsystem.id)):
            message = f"{key.text} has no effect: no unit of {subsystem.name} ever stands by"
            hint = "give 'running: 1' to the subsystem, beside its 'units', or to the parallel block that holds it"
            reading.problems.add("no-standby", message, key.place, hint)


def _warn_of_hidden_pause(plant: Plant, problems: Problems) -> None:
    tests = [mode.test for part in plant.subsystems for mode in part.failure_modes if mode.test and not mode.capacity]
    if tests and plant.while_down != {"continue"}:
        message = "while a hidden failure has the plant down, nothing else can fail, which makes it look too good"
        hint = "add 'while_down: continue' to the plant, as a safety function needs"
        problems.add("hidden-pause", message, tests[0].place, hint)


def _warn_of_unused(names: dict[str, dict[str, Entry]], scope: Scope, problems: Problems) -> None:
    for group, noun in (("parameters", "parameter"), ("crews", "crew"), ("stores", "store"), ("profiles", "profile")):
        for name, (key, _, _) in names[group].items():
            if name not in scope.used:
                problems.add(f"unused-{noun}", f"the {noun} '{key.text}' is never used", key.place, "use or remove it")
