"""How a plant's structure was read, in plain words."""

from __future__ import annotations

from availsim.base.words import percent
from availsim.model.blocks import Block, Condition, Member
from availsim.model.plant import Plant


def reading(plant: Plant) -> list[tuple[str, str]]:
    lines = []
    root = plant.structure
    if isinstance(root, Condition):
        lines.append(("up", f"while {root.up.text}" + (f"; capacity {root.capacity.text}" if root.capacity else "")))
    elif any(isinstance(block, Block) for block in root.blocks):
        names = {subsystem.id: subsystem.name for subsystem in plant.subsystems}
        lines.append(("structure", _block(root.blocks[0] if len(root.blocks) == 1 else root, names)))
    elif len(root.blocks) > 1:
        lines.append(("structure", "all in series"))
    return lines


def block_rule(block: Block) -> str:
    """When a parallel block is up."""
    if block.needed_capacity is not None:
        return f"at least {percent(block.needed_capacity)} capacity"
    return f"{block.needed} of {len(block.blocks)}"


def _block(block: Member, names: dict[str, str]) -> str:
    if isinstance(block, str):
        return names[block]
    assert isinstance(block, Block)
    inner = [_block(each, names) if isinstance(each, str) else f"({_block(each, names)})" for each in block.blocks]
    return (
        f"{block_rule(block)} in parallel: {', '.join(inner)}" if block.parallel else f"in series: {', '.join(inner)}"
    )
