"""The kinds of number that a plant file holds: their dimension, their range and what they may read."""

from __future__ import annotations

import math
from typing import NamedTuple

from availsim.base import limits


class Number(NamedTuple):
    """A kind of numeric value: its power of time, its range, and what it may depend on."""

    noun: str
    example: str
    power: int = 0
    low: float = 0.0
    above_low: bool = False
    high: float = math.inf
    whole: bool = False
    shapes_chain: bool = False
    may_read: frozenset[str] = frozenset()

    @property
    def allowed(self) -> str:
        if self.low == -math.inf:
            return "a finite number"
        start = f"above {self.low:g}" if self.above_low else f"{self.low:g} or more"
        if self.high < math.inf:
            start = f"{start} and at most" if self.above_low else f"from {self.low:g} to"
            start += f" {self.high:,.0f}"
        return f"a whole number, {start}" if self.whole else start


_STATE = frozenset({"state", "plant"})
RATE = Number("a rate", "0.005 or 3/year", -1, may_read=_STATE | {"t", "age", "profile"})
CONSTANT_RATE = RATE._replace(may_read=_STATE | {"t", "profile"})
DURATION = Number("a duration", "8 h or 2.5 d", 1, above_low=True)
MEAN_TIME = DURATION._replace(may_read=RATE.may_read)
INSTANT = Number("a time", "0 or 30 d", 1)
PROBABILITY = Number("a probability", "0.95 or 95%", high=1)
POSITIVE = Number("a number", "2.5", above_low=True)
COUNT = Number("a count", "2", low=1, high=limits.UNITS, whole=True, shapes_chain=True)
COUNT_FROM_ZERO = COUNT._replace(low=0)
CAPACITY = Number("a capacity", "1 or 50%", above_low=True, shapes_chain=True)
LEVEL = CAPACITY._replace(above_low=False)
SHARE = LEVEL._replace(high=1)
MONEY = Number("an amount of money", "250", low=-math.inf)
MONEY_RATE = Number("an amount per time", "900 or 900/h", -1, low=-math.inf)
CONDITION = Number("a condition", "pump.up or tank.failed < 2", low=-math.inf, shapes_chain=True, may_read=_STATE)
UP_CONDITION = CONDITION._replace(may_read=frozenset({"state"}))
PLANT_CAPACITY = LEVEL._replace(may_read=frozenset({"state"}))
OF_STATE = Number(
    "an expression of the state", "pumps.failed >= 2", low=-math.inf, may_read=_STATE | {"profile", "operation"}
)


# Calendar times and the like decide what is solved, so the points of a sweep over one are solved apart.
PERIOD = DURATION._replace(example="30 d or 1 year", shapes_chain=True)
DATE = INSTANT._replace(shapes_chain=True)
STEADY_RATE = RATE._replace(may_read=frozenset({"profile"}))

_PROFILES = frozenset({"profile"})
DEMAND = LEVEL._replace(noun="a share of the design rate", example="80% or min(field, season)", may_read=_PROFILES)
OF_PROFILES = CONDITION._replace(example="wave < 2.5", may_read=_PROFILES)
PRICE = MONEY._replace(may_read=_PROFILES)
PRICE_RATE = MONEY_RATE._replace(may_read=_PROFILES)
