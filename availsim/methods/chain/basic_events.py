"""The parts that fault trees call basic events, in closed form. To compile each would take most of the time.

One kind is a single unit with the constant rates λ and μ. The other is a subsystem whose units all have a
`probability`. It has a state for each draw, and stays in it.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from availsim.compiler.layout import Layout
from availsim.compiler.model import Model
from availsim.expressions.values import Value
from availsim.methods.chain.process import Process
from availsim.methods.settings import Settings
from availsim.model import draws, features
from availsim.model.plant import Plant, once_a_plant
from availsim.model.subsystems import Subsystem, Units
from availsim.solvers.accuracy import Accuracy
from availsim.solvers.generator import EPSILON, Generator, Transient
from availsim.solvers.steady_state.long_run import LongRun
from availsim.statespace.chain import Chain, Jumps
from availsim.statespace.explore import explore
from availsim.statespace.union import Union
from availsim.structure.capacities import capped

_MOST_STATES = 1024
# All that units with nothing but a failure and a repair, or a probability, may have.
PLAIN = frozenset(
    {name for name in features.BASIC.features if name.startswith(("Plant.", "Crew.", "Block.", "Subsystem.while_down"))}
    | {"Plant.blocks", "NamedBlock.name", "NamedBlock.block", "Block.repeated", "Network.blocks", "Network.links"}
    | {"Subsystem.name", "Subsystem.place", "Subsystem.form", "Subsystem.description"}
    | {"Units.units", "Units.running", "Units.needed", "Unit.name", "Unit.number", "Unit.modes", "Unit.capacity"}
    | {"Unit.standby", "Unit.standby: cold", "Unit.standby: hot", "Unit.priority"}
    | {"Mode.failure", "Mode.repair", "Mode.common_cause", "Mode.probability", "Mode.for_good"}
)
# Beyond this the compiler refuses a rate.
_FASTEST = 1e100


@once_a_plant
def chain_of(part: Plant) -> Chain | None:
    """None unless the part is a basic event."""
    subsystem = part.subsystems[0]
    form = subsystem.form
    if len(part.subsystems) > 1 or not isinstance(form, Units) or not features.features_of(part) <= PLAIN:
        return None
    if all(mode.probability for mode in form.modes):
        return _of_draws(part, subsystem, form) if draws.count([subsystem]) <= _MOST_STATES else None
    mode = form.units[0].modes[0]
    rates = [rate for rate in (mode.failure, mode.repair) if isinstance(rate, Value) and not rate.reads]
    if form.total > 1 or len(rates) < 2 or mode.common_cause or rates[0].is_zero:
        return None
    if any(np.max(rate.number) > _FASTEST for rate in rates):
        return None
    source = np.arange(1 if rates[1].is_zero else 2, dtype=np.int32)
    capacity = capped(np.array([form.units[0].capacity, 0.0]))
    return _unbuilt(lambda: [_explored(part)], capacity, source, 1 - source, capacity == 0, np.arange(3))


def _of_draws(part: Plant, subsystem: Subsystem, form: Units) -> Chain:
    def capacity(failed: draws.Failed) -> float:
        working = [unit.capacity for unit, k in zip(form.units, failed, strict=True) for _ in range(unit.number - k)]
        return sum(working[: form.running]) if len(working) >= form.needed else 0.0

    def build() -> list[Chain]:
        return [_explored(given) for _, given in draws.of_plant(part)]

    capacities, none = capped(np.array(list(map(capacity, draws.of_subsystem(subsystem))))), np.zeros(0, np.int32)
    return _unbuilt(build, capacities, none, none, np.zeros(len(capacities), bool), np.array([0, len(capacities)]))


def _unbuilt(build: Any, *known: np.ndarray) -> Chain:
    fields = dict(zip(("capacity", "source", "target", "busy", "levels"), known, strict=True))
    return Union(build, **fields, failed=known[0] == 0, jumps=Jumps())


def _explored(part: Plant) -> Chain:
    return explore(Model(part, Layout()), 2)


def process_of(part: Plant, points: int, settings: Settings) -> BasicEvent | None:
    chain = chain_of(part)
    if chain is None:
        return None
    return (_Repairable if len(chain.source) else Drawn)(chain, points, settings, part.subsystems[0])


class BasicEvent(Process):
    def __init__(self, chain: Chain, points: int, settings: Settings, subsystem: Subsystem) -> None:
        super().__init__(chain, points, settings)
        self.subsystem = subsystem
        self.accuracy = Accuracy.of_rounding("", 4 * len(chain) * EPSILON)

    def _by_point(self, numbers: list[Any]) -> np.ndarray:
        """A column for each."""
        columns = np.empty((self.points, len(numbers)))
        for column, number in enumerate(numbers):
            columns[:, column : column + 1] = number
        return columns

    @cached_property
    def rates(self) -> np.ndarray:
        """λ and μ, by point."""
        mode = self.subsystem.failure_modes[0]
        return self._by_point([rate.number for rate in (mode.failure, mode.repair) if isinstance(rate, Value)])

    def generator_at(self, t: float) -> Generator:
        chain = self.chain
        return Generator(len(chain), chain.source, chain.target, self.rates[:, : len(chain.source)], chain.levels)

    def over_time(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chances and their integrals, by (point, time, state)."""
        raise NotImplementedError

    def transient(
        self, rewards: np.ndarray | None, times: np.ndarray, counted: np.ndarray | None = None, to_failure: bool = False
    ) -> Transient:
        assert rewards is not None and not to_failure
        chances, spent = self.over_time(times)
        values, integrals = chances @ rewards, spent @ rewards
        if counted is not None:
            groups = counted[:, None] == np.arange(counted.max(initial=0) + 1)
            flows = self.generator.rates[:, :, None] * groups
            values = np.concatenate([values, chances[:, :, self.chain.source] @ flows], axis=2)
            integrals = np.concatenate([integrals, spent[:, :, self.chain.source] @ flows], axis=2)
        return Transient(values, integrals, self.accuracy)


class Drawn(BasicEvent):
    @cached_property
    def in_long_run(self) -> LongRun:
        subsystem = self.subsystem
        shares = self._by_point([draws.chance_of(subsystem, failed) for failed in draws.of_subsystem(subsystem)])
        return LongRun(shares, np.where(shares > 0, np.arange(len(self.chain)), -1), self.accuracy)

    def over_time(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = self.in_long_run.shares[:, None]
        return shares.repeat(len(times), axis=1), shares * times[:, None]


class _Repairable(BasicEvent):
    @cached_property
    def in_long_run(self) -> LongRun:
        weights = np.where(self.rates[:, :1] > 0, self.rates[:, ::-1], [1.0, 0.0])
        return LongRun(weights / weights.sum(axis=1, keepdims=True), np.where(weights > 0, 0, -1), self.accuracy)

    def over_time(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With s = λ + μ and h(t) = ∫₀ᵗ e⁻ˢᵘ du, it works with the chance e⁻ˢᵗ + μh, and is failed with λh."""
        failure, repair = self.rates[:, :1], self.rates[:, 1:]
        with np.errstate(over="ignore"):
            x = np.minimum((failure + repair) * times, 1e300)
        # h = t (1 − e⁻ˣ) / x and ∫h = t² (x − 1 + e⁻ˣ) / x², by their series where x is small.
        small, large = np.minimum(x, 1), np.maximum(x, 1)
        series = np.polynomial.polynomial.polyval(-small, _SERIES)
        of_h = np.where(x < 1, 1 - small * series, -np.expm1(-large) / large)
        h, mean_of_h = times * of_h, times * np.where(x < 1, series, (1 - of_h) / large)
        chances = np.exp(-x) + repair * h, failure * h
        return np.stack(chances, axis=2), np.stack(
            [h + repair * mean_of_h * times, failure * mean_of_h * times], axis=2
        )


_SERIES = [1 / math.factorial(k + 2) for k in range(18)]
