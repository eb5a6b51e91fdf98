"""Units that are failed from time 0, for good, with a fixed probability. A *draw* says which of them are.

Given its draw, a plant is an ordinary one that starts with some units failed. So every mean is Σ P(draw) · E(· | draw).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from availsim.expressions.values import Value
from availsim.model.plant import Plant, once_a_plant
from availsim.model.subsystems import Subsystem, Unit, Units

# The number failed of each Unit of one subsystem, as in its `initial`.
Failed = tuple[int, ...]
# Gives a value as numbers, or in symbols.
Number = Callable[[Value], Any]

# With more, the binomial coefficients overflow.
_MOST_ALIKE = 1000


def _number(value: Value) -> Any:
    return value.number


def is_drawn(subsystem: Subsystem) -> bool:
    return any(mode.probability for mode in subsystem.failure_modes)


@once_a_plant
def drawn_subsystems(plant: Plant) -> list[Subsystem]:
    return list(filter(is_drawn, plant.subsystems))


def _units(subsystem: Subsystem) -> tuple[Unit, ...]:
    assert isinstance(subsystem.form, Units)
    return subsystem.form.units


def _counts(unit: Unit) -> range:
    """How many of these may have failed. None having failed is left out only where that can't be."""
    chance, beta = unit.modes[0].probability, unit.modes[0].common_cause
    if chance is None or chance.is_zero:
        return range(1)
    return range(unit.number if np.all(chance.number == 1) and not beta else 0, unit.number + 1)


def count(subsystems: list[Subsystem]) -> float:
    """Their draws; infinite if the chances of these can't be worked out."""
    units = [unit for subsystem in subsystems for unit in _units(subsystem)]
    return math.prod(float(len(_counts(unit))) if unit.number <= _MOST_ALIKE else math.inf for unit in units)


def of_subsystem(subsystem: Subsystem) -> list[Failed]:
    return list(product(*map(_counts, _units(subsystem))))


def chance_of(subsystem: Subsystem, failed: Failed, number: Number = _number) -> Any:
    """A common cause fails all n with the chance βp, and else each fails with q = (1 − β)p:

    P(k) = (1 − βp) C(n, k) qᵏ (1 − q)ⁿ⁻ᵏ, plus βp where k = n.
    """
    chance: Any = 1
    for unit, k in zip(_units(subsystem), failed, strict=True):
        if (mode := unit.modes[0]).probability:
            n, p, beta = unit.number, number(mode.probability), number(mode.common_cause) if mode.common_cause else 0
            ways, alone = math.comb(n, k), (1 - beta) * p
            by_themselves = (ways if ways < 2**53 else float(ways)) * alone**k * (1 - alone) ** (n - k)
            chance = chance * ((1 - beta * p) * by_themselves + (beta * p if k == n else 0))
    return chance


def given(subsystem: Subsystem, failed: Failed) -> Subsystem:
    """The subsystem once it is known which of its units have failed."""
    form = subsystem.form
    assert isinstance(form, Units)
    units = tuple(
        unit._replace(modes=(unit.modes[0]._replace(probability=None, common_cause=None),))
        if unit.modes[0].probability
        else unit
        for unit in form.units
    )
    return replace(subsystem, form=form._replace(units=units), initial=failed if any(failed) else ())


def of_plant(plant: Plant, number: Number = _number) -> Iterator[tuple[Any, Plant]]:
    """The chance of each draw, and the plant given that. Draws that agree on a subsystem share it, and so its chain."""
    drawn, shared = drawn_subsystems(plant), cache(given)
    for draw in product(*map(of_subsystem, drawn)):
        failed = dict(zip(drawn, draw, strict=True))
        subsystems = tuple(shared(each, failed[each]) if each in failed else each for each in plant.subsystems)
        chance = math.prod(chance_of(subsystem, counts, number) for subsystem, counts in failed.items())
        yield chance, replace(plant, subsystems=subsystems)


@once_a_plant
def first_draw(plant: Plant) -> Plant:
    """The plant with none of them failed. It has all the other features, so it shows who has a rule for those."""
    if not drawn_subsystems(plant):
        return plant
    return replace(plant, subsystems=tuple(given(each, ()) if is_drawn(each) else each for each in plant.subsystems))


def chance_of_surprise(plant: Plant) -> float:
    """At least the chance that the draw is not the likeliest one, in a plant of one point."""
    units = (unit for subsystem in drawn_subsystems(plant) for unit in _units(subsystem))
    chances = ((unit.number, mode.probability.number) for unit in units if (mode := unit.modes[0]).probability)
    return min(sum(number * chance for number, chance in chances if chance < 1 or number > 1), 1.0)
