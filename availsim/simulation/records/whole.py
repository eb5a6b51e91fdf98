"""The records of a path and a task, and the tables that make up a whole simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass

from availsim.simulation.records.codes import NO_FAULT, NONE, NOT_SPLIT, Long
from availsim.simulation.records.equipment import (
    Clock,
    Due,
    Duty,
    Hit,
    Inspection,
    Job,
    Knot,
    Maintenance,
    Mode,
    Monitoring,
    Profile,
    Rotation,
    RunIn,
    Shock,
    Shutdown,
    Start,
    State,
    Step,
    Stopped,
    Subsystem,
    Target,
    Test,
    Timing,
    Transition,
    Unit,
)
from availsim.simulation.records.flows import Flow, LinkFlow, Restart, RestartStep, Tank
from availsim.simulation.records.logistics import Crew, Need, Queue, Store
from availsim.simulation.records.structure import (
    Arc,
    Boost,
    Buffer,
    Claim,
    Expression,
    Failure,
    Junction,
    Link,
    Measure,
    Module,
    Node,
    Operation,
    Range,
)


@dataclass
class Level:
    capacity: float = 0.0
    time: float = 0.0


@dataclass
class Note:
    """Something as an event has left it, with the plant's `capacity` and `demand`.

    `of` is its number in the order of `tracing.note_event`. `detail` is a mode, a state, a step or the like.
    """

    time: float = 0.0
    capacity: float = 0.0
    demand: float = 1.0
    of: int = NONE
    condition: int = NONE
    detail: int = 0
    wait: int = 0
    runs: bool = False


@dataclass
class Path:
    """The history as it stands. A branch is `depth` deep, scores for one `module`, and ends when its `watch` is back at
    `birth_level`.

    The plant delivers `flow`, which is `loss` less than the `demand`. It `lacks` if those differ or it is down.
    """

    now: float = 0.0
    operating: float = 0.0
    capacity: float = 1.0
    demand: float = 1.0
    flow: float = 1.0
    loss: float = 0.0
    # What is `owed` is written off at `owed_until`.
    owed: float = 0.0
    owed_until: float = 0.0
    # Of the crews on site and the parts on hand.
    cost_rate: float = 0.0
    # Of shutdowns that have just begun. One at the very end of a period is paid for in the next.
    unpaid: float = 0.0
    failed_since: float = 0.0
    weight: float = 1.0
    scored_share: float = 1.0
    # The times of this history's periods are this much later than those that were asked for.
    shift: float = 0.0
    period_end: float = 0.0
    salt: Long = 0
    stream: Long = 0
    tickets: Long = 0
    searches: Long = 0
    samples: Long = 0
    period: int = 0
    depth: int = 0
    module: int = NONE
    watch: int = NONE
    birth_level: int = 0
    unscored_modules: int = 0
    # How many branches this one has had, if it is a branch itself.
    children: int = 0
    branched_clock: int = NONE
    tilts: int = 0
    busy: int = 0
    # The jobs in hand that have had to wait for other jobs of a shared crew.
    queued_jobs: int = 0
    shutdowns: int = 0
    # Of the event in hand: the cause that a restart would have, the block that rotates, the module that has made the
    # plant trip, and whether a failure stays hidden.
    cause: int = NONE
    rotating: int = NONE
    tripped_by: int = NONE
    has_hidden: bool = False
    lacks: bool = False
    tripped: bool = False
    failed: bool = False
    has_failed: bool = False
    was_busy: bool = False
    was_down: bool = False
    is_held_down: bool = False
    blocks_changed: bool = False
    trains_changed: bool = False
    # A block's capacity may have changed though that of no subsystem in it has.
    has_switched: bool = False
    may_begin_maintenance: bool = False
    # The lengths of the lists of the same names.
    touched_units: int = 0
    touched_subsystems: int = 0
    changed_subsystems: int = 0
    changed_queues: int = 0
    touched_stores: int = 0
    touched_tanks: int = 0
    touched_restarts: int = 0
    new_jobs: int = 0
    deferred_jobs: int = 0
    pending_nodes: int = 0
    pending_flows: int = 0
    owing: int = 0
    due_subsystems: int = 0
    pausable: int = 0


@dataclass
class Sizes:
    """How many there are of each.

    The nodes come in up to three *views*: as they are; `unplanned` places later, as if there were no planned stops;
    and `started` places later, as if no restart or switch took time. A view that would not differ is 0 places later.
    """

    # What the plant can give as new, if it has a demand.
    design: float = math.inf
    catch_up_period: float = 0.0
    catch_up_to: float = 1.0
    decay: float = 0.0
    subsystems: int = 0
    units: int = 0
    jobs: int = 0
    clocks: int = 0
    nodes: int = 0
    root: int = 0
    unplanned: int = 0
    started: int = 0
    shocks: int = 0
    shutdowns: int = 0
    buffers: int = 0
    train_nodes: int = 0
    tanks: int = 0
    restarts: int = 0
    flows: int = 0
    votes: int = 0
    claims: int = 0
    rotations: int = 0
    followers: int = 0
    state_readers: int = 0
    early_subsystems: int = 0
    dated_clocks: int = 0
    measures: int = 0
    stop_lengths: int = 0
    columns: int = 0
    starts: int = 0
    queues: int = 0
    crews: int = 0
    stores: int = 0
    modules: int = 0
    run_ins: int = 0
    causes: int = 0
    # The profile of the demand, and the first of those of the revenue and the costs of downtime, work and visits.
    demand: int = NONE
    prices: int = NONE
    debt_clock: int = NONE
    has_further_columns: bool = False
    # Whether the true history has more to add up as time passes than its busy time.
    sums_more: bool = False
    has_ties: bool = False
    has_draws: bool = False
    has_pause: bool = False
    # Nothing stands still while the plant is down, so operating time is calendar time.
    always_operates: bool = False


@dataclass
class Task:
    """What to simulate: `histories` of them, numbered `first_history` and on in steps of `stride`.

    Nothing is scored before `first_scored`, the period after any warm-up. The last five fields are its outcome.
    """

    jitter: float = 0.0
    seed: Long = 0
    first_history: Long = 0
    most_events: Long = 0
    # A history that has taken this many events goes on without more branches. That leaves its mean as it is.
    most_events_to_branch: Long = 0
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
    # Losses are those of each period, and not of the instant at its end or of the whole long run.
    losses_by_period: bool = False
    notes_duties: bool = False
    ends_at_failure: bool = False
    keeps_levels: bool = False
    finds_gains: bool = False
    branches: bool = False
    all_branch: bool = False
    # A history is traced if there is `note_room` for its `things`: it pauses once it has made that many `notes`.
    note_room: int = 0
    notes: int = 0
    things: int = 0
    is_paused: bool = False
    # The loss that is being split: its output, its downtime, whether it counts, and whether it adds to what is owed.
    lost: float = 0.0
    down: float = 0.0
    counts: bool = False
    is_owed: bool = False
    # The history in hand: where its totals begin, the events before it, and how many branches it has had.
    row: Long = 0
    events_before: Long = 0
    branch_count: Long = 0
    events: Long = 0
    stopped_branching: int = 0
    fault_value: float = 0.0
    fault: int = NO_FAULT
    faulty_expression: int = NONE


class History:
    """All that changes in a history. It lies in one stretch of memory, so that it can be saved and put back."""

    path: Path
    heap_sizes: list[int]
    heaps: list[Due]
    clocks: list[Clock]
    units: list[Unit]
    jobs: list[Job]
    inspections: list[Inspection]
    subsystems: list[Subsystem]
    queues: list[Queue]
    crews: list[Crew]
    queued: list[int]
    deferred_jobs: list[int]
    stores: list[Store]
    nodes: list[Node]
    links: list[Link]
    # By node: how many of its members trip, or of its units vote. By exclusive standby: the block that it serves.
    votes: list[int]
    holders: list[int]
    flows: list[Flow]
    link_flows: list[LinkFlow]
    tanks: list[Tank]
    restarts: list[Restart]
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
    coverages: list[float]
    monitorings: list[Monitoring]
    needs: list[Need]
    opportunities: list[int]
    profiles: list[Profile]
    steps: list[Step]
    rotations: list[Rotation]
    restart_steps: list[RestartStep]
    claims: list[Claim]
    # The clocks that follow a profile, whose number is their `detail`.
    dated_clocks: list[int]
    early_subsystems: list[int]
    maintenances: list[Maintenance]
    states: list[State]
    transitions: list[Transition]
    targets: list[Target]
    shocks: list[Shock]
    hits: list[Hit]
    stopped: list[Stopped]
    starts: list[Start]
    run_ins: list[RunIn]
    expressions: list[Expression]
    operations: list[Operation]
    # The subsystems whose rates read each subsystem, and those that follow the plant: the `state_readers` first.
    readers: list[int]
    followers: list[int]
    train_nodes: list[int]
    failures: list[Failure]
    waits: list[int]
    boosts: list[Boost]
    # By subsystem: the smaller group that it is watched in, if any.
    watches: list[int]
    measures: list[Measure]
    stop_lengths: list[float]
    times: list[float]

    touched_units: list[int]
    touched_subsystems: list[int]
    changed_subsystems: list[int]
    changed_queues: list[int]
    touched_stores: list[int]
    touched_tanks: list[int]
    touched_restarts: list[int]
    pending_flows: list[int]
    new_jobs: list[int]
    pending_nodes: list[int]
    stack: list[int]
    causes: list[int]
    ranges: list[Range]
    junctions: list[Junction]
    arcs: list[Arc]

    levels: list[Level]
    losses: list[float]
    # What each cause owes, and the causes that owe anything.
    debts: list[float]
    owing: list[int]
    duties: list[Duty]
    totals: list[float]
    notes: list[Note]
    # The levels of the tanks at each note.
    noted_levels: list[float]
    # The latest of each thing that is traced.
    latest_notes: list[Note]
    copies: list[Long]
