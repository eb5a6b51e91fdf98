"""Each long-run measure of a plant in symbols, by parts where it splits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from sympy import Expr, Mul, S

from availsim.base.diagnostics import SolveError
from availsim.compiler import parts
from availsim.methods.chain import rewards
from availsim.methods.chain.cache import ChainCache
from availsim.methods.chain.process import Process
from availsim.methods.kinds import is_markov
from availsim.methods.method import NotApplicable
from availsim.methods.series import paused
from availsim.methods.settings import Settings
from availsim.methods.symbolic.chains import MOST_STATES, InSymbols, SymbolicChain
from availsim.methods.symbolic.independent import IndependentBlock, states_of_parts
from availsim.methods.symbolic.long_run import LongRun, Part
from availsim.methods.symbolic.mttf import mean_time_to_failure
from availsim.methods.symbolic.terms import Terms, TooLong
from availsim.model import draws
from availsim.model.features import Rules, without_rule
from availsim.model.measures import ECONOMICS, Measure
from availsim.model.plant import Plant
from availsim.model.quantities import MTTF, Quantity, UserMeasure
from availsim.statespace.chain import Chain
from availsim.statespace.explore import TooLarge

_MOST_SUBSYSTEMS = 200
_MOST_COMBINATIONS = 5000


def require_closed_form(plant: Plant) -> None:
    if unsupported := without_rule(draws.first_draw(plant), Rules.FULL_CHAIN | Rules.PRODUCTS):
        why = f"has {unsupported}"
    elif plant.reads_time:
        why = "has rates that read t"
    elif not is_markov(plant):
        why = f"ages ({', '.join([subsystem.name for subsystem in plant.subsystems if subsystem.ages][:3])})"
    elif len(plant.subsystems) > _MOST_SUBSYSTEMS:
        raise TooLong(f"the plant has more than {_MOST_SUBSYSTEMS} subsystems")
    else:
        return
    raise SolveError(f"this plant {why}, so it has no closed form: that takes a chain with constant rates")


class Algebra:
    def __init__(self, plant: Plant, in_symbols: InSymbols, terms: Terms) -> None:
        self.plant, self.in_symbols, self.terms = plant, in_symbols, terms
        self._cache = ChainCache(1, Settings(max_states=MOST_STATES))
        self._chains: dict[object, SymbolicChain] = {}
        self._long_runs: dict[object, LongRun | TooLong] = {}

    def quantity(self, name: Quantity, measure: Measure) -> Expr:
        if name == MTTF:
            # A planned stop of one part can hold back the others.
            pieces = [self.plant] if self.plant.has_planned_stops else parts.split(self.plant, whole_blocks=True)
            return mean_time_to_failure([self._chain(piece, to_failure=True) for piece in pieces], self.terms)
        return self._long_run(measure).quantity(name)

    def of_measure(self, measure: Measure) -> Expr:
        if measure.unit == "money" and any(price.profiles for price in self.plant.economics.values()):
            raise SolveError("a price follows a profile")
        known = {name: self.quantity(name, measure) for name in measure.quantities}
        if not measure.formula:
            return known[measure.quantities[0]]
        if "stuck" in known:
            return S.NaN if known["stuck"] else known["failed"] / known["failing"]
        prices = {
            key: self.in_symbols(value)
            for key, value in self.plant.economics.items()
            if key in ECONOMICS and measure.unit == "money"
        }
        return measure.formula({**dict.fromkeys(ECONOMICS, 0), "demanded": 1, **prices, **known})

    def of_states(self, whole: Chain) -> list[Expr]:
        """The weight of each state of the plant's chain. By parts, it is the product of theirs."""
        found = list(map(self._chain, parts.independent(self.plant)))
        # Parts that pause each other never go down together, though they may start so.
        is_product = len(found) > 1 and whole.up[0] and self._may_join(found)
        own_states = states_of_parts(whole, found) if is_product else None
        if own_states is None:
            found, own_states = [SymbolicChain(whole, self.in_symbols, self.terms)], np.arange(len(whole))[None]
        weights = ([part.weights.get(k, S.Zero) for k in own] for part, own in zip(found, own_states, strict=True))
        return [Mul(*factors) for factors in zip(*weights, strict=True)]

    def _chain(self, part: Plant, to_failure: bool = False) -> SymbolicChain:
        try:
            chain = self._cache.process(part, to_failure, markov=True).chain
        except TooLarge:
            whose = parts.what_couples(part) or f"the subsystem '{part.subsystems[0].name}'"
            raise TooLong(f"more than {MOST_STATES} states are tied together by {whose}") from None
        if chain not in self._chains:
            self._chains[chain] = SymbolicChain(chain, self.in_symbols, self.terms)
        return self._chains[chain]

    def _part(self, block: Plant) -> Part:
        """A block of the top series, by its own parts if they are independent."""
        if block.while_down == {"continue"} and len(pieces := parts.split(block, whole_blocks=False)) > 1:
            found = list(map(self._chain, pieces))
            size = math.prod(len(part.chain) for part in found)
            if size > _MOST_COMBINATIONS:
                raise TooLong(f"the states of one block combine in more than {_MOST_COMBINATIONS:,} ways")
            with suppress(TooLarge):
                whole = ChainCache(1, Settings(max_states=size)).process(block, markov=True).chain
                own_states = states_of_parts(whole, found)
                if own_states is not None and len(whole) == size and all(len(part.classes) == 1 for part in found):
                    return IndependentBlock(whole, found, own_states, self.terms)
        return self._chain(block)

    def _long_run(self, measure: Measure) -> LongRun:
        plant = self.plant
        own = [plant.measures[name.name] for name in measure.quantities if isinstance(name, UserMeasure)]
        if any(value.needs_histories for value in own):
            raise SolveError("it reads what no chain's states show")
        together = [rewards.subsystems_read(term, plant) for value in own for term in rewards.addends(value)]
        pieces = tuple(parts.split(plant, True, together) if len(parts.independent(plant)) > 1 else [plant])
        if pieces not in self._long_runs:
            try:
                found = list(map(self._part, pieces))
                joined = found if self._may_join(found) else [self._part(plant)]
                self._long_runs[pieces] = LongRun(plant, joined, self.in_symbols, self.terms)
            except TooLong as refusal:
                self._long_runs[pieces] = refusal
        if isinstance(long_run := self._long_runs[pieces], TooLong):
            raise long_run
        return long_run

    def _may_join(self, found: Sequence[Part]) -> bool:
        """The conditions are those of the numerical methods by parts."""
        processes = [Process(part.chain, 1, self._cache.settings) for part in found]
        try:
            paused.require_own_planned_stops(processes)
            if self.plant.while_down == {"continue"}:
                return True
            paused.require_causes_of_stops(processes)
        except NotApplicable:
            return False
        return all(len(part.classes) == 1 and part.chain.up[part.classes[0]].any() for part in found)
