"""Finds the reachable states and the transitions between them, a frontier at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from availsim.compiler.layout import TooLarge as TooLarge
from availsim.compiler.model import Model
from availsim.compiler.rows import Rows
from availsim.compiler.rules.rule import Event
from availsim.compiler.status import Status
from availsim.compiler.terms import Jump, Term, rate_at
from availsim.expressions.values import Value
from availsim.model.timing import Distribution, erlang_stages
from availsim.statespace.chain import Chain, Jumps
from availsim.statespace.index import Index, Packing

# Memory is bounded along with the states: each that is allowed may bring this many transitions and words.
_TRANSITIONS_A_STATE = 24
_WORDS_A_STATE = 12
_FEWEST_COUNTED = 100_000
_CELLS_A_STEP = 3_000_000


def explore(
    model: Model, max_states: int, until_failure: bool = False, tell_count: Callable[[int], None] | None = None
) -> Chain:
    """The model's chain. With `until_failure`, nothing leads out of a state where the plant has failed."""
    packing = Packing(model.layout.sizes)
    index, terms = Index(packing), Terms()
    index.numbers(packing.pack(model.initial()))
    kinds = len(model.events) + len(model.dates)
    step = max(_CELLS_A_STEP // (kinds * len(packing.spans) + len(packing.sizes)), 16)
    room = max(max_states, _FEWEST_COUNTED)
    by_events, by_dates = _Transitions(packing, index), _Transitions(packing, index)
    outcomes: dict[Jump, int] = {}
    capacities, levels, done = [], [0, 1], 0
    while done < index.count:
        if done == levels[-1]:
            levels.append(index.count)
        keys = index.keys[:, done : min(done + step, levels[-1])]
        status = Status(model, Rows(packing.unpack(keys)))
        capacities.append(status.capacity)
        active = ~status.failed if until_failure else None
        by_events.add(keys, done, list(moves_from(status, active, terms)))
        by_dates.add(keys, done, list(_jumps_from(model, status, active, outcomes)))
        done += keys.shape[1]
        if index.count > max_states:
            raise TooLarge(f"the chain has more than {max_states:,} states")
        if by_events.count + by_dates.count > _TRANSITIONS_A_STATE * room or index.keys.size > _WORDS_A_STATE * room:
            raise TooLarge(f"the chain takes more memory than a limit of {max_states:,} states allows")
        if tell_count:
            tell_count(index.count)
    jumps = Jumps(*by_dates.arrays(), tuple(outcomes))
    keys, capacity = index.keys.copy(), np.concatenate(capacities)
    return Chain(model, packing, keys, *by_events.arrays(), terms.all, capacity, np.array(levels), jumps)


class _Transitions:
    """Collects transitions, and numbers the states that they lead to."""

    def __init__(self, packing: Packing, index: Index) -> None:
        self.packing, self.index, self.count = packing, index, 0
        self.sources: list[np.ndarray] = []
        self.targets: list[np.ndarray] = []
        self.causes: list[np.ndarray] = []

    def add(self, keys: np.ndarray, first: int, moves: list[tuple[Rows, np.ndarray]]) -> None:
        """They lead out of the states with these `keys`, whose numbers start at `first`."""
        if moves:
            moved = np.concatenate([self.packing.moved(keys, rows) for rows, _ in moves], axis=1)
            self.sources.append(np.concatenate([rows.positions for rows, _ in moves], dtype=np.int32) + first)
            self.targets.append(self.index.numbers(moved))
            self.causes.append(np.concatenate([causes for _, causes in moves]))
            self.count += moved.shape[1]

    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return _joined(self.sources), _joined(self.targets), _joined(self.causes)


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
    model = status.model
    assert isinstance(model, Model)
    for event in model.events:
        if isinstance(event.timing, Value) and event.timing.is_zero:
            continue
        count = event.count(status) if active is None else event.count(status) * active
        if event.clock:
            phase, last = status.rows[event.clock[0]], erlang_stages(event.timing) - 1
            yield from _fired(model, event, count * (phase < last), status, terms, winds_clock=True)
            count = count * (phase == last)
        yield from _fired(model, event, count, status, terms, winds_clock=False)


def _fired(
    model: Model, event: Event, count: np.ndarray, status: Status, terms: Terms, winds_clock: bool
) -> Iterator[tuple[Rows, np.ndarray]]:
    positions = count.nonzero()[0]
    if not len(positions):
        return
    timing = event.timing
    reads = () if isinstance(timing, Distribution) else timing.state_reads
    # What the event's rate depends on, apart from its count.
    columns = [status.rows[event.clock[0]]] if event.clock else []
    columns += map(status.read, reads)
    if isinstance(timing, Value) and reads and timing.reads == reads:
        readings, codes = _distinct([column.take(positions) for column in columns])
        positions = positions[np.array([np.any(rate_at(timing, reading)) for reading in readings])[codes]]
    rows = status.rows.take(positions)
    if winds_clock:
        rows[event.clock[0]] = rows[event.clock[0]] + 1
    else:
        rows.clear(event.clock)
    for outcome in [rows] if winds_clock else model.fire(event, rows, status):
        times = count.take(outcome.positions) if outcome.times is None else outcome.times
        variants, codes = _distinct([times, *(column.take(outcome.positions) for column in columns)])
        chances, advances = event.share + outcome.chances, winds_clock or event.advances
        numbers = []
        for how_many, *readings_there in variants:
            phase = int(readings_there.pop(0)) if event.clock else 0
            term = Term(event, how_many * outcome.ways, chances, tuple(readings_there), phase, advances, outcome.costs)
            numbers.append(terms.number(term))
        yield outcome, np.array(numbers, np.int32).take(codes)


def _distinct(columns: list[np.ndarray]) -> tuple[list[tuple[float, ...]], np.ndarray]:
    """The distinct rows of these columns, and which of them each row is."""
    if len(columns) == 1 and columns[0].dtype.kind in "bi":
        least, most = int(columns[0].min()), int(columns[0].max())
        if most - least < 2:
            return [(count,) for count in range(least, most + 1)], columns[0].astype(np.intp) - least
        offsets = columns[0].astype(np.intp) - least
        is_there = np.bincount(offsets) > 0
        return [(least + offset,) for offset in is_there.nonzero()[0].tolist()], (is_there.cumsum() - 1).take(offsets)
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, ranks = np.unique(column, return_inverse=True)
        _, first, codes = np.unique(codes * len(values) + ranks, return_index=True, return_inverse=True)
    return list(map(tuple, np.array([column[first] for column in columns], float).T.tolist())), codes


def _jumps_from(
    model: Model, status: Status, active: np.ndarray | None, outcomes: dict[Jump, int]
) -> Iterator[tuple[Rows, np.ndarray]]:
    """As `moves_from`, for the dates."""
    for date in model.dates:
        for rows in model.fire_date(date, status.rows.copy() if active is None else status.rows.where(active), status):
            rows = rows if rows.chances else rows.where(rows.differ())
            if len(rows):
                number = outcomes.setdefault(Jump(date, rows.ways, rows.chances, rows.costs), len(outcomes))
                yield rows, np.full(len(rows), number, np.int32)
