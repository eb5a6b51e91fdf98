"""A part of a chain, which grows by the states that its caller chooses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from availsim.compiler.model import Model
from availsim.compiler.rows import Rows
from availsim.compiler.status import Status
from availsim.statespace.chain import Chain
from availsim.statespace.explore import Terms, moves_from
from availsim.statespace.index import Index, Packing

_CELLS_A_STEP = 6_000_000


class Exits(NamedTuple):
    """The transitions that leave the kept states. `outside` numbers their targets for `PartialChain.keep`."""

    source: np.ndarray
    outside: np.ndarray
    cause: np.ndarray


class PartialChain:
    """The kept states, with every transition out of them. State 0 is the initial one.

    The state `as_new` is always kept. With `until_failure`, nothing leads out of a state where the plant has failed.
    """

    def __init__(self, model: Model, until_failure: bool) -> None:
        self.model, self.until_failure = model, until_failure
        self.packing = Packing(model.layout.sizes)
        self.terms = Terms()
        # The index numbers every state that was seen. `_kept` has the numbers of the kept ones, in their order.
        self._index = Index(self.packing)
        self._kept = np.zeros(0, np.int32)
        self._source, self._seen_target, self._cause = (np.zeros(0, np.int32) for _ in range(3))
        self._capacity = np.zeros(0)
        self._index.numbers(self.packing.pack(model.initial()))
        self.as_new = int(self._index.numbers(self.packing.pack(model.as_new().base[:, 0]))[0])
        self.keep(np.arange(self.as_new + 1))

    def __len__(self) -> int:
        return len(self._kept)

    @property
    def transitions(self) -> int:
        return len(self._source)

    def keep(self, outside: np.ndarray) -> None:
        """Adds these states, and finds the transitions out of them."""
        model, packing = self.model, self.packing
        step = max(_CELLS_A_STEP // (len(model.events) * len(packing.spans) + len(packing.sizes)), 64)
        sources, targets, causes, capacities = [self._source], [self._seen_target], [self._cause], [self._capacity]
        for start in range(0, len(outside), step):
            keys = self._index.keys[:, outside[start : start + step]]
            status = Status(model, Rows(packing.unpack(keys)))
            capacities.append(status.capacity)
            moves = list(moves_from(status, ~status.failed if self.until_failure else None, self.terms))
            if moves:
                moved = np.concatenate([packing.moved(keys, rows) for rows, _ in moves], axis=1)
                targets.append(self._index.numbers(moved))
                sources += [rows.positions + (len(self) + start) for rows, _ in moves]
                causes += [terms for _, terms in moves]
        self._kept = np.concatenate([self._kept, outside], dtype=np.int32)
        self._source = np.concatenate(sources, dtype=np.int32)
        self._seen_target = np.concatenate(targets, dtype=np.int32)
        self._cause = np.concatenate(causes, dtype=np.int32)
        self._capacity = np.concatenate(capacities)

    def split(self) -> tuple[Chain, Exits]:
        """The chain within the kept states, and the transitions that leave them."""
        position = np.full(self._index.count, -1, np.int32)
        position[self._kept] = np.arange(len(self))
        target = position.take(self._seen_target)
        stays, leaves = np.flatnonzero(target >= 0), np.flatnonzero(target < 0)
        transitions = self._source[stays], target[stays], self._cause[stays]
        keys, levels = self._index.keys[:, self._kept], np.array([0, len(self)])
        chain = Chain(self.model, self.packing, keys, *transitions, list(self.terms.all), self._capacity, levels)
        return chain, Exits(self._source[leaves], self._seen_target[leaves], self._cause[leaves])
