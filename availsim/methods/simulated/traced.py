"""The things that a trace follows, and the words for each change in them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from availsim.model.subsystems import Stages, Subsystem, Units
from availsim.simulation import records
from availsim.simulation.records import FOR_BYPASS, FOR_REPAIR, FOR_SWITCH, HIDDEN, NONE, NOTHING, WELL
from availsim.simulation.tables.causes import WAIT_WORDS
from availsim.simulation.tables.draft import Draft
from availsim.structure.names import block_names

# The mode, the word and the wait of an event.
Change = tuple[str, str, str]
# The words of their events begin with these.
OTHER_KINDS = ("shutdown", "buffer", "tank", "restart", "crew", "store")


class State(NamedTuple):
    """The fields of a note that say how a thing stands."""

    condition: int = WELL
    detail: int = 0
    wait: int = NOTHING
    runs: bool = True


class Subject(NamedTuple):
    """What events are about. `kind` is "unit", "states", one of OTHER_KINDS, or empty for what makes no events.

    `reduced` names the stages or states that are below the best.
    """

    kind: str
    subsystem: str = ""
    unit: str = ""
    reduced: frozenset[str] = frozenset()


class Thing:
    """It has one of the `words` for each detail that it can come to. It is taken to start `at` one of them."""

    def __init__(self, subject: Subject, words: Sequence[str] = (), at: int = 0) -> None:
        self.subject, self._words, self._state = subject, words, State(detail=at)

    def changed_to(self, state: State) -> list[Change]:
        before, self._state = self._state, state
        return list(self._events(before, state))

    def _events(self, before: State, now: State) -> Iterator[Change]:
        if self._words and now.detail != before.detail:
            yield "", self._words[now.detail], ""


class _Store(Thing):
    def _events(self, before: State, now: State) -> Iterator[Change]:
        if now.detail != before.detail:
            yield "", "store_order" if now.detail > before.detail else "store_delivery", ""


class _Unit(Thing):
    """Its planned stops and its duty. Its failures are told by its jobs. Its words are the names of its modes."""

    def _events(self, before: State, now: State) -> Iterator[Change]:
        wait, forewarned = WAIT_WORDS[now.wait], max(now.detail, before.detail) - records.FOREWARNED
        mode = self._words[forewarned] if forewarned >= 0 else ""
        if before.wait == FOR_BYPASS != now.wait:
            yield "", "test_end", ""
        if before.detail and not now.detail:
            yield mode, "maintenance_end", ""
        if now.wait == FOR_BYPASS != before.wait:
            yield "", "test_start", wait
        elif now.detail and not before.detail:
            yield mode, "maintenance_start", wait
        elif now.detail and now.wait != before.wait:
            yield "", "resumes" if now.wait == records.FOR_MAINTENANCE else "waits", wait
        elif now.wait == FOR_SWITCH != before.wait:
            yield "", "on_duty", wait
        elif before.wait == FOR_SWITCH != now.wait and now.runs:
            yield "", "switch_end", ""
        elif not _is_out(now) and now.runs != (before.runs or _is_out(before)):
            # A unit that comes back is taken to run, unless a row says otherwise.
            yield "", "on_duty" if now.runs else "on_standby", ""


def _is_out(unit: State) -> bool:
    return unit.condition != WELL or unit.detail > 0 or unit.wait == FOR_BYPASS


class _Job(Thing):
    """Its words are the names of its unit's modes."""

    _has_begun = False

    def _events(self, before: State, now: State) -> Iterator[Change]:
        mode, wait = self._words[now.detail], WAIT_WORDS[now.wait]
        if before.condition != WELL and now.condition < min(before.condition, records.WAITING):
            yield self._words[before.detail], "renewed" if before.condition == HIDDEN else "repair_end", wait
        elif now.condition > before.condition < records.WAITING:
            self._has_begun = False
            yield mode, "found" if before.condition == HIDDEN else "failure", wait
            yield from self._work(mode, now) if now.wait == FOR_REPAIR else ()
        elif now.wait != before.wait:
            yield from self._work(mode, now)

    def _work(self, mode: str, now: State) -> Iterator[Change]:
        """What it waits for has changed."""
        word = "resumes" if now.wait == FOR_REPAIR else "waits"
        if now.wait == FOR_REPAIR and not self._has_begun:
            word, self._has_begun = "repair_start", True
        yield mode, word, WAIT_WORDS[now.wait]


class _States(_Job):
    """Stages or written states. A move to a lower capacity is a failure, and one to a higher is a repair's end."""

    def __init__(self, subsystem: Subsystem) -> None:
        form = subsystem.form
        assert not isinstance(form, Units)
        is_stages = isinstance(form, Stages)
        states = (form.as_states(subsystem.place) if isinstance(form, Stages) else form).states
        names = [state.name for state in states]
        names = [*(f"stage {name}" for name in names[:-1]), "failed"] if is_stages else names
        self._levels = [-number if is_stages else state.capacity for number, state in enumerate(states)]
        best = max(self._levels)
        reduced = frozenset(name for name, level in zip(names, self._levels, strict=True) if level < best)
        super().__init__(Subject("states", subsystem.name, "", reduced), names)

    def _events(self, before: State, now: State) -> Iterator[Change]:
        name = self._words[now.detail]
        if now.detail != before.detail:
            rise, self._has_begun = self._levels[now.detail] - self._levels[before.detail], False
            yield name, "failure" if rise < 0 else "repair_end" if rise > 0 else "transition", WAIT_WORDS[now.wait]
            yield from self._work(name, now) if now.wait == FOR_REPAIR else ()
        elif now.wait != before.wait:
            yield from self._work(name, now)
        if now.runs != before.runs:
            yield name, "on_duty" if now.runs else "on_standby", WAIT_WORDS[now.wait]


def things(draft: Draft) -> list[Thing]:
    """In the order in which the simulator numbers them."""
    return [*chain.from_iterable(map(_of_subsystem, draft.plant.subsystems)), *_others(draft)]


def _of_subsystem(subsystem: Subsystem) -> Iterator[Thing]:
    form = subsystem.form
    if not isinstance(form, Units):
        yield _States(subsystem)
        return
    for number, unit in enumerate(chain.from_iterable([unit] * unit.number for unit in form.units), 1):
        subject = Subject("unit", subsystem.name, unit.name or (str(number) if form.total > 1 else ""))
        modes = [mode.name for mode in unit.modes]
        yield _Unit(subject, modes)
        for job in range(len(unit.modes) if form.modes_overlap else 1):
            yield _Job(subject, modes, job)


def _others(draft: Draft) -> Iterator[Thing]:
    plant, rows, names, unnamed = draft.plant, draft.rows, block_names(draft.plant), Subject("")
    for shutdown in plant.shutdowns:
        yield Thing(Subject("shutdown", shutdown.name), ("shutdown_end", "shutdown_start"))
    for buffer in rows["buffers"]:
        yield Thing(Subject("buffer", names[buffer.node]), ("buffer_refills", "buffer_empty"))
    for tank in rows["tanks"]:
        words = ("tank_between", "tank_empty", "tank_full")
        yield Thing(Subject("tank", names[tank.node]), words)
    for restart in rows["restarts"]:
        steps = ("restart_end", "restart_start", *["restart_step"] * (restart.last_step - restart.first_step))
        yield Thing(Subject("restart", names[restart.node]), steps) if restart.node in names else Thing(unnamed)
    called = {draft.resources["crew", name]: crew.name for name, crew in plant.crews.items() if crew.mobilisation}
    for number in range(len(rows["crews"])):
        words = ("crew_arrives", "crew_leaves", "crew_called")
        yield Thing(Subject("crew", called[number]), words, records.AWAY) if number in called else Thing(unnamed)
    shared = iter(plant.stores.values())
    for store in rows["stores"]:
        yield _Store(Subject("store", next(shared).name)) if store.owner == NONE else Thing(unnamed)
    yield Thing(unnamed)
