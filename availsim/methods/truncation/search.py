"""Finds the likeliest states of a plant, more in each round."""

from __future__ import annotations

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.model import Model
from availsim.methods.truncation import recovery
from availsim.methods.truncation.kept import KeptStates
from availsim.model.plant import Plant
from availsim.statespace.partial import PartialChain

# A transition takes about this many words of memory, beside those of its target.
_WORDS_A_TRANSITION = 4
_MOST_ROUNDS = 60
# A round adds at most this many states for each that is kept, since their chances rest on those kept so far.
_LARGEST_STEP = 5


class Search:
    """`horizon` is the last time that is asked for, and None for the long run.

    It keeps at most `max_states`, and about as many `words` of memory. `recovery` is None where it is not known.
    """

    def __init__(self, plant: Plant, until_failure: bool, horizon: float | None, max_states: int, words: int) -> None:
        self.partial = PartialChain(Model(plant, Layout(stages=plant.ages)), until_failure)
        self.horizon, self.max_states, self.words = horizon, max_states, words
        self.workload = recovery.workload(plant)
        self.rounds = 0
        self._survey()

    @property
    def most_states(self) -> int:
        """How many fit, if they have as many transitions as those so far."""
        partial = self.partial
        words_a_transition = _WORDS_A_TRANSITION + len(partial.packing.spans)
        transitions_a_state = max(partial.transitions / len(partial), 1)
        return min(self.max_states, int(self.words / words_a_transition / transitions_a_state))

    @property
    def can_grow(self) -> bool:
        return bool(self._chances.any() or self.is_incomplete) and self._room > 0 and self.rounds < _MOST_ROUNDS

    @property
    def _room(self) -> int:
        return self.most_states - len(self.kept)

    def grow(self, states: int) -> None:
        """Keeps about this many states in all, and any others that are needed to see how the plant recovers."""
        # Some room is left for those others.
        states = min(states, self.most_states - self.most_states // 20)
        if states <= len(self.kept):
            states = self.most_states
        while self.can_grow and (len(self.kept) < states or self.is_incomplete):
            kept = self.kept
            merits = self._chances if self.recovery is None else self._chances * (self.recovery.from_exit + self._jump)
            merits = np.bincount(kept.exits.outside, merits)
            needed = np.unique(kept.exits.outside[self._needed])
            merits[needed] = np.inf
            wanted = max(min(states - len(kept), _LARGEST_STEP * len(kept)), len(needed))
            count = min(wanted, self._room, int(np.count_nonzero(merits)))
            self.partial.keep(np.sort(np.argpartition(-merits, count - 1)[:count]))
            self.rounds += 1
            self._survey()

    def _survey(self) -> None:
        kept = self.kept = KeptStates(self.partial)
        self._jump = 1 / max(kept.outflow.max(), 1e-300)
        self._chances = self._time_in_states()[kept.exits.source] * kept.exit_rates
        self._needed = recovery.untried_exits(kept, self._chances)
        # Whether more states could show how the plant recovers, which those so far do not.
        self.is_incomplete = len(self._needed) > 0
        self.recovery: recovery.Recovery | None = None
        if self.workload and kept.chain.up[kept.as_new]:
            self.recovery = None if self.is_incomplete else recovery.proven(kept, self.workload)
            return
        comes_back, ways_back = recovery.ways_back(kept)
        self._needed = np.concatenate([self._needed, ways_back])
        self.is_incomplete = len(self._needed) > 0
        if comes_back and not self.is_incomplete:
            self.recovery = recovery.estimated(kept)

    def _time_in_states(self) -> np.ndarray:
        """Roughly, and up to a factor, over the time that the question covers."""
        kept = self.kept
        if self.horizon is None:
            return kept.cycle.time + kept.first_passage.time if kept.until_failure else kept.cycle.time
        discount = 1 / max(self.horizon, 1e-100)
        cycle = kept.passage_from(kept.as_new, discount).time
        if kept.as_new == 0:
            return cycle
        return cycle * (1 + self.horizon * kept.outflow[kept.as_new]) + kept.passage_from(0, discount).time
