"""Times, rates and amounts in plain words."""

from __future__ import annotations

from availsim.expressions.values import Value
from availsim.model.timing import Distribution, Timing


def never_happens(timing: Timing) -> bool:
    return isinstance(timing, Value) and timing.is_zero


def life_in_words(failure: Timing, time_unit: str) -> str:
    if isinstance(failure, Value) and failure.reads:
        return f"failure rate {failure.text}"
    return "never fails" if never_happens(failure) else f"life {time_in_words(failure, time_unit)}"


def repair_time_in_words(repair: Timing, time_unit: str) -> str:
    if isinstance(repair, Value) and repair.reads:
        return f"repair rate {repair.text}"
    return "never repaired" if never_happens(repair) else f"repair {time_in_words(repair, time_unit)}"


def time_in_words(timing: Timing, time_unit: str) -> str:
    """The time until an event that does happen."""

    def amount(value: Value) -> str:
        return span_in_words(value.number, time_unit) if value.kind.power else number_in_words(value.number)

    if not isinstance(timing, Distribution):
        if timing.reads:
            return f"a time with the rate {timing.text}"
        return f"{span_in_words(1 / timing.number, time_unit)} on average"
    return timing.in_words(amount)


def span_in_words(time: float, time_unit: str) -> str:
    return f"{number_in_words(time)} {time_unit}" + ("" if time == 1 else "s")


def number_in_words(number: float) -> str:
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e12 else f"{number:,.6g}"
