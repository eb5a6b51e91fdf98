"""Derivatives of a measure by every parameter, and by every rate or time that is written as a plain number."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from availsim.analyses import points
from availsim.base import progress
from availsim.base.diagnostics import PlantError, SolveError
from availsim.expressions.values import ShapesChain, Varied
from availsim.methods import estimates, measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.methods.settings import Family
from availsim.model.measures import COMPLEMENTS
from availsim.reader.loading import LoadedPlant, option
from availsim.reader.nodes import Scalar
from availsim.reader.overrides import Override

# Five-point differences: the offsets in steps, and their weights. One-sided ones serve at the end of a range.
_STENCILS = (
    (np.array([-2.0, -1, 1, 2]), np.array([1, -8, 8, -1]) / 12),
    (np.array([-1.0, -2, -3, -4]), np.array([-48, 36, -16, 3]) / 12),
    (np.array([1.0, 2, 3, 4]), np.array([48, -36, 16, -3]) / 12),
)
_STEP, _STEP_IF_AGEING, _STEP_AT_ZERO = 1e-3, 1e-2, 1e-7
_SHRINK, _MOST_SHRINKS = 16, 4
_MOST_TOGETHER = 250
# A simulated measure is too rough for small steps, and takes four simulations for each input.
WIDE_STEP, _MOST_SIMULATED = 0.1, 60
# A date's slope gives way to those over wide steps if it lies outside them by this share.
_MOST_GAP = 0.02


class Input(NamedTuple):
    name: str
    value: float
    power: float | None
    shrunk: int = 0


def inputs(plant: LoadedPlant) -> list[Input]:
    scope = plant.scope
    constants = []
    for name in scope.written:
        parameter = scope.parameters[name]
        if parameter.tree.op == "constant":
            power = parameter.dimension.power if parameter.dimension.firm else None
            constants.append(Input(name, parameter.tree.value, power))
    for path, literal in plant.literals.items():
        power = 0 if scope.unit_time is None else literal.kind.power
        constants.append(Input(path, literal.number, power))
    return constants


class Differences:
    """`base` is the measure itself, and `derivatives` has NaN where it has a step or a corner."""

    def __init__(self, plant: LoadedPlant, question: Question) -> None:
        self.plant, (self.name,) = plant, question.names
        names = [self.name, *filter(None, [COMPLEMENTS.get(self.name)])]
        self.base = measuring.measure(plant, question._replace(names=names))
        self.base.require_some()
        if self.base.estimates[self.name].shows_limits and not self.base.effort and question.settings.method == "auto":
            # Truncation may have answered in place of a costly chain, whose digits a small step needs.
            exactly = question._replace(settings=replace(question.settings, method=Family.EXACT.value))
            if not (solved := measuring.measure(plant, exactly._replace(names=names))).missing:
                self.base, question = solved, exactly
        # Of a probability and its complement, the smaller has the digits.
        self.taken = min(names, key=lambda name: self.base.values[name][0, 0])
        self.question = question._replace(names=[self.taken])
        # The inputs that may set dates, and those of them whose slopes come from wide steps.
        self._dated: set[str] = set()
        self.stepped_widely: list[str] = []

    def derivatives(self, of: Sequence[Input]) -> dict[str, Estimate]:
        """Leaves out what can't be nudged, such as a count."""
        if self.base.estimates[self.name].shows_limits:
            return self._simulated(of)
        together = min(max(points.batch_size(self.plant, 16 * len(of), self.question) // 4, 1), _MOST_TOGETHER)
        batches = [of[start : start + together] for start in range(0, len(of), together)]
        slopes: dict[str, float] = {}
        for done, batch in enumerate(batches):
            with progress.step_of("Nudging each parameter", done, len(batches)):
                slopes.update(self._some(batch))
        for parameter in (parameter for parameter in of if parameter.name in self._dated and parameter.value):
            with suppress(PlantError):
                low, high = sorted(self._wide_slopes(parameter))
                # The slope of a smooth curve lies between those of its chords on either side.
                room = _MOST_GAP * max(abs(low), abs(high))
                if math.isfinite(low + high) and not low - room <= slopes.get(parameter.name, low) <= high + room:
                    slopes[parameter.name] = (low + high) / 2
                    self.stepped_widely.append(parameter.name)
        return {name: Estimate.within(np.array([[slope]])) for name, slope in slopes.items()}

    def _wide_slopes(self, parameter: Input) -> Iterator[float]:
        """Where dates coincide with each other or with the end of a life, the slope at that very point says little."""
        name, number, power, _ = parameter
        for step in (-WIDE_STEP * number, WIDE_STEP * number):
            text = points.written(number + step, power, self.plant.time_unit)
            moved = self._measure([option(name, text)], 1).estimates[self.taken]
            slope = np.nan if moved.shows_limits else (moved.value - self.base.values[self.taken]).item() / step
            yield slope if self.taken == self.name else -slope

    def _simulated(self, of: Sequence[Input]) -> dict[str, Estimate]:
        """With the same random numbers on both sides. The inputs share the limit on events."""
        settings = self.question.settings
        if Family.SIMULATION not in settings.families:
            raise SolveError("a truncated answer is too rough for derivatives; use --method auto")
        if len(of) > _MOST_SIMULATED:
            hint = "use --by subsystem, or sweep the few that matter"
            raise SolveError(f"a simulated plant is ranked by at most {_MOST_SIMULATED} inputs, not {len(of)}; {hint}")
        events = max(settings.max_events // max(2 * len(of), 1), 1)
        question = self.question._replace(settings=replace(settings, method=Family.SIMULATION.value, max_events=events))
        slopes = {}
        for done, parameter in enumerate(of):
            with progress.step_of("Nudging each parameter", done, len(of)):
                for step in (WIDE_STEP, WIDE_STEP / 8) if parameter.value else ():
                    with suppress(PlantError):
                        slope = self._simulated_slope(parameter, math.log1p(step), question)
                        slopes[parameter.name] = slope if self.taken == self.name else slope.scaled(-1)
                        break
        return slopes

    def _simulated_slope(self, parameter: Input, step: float, question: Question) -> Estimate:
        """From the slopes D₁ and D₂ over one and two steps of the input's logarithm, on either side.

        The bias of a step grows as its square, so the slope is D₁ + (D₁ − D₂) / 3, and the limits allow for that
        correction once more. A measure that stays above 0 is taken by its logarithm, in which a power has no bias.
        """
        name, number, power, _ = parameter
        texts = {k: points.written(number * math.exp(k * step), power, self.plant.time_unit) for k in (-2, -1, 1, 2)}
        plants = {k: self.plant.origin.edited([option(name, text)]).read() for k, text in texts.items()}
        found: dict[int, Estimate] = {}
        for k, plant in plants.items():
            results = measuring.measure(plant, question)
            found[k], question = results.estimates[self.taken], question._replace(like=question.like or results.effort)
        base = self.base.estimates[self.taken]
        by_logarithm = all((estimate.low > 0).all() for estimate in (base, *found.values()))

        def over(k: int, values: Mapping[int, Any]) -> Any:
            rise = np.log(values[k] / values[-k]) * base.value if by_logarithm else values[k] - values[-k]
            return rise / (2 * k * step * number)

        slope = estimates.of_formula(lambda values: (4 * over(1, values) - over(2, values)) / 3, found)
        values = {k: estimate.value for k, estimate in found.items()}
        of_base = np.abs(slope.value) * base.margin / base.value if by_logarithm else 0.0
        return slope.widened(np.abs(over(1, values) - over(2, values)) / 3 + of_base)

    def _some(self, batch: Sequence[Input]) -> Iterator[tuple[str, float]]:
        for offsets, weights in _STENCILS[: 1 if len(batch) > 1 else None]:
            try:
                values, error = self._nudged(batch, offsets)
            except (PlantError, ShapesChain):
                continue
            for parameter, nudged in zip(batch, values, strict=True):
                slope = self._derivative(nudged, offsets, weights, error, parameter.shrunk > 0) / self._step(parameter)
                yield parameter.name, slope
                if np.isnan(slope) and parameter.shrunk < _MOST_SHRINKS:
                    # The measure may only bend sharply here, as it does near a chance of 1.
                    yield from self._some([parameter._replace(shrunk=parameter.shrunk + 1)])
            return
        if len(batch) > 1:
            yield from self._some(batch[: len(batch) // 2])
            yield from self._some(batch[len(batch) // 2 :])

    def _step(self, parameter: Input) -> float:
        first = abs(parameter.value) * (_STEP_IF_AGEING if self.plant.ages else _STEP) or _STEP_AT_ZERO
        return first / _SHRINK**parameter.shrunk

    def _nudged(self, batch: Sequence[Input], offsets: np.ndarray) -> tuple[np.ndarray, float]:
        """By (input, offset). Shifts are added to what is written, so a parameter that reads another follows it."""
        edits = []
        for parameter, shifts in zip(batch, np.kron(np.eye(len(batch)), offsets), strict=True):
            path, value = option(parameter.name, "0")
            varied = Varied(parameter.name, shifts * self._step(parameter), shift=True)
            edits.append(Override(path, Scalar("0", value.place, varied)))
        try:
            solved = [self._measure(edits, len(batch) * len(offsets))]
        except ShapesChain:
            if len(batch) > 1:
                raise
            name, number, power, _ = batch[0]
            if self.plant.has_calendar and self.question.times is None:
                self._dated.add(name)
            texts = [points.written(number + k * self._step(batch[0]), power, self.plant.time_unit) for k in offsets]
            solved = [self._measure([option(name, text)], 1) for text in texts]
        values = np.concatenate([results.values[self.taken][:, 0] for results in solved])
        return values.reshape(len(batch), -1), max(results.error for results in solved)

    def _measure(self, edits: list[Override], count: int) -> Results:
        return measuring.measure(self.plant.origin.edited(edits).read(), self.question, count)

    def _derivative(
        self, values: np.ndarray, offsets: np.ndarray, weights: np.ndarray, error: float, retry: bool
    ) -> float:
        """For one step; NaN if the values don't lie on a smooth curve."""
        base = self.base.values[self.taken][0, 0]
        if not np.isfinite([*values, base]).all():
            return np.nan
        changes = values - base
        in_order = np.append(changes, 0)[np.argsort(np.append(offsets, 0))]
        # The error of an exact method is relative; that of an approximation is not.
        noise = 1e-12 * abs(base) + error * (abs(base) if error < 1e-8 else max(abs(base), 1))
        largest = np.abs(changes).max()
        if abs(np.diff(in_order, 4)[0]) > 2e-5 * largest + 16 * noise or (retry and 0 < largest < 100 * noise):
            return np.nan
        slope = float(weights @ changes) if largest > 2e-15 * abs(base) else 0.0
        return slope if self.taken == self.name else 0.0 - slope
