"""Repair crews: which jobs are worked on, and the line that they wait in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import SMALL, Rows
from availsim.compiler.rules.rule import Job, Rule

if TYPE_CHECKING:
    from availsim.compiler.status import Status


class CrewRule:
    """A preemptive line follows from the jobs. Any other is part of the state: a column for each place in it.

    A place holds its job's code, which is higher for a more urgent job, or 0 if it is empty.
    """

    def __init__(self, name: str, size: int, discipline: str, jobs: Sequence[Job], layout: Layout) -> None:
        self.name, self.size, self.discipline = name, size, discipline
        self.jobs = sorted(jobs, key=lambda job: job.priority or math.inf)
        self.codes = {job: len(jobs) - rank for rank, job in enumerate(self.jobs)}
        order_matters = discipline != "preemptive" and len(jobs) > 1 and sum(job.at_once for job in jobs) > size
        length = sum(job.most for job in jobs) if order_matters else 0
        self.line = [layout.column(len(jobs) + 1) for _ in range(length)]
        for job in jobs:
            job.crew = self

    def served(self, status: Status) -> dict[Job, np.ndarray]:
        """How many jobs of each kind are being worked on."""
        if self.line:
            return self._served_in_line(status)
        free: Any = self.size
        served = {}
        for job in self.jobs:
            served[job] = np.minimum(workable(job, status), free)
            free = free - served[job]
        return served

    def _served_in_line(self, status: Status) -> dict[Job, np.ndarray]:
        rows = status.rows
        # Row 0 stands for an empty place, which is never worked on.
        wanted = np.array([np.zeros(len(rows), SMALL), *(workable(job, status) for job in reversed(self.jobs))])
        left, free, each = wanted.copy(), np.full(len(rows), self.size), np.arange(len(rows))
        for codes in self._occupied(rows):
            taken = (left[codes, each] > 0) & (free > 0)
            left[codes, each] -= taken
            free -= taken
            if not free.any():
                break
        return {job: wanted[code] - left[code] for job, code in self.codes.items()}

    def _occupied(self, rows: Rows) -> list[np.ndarray]:
        """The places of the line, as far as any row uses them."""
        places = []
        for column in self.line:
            if not (codes := rows[column]).any():
                break
            places.append(codes)
        return places

    def leave(self, rows: Rows, job: Job, position: int) -> None:
        """Takes out the job of this kind that has `position` others of its kind ahead of it."""
        if self.line and len(rows):
            line = np.array(self._occupied(rows))
            is_past = np.cumsum(line == self.codes[job], axis=0) > position
            self._store(rows, np.where(is_past, np.vstack([line[1:], np.zeros_like(line[:1])]), line))

    def join(self, rows: Rows, rule: Rule) -> None:
        """Adds the subsystem's jobs that are not yet in the line, the most urgent first."""
        if not (self.line and len(rows)):
            return
        line = np.array(self._occupied(rows), SMALL).reshape(-1, len(rows))
        for job in self.jobs:
            new = job.count(rows) - (line == self.codes[job]).sum(axis=0) if job.rule is rule else None
            if new is not None and new.any():
                length = (line > 0).sum(axis=0)
                room = np.zeros((max((length + new).max() - len(line), 0), len(rows)), SMALL)
                line = np.vstack([line, room])
                place = np.arange(len(line))[:, None]
                line[(length <= place) & (place < length + new)] = self.codes[job]
                self._store(rows, line)

    def _store(self, rows: Rows, line: np.ndarray) -> None:
        # The order among the first `size` jobs changes nothing, so one order stands for all.
        line[: self.size] = -np.sort(-line[: self.size], axis=0)
        if self.discipline == "nonpreemptive":
            line[self.size :] = -np.sort(-line[self.size :], axis=0)
        for column, codes in zip(self.line, line, strict=False):
            rows[column] = codes.copy()

    def describe(self, state: np.ndarray) -> str:
        names = [self.jobs[len(self.jobs) - state[column]].name for column in self.line if state[column]]
        return ", then ".join(names) if len(names) > self.size else ""


def workable(job: Job, status: Status) -> np.ndarray:
    """How many of these jobs would be worked on if no crew were short."""
    count, awake = job.count(status.rows), status.awake(job.rule)
    count = count if awake is True else count * awake
    return np.minimum(count, job.at_once) if job.at_once < job.most else count
