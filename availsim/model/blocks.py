"""How subsystems combine, as the file writes it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from availsim.base.diagnostics import Place
from availsim.expressions.values import Value

# The two ends of a network.
SOURCE, SINK = -1, -2


class Block(NamedTuple):
    """Blocks in series or in parallel. With `running`, only that many of a parallel's blocks run at once.

    They then take turns each `rotate`.
    """

    parallel: bool
    blocks: tuple[Member, ...]
    needed: int = 1
    needed_capacity: float | None = None
    running: int | None = None
    rotate: float | None = None


class Network(NamedTuple):
    """Each link leads one way, between positions in `blocks`, SOURCE and SINK."""

    blocks: tuple[Member, ...]
    links: tuple[tuple[int, int], ...]


class Buffer(NamedTuple):
    """A tank or battery behind the one block in `blocks`. `refills_in` is infinite for `never`."""

    blocks: tuple[Member, ...]
    lasts: float
    refills_in: float


class Restart(NamedTuple):
    """How the one block in `blocks` comes back: each of the `steps` lasts so long, at a share of its capacity."""

    blocks: tuple[Member, ...]
    steps: tuple[tuple[float, float], ...]


class Tank(NamedTuple):
    """A member of a series. It `holds` so much time at capacity 1, and `starts` with a share of that.

    Its level rises by at most `max_in` and falls by at most `max_out`, which are infinite if there is no limit.
    """

    holds: float
    starts: float
    max_in: float
    max_out: float
    place: Place

    @property
    def blocks(self) -> tuple[Member, ...]:
        return ()


# A string is the id of a subsystem or of a named block.
Member = Block | Network | Buffer | Restart | Tank | str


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


def nested(block: Member) -> Iterator[Member]:
    """The block and all that is written in it. It does not look inside named blocks."""
    yield block
    for inner in () if isinstance(block, str) else block.blocks:
        yield from nested(inner)
