"""Every built-in measure, declared once: its name, its words, and how it follows from the quantities."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from availsim.base.names import identifier
from availsim.model.quantities import (
    INTEGRALS,
    MAINTAINABILITY,
    MTTF,
    PERCENTILES,
    PERCENTS,
    Money,
    Quantity,
    UserMeasure,
)

if TYPE_CHECKING:
    # It would load NumPy, which `--help` does without.
    from availsim.expressions.values import Value

# The measure's quantities, the keys of `economics`, and these, of the time that a sum covers or of the long run:
# "span", "demanded" (the mean demand), "design_rate", "income" (the mean revenue if that were all
# delivered) and "worth" (the present value of that income, less the fixed cost and the capital).
Terms = Mapping[Any, Any]


class Measure(NamedTuple):
    """With no `formula` it is its one quantity; or, if it `is_mean`, that integral over the time that it covers.

    A name that `yields_to_file` came after plant files could have used it. Where one does, the file's own wins.
    One that is `only_by_name` is no part of "all", unless it is `usual_with` a key that the plant has. One
    `of_measures` is the file's own formula of others. A quantity with several rows is read at its `row`.
    """

    label: str
    # "probability", "time", "rate", "count", "money" (per time unit), "sum" (of money), "volume" or "number".
    unit: str
    meaning: str
    quantities: tuple[Quantity, ...]
    in_steady: bool = True
    in_run: bool = True
    formula: Callable[[Terms], Any] | None = None
    is_mean: bool = False
    yields_to_file: bool = False
    only_by_name: bool = False
    of_measures: Value | None = None
    usual_with: str = ""
    row: int | None = None


def _cost(terms: Terms) -> Any:
    of_states = terms["downtime_cost"] * terms["down"] + terms["busy_cost"] * terms["busy"]
    return of_states + terms["visit_cost"] * terms["visiting"] + terms["spending"] + terms["fixed_cost"]


def _profit(terms: Terms) -> Any:
    return terms["revenue"] * terms["demanded"] * terms["production"] - _cost(terms)


def _total(label: str, meaning: str, integrals: str, rate: Callable[[Terms], Any]) -> Measure:
    """Money is linear in its quantities, so its sum is the same formula of their integrals and of the "span"."""

    def formula(terms: Terms) -> Any:
        sums = {integrand: terms.get(integral, 0.0) for integral, integrand in INTEGRALS.items()}
        return rate({**terms, **sums, "fixed_cost": terms["fixed_cost"] * terms["span"]})

    return Measure(label, "sum", meaning, tuple(integrals.split()), False, True, formula, False, True, True)


def _newer(measure: Measure, usual_with: str = "") -> Measure:
    return measure._replace(yields_to_file=True, only_by_name=True, usual_with=usual_with)


def _volume(label: str, meaning: str, integral: str) -> Measure:
    def formula(terms: Terms) -> Any:
        return terms[integral] * terms["demanded"] * terms["design_rate"]

    return _newer(Measure(label, "volume", meaning, (integral,), False, True, formula), "demand")


def _net(discounted: bool, before: Callable[[Terms], Any], sign: int = 1) -> dict[str, Any]:
    """The fields of a measure of money at the prices of each moment. With a `sign` of -1 it is a cost."""
    quantities = tuple(Money(of, discounted) for of in ("outlay", "lost_income")[: 2 if sign > 0 else 1])
    return {
        "quantities": quantities,
        "formula": lambda terms: before(terms) - sign * sum(terms[quantity] for quantity in quantities),
    }


def _mtbf(terms: Terms) -> Any:
    return terms["up"] / terms["failing"]


def _mdt(terms: Terms) -> Any:
    # Where the plant can stay failed for good, this is 0 / 0.
    recovers = terms["stuck"] == 0
    return (terms["failed"] * recovers) / (terms["failing"] * recovers)


def _chance(label: str, meaning: str, quantity: str, in_steady: bool = True) -> Measure:
    return Measure(label, "probability", meaning, (quantity,), in_steady)


def _mean(label: str, meaning: str, integral: str) -> Measure:
    return Measure(label, "probability", meaning, (integral,), in_steady=False, is_mean=True)


def _long_run(
    label: str, unit: str, meaning: str, quantities: str, formula: Callable[[Terms], Any] | None = None
) -> Measure:
    return Measure(label, unit, meaning, tuple(quantities.split()), True, False, formula)


MEASURES = {
    "availability": _chance("Availability", "Chance of being up.", "up"),
    "unavailability": _chance("Unavailability", "Chance of being down, planned stops included.", "down"),
    "planned_unavailability": _chance("Planned unavailability", "Chance of a planned stop.", "planned"),
    "full_capacity": _chance("At full capacity", "Chance of capacity 1, or of meeting the demand.", "full"),
    "reduced_capacity": _chance("At reduced capacity", "Chance of being up, but short.", "reduced"),
    "production": _chance(
        "Production", "Mean capacity, or share of the demand: the production availability.", "production"
    ),
    "reliability": _chance("Reliability", "Chance of no plant failure in [0, t].", "reliability", False),
    "unreliability": _chance(
        "Unreliability", "Chance of at least one plant failure in [0, t].", "unreliability", False
    ),
    "uptime": Measure("Uptime", "time", "Expected time up in [0, t].", ("uptime",), False),
    "mean_availability": _mean("Mean availability", "`uptime` divided by t.", "uptime"),
    "failures": Measure("Plant failures", "count", "Expected plant failures in (0, t].", ("failures",), False),
    "mttf": _long_run(
        "Mean time to first failure", "time", "Mean time from the initial state to the first plant failure.", "mttf"
    ),
    "failure_frequency": _long_run("Failure frequency", "rate", "Plant failures per time unit.", "failing"),
    "mtbf": _long_run(
        "Mean time between failures",
        "time",
        "Mean up time between plant failures: `availability` / `failure_frequency`.",
        "up failing",
        _mtbf,
    ),
    "mdt": _long_run(
        "Mean down time",
        "time",
        "Mean time spent failed for each plant failure; undefined if the plant can stay failed for good.",
        "failed failing stuck",
        _mdt,
    ),
    "busy": _long_run(
        "Share of time with repair work",
        "probability",
        "Share of time with work to do: a known failure, maintenance, a stage past the first or a `busy` state.",
        "busy",
    ),
    "visits": _long_run("Repair visits", "rate", "Call-outs, or starts of `busy`, per time unit.", "visiting"),
    "profit": _long_run(
        "Profit", "money", "revenue × production − cost.", "production down busy visiting spending", _profit
    ),
    "cost": _long_run(
        "Cost",
        "money",
        "The costs in `economics`, and those of failures, maintenance and shutdowns, per time unit.",
        "down busy visiting spending",
        _cost,
    )._replace(yields_to_file=True),
    "mean_production": _mean(
        "Mean production", "`production` over [0, t]: the production availability of that period.", "output"
    )._replace(yields_to_file=True),
    "mean_unavailability": _mean(
        "Mean unavailability", "Share of [0, t] spent down. For a safety function, this is PFDavg.", "downtime"
    )._replace(yields_to_file=True),
    "total_cost": _total("Total cost", "The costs in [0, t], added up.", "downtime busy_time call_outs spent", _cost),
    "total_profit": _total(
        "Total profit",
        "The revenue in [0, t], less `total_cost`.",
        "downtime output busy_time call_outs spent",
        _profit,
    ),
    "maintainability": _chance(
        "Maintainability", "Chance that a plant failure in the long run is over within t.", MAINTAINABILITY, False
    )._replace(yields_to_file=True, only_by_name=True),
    "shortfall": _newer(_chance("Short of demand", "Chance of giving less than is demanded.", "short"), "demand"),
    "delivered": _volume("Delivered", "The volume delivered in [0, t].", "output"),
    "lost": _volume("Lost", "The volume that was demanded in [0, t], and not delivered.", "lost_output"),
    "npv": _newer(
        Measure(
            "Net present value",
            "sum",
            "The discounted revenue in [0, t], less the discounted costs and the capital.",
            in_steady=False,
            **_net(True, lambda terms: terms["worth"]),
        ),
        "life",
    ),
    "pfh": _newer(
        _long_run(
            "PFH", "rate", "Plant failures per time unit whose last event is a hidden failure.", "failing_hidden"
        ),
        "kind",
    ),
    "spurious_trip_rate": _newer(
        _long_run("Spurious trip rate", "rate", "How often `safe` failures begin to trip the plant.", "tripping"),
        "kind",
    ),
    **{
        f"mean_production_p{percent}": _newer(
            _chance(
                f"Mean production, {('low', 'median', 'high')[row]} (P{percent})",
                f"The `mean_production` that {percent}% of histories fall short of. It is simulated.",
                PERCENTILES,
                False,
            )
        )._replace(row=row)
        for row, percent in enumerate(PERCENTS)
    },
}
# Where a price follows a profile, these are no formulas of means.
AT_CHANGING_PRICES = {
    name: MEASURES[name]._replace(**_net(False, before, sign))
    for name, sign, before in (
        ("profit", 1, lambda terms: terms["income"] - terms["fixed_cost"]),
        ("cost", -1, lambda terms: terms["fixed_cost"]),
        ("total_profit", 1, lambda terms: (terms["income"] - terms["fixed_cost"]) * terms["span"]),
        ("total_cost", -1, lambda terms: terms["fixed_cost"] * terms["span"]),
    )
}
# An integral is not needed where it has no price.
PRICES: dict[Quantity, str] = {"output": "revenue", "busy_time": "busy_cost", "call_outs": "visit_cost"}
PRICES |= {Money("lost_income", discounted): "revenue" for discounted in (False, True)}
ECONOMICS = ("revenue", "downtime_cost", "busy_cost", "fixed_cost", "visit_cost")
# Tables show downtime, so people ask for it by that name.
ALIAS_HINTS = {"downtime": "it is the measure unavailability; in a condition write unavailability <= 8 h/year"}
RUN_DEFAULTS = ("availability", "full_capacity", "production", "reliability", "uptime")
# Each of these is 1 minus the other; differences are taken on the smaller, which has the digits.
COMPLEMENTS = {"availability": "unavailability", "reliability": "unreliability"}


def why_not_over_a_life(measure: Measure) -> str:
    """Empty if it has a meaning there."""
    if MTTF in measure.quantities:
        return "has no meaning over a life: ask for 'reliability' or 'mtbf', or set the life aside with --long-run"
    if MAINTAINABILITY in measure.quantities:
        return "is about one outage, and not about a life: give it a time"
    return ""


def measures_of(
    own_measures: Iterable[str], parameters: Collection[str], formulas: Mapping[str, Value]
) -> dict[str, Measure]:
    """All that a plant with these names of its own has. Those that yield come last, so that no column moves."""
    measures = {name: measure for name, measure in MEASURES.items() if not measure.yields_to_file}
    measures |= {name: Measure(name, "number", "", (UserMeasure(name),)) for name in own_measures}
    taken = {*map(identifier, (*measures, *formulas)), *parameters}
    measures |= {name: measure for name, measure in MEASURES.items() if name not in taken}
    for name, formula in formulas.items():
        terms = [measures[term] for term, _ in formula.reads]
        quantities = tuple(dict.fromkeys(quantity for term in terms for quantity in term.quantities))
        in_steady, in_run = all(term.in_steady for term in terms), all(term.in_run for term in terms)
        measures[name] = Measure(name, "number", "", quantities, in_steady, in_run, of_measures=formula)
    return measures
