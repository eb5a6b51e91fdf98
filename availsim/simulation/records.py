"""The records in which the simulator holds a plant and one history of it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated

# A whole number of 64 bits. A plain `int` field has 32.
Long = Annotated[int, 64]
NONE = -1

# The two time bases. Operating time stands still while the plant is down, so a plant stop touches no clock.
CALENDAR, OPERATING = 0, 1
# What a clock times. The dates of the calendar come first.
SHUTDOWN_END, TEST, SHUTDOWN_START, SHIFT = range(4)
LIFE, WORK, SCHEDULE, COMMON_CAUSE, SHARED_LIFE, DELIVERY, TRANSITION, SHOCK, BUFFER_LIMIT = range(4, 13)
# The forms of a Timing.
NEVER, EXPONENTIAL, WEIBULL, LOGNORMAL, FIXED, TABULATED, RATE_OF_STATE, VARYING_RATE = range(8)
# The condition of a unit. A known failure is WAITING for its delay or its part, and then a JOB.
WELL, HIDDEN, WAITING, JOB, MAINTAINED = range(5)
PAUSE, REPAIR, CONTINUE = range(3)
PREEMPTIVE, NONPREEMPTIVE, FIFO = range(3)
# The kinds of Node.
LEAF, SERIES, PARALLEL, TRAINS, NETWORK, BUFFER, CONDITION = range(7)
# The operations of an expression.
CONSTANT, TIME, AGE, CAPACITY, FAILED, RUNNING, NEGATE, EXP, LOG, SQRT, NOT = range(11)
ADD, MULTIPLY, DIVIDE, POWER, LEAST, GREATEST, LESS, EQUAL, CHOOSE = range(11, 20)
# Why a block of histories was given up.
NO_FAULT, STOPPED, TOO_MANY_EVENTS, BAD_VALUE, ZERO_WHILE_UP, BUFFER_CHATTERS = range(6)
# The columns of the totals. First sums over a period, then values at its end; the file's own measures follow.
# OWN columns are of the true history alone, with no branches.
FAILED_TIME, PLANNED_TIME, REDUCED_TIME, LOST_OUTPUT, FAILURES, FIRST_FAILURES, SPENT = range(7)
BUSY_TIME, VISITS, OWN_LOST_OUTPUT, TIME_AFTER_FAILING, OWN_TIME_UNFAILED = range(7, 12)
FAILED_NOW, PLANNED_NOW, REDUCED_NOW, LOST_NOW, FIXED_COLUMNS = range(12, 17)
# How losses are split, and the columns of each cause.
NOT_SPLIT, BY_SUBSYSTEM, BY_MODE, BY_STATE = range(4)
DOWNTIME, PLANNED, PRODUCTION, UP_GAINED, GAINED_WHILE_DOWN, GAINED_WHILE_UP, LOSS_COLUMNS = range(7)
# How many branches can be open within each other, and how many capacities can be told apart.
MOST_BRANCHES = 8
LEVEL_SLOTS = 16_384


@dataclass
class Timing:
    """When an event happens. `scale` is a rate's factor, a fixed time, or the scale of a distribution.

    A table's knots, or an expression, are `first` and the `count` after it.
    """

    form: int = NEVER
    scale: float = 1.0
    shape: float = 1.0
    first: int = 0
    count: int = 0


@dataclass
class Knot:
    age: float
    hazard: float


@dataclass
class Clock:
    """Times one event of its `owner`. It had `age` when it was last started, at the time `since` of its `base`.

    It fires at the age `ends_at`, which is negative until it is drawn. With a `boost` above 0 it is a failure that
    branches (see `rare.py`). It `only_looks` if it fires just so that a varying rate is looked at again.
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
    # The present rate of one that reads the state; or the last window over which a varying one was bounded.
    rate: float = 0.0


@dataclass
class Due:
    time: float = 0.0
    clock: int = NONE


@dataclass
class Test:
    every: float = math.inf
    first: float = 0.0
    staggered: bool = False


@dataclass
class Mode:
    capacity: float = 0.0
    restoration: float = 1.0
    cost: float = 0.0
    repair: int = NONE
    delay: int = NONE
    test: int = NONE
    cause: int = 0
    uses_spare: bool = True


@dataclass
class Unit:
    """One unit; stages and written states have one too, which is their repair job.

    It has a clock for each of its `modes` from `life` on, and if it is warm another from `standby_life` on. It gives
    `share` of its capacity. It is `ready` if it can hold a running place, and `ticket` is its turn in a queue.
    """

    capacity: float = 0.0
    share: float = 1.0
    ticket: Long = 0
    waiting_since: Long = 0
    subsystem: int = 0
    first_mode: int = 0
    modes: int = 0
    life: int = NONE
    standby_life: int = NONE
    work: int = NONE
    schedule: int = NONE
    test: int = NONE
    urgency: int = 0
    condition: int = WELL
    mode: int = 0
    is_hot: bool = False
    ready: bool = False
    in_place: bool = False
    found_when_called: bool = False
    in_delay: bool = False
    lacks_part: bool = False
    has_crew: bool = False
    is_due: bool = False
    touched: bool = False


@dataclass
class Subsystem:
    """`failed` is also the stage or state. `troubles` counts failures and maintenance, and `jobs` those that are known.

    It `follows_plant` if its clocks must be looked at whenever the plant goes up or down.
    """

    offered: float = 0.0
    start_failure: float = 0.0
    stream: Long = 0
    first_unit: int = 0
    units: int = 1
    running: int = 1
    needed: int = 1
    while_down: int = PAUSE
    crew: int = NONE
    module: int = 0
    maintenance: int = NONE
    first_state: int = NONE
    standby_test: int = NONE
    # Clocks for the whole subsystem: its common causes, or its one life under `rates_per: subsystem`.
    first_shared: int = 0
    shared: int = 0
    stock: int = 0
    first_order: int = 0
    orders: int = 0
    first_reader: int = 0
    readers: int = 0
    first_cause: int = 0
    in_places: int = 0
    in_places_renewed: int = 0
    working: int = 0
    standing_by: int = 0
    failed: int = 0
    troubles: int = 0
    jobs: int = 0
    due: int = 0
    on_order: int = 0
    shutdowns: int = 0
    level: int = 0
    is_named: bool = False
    one_repair: bool = False
    follows_plant: bool = False
    idle: bool = False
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
class Crew:
    """Its queue is `length` units from `first` on. It is `plain` if no subsystem limits its own repairs."""

    week: float = 0.0
    size: int = 1
    discipline: int = PREEMPTIVE
    first: int = 0
    length: int = 0
    first_shift: int = 0
    shifts: int = 0
    clock: int = NONE
    plain: bool = True
    changed: bool = False


@dataclass
class Shift:
    start: float
    end: float


@dataclass
class Hit:
    """A unit that a shock fails, and in which mode."""

    unit: int
    mode: int


@dataclass
class Shock:
    first_hit: int
    hits: int
    clock: int
    base: int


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
class Node:
    """A subsystem or a block. `detail` is the number of its buffer, its first junction or its `up` expression.

    A series keeps a list, from `first_reduced`, of the links that bring less than 1. Other blocks keep their `total`.
    """

    capacity: float = 0.0
    as_new: float = 0.0
    total: float = 0.0
    needed_capacity: float = 0.0
    share: float = 0.0
    kind: int = LEAF
    first_link: int = 0
    links: int = 0
    first_place: int = NONE
    first_reduced: int = NONE
    working: int = 0
    needed: int = 1
    running: int = 0
    detail: int = NONE
    capacity_expression: int = NONE
    # The last search for the causes of an outage that reached it, plainly and within a block short of capacity.
    reached: Long = 0
    reached_within: Long = 0
    pending: bool = False
    runs: bool = True
    always_runs: bool = True
    called: bool = False


@dataclass
class Link:
    """One place of a `member` in a `block`, and the `capacity` that the block last saw there."""

    capacity: float = 0.0
    member: int = 0
    block: int = 0
    next_place: int = NONE
    next_reduced: int = NONE
    previous_reduced: int = NONE
    module: int = 0
    chosen: bool = True
    was_up: bool = True
    called: bool = False


@dataclass
class Junction:
    first_arc: int = NONE
    came_by: int = NONE


@dataclass
class Arc:
    """Arcs come in pairs, the second leading back. `member` is the position of the member that it passes through."""

    room: float = 0.0
    end: int = 0
    next_arc: int = NONE
    member: int = NONE


@dataclass
class Buffer:
    """`level` is in time, as it was at `since`, and moves at `rate`. `outer` is the buffer that it lies within."""

    lasts: float
    refill: float
    level: float
    node: int
    clock: int
    outer: int = NONE
    since: float = 0.0
    rate: float = 0.0
    flow: float = 0.0
    empty: bool = False


@dataclass
class Module:
    """Subsystems whose outages are weighed together: a block of the top series. `level` sums their troubles."""

    typical_wait: float = 0.0
    first_failure: int = 0
    failures: int = 0
    first_wait: int = 0
    waits: int = 0
    level: int = 0
    muted_above: int = NONE
    # Its place in the top series, if it has just one.
    link: int = NONE


@dataclass
class Failure:
    """A clock that may branch, with room for its hazard over the window that is being planned."""

    clock: int
    subsystem: int
    hazard: float = 0.0


@dataclass
class Operation:
    value: float
    code: int
    index: int


@dataclass
class Expression:
    first: int
    count: int


@dataclass
class Range:
    low: float = 0.0
    high: float = 0.0


@dataclass
class Level:
    capacity: float = 0.0
    time: float = 0.0


@dataclass
class Path:
    """The history as it stands. A branch is `depth` deep, scores for one `module`, and ends at its `birth_level`."""

    now: float = 0.0
    operating: float = 0.0
    capacity: float = 1.0
    weight: float = 1.0
    scored_share: float = 1.0
    # The times of this history's periods are this much later than those that were asked for.
    shift: float = 0.0
    period_end: float = 0.0
    salt: Long = 0
    stream: Long = 0
    tickets: Long = 0
    searches: Long = 0
    period: int = 0
    depth: int = 0
    module: int = NONE
    birth_level: int = 0
    # How many branches this one has had, if it is a branch itself.
    children: int = 0
    branched_clock: int = NONE
    tilts: int = 0
    busy: int = 0
    shutdowns: int = 0
    failed: bool = False
    has_failed: bool = False
    was_busy: bool = False
    was_down: bool = False
    is_held_down: bool = False
    blocks_changed: bool = False
    trains_changed: bool = False
    may_begin_maintenance: bool = False
    # The lengths of the lists of the same names.
    touched_units: int = 0
    touched_subsystems: int = 0
    changed_subsystems: int = 0
    changed_crews: int = 0
    new_jobs: int = 0
    pending_nodes: int = 0
    due_subsystems: int = 0
    pausable: int = 0


@dataclass
class Sizes:
    """How many there are of each. The nodes of the view with no planned stops come `renewed` later, if it is not 0."""

    subsystems: int = 0
    units: int = 0
    clocks: int = 0
    nodes: int = 0
    root: int = 0
    renewed: int = 0
    shocks: int = 0
    shutdowns: int = 0
    buffers: int = 0
    train_nodes: int = 0
    followers: int = 0
    measures: int = 0
    starts: int = 0
    crews: int = 0
    modules: int = 0
    worn_clocks: int = 0
    causes: int = 0
    has_ties: bool = False
    has_pause: bool = False
    # Nothing stands still while the plant is down, so operating time is calendar time.
    always_operates: bool = False


@dataclass
class Task:
    """What to simulate: `histories` of them, numbered `first_history` and on in steps of `stride`.

    Nothing is scored before `first_scored`, the period after any warm-up. The last four fields are its outcome.
    """

    jitter: float = 0.0
    seed: Long = 0
    first_history: Long = 0
    most_events: Long = 0
    most_branches: Long = 0
    # Where the words of the History begin in memory, how many they are, and where its copies are kept.
    history_start: Long = 0
    history_words: Long = 0
    copies_start: Long = 0
    stride: int = 1
    histories: int = 0
    periods: int = 1
    first_scored: int = 0
    split_by: int = NOT_SPLIT
    in_long_run: bool = False
    starts_worn: bool = False
    ends_at_failure: bool = False
    keeps_levels: bool = False
    branches: bool = False
    plans_from_the_start: bool = False
    # The history in hand: where its totals begin, and how many branches it has had.
    row: Long = 0
    branch_count: Long = 0
    events: Long = 0
    fault_value: float = 0.0
    fault: int = NO_FAULT
    faulty_expression: int = NONE


@dataclass
class WornClock:
    clock: int
    mean: float


@dataclass
class Start:
    """A unit that starts failed, or the state in which a subsystem starts."""

    unit: int
    state: int


class History:
    """All that changes in a history. It lies in one stretch of memory, so that it can be saved and put back."""

    path: Path
    heap_sizes: list[int]
    heaps: list[Due]
    clocks: list[Clock]
    units: list[Unit]
    subsystems: list[Subsystem]
    crews: list[Crew]
    queues: list[int]
    nodes: list[Node]
    links: list[Link]
    buffers: list[Buffer]
    shutdowns: list[Shutdown]
    modules: list[Module]
    due_subsystems: list[int]
    pausable: list[int]


class Simulation(History):
    """Beside the history: what never changes, room to work in, and the results."""

    sizes: Sizes
    task: Task
    timings: list[Timing]
    knots: list[Knot]
    modes: list[Mode]
    tests: list[Test]
    maintenances: list[Maintenance]
    states: list[State]
    transitions: list[Transition]
    targets: list[Target]
    shifts: list[Shift]
    shocks: list[Shock]
    hits: list[Hit]
    stopped: list[Stopped]
    starts: list[Start]
    worn_clocks: list[WornClock]
    expressions: list[Expression]
    operations: list[Operation]
    # The subsystems whose rates read each subsystem, and those that follow the plant.
    readers: list[int]
    followers: list[int]
    train_nodes: list[int]
    failures: list[Failure]
    waits: list[int]
    usual_boosts: list[float]
    measures: list[int]
    times: list[float]

    touched_units: list[int]
    touched_subsystems: list[int]
    changed_subsystems: list[int]
    changed_crews: list[int]
    new_jobs: list[int]
    pending_nodes: list[int]
    stack: list[int]
    causes: list[int]
    ranges: list[Range]
    junctions: list[Junction]
    arcs: list[Arc]

    levels: list[Level]
    losses: list[float]
    totals: list[float]
    copies: list[Long]
