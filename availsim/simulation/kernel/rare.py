"""Sees rare outages by branching, in the manner of Nicola, Shahabuddin, Heidelberger and Glynn (1993).

A failure clock with the hazard h and a boost b fires at the rate b·h. Each time, the path is saved and a branch
goes on with that failure, and 1/b of the weight, until the module is back at the level of trouble that it had
before. Then the path is put back. It has the failure itself with the chance 1/b, so it stays a true history, but
does not score the module until the same level is back. What the branches score in its place has the same mean:

    E Σ over true failures g  =  E ∫ h·g dt  =  E Σ over branches g / b.

This holds for any distribution, and for any b that is chosen from the past. A branch boosts further failures of its
module, so that about one comes before the next repair ends. A boost below 1 branches only that share of the true
failures.
"""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import clocks, distributions, randomness, scores
from availsim.simulation.primitives import copy_words, mixed
from availsim.simulation.records import MOST_BRANCHES, NONE, Module, Simulation

# How many branches to aim at in one window: from subsystems that have trouble already, and from the others.
_OF_TROUBLED, _OF_OTHERS = 1.0, 0.5
# Further failures that are this likely are seen without help.
_LIKELY = 0.2
# The repairs or delays that may be drawn longer as a branch opens, plus 1.
_TILTS = 3
# Saving and putting back this many words takes about as long as an event.
WORDS_AN_EVENT = 400


def save(sim: Simulation, copy: int) -> None:
    task = sim.task
    copy_words(sim, task.copies_start + copy * task.history_words, task.history_start, task.history_words)


def put_back(sim: Simulation, copy: int) -> None:
    task = sim.task
    copy_words(sim, task.history_start, task.copies_start + copy * task.history_words, task.history_words)


def _may_branch(sim: Simulation, module: int) -> bool:
    path = sim.path
    if sim.task.branch_count >= sim.task.most_branches:
        return False
    return path.depth < MOST_BRANCHES and path.period >= sim.task.first_scored and scores.is_scored(sim, module)


def open_branch(sim: Simulation, number: int) -> bool:
    """For a boosted clock that has fired. True if its failure happens on the path that is now in hand."""
    clock, path, task = sim.clocks[number], sim.path, sim.task
    if not _may_branch(sim, clock.module):
        is_true = randomness.of_path(sim) * clock.boost < 1
        clock.boost = sim.usual_boosts[number]
        return is_true
    if randomness.of_path(sim) >= clock.boost:
        return _go_on_muted(sim, number)
    path.branched_clock = number
    save(sim, path.depth + 1)
    task.branch_count += 1
    task.events += task.history_words // WORDS_AN_EVENT
    path.depth, path.children = path.depth + 1, 0
    path.weight /= clock.boost
    path.module, path.birth_level = clock.module, sim.modules[clock.module].level
    path.salt, path.tilts = mixed(task.branch_count, path.salt), _TILTS
    return True


def is_over(sim: Simulation) -> bool:
    return sim.path.depth > 0 and sim.modules[sim.path.module].level <= sim.path.birth_level


def close_branch(sim: Simulation) -> bool:
    """Puts back the path that it left. True if the failure of `branched_clock` happens there too."""
    put_back(sim, sim.path.depth)
    sim.path.children += int(sim.path.depth > 0)
    return _go_on_muted(sim, sim.path.branched_clock)


def _go_on_muted(sim: Simulation, number: int) -> bool:
    clock = sim.clocks[number]
    if randomness.of_path(sim) * clock.boost >= 1:
        return False
    sim.modules[clock.module].muted_above = sim.modules[clock.module].level
    return True


def after_event(sim: Simulation, number: int) -> None:
    """The event was in this module, or with NONE in any."""
    sim.path.tilts = 0
    first, last = (0, sim.sizes.modules) if number == NONE else (number, number + 1)
    for index in range(first, last):
        module = sim.modules[index]
        if module.level <= module.muted_above:
            module.muted_above = NONE
        if (sim.path.depth > 0 or sim.task.plans_from_the_start) and _may_branch(sim, index) and not is_over(sim):
            _plan(sim, module)


def _plan(sim: Simulation, module: Module) -> None:
    """Sets the boost of each failure clock of the module."""
    first, last = module.first_failure, module.first_failure + module.failures
    if module.level == 0:
        for index in range(first, last):
            _set_boost(sim, sim.failures[index].clock, sim.usual_boosts[sim.failures[index].clock])
        return
    window = _window(sim, module)
    total, troubled, others = 0.0, 0, 0
    for index in range(first, last):
        failure = sim.failures[index]
        failure.hazard = _hazard_within(sim, failure.clock, window)
        total += failure.hazard
        if failure.hazard > 0:
            is_troubled = failure.subsystem != NONE and sim.subsystems[failure.subsystem].troubles > 0
            troubled += int(is_troubled)
            others += int(not is_troubled)
    is_down = sim.path.capacity == 0 and (module.link == NONE or sim.links[module.link].capacity == 0)
    for index in range(first, last):
        failure = sim.failures[index]
        boost = 0.0
        if failure.hazard > 0 and total < _LIKELY and not is_down:
            if failure.subsystem != NONE and sim.subsystems[failure.subsystem].troubles > 0:
                boost = _OF_TROUBLED / troubled / failure.hazard
            else:
                boost = (_OF_OTHERS if troubled else _OF_TROUBLED) / others / failure.hazard
        # A branch that lasts through many windows must not have a child in each.
        boost /= 1 + sim.path.children**2 / 4
        _set_boost(sim, failure.clock, boost if boost > 1 else 0.0)


def _set_boost(sim: Simulation, number: int, boost: float) -> None:
    clock = sim.clocks[number]
    if max(boost, 1.0) != max(clock.boost, 1.0):
        clock.boost = boost
        clocks.redraw(sim, number)
    clock.boost = boost


def _window(sim: Simulation, module: Module) -> float:
    """The time until the module's next repair, delay, delivery or test ends."""
    now = sim.path.now
    end = sim.times[sim.task.periods - 1] + sim.path.shift
    is_known = False
    for index in range(module.first_wait, module.first_wait + module.waits):
        if sim.clocks[sim.waits[index]].heap_position != NONE:
            end, is_known = min(end, clocks.due(sim, sim.waits[index])), True
    return end - now if is_known else min(end - now, module.typical_wait)


def _hazard_within(sim: Simulation, number: int, window: float) -> float:
    """0 if the clock can't be boosted, which is so too where rounding would hide its hazard."""
    clock = sim.clocks[number]
    if clock.base == NONE:
        return 0.0
    form = sim.timings[clock.timing].form
    age = 0.0 if form == records.EXPONENTIAL or form == records.RATE_OF_STATE else clocks.age(sim, number)
    so_far = distributions.hazard_to(sim, number, age)
    hazard = distributions.hazard_to(sim, number, age + window) - so_far
    return hazard if hazard > 1e-11 * so_far and hazard > 1e-100 and window > 1e-11 * sim.path.now else 0.0
