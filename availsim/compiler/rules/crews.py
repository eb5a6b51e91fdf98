"""Repair crews: which jobs are worked on, and the queue that they wait in."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import SMALL, Rows
from availsim.compiler.rules.rule import Date, Job, Turn, View
from availsim.model.logistics import Crew


class CrewRule:
    """A preemptive queue follows from the jobs. Any other is part of the state: a column for every place in it.

    A place holds its job's code, which is higher for a more urgent job, or 0 if it is empty.
    """

    def __init__(self, crew: Crew, jobs: Sequence[Job], layout: Layout) -> None:
        self.name, self.size, self.discipline, self.hours = crew[:4]
        self.jobs = sorted(jobs, key=lambda job: job.priority or math.inf)
        self.codes = {job: len(jobs) - rank for rank, job in enumerate(self.jobs)}
        order_matters = (
            self.discipline != "preemptive" and len(jobs) > 1 and sum(job.at_once for job in jobs) > self.size
        )
        length = sum(job.most for job in jobs) if order_matters else 0
        self.queue = [layout.column(len(jobs) + 1) for _ in range(length)]
        self.off_duty = layout.column(2) if self.hours else None
        for job in jobs:
            job.crew = self

    def start(self, rows: Rows) -> None:
        if self.hours and self.off_duty is not None:
            rows[self.off_duty] = int(self.hours.shifts[0][0] > 0)

    def dates(self) -> Iterator[Date]:
        if self.hours:
            starts, ends = zip(*self.hours.shifts, strict=True)
            for name, firsts, off_duty in (("end of shift", ends, 1), ("start of shift", starts, 0)):
                yield Date(self.name, name, Turn.HOURS, firsts, self.hours.week, partial(self._set_duty, off_duty))

    def _set_duty(self, off_duty: int, before: View, rows: Rows) -> Iterator[Rows]:
        assert self.off_duty is not None
        rows[self.off_duty] = off_duty
        yield rows

    def served(self, status: View) -> dict[Job, np.ndarray]:
        """How many jobs of every kind are being worked on."""
        served = self._served_in_queue(status) if self.queue else self._served_by_urgency(status)
        if self.off_duty is None:
            return served
        is_off_duty = status.rows[self.off_duty] > 0
        return {job: np.where(is_off_duty, 0, count) for job, count in served.items()}

    def _served_by_urgency(self, status: View) -> dict[Job, np.ndarray]:
        free: Any = self.size
        served = {}
        for job in self.jobs:
            served[job] = np.minimum(workable(job, status), free)
            free = free - served[job]
        return served

    def _served_in_queue(self, status: View) -> dict[Job, np.ndarray]:
        rows = status.rows
        # Row 0 stands for an empty place, which is never worked on.
        wanted = np.array([np.zeros(len(rows), SMALL), *(workable(job, status) for job in reversed(self.jobs))])
        left, free, every_row = wanted.copy(), np.full(len(rows), self.size), np.arange(len(rows))
        for codes in self._occupied(rows):
            taken = (left[codes, every_row] > 0) & (free > 0)
            left[codes, every_row] -= taken
            free -= taken
            if not free.any():
                break
        return {job: wanted[code] - left[code] for job, code in self.codes.items()}

    def _occupied(self, rows: Rows) -> list[np.ndarray]:
        """The places of the queue, as far as any row uses them."""
        places = []
        for column in self.queue:
            if not (codes := rows[column]).any():
                break
            places.append(codes)
        return places

    def leave(self, rows: Rows, job: Job, position: int) -> None:
        """Takes out the job of this kind that has `position` others of its kind ahead of it."""
        if self.queue and len(rows):
            queue = np.array(self._occupied(rows))
            is_past = np.cumsum(queue == self.codes[job], axis=0) > position
            self._store(rows, np.where(is_past, np.vstack([queue[1:], np.zeros_like(queue[:1])]), queue))

    def join(self, rows: Rows, jobs: Collection[Job]) -> None:
        """Adds those of these jobs that are not yet in the queue, the most urgent first."""
        if not (self.queue and jobs and len(rows)):
            return
        queue = np.array(self._occupied(rows), SMALL).reshape(-1, len(rows))
        for job in self.jobs:
            new = job.count(rows) - (queue == self.codes[job]).sum(axis=0) if job in jobs else None
            if new is not None and new.any():
                length = (queue > 0).sum(axis=0)
                room = np.zeros((max((length + new).max() - len(queue), 0), len(rows)), SMALL)
                queue = np.vstack([queue, room])
                place = np.arange(len(queue))[:, None]
                queue[(length <= place) & (place < length + new)] = self.codes[job]
                self._store(rows, queue)

    def _store(self, rows: Rows, queue: np.ndarray) -> None:
        # The order among the first `size` jobs changes nothing, so one order stands for all.
        queue[: self.size] = -np.sort(-queue[: self.size], axis=0)
        if self.discipline == "nonpreemptive":
            queue[self.size :] = -np.sort(-queue[self.size :], axis=0)
        for column, codes in zip(self.queue, queue, strict=False):
            rows[column] = codes.copy()

    def describe(self, state: np.ndarray) -> str:
        names = [self.jobs[len(self.jobs) - state[column]].name for column in self.queue if state[column]]
        phrases = [", then ".join(names)] if len(names) > self.size else []
        if self.off_duty is not None and state[self.off_duty]:
            phrases.append("off duty")
        return ", ".join(phrases)


def workable(job: Job, status: View) -> np.ndarray:
    """How many of these jobs would be worked on if no crew were short."""
    count, can_be_repaired = job.count(status.rows), status.can_be_repaired(job.rule)
    if can_be_repaired is not True:
        count = count * can_be_repaired
    return np.minimum(count, job.at_once) if job.at_once < job.most else count
