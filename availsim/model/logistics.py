"""The crews and the stores that repairs draw on."""

from __future__ import annotations

from typing import NamedTuple

from availsim.expressions.values import Value
from availsim.model.calendar import WorkingHours
from availsim.model.timing import Timing

# What a job needs at once: the id of each crew, with how many of its members.
Team = tuple[tuple[str, int], ...]


class Mobilisation(NamedTuple):
    """The crew is called when `call_at` jobs are ready, and leaves when it has had none for `stays`."""

    time: Timing
    call_at: int
    stays: float
    cost: Value | None


class Crew(NamedTuple):
    """It works in its `hours`, and only `when` a condition on profiles holds. `cost` is for its time on site."""

    name: str
    size: int
    discipline: str
    hours: WorkingHours | None = None
    when: Value | None = None
    mobilisation: Mobilisation | None = None
    cost: Value | None = None


class Store(NamedTuple):
    """`order_quantity` parts are ordered whenever on hand + on order − waiting falls to `reorder_at`."""

    name: str
    stock: int
    lead_time: Timing
    reorder_at: int
    order_quantity: int = 1
    part_cost: Value | None = None
    holding_cost: Value | None = None
