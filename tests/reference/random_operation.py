"""Seeded random plants with the keys that the reference can only simulate, on top of all the others."""

import json

from tests.reference.plant import FAILURE_KEYS
from tests.reference.random_demand import add_demand, add_flow, add_tanks
from tests.reference.random_extras import add_extras
from tests.reference.random_logistics import add_logistics, add_safety
from tests.reference.random_plants import NAMES, draft, is_up_as_new
from tests.reference.random_subsystems import FAILURE, REPAIR, Dice

TOPICS = ("demand", "tanks", "logistics", "safety")
MIXES = [*((topic,) for topic in TOPICS), TOPICS[:2], TOPICS[2:], TOPICS[::2], TOPICS]


def operated_plant(seed, topics=TOPICS, ageing=False):
    """A valid plant that uses these `topics`, and some of `random_extras.EXTRAS`."""
    dice = Dice(f"{seed} {ageing} {sorted(topics)}")
    dice.ageing = ageing
    extras = {extra for extra in ("modes", "calendar", "structure", "trains") if dice.chance(0.5)}
    extras |= {"structure"} if "tanks" in topics else {"buffers"} if dice.chance(0.15) else set()
    extras |= {"modes"} if "safety" in topics else set()
    count = dice.choice([2, 2, 3, 3, 4] if extras & {"structure", "trains"} else [1, 1, 2, 2, 3])
    doc = None
    while doc is None or not is_up_as_new(doc):
        doc = {"name": f"Random plant {seed}"} | draft(dice, NAMES[:count], "any", count > 1 and dice.chance(0.3))
        add_extras(dice, doc, extras)
    doc = json.loads(json.dumps(doc))  # no part is shared
    if "logistics" in topics:
        add_logistics(dice, doc)
    if "safety" in topics:
        add_safety(dice, doc)
    if "tanks" in topics:
        add_tanks(dice, doc)
    if "tanks" in topics or ("demand" in topics and "buffers" not in extras and dice.chance(0.3)):
        add_flow(dice, doc)
    if "demand" in topics:
        add_demand(dice, doc)
    return json.loads(json.dumps(doc))


def mixed_plant(number):
    """In turn, each topic alone, some pairs of them, and all. Every other round ages."""
    return operated_plant(number, MIXES[number % len(MIXES)], ageing=number // len(MIXES) % 2 == 1)


LEFT_TO_CHANCE = ("shocks", "common_cause", "standby_failure_rate", "rates_per", "finds", "clock")
RANDOM_TIMES = ("delay", "lead_time", "mobilisation", "mobilization", "switch_time")


def without_chance(doc, seed):
    """The plant with fixed times in place of all random ones, and every chance 0 or 1. It has a single history."""
    dice = Dice(f"{seed} without chance")

    def fixed(span):
        return {"fixed": round(dice.between(*span) * dice.uniform(0.9, 1), 6)}

    def changed(written, above):
        if isinstance(written, list):
            return [changed(item, above) for item in written]
        if not isinstance(written, dict) or above in ("measures", "initial"):
            return written
        new = {}
        for key, value in written.items():
            if key in FAILURE_KEYS:
                new["time_to_failure"] = fixed((FAILURE[0] / 2, FAILURE[1] / 2))
            elif key in ("repair_rate", "mttr", "time_to_repair"):
                new["time_to_repair"] = fixed(REPAIR)
            elif key in RANDOM_TIMES or (key == "duration" and above in ("maintenance", "warning")):
                new[key] = fixed((0.5, 10))
            elif above == "maintenance" and key in ("rate", "every"):
                new["every"] = fixed((10, 50))["fixed"]
            elif above == "transitions" and key in ("rate", "time"):
                new["time"] = fixed((2, 30))
            elif key in ("start_failure", "success"):
                new[key] = int(dice.chance(0.2 if key == "start_failure" else 0.8))
            elif key == "to" and isinstance(value, dict):
                new[key] = next(iter(value))
            elif key not in LEFT_TO_CHANCE and value != "warm":
                new[key] = changed(value, key)
        if "transitions" in new:
            new["transitions"] = [way for way in new["transitions"] if way["from"] != way["to"]]
        return new

    return changed(doc, None)
