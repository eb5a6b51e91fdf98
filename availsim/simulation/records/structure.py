"""The records of blocks, networks, buffers, modules and expressions."""

from __future__ import annotations

from dataclasses import dataclass

from availsim.simulation.records.codes import LEAF, NONE, Long


@dataclass
class Node:
    """A subsystem or a block, whose capacity is never above its `ceiling`.

    `detail` is the number of its buffer, tank or restart, its first junction, its `up` expression, or the position of
    the train that is preferred. A series keeps a list, from `first_reduced`, of the links that bring less than its
    ceiling. Other blocks keep their `total`.
    """

    ceiling: float = 1.0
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
    ran_before_rotation: bool = False


@dataclass
class Claim:
    """The train at this `link` of a `block` needs a standby that serves one block at a time."""

    standby: int
    link: int
    block: int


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
    """`level` is in time, as it was at `since`, and moves at `rate`. `outer` is the buffer that it lies within.

    It `is_vital` if the plant can't run without what it holds.
    """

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
    is_vital: bool = False


@dataclass
class Module:
    """Subsystems whose outages are weighed together: a block of the top series. `level` sums their impairments.

    A branch *watches* the level of its module, or of a smaller group of subsystems that has such a record too. While
    a true failure is being scored by branches instead, the module is left unscored until the level of the watch
    `unscored_by` is back at `unscored_above`.
    """

    typical_wait: float = 0.0
    first_failure: int = 0
    failures: int = 0
    first_wait: int = 0
    waits: int = 0
    level: int = 0
    unscored_by: int = NONE
    unscored_above: int = 0
    # Its place in the top series, if it has just one.
    link: int = NONE


@dataclass
class Boost:
    """Of one clock, while its `watch` is not impaired and while it is. 0 means that it does not branch.

    Its failure `outlasts` the impairment during which alone it can happen.
    """

    usual: float
    while_impaired: float
    watch: int
    outlasts: bool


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
    arguments: int = 0


@dataclass
class Expression:
    first: int
    count: int


@dataclass
class Measure:
    """It is summed over each period, or read at its end. One that `drifts` changes between events."""

    expression: int
    is_summed: bool
    drifts: bool


@dataclass
class Range:
    low: float = 0.0
    high: float = 0.0
