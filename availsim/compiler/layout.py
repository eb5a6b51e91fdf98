"""Which columns a state has."""

from __future__ import annotations

from availsim.model.timing import Timing, erlang_stages, has_clock


class Layout:
    """`sizes` has the number of values of each column.

    With `stages`, an Erlang time has a column for the stage that it has reached. Otherwise clocks are left out.
    """

    def __init__(self, stages: bool = False) -> None:
        self.stages = stages
        self.sizes: list[int] = []

    def column(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def clock(self, timing: Timing) -> tuple[int, ...]:
        """Its one column, which is 0 at the start; or none."""
        return (self.column(erlang_stages(timing)),) if has_clock(timing) and self.stages else ()
