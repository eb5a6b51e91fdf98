"""Form 1: units that run, stand by, fail and are repaired.

`compiler.units` says what happens in one state of a subsystem's units. Here its tables are applied to whole arrays.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.rows import Rows
from availsim.compiler.rules.rule import Date, Event, Job, Rule, Turn, View
from availsim.compiler.units import dates, failures, maintenance, readings, repairs
from availsim.compiler.units.bank import Bank
from availsim.compiler.units.design import Design
from availsim.compiler.units.moves import Move, Needs, Step
from availsim.compiler.units.table import Outcome, Table
from availsim.expressions.values import Value
from availsim.model.subsystems import Subsystem, Units
from availsim.structure.capacities import capped

_START = Step.of_bank(failures.start_all)


class Surroundings(NamedTuple):
    """What the rest of the plant can do to a subsystem.

    `crew_size` is None if its jobs never wait. `has_queue` if its crew remembers the order of jobs. `shocked_in`
    has the modes that shocks name, with "" for the first.
    """

    crew_size: int | None
    has_queue: bool
    may_idle: bool
    is_renewed: bool
    shocked_in: Collection[str]


class UnitsRule(Rule):
    def __init__(self, subsystem: Subsystem, form: Units, layout: Layout, around: Surroundings) -> None:
        super().__init__(subsystem)
        self.form, self.around = form, around
        self.reacts_to_call = around.may_idle and bool(form.start_failure or form.standby_test)
        self.is_scheduled = form.maintenance is not None and form.maintenance.scheduled
        self._strikes = {mode: Step.of_bank(partial(failures.strike, mode)) for mode in around.shocked_in}
        self._moves: list[tuple[Table, Move]] = []
        self._tests: list[tuple[Table, dates.Test]] = []
        # Named units that all run, and share neither parts nor maintenance, have a small table each.
        kinds = range(len(form.units))
        are_apart = form.running == form.total and not (form.spares or form.maintenance)
        banks = [range(kind, kind + 1) for kind in kinds] if are_apart else [kinds]
        self.tables = [self._table(bank, layout) for bank in banks]
        for kind, unit in enumerate(form.units):
            name = f"{subsystem.name}.{unit.name}" if unit.name else subsystem.name
            at_once = 1 if form.rates_per_subsystem else unit.number
            count = partial(_count_jobs, self.tables[kind if are_apart else 0], kind)
            self.jobs.append(Job(self, name, unit.priority, unit.number, at_once, count))
        self._capacity_by_state = np.zeros(0)

    def _table(self, kinds: range, layout: Layout) -> Table:
        around, subsystem = self.around, self.subsystem
        design = Design(subsystem, kinds, layout.stages, around.crew_size, around.shocked_in)
        moves = [move for move in _moves(design, around.may_idle) if _can_happen(move)]
        tests = list(dates.tests(design))
        steps = [*(move.step for move in moves), *(test.step for test in tests), *self._strikes.values()]
        for step, is_needed in (
            (maintenance.BRING_BACK, self.form.maintenance),
            (maintenance.BEGIN_DUE, self.is_scheduled),
            (dates.RENEW, around.is_renewed),
            (_START, self.reacts_to_call),
        ):
            if is_needed:
                steps.append(step)
        crew_steps = {move.step for move in moves if move.needs is Needs.CREW}
        initial = failures.at_the_start(Bank.as_new(design), subsystem.initial).state()
        table = Table(design, steps, crew_steps, initial, around.may_idle, around.has_queue, layout, subsystem.name)
        self._moves += [(table, move) for move in moves]
        self._tests += [(table, test) for test in tests]
        return table

    def events(self) -> Iterator[Event]:
        for table, move in self._moves:
            count, fire = partial(self._count, table, move), partial(self._fire, table, move)
            yield Event(self.subsystem.name, move.name, move.timing, count, fire, (), move.share, move.advances)

    def dates(self) -> Iterator[Date]:
        for table, test in self._tests:
            fire = partial(self._apply, table, test.step)
            yield Date(self.subsystem.name, test.name, Turn.TEST, (test.first,), test.every, fire)

    def _count(self, table: Table, move: Move, status: View) -> np.ndarray:
        numbers = _numbers(table, status)
        if move.needs is Needs.CREW and table.design.orders_jobs:
            served, count = status.served(self.jobs[move.kind]), np.zeros(len(numbers), int)
            for outcome in table.outcomes(move.step, numbers, None):
                count[outcome.positions] += outcome.ahead < served[outcome.positions]
            return count
        enabled = table.enabled(move.step, numbers, status.idle(self))
        if move.needs is Needs.CREW:
            return np.minimum(enabled, status.served(self.jobs[move.kind]))
        return enabled * (status.live(self) if move.needs is Needs.CAN_FAIL else status.awake(self))

    def _fire(self, table: Table, move: Move, before: View, rows: Rows) -> Iterator[Rows]:
        job = self.jobs[move.kind] if move.needs is Needs.CREW else None
        if (targets := table.sure_targets.get(move.step)) is not None and not self.around.has_queue:
            rows[table.columns[0]] = targets.take(rows[table.columns[0]])
            yield rows
            return
        for outcome in table.outcomes(move.step, table.numbers(rows), self._idle(before, rows)):
            after = _after(table, rows, outcome)
            after.times = outcome.times
            if job:
                served = before.served(job).take(after.among(before.rows))
                after.times = np.clip(served - outcome.ahead, 0, outcome.times)
                after = after.where(after.times > 0)
                if not move.advances:
                    job.done(after, outcome.label.position)
            yield after

    def _idle(self, before: View, rows: Rows) -> np.ndarray | None:
        is_idle = before.idle(self)
        return None if is_idle is None else is_idle.take(rows.among(before.rows))

    def _apply(self, table: Table, step: Step, before: View | None, rows: Rows) -> Iterator[Rows]:
        """Gives only the rows in which the step has a subject. With no view, the subsystem is taken to run."""
        is_idle = None if before is None else self._idle(before, rows)
        for outcome in table.outcomes(step, table.numbers(rows), is_idle):
            yield _after(table, rows, outcome)

    def _apply_to_all(self, step: Step, before: View | None, rows: Rows) -> Iterator[Rows]:
        outcomes = [rows]
        for table in self.tables:
            outcomes = [after for some in outcomes for after in self._apply(table, step, before, some)]
        return iter(outcomes)

    def strike(self, mode: str, before: View, rows: Rows) -> Iterator[Rows]:
        """A shock."""
        return self._apply_to_all(self._strikes[mode], before, rows)

    def call(self, rows: Rows) -> Iterator[Rows]:
        """It was idle, and its train is called."""
        return self._apply_to_all(_START, None, rows)

    def renew(self, rows: Rows) -> Iterator[Rows]:
        return self._apply_to_all(dates.RENEW, None, rows)

    def has_due(self, rows: Rows) -> bool:
        return bool(_total(self.tables, "due", rows).any())

    def may_begin_due(self, status: View) -> np.ndarray:
        """Where scheduled maintenance that is due can begin."""
        table = self.tables[0]
        is_due = table.enabled(maintenance.BEGIN_DUE, _numbers(table, status), status.idle(self)) > 0
        return is_due & status.live(self)

    def begin_due(self, rows: Rows) -> Iterator[Rows]:
        return self._apply_to_all(maintenance.BEGIN_DUE, None, rows)

    def bring_back(self, rows: Rows) -> None:
        """Ends the maintenance that is under way."""
        table = self.tables[0]
        numbers = table.numbers(rows)
        for outcome in table.outcomes(maintenance.BRING_BACK, numbers.copy(), None):
            numbers[outcome.positions] = outcome.targets
        table.store(rows, numbers)

    def capacity(self, status: View) -> np.ndarray:
        if len(self.tables) > 1:
            return self._capacity(*(_total(self.tables, name, status.rows) for name in ("output", "working")))
        table = self.tables[0]
        if len(self._capacity_by_state) < len(table.states):
            self._capacity_by_state = self._capacity(table.reading("output"), table.reading("working"))
        return self._capacity_by_state.take(_numbers(table, status))

    def _capacity(self, output: np.ndarray, working: np.ndarray) -> np.ndarray:
        return capped(np.where(working >= self.form.needed, output, 0.0))

    def busy(self, rows: Rows) -> np.ndarray:
        return _total(self.tables, "busy", rows) > 0

    def read(self, status: View, attribute: str) -> Any:
        return _total(self.tables, attribute, status.rows)

    def shares_by_mode(self, status: View) -> dict[str, np.ndarray]:
        """How its part in a loss is split among its modes and "maintenance", by the capacity that each unit lacks.

        Where it is down, only units that give nothing count. What is left to no unit has the name "".
        """
        is_down = self.capacity(status) == 0
        lacking = {"": np.zeros(len(is_down))}
        for table in self.tables:
            distinct, inverse = np.unique(_numbers(table, status), return_inverse=True)
            # For each name, by (whether the subsystem is down, state).
            by_state: dict[str, np.ndarray] = {}
            for position, number in enumerate(distinct.tolist()):
                for name, lack, count in readings.shortfalls(table.design, table.states[number]):
                    amounts = by_state.setdefault(name, np.zeros((2, len(distinct))))
                    amounts[:, position] += lack * count, count if lack == 1 else 0
            for name, amounts in by_state.items():
                lacking[name] = lacking.get(name, 0) + amounts[is_down.astype(int), inverse]
        lacking[""] = lacking[""] + (reduce(np.add, lacking.values()) == 0)
        total = reduce(np.add, lacking.values())
        return {name: amount / total for name, amount in lacking.items()}

    def start(self, rows: Rows) -> None:
        for table in self.tables:
            table.store(rows, np.array([table.initial]))
        # The units that `initial` fails join their crew's queue in the order of the file.
        for job in self.jobs:
            if job.crew:
                job.crew.join(rows, [job])

    def describe(self, state: np.ndarray) -> str:
        banks = [(table.design, table.states[table.numbers(state)]) for table in self.tables]
        return ", ".join(phrase for design, bank in banks for phrase in readings.in_words(design, bank))

    def describe_phases(self, state: np.ndarray) -> Iterator[str]:
        for table in self.tables:
            yield from readings.phases_in_words(table.design, table.states[table.numbers(state)])


def _moves(design: Design, may_idle: bool) -> Iterator[Move]:
    for kind in design.kinds:
        for number in range(len(design.form.units[kind].modes)):
            yield from failures.moves(design, kind, number, may_idle)
            yield from repairs.moves(design, kind, number)
    for kind in design.kinds if design.form.maintenance else ():
        yield from maintenance.moves(design, kind)
    if design.form.spares:
        yield from repairs.deliveries(design)


def _can_happen(move: Move) -> bool:
    is_never = isinstance(move.timing, Value) and move.timing.is_zero
    return not is_never and all(np.any(chance.number) for chance in move.share)


def _numbers(table: Table, status: View) -> np.ndarray:
    if table not in status.memo:
        status.memo[table] = table.numbers(status.rows)
    return status.memo[table]


def _count_jobs(table: Table, kind: int, rows: Rows) -> np.ndarray:
    return table.jobs(kind).take(table.numbers(rows))


def _total(tables: list[Table], reading: str, rows: Rows) -> np.ndarray:
    return reduce(np.add, (table.reading(reading).take(table.numbers(rows)) for table in tables))


def _after(table: Table, rows: Rows, outcome: Outcome) -> Rows:
    after = rows.take(outcome.positions)
    table.store(after, outcome.targets)
    after.chances += outcome.label.chances
    after.ways *= outcome.label.ways
    after.costs += outcome.label.costs
    return after
