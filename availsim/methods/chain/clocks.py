"""The file's timings of ageing and of calendar time, in the terms that the solvers take."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from availsim.compiler.terms import rate_at
from availsim.expressions.evaluate import bounds
from availsim.expressions.steps import SAME_INSTANT
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.model.timing import Distribution, Timing, has_clock
from availsim.solvers import distributions, quadrature
from availsim.solvers.distributions import TimeDistribution
from availsim.solvers.generator import NotConverged
from availsim.solvers.semi_markov import competing_risks

_MOST_SWITCHES = 2000


def distribution_of(timing: Timing, readings: tuple[float, ...] = ()) -> TimeDistribution:
    """The time that a timing gives while the state reads `readings`."""
    if isinstance(timing, Distribution):
        return distributions.named(*timing.standard_form())
    if "t" in timing.reads:
        raise NotConverged("a rate reads both t and age")
    return _from_hazard(timing, readings) if has_clock(timing) else distributions.exponential(rate_at(timing, readings))


def depends_on_age_alone(timing: Timing) -> bool:
    return isinstance(timing, Distribution) or set(timing.reads) <= {"age"}


def mean_of(timing: Timing) -> tuple[float, float]:
    """The mean of a time that depends on its age alone, and the relative error of that."""
    if isinstance(timing, Distribution):
        return timing.mean, 1e-14
    (rate,), error = competing_risks.equivalent_rates([distribution_of(timing)])
    return 1 / float(rate) if rate else math.inf, error


@lru_cache(256)
def _from_hazard(timing: Value, readings: tuple[float, ...]) -> TimeDistribution:
    return distributions.from_hazard(partial(_rate, timing, readings), partial(resolved, timing, readings))


def _rate(timing: Value, readings: tuple[float, ...], at: np.ndarray) -> np.ndarray:
    return rate_at(timing, readings, t=at, age=at) + 0 * at


def resolved(timing: Value, readings: tuple[float, ...], edges: np.ndarray) -> np.ndarray:
    """The edges, and more wherever a rate in `t` or `age` jumps, bends or has a narrow peak between them.

    A numerical method could step over these unawares. Interval arithmetic finds them by halving.
    """
    known: dict[Any, float] = dict(zip(timing.state_reads, readings, strict=True))

    def span(tree: Tree, starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = bounds(tree, lambda read: (known[read], known[read]) if read in known else (starts, stops))
        return low + 0 * starts, high + 0 * starts

    def switches(test: Tree) -> np.ndarray:
        starts, stops = edges[:1], edges[-1:]
        for _ in range(120):
            is_open = np.not_equal(*span(test, starts, stops))
            starts, stops = starts[is_open], stops[is_open]
            if len(starts) < _MOST_SWITCHES:
                starts, stops = quadrature.halves(starts, stops)
            starts, stops = starts[starts < stops], stops[starts < stops]
        return starts

    points = np.unique(np.concatenate([np.zeros(0), *map(switches, _tests(timing.tree))]))
    is_apart = (np.diff(points, prepend=0) > 1e-9 * points) & (points > 1e-20 * edges[-1])
    points = points[is_apart & (points < edges[-1] * (1 - 1e-9))]

    def rate(at: np.ndarray) -> np.ndarray:
        return _rate(timing, readings, _clear_of(points, at))

    with np.errstate(invalid="ignore"):
        return quadrature.resolved(rate, partial(span, timing.tree), np.union1d(edges, points))


def _clear_of(switches: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The times, moved just far enough from each switch that a comparison does not take them for equal to it."""
    fences = np.concatenate([[-np.inf], switches, [np.inf]])
    after = np.searchsorted(fences, times, "right").clip(1, len(fences) - 1)
    return np.clip(times, fences[after - 1] * (1 + 3 * SAME_INSTANT), fences[after] * (1 - 3 * SAME_INSTANT))


def _tests(tree: Tree) -> list[Tree]:
    """The conditions on which the expression switches from one formula to another."""
    tests = [node for node in tree.walk() if node.op == "compare"]
    for node in tree.walk():
        if node.op in ("min", "max"):
            tests += [Tree("compare", (a, b), ("<",)) for k, a in enumerate(node.args) for b in node.args[:k]]
    return tests
