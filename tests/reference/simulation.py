"""Event-by-event Monte Carlo, with the clocks of the format's ageing rules."""

import math
import random
from collections import defaultdict, deque
from functools import cache

import numpy as np

from tests.reference import buffers
from tests.reference.calendar import exact
from tests.reference.chances import initial_states
from tests.reference.draws import draw, time_to_gather
from tests.reference.events import aftermath, calendar_event, events
from tests.reference.measures import price
from tests.reference.plant import Plant
from tests.reference.state import mode_of
from tests.reference.status import Status
from tests.reference.values import Distribution

MEASURES = (
    *("availability", "planned_unavailability", "production", "reliability", "uptime", "failures"),
    *("mean_production", "mean_unavailability"),
)
TOTALS = ("cost_of_events", "total_cost")  # over [0, t]; availsim has only the long run's `cost`
INSTANT = 1e-9  # times closer than this are the same, whatever rounding did to the clocks


class Clock:
    def __init__(self, age=0.0):
        self.age = self.started_at = age
        self.due = {}  # kind of event -> the age drawn for it


class Rules:
    """The plant's rules, each worked out once for a state."""

    def __init__(self, plant):
        self.plant = plant
        self.status = cache(lambda state: Status(plant, state))
        self.events = cache(lambda state: list(events(plant, self.status(state))))
        self.calendar_event = cache(lambda state, step: calendar_event(plant, self.status(state), step))
        self.aftermath = cache(lambda before, state: aftermath(plant, self.status(before), state))


class History:
    """One life of the plant. At one instant the calendar comes first, and a buffer that runs empty last."""

    def __init__(self, rules, due, dice):
        self.rules, self.plant, self.due, self.dice = rules, rules.plant, deque(due), dice
        self.levels = {block: block.lasts for block in self.plant.blocks.buffered}
        [*states], [*chances] = zip(*initial_states(self.plant).items(), strict=True)
        self.status = rules.status(dice.choices(states, chances)[0] if states[1:] else states[0])
        self.events = rules.events(self.status.state)
        self.clocks = defaultdict(Clock)
        for index, subsystem in enumerate(self.plant.subsystems):
            for number, unit in enumerate(getattr(subsystem, "units", [])):
                self.clocks[index, "service", number] = Clock(unit.initial_age)
                for mode in range(len(unit.modes)):
                    self.clocks[index, "life", number, mode] = Clock(unit.initial_age)
        self.now = self.uptime = self.downtime = self.produced = self.busy_time = self.cost = 0.0
        self.failures = self.visits = 0
        self.started_failed = self.status.failed

    def wait_for(self, event, limit):
        """The time until the event if nothing else happens. Beyond `limit` it may be given as infinite.

        A rate has no memory beyond its clock's age, so it is drawn afresh after every event.
        """
        clock, law, names = self.clocks[event.clock], event.law, self.status.names
        if isinstance(law, Distribution):
            if event.kind not in clock.due:
                # From the clock's start, since maintenance may have fallen due while it could not begin.
                clock.due[event.kind] = draw(self.dice, law, clock.started_at)
            return max(0.0, clock.due[event.kind] - clock.age)
        amount = self.dice.expovariate(event.share)
        if law.is_constant:
            rate = law.at(names)
            return amount / rate if rate else math.inf
        names = dict(names)

        def hazard(later):
            names.update(age=clock.age + later, t=self.now + later)
            return law.at(names)

        return time_to_gather(hazard, amount, limit) if limit > 0 else math.inf

    def next_event(self, limit):
        """The time until the next event and that event, or (`limit`, None) if there is none by then."""
        waits = []
        for event in self.events:
            waits.append(self.wait_for(event, limit))
            limit = min(limit, waits[-1])
        due = [event for event, wait in zip(self.events, waits, strict=True) if wait <= limit + INSTANT]
        if not due:
            return limit, None
        first = due[0]
        if first.kind == "maintenance":
            for event in due:
                rival = event.kind == "maintenance" and event.clock[0] == first.clock[0]
                if rival and self.clocks[event.clock].age > self.clocks[first.clock].age + INSTANT:
                    first = event
        return limit, first

    def pass_time(self, span):
        self.now += span
        self.produced += span * self.status.capacity
        if self.status.up:
            self.uptime += span
        else:
            self.downtime += span
        if self.status.busy:
            self.busy_time += span
        running = {event.clock for event in self.events}
        running |= {(clock[0], "service", clock[2]) for clock in running if clock[1] == "life"}
        for key in running:
            self.clocks[key].age += span

    def restore(self, index, unit, mode, restoration):
        life = (index, "life", unit, mode)
        self.clocks[life] = Clock(self.clocks[life].age * (1 - restoration))

    def reset_clocks(self, event, before, after):
        for key in event.restarts:
            self.clocks.pop(key, None)
        if event.kind == "transition":
            index = event.clock[0]
            ways = self.plant.subsystems[index].transitions
            for name in {way.clock for way in ways} - {way.clock for way in ways if way.source == after.parts[index]}:
                self.clocks.pop((index, "transition", name), None)
        if event.kind == "delivery":
            # Orders go by their position, so the later ones move up.
            index, name, arrived = event.clock
            for order in range(arrived, before.parts[index].orders):
                self.clocks[index, name, order] = self.clocks.pop((index, name, order + 1), Clock())
        if event.kind not in ("repair", "end of maintenance"):
            return
        index, _, unit = event.clock
        subsystem = self.plant.subsystems[index]
        modes = range(len(subsystem.units[unit].modes))
        if event.kind == "repair":
            restoration = mode_of(self.plant, before, index, unit).restoration
            self.restore(index, unit, before.parts[index].faults[unit].mode, restoration)
            if all(self.clocks[index, "life", unit, mode].age == 0 for mode in modes):
                self.clocks.pop((index, "service", unit), None)
        elif after.parts[index].faults[unit] is None:
            for mode in modes:
                self.restore(index, unit, mode, subsystem.maintenance.restoration)

    def choose(self, outcomes):
        if len(outcomes) == 1:
            return outcomes[0]
        return self.dice.choices(outcomes, [outcome[0] for outcome in outcomes])[0]

    def settle_buffers(self, state):
        return buffers.with_empty_buffers(self.rules.status, state, self.levels) if self.levels else state

    def enter(self, state):
        before = self.status
        _, state, cost = self.choose(self.rules.aftermath(before.state, self.settle_buffers(state)))
        state = self.settle_buffers(state)
        self.status, self.events = self.rules.status(state), self.rules.events(state)
        self.cost += cost
        if self.status.failed and not before.failed:
            self.failures += 1
        if self.status.busy and not before.busy:
            self.visits += 1

    def happen(self, event):
        _, after = self.choose(event.outcomes)
        if after == self.status.state and event.kind == "transition":
            return
        self.cost += event.cost
        self.reset_clocks(event, self.status.state, after)
        self.enter(after)

    def advance(self, time):
        """Go on to the next thing that happens, and return True; or to `time` if nothing does by then."""
        speeds = buffers.speeds(self.status, self.levels)
        bounds = {block: block.lasts if speed > 0 else 0.0 for block, speed in speeds.items()}
        waits = {block: (bounds[block] - self.levels[block]) / speed for block, speed in speeds.items()}
        until_date = self.due[0][0] - self.now if self.due else math.inf
        span, event = self.next_event(max(0.0, min(time - self.now, until_date, *waits.values())))
        self.pass_time(span)
        reached = [block for block, wait in waits.items() if wait <= span + INSTANT]
        for block, speed in speeds.items():
            if block not in reached:
                self.levels[block] += speed * span
            elif speed < 0 and (event or until_date <= span + INSTANT):
                self.levels[block] = -speed * INSTANT / 2  # not empty yet
            else:
                self.levels[block] = bounds[block]
        if until_date <= span + INSTANT:
            self.happen(self.rules.calendar_event(self.status.state, self.due.popleft()[1]))
        elif event:
            self.happen(event)
        elif reached:
            self.enter(self.status.state)
        else:
            return False
        return True

    def run_until(self, time):
        """Go on to `time`, events at that very instant included, and return the MEASURES and the TOTALS."""
        while self.advance(time):
            pass
        status, unfailed = self.status, not (self.failures or self.started_failed)
        means = (self.produced / time, self.downtime / time) if time else (status.capacity, not status.up)
        amounts = {"downtime": self.downtime, "busy": self.busy_time, "visit": self.visits, "fixed": time}
        total_cost = self.cost + sum(price(self.plant, f"{name}_cost") * amount for name, amount in amounts.items())
        at_time = status.up, status.planned, status.capacity
        return *at_time, unfailed, self.uptime, self.failures, *means, self.cost, total_cost


def simulate(doc, times, runs, seed):
    """For each time, `t` and the mean and standard error (`NAME`, `NAME_se`) of the MEASURES and the TOTALS."""
    rules, dice = Rules(Plant(doc)), random.Random(seed)
    ordered, names = sorted(set(times)), MEASURES + TOTALS
    due = [(float(date), step) for date, step in rules.plant.calendar.until(exact(ordered[-1]))]
    samples = np.empty((runs, len(ordered), len(names)))
    for run in range(runs):
        history = History(rules, due, dice)
        samples[run] = [history.run_until(time) for time in ordered]
    means, errors = samples.mean(axis=0), samples.std(axis=0, ddof=1) / math.sqrt(runs)
    rows = []
    for time in times:
        row, position = {"t": time}, ordered.index(time)
        for name, mean, error in zip(names, means[position], errors[position], strict=True):
            row |= {name: float(mean), f"{name}_se": float(error)}
        rows.append(row)
    return rows
