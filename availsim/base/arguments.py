"""Checks of the arguments that commands and functions share."""

from numbers import Integral

from availsim.base.diagnostics import UsageError


def whole_number(option: str, value: object, low: int, high: int) -> None:
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        raise UsageError(f"{option} is {value}; it must be a whole number from {low:,} to {high:,}")
