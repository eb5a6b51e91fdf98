"""The measures of parts in series, as expressions of sums with one term from each part.

Let part i, by itself, have the availability Aᵢ, the reliability Rᵢ, the failure frequency fᵢ, the event costs sᵢ, and
the chance Pᵢ(c) of a capacity of at least c while it is up. Let c₁ < c₂ < … be all their capacities, and c₀ = 0.

    if they go on while the plant is down:   A = exp(−Σ −log Aᵢ)            s = Σ sᵢ
    if they pause:                           A = 1 / (1 + Σ (1 − Aᵢ)/Aᵢ)    s = A Σ sᵢ/Aᵢ
    either way:    R = exp(−Σ −log Rᵢ)    f = A Σ fᵢ/Aᵢ    production = A Σₖ (cₖ − cₖ₋₁) exp(−Σ −log Pᵢ(cₖ))
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from availsim.analyses.optimizing.dependence import Inseparable
from availsim.analyses.optimizing.slopes import Curve, Total, added, combined, constant, negative, variable
from availsim.analyses.requirement_results import Reading
from availsim.expressions.syntax import Tree
from availsim.methods import measuring
from availsim.methods.chain.cache import ChainCache
from availsim.methods.measuring import Question, Results
from availsim.methods.method import Effort, NotApplicable
from availsim.methods.series import paused
from availsim.methods.series.in_step import may_stay_in_step
from availsim.methods.settings import Settings
from availsim.model.features import Rules, without_rule
from availsim.model.measures import ECONOMICS
from availsim.model.plant import Plant
from availsim.model.quantities import LEVELS, Quantity
from availsim.statespace.explore import TooLarge

_UP, _SURVIVAL = ("availability", "unavailability"), ("reliability", "unreliability")
CHANCES = (*_UP, *_SURVIVAL)
# Each sum, and the measures that a part needs for its term.
_NEEDS = {"down": _UP, "failed": _SURVIVAL, "failing": (*_UP, "failure_frequency"), "spending": _UP, "below": _UP}
_ADDING_UP = ("revenue", "downtime_cost", "fixed_cost")
_ONE = constant(1.0)
_DOWN_GOING_ON = Curve(lambda total: -np.expm1(-total), lambda total: np.exp(-total))
_DOWN_PAUSING = Curve(lambda total: total / (1 + total), lambda total: (1 + total) ** -2.0)
# A chance of 0 counts as this, so that it has a logarithm and an inverse.
_NIL = 1e-100


class Sum(NamedTuple):
    kind: str
    time: float | None = None
    level: float = 0.0


class Figures(NamedTuple):
    """What one part with one set of values adds to the sums. `levels` has the chance of each capacity while it is up.

    `doubt` says why the equations may not hold. Fixed times `may_keep_step` with those of another part.
    """

    terms: dict[Sum, float]
    levels: dict[float, float]
    is_exact: bool
    doubt: str
    may_keep_step: bool

    def term(self, key: Sum) -> float:
        if key.kind != "below":
            return self.terms[key]
        below = sum(share for level, share in self.levels.items() if level < key.level)
        return _minus_log(sum(share for level, share in self.levels.items() if level >= key.level), below)


class Equations(NamedTuple):
    """`prices` are the keys of `economics` that may not be 0. The `levels` are all that the parts have."""

    pauses: bool
    prices: Mapping[str, Tree]
    levels: Collection[float] = (0.5, 1.0)
    has_spending: bool = True

    def loss(self, reading: Reading) -> Tree:
        """For one of the CHANCES, the sum that it follows from."""
        name, time = reading
        if self.pauses and name in _UP and time is not None:
            raise Inseparable(f"under 'while_down: pause', the {name} at a time does not follow from the parts' own")
        return variable(Total(Sum("down" if name in _UP else "failed", time)))

    def of(self, reading: Reading) -> Tree:
        name, time = reading
        if name in CHANCES:
            loss, is_ratio = self.loss(reading), self.pauses and name in _UP
            if name.startswith("un"):
                return variable(loss.value._replace(curve=_DOWN_PAUSING if is_ratio else _DOWN_GOING_ON))
            return combined(_ONE, "/", combined(_ONE, "+", loss)) if is_ratio else Tree("exp", (negative(loss),))
        up, failing = self.of(("availability", None)), variable(Total(Sum("failing")))
        match reading:
            case "production", None:
                return combined(up, "*", self._capacity_while_up())
            case "full_capacity", None:
                return combined(up, "*", _reaching(1.0))
            case "failure_frequency", None:
                return combined(up, "*", failing)
            case "mtbf", None:
                return combined(_ONE, "/", combined(failing, "+", constant(_NIL)))
            case "cost" | "profit", None:
                return self._profit(True) if name == "profit" else negative(self._profit(False))
        raise Inseparable(f"{name}{'' if time is None else ' at a time'} does not follow from sums over the parts")

    def _capacity_while_up(self) -> Tree:
        # Every part that is up has the lowest capacity, or more.
        lowest, *_ = levels = sorted({*self.levels, 1.0})
        steps = (combined(constant(level - below), "*", _reaching(level)) for below, level in pairwise(levels))
        return added([constant(lowest), *steps])

    def _profit(self, has_revenue: bool) -> Tree:
        """The availability stands in it once, which shows the way in which the profit follows it."""
        if priced := [key for key in ECONOMICS if key in self.prices and key not in _ADDING_UP]:
            raise Inseparable(f"what '{priced[0]}' is paid for does not add up over the parts")
        revenue, downtime, fixed = (self.prices.get(key, constant(0.0)) for key in _ADDING_UP)
        while_up, always = [downtime], [downtime, fixed]
        if has_revenue and "revenue" in self.prices:
            while_up.append(combined(revenue, "*", self._capacity_while_up()))
        if self.has_spending:
            spending = variable(Total(Sum("spending")))
            (while_up if self.pauses else always).append(negative(spending) if self.pauses else spending)
        return combined(combined(self.of(("availability", None)), "*", added(while_up)), "-", added(always))


def _reaching(level: float) -> Tree:
    return Tree("exp", (negative(variable(Total(Sum("below", None, level)))),))


def _minus_log(chance: float, complement: float) -> float:
    return -math.log1p(-complement) if complement < 0.5 else -math.log(max(chance, _NIL))


def figures_of(
    part: Plant, pauses: bool, sums: Collection[Sum], settings: Settings, like: Mapping[float | None, Effort | None]
) -> Figures:
    chains = ChainCache(1, settings)
    solved: dict[float | None, Results] = {}
    for time in dict.fromkeys(key.time for key in sums):
        kinds = {key.kind for key in sums if key.time == time}
        names = sorted({name for kind in kinds for name in _NEEDS[kind]})
        # A part has no `economics`, so its cost is that of its events.
        names += ["cost"] if "spending" in kinds and part.has_event_costs else []
        also: list[Quantity] = [LEVELS] if "below" in kinds else []
        also += ["stuck"] if pauses and time is None and part.ages else []
        times = None if time is None else np.array([time])
        question = Question(names, times, settings, also=also, like=like.get(time))
        solved[time] = results = measuring.measure(part, question, 1, chains)
        if why := [why for name, why in results.missing.items() if name != "stuck"]:
            raise Inseparable(why[0])
    terms = {key: _term(key.kind, solved[key.time], pauses) for key in sums if key.kind != "below"}
    if not np.isfinite(list(terms.values())).all():
        raise Inseparable(f"a figure of '{part.subsystems[0].name}' is undefined")
    levels: dict[float, float] = {}
    if None in solved and (shares := solved[None].quantities.get(LEVELS)):
        up = max(solved[None].values["availability"].item(), _NIL)
        for level, share in zip(shares.labels, shares.value[:, 0], strict=True):
            if level > 0 and share > 0:
                levels[round(level, 12)] = levels.get(round(level, 12), 0.0) + share / up
    is_exact = not any(estimate.shows_limits for results in solved.values() for estimate in results.estimates.values())
    doubt = _doubt(part, pauses, sums)
    if pauses and is_exact and None in solved and not doubt:
        doubt = _doubt_of_pausing(part, solved[None], chains)
    # It may keep step with another part if it may with a copy of itself.
    may_keep_step = None in solved and part.ages and may_stay_in_step(replace(part, subsystems=part.subsystems * 2))
    return Figures(terms, levels, is_exact, doubt, may_keep_step)


def _term(kind: str, results: Results, pauses: bool) -> float:
    values = {name: value.item() for name, value in results.values.items()}
    if kind == "failed":
        return _minus_log(values["reliability"], values["unreliability"])
    up, down = max(values["availability"], _NIL), values["unavailability"]
    if kind == "down":
        return down / up if pauses else _minus_log(up, down)
    if kind == "failing":
        return values["failure_frequency"] / up
    return values.get("cost", 0.0) / (up if pauses else 1)


def _doubt(part: Plant, pauses: bool, sums: Collection[Sum]) -> str:
    if part.life:
        return "a mean over the life does not follow from the parts' own means"
    if features := without_rule(part, Rules.PARTS | Rules.PRODUCTS):
        return f"the plant has {features}"
    if part.while_down != {"pause" if pauses else "continue"}:
        return "the subsystems neither all pause nor all continue while the plant is down"
    reads = {
        read
        for subsystem in part.subsystems
        for read in subsystem.reads
        if isinstance(read, tuple) and read[0] == "plant"
    }
    if reads - ({("plant", "up")} if pauses else set()):
        return "a rate reads the plant's state"
    kinds = {key.kind for key in sums}
    if part.has_planned_stops and kinds & {"failed", "failing"}:
        return "a planned stop of one part hides the failures of the others"
    if "failed" in kinds and any(any(subsystem.initial) for subsystem in part.subsystems):
        return "a part does not start as new"
    return ""


def _doubt_of_pausing(part: Plant, results: Results, chains: ChainCache) -> str:
    """The conditions under which parts that pause each other are independent in operating time."""
    try:
        process = chains.process(part)
        paused.require_own_planned_stops([process])
        paused.require_causes_of_stops([process])
        paused.time_per_uptime(process)
    except NotApplicable as why:
        return str(why)
    except TooLarge as why:
        # With no chain to show it, they hold for a lone subsystem that has no planned stop and always recovers.
        stuck = results.quantities.get("stuck")
        if len(part.subsystems) > 1 or part.has_planned_stops or stuck is None or stuck.value.any():
            return str(why)
    return ""
