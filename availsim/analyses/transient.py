"""The plant over time, from its initial state."""

from __future__ import annotations

from availsim.analyses import tabulating
from availsim.analyses.table import Table
from availsim.base import limits
from availsim.base.diagnostics import UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Names
from availsim.methods.settings import Settings, whole_number
from availsim.model.measures import COMPLEMENTS, RUN_DEFAULTS
from availsim.model.plant import Plant
from availsim.reader import grids
from availsim.reader.grids import Grid

METHODS = ("auto", "rk4", "series")
_MOST_TERMS = 10_000
# An error beyond this shows in a table's six places.
_VISIBLE = 1e-6
# The methods whose error is smaller than this keep the digits of any chance.
_ROUNDING = 1e-11


def transient(
    plant: Plant,
    times: Grid,
    measures: Names = None,
    *,
    method: str = "auto",
    step: float | str | None = None,
    terms: int | None = None,
    full_chain: bool = False,
    max_states: int = limits.STATES,
) -> Table:
    """The measures at each time: numbers in the plant's time unit, or a grid such as "0:360:30" or "8 h, 1 d".

    The method "rk4" takes a `step`, and "series" the number of `terms`.
    """
    at = grids.read_times(times, plant)
    names = measuring.choose(plant, measures, True, RUN_DEFAULTS)
    settings = Settings(full_chain, max_states, method, *_options(plant, method, step, terms))
    measured = measuring.measure(plant, names, at, settings)
    measuring.require_some(measured.values, measured.missing)
    warnings = []
    if method != "auto" and measured.error > _VISIBLE:
        mend = "a smaller --step" if method == "rk4" else "more --terms"
        warnings.append(
            f"{measured.method}: the figures may be off by {measured.error:.2g}; use {mend}, or --method auto"
        )
    small = [own[0, at > 0] for name, own in measured.values.items() if name in (*COMPLEMENTS, *COMPLEMENTS.values())]
    is_blurred = method == "auto" and measured.error > _ROUNDING and any((own < measured.error).any() for own in small)
    remarks = ["A chance below the error may have no correct digit."] * is_blurred
    fields = [
        tabulating.column(plant, name, own, tabulating.by_name(measures)) for name, own in measured.values.items()
    ]
    fields.insert(0, tabulating.time_column(plant, at))
    return tabulating.table(plant, "run", "Over time", measured, fields, warnings=warnings, remarks=remarks)


def _options(plant: Plant, method: str, step: float | str | None, terms: int | None) -> tuple[float, int]:
    if method not in METHODS:
        raise UsageError(f"the method must be one of {', '.join(METHODS)}")
    for owner, option, value in (("rk4", "--step", step), ("series", "--terms", terms)):
        if (method == owner) != (value is not None):
            raise UsageError(f"--method {owner} and {option} go together")
    if terms is not None:
        whole_number("--terms", terms, 1, _MOST_TERMS)
    length = 0.0 if step is None else grids.read_time(step, plant, "--step")
    if step is not None and not length:
        raise UsageError("--step must be above 0")
    return length, terms or 0
