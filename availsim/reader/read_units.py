"""Reads form 1: identical or named units."""

from __future__ import annotations

import re

from availsim.base.diagnostics import problem
from availsim.base.names import identifier
from availsim.expressions.steps import TooManySteps
from availsim.expressions.values import Value
from availsim.model.bypasses import MOST_TESTS, NoTimeForTests, bypasses, lasting_tests
from availsim.model.subsystems import Maintenance, Mode, Spares, Unit, Units
from availsim.model.timing import has_clock, is_fixed
from availsim.reader import read_probability
from availsim.reader.fields import Fields, is_empty, named
from availsim.reader.nodes import Mapping, Scalar
from availsim.reader.read_calendar import read_standby_test
from availsim.reader.read_logistics import read_store_name
from availsim.reader.read_modes import Level
from availsim.reader.read_timing import read_timing

_STANDBY_KEYS = ("standby", "start_failure", "standby_failure_rate", "switch_time")


def read_capacity(fields: Fields) -> float | None:
    value = fields.value("capacity")
    if value is not None and value.number >= 2 and re.fullmatch(r"[0-9.]+", value.text):
        message = f"a capacity of {value.text} is {value.text} times what the plant must deliver"
        fields.problems.add("large-capacity", message, value.place, f"for a percentage write {value.text}%")
    return None if value is None else float(value.number)


def read_units(fields: Fields) -> Units:
    problems = fields.problems
    is_named = "units" in fields and isinstance(fields["units"], Mapping)
    members: list[tuple[str, Fields]] = []
    if is_named:
        for name, entry in named(fields["units"], "units", problems).items():
            with problems:
                node = Mapping((), entry.key.place) if is_empty(entry.value) else entry.value
                path = f"{fields.path}.units.{name}"
                members.append((entry.key.text, Fields(node, "unit", entry.key, path, fields.reading)))
    total = len(members) if is_named else fields.count("units") if "units" in fields else 1
    running, needed = _places(fields, total)
    spares, store = None, ""
    with problems:
        if "spares" in fields and isinstance(fields["spares"], Scalar):
            store = read_store_name(fields)
        elif "spares" in fields:
            spares = _spares(fields.inner("spares"))
    shared = _Shared(fields, needed, store)
    units = [shared.unit(name, 1, unit_fields) for name, unit_fields in members]
    if not is_named:
        units = [shared.unit("", total or 1, None)]
    maintenance = None
    with problems:
        maintenance = _maintenance(fields.inner("maintenance")) if "maintenance" in fields else None
    start_failure = _unless_zero(fields.value("start_failure"))
    rates_per = fields.word("rates_per") or "unit"
    standby_test, overlap = read_standby_test(fields), fields.flag("modes_overlap", bool(fields.reading.modes_overlap))
    if "modes_overlap" not in fields and fields.reading.modes_overlap is None:
        fields.reading.unsaid_overlap.add(identifier(fields.owner.text))
    rotate, switch_time = fields.constant("rotate", 0), read_timing(fields, "switch_time", zero_allowed=True)
    fields.finish()
    if not units:
        raise problem("empty-value", "units names no unit", fields["units"].place, "give a count, or name → unit")
    form = Units(tuple(units), running, needed, start_failure, maintenance, spares, rates_per, standby_test)
    form = form._replace(modes_overlap=overlap and bool(form.shielding), rotate=rotate or None, switch_time=switch_time)
    _check_combinations(form, fields, is_named)
    _check_tests(form, fields)
    read_probability.check_subsystem(form, fields)
    if "running" not in fields:
        levels = [level for unit in shared.levels for level in (unit, *(unit.modes or ()))]
        keys = [level.fields.entries[key].key for level in levels for key in _STANDBY_KEYS if key in level.fields]
        if keys:
            fields.reading.standby_keys[fields.path] = keys[0]
    return form


def _unless_zero(value: Value | None) -> Value | None:
    return None if value is None or value.is_zero else value


def _places(fields: Fields, total: int | None) -> tuple[int, int]:
    running = fields.count("running") if "running" in fields else total
    needed = fields.count("needed")
    if total and running and running > total:
        message = f"running is {running}; it must be from 1 to the number of units, {total}"
        fields.problems.add("range", message, fields["running"].place)
    elif running and needed and needed > running:
        message = f"needed is {needed}; it must be from 1 to the number running, {running}"
        fields.problems.add("range", message, fields["needed"].place)
    elif running and running > 1 and "needed" not in fields and "needed" not in fields.misspelt:
        message = f"{running} units of {fields.owner.text} run at once, so it must say how many are needed"
        hint = f"add 'needed: 1' if one is enough to stay up, or 'needed: {running}' if all must work"
        if "running" not in fields:
            hint += "; if only one runs and the others stand by, add 'running: 1'"
        fields.problems.add("missing", message, fields.owner.place, hint)
    return running or 1, needed or 1


class _Shared:
    """What a subsystem says of all its units. A named unit may say otherwise."""

    def __init__(self, fields: Fields, needed: int, store: str) -> None:
        self.fields, self.store = fields, store
        self.levels = [Level(fields)]
        self.standby = fields.word("standby")
        self.capacity = read_capacity(fields) or 1 / needed
        self.priority = fields.count("priority")
        self.initial_age = fields.value("initial_age")

    def unit(self, name: str, number: int, fields: Fields | None) -> Unit:
        level, capacity, priority, initial_age = self.levels[0], self.capacity, self.priority, self.initial_age
        if fields:
            level = Level(fields, level)
            self.levels.append(level)
            capacity = read_capacity(fields) or capacity
            priority = fields.count("priority") or priority
            initial_age = fields.value("initial_age") or initial_age
            fields.text("description")
        modes = level.unit_modes(self.store)
        standby = self._standby(name, level, modes)
        return Unit(name, number, modes, capacity, standby, priority, initial_age.number if initial_age else 0.0)

    def _standby(self, name: str, level: Level, modes: tuple[Mode, ...]) -> str:
        problems = self.fields.problems
        rate = next((mode.standby_failure for mode in modes if mode.standby_failure), None)
        levels = [self.levels[0], level, *(level.deciding.modes or ())]
        is_written = any("standby_failure_rate" in written.fields for written in levels)
        if self.standby == "warm" and not rate and not is_written:
            message = f"warm standby needs a standby_failure_rate{f' for {name}' if name else ''}"
            problems.add("missing", message, self.fields["standby"].place, "add one, or write cold or hot")
        if self.standby in ("cold", "hot") and rate:
            message = f"standby_failure_rate is for warm standby, but standby is {self.standby}"
            problems.add("conflict", message, rate.place, "remove one", self.fields.place("standby"))
        return self.standby or ("warm" if rate else "cold")


def _maintenance(fields: Fields) -> Maintenance:
    how = fields.one_of(("rate", "every"), "a rate or a schedule")
    start, duration = read_timing(fields, how), read_timing(fields, "duration")
    success, capacity = fields.value("success"), fields.value("capacity")
    restoration, cost = fields.value("restoration"), fields.cost("cost")
    early = fields.constant("early", 0)
    fields.finish()
    assert start is not None and duration is not None
    if early and not (how == "every" and is_fixed(start)):
        raise problem(
            "conflict", "early is a share of a fixed 'every'", fields.place("early"), "write it as in every: 4000 h"
        )
    share, restored = capacity.number if capacity else 0.0, restoration.number if restoration else 1.0
    return Maintenance(start, how == "every", duration, success, share, restored, cost, early)


def _spares(fields: Fields) -> Spares:
    stock, lead_time = fields.count("stock"), read_timing(fields, "lead_time")
    fields.finish()
    assert stock is not None and lead_time is not None
    return Spares(stock, lead_time)


def _check_combinations(form: Units, fields: Fields, is_named: bool) -> None:
    unit, mode = form.units[0], form.units[0].modes[0]
    if beta := next((mode.common_cause for mode in form.modes if mode.common_cause), None):
        place = fields.place("common_cause") if "common_cause" in fields else beta.place
        if is_named:
            message = "common_cause needs identical units with a constant failure rate"
            fields.problems.add("conflict", message, place, "write it under 'shocks'")
        elif form.total == 1:
            message = f"common_cause has no effect: {fields.owner.text} has one unit"
            hint = "for a cause that fails several subsystems at once, use the top-level 'shocks'"
            fields.problems.add("lone-common-cause", message, place, hint)
    if form.standby_test and not beta and all(unit.standby == "cold" for unit in form.units):
        message = "standby_test has little to find: a unit in cold standby fails only by a shock"
        fields.problems.add("no-standby", message, fields.place("standby_test"), "add a standby_failure_rate")
    if form.rotate and form.running == form.total:
        hint = "give it a 'running' below its number of units; for trains, write 'rotate' on their parallel block"
        fields.problems.add("no-standby", "rotate has no effect: no unit stands by", fields.place("rotate"), hint)
    obstacles = {
        "identical units": is_named,
        "constant rates": has_clock(mode.failure) or has_clock(mode.repair),
        "cold standby": unit.standby != "cold",
        "no common_cause": mode.common_cause is not None,
        "no modes and no test": bool(mode.name or mode.test),
        "no warning": mode.warning is not None,
    }
    for needs, is_met in obstacles.items():
        if is_met and form.rates_per_subsystem:
            message = f"'rates_per: subsystem' needs {needs}"
            fields.problems.add("conflict", message, fields.place("rates_per"), "give the rates per unit")


def _check_tests(form: Units, fields: Fields) -> None:
    partial = next((test for mode in form.modes for test in mode.tests if test.finds < 1), None)
    if partial and form.standby_test:
        message = "a test that finds only some failures can't go with a standby_test"
        raise problem("conflict", message, partial.place, "keep one", fields.place("standby_test"))
    if not (lasting := lasting_tests(form)):
        return
    try:
        if len(lasting) > MOST_TESTS:
            raise TooManySteps
        bypasses(form)
    except NoTimeForTests:
        message = "one unit is tested at a time, so these tests would never be done before the next are due"
        raise problem("range", message, lasting[0].place, "shorten 'duration'") from None
    except TooManySteps:
        message = "these tests take time, and have too many dates before they repeat together"
        hint = "give them intervals of which each is a multiple of the shortest"
        raise problem("limit", message, lasting[0].place, hint) from None
