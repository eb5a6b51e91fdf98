"""How far the measures could be off, given how little is known of the inputs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from availsim.analyses import life, points, sampling, tabulating
from availsim.analyses.requirement_results import RequirementResult
from availsim.analyses.spread import DROWNED, NOISY, STATISTICS, Spread, spread_of
from availsim.analyses.table import Column, Role, Table, in_order_of, text_column
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import Diagnostic, Place, PlantError, UsageError
from availsim.base.words import percent, plural
from availsim.base.workers import Workers
from availsim.methods import measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Names, Question, Results
from availsim.methods.settings import Settings
from availsim.model.features import Rules, without_rule
from availsim.reader import grids, overrides
from availsim.reader.grids import Axis
from availsim.reader.loading import LoadedPlant
from availsim.reader.read_uncertain import UncertainInput

SAMPLES, SLOW_SAMPLES = 1000, 100
# The share of a simulation's events that goes to the plant as written.
_NOMINAL_SHARE = 0.1
_ENOUGH_ANSWERED = 0.98


def uncertainty(
    plant: LoadedPlant,
    measures: Names = None,
    *,
    samples: int | None = None,
    time: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
) -> Table:
    """A row for each measure: its `nominal` value, and its `mean`, `p05`, `p50` and `p95` over the `uncertain` inputs.

    `details["drivers"]` has each `input` with its `share` of the spread of the first measure, and
    `details["requirements"]` each `requirement` with the `chance` that it holds. There are 1,000 `samples` by default,
    or 100 where each is slow to solve. They share `max_events`.
    """
    if not plant.uncertain:
        example = "uncertain: {pump.mttf: {lognormal: {median: 4000 h, error_factor: 3}}}"
        raise UsageError(f"the plant has no uncertain input; add one, as in {example}")
    if samples is not None:
        whole_number("--samples", samples, 20, limits.SAMPLES)
    settings = replace(Settings.of(method, precision, seed, full_chain, max_states, max_events), jobs=jobs)
    at = None if time is None else grids.read_time(time, plant)
    defaults = ["availability", "unavailability", "production"]
    if at is None and plant.life and life.has_money(plant):
        defaults.append("npv")
    elif at is None and (plant.economics or plant.has_event_costs):
        defaults.append("profit" if "revenue" in plant.economics else "cost")
    names = measuring.choose(plant, measures, at is not None, defaults)
    question = Question(names, None if at is None else np.array([at]), settings, measuring.by_name(measures))
    nominal = measuring.measure(plant, _with_events(question, _NOMINAL_SHARE))
    nominal.require_some()
    is_slow = plant.ages or any(estimate.shows_limits for estimate in nominal.estimates.values())
    # These are exact, but no batch of samples shares their work.
    is_unbatched = plant.life or plant.demand or (plant.has_calendar and without_rule(plant, Rules.FULL_CHAIN))
    if samples is None:
        samples = max(SLOW_SAMPLES if is_slow or is_unbatched else SAMPLES, 4 * len(plant.uncertain))
    rng = np.random.default_rng(seed)
    drawn = [sampling.draw(uncertain, samples, rng) for uncertain in plant.uncertain]
    axes = [_axis(plant, given, draw.values, is_slow) for given, draw in zip(plant.uncertain, drawn, strict=True)]
    # The plant is solved once for each time that the measures or the requirements name.
    solves = len({at, *(when for requirement in plant.requirements for _, when in requirement.reads)})
    question = _with_events(question, (1 - _NOMINAL_SHARE) / (samples * solves))
    with Workers(jobs or 1, scheduler) as workers, _pointing_at_inputs(plant):
        conditions = [requirement.text for requirement in plant.requirements]
        results, judged = points.evaluate(plant, axes, question, workers, conditions)
    answered = {name: _answered(results.estimates[name]) for name in names}
    spreads = {name: spread_of(nominal.estimates[name], results.estimates[name].rows(answered[name])) for name in names}
    title = measuring.title(plant, "Uncertainty", at)
    remark = f"From {samples:,} samples of {plural(len(axes), 'uncertain input')}."
    warnings = [*_doubts_of_inputs(plant, drawn), *_doubts_of_noise(spreads)]
    for name, rows in answered.items():
        if len(rows) < samples:
            why = results.notes[name]
            warnings.append(f"{name} leaves out {plural(samples - len(rows), 'sample')}, in which it is {why}")
    both = measuring.in_a_row([nominal, results])
    # Each sample stops short of the precision, by design, and would name its own share of the events.
    both = both._replace(warnings=tuple(warning for warning in both.warnings if "--max-events" not in warning))
    fields = _fields(plant, spreads, both)
    notes = {name: note for name, note in both.notes.items() if not np.isfinite(spreads[name].values).all()}
    table = tabulating.table(
        plant, "uncertainty", title, both, fields, warnings=warnings, remarks=[remark], notes=notes
    )
    first = names[0]
    drivers = _drivers(plant, drawn, results.values[first][:, 0], answered[first], spreads[first])
    detail = replace(table, notes={}, warnings=(), remarks=())
    about = f"What drives the spread of {measuring.declared(plant, first).label.lower()}"
    details = {
        "drivers": replace(detail, fields=drivers, question="drivers", title=about),
        "requirements": replace(detail, fields=_chances(judged), question="chances", title="Requirements"),
    }
    # Simulated samples differ in their numbers of runs, and would each be named.
    methods = dict.fromkeys(re.sub(r", [0-9,]+ runs", "", table.method).split("; "))
    return replace(table, method="; ".join(methods), details=details, extras={"samples": samples})


def _axis(plant: LoadedPlant, uncertain: UncertainInput, values: np.ndarray, one_at_a_time: bool) -> Axis:
    """Values that are given as text are read and solved singly, and numbers in batches."""
    if one_at_a_time:
        return Axis(uncertain.name, tuple(points.written(value, uncertain.power, plant.time_unit) for value in values))
    return Axis(uncertain.name, values, uncertain.power)


def _with_events(question: Question, share: float) -> Question:
    return question._replace(settings=question.settings.with_share(share))


@contextmanager
def _pointing_at_inputs(plant: LoadedPlant) -> Iterator[None]:
    """A sample that the plant can't take is a fault of its distribution, though it is read as `--vary` is."""
    places = {uncertain.name: uncertain.distribution.place for uncertain in plant.uncertain}

    def moved(place: Place) -> Place:
        return places.get(place.text.rpartition("=")[0], place) if place.file == "--vary" else place

    def retold(diagnostic: Diagnostic) -> Diagnostic:
        hint = "give the input a distribution that stays in range, such as a uniform or triangular one"
        message, related = f"in a sample, {diagnostic.message}", diagnostic.related and moved(diagnostic.related)
        return Diagnostic(diagnostic.code, message, moved(diagnostic.place), hint, related)

    try:
        yield
    except PlantError as error:
        raise PlantError(retold(problem) for problem in error.diagnostics if problem.level == "error") from None


def _answered(estimate: Estimate) -> np.ndarray:
    """The samples to use: all, unless so few have no value that leaving them out moves no percentile far."""
    has_value = ~np.isnan(estimate.value[:, 0])
    return np.flatnonzero(has_value) if has_value.mean() >= _ENOUGH_ANSWERED else np.arange(len(has_value))


def _fields(plant: LoadedPlant, spreads: dict[str, Spread], results: Results) -> list[Column]:
    is_chance = all(measuring.declared(plant, name).unit == "probability" for name in spreads)
    fields = [text_column("measure", "Measure", list(spreads))]
    for position, (name, label) in enumerate(STATISTICS.items()):
        value, low, high, margin = np.array(
            [[numbers[position] for numbers in spread[:4]] for spread in spreads.values()]
        ).T
        column = Column(name, label, value, kind="probability" if is_chance else "number", margin=margin)
        fields.append(column)
        if any(estimate.shows_limits for estimate in results.estimates.values()):
            fields += _limits(column, low, high)
    return fields


def _limits(column: Column, low: np.ndarray, high: np.ndarray) -> list[Column]:
    return [
        column._replace(name=f"{column.name}_low", label="from", values=low, role=Role.LOW),
        column._replace(name=f"{column.name}_high", label="to", values=high, role=Role.HIGH),
    ]


def _share(name: str, label: str, values: np.ndarray) -> Column:
    """In whole percent, which is all that a sample supports."""
    return Column(name, label, values, kind="share", margin=np.full(len(values), 0.01))


def _drivers(
    plant: LoadedPlant, drawn: list[sampling.Drawn], values: np.ndarray, answered: np.ndarray, spread: Spread
) -> list[Column]:
    shares = np.full(len(drawn), np.nan)
    if spread.variance != 0 and spread.noise_share < DROWNED:
        chances = np.column_stack([draw.chances for draw in drawn])
        shares = sampling.shares_of_spread(chances[answered], values[answered], spread.noise_share)
    names = text_column("input", "Input", [uncertain.name for uncertain in plant.uncertain])
    return in_order_of([names, _share("share", "Share", shares)], shares)


def _chances(judged: Sequence[RequirementResult]) -> list[Column]:
    """A sample whose limits leave a requirement open counts by its value, and makes the limits of the chance."""
    chances = []
    for result in judged:
        is_open = np.isnan(result.holds)
        by_value = np.where(np.isnan(result.margin), np.nan, result.margin > 0)
        surely = (result.holds == 1).mean()
        chances.append((np.where(is_open, by_value, result.holds).mean(), surely, surely + is_open.mean()))
    chance, low, high = np.array(chances).reshape(-1, 3).T
    column = _share("chance", "Chance that it holds", chance)
    fields = [text_column("requirement", "Requirement", [result.condition.text for result in judged]), column]
    return fields + _limits(column, low, high) if (low < high).any() else fields


def _doubts_of_inputs(plant: LoadedPlant, drawn: list[sampling.Drawn]) -> Iterator[str]:
    tree = plant.origin.root
    edited = set()
    for override in plant.origin.overrides:
        edited.add(overrides.target(tree, override).input)
        tree, _ = overrides.apply(tree, override)
    for uncertain, draw in zip(plant.uncertain, drawn, strict=True):
        if uncertain.input in edited:
            yield f"{uncertain.name} is set by a scenario or --set, but its samples still come from 'uncertain'"
        if draw.cut_off > 0.001:
            share = percent(round(draw.cut_off, 3))
            yield f"{uncertain.name} must be {uncertain.kind.allowed}, so {share} of its distribution is cut off"


def _doubts_of_noise(spreads: dict[str, Spread]) -> Iterator[str]:
    remedy = "raise --max-events, or take fewer --samples"
    if drowned := [name for name, spread in spreads.items() if spread.noise_share >= DROWNED]:
        yield f"the simulation's noise hides the spread of {', '.join(drowned)}, so none is given; {remedy}"
    if noisy := {name: s.noise_share for name, s in spreads.items() if NOISY <= s.noise_share < DROWNED}:
        most = f"{max(noisy.values()):.0%}"
        yield f"simulation made up to {most} of the variance of {', '.join(noisy)}, which is taken out; {remedy}"
