"""The levels of basic events. A tree has hundreds, whose levels differ only in their names and chances."""

from __future__ import annotations

from copy import copy

import numpy as np

from availsim.methods.chain.basic_events import BasicEvent
from availsim.methods.chain.process import Process
from availsim.methods.independent.levels import Levels, PartLevels

_MOST_KEPT = 256
_kept: dict[object, PartLevels] = {}


def levels_of_part(process: Process, unplanned: bool, flows: bool, reads: list[tuple[str, str]]) -> PartLevels:
    """As `PartLevels`, which needs the part's chain to be compiled."""
    chain = process.chain
    if not isinstance(process, BasicEvent) or any(name == process.subsystem.id for name, _ in reads):
        return PartLevels(chain, unplanned, flows, reads)
    key = chain.capacity.tobytes(), len(chain.source), unplanned, flows
    if (alike := _kept.get(key)) is None:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        alike = _kept[key] = PartLevels(chain, unplanned, flows)
    levels = copy(alike)
    levels.names = (process.subsystem.id,)
    return levels


def in_long_run(event: BasicEvent, levels: PartLevels) -> Levels:
    """Where each state is a level of its own, so that nothing needs adding up."""
    shares, flows = event.in_long_run.shares, np.zeros((0, event.points))
    if levels.pairs.size:
        flows = (event.generator.rates * shares[:, event.chain.source]).T[np.argsort(levels.counted)]
    return levels.holding(shares.T[np.argsort(levels.groups)], flows)
