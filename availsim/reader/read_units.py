"""Reads form 1: identical or named units."""

from __future__ import annotations

import re

from availsim.base.diagnostics import problem
from availsim.expressions.values import Value
from availsim.model.plant import Law, Maintenance, Spares, Unit, Units, has_clock
from availsim.reader.fields import Fields, is_empty, named
from availsim.reader.keys import FAILURE_KEYS, REPAIR_KEYS
from availsim.reader.nodes import Mapping
from availsim.reader.read_timing import failure_and_repair, read_law, warn_of_slow_repair

_STANDBY_KEYS = ("standby", "start_failure", "standby_failure_rate")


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
    standby = fields.word("standby")
    shared = _Shared(fields, is_named, needed)
    units = [shared.unit(name, 1, own, standby) for name, own in members]
    if not is_named:
        units = [shared.unit("", total or 1, None, standby)]
    maintenance = spares = None
    with problems:
        maintenance = _maintenance(fields.inner("maintenance")) if "maintenance" in fields else None
    with problems:
        spares = _spares(fields.inner("spares")) if "spares" in fields else None
    start_failure, common_cause = _chance(fields.value("start_failure")), _chance(fields.value("common_cause"))
    per_subsystem = fields.word("rates_per") == "subsystem"
    fields.finish()
    if not units:
        raise problem("empty-value", "units names no unit", fields["units"].place, "give a count, or name → unit")
    found = tuple(unit for unit in units if unit)
    form = Units(found, running, needed, start_failure, common_cause, maintenance, spares, per_subsystem)
    _check_combinations(form, fields, is_named)
    _warn_of_idle_standby([fields, *(own for _, own in members)])
    return form


def _warn_of_idle_standby(sections: list[Fields]) -> None:
    keys = [(key, own.place(key)) for own in sections for key in _STANDBY_KEYS if key in own]
    if keys and "running" not in sections[0]:
        message = f"{keys[0][0]} has no effect: no unit of {sections[0].owner.text} ever stands by"
        hint = (
            "the blocks of a parallel all run; for a standby, put the duty unit and it under 'units', with 'running: 1'"
        )
        sections[0].problems.add("no-standby", message, keys[0][1], hint)


def _chance(value: Value | None) -> Value | None:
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
        hint += "; if only one runs and the others stand by, add 'running: 1'" * ("running" not in fields)
        fields.problems.add("missing", message, fields.owner.place, hint)
    return running or 1, needed or 1


class _Shared:
    """What a subsystem says of all its units. A named unit may say otherwise."""

    def __init__(self, fields: Fields, is_named: bool, needed: int) -> None:
        self.fields = fields
        self.failure, self.repair = failure_and_repair(fields, required=not is_named)
        self.capacity = read_capacity(fields) or 1 / needed
        self.standby_failure = fields.value("standby_failure_rate")
        self.priority = fields.count("priority")

    def unit(self, name: str, number: int, own: Fields | None, standby: str | None) -> Unit | None:
        failure, repair = self.failure, self.repair
        capacity, standby_failure, priority = self.capacity, self.standby_failure, self.priority
        if own:
            failure = self._own_law(own, FAILURE_KEYS, "a failure rate or time") or failure
            repair = self._own_law(own, REPAIR_KEYS, "a repair rate or time") or repair
            capacity = read_capacity(own) or capacity
            standby_failure = own.value("standby_failure_rate") or standby_failure
            priority = own.count("priority") or priority
        problems = self.fields.problems
        has_rate = any("standby_failure_rate" in fields for fields in (self.fields, own) if fields)
        if standby == "warm" and not has_rate:
            message = f"warm standby needs a standby_failure_rate{f' for {name}' if name else ''}"
            problems.add("missing", message, self.fields["standby"].place, "add one, or write cold or hot")
        if standby in ("cold", "hot") and standby_failure:
            message = f"standby_failure_rate is for warm standby, but standby is {standby}"
            problems.add("conflict", message, standby_failure.place, "remove one", self.fields.place("standby"))
        if failure is None or repair is None:
            return None
        warn_of_slow_repair(failure, repair, self.fields)
        standby = standby or ("warm" if standby_failure else "cold")
        return Unit(name, number, failure, repair, capacity, standby, standby_failure, priority)

    def _own_law(self, own: Fields, keys: tuple[str, ...], missing: str) -> Law | None:
        inherited = any(key in self.fields or key in self.fields.misspelt for key in keys)
        return read_law(own, own.one_of(keys, "" if inherited else missing))


def _maintenance(fields: Fields) -> Maintenance:
    how = fields.one_of(("rate", "every"), "a rate or a schedule")
    start, duration = read_law(fields, how), read_law(fields, "duration")
    success, capacity = fields.value("success"), fields.value("capacity")
    fields.finish()
    assert start is not None and duration is not None
    return Maintenance(start, how == "every", duration, success, capacity.number if capacity else 0.0)


def _spares(fields: Fields) -> Spares:
    stock, lead_time = fields.count("stock"), read_law(fields, "lead_time")
    fields.finish()
    assert stock is not None and lead_time is not None
    return Spares(stock, lead_time)


def _check_combinations(form: Units, fields: Fields, is_named: bool) -> None:
    unit = form.units[0]
    if form.common_cause and (is_named or has_clock(unit.failure)):
        message = "common_cause needs identical units with a constant failure rate"
        hint = "write the common cause as a subsystem of its own, in series"
        fields.problems.add("conflict", message, fields.place("common_cause"), hint)
    obstacles = {
        "identical units": is_named,
        "constant rates": has_clock(unit.failure) or has_clock(unit.repair),
        "cold standby": unit.standby != "cold",
        "no common_cause": form.common_cause is not None,
    }
    for needs, is_met in obstacles.items():
        if is_met and form.rates_per_subsystem:
            message = f"'rates_per: subsystem' needs {needs}"
            fields.problems.add("conflict", message, fields.place("rates_per"), "give the rates per unit")
