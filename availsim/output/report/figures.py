"""An estimate as a report writes it: with no digit that its error doesn't support, and with its interval."""

from __future__ import annotations

import math
from typing import NamedTuple

from availsim.methods.estimates import Estimate
from availsim.output.report.html import element, escape
from availsim.output.tables import numbers

_MOST_PLACES = 8


class Figure(NamedTuple):
    """`interval` is such as "96.1% to 96.3%" and `plus_or_minus` "±0.1". Both are empty for an exact figure."""

    text: str
    interval: str = ""
    plus_or_minus: str = ""

    @property
    def html(self) -> str:
        return escape(self.text) + (element("small", f" {self.plus_or_minus}") if self.plus_or_minus else "")


def _numbers(estimate: Estimate, at: tuple[int, int], factor: float) -> tuple[float, float, float, float]:
    """The value, its limits and its margin."""
    value, low, high, margin = (
        float(array[at]) * factor for array in (estimate.value, estimate.low, estimate.high, estimate.margin)
    )
    return value, low, high, margin


def _reach(value: float, low: float, high: float, margin: float) -> str:
    return "±" + numbers.brief(max(high - value, value - low), margin, 1)


def amount(
    estimate: Estimate, factor: float = 1.0, at: tuple[int, int] = (0, 0), signed: bool = False, digits: int = 3
) -> Figure:
    """Of the estimate times `factor`, at one (row, time)."""
    value, low, high, margin = _numbers(estimate, at, factor)
    # Beside an interval, a figure goes on to the digit that is in doubt.
    digits = 5 if estimate.shows_limits and margin > 0 else digits
    text = numbers.brief(value, margin, 0, digits)
    if signed and value > 0 and text[0].isdigit():
        text = f"+{text}"
    text = "−" + text[1:] if text.startswith("-") and len(text) > 1 else text
    if not (estimate.shows_limits and margin > 0):
        return Figure(text)
    low_text, high_text = numbers.brief(low, margin, -1, digits), numbers.brief(high, margin, 1, digits)
    # A value that is lost in its interval says no more than none would.
    if side := numbers.only_limit(0 if text == "~0" and not signed else value, low, high, "number"):
        return Figure(f"{side} {high_text if side == '<' else low_text}")
    return Figure(text, f"{low_text} to {high_text}", _reach(value, low, high, margin))


def percent(estimate: Estimate, at: tuple[int, int] = (0, 0), places: int = 2, is_short: bool = False) -> Figure:
    """With more `places` if two digits of the gap to 100% need them. What `is_short` of 100% never shows as that."""
    value, low, high, margin = _numbers(estimate, at, 100)
    if not math.isfinite(value):
        return Figure("-")
    is_open = estimate.shows_limits and margin > 0
    if not is_open and (value == 0 or (value == 100 and not is_short)):
        return Figure(f"{value:.0f}%")
    if low > 100:
        return Figure(f"{value:.{places}f}%")
    gap = 100 - (low if value >= 100 else value)
    if gap < 10**-_MOST_PLACES:
        return Figure(f"> 99.{'9' * _MOST_PLACES}%")
    places = max(places, 1 - math.floor(math.log10(gap))) if gap < 0.1 else places
    if margin > 0:
        places = max(min(places, -math.floor(math.log10(margin))), 0)
    step = 10.0**-places
    low_text, high_text = (
        f"{sign * math.ceil(sign * end / step - 1e-9) * step + 0:.{places}f}%" for sign, end in ((-1, low), (1, high))
    )
    if round(value, places) >= 100:
        return Figure(f"> {low_text}")
    if round(value, places) <= 0:
        return Figure(f"< {high_text}")
    if not is_open:
        return Figure(f"{value:.{places}f}%")
    reach = math.ceil(max(high - value, value - low) / step) * step
    return Figure(f"{value:.{places}f}%", f"{low_text} to {high_text}", f"±{reach:.{places}f}")
