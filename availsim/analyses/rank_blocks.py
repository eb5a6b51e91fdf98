"""The rows of a ranking by block: which subsystems each sums, and which blocks lie within which."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from availsim.analyses.table import Column
from availsim.base.diagnostics import UsageError
from availsim.model.blocks import Tank, members
from availsim.model.plant import Plant
from availsim.structure.graph import graph_of

_REST = "(in no block)"
_MOST_NAMED = 5


class Row(NamedTuple):
    """`above` has the numbers of the rows that it lies within, from the outermost in."""

    name: str
    subsystems: list[str]
    above: tuple[int, ...] = ()


def rows(plant: Plant) -> list[Row]:
    """A block lies within the first that names it. A tank has no row, since no loss is put down to it."""
    blocks = {name: named for name, named in plant.blocks.items() if not isinstance(named.block, Tank)}
    if not blocks:
        lack = "this plant's 'blocks' are only tanks" if plant.blocks else "this plant has no 'blocks'"
        raise UsageError(f"--by block needs named blocks, and {lack}")
    above: dict[str, tuple[int, ...]] = {}
    # Each block comes after those that it names.
    for number, (name, named) in reversed(list(enumerate(blocks.items()))):
        above |= dict.fromkeys(members(named.block), (*above.get(name, ()), number))
    graph = graph_of(plant)
    found = [
        Row(named.name, graph.subsystems_within(graph.numbers[name]), above.get(name, ()))
        for name, named in blocks.items()
    ]
    rest = [subsystem.id for subsystem in plant.subsystems if subsystem.id not in above]
    return [*found, Row(_REST, rest)] if rest else found


def nesting(plant: Plant, ranked: Sequence[int]) -> tuple[list[int], list[Column]]:
    """The `ranked` rows, each followed by those within it, and the columns that say so, which are not yet in order.

    Rows beyond those of the blocks, such as a shutdown's, lie within none.
    """
    blocks, place = rows(plant), {row: place for place, row in enumerate(ranked)}
    above = [block.above for block in blocks] + [()] * (len(ranked) - len(blocks))
    order = sorted(ranked, key=lambda row: [place[one] for one in (*above[row], row)])
    within = np.array([blocks[outer[-1]].name if outer else None for outer in above], object)
    return order, [
        Column("within", "Within", within, kind="text", quiet=True),
        Column("depth", "Depth", np.array(list(map(len, above))), quiet=True),
    ]


def remarks(plant: Plant) -> list[str]:
    """Why the rows add up to more than the whole, if they do."""
    blocks = rows(plant)
    lines = ["A row with a dash is part of the block above it."] if any(block.above for block in blocks) else []
    counts = Counter((name, block.above) for block in blocks for name in block.subsystems)
    twice = {name for (name, _), count in counts.items() if count > 1}
    if names := [subsystem.name for subsystem in plant.subsystems if subsystem.id in twice]:
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        listed = ", ".join(names[:_MOST_NAMED]) + more
        lines.append(f"Blocks overlap, so they add up to more than the whole: each counts all the loss of {listed}.")
    return lines
