"""Reads a subsystem in any of its three forms, with its crews and its initial state."""

from __future__ import annotations

from collections.abc import Mapping as Names

import numpy as np

from availsim.base.diagnostics import already_reported, nearest, problem
from availsim.base.names import identifier, keyword
from availsim.expressions.kinds import COUNT_FROM_ZERO, LEVEL, PROBABILITY
from availsim.expressions.values import Value
from availsim.model.logistics import Team
from availsim.model.subsystems import Stage, Stages, State, States, Subsystem, Transition, Units
from availsim.model.timing import has_clock, is_same_time
from availsim.reader import read_probability
from availsim.reader.fields import Fields, Reading, items, named, number, one_or_more, scalar
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, Sequence
from availsim.reader.read_logistics import read_team
from availsim.reader.read_timing import failure_and_repair, read_timing, warn_of_slow_repair
from availsim.reader.read_units import read_capacity, read_units

_READABLE = {
    "units": ("up", "capacity", "flow", "failed", "running"),
    "stages": ("up", "capacity", "flow", "failed"),
    "states": ("up", "capacity", "flow", "state"),
}


def form_of(node: Node) -> str:
    keys = {keyword(entry.key.text) for entry in node.entries} if isinstance(node, Mapping) else set()
    return "stages" if "stages" in keys else "states" if keys & {"states", "transitions"} else "units"


def readable(node: Node) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """What expressions may read of this subsystem, and the names of its written states."""
    entries = node.entries if isinstance(node, Mapping) else ()
    written = [e.value for e in entries if keyword(e.key.text) == "states" and isinstance(e.value, Mapping)]
    states = dict.fromkeys(identifier(entry.key.text) for mapping in written for entry in mapping.entries)
    has_stock = any(keyword(entry.key.text) == "spares" and isinstance(entry.value, Mapping) for entry in entries)
    return (*_READABLE[form_of(node)], *["stock"] * has_stock), tuple(states)


def read_subsystem(
    entry: Entry, initial: Node | None, while_down: str, crews: Names[str, Entry], reading: Reading
) -> Subsystem:
    section = form_of(entry.value)
    fields = Fields(entry.value, section, entry.key, identifier(entry.key.text), reading)
    while_down = fields.word("while_down") or while_down
    crew: int | str | None = None
    team: Team = ()
    with fields.problems:
        crew, team = _crews(fields, crews)
    description, exclusive, capital = (
        fields.text("description"),
        fields.flag("exclusive", False),
        fields.cost("capital_cost"),
    )
    form: Units | Stages | States
    form = read_units(fields) if section == "units" else _stages(fields) if section == "stages" else _states(fields)
    if isinstance(form, Units) and form.rates_per_subsystem and isinstance(crew, int) and crew > 1:
        message = "'rates_per: subsystem' repairs one unit at a time, so it can't have a second crew"
        raise problem("conflict", message, fields["crews"].place, "give the rates per unit", fields.place("rates_per"))
    start = () if initial is None else _initial(initial, form, entry.key.text, reading)
    return Subsystem(
        entry.key.text, entry.key.place, form, while_down, crew, start, description, team, exclusive, capital
    )


def _crews(fields: Fields, shared: Names[str, Entry]) -> tuple[int | str | None, Team]:
    """One member of one crew is the simple case, which the exact methods have rules for."""
    if "crews" not in fields:
        return None, ()
    node, scope = fields["crews"], fields.reading.scope
    if isinstance(node, Scalar):
        name = identifier(node.text)
        if name in shared and name.isdecimal():
            message = f"'{name}' is both a crew's name and a count"
            raise problem("ambiguous", message, node.place, "rename the crew", shared[name].key.place)
        if name not in shared and name.isidentifier() and name not in scope.written and "-" not in node.text:
            hint = nearest(name, [*shared, *scope.written]) or "declare it under the top-level 'crews'"
            raise problem("unknown-name", f"unknown crew '{node.text}'", node.place, hint)
    if not (isinstance(node, Mapping) or (isinstance(node, Scalar) and identifier(node.text) in shared)):
        return fields.count("crews"), ()
    team = read_team(fields)
    return (team[0][0], ()) if sum(members for _, members in team) == 1 else (None, team)


def _stages(fields: Fields) -> Stages:
    stages = []
    nodes = items(fields["stages"], "stages", "levels")
    for index, node in enumerate(nodes):
        with fields.problems:
            owner = Scalar(f"stage {index} of {fields.owner.text}", node.place)
            stage = Fields(node, "stage", owner, f"{fields.path}.stages.{index}", fields.reading)
            capacity, (failure, repair) = read_capacity(stage), failure_and_repair(stage)
            stage.finish()
            assert capacity and failure and repair
            warn_of_slow_repair(failure, repair, stage)
            stages.append(Stage(capacity, failure, repair))
    priority = fields.count("priority")
    if not nodes:
        raise problem("empty-value", "stages lists no level", fields["stages"].place, "add at least one")
    fields.finish()
    return Stages(tuple(stages), priority)


def _states(fields: Fields) -> States:
    problems = fields.problems
    entries = named(fields["states"], "states", problems)
    if not entries:
        raise problem("empty-value", "states names no state", fields["states"].place, "add 'name: capacity'")
    states = []
    transitions: list[Transition] = []
    for name, entry in entries.items():
        with problems:
            states.append(_state(entry, f"{fields.path}.states.{name}", fields.reading))
    numbers = {name: index for index, name in enumerate(entries)}
    for index, node in enumerate(items(fields["transitions"], "transitions", "{from, to, rate}")):
        with problems:
            owner, path = Scalar("this transition", node.place), f"{fields.path}.transitions.{index}"
            transition = _transition(Fields(node, "transition", owner, path, fields.reading), numbers)
            _check_clock(transition, transitions)
            transitions.append(transition)
    fields.finish()
    return States(tuple(states), tuple(transitions))


def _state(entry: Entry, path: str, reading: Reading) -> State:
    node = entry.value
    if not isinstance(node, Mapping):
        number(node, LEVEL, entry.key.text, reading)
        node = Mapping((Entry(Scalar("capacity", entry.key.place), node),), node.place)
    fields = Fields(node, "state", entry.key, path, reading)
    capacity = read_capacity(fields)
    busy = fields.flag("busy", default=capacity == 0)
    fields.finish()
    return State(entry.key.text, capacity or 0.0, busy, entry.key.place)


def _lookup(node: Node, key: str, noun: str, numbers: Names[str, int]) -> int:
    text = scalar(node, key, f"the name of a {noun}").text
    if identifier(text) not in numbers:
        raise problem("unknown-name", f"unknown {noun} '{text}'", node.place, nearest(text, numbers))
    return numbers[identifier(text)]


def _transition(fields: Fields, numbers: Names[str, int]) -> Transition:
    source = 0
    targets: list[tuple[int, Value | None]] = []
    with fields.problems:
        source = _lookup(fields["from"], "from", "state", numbers)
    with fields.problems:
        if isinstance(fields["to"], Mapping):
            targets += _branches(fields, numbers)
        else:
            targets.append((_lookup(fields["to"], "to", "state", numbers), None))
    timing = read_timing(fields, fields.one_of(("rate", "time"), "a rate or a time"))
    when, repair = fields.value("when"), fields.flag("repair", default=False)
    clock = identifier(scalar(fields["clock"], "clock", "a name").text) if "clock" in fields else ""
    fields.finish()
    assert timing is not None
    if has_clock(timing) and any(target == source for target, _ in targets):
        message = "a transition from a state to itself can't have a distribution"
        raise problem("conflict", message, timing.place, "lead it through a second state")
    return Transition(source, tuple(targets), timing, when, repair, clock)


def _check_clock(transition: Transition, earlier: list[Transition]) -> None:
    name, place = transition.clock, transition.timing.place
    for other in (other for other in earlier if name and other.clock == name):
        if not is_same_time(other.timing, transition.timing):
            message = f"the transitions of the clock '{name}' must have the same distribution"
            raise problem("conflict", message, place, "give them the same time, or two clocks", other.timing.place)
        if other.source == transition.source:
            message = f"the clock '{name}' times two transitions out of one state"
            raise problem(
                "conflict", message, place, "write one, with state → probability under 'to'", other.timing.place
            )


def _branches(fields: Fields, numbers: Names[str, int]) -> list[tuple[int, Value]]:
    entries = named(fields["to"], "to", fields.problems).values()
    branches = []
    for key, node, _ in entries:
        with fields.problems:
            chance = number(node, PROBABILITY, f"the chance of {key.text}", fields.reading)
            branches.append((_lookup(key, "to", "state", numbers), chance))
    if len(branches) < len(entries):
        raise already_reported()
    total = np.atleast_1d(sum(chance.number for _, chance in branches))
    if (off := total[np.abs(total - 1) > 1e-9]).size:
        hint = "write the last one as 1 minus the others"
        raise problem("range", f"the branches sum to {off[0]:.10g}; they must sum to 1", fields["to"].place, hint)
    return branches


def _initial(node: Node, form: Units | Stages | States, name: str, reading: Reading) -> tuple[int, ...]:
    key = f"initial {name}"
    if isinstance(form, States):
        return (_lookup(node, key, "state", {identifier(s.name): i for i, s in enumerate(form.states)}),)
    if isinstance(form, Stages):
        return (int(number(node, COUNT_FROM_ZERO._replace(high=len(form.stages)), key, reading).number),)
    read_probability.require_none(form, "'initial'", node.place)
    names = {identifier(unit.name): index for index, unit in enumerate(form.units) if unit.name}
    is_name = isinstance(node, Scalar) and identifier(node.text) in names
    if is_name and isinstance(node, Scalar) and node.text.isdigit():
        hint = f"write [{node.text}] for the unit, or ({node.text}) for the count"
        raise problem("ambiguous", f"'{node.text}' is both a unit's name and a count", node.place, hint)
    if names and (is_name or isinstance(node, Sequence)):
        failed = [_lookup(item, key, "unit", names) for item in one_or_more(node)]
        if len(set(failed)) < len(failed):
            raise problem("duplicate", "a unit is listed twice", node.place, "remove one")
        return tuple(int(index in failed) for index in range(len(names)))
    count = int(number(node, COUNT_FROM_ZERO._replace(high=form.total), key, reading).number)
    return tuple(int(index < count) for index in range(len(names))) or (count,)
