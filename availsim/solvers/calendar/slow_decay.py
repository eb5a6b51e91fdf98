"""The mean time until the first of some independent chains reaches its sink, where that takes very many periods.

Time is cut into steps of whole common periods, and each Rᵢ in ∫ Π Rᵢ(t) dt is replaced by its mean over the step.
All Rᵢ fall, so by Chebyshev's and Grüss's inequalities a step of length H then lacks between 0 and H/4 · Σ δᵢδⱼ, over
the pairs of chains, where δᵢ is how far Rᵢ falls within it. Unlike `first_failure`, this does not wait until a chain
has forgotten its start, which one with failures that are never found does only after many lives.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.calendar import timeline
from availsim.solvers.calendar.cycle import Cycle
from availsim.solvers.calendar.dated_chain import DatedChain
from availsim.solvers.calendar.propagation import LARGEST_DENSE
from availsim.solvers.calendar.routes import Route
from availsim.solvers.generator import EPSILON, NotConverged

# The steps are taken in so many rounds of so many, which is 2 to this power.
_DOUBLINGS = 9
_LONGEST = 24
_NOTHING_LEFT = 1e-14


class _Step(NamedTuple):
    """From each state but the sink: the chances of those at its end, and the mean time before the sink."""

    onward: np.ndarray
    alive: np.ndarray

    def doubled(self) -> _Step:
        onward = self.onward @ self.onward
        # Subnormal numbers would slow every later product.
        return _Step(onward * (onward > 1e-150), self.alive + self.onward @ self.alive)


def _step(chain: DatedChain, route: Route, vectors: np.ndarray) -> _Step:
    if vectors.shape[1] > LARGEST_DENSE:
        raise NotConverged(f"a part has more than {LARGEST_DENSE:,} states between two dates")
    chain.prepare(route, 3 * len(vectors))
    known, alive = {}, np.zeros(len(vectors))
    for stretch, passage in zip(route.stretches, route.passages, strict=True):
        if stretch not in known:
            propagator = stretch.regime.propagator
            propagator.make_dense()
            onward, spent = propagator.advance(np.eye(propagator.size), np.full(propagator.size, stretch.length))
            known[stretch] = onward, spent[:, :-1].sum(axis=1)
        onward, spent = known[stretch]
        alive, vectors = alive + vectors @ spent, vectors @ onward
        vectors = vectors @ passage.matrix if passage else vectors
    return _Step(vectors[:, :-1], alive)


def _by_steps(start: np.ndarray, step: _Step) -> tuple[np.ndarray, np.ndarray]:
    """For each step, the survival at its start and the time alive in it."""
    within, before = np.stack([np.ones(len(step.alive)), step.alive])[:, None], start[None]
    for _ in range(_DOUBLINGS):
        within, step = np.concatenate([within, within @ step.onward.T], axis=1), step.doubled()
    for _ in range(_DOUBLINGS):
        before, step = np.concatenate([before, before @ step.onward]), step.doubled()
    survival, alive = (before @ within.transpose(0, 2, 1)).reshape(2, -1)
    return survival, alive


def mean_time(cycles: Sequence[Cycle]) -> tuple[float, Accuracy]:
    start = max(cycle.start for cycle in cycles)
    length = period = timeline.as_time(timeline.common_multiple(cycle.period for cycle in cycles))
    heads, steps, of_routes = [], [], 0.0
    for chain in (cycle.chain for cycle in cycles):
        regime, vector = chain.start()
        lead_in = chain.route(regime, None, start)
        route = chain.route(lead_in.stretches[-1].regime, start, start + period)
        heads.append(_step(chain, lead_in, vector[None]))
        steps.append(_step(chain, route, np.eye(len(route.stretches[0].regime.states))[:-1]))
        of_routes += lead_in.accuracy.relative + route.accuracy.relative
    for _ in range(_LONGEST):
        parts = [_by_steps(head.onward[0], step) for head, step in zip(heads, steps, strict=True)]
        if np.prod([survival[-1] for survival, _ in parts]) < _NOTHING_LEFT:
            break
        length, steps = 4 * length, [step.doubled().doubled() for step in steps]
    else:
        raise NotConverged("the plant may never fail")
    lengths = np.append(start, np.full(4**_DOUBLINGS, length))
    product, bound, falls, pairs = lengths.copy(), lengths / 4, 0.0, 0.0
    for head, (survival, alive) in zip(heads, parts, strict=True):
        before = np.append(1.0, survival)
        fall = 1 - np.append(survival, 0) / np.maximum(before, 1e-300)
        product *= np.append(head.alive, alive) / np.maximum(lengths, 1e-300)
        bound, falls, pairs = bound * before, falls + fall, pairs + falls * fall
    mean = float(product.sum())
    # What a period loses to the sink is the difference from 1 of chances that are rounded at each date.
    rounding = 8 * EPSILON * mean / period * sum(len(step.alive) for step in steps)
    relative = float(np.sum(bound * pairs)) / max(mean, 1e-300) + rounding + of_routes + 100 * _NOTHING_LEFT
    return mean, Accuracy("sum of the reliability by periods", ErrorKind.ESTIMATE, relative, relative)
