"""A history in equal slots of time: how each unit stood in each, and the plant's capacity. Its size is fixed."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from availsim.analyses.trace import History
from availsim.base.names import identifier
from availsim.methods.simulated.trace import Event
from availsim.methods.simulated.traced import OTHER_KINDS, Subject

SLOTS = 700
RUNNING, STANDBY, REDUCED, SHUTDOWN, EMPTY = "running", "standby", "reduced", "shutdown", "empty"
FULL, ON_SITE = "full", "on site"
_AFTER = {"shutdown_start": SHUTDOWN, "buffer_empty": EMPTY, "tank_empty": EMPTY, "tank_full": FULL}
_AFTER |= {
    "restart_start": "restart",
    "restart_step": "restart",
    "crew_called": "mobilisation",
    "crew_arrives": ON_SITE,
}
_OF_THE_UNIT = ("maintenance", "test", "switch", "on")


class Lane:
    """A unit, or another thing that has events. Its state is one of the above, or what its job waits for.

    `blame` grows as its outages coincide with lost output.
    """

    def __init__(self, subject: Subject) -> None:
        self.subject, self.blame = subject, 0.0
        self.shares: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(SLOTS))
        self._impairment, self._is_idle, self._since, self._lost = "", False, 0.0, 0.0
        # By the mode of each job, and under None for the unit itself.
        self._waits: dict[str | None, str] = {}

    def pass_to(self, now: float, lost: float) -> None:
        """`now` is in slots, and `lost` is the plant's loss of output until then."""
        if now > self._since and (self._impairment or self._is_idle):
            _add(self.shares[self._impairment or STANDBY], self._since, now, 1)
            if self._impairment not in ("", FULL, ON_SITE):
                self.blame += (lost - self._lost) ** 2 / (now - self._since)
        self._since, self._lost = now, lost

    def take(self, row: Event) -> None:
        if row.event in ("on_duty", "on_standby") or self.subject.kind == "unit":
            self._is_idle = row.event == "on_standby"
        if self.subject.kind != "unit":
            self._impairment = row.wait or _AFTER.get(row.event, REDUCED if row.mode in self.subject.reduced else "")
            return
        is_own = row.event.startswith(_OF_THE_UNIT) or (
            row.event in ("waits", "resumes") and row.mode not in self._waits
        )
        self._waits = {
            key: wait for key, wait in (self._waits | {None if is_own else row.mode: row.wait}).items() if wait
        }
        self._impairment = min(self._waits.values(), key=lambda wait: wait in ("hidden", "deferred"), default="")


class TimeLine(NamedTuple):
    """`mean` and `lowest` are what the plant delivered in each slot, and `demand` what was asked of it.

    `levels` has each tank's at the end of each slot, and `stops` each shutdown's share of each slot.
    """

    lanes: list[Lane]
    mean: np.ndarray
    lowest: np.ndarray
    demand: np.ndarray
    levels: np.ndarray
    stops: list[tuple[frozenset[str], np.ndarray]]

    def states(self, lane: Lane) -> np.ndarray:
        """In each slot the longest of its outages, however short; or else a shutdown; or else its longer duty."""
        states = np.full(SLOTS, RUNNING if lane.subject.kind in ("unit", "states") else "", object)
        shares = dict(lane.shares)
        states[shares.pop(STANDBY, np.zeros(SLOTS)) > 0.5] = STANDBY
        for stopped, share in self.stops:
            if lane.subject.kind not in OTHER_KINDS and identifier(lane.subject.subsystem) in stopped:
                states[share > 0] = SHUTDOWN
        longest = np.zeros(SLOTS)
        for state, share in shares.items():
            states[share > longest] = state
            longest = np.maximum(longest, share)
        return states


def time_line(history: History) -> TimeLine:
    stops = {("shutdown", each.name, ""): Lane(Subject("shutdown", each.name)) for each in history.plant.shutdowns}
    subjects = [subject for subject in history.subjects if subject.kind != "store"]
    lanes = {_key(subject.kind, subject.subsystem, subject.unit): Lane(subject) for subject in subjects}
    followed = stops | lanes
    mean, demanded, lowest = np.zeros(SLOTS), np.zeros(SLOTS), np.full(SLOTS, np.inf)
    levels = np.zeros((SLOTS, sum("." in name for name in history.shares)))
    since = flow = demand = lost = then = 0.0
    before = levels[0].copy()
    for row in history.events():
        now, its_flow = min(row.t / history.until, 1) * SLOTS, min(row.capacity, row.demand)
        if now > since and (its_flow != flow or row.demand != demand or row.event == "end"):
            _add(mean, since, now, flow)
            _add(demanded, since, now, demand)
            touched = lowest[int(since) : math.ceil(now)]
            np.minimum(touched, flow, out=touched)
            lost, since = lost + (now - since) * (demand - flow), now
        flow, demand = its_flow, row.demand
        if row.levels:
            # A level moves at a constant rate between rows.
            ends = np.arange(int(then) + 1, int(now) + 1)
            levels[ends - 1] = before + np.outer(
                (ends - then) / max(now - then, 1e-300), np.subtract(row.levels, before)
            )
            then, before = now, np.array(row.levels)
        if lane := followed.get(_key(row.event.partition("_")[0], row.subsystem, row.unit)):
            lane.pass_to(now, lost + (now - since) * (demand - flow))
            lane.take(row)
    for lane in followed.values():
        lane.pass_to(SLOTS, lost)
    shares = [
        (frozenset(each.subsystems), followed["shutdown", each.name, ""].shares[SHUTDOWN])
        for each in history.plant.shutdowns
    ]
    return TimeLine(list(lanes.values()), mean, lowest, demanded, levels, shares)


def _key(kind: str, subsystem: str, unit: str) -> tuple[str, str, str]:
    """A thing of another kind may have a subsystem's name. The words of its events begin with its kind."""
    return kind if kind in OTHER_KINDS else "", subsystem, unit


def _add(slots: np.ndarray, start: float, end: float, value: float) -> None:
    first, last = int(start), math.ceil(end) - 1
    if first == last:
        slots[first] += value * (end - start)
        return
    slots[first] += value * (first + 1 - start)
    slots[first + 1 : last] += value
    slots[last] += value * (end - last)
