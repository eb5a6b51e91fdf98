"""Which columns a state has, and how an event's clock is kept in them."""

from __future__ import annotations

from availsim.model.plant import Distribution, Law, has_clock, is_fixed

REAL = 0


class Layout:
    """`sizes` has the number of values of each column, or REAL for one that holds a time.

    Clocks are kept in one of three ways: not at all (the default), as one of `phases` steps, or as real times.
    """

    def __init__(self, phases: int = 0, real_time: bool = False) -> None:
        self.phases, self.real_time = phases, real_time
        self.sizes: list[int] = []

    def column(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def clock(self, law: Law, with_age: bool = False) -> tuple[int, ...]:
        """Its columns, all 0 at the start: the phase; or the timer and then, if that won't do alone, the age."""
        if has_clock(law) and self.real_time:
            return tuple(self.column(REAL) for _ in range(1 + (with_age or not depends_on_age_alone(law))))
        return (self.column(self.steps(law)),) if has_clock(law) and self.phases else ()

    def steps(self, law: Law) -> int:
        return erlang_stages(law) or self.phases


def depends_on_age_alone(law: Law) -> bool:
    return isinstance(law, Distribution) or law.reads == ("age",)


def erlang_stages(law: Law) -> int:
    """How many equal exponential stages make up this time exactly; 0 if none do."""
    if not isinstance(law, Distribution):
        return 0
    if law.family == "erlang":
        return int(law.parameters["stages"].number)
    shape = law.parameters["shape"].number if law.family in ("gamma", "weibull") else 0
    return int(shape) if shape == 1 or (law.family == "gamma" and shape == int(shape) <= 100) else 0


def ends_in_last_phase(law: Law) -> bool:
    return is_fixed(law) or erlang_stages(law) > 0
