"""A plant's rules put together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import SMALL, Rows
from availsim.compiler.rules.crews import CrewRule
from availsim.compiler.rules.rule import Event, Job, Rule
from availsim.compiler.rules.stages import StagesRule
from availsim.compiler.rules.states import StatesRule
from availsim.compiler.rules.units import UnitsRule
from availsim.compiler.status import Status
from availsim.model import features
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, Subsystem, Units
from availsim.structure.graph import Graph

# What the rules can express.
FEATURES = features.BASIC | features.NAMED_BLOCKS | features.REPEATED | features.NETWORKS


class Model:
    def __init__(self, plant: Plant, layout: Layout | None = None) -> None:
        self.plant, self.structure = plant, plant.structure
        self.graph = Graph(plant)
        self.layout = layout = layout or Layout()
        self.rules: dict[str, Rule] = {}
        self._columns: dict[str, range] = {}
        for subsystem in plant.subsystems:
            first = len(layout.sizes)
            self.rules[subsystem.id] = _rule(subsystem, layout)
            self._columns[subsystem.id] = range(first, len(layout.sizes))
        self.crews = list(self._crews())
        self.events = [event for rule in self.rules.values() for event in rule.events()]
        units = [rule for rule in self.rules.values() if isinstance(rule, UnitsRule)]
        self.maintenance = [rule.maintenance for rule in units if rule.maintenance]
        self.schedules = [rule for rule in self.maintenance if rule.form.scheduled]

    def _crews(self) -> Iterator[CrewRule]:
        shared: dict[str, list[Job]] = {}
        for rule in self.rules.values():
            crews = rule.subsystem.crews
            if isinstance(crews, str):
                shared.setdefault(crews, []).extend(rule.jobs)
            elif crews is not None:
                yield CrewRule(rule.subsystem.name, crews, "preemptive", rule.jobs, self.layout)
        for name, jobs in shared.items():
            yield CrewRule(*self.plant.crews[name][:3], jobs, self.layout)

    def as_new(self) -> Rows:
        return Rows(np.zeros((len(self.layout.sizes), 1), SMALL))

    def initial(self) -> np.ndarray:
        rows = self.as_new()
        for rule in self.rules.values():
            rule.start(rows)
        return np.array([rows[column][0] for column in range(len(self.layout.sizes))], SMALL)

    def fire(self, event: Event, rows: Rows) -> list[Rows]:
        """The rows after the event, by outcome, and after any maintenance that may then begin."""
        outcomes = list(self._tidied(event.rule, event.fire(rows)))
        for schedule in self.schedules:
            waiting, outcomes = outcomes, []
            for each in waiting:
                if not any(each[column].any() for column in schedule.queue):
                    outcomes.append(each)
                    continue
                unchanged, begun = schedule.begin_due(Status(self, each))
                outcomes += [unchanged] if len(unchanged) else []
                outcomes += self._tidied(schedule.units, begun)
        return outcomes

    def _tidied(self, rule: Rule, outcomes: Iterable[Rows]) -> Iterator[Rows]:
        for rows in filter(len, outcomes):
            rule.report_jobs(rows)
            if isinstance(rule, UnitsRule) and rule.maintenance:
                rule.maintenance.close_ranks(rows)
            yield rows

    def describe(self, state: np.ndarray) -> str:
        """One state in words."""
        told = [(rule.subsystem.name, rule.describe(state)) for rule in self.rules.values()]
        told += [(crew.name, crew.describe(state)) for crew in self.crews]
        is_diagram = len(self.rules) == 1 and isinstance(next(iter(self.rules.values())), StatesRule)
        phrases = [words if is_diagram else f"{name}: {words}" for name, words in told if words] or ["all working"]
        for event in self.events:
            if event.clock and (phase := state[event.clock[0]]):
                phrases.append(f"{event.rule.subsystem.name}: {event.name} in phase {phase + 1}")
        return "; ".join(dict.fromkeys(phrases))

    def own_states(self, name: str, status: Status) -> tuple[list[str], np.ndarray]:
        """The states of one subsystem in words, and which of them it has in each row."""
        clocks = {column for event in self.events for column in event.clock}
        own = [column for column in self._columns[name] if column not in clocks]
        _, first, groups = np.unique(status.rows.base[own], axis=1, return_index=True, return_inverse=True)
        return [self.rules[name].describe(status.rows.base[:, row]) or "working" for row in first], groups.ravel()


def _rule(subsystem: Subsystem, layout: Layout) -> Rule:
    form = subsystem.form
    if isinstance(form, Units):
        return UnitsRule(subsystem, form, layout)
    return StagesRule(subsystem, form, layout) if isinstance(form, Stages) else StatesRule(subsystem, form, layout)
