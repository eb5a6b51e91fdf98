"""The reliability of voted groups, and their mean time to failure. Each block of the top series fails by itself."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from availsim.compiler import parts
from availsim.methods.chain.calendar_process import seconds_allowed
from availsim.methods.estimates import Estimate
from availsim.methods.method import Answers, Context, NotApplicable
from availsim.methods.series.survival import in_series
from availsim.methods.voted_groups import require_voted_groups
from availsim.methods.voting import views
from availsim.methods.voting.joint import Joint
from availsim.methods.voting.means import LARGEST_ERROR, NAME, estimate_of
from availsim.model.quantities import MTTF, Quantity
from availsim.solvers.calendar import courses, first_failure, slow_decay, timeline
from availsim.solvers.calendar.cycle import Cycle
from availsim.solvers.calendar.dated_chain import DatedChain
from availsim.solvers.generator import NotConverged
from availsim.structure.graph import graph_of

_GOOD_ENOUGH = 1e-6


def _until_failure(context: Context) -> list[DatedChain]:
    require_voted_groups(context.plant)
    chains = []
    for part in parts.split(context.plant, whole_blocks=True):
        joint, graph = Joint(part, views.CAPACITY.signal, seconds_allowed(context.settings), False), graph_of(part)
        capacity = views.through_blocks(graph, views.subsystem_levels(joint, views.CAPACITY))(graph.root)
        chains.append(joint.dated(kept=capacity > 0))
    return chains


def reliability(context: Context, wanted: list[Quantity]) -> Answers:
    followed = []
    for chain in _until_failure(context):
        is_sink = np.arange(chain.generator.size) == chain.generator.size - 1
        followed.append(courses.over_time(chain, np.column_stack([~is_sink, is_sink]) * 1.0, context.times, False))
    chances = in_series((course.values.T for course in followed), (1, len(context.times)))
    return {
        name: estimate_of(value, followed)
        for name, value in zip(("reliability", "unreliability"), chances, strict=True)
        if name in wanted
    }


def mttf(context: Context, wanted: list[Quantity]) -> Answers:
    any_period = timeline.as_fraction(min(context.plant.periods, default=context.plant.year))
    cycles, found = [Cycle(chain, any_period) for chain in _until_failure(context)], []
    with suppress(NotConverged):
        found.append(slow_decay.mean_time(cycles))
    try:
        if not found or found[0][1].relative > _GOOD_ENOUGH:
            found.append(first_failure.mean_time(cycles))
    except NotConverged:
        if not found:
            raise
    mean, accuracy = min(found, key=lambda answer: answer[1].relative)
    if accuracy.relative > LARGEST_ERROR:
        raise NotApplicable("the periods of the calendar have no common multiple that is short enough")
    return {MTTF: Estimate.within(np.array([[mean]]), accuracy._replace(method=NAME))}
