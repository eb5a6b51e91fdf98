"""Several chains side by side as one, with no way from one to another: one for each draw of a plant."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from availsim.compiler.status import Status
from availsim.statespace.chain import Chain, Jumps


class Union(Chain):
    """It may start in the first state of any of its `chains`. Its `model` is that of the first.

    The chains are built only once something is asked that is not `known` beforehand.
    """

    def __init__(self, build: Callable[[], list[Chain]], **known: Any) -> None:
        vars(self).update(known, _build=build)

    def __getattr__(self, name: str) -> Any:
        if name not in ("model", "source", "target", "cause", "terms", "capacity", "levels"):
            raise AttributeError(name)
        vars(self).update(self._joined() | vars(self))
        return vars(self)[name]

    @cached_property
    def chains(self) -> list[Chain]:
        return self._build()

    @cached_property
    def firsts(self) -> np.ndarray:
        """The number of each chain's first state."""
        return _firsts(list(map(len, self.chains)))

    def _joined(self) -> dict[str, Any]:
        chains, capacity = self.chains, np.concatenate([chain.capacity for chain in self.chains])
        transitions = self._transitions(chains, [len(chain.terms) for chain in chains])
        return dict(zip(("source", "target", "cause"), transitions, strict=True)) | {
            "model": chains[0].model,
            "terms": [term for chain in chains for term in chain.terms],
            "capacity": capacity,
            "levels": np.array([0, len(capacity)]),
        }

    @cached_property
    def jumps(self) -> Jumps:
        each = [chain.jumps for chain in self.chains]
        source, target, cause = self._transitions(each, [len(jumps.outcomes) for jumps in each])
        return Jumps(source, target, cause, tuple(outcome for jumps in each for outcome in jumps.outcomes))

    def _transitions(self, each: list[Chain] | list[Jumps], causes: list[int]) -> list[np.ndarray]:
        return [
            np.concatenate([getattr(moves, name) + first for moves, first in zip(each, firsts, strict=True)])
            for name, firsts in (("source", self.firsts), ("target", self.firsts), ("cause", _firsts(causes)))
        ]

    def statuses(self) -> Iterator[tuple[slice, Status]]:
        for chain, first in zip(self.chains, self.firsts.tolist(), strict=True):
            for some, status in chain.statuses():
                yield slice(first + some.start, first + min(some.stop, len(chain))), status

    def describe(self, state: int) -> str:
        number = np.searchsorted(self.firsts, state, side="right") - 1
        return self.chains[number].describe(state - self.firsts[number])


def _firsts(sizes: list[int]) -> np.ndarray:
    return np.cumsum([0, *sizes[:-1]], dtype=np.int32)
