"""What tables and plots need to know of a column: its limits, and whether it is of an instant or of a period."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from availsim.analyses.table import Column, Role
from availsim.model.measures import MEASURES
from availsim.model.quantities import is_summed


class Series(NamedTuple):
    """A column of values, and those of its lower and upper limits if it has them."""

    value: Column
    limits: tuple[Column, ...] = ()

    @property
    def columns(self) -> list[Column]:
        return [self.value, *self.limits]

    def rows(self, chosen: np.ndarray | slice) -> Series:
        return Series(self.value.rows(chosen), tuple(limit.rows(chosen) for limit in self.limits))


def series_of(columns: Iterable[Column]) -> list[Series]:
    series: list[Series] = []
    for column in columns:
        if column.role in (Role.LOW, Role.HIGH):
            series[-1] = series[-1]._replace(limits=(*series[-1].limits, column))
        else:
            series.append(Series(column))
    return series


def ranked_by(measures: list[Series]) -> Series:
    """The column that orders a ranking."""
    return next((series for series in measures if series.value.name in ("elasticity", "fussell_vesely")), measures[0])


def is_percentile(column: Column) -> bool:
    return column.kind == "probability" and column.name.startswith("mean_production_p")


def covers_period(column: Column) -> bool:
    """Whether it is a sum or a mean up to t, and not a value at t. The file's own measures are of the kind "number"."""
    measure = MEASURES.get(column.name)
    if measure is None or measure.unit != column.kind:
        return is_percentile(column)
    return any(map(is_summed, measure.quantities)) or is_percentile(column)
