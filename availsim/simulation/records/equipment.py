"""The records of clocks, units, subsystems, shocks and shutdowns."""

from __future__ import annotations

import math
from dataclasses import dataclass

from availsim.simulation.records.codes import LIFE, NEVER, NONE, NOT_PLANNED, OUT, PAUSE, WELL, Long


@dataclass
class Timing:
    """When an event happens. `scale` is a rate's factor, a fixed time, or the scale of a distribution.

    A table's knots, or an expression, are `first` and the `count` after it. A rate that `reads_plant` depends on the
    state or on `t`, so what was drawn for it holds only while nothing changes.
    """

    form: int = NEVER
    scale: float = 1.0
    shape: float = 1.0
    first: int = 0
    count: int = 0
    reads_plant: bool = False


@dataclass
class Knot:
    age: float
    hazard: float


@dataclass
class Clock:
    """Times one event of its `owner`. It had `age` when it was last started, at the time `since` of its `base`.

    It fires at the age `ends_at`, which is negative until it is drawn. With a `boost` above 0 it is a failure that
    branches (see `rare.py`), and may fire earlier in an `extra_firing`. It `only_looks` if it fires just so that a
    varying rate is looked at again. It `is_date` if it keeps to the calendar.
    """

    age: float = 0.0
    since: float = 0.0
    ends_at: float = -1.0
    boost: float = 0.0
    stream: Long = 0
    timing: int = NONE
    base: int = NONE
    heap_position: int = NONE
    kind: int = LIFE
    owner: int = NONE
    detail: int = 0
    module: int = NONE
    only_looks: bool = False
    extra_firing: bool = False
    is_date: bool = False
    # The present rate of one that reads the state; or the last window over which a varying one was bounded.
    rate: float = 0.0


@dataclass
class Due:
    time: float = 0.0
    clock: int = NONE


@dataclass
class Profile:
    """A step function of calendar time, whose steps are `first` to `last`. Those after `repeats_from` go round.

    The step that was `found` last is tried first.
    """

    repeats_from: float
    period: float
    lowest: float
    highest: float
    first: int
    last: int
    found: int = 0


@dataclass
class Step:
    end: float
    value: float


@dataclass
class Test:
    """It `finds` the classes whose bits are set. One that takes time has a `bit`, and its dates are a unit's bypass."""

    every: float = math.inf
    first: float = 0.0
    finds: int = 1
    bit: int = 0
    staggered: bool = False


@dataclass
class Monitoring:
    time: float
    every: float
    finds: float
    cost: float
    duration: int


@dataclass
class Inspection:
    """Of one mode of one unit. `done` is the number of the last date on which it was looked at."""

    unit: int
    mode: int
    monitoring: int
    clock: int
    done: Long = 0


@dataclass
class Mode:
    """Its failures fall into `classes`, which end at the `coverages` from `first_coverage` on.

    Its job waits in a `queue` for what it `needs`. It may be deferred to some shutdowns, or to `any_stop`.
    """

    capacity: float = 0.0
    restoration: float = 1.0
    cost: float = 0.0
    repair: int = NONE
    delay: int = NONE
    first_test: int = 0
    tests: int = 0
    first_coverage: int = 0
    classes: int = 1
    cause: int = 0
    store: int = NONE
    queue: int = NONE
    first_need: int = 0
    needs: int = 0
    first_opportunity: int = 0
    opportunities: int = 0
    any_stop: bool = False
    safe: bool = False


@dataclass
class Job:
    """A failure of a unit, from when it happens to the end of its repair. `mode` is its row among all modes.

    `unfound` has a bit for each class of it that is still hidden. Its `urgency` breaks the ties that its `priority`
    leaves.
    """

    unit: int = 0
    subsystem: int = 0
    mode: int = 0
    condition: int = WELL
    unfound: int = 0
    work: int = NONE
    test: int = NONE
    urgency: int = 0
    priority: int = 0
    next_waiting: int = NONE
    found_when_called: bool = False
    in_delay: bool = False
    lacks_part: bool = False
    has_crew: bool = False
    has_started: bool = False
    has_queued: bool = False


@dataclass
class Unit:
    """One unit; stages and written states have one too, for their repair job.

    It has a clock for each of its `modes` from `life` on, and if it is warm another from `standby_life` on. It has one
    of the `jobs` for each mode if they overlap, and else one for all; `failures` of them are in use, and `condition` is
    the furthest of theirs. Those leave it `share` of its capacity, though it seems to have `seeming_share`, and a
    known one may have it `out`. Planned work, or being in some `tests`, leaves it `planned_share`. It is `ready` if it
    can hold a running place, and `ticket` says since when it has held or waited for one.
    """

    capacity: float = 0.0
    share: float = 1.0
    seeming_share: float = 1.0
    planned_share: float = 1.0
    ticket: Long = 0
    duty_since: float = 0.0
    chance_alone: float = 0.0
    chance_in_common: float = 0.0
    duty: int = OUT
    subsystem: int = 0
    first_mode: int = 0
    modes: int = 0
    first_job: int = 0
    jobs: int = 1
    failures: int = 0
    condition: int = WELL
    planned: int = NOT_PLANNED
    forewarned_mode: int = 0
    tests: int = 0
    life: int = NONE
    standby_life: int = NONE
    planned_work: int = NONE
    schedule: int = NONE
    switch: int = NONE
    first_inspection: int = 0
    inspections: int = 0
    is_hot: bool = False
    # It can only fail by its chances, at time 0, and is then nobody's work.
    for_good: bool = False
    ready: bool = False
    in_place: bool = False
    out: bool = False
    votes: bool = False
    # As the subsystem's sums have them.
    has_work: bool = False
    in_planned_stop: bool = False
    is_switching: bool = False
    is_early: bool = False
    is_due: bool = False
    touched: bool = False


@dataclass
class Subsystem:
    """`failed` is also the stage or state.

    `impairments` counts its failures and planned stops, and `jobs` its units with known work. `store` is its own.
    It `follows_plant` if its clocks must be looked at whenever the plant, or the flow through it, stops or starts.
    """

    offered: float = 0.0
    start_failure: float = 0.0
    stream: Long = 0
    first_unit: int = 0
    units: int = 1
    running: int = 1
    needed: int = 1
    while_down: int = PAUSE
    first_mode: int = 0
    modes: int = 0
    module: int = 0
    maintenance: int = NONE
    first_state: int = NONE
    standby_test: int = NONE
    # Clocks for the whole subsystem: its common causes, or its one life under `rates_per: subsystem`.
    first_shared: int = 0
    shared: int = 0
    store: int = NONE
    first_reader: int = 0
    readers: int = 0
    first_cause: int = 0
    in_places: int = 0
    in_places_unplanned: int = 0
    working: int = 0
    standing_by: int = 0
    failed: int = 0
    impairments: int = 0
    jobs: int = 0
    in_planned_stop: int = 0
    switching: int = 0
    votes: int = 0
    due: int = 0
    on_order: int = 0
    shutdowns: int = 0
    level: int = 0
    is_named: bool = False
    one_repair: bool = False
    follows_plant: bool = False
    idle: bool = False
    has_flow: bool = True
    can_be_repaired: bool = True
    is_busy: bool = False
    in_work: bool = False
    changed: bool = False
    touched: bool = False
    rates_changed: bool = False
    listed_as_due: bool = False
    listed_as_pausable: bool = False


@dataclass
class Maintenance:
    """A stop is used for it from the age `early_from`."""

    early_from: float
    success: float
    capacity: float
    restoration: float
    cost: float
    duration: int
    scheduled: bool


@dataclass
class State:
    """A stage or a written state. `depth` is the fewest transitions that lead to it from the first."""

    capacity: float
    first_transition: int
    transitions: int
    depth: int
    busy: bool
    is_job: bool
    has_repairs: bool


@dataclass
class Transition:
    clock: int
    when: int
    first_target: int
    targets: int
    is_repair: bool
    needs_crew: bool


@dataclass
class Target:
    chance: float
    state: int


@dataclass
class Rotation:
    """Of the units of a subsystem, or the trains of a block: its `node`."""

    every: float
    node: int
    clock: int


@dataclass
class Hit:
    """A unit that a shock fails, and in which mode."""

    unit: int
    mode: int


@dataclass
class Shock:
    """One that follows a profile keeps to the calendar, and so may have to be `spared_while_down`."""

    first_hit: int
    hits: int
    clock: int
    base: int
    spared_while_down: bool


@dataclass
class Stopped:
    subsystem: int
    renewed: bool


@dataclass
class Shutdown:
    first: float
    every: float
    duration: float
    cost: float
    first_stopped: int
    stopped: int
    start: int
    end: int
    begun: int = 0
    under_way: bool = False


@dataclass
class RunIn:
    """A unit that has run for `time`, and up to twice as long, when a history begins."""

    time: float
    unit: int


@dataclass
class Duty:
    """How long a unit ran and stood by in the true histories, and how often it ran in a branch."""

    running: float = 0.0
    standing_by: float = 0.0
    in_branches: float = 0.0


@dataclass
class Start:
    """A unit that starts failed, or the state in which a subsystem starts."""

    unit: int
    state: int
