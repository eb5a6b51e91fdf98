"""Figures as people read them. No digit is cut off, and a chance below 1 never shows as 1."""

from __future__ import annotations

import decimal
import math
import re
from collections.abc import Iterable

import numpy as np

_PLACES = 6
# A number that its margin cuts to this many decimal places needs no power of ten.
_FEW_PLACES = 5
# Closer to 1 than this, the gap may be rounding alone.
_BLUR = 1e-14
_WRITTEN = re.compile(r"[-+]?[0-9,]+(?:\.(?P<places>[0-9]+))?(?:e(?P<power>[-+][0-9]+))?(?P<percent>%?)")


def column(
    values: np.ndarray,
    kind: str,
    key: bool = False,
    margin: np.ndarray | None = None,
    outward: int = 0,
    digits: int | None = None,
) -> list[str]:
    """One column, with the same number of decimal places where that reads well.

    No digit is shown beyond the first of a value's `margin`. A limit is rounded `outward`: -1 is down, and 1 up.
    """
    if values.dtype.kind in "iuO":
        return [_as_given(value) for value in values]
    numbers = values.ravel().tolist()
    finite = [abs(number) for number in numbers if math.isfinite(number)]
    if key:
        words = _shortest(numbers)
    elif digits:
        words = [_significant(number, kind, digits, outward) for number in numbers]
    elif kind == "probability":
        words = _chances(numbers, finite)
    elif kind == "share":
        words = [_share(number) for number in numbers]
    else:
        words = _amounts(numbers, finite, "+" if kind == "change" else "")
    if margin is not None:
        words = [_supported(*cell, kind, outward) for cell in zip(words, numbers, margin.tolist(), strict=True)]
        # Beside a 1 that is rounded, one that is certain needs no places.
        if "~1" in words:
            words = ["1" if word.rstrip("0") == "1." else word for word in words]
    return [word if math.isfinite(n) else _not_finite(n) for n, word in zip(numbers, words, strict=True)]


def _significant(number: float, kind: str, digits: int, outward: int) -> str:
    if not (number and math.isfinite(number)):
        return "0%" if kind == "share" else "0"
    scale, unit = (100, "%") if kind == "share" else (1, "")
    rounding = {-1: decimal.ROUND_FLOOR, 1: decimal.ROUND_CEILING}.get(outward, decimal.ROUND_HALF_EVEN)
    rounded = decimal.Context(digits, rounding).create_decimal(repr(scale * number))
    if kind in ("probability", "share") and rounded == scale and 1 - number > _BLUR and not outward:
        return f">{rounded.next_minus(decimal.Context(digits)):f}{unit}"
    sign, size = "+" if kind == "change" else "", rounded.adjusted()
    if not -4 <= size < 12:
        return f"{float(rounded):{sign}.{digits - 1}e}{unit}"
    return f"{rounded:{sign},.{max(digits - 1 - size, 0)}f}{unit}"


def _as_given(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _supported(word: str, number: float, margin: float, kind: str, outward: int) -> str:
    """The number, written again with fewer digits if `word` has more than its margin supports."""
    written = _WRITTEN.fullmatch(word)
    if not (written and margin > 0 and math.isfinite(number)):
        return word
    if kind == "share":
        number, margin = 100 * number, 100 * margin
    # The power of ten of the last digit that is supported.
    place = math.floor(math.log10(margin if margin < math.inf else abs(number) / 10 or 1))
    if kind == "share":
        place = min(place, 0)
    last_written = int(written["power"] or 0) - len(written["places"] or "")
    if last_written >= place and not outward:
        return word
    place = max(place, last_written)
    steps = number / 10.0**place
    count = outward * math.ceil(outward * steps - 1e-9) if outward else round(steps)
    rounded, sign = count * 10.0**place, "+" if kind == "change" else ""
    if not count:
        return ("0" if outward else "~0") + written["percent"]
    if kind == "probability" and math.isclose(rounded, 1, rel_tol=1e-15) and not outward:
        return "~1"
    if written["power"] and (place < -_FEW_PLACES or abs(rounded) >= 1e12):
        return f"{rounded:{sign}.{len(str(abs(count))) - 1}e}"
    return f"{rounded:{sign},.{max(-place, 0)}f}{written['percent']}"


def only_limit(value: float, low: float, high: float, kind: str) -> str:
    """The sign "<" if only the upper limit says anything, ">" if only the lower one does, and else nothing."""
    if low == 0 < high < math.inf and not value > 0:
        return "<"
    ceiling = 1 if kind in ("probability", "share") else math.inf
    return ">" if 0 < low < high == ceiling and not value < ceiling else ""


def _not_finite(number: float) -> str:
    return "-" if math.isnan(number) else "infinite"


def brief(value: float, margin: float = 0.0, outward: int = 0, digits: int = 3) -> str:
    """In so many digits or in whole units, or in fewer digits if the margin supports no more."""
    if not math.isfinite(value):
        return _not_finite(value)
    if value == 0 and margin > 0 and not outward:
        return "~0"
    size = abs(float(f"{value:.{digits - 1}e}"))
    word = f"{value:.{digits - 1}e}" if size else "0"
    if 1e-3 <= size < 1e9:
        word = f"{value:,.{max(digits - 1 - math.floor(math.log10(size)), 0)}f}"
    return _supported(word, value, margin, "number", outward)


def count(states: int) -> str:
    digits = str(states)
    return f"{states:,}" if len(digits) <= 15 else f"about {digits[0]}.{digits[1]}e{len(digits) - 1}"


def _shortest(numbers: list[float]) -> list[str]:
    """With as few digits as tell the values from each other and from 1."""
    distinct = {1.0, *filter(math.isfinite, numbers)}
    digits = next((d for d in range(7, 17) if len({f"{number:.{d}g}" for number in distinct}) == len(distinct)), 17)
    return [f"{number:.{digits}g}" for number in numbers]


def _chances(numbers: list[float], finite: Iterable[float]) -> list[str]:
    gap = min((1 - number for number in finite if 1 - number > _BLUR), default=1.0)
    places = min(max(_PLACES, 2 - math.floor(math.log10(gap))), 16)
    return [_chance(number, places) for number in numbers]


def _chance(number: float, places: int) -> str:
    if 0 < abs(number) < 1e-3:
        return f"{number:.4e}"
    if 0 < 1 - number <= _BLUR:
        return "~1"
    return f"{number + 0.0:.{places}f}"


def _share(number: float) -> str:
    if 0.9995 <= number < 1 - 1e-9:
        return ">99.9%"
    return f"{100 * number:.2g}%" if 0 < number < 1e-3 else f"{100 * number:.1f}%"


def _amounts(numbers: list[float], finite: list[float], sign: str) -> list[str]:
    sizes = [math.floor(math.log10(number)) for number in finite if number] or [0]
    if min(sizes) < -4 or max(sizes) > 11 or max(sizes) - min(sizes) > 6:
        return [f"{n:{sign}.4e}" if n else "0" for n in numbers]
    places = max(_PLACES - 1 - max(sizes), 3 - min(sizes), 0)
    gap = min((1 - number for number in finite if 1 - number > _BLUR), default=1.0)
    places = max(places, 1 - math.floor(math.log10(gap))) if gap < 1e-5 else places
    return [f"{n:{sign},.{places}f}" if n else "0" for n in numbers]
