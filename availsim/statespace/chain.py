"""A compiled chain: its states, and which term makes each transition. The rates are kept apart."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from availsim.compiler.model import Model
from availsim.compiler.rows import Rows
from availsim.compiler.status import Status
from availsim.compiler.terms import Jump, Term, rate_at
from availsim.expressions.values import Value
from availsim.statespace.index import Packing

_CELLS_A_STEP = 2_000_000


class Jumps(NamedTuple):
    """The transitions that dates make: k leads from `source[k]` to `target[k]` because of `outcomes[cause[k]]`.

    A state that a date leaves as it is may have none.
    """

    source: np.ndarray = np.zeros(0, np.int32)
    target: np.ndarray = np.zeros(0, np.int32)
    cause: np.ndarray = np.zeros(0, np.int32)
    outcomes: tuple[Jump, ...] = ()


@dataclass(frozen=True, eq=False)
class Chain:
    """State 0 is the initial one. Transition k leads from `source[k]` to `target[k]` because of `terms[cause[k]]`.

    States are numbered by their distance from the initial one: those at distance d start at `levels[d]`.
    With a calendar, the states are all those that its dates could lead to in any order.
    """

    model: Model
    packing: Packing
    keys: np.ndarray
    source: np.ndarray
    target: np.ndarray
    cause: np.ndarray
    terms: list[Term]
    capacity: np.ndarray
    levels: np.ndarray
    jumps: Jumps = field(default_factory=Jumps)

    def __len__(self) -> int:
        return len(self.capacity)

    def statuses(self) -> Iterator[tuple[slice, Status]]:
        """All states, some at a time."""
        step = max(_CELLS_A_STEP // len(self.packing.sizes), 1)
        for start in range(0, len(self), step):
            some = slice(start, start + step)
            yield some, Status(self.model, Rows(self.packing.unpack(self.keys[:, some])))

    def by_state(self, ask: Callable[[Status], np.ndarray]) -> np.ndarray:
        """One answer for each state, along the last axis."""
        return np.concatenate([ask(status) for _, status in self.statuses()], axis=-1)

    @cached_property
    def up(self) -> np.ndarray:
        return self.capacity > 0

    @cached_property
    def failed(self) -> np.ndarray:
        return self.by_state(lambda status: status.failed) if self.model.plant.has_planned_stops else ~self.up

    @cached_property
    def busy(self) -> np.ndarray:
        return self.by_state(lambda status: status.busy)

    def describe(self, state: int) -> str:
        return self.model.describe(self.packing.unpack(self.keys[:, state : state + 1])[:, 0])

    def rates(self, points: int = 1, of_clock: Callable[[Term], float] | None = None) -> np.ndarray:
        """The rate of each term at t = 0, with a row for each point of a sweep. `of_clock` gives those that age."""
        rates = np.empty((points, len(self.terms)))
        known: dict[tuple[Value, tuple[float, ...]], np.ndarray] = {}
        for number, term in enumerate(self.terms):
            timing = term.event.timing
            if isinstance(timing, Value) and "age" not in timing.reads:
                if (timing, term.readings) not in known:
                    known[timing, term.readings] = rate_at(timing, term.readings, t=0.0)
                rates[:, number : number + 1] = known[timing, term.readings] * term.weight
            else:
                assert of_clock is not None
                rates[:, number : number + 1] = of_clock(term) * term.weight
        return rates
