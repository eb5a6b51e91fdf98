"""The chain of one unit of a voted group, with no more states than one question can tell apart."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from availsim.expressions.values import Value
from availsim.methods.method import NotApplicable
from availsim.model.calendar import ProofTest
from availsim.model.subsystems import Mode
from availsim.model.timing import Timing, erlang_stages

_MOST_STATES = 3000
REPAIR, KNOWN_FAILURE, HIDDEN_FAILURE = range(3)
RENEWAL = "renewal"


class InMode(NamedTuple):
    """Bit k of `hidden` is a failure of class k. A known failure is in a `phase` of its delay and repair, from 1."""

    hidden: int = 0
    phase: int = 0


State = tuple[InMode, ...]


class Failure(NamedTuple):
    """Of one class of one mode, by their numbers."""

    mode: int
    kind: int


# What can happen to several units at one instant.
Action = Failure | ProofTest | str
Move = tuple[State, float, int]


class UnitRules:
    """`rates` has each failure's whole rate, of which a common cause takes its share."""

    def __init__(self, modes: tuple[Mode, ...], overlap: bool) -> None:
        self.modes, self.overlap = modes, overlap
        self.new: State = (InMode(),) * len(modes)
        self.rates = {
            Failure(number, kind): _rate(mode.failure) * (high - low)
            for number, mode in enumerate(modes)
            for kind, (low, high) in enumerate(pairwise([0.0, *mode.coverages]))
        }
        self._phases = [[*_phases(mode.delay), *_phases(mode.repair)] for mode in modes]

    def common_share(self, failure: Failure) -> float:
        beta = self.modes[failure.mode].common_cause
        return beta.number if beta else 0.0

    def is_always_repaired(self) -> bool:
        return all(map(all, self._phases))

    def modes_in(self, state: State) -> list[Mode]:
        return [mode for mode, now in zip(self.modes, state, strict=True) if any(now)]

    def after(self, state: State, action: Action) -> State:
        if isinstance(action, Failure):
            return self._failed(state, action)
        if isinstance(action, ProofTest):
            return tuple(_tested(mode, now, action) for mode, now in zip(self.modes, state, strict=True))
        return tuple(InMode(0, now.phase) for now in state)

    def _failed(self, state: State, failure: Failure) -> State:
        number, kind = failure
        is_out = any(now.phase and not mode.capacity for mode, now in zip(self.modes, state, strict=True))
        is_shielded = not self.overlap and any(any(now) for other, now in enumerate(state) if other != number)
        if is_out or is_shielded or state[number].phase:
            return state
        now = InMode(state[number].hidden | 1 << kind) if self.modes[number].test else InMode(0, 1)
        return _with(state, number, now)

    def moves(self, state: State) -> Iterator[Move]:
        """Those of this unit alone."""
        for failure, rate in self.rates.items():
            if (alone := rate * (1 - self.common_share(failure))) and (after := self._failed(state, failure)) != state:
                yield after, alone, HIDDEN_FAILURE if self.modes[failure.mode].test else KNOWN_FAILURE
        for number, (now, rates) in enumerate(zip(state, self._phases, strict=True)):
            if now.phase and (rate := rates[now.phase - 1]):
                yield _with(state, number, now._replace(phase=(now.phase + 1) % (len(rates) + 1))), rate, REPAIR

    def known_at_start(self) -> State:
        return _with(self.new, 0, InMode(0, 1))

    def with_all_never_found(self) -> State:
        """With every failure that it can have and that no test finds."""
        state = self.new
        for failure, rate in self.rates.items():
            mode = self.modes[failure.mode]
            if rate and mode.test and mode.coverages[failure.kind] > max(test.finds for test in mode.tests):
                state = self._failed(state, failure)
        return state


def _with(state: State, number: int, now: InMode) -> State:
    return (*state[:number], now, *state[number + 1 :])


def _tested(mode: Mode, now: InMode, test: ProofTest) -> InMode:
    """What is found joins a repair of this mode that is under way."""
    found = now.hidden & ((2 << mode.coverages.index(test.finds)) - 1) if test in mode.tests else 0
    return InMode(now.hidden - found, now.phase or 1) if found else now


def _rate(timing: Timing) -> float:
    return float(timing.number) if isinstance(timing, Value) else erlang_stages(timing) / timing.mean


def _phases(timing: Timing | None) -> list[float]:
    return [] if timing is None else [_rate(timing)] * (erlang_stages(timing) or 1)


class UnitChain(NamedTuple):
    """It is new in state 0, unless it is settled. `signals` has what the question sees of each state.

    `targets`, `rates` and `kinds` are by (slot, state), where an unused slot has the rate 0. `starts` has the numbers
    of the states that it was made from.
    """

    signals: np.ndarray
    targets: np.ndarray
    rates: np.ndarray
    kinds: np.ndarray
    actions: dict[Action, np.ndarray]
    starts: list[int]


def unit_chain(
    rules: UnitRules, starts: list[State], actions: Collection[Action], signal: Callable[[UnitRules, State], Hashable]
) -> UnitChain:
    states = list(dict.fromkeys(starts))
    numbers = {state: number for number, state in enumerate(states)}

    def number_of(state: State) -> int:
        if numbers.setdefault(state, len(states)) == len(states):
            states.append(state)
        if len(states) > _MOST_STATES:
            raise NotApplicable(f"one unit has more than {_MOST_STATES:,} states")
        return numbers[state]

    moves, afters = [], []
    for state in states:
        moves.append([(number_of(after), rate, kind) for after, rate, kind in rules.moves(state)])
        afters.append([number_of(rules.after(state, action)) for action in actions])
    signals = [signal(rules, state) for state in states]
    groups = _alike(signals, moves, afters)
    firsts = np.unique(groups, return_index=True)[1].tolist()
    lumped = [_between(groups, state, moves[state]) for state in firsts]
    slots = np.zeros((3, max(map(len, lumped)), len(firsts)))
    for group, ways in enumerate(lumped):
        slots[:, : len(ways), group] = np.reshape(ways, (-1, 3)).T
    by_action = np.array(groups)[np.array(afters, int).reshape(len(states), -1)[firsts]].T
    return UnitChain(
        np.array([signals[state] for state in firsts], float),
        slots[0].astype(int),
        slots[2],
        slots[1].astype(int),
        dict(zip(actions, by_action, strict=True)),
        [groups[numbers[state]] for state in starts],
    )


def _between(groups: list[int], state: int, moves: list[tuple[int, float, int]]) -> tuple[tuple[int, int, float], ...]:
    """The state's total rate to each other group, for each kind of move."""
    rates = defaultdict(list)
    for target, rate, kind in moves:
        if groups[target] != groups[state]:
            rates[groups[target], kind].append(rate)
    return tuple((group, kind, math.fsum(some)) for (group, kind), some in sorted(rates.items()))


def _alike(signals: list[Hashable], moves: list[list[tuple[int, float, int]]], afters: list[list[int]]) -> list[int]:
    """The coarsest grouping in which the states of a group look the same, and lead to the same groups in every way.

    The groups are then a Markov chain themselves (lumpability), in any joint chain too.
    """
    groups = _numbered(signals)
    while True:
        finer = _numbered(
            [
                (group, _between(groups, state, moves[state]), *(groups[after] for after in afters[state]))
                for state, group in enumerate(groups)
            ]
        )
        if finer == groups:
            return groups
        groups = finer


def _numbered(keys: list[Any]) -> list[int]:
    numbers: dict[Any, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
