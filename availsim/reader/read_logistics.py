"""Reads crews and stores, and what a repair needs of them or waits for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping as Names
from contextlib import suppress
from functools import reduce

import numpy as np

from availsim.base.diagnostics import Place, nearest, problem
from availsim.base.names import identifier, keyword
from availsim.expressions.kinds import COUNT
from availsim.expressions.steps import TooManySteps, combined
from availsim.model.logistics import Crew, Mobilisation, Store, Team
from availsim.model.subsystems import Deferral, Subsystem, Units
from availsim.reader.fields import Fields, Reading, named, number, one_or_more, scalar
from availsim.reader.nodes import Entry, Mapping, Node
from availsim.reader.read_calendar import read_hours
from availsim.reader.read_timing import read_timing

_NEVER_STARTS = "this job could never start"


def read_crews(entries: Names[str, Entry], reading: Reading) -> dict[str, Crew]:
    reading.crews = dict.fromkeys(entries)
    for name, (key, node, _) in entries.items():
        with reading.problems:
            reading.crews[name] = _crew(Fields(node, "crew", key, f"crews.{name}", reading))
    return {name: crew for name, crew in reading.crews.items() if crew}


def _crew(fields: Fields) -> Crew:
    size, discipline = fields.count("size") or 1, fields.word("discipline") or ""
    hours = read_hours(fields["hours"], fields.reading.scope.time_unit) if "hours" in fields else None
    when, time = fields.value("when"), read_timing(fields, "mobilisation")
    call_at, stays, call_out_cost = fields.count("call_at"), fields.constant("stays", 0), fields.cost("call_out_cost")
    for key in ("call_at", "stays", "call_out_cost"):
        if key in fields and "mobilisation" not in fields:
            hint = "add 'mobilisation', the time that it takes to come"
            fields.problems.add("conflict", f"{key} is for a crew that must be called", fields.place(key), hint)
    cost = fields.cost("cost")
    fields.finish()
    mobilisation = Mobilisation(time, call_at or 1, stays, call_out_cost) if time else None
    return Crew(fields.owner.text, size, discipline, hours, when, mobilisation, cost)


def read_stores(entries: Names[str, Entry], reading: Reading) -> dict[str, Store]:
    reading.stores, stores = list(entries), {}
    for name, (key, node, _) in entries.items():
        with reading.problems:
            fields = Fields(node, "store", key, f"stores.{name}", reading)
            stock, lead_time = fields.count("stock") or 0, read_timing(fields, "lead_time")
            reorder_at, quantity = int(fields.constant("reorder_at", stock - 1)), fields.count("order_quantity") or 1
            costs = fields.cost("part_cost"), fields.cost("holding_cost")
            fields.finish()
            assert lead_time is not None
            stores[name] = Store(key.text, stock, lead_time, reorder_at, quantity, *costs)
    return stores


def read_store_name(fields: Fields) -> str:
    node, stores = scalar(fields["spares"], "spares", "the name of one of 'stores'"), fields.reading.stores
    if (name := identifier(node.text)) not in stores:
        hint = "write spares: {stock: ..., lead_time: ...}, or name one of the top-level 'stores'"
        code = "unknown-name" if name.isidentifier() else "wrong-type"
        raise problem(code, f"there is no store '{node.text}'", node.place, nearest(name, stores) or hint)
    fields.reading.scope.used.add(name)
    return name


def read_team(fields: Fields) -> Team:
    """From a crew's name, or from crew → members."""
    node, reading = fields["crews"], fields.reading
    if isinstance(node, Mapping):
        entries = named(node, "crews", fields.problems).values()
        if not entries:
            raise problem("empty-value", "crews names no crew", node.place, "write it as in {fitters: 2}")
        team = tuple(
            (_crew_name(key, reading), int(number(n, COUNT, key.text, reading).number)) for key, n, _ in entries
        )
    else:
        team = ((_crew_name(node, reading), 1),)
    reading.teams[fields.path] = node.place, team
    return team


def _crew_name(node: Node, reading: Reading) -> str:
    text = scalar(node, "crews", "a crew's name, or crew → members").text
    if (name := identifier(text)) not in reading.crews:
        hint = nearest(name, reading.crews) or "declare it under the top-level 'crews'"
        raise problem("unknown-name", f"unknown crew '{text}'", node.place, hint)
    reading.scope.used.add(name)
    return name


def read_deferral(fields: Fields) -> Deferral | None:
    """An empty list cancels one that is inherited."""
    shutdowns, chosen, any_stop = fields.reading.shutdowns, [], False
    for node in one_or_more(fields["repair_at"]):
        text = scalar(node, "repair_at", "the name of a shutdown, or stop").text
        if identifier(text) in shutdowns:
            chosen.append(shutdowns[identifier(text)])
        elif keyword(text) == "stop":
            any_stop = True
        else:
            raise problem("unknown-name", f"unknown shutdown '{text}'", node.place, nearest(text, [*shutdowns, "stop"]))
    return Deferral(tuple(dict.fromkeys(chosen)), any_stop) if chosen or any_stop else None


def check_jobs(subsystems: tuple[Subsystem, ...], entries: Names[str, Entry], reading: Reading) -> None:
    """Refuses every job that could never start. `entries` are those of the crews."""
    for place, team in reading.teams.values():
        crews = [crew for name, _ in team if (crew := reading.crews[name])]
        if len(crews) == len(team):
            with reading.problems:
                _check_team(team, crews, place)
    most_jobs: Counter[str] = Counter()
    for subsystem in subsystems:
        overlap = isinstance(subsystem.form, Units) and subsystem.form.modes_overlap
        for count, modes in subsystem.kinds_of_unit:
            jobs = Counter(name for mode in modes for name, _ in subsystem.team_for(mode))
            most_jobs.update({name: count * (jobs[name] if overlap else 1) for name in jobs})
    for name, jobs_at_most in most_jobs.items():
        crew = reading.crews[name]
        if crew and crew.mobilisation and crew.mobilisation.call_at > jobs_at_most and not reading.problems.failures:
            message = f"'{crew.name}' is called at {crew.mobilisation.call_at} jobs, and can have only {jobs_at_most}"
            reading.problems.add("range", f"{message}, so none could start", entries[name].key.place, "lower 'call_at'")


def _check_team(team: Team, crews: list[Crew], place: Place) -> None:
    for (_, members), crew in zip(team, crews, strict=True):
        if members > crew.size:
            message = f"{_NEVER_STARTS}: it needs {members} of '{crew.name}', who are {crew.size}"
            raise problem("range", message, place, "ask for fewer, or give the crew a larger size")
        if crew.discipline == "preemptive" and sum(members for _, members in team) > 1:
            message = f"a job for several people can't be interrupted, and '{crew.name}' is preemptive"
            raise problem("conflict", message, place, "give the crew 'discipline: nonpreemptive' or fifo")
        if crew.discipline != crews[0].discipline:
            message = f"'{crews[0].name}' and '{crew.name}' share jobs, and so one queue, but order it differently"
            raise problem("conflict", message, place, "give them the same discipline")
    conditions = [condition.steps for crew in crews for condition in (crew.hours, crew.when) if condition]
    # Conditions that take so long to repeat together drift past each other, and meet if each ever holds.
    works = all(steps.values.any() for steps in conditions)
    with suppress(TooManySteps):
        works = not conditions or any(combined(lambda *each: reduce(np.logical_and, each), conditions).values)
    if not works:
        who = " and ".join(f"'{crew.name}'" for crew in crews)
        message = f"{_NEVER_STARTS}: there is no time at which {who} {'both work' if crews[1:] else 'works'}"
        raise problem("range", message, place, "look at 'hours' and 'when'")
