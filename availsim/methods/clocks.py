"""The file's laws of ageing and of calendar time, in the terms that the solvers take."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from availsim.compiler.layout import ends_in_last_phase
from availsim.compiler.terms import Term, rate_at
from availsim.expressions.evaluate import bounds
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.model.plant import Distribution, Law, has_clock
from availsim.reader.read_timing import mean_time
from availsim.solvers import distributions, quadrature
from availsim.solvers.distributions import Lifetime
from availsim.solvers.generator import NotConverged
from availsim.solvers.semi_markov import phase_type
from availsim.statespace.chain import Chain

_MOST_SWITCHES = 2000


def lifetime(law: Law, readings: tuple[float, ...] = ()) -> Lifetime:
    """The time that a law gives while the state reads `readings`."""
    if isinstance(law, Distribution):
        return distributions.named(law.family, {name: value.number for name, value in law.parameters.items()})
    if "t" in law.reads:
        raise NotConverged("a rate reads both t and age")
    return _from_hazard(law, readings) if has_clock(law) else distributions.exponential(rate_at(law, readings))


@lru_cache(256)
def _from_hazard(law: Value, readings: tuple[float, ...]) -> Lifetime:
    return distributions.from_hazard(partial(_rate, law, readings), partial(resolved, law, readings))


def _rate(law: Value, readings: tuple[float, ...], at: np.ndarray) -> np.ndarray:
    return rate_at(law, readings, t=at, age=at) + 0 * at


def resolved(law: Value, readings: tuple[float, ...], edges: np.ndarray) -> np.ndarray:
    """The edges, and more wherever a rate in `t` or `age` jumps, bends or has a narrow peak between them.

    A numerical method could step over these unawares. Interval arithmetic finds them by halving.
    """
    known: dict[Any, float] = dict(zip(law.state_reads, readings, strict=True))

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

    points = np.unique(np.concatenate([np.zeros(0), *map(switches, _tests(law.tree))]))
    is_apart = (np.diff(points, prepend=0) > 1e-9 * points) & (points > 1e-20 * edges[-1])
    points = points[is_apart & (points < edges[-1] * (1 - 1e-9))]
    with np.errstate(invalid="ignore"):
        return quadrature.resolved(partial(_rate, law, readings), partial(span, law.tree), np.union1d(edges, points))


def _tests(tree: Tree) -> list[Tree]:
    """The conditions on which the expression switches from one formula to another."""
    tests = [node for node in tree.walk() if node.op == "compare"]
    for node in tree.walk():
        if node.op in ("min", "max"):
            tests += [Tree("compare", (a, b), ("<",)) for k, a in enumerate(node.args) for b in node.args[:k]]
    return tests


def phase_rates(chain: Chain, horizon: float) -> Callable[[Term], float]:
    """The rate of each term of an event that is kept in phases."""
    layout = chain.model.layout
    variants: dict[int, dict[tuple[float, ...], None]] = {}
    for term in chain.terms:
        variants.setdefault(id(term.event.law), {})[term.readings] = None
    tables: dict[tuple[int, tuple[float, ...]], tuple[np.ndarray, np.ndarray]] = {}

    def rate(term: Term) -> float:
        law = term.event.law
        if ends_in_last_phase(law):
            return layout.steps(law) / (mean_time(law) or 0.0)
        if (id(law), term.readings) not in tables:
            each = {readings: lifetime(law, readings) for readings in variants[id(law)]}
            starts = phase_type.edges(list(each.values()), layout.phases, horizon)
            tables.update({(id(law), key): phase_type.rates(own, starts) for key, own in each.items()})
        return float(tables[id(law), term.readings][term.advances][term.phase])

    return rate
