"""Add failure modes, a calendar, named blocks, standby trains and buffers to a random plant.

Every period divides a week of 168 hours, so the calendar soon repeats itself.
"""

from tests.reference.plant import FAILURE_KEYS, modes_of
from tests.reference.random_subsystems import FAILURE, REPAIR, distribution, failure, repair, short

EXTRAS = ("modes", "calendar", "structure", "trains", "buffers")
HOURS = [
    "Mon-Fri 08:00-16:00",
    "06:00-18:00",
    "22:00-06:00",
    ["Mon-Thu 07:30-19:30", "Sat 00:00-12:00"],
    "Fri-Mon 20:00-08:00",
]


def add_extras(dice, doc, extras):
    banks = {name: written for name, written in doc["subsystems"].items() if not {"stages", "states"} & set(written)}
    if extras & {"structure", "trains", "buffers"}:
        add_structure(dice, doc, banks, extras)
    if "modes" in extras:
        for bank in banks.values():
            add_modes(dice, bank)
        if banks and dice.chance(0.35):
            doc["shocks"] = {name: shock(dice, banks) for name in ["flood", "surge"][: dice.choice([1, 1, 2])]}
    if "calendar" in extras:
        add_calendar(dice, doc, banks, "trains" in extras)


def any_distribution(dice, mean):
    """Also in the forms that plants without extras don't have."""
    later = [
        {"triangular": {"low": short(mean * 0.3), "mode": short(mean * 0.8), "high": short(mean * 2)}},
        {"lognormal": {"median": mean, "error_factor": dice.choice([1.5, 3])}},
        {"weibull": {"beta": dice.choice([0.8, 2, 3]), "eta": mean}},
        {"empirical": [short(mean * 0.37), short(mean * 0.81), short(mean * 1.93)]},
        {"mixture": [{"share": 0.1, **part} for part in one_of_each(mean)]},
    ]
    return dice.choice(later) if dice.chance(0.5) else distribution(dice, mean)


def one_of_each(mean):
    return [
        {"weibull": {"shape": 3, "scale": mean}},
        {"lognormal": {"median": mean, "error_factor": 2}},
        {"gamma": {"shape": 2, "mean": mean}},
        {"erlang": {"stages": 3, "mean": mean}},
        {"uniform": {"low": mean / 2, "high": mean}},
        {"triangular": {"low": 0, "mode": mean, "high": 2 * mean}},
        {"exponential": {"mean": mean}},
        {"fixed": short(mean * 0.73)},
        {"empirical": [short(mean * 0.41), short(mean * 2.3)]},
        {"mixture": [{"share": 0.8, "exponential": {"mean": mean / 4}}, {"share": 0.2, "fixed": short(mean * 3.1)}]},
    ]


def named_units(bank):
    return list(bank["units"].values()) if isinstance(bank.get("units"), dict) else []


def after_a_failure(dice, may_age):
    """The keys that a mode inherits, but for `test`."""
    written = {}
    if dice.chance(0.25):
        mean = dice.between(*REPAIR)
        written["delay"] = any_distribution(dice, mean) if may_age and dice.chance(0.6) else mean
    if dice.chance(0.4 if may_age else 0.1):
        written["restoration"] = dice.choice([0, 0.3, 0.7, 1])
    if dice.chance(0.4):
        written["failure_cost"] = dice.randint(1, 50) * 10
    return written


def random_mode(dice, bank, is_warm):
    constant = "common_cause" in bank or not dice.ageing
    mode = after_a_failure(dice, dice.ageing)
    if isinstance(bank.get("units"), int) and bank["units"] > 1 and dice.chance(0.25):
        mode["common_cause"], constant = dice.choice([0.1, 0.3]), True
    if not constant and dice.chance(0.4):
        mode["time_to_failure"] = any_distribution(dice, dice.between(*FAILURE))
    else:
        mode |= failure(dice, constant)
    if dice.chance(0.6):
        mode |= repair(dice)
    if is_warm:
        mode["standby_failure_rate"] = dice.between(0.002, 0.02)
    if dice.chance(0.3):
        mode["capacity"] = dice.choice([0.4, 0.7, 1])
    if "spares" in bank and dice.chance(0.5):
        mode["uses_spare"] = False
    if dice.chance(0.1):
        mode["description"] = "A way to fail"
    return mode


def split_into_modes(dice, bank, holder):
    for key in FAILURE_KEYS:
        holder.pop(key, None)
    is_warm = holder.pop("standby_failure_rate", None) is not None
    names = ["trip", "seal", "wear"][: dice.choice([1, 2, 2, 2, 3])]
    warm = dice.sample(names, dice.randint(1, len(names))) if is_warm else []
    holder[dice.choice(["modes"] * 4 + ["failure_modes"])] = {
        name: random_mode(dice, bank, name in warm) for name in names
    }


def add_modes(dice, bank):
    units, may_age = named_units(bank), dice.ageing and "rates_per" not in bank
    for holder in [bank, *units]:
        holder |= after_a_failure(dice, may_age)
        if dice.chance(0.3 if may_age else 0.03):
            holder["initial_age"] = dice.between(5, 40)
        if dice.chance(0.1):
            holder["description"] = "A tag number"
    has_own = any("standby_failure_rate" in unit for unit in units)
    needs_rate = bank.get("standby") == "warm" and any(set(FAILURE_KEYS) & set(unit) for unit in units)
    if dice.chance(0.7) and not (has_own or needs_rate or "rates_per" in bank):
        split_into_modes(dice, bank, bank)
    for unit in units:
        if "standby_failure_rate" not in bank and bank.get("standby") != "warm" and dice.chance(0.25):
            split_into_modes(dice, bank, unit)
    if "maintenance" in bank:
        if dice.chance(0.6):
            bank["maintenance"]["cost"] = dice.randint(1, 20) * 10
        if dice.chance(0.5):
            bank["maintenance"]["restoration"] = dice.choice([0, 0.5, 0.8])


def shock(dice, banks):
    targets = []
    for name in dice.sample(list(banks), dice.randint(1, len(banks))):
        modes = modes_of(banks[name])
        may_name_mode = modes and not named_units(banks[name])
        targets.append(f"{name}.{dice.choice(list(modes))}" if may_name_mode and dice.chance(0.6) else name)
    return {"rate": dice.between(0.003, 0.03), "fails": targets}


def proof_test(dice):
    every = dice.choice([12, 24, 28, 42, 84])
    return dice.choice(
        [every, {"every": every, "first": dice.choice([0, 3, 10, 30])}, {"every": every, "staggered": True}]
    )


def shutdown(dice, doc):
    written = {"duration": dice.choice([2, 4, 6.5, 12])}
    if dice.chance(0.85):
        written["every"] = dice.choice([24, 42, 56, 84])
    if "every" not in written or dice.chance(0.5):
        written["first"] = dice.choice([0, 3, 12, 20])
    stopped = list(doc["subsystems"])
    if dice.chance(0.6):
        names = stopped + list(doc.get("blocks", {}))
        stopped = written["subsystems"] = dice.sample(names, dice.randint(1, min(2, len(names))))
    if dice.chance(0.6):
        written["renews"] = dice.choice([True, [dice.choice(stopped)]])
    if dice.chance(0.5):
        written["cost"] = dice.randint(1, 50) * 100
    return written


def add_calendar(dice, doc, banks, has_trains):
    is_dated = False
    for bank in banks.values():
        if "rates_per" in bank:
            continue
        holders = [bank, *named_units(bank)]
        holders += [mode for holder in holders for mode in (modes_of(holder) or {}).values()]
        tested = [(holder, "test") for holder in holders if dice.chance(0.3)]
        count = len(named_units(bank)) or bank.get("units", 1)
        may_stand_by = bank.get("running", count) < count or (has_trains and "standby" in bank)
        if may_stand_by and dice.chance(0.6):
            tested.append((bank, "standby_test"))
        for holder, key in tested:
            holder[key], is_dated = proof_test(dice), True
    repaired = [written for written in doc["subsystems"].values() if "states" not in written]
    if repaired and "crews" not in doc and dice.chance(0.15):
        doc["crews"] = {"fitters": {"size": 1, "discipline": "fifo"}}
        dice.choice(repaired)["crews"] = "fitters"
    for crew in doc.get("crews", {}).values():
        if dice.chance(0.6):
            crew["hours"], is_dated = dice.choice(HOURS), True
    if not is_dated or dice.chance(0.45):
        doc["shutdowns"] = {name: shutdown(dice, doc) for name in ["overhaul", "wash"][: dice.choice([1, 1, 2])]}


def network(dice, names):
    """Each name lies on a way from `in` to `out`."""
    ways, unused = [], set(names)
    while unused or len(ways) < 2:
        way = dice.sample(names, dice.randint(1, min(3, len(names))))
        ways.append(" -> ".join(["in", *way, "out"]))
        unused -= set(way)
    return {"network": list(dict.fromkeys(ways))}


def random_block(dice, names, extras, blocks, trains):
    """A block of all the `names`. It is made of standby trains if `trains`."""
    if len(names) == 1:
        return names[0]
    names = dice.sample(names, len(names))
    cuts = [0, *sorted(dice.sample(range(1, len(names)), dice.randint(1, len(names) - 1))), len(names)]
    groups = [names[cuts[number] : cuts[number + 1]] for number in range(len(cuts) - 1)]
    if "structure" in extras and len(names) > 2 and dice.chance(0.4):
        shared, group = dice.choice(groups[0]), groups[-1]
        if len(groups[0]) > 1 or len(groups) > 2:
            group.append(shared)
    on_top = trains and (dice.chance(0.7) or all(len(group) == 1 for group in groups))
    widest = max(groups, key=len)
    members = [
        random_block(dice, group, extras, blocks, (trains and not on_top and group is widest))
        if len(group) < len(names)
        else {"series": group}
        for group in groups
    ]
    is_network = "structure" in extras and not on_top and dice.chance(0.35)
    for position, member in enumerate(members):
        if isinstance(member, dict) and "structure" in extras and (is_network or dice.chance(0.5)):
            members[position] = f"section_{len(blocks) + 1}"
            blocks[members[position]] = member
    if is_network:
        return network(dice, members)
    if not on_top and dice.chance(0.55):
        return {"series": members}
    written, running = {"parallel": members}, len(members)
    if on_top or ("trains" in extras and dice.chance(0.3)):
        running = written["running"] = dice.randint(1, len(members) - 1)
    if dice.chance(0.25):
        written["needed_capacity"] = dice.choice([0.5, 0.7, 1])
    elif dice.chance(0.4):
        written["needed"] = dice.randint(1, running)
    return written


def written_blocks(written, blocks):
    """Every block that is written out in `written` or named in it, the outer ones first."""
    written = blocks.get(written, written) if isinstance(written, str) else written
    if isinstance(written, dict):
        yield written
        for member in members_of(written):
            yield from written_blocks(member, blocks)


def members_of(written):
    if "tank" in written:
        return []
    if "network" in written:
        return list(dict.fromkeys(name for way in written["network"] for name in way.split(" -> ")[1:-1]))
    return written.get("series") or written["parallel"]


def add_buffers(dice, doc):
    """Not inside a block with `needed_capacity`, where the format leaves open what a buffer at level 0 does."""
    blocks = doc.get("blocks", {})
    everything = list(written_blocks(doc["structure"], blocks))
    for written in everything:
        if "network" not in written and dice.chance(0.6):
            members = members_of(written)
            position = dice.randrange(len(members))
            members[position] = {"series": [members[position]]}
    everything = list(written_blocks(doc["structure"], blocks))
    barred = [
        id(inner)
        for written in everything
        if "needed_capacity" in written
        for inner in list(written_blocks(written, blocks))[1:]
    ]
    allowed = [written for written in everything if id(written) not in barred]
    for written in dice.sample(allowed, min(len(allowed), dice.choice([1, 1, 2]))):
        refills_in = dice.choice([0, "never", dice.between(2, 30), dice.between(2, 30)])
        written["buffer"] = {"lasts": dice.between(1, 12), "refills_in": refills_in}


def in_trains(doc):
    blocks = doc.get("blocks", {})
    trains = [written for written in written_blocks(doc["structure"], blocks) if "running" in written]
    members = [member for outer in trains for inner in written_blocks(outer, blocks) for member in members_of(inner)]
    return [name for name in doc["subsystems"] if name in members]


def add_structure(dice, doc, banks, extras):
    for key in ("up", "capacity"):
        doc.pop(key, None)
    blocks = {}
    top = random_block(dice, list(doc["subsystems"]), extras, blocks, "trains" in extras)
    doc["structure"] = top if isinstance(top, dict) else {"series": [top]}
    if blocks:
        doc["blocks"] = blocks
        if dice.chance(0.5):
            name = dice.choice(list(blocks))
            doc.setdefault("measures", {})["section"] = f"{name}.capacity + {name}.up"
    for name in in_trains(doc):
        bank = banks.get(name)
        if bank is None or "rates_per" in bank:
            continue
        if dice.chance(0.6):
            bank["start_failure"] = dice.choice([0.05, 0.2, 0.4])
        is_set = any({"standby", "standby_failure_rate"} & set(holder) for holder in [bank, *named_units(bank)])
        if not is_set and dice.chance(0.6):
            bank |= dice.choice([{"standby": "hot"}, {"standby": "warm", "standby_failure_rate": 0.015}])
    if "buffers" in extras:
        add_buffers(dice, doc)
