"""Builds the chains of a plant and of its parts as they are needed, each once."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from availsim.base import progress
from availsim.compiler import parts
from availsim.compiler.layout import Layout, erlang_stages
from availsim.compiler.model import Model
from availsim.methods import rewards
from availsim.methods.process import Process, SemiMarkov
from availsim.methods.settings import Settings
from availsim.model.plant import Plant, Units, has_clock
from availsim.solvers.semi_markov import renewal
from availsim.statespace.chain import Chain
from availsim.statespace.explore import TooLarge, explore

_QUICK_TO_COUNT = 20_000
_MOST_IN_PHASES, _MOST_WITH_CALENDAR = 300_000, 20_000
_MANY = 8
# Python won't print a whole number of more than 4,300 digits.
_MOST_BITS = 13_000


# Chains by what they are of, in how many phases, and whether they end at a failure. Plants may share some.
Built = dict[tuple[object, ...], Process]


class Unsuited(Exception):
    """A way of solving does not hold for this plant, or is not worth it; the next is tried."""


class Solved(NamedTuple):
    """Figures by (point, time), with one time for the long run. `error` is that of the probabilities.

    Where an approximation leaves times and frequencies less exact than that, `relative` is their relative error.
    """

    figures: dict[str, np.ndarray]
    error: float
    method: str
    relative: float = 0.0


def by_parts(methods: Iterable[str]) -> str:
    return f"by parts ({', '.join(sorted(set(filter(None, methods))))})".removesuffix(" ()")


def is_semi_markov(plant: Plant) -> bool:
    """Whether every change of state restarts all clocks: a lone unit, stages or written states."""
    form = plant.subsystems[0].form
    is_lone = not isinstance(form, Units) or (form.total == 1 and form.spares is None)
    return len(plant.subsystems) == 1 and is_lone and not plant.reads_time


def is_exact_in_phases(plant: Plant) -> bool:
    return all(erlang_stages(law) for each in plant.subsystems for law in each.laws if has_clock(law))


class Workshop:
    """Where a plant ages, `phases` says how finely; `approximated` collects the chains that depended on that."""

    def __init__(
        self, plant: Plant, points: int, settings: Settings, built: Built | None = None, horizon: float = math.inf
    ) -> None:
        self.plant, self.points, self.settings = plant, points, settings
        self.horizon, self.phases = horizon, 1
        self.approximated: list[Process] = []
        # Roughly the seconds that those take. It is worked out, not timed, so results don't depend on the machine.
        self.effort = 0.0
        self._built: Built = {} if built is None else built
        self._refused: dict[tuple[object, ...], int] = {}

    def parts(self, whole_blocks: bool, figures: Iterable[str] = ()) -> list[Plant]:
        """Two or more parts, such that each term of the plant's own measures lies in one."""
        plant = self.plant
        own = [plant.measures[name.removeprefix(rewards.OWN)] for name in figures if name.startswith(rewards.OWN)]
        together = [rewards.subsystems_read(term, plant) for measure in own for term in rewards.addends(measure)]
        found = [] if self.settings.whole else parts.split(plant, whole_blocks, together)
        if len(found) < 2:
            raise Unsuited
        return found

    @property
    def limit(self) -> int:
        """The most states for a chain in phases, which is solved many times over."""
        return min(self.settings.max_states, _MOST_WITH_CALENDAR if self.plant.reads_time else _MOST_IN_PHASES)

    def process(self, part: Plant, to_failure: bool = False, markov: bool = False, over_time: bool = False) -> Process:
        """`to_failure`: the states past a plant failure aren't needed. `markov`: a semi-Markov one won't do."""
        exact, most = is_exact_in_phases(part), self.settings.max_states
        if part.ages and is_semi_markov(part) and not (markov or (exact and over_time)):
            found = self.without_clocks(part)
            if not over_time or len(found.chain) <= renewal.MOST_STATES:
                return found
        if exact:
            if part is self.plant and len(part.subsystems) > _MANY and (self._count(to_failure) or 0) > most:
                raise _too_large(part, f"the chain has more than {most:,} states")
            return self._build(part, int(part.ages), to_failure, most)
        try:
            found = self._build(part, self.phases, to_failure, self.limit)
        except TooLarge as error:
            names = ", ".join([each.name for each in part.subsystems if each.ages][:5])
            raise TooLarge(f"following the ageing of {names} in phases has its own limit, and {error}") from None
        self.approximated.append(found)
        self.effort += len(found.chain) * (2e-3 if part.reads_time else 2e-5)
        return found

    def without_clocks(self, part: Plant) -> Process:
        return self._build(part, 0, False, self.settings.max_states)

    def _build(self, part: Plant, phases: int, to_failure: bool, max_states: int) -> Process:
        # A part's chain depends on the blocks that it is judged by, as well as on its subsystems.
        key = (*part.subsystems, repr(part.structure), phases)
        for own in ((*key, False), (*key, to_failure)):
            if own in self._built and len(self._built[own].chain) <= max_states:
                return self._built[own]
        if max_states <= self._refused.get(own, 0):
            raise _too_large(part, f"the chain has more than {max_states:,} states")
        model = Model(part, Layout(phases))
        try:
            chain = explore(model, max_states, to_failure, lambda count: progress.tell(f"Found {count:,} states"))
        except TooLarge as error:
            self._refused[own] = max_states
            raise _too_large(part, str(error)) from None
        kind = SemiMarkov if part.ages and not phases else Process
        self._built[own] = kind(chain, self.points, self.settings, self.horizon)
        return self._built[own]

    def _quickly(self, part: Plant, phases: int) -> Chain:
        """Its chain, if that is built already or is small."""
        built = self._built.get((*part.subsystems, repr(part.structure), phases, False))
        return (built or self._build(part, phases, False, min(_QUICK_TO_COUNT, self.settings.max_states))).chain

    def _independent_parts(self) -> list[Plant]:
        modes = self.plant.modes
        return parts.split(self.plant, modes == {"pause"}) if modes in ({"pause"}, {"continue"}) else [self.plant]

    def states_to_solve(self) -> int | None:
        """The states in all chains that a long run needs, with ageing left aside; None if there are many."""
        found = [self.plant] if self.settings.whole else self._independent_parts()
        try:
            return sum(len(self._quickly(part, 0)) for part in found)
        except TooLarge:
            return None

    def states(self) -> int | None:
        """How many states the full chain has, if that is known or quick to find."""
        plant = self.plant
        is_lone = plant.ages and is_semi_markov(plant)
        if not (is_lone or is_exact_in_phases(plant)):
            return None
        if (count := self._count()) is not None:
            return count if count.bit_length() < _MOST_BITS else None
        try:
            return len(self._quickly(plant, int(plant.ages and not is_lone)))
        except TooLarge:
            return None

    def _count(self, to_failure: bool = False) -> int | None:
        """From the parts' own chains. With `to_failure`, only a lower bound."""
        found = self._independent_parts()
        if len(found) < 2 or (to_failure and self.plant.modes != {"pause"}):
            return None
        try:
            chains = [self._quickly(part, int(part.ages)) for part in found]
        except TooLarge:
            return None
        if self.plant.modes == {"continue"}:
            return math.prod(map(len, chains))
        if not all(chain.up[0] for chain in chains):
            return None
        if to_failure:
            # Every up state next to the initial one is surely reached before a failure.
            return math.prod(1 + int(own.up[own.levels[1] : own.levels[:3][-1]].sum()) for own in chains)
        return paused_states([(int(chain.up.sum()), len(chain)) for chain in chains])


def _too_large(plant: Plant, message: str) -> TooLarge:
    cause = parts.what_couples(plant)
    return TooLarge(f"{message}, as its subsystems are tied together by {cause}" if cause else message)


def paused_states(sizes: list[tuple[int, int]]) -> int:
    """All parts up, or one down: from each part's number of up states and of all states."""
    all_up = math.prod(up for up, _ in sizes)
    return all_up + sum(all_up // up * (total - up) for up, total in sizes)
