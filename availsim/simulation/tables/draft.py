"""The tables while they are being filled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from hashlib import blake2b
from typing import Any

from availsim.expressions.steps import Steps
from availsim.expressions.values import Value
from availsim.model.plant import Plant
from availsim.model.timing import Timing
from availsim.simulation import records
from availsim.solvers.distributions import TimeDistribution
from availsim.structure.graph import graph_of


class Draft:
    """`rows` has each table by its name in Simulation. `values` has what the file wrote for each expression."""

    def __init__(self, plant: Plant, distribution_of: Callable[[Timing], TimeDistribution]) -> None:
        self.plant, self.graph, self.distribution_of = plant, graph_of(plant), distribution_of
        self.rows: dict[str, list[Any]] = defaultdict(list)
        self.sizes, self.path = records.Sizes(), records.Path()
        self.values: list[Value] = []
        # The numbers of the timings, and the spans of the tables of knots, that have been added already.
        self.timings: dict[tuple[int, float], int] = {}
        self.knots: dict[object, tuple[int, int]] = {}
        self.profiles: dict[Steps, int] = {}
        # By id: the numbers of the shared crews and stores.
        self.resources: dict[tuple[str, str], int] = {}
        # By clock: the timing of each failure or random maintenance, all that it then waits for, and the mean time
        # for which it is hidden or put off.
        self.failures: dict[int, tuple[Timing, list[Timing], float]] = {}
        self.add("timings", records.Timing())

    def count(self, table: str) -> int:
        return len(self.rows[table])

    def add(self, table: str, row: Any) -> int:
        """Returns its number."""
        self.rows[table].append(row)
        return self.count(table) - 1

    def clock(self, name: str, kind: int, owner: int, timing: int = 0, **more: Any) -> int:
        """Of clocks that are due at one instant, the one that was added first fires first."""
        more |= {"kind": kind, "owner": owner, "timing": timing, "is_date": kind in records.DATES}
        return self.add("clocks", records.Clock(stream=stream(name), **more))


def stream(name: str) -> int:
    """Where the random numbers of whatever has this name begin. It is the same in every design of a plant."""
    return int.from_bytes(blake2b(name.encode("utf-8", "replace"), digest_size=8).digest()) >> 2


def number_of(value: Value | None, default: float = 0.0) -> float:
    return default if value is None else float(value.number)
