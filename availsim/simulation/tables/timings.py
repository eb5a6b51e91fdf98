"""A rate or a distribution in the form that the kernel draws from."""

from __future__ import annotations

import math

import numpy as np

from availsim.compiler.terms import rate_at
from availsim.expressions.values import Value
from availsim.model import time_scales
from availsim.model.timing import Distribution, Timing
from availsim.simulation import records
from availsim.simulation.kernel.distributions import SPENT
from availsim.simulation.tables.draft import Draft
from availsim.simulation.tables.expressions import add_expression
from availsim.solvers import distributions

# Between knots the hazard counts as constant. This many to each doubling keep the cumulative hazard within 1e-5.
_KNOTS_AN_OCTAVE, _OCTAVES = 96, 56


def add_timing(draft: Draft, timing: Timing, factor: float = 1.0) -> int:
    """`factor` multiplies a rate that does not age."""
    key = (id(timing), factor)
    if key not in draft.timings:
        draft.timings[key] = draft.add("timings", _record(draft, timing, factor))
    return draft.timings[key]


def _record(draft: Draft, timing: Timing, factor: float) -> records.Timing:
    if isinstance(timing, Distribution):
        return _of_distribution(draft, timing)
    if not timing.reads or not factor:
        rate = factor and factor * rate_at(timing, ())
        return records.Timing(records.EXPONENTIAL if rate else records.NEVER, rate)
    if timing.reads == ("age",):
        return _tabulated(draft, timing.text, draft.distribution_of(timing), 1.0)
    form = records.RATE_OF_STATE if timing.reads == timing.state_reads else records.VARYING_RATE
    return records.Timing(form, factor, first=add_expression(draft, timing), reads_plant=True)


def _of_distribution(draft: Draft, distribution: Distribution) -> records.Timing:
    family, numbers = distribution.standard_form()
    if family == "fixed" or numbers.get("sigma", 1) < 1e-9:
        draft.sizes.has_ties = True
        return records.Timing(records.FIXED, distribution.mean)
    if family == "weibull":
        return records.Timing(records.WEIBULL, numbers["scale"], numbers["shape"])
    if family == "lognormal":
        return records.Timing(records.LOGNORMAL, math.exp(numbers["mu"]), numbers["sigma"])
    if family == "mixture":
        time = distributions.named(family, numbers)
        draft.sizes.has_ties |= bool(time.atoms)
        return _tabulated(draft, repr(numbers), time, 1.0)
    # Times that differ only in their scale share a table.
    scale = numbers["scale" if family == "gamma" else "high"]
    standard = {name: number if name == "shape" else number / scale for name, number in numbers.items()}
    return _tabulated(draft, (family, *sorted(standard.items())), distributions.named(family, standard), scale)


def _tabulated(draft: Draft, key: object, time: distributions.TimeDistribution, scale: float) -> records.Timing:
    if key not in draft.knots:
        ages, hazards = knots(time)
        draft.knots[key] = draft.count("knots") // 2, len(ages)
        draft.rows["knots"] += np.column_stack([ages, hazards]).ravel().tolist()
    return records.Timing(records.TABULATED, scale, 1.0, *draft.knots[key])


def knots(time: distributions.TimeDistribution) -> tuple[np.ndarray, np.ndarray]:
    """Ages from 0 and their cumulative hazards, close together in both, and at every corner of the hazard.

    A value that has a chance above 0 has two knots, between which the cumulative hazard jumps.
    """
    values = np.array([age for age, _ in time.atoms])
    ages = _ages_of_knots(time) if time.has_density else np.append(0.0, values)
    hazards = np.append(0.0, time.hazard_to(ages[1:]))
    at_values = np.searchsorted(ages, values)
    hazards = np.maximum.accumulate(np.insert(hazards, at_values, time.hazard_to(np.nextafter(values, 0))))
    if ages[-1] < distributions.OLDEST:
        hazards[-1] = SPENT
    return np.insert(ages, at_values, values), hazards


def _ages_of_knots(time: distributions.TimeDistribution) -> np.ndarray:
    octaves = np.arange(_KNOTS_AN_OCTAVE * _OCTAVES) / _KNOTS_AN_OCTAVE
    ages = np.concatenate([*(each.age_at(SPENT * 2.0**-octaves) for each in (time, *time.random_parts)), time.corners])
    oldest = min(ages.max(), distributions.OLDEST)
    ages = ages[(ages > 0) & (ages < oldest)]
    ladder = oldest * 2.0 ** -np.arange(0, min(math.log2(oldest / ages.min(initial=oldest)), 120), 4 / _KNOTS_AN_OCTAVE)
    return np.unique(np.concatenate([[0.0, oldest], ages, ladder]))


def expected_count(timing: Timing, age: float, horizon: float) -> float:
    """How often the event happens by the horizon, starting from this age."""
    mean = time_scales.of(timing).mean
    if horizon >= mean or (isinstance(timing, Value) and timing.reads != ("age",)):
        return horizon / mean
    if isinstance(timing, Distribution):
        hazards = distributions.named(*timing.standard_form()).hazard_to(np.array([age, age + horizon]))
    else:
        hazards = np.interp([age, age + horizon], time_scales.AGES, time_scales.hazards(timing))
    return min(float(hazards[1] - hazards[0]), 1.0) if hazards[0] < 100 else 1.0
