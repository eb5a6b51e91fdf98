"""What every form of subsystem offers: its events, its repair jobs, and what can be read of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from availsim.compiler.rows import Chance, Rows
from availsim.model.subsystems import Subsystem
from availsim.model.timing import Timing

if TYPE_CHECKING:
    from availsim.compiler.rules.crews import CrewRule
    from availsim.compiler.status import Status


@dataclass(frozen=True, eq=False)
class Event:
    """Something that can happen. `count` says how many times over it is enabled in each state.

    `fire` changes the rows that it is given, and yields them by outcome. The event's `clock` runs while it is
    enabled, or while `ticks` holds if that is given. `share` multiplies its rate.
    """

    rule: Rule
    name: str
    timing: Timing
    count: Callable[[Status], np.ndarray]
    fire: Callable[[Rows], Iterable[Rows]]
    clock: tuple[int, ...] = ()
    ticks: Callable[[Status], np.ndarray] | None = None
    share: tuple[Chance, ...] = ()


@dataclass(eq=False)
class Job:
    """One kind of repair work: there are `count` such jobs, `most` at most, and `at_once` can be worked on."""

    rule: Rule
    name: str
    priority: int | None
    most: int
    at_once: int
    count: Callable[[Rows], np.ndarray]
    crew: CrewRule | None = None

    def done(self, rows: Rows, position: int = 0) -> None:
        if self.crew:
            self.crew.leave(rows, self, position)


class Rule(ABC):
    """The behaviour of one subsystem. `jobs` is known on construction; `events` is asked once they have crews."""

    def __init__(self, subsystem: Subsystem) -> None:
        self.subsystem = subsystem
        self.jobs: list[Job] = []

    @abstractmethod
    def events(self) -> Iterable[Event]: ...

    @abstractmethod
    def capacity(self, status: Status) -> np.ndarray:
        """0 exactly where it is down, and at most 1."""

    @abstractmethod
    def busy(self, rows: Rows) -> np.ndarray: ...

    @abstractmethod
    def read(self, status: Status, attribute: str) -> Any:
        """An attribute other than `up` and `capacity`."""

    @abstractmethod
    def start(self, rows: Rows) -> None:
        """Applies `initial`."""

    @abstractmethod
    def describe(self, state: np.ndarray) -> str:
        """One state in words; empty when all is as new."""

    def report_jobs(self, rows: Rows) -> None:
        """Puts new jobs into their crew's line."""
        if self.jobs and self.jobs[0].crew:
            self.jobs[0].crew.join(rows, self)
