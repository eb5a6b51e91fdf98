"""What a plant uses, and the one table of who has a rule for it.

A feature is a field of the model that does not hold its default, such as "Mode.delay", or a word that the file chose,
such as "Unit.standby: hot". They are found by walking over the plant, not from a list. So a new field or a new word is
at once a feature that nobody has a rule for, and the plants that use it are refused until the table says otherwise.
"""

from __future__ import annotations

from enum import Flag, auto
from typing import NamedTuple

from availsim.expressions.steps import Steps
from availsim.model.blocks import Block, members
from availsim.model.plant import Plant, once_a_plant
from availsim.model.records import fields_in_use

Features = frozenset[str]


class Rules(Flag):
    """Who has a rule for a feature. Each is apart from the others: a rule in the compiler opens only the full chain."""

    SIMULATOR = auto()
    FULL_CHAIN = auto()
    # `structure.couplings` knows what it ties together, so the plant can be split into parts.
    PARTS = auto()
    # Parts with no dates can be joined by products of their long runs, and by their operating time.
    PRODUCTS = auto()
    TRUNCATION = auto()
    RENEWAL = auto()
    # It doesn't change whether a failure can follow another, so states can be counted without being found.
    COUNTING = auto()
    # A subsystem's failure does nothing through it to the others, so a gain can be read off the same histories.
    GAINS = auto()
    # The method for voted groups has its rule, or declines the plant by looking at it.
    VOTING = auto()


class Group(NamedTuple):
    words: str
    features: Features
    rules: Rules


def _group(words: str, rules: Rules, *choices: str, **records: str) -> Group:
    """Each of the `choices` is a field followed by its words."""
    fields = {f"{record}.{name}" for record, names in records.items() for name in names.split()}
    chosen = {f"{field}: {word}" for field, *its_words in map(str.split, choices) for word in its_words}
    return Group(words, frozenset(fields | chosen), rules)


_VOTED = Rules.SIMULATOR | Rules.PARTS | Rules.VOTING
_DATED = _VOTED | Rules.FULL_CHAIN
_CHAINS = _DATED | Rules.PRODUCTS | Rules.TRUNCATION
_SEPARATE = _CHAINS | Rules.COUNTING | Rules.GAINS
_ALL = _SEPARATE | Rules.RENEWAL

BASIC = _group(
    "units, stages and written states in nested blocks",
    _ALL,
    "Subsystem.while_down pause repair continue",
    "Units.rates_per subsystem",
    "Unit.standby cold warm hot",
    "Crew.discipline preemptive nonpreemptive fifo",
    "Distribution.family weibull lognormal gamma erlang uniform triangular fixed mixture empirical",
    Plant="name time_unit subsystems structure crews place description source measures economics requirements "
    "parameters formulas",
    Subsystem="name place form while_down crews initial description",
    Units="units running needed start_failure maintenance spares rates_per",
    Unit="name number modes capacity standby priority",
    Mode="failure repair standby_failure common_cause",
    Maintenance="start scheduled duration success capacity",
    Spares="stock lead_time",
    Stages="stages priority",
    Stage="capacity failure repair",
    States="states transitions",
    State="name capacity busy place",
    Transition="source targets timing when repair",
    Distribution="family parameters place parts",
    Crew="name size discipline",
    Block="parallel blocks needed needed_capacity",
    Condition="up capacity",
)
BUFFERS = _group("buffers", Rules.SIMULATOR, Buffer="blocks lasts refills_in")
# No field shows these two, so `features_of` looks for them.
_PROFILES_IN_RATES = _group("rates that follow profiles", Rules.SIMULATOR, Value="profiles")
_REPEATED = _group("a subsystem in several places", _ALL, Block="repeated")
GROUPS = (
    BASIC,
    _group("failure modes and delays", _ALL, Mode="name delay capacity uses_spare"),
    # Ages are in no state: where these two act on a time that ages, the plant has no chain.
    _group("imperfect repair", _SEPARATE, Mode="restoration", Maintenance="restoration"),
    _group("an initial age", _ALL, Unit="initial_age"),
    _group("the costs of events", _ALL, Mode="failure_cost", Maintenance="cost"),
    _group(
        "shocks",
        _SEPARATE,
        "Shock.while_down pause repair continue",
        Plant="shocks",
        Shock="name rate fails while_down",
    ),
    _group(
        "proof tests", _DATED | Rules.GAINS, Mode="test", Units="standby_test", ProofTest="every first staggered place"
    ),
    _group(
        "shutdowns",
        _DATED | Rules.GAINS,
        Plant="shutdowns",
        Shutdown="name first every duration subsystems renews cost place",
    ),
    _group("working hours", _DATED | Rules.GAINS, Crew="hours", WorkingHours="week shifts text"),
    _group("a clock that transitions share", _ALL, Transition="clock"),
    _group("named blocks", _ALL, Plant="blocks", NamedBlock="name block"),
    _REPEATED,
    _group("networks", _ALL, Network="blocks links"),
    _group("standby trains", _CHAINS, Block="running"),
    BUFFERS,
    # None of these changes how the plant behaves.
    _group(
        "units, profiles, a life and capital",
        _ALL,
        "Plant.kind safety",
        Plant="design_rate profiles life kind",
        DesignRate="text volume volume_unit",
        Profile="name steps length file",
        Subsystem="capital_cost",
    ),
    # The exact methods take it through `methods/weighing/`, which hands them the plant without it.
    _group("demand", Rules.SIMULATOR | Rules.GAINS, Plant="demand"),
    _group("catching up", Rules.SIMULATOR, Plant="catch_up", CatchUp="period up_to"),
    _PROFILES_IN_RATES,
    _group("restarts", Rules.SIMULATOR, Restart="blocks steps"),
    _group("tanks", Rules.SIMULATOR, Tank="holds starts max_in max_out place"),
    _group("'while_down: flow'", Rules.SIMULATOR, "Subsystem.while_down flow", "Shock.while_down flow"),
    _group(
        "shared stores",
        Rules.SIMULATOR,
        Plant="stores",
        Store="name stock lead_time reorder_at order_quantity part_cost holding_cost",
        Mode="store",
    ),
    _group("teams", Rules.SIMULATOR, Subsystem="team", Mode="team"),
    _group("a crew's costs, seasons or mobilisation", Rules.SIMULATOR, Crew="when cost mobilisation"),
    _group("mobilisation", Rules.SIMULATOR, Mobilisation="time call_at stays cost"),
    _group("deferred repairs", Rules.SIMULATOR, Mode="repair_at", Deferral="shutdowns any_stop"),
    _group("early maintenance", Rules.SIMULATOR, Maintenance="early"),
    _group("condition monitoring", Rules.SIMULATOR, Mode="warning", Monitoring="time inspect finds duration cost"),
    _group("rotation", Rules.SIMULATOR, Units="rotate", Block="rotate"),
    _group("switching times", Rules.SIMULATOR, Units="switch_time"),
    _group("an exclusive standby", Rules.SIMULATOR, Subsystem="exclusive", NamedBlock="exclusive"),
    _group("modes that overlap", _VOTED, Units="modes_overlap"),
    _group("partial or lasting tests", _VOTED, Mode="further_tests", ProofTest="finds duration"),
    _group("safe failures", _VOTED, Mode="safe"),
    # The other methods take the plants that the draws leave, or basic events.
    _group("fixed probabilities", Rules.SIMULATOR | Rules.PARTS, Mode="probability"),
    _group("failures for good", _ALL, Mode="for_good"),
)


@once_a_plant
def features_of(plant: Plant) -> Features:
    features = set(fields_in_use(plant))
    if isinstance(plant.structure, Block):
        names = list(members(plant.structure))
        if len(set(names)) < len(names):
            features |= _REPEATED.features
    in_rates = any(isinstance(read, Steps) for subsystem in plant.subsystems for read in subsystem.reads)
    if in_rates or any(shock.rate.profiles for shock in plant.shocks):
        features |= _PROFILES_IN_RATES.features
    return frozenset(features)


def uses(plant: Plant, group: Group) -> bool:
    return not group.features.isdisjoint(features_of(plant))


def without_rule(plant: Plant, rules: Rules) -> str:
    """What the plant uses that not all of these have a rule for, such as "buffers and shocks"; empty if nothing."""
    in_use = features_of(plant)
    known = [group.words for group in GROUPS if rules not in group.rules and group.features & in_use]
    *others, last = known + sorted(in_use.difference(*(group.features for group in GROUPS))) or [""]
    return f"{', '.join(others)} and {last}" if others else last
