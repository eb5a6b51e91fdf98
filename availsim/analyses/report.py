"""Gathers the figures of a report. A question with no answer does not stop the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from availsim.analyses import dates, horizon, life, report_losses, report_operation, safety, tabulating
from availsim.analyses.check import Findings, check
from availsim.analyses.rank import rank
from availsim.analyses.report_losses import Losses
from availsim.analyses.report_operation import Operation
from availsim.analyses.safety import Headline
from availsim.analyses.table import Table
from availsim.analyses.trace import History
from availsim.analyses.uncertainty import uncertainty
from availsim.base import progress
from availsim.base.diagnostics import PlantError, SolveError
from availsim.methods import measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.methods.method import Effort
from availsim.methods.settings import Family, Settings
from availsim.model import time_scales
from availsim.model.blocks import Block, Restart
from availsim.model.measures import COMPLEMENTS
from availsim.model.quantities import LEVELS, PERCENTILES, Loss, Quantity
from availsim.reader import grids
from availsim.reader.grids import Grid
from availsim.reader.loading import LoadedPlant, with_scenario
from availsim.structure.graph import graph_of

_YEARS, _MOST_YEARS, _MOST_YEARS_OF_LIFE = 10, 30, 100
# Of --max-events: the histories of a life are drawn again for the years, the waits and each scenario.
_LIFE_SHARE, _OPERATION_SHARE = 0.05, 0.05
# Without a life: the share of the long run, and that of all the scenarios together and of the uncertain inputs.
_LONG_RUN_SHARE, _FURTHER_SHARE = 0.3, 0.15
# A sample history is cut short to about this many events, if it would have twice as many.
_EVENTS_OF_A_SAMPLE = 1500
_CUTS = 10
# Each takes a simulation of the long run, so a report draws fewer than `uncertainty` does.
_SIMULATED_SAMPLES = 40
_TWICE_OVER_A_LIFE = ("mean_availability", "mean_production", "mean_unavailability", "uptime", "unreliability")
# A chance that stays this close to 1 is shown by its opposite.
_FLAT = 1e-3


class Averages(NamedTuple):
    """Shares of full production and of the time, by (case, period). `profit` is per time unit."""

    production: Estimate
    down: Estimate
    profit: Estimate | None = None
    npv: Estimate | None = None


@dataclass
class Report:
    """A part with no answer is None, and `missing` says why, by its title. `methods` has a Table for each other.

    The `averages`, `losses` and `cases` are over the plant's life or its long run. For a plant that has neither, they
    are over [0, `period`]. `systems` has each one's loss in each of the `years`, which end at the `year_ends`.
    """

    plant: LoadedPlant
    findings: Findings
    period: float | None = None
    averages: Averages | None = None
    long_run: Results | None = None
    losses: Losses | None = None
    safety: Headline | None = None
    years: Averages | None = None
    year_ends: np.ndarray = field(default_factory=lambda: np.zeros(0))
    systems: dict[str, Estimate] = field(default_factory=dict)
    operation: Operation = field(default_factory=Operation)
    history: History | None = None
    percentiles: Estimate | None = None
    cases: dict[str, Averages] = field(default_factory=dict)
    uncertainty: Table | None = None
    cuts: Table | None = None
    curves: Table | None = None
    has_every_date: bool = True
    methods: dict[str, Table] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)

    @property
    def is_protective(self) -> bool:
        return safety.is_protective(self.plant, self.averages and (self.averages.down, self.averages.production))

    @property
    def is_simulated(self) -> bool:
        return self.averages is not None and self.averages.down.replicates is not None

    @property
    def effort(self) -> Effort | None:
        """Of the simulation behind its main figures, if any."""
        return self.long_run.effort if self.long_run and self.is_simulated else None

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for table in self.methods.values() for warning in table.warnings))

    @contextmanager
    def part(self, title: str) -> Iterator[Callable[[Results], Results]]:
        """Gives a function that notes how some results were found."""

        def noted(results: Results) -> Results:
            self.methods[title] = tabulating.table(self.plant, "report", title, results, [])
            return results

        try:
            progress.tell(title)
            yield noted
        except SolveError as error:
            self.missing[title] = str(error)
            self.methods.pop(title, None)


def report(plant: LoadedPlant, times: Grid | None, settings: Settings) -> Report:
    """Without `times`, the curves end when the plant has most likely failed."""
    at = None if times is None else np.unique(grids.read_times(times, plant))
    # From here on, times are numbers in the plant's time unit, whether or not the file names it.
    plant = replace(plant, names_time_unit=True)
    gathered = Report(plant, check(plant, settings))
    _long_run(gathered, settings.with_share(_LIFE_SHARE if plant.life else _LONG_RUN_SHARE))
    if plant.kind == "safety":
        with gathered.part("The safety function") as noted:
            gathered.safety = safety.headline(plant, settings, gathered.long_run)
            gathered.missing |= gathered.safety.missing
            noted(gathered.safety.results)
    end = plant.life or _YEARS * plant.year
    if at is not None and at[-1] >= 2 * plant.year and not plant.life:
        end = int(at[-1] / plant.year + 1e-9) * plant.year
    if at is None:
        at = horizon.times(
            plant, gathered.long_run.values["mttf"].item() if gathered.long_run and not plant.life else math.nan
        )
    if gathered.long_run is None and at[-1] > 0 and not plant.life:
        _over_a_period(gathered, float(at[-1]), settings)
    _years(
        gathered,
        life.years(plant, min(end, (_MOST_YEARS_OF_LIFE if plant.life else _MOST_YEARS) * plant.year)),
        settings,
    )
    if gathered.long_run and not gathered.is_protective and report_operation.is_of_interest(plant):
        _operation(gathered, settings)
    if gathered.averages and plant.scenarios and not plant.origin.scenario:
        _scenarios(gathered, gathered.averages, settings)
    if gathered.averages and plant.uncertain:
        _uncertainty(gathered, settings)
    if gathered.long_run and _has_redundant_blocks(plant) and not graph_of(plant).sections:
        _cuts(gathered, settings)
    _curves(gathered, at, settings)
    return gathered


def _required(results: Results, quantities: Sequence[Quantity]) -> Results:
    for quantity in quantities:
        if quantity in results.missing:
            raise SolveError(results.missing[quantity])
    return results


def _long_run(gathered: Report, settings: Settings) -> None:
    """One question gives all, so that a simulation's figures come from the same histories and add up."""
    plant = gathered.plant
    with gathered.part("The life" if plant.life else "The long run") as noted:
        names = [
            name for name in measuring.choose(plant, None, False) if not (plant.life and name in _TWICE_OVER_A_LIFE)
        ]
        levels = [] if plant.life or graph_of(plant).sections else [LEVELS]
        also = safety.quantities(plant) or [report_losses.quantity(plant)]
        also += ["failing_hidden"] if any(subsystem.tests for subsystem in plant.subsystems) else []
        question = Question(names, None, settings, named=False, also=[*levels, *also])
        results = _required(measuring.measure(plant, question), ["production", "unavailability"])
        results = noted(_without_advice(results) if plant.life else results)
        gathered.long_run, gathered.averages = results, _long_run_averages(plant, results)
        if plant.kind != "safety":
            _losses(gathered, question, results)
        if LEVELS in results.missing:
            gathered.missing["Capacity levels"] = results.missing[LEVELS]


def _long_run_averages(plant: LoadedPlant, results: Results) -> Averages:
    profit = results.estimates["profit"] if "revenue" in plant.economics else None
    npv = (
        results.estimates.get("npv")
        if life.has_money(plant) and measuring.declared(plant, "npv").unit == "sum"
        else None
    )
    return Averages(results.estimates["production"], results.estimates["unavailability"], profit, npv)


def _without_advice(results: Results) -> Results:
    """With only a share of the events, a simulation is expected to stop short. Its intervals tell the rest."""
    return results._replace(warnings=tuple(warning for warning in results.warnings if "--max-events" not in warning))


def _operation(gathered: Report, settings: Settings) -> None:
    plant, title = gathered.plant, "Waits, stops, crews, stores and tanks"
    with gathered.part(title) as noted:
        if Family.SIMULATION not in settings.families:
            raise SolveError("they take a simulation, which --method rules out")
        simulated = replace(settings.with_share(_OPERATION_SHARE), method=Family.SIMULATION.value)
        question = Question([], None, simulated, like=gathered.effort if plant.life else None)
        gathered.operation, results = report_operation.operation(plant, question)
        noted(_without_advice(results))
        if plant.life:
            shown = _EVENTS_OF_A_SAMPLE / (time_scales.event_rate(plant) or 1e-300)
            until = horizon.rounded(plant, shown) if shown < plant.life / 2 else plant.life
            gathered.history = History(plant, until, settings.seed, 1, ())


def _losses(gathered: Report, question: Question, results: Results) -> None:
    with gathered.part("The causes of loss"):
        _required(results, [report_losses.quantity(gathered.plant)])
        gathered.losses = report_losses.losses(gathered.plant, question, results)


def _means(
    plant: LoadedPlant, ends: np.ndarray, settings: Settings, *also: Quantity, like: Effort | None = None
) -> tuple[Averages, Results]:
    """Over each period, from time 0 or the end of the one before. A file's own measures may hide the built-in means."""
    question = Question([], ends, settings, named=False, per_period=True, also=["output", "downtime", *also], like=like)
    results = _required(measuring.measure(plant, question), ["output", "downtime"])
    lengths = np.diff(ends, prepend=0)
    production, down = (results.quantities[name].scaled(1 / lengths) for name in ("output", "downtime"))
    return Averages(production.clipped(0, np.inf if plant.catch_up else 1), down.clipped(0, 1)), results


def _with_runs(gathered: Report, at: np.ndarray, settings: Settings) -> Settings:
    """A number of runs, since no precision can be had at every instant. If the fewest are too many, no simulation."""
    if runs := horizon.affordable_runs(gathered.plant, at, settings.max_events):
        return replace(settings, runs=runs)
    if gathered.is_simulated or settings.method == Family.SIMULATION.value:
        raise SolveError("to simulate so long a time would pass --max-events")
    return replace(settings, method=Family.EXACT.value) if settings.method == "auto" else settings


def _over_a_period(gathered: Report, period: float, settings: Settings) -> None:
    plant, ends = gathered.plant, np.array([period])
    with gathered.part("The average over time") as noted:
        gathered.averages, results = _means(plant, ends, _with_runs(gathered, ends, settings))
        gathered.period = period
        noted(results)
        also = [report_losses.quantity(plant)]
        question = Question([], ends, _with_runs(gathered, ends, settings), also=also, averages=True)
        _losses(gathered, question, measuring.measure(plant, question))


def _years(gathered: Report, ends: np.ndarray, settings: Settings) -> None:
    """Over a life they come from the histories of the main figures, and so add up to those."""
    plant, by_subsystem = gathered.plant, Loss("production", "subsystem", summed=True)
    with gathered.part("Year by year") as noted:
        # The percentiles always take a simulation, and say nothing where nine years in ten lose nothing.
        also: list[Quantity] = [] if gathered.is_protective else [PERCENTILES, *[by_subsystem] * bool(plant.life)]
        like = gathered.effort if plant.life else None
        gathered.years, results = _means(
            plant, ends, settings if like else _with_runs(gathered, ends, settings), *also, like=like
        )
        gathered.year_ends, gathered.percentiles = ends, noted(results).quantities.get(PERCENTILES)
        if lost := results.quantities.get(by_subsystem):
            gathered.systems = report_losses.by_system(plant, lost.scaled(1 / np.diff(ends, prepend=0)))
        if PERCENTILES in results.missing:
            gathered.missing["P10, P50 and P90"] = "they take a simulation, which --method or --max-events rules out"


def _scenarios(gathered: Report, base: Averages, settings: Settings) -> None:
    """Simulated cases share their random numbers, so a change is often known better than either value."""
    plant = gathered.plant
    cases = {"as written" if "base" in plant.scenarios else "base": base}
    answers = []
    for done, name in enumerate(plant.scenarios):
        title = f"The scenario '{name}'"
        with gathered.part(title), progress.step_of("Solving each scenario", done, len(plant.scenarios)):
            try:
                case = with_scenario(plant, name)
            except PlantError as error:
                raise SolveError(f"it is not a valid plant: {error.diagnostics[0].message}") from None
            length = case.year / plant.year
            if gathered.period is None:
                names, like = ["production", "unavailability", "profit"], gathered.effort if plant.life else None
                shared = settings.with_share(_FURTHER_SHARE / len(plant.scenarios))
                question = Question([*names, "npv"] if case.life else names, None, shared, named=False, like=like)
                results = _without_advice(
                    _required(measuring.measure(case, question), ["production", "unavailability"])
                )
                averages = _long_run_averages(case, results)
                cases[name] = averages._replace(profit=averages.profit and averages.profit.scaled(length))
            else:
                ends = np.array([gathered.period * length])
                cases[name], results = _means(case, ends, _with_runs(gathered, ends / length, settings))
            answers.append(results)
    if answers:
        gathered.cases = cases
        # Where some are simulated and some exact, the table of methods tells of the least certain.
        weakest = max(answers, key=lambda results: (results.kind, results.error))
        warnings = dict.fromkeys(warning for results in answers for warning in results.warnings)
        with gathered.part("Scenarios") as noted:
            noted(weakest._replace(warnings=tuple(warnings)))


def options_of(settings: Settings) -> dict[str, Any]:
    names = ("method", "precision", "seed", "full_chain", "max_states", "max_events")
    return {name: getattr(settings, name) for name in names}


def _uncertainty(gathered: Report, settings: Settings) -> None:
    with gathered.part("Uncertain inputs"):
        if gathered.period is not None:
            raise SolveError("the report gives their effect only in the long run; use `availsim uncertainty --t`")
        names = ["unavailability"] if gathered.is_protective else None
        samples = max(_SIMULATED_SAMPLES, 4 * len(gathered.plant.uncertain)) if gathered.is_simulated else None
        workers: dict[str, Any] = {"jobs": settings.jobs, "scheduler": settings.scheduler}
        options = options_of(settings.with_share(_FURTHER_SHARE))
        table = uncertainty(gathered.plant, names, samples=samples, **workers, **options)
        gathered.uncertainty = gathered.methods["Uncertain inputs"] = table


def _has_redundant_blocks(plant: LoadedPlant) -> bool:
    """In a plain series each subsystem is a cut set by itself, which the causes of loss have told already."""
    rules = [node.rule for node in graph_of(plant).nodes if node.members]
    return any(not isinstance(rule, Block | Restart) or (isinstance(rule, Block) and rule.parallel) for rule in rules)


def _cuts(gathered: Report, settings: Settings) -> None:
    """Their chances are given only where they are exact, since a simulation seldom sees several subsystems down."""
    with gathered.part("Cut sets"):
        table = rank(gathered.plant, "cut", top=_CUTS, **options_of(replace(settings, method=Family.EXACT.value)))
        has_chances = np.isfinite(table["probability"]).any()
        if has_chances:
            gathered.cuts = gathered.methods["Cut sets"] = table
        elif (table["order"] > 1).any():
            gathered.cuts = replace(table, fields=[column for column in table.fields if column.key])


def _curves(gathered: Report, at: np.ndarray, settings: Settings) -> None:
    plant = gathered.plant
    if detail := dates.around_dates([plant], at):
        at, gathered.has_every_date = detail
    with gathered.part("Over time") as noted:
        names = ["unavailability"]
        if not gathered.is_protective:
            names = ["availability", "unavailability", "production", "reliability", "unreliability"]
        results = measuring.measure(plant, Question(names, at, _with_runs(gathered, at, settings)))
        results.require_some()
        for name in {"availability", "reliability"} & set(results.missing):
            gathered.missing[f"{name.title()} over time"] = results.missing[name]
        fields = [tabulating.time_column(plant, at)]
        for name in _telling(noted(results)):
            fields += tabulating.of_measure(plant, name, results.estimates[name])
        if len(fields) > 1:
            gathered.curves = tabulating.table(plant, "run", "Over time", results, fields, notes={})


def _telling(results: Results) -> list[str]:
    """The curves that add something."""
    values = {name: values for name, values in results.values.items() if name not in results.missing}
    dropped = set()
    if {"availability", "production"} <= set(values) and np.allclose(
        values["availability"], values["production"], 0, 1e-12
    ):
        dropped.add("production")
    for name, opposite in COMPLEMENTS.items():
        if {name, opposite} <= set(values):
            dropped.add(name if 0 < values[opposite].max() < _FLAT else opposite)
    for name, estimate in results.estimates.items():
        # Too few histories saw an outage to show any shape.
        if estimate.shows_limits and np.median(estimate.margin) > np.ptp(estimate.value):
            dropped.add(name)
    return [name for name in values if name not in dropped]
