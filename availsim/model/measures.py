"""Every built-in measure, declared once: its name, its words, and how it follows from the solved figures.

A *figure* is what a solver gives directly, such as the chance of being up or the flow into failure.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

Figures = Mapping[str, Any]


class Measure(NamedTuple):
    label: str
    unit: str  # "probability", "time", "rate", "count", "money" (per time unit) or "number"
    meaning: str
    figures: tuple[str, ...]
    in_steady: bool = True
    in_run: bool = True
    formula: Callable[[Figures], Any] | None = None


def _profit(f: Figures) -> Any:
    costs = f["downtime_cost"] * f["down"] + f["busy_cost"] * f["busy"] + f["visit_cost"] * f["visiting"]
    return f["revenue"] * f["production"] - costs - f["fixed_cost"]


def _mean_availability(f: Figures) -> Any:
    """At t = 0 the mean is the value itself."""
    at_start = f["t"] == 0
    return (f["uptime"] + at_start * f["starts_up"]) / (f["t"] + at_start)


def _mdt(f: Figures) -> Any:
    recovers = f["stuck"] == 0
    return (f["failed"] * recovers) / (f["failing"] * recovers)


def _chance(label: str, meaning: str, figure: str, in_steady: bool = True) -> Measure:
    return Measure(label, "probability", meaning, (figure,), in_steady)


def _long_run(
    label: str, unit: str, meaning: str, figures: str, formula: Callable[[Figures], Any] | None = None
) -> Measure:
    return Measure(label, unit, meaning, tuple(figures.split()), True, False, formula)


MEASURES = {
    "availability": _chance("Availability", "Chance of being up.", "up"),
    "unavailability": _chance("Unavailability", "Chance of being down, summed directly.", "down"),
    "planned_unavailability": _chance("Planned unavailability", "Chance of a planned stop.", "planned"),
    "full_capacity": _chance("At full capacity", "Chance of capacity 1.", "full"),
    "reduced_capacity": _chance("At reduced capacity", "Chance of being up below capacity 1.", "reduced"),
    "production": _chance("Production", "Mean capacity.", "production"),
    "reliability": _chance("Reliability", "Chance of no plant failure in [0, t].", "reliability", False),
    "unreliability": _chance(
        "Unreliability", "Chance of a plant failure in [0, t], summed directly.", "unreliability", False
    ),
    "uptime": Measure("Uptime", "time", "Expected time up in [0, t].", ("uptime",), False),
    "mean_availability": Measure(
        "Mean availability", "probability", "`uptime` over t.", ("uptime",), False, True, _mean_availability
    ),
    "failures": Measure("Plant failures", "count", "Expected plant failures in (0, t].", ("failures",), False),
    "mttf": _long_run(
        "Mean time to first failure", "time", "Mean time from the initial state to the first plant failure.", "mttf"
    ),
    "failure_frequency": _long_run("Failure frequency", "rate", "Plant failures per time unit, f.", "failing"),
    "mtbf": _long_run(
        "Mean time between failures",
        "time",
        "Mean up time between plant failures: availability / f.",
        "up failing",
        lambda f: f["up"] / f["failing"],
    ),
    "mdt": _long_run(
        "Mean down time",
        "time",
        "Chance of being failed / f; undefined if the plant can stay failed for good.",
        "failed failing stuck",
        _mdt,
    ),
    "busy": _long_run(
        "Share of time with repair work",
        "probability",
        "Chance that there is work: a unit failed or in maintenance, a stage past the first, a `busy` state.",
        "busy",
    ),
    "visits": _long_run("Repair visits", "rate", "Changes from no work to work, per time unit.", "visiting"),
    "profit": _long_run(
        "Profit",
        "money",
        "revenue × production − downtime_cost × unavailability − busy_cost × busy − visit_cost × visits − fixed_cost.",
        "production down busy visiting",
        _profit,
    ),
}
# Tables show downtime, so people ask for it by that name.
ALIAS_HINTS = {"downtime": "it is the measure unavailability; in a condition write unavailability <= 8 h/year"}
RUN_DEFAULTS = ("availability", "full_capacity", "production", "reliability", "uptime")
# Each of these is 1 minus the other; differences are taken on the smaller, which has the digits.
COMPLEMENTS = {"availability": "unavailability", "reliability": "unreliability"}
