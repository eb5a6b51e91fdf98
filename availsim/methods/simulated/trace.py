"""One simulated history, as a row for each thing that happened."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from availsim.base import limits
from availsim.base.diagnostics import SolveError
from availsim.methods.simulated.means import tables_for
from availsim.methods.simulated.traced import State, Subject, Thing, things
from availsim.model.features import Rules, without_rule
from availsim.model.plant import Plant
from availsim.simulation import records, summaries
from availsim.simulation.experiment import CannotSimulate, Design, Experiment
from availsim.simulation.tables.plant import Tables

# Of the rows of one instant, what ends comes first and the effects come last.
_ENDS = ("repair_end", "renewed", "maintenance_end", "test_end")
_EFFECTS = ("repair_start", "waits", "resumes", "on_duty", "on_standby")
_ORDER = dict.fromkeys(_ENDS, -1) | dict.fromkeys(_EFFECTS, 1)


class Event(NamedTuple):
    """`wait` is what the unit's job now waits for, and `capacity` is the plant's after all that happened at once.

    What is no subsystem, such as a shutdown, stands under `subsystem` by its own name. `mode` is also a stage or a
    written state. `levels` says how full each tank is.
    """

    t: float
    subsystem: str
    unit: str
    mode: str
    event: str
    wait: str
    capacity: float
    demand: float
    levels: tuple[float, ...]


def subjects(plant: Plant) -> list[Subject]:
    """The units in the order of the file, and then the other kinds."""
    return list(dict.fromkeys(thing.subject for thing in things(_tables(plant)[0].draft) if thing.subject.kind))


def events(plant: Plant, until: float, seed: int, history: int) -> Iterator[Event]:
    """Of the history with this number, from 0. The first is "start", and the last is "end"."""
    tables, task = _tables(plant)
    task.seed, task.most_events = seed, limits.EVENTS
    experiment = Experiment(Design(tables, np.array([until]), task, summaries.FirstFailure()), False, None, 1, None)
    followed, last = things(tables.draft), None
    try:
        for now, rows in _steps(experiment.notes(history, len(followed)), followed):
            if last is None:
                yield now._replace(event="start")
            elif now.demand != last.demand:
                yield now._replace(event="demand")
            elif not rows and now.capacity != last.capacity:
                yield now._replace(event="capacity")
            last = now
            yield from sorted(rows, key=lambda row: _ORDER.get(row.event, 0))
    except CannotSimulate as error:
        raise SolveError(f"{error}") from None
    assert last is not None
    yield last._replace(t=until, event="end")


def _tables(plant: Plant) -> tuple[Tables, records.Task]:
    if unknown := without_rule(plant, Rules.SIMULATOR):
        raise SolveError(f"simulation can't take {unknown}")
    tables, _, task = tables_for(plant, [], {}, False)
    return tables, task


def _steps(
    tables: Iterable[tuple[np.ndarray, np.ndarray]], followed: list[Thing]
) -> Iterator[tuple[Event, list[Event]]]:
    """How the plant stands after each step of the simulator, and its rows. Its notes are in the order of the things."""
    for notes, levels in tables:
        noted = zip(notes.tolist(), map(tuple, levels.tolist()), strict=True)
        for (time, *plant), alike in groupby(noted, lambda note: (*note[0][:3], note[1])):
            now, last = Event(time, "", "", "", "", "", *plant), -1
            rows: list[Event] = []
            for (_, _, _, number, *state), _ in alike:
                if number <= last:
                    yield now, rows
                    rows = []
                last, (_, subsystem, unit, _) = number, followed[number].subject
                for change in followed[number].changed_to(State(*state)):
                    rows.append(Event(time, subsystem, unit, *change, *plant))
            yield now, rows
