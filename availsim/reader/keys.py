"""Every key of a plant file, declared once. Validation, the JSON Schema and the manual's tables read this."""

from __future__ import annotations

from typing import NamedTuple

from availsim.base import limits
from availsim.base.names import keyword
from availsim.base.time_units import TIME_UNITS
from availsim.expressions.kinds import (
    CAPACITY,
    CONDITION,
    CONSTANT_RATE,
    COUNT,
    COUNT_FROM_ZERO,
    DATE,
    DEMAND,
    DURATION,
    INSTANT,
    LEVEL,
    MEAN_TIME,
    MONEY,
    MONEY_RATE,
    OF_PROFILES,
    OF_STATE,
    PERIOD,
    PLANT_CAPACITY,
    POSITIVE,
    PRICE,
    PRICE_RATE,
    PROBABILITY,
    RATE,
    SHARE,
    STEADY_RATE,
    UP_CONDITION,
    Number,
)

FORMAT = 1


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
BLOCK_FORMS = ("series", "parallel", "network", "tank")
ALTERNATIVES = (
    (*FAILURE_KEYS, "probability"),
    (*REPAIR_KEYS, "probability"),
    ("rate", "every", "time"),
    ("scale", "mean"),
    ("mean", "median"),
    ("sd", "error_factor"),
    ("needed", "needed_capacity"),
    ("first", "staggered"),
    ("values", "file"),
)


def rivals_of(key: str) -> tuple[str, ...]:
    """The keys that setting this one replaces."""
    groups = (*ALTERNATIVES, tuple(SECTIONS["distribution"]), ("structure", "up"), BLOCK_FORMS)
    return tuple(other for group in groups if key in group for other in group if other != key)


def number_kind(kind: Kind) -> Number | None:
    """The kind of number that may stand where `kind` does."""
    options = kind.kinds if isinstance(kind, Either) else (kind,)
    return next((option for option in options if isinstance(option, Number)), None)


_TIME = Either((MEAN_TIME, "distribution"))
_PLAIN_TIME = Either((DURATION, "distribution"))
_NAMES = Either((ListOf("text"), "text"))
_TEST = Either((PERIOD, "test"))
_BLOCK = Either(("text", "block"))
_WHILE_DOWN = Words(("pause", "repair", "continue", "flow"))
_RESTART = Either((DATE._replace(example="24 h"), ListOf("restart step")))
_PART = SHARE._replace(noun="a share", example="25%")
_FOUND = _PART._replace(above_low=True, example="60%")
_TEAM = (Named(COUNT), "text")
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
_CREWS = Key(
    Either((COUNT, *_TEAM)),
    "How many repairs go on at once; a shared crew's name; or crew → members that each repair needs.",
    "no waiting",
)
_OF_ANY_FORM = {
    "while_down": _OWN_WHILE_DOWN,
    "exclusive": Key("flag", "As a standby in several blocks, it serves only the first that calls it.", "false"),
    "capital_cost": Key(MONEY, "Paid at time 0 for each of its units. Only `npv` counts it.", "0"),
}
_MODES_OVERLAP = "Whether a unit in a hidden or degraded mode can fail in its other modes too."
_DESCRIPTION = Key("text", "Free text, such as a tag number.")
_SUBSYSTEMS = Named(Either(("units", "stages", "states")))
_TYPE = Key("text", "One of the plant's `types`, whose keys it inherits.")
_STANDBY_FAILURE = Key(CONSTANT_RATE, "Failure rate of a unit in warm standby.")
_COMMON_CAUSE = Key(PROBABILITY, "β: the share of the failure rate that fails all units at once.", "0")
# What a mode inherits, beside the repair and the common cause.
_AFTER_A_FAILURE = {
    "delay": Key(
        Either((INSTANT, "distribution")),
        "The wait from a known failure until its repair can start, as a mean or a distribution.",
        "none",
    ),
    "test": Key(
        Either((*_TEST.kinds, ListOf(_TEST))),
        "The failure stays hidden until this proof test, or one of a list of them.",
        "known at once",
    ),
    "repair_at": Key(_NAMES, "The repair waits for one of these shutdowns or, with `stop`, for any stop.", "at once"),
    "warning": Key(Either(("warning", Words(("none",)))), "Inspections that may see the failure coming.", "none"),
    "restoration": Key(
        SHARE._replace(noun="a share"), "Share of the age that a repair takes off; 0 is minimal repair.", "1"
    ),
    "failure_cost": Key(MONEY, "Cost of each failure.", "0"),
}
_UNIT = {
    "description": _DESCRIPTION,
    **_FAILURE_AND_REPAIR,
    "probability": Key(PROBABILITY, "In place of a failure and a repair: the chance of being failed from time 0 on."),
    "modes": Key(Named("mode"), "Name → failure mode, for several ways to fail. Also spelt `failure_modes`."),
    **_AFTER_A_FAILURE,
    "initial_age": Key(DATE, "The unit's age at time 0.", "0"),
    "capacity": Key(CAPACITY, "Share of the plant's demand that one running unit delivers.", "1 / `needed`"),
    "standby_failure_rate": _STANDBY_FAILURE,
    "priority": _PRIORITY,
}
_MEAN = Key(DURATION, "The mean.", required=True)

SECTIONS: dict[str, dict[str, Key]] = {
    "plant": {
        "format": Key(COUNT, "Format version; a higher one is refused with advice to upgrade.", "1"),
        "name": Key("text", "The plant's name.", "the file's name"),
        "description": Key("text", "Free text."),
        "source": Key("text", "Where the model and its data come from."),
        "kind": Key(Words(("safety",)), "`safety` for a safety function, which changes two defaults and the headline."),
        "time_unit": Key(Words(tuple(TIME_UNITS)), "The unit of results, and of numbers written without one.", "hour"),
        "parameters": Key(Named(MONEY), "Name → value. They may refer to each other, in any order."),
        "types": Key(_SUBSYSTEMS, "Name → keys that the subsystems of this `type` inherit."),
        "subsystems": Key(_SUBSYSTEMS, "Name → subsystem. `equipment` may stand in its place.", required=True),
        "equipment": Key(
            Either(("text", "equipment")), "A .csv, .tsv or .xlsx list whose rows are added to `subsystems`."
        ),
        "while_down": Key(_WHILE_DOWN, "What subsystems do while the plant is down.", "pause"),
        "modes_overlap": Key("flag", _MODES_OVERLAP, "false"),
        "crews": Key(Named("crew"), "Name → a repair crew that subsystems share."),
        "stores": Key(Named("store"), "Name → a stock of parts that subsystems share."),
        "shocks": Key(Named("shock"), "Name → a common cause that fails several subsystems at once."),
        "shutdowns": Key(Named("shutdown"), "Name → a planned stop by the calendar."),
        "blocks": Key(Named(_BLOCK), "Name → a block that `structure`, other blocks and expressions can name."),
        "structure": Key(_BLOCK, "How subsystems combine.", "all in series"),
        "up": Key(UP_CONDITION, "In place of `structure`: the plant is up while this holds."),
        "capacity": Key(PLANT_CAPACITY, "The plant's capacity while `up` holds.", "1"),
        "restart": Key(_RESTART, "How the plant comes back after a stop: a list of steps, or the length of a ramp."),
        "design_rate": Key("text", "What capacity 1 means, such as `500 t/h` or `120 MW`."),
        "profiles": Key(Named("profile"), "Name → a value that changes with the calendar."),
        "demand": Key(DEMAND, "What is asked of the plant, as a share of the design rate. It may read profiles.", "1"),
        "catch_up": Key("catch_up", "How lost output may be made up later.", "it is lost"),
        "life": Key(PERIOD._replace(example="25 years"), "Judge the plant over this time.", "the long run"),
        "initial": Key(
            Named(Either((COUNT_FROM_ZERO, "text", ListOf("text")))),
            "Subsystem → how it starts: a number or list of failed units, a stage number or a state name.",
            "all as new",
        ),
        "measures": Key(
            Named(OF_STATE),
            "Name → an expression whose mean is reported, such as `pumps.failed`, or a formula such as `mtbf / mdt`.",
        ),
        "economics": Key("economics", "Revenue and costs, for `profit`."),
        "scenarios": Key(
            Named(Either((Named("anything"), ListOf("text"), "text"))), "Name → changes to the plant, as for `--set`."
        ),
        "uncertain": Key(Named("distribution"), "Input, such as `pump.mttf` → distribution of its true value."),
        "require": Key(Either((ListOf("text"), "text")), "Conditions that `check` enforces."),
        "allow": Key(Either((ListOf("text"), "text")), "Codes of warnings that this file accepts."),
    },
    "equipment": {
        "file": Key("text", "The list's path, from the plant file's folder.", required=True),
        "sheet": Key("text", "The workbook's sheet.", "the one that holds a list"),
        "columns": Key(Named("text"), "`name`, `mode` or a key → the heading of its column.", "by their headings"),
    },
    "units": {
        "type": _TYPE,
        "configuration": Key("text", "Shorthand for `units`, `running`, `needed` and `capacity`: `3x50%` or `2oo3`."),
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
        "standby_test": Key(
            _TEST, "A failure on standby stays hidden until this test, or until the unit is called.", "known at once"
        ),
        "crews": _CREWS,
        "common_cause": _COMMON_CAUSE,
        "maintenance": Key("maintenance", "Preventive maintenance."),
        "spares": Key(
            Either(("text", "spares")),
            "Its own stock of parts, or the name of one of `stores`. Each failure uses one.",
            "always at hand",
        ),
        "modes_overlap": Key("flag", _MODES_OVERLAP, "the plant's"),
        "rotate": Key(PERIOD, "This often, a standby unit relieves a running one.", "never"),
        "switch_time": Key(
            Either((INSTANT, "distribution")),
            "How long a standby unit that is called delivers nothing, as a mean or a distribution.",
            "0",
        ),
        "rates_per": Key(
            Words(("unit", "subsystem")),
            "`subsystem`: the failure rate is the total however many run, and one unit is repaired at a time.",
            "unit",
        ),
        **_OF_ANY_FORM,
    },
    "unit": _UNIT,
    "mode": {
        "description": _DESCRIPTION,
        **_FAILURE_AND_REPAIR,
        "standby_failure_rate": _STANDBY_FAILURE,
        "common_cause": _COMMON_CAUSE,
        **_AFTER_A_FAILURE,
        "capacity": Key(SHARE, "Share of its capacity that the unit still delivers until it is repaired.", "0"),
        "uses_spare": Key("flag", "Whether the repair takes a part from `spares`.", "true"),
        "spares": Key("text", "The one of `stores` that its part comes from.", "the subsystem's"),
        "crews": Key(Either(_TEAM), "A shared crew's name, or crew → members that it needs.", "the subsystem's"),
        "safe": Key("flag", "The unit counts as working, and votes for a trip.", "false"),
    },
    "warning": {
        "time": Key(PERIOD, "The failure shows for this much running time before it comes.", required=True),
        "inspect": Key(PERIOD, "Time between two inspections.", required=True),
        "finds": Key(_FOUND, "Chance that an inspection sees what shows.", "100%"),
        "duration": Key(_PLAIN_TIME, "How long the unit is then out, as a mean or a distribution.", required=True),
        "cost": Key(MONEY, "Cost of putting it right.", "0"),
    },
    "test": {
        "every": Key(PERIOD, "Time between two tests.", required=True),
        "first": Key(DATE, "Time of the first test.", "`every`"),
        "staggered": Key("flag", "In place of `first`: unit k of n is first tested at k/n of `every`.", "false"),
        "finds": Key(_FOUND, "The share of the failures that it finds.", "100%"),
        "duration": Key(DATE._replace(example="4 h"), "How long it takes the unit out of service.", "0"),
    },
    "shock": {
        "rate": Key(STEADY_RATE, "Shocks per time unit.", required=True),
        "fails": Key(_NAMES, "The subsystems that it fails, in their first mode or as in `pump.seal`.", required=True),
    },
    "shutdown": {
        "every": Key(PERIOD, "Time from the start of one to the start of the next.", "it happens once"),
        "first": Key(DATE, "When the first begins.", "`every`"),
        "duration": Key(PERIOD._replace(example="8 h or 21 d"), "How long each lasts.", required=True),
        "subsystems": Key(_NAMES, "The subsystems or named blocks that it stops.", "all"),
        "renews": Key(
            Either(("flag", *_NAMES.kinds)), "Subsystems that it leaves as new; `true` for all it stops.", "none"
        ),
        "cost": Key(MONEY, "Cost of each shutdown.", "0"),
    },
    "maintenance": {
        "rate": Key(RATE, "Each running unit is maintained at random times, at this rate."),
        "every": Key(_PLAIN_TIME, "Each running unit is maintained after this much running time."),
        "duration": Key(_PLAIN_TIME, "How long it takes, as a mean or a distribution.", required=True),
        "success": Key(PROBABILITY, "Chance that it succeeds; otherwise the unit is failed.", "1"),
        "capacity": Key(SHARE, "Share of its capacity that the unit delivers meanwhile.", "0"),
        "restoration": Key(SHARE._replace(noun="a share"), "Share of the age that it takes off, in every mode.", "1"),
        "cost": Key(MONEY, "Cost of each maintenance.", "0"),
        "early": Key(_PART, "When the plant goes down, a unit within this share of `every` is maintained.", "0"),
    },
    "spares": {
        "stock": Key(COUNT_FROM_ZERO, "Parts in stock at the start.", required=True),
        "lead_time": Key(_PLAIN_TIME, "Time for one order to arrive.", required=True),
    },
    "store": {
        "stock": Key(COUNT_FROM_ZERO, "Parts in stock at the start.", required=True),
        "lead_time": Key(_PLAIN_TIME, "Time for one order to arrive.", required=True),
        "reorder_at": Key(
            COUNT._replace(low=-1), "Order when on hand + on order − waiting falls to this.", "`stock` − 1"
        ),
        "order_quantity": Key(COUNT, "Parts in each order.", "1"),
        "part_cost": Key(MONEY, "Cost of each part that is used.", "0"),
        "holding_cost": Key(MONEY_RATE, "Cost per time unit of each part on hand.", "0"),
    },
    "stages": {
        "type": _TYPE,
        "description": _DESCRIPTION,
        "stages": Key(ListOf("stage"), "The working levels, from best to worst.", required=True),
        "crews": _CREWS,
        "priority": _PRIORITY,
        **_OF_ANY_FORM,
    },
    "stage": {"capacity": Key(CAPACITY, "Capacity at this level.", required=True), **_FAILURE_AND_REPAIR},
    "states": {
        "type": _TYPE,
        "description": _DESCRIPTION,
        "states": Key(Named(Either((LEVEL, "state"))), "Name → capacity. The first is the initial one.", "", True),
        "transitions": Key(ListOf("transition"), "The moves between the states.", required=True),
        **_OF_ANY_FORM,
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
        "clock": Key(
            "text",
            "A name. Transitions that share it are one activity, whose time goes on from state to state.",
            "its own",
        ),
    },
    "crew": {
        "size": Key(COUNT, "How many members it has. A job needs one, unless it says otherwise.", required=True),
        "discipline": Key(Words(("preemptive", "nonpreemptive", "fifo")), "The order of its queue.", "", True),
        "hours": Key(_NAMES, "When it works, such as `Mon-Fri 08:00-16:00`, or a list of such shifts.", "always"),
        "when": Key(OF_PROFILES, "It works only while this condition on profiles holds.", "always"),
        "mobilisation": Key(
            _PLAIN_TIME, "It is away, and arrives this long after it is called: a mean or a distribution.", "on site"
        ),
        "call_at": Key(COUNT, "It is called when this many jobs are ready.", "1"),
        "stays": Key(DATE._replace(example="2 d"), "It leaves when it has had no job for this long.", "0"),
        "call_out_cost": Key(MONEY, "Cost of each call.", "0"),
        "cost": Key(MONEY_RATE, "Cost per time unit on site.", "0"),
    },
    "block": {
        "series": Key(ListOf(_BLOCK), "Blocks that must all be up; capacity is the least."),
        "parallel": Key(ListOf(_BLOCK), "Blocks whose capacities add up."),
        "network": Key(_NAMES, "Routes such as `in -> a -> b -> out`; capacity is the greatest flow through them."),
        "needed": Key(COUNT, "A parallel block is up while this many of its members are.", "1"),
        "needed_capacity": Key(CAPACITY._replace(high=1), "Or it is up while their total capacity is at least this."),
        "running": Key(COUNT, "How many members of a parallel block run at once; the others stand by.", "all"),
        "rotate": Key(PERIOD, "With `running`: this often, the members take turns.", "never"),
        "exclusive": _OF_ANY_FORM["exclusive"],
        "restart": Key(_RESTART, "How it comes back after a stop: a list of steps, or the length of a ramp."),
        "buffer": Key("buffer", "A reserve that bridges the outages of this block."),
        "tank": Key("tank", "In place of all the above: this member of a series is a tank."),
    },
    "restart step": {
        "lasts": Key(PERIOD._replace(example="2 h"), "How long the step lasts.", required=True),
        "capacity": Key(SHARE, "Share of its capacity that the block gives meanwhile.", required=True),
    },
    "tank": {
        "holds": Key(DATE._replace(example="12 h or 4000 t"), "Its size: a time at capacity 1, or a volume.", "", True),
        "starts": Key(_PART, "How full it is at time 0.", "100%"),
        "max_in": Key(LEVEL, "The fastest that it fills, as a capacity.", "no limit"),
        "max_out": Key(LEVEL, "The fastest that it drains, as a capacity.", "no limit"),
    },
    "profile": {
        "step": Key(Either((PERIOD, ListOf(PERIOD))), "How long each value holds: one length, or a list.", "", True),
        "values": Key(ListOf(LEVEL), "The values, in order from time 0."),
        "file": Key("text", "In place of `values`: a .csv, .tsv or .xlsx file, from the plant file's folder."),
        "column": Key("text", "The heading of the file's column.", "its only one"),
        "sheet": Key("text", "The workbook's sheet.", "the one that has the column"),
        "repeats": Key("flag", "Whether it begins again at its end. If not, the last value holds for ever.", "false"),
    },
    "catch_up": {
        "period": Key(PERIOD, "What is still owed at each multiple of this is lost.", required=True),
        "up_to": Key(
            CAPACITY._replace(noun="a share", example="110%", low=1, above_low=False),
            "While output is owed, the plant is asked for this many times the demand.",
            required=True,
        ),
    },
    "buffer": {
        "lasts": Key(DATE, "How long it supplies the full flow while the block is down.", required=True),
        "refills_in": Key(
            Either((DATE, Words(("never",)))),
            "Time from empty to full while the block works: 0 for at once, or `never`.",
            required=True,
        ),
    },
    "economics": {
        "revenue": Key(PRICE_RATE, "Earned per time unit while capacity 1 is delivered.", "0"),
        "downtime_cost": Key(PRICE_RATE, "Cost per time unit while down.", "0"),
        "busy_cost": Key(PRICE_RATE, "Cost per time unit while there is repair or maintenance work.", "0"),
        "fixed_cost": Key(PRICE_RATE, "Cost per time unit, always.", "0"),
        "visit_cost": Key(PRICE, "Cost of each call-out, when work arises and there was none.", "0"),
        "capital_cost": Key(MONEY, "Paid at time 0. Only `npv` counts it.", "0"),
        "discount_rate": Key(
            _PART._replace(noun="a share for each year", example="8%"),
            "For `npv`: a cash flow at the time t counts (1 + rate)^(−t / 1 year).",
            "0",
        ),
    },
    "distribution": {
        "weibull": Key(
            "weibull", "`{shape, scale}` or `{shape, mean}`. `beta` and `eta` also name the shape and the scale."
        ),
        "lognormal": Key(
            "lognormal", "`{mean, sd}`, both of the time itself and not of its logarithm; or `{median, error_factor}`."
        ),
        "gamma": Key("gamma", "`{shape, mean}`."),
        "erlang": Key("erlang", "`{stages, mean}`."),
        "uniform": Key("uniform", "`{low, high}`."),
        "triangular": Key("triangular", "`{low, mode, high}`, where `mode` is the likeliest time."),
        "exponential": Key("exponential", "`{mean}`."),
        "fixed": Key(DURATION, "Always exactly this long."),
        "mixture": Key(ListOf("part"), "A list of distributions, each with the `share` of times that follow it."),
        "empirical": Key(ListOf(DURATION), "A list of times, of which each is as likely as any other."),
    },
    "weibull": {
        "shape": Key(POSITIVE, "Above 1 for wear-out, below 1 for early failures.", required=True),
        "scale": Key(DURATION, "The characteristic life."),
        "mean": _MEAN._replace(required=False),
    },
    "lognormal": {
        "mean": _MEAN._replace(required=False),
        "sd": Key(DURATION, "The standard deviation."),
        "median": Key(DURATION, "In place of `mean`: the median."),
        "error_factor": Key(
            POSITIVE._replace(low=1, example="3"), "In place of `sd`: the 95th percentile over the median."
        ),
    },
    "gamma": {"shape": Key(POSITIVE, "The shape.", required=True), "mean": _MEAN},
    "erlang": {
        "stages": Key(COUNT._replace(high=limits.ERLANG_STAGES), "Number of equal stages.", required=True),
        "mean": _MEAN,
    },
    "uniform": {"low": Key(INSTANT, "The shortest.", "", True), "high": Key(DURATION, "The longest.", "", True)},
    "triangular": {
        "low": Key(INSTANT, "The shortest.", required=True),
        "mode": Key(INSTANT, "The likeliest.", required=True),
        "high": Key(DURATION, "The longest.", required=True),
    },
    "exponential": {"mean": _MEAN},
}
SECTIONS["part"] = {
    "share": Key(SHARE._replace(noun="a share"), "The chance of this part. The shares sum to 1.", required=True),
    **SECTIONS["distribution"],
}
# Second names for keys, in the sections that have those keys.
ALIASES = {
    "units": {"failure_modes": "modes"},
    "unit": {"failure_modes": "modes"},
    "crew": {"mobilization": "mobilisation"},
    "weibull": {"beta": "shape", "eta": "scale"},
}
SPELLINGS = {
    section: {keyword(word): name for word, name in ({name: name for name in keys} | ALIASES.get(section, {})).items()}
    for section, keys in SECTIONS.items()
}
