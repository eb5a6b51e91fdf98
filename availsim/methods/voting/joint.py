"""The chain of all units of a part. They move each by itself, but for common causes and shocks.

A state has the state of each unit. Identical units that share all their dates are only counted.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from availsim.methods.chain.calendar_process import finest
from availsim.methods.method import NotApplicable
from availsim.methods.voting.dates import Regime, Schedule
from availsim.methods.voting.unit import (
    HIDDEN_FAILURE,
    REPAIR,
    Action,
    Failure,
    State,
    UnitChain,
    UnitRules,
    unit_chain,
)
from availsim.model import draws
from availsim.model.plant import Plant
from availsim.model.subsystems import Subsystem, Unit, Units
from availsim.solvers.calendar.dated_chain import DatedChain, Jump
from availsim.solvers.calendar.timeline import Series
from availsim.solvers.generator import Generator

# Of states times units, for each second that a solution may take.
_CELLS_A_SECOND = 120_000
_MOST_CELLS, _MOST_DRAWS = 12_000_000, 1024

Signal = Callable[[UnitRules, State], Hashable]
Acts = list[tuple[int, Action]]


class Member(NamedTuple):
    subsystem: Subsystem
    form: Units
    unit: Unit
    rules: UnitRules
    starts_failed: bool


class Moves(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    rates: np.ndarray
    is_hidden: np.ndarray


def members_of(part: Plant) -> Iterator[Member]:
    for subsystem in part.subsystems:
        form = subsystem.form
        assert isinstance(form, Units)
        for unit, failed in zip(form.units, itertools.chain(subsystem.initial, itertools.repeat(0)), strict=False):
            rules = UnitRules(unit.modes, form.modes_overlap)
            yield from (Member(subsystem, form, unit, rules, number < failed) for number in range(unit.number))


class Joint:
    """`states` is by (state, member), and the first has every unit new.

    With `alone`, that member is followed by itself. One for the `long_run` leaves out what is sure to pass.
    """

    def __init__(self, part: Plant, signal: Signal, seconds: float, long_run: bool, alone: int | None = None) -> None:
        self.part, self.seconds, self.schedule = part, seconds, Schedule(part)
        everyone = list(members_of(part))
        numbers = range(len(everyone)) if alone is None else [alone]
        self.members = {number: everyone[number] for number in numbers}
        self._strikes = [(rate, self._own(acts)) for rate, acts in _strikes(part, everyone) if rate]
        self._dates = [(series, self._own(acts)) for series, acts in self.schedule.dates if self._own(acts)]
        self._chains: dict[int, UnitChain] = {}
        # For each run of units that are only counted: the states of one, and how many they are.
        self._blocks: list[tuple[int, int]] = []
        for _, alike in itertools.groupby(numbers, lambda number: everyone[number].rules):
            same = list(alike)
            subsystem, _, _, rules, _ = everyone[same[0]]
            actions = {act: None for _, acts in self._strikes + self._dates for unit, act in acts if unit in same}
            starts = _starts(part, [everyone[number] for number in same], long_run)
            chain = unit_chain(rules, starts, actions, signal)
            self._chains |= dict.fromkeys(same, chain)
            are_told_apart = any(test.staggered or test.duration for test in subsystem.tests)
            self._blocks += (
                [(len(chain.signals), 1)] * len(same) if are_told_apart else [(len(chain.signals), len(same))]
            )
        self._counts = [math.comb(size + units - 1, units) for size, units in self._blocks]
        self.size = math.prod(self._counts)
        if self.size * len(self.schedule.regimes) * len(numbers) > min(_CELLS_A_SECOND * seconds, _MOST_CELLS):
            raise NotApplicable(f"the units of '{part.subsystems[0].name}' have too many states together")
        if draws.count(draws.drawn_subsystems(part)) > _MOST_DRAWS:
            raise NotApplicable("a block has too many units with a 'probability'")
        self.states = self._all_states()

    def _own(self, acts: Acts) -> Acts:
        return [(unit, action) for unit, action in acts if unit in self.members]

    def _all_states(self) -> np.ndarray:
        columns, left = [], np.arange(self.size)
        for size, units in reversed(self._blocks):
            sets = np.array(list(itertools.combinations_with_replacement(range(size), units)))
            left, position = np.divmod(left, len(sets))
            columns.append(sets[np.lexsort(sets.T)][position])
        return np.hstack(columns[::-1])

    @cached_property
    def _ranks(self) -> list[np.ndarray]:
        """The sorted states a₀ ≤ a₁ ≤ … of units that are counted have the number Σ C(aᵢ + i, i + 1)."""
        return [
            np.array([[math.comb(state + unit, unit + 1) for state in range(size)] for unit in range(units)])
            for size, units in self._blocks
        ]

    def _numbers(self, states: np.ndarray) -> np.ndarray:
        numbers, first = np.zeros(len(states), np.int64), 0
        for ranks, count in zip(self._ranks, self._counts, strict=True):
            some, first = states[:, first : first + len(ranks)], first + len(ranks)
            rank = some[:, 0] if len(ranks) == 1 else ranks[np.arange(len(ranks)), np.sort(some)].sum(axis=1)
            numbers = numbers * count + rank
        return numbers

    def signals(self) -> dict[int, np.ndarray]:
        """Of each member, by state."""
        return {
            unit: self._chains[unit].signals[column] for unit, column in zip(self.members, self.states.T, strict=True)
        }

    def _after(self, acts: Acts) -> np.ndarray:
        states, columns = self.states.copy(), list(self.members)
        for unit, action in acts:
            states[:, columns.index(unit)] = self._chains[unit].actions[action][states[:, columns.index(unit)]]
        return self._numbers(states)

    @cached_property
    def _alone(self) -> dict[int, tuple[Moves, np.ndarray]]:
        """The moves of each member, and which of them are repairs."""
        found = {}
        for column, (unit, chain) in enumerate(self._chains.items()):
            slots, source = chain.rates[:, self.states[:, column]].nonzero()
            cells, states = (slots, self.states[source, column]), self.states[source]
            states[:, column], kinds = chain.targets[cells], chain.kinds[cells]
            found[unit] = (
                Moves(source, self._numbers(states), chain.rates[cells], kinds == HIDDEN_FAILURE),
                kinds == REPAIR,
            )
        return found

    def _moves(self, regime: Regime) -> Moves:
        """A unit that is out of service does not fail, but its repairs go on."""
        pieces = [
            Moves(*(field[is_repair] for field in moves)) if unit in regime.out else moves
            for unit, (moves, is_repair) in self._alone.items()
        ]
        for rate, acts in self._strikes:
            target = self._after([act for act in acts if act[0] not in regime.out])
            source = (target != np.arange(self.size)).nonzero()[0]
            hidden: Acts = [
                (unit, act)
                for unit, act in acts
                if unit not in regime.out and isinstance(act, Failure) and self.members[unit].unit.modes[act.mode].test
            ]
            hides = self._after(hidden)[source] != source
            pieces.append(Moves(source, target[source], np.full(len(source), rate), hides))
        return Moves(*map(np.concatenate, zip(*pieces, strict=True)))

    @cached_property
    def moves(self) -> Moves:
        """Here and in `dated`, the states come once for each regime."""
        pieces = [
            moves._replace(source=moves.source + number * self.size, target=moves.target + number * self.size)
            for number, moves in enumerate(map(self._moves, self.schedule.regimes))
        ]
        return Moves(*map(np.concatenate, zip(*pieces, strict=True)))

    def _starts(self) -> tuple[np.ndarray, list[float]]:
        """The states at time 0 and their chances. There are several where units have a fixed probability."""
        states, chances = [], []
        for chance, given in draws.of_plant(self.part):
            members = list(members_of(given))
            states.append([chain.starts[-members[unit].starts_failed] for unit, chain in self._chains.items()])
            chances.append(chance)
        return self._numbers(np.array(states)), chances

    def dated(self, kept: np.ndarray | None = None) -> DatedChain:
        """The states of each regime that are not `kept` become its sink."""
        regimes, states = np.divmod(np.arange(self.size * len(self.schedule.regimes)), self.size)
        kept = np.ones(len(states), bool) if kept is None else kept[states]
        source, target, rates, _ = self.moves
        generator = Generator(len(kept), source, target, rates[None], np.array([0, len(kept)])).within(kept, sink=True)
        size = generator.size
        numbers = np.where(kept, kept.cumsum() - 1, size - 1)

        def jump(series: Series, targets: np.ndarray) -> Jump:
            cells = np.ones(size), np.append(numbers[targets[kept]], size - 1), np.arange(size + 1)
            return Jump(series, sparse.csr_array(cells, shape=(size, size)), np.zeros((size, 1)))

        starts, chances = self._starts()
        cells = (
            np.append(np.zeros(len(starts), int), np.arange(1, size)),
            np.append(numbers[starts], np.arange(1, size)),
        )
        first = sparse.csr_array((np.append(chances, np.ones(size - 1)), cells), shape=(size, size))
        jumps = [Jump(Series((0.0,), None), first, np.zeros((size, 1)))]
        jumps += [jump(series, regimes * self.size + self._after(acts)[states]) for series, acts in self._dates]
        jumps += [jump(series, regime * self.size + states) for series, regime in self.schedule.changes]
        return DatedChain(generator, regimes[kept], jumps, finest(self.part), self.seconds)


def _starts(part: Plant, members: list[Member], long_run: bool) -> list[State]:
    """For some identical units: the state of one at time 0, and last that of one that starts failed.

    Where no mode shields a unit from another and every repair ends, its long run does not depend on its start. Unless
    it is renewed, it then has every failure that no test finds, which would else take many periods to show.
    """
    subsystem, _, unit, rules, _ = members[0]
    is_renewed = any(subsystem.id in shutdown.renews for shutdown in part.shutdowns)
    if long_run and not is_renewed and (rules.overlap or len(unit.modes) == 1) and rules.is_always_repaired():
        return [rules.with_all_never_found()]
    may_start_failed = unit.modes[0].probability or any(member.starts_failed for member in members)
    return [rules.new, rules.known_at_start()] if may_start_failed else [rules.new]


def _strikes(part: Plant, members: list[Member]) -> Iterator[tuple[float, Acts]]:
    """The rate of each common cause or shock, and what it does. Identical units get a failure of the same class."""
    kinds: dict[UnitRules, list[int]] = {}
    for number, member in enumerate(members):
        kinds.setdefault(member.rules, []).append(number)
    for rules, units in kinds.items():
        for failure, rate in rules.rates.items():
            yield rate * rules.common_share(failure), [(unit, failure) for unit in units]
    for shock in part.shocks:
        choices = []
        for (name, mode), (rules, units) in itertools.product(shock.fails, kinds.items()):
            if members[units[0]].subsystem.id == name:
                number = [one.name for one in rules.modes].index(mode) if mode else 0
                shares = np.diff([0, *rules.modes[number].coverages]).tolist()
                choices.append(
                    [(share, [(unit, Failure(number, kind)) for unit in units]) for kind, share in enumerate(shares)]
                )
        for chosen in itertools.product(*choices):
            yield (
                shock.rate.number * math.prod(share for share, _ in chosen),
                [act for _, acts in chosen for act in acts],
            )
