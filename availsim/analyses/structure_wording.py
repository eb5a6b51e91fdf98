"""How a plant's structure was read, in plain words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

from availsim.base.words import percent
from availsim.model.blocks import SINK, SOURCE, Block, Buffer, Condition, Member, Network, Restart, Tank, members
from availsim.model.plant import Plant

EXCLUSIVE = "as a standby it serves one block at a time"


def reading(plant: Plant) -> list[tuple[str, str]]:
    names, root = names_of(plant), plant.structure
    lines = [
        (named.name, f"a block: {_block(named.block, names, plant.time_unit)}" + f"; {EXCLUSIVE}" * named.exclusive)
        for named in plant.blocks.values()
    ]
    if isinstance(root, Condition):
        lines.append(("up", f"while {root.up.text}" + (f"; capacity {root.capacity.text}" if root.capacity else "")))
    elif plant.blocks or not all(isinstance(block, str) for block in root.blocks):
        lines.append(("structure", _block(root.blocks[0] if len(root.blocks) == 1 else root, names, plant.time_unit)))
    elif len(root.blocks) > 1:
        lines.append(("structure", "all in series"))
    if shared := [f"{names[name]} ({count} places)" for name, count in shared_places(plant).items()]:
        lines.append(("shared", f"one thing in several places, which fails in all at once: {', '.join(shared)}"))
    return lines


def names_of(plant: Plant) -> dict[str, str]:
    """The name of each subsystem and named block, by its id."""
    names = {subsystem.id: subsystem.name for subsystem in plant.subsystems}
    return names | {block: named.name for block, named in plant.blocks.items()}


def shared_places(plant: Plant) -> dict[str, int]:
    """What the structure names more than once, and how often. A block that only groups subsystems does not count."""
    root = plant.structure
    if isinstance(root, Condition):
        places = Counter({name for value in root if value for name, _ in value.state_reads if name in plant.blocks})
    else:
        places = Counter(members(root))
    for name in reversed(list(plant.blocks)):
        if name in places:
            places.update(members(plant.blocks[name].block))
    return {name: places[name] for name in names_of(plant) if places[name] > 1}


def block_rule(block: Block) -> str:
    """When a parallel block is up."""
    if block.needed_capacity is not None:
        return f"at least {percent(block.needed_capacity)} capacity"
    return f"{block.needed} of {len(block.blocks)}"


def standby_rule(block: Block) -> str:
    """Which trains of a parallel block run."""
    running = "the first that is up runs" if block.running == 1 else f"the first {block.running} that are up run"
    return f"{running}, and the rest stand by" + (", in turns" if block.rotate else "")


def tank_rule(tank: Tank, time_unit: str) -> list[str]:
    """What it holds, and its limits."""
    words = [f"holds {_span(tank.holds, time_unit)} at capacity 1"]
    words += [f"starts {percent(tank.starts)} full"] if tank.starts < 1 else []
    limits = (("fills", tank.max_in), ("drains", tank.max_out))
    return words + [f"{verb} at up to {percent(limit)}" for verb, limit in limits if limit < math.inf]


def restart_rule(restart: Restart, time_unit: str) -> str:
    return ", ".join(f"{percent(share)} for {_span(lasts, time_unit)}" for lasts, share in restart.steps)


def buffer_rule(buffer: Buffer, time_unit: str) -> list[str]:
    """How long it lasts, and how it fills."""
    if buffer.refills_in == 0:
        filling = "refills at once"
    elif math.isinf(buffer.refills_in):
        filling = "refills only while the plant draws less"
    else:
        filling = f"refills in {_span(buffer.refills_in, time_unit)}"
    return [f"lasts {_span(buffer.lasts, time_unit)}", filling]


def ways(network: Network, names: Mapping[str, str]) -> list[str]:
    """Its links, joined up again as far as they follow each other."""
    words = {SOURCE: "in", SINK: "out"} | {position: names[str(name)] for position, name in enumerate(network.blocks)}
    paths: list[list[int]] = []
    for start, end in network.links:
        if not paths or paths[-1][-1] != start:
            paths.append([start])
        paths[-1].append(end)
    return [" -> ".join(words[position] for position in path) for path in paths]


def _span(time: float, time_unit: str) -> str:
    return f"{time:.4g} {time_unit}" if time == 1 else f"{time:,.6g} {time_unit}s"


def _block(block: Member, names: Mapping[str, str], time_unit: str) -> str:
    if isinstance(block, str):
        return names[block]
    if isinstance(block, Network):
        return f"a network: {', '.join(ways(block, names))}"
    if isinstance(block, Tank):
        return f"a tank that {' and '.join(tank_rule(block, time_unit))}"
    inner = [_member(member, names, time_unit) for member in block.blocks]
    if isinstance(block, Restart):
        return f"{inner[0]}, which after a stop comes back at {restart_rule(block, time_unit)}"
    if isinstance(block, Buffer):
        return f"{inner[0]}, then a buffer that {' and '.join(buffer_rule(block, time_unit))}"
    if not block.parallel:
        return f"in series: {', '.join(inner)}" if len(inner) > 1 else _block(block.blocks[0], names, time_unit)
    words = f"{block_rule(block)} in parallel: {', '.join(inner)}"
    words = f"{words}; {standby_rule(block)}" if block.running else words
    return f"{words} of {_span(block.rotate, time_unit)}" if block.rotate else words


def _member(block: Member, names: Mapping[str, str], time_unit: str) -> str:
    words = _block(block, names, time_unit)
    return words if words == names.get(next(members(block), "")) else f"({words})"
