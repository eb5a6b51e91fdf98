"""A growing sample of histories of one plant."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from availsim.base.diagnostics import problem
from availsim.base.workers import Workers
from availsim.model import time_scales
from availsim.simulation import histories, loading, records
from availsim.simulation.boosts import Boosts
from availsim.simulation.histories import Block, Outcome
from availsim.simulation.kernel.distributions import FASTEST
from availsim.simulation.memory import history_words, packed
from availsim.simulation.primitives import mixed
from availsim.simulation.summaries import Summary
from availsim.simulation.tables.plant import Tables
from availsim.solvers.accuracy import GROUPS
from availsim.solvers.tally import Tally
from availsim.structure.capacities import ROUNDING, zero_while_up

_CELLS_A_BLOCK, _EVENTS_A_BLOCK = 1_000_000, 2_000_000
_NOTES_AT_ONCE = 20_000
# Past this many times the events that it would take by itself, a history goes on without more branches.
_MOST_WORK_OF_BRANCHES = 60


class CannotSimulate(Exception):
    """The message says why."""


class TooManyEvents(CannotSimulate):
    """In one history."""


@dataclass(frozen=True)
class Design:
    """What is the same in all histories. `task` holds the switches."""

    tables: Tables
    times: np.ndarray
    task: records.Task
    summary: Summary


class Experiment:
    """With `all_branch`, every failure branches, so that rare outages are seen.

    Otherwise only those do that the `first` round of histories could miss, and with no `first` none does.
    """

    def __init__(
        self, design: Design, all_branch: bool, first: int | None, jobs: int | None, cluster: Workers | None
    ) -> None:
        self.design, self.all_branch, self._jobs, self._cluster = design, all_branch, jobs, cluster
        tables, horizon = design.tables, float(design.times[-1])
        self._contents = {**tables.contents, "times": packed("times", design.times.tolist())}
        boosted = None
        if all_branch or (first and not design.task.ends_at_failure):
            boosts = Boosts(tables.draft, horizon, history_words(self._contents))
            boosted = boosts.for_rare_outages() if all_branch else boosts.for_long_outages(first or 0)
        self._contents |= boosted or {}
        self._events_expected = 1 + tables.draft.sizes.units + horizon * time_scales.event_rate(tables.draft.plant)
        self._task = replace(
            design.task,
            seed=mixed(1, design.task.seed),
            most_events_to_branch=round(
                min(_MOST_WORK_OF_BRANCHES * (self._events_expected + 50), design.task.most_events / 2)
            ),
            stride=GROUPS,
            periods=len(design.times),
            branches=boosted is not None,
            all_branch=all_branch,
        )
        self.histories = self.events = 0
        self.groups: dict[int, Tally] = {}
        # By (group, period, cause, column), and for each capacity by group.
        periods = len(design.times) if design.task.losses_by_period else 1
        self.losses = np.zeros((GROUPS, periods, len(tables.causes), records.LOSS_COLUMNS))
        self.levels: dict[float, np.ndarray] = defaultdict(lambda: np.zeros(GROUPS))
        # By unit: the fields of records.Duty.
        self.duties = np.zeros((tables.draft.sizes.units, 3))
        self.kept: list[np.ndarray] = []
        # The plant failures in all histories, weighted.
        self.outages = 0.0
        # How many histories went on without branches, and so may have missed what those are there to find.
        self.stopped_branching = 0

    @cached_property
    def tally(self) -> Tally:
        return reduce(Tally.plus, self.groups.values())

    def grow_to(self, total: int) -> None:
        """History n belongs to group n mod GROUPS, and has the same random numbers in every experiment."""
        sizes, periods = self.design.tables.draft.sizes, len(self.design.times)
        events = self.events / self.histories if self.histories else self._events_expected
        size = max(int(min(_CELLS_A_BLOCK / periods / sizes.columns, _EVENTS_A_BLOCK / events)), 1)
        blocks = []
        for first in range(self.histories, total, size * GROUPS):
            for number in range(first, min(first + GROUPS, total)):
                task = replace(
                    self._task, first_history=number, histories=min(math.ceil((total - number) / GROUPS), size)
                )
                blocks.append(Block(self._contents, task, sizes, self.design.summary))
        with closing(histories.run_blocks(blocks, self._jobs, self._cluster)) as outcomes:
            for outcome in outcomes:
                self._add(outcome)
        self.histories = total

    def _add(self, outcome: Outcome) -> None:
        self._raise_any_fault(outcome.task)
        group = outcome.task.first_history % GROUPS
        self.groups[group] = self.groups[group].plus(outcome.tally) if group in self.groups else outcome.tally
        self.events += outcome.task.events
        self.losses[group] += outcome.losses
        self.duties += outcome.duties
        for capacity, time in outcome.levels.tolist():
            self.levels[round(capacity * ROUNDING, 9)][group] += time
        self.kept.append(outcome.kept)
        self.outages += outcome.outages
        self.stopped_branching += outcome.task.stopped_branching
        begun = sum(tally.histories for tally in self.groups.values())
        if not self.histories and self.stopped_branching > 1 + begun / 10:
            raise CannotSimulate("the branches multiply without end")
        self.__dict__.pop("tally", None)

    def notes(self, number: int, things: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Those of one history and the tanks' levels, a table at a time. The experiment must have no branches."""
        sizes = self.design.tables.draft.sizes
        task = replace(self._task, first_history=number, histories=1, note_room=_NOTES_AT_ONCE, things=things)
        tables: dict[str, bytes | int] = {
            "notes": _NOTES_AT_ONCE + things,
            "noted_levels": (_NOTES_AT_ONCE + things) * sizes.tanks,
            "latest_notes": packed("latest_notes", [records.Note()] * things),
        }
        memory = histories.memory_of(Block(self._contents | tables, task, sizes, self.design.summary))
        while True:
            loading.kernel()(memory)
            self._raise_any_fault(memory.task)
            levels = memory.numbers("noted_levels").reshape(_NOTES_AT_ONCE + things, sizes.tanks)
            yield memory.records("notes")[: memory.task.notes].copy(), levels[: memory.task.notes].copy()
            if not memory.task.is_paused:
                return
            memory.task.notes = 0

    def _raise_any_fault(self, task: records.Task) -> None:
        if task.fault == records.TOO_MANY_EVENTS:
            raise TooManyEvents(f"one simulated history would take more than {task.most_events:,} events")
        if task.fault == records.CHATTERS:
            cause = "while it is empty the flow stops, which lets it fill and starts the flow again"
            raise CannotSimulate(f"a buffer or a tank would empty and fill without end at one instant: {cause}")
        if task.fault == records.UNKNOWN_CODE:
            raise AssertionError(f"the kernel has no rule for the kind, form or operation {task.fault_value:g}")
        if task.fault == records.NO_FAULT:
            return
        value = self.design.tables.draft.values[task.faulty_expression]
        if task.fault == records.ZERO_WHILE_UP:
            raise zero_while_up(value)
        value.checked(task.fault_value)
        raise problem("range", f"this rate is above {FASTEST:g}, and sums of such rates overflow", value.place)
