"""Which states of a chain can follow which, whatever the sizes of its rates."""

from __future__ import annotations

from functools import partial

import numpy as np

from availsim.compiler.status import Status
from availsim.solvers.generator import Generator
from availsim.solvers.steady_state import long_run
from availsim.statespace.chain import Chain


def stuck_down(chain: Chain) -> int | None:
    """A state from which the plant never comes up. Also tries every rate and measure, which may be out of range."""
    chain.rates(of_clock=lambda _: 1.0)
    for measure in chain.model.plant.measures.values():
        if not measure.needs_histories and all(name in chain.model.rules for name, _ in measure.state_reads):
            chain.by_state(partial(Status.evaluate, value=measure))
    # A date counts as a transition.
    source, target = np.append(chain.source, chain.jumps.source), np.append(chain.target, chain.jumps.target)
    _, closed = long_run.classes(Generator(len(chain), source, target, np.ones((1, len(source))), chain.levels))
    never_up = (closed >= 0) & ~np.isin(closed, closed[chain.up])
    return int(never_up.argmax()) if never_up.any() else None
