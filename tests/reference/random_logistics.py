"""Add stores, teams, deferred work, standby that takes time or turns, partial tests and votes to a random plant."""

from tests.reference.plant import FAILURE_KEYS, modes_of
from tests.reference.random_demand import blocks_of
from tests.reference.random_extras import in_trains, named_units, proof_test
from tests.reference.random_subsystems import REPAIR, duration, failure, repair, stages, states


def banks_of(doc):
    return [written for written in doc["subsystems"].values() if not {"stages", "states"} & set(written)]


def modes_in(bank):
    return [mode for holder in [bank, *named_units(bank)] for mode in (modes_of(holder) or {}).values()]


def failures_in(bank):
    """The modes, and the subsystem and named units that have one failure in their place."""
    return [holder for holder in [bank, *named_units(bank), *modes_in(bank)] if set(FAILURE_KEYS) & set(holder)]


def stands_by(bank):
    count = len(named_units(bank)) or bank.get("units", 1)
    return bank.get("running", count) < count


def add_store(dice, doc):
    store = {"stock": dice.choice([0, 1, 1, 3]), "lead_time": duration(dice, (3, 30))}
    if dice.chance(0.5):
        store |= {"reorder_at": dice.randint(-1, 2), "order_quantity": dice.randint(1, 3)}
    if dice.chance(0.6):
        store |= {"part_cost": dice.randint(1, 30) * 10, "holding_cost": dice.randint(1, 9)}
    doc["stores"] = {"parts": store}
    doc.setdefault("measures", {})["shelf"] = "parts.stock"
    for bank in banks_of(doc):
        for holder in [bank, *modes_in(bank)]:
            if holder.get("uses_spare", True) and dice.chance(0.6 if holder is bank else 0.3):
                holder["spares"] = "parts"


def add_crews(dice, doc):
    """No crew's `hours` and `when` keep it from ever working with the other."""
    has_teams, crews = dice.chance(0.6), doc.setdefault("crews", {})
    discipline = dice.choice(["fifo", "nonpreemptive", *["preemptive"] * (not has_teams)])
    crews["fitters"] = crews.get("fitters", {}) | {"size": dice.randint(1 + has_teams, 3), "discipline": discipline}
    vessel = crews["vessel"] = {"size": dice.choice([1, 1, 2]), "discipline": discipline}
    teams = ["fitters", "vessel", {"vessel": 1}]
    if has_teams:
        teams += [{"fitters": 2}, {"fitters": 1, "vessel": 1}, {"vessel": 1, "fitters": 2}]
    repaired = [written for written in doc["subsystems"].values() if "states" not in written]
    for holder in repaired + [mode for bank in banks_of(doc) for mode in modes_in(bank) if dice.chance(0.4)]:
        if dice.chance(0.8):
            holder["crews"] = dice.choice(teams)
    if dice.chance(0.7):
        vessel[dice.choice(["mobilisation"] * 3 + ["mobilization"])] = duration(dice, REPAIR)
        served = sum("vessel" in str(each.get("crews")) and not modes_in(each) for each in repaired)
        choices = {"call_at": 1 + (served > 1), "stays": dice.between(1, 12), "call_out_cost": dice.randint(1, 9) * 100}
        vessel |= {key: value for key, value in choices.items() if dice.chance(0.6)}
    if dice.chance(0.6):
        vessel["cost"] = dice.randint(1, 30)
    if dice.chance(0.4):
        doc.setdefault("profiles", {})["wave"] = {"step": [13, dice.choice([4, 9])], "values": [1, 3], "repeats": True}
        vessel["when"] = "wave < 2.5"
    doc.setdefault("measures", {})["at_work"] = "fitters.busy + 10 * vessel.busy"


def warning(dice):
    written = {"time": dice.between(3, 20), "inspect": dice.choice([4, 7, 12]), "duration": duration(dice, (0.5, 4))}
    return written | {key: value for key, value in {"finds": 0.6, "cost": 70}.items() if dice.chance(0.5)}


def add_planned_work(dice, doc, bank):
    moments = ["stop", *doc.get("shutdowns", {})]
    for holder in [bank, *named_units(bank), *modes_in(bank)]:
        if dice.chance(0.15):
            holder["repair_at"] = dice.choice([dice.choice(moments), moments, []])
    if "rates_per" in bank:
        return
    reads_the_state = any(" if " in str(each.get("failure_rate")) for each in failures_in(bank))
    reads_the_state |= any(word in str(failures_in(bank)) for word in ("* (0.5 +", " t /"))
    if not reads_the_state and dice.chance(0.35):
        for holder in [bank, *named_units(bank), *modes_in(bank)]:
            if dice.chance(0.7 if holder is bank else 0.3):
                holder["warning"] = warning(dice) if holder is bank or dice.chance(0.7) else "none"
    if dice.chance(0.3):
        maintenance = bank.setdefault("maintenance", {"duration": duration(dice, REPAIR)})
        maintenance.pop("rate", None)
        maintenance |= {"every": dice.between(10, 50), "early": dice.choice([0.25, 0.6, 0.9])}


def share_a_standby(dice, doc):
    """Two blocks beside the plant's structure, which stand on one spare."""
    names = list(doc["subsystems"])
    for name in ["east", "west", "reserve"]:
        doc["subsystems"][name] = failure(dice) | repair(dice) | {"capacity": dice.choice([0.6, 1])}
    doc["subsystems"]["reserve"] |= dice.choice([{}, {"start_failure": 0.2}, {"standby": "hot"}, {"switch_time": 0.7}])
    if dice.chance(0.4):
        doc["subsystems"]["reserve"] = dice.choice([stages(dice, 2, None), states(dice, 3)])
    spare = dice.choice(["reserve", "reserve", "spare_train"])
    if spare == "reserve":
        doc["subsystems"][spare]["exclusive"] = True
    else:
        doc.setdefault("blocks", {})[spare] = {"series": ["reserve"], "exclusive": True}
    blocks = [{"parallel": [name, spare], "running": 1} for name in ("east", "west")]
    doc["structure"] = {dice.choice(["series", "parallel"]): [*blocks, doc.get("structure", {"series": names})]}


def add_logistics(dice, doc):
    if dice.chance(0.5):
        add_store(dice, doc)
    if dice.chance(0.6):
        add_crews(dice, doc)
    if dice.chance(0.5):
        doc["modes_overlap"] = True
    trains = in_trains(doc) if "structure" in doc else []
    for bank in banks_of(doc):
        add_planned_work(dice, doc, bank)
        if dice.chance(0.15):
            bank["modes_overlap"] = dice.chance(0.6)
        if (stands_by(bank) or any(doc["subsystems"][name] is bank for name in trains)) and dice.chance(0.5):
            bank["switch_time"] = duration(dice, (0.3, 3))
        if stands_by(bank) and dice.chance(0.5):
            bank["rotate"] = dice.choice([6, 14, 24])
    for block in blocks_of(doc):
        if "running" in block and dice.chance(0.5):
            block["rotate"] = dice.choice([8, 14, 21])
    if "up" not in doc and dice.chance(0.2):
        share_a_standby(dice, doc)


def list_of_tests(dice, may_be_partial):
    """They take so little time that four units can always be tested in turn."""
    tests = [proof_test(dice) for _ in range(dice.randint(1, 2))]
    tests = [test if isinstance(test, dict) else {"every": test} for test in tests]
    for test in tests:
        if may_be_partial and dice.chance(0.6):
            test["finds"] = dice.choice([0.4, 0.7, 0.9])
        if test["every"] > 12 and dice.chance(0.5):
            test["duration"] = dice.choice([0.25, 0.5, 0.75])
    return tests if len(tests) > 1 or dice.chance(0.5) else tests[0]


def add_safety(dice, doc):
    if dice.chance(0.6):
        doc["kind"] = "safety"
        if dice.chance(0.7):
            doc.pop("while_down", None)
    counts_votes = "up" not in doc and not any({"network", "needed_capacity"} & set(each) for each in blocks_of(doc))
    for bank in banks_of(doc):
        for holder in failures_in(bank) if "rates_per" not in bank else ():
            if counts_votes and any(holder is mode for mode in modes_in(bank)) and dice.chance(0.35):
                holder.pop("capacity", None)
                holder["safe"] = True
            elif dice.chance(0.6):
                ages = any(
                    "time_to_failure" in each or "age" in str(each.get("failure_rate")) for each in failures_in(bank)
                )
                ages |= " t /" in str(failures_in(bank)) or "-t /" in str(failures_in(bank))
                holder["test"] = list_of_tests(dice, not ages and "standby_test" not in bank)
