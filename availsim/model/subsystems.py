"""A subsystem in each of its three forms: units, stages and written states."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from availsim.base.diagnostics import Place
from availsim.base.names import identifier
from availsim.expressions.steps import Steps
from availsim.expressions.values import Value
from availsim.model.calendar import ProofTest
from availsim.model.logistics import Team
from availsim.model.timing import Timing, has_clock


class Monitoring(NamedTuple):
    """A coming failure shows for the last `time` of the unit's running. It is looked for each `inspect`."""

    time: float
    inspect: float
    finds: float
    duration: Timing
    cost: Value | None


class Deferral(NamedTuple):
    """The job waits for one of these shutdowns, by their names, or if `any_stop` for the plant to be down."""

    shutdowns: tuple[str, ...]
    any_stop: bool


class Mode(NamedTuple):
    """One way in which a unit fails. A unit without `modes` has a single one, with no name.

    `store` is the id of the store that its part comes from, and `team` replaces the subsystem's crews.
    """

    failure: Timing
    repair: Timing
    name: str = ""
    standby_failure: Value | None = None
    common_cause: Value | None = None
    delay: Timing | None = None
    test: ProofTest | None = None
    restoration: float = 1.0
    failure_cost: Value | None = None
    capacity: float = 0.0
    uses_spare: bool = True
    store: str = ""
    team: Team = ()
    repair_at: Deferral | None = None
    warning: Monitoring | None = None
    further_tests: tuple[ProofTest, ...] = ()
    safe: bool = False
    # With a probability, both rates are 0. It is `for_good`, and so brings no work, also once it has been drawn.
    probability: Value | None = None
    for_good: bool = False

    @property
    def tests(self) -> tuple[ProofTest, ...]:
        return (self.test, *self.further_tests) if self.test else ()

    @property
    def coverages(self) -> list[float]:
        """Its failures fall into classes that end at these shares. A test finds the classes up to its own `finds`."""
        return sorted({1.0, *(test.finds for test in self.tests)})


class Unit(NamedTuple):
    """One named unit or, with no name, `number` identical ones."""

    name: str
    number: int
    modes: tuple[Mode, ...]
    capacity: float
    standby: str
    priority: int | None
    initial_age: float = 0.0


class Maintenance(NamedTuple):
    start: Timing
    scheduled: bool
    duration: Timing
    success: Value | None
    capacity: float
    restoration: float = 1.0
    cost: Value | None = None
    early: float = 0.0


class Spares(NamedTuple):
    stock: int
    lead_time: Timing


class Units(NamedTuple):
    units: tuple[Unit, ...]
    running: int
    needed: int
    start_failure: Value | None = None
    maintenance: Maintenance | None = None
    spares: Spares | None = None
    rates_per: str = "unit"
    standby_test: ProofTest | None = None
    # It is set only where it makes a difference.
    modes_overlap: bool = False
    rotate: float | None = None
    switch_time: Timing | None = None

    @property
    def rates_per_subsystem(self) -> bool:
        return self.rates_per == "subsystem"

    @property
    def total(self) -> int:
        return sum(unit.number for unit in self.units)

    @property
    def modes(self) -> Iterator[Mode]:
        return (mode for unit in self.units for mode in unit.modes)

    @property
    def shielding(self) -> list[Mode]:
        """The modes in which a unit goes on in service, and so could fail in another way too."""
        modes = (mode for unit in self.units if len(unit.modes) > 1 for mode in unit.modes)
        return [mode for mode in modes if mode.test or mode.capacity or self.standby_test]


class Stage(NamedTuple):
    capacity: float
    failure: Timing
    repair: Timing


class Stages(NamedTuple):
    stages: tuple[Stage, ...]
    priority: int | None

    def as_states(self, place: Place) -> States:
        """The same moves written out, with a last state for being failed. It says nothing of crews."""
        capacities = [*(stage.capacity for stage in self.stages), 0.0]
        states = tuple(State(str(number), capacity, number > 0, place) for number, capacity in enumerate(capacities))
        transitions = []
        for number, stage in enumerate(self.stages):
            transitions.append(Transition(number, ((number + 1, None),), stage.failure, None, False))
            transitions.append(Transition(number + 1, ((number, None),), stage.repair, None, True))
        return States(states, tuple(transitions))


class State(NamedTuple):
    name: str
    capacity: float
    busy: bool
    place: Place


class Transition(NamedTuple):
    """Those of one subsystem that name the same `clock` are one activity."""

    source: int
    targets: tuple[tuple[int, Value | None], ...]
    timing: Timing
    when: Value | None
    repair: bool
    clock: str = ""


class States(NamedTuple):
    states: tuple[State, ...]
    transitions: tuple[Transition, ...]

    def clocks_in(self, state: int) -> set[str]:
        """The named clocks that go on in this state."""
        return {way.clock for way in self.transitions if way.source == state and way.clock}


@dataclass(frozen=True, eq=False)
class Subsystem:
    """`initial` is the number failed of each Unit, or holds the one stage or state number.

    Its jobs need one member of its `crews`, or else a whole `team`.
    """

    name: str
    place: Place
    form: Units | Stages | States
    while_down: str
    crews: int | str | None = None
    initial: tuple[int, ...] = ()
    description: str = ""
    team: Team = ()
    exclusive: bool = False
    capital_cost: Value | None = None

    @cached_property
    def id(self) -> str:
        return identifier(self.name)

    @cached_property
    def timings(self) -> tuple[Timing, ...]:
        form = self.form
        if isinstance(form, States):
            return tuple(transition.timing for transition in form.transitions)
        if isinstance(form, Stages):
            return tuple(timing for stage in form.stages for timing in (stage.failure, stage.repair))
        timings: list[Timing | None] = []
        for mode in form.modes:
            timings += [mode.failure, mode.repair, mode.standby_failure, mode.delay]
            timings.append(mode.warning and mode.warning.duration)
        timings.append(form.switch_time)
        if form.maintenance:
            timings += [form.maintenance.start, form.maintenance.duration]
        if form.spares:
            timings.append(form.spares.lead_time)
        return tuple(timing for timing in timings if timing is not None)

    @cached_property
    def reads(self) -> frozenset[str | tuple[str, str] | Steps]:
        """Every variable that its rates and conditions read."""
        values = [timing for timing in self.timings if isinstance(timing, Value)]
        if isinstance(self.form, States):
            values += [transition.when for transition in self.form.transitions if transition.when]
        return frozenset(read for value in values for read in value.reads)

    @property
    def ages(self) -> bool:
        return any(map(has_clock, self.timings))

    @property
    def maintenance(self) -> Maintenance | None:
        return self.form.maintenance if isinstance(self.form, Units) else None

    @property
    def failure_modes(self) -> tuple[Mode, ...]:
        return tuple(self.form.modes) if isinstance(self.form, Units) else ()

    @property
    def tests(self) -> tuple[ProofTest, ...]:
        if not isinstance(self.form, Units):
            return ()
        return tuple(filter(None, [*(test for mode in self.form.modes for test in mode.tests), self.form.standby_test]))

    @property
    def total(self) -> int:
        """How many units it has. Stages and written states count as one."""
        return self.form.total if isinstance(self.form, Units) else 1

    @property
    def kinds_of_unit(self) -> list[tuple[int, tuple[Mode | None, ...]]]:
        """How many there are of each, and their modes. Stages and written states are one unit, with None."""
        form = self.form
        return [(unit.number, unit.modes) for unit in form.units] if isinstance(form, Units) else [(1, (None,))]

    def team_for(self, mode: Mode | None) -> Team:
        """The shared crews that a repair needs."""
        return (mode and mode.team) or self.team or (((self.crews, 1),) if isinstance(self.crews, str) else ())

    @property
    def teams(self) -> list[Team]:
        return [team for team in dict.fromkeys(map(self.team_for, self.failure_modes or [None])) if team]
