"""What falls due when: proof tests, shutdowns and working hours. Times are exact fractions."""

import math
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from tests.reference.values import listed

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
HOURS_IN = {"minute": Fraction(1, 60), "hour": 1, "day": 24, "week": 168, "year": 8760}
WEEK = 168 * 60  # minutes


def exact(time):
    return Fraction(time).limit_denominator(10**6)


class Dates(NamedTuple):
    first: Fraction
    every: Fraction | None  # None if it happens once

    def until(self, end):
        date = self.first
        while date <= end:
            yield date
            if self.every is None:
                return
            date += self.every


class ProofTest(NamedTuple):
    dates: Dates
    finds: float
    duration: Fraction


class Step(NamedTuple):
    """`what` is a shutdown's name, a crew's name, or for a test (subsystem, unit, mode or "standby")."""

    kind: str  # "end", "test", "start", "clock on" or "clock off"
    what: object


class Shutdown(NamedTuple):
    stops: set
    renews: set
    cost: float


def read_test(written, k_of_n, number):
    if written is None:
        return None
    if not isinstance(written, dict):
        written = {"every": written}
    every = exact(number(written["every"]))
    if written.get("staggered"):
        return Dates(every * Fraction(*k_of_n), every)
    return Dates(exact(number(written.get("first", written["every"]))), every)


def read_tests(written, k_of_n, number):
    tests = [test if isinstance(test, dict) else {"every": test} for test in listed(written)]
    return [
        ProofTest(read_test(test, k_of_n, number), number(test.get("finds", 1)), exact(number(test.get("duration", 0))))
        for test in tests
    ]


def working_minutes(shifts):
    """The minutes of the week, from Monday 00:00, in which a crew works."""
    minutes = set()
    for shift in listed(shifts):
        days, _, hours = shift.rpartition(" ")
        start, end = (int(clock[:-3]) * 60 + int(clock[-2:]) for clock in hours.split("-"))
        if end <= start:
            end += 24 * 60
        span = (days or "Mon-Sun").split("-")
        first, last = DAYS.index(span[0]), DAYS.index(span[-1])
        for day in range(first, first + (last - first) % 7 + 1):
            minutes |= {(day * 24 * 60 + minute) % WEEK for minute in range(start, end)}
    return minutes


class Calendar:
    """`steps` holds (dates, step), in the order in which steps at one instant are taken."""

    def __init__(self, plant):
        self.shutdowns, self.resting_at_first = {}, set()
        starts, ends = [], []
        for name, written in plant.doc.get("shutdowns", {}).items():
            stops = plant.blocks.subsystems_in(written.get("subsystems", plant.names))
            renews = written.get("renews") or []
            renewed = stops if renews is True else plant.blocks.subsystems_in(renews)
            self.shutdowns[name] = Shutdown(stops, renewed, plant.number(written.get("cost", 0)))
            every = exact(plant.number(written["every"])) if "every" in written else None
            first = exact(plant.number(written["first"])) if "first" in written else every
            starts.append((Dates(first, every), Step("start", name)))
            ends.append((Dates(first + exact(plant.number(written["duration"])), every), Step("end", name)))
        self.steps = [*ends, *self._tests(plant), *starts, *self._hours(plant)]

    def _tests(self, plant):
        for index, subsystem in enumerate(plant.subsystems):
            units = list(enumerate(getattr(subsystem, "units", [])))
            for hidden_by, (number, unit) in product(("standby_test", "test"), units):
                tests = {"standby": unit.standby_test} | dict(enumerate(mode.test for mode in unit.modes))
                for target, dates in tests.items():
                    if dates and (unit.standby_test or hidden_by == "test"):
                        yield dates, Step("test", (index, number, target, hidden_by))

    def _hours(self, plant):
        minute_long = Fraction(1, 60 * HOURS_IN[plant.doc.get("time_unit", "hour")])
        for name, crew in plant.doc.get("crews", {}).items():
            if "hours" not in crew:
                continue
            working = working_minutes(crew["hours"])
            if 0 not in working:
                self.resting_at_first.add(name)
            for minute in range(1, WEEK + 1):
                works = minute % WEEK in working
                if works != (minute - 1 in working):
                    dates = Dates(minute * minute_long, WEEK * minute_long)
                    yield dates, Step("clock on" if works else "clock off", name)

    def until(self, end):
        """Each (date, step) in [0, end], in order."""
        due = [(date, step) for dates, step in self.steps for date in dates.until(end)]
        return sorted(due, key=lambda dated: dated[0])

    def cycle(self):
        """A time after which the calendar only repeats itself, and its period."""
        periods = [dates.every for dates, _ in self.steps if dates.every] or [Fraction(1)]
        numerator = math.lcm(*(period.numerator for period in periods))
        denominator = math.gcd(*(period.denominator for period in periods))
        return max(dates.first for dates, _ in self.steps), Fraction(numerator, denominator)
