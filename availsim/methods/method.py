"""What every solution method offers, and what it is given."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from availsim.expressions.steps import Steps
from availsim.methods.chain import rewards
from availsim.methods.chain.cache import ChainCache
from availsim.methods.estimates import Estimate
from availsim.methods.settings import Family, Settings
from availsim.model import draws
from availsim.model.features import Rules, without_rule
from availsim.model.measures import Measure
from availsim.model.plant import Plant
from availsim.model.quantities import INTEGRALS, OF_CAPACITY, Quantity, UserMeasure
from availsim.solvers.accuracy import EXACT, Accuracy

# Among what a method gives, this stands for the integral of any of the file's own measures.
SUMMED_MEASURE = UserMeasure("", summed=True)


class NotApplicable(Exception):
    """A method does not hold for this plant, or is not worth it. The message says why, and the next is tried."""


class Effort(NamedTuple):
    """What a simulation did. Another design that does the same sees the same failures, wherever the two are alike."""

    histories: int
    events: int
    all_branch: bool
    horizon: float
    window: tuple[float, float, float] | None = None


class Query(NamedTuple):
    """`times` rise, and are None for the long run. With `per_period`, an integral starts at the previous time.

    The `targets` are the measures whose limits must meet the precision, which the user may have `named`. A
    simulation that is to be `like` another does as that did, whatever the precision. With `averages`, a measure of
    the long run means its average over each span.
    """

    times: np.ndarray | None = None
    per_period: bool = False
    targets: tuple[Measure, ...] = ()
    named: bool = True
    like: Effort | None = None
    averages: bool = False

    @property
    def spans(self) -> np.ndarray:
        """How long a time each integral covers."""
        assert self.times is not None
        return np.diff(self.times, prepend=0) if self.per_period else self.times

    def integral_of(self, steps: Steps, decay: float = 0.0) -> np.ndarray:
        """Over each span."""
        totals = steps.integral(self.times, decay)
        return np.diff(totals, prepend=0) if self.per_period else totals

    def mean_of(self, steps: Steps) -> Any:
        """Over each span, or in the long run."""
        if self.times is None or len(steps.values) == 1:
            return steps.mean if self.times is None else np.full(len(self.times), steps.mean)
        return np.where(self.spans > 0, self.integral_of(steps) / np.maximum(self.spans, 1e-300), steps.at(self.times))


@dataclass(eq=False)
class Context:
    """One question about one plant. A plant of a sweep holds several `points`. `known` has what is solved so far.

    With `in_place_of_chain`, truncation is being tried where an exact answer may be in reach, but would be costly.
    A question that one method asks of the others on the way is not one that `may_simulate`.
    """

    plant: Plant
    points: int
    query: Query
    settings: Settings
    chains: ChainCache
    known: dict[Quantity, Estimate] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    effort: Effort | None = None
    in_place_of_chain: bool = False
    may_simulate: bool = True

    @property
    def times(self) -> np.ndarray:
        assert self.query.times is not None
        return self.query.times

    @property
    def demanded(self) -> Any:
        """The mean demand, of which the volumes in its sums are shares."""
        return self.query.mean_of(self.plant.demanded)

    def estimates(self, values: Mapping[Any, np.ndarray], accuracy: Accuracy) -> dict[Quantity, Estimate]:
        """For values by (point, time), where the accuracy is that of the probabilities behind them."""
        estimates: dict[Quantity, Estimate] = {}
        for quantity, value in values.items():
            if isinstance(quantity, UserMeasure):
                estimates[quantity] = self._of_user_measure(quantity, value, accuracy)
            else:
                is_time = INTEGRALS.get(quantity) in (*OF_CAPACITY, "busy")
                estimates[quantity] = Estimate.within(value, accuracy, self.times if is_time else 1.0)
        return estimates

    def _of_user_measure(self, measure: UserMeasure, value: np.ndarray, accuracy: Accuracy) -> Estimate:
        least, most = rewards.range_of(measure, self.plant)
        if least < 0 < most:
            # Its positive and negative parts may cancel, and their errors don't.
            accuracy = accuracy._replace(relative=math.inf)
        largest = max(-least, most)
        return Estimate.within(value, accuracy, largest if largest < math.inf else 1.0)


Answers = Mapping[Quantity, Estimate | NotApplicable]


Condition = Callable[[Context], str]


class Method(NamedTuple):
    """It applies to a plant whose features have its `rules`, and that meets its `conditions`.

    It gives some quantities in the `long_run` and some `over_time`; a class there stands for all its instances.
    `solve` answers each that it is given, or says why not, and may also raise NotApplicable for all. It gets a
    sweep's points together if it `takes_batches`, and gives integrals from time 0 unless it `takes_periods`. One that
    goes `point_by_point` gets them singly, but leaves them together for the next method if it declines.
    """

    name: str
    family: Family
    rules: Rules
    conditions: tuple[Condition, ...]
    solve: Callable[[Context, list[Quantity]], Answers]
    long_run: Collection[Quantity | type] = ()
    over_time: Collection[Quantity | type] = ()
    takes_batches: bool = False
    takes_periods: bool = False
    point_by_point: bool = False
    # It asks the others for its terms, so its reason for declining takes in theirs.
    hands_on: bool = False
    # It has its own way with fixed probabilities, so its rules are for the plant's other features.
    takes_draws: bool = False
    # Where this is false it is not even asked, so that its refusal never hides another's reason.
    is_for: Callable[[Context], bool] | None = None

    def why_not(self, context: Context) -> str:
        """Empty if it applies."""
        if unknown := without_rule(draws.first_draw(context.plant) if self.takes_draws else context.plant, self.rules):
            return f"{self.name} can't take {unknown}"
        return next(filter(None, (condition(context) for condition in self.conditions)), "")

    def gives(self, quantity: Quantity, query: Query) -> bool:
        given = self.long_run if query.times is None else self.over_time
        if isinstance(quantity, UserMeasure):
            return (SUMMED_MEASURE if quantity.summed else UserMeasure) in given
        return type(quantity) in given or quantity in given


def by_parts(accuracies: Collection[Accuracy], factor: float = 1.0) -> Accuracy:
    """Of a result that combines parts. Their errors add up, `factor` times over."""
    total = EXACT
    for accuracy in accuracies:
        total = total.plus(accuracy)
    names = ", ".join(sorted({accuracy.method for accuracy in accuracies} - {""}))
    name = f"by parts ({names})" if names else "by parts"
    return Accuracy(name, total.kind, factor * total.error, factor * total.relative)
