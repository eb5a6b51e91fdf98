"""Simulates a block of runs, one to a row. Each step takes every run to its own next event."""

from __future__ import annotations

from itertools import pairwise
from typing import Protocol

import numpy as np

from availsim.base.diagnostics import SolveError
from availsim.compiler.layout import REAL
from availsim.compiler.model import Model
from availsim.compiler.rows import SMALL, Rows
from availsim.compiler.rules.rule import Event
from availsim.compiler.status import Status
from availsim.simulation import hazards
from availsim.simulation.tally import seen_before

DOING = "Simulating"
_MOST_STEPS = 5_000_000
_QUICKER_THAN_SORTING = 6


class Watcher(Protocol):
    def hold(self, status: Status, since: np.ndarray, until: np.ndarray) -> None:
        """The runs are in these states from `since` to `until`."""

    def keep(self, kept: np.ndarray) -> None:
        """From now on there are only the runs at these positions."""


class Runs:
    """`events` has those with a rate that holds between events, then the thinned ones, then the timed ones."""

    def __init__(self, model: Model, size: int, dice: np.random.Generator, horizon: float, watcher: Watcher) -> None:
        self.model, self.dice, self.horizon, self.watcher = model, dice, horizon, watcher
        self.timers = hazards.Timers([event for event in model.events if hazards.is_timed(event)], size)
        self.thinned = [event for event in model.events if hazards.is_thinned(event)]
        others = [event for event in model.events if not (hazards.is_timed(event) or hazards.is_thinned(event))]
        self.rates = {event: hazards.constant_rate(event) for event in others}
        self.events = [*others, *self.thinned, *self.timers.events]
        self.columns = [
            np.full(size, value, float if kind == REAL else SMALL)
            for value, kind in zip(model.initial(), model.layout.sizes, strict=True)
        ]
        self.now, self.window = np.zeros(size), np.full(size, horizon + 1.0)
        self.run, self.stop, self.steps = np.arange(size), np.zeros(size), 0
        self._keep(np.ones(size, bool))

    def _keep(self, going: np.ndarray) -> None:
        kept = going.nonzero()[0]
        self.columns = [column.take(kept) for column in self.columns]
        self.run = self.run.take(kept)
        self.now, self.stop, self.window = self.now.take(kept), self.stop.take(kept), self.window.take(kept)
        self.watcher.keep(kept)
        self.totals = np.zeros((len(self.rates) + len(self.thinned) + 1, len(self.now)))
        # The rules reset and move the timers' own memory.
        self.timers.clocks = self.timers.clocks.take(kept, axis=1)
        for event, clock in zip(self.timers.events, self.timers.clocks, strict=True):
            self.columns[event.clock[0]] = clock

    @property
    def done(self) -> float:
        """Roughly what share of the work lies behind."""
        return float(np.minimum(self.now, self.horizon).mean() / self.horizon) if len(self.now) else 1.0

    def advance(self, stop: np.ndarray, steps: int) -> np.ndarray:
        """Takes no run past its `stop`, nor more than these steps. Returns how far each has come: infinity if done."""
        self.stop = stop[self.run]
        for _ in range(steps):
            # The watcher sees the initial state, even if the runs may not leave it yet.
            if self.steps and (self.now >= self.stop).all():
                break
            going = self._step()
            self.steps += 1
            if np.count_nonzero(going) < 0.9 * len(going):
                self._keep(going)
            if self.steps % 2048 == 0 and self.steps > self.done * _MOST_STEPS:
                mend = "ask for earlier times, or use `run`"
                raise SolveError(f"a run would take more than {_MOST_STEPS:,} events; {mend}")
        reached = np.full(len(stop), np.inf)
        reached[self.run] = self.now
        return reached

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
        is_cut_short = until > self.stop
        until = np.maximum(np.minimum(until, self.stop), self.now)
        self.watcher.hold(status, self.now, until)
        going = seen_before(until) <= self.horizon
        chosen[is_cut_short | ~going] = -1
        for event in (event for event in self.events if len(event.clock) > 1):
            ticks = event.ticks(status) if event.ticks else counts[event] > 0
            self.columns[event.clock[1]] += (until - self.now) * ticks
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
        for event, positions in zip(self.events, _positions(chosen, len(self.events)), strict=True):
            for outcome in self.model.fire(event, rows.take(positions)) if len(positions) else ():
                for column, values in outcome.changed.items():
                    self.columns[column][outcome.positions] = values


def _positions(chosen: np.ndarray, count: int) -> list[np.ndarray]:
    """Where each number from 0 to below `count` is chosen."""
    if count <= _QUICKER_THAN_SORTING:
        return [(chosen == number).nonzero()[0] for number in range(count)]
    order = np.argsort(chosen.astype(np.int16 if count < 2**15 else np.int32), kind="stable")
    ends = np.cumsum(np.bincount(chosen + 1, minlength=count + 1)).tolist()
    return [order[start:stop] for start, stop in pairwise(ends)]


def _first_above(totals: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """For each column, the k with totals[k] <= draw < totals[k + 1], by bisection; -1 if there is no row to pick."""
    count, size = len(totals) - 1, len(draws)
    found, each = np.zeros(size, np.intp), np.arange(size)
    for bit in reversed(range(max(count - 1, 0).bit_length())):
        further = np.minimum(found + (1 << bit), count - 1)
        found += (totals.take(further * size + each) <= draws) * (further - found)
    return np.where(totals[-1] > 0, found, -1)
