"""When each event happens in a batch of simulated runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from availsim.compiler.layout import depends_on_age_alone
from availsim.compiler.rules.rule import Event
from availsim.compiler.status import Status
from availsim.compiler.terms import Term, rate_at
from availsim.expressions.evaluate import bounds
from availsim.expressions.values import Value
from availsim.methods import clocks
from availsim.model.plant import Distribution
from availsim.solvers.distributions import SAME_INSTANT

_CANDIDATES_A_WINDOW = 3.0
# Stands for no time left, since 0 means that the clock has been reset.
_NO_TIME = 1e-300


def is_timed(event: Event) -> bool:
    """Whether its time can be drawn once, when its clock starts."""
    return depends_on_age_alone(event.law) and (isinstance(event.law, Distribution) or event.ticks is None)


def is_thinned(event: Event) -> bool:
    """Whether its rate changes between events, in a way that can't be known when its clock starts."""
    return not is_timed(event) and isinstance(event.law, Value) and event.law.reads != event.law.state_reads


class Timers:
    """The events whose times are drawn ahead. Only a clock that starts or stops needs any work.

    `clocks` is by (event, run). One that runs holds minus the time at which it is due; one that is held back, the
    time that it has left; and one that has been reset, 0. So the rules can move a clock without knowing which it is.
    """

    def __init__(self, events: list[Event], runs: int) -> None:
        self.events, self.lifetimes = events, [clocks.lifetime(event.law) for event in events]
        self.clocks = np.zeros((len(events), runs))
        self._precedence = np.arange(len(events), 0, -1, dtype=np.min_scalar_type(len(events)))[:, None]

    def switch(self, enabled: np.ndarray, now: np.ndarray, dice: np.random.Generator) -> None:
        """Lets those clocks run that are enabled, and holds the others."""
        flat, size = self.clocks.reshape(-1), len(now)
        cells = np.flatnonzero((self.clocks < 0) != enabled)
        values, rows = flat.take(cells), cells // size
        if len(new := (values == 0).nonzero()[0]):
            counts = np.bincount(rows.take(new)).tolist()
            drawn = [own.draw(dice, count) for own, count in zip(self.lifetimes, counts, strict=False) if count]
            values[new] = np.maximum(np.concatenate(drawn), _NO_TIME)
        switched = -(values + now.take(cells - rows * size))
        flat[cells] = np.where(values < 0, np.maximum(switched, _NO_TIME), switched)

    def first(self) -> tuple[np.ndarray, np.ndarray]:
        """When the first clock is due, and which it is; of those at the same instant, the first in the file."""
        # Read as integers, negative floats come in order of their size, and before all others.
        order = self.clocks.view(np.int64)
        least = order.min(axis=0).view(float)
        due = np.where(least < 0, -least, np.inf)
        is_due = order <= (due * -(1 + SAME_INSTANT)).view(np.int64)
        return due, len(self.events) - (is_due.view(np.uint8) * self._precedence).max(axis=0).astype(np.intp)


def constant_rate(event: Event) -> float | None:
    """The rate of each time over that it is enabled, if that never changes."""
    law = event.law
    return rate_at(law, ()) * Term(event, 1, event.share).weight if isinstance(law, Value) and not law.reads else None


def rate(event: Event, count: np.ndarray, status: Status, now: np.ndarray) -> np.ndarray:
    """The event's whole rate in each run at this moment."""
    law, weight = event.law, Term(event, 1, event.share).weight
    assert isinstance(law, Value)
    rates, where = np.zeros(len(count)), count.nonzero()[0]
    if len(where):
        rates[where] = law.at(lambda read: _read(event, read, status, now)[where]) * count[where] * weight
    return rates


def _read(event: Event, variable: Any, status: Status, now: np.ndarray) -> np.ndarray:
    if variable == "age":
        # A hazard may be infinite at age 0, and still have a finite integral.
        return np.maximum(status.rows[event.clock[1]], 1e-18)
    return now if variable == "t" else status.read(variable)


def ceilings(
    events: list[tuple[Event, np.ndarray]], status: Status, now: np.ndarray, window: np.ndarray
) -> list[np.ndarray]:
    """A bound on each event's rate over each run's `window`, which is shortened until the bounds are of use.

    Candidates come at the bound's rate and are kept in the ratio of the true rate to it (Lewis and Shedler, 1979).
    """
    found = [np.zeros(len(now)) for _ in events]
    at_once = [rate(event, count, status, now) for event, count in events]
    open_runs = np.arange(len(now))
    for _ in range(80):
        for (event, count), ceiling in zip(events, found, strict=True):
            where = open_runs[count[open_runs] > 0]

            def span(read: Any, event: Event = event, where: np.ndarray = where) -> tuple[Any, Any]:
                low = _read(event, read, status, now)[where].astype(float)
                return low, low + window[where] if read in ("t", "age") else low

            assert isinstance(event.law, Value)
            high = np.maximum(bounds(event.law.tree, span)[1], 0)
            ceiling[where] = high * count[where] * Term(event, 1, event.share).weight
        loose = sum(own[open_runs] for own in found) * window[open_runs] > _CANDIDATES_A_WINDOW
        open_runs = open_runs[loose & (window[open_runs] > 1e-15 * now[open_runs])]
        if not len(open_runs):
            break
        window[open_runs] /= 4
    return [np.where(np.isfinite(own), own, 2 * least) for own, least in zip(found, at_once, strict=True)]
