"""Splits a plant into parts that can be solved each by itself."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from availsim.model.plant import Block, Condition, Plant, members


def split(plant: Plant, whole_blocks: bool, together: Iterable[Iterable[str]] = ()) -> list[Plant]:
    """The parts, each as a plant in series. Shared crews, expressions and `together` tie subsystems into one.

    With `whole_blocks`, so does each block of the top series; otherwise a part's structure means nothing.
    """
    root = plant.structure
    if isinstance(root, Condition):
        return [plant]
    leader = {subsystem.id: subsystem.id for subsystem in plant.subsystems}

    def find(name: str) -> str:
        while leader[name] != name:
            leader[name] = name = leader[leader[name]]
        return name

    blocks = root.blocks if whole_blocks else tuple(leader)
    for names in [*map(members, blocks), *(names for _, names in ties(plant)), *together]:
        first, *others = list(names)
        for other in others:
            leader[find(other)] = find(first)
    subsystems: dict[str, list] = {}
    series: dict[str, list[Block | str]] = {}
    for subsystem in plant.subsystems:
        subsystems.setdefault(find(subsystem.id), []).append(subsystem)
    for block in blocks:
        series.setdefault(find(next(members(block))), []).append(block)
    return [
        replace(plant, subsystems=tuple(own), structure=Block(False, tuple(series[name])))
        for name, own in subsystems.items()
    ]


def ties(plant: Plant) -> list[tuple[str, list[str]]]:
    """What makes subsystems depend on each other, in words, and the subsystems that it ties."""
    found: dict[str, list[str]] = {}
    everyone = [subsystem.id for subsystem in plant.subsystems]
    for subsystem in plant.subsystems:
        if isinstance(subsystem.crews, str):
            found.setdefault(f"the crew '{plant.crews[subsystem.crews].name}'", []).append(subsystem.id)
        reads = {read for read in subsystem.reads if isinstance(read, tuple)}
        # Under pause a part only moves while all others are up, so `plant.up` is the part's own.
        reads -= {("plant", "up")} if plant.modes == {"pause"} else set()
        names = sorted({name for name, _ in reads})
        found[f"the rates of '{subsystem.name}'"] = everyone if "plant" in names else [subsystem.id, *names]
    return [(words, names) for words, names in found.items() if len(set(names)) > 1]


def what_couples(plant: Plant) -> str:
    """Why the plant's chain is needed whole."""
    causes = [words for words, _ in sorted(ties(plant), key=lambda tie: -len(tie[1]))][:3]
    if isinstance(plant.structure, Condition):
        causes.append("the 'up' condition")
    elif "repair" in plant.modes:
        causes.append("'while_down: repair'")
    elif len(plant.modes) > 1:
        causes.append("the mix of 'while_down' settings")
    elif any(isinstance(block, Block) for block in plant.structure.blocks):
        causes.append("a parallel block")
    return " and ".join(causes) if len(plant.subsystems) > 1 else ""
