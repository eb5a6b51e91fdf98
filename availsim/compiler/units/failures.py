"""Units fail alone or together, and standby units are called in their place."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

from availsim.compiler.rows import Chance
from availsim.compiler.units.bank import HEALTHY, RUNNING, UNTIL_CALLED, UNTIL_TEST, Bank, BankState, UnitState
from availsim.compiler.units.design import Design
from availsim.compiler.units.moves import Move, Needs, Step, Subjects, named, of_units
from availsim.compiler.units.repairs import add_known_failure


def fail(bank: Bank, unit: UnitState, number: int, count: int = 1, may_hide: bool = True) -> None:
    """Puts units into the mode of this number. The caller calls a standby unit afterwards."""
    design = bank.design
    modes = design.form.units[unit.kind].modes
    bank.remove(unit, count)
    bank.pay(modes[number].failure_cost, count)
    # The clocks that its repair will restart are forgotten at once, which keeps the states few.
    unit = unit._replace(mode=number).in_phase(number, 0).in_phase(design.work_clock, 0)
    if design.is_scheduled and len(modes) == 1 and modes[0].restoration == 1:
        unit = unit._replace(due=0).in_phase(design.schedule_clock, 0)
    if may_hide and design.form.standby_test and (bank.is_idle or unit.place != RUNNING):
        bank.add(unit._replace(hidden=UNTIL_CALLED), count)
    elif may_hide and modes[number].test:
        bank.add(unit._replace(hidden=UNTIL_TEST), count)
    else:
        add_known_failure(bank, unit, count)


def find(bank: Bank, unit: UnitState) -> None:
    """Its hidden failure becomes known."""
    bank.remove(unit)
    add_known_failure(bank, unit)


def call_standby(bank: Bank, may_fail: bool = True) -> Iterator[Bank]:
    """Fills the running places that are free. In an idle subsystem no unit starts, so none fails to."""
    outcomes = [bank]
    while outcomes:
        bank = outcomes.pop()
        unit = bank.first_on_standby()
        if unit is None or not bank.has_free_place():
            yield bank
            continue
        called = unit._replace(place=RUNNING)
        bank.change(unit, called)
        outcomes += [bank] if bank.is_idle else _start(bank, called, may_fail)


def _start(bank: Bank, unit: UnitState, may_fail: bool) -> list[Bank]:
    """A failure that it had on standby shows now. Without one, it may fail to start."""
    chance = bank.design.form.start_failure
    if unit.hidden == UNTIL_CALLED:
        find(bank, unit)
    elif may_fail and unit.mode == HEALTHY and chance is not None:
        refused = bank.branch(Chance(chance))
        fail(refused, unit, 0, may_hide=False)
        return [refused, bank.branch(Chance(chance, complement=True))]
    return [bank]


def start_all(bank: Bank, may_fail: bool = True) -> Iterator[Bank]:
    """The subsystem is idle no longer, so each unit in a running place starts."""
    outcomes = [bank]
    for unit in one_by_one(bank):
        if unit.place == RUNNING:
            outcomes = _merged(after for before in outcomes for after in _start(before, unit, may_fail))
    for outcome in outcomes:
        yield from call_standby(outcome, may_fail)


def _merged(outcomes: Iterable[Bank]) -> list[Bank]:
    """Outcomes that differ only in which of some identical units failed become one, with more `ways`."""
    distinct: dict[object, Bank] = {}
    for bank in outcomes:
        first = distinct.setdefault(frozenset(bank.units.items()), bank)
        if first is not bank:
            first.ways += bank.ways
    return list(distinct.values())


def one_by_one(bank: Bank) -> list[UnitState]:
    """Every unit, in the order of the units."""
    return [unit for unit, count in sorted(bank.units.items()) for _ in range(count)]


def strike(mode_name: str, bank: Bank) -> Iterator[Bank]:
    """A common cause or a shock fails every healthy unit, in the mode named or else in its first."""
    for unit, count in sorted(bank.units.items()):
        if unit.mode == HEALTHY:
            names = [mode.name for mode in bank.design.form.units[unit.kind].modes]
            fail(bank, unit, names.index(mode_name) if mode_name else 0, count)
    return call_standby(bank)


def moves(design: Design, kind: int, number: int, may_idle: bool) -> Iterator[Move]:
    """The ways into one mode."""
    standby, mode = design.form.units[kind].standby, design.form.units[kind].modes[number]
    alone = (Chance(mode.common_cause, complement=True),) if mode.common_cause else ()

    def runs(unit: UnitState, is_idle: bool) -> bool:
        return unit.kind == kind and unit.is_running_well and not is_idle

    def stands_by(unit: UnitState, is_idle: bool) -> bool:
        return unit.kind == kind and unit.mode == HEALTHY and (is_idle or unit.place > RUNNING)

    def fail_one(bank: Bank, unit: UnitState) -> Iterator[Bank]:
        fail(bank, unit, number)
        return call_standby(bank)

    def any_one_running(state: BankState, is_idle: bool) -> Subjects:
        running = [(unit, count) for unit, count in state.units if runs(unit, is_idle)]
        total = sum(count for _, count in running)
        return [(unit, count / total) for unit, count in running]

    def while_one_runs(state: BankState, is_idle: bool) -> Subjects:
        return [(None, 1)] if any(runs(unit, is_idle) for unit, _ in state.units) else []

    name = named(mode.name, "failure")
    if design.form.rates_per_subsystem:
        yield Move(name, mode.failure, Needs.CAN_FAIL, Step(any_one_running, fail_one))
    else:
        yield from of_units(design, name, mode.failure, Needs.CAN_FAIL, number, runs, fail_one, alone)
    if may_idle or design.running < design.total:
        name = named(mode.name, "standby failure")
        if standby == "hot":
            yield from of_units(design, name, mode.failure, Needs.CAN_FAIL, number, stands_by, fail_one, alone)
        if mode.standby_failure:
            yield from of_units(design, name, mode.standby_failure, Needs.CAN_FAIL, number, stands_by, fail_one)
    if mode.common_cause:
        step = Step(while_one_runs, Step.of_bank(partial(strike, mode.name)).act)
        yield Move(named(mode.name, "common cause"), mode.failure, Needs.CAN_FAIL, step, (Chance(mode.common_cause),))


def at_the_start(bank: Bank, initial: tuple[int, ...]) -> Bank:
    """`initial` fails the first units of each kind in their first mode, known at once."""
    bank.is_idle = True
    for kind in bank.design.kinds:
        for _ in range(initial[kind] if kind < len(initial) else 0):
            fail(bank, min(unit for unit in bank.units if unit.kind == kind and unit.mode == HEALTHY), 0, 1, False)
            bank = next(call_standby(bank))
    return bank
