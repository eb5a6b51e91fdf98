"""Adds up what a path shows as time passes, period by period."""

from __future__ import annotations

from availsim.expressions.steps import SAME_INSTANT
from availsim.simulation import records
from availsim.simulation.kernel import expressions, losses, randomness, scores
from availsim.simulation.records import LEVEL_SLOTS, NONE, Simulation
from availsim.structure.capacities import ROUNDING


def pass_time(sim: Simulation, until: float) -> bool:
    """Holds the plant as it stands until then. False if the last period ends first."""
    path, task = sim.path, sim.task
    # An event at exactly the end of a period has happened by then.
    while path.period_end < until * (1 - 10 * SAME_INSTANT):
        _hold(sim, max(path.period_end, path.now))
        _observe(sim)
        if path.period == task.periods - 1:
            return False
        path.period += 1
        path.period_end = sim.times[path.period] + path.shift
    _hold(sim, max(until, path.now))
    return True


def _hold(sim: Simulation, until: float) -> None:
    path, task = sim.path, sim.task
    start, length = path.now, until - path.now
    if sim.sizes.shutdowns and path.unpaid and path.depth == 0 and length > 10 * SAME_INSTANT * start:
        scores.pay(sim, path.unpaid)
        path.unpaid = 0.0
    path.now = until
    if sim.sizes.always_operates:
        path.operating = until
    elif path.capacity > 0:
        path.operating += length
    if path.depth == 0:
        if path.busy:
            scores.add(sim, records.BUSY_TIME, length)
        if task.ends_at_failure:
            scores.add(sim, records.OWN_TIME_UNFAILED, length)
        if sim.sizes.sums_more:
            _hold_more(sim, start, length)
    if path.lacks:
        amount = length * path.weight * path.scored_share
        _add_shortfall(sim, records.FAILED_TIME, records.UNASKED_TIME, amount)
        if path.depth == 0:
            scores.add(sim, records.OWN_LOST_OUTPUT, length * path.loss)
        if sim.sizes.prices != NONE:
            _add_price_of_loss(sim, start, amount)
        counts = (task.in_long_run and path.period >= task.first_scored) or task.losses_by_period
        has_debts = sim.sizes.debt_clock != NONE
        if task.split_by != records.NOT_SPLIT and amount > 0 and (counts or has_debts):
            losses.split(sim, amount, counts, has_debts)
        if task.keeps_levels and counts and amount > 0 and sim.sizes.demand == NONE:
            _add_level(sim, amount)


def _hold_more(sim: Simulation, start: float, length: float) -> None:
    """On the true history alone."""
    path, sizes, task = sim.path, sim.sizes, sim.task
    if sizes.debt_clock != NONE:
        path.owed = max(path.owed + length * path.loss, 0.0)
    scores.add(sim, records.SPENT, length * path.cost_rate)
    of_work = scores.price(sim, scores.BUSY_COST, start) if path.busy else 0.0
    scores.add_money(sim, records.OUTLAY, length * (path.cost_rate + of_work), start)
    for index in range(sizes.measures):
        if sim.measures[index].is_summed:
            scores.add(sim, records.FIXED_COLUMNS + index, length * _mean_value(sim, index, start, length))
    for index in range(sizes.stop_lengths if path.failed else 0):
        if start <= (path.failed_since + sim.stop_lengths[index]) * (1 + SAME_INSTANT) < path.now:
            scores.add(sim, records.FIXED_COLUMNS + sizes.measures + index, 1.0)
    if task.keeps_levels and sizes.demand != NONE and path.period >= task.first_scored and length > 0:
        _add_level(sim, length)


def _mean_value(sim: Simulation, index: int, start: float, length: float) -> float:
    """A measure that drifts is read at a random time and at its mirror image. That has the right mean for any
    expression, and is exact for one that is linear in the levels.
    """
    measure = sim.measures[index]
    if not measure.drifts:
        return expressions.value(sim, measure.expression, 0, start)
    offset = length * randomness.of_sampling(sim)
    early = expressions.value(sim, measure.expression, 0, start + offset)
    return (early + expressions.value(sim, measure.expression, 0, start + length - offset)) / 2


def _add_price_of_loss(sim: Simulation, start: float, amount: float) -> None:
    scores.add_money(sim, records.LOST_INCOME, amount * sim.path.loss * scores.price(sim, scores.REVENUE, start), start)
    if sim.path.capacity == 0:
        scores.add_money(sim, records.OUTLAY, amount * scores.price(sim, scores.DOWNTIME_COST, start), start)


def _observe(sim: Simulation) -> None:
    path, task = sim.path, sim.task
    for index in range(sim.sizes.measures if path.depth == 0 else 0):
        if not sim.measures[index].is_summed:
            value = expressions.value(sim, sim.measures[index].expression, 0, path.now)
            scores.add(sim, records.FIXED_COLUMNS + index, value)
    if path.lacks and path.scored_share > 0 and not task.in_long_run:
        _add_shortfall(sim, records.FAILED_NOW, records.UNASKED_NOW, path.weight * path.scored_share)
        if task.split_by != records.NOT_SPLIT and not task.losses_by_period:
            losses.split(sim, path.weight * path.scored_share, True, False)


def _add_shortfall(sim: Simulation, first: int, unasked: int, amount: float) -> None:
    """The four columns from `first` on are for being failed, in a planned stop or reduced, and for what is lost."""
    path = sim.path
    if path.capacity == 0 or path.loss > 0:
        scores.add(sim, first + (0 if path.failed else 1 if path.capacity == 0 else 2), amount)
    if path.loss == 0:
        scores.add_further(sim, unasked, amount)
    scores.add(sim, first + 3, amount * path.loss)


def _add_level(sim: Simulation, amount: float) -> None:
    """In a hash table. The time of a capacity that finds no slot is missing from their sum."""
    capacity = int(sim.path.capacity / ROUNDING + 0.5)
    for probe in range(64):
        level = sim.levels[(capacity % 1_000_003 + probe) % LEVEL_SLOTS]
        if level.time == 0 or level.capacity == capacity:
            level.capacity = capacity
            level.time += amount
            return


def note_event(sim: Simulation) -> None:
    """Counts a plant failure, a trip or the start of work, if the event was one."""
    path, sizes = sim.path, sim.sizes
    if sim.task.branches:
        path.scored_share = _scored_share(sim) if path.lacks else 0.0
    was_failed = path.failed
    path.failed = path.capacity == 0 and sim.nodes[sizes.root + sizes.unplanned].capacity == 0
    if path.failed and not was_failed:
        path.failed_since = path.now
        scores.add(sim, records.FAILURES, path.weight * path.scored_share)
        if path.has_hidden:
            scores.add_further(sim, records.HIDDEN_FAILURES, path.weight * path.scored_share)
        if not path.has_failed:
            note_first_failure(sim)
    if path.busy and not path.was_busy and path.depth == 0:
        scores.add(sim, records.VISITS, 1.0)
        scores.add_money(sim, records.OUTLAY, scores.price(sim, scores.VISIT_COST, path.now), path.now)
    path.was_busy = path.busy > 0
    if sizes.votes:
        was_tripped, path.tripped = path.tripped, sim.votes[sizes.root] > 0
        if path.tripped and not was_tripped and scores.is_scored(sim, path.tripped_by):
            scores.add_further(sim, records.TRIPS, path.weight)


def note_first_failure(sim: Simulation) -> None:
    path = sim.path
    path.has_failed = True
    scores.add(sim, records.FIRST_FAILURES, path.weight * path.scored_share)


def _scored_share(sim: Simulation) -> float:
    """A shortfall belongs equally to the narrowest blocks of the top series. This path scores for some of them.

    One that no block falls short for is scored by the true history.
    """
    root = sim.nodes[sim.sizes.root]
    if root.kind != records.SERIES:
        return 1.0 if scores.is_scored(sim, 0) else 0.0
    narrowest, scored, place = 0, 0, root.first_reduced
    while place != NONE:
        link = sim.links[place]
        if link.capacity <= root.capacity * (1 + ROUNDING):
            narrowest += 1
            scored += int(scores.is_scored(sim, link.module))
        place = link.next_reduced
    return scored / narrowest if narrowest else 1.0 if sim.path.depth == 0 else 0.0
