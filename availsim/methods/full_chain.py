"""Quantities from the plant's full chain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.compiler.model import FEATURES
from availsim.methods import rewards
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, Method
from availsim.methods.process import lumping
from availsim.methods.settings import Family
from availsim.model import quantities
from availsim.model.quantities import FLOWS, INTEGRALS, LEVELS, Own, Quantity
from availsim.solvers.accuracy import Accuracy

SUPPORTS = FEATURES


def _long_run(context: Context, wanted: list[Quantity]) -> Answers:
    process = context.chains.process(context.plant)
    chain = process.chain
    shares, closed, accuracy = process.limit
    answers: dict[Quantity, Estimate] = {}
    for quantity in wanted:
        if quantity == "stuck":
            # The closed classes that hold nothing but failed states.
            stuck = [[np.setdiff1d(classes[classes >= 0], classes[~chain.failed]).size] for classes in closed]
            answers[quantity] = Estimate.within(np.array(stuck, float))
        elif quantity == LEVELS:
            levels, groups = np.unique(rewards.levels_of(chain.capacity), return_inverse=True)
            answers[quantity] = by_level(levels, lumping(groups, len(levels)) @ shares.T, accuracy)
        else:
            if quantity in FLOWS:
                reward = process.flow(rewards.of_transitions(chain, quantity))
            else:
                reward = rewards.of_states(chain, quantity)
            mean = (shares * reward).sum(axis=1, keepdims=True)
            answers[quantity] = Estimate.within(mean, accuracy, np.abs(reward).max(axis=1, keepdims=True))
    return answers


def by_level(levels: np.ndarray, shares: np.ndarray, accuracy: Accuracy) -> Estimate:
    """`shares` is by (level, point), for one point."""
    return replace(Estimate.within(shares, accuracy), labels=tuple(levels.tolist()))


def _over_time(context: Context, wanted: list[Quantity]) -> Answers:
    process = context.chains.process(context.plant, over_time=True)
    chain = process.chain
    columns = list(dict.fromkeys(rewards.integrand(quantity) for quantity in wanted if quantity != "failures"))
    earned = rewards.stacked([rewards.of_states(chain, quantity) for quantity in columns], len(chain))
    counted = rewards.of_transitions(chain, "failing") - 1 if "failures" in wanted else None
    values, integrals, accuracy = process.transient(earned, context.times, counted)
    columns.append("failing")
    solved = {
        quantity: (integrals if quantity in INTEGRALS else values)[:, :, columns.index(rewards.integrand(quantity))]
        for quantity in wanted
    }
    return context.estimates(solved, accuracy)


_NAME = "the full chain"
LONG_RUN = Method(_NAME, Family.EXACT, SUPPORTS, _long_run, long_run={*quantities.LONG_RUN, Own}, takes_batches=True)
OVER_TIME = Method(
    _NAME, Family.EXACT, SUPPORTS, _over_time, over_time={*quantities.OVER_TIME, Own}, takes_batches=True
)
METHODS = [LONG_RUN, OVER_TIME]
