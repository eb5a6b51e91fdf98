"""How subsystems combine, as the file writes it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from availsim.expressions.values import Value

# The two ends of a network.
SOURCE, SINK = -1, -2


class Block(NamedTuple):
    """Blocks in series or in parallel. With `running`, only that many of a parallel's blocks run at once."""

    parallel: bool
    blocks: tuple[Member, ...]
    needed: int = 1
    needed_capacity: float | None = None
    running: int | None = None


class Network(NamedTuple):
    """Each link leads one way, between positions in `blocks`, SOURCE and SINK."""

    blocks: tuple[Member, ...]
    links: tuple[tuple[int, int], ...]


class Buffer(NamedTuple):
    """A tank or battery behind the one block in `blocks`. `refills_in` is infinite for `never`."""

    blocks: tuple[Member, ...]
    lasts: float
    refills_in: float


# A string is the id of a subsystem or of a named block.
Member = Block | Network | Buffer | str


class Condition(NamedTuple):
    """The top-level `up` and `capacity`."""

    up: Value
    capacity: Value | None


def members(block: Member) -> Iterator[str]:
    """The names written in a block, at any depth. It does not look inside named blocks."""
    if isinstance(block, str):
        yield block
    else:
        for inner in block.blocks:
            yield from members(inner)
