"""Seeded random structures of single units, and their values by going through every state. It shares no code with
the package."""

import itertools
import math
import random

import numpy as np


def random_structure(seed, partial=True, conditions=True):
    """A plant file with named blocks, repeated members and networks. Rates differ by up to a million."""
    rng = random.Random(seed)
    names = [f"u{k}" for k in range(rng.randint(4, 7))]
    subsystems = {
        name: {
            "failure_rate": 10 ** rng.uniform(-7, -1),
            "repair_rate": rng.uniform(0.2, 2),
            "capacity": rng.choice([1, 1, 0.5, 0.25, 0.75]) if partial else 1,
        }
        for name in names
    }
    blocks = {}
    for number in range(rng.randint(2, 5)):
        pool = names + list(blocks)
        blocks[f"b{number}"] = _random_block(rng, rng.sample(pool, rng.randint(2, min(5, len(pool)))), partial)
    plant = {"while_down": "continue", "subsystems": subsystems, "blocks": blocks}
    if conditions and rng.random() < 0.3:
        a, b, c, d = rng.sample(names + list(blocks), 4)
        up = rng.choice([f"{a}.up != {b}.up or {c}.up and {d}.up", f"{a}.capacity + {b}.capacity - {c}.up / 4 > 0.3"])
        return plant | {"up": up, "capacity": f"max(0.25, {d}.capacity) if {a}.up else 0.5"}
    used = {name for block in blocks.values() for name in _members(block)}
    top = [name for name in names + list(blocks) if name not in used]
    top += rng.sample([name for name in names if name not in top], min(1, len(set(names) - set(top))))
    return plant | {"structure": _random_block(rng, top, False)}


def _random_block(rng, members, partial):
    kind = rng.choice(["series", "parallel", "parallel", "network"])
    if kind == "series":
        return {"series": members}
    if kind == "parallel":
        if partial and rng.random() < 0.3:
            return {"parallel": members, "needed_capacity": rng.choice([0.25, 0.5])}
        return {"parallel": members, "needed": rng.randint(1, max(len(members) - 1, 1))}
    links = {(rng.choice(["in", *members[:k]]), member) for k, member in enumerate(members)}
    links |= {(member, rng.choice(["out", *members[k + 1 :]])) for k, member in enumerate(members)}
    links |= {pair for pair in itertools.permutations(members, 2) if rng.random() < 0.2}
    return {"network": [f"{start} -> {end}" for start, end in sorted(links)]}


def _links(block):
    return [way.split(" -> ") for way in block["network"]]


def _members(block):
    if "network" in block:
        return sorted({name for link in _links(block) for name in link} - {"in", "out"})
    return block.get("series") or block["parallel"]


def _is_connected(links, removed):
    reached = {"in"}
    while more := {end for start, end in links if start in reached and end not in reached and end not in removed}:
        reached |= more
    return "out" in reached


def _of_block(block, known):
    names = _members(block)
    values = [known[name] for name in names]
    if "series" in block:
        return min(values)
    if "network" in block:
        subsets = (cut for size in range(len(names) + 1) for cut in itertools.combinations(names, size))
        return min(1, *(sum(known[name] for name in cut) for cut in subsets if not _is_connected(_links(block), cut)))
    is_up = np.count_nonzero(values) >= block.get("needed", 1) and sum(values) >= block.get("needed_capacity", 0)
    return min(sum(values), 1) if is_up else 0


class _Reading:
    def __init__(self, capacity):
        self.capacity, self.up = capacity, capacity > 0


def capacities(plant):
    """The plant's capacity for each set of subsystems that are down."""
    names, table = list(plant["subsystems"]), {}
    for down in (frozenset(cut) for size in range(len(names) + 1) for cut in itertools.combinations(names, size)):
        known = {name: 0 if name in down else unit["capacity"] for name, unit in plant["subsystems"].items()}
        for name, block in plant["blocks"].items():
            known[name] = _of_block(block, known)
        if "up" in plant:
            scope = {name: _Reading(capacity) for name, capacity in known.items()}
            table[down] = eval(plant["capacity"], scope) if eval(plant["up"], scope) else 0
        else:
            table[down] = _of_block(plant["structure"], known)
    return table


def down_chances(plant, t=math.inf):
    rates = {name: (unit["failure_rate"], unit["repair_rate"]) for name, unit in plant["subsystems"].items()}
    return {name: -a / (a + b) * math.expm1(-(a + b) * t) for name, (a, b) in rates.items()}


def chance(down, chances):
    return math.prod(q if name in down else 1 - q for name, q in chances.items())


def unavailability(table, chances):
    return sum(chance(down, chances) for down, capacity in table.items() if not capacity)


def frequency(plant, table, chances):
    return sum(
        chance(down, chances) * unit["repair_rate" if name in down else "failure_rate"]
        for down, capacity in table.items()
        for name, unit in plant["subsystems"].items()
        if capacity and not table[down ^ {name}]
    )


def ring(size, **more):
    """Down when two neighbours are."""
    subsystems = {f"f{k}": {"mttf": 1000, "mttr": 2 + k % 7} for k in range(size)}
    pairs = [{"parallel": [f"f{k}", f"f{(k + 1) % size}"]} for k in range(size)]
    return {"while_down": "continue", "subsystems": subsystems, "structure": {"series": pairs}, **more}
