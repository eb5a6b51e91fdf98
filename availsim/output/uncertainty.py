"""The result of `uncertainty` for people to read. Its rows are measures, so each row has its own digits and unit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses import tabulating
from availsim.analyses.table import Column, Role, Table, text_column
from availsim.methods.estimates import Estimate
from availsim.model.plant import Plant
from availsim.output.tables import numbers, table_layout


def for_reading(table: Table, plant: Plant) -> Table:
    """A simulated measure has two more rows, for its limits."""
    by_role = {role: [column for column in table.fields[1:] if column.role is role] for role in Role}
    labels, rows = [], []
    for position, name in enumerate(table["measure"]):
        measure = tabulating.of_measure(plant, name, Estimate.unknown(1, 1))[0]
        margin = np.array([column.margin[position] for column in by_role[Role.VALUE] if column.margin is not None])
        lines = ((Role.VALUE, table_layout.title(measure), 0), (Role.LOW, "  from", -1), (Role.HIGH, "  to", 1))
        for role, label, outward in lines:
            if values := [column.values[position] for column in by_role[role]]:
                labels.append(label)
                rows.append(numbers.column(np.array(values), measure.kind, False, margin, outward))
    columns = [
        Column(column.name, column.label, np.array(words, object))
        for column, words in zip(by_role[Role.VALUE], zip(*rows, strict=True), strict=True)
    ]
    remarks = [*table.remarks, "The true value lies between the 5% and 95% figures with a chance of 90%."]
    table = replace(table, fields=[text_column("measure", "Measure", labels), *columns], remarks=remarks)
    if by_role[Role.LOW]:
        return replace(
            table, remarks=[*remarks, "The rows 'from' and 'to' allow for the error in solving each sample."]
        )
    # The solver's error is far below that of sampling, so the foot leaves it out, as it does for a formula.
    return replace(table, method="exact", remarks=[*remarks, f"Method for each sample: {table.method}."])
