"""Add profiles, demand, restarts, money and tanks to a random plant. Every profile repeats within a week, or ends."""

from tests.reference.random_extras import members_of, written_blocks


def add_profile(dice, doc, name, choices):
    values = dice.sample(choices, dice.randint(2, 3))
    steps = dice.choice([[7, 7, 7], [4, 14, 3], [8, 4, 12], [21, 7, 14]])[: len(values)]
    profile = {"step": steps if len(set(steps)) > 1 else steps[0], "values": values}
    doc.setdefault("profiles", {})[name] = profile | ({"repeats": True} if dice.chance(0.75) else {})


def blocks_of(doc):
    """Each that is written in the structure or named in it, but for tanks."""
    found = written_blocks(doc.get("structure"), doc.get("blocks", {}))
    return list({id(block): block for block in found if "tank" not in block}.values())


def restart(dice):
    steps = [{"lasts": dice.between(0.5, 4), "capacity": dice.choice([0, 0.3, 0.6])} for _ in range(dice.randint(1, 2))]
    return steps if dice.chance(0.6) else dice.between(2, 12)


def add_money(dice, doc):
    economics = doc.setdefault("economics", {})
    economics |= {"revenue": dice.randint(1, 100) * 10, "capital_cost": 700, "discount_rate": dice.choice([0.1, 1])}
    dice.choice(list(doc["subsystems"].values()))["capital_cost"] = dice.randint(1, 9) * 100
    if dice.chance(0.6):
        add_profile(dice, doc, "price", [0, 1, 2, 5])
        for key in [key for key in economics if key not in ("capital_cost", "discount_rate")]:
            economics[key] = f"{economics[key]} * price"


def add_demand(dice, doc):
    if dice.chance(0.85):
        add_profile(dice, doc, "wanted", [0, 0.3, 0.5, 0.5, 0.8, 1, 1.3])
        doc["demand"] = dice.choice(["wanted", "wanted", "min(wanted, 0.7)", 0.45, 1])
        if dice.chance(0.4):
            doc["catch_up"] = {"period": dice.choice([12, 28]), "up_to": dice.choice([1.1, 1.5, 3])}
        for written in doc["subsystems"].values():
            if not {"stages", "states"} & set(written) and dice.chance(0.4):
                written["capacity"] = dice.choice([0.8, 1.2, 2])
    if dice.chance(0.4):
        add_profile(dice, doc, "season", [0, 0.5, 1, 2.5])
        for written in doc["subsystems"].values():
            for key in ("failure_rate", "repair_rate"):
                if isinstance(written.get(key), float) and "rates_per" not in written and "warning" not in str(written):
                    written[key] = f"{written[key]} * season"
        doc.setdefault("measures", {})["seasonal"] = "season * plant.up"
    if dice.chance(0.3):
        doc["design_rate"] = "200 t/h"
        for written in doc["subsystems"].values():
            if "capacity" in written and written["capacity"] * 200 % 1 == 0:
                written["capacity"] = f"{written['capacity'] * 200:g} t/h"
    if dice.chance(0.5):
        add_money(dice, doc)
    for holder in [doc, *blocks_of(doc)]:
        if not has_store(doc, holder) and "up" not in holder and dice.chance(0.3):
            holder["restart"] = restart(dice)


def inner_blocks(doc, written):
    return list(written_blocks(written, doc.get("blocks", {})))


def has_store(doc, holder):
    """Whether a tank or a buffer lies within it."""
    blocks = inner_blocks(doc, holder.get("structure") if holder is doc else holder)
    return any({"tank", "buffer"} & set(block) for block in blocks if block is not holder)


def random_tank(dice, doc):
    tank = {"holds": dice.between(0.5, 8)}
    if dice.chance(0.4):
        tank["starts"] = dice.choice([0, 0.3, 0.8])
    for key in ("max_in", "max_out"):
        if dice.chance(0.3):
            tank[key] = dice.choice([0.1, 0.25, 0.5])
    if dice.chance(0.3):
        return {"tank": tank}
    name = f"tank_{len(doc.setdefault('blocks', {})) + 1}"
    doc["blocks"][name] = {"tank": tank}
    doc.setdefault("measures", {})[f"in_{name}"] = f"{name}.level"
    return name


def add_tanks(dice, doc):
    """Not inside a network, a block with `needed_capacity` or the train of an exclusive standby."""
    doc["structure"] = {"series": [doc["structure"]]} if "series" not in doc["structure"] else doc["structure"]

    def allowed():
        closed = [block for block in blocks_of(doc) if {"network", "needed_capacity", "exclusive"} & set(block)]
        barred = {id(inner) for block in closed for inner in inner_blocks(doc, block)}
        return [block for block in blocks_of(doc) if id(block) not in barred]

    for members in [members_of(block) for block in allowed() if "parallel" in block]:
        members[:] = [{"series": [member]} if dice.chance(0.6) else member for member in members]
    series = [block["series"] for block in allowed() if "series" in block]
    series = [members for members in series if members not in (["reserve"], ["spare_train"])]
    for members in dice.choices(series, k=dice.randint(1, 3)) if series else ():
        members.insert(dice.randint(1, len(members)), random_tank(dice, doc))
    if dice.chance(0.7):
        doc.setdefault("demand", dice.choice([0.2, 0.4, 0.5, 1]))


def add_flow(dice, doc):
    for holder in [doc, *doc["subsystems"].values()]:
        if dice.chance(0.5 if holder is doc else 0.15):
            holder["while_down"] = "flow"
    name = dice.choice([*doc["subsystems"], *doc.get("blocks", {}), "plant"])
    doc.setdefault("measures", {})["flowing"] = f"{name}.flow"
