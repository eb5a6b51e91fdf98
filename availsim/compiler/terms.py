"""Why a transition exists. Many transitions share a term, so new rates refill a chain without exploring it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import problem
from availsim.compiler.rows import Chance
from availsim.compiler.rules.rule import Event
from availsim.expressions.values import Value
from availsim.model.timing import Distribution

_FASTEST = 1e100


class Term(NamedTuple):
    """`event`, enabled `times` over, with an outcome of these `chances`, where its rate reads `readings`.

    For an event that is kept in phases, the term ends it in `phase`, or `advances` to the next.
    """

    event: Event
    times: int
    chances: tuple[Chance, ...] = ()
    readings: tuple[float, ...] = ()
    phase: int = 0
    advances: bool = False

    @property
    def weight(self) -> Any:
        """What multiplies the event's own rate."""
        weight: Any = self.times
        for chance, power in Counter(self.chances).items():
            weight = weight * chance.number**power
        return weight

    def factors(self) -> Iterator[tuple[str, int]]:
        """The rate as the file writes it: the text and the power of each factor, the event's own rate last."""
        if self.times > 1:
            yield str(self.times), 1
        for (value, complement), power in Counter(self.chances).items():
            yield (f"1 - {enclosed(value.text)}" if complement else value.text), power
        timing = self.event.timing
        if isinstance(timing, Distribution):
            given = ", ".join(f"{name}={value.text}" for name, value in timing.parameters.items())
            yield f"{timing.family}({given})", 1
        else:
            yield timing.text, 1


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
