"""The records of crews, their queues, and stores."""

from __future__ import annotations

from dataclasses import dataclass

from availsim.simulation.records.codes import NONE, ON_SITE, PREEMPTIVE


@dataclass
class Queue:
    """The jobs of crews that work together: `length` of them from `first` on, of which the first have `started`.

    It is `simple` if it has one crew of this `size`, always on site in any weather, and each job needs one member. It
    is `plain` if that crew has no hours either, and no subsystem limits its own repairs.
    """

    first: int = 0
    length: int = 0
    started: int = 0
    first_crew: int = 0
    crews: int = 0
    size: int = 1
    discipline: int = PREEMPTIVE
    simple: bool = True
    plain: bool = True
    is_shared: bool = False
    changed: bool = False


@dataclass
class Crew:
    """`hours` and `when` are profiles, and `clock` times their next change. `jobs` counts those ready for it."""

    stays: float = 0.0
    call_out_cost: float = 0.0
    cost: float = 0.0
    size: int = 1
    free: int = 0
    queue: int = 0
    hours: int = NONE
    when: int = NONE
    clock: int = NONE
    arrival: int = NONE
    departure: int = NONE
    call_at: int = 1
    jobs: int = 0
    presence: int = ON_SITE
    on_duty: bool = True


@dataclass
class Need:
    crew: int
    members: int


@dataclass
class Store:
    """Its `orders` are clocks, whose `detail` is 1 while they are open. Those of a subsystem's own store pause with
    that `owner`. The jobs that wait for a part are a list from `first_waiting`.
    """

    part_cost: float = 0.0
    holding_cost: float = 0.0
    on_hand: int = 0
    on_order: int = 0
    waiting: int = 0
    first_waiting: int = NONE
    reorder_at: int = 0
    quantity: int = 1
    first_order: int = 0
    orders: int = 0
    owner: int = NONE
    touched: bool = False
