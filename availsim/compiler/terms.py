"""Why a transition exists. Many transitions share a term, so new rates refill a chain without exploring it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import problem
from availsim.compiler.rows import Chance, Costs
from availsim.compiler.rules.rule import Date, Event
from availsim.expressions.values import Value
from availsim.model.timing import Distribution

_FASTEST = 1e100


class Term(NamedTuple):
    """`event`, enabled `times` over, with an outcome of these `chances` and `costs`, where its rate reads `readings`.

    For an event that is kept in phases, the term ends it in `phase`, or `advances` to the next.
    """

    event: Event
    times: float
    chances: tuple[Chance, ...] = ()
    readings: tuple[float, ...] = ()
    phase: int = 0
    advances: bool = False
    costs: Costs = ()

    @property
    def weight(self) -> Any:
        """What multiplies the event's own rate."""
        return _product(self.times, self.chances)

    def factors(self) -> Iterator[tuple[str, int]]:
        """The rate as the file writes it: the text and the power of each factor, the event's own rate last."""
        yield from _factors(self.times, self.chances)
        timing = self.event.timing
        if isinstance(timing, Distribution):
            given = ", ".join(f"{name}={value.text}" for name, value in timing.parameters.items())
            given = given or f"mean={timing.mean:.6g}"
            yield f"{timing.family}({given})", 1
        else:
            yield timing.text, 1


class Jump(NamedTuple):
    """An outcome of a `date`, of these `chances` and `costs`, that can come about in so many `ways`."""

    date: Date
    ways: int
    chances: tuple[Chance, ...]
    costs: Costs

    @property
    def weight(self) -> Any:
        """Its probability."""
        return _product(self.ways, self.chances)

    def factors(self) -> Iterator[tuple[str, int]]:
        return _factors(self.ways, self.chances)


def _product(times: float, chances: tuple[Chance, ...]) -> Any:
    product: Any = times
    for chance, power in Counter(chances).items():
        product = product * chance.number**power
    return product


def _factors(times: float, chances: tuple[Chance, ...]) -> Iterator[tuple[str, int]]:
    if times != 1:
        yield f"{times:.15g}", 1
    for (value, complement), power in Counter(chances).items():
        yield (f"1 - {enclosed(value.text)}" if complement else value.text), power


def total_of(costs: Costs) -> Any:
    return sum(cost.number * count for cost, count in costs)


def rate_at(timing: Value, readings: tuple[float, ...], **clocks: Any) -> Any:
    """A rate where the state reads `readings`; `clocks` gives `t` and `age` if it reads them."""
    variables: dict[Any, Any] = dict(zip(timing.state_reads, readings, strict=True)) | clocks
    rate = timing.at(variables.__getitem__) if timing.reads else timing.number
    if "age" not in clocks and np.max(rate) > _FASTEST:
        raise problem("range", f"this rate is above {_FASTEST:g}, and sums of such rates overflow", timing.place)
    return rate


def enclosed(text: str) -> str:
    """The text as one factor of a product."""
    return text if text.replace(".", "").replace("_", "").rstrip("%").isalnum() else f"({text})"
