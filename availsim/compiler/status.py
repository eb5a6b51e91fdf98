"""What follows from an array of states: capacities, who is paused, who has a crew. Each is worked out once."""

from __future__ import annotations

from functools import cached_property, reduce
from typing import Any

import numpy as np

from availsim.compiler.assembly import Assembly
from availsim.compiler.rows import Rows
from availsim.compiler.rules.crews import workable
from availsim.compiler.rules.rule import Job, Rule
from availsim.expressions.evaluate import Lookup
from availsim.expressions.values import Value
from availsim.model.blocks import Block, Condition, Member, Network
from availsim.structure import capacities, causes


class Status:
    def __init__(self, model: Assembly, rows: Rows) -> None:
        self.model, self.rows = model, rows
        self._capacities: dict[int, np.ndarray] = {}
        # What the rules have worked out for themselves.
        self.memo: dict[object, np.ndarray] = {}
        self._served: dict[Job, np.ndarray] = {}

    def of_node(self, node: int) -> np.ndarray:
        """The capacity of a node of the plant's graph."""
        if node not in self._capacities:
            graph = self.model.graph
            for number in [node] if node < graph.subsystems else graph.within([node]):
                if number not in self._capacities:
                    self._capacities[number] = self._combined(*graph.nodes[number])
        return self._capacities[node]

    def _combined(self, rule: Member | Condition, members: tuple[int, ...]) -> np.ndarray:
        if isinstance(rule, str):
            subsystem = self.model.rules[rule]
            capacity, is_shut_down = subsystem.capacity(self), self.shut_down(subsystem)
            return capacity if is_shut_down is None else np.where(is_shut_down, 0.0, capacity)
        if isinstance(rule, Condition):
            return capacities.of_condition(rule, self.evaluate)
        assert isinstance(rule, Block | Network), "a chain holds no level, and no step of a restart"
        return capacities.of_block(rule, [self._capacities[member] for member in members])

    def capacity_of(self, name: str) -> np.ndarray:
        """Of a subsystem or a named block."""
        return self.of_node(self.model.graph.numbers[name])

    @cached_property
    def capacity(self) -> np.ndarray:
        """The plant's; 0 exactly where it is down."""
        return self.of_node(self.model.graph.root)

    @cached_property
    def up(self) -> np.ndarray:
        return self.capacity > 0

    @cached_property
    def unplanned(self) -> Status:
        """The same states with no shutdown, and every unit in maintenance back as new."""
        if not (self.model.maintenance or self.model.shutdowns):
            return self
        rows = self.rows.copy()
        rows.clear([rule.column for rule in self.model.shutdowns])
        for rule in self.model.maintenance:
            rule.bring_back(rows)
        return Status(self.model, rows)

    @cached_property
    def failed(self) -> np.ndarray:
        """Down, and not in a planned stop."""
        return ~(self.up | self.unplanned.up)

    @cached_property
    def busy(self) -> np.ndarray:
        return reduce(np.logical_or, (rule.busy(self.rows) for rule in self.model.rules.values()))

    @cached_property
    def holding_down(self) -> dict[str, np.ndarray]:
        """Where each subsystem holds the plant down."""
        return dict(zip(self.model.rules, causes.holding_down(self.model.graph, self.of_node), strict=True))

    @cached_property
    def nobody_holds(self) -> np.ndarray:
        """Where the plant is up, or down though no subsystem holds it down."""
        return ~reduce(np.logical_or, self.holding_down.values())

    @cached_property
    def _everywhere(self) -> np.ndarray:
        # NumPy is ten times as slow over `mask & True`.
        return np.ones(len(self.rows), bool)

    @cached_property
    def _idle(self) -> dict[int, np.ndarray]:
        return capacities.idle(self.model.graph, self.of_node)

    def idle(self, rule: Rule) -> np.ndarray | None:
        """Where the subsystem lies only in trains that do not run; None if it is in no standby train."""
        name = rule.subsystem.id
        return self._idle[self.model.graph.numbers[name]] if name in self.model.trains.ahead else None

    def shut_down(self, rule: Rule) -> np.ndarray | None:
        """None if no shutdown ever holds the subsystem."""
        shutdowns = self.model.stopped_by.get(rule.subsystem.id)
        return reduce(np.logical_or, (rule.is_under_way(self.rows) for rule in shutdowns)) if shutdowns else None

    @cached_property
    def in_shutdown(self) -> np.ndarray:
        """Where any shutdown is under way."""
        return reduce(np.logical_or, (rule.is_under_way(self.rows) for rule in self.model.shutdowns), ~self._everywhere)

    def can_fail(self, rule: Rule) -> np.ndarray:
        """Where the subsystem can fail and begin maintenance; if it is idle, as standby units do."""
        can_fail = self._everywhere if rule.subsystem.while_down == "continue" else self.up
        is_shut_down = self.shut_down(rule)
        return can_fail if is_shut_down is None else can_fail & ~is_shut_down

    def runs(self, rule: Rule) -> np.ndarray:
        """Where it can fail and is not idle."""
        is_idle = self.idle(rule)
        return self.can_fail(rule) if is_idle is None else self.can_fail(rule) & ~is_idle

    def can_be_repaired(self, rule: Rule) -> Any:
        """Where its repairs, delays, maintenance and deliveries go on."""
        if rule.subsystem.while_down != "pause":
            return True
        goes_on, is_shut_down = self.nobody_holds | self.holding_down[rule.subsystem.id], self.shut_down(rule)
        return goes_on if is_shut_down is None else goes_on | is_shut_down

    def served(self, job: Job) -> np.ndarray:
        if job not in self._served:
            self._served.update(job.crew.served(self) if job.crew else {job: workable(job, self)})
        return self._served[job]

    def read(self, variable: tuple[str, str]) -> np.ndarray:
        name, attribute = variable
        if attribute not in ("up", "capacity"):
            return self.model.rules[name].read(self, attribute)
        capacity = self.capacity if name == "plant" else self.capacity_of(name)
        return capacity > 0 if attribute == "up" else capacity

    def evaluate(self, value: Value, positions: np.ndarray | None = None) -> np.ndarray:
        """An expression of the state, in all rows or some. A varied one has a row for each point of the sweep."""
        return evaluated(self.read, len(self.rows), value, positions)


def evaluated(read: Lookup, rows: int, value: Value, positions: np.ndarray | None = None) -> np.ndarray:
    size = rows if positions is None else len(positions)
    if not size:
        return np.zeros(0)
    number = value.at(lambda variable: read(variable)[slice(None) if positions is None else positions])
    return np.broadcast_to(number, (*np.shape(number)[:-1], size))
