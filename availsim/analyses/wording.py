"""How a plant was read, in plain words."""

from __future__ import annotations

import re

from availsim.analyses import operation_wording, structure_wording
from availsim.analyses.time_wording import (
    life_in_words,
    never_happens,
    number_in_words,
    repair_time_in_words,
    span_in_words,
    time_in_words,
)
from availsim.base.words import percent, plural
from availsim.compiler.rules.trains import Trains
from availsim.model.calendar import ProofTest, Shutdown
from availsim.model.plant import Plant, Shock
from availsim.model.subsystems import Maintenance, Mode, Stages, States, Subsystem, Unit, Units
from availsim.structure.graph import graph_of

_WHILE_DOWN = {
    "pause": "while the plant is down, nothing fails, and only the subsystems that stopped it are repaired",
    "repair": "while the plant is down, nothing fails and all repairs go on",
    "continue": "while the plant is down, everything goes on failing and being repaired",
    "flow": "a subsystem through which nothing flows does not fail or age, and all repairs go on",
}


def assumption(plant: Plant) -> str:
    rules = [subsystem.while_down for subsystem in plant.subsystems]
    usual = max(rules, key=rules.count)
    others = [f"{other.name}: {other.while_down}" for other in plant.subsystems if other.while_down != usual]
    return f"while_down: {usual}" + (f" ({', '.join(others)})" if others else "")


def assumption_in_words(assumption: str) -> str:
    """For readers who never see the plant file."""
    found = re.fullmatch(r"while_down: (\w+)(?: \((.*)\))?", assumption, re.S)
    if not found:
        return assumption
    others = re.findall(rf"(.*?): ({'|'.join(_WHILE_DOWN)})(?:, |$)", found[2] or "", re.S)
    return "; ".join([_WHILE_DOWN[found[1]], *(f"for {name}, {_WHILE_DOWN[rule]}" for name, rule in others)])


def reading(plant: Plant) -> list[tuple[str, str]]:
    """A name and a sentence for each subsystem, failure mode, crew, shock and shutdown, and for the plant's rules."""
    names = {subsystem.id: subsystem.name for subsystem in plant.subsystems}
    in_trains = Trains(graph_of(plant)).ahead
    lines = []
    for subsystem in plant.subsystems:
        lines.append((subsystem.name, "; ".join(_subsystem(subsystem, plant, subsystem.id in in_trains))))
        lines += _named_modes(subsystem, plant)
    lines += operation_wording.of_resources(plant)
    lines += [(shock.name, _shock(shock, names, plant.time_unit)) for shock in plant.shocks]
    lines += [(shutdown.name, _shutdown(shutdown, names, plant.time_unit)) for shutdown in plant.shutdowns]
    lines += structure_wording.reading(plant)
    for rule in sorted(plant.while_down):
        scope = ""
        if len(plant.while_down) > 1:
            scope = " for " + ", ".join(other.name for other in plant.subsystems if other.while_down == rule)
        lines.append(("while_down", f"{rule}{scope}: {_WHILE_DOWN[rule]}"))
    lines += operation_wording.of_purpose(plant)
    lines += [(name, f"a measure: the mean of {value.text}") for name, value in plant.measures.items()]
    return lines + [(name, f"a measure: {value.text}") for name, value in plant.formulas.items()]


def arrangement(form: Units) -> str:
    """Such as "4 units: 2 run at 50% each, 2 in cold standby; up while 2 work"."""
    first, spare = form.units[0], form.total - form.running
    if form.total == 1:
        return "1 unit" if first.capacity == 1 else f"1 unit at {percent(first.capacity)}"
    words = f"{form.running} run" if form.running > 1 else "1 runs"
    if len({unit.capacity for unit in form.units}) == 1:
        words += f" at {percent(first.capacity)}" + (" each" if form.running > 1 else "")
    if spare:
        kinds = " or ".join(dict.fromkeys(unit.standby for unit in form.units[-spare:]))
        words += f", {spare} in {kinds} standby"
    return f"{form.total} units: {words}; up while {form.needed} {'works' if form.needed == 1 else 'work'}"


def _shock(shock: Shock, names: dict[str, str], time_unit: str) -> str:
    struck = ", ".join(f"{names[target]}.{mode}" if mode else names[target] for target, mode in shock.fails)
    if shock.rate.is_zero:
        return f"a shock that never comes; it would fail {struck}"
    words = f"a shock, once in {time_in_words(shock.rate, time_unit)}; fails every working unit of {struck}"
    return words if shock.strikes_while_down else f"{words}; never while the plant is down"


def _shutdown(shutdown: Shutdown, names: dict[str, str], time_unit: str) -> str:
    def listed(ids: tuple[str, ...]) -> str:
        return "all subsystems" if len(ids) == len(names) > 1 else ", ".join(names[name] for name in ids)

    dates = f"once, at {span_in_words(shutdown.first, time_unit)}"
    if shutdown.every:
        dates = f"every {span_in_words(shutdown.every, time_unit)}, first at {span_in_words(shutdown.first, time_unit)}"
    words = [f"a shutdown of {listed(shutdown.subsystems)} for {span_in_words(shutdown.duration, time_unit)}", dates]
    words.append(f"renews {listed(shutdown.renews) or 'nothing'}")
    if shutdown.cost:
        words.append(f"costs {number_in_words(shutdown.cost.number)}")
    return "; ".join(words)


def _subsystem(subsystem: Subsystem, plant: Plant, may_idle: bool) -> list[str]:
    form, initial = subsystem.form, sum(subsystem.initial)
    words = [subsystem.description] if subsystem.description else []
    if subsystem.exclusive:
        words.append(structure_wording.EXCLUSIVE)
    if subsystem.capital_cost:
        words.append(f"capital cost {number_in_words(subsystem.capital_cost.number)} for each unit")
    if isinstance(form, States):
        down = sum(not state.capacity for state in form.states)
        words.append(f"{plural(len(form.states), 'written state')}, {down} of them down")
        words.append(plural(len(form.transitions), "transition"))
        for clock in dict.fromkeys(way.clock for way in form.transitions if way.clock):
            states = ", ".join(form.states[way.source].name for way in form.transitions if way.clock == clock)
            words.append(f"the time of '{clock}' goes on through {states}")
        return [*words, f"starts in {form.states[initial].name}"]
    if isinstance(form, Stages):
        words += _stages(form, plant.time_unit)
    else:
        words += _units(form, plant, may_idle)
    if initial:
        words.append(f"starts in stage {initial}" if isinstance(form, Stages) else f"starts with {initial} failed")
    if subsystem.team:
        words.append(f"repaired by {operation_wording.of_team(subsystem.team, plant)}")
    elif isinstance(subsystem.crews, str):
        words.append(f"repaired by {plant.crews[subsystem.crews].name}")
    elif subsystem.crews:
        words.append(f"{plural(subsystem.crews, 'repair')} at a time")
    return words


def _stages(form: Stages, time_unit: str) -> list[str]:
    words = [f"{plural(len(form.stages), 'stage')}, then down"]
    for stage in form.stages:
        life, repair = life_in_words(stage.failure, time_unit), repair_time_in_words(stage.repair, time_unit)
        words.append(f"at {percent(stage.capacity)}: {life}, {repair}")
    if form.priority:
        words.append(f"priority {form.priority}")
    return words


def _units(form: Units, plant: Plant, may_idle: bool) -> list[str]:
    words, time_unit = [arrangement(form), *(_unit(unit, form, plant) for unit in form.units)], plant.time_unit
    if form.modes_overlap:
        words.append("while a unit is in one mode, its other modes go on")
    if form.rotate:
        words.append(f"a standby unit takes over every {span_in_words(form.rotate, time_unit)}")
    if form.switch_time:
        words.append(f"a standby unit delivers nothing for {time_in_words(form.switch_time, time_unit)} once called")
    if form.rates_per_subsystem:
        words.append("these rates are for the subsystem as a whole")
    may_stand_by = may_idle or form.running < form.total
    if may_idle and form.running == form.total and form.units[0].standby == "hot":
        words.append("on standby it would fail as when running")
    if may_stand_by and form.start_failure:
        words.append(f"a standby unit fails to start {percent(form.start_failure.number)} of the time")
    if may_stand_by and form.standby_test:
        test = _test(form.standby_test, time_unit)
        words.append(f"a failure on standby is hidden until the unit is called, or until {test}")
    if form.maintenance:
        words.append(_maintenance(form.maintenance, time_unit))
    if form.spares:
        words.append(
            f"{plural(form.spares.stock, 'spare')}, delivery {time_in_words(form.spares.lead_time, time_unit)}"
        )
    return words


def _unit(unit: Unit, form: Units, plant: Plant) -> str:
    first, time_unit = unit.modes[0], plant.time_unit
    words = [plural(len(unit.modes), "failure mode")] if first.name else _mode(first, form, plant)
    if unit.initial_age:
        words.append(f"{span_in_words(unit.initial_age, time_unit)} old at the start")
    if unit.priority:
        words.append(f"priority {unit.priority}")
    label = f"{unit.name} ({percent(unit.capacity)}): " if unit.name else ""
    return label + ", ".join(words)


def _named_modes(subsystem: Subsystem, plant: Plant) -> list[tuple[str, str]]:
    form = subsystem.form
    if not isinstance(form, Units):
        return []
    return [
        (".".join(filter(None, (subsystem.name, unit.name, mode.name))), ", ".join(_mode(mode, form, plant)))
        for unit in form.units
        for mode in unit.modes
        if mode.name
    ]


def _mode(mode: Mode, form: Units, plant: Plant) -> list[str]:
    """In the order in which things happen."""
    if mode.probability:
        words = [f"failed from the start, for good, with the probability {mode.probability.number:.6g}"]
        beta = mode.common_cause if form.total > 1 else None
        return words + ([f"{percent(beta.number)} of which is a common cause that fails all units"] if beta else [])
    time_unit = plant.time_unit
    words = [life_in_words(mode.failure, time_unit)]
    if mode.standby_failure:
        words.append(f"on standby {life_in_words(mode.standby_failure, time_unit)}")
    if mode.common_cause and form.total > 1:
        words.append(f"{percent(mode.common_cause.number)} of failures are a common cause that fails all units")
    if mode.warning:
        words.append(operation_wording.of_monitoring(mode.warning, time_unit))
    if mode.safe:
        words.append("a safe failure, which votes for a trip")
    elif mode.capacity:
        words.append(f"then runs on at {percent(mode.capacity)}")
    if mode.test:
        words.append(f"hidden until {' or '.join(_test(test, time_unit) for test in mode.tests)}")
    if mode.delay:
        words.append(f"delay {time_in_words(mode.delay, time_unit)}")
    words.append(repair_time_in_words(mode.repair, time_unit))
    words += operation_wording.of_job(mode, plant)
    if form.spares and not (mode.uses_spare or mode.store):
        words.append("needs no spare")
    if mode.restoration < 1:
        words.append(f"a repair {_restores(mode.restoration)}")
    if mode.failure_cost:
        words.append(f"each failure costs {number_in_words(mode.failure_cost.number)}")
    return words


def _test(test: ProofTest, time_unit: str) -> str:
    words = f"a test every {span_in_words(test.every, time_unit)}"
    words += f" that finds {percent(test.finds)}" if test.finds < 1 else ""
    words += f" and takes {span_in_words(test.duration, time_unit)}" if test.duration else ""
    if test.staggered:
        return f"{words} (the units in turn)"
    return words if test.first == test.every else f"{words} (first at {span_in_words(test.first, time_unit)})"


def _restores(share: float) -> str:
    return f"takes {percent(share)} off the age" if share else "leaves the age as it was"


def _maintenance(maintenance: Maintenance, time_unit: str) -> str:
    words = ["maintenance on a schedule" if maintenance.scheduled else "maintenance at random"]
    words.append(
        "never" if never_happens(maintenance.start) else f"after {time_in_words(maintenance.start, time_unit)}"
    )
    words.append(f"for {time_in_words(maintenance.duration, time_unit)}")
    words.append(f"on line at {percent(maintenance.capacity)}" if maintenance.capacity else "off line")
    if maintenance.early:
        words.append(f"or up to {percent(maintenance.early)} early when the plant goes down")
    if maintenance.success:
        words.append(f"{percent(maintenance.success.number)} successful")
    if maintenance.restoration < 1:
        words.append(_restores(maintenance.restoration))
    if maintenance.cost:
        words.append(f"costs {number_in_words(maintenance.cost.number)}")
    return ", ".join(words)
