"""Ranks the parameters by their effect on one measure."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses import sensitivity, tabulating
from availsim.analyses.table import Column, Table, in_order_of, text_column
from availsim.base.diagnostics import SolveError
from availsim.methods import estimates, measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question
from availsim.reader.loading import LoadedPlant


def ranking(plant: LoadedPlant, question: Question) -> Table:
    differences = sensitivity.Differences(plant, question)
    name, inputs = question.names[0], sensitivity.inputs(plant)
    base = differences.base.estimates[name]
    if not np.isfinite(base.value[0, 0]):
        raise SolveError(f"{name} is {differences.base.notes[name]}, so it has no derivative")
    slopes = differences.derivatives(inputs)
    varied = [parameter for parameter in inputs if parameter.name in slopes]
    values = np.array([parameter.value for parameter in varied], float)
    derivatives = estimates.stacked([slopes[parameter.name] for parameter in varied] or [Estimate.unknown(0, 1)])
    elasticities = derivatives.scaled(values[:, None] / (base.value[0, 0] or np.nan)).mapped(
        lambda numbers: numbers + 0.0
    )
    fields = [
        text_column("parameter", "Parameter", [parameter.name for parameter in varied]),
        Column("value", "Value", values, key=True),
        *tabulating.with_limits(tabulating.heading("derivative", "Derivative", kind="change"), derivatives),
        *tabulating.with_limits(tabulating.heading("elasticity", "Elasticity", kind="change"), elasticities),
    ]
    notes = {}
    if np.isnan(derivatives.value).any():
        notes["derivative"] = f"undefined where {name} has a step or a corner"
    if np.isnan(elasticities.value).any():
        notes["elasticity"] = notes.get("derivative", f"undefined: {name} is 0")
    remarks = [f"Elasticity: the percent change in {name} for a rise of 1% in the parameter."]
    if derivatives.shows_limits:
        remarks.append(f"Each comes from steps of {sensitivity.WIDE_STEP:.0%}, two below the value and two above.")
    if differences.stepped_widely:
        step, names = f"{sensitivity.WIDE_STEP:.0%}", ", ".join(differences.stepped_widely)
        remarks.append(f"Since dates coincide at their values, these come from a step of {step} either way: {names}.")
    if left_out := [parameter.name for parameter in inputs if parameter.name not in slopes]:
        remarks.append(f"Left out, since they can't be changed a little by themselves: {', '.join(left_out)}.")
    title = f"Effect of each parameter on {measuring.declared(plant, name).label.lower()}"
    fields = in_order_of(fields, np.abs(elasticities.value[:, 0]), np.abs(derivatives.value[:, 0]))
    table = tabulating.table(plant, "rank", title, differences.base, fields, notes=notes, remarks=remarks)
    return replace(table, error_kind="confidence") if derivatives.shows_limits else table
