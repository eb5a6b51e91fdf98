"""Finds the reachable states and the transitions between them, a frontier at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from availsim.base.diagnostics import SolveError
from availsim.compiler.model import Model
from availsim.compiler.rows import Rows
from availsim.compiler.rules.rule import Event
from availsim.compiler.status import Status
from availsim.compiler.terms import Term, rate_at
from availsim.expressions.values import Value
from availsim.model.timing import Distribution, erlang_stages
from availsim.statespace.chain import Chain
from availsim.statespace.index import Index, Packing

# Memory is bounded along with the states: each that is allowed may bring this many transitions and words.
_TRANSITIONS_A_STATE = 24
_WORDS_A_STATE = 12
_FEWEST_COUNTED = 100_000
_CELLS_A_STEP = 3_000_000


class TooLarge(SolveError):
    """The chain passes the limit on states."""


def explore(
    model: Model, max_states: int, until_failure: bool = False, found: Callable[[int], None] | None = None
) -> Chain:
    """The model's chain. With `until_failure`, nothing leads out of a state where the plant has failed."""
    packing = Packing(model.layout.sizes)
    index, terms = Index(packing), Terms()
    index.numbers(packing.pack(model.initial()))
    step = max(_CELLS_A_STEP // (len(model.events) * len(packing.spans) + len(packing.sizes)), 16)
    room = max(max_states, _FEWEST_COUNTED)
    sources, targets, causes, capacities = [], [], [], []
    levels, done, transitions = [0, 1], 0, 0
    while done < index.count:
        if done == levels[-1]:
            levels.append(index.count)
        keys = index.keys[:, done : min(done + step, levels[-1])]
        status = Status(model, Rows(packing.unpack(keys)))
        capacities.append(status.capacity)
        moves = list(moves_from(status, ~status.failed if until_failure else None, terms))
        if moves:
            numbers = index.numbers(np.concatenate([packing.moved(keys, rows) for rows, _ in moves], axis=1))
            sources.append(np.concatenate([rows.positions for rows, _ in moves], dtype=np.int32) + done)
            targets.append(numbers)
            causes.append(np.concatenate([term for _, term in moves]))
            transitions += len(numbers)
        done += keys.shape[1]
        if index.count > max_states:
            raise TooLarge(f"the chain has more than {max_states:,} states")
        if transitions > _TRANSITIONS_A_STATE * room or index.keys.size > _WORDS_A_STATE * room:
            raise TooLarge(f"the chain takes more memory than a limit of {max_states:,} states allows")
        if found:
            found(index.count)
    arrays = (_joined(sources), _joined(targets), _joined(causes))
    keys = index.keys.copy()
    return Chain(model, packing, keys, *arrays, terms.all, np.concatenate(capacities), np.array(levels))


def _joined(pieces: list[np.ndarray]) -> np.ndarray:
    whole = np.concatenate(pieces) if pieces else np.zeros(0, np.int32)
    pieces.clear()
    return whole


class Terms:
    def __init__(self) -> None:
        self.all: list[Term] = []
        self.numbers: dict[Term, int] = {}

    def number(self, term: Term) -> int:
        if term not in self.numbers:
            self.numbers[term] = len(self.all)
            self.all.append(term)
        return self.numbers[term]


def moves_from(status: Status, active: np.ndarray | None, terms: Terms) -> Iterator[tuple[Rows, np.ndarray]]:
    """Each group of transitions out of these states: the rows that they lead to, and the term of each."""
    for event in status.model.events:
        if (isinstance(event.timing, Value) and event.timing.is_zero) or not all(np.any(s.number) for s in event.share):
            continue
        count = event.count(status)
        if event.clock:
            phase, last = status.rows[event.clock[0]], erlang_stages(event.timing) - 1
            ticks = event.ticks(status) if event.ticks and isinstance(event.timing, Value) else count
            yield from _fired(event, ticks * (phase < last), status, active, terms, advances=True)
            count = count * (phase == last)
        yield from _fired(event, count, status, active, terms, advances=False)


def _fired(
    event: Event, count: np.ndarray, status: Status, active: np.ndarray | None, terms: Terms, advances: bool
) -> Iterator[tuple[Rows, np.ndarray]]:
    positions = (count if active is None else count * active).nonzero()[0]
    if not len(positions):
        return
    variants, codes = _variants(event, count, status, positions)
    timing = event.timing
    if isinstance(timing, Value) and timing.reads and timing.reads == timing.state_reads:
        happens = np.array([np.any(rate_at(timing, variant.readings)) for variant in variants])
        positions = positions[happens[codes[positions]]]
    rows = status.rows.take(positions)
    if advances:
        rows[event.clock[0]] = rows[event.clock[0]] + 1
    else:
        rows.clear(event.clock)
    for outcome in [rows] if advances else status.model.fire(event, rows):
        chances = () if advances else event.share + outcome.chances
        used = codes.take(outcome.positions)
        numbers = np.zeros(len(variants), np.int32)
        for code in np.bincount(used).nonzero()[0].tolist():
            numbers[code] = terms.number(variants[code]._replace(chances=chances, advances=advances))
        yield outcome, numbers.take(used)


def _variants(event: Event, count: np.ndarray, status: Status, positions: np.ndarray) -> tuple[list[Term], np.ndarray]:
    """The ways in which the event's rate differs between these states, and which each state has."""
    reads = () if isinstance(event.timing, Distribution) else event.timing.state_reads
    if not reads and not event.clock:
        enabled = count.take(positions)
        least, most = int(enabled.min()), int(enabled.max())
        return [Term(event, times) for times in range(least, most + 1)], count.astype(np.int32) - least
    phase = status.rows[event.clock[0]] if event.clock else np.zeros_like(count)
    columns = [column.take(positions) for column in (count, phase, *map(status.read, reads))]
    combined = np.zeros(len(positions), np.int64)
    for column in columns:
        values, ranks = np.unique(column, return_inverse=True)
        _, first, combined = np.unique(combined * len(values) + ranks, return_index=True, return_inverse=True)
    codes = np.zeros(len(count), np.int32)
    codes[positions] = combined
    table = np.array([column[first] for column in columns], float).T.tolist()
    return [Term(event, int(times), (), tuple(rest), int(at)) for times, at, *rest in table], codes
