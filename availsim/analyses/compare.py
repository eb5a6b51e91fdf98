"""Scenarios or plants side by side."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from availsim.analyses import life, tabulating, wording
from availsim.analyses.table import Column, Role, Table, text_column
from availsim.base import limits, progress
from availsim.base.diagnostics import UsageError
from availsim.base.time_units import TIME_UNITS
from availsim.expressions.values import Value
from availsim.methods import estimates, measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Names, Question, Results
from availsim.methods.method import Effort
from availsim.methods.settings import Settings
from availsim.model.measures import MEASURES
from availsim.reader import grids
from availsim.reader.loading import LoadedPlant, with_scenario

# Of --max-events, for all the cases of a comparison of present values: the share of the first round, which is to meet
# the precision, and that up to which further rounds are drawn to tell close cases apart.
_FIRST_SHARE, _SHARE_OF_EVENTS, _MOST_GROWTH = 0.75, 0.4, 16


def compare(
    plants: LoadedPlant | Iterable[LoadedPlant],
    measures: Names = None,
    *,
    time: float | str | None = None,
    method: str = "auto",
    precision: float | str = limits.PRECISION,
    seed: int = 1,
    full_chain: bool = False,
    max_states: int = limits.STATES,
    max_events: int = limits.EVENTS,
) -> Table:
    """A row for each of several plants, or for one plant and each of its scenarios, named in `case`.

    Each measure has `NAME_change`, its difference from the first row. All are in the first plant's time unit.
    By default they are availability, `hours_down_per_year`, production and profit; over a life, npv in place of profit.
    """
    settings = Settings.of(method, precision, seed, full_chain, max_states, max_events)
    cases = _cases([plants] if isinstance(plants, LoadedPlant) else list(plants))
    first = next(iter(cases.values()))
    at = None if time is None else grids.read_time(time, first)
    defaults = ["availability", "unavailability", "production"]
    if at is None and first.life:
        defaults += ["npv"] if any(map(life.has_money, cases.values())) else []
    elif at is None:
        defaults.append("profit")
        if any(plant.has_event_costs for plant in cases.values()):
            defaults.append("cost")
    names = measuring.choose(first, measures, at is not None, defaults)
    question = Question(names, None if at is None else np.array([at]), settings, measuring.by_name(measures))
    has_volumes = any(measuring.declared(first, name).unit == "volume" for name in names)
    for case, plant in cases.items():
        if lacking := [name for name in names if name in _own_measures(first) and name not in _own_measures(plant)]:
            raise UsageError(f"{case} has no measure '{lacking[0]}'")
        if has_volumes and len({one.design_rate and one.design_rate.volume_unit for one in (first, plant)}) > 1:
            raise UsageError(
                f"the volumes of '{case}' and of the first case are not in one unit; see their design_rate"
            )
        if at is None and bool(plant.life) != bool(first.life):
            raise UsageError(f"of '{case}' and the first case, only one has a 'life'; give --long-run, or both a life")
    results = _solved(cases, question)
    results.require_some()
    fields = [text_column("case", "Case", list(cases))]
    for name, estimate in results.estimates.items():
        column = tabulating.of_measure(first, name, estimate)[0]
        if measures is None and name == "unavailability":
            column = tabulating.heading(tabulating.HOURS_DOWN, "Hours down a year", kind="time")
            estimate = tabulating.hours_a_year(estimate)
        elif measures is None and name == "profit":
            column = column._replace(quiet=not any(plant.economics for plant in cases.values()))
        fields += [*tabulating.with_limits(column, estimate), *_change(column, estimate)]
    title, remarks = measuring.title(first, "Comparison", at), []
    if at is None and len({(plant.life or 0) / plant.year for plant in cases.values()}) > 1:
        title = "Comparison, each over its own life"
    if _judges_money(first, question) and "npv" not in results.missing:
        remarks = verdict(list(cases), results.estimates["npv"])
    table = tabulating.table(first, "compare", title, results, fields, remarks=remarks)
    assumptions = {wording.assumption(plant) for plant in cases.values()}
    return table if len(assumptions) == 1 else replace(table, assumption="while_down differs by case")


def _judges_money(plant: LoadedPlant, question: Question) -> bool:
    return "npv" in question.names and measuring.declared(plant, "npv") is MEASURES["npv"]


def _solved(cases: dict[str, LoadedPlant], question: Question) -> Results:
    """Where present values are simulated, all cases get the same histories, and more until their order is clear."""
    first = next(iter(cases.values()))

    def in_turn(question: Question, like: Effort | None, shares_effort: bool) -> tuple[Results, Effort | None]:
        each_case = []
        for done, (case, plant) in enumerate(cases.items()):
            with progress.step_of("Solving each case", done, len(cases)):
                found = _measured_in(first.time_unit, plant, question._replace(like=like))
            told = (f"for '{case}', {text}" if "--max-events" in text else text for text in found.warnings)
            each_case.append(found._replace(warnings=tuple(told)))
            like = like or (found.effort if shares_effort else None)
        efforts = [results.effort for results in each_case if results.effort]
        total = efforts[0]._replace(events=sum(effort.events for effort in efforts)) if efforts else None
        return measuring.in_a_row(each_case), total

    if not _judges_money(first, question):
        return in_turn(question, None, False)[0]
    budget = question.settings.max_events * _SHARE_OF_EVENTS
    each = question.settings.with_share(_FIRST_SHARE / len(cases))
    results, effort = in_turn(question._replace(settings=each), None, True)
    while effort and (doubt := _doubt(results.estimates["npv"])) > 1:
        budget -= effort.events
        growth = min(1.5 * doubt**2, _MOST_GROWTH, budget / effort.events)
        if growth < 1.5:
            break
        results, effort = in_turn(question, effort._replace(histories=int(effort.histories * growth)), True)
    return results


def _gaps(values: Estimate) -> tuple[np.ndarray, Estimate]:
    """The cases from the highest down, and how far each is above the next."""
    order = np.argsort(-values.value[:, 0], kind="stable")
    return order, estimates.difference(values.rows(order[:-1]), values.rows(order[1:]))


def _doubt(values: Estimate) -> float:
    """Above 1 if two cases can't be told apart. Those that are the very same leave no doubt."""
    gaps = _gaps(values)[1].cautious()
    return float(np.max(np.where(gaps.value > 0, (gaps.value - gaps.low) / np.maximum(gaps.value, 1e-300), 0.0)))


def verdict(cases: list[str], npv: Estimate) -> list[str]:
    order, gaps = _gaps(npv)
    names, is_open = [f"'{cases[row]}'" for row in order], gaps.low[:, 0] <= 0
    pairs = [f"{names[k]} from {names[k + 1]}" for k in np.flatnonzero(is_open & (gaps.value[:, 0] > 0))]
    sentences = [] if is_open[0] else [f"{names[0]} has the highest net present value."]
    if gaps.value[0, 0] == 0:
        sentences = [f"{names[0]} and {names[1]} share the highest net present value."]
    if pairs:
        more = "; a higher --max-events may" if npv.shows_limits else ""
        sentences.append(f"By net present value, these figures can't tell {', or '.join(pairs)}{more}.")
    return sentences


def _cases(plants: list[LoadedPlant]) -> dict[str, LoadedPlant]:
    if len(plants) > 1:
        names = [plant.name for plant in plants]
        names = names if len(set(names)) == len(names) else [plant.origin.file for plant in plants]
        names = names if len(set(names)) == len(names) else [f"{k}: {name}" for k, name in enumerate(names, 1)]
        return dict(zip(names, plants, strict=True))
    if not plants or not plants[0].scenarios:
        raise UsageError("there is nothing to compare: give two plants, or add 'scenarios' to this one")
    plant = plants[0]
    if plant.origin.scenario:
        raise UsageError("compare goes through all of one plant's scenarios, so none may be applied first")
    first = "as written" if "base" in plant.scenarios else "base"
    return {first: plant} | {name: with_scenario(plant, name) for name in plant.scenarios}


def _own_measures(plant: LoadedPlant) -> dict[str, Value]:
    return {**plant.measures, **plant.formulas}


def _measured_in(time_unit: str, plant: LoadedPlant, question: Question) -> Results:
    """The question's time and the results are in this unit, whatever the plant's own is."""
    length = TIME_UNITS[plant.time_unit] / TIME_UNITS[time_unit]
    times = None if question.times is None else question.times / length
    results = measuring.measure(plant, question._replace(times=times))
    converted = {}
    for name, estimate in results.estimates.items():
        own = _own_measures(plant).get(name)
        power = own.power if own else measuring.POWERS.get(measuring.declared(plant, name).unit, 0)
        if not own and measuring.declared(plant, name).unit == "volume" and not plant.design_rate:
            power = 1
        converted[name] = estimate.scaled(length**power)
    return results._replace(estimates=converted)


def _change(column: Column, estimate: Estimate) -> list[Column]:
    """Simulated cases share their random numbers, so a change is often known better than either value."""
    change = estimates.difference(estimate, estimate.rows([0]))
    is_first = np.arange(len(change.value))[:, None] == 0
    change = estimates.where(is_first, Estimate.within(change.value), change)
    column = column._replace(name=f"{column.name}_change", label="change", kind="change", role=Role.CHANGE)
    return tabulating.with_limits(column, change)
