"""The records of flows, tanks and restarts."""

from __future__ import annotations

from dataclasses import dataclass

from availsim.simulation.records.codes import NONE


@dataclass
class Flow:
    """Through a node. It is followed only where it `matters`, and so are the links in the list from `first_link`.

    `sustained` is its capacity without draining a tank. It is kept where a parallel block asks for it.
    """

    amount: float = 0.0
    sustained: float = 0.0
    first_link: int = NONE
    matters: bool = False
    keeps_sustained: bool = False
    pending: bool = False


@dataclass
class LinkFlow:
    amount: float = 0.0
    next_link: int = NONE


@dataclass
class Tank:
    """`level` is a time at capacity 1, as it was at `since`, and moves at `rate`."""

    holds: float
    level: float
    max_in: float
    max_out: float
    node: int
    clock: int
    since: float = 0.0
    rate: float = 0.0
    empty: bool = False
    full: bool = False
    touched: bool = False


@dataclass
class Restart:
    """Of a `node` in one view. It is at one of its steps, or at `last_step` + 1 when it is over.

    It `was_off` if it was down or idle before the event in hand. `cause` is the one that its loss is put down to.
    """

    node: int
    clock: int
    first_step: int
    last_step: int
    step: int
    cause: int = NONE
    was_off: bool = False
    touched: bool = False


@dataclass
class RestartStep:
    lasts: float
    share: float
