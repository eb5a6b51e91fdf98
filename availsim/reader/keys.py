"""Every key of a plant file, declared once. Validation, the JSON Schema and the manual's tables read this."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

from availsim.base import limits
from availsim.base.time_units import TIME_UNITS

FORMAT = 1


def keyword(text: str) -> str:
    """Keys and keywords ignore case, and `_`, `-` or space."""
    return re.sub(r"[\s_-]+", "", text).lower()


def identifier(name: str) -> str:
    """A name as expressions spell it: spaces and hyphens are `_`, and the micro sign is mu."""
    return re.sub(r"[\s-]", "_", unicodedata.normalize("NFC", name).replace("\u00b5", "\u03bc"))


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
RATE = Number("a rate", "0.005 or 3/year", -1, may_read=_STATE | {"t", "age"})
CONSTANT_RATE = RATE._replace(may_read=_STATE | {"t"})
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
OF_STATE = Number("an expression of the state", "pumps.failed >= 2", low=-math.inf, may_read=_STATE)


class Words(NamedTuple):
    choices: tuple[str, ...]


class Named(NamedTuple):
    """Names of the user's choice, each with a value."""

    of: Kind


class ListOf(NamedTuple):
    of: Kind


class Either(NamedTuple):
    kinds: tuple[Kind, ...]


# A string is "text", "flag", or the name of one of SECTIONS.
Kind = Number | Words | Named | ListOf | Either | str


class Key(NamedTuple):
    kind: Kind
    help: str
    default: str = ""
    required: bool = False


# Ways to say the same thing: a file gives one, and setting one replaces the others.
FAILURE_KEYS = ("failure_rate", "mttf", "mtbf", "time_to_failure")
REPAIR_KEYS = ("repair_rate", "mttr", "time_to_repair")
ALTERNATIVES = (
    FAILURE_KEYS,
    REPAIR_KEYS,
    ("rate", "every", "time"),
    ("scale", "mean"),
    ("needed", "needed_capacity"),
)

_TIME = Either((MEAN_TIME, "distribution"))
_PLAIN_TIME = Either((DURATION, "distribution"))
_BLOCK = Either(("text", "block"))
_WHILE_DOWN = Words(("pause", "repair", "continue"))
_FAILURE_AND_REPAIR = {
    "failure_rate": Key(RATE, "Failures per time unit."),
    "mttf": Key(MEAN_TIME, "Mean time to failure."),
    "mtbf": Key(MEAN_TIME, "The same as `mttf`."),
    "time_to_failure": Key(_TIME, "The life, as a mean or a distribution."),
    "repair_rate": Key(RATE, "Repairs per time unit; 0 means never repaired."),
    "mttr": Key(MEAN_TIME, "Mean time to repair."),
    "time_to_repair": Key(_TIME, "The repair time, as a mean or a distribution."),
}
_PRIORITY = Key(COUNT, "Urgency for a crew: 1 is the most urgent; ties go by order in the file.", "last")
_OWN_WHILE_DOWN = Key(_WHILE_DOWN, "What this subsystem does while the plant is down.", "the plant's")
_CREWS = Key(Either((COUNT, "text")), "How many repairs go on at once, or a shared crew's name.", "no waiting")
_UNIT = _FAILURE_AND_REPAIR | {
    "capacity": Key(CAPACITY, "Of one running unit; running units add up.", "1 / `needed`"),
    "standby_failure_rate": Key(CONSTANT_RATE, "Failure rate of a unit in warm standby."),
    "priority": _PRIORITY,
}
_MEAN = Key(DURATION, "The mean.", required=True)

SECTIONS: dict[str, dict[str, Key]] = {
    "plant": {
        "format": Key(COUNT, "Format version; a higher one is refused with advice to upgrade.", "1"),
        "name": Key("text", "The plant's name.", "the file's name"),
        "description": Key("text", "Free text."),
        "source": Key("text", "Where the model and its data come from."),
        "time_unit": Key(Words(tuple(TIME_UNITS)), "What bare numbers and all results are in.", "hour"),
        "parameters": Key(Named(MONEY), "Name → value. They may refer to each other, in any order."),
        "subsystems": Key(
            Named(Either(("units", "stages", "states"))), "Name → subsystem, in one of three forms.", "", True
        ),
        "while_down": Key(_WHILE_DOWN, "What subsystems do while the plant is down.", "pause"),
        "crews": Key(Named("crew"), "Name → a repair crew that subsystems share."),
        "structure": Key(_BLOCK, "How subsystems combine.", "all in series"),
        "up": Key(UP_CONDITION, "In place of `structure`: the plant is up while this holds."),
        "capacity": Key(PLANT_CAPACITY, "The plant's capacity while `up` holds.", "1"),
        "initial": Key(
            Named(Either((COUNT_FROM_ZERO, "text", ListOf("text")))),
            "Subsystem → number of failed units, list of failed units, stage number or state name.",
            "all as new",
        ),
        "measures": Key(Named(OF_STATE), "Name → expression of the state, whose mean is reported."),
        "economics": Key("economics", "Revenue and costs, for `profit`."),
        "scenarios": Key(
            Named(Either((Named("anything"), ListOf("text"), "text"))), "Name → overrides, written as for `--set`."
        ),
        "require": Key(Either((ListOf("text"), "text")), "Conditions that `check` enforces."),
        "allow": Key(Either((ListOf("text"), "text")), "Codes of warnings that this file accepts."),
    },
    "units": {
        "units": Key(
            Either((COUNT, Named("unit"))), "A count of identical units, or name → unit in order of preference.", "1"
        ),
        "running": Key(COUNT, "How many run at once; other working units stand by.", "all"),
        "needed": Key(COUNT, "Up while at least this many work. Required if more than one runs.", "1"),
        **_UNIT,
        "standby": Key(
            Words(("cold", "warm", "hot")),
            "`cold` can't fail, `hot` fails as a running unit does, `warm` at `standby_failure_rate`.",
            "`warm` with that rate, else `cold`",
        ),
        "start_failure": Key(PROBABILITY, "Chance that a standby unit fails when it is called.", "0"),
        "crews": _CREWS,
        "common_cause": Key(PROBABILITY, "β: the share of the failure rate that fails all units at once.", "0"),
        "maintenance": Key("maintenance", "Preventive maintenance."),
        "spares": Key("spares", "A stock of parts, one used by each failure.", "always at hand"),
        "rates_per": Key(
            Words(("unit", "subsystem")),
            "`subsystem`: the failure rate is the total however many run, and one unit is repaired at a time.",
            "unit",
        ),
        "while_down": _OWN_WHILE_DOWN,
    },
    "unit": _UNIT,
    "maintenance": {
        "rate": Key(RATE, "Each running unit is taken in at random, at this rate."),
        "every": Key(_PLAIN_TIME, "Each running unit is taken in at exactly this age."),
        "duration": Key(_PLAIN_TIME, "How long it takes, as a mean or a distribution.", required=True),
        "success": Key(PROBABILITY, "Chance that the unit ends as new; otherwise it is failed.", "1"),
        "capacity": Key(SHARE, "Share of its capacity that the unit delivers meanwhile.", "0"),
    },
    "spares": {
        "stock": Key(COUNT_FROM_ZERO, "Parts in stock at the start.", required=True),
        "lead_time": Key(_PLAIN_TIME, "Time for one order to arrive.", required=True),
    },
    "stages": {
        "stages": Key(ListOf("stage"), "The working levels, from best to worst.", required=True),
        "crews": _CREWS,
        "priority": _PRIORITY,
        "while_down": _OWN_WHILE_DOWN,
    },
    "stage": {"capacity": Key(CAPACITY, "Capacity at this level.", required=True), **_FAILURE_AND_REPAIR},
    "states": {
        "states": Key(Named(Either((LEVEL, "state"))), "Name → capacity. The first is the initial one.", "", True),
        "transitions": Key(ListOf("transition"), "The moves between the states.", required=True),
        "while_down": _OWN_WHILE_DOWN,
    },
    "state": {
        "capacity": Key(LEVEL, "Capacity in this state; 0 is down.", required=True),
        "busy": Key("flag", "Whether there is repair work in this state.", "true when down"),
    },
    "transition": {
        "from": Key("text", "The state that it leaves.", required=True),
        "to": Key(Either(("text", Named(PROBABILITY))), "A state, or state → probability.", required=True),
        "rate": Key(RATE, "Transitions per time unit."),
        "time": Key(_TIME, "Time until it happens, as a mean or a distribution."),
        "when": Key(CONDITION, "It can happen only while this holds.", "always"),
        "repair": Key("flag", "Whether it goes on under `while_down: repair`.", "false"),
    },
    "crew": {
        "size": Key(COUNT, "How many jobs it works on at once.", required=True),
        "discipline": Key(Words(("preemptive", "nonpreemptive", "fifo")), "The order of its line.", "", True),
    },
    "block": {
        "series": Key(ListOf(_BLOCK), "Blocks that must all be up; capacity is the least."),
        "parallel": Key(ListOf(_BLOCK), "Blocks whose capacities add up."),
        "needed": Key(COUNT, "A parallel block is up while this many of its blocks are.", "1"),
        "needed_capacity": Key(CAPACITY._replace(high=1), "Or: while their capacities reach this."),
    },
    "economics": {
        "revenue": Key(MONEY_RATE, "Earned per time unit at full capacity.", "0"),
        "downtime_cost": Key(MONEY_RATE, "Cost per time unit while down.", "0"),
        "busy_cost": Key(MONEY_RATE, "Cost per time unit while there is work.", "0"),
        "fixed_cost": Key(MONEY_RATE, "Cost per time unit, always.", "0"),
        "visit_cost": Key(MONEY, "Cost of each change from no work to work.", "0"),
    },
    "distribution": {
        "weibull": Key("weibull", "`{shape, scale}` or `{shape, mean}`."),
        "lognormal": Key("lognormal", "`{mean, sd}`, both of the time itself, not of its logarithm."),
        "gamma": Key("gamma", "`{shape, mean}`."),
        "erlang": Key("erlang", "`{stages, mean}`."),
        "uniform": Key("uniform", "`{low, high}`."),
        "exponential": Key("exponential", "`{mean}`."),
        "fixed": Key(DURATION, "Always exactly this long."),
    },
    "weibull": {
        "shape": Key(POSITIVE, "Above 1 for wear-out, below 1 for early failures.", required=True),
        "scale": Key(DURATION, "The characteristic life."),
        "mean": _MEAN._replace(required=False),
    },
    "lognormal": {"mean": _MEAN, "sd": Key(DURATION, "The standard deviation.", required=True)},
    "gamma": {"shape": Key(POSITIVE, "The shape.", required=True), "mean": _MEAN},
    "erlang": {
        "stages": Key(COUNT._replace(high=limits.ERLANG_STAGES), "Number of equal stages.", required=True),
        "mean": _MEAN,
    },
    "uniform": {"low": Key(INSTANT, "The shortest.", "", True), "high": Key(DURATION, "The longest.", "", True)},
    "exponential": {"mean": _MEAN},
}
SPELLINGS = {section: {keyword(name): name for name in keys} for section, keys in SECTIONS.items()}
