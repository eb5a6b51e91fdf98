"""Form 2: a subsystem that degrades through stages."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import SMALL, Rows
from availsim.compiler.rules.rule import Event, Job, Rule, View
from availsim.model.subsystems import Stages, Subsystem
from availsim.structure.capacities import capped


class StagesRule(Rule):
    def __init__(self, subsystem: Subsystem, form: Stages, layout: Layout) -> None:
        super().__init__(subsystem)
        self.form = form
        self.stage = layout.column(len(form.stages) + 1)
        self.clocks = [(layout.clock(stage.failure), layout.clock(stage.repair)) for stage in form.stages]
        self.capacities = capped(np.array([*(stage.capacity for stage in form.stages), 0.0]))
        self.jobs = [Job(self, subsystem.name, form.priority, 1, 1, lambda rows: self.busy(rows).astype(SMALL))]

    def events(self) -> Iterator[Event]:
        for number, (stage, (life, work)) in enumerate(zip(self.form.stages, self.clocks, strict=True)):
            worse, better = partial(self._move, number, number + 1), partial(self._move, number + 1, number)
            yield Event(self.subsystem.name, "failure", stage.failure, partial(self._may_fail, number), worse, life)
            yield Event(self.subsystem.name, "repair", stage.repair, partial(self._in_repair, number + 1), better, work)

    def _may_fail(self, stage: int, status: View) -> np.ndarray:
        return (status.rows[self.stage] == stage) & status.runs(self)

    def _in_repair(self, stage: int, status: View) -> np.ndarray:
        return (status.rows[self.stage] == stage) & (status.served(self.jobs[0]) > 0)

    def _move(self, source: int, target: int, before: View, rows: Rows) -> Iterator[Rows]:
        rows[self.stage] = target
        rows.clear(self.clocks[source][0] if source < len(self.clocks) else ())
        rows.clear(self.clocks[source - 1][1] if source else ())
        if target == 0:
            self.jobs[0].done(rows)
        yield rows

    def capacity(self, status: View) -> np.ndarray:
        return self.capacities.take(status.rows[self.stage])

    def busy(self, rows: Rows) -> np.ndarray:
        return rows[self.stage] > 0

    def read(self, status: View, attribute: str) -> np.ndarray:
        return status.rows[self.stage]

    def start(self, rows: Rows) -> None:
        rows[self.stage] = sum(self.subsystem.initial)
        if crew := self.jobs[0].crew:
            crew.join(rows, self.jobs)

    def renew(self, rows: Rows) -> Iterator[Rows]:
        # Past its first stage it is busy, and keeps its state. In the first, no other clock runs.
        for column in self.clocks[0][0]:
            rows[column] = np.where(self.busy(rows), rows[column], 0)
        yield rows

    def describe(self, state: np.ndarray) -> str:
        stage = state[self.stage]
        return "failed" if stage == len(self.form.stages) else f"stage {stage}" if stage else ""
