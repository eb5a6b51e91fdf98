"""The plant over time, from its initial state."""

from __future__ import annotations

from dataclasses import replace

from availsim.analyses import tabulating
from availsim.analyses.table import Table
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Names, Question
from availsim.methods.settings import Settings
from availsim.model.measures import RUN_DEFAULTS
from availsim.reader import grids
from availsim.reader.grids import Grid
from availsim.reader.loading import LoadedPlant

_MOST_TERMS = 10_000
# An error beyond this shows in a table's six places.
_VISIBLE = 1e-6
PER_PERIOD = "Sums and means cover the period since the time before, not all of [0, t]."


def transient(
    plant: LoadedPlant,
    times: Grid,
    measures: Names = None,
    *,
    per_period: bool = False,
    step: float | str | None = None,
    terms: int | None = None,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Table:
    """The measures at each time: numbers in the plant's time unit, or a grid such as "0:360:30" or "8 h, 1 d".

    With `per_period`, sums and means cover the period since the time before. The method "rk4" takes a `step`, and
    "series" the number of `terms`.
    """
    at = grids.read_times(times, plant)
    names, named = measuring.choose(plant, measures, True, RUN_DEFAULTS), measuring.by_name(measures)
    settings = Settings.of(method, precision, seed, full_chain, max_states, max_events, ("rk4", "series"))
    length, count = _papers_options(plant, method, step, terms)
    settings = replace(settings, step=length, terms=count, jobs=jobs, scheduler=scheduler)
    results = measuring.measure(plant, Question(names, at, settings, named, per_period))
    results.require_some()
    fields = [tabulating.time_column(plant, at), *tabulating.of_results(plant, results, named)]
    warnings = []
    if settings.is_papers_method:
        # They are there to reproduce printed tables, so their wrong digits are shown, with a warning.
        fields = [column._replace(margin=None) for column in fields]
        if results.error > _VISIBLE:
            hint = "a smaller --step" if method == "rk4" else "more --terms"
            warnings.append(
                f"{results.method}: the figures may be off by {results.error:.2g}; use {hint}, or --method auto"
            )
    remarks = [PER_PERIOD] if per_period else []
    return tabulating.table(plant, "run", "Over time", results, fields, warnings=warnings, remarks=remarks)


def _papers_options(plant: LoadedPlant, method: str, step: float | str | None, terms: int | None) -> tuple[float, int]:
    for owner, option, value in (("rk4", "--step", step), ("series", "--terms", terms)):
        if (method == owner) != (value is not None):
            raise UsageError(f"--method {owner} and {option} go together")
    if terms is not None:
        whole_number("--terms", terms, 1, _MOST_TERMS)
    length = 0.0 if step is None else grids.read_time(step, plant, "--step")
    if step is not None and not length:
        raise UsageError("--step must be above 0")
    return length, terms or 0
