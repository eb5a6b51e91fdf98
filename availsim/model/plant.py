"""A validated plant, frozen. All times and rates are in the plant's time unit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from availsim.base.diagnostics import Diagnostic, Place
from availsim.expressions.values import Value
from availsim.reader.keys import identifier

if TYPE_CHECKING:
    from availsim.reader.loading import Origin
    from availsim.reader.overrides import Override
    from availsim.reader.scope import Scope


class Distribution(NamedTuple):
    family: str
    parameters: Mapping[str, Value]
    place: Place


# When an event happens: at a rate, which may read the state, `t` and `age`; or after a time so distributed.
Law = Value | Distribution


def has_clock(law: Law) -> bool:
    """Whether the event remembers how long it has been under way."""
    return isinstance(law, Distribution) or "age" in law.reads


def is_fixed(law: Law) -> bool:
    return isinstance(law, Distribution) and law.family == "fixed"


class Unit(NamedTuple):
    """One named unit or, with no name, `number` identical ones."""

    name: str
    number: int
    failure: Law
    repair: Law
    capacity: float
    standby: str
    standby_failure: Value | None
    priority: int | None


class Maintenance(NamedTuple):
    start: Law
    scheduled: bool
    duration: Law
    success: Value | None
    capacity: float


class Spares(NamedTuple):
    stock: int
    lead_time: Law


class Units(NamedTuple):
    units: tuple[Unit, ...]
    running: int
    needed: int
    start_failure: Value | None
    common_cause: Value | None
    maintenance: Maintenance | None
    spares: Spares | None
    rates_per_subsystem: bool

    @property
    def total(self) -> int:
        return sum(unit.number for unit in self.units)


class Stage(NamedTuple):
    capacity: float
    failure: Law
    repair: Law


class Stages(NamedTuple):
    stages: tuple[Stage, ...]
    priority: int | None


class State(NamedTuple):
    name: str
    capacity: float
    busy: bool
    place: Place


class Transition(NamedTuple):
    source: int
    targets: tuple[tuple[int, Value | None], ...]
    law: Law
    when: Value | None
    repair: bool


class States(NamedTuple):
    states: tuple[State, ...]
    transitions: tuple[Transition, ...]


@dataclass(frozen=True, eq=False)
class Subsystem:
    """`initial` is the number failed of each Unit, or holds the one stage or state number."""

    name: str
    place: Place
    form: Units | Stages | States
    while_down: str
    crews: int | str | None = None
    initial: tuple[int, ...] = ()

    @cached_property
    def id(self) -> str:
        return identifier(self.name)

    @cached_property
    def laws(self) -> tuple[Law, ...]:
        form = self.form
        if isinstance(form, States):
            return tuple(transition.law for transition in form.transitions)
        if isinstance(form, Stages):
            return tuple(law for stage in form.stages for law in (stage.failure, stage.repair))
        laws = [law for unit in form.units for law in (unit.failure, unit.repair, unit.standby_failure)]
        laws += [form.maintenance.start, form.maintenance.duration] if form.maintenance else []
        laws += [form.spares.lead_time] if form.spares else []
        return tuple(law for law in laws if law is not None)

    @cached_property
    def reads(self) -> frozenset[str | tuple[str, str]]:
        """Every variable that its rates and conditions read."""
        values = [law for law in self.laws if isinstance(law, Value)]
        if isinstance(self.form, States):
            values += [transition.when for transition in self.form.transitions if transition.when]
        return frozenset(read for value in values for read in value.reads)

    @property
    def ages(self) -> bool:
        return any(map(has_clock, self.laws))

    @property
    def maintenance(self) -> Maintenance | None:
        return self.form.maintenance if isinstance(self.form, Units) else None


class Crew(NamedTuple):
    name: str
    size: int
    discipline: str


class Block(NamedTuple):
    """Blocks in series or in parallel; a string is a subsystem's id."""

    parallel: bool
    blocks: tuple[Block | str, ...]
    needed: int = 1
    needed_capacity: float | None = None


def members(block: Block | str) -> Iterator[str]:
    if isinstance(block, str):
        yield block
    else:
        for inner in block.blocks:
            yield from members(inner)


class Condition(NamedTuple):
    """The top-level `up` and `capacity`."""

    up: Value
    capacity: Value | None


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    """A plant, as `load` returns it. `name` and `time_unit` are public; the other fields may change."""

    name: str
    time_unit: str
    subsystems: tuple[Subsystem, ...]
    structure: Block | Condition
    crews: Mapping[str, Crew]
    place: Place
    origin: Origin
    scope: Scope
    names_time_unit: bool = False
    description: str = ""
    source: str = ""
    measures: Mapping[str, Value] = field(default_factory=dict)
    economics: Mapping[str, Value] = field(default_factory=dict)
    scenarios: Mapping[str, tuple[Override, ...]] = field(default_factory=dict)
    requirements: tuple[Value, ...] = ()
    allowed: frozenset[str] = frozenset()
    warnings: tuple[Diagnostic, ...] = ()
    # The rates and times that are written as plain numbers, by their path for `--set`.
    literals: Mapping[str, Value] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {len(self.subsystems)} subsystems>"

    @property
    def reads_time(self) -> bool:
        return any("t" in subsystem.reads for subsystem in self.subsystems)

    @property
    def ages(self) -> bool:
        return any(subsystem.ages for subsystem in self.subsystems)

    @property
    def has_maintenance(self) -> bool:
        return any(subsystem.maintenance for subsystem in self.subsystems)

    @property
    def modes(self) -> frozenset[str]:
        """The `while_down` settings in use."""
        return frozenset(subsystem.while_down for subsystem in self.subsystems)
