"""A plant's life, year by year and as a whole."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses.table import Column, Table
from availsim.base import limits
from availsim.base.diagnostics import UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Names
from availsim.model.plant import Plant

BY_YEAR = "Each row is one year by itself, and a chance or a rate is its average over that year."


def years(plant: Plant, end: float) -> np.ndarray:
    """The end of each. The last may be cut short."""
    if end > limits.YEARS * plant.year:
        raise UsageError(f"this would take a row for each of more than {limits.YEARS:,} years; give --t a coarser grid")
    return np.append(plant.year * np.arange(1, np.ceil(end / plant.year - 1e-9)), end)


def required(plant: Plant) -> float:
    if not plant.life:
        raise UsageError("Missing option '--t'. Give times, such as --t 0:1yr:30d, or write a 'life' in the file")
    return plant.life


def measures(plant: Plant, asked: Names) -> list[str]:
    defaults = ["mean_availability", "mean_production", "failures", *(["delivered", "lost"] if plant.demand else [])]
    if has_money(plant):
        defaults += ["total_profit" if "revenue" in plant.economics else "total_cost", "npv"]
    return measuring.choose(plant, asked, False, ["mean_unavailability", "pfh"] if plant.kind else defaults)


def has_money(plant: Plant) -> bool:
    return bool(plant.economics or plant.has_event_costs or any(part.capital_cost for part in plant.subsystems))


def with_whole(by_year: Table, whole: Table) -> Table:
    """The whole life goes under the key `life`."""
    life = replace(whole, question="life", title="The whole life", remarks=(), warnings=(), details={})
    warnings = list(dict.fromkeys([*by_year.warnings, *whole.warnings]))
    return replace(by_year, title="Year by year", details={"life": life, **whole.details}, warnings=warnings)


def year_column(plant: Plant, ends: np.ndarray) -> Column:
    return Column("year", "Year", np.ceil(ends / plant.year - 1e-9).astype(int), key=True)
