"""Gathers the results section of a paper. A part with no answer does not stop the others."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from availsim.analyses import dates, horizon, tabulating
from availsim.analyses.chain_view import ChainView
from availsim.analyses.formula import ClosedForms, closed_forms
from availsim.analyses.matrices import matrices
from availsim.analyses.rank import rank
from availsim.analyses.report import options_of
from availsim.analyses.steady import steady
from availsim.analyses.table import Table
from availsim.base import progress
from availsim.base.diagnostics import SolveError, UsageError
from availsim.compiler.parts import split
from availsim.methods import measuring
from availsim.methods.measuring import Question
from availsim.methods.settings import Family, Settings
from availsim.reader import grids
from availsim.reader.grids import Grid
from availsim.reader.loading import LoadedPlant, in_long_run
from availsim.statespace.explore import TooLarge

# The most states whose list and equations a paper prints; and the most subsystems that each get a diagram or a matrix.
MOST_STATES, MOST_SUBSYSTEMS = 60, 15
_MOST_IN_A_PART, _MOST_TERMS = 12, 15
_OVER_TIME = ("availability", "production", "reliability", "uptime")
_POINTS = 60


@dataclass
class Paper:
    """`parts` has the small chains of subsystems by themselves. What is not in `tables` is `missing`, with why."""

    plant: LoadedPlant
    chain: ChainView | None = None
    parts: list[ChainView] = field(default_factory=list)
    forms: ClosedForms | None = None
    tables: dict[str, Table] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for table in self.tables.values() for warning in table.warnings))

    @contextmanager
    def part(self, name: str) -> Iterator[None]:
        try:
            progress.tell(name.capitalize())
            yield
        except (SolveError, UsageError) as error:
            self.missing[name] = str(error)


def paper(plant: LoadedPlant, times: Grid | None, settings: Settings) -> Paper:
    """Without `times`, the table over time ends when the plant has most likely failed."""
    at = None if times is None else np.unique(grids.read_times(times, plant))
    found = Paper(replace(in_long_run(plant), names_time_unit=True))
    _chains(found, settings)
    with found.part("closed forms"):
        forms = closed_forms(plant, None)
        if not forms.parameters:
            raise SolveError("the rates are given as numbers, not as named parameters")
        found.forms = forms
        if len(forms.terms) > _MOST_TERMS and [row.measure for row in forms.rows[:-1]] == ["availability"]:
            found.missing["mttf"] = f"with it there would be {len(forms.terms)} named terms"
            found.forms = closed_forms(plant, "availability")
    _long_run(found, settings)
    if at is None:
        long_run = found.tables.get("long run")
        mttf = long_run["mttf"].item() if long_run and "mttf" in long_run.columns else math.nan
        at = np.linspace(0, horizon.times(plant, mttf)[-1], 11)
    _over_time(found, at, settings)
    return found


def _chains(found: Paper, settings: Settings) -> None:
    plant = found.plant
    with found.part("chain"):
        try:
            found.chain = ChainView(plant, replace(settings, max_states=MOST_STATES))
        except TooLarge:
            raise SolveError(f"the plant has more than {MOST_STATES} states") from None
        found.tables["states"] = found.chain.states_table(None, MOST_STATES)
    parts = split(plant, whole_blocks=False)
    if 1 < len(parts) <= MOST_SUBSYSTEMS:
        for part in parts:
            assert isinstance(part, LoadedPlant)
            with suppress(SolveError):
                found.parts.append(ChainView(part, replace(settings, max_states=_MOST_IN_A_PART)))


def _long_run(found: Paper, settings: Settings) -> None:
    plant, tables, options = found.plant, found.tables, options_of(settings)
    with found.part("long run"):
        tables["long run"] = steady(plant, jobs=settings.jobs, scheduler=settings.scheduler, **options)
    if "long run" in found.missing:
        found.missing |= dict.fromkeys(("matrices", "ranking", "sensitivity"), "the long run is out of reach")
        return
    several = len(plant.subsystems) > 1
    with found.part("ranking"):
        tables["ranking"] = rank(plant, "subsystem" if several else "state", **options)

    def require_cheap() -> None:
        if tables["long run"].error_kind == "confidence":
            raise SolveError("the plant is simulated, and each figure would take a simulation of its own")
        if len(plant.subsystems) > MOST_SUBSYSTEMS:
            raise SolveError(f"the plant has more than {MOST_SUBSYSTEMS} subsystems")

    with found.part("subsystems"):
        if several:
            require_cheap()
            tables["subsystems"] = steady(plant, by="subsystem", **options)
    with found.part("matrices"):
        require_cheap()
        tables["matrices"] = matrices(plant, settings=settings, scheduler=settings.scheduler)
    with found.part("sensitivity"):
        require_cheap()
        tables["sensitivity"] = rank(plant, "parameter", **options)


def _over_time(found: Paper, at: np.ndarray, settings: Settings) -> None:
    """One question gives the table and, at more times, the curves."""
    plant = found.plant
    # Availability settles within a few repair times, so the times lie closer at the start.
    drawn = np.union1d(at, at[0] + (at[-1] - at[0]) * np.linspace(0, 1, _POINTS)[:-1] ** 2)
    if detail := dates.around_dates([plant], drawn):
        drawn = np.union1d(at, detail.times)
    with found.part("over time"):
        runs = horizon.affordable_runs(plant, drawn, settings.max_events)
        if runs is None and settings.method == "auto":
            settings = replace(settings, method=Family.EXACT.value)
        # No precision can be had at every instant, so a simulation has a number of runs.
        settings = replace(settings, runs=runs)
        names = measuring.choose(plant, _OVER_TIME, True)
        results = measuring.measure(plant, Question(names, drawn, settings))
        results.require_some()
        values = results.values
        if np.allclose(values["availability"], values["production"], 0, 1e-12):
            names = [name for name in names if name != "production"]
        fields = [tabulating.time_column(plant, drawn)]
        for name in names:
            fields += [] if name in results.missing else tabulating.of_measure(plant, name, results.estimates[name])
        remarks = [dates.NOT_EVERY_DATE] if detail and not detail.has_every_date else []
        curves = tabulating.table(plant, "run", "Over time", results, fields)
        found.tables["curves"] = replace(curves, remarks=remarks)
        found.tables["over time"] = replace(curves, fields=[column.rows(np.isin(drawn, at)) for column in fields])
