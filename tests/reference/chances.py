"""Units with a `probability`: the states in which a plant may start, and random plants that have some."""

from collections import Counter

from tests.reference.plant import FAILURE_KEYS, Units
from tests.reference.state import Fault, fill_places, initial_state, take_out, then, with_fault

_KEPT = ("units", "running", "needed", "capacity", "while_down")


def _fail_for_good(plant, state, index, numbers):
    for number in numbers:
        state = take_out(with_fault(state, index, number, Fault(0, for_good=True)), index, number)
        [(_, state)] = fill_places(plant, state, index, calls=False)
    return state


def initial_states(plant):
    """State -> chance. Each unit is tossed for by itself, and then a common cause is."""
    outcomes = [(1, initial_state(plant))]
    for index, subsystem in enumerate(plant.subsystems):
        units = subsystem.units if isinstance(subsystem, Units) else []
        tosses = [(unit.probability * (1 - unit.modes[0].common_cause), [k]) for k, unit in enumerate(units)]
        tosses += [(unit.probability * unit.modes[0].common_cause, range(len(units))) for unit in units[:1]]
        for chance, numbers in tosses:

            def toss(state, index=index, chance=chance, numbers=numbers):
                return [(1 - chance, state), (chance, _fail_for_good(plant, state, index, numbers))]

            outcomes = then(outcomes, toss) if chance else outcomes
    states = Counter()
    for chance, state in outcomes:
        states[state] += chance
    return states


def add_chances(dice, doc):
    """Gives some subsystems of units, or some of their named units, a probability in place of all else."""
    struck = str(doc.get("shocks", ""))
    banks = [name for name, bank in doc["subsystems"].items() if not {"stages", "states"} & set(bank)]
    banks = [name for name in banks if name not in struck]
    for name in dice.sample(banks, min(len(banks), dice.choice([1, 1, 2]))):
        bank = {key: value for key, value in doc["subsystems"][name].items() if key in _KEPT}
        doc["subsystems"][name] = bank | {"probability": dice.choice([0.05, 0.2, 0.5, 0.5, 0.9, 0, 1])}
        doc.get("initial", {}).pop(name, None)
        if isinstance(bank.get("units"), dict):
            for key, unit in bank["units"].items():
                own = dice.choice([{}, {"probability": 0.3}, {FAILURE_KEYS[0]: 0.02, "mttr": 4}])
                bank["units"][key] = own | {kept: unit[kept] for kept in ["capacity"] if kept in (unit or {})}
        elif bank.get("units", 1) > 1 and dice.chance(0.5):
            doc["subsystems"][name]["common_cause"] = 0.25
    if doc.get("initial") == {}:
        del doc["initial"]
    return bool(banks)
