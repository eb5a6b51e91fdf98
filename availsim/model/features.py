"""What a plant uses, so that no method is offered a plant with something that it has no rule for.

A feature is a field of the model that does not hold its default, such as "Mode.delay". They are found by walking
over the plant, not from a list. So a field that is added to the model is at once a feature that no method supports,
and the plants that use it are refused until some method names it.
"""

from __future__ import annotations

from availsim.model.blocks import Block, members
from availsim.model.plant import Plant
from availsim.model.records import fields_in_use

Features = frozenset[str]


def _fields(**records: str) -> Features:
    return frozenset(f"{record}.{name}" for record, names in records.items() for name in names.split())


# Units, stages and written states in nested blocks or under an `up` condition, with any rates and distributions.
BASIC = _fields(
    Plant="name time_unit subsystems structure crews place description source measures economics requirements "
    "parameters",
    Subsystem="name place form while_down crews initial description",
    Units="units running needed start_failure maintenance spares rates_per_subsystem",
    Unit="name number modes capacity standby priority",
    Mode="failure repair standby_failure common_cause",
    Maintenance="start scheduled duration success capacity",
    Spares="stock lead_time",
    Stages="stages priority",
    Stage="capacity failure repair",
    States="states transitions",
    State="name capacity busy place",
    Transition="source targets timing when repair",
    Distribution="family parameters place",
    Crew="name size discipline",
    Block="parallel blocks needed needed_capacity",
    Condition="up capacity",
)
MODES = _fields(Mode="name delay capacity uses_spare")
IMPERFECT_REPAIR = _fields(Mode="restoration", Maintenance="restoration")
INITIAL_AGE = _fields(Unit="initial_age")
EVENT_COSTS = _fields(Mode="failure_cost", Maintenance="cost")
SHOCKS = _fields(Plant="shocks", Shock="name rate fails strikes_while_down")
TESTS = _fields(Mode="test", Units="standby_test", ProofTest="every first staggered place")
SHUTDOWNS = _fields(Plant="shutdowns", Shutdown="name first every duration subsystems renews cost place")
WORKING_HOURS = _fields(Crew="hours", WorkingHours="week shifts text")
CALENDAR = TESTS | SHUTDOWNS | WORKING_HOURS
NAMED_BLOCKS = _fields(Plant="blocks", NamedBlock="name block")
# No field shows that a subsystem stands in several places, so `features_of` looks for that.
REPEATED = _fields(Block="repeated")
NETWORKS = _fields(Network="blocks links")
STANDBY_TRAINS = _fields(Block="running")
BUFFERS = _fields(Buffer="blocks lasts refills_in")

_WORDS = {
    "failure modes and delays": MODES,
    "imperfect repair": IMPERFECT_REPAIR,
    "an initial age": INITIAL_AGE,
    "the costs of events": EVENT_COSTS,
    "shocks": SHOCKS,
    "proof tests": TESTS,
    "shutdowns": SHUTDOWNS,
    "working hours": WORKING_HOURS,
    "named blocks": NAMED_BLOCKS,
    "a subsystem in several places": REPEATED,
    "networks": NETWORKS,
    "standby trains": STANDBY_TRAINS,
    "buffers": BUFFERS,
}


def features_of(plant: Plant) -> Features:
    features = {f"{kind.__name__}.{name}" for kind, name in set(fields_in_use(plant))}
    if isinstance(plant.structure, Block):
        names = list(members(plant.structure))
        if len(set(names)) < len(names):
            features |= REPEATED
    return frozenset(features)


def in_words(features: Features) -> str:
    """Such as "buffers and shocks"."""
    known = [words for words, group in _WORDS.items() if group & features]
    *others, last = known + sorted(features.difference(*_WORDS.values()))
    return f"{', '.join(others)} and {last}" if others else last
