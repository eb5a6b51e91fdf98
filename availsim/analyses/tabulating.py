"""Measured values as the columns of a Table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from availsim.analyses.table import Column, Table, unit_words
from availsim.analyses.wording import assumption
from availsim.methods.measuring import POWERS, Measured, Names, declared, notes
from availsim.model.plant import Plant

_NOTICEABLE = 1e-4


def by_name(names: Names) -> bool:
    """Whether the user named the measures, and so wants to see each."""
    return names is not None and "all" not in ([names] if isinstance(names, str) else names)


def column(plant: Plant, name: str, values: np.ndarray, named: bool = True) -> Column:
    each = declared(plant, name)
    says_nothing = {
        "profit": not plant.economics,
        "planned_unavailability": not values.any(),
        "reduced_capacity": not values.any(),
    }
    unit = unit_words(POWERS.get(each.unit, 0), plant.time_unit)
    return Column(name, each.label, values.ravel(), unit, each.unit, quiet=not named and says_nothing.get(name, False))


def time_column(plant: Plant, times: np.ndarray) -> Column:
    return Column("t", "t", times, unit_words(1, plant.time_unit), key=True)


def table(plant: Plant, question: str, title: str, measured: Measured, fields: Sequence[Column], **more: Any) -> Table:
    more.setdefault("notes", notes(measured.values, measured.missing))
    if measured.relative > _NOTICEABLE:
        off = f"downtime, mean times and frequencies may be off by {100 * measured.relative:.2g}%"
        more["warnings"] = [*more.get("warnings", ()), f"ageing is approximated: {off}"]
    head = (plant.name, plant.time_unit, measured.states, measured.method, measured.error)
    return Table(*head, fields, question=question, title=title, assumption=assumption(plant), **more)
