"""The long-run quantities of parts in series, from sums over each part's own states.

A part *runs* in the states where the others go on: its up states under `pause`, and otherwise all. Divide each of its
sums by its weight while it runs. Let mᵢ(r) be that of a reward r while it runs, and dᵢ(r) that while it doesn't. Then

    Z = 1 + Σ dᵢ(1)        and        P(every part is in x) = (Π mᵢ(x) + Σⱼ dⱼ(x) Π_{i≠j} mᵢ(x)) / Z.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from sympy import Add, Expr, Mul, S

from availsim.base.diagnostics import SolveError
from availsim.expressions.values import Value
from availsim.methods.chain import rewards
from availsim.methods.symbolic.chains import InSymbols, SymbolicChain, exact
from availsim.methods.symbolic.independent import IndependentBlock
from availsim.methods.symbolic.terms import Terms
from availsim.model.plant import Plant
from availsim.model.quantities import Quantity, UserMeasure
from availsim.statespace.chain import Chain

Where = Callable[[Chain], np.ndarray]
Part = SymbolicChain | IndependentBlock


def _read(chain: Chain, variable: tuple[str, str]) -> list[float]:
    return chain.by_state(lambda status: status.read(variable)).astype(float).tolist()


class LongRun:
    def __init__(self, plant: Plant, parts: list[Part], in_symbols: InSymbols, terms: Terms) -> None:
        self.plant, self.parts, self.in_symbols, self.terms = plant, parts, in_symbols, terms
        self.pauses = len(parts) > 1 and plant.while_down == {"pause"}
        self.runs = {part: part.chain.up | (not self.pauses) for part in parts}
        self.scales = {part: terms.named(part.total(self.runs[part])) for part in parts}
        self.stopped = [self._share(part, ~self.runs[part]) for part in parts]
        self.whole = terms.named(1 + Add(*self.stopped))

    def _scaled(self, part: Part, total: Expr) -> Expr:
        return self.terms.shortest(self.terms.named(total) / self.scales[part])

    def _share(self, part: Part, reward: Any, where: Any = True) -> Expr:
        counted = zip(reward, np.broadcast_to(where, len(reward)), strict=True)
        return self._scaled(part, part.total([each if counts else 0 for each, counts in counted]))

    def _running(self, where: Where) -> list[Expr]:
        return [self._share(part, where(part.chain), self.runs[part]) for part in self.parts]

    def _one_with_others(self, ones: list[Expr], others: list[Expr]) -> Expr:
        """Σⱼ onesⱼ Π_{i≠j} othersᵢ"""
        if 0 in others:
            j = others.index(0)
            return Mul(ones[j], *others[:j], *others[j + 1 :])
        return Mul(*others) * Add(*(one / other for one, other in zip(ones, others, strict=True)))

    def _every(self, where: Where) -> Expr:
        running = self._running(where)
        stopped = [self._share(part, where(part.chain), ~self.runs[part]) for part in self.parts]
        return (Mul(*running) + self._one_with_others(stopped, running)) / self.whole

    def _some(self, where: Where) -> Expr:
        if len(self.parts) == 1 or (self.pauses and not any(self._running(where))):
            return Add(*(self._share(part, where(part.chain)) for part in self.parts)) / self.whole
        return 1 - self._every(lambda chain: ~where(chain))

    def _entering(self, where: Where) -> Expr:
        """The rate at which one part enters these states while no other is in them."""
        flows = [self._scaled(part, part.flow_into(where(part.chain))) for part in self.parts]
        return self._one_with_others(flows, self._running(lambda chain: ~where(chain))) / self.whole

    def _at_least(self, level: float) -> Expr:
        return self._every(lambda chain: rewards.levels_of(chain.capacity) >= level)

    def _production(self) -> Expr:
        """Σ (cₖ − cₖ₋₁) P(capacity ≥ cₖ)"""
        capacities = np.concatenate([[0.0], *(part.chain.capacity for part in self.parts)])
        if len(self.parts) == 1:
            return self._share(self.parts[0], list(map(exact, capacities[1:])))
        levels, firsts = np.unique(rewards.levels_of(capacities), return_index=True)
        steps = np.diff(list(map(exact, capacities[firsts])))
        totals = (step * self._at_least(level) * self.whole for step, level in zip(steps, levels[1:], strict=True))
        return Add(*totals) / self.whole

    def _user_measure(self, measure: Value) -> Expr:
        """r₀ + Σⱼ (mⱼ(r) (Z − dⱼ(1)) + dⱼ(r)) / Z, where r is what part j adds to its value r₀ in the initial state.

        Each term of the measure lies in one part.
        """
        is_whole, reads = len(self.parts) == 1, measure.state_reads
        own = [
            {read: _read(part.chain, read) for read in reads if is_whole or read[0] in part.chain.model.rules}
            for part in self.parts
        ]
        initial = {read: column[0] for columns in own for read, column in columns.items()}
        total = first = S.Zero if is_whole else self.in_symbols(measure, [initial[read] for read in reads])
        for part, columns, stopped in zip(self.parts, own, self.stopped, strict=True):
            readings = ([columns[r][k] if r in columns else initial[r] for r in reads] for k in range(len(part.chain)))
            reward = [self.in_symbols(measure, each) - first for each in readings]
            running, waiting = (self._share(part, reward, where) for where in (self.runs[part], ~self.runs[part]))
            total += running * (1 - stopped / self.whole) + waiting / self.whole
        return total

    def quantity(self, name: Quantity) -> Expr:
        is_whole = len(self.parts) == 1
        match name:
            case UserMeasure(own):
                return self._user_measure(self.plant.measures[own])
            case "up":
                return self._every(lambda chain: chain.up)
            case "down":
                return self._some(lambda chain: ~chain.up)
            case "failed":
                return self._some(lambda chain: chain.failed)
            case "planned" if is_whole or self.pauses:
                return self._some(lambda chain: ~chain.up & ~chain.failed)
            case "planned":
                return self.quantity("down") - self.quantity("failed")
            case "full":
                return self._at_least(1)
            case "reduced" if is_whole:
                return self._some(lambda chain: chain.up & (chain.capacity < 1))
            case "reduced":
                return self.quantity("up") - self.quantity("full")
            case "short":
                return self.quantity("down") + self.quantity("reduced")
            case "production":
                return self._production()
            case "busy":
                return self._some(lambda chain: chain.busy)
            case "failing":
                return self._entering(lambda chain: chain.failed)
            case "visiting":
                return self._entering(lambda chain: chain.busy)
            case "spending":
                return Add(*(self._scaled(part, part.spending()) for part in self.parts)) / self.whole
            case "stuck":
                return S(sum(bool(part.chain.failed[some].all()) for part in self.parts for some in part.classes))
        raise SolveError("no closed form is derived for it here; `availsim steady` gives its value")
