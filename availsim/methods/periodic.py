"""Plants that follow a calendar, with constant rates: as one chain, and the list of all the methods for them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from availsim.compiler.model import WITH_CALENDAR
from availsim.methods import attribution, full_chain, periodic_parts, rewards, survival
from availsim.methods.attribution import LOSSES
from availsim.methods.calendar_process import CalendarProcess, with_sink
from availsim.methods.chain_cache import is_markov
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, Method, NotApplicable
from availsim.methods.settings import Family
from availsim.model.quantities import FLOWS, INTEGRALS, MTTF, SURVIVAL, Quantity

Solve = Callable[[Context, list[Quantity]], Answers]


def _process(context: Context) -> CalendarProcess:
    process = context.chains.process(context.plant)
    assert isinstance(process, CalendarProcess)
    return process


def _long_run(context: Context, wanted: list[Quantity]) -> Answers:
    process = _process(context)
    answers = dict(full_chain.LONG_RUN.solve(context, [name for name in wanted if name not in ("stuck", *FLOWS)]))
    if "stuck" in wanted:
        answers["stuck"] = Estimate.within(np.array([[float(process.can_stay_failed())]]))
    for name in (name for name in FLOWS if name in wanted):
        rate = periodic_parts.long_run_rate(process, name)
        if name == "spending":
            rate += periodic_parts.cost_of_shutdowns(context.plant)
        answers[name] = Estimate.within(np.array([[rate]]), process.limit.accuracy, rate)
    return answers


def _over_time(context: Context, wanted: list[Quantity]) -> Answers:
    process = _process(context)
    chain, trace = process.chain, process.trace(context.times)
    legs = trace.route.legs_at(context.times)

    def earned(names: Sequence[Quantity]) -> np.ndarray:
        by_state = [
            process.flow(rewards.of_transitions(chain, name)) if name in FLOWS else rewards.of_states(chain, name)
            for name in map(rewards.integrand, names)
        ]
        return with_sink(rewards.stacked(by_state, len(chain))[0])

    now = [name for name in wanted if name not in INTEGRALS]
    values = dict(zip(now, trace.values(earned(now))[legs].T, strict=True))
    if totals := [name for name in wanted if name in INTEGRALS]:
        by_leg = trace.integrals(earned(totals))
        if "failures" in totals:
            by_leg[:, totals.index("failures")] += trace.gains[:, FLOWS.index("failing")]
        before = np.vstack([np.zeros(len(totals)), by_leg.cumsum(axis=0)])
        values |= dict(zip(totals, before[legs].T, strict=True))
    return context.estimates({name: value[None] for name, value in values.items()}, trace.route.accuracy)


def _with_calendar(solve: Solve) -> Solve:
    def checked(context: Context, wanted: list[Quantity]) -> Answers:
        if not context.plant.has_calendar:
            raise NotApplicable("the plant has no calendar")
        if context.plant.reads_time or not is_markov(context.plant):
            raise NotApplicable("no exact method follows a calendar together with ageing, or with rates that read t")
        return solve(context, wanted)

    return checked


_LONG_RUN, _OVER_TIME = full_chain.LONG_RUN.long_run, full_chain.OVER_TIME.over_time
_BY_PARTS = Method("solving by parts", Family.EXACT, WITH_CALENDAR, periodic_parts.long_run)
_WHOLE = Method("the full chain", Family.EXACT, WITH_CALENDAR, _long_run)
METHODS = [
    method._replace(solve=_with_calendar(method.solve))
    for method in (
        _BY_PARTS._replace(long_run=_LONG_RUN),
        _BY_PARTS._replace(solve=periodic_parts.over_time, over_time=_OVER_TIME),
        _BY_PARTS._replace(solve=periodic_parts.mttf, long_run={MTTF}),
        _BY_PARTS._replace(solve=survival.reliability_by_parts, over_time=SURVIVAL),
        _BY_PARTS._replace(solve=periodic_parts.losses, long_run=LOSSES),
        _BY_PARTS._replace(solve=attribution.by_parts_in_series, over_time=LOSSES),
        _WHOLE._replace(long_run=_LONG_RUN),
        _WHOLE._replace(solve=_over_time, over_time=_OVER_TIME),
        _WHOLE._replace(solve=survival.mttf_of_chain, long_run={MTTF}),
        _WHOLE._replace(solve=survival.reliability_of_chain, over_time=SURVIVAL),
        _WHOLE._replace(solve=attribution.of_chain, long_run=LOSSES, over_time=LOSSES),
    )
]
