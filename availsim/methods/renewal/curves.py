"""The chances of an ageing plant's parts over time, each with its limits.

A curve gives its rows by (row, column), and the columns are the lower limits at all times, then the values, then the
upper limits. What the plant's quantities need are sums of products of such chances. These rise with each chance, so
the same arithmetic on all three sets of columns gives the result and its limits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from availsim.methods.chain import clocks
from availsim.methods.chain.process import Process
from availsim.methods.chain.semi_markov import SemiMarkov
from availsim.methods.estimates import Estimate
from availsim.methods.independent.levels import Levels
from availsim.methods.method import NotApplicable
from availsim.methods.renewal import forms
from availsim.model.subsystems import Subsystem, Unit, Units
from availsim.solvers import distributions, quadrature
from availsim.solvers.accuracy import ErrorKind
from availsim.solvers.distributions import TimeDistribution
from availsim.solvers.generator import EPSILON
from availsim.solvers.quadrature import Curve
from availsim.solvers.semi_markov import renewal, standby_pair
from availsim.solvers.semi_markov.competing_risks import race, sojourns_of
from availsim.solvers.semi_markov.sojourns import QUADRATURE_ERROR, Sojourn
from availsim.structure.capacities import capped

_MOST_OUTCOMES = 2000
_MOST_PANELS = 600


class Capacities(NamedTuple):
    """A subsystem's `levels` of capacity, and their `chances` over time. The `clocks` shape that curve."""

    levels: np.ndarray
    chances: Curve
    clocks: list[TimeDistribution]


def with_limits(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    return np.maximum(np.concatenate([values - errors, values, values + errors], axis=-1), 0)


def estimate(curve: np.ndarray, method: str, scale: np.ndarray | float = 1.0) -> Estimate:
    """Of one row. `scale` is how large the quantity could be."""
    low, value, high = curve.reshape(3, 1, -1)
    # Sums and products of the limits are rounded too.
    low, high = low - 1e-13 * value, high + 1e-13 * value
    error = np.maximum(high - value, value - low) / np.maximum(scale, 1e-300)
    return Estimate(value, low, high, ErrorKind.ESTIMATE, (method,), float(error.max()))


def as_levels(name: str, capacities: Capacities, times: np.ndarray, views: int = 1) -> Levels:
    """For joining with other parts. The subsystem has no maintenance, so it is the same in each view."""
    table, chances = np.tile(capacities.levels[:, None], views), capacities.chances(times)
    return Levels((name,), views, table, chances, np.zeros((2, 0), int), chances[:0])


def of_sojourns(sojourns: Sequence[Sojourn]) -> Curve:
    """The rewards, then their integrals, then the counts."""

    def curve(times: np.ndarray) -> np.ndarray:
        values, errors = renewal.curves(sojourns, times)
        return with_limits(values.T, errors.T)

    return curve


def of_chain(process: Process, indicators: np.ndarray, to_failure: bool = False) -> Curve:
    """The chance of each row of `indicators`, which mark states."""
    rewards = indicators.T.astype(float)
    if isinstance(process, SemiMarkov):
        risks = process.risks_by_state(0, np.zeros((len(process.chain.source), 0)), to_failure)
        with_integrals = of_sojourns(sojourns_of(risks, rewards, 0))
        return lambda times: with_integrals(times)[: len(indicators)]

    def curve(times: np.ndarray) -> np.ndarray:
        values, _, accuracy = process.transient(rewards[None], times, to_failure=to_failure)
        chances = values[0].T
        return with_limits(chances, np.minimum(accuracy.error, accuracy.relative * (np.abs(chances) + 1e-300)))

    return curve


def of_pair(subsystem: Subsystem, pair: standby_pair.Pair, to_failure: bool = False) -> Capacities:
    assert isinstance(subsystem.form, Units)
    curve = of_sojourns(standby_pair.sojourns(pair, to_failure))
    levels = capped(np.array([subsystem.form.units[0].capacity, 0]))
    return Capacities(levels, lambda times: curve(times)[:2], [pair.life, pair.repair])


def without_repair(form: Units) -> Capacities:
    """Each unit lasts with the chance exp(−Σ H(t)), summed over its modes."""
    lives = [
        [distributions.remaining(clocks.distribution_of(mode.failure), unit.initial_age) for mode in unit.modes]
        for unit in form.units
    ]

    def of_unit(unit: Unit, its_lives: list[TimeDistribution]) -> Curve:
        # What is left of a life is a difference of two cumulative hazards.
        age = np.array([unit.initial_age])
        spent = sum(float(clocks.distribution_of(mode.failure).hazard_to(age)[0]) for mode in unit.modes)

        def curve(times: np.ndarray) -> np.ndarray:
            # An event at exactly t has happened by t.
            just_after = times * (1 + distributions.SAME_INSTANT)
            hazard = np.sum([life.hazard_to(just_after if life.atoms else times) for life in its_lives], axis=0)
            surviving = distributions.survival_of(hazard)
            error = surviving * (QUADRATURE_ERROR * hazard + 100 * EPSILON * spent * (times > 0))
            return with_limits(np.array([surviving, -np.expm1(-hazard)]), error)

        return curve

    return _of_units(form, list(map(of_unit, form.units, lives)), [life for some in lives for life in some])


def with_repair(form: Units) -> Capacities:
    """Each unit has one mode, and passes from its life through any delay to its repair, over and over."""
    curves, all_clocks = [], []
    for unit in form.units:
        mode = unit.modes[0]
        cycle = [clocks.distribution_of(timing) for timing in (mode.failure, mode.delay, mode.repair) if timing]
        following = np.roll(np.eye(len(cycle)), 1, axis=1)
        works_or_not = np.eye(2)[[0, 1, 1]]
        sojourns = [
            race([clock], following[[step]], np.zeros((1, 0)), works_or_not[[step]]) for step, clock in enumerate(cycle)
        ]
        curves.append(of_sojourns(sojourns))
        all_clocks += cycle
    return _of_units(form, curves, all_clocks)


def are_independent(subsystem: Subsystem) -> bool:
    """Whether `with_repair` holds for it, while nothing stops it."""
    form = forms.plain_units(subsystem)
    if not form or any(subsystem.initial) or forms.degrades(form):
        return False
    is_renewed = all(len(unit.modes) == 1 and not unit.initial_age for unit in form.units)
    return is_renewed and forms.all_age(form) and forms.never_waits(subsystem, form)


def _of_units(form: Units, curves: list[Curve], its_clocks: list[TimeDistribution]) -> Capacities:
    """Of independent units. The first two rows of each one's curve are the chances that it works, and that it does not.

    An outcome is how many units run so far, and their capacity. Each group of identical units adds a binomial number.
    """
    outcomes, steps = np.zeros((1, 2)), []
    for unit in form.units:
        running = np.minimum(np.arange(unit.number + 1), form.running - outcomes[:, :1])
        reached = np.stack([outcomes[:, :1] + running, outcomes[:, 1:] + running * unit.capacity], axis=2)
        if running.size > _MOST_OUTCOMES:
            raise NotApplicable("the units have too many levels of capacity")
        outcomes, groups = np.unique(reached.reshape(-1, 2).round(13), axis=0, return_inverse=True)
        steps.append((groups.ravel(), len(outcomes)))
    levels, groups = np.unique(capped(np.where(outcomes[:, 0] >= form.needed, outcomes[:, 1], 0)), return_inverse=True)

    def chances(times: np.ndarray) -> np.ndarray:
        so_far = np.ones((1, 3 * len(times)))
        for unit, curve, (its_groups, size) in zip(form.units, curves, steps, strict=True):
            joint = so_far[:, None] * _binomial(unit.number, *curve(times)[:2])
            so_far = _summed(joint.reshape(len(its_groups), -1), its_groups, size)
        return _summed(so_far, groups, len(levels))

    return Capacities(levels, chances, its_clocks)


def _binomial(number: int, works: np.ndarray, failed: np.ndarray) -> np.ndarray:
    """C(n, k) pᵏ qⁿ⁻ᵏ, by (k, column)."""
    if number == 1:
        return np.array([failed, works])
    special, working = scipy.special, np.arange(number + 1)[:, None]
    choices = special.gammaln(number + 1) - special.gammaln(working + 1) - special.gammaln(number - working + 1)
    return np.exp(choices + special.xlogy(working, works) + special.xlogy(number - working, failed))


def _summed(rows: np.ndarray, groups: np.ndarray, size: int) -> np.ndarray:
    sums = np.zeros((size, rows.shape[1]))
    np.add.at(sums, groups, rows)
    return sums


def panels(its_clocks: Sequence[TimeDistribution], times: np.ndarray, in_closed_form: bool) -> np.ndarray:
    """Edges from 0 to the last time, close enough for Gauss's rule to see whatever these clocks do.

    A curve `in_closed_form` is cheap, and gets more. In any other the clocks repeat, and the curve swings with each
    for about 1 / cv² of its cycles, where cv is the clock's spread over its median.
    """
    earliest, octaves_apart = (1e-8, 0.2) if in_closed_form else (1e-4, 0.5)
    first, last = earliest * times[times > 0][0], times[-1]
    edges = [times, first * 2.0 ** np.arange(0, np.log2(last / first), octaves_apart)]
    whole_and_parts = [each for clock in its_clocks for each in (clock, *clock.random_parts)]
    shapes = {(*clock.age_at(2.0 ** np.arange(-30, 6)).tolist(), *clock.corners): clock for clock in whole_and_parts}
    for ages, clock in shapes.items():
        # The ladder is fine enough, except where a clock is sharp or has a corner.
        marks = np.unique(np.minimum(ages[:36], distributions.OLDEST))
        edges += [marks[:-1][marks[1:] < 1.3 * marks[:-1]], marks[-1:], np.array(clock.corners)]
        median, spread = ages[30], clock.spread()
        if not in_closed_form and 0 < spread < median < np.inf:
            swings_until = min(last, 2 * median**3 / spread**2)
            edges.append(np.arange(0, min(swings_until, 2 * _MOST_PANELS * spread), 2 * spread))
    inside = np.concatenate(edges)
    inside = np.unique(np.append(inside[(inside >= first) & (inside <= last)], 0))
    if len(inside) > _MOST_PANELS * (10 if in_closed_form else 1) + len(times):
        raise NotApplicable("the plant's times are too many or too sharp to integrate over")
    return inside


def integrated(curve: Callable[[np.ndarray], np.ndarray], edges: np.ndarray) -> np.ndarray:
    """From 0 to each edge, by (row, limit or value, edge)."""

    def at(nodes: np.ndarray) -> np.ndarray:
        times, order = np.unique(nodes, return_inverse=True)
        return curve(times).reshape(-1, len(times))[:, order.reshape(nodes.shape)]

    sums, errors = (found.reshape(-1, 3, len(edges) - 1) for found in quadrature.GAUSS.integrals(at, edges, False))
    pieces = sums + errors[:, 1:2] * np.array([-1, 0, 1])[:, None]
    return np.insert(np.cumsum(pieces, axis=-1), 0, 0.0, axis=-1)
