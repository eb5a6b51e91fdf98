"""Closed forms of the long-run measures, in the file's parameters."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
from sympy import Add, Expr, Float, S, Symbol

from availsim.analyses.chain_view import ChainView
from availsim.analyses.formula_values import Values
from availsim.base.diagnostics import SolveError, UsageError
from availsim.methods import measuring
from availsim.methods.measuring import Names
from availsim.methods.settings import Settings
from availsim.methods.symbolic.by_draws import algebra_of
from availsim.methods.symbolic.chains import MOST_STATES
from availsim.methods.symbolic.measures import Algebra, require_closed_form
from availsim.methods.symbolic.terms import Terms
from availsim.reader.loading import LoadedPlant, in_long_run
from availsim.statespace.explore import TooLarge

_DEFAULTS = ("availability", "mttf")


class Row(NamedTuple):
    """A measure, or the probability of a state, which is then named as in P3 and has a `state` in words."""

    measure: str
    formula: Expr
    value: float
    state: str = ""


class ClosedForms(NamedTuple):
    """Each of the `terms` reads only `parameters` and the terms before it."""

    plant: str
    time_unit: str
    parameters: dict[str, float]
    terms: dict[str, Expr]
    rows: list[Row]
    notes: list[str]


def formula(plant: LoadedPlant, measure: str = "availability") -> Expr:
    """One long-run measure as a SymPy expression, with a plain symbol for each parameter that it reads.

    Raises SolveError if the plant has no closed form, or if it would be too long to read.
    """
    if not isinstance(measure, str) or len(measuring.choose(in_long_run(plant), measure, over_time=False)) > 1:
        raise UsageError("formula takes the name of one measure, such as 'availability'")
    forms = closed_forms(plant, measure)
    return forms.rows[0].formula.xreplace(_worked_in({}, forms.terms))


def closed_forms(plant: LoadedPlant, measures: Names = None, states: bool = False) -> ClosedForms:
    """A measure that is refused raises SolveError if it was named or is the only one, and else leaves a note."""
    plant = in_long_run(plant) if plant.life else plant
    names, named = measuring.choose(plant, measures, False, _DEFAULTS), measuring.by_name(measures)
    require_closed_form(plant)
    at_edge: set[str] = set()
    subsystems, shocks = Values(plant.scope).opened((plant.subsystems, plant.shocks), at_edge)
    forms = _derived(plant, names, named, states, at_edge)
    if at_edge:
        # The formulas that allow for what these parameters now rule out are better, if they hold here too.
        with suppress(SolveError):
            wider = _derived(replace(plant, subsystems=subsystems, shocks=shocks), names, named, states, set())
            before, after = ({row.measure: row.value for row in each.rows} for each in (forms, wider))
            if before.keys() == after.keys() and all(math.isclose(before[name], after[name]) for name in before):
                return wider
    return forms


def _derived(plant: LoadedPlant, names: list[str], named: bool, states: bool, held: set[str]) -> ClosedForms:
    values, terms = Values(plant.scope), Terms()
    algebra = algebra_of(plant, values, terms)
    numbers = {Symbol(name): Float(number, 40) for name, number in values.parameters.items()}

    def of_measure(name: str) -> Expr:
        measure = measuring.declared(plant, measuring.choose(plant, name, False)[0])
        return (
            values.of_measures(measure.of_measures, of_measure) if measure.of_measures else algebra.of_measure(measure)
        )

    def row(name: str, expression: Expr, state: str = "") -> Row:
        used = {str(symbol): term for symbol, term in terms.used_by([expression]).items()}
        value = expression.xreplace(_worked_in(numbers, used)).evalf()
        if not value.is_real:
            raise SolveError(f"it is {'undefined' if value is S.NaN else 'infinite'} for this plant")
        return Row(name, expression, float(value), state)

    rows: list[Row] = []
    notes: list[str] = []
    for name in names:
        try:
            expression = of_measure(name)
            terms.require_readable(expression)
            rows.append(row(name, terms.shortest(expression, in_parameters=True)))
        except SolveError as refusal:
            if named or (name == names[-1] and not rows):
                raise SolveError(notes[0] if notes else f"no formula for {name}: {refusal}") from None
            notes.append(f"no formula for {name}: {refusal}")
    kept = {}
    if states:
        base, chances = _states(plant, algebra, terms)
        rows += [row(f"P{number}", *chance) for number, chance in enumerate(chances)]
        kept[base] = "P0"
    if held := held | values.held:
        notes.append(f"these formulas take {', '.join(sorted(held))} as fixed, since that decides what can happen")
    definitions, formulas = terms.pruned([each.formula for each in rows], kept)
    symbols = _symbols(definitions, terms.ratios, kept, {*plant.scope.parameters, *names})
    # Ratios read only parameters, so they can come first, with r2 before r10.
    ratios = sorted(terms.ratios & definitions.keys(), key=lambda r: (len(str(symbols[r])), str(symbols[r])))
    definitions = {ratio: definitions[ratio] for ratio in ratios} | definitions
    read = {str(symbol) for each in (*definitions.values(), *formulas) for symbol in each.free_symbols}
    return ClosedForms(
        plant.name,
        plant.time_unit,
        {name: values.parameters[name] for name in plant.scope.written if name in read},
        {str(symbols[symbol]): term.xreplace(symbols) for symbol, term in definitions.items()},
        [each._replace(formula=short.xreplace(symbols)) for each, short in zip(rows, formulas, strict=True)],
        notes,
    )


def _worked_in(known: dict[Symbol, Expr], terms: dict[str, Expr]) -> dict[Symbol, Expr]:
    known = dict(known)
    for name, term in terms.items():
        known[Symbol(name)] = term.xreplace(known)
    return known


def _states(plant: LoadedPlant, algebra: Algebra, terms: Terms) -> tuple[Symbol, list[tuple[Expr, str]]]:
    """P0, and each state's probability and words, numbered as `show` lists them."""
    try:
        view = ChainView(plant, Settings(max_states=MOST_STATES))
    except TooLarge:
        raise SolveError(f"the list of states would be too long to read: there are over {MOST_STATES}") from None
    weights = algebra.of_states(view.chain)
    if weights[0] == 0:
        raise SolveError(
            "the plant leaves its initial state for good, so P0 is 0 and the others are no multiples of it"
        )
    terms.require_readable(*weights)
    base = terms.symbol(terms.shortest(1 / Add(*weights)))
    return base, [(each * base, words) for each, words in zip(weights, view.labels(np.arange(len(view))), strict=True)]


def _symbols(
    definitions: dict[Symbol, Expr], ratios: Container[Symbol], kept: dict[Symbol, str], in_use: Iterable[str]
) -> dict[Symbol, Symbol]:
    """Ratios are r, with the subscript that their parameters share if they do. Other terms are c1, c2 and so on."""
    taken, names = set(in_use), {}

    def take(symbol: Symbol, choices: Iterable[str]) -> None:
        if symbol not in names and (name := next((name for name in choices if name not in taken), None)):
            names[symbol] = Symbol(name)
            taken.add(name)

    for symbol, term in definitions.items():
        if symbol in kept:
            take(symbol, (kept[symbol] + "_" * k for k in count()))
        elif symbol in ratios:
            endings = {re.sub(r"^[^\W\d_]*", "", str(parameter)) for parameter in term.free_symbols}
            take(symbol, [f"r{ending}" for ending in endings if len(endings) == 1])
    for symbol in definitions:
        take(symbol, (f"{'r' if symbol in ratios else 'c'}{k}" for k in count(1)))
    return names
