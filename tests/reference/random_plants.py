"""Seeded random plants that mix every feature of the format and stay small enough for the reference."""

import json
import math

from tests.reference.chain import size
from tests.reference.chances import add_chances
from tests.reference.plant import Plant
from tests.reference.random_extras import EXTRAS, add_extras
from tests.reference.random_subsystems import Dice, maintenance, random_subsystem, short, units
from tests.reference.state import new_state
from tests.reference.status import Status

MOST_STATES = 300
NAMES = ["pumps", "mill", "kiln", "fans", "dryer", "press"]
RULES = ["pause", "repair", "continue"]


def random_plant(seed, ageing=False, shape="any", extras=()):
    """A valid plant with at most MOST_STATES states, each unit an individual.

    shape "paused": two to four subsystems or parallel blocks in series, all under `pause`.
    shape "independent": everything under `continue`, with any structure.
    In both, a shared crew or an expression now and then ties some subsystems together.
    A plant that ages has one or two subsystems of up to three units, and some rate that isn't constant.
    `extras` names the later parts of the format that it is to use, out of `random_extras.EXTRAS`; or "chances".
    """
    if shape not in ("any", "paused", "independent"):
        raise ValueError(f"unknown shape {shape!r}")
    if extras:
        return plant_with_extras(seed, ageing, shape, set(extras))
    dice = Dice(f"{seed} {ageing} {shape}")
    dice.ageing = ageing
    if ageing:
        count = 2 if shape == "paused" else dice.randint(1, 2)
    else:
        count = dice.choice([1, 2, 2, 2, 3, 3, 3, 4] if shape == "any" else [2, 2, 3, 3, 3, 4, 4, 5])
    # Drawn once, or the limit on states would leave few plants with many subsystems or a shared crew.
    shares_crew = count > 1 and dice.chance(0.5 if shape == "any" else 0.2)
    while True:
        doc = {"name": f"Random plant {seed}"} | draft(dice, NAMES[:count], shape, shares_crew)
        if (not ageing or ages(doc["subsystems"])) and is_up_as_new(doc) and size(doc, MOST_STATES):
            return doc


def plant_with_extras(seed, ageing, shape, extras):
    """The shape then only sets `while_down`, and how often subsystems are tied together."""
    if not extras <= {*EXTRAS, "chances"}:
        raise ValueError(f"unknown extras {extras - set(EXTRAS)}")
    dice = Dice(f"{seed} {ageing} {shape} {sorted(extras)}")
    dice.ageing = ageing
    count = dice.choice([2, 2, 3, 3, 4] if extras & {"structure", "trains"} else [1, 1, 2, 2, 3])
    if shape == "paused" or (ageing and "chances" in extras):
        count = max(count, 2)
    shares_crew = count > 1 and dice.chance(0.4 if shape == "any" else 0.2)
    while True:
        doc = {"name": f"Random plant {seed}"} | draft(dice, NAMES[:count], shape, shares_crew, room=40)
        add_extras(dice, doc, extras)
        if "chances" in extras and not add_chances(dice, doc):
            continue
        if (not ageing or ages(doc["subsystems"])) and is_up_as_new(doc) and size(doc, MOST_STATES):
            return json.loads(json.dumps(doc))  # no part is shared, so YAML needs no anchors


def is_up_as_new(doc):
    """Whether the plant and each of its blocks are up while everything is new."""
    plant = Plant(doc)
    status = Status(plant, new_state(plant))
    return status.up and all(map(status.capacity_of, plant.blocks.all))


def ages(written):
    if isinstance(written, dict):
        keys = {"weibull", "lognormal", "gamma", "erlang", "uniform", "triangular", "fixed", "every", "empirical"}
        return bool(keys & set(written)) or ages([value for key, value in written.items() if "test" not in key])
    if isinstance(written, list):
        return any(map(ages, written))
    return isinstance(written, str) and "age /" in written


def draft(dice, names, shape, shares_crew, room=MOST_STATES):
    doc = {}
    if shape == "independent":
        doc["while_down"] = "continue"
    elif dice.chance(0.75):
        doc["while_down"] = "pause" if shape == "paused" else dice.choice(RULES)
    crew_of = crew_members(dice, names, shape) if shares_crew else {}
    if crew_of:
        doc["crews"] = {
            crew: {
                "size": dice.choice([1, 1, 2]),
                "discipline": dice.choice(["preemptive", "nonpreemptive", "fifo"]),
            }
            for crew in sorted(set(crew_of.values()))
        }
    subsystems = doc["subsystems"] = draw_subsystems(dice, names, crew_of, room)
    for subsystem in subsystems.values():
        if shape == "any" and dice.chance(0.2):
            subsystem["while_down"] = dice.choice(RULES)
    if dice.chance(0.45 if shape == "any" else 0.2):
        for _ in range(dice.randint(1, 3) if shape == "any" else 1):
            read_the_state(dice, subsystems, may_read_plant=shape == "any")
    if dice.ageing and dice.chance(0.3):
        read_the_calendar(dice, subsystems)
    doc |= series_of_parts(dice, names) if shape == "paused" else logic(dice, subsystems)
    if dice.chance(0.3):
        chosen = dice.sample(names, dice.randint(1, min(2, len(names))))
        doc["initial"] = {name: initial(dice, subsystems[name]) for name in chosen}
    if dice.chance(0.4):
        doc["measures"] = measures(dice, subsystems)
    if dice.chance(0.4):
        keys = dice.sample(["revenue", "downtime_cost", "busy_cost", "visit_cost", "fixed_cost"], dice.randint(2, 5))
        doc["economics"] = {key: dice.randint(1, 100) * 10 for key in keys}
    return doc


def crew_members(dice, names, shape):
    if shape != "any":
        return dict.fromkeys(dice.sample(names, 2 if len(names) > 2 else 1), "fitters")
    if len(names) == 4 and dice.chance(0.3):
        return dict(zip(dice.sample(names, 4), ["fitters", "fitters", "riggers", "riggers"], strict=True))
    return dict.fromkeys(dice.sample(names, dice.randint(2, len(names))), "fitters")


def draw_subsystems(dice, names, crew_of, room):
    """Share the room for states out among the subsystems, so that few drafts turn out too large."""
    drawn = {}
    for left, name in zip(range(len(names) - 1, -1, -1), dice.sample(names, len(names)), strict=True):
        most = max(2, math.floor(room / 2.5**left))
        largest = 1 if most < 4 else 2 if most < 12 else 3 if most < 60 or dice.ageing else 4
        count = None
        while count is None:
            drawn[name] = random_subsystem(dice, largest, crew_of.get(name))
            crews = {crew: {"size": 1, "discipline": "fifo"} for crew in crew_of.values()}
            count = size({"crews": crews, "subsystems": {name: drawn[name]}}, most)
        room /= count
    return {name: drawn[name] for name in names}


def condition(dice, subsystems, name=None):
    name = name or dice.choice(list(subsystems))
    subsystem = subsystems[name]
    choices = [f"{name}.up", f"not {name}.up", f"{name}.capacity > 0.55"]
    if "states" in subsystem:
        state = dice.choice(list(subsystem["states"]))
        choices += [f"{name}.state == '{state}'", f"{name}.state != '{state}'"]
    else:
        choices += [f"{name}.failed == 0", f"{name}.failed >= 1"]
    if "states" not in subsystem and "stages" not in subsystem:
        choices.append(f"{name}.running == 1")
    return dice.choice(choices)


def quantity(dice, subsystems):
    name = dice.choice(list(subsystems))
    readable = ["capacity"]
    if "states" not in subsystems[name]:
        readable += ["failed"] if "stages" in subsystems[name] else ["failed", "running"]
    return f"{name}.{dice.choice(readable)}"


def plain_rates(subsystems):
    """Each (dict, key) that holds a number as a rate, where the format doesn't ask for a constant."""
    found = []
    for subsystem in subsystems.values():
        if "rates_per" in subsystem or "common_cause" in subsystem:
            continue
        holders = [subsystem, subsystem.get("maintenance", {})]
        holders += subsystem.get("stages", []) + [way for way in subsystem.get("transitions", []) if "clock" not in way]
        if isinstance(subsystem.get("units"), dict):
            holders += subsystem["units"].values()
        for holder in holders:
            keys = ("failure_rate", "repair_rate", "rate")
            found += [(holder, key) for key in keys if isinstance(holder.get(key), float)]
    return found


def read_the_state(dice, subsystems, may_read_plant):
    """Give a transition a `when`, or make a rate depend on the state."""
    test, amount = condition(dice, subsystems), quantity(dice, subsystems)
    if may_read_plant and dice.chance(0.25):
        test, amount = dice.choice(["plant.up", "plant.capacity < 0.55"]), "plant.capacity"
    guardable = [(name, each) for name, own in subsystems.items() for each in own.get("transitions", [])]
    rates = plain_rates(subsystems)
    if guardable and len(subsystems) > 1 and dice.chance(0.6):
        name, transition = dice.choice(guardable)
        other = dice.choice([each for each in subsystems if each != name])
        transition["when"] = test if "plant" in test else condition(dice, subsystems, other)
    elif rates:
        holder, key = dice.choice(rates)
        rate, other = holder[key], short(holder[key] * dice.choice([0, 0.3, 2, 3, 5]))
        holder[key] = dice.choice([f"{rate} if {test} else {other}", f"{rate} * (0.5 + {amount})"])


def read_the_calendar(dice, subsystems):
    if rates := plain_rates(subsystems):
        holder, key = dice.choice(rates)
        holder[key] = f"{holder[key]} * " + dice.choice(["(1 + t / 100)", "(0.5 + exp(-t / 50))"])


def parallel(dice, blocks):
    written = {"parallel": blocks}
    if dice.chance(0.4):
        written["needed_capacity"] = dice.choice([0.5, 0.7, 0.9, 1, 1])
    elif dice.chance(0.5):
        written["needed"] = dice.randint(1, len(blocks))
    return written


def split(dice, names, count):
    """The names in `count` groups, in random order."""
    names = dice.sample(names, len(names))
    cuts = [0, *sorted(dice.sample(range(1, len(names)), count - 1)), len(names)]
    return [names[cuts[number] : cuts[number + 1]] for number in range(count)]


def block(dice, names, in_parallel):
    if len(names) == 1:
        return names[0]
    groups = split(dice, names, dice.randint(2, len(names)))
    inner = [block(dice, group, dice.chance(0.3 if in_parallel else 0.9)) for group in groups]
    return parallel(dice, inner) if in_parallel else {"series": inner}


def series_of_parts(dice, names):
    groups = split(dice, names, dice.randint(2, min(4, len(names))))
    if len(groups) == len(names) and dice.chance(0.7):
        return {}
    return {"structure": {"series": [block(dice, group, in_parallel=True) for group in groups]}}


def up_condition(dice, subsystems, names):
    """A condition that reads each of the subsystems `names`."""
    if len(names) == 1:
        [name] = names
        choices = [f"{name}.up"] * 4 + [f"{name}.capacity > 0.45"]
        if "states" not in subsystems[name]:
            choices.append(f"{name}.failed == 0")
        return dice.choice(choices)
    if dice.chance(0.3):
        return " + ".join(f"{name}.up" for name in names) + f" >= {dice.randint(1, len(names))}"
    halves = [f"({up_condition(dice, subsystems, half)})" for half in split(dice, names, 2)]
    return dice.choice([" and ", " or "]).join(halves)


def logic(dice, subsystems):
    names, kind = list(subsystems), dice.random()
    if kind < 0.22:
        written = {"up": up_condition(dice, subsystems, names)}
        if dice.chance(0.6):
            total = " + ".join(f"{name}.capacity" for name in names)
            written["capacity"] = dice.choice(
                [
                    f"0.1 + 0.4 * ({total})",
                    f"max(0.2, {total})",
                    f"1 if {condition(dice, subsystems)} else 0.6",
                ]
            )
        return written
    if kind < 0.75 and len(names) > 1:
        return {"structure": block(dice, names, in_parallel=dice.chance(0.6))}
    return {}


def initial(dice, subsystem):
    if "states" in subsystem:
        return dice.choice(list(subsystem["states"]))
    if "stages" in subsystem:
        return dice.randint(0, len(subsystem["stages"]))
    units = subsystem.get("units", 1)
    if isinstance(units, dict):
        return dice.sample(list(units), min(len(units), dice.choice([1, 1, 2])))
    return min(units, dice.choice([1, 1, 2, 3]))


def measures(dice, subsystems):
    choices = {
        "amount": quantity(dice, subsystems),
        "flag": condition(dice, subsystems),
        "both": f"({condition(dice, subsystems)}) and ({condition(dice, subsystems)})",
        "weighted": f"plant.capacity * {quantity(dice, subsystems)} + 2 * (not plant.up)",
    }
    return {name: choices[name] for name in dice.sample(list(choices), dice.randint(1, 2))}


def scheduled_series(seed):
    """Two or three subsystems in series under `pause`. The first keeps a fixed schedule, and others may.

    Those that age are lone units, stages or written states. Fixed intervals are multiples of 10, so that they meet.
    """
    dice, subsystems = Dice(f"{seed} scheduled"), {}
    for number, name in enumerate(NAMES[: dice.randint(2, 3)]):
        dice.ageing = number == 0 or dice.chance(0.65)
        own = units(dice, 1, None) if number == 0 else random_subsystem(dice, 1 if dice.ageing else 2, None)
        if dice.ageing:
            own.pop("spares", None)
        if dice.ageing and not {"stages", "states"} & set(own) and (number == 0 or dice.chance(0.6)):
            own["maintenance"] = maintenance(dice, False) | {"every": dice.choice([10, 20, 30])}
            own["maintenance"].pop("rate", None)
        subsystems[name] = own
    order = dice.sample(list(subsystems), len(subsystems))
    return {"subsystems": {name: subsystems[name] for name in order}, "measures": measures(dice, subsystems)}
