"""A plant's rules put together, each with its columns."""

from __future__ import annotations

from collections import Counter

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import SMALL, Rows
from availsim.compiler.rules.crews import CrewRule
from availsim.compiler.rules.rule import Job, Rule
from availsim.compiler.rules.shutdowns import ShutdownRule
from availsim.compiler.rules.stages import StagesRule
from availsim.compiler.rules.states import StatesRule
from availsim.compiler.rules.trains import Trains
from availsim.compiler.rules.units import Surroundings, UnitsRule
from availsim.model.logistics import Crew
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, Subsystem, Units
from availsim.structure.graph import graph_of


class Assembly:
    """`rules` and `columns` are by the subsystem's id, and so are `stopped_by`, the shutdowns that hold each."""

    def __init__(self, plant: Plant, layout: Layout | None = None) -> None:
        self.plant, self.structure = plant, plant.structure
        self.graph = graph_of(plant)
        self.trains = Trains(self.graph)
        self.layout = layout = layout or Layout()
        self._sharing = Counter(subsystem.crews for subsystem in plant.subsystems)
        self.rules: dict[str, Rule] = {}
        self.columns: dict[str, range] = {}
        for subsystem in plant.subsystems:
            first = len(layout.sizes)
            self.rules[subsystem.id] = self._rule(subsystem)
            self.columns[subsystem.id] = range(first, len(layout.sizes))
        self.units = {name: rule for name, rule in self.rules.items() if isinstance(rule, UnitsRule)}
        self.maintenance = [rule for rule in self.units.values() if rule.form.maintenance]
        self.crews = self._crews()
        self.shutdowns = [ShutdownRule(shutdown, self.rules, layout) for shutdown in plant.shutdowns]
        self.stopped_by: dict[str, list[ShutdownRule]] = {}
        for rule in self.shutdowns:
            for name in rule.shutdown.subsystems:
                self.stopped_by.setdefault(name, []).append(rule)

    def _rule(self, subsystem: Subsystem) -> Rule:
        form = subsystem.form
        if isinstance(form, Units):
            return UnitsRule(subsystem, form, self.layout, self._surroundings(subsystem, form))
        if isinstance(form, Stages):
            return StagesRule(subsystem, form, self.layout)
        return StatesRule(subsystem, form, self.layout)

    def _surroundings(self, subsystem: Subsystem, form: Units) -> Surroundings:
        plant, name = self.plant, subsystem.id
        crew_size, has_queue = None, False
        if isinstance(subsystem.crews, str):
            crew = plant.crews[subsystem.crews]
            kinds_compete = self._sharing[subsystem.crews] > 1 or len(form.units) > 1
            has_queue = kinds_compete and crew.discipline != "preemptive"
            crew_size = crew.size if kinds_compete or crew.size < form.total else None
        elif subsystem.crews is not None and subsystem.crews < form.total:
            crew_size = subsystem.crews
        is_renewed = any(name in shutdown.renews for shutdown in plant.shutdowns)
        shocked_in = dict.fromkeys(mode for shock in plant.shocks for hit, mode in shock.fails if hit == name)
        return Surroundings(crew_size, has_queue, name in self.trains.ahead, is_renewed, shocked_in)

    def _crews(self) -> list[CrewRule]:
        crews = []
        shared: dict[str, list[Job]] = {}
        for rule in self.rules.values():
            size = rule.subsystem.crews
            if isinstance(size, str):
                shared.setdefault(size, []).extend(rule.jobs)
            elif size is not None:
                crews.append(CrewRule(Crew(rule.subsystem.name, size, "preemptive"), rule.jobs, self.layout))
        return crews + [CrewRule(self.plant.crews[name], jobs, self.layout) for name, jobs in shared.items()]

    @property
    def calendar_columns(self) -> list[int]:
        """Those that the calendar alone decides."""
        hours = [crew.off_duty for crew in self.crews if crew.off_duty is not None]
        return hours + [rule.column for rule in self.shutdowns]

    def as_new(self) -> Rows:
        return Rows(np.zeros((len(self.layout.sizes), 1), SMALL))

    def initial(self) -> np.ndarray:
        rows = self.as_new()
        for rule in self.rules.values():
            rule.start(rows)
        for crew in self.crews:
            crew.start(rows)
        return np.array([rows[column][0] for column in range(len(self.layout.sizes))], SMALL)
