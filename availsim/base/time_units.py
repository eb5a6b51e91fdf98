"""Units of time, and how people spell them."""

from __future__ import annotations

# Length in hours.
TIME_UNITS = {
    "second": 1 / 3600,
    "minute": 1 / 60,
    "hour": 1.0,
    "day": 24.0,
    "week": 168.0,
    "month": 730.0,
    "year": 8760.0,
}
_SHORT = {
    "second": "s sec secs",
    "minute": "min mins",
    "hour": "h hr hrs",
    "day": "d",
    "week": "w wk wks",
    "month": "mo mos",
    "year": "y yr yrs",
}
SPELLINGS = {word: unit for unit, short in _SHORT.items() for word in (unit, unit + "s", *short.split())}
FIT_PER_HOUR = 1e-9


def time_unit(word: str) -> str | None:
    """The unit of time that `word` spells, if any."""
    return SPELLINGS.get(word.lower())
