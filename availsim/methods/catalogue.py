"""Every method, in order of preference: what it gives, and the plants that it applies to.

A method's module is loaded only once it is asked to solve, so that a small exact answer keeps its quick start.
"""

from __future__ import annotations

from functools import partial
from importlib import import_module
from typing import Any

from availsim.methods import conditions as that
from availsim.methods.method import SUMMED_MEASURE, Answers, Condition, Context, Method
from availsim.methods.settings import Family
from availsim.model import quantities
from availsim.model.features import Rules
from availsim.model.quantities import (
    LOSSES,
    MAINTAINABILITY,
    MTTF,
    OF_SAFETY,
    OF_WORK,
    PERCENTILES,
    SURVIVAL,
    Loss,
    Money,
    Quantity,
    Stops,
    UserMeasure,
)

_LONG_RUN: set[Quantity | type] = {*quantities.LONG_RUN, UserMeasure}
_OVER_TIME: set[Quantity | type] = {*quantities.OVER_TIME, UserMeasure}
_WITH_WORK = {*_OVER_TIME, *OF_WORK}
_BY_SUBSYSTEM = {loss for loss in LOSSES if loss.by == "subsystem"}
_BY_MODE = {loss for loss in LOSSES if loss.by in ("subsystem", "mode")}


def _kind(name: str, family: Family, rules: Rules, *shared: Condition, **usual: Any) -> Any:
    """Makes the methods of one name. Each has a `solver`, as "module.function", and may have further conditions."""

    def method(solver: str, *further: Condition, **gives: Any) -> Method:
        module, _, function = solver.rpartition(".")

        def solve(context: Context, wanted: list[Quantity]) -> Answers:
            return getattr(import_module(f"{__package__}.{module}"), function)(context, wanted)

        return Method(name, family, rules, (*shared, *further), solve, **(usual | gives))

    return method


_OF_PARTS = Rules.FULL_CHAIN | Rules.PARTS
_OF_PRODUCTS = _OF_PARTS | Rules.PRODUCTS
_on_a_calendar = _kind(
    "independent parts on a calendar",
    Family.EXACT,
    _OF_PARTS,
    that.has_calendar,
    that.all_continue,
    that.has_constant_rates,
)
_pausing = _kind(
    "parts that pause each other",
    Family.EXACT,
    _OF_PRODUCTS,
    that.all_pause,
    that.ignores_time,
    that.splits_in_series,
    takes_batches=True,
)
_independent = _kind(
    "independent parts",
    Family.EXACT,
    _OF_PRODUCTS,
    that.all_continue,
    that.splits,
    that.drifts_out_of_step,
    takes_batches=True,
    takes_draws=True,
)
_unrepaired = _kind(
    "parts that are never repaired",
    Family.EXACT,
    _OF_PRODUCTS,
    that.splits,
    that.has_no_small_chain,
    takes_batches=True,
    takes_draws=True,
)
_renewal = _kind(
    "renewal theory", Family.EXACT, Rules.RENEWAL, that.ages, that.may_be_split, that.ignores_time, point_by_point=True
)
_in_series = _kind("parts in series", Family.EXACT, _OF_PRODUCTS, that.splits_in_series, takes_batches=True)
_full_chain = _kind("the full chain", Family.EXACT, Rules.FULL_CHAIN, takes_batches=True)
_truncation = _kind(
    "truncation",
    Family.TRUNCATION,
    Rules.FULL_CHAIN | Rules.TRUNCATION,
    that.has_constant_rates,
    that.is_small_enough_to_truncate,
)
_voting = _kind("voted groups", Family.EXACT, Rules.VOTING, is_for=that.may_be_voted, takes_draws=True)
_simulation = _kind("simulation", Family.SIMULATION, Rules.SIMULATOR)
# These hand the work on to the others, and leave the rules to them.
_weighing = _kind("a weighted sum", Family.EXACT, Rules(0), takes_periods=True, hands_on=True)
_OF_SAFETY = {*OF_SAFETY, *OF_SAFETY.values()}
_SUMMED = {SUMMED_MEASURE, *map(quantities.integral_of, LOSSES)}


def _by_draws(family: Family) -> Method:
    kind = _kind("conditioning", family, Rules.SIMULATOR, is_for=partial(that.has_draws, family), takes_batches=True)
    long_run = {*_LONG_RUN, *_OF_SAFETY, MTTF, Loss, Money}
    over_time = {*_WITH_WORK, *_OF_SAFETY, *SURVIVAL, SUMMED_MEASURE, Loss, Money}
    return kind("conditioning.solve", long_run=long_run, over_time=over_time, takes_periods=True)


METHODS: list[Method] = [
    _weighing("weighing.sums.money_in_long_run", long_run={Money}),
    _weighing("weighing.sums.money_over_time", over_time={Money}),
    _weighing(
        "weighing.demand.solve",
        is_for=lambda context: bool(context.plant.demand),
        long_run={*_LONG_RUN, *_OF_SAFETY, *LOSSES, MTTF},
        over_time={*_WITH_WORK, *_OF_SAFETY, *_SUMMED, *LOSSES, *SURVIVAL, MAINTAINABILITY},
    ),
    _on_a_calendar(
        "independent.periodic.long_run", that.splits, long_run={*_LONG_RUN, "failing_hidden"}, takes_draws=True
    ),
    _on_a_calendar("independent.periodic.mttf", that.splits_in_series, long_run={MTTF}),
    _on_a_calendar("independent.periodic.losses", that.splits_in_series, long_run=LOSSES),
    _on_a_calendar(
        "independent.periodic.over_time", that.splits, over_time={*_OVER_TIME, "hidden_failures"}, takes_draws=True
    ),
    _on_a_calendar("series.survival.reliability_by_parts", that.splits_in_series, over_time=SURVIVAL),
    _on_a_calendar("series.attribution.by_parts_in_series", that.splits_in_series, over_time=LOSSES),
    _pausing("series.paused.long_run", that.drifts_out_of_step, long_run=_LONG_RUN),
    _pausing("series.paused.over_time", over_time=_WITH_WORK),
    _pausing("maintainability.of_pausing_parts", that.drifts_out_of_step, over_time={MAINTAINABILITY}),
    _independent("independent.constant_rates.long_run", long_run=_LONG_RUN),
    _independent("independent.constant_rates.over_time", over_time=_OVER_TIME),
    _independent("independent.constant_rates.spent", over_time={"spent"}),
    _independent(
        "independent.constant_rates.losses",
        that.asks_one_time,
        long_run=_BY_SUBSYSTEM,
        over_time=_BY_SUBSYSTEM,
        takes_batches=False,
    ),
    _unrepaired(
        "independent.unrepaired.same_if_independent",
        long_run={*quantities.OF_CAPACITY, "failing", "stuck", quantities.LEVELS},
        over_time=quantities.OVER_TIME,
        takes_periods=True,
    ),
    _unrepaired("independent.unrepaired.reliability", over_time=SURVIVAL),
    _unrepaired("independent.unrepaired.mttf", long_run={MTTF}),
    _renewal("renewal.long_run.solve", that.has_no_chain, that.drifts_out_of_step, long_run=_LONG_RUN | LOSSES),
    _renewal("renewal.survival.mttf", that.starts_new_in_blocks, long_run={MTTF}),
    _renewal("renewal.over_time.solve", over_time=quantities.OVER_TIME),
    _renewal("renewal.survival.reliability", that.starts_new_in_blocks, over_time=SURVIVAL),
    _full_chain("full_chain.long_run", long_run={*_LONG_RUN, "failing_hidden"}),
    _full_chain("full_chain.over_time", over_time=_WITH_WORK),
    _full_chain("independent.periodic.hidden_failures_of_chain", that.has_calendar, over_time={"hidden_failures"}),
    _full_chain("maintainability.of_chain", over_time={MAINTAINABILITY}),
    # These come after the full chain, since they can use it once it is built.
    _in_series("series.survival.mttf_by_parts", that.ignores_time, long_run={MTTF}),
    _full_chain("series.survival.mttf_of_chain", long_run={MTTF}),
    _in_series("series.survival.reliability_by_parts", over_time=SURVIVAL),
    _full_chain("series.survival.reliability_of_chain", over_time=SURVIVAL),
    _in_series(
        "series.attribution.by_parts_in_series",
        that.drifts_out_of_step,
        long_run=LOSSES,
        over_time=LOSSES,
        takes_batches=False,
    ),
    _full_chain("series.attribution.of_chain", long_run=LOSSES, over_time=LOSSES, takes_batches=False),
    _voting(
        "voting.means.solve",
        long_run={*quantities.LONG_RUN, *OF_SAFETY.values(), *_BY_MODE},
        over_time={*quantities.OVER_TIME, *OF_WORK, *OF_SAFETY, *_BY_MODE, *map(quantities.integral_of, _BY_MODE)},
    ),
    _voting("voting.survival.mttf", long_run={MTTF}),
    _voting("voting.survival.reliability", over_time=SURVIVAL),
    _weighing("weighing.sums.by_quadrature", is_for=lambda context: not context.plant.demand, over_time=_SUMMED),
    *map(_by_draws, Family),
    _truncation("truncation.refinement.means_in_long_run", long_run=_LONG_RUN),
    _truncation("truncation.refinement.losses", that.is_not_left_to_simulation, long_run=LOSSES),
    _truncation("truncation.refinement.mttf", long_run={MTTF}),
    _truncation("truncation.refinement.means_over_time", over_time=_OVER_TIME, takes_periods=True),
    _truncation("truncation.refinement.reliability", over_time=SURVIVAL),
    _simulation("simulated.long_run.long_run", long_run={*_LONG_RUN, *OF_SAFETY.values(), Loss, Money}),
    _simulation("simulated.mttf.mttf", that.has_no_draws, long_run={MTTF}),
    _simulation(
        "simulated.over_time.over_time",
        over_time={*_WITH_WORK, *OF_SAFETY, *SURVIVAL, PERCENTILES, SUMMED_MEASURE, Loss, Money, Stops},
        takes_periods=True,
    ),
]
