"""Builds the chains of a plant and of its parts as they are needed, each once."""

from __future__ import annotations

import math
from collections.abc import Callable

from availsim.base import progress
from availsim.compiler import parts
from availsim.compiler.layout import Layout
from availsim.compiler.model import Model
from availsim.methods.chain import basic_events
from availsim.methods.chain.process import Process
from availsim.methods.kinds import is_markov, is_semi_markov, may_be_regenerative
from availsim.methods.settings import Family, Settings
from availsim.model import draws, features
from availsim.model.plant import Plant
from availsim.solvers.generator import NotConverged
from availsim.statespace.chain import Chain
from availsim.statespace.explore import TooLarge, explore
from availsim.statespace.size import lower_bounds

_QUICK_TO_COUNT = 20_000
_MANY_SUBSYSTEMS = 8
# A chain is costly beyond this many cells, which are states times columns: about two seconds' work.
_QUICK_CELLS = 10_000_000
# To work out one branch among the units of a subsystem takes as long as this many cells.
_CELLS_A_BRANCH = 150
# Among the units of one subsystem: about two seconds' work, and twenty for a plant of basic features alone.
_BRANCHES_WORTH_TRYING, _BRANCHES_OF_A_BASIC_PLANT = 150_000, 1_500_000
# A larger chain would be built only to find that simulation is quicker than following it from date to date.
_QUICK_WITH_CALENDAR = 100_000


class NoChain(TooLarge):
    """The plant ages in a way that no chain follows exactly."""


class ChainCache:
    """`when_costly` is called, once, as soon as a chain is known to be costly. It may raise, which ends the building.

    If another method `has_stood_in` for a chain, all but small ones count as costly: to have those exact gains little.
    """

    def __init__(self, points: int, settings: Settings) -> None:
        self.points, self.settings = points, settings
        # By what a chain is of, whether it has Erlang stages, and whether it ends at a plant failure.
        self._built: dict[tuple[object, ...], Process] = {}
        self._refused: dict[tuple[object, ...], int] = {}
        self.when_costly: Callable[[], None] | None = None
        self.has_stood_in = False

    @property
    def _must_answer(self) -> bool:
        return self.settings.families == (Family.EXACT,)

    def copy(self) -> ChainCache:
        """For a plant that shares parts with this one. What it adds is not kept here."""
        other = ChainCache(self.points, self.settings)
        other._built, other.has_stood_in = dict(self._built), self.has_stood_in
        return other

    def process(self, part: Plant, to_failure: bool = False, markov: bool = False, over_time: bool = False) -> Process:
        """`to_failure`: the states past a plant failure aren't needed. `markov`: a semi-Markov one won't do."""
        most = self.settings.max_states
        if part.has_calendar and not self._must_answer:
            most = min(most, _QUICK_WITH_CALENDAR)
        if part.ages and is_semi_markov(part) and not (markov or (is_markov(part) and over_time)):
            from availsim.solvers.semi_markov import renewal

            process = self.without_clocks(part)
            if not over_time or len(process.chain) <= renewal.MOST_STATES:
                return process
        if not is_markov(part) and not (markov or over_time) and may_be_regenerative(part):
            return self._regenerative(part, to_failure)
        if not is_markov(part):
            names = ", ".join([subsystem.name for subsystem in part.subsystems if subsystem.ages][:3])
            raise NoChain(f"no exact method follows the ageing of {names} in this plant")
        if len(part.subsystems) > _MANY_SUBSYSTEMS and (self.count_by_parts(part, to_failure) or 0) > most:
            raise _too_large(part, f"the chain has more than {most:,} states")
        return self._build(part, part.ages, to_failure, most)

    def independent(self, part: Plant, **needs: bool) -> Process:
        """For a part of which only the chances and flows are wanted. It may start in any of several states."""
        process = basic_events.process_of(part, self.points, self.settings)
        if process is None and draws.drawn_subsystems(part):
            raise NoChain("a unit with a 'probability' is tied to others")
        return process or self.process(part, **needs)

    def _regenerative(self, part: Plant, to_failure: bool) -> Process:
        from availsim.methods.chain.regenerative import MOST_STATES, Regenerative

        most = min(MOST_STATES, self.settings.max_states)
        try:
            process = self._build(part, False, to_failure, most)
            assert isinstance(process, Regenerative)
            process.require_one_activity()
        except TooLarge:
            raise NoChain(f"the plant ages, and has more than {most} states") from None
        except NotConverged as why:
            raise NoChain(f"no exact method follows the ageing in this plant: {why}") from None
        return process

    def without_clocks(self, part: Plant) -> Process:
        return self._build(part, False, False, self.settings.max_states)

    def if_small(self, part: Plant, stages: bool) -> Chain:
        """Its chain, if that is built already or is quick to build. Raises TooLarge otherwise."""
        built = self._built.get((*_key(part), stages, False))
        return (built or self._build(part, stages, False, min(_QUICK_TO_COUNT, self.settings.max_states))).chain

    def count_by_parts(self, plant: Plant, to_failure: bool = False) -> int | None:
        """The states of the full chain, from its parts' own chains. With `to_failure`, only a lower bound."""
        pieces = parts.independent(plant)
        if len(pieces) < 2 or (to_failure and plant.while_down != {"pause"}):
            return None
        if plant.has_calendar and (plant.shutdowns or plant.while_down != {"continue"}):
            # The parts share their shutdowns, and their dates don't pause.
            return None
        try:
            chains = [basic_events.chain_of(part) or self.if_small(part, part.ages) for part in pieces]
        except TooLarge:
            return None
        if plant.while_down == {"continue"}:
            return math.prod(map(len, chains))
        if not all(chain.up[0] for chain in chains):
            return None
        if to_failure:
            # Every up state next to the initial one is surely reached before a failure.
            return math.prod(1 + int(chain.up[chain.levels[1] : chain.levels[:3][-1]].sum()) for chain in chains)
        return paused_states([(int(chain.up.sum()), len(chain)) for chain in chains])

    def _build(self, part: Plant, stages: bool, to_failure: bool, max_states: int) -> Process:
        for key in ((*_key(part), stages, False), (*_key(part), stages, to_failure)):
            if key in self._built and len(self._built[key].chain) <= max_states:
                return self._built[key]
        if max_states <= self._refused.get(key, 0):
            raise _too_large(part, f"the chain has more than {max_states:,} states")
        most_branches = None
        if max_states > _QUICK_TO_COUNT:
            # Where no other method may answer, a subsystem with very many states of its own is worth the wait.
            is_basic = features.features_of(part) <= features.BASIC.features
            worth_trying = _BRANCHES_OF_A_BASIC_PLANT if is_basic else _BRANCHES_WORTH_TRYING
            most_branches = max_states if self._must_answer else worth_trying
        try:
            chain = self._explore(Model(part, Layout(stages, most_branches)), max_states, to_failure)
        except TooLarge as error:
            self._refused[key] = max_states
            raise _too_large(part, str(error)) from None
        self._built[key] = _kind_of_process(part, stages)(chain, self.points, self.settings)
        return self._built[key]

    def _explore(self, model: Model, max_states: int, to_failure: bool) -> Chain:
        def weigh(states: float) -> None:
            if states > max_states:
                raise TooLarge(f"the chain has more than {max_states:,} states")
            cells = states * len(model.layout.sizes) + _CELLS_A_BRANCH * model.layout.branches
            if self.when_costly and states > _QUICK_TO_COUNT and (cells > _QUICK_CELLS or self.has_stood_in):
                notify, self.when_costly = self.when_costly, None
                notify()

        def found(states: int) -> None:
            progress.tell(f"Found {states:,} states")
            weigh(states)

        for states in lower_bounds(model, max_states, to_failure):
            weigh(states)
        return explore(model, max_states, to_failure, found)


def _kind_of_process(part: Plant, stages: bool) -> type[Process]:
    """The rarer kinds are loaded only where they are needed."""
    if part.ages and not stages:
        from availsim.methods.chain.regenerative import Regenerative
        from availsim.methods.chain.semi_markov import SemiMarkov

        return SemiMarkov if is_semi_markov(part) else Regenerative
    if part.has_calendar:
        from availsim.methods.chain.calendar_process import CalendarProcess

        return CalendarProcess
    return Process


def _key(part: Plant) -> tuple[object, ...]:
    """A part's chain depends on the blocks that it is judged by, as well as on its subsystems."""
    return (*part.subsystems, repr(part.structure))


def _too_large(plant: Plant, message: str) -> TooLarge:
    cause = parts.what_couples(plant)
    tied = f", as its subsystems are tied together by {cause}" if cause else ""
    return TooLarge(f"{message}{tied} (--max-states sets the limit)")


def paused_states(sizes: list[tuple[int, int]]) -> int:
    """All parts up, or one down: from each part's number of up states and of all states."""
    all_up = math.prod(up for up, _ in sizes)
    return all_up + sum(all_up // up * (total - up) for up, total in sizes)
