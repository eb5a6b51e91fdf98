"""The quantities that methods give. Measures are formulas of these, and what each means is written here alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple


@dataclass(frozen=True)
class UserMeasure:
    """The mean of one of the plant file's own measures. Here and below, one that is `summed` is an integral."""

    name: str
    summed: bool = False


@dataclass(frozen=True)
class Loss:
    """Something lost, split among its causes.

    `of` is "downtime", "planned" (the part of that in planned stops) or "production". `by` is "subsystem", "state",
    "mode" or "wait". An estimate of it has a row for each Cause.
    """

    of: str
    by: str
    summed: bool = False


@dataclass(frozen=True)
class Gain:
    """The rise in "up" or in "production" if a subsystem never failed, with a row for each Cause."""

    of: str
    summed: bool = False


@dataclass(frozen=True)
class Money:
    """At the prices of each moment. It is a rate in the long run, and over time a sum.

    `of` is "lost_income", the revenue of what was not delivered; or "outlay", all costs but the fixed one.
    """

    of: str
    discounted: bool = False


@dataclass(frozen=True)
class Stops:
    """The plant failures since time 0 that have lasted `longer_than` a time: how many, or whether there is `any`."""

    longer_than: float
    any: bool = False


class Cause(NamedTuple):
    """A subsystem's id, with one of its states or modes in `detail`; or the name of a shutdown.

    With an empty name, `detail` is one of WAITS or "design". With neither, it stands for what an `up` condition loses
    while no subsystem is down or reduced.
    """

    name: str
    detail: str = ""
    is_shutdown: bool = False


# What the plant could not give even as new.
DESIGN = Cause("", "design")
WAITS = (
    *("hidden", "deferred", "spare", "delay", "mobilisation", "off_hours", "crew", "repair"),
    *("maintenance", "test", "switch", "restart", "shutdown"),
)

Quantity = str | UserMeasure | Loss | Gain | Money | Stops

# Means of a function of the plant's capacity, and of whether it is failed: down, and not in a planned stop.
# With a demand, "full" is meeting it, and volumes are shares of the volume that is demanded in the same time.
OF_CAPACITY: dict[str, Callable[[Any, Any], Any]] = {
    "up": lambda capacity, failed: capacity > 0,
    "down": lambda capacity, failed: capacity == 0,
    "planned": lambda capacity, failed: (capacity == 0) & ~failed,
    "failed": lambda capacity, failed: failed,
    "full": lambda capacity, failed: capacity == 1,
    "reduced": lambda capacity, failed: (capacity > 0) & (capacity < 1),
    "short": lambda capacity, failed: capacity < 1,
    "production": lambda capacity, failed: capacity,
    "lacking": lambda capacity, failed: 1 - capacity,
}
VOLUMES = ("production", "lacking")
# How often the plant begins to trip, and how often a hidden failure fails it; by the names of their integrals.
OF_SAFETY = {"trips": "tripping", "hidden_failures": "failing_hidden"}
# Rates: of entering the failed states, of going from no work to work, and of the costs of events.
FLOWS = ("failing", "visiting", "spending", *OF_SAFETY.values())
# Each of these is the integral of another from time 0.
INTEGRALS: dict[Any, str] = {"uptime": "up", "downtime": "down", "output": "production", "failures": "failing"}
INTEGRALS |= {f"{name}_time": name for name in ("planned", "failed", "full", "reduced", "short")}
INTEGRALS["lost_output"] = "lacking"
# Only money needs these integrals, and fewer methods give them.
OF_WORK = {"busy_time": "busy", "call_outs": "visiting", "spent": "spending"}
INTEGRALS |= OF_WORK | OF_SAFETY
# Each of these is 1 minus the other, which has the digits when it is small.
COMPLEMENTS = {"up": "down", "reliability": "unreliability"}
# The share of time at each capacity, with a row for each capacity.
LEVELS = "levels"
# Percentiles, over simulated histories, of the mean capacity; with a row for each percent.
PERCENTILES, PERCENTS = "percentiles", (10, 50, 90)
# "stuck" is above 0 if the plant can stay failed for good.
LONG_RUN = frozenset({*OF_CAPACITY, *FLOWS, "busy", "stuck", LEVELS}).difference(OF_SAFETY.values())
OVER_TIME = frozenset({*OF_CAPACITY, *INTEGRALS}).difference(OF_WORK, OF_SAFETY)
SURVIVAL = frozenset({"reliability", "unreliability"})
MTTF, MAINTAINABILITY = "mttf", "maintainability"
LOSSES = frozenset(
    Loss(of, by) for of in ("downtime", "planned", "production") for by in ("subsystem", "state", "mode")
)


def integral_of(quantity: Quantity) -> Quantity:
    """Of a quantity of the long run. Any other stands for itself."""
    if isinstance(quantity, UserMeasure | Loss | Gain):
        return replace(quantity, summed=True)
    return next((integral for integral, name in INTEGRALS.items() if name == quantity), quantity)


def integrand_of(quantity: Quantity) -> Quantity:
    """What an integral is of. Any other quantity stands for itself."""
    if isinstance(quantity, UserMeasure | Loss | Gain):
        return replace(quantity, summed=False)
    return INTEGRALS.get(quantity, quantity)


def is_summed(quantity: Quantity) -> bool:
    """Of a quantity over time."""
    return quantity in INTEGRALS or isinstance(quantity, Money) or getattr(quantity, "summed", False)


def in_words(quantity: Quantity, in_long_run: bool) -> str:
    """The kind of figure that it is, for people."""
    if isinstance(quantity, UserMeasure):
        return f"'{quantity.name}'"
    if not isinstance(quantity, str):
        return {Loss: "the causes of loss", Gain: "the gains", Money: "the money", Stops: "the stops"}[type(quantity)]
    if quantity in SURVIVAL or quantity in INTEGRALS:
        return "the reliability" if quantity in SURVIVAL else "the sums over time"
    usual = "the long run" if in_long_run else "the values at each time"
    words = {MTTF: "the mean time to failure", LEVELS: "the capacity levels", PERCENTILES: "the percentiles"}
    return (words | {MAINTAINABILITY: "the maintainability"}).get(quantity, usual)
