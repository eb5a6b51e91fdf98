"""Walk through a plant's states, and move chances along them through time and the calendar."""

import math
from collections import defaultdict
from functools import cache

import numpy as np
from scipy import sparse

from tests.reference import markov
from tests.reference.chances import initial_states
from tests.reference.events import aftermath, calendar_event, events
from tests.reference.plant import Plant
from tests.reference.status import Status


def explore(plant, limit=math.inf):
    """The status of each state, and the moves; or None above `limit` states.

    The moves are lists of (from, to, rate, cost) under the key None, and of (from, to, chance, cost) under each step
    of the calendar. The rate of an event that ages is NaN. Any step is taken in any state, so some are never reached.
    """
    states = list(initial_states(plant))
    numbers = {state: number for number, state in enumerate(states)}
    statuses, moves = [], defaultdict(list)
    steps = dict.fromkeys(step for _, step in plant.calendar.steps)

    def add(key, source, event, weight):
        for chance, halfway in event.outcomes:
            if weight == 0 or chance <= 0:
                continue
            for further, after, cost in aftermath(plant, statuses[source], halfway):
                if after not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
                if key or numbers[after] != source:
                    moves[key].append((source, numbers[after], weight * chance * further, event.cost + cost))

    for source, state in enumerate(states):
        if len(states) > limit:
            return None
        status = Status(plant, state)
        statuses.append(status)
        for event in events(plant, status):
            rate = event.share * event.law.at(status.names) if event.law.is_constant else math.nan
            if rate < 0:
                raise ValueError(f"a negative rate: {event.law}")
            add(None, source, event, rate)
        for step in steps:
            add(step, source, calendar_event(plant, status, step), 1)
    return statuses, moves


def size(doc, limit):
    """The number of states, each unit an individual and every buffer full, or None if above `limit`."""
    explored = explore(Plant(doc), limit)
    return len(explored[0]) if explored else None


class Chain:
    """With `until_failure`, it stays in the first failed state that it comes to.

    `gains` has, for the rates (key None) and each step, three rows over the states: plant failures, visits and the
    cost of events, per time unit or per step.
    """

    def __init__(self, plant, explored, until_failure=False):
        if plant.blocks.buffered:
            raise ValueError("this plant has a buffer: simulate it")
        self.plant, (self.statuses, moves) = plant, explored
        self.failed = np.array([status.failed for status in self.statuses])
        self.busy = np.array([status.busy for status in self.statuses])
        starts, count = initial_states(plant), len(self.statuses)
        self.start = np.array([starts.get(status.state, 0.0) for status in self.statuses], float)
        self.steps, self.gains = {}, {}
        for key in {None, *moves}:
            matrix, gains = np.zeros((count, count)), np.zeros((3, count))
            for source, target, weight, cost in moves.get(key, []):
                if math.isnan(weight):
                    raise ValueError("this plant ages: simulate it")
                matrix[source, source if until_failure and self.failed[source] else target] += weight
                fails, visits = self.failed[target] > self.failed[source], self.busy[target] > self.busy[source]
                gains[:, source] += weight * np.array([fails, visits, cost])
            self.gains[key] = gains
            if key:
                self.steps[key] = sparse.csr_array(matrix.T)
            else:
                np.fill_diagonal(matrix, 0)
                self.rates = matrix
        self.over = cache(lambda span: markov.at_time(self.rates, span, np.eye(count)))

    def walk(self, chances, start, end):
        """Take `chances` from just after `start` to just after `end`; `start` None is before the steps at time 0.

        Returns the chances, the time spent in each state, and the three gains. `chances` may have many columns.
        """
        due = [(date, step) for date, step in self.plant.calendar.until(end) if start is None or date > start]
        now, spent, gained = start or 0, np.zeros_like(chances), 0
        for date, step in [*due, (end, None)]:
            if date > now and chances.ndim == 1 and len(due) < 50:
                chances, meanwhile = markov.at_time(self.rates, float(date - now), chances)
                spent += meanwhile
            elif date > now:
                final, meanwhile = self.over(float(date - now))
                chances, spent = final @ chances, spent + meanwhile @ chances
            now = date
            if step:
                chances, gained = self.steps[step] @ chances, gained + self.gains[step] @ chances
        return chances, spent, gained + self.gains[None] @ spent

    def long_run(self):
        """The share of time in each state, the three gains per time unit, and whether it may stay failed for good."""
        if not self.steps:
            chances = markov.long_run(markov.entered_by(self.start, self.rates))[1:]
            classes = markov.closed_classes(self.rates)
            return chances, self.gains[None] @ chances, any(self.failed[members].all() for members in classes)
        start, period = self.plant.calendar.cycle()
        entry, _, _ = self.walk(self.start, None, start)
        final, spent, gained = self.walk(np.eye(len(entry)), start, start + period)
        # Periods that follow each other are in each state as often as a chain with their chances as rates.
        from_period_to_period = markov.entered_by(entry, final.T)
        chances = markov.long_run(from_period_to_period)[1:]
        classes = [members - 1 for members in markov.closed_classes(from_period_to_period)]
        unfailed = ~self.failed @ spent
        for_good = any(chances[members].any() and not unfailed[members].any() for members in classes)
        return spent @ chances / float(period), gained @ chances / float(period), for_good

    def mean_time_to_failure(self):
        """Of a chain made with `until_failure`. None if the plant may never fail."""
        if not self.steps and self.start[0] == 1:
            return markov.mean_time_to(self.rates, self.failed)
        if not self.steps:
            mean = markov.mean_time_to(markov.entered_by(self.start * 1e30, self.rates), np.append(False, self.failed))
            return mean and mean * (mean > 2e-30)
        start, period = self.plant.calendar.cycle()
        entry, at_first, _ = self.walk(self.start, None, start)
        final, spent, _ = self.walk(np.eye(len(entry)), start, start + period)
        # A state is held for the time that a period from it lasts without a failure.
        lasts = np.where(self.failed, 1, ~self.failed @ spent)
        scale = 1e30  # so that the time in the state in front is nothing
        rates = markov.entered_by(entry * scale, final.T / lasts[:, None])
        later = markov.mean_time_to(rates, np.append(False, self.failed))
        return None if later is None else float(~self.failed @ at_first) + (later if later > 2 / scale else 0)
