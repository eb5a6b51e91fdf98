"""The capacity of a plant that ages, over time: where it regenerates as a whole, or its parts are independent."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from availsim.compiler import parts
from availsim.methods.chain import rewards
from availsim.methods.chain.semi_markov import SemiMarkov
from availsim.methods.estimates import Estimate
from availsim.methods.independent import convolution
from availsim.methods.independent.levels import Levels, PartLevels
from availsim.methods.kinds import has_chain
from availsim.methods.method import Answers, Context, NotApplicable
from availsim.methods.renewal import curves, forms
from availsim.model.blocks import Block
from availsim.model.plant import Plant
from availsim.model.quantities import INTEGRALS, OF_CAPACITY, Quantity
from availsim.model.subsystems import Subsystem, Units
from availsim.solvers.distributions import TimeDistribution
from availsim.solvers.semi_markov import renewal, standby_pair
from availsim.solvers.semi_markov.competing_risks import sojourns_of
from availsim.solvers.semi_markov.sojourns import Sojourn

# Each takes about half a second to integrate.
_MOST_TO_INTEGRATE = 12


def solve(context: Context, wanted: list[Quantity]) -> Answers:
    plant = context.plant
    subsystem = plant.subsystems[0]
    if len(plant.subsystems) == 1 and has_chain(plant):
        return _of_semi_markov(context, wanted)
    if len(plant.subsystems) == 1 and forms.in_series(plant) and (pair := _new_pair(subsystem)):
        levels = curves.of_pair(subsystem, pair).levels
        return _of_one_process(context, wanted, standby_pair.sojourns(pair), levels, levels == 0)
    return _by_parts(context, wanted)


def _new_pair(subsystem: Subsystem) -> standby_pair.Pair | None:
    is_new = not any(subsystem.initial) and not forms.starts_aged(subsystem)
    return forms.standby_pair(subsystem) if is_new and subsystem.ages else None


def _of_semi_markov(context: Context, wanted: list[Quantity]) -> Answers:
    """The full chain gives the same, but only the largest error of all times."""
    process = context.chains.process(context.plant, over_time=True)
    if not isinstance(process, SemiMarkov):
        raise NotApplicable("the full chain has it exactly")
    chain = process.chain
    outcomes, groups = np.unique([chain.capacity, chain.failed], axis=1, return_inverse=True)
    risks = process.risks_by_state(0, rewards.of_transitions(chain, "failing")[:, None].astype(float))
    sojourns = sojourns_of(risks, np.eye(outcomes.shape[1])[groups.ravel()], 1)
    return _of_one_process(context, wanted, sojourns, outcomes[0], outcomes[1] > 0)


def _of_one_process(
    context: Context, wanted: list[Quantity], sojourns: list[Sojourn], capacity: np.ndarray, failed: np.ndarray
) -> Answers:
    """Each reward of the sojourns marks one outcome, with this `capacity`. The one count is of plant failures."""
    chances, times_spent, (failures,) = np.split(
        curves.of_sojourns(sojourns)(context.times), [len(capacity), 2 * len(capacity)]
    )
    answers = {"failures": curves.estimate(failures, renewal.NAME, np.maximum(np.split(failures, 3)[1], 1))}
    for name, meaning in OF_CAPACITY.items():
        answers[name] = curves.estimate(meaning(capacity, failed) @ chances, renewal.NAME)
    for name, integrand in INTEGRALS.items():
        if integrand in OF_CAPACITY:
            total = OF_CAPACITY[integrand](capacity, failed) @ times_spent
            answers[name] = curves.estimate(total, renewal.NAME, context.times)
    return {name: answers[str(name)] for name in wanted}


def _by_parts(context: Context, wanted: list[Quantity]) -> Answers:
    plant, times = context.plant, context.times
    capacities, left = _independent_parts(plant)
    has_no_repairs = forms.has_no_repairs(plant)
    name = "closed form" if has_no_repairs else renewal.NAME
    levels_of_chains = [_of_chain(context, part) for part in left]

    def joined(names: list[Quantity], at: np.ndarray) -> np.ndarray:
        levels = [curves.as_levels(*item, at, 1 + plant.has_planned_stops) for item in capacities.items()]
        levels += [levels_at(at) for levels_at in levels_of_chains]
        values = convolution.combine(plant, levels, dict.fromkeys(names))
        return np.array([values[name] for name in names])

    answers: dict[Quantity, Estimate | NotApplicable]
    answers = dict.fromkeys(wanted, NotApplicable("no exact method counts or integrates this over the ageing parts"))
    # A plant that is never repaired fails at most once.
    now = {name: name for name in wanted if name not in INTEGRALS}
    if has_no_repairs and "failures" in wanted:
        now["failures"] = "down"
    if now:
        answers |= {
            key: curves.estimate(row, name) for key, row in zip(now, joined([*now.values()], times), strict=True)
        }
    totals = [name for name in wanted if name in INTEGRALS and name != "failures"]
    its_clocks = [clock for subsystem in capacities.values() for clock in subsystem.clocks]
    is_quick = has_no_repairs or len(its_clocks) + len(left) <= 2 * _MOST_TO_INTEGRATE
    is_smooth = has_no_repairs or not any(_repeats_sharply(subsystem.clocks) for subsystem in capacities.values())
    if totals and times[-1] and is_quick and is_smooth and not any(part.ages for part in left):
        try:
            edges = curves.panels(its_clocks, times, in_closed_form=has_no_repairs)
        except NotApplicable as declined:
            return answers | dict.fromkeys(totals, declined)
        integrals = curves.integrated(lambda at: joined(list(map(rewards.integrand, totals)), at), edges)
        for key, rows in zip(totals, integrals[:, :, np.searchsorted(edges, times)], strict=True):
            answers[key] = curves.estimate(rows.ravel(), name, times)
    return answers


def _repeats_sharply(its_clocks: Sequence[TimeDistribution]) -> bool:
    """Whether a fixed time outlasts all that is random in a cycle. The curve then has narrow dips for long."""
    longest_fixed = max((age for clock in its_clocks for age, _ in clock.atoms), default=0.0)
    return longest_fixed > max((clock.spread() for clock in its_clocks), default=0.0)


def _independent_parts(plant: Plant) -> tuple[dict[str, curves.Capacities], list[Plant]]:
    """The subsystems that have a curve of their own, and the parts that need a chain."""
    if not isinstance(plant.structure, Block) or any(any(subsystem.initial) for subsystem in plant.subsystems):
        raise NotApplicable(forms.NO_EXACT_SOLUTION)
    if forms.has_no_repairs(plant) and (units := forms.failing_independently(plant)):
        # Once down it stays down, so what happens while it is down can't matter.
        return {name: curves.without_repair(form) for name, form in units.items()}, []
    # A single subsystem that needs one unit is down only when no unit is left to stop.
    first = plant.subsystems[0].form
    is_single = len(plant.subsystems) == 1 and forms.in_series(plant) and isinstance(first, Units) and first.needed == 1
    if plant.while_down != {"continue"} and not is_single:
        raise NotApplicable(forms.NO_EXACT_SOLUTION)
    capacities, left = {}, []
    for part in parts.split(plant, whole_blocks=False):
        subsystem = part.subsystems[0]
        is_single = len(part.subsystems) == 1 and subsystem.ages
        if is_single and curves.are_independent(subsystem):
            assert isinstance(subsystem.form, Units)
            capacities[subsystem.id] = curves.with_repair(subsystem.form)
        elif is_single and (pair := _new_pair(subsystem)):
            capacities[subsystem.id] = curves.of_pair(subsystem, pair)
        elif has_chain(part):
            left.append(part)
        else:
            raise NotApplicable(forms.NO_EXACT_SOLUTION)
    return capacities, left


def _of_chain(context: Context, part: Plant) -> Callable[[np.ndarray], Levels]:
    process = context.chains.process(part, over_time=True)
    levels = PartLevels(process.chain, context.plant.has_planned_stops, False)
    chances = curves.of_chain(process, levels.indicators())
    return lambda times: levels.holding(chances(times))
