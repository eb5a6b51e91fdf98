"""Clocks, and how long it is until the event that one leads to."""

import math
from typing import NamedTuple

from tests.reference.draws import draw, time_to_gather
from tests.reference.values import Distribution

INSTANT = 1e-9  # times closer than this are the same, whatever rounding did to the clocks
LONGEST_LIFE = 4096


class Clock:
    __slots__ = ("age", "due", "started_at")

    def __init__(self, age=0.0):
        self.age = self.started_at = age
        self.due = None  # the age at which its event comes, once that is settled


class Pending(NamedTuple):
    """An event whose clock runs. Without a law, the clock only runs."""

    clock: Clock
    law: object = None
    action: object = None
    arguments: tuple = ()
    share: float = 1.0  # the part of the law's rate that this event has


def settle(dice, clock, law, share, names):
    """The age at which the event comes. It is drawn from the clock's start, since the event may be overdue."""
    if clock.due is None:
        start = clock.started_at
        if isinstance(law, Distribution):
            clock.due = draw(dice, law, start)
        elif law.is_constant:
            rate = share * law.at(names)
            clock.due = start + dice.expovariate(rate) if rate else math.inf
        else:
            amount = dice.expovariate(share)
            clock.due = start + time_to_gather(lambda age: law.at(names | {"age": start + age}), amount, LONGEST_LIFE)
    return clock.due


def wait_for(history, pending, limit):
    """The time until the event if nothing else happens. Beyond `limit` it may be given as infinite.

    A rate has no memory beyond its clock's age, so it is drawn afresh after every event.
    """
    clock, law, _, _, share = pending
    if law is None:
        return math.inf
    if clock.due is not None or isinstance(law, Distribution):
        return max(0.0, settle(history.dice, clock, law, share, None) - clock.age)
    names = history.view.names if isinstance(law.value, str) else None
    if law.is_constant:
        rate = share * law.at(names)
        return history.dice.expovariate(rate) if rate else math.inf
    names = dict(names)

    def hazard(later):
        names.update(age=clock.age + later, t=history.now + later)
        return law.at(names)

    return time_to_gather(hazard, history.dice.expovariate(share), limit) if limit > 0 else math.inf
