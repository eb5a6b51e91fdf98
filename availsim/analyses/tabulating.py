"""Estimates as the columns of a Table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from availsim.analyses.table import Column, Role, Table, unit_words
from availsim.analyses.wording import assumption
from availsim.base.time_units import TIME_UNITS
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import POWERS, Results, declared
from availsim.model.measures import MEASURES
from availsim.model.plant import Plant

HOURS_DOWN = "hours_down_per_year"


def with_limits(column: Column, estimate: Estimate) -> list[Column]:
    """The column with the estimate's values, and `NAME_low` and `NAME_high` if it was truncated or simulated."""
    column = column._replace(values=estimate.value.ravel(), margin=estimate.margin.ravel())
    if not estimate.shows_limits:
        return [column]
    return [
        column,
        column._replace(name=f"{column.name}_low", label="from", values=estimate.low.ravel(), role=Role.LOW),
        column._replace(name=f"{column.name}_high", label="to", values=estimate.high.ravel(), role=Role.HIGH),
    ]


def heading(name: str, label: str, unit: str = "", kind: str = "number") -> Column:
    """A column that has no values yet."""
    return Column(name, label, np.zeros(0), unit, kind)


def of_measure(plant: Plant, name: str, estimate: Estimate, named: bool = True) -> list[Column]:
    """Unless it was `named`, a table leaves out a measure that says nothing about this plant."""
    measure = declared(plant, name)
    has_money = bool(plant.economics) or plant.has_event_costs
    is_zero = not estimate.value.any()
    says_nothing = {
        MEASURES["profit"]: "revenue" not in plant.economics if plant.has_event_costs else not has_money,
        MEASURES["cost"]: not has_money or is_zero,
        MEASURES["planned_unavailability"]: is_zero,
        MEASURES["reduced_capacity"]: is_zero,
        MEASURES["npv"]: not has_money and is_zero,
    }
    unit = volume_unit(plant) if measure.unit == "volume" else unit_words(POWERS.get(measure.unit, 0), plant.time_unit)
    column = heading(name, measure.label, unit, measure.unit)
    return with_limits(column._replace(quiet=not named and says_nothing.get(measure, False)), estimate)


def volume_unit(plant: Plant) -> str:
    return plant.design_rate.volume_unit if plant.design_rate else f"{plant.time_unit}s at capacity 1"


def of_results(plant: Plant, results: Results, named: bool) -> list[Column]:
    return [
        column for name, estimate in results.estimates.items() for column in of_measure(plant, name, estimate, named)
    ]


def hours_a_year(share_of_time: Estimate) -> Estimate:
    return share_of_time.scaled(TIME_UNITS["year"])


def time_column(plant: Plant, times: np.ndarray) -> Column:
    return Column("t", "t", times, unit_words(1, plant.time_unit), key=True)


def table(plant: Plant, question: str, title: str, results: Results, fields: Sequence[Column], **more: Any) -> Table:
    more.setdefault("notes", results.notes)
    more["warnings"] = [*results.warnings, *more.get("warnings", ())]
    return Table(
        plant.name,
        plant.time_unit,
        results.states,
        results.method,
        results.error,
        fields,
        error_kind=results.kind.name.lower(),
        question=question,
        title=title,
        assumption=assumption(plant),
        parameters=plant.parameters,
        **more,
    )
