"""Simulates a block of runs, one to a row. Each step takes every run to its own next event."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiler.layout import REAL, Layout
from ..compiler.model import Model
from ..compiler.rows import SMALL, Rows
from ..compiler.rules import Event
from ..compiler.status import Status
from ..solvers.lifetimes import SAME_INSTANT
from ..spec.diagnostics import SolveError
from ..spec.loading import Origin
from . import hazards, progress
from .tally import Recorder, Tally

DOING = "Simulating"
_MOST_STEPS = 5_000_000


class Block(NamedTuple):
    origin: Origin
    figures: Sequence[str]
    times: np.ndarray
    runs: int
    seed: np.random.SeedSequence
    keeps_every_time: bool


def simulate_block(block: Block) -> tuple[Tally, np.ndarray]:
    """The tally, and each run's mean production up to each time, or to the last alone."""
    return _Runs(block).finish()


class _Runs:
    """`events` has those with a rate that holds between events, then the thinned ones, then the timed ones."""

    def __init__(self, block: Block) -> None:
        self.model = model = Model(block.origin.read(), Layout(real_time=True))
        self.dice = np.random.default_rng(block.seed)
        self.horizon = float(block.times[-1])
        self.timers = hazards.Timers([event for event in model.events if hazards.is_timed(event)], block.runs)
        self.thinned = [event for event in model.events if hazards.is_thinned(event)]
        others = [event for event in model.events if not (hazards.is_timed(event) or hazards.is_thinned(event))]
        self.rates = {event: hazards.constant_rate(event) for event in others}
        self.events = [*others, *self.thinned, *self.timers.events]
        self.columns = [
            np.full(block.runs, value, float if size == REAL else SMALL)
            for value, size in zip(model.initial(), model.layout.sizes, strict=True)
        ]
        self.now, self.window = np.zeros(block.runs), np.full(block.runs, self.horizon + 1.0)
        self.recorder = Recorder(model.plant, block.figures, block.times, block.runs, block.keeps_every_time)
        self._keep(np.ones(block.runs, bool))

    def _keep(self, going: np.ndarray) -> None:
        self.columns = [column[going] for column in self.columns]
        self.now, self.window = self.now[going], self.window[going]
        self.recorder.keep(going)
        self.totals = np.zeros((len(self.rates) + len(self.thinned) + 1, len(self.now)))
        # The rules reset and move the timers' own memory.
        self.timers.clocks = self.timers.clocks.compress(going, axis=1)
        for event, clock in zip(self.timers.events, self.timers.clocks, strict=True):
            self.columns[event.clock[0]] = clock

    def finish(self) -> tuple[Tally, np.ndarray]:
        for step in range(1, _MOST_STEPS):
            going = self._step()
            if not going.any():
                return self.recorder.tally, self.recorder.production
            if going.mean() < 0.9:
                self._keep(going)
            if step % 32 == 0:
                done = float(np.minimum(self.now, self.horizon).mean() / self.horizon)
                progress.tell(DOING, done)
                if step >= 2048 and step > done * _MOST_STEPS:
                    break
        raise SolveError(f"a run would take more than {_MOST_STEPS:,} events; ask for earlier times, or use `run`")

    def _step(self) -> np.ndarray:
        """Which runs have not yet passed the last time."""
        status, size = Status(self.model, Rows(self.columns, self.dice)), len(self.now)
        counts = {event: event.count(status) for event in self.events}
        wait, chosen, ceilings = self._next_at_random(status, counts)
        until = self.now + wait
        if self.timers.events:
            self.timers.switch(np.array([counts[event] for event in self.timers.events], bool), self.now, self.dice)
            due, first = self.timers.first()
            chosen += (due < until) * (len(self.totals) - 1 + first - chosen)
            until = np.minimum(until, due)
        until = np.minimum(until, self.now + (2 * self.horizon + 1))
        seen_before = until * (1 - 10 * SAME_INSTANT)
        self.recorder.hold(status, self.now, until, seen_before)
        going = seen_before <= self.horizon
        chosen[~going] = -1
        wait = until - self.now
        for event in (event for event in self.events if len(event.clock) > 1):
            self.columns[event.clock[1]] += wait * (event.ticks(status) if event.ticks else counts[event] > 0)
        self.now = until
        for number, (event, ceiling) in enumerate(zip(self.thinned, ceilings, strict=True), len(self.rates)):
            candidates = chosen == number
            true = hazards.rate(event, counts[event] * candidates, status, self.now)
            chosen[candidates & (self.dice.random(size) * ceiling >= true)] = -1
        self._fire(status.rows, chosen)
        return going

    def _next_at_random(
        self, status: Status, counts: dict[Event, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """The wait for the next event that comes at a rate, and which it is; -1 where only a window ends."""
        size, totals, ceilings = len(self.now), self.totals, []
        if len(totals) == 1:
            return np.full(size, np.inf), np.full(size, -1), []
        if self.thinned:
            ahead = np.maximum(self.horizon - self.now, 0) + 1e-9 * self.horizon + 1e-300
            self.window = np.minimum(4 * self.window, ahead)
            enabled = [(event, counts[event] * (self.now <= self.horizon)) for event in self.thinned]
            ceilings = hazards.ceilings(enabled, status, self.now, self.window)
        for row, (event, rate) in enumerate(self.rates.items()):
            own = hazards.rate(event, counts[event], status, self.now) if rate is None else counts[event] * rate
            np.add(totals[row], own, out=totals[row + 1])
        for row, ceiling in enumerate(ceilings, len(self.rates)):
            np.add(totals[row], ceiling, out=totals[row + 1])
        wait = self.dice.standard_exponential(size) / np.maximum(totals[-1], 1e-290)
        chosen = _first_above(totals, self.dice.random(size) * totals[-1])
        if self.thinned:
            chosen[wait > self.window] = -1
            wait = np.minimum(wait, self.window)
        return wait, chosen, ceilings

    def _fire(self, rows: Rows, chosen: np.ndarray) -> None:
        order = np.argsort(chosen.astype(np.int16 if len(self.events) < 2**15 else np.int32), kind="stable")
        ends = np.cumsum(np.bincount(chosen + 1, minlength=len(self.events) + 1))
        for number in np.diff(ends).nonzero()[0].tolist():
            for outcome in self.model.fire(self.events[number], rows.take(order[ends[number] : ends[number + 1]])):
                for column, values in outcome.changed.items():
                    self.columns[column][outcome.positions] = values


def _first_above(totals: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """For each column, the k with totals[k] <= draw < totals[k + 1], by bisection; -1 if there is no row to pick."""
    count, size = len(totals) - 1, len(draws)
    found, each = np.zeros(size, np.intp), np.arange(size)
    for bit in reversed(range(max(count - 1, 0).bit_length())):
        further = np.minimum(found + (1 << bit), count - 1)
        found += (totals.take(further * size + each) <= draws) * (further - found)
    return np.where(totals[-1] > 0, found, -1)
