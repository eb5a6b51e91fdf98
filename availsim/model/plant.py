"""A validated plant, frozen. All times and rates are in the plant's time unit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import NamedTuple, TypeVar

from availsim.base.diagnostics import Place
from availsim.base.time_units import TIME_UNITS
from availsim.expressions.steps import Steps
from availsim.expressions.values import Value
from availsim.model.blocks import Block, Condition, Member, nested
from availsim.model.calendar import Shutdown
from availsim.model.demand import CatchUp, DesignRate, Profile
from availsim.model.logistics import Crew, Store
from availsim.model.subsystems import Subsystem, Units

Found = TypeVar("Found")


class Shock(NamedTuple):
    """A common cause across subsystems. `fails` has each one's id, and a mode's name or "" for the first mode."""

    name: str
    rate: Value
    fails: tuple[tuple[str, str], ...]
    while_down: str

    @property
    def strikes_while_down(self) -> bool:
        return self.while_down in ("continue", "flow")


class NamedBlock(NamedTuple):
    name: str
    block: Member
    exclusive: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    """`crews`, `stores` and `blocks` are by id, and each of `blocks` comes after those that it names."""

    name: str
    time_unit: str
    subsystems: tuple[Subsystem, ...]
    structure: Block | Condition
    crews: Mapping[str, Crew]
    place: Place
    description: str = ""
    source: str = ""
    measures: Mapping[str, Value] = field(default_factory=dict)
    # The file's measures that are formulas of others. Each variable is (measure, None).
    formulas: Mapping[str, Value] = field(default_factory=dict)
    economics: Mapping[str, Value] = field(default_factory=dict)
    requirements: tuple[Value, ...] = ()
    # The ids of its parameters, which win over the built-in measures that yield to a file's own names.
    parameters: frozenset[str] = frozenset()
    blocks: Mapping[str, NamedBlock] = field(default_factory=dict)
    shocks: tuple[Shock, ...] = ()
    shutdowns: tuple[Shutdown, ...] = ()
    stores: Mapping[str, Store] = field(default_factory=dict)
    design_rate: DesignRate | None = None
    profiles: tuple[Profile, ...] = ()
    demand: Value | None = None
    catch_up: CatchUp | None = None
    life: float | None = None
    kind: str = ""

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {len(self.subsystems)} subsystems>"

    @cached_property
    def reads_time(self) -> bool:
        return any("t" in subsystem.reads for subsystem in self.subsystems)

    @cached_property
    def ages(self) -> bool:
        return any(subsystem.ages for subsystem in self.subsystems)

    @cached_property
    def has_planned_stops(self) -> bool:
        return bool(self.shutdowns) or any(
            subsystem.maintenance
            or any(mode.warning for mode in subsystem.failure_modes)
            or any(test.duration for test in subsystem.tests)
            for subsystem in self.subsystems
        )

    @property
    def has_event_costs(self) -> bool:
        return bool(self.event_costs)

    @cached_property
    def event_costs(self) -> list[Value]:
        """All costs but those of `economics` and the capital."""
        costs = [shutdown.cost for shutdown in self.shutdowns]
        for subsystem in self.subsystems:
            for mode in subsystem.failure_modes:
                costs += [mode.failure_cost, mode.warning.cost if mode.warning else None]
            costs.append(subsystem.maintenance.cost if subsystem.maintenance else None)
        for crew in self.crews.values():
            costs += [crew.cost, crew.mobilisation.cost if crew.mobilisation else None]
        costs += [cost for store in self.stores.values() for cost in (store.part_cost, store.holding_cost)]
        return [cost for cost in costs if cost]

    @property
    def year(self) -> float:
        return TIME_UNITS["year"] / TIME_UNITS[self.time_unit]

    @property
    def discount_decay(self) -> float:
        """A cash flow at the time t counts exp(−this · t)."""
        rate = self.economics.get("discount_rate")
        return math.log1p(rate.number) / self.year if rate else 0.0

    @cached_property
    def demanded(self) -> Steps:
        return self.demand.steps if self.demand else Steps.constant(1.0)

    @cached_property
    def written_blocks(self) -> list[Member]:
        """Every block and name that the structure and the named blocks write, at any depth."""
        tops = [named.block for named in self.blocks.values()]
        tops += [self.structure] if isinstance(self.structure, Block) else []
        return [inner for top in tops for inner in nested(top)]

    @cached_property
    def crews_in_use(self) -> dict[str, Crew]:
        names = {name for subsystem in self.subsystems for team in subsystem.teams for name, _ in team}
        return {name: crew for name, crew in self.crews.items() if name in names}

    @cached_property
    def acting_profiles(self) -> list[Steps]:
        """Those that the demand, rates and crews follow. Prices and measures change nothing in the plant."""
        values = [self.demand, *(shock.rate for shock in self.shocks)]
        values += [crew.when for crew in self.crews_in_use.values()]
        values += [part for subsystem in self.subsystems for part in subsystem.timings if isinstance(part, Value)]
        return list(dict.fromkeys(steps for value in values if value for steps in value.profiles))

    @cached_property
    def periods(self) -> list[float]:
        """Of everything that repeats by the calendar and acts on the plant."""
        periods: list[float | None] = [shutdown.every for shutdown in self.shutdowns]
        for subsystem in self.subsystems:
            periods += [test.every for test in subsystem.tests]
            periods += [mode.warning.inspect for mode in subsystem.failure_modes if mode.warning]
            periods.append(subsystem.form.rotate if isinstance(subsystem.form, Units) else None)
        periods += [crew.hours.week for crew in self.crews_in_use.values() if crew.hours]
        periods += [block.rotate for block in self.written_blocks if isinstance(block, Block)]
        periods += [steps.period for steps in self.acting_profiles]
        periods.append(self.catch_up.period if self.catch_up else None)
        return [period for period in periods if period]

    @cached_property
    def has_calendar(self) -> bool:
        return bool(self.periods or self.shutdowns)

    @cached_property
    def while_down(self) -> frozenset[str]:
        """The settings in use."""
        return frozenset(subsystem.while_down for subsystem in self.subsystems)


def once_a_plant(function: Callable[[Plant], Found]) -> Callable[[Plant], Found]:
    """Keeps what the function finds with the plant, which never changes."""
    key = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def kept(plant: Plant) -> Found:
        if key not in vars(plant):
            vars(plant)[key] = function(plant)
        return vars(plant)[key]

    return kept
