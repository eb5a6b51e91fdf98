"""Closed forms for a plant with fixed probabilities: each quantity is Σ P(draw) · (the quantity given that draw)."""

from __future__ import annotations

from sympy import Add, Expr, S, oo

from availsim.methods.conditioning import too_many
from availsim.methods.symbolic.chains import InSymbols
from availsim.methods.symbolic.measures import Algebra
from availsim.methods.symbolic.terms import Terms, TooLong
from availsim.model import draws
from availsim.model.measures import Measure
from availsim.model.plant import Plant
from availsim.model.quantities import Quantity

_MOST_DRAWS = 64


def algebra_of(plant: Plant, in_symbols: InSymbols, terms: Terms) -> Algebra:
    return (_ByDraws if draws.drawn_subsystems(plant) else Algebra)(plant, in_symbols, terms)


class _ByDraws(Algebra):
    def __init__(self, plant: Plant, in_symbols: InSymbols, terms: Terms) -> None:
        super().__init__(plant, in_symbols, terms)
        if draws.count(draws.drawn_subsystems(plant)) > _MOST_DRAWS:
            raise TooLong(too_many(_MOST_DRAWS))
        self._each = [
            (chance, Algebra(given, in_symbols, terms)) for chance, given in draws.of_plant(plant, in_symbols)
        ]

    def quantity(self, name: Quantity, measure: Measure) -> Expr:
        values = [algebra.quantity(name, measure) for _, algebra in self._each]
        if name == "stuck":
            return S(int(any(values)))
        if oo in values:
            return oo
        # Draws that give the same are taken together.
        chances: dict[Expr, list[Expr]] = {}
        for (chance, _), value in zip(self._each, values, strict=True):
            chances.setdefault(value, []).append(chance)
        return Add(*(self.terms.shortest(Add(*alike)) * value for value, alike in chances.items()))
