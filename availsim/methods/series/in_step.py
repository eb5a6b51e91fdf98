"""Two cycles of fixed times keep their offset for ever. Their long run is then not the product of their own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from availsim.expressions.values import Value
from availsim.methods.chain import clocks
from availsim.model.blocks import Buffer
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, States, Subsystem, Units
from availsim.model.timing import Timing, fixed_values, is_discrete
from availsim.structure.graph import graph_of


def may_stay_in_step(plant: Plant) -> bool:
    # Unless all goes on regardless, a random repair stops the others' clocks too, and so shifts no offset.
    mixing_repairs = plant.while_down == {"continue"}
    return sum(_fixed_cycles(subsystem, mixing_repairs) for subsystem in plant.subsystems) > 1


def drifting(plant: Plant) -> set[str]:
    """The subsystems whose cycles something random shifts against all others, however slowly."""
    graph = graph_of(plant)
    behind_buffers = graph.within(number for number, node in enumerate(graph.nodes) if isinstance(node.rule, Buffer))
    stops_plant = graph.vital.difference(behind_buffers)

    def stops_alone(subsystem: Subsystem) -> bool:
        form = subsystem.form
        if subsystem.while_down == "continue" or graph.numbers[subsystem.id] not in stops_plant:
            return True
        return isinstance(form, Units) and (form.needed < form.total or any(mode.capacity for mode in form.modes))

    return {subsystem.id for subsystem in plant.subsystems if not _fixed_cycles(subsystem, stops_alone(subsystem))}


def has_fixed_cycle(plant: Plant) -> bool:
    """Its averages over time then don't multiply with those of anything else that repeats."""
    return plant.ages and len(drifting(plant)) < len(plant.subsystems)


def _certain_winner(timings: Sequence[Timing]) -> int | None:
    """Which of these competing times always ends first, if it is a fixed one."""
    fixed = [(max(fixed_values(timing)), k) for k, timing in enumerate(timings) if is_discrete(timing)]
    if not fixed:
        return None
    deadline, winner = min(fixed)
    for timing in (timing for timing in timings if not is_discrete(timing)):
        if isinstance(timing, Value) and (timing.reads != ("age",) or timing.varied):
            can_end = bool(timing.reads) or bool(np.all(timing.number))
        else:
            can_end = clocks.distribution_of(timing).hazard_to(np.array([deadline]))[0] > 0
        if can_end:
            return None
    return winner


def _fixed_cycles(subsystem: Subsystem, mixing_repairs: bool) -> int:
    """How many of its units can run in a cycle that nothing random disturbs."""
    form = subsystem.form
    if isinstance(form, States):
        return _has_fixed_cycle(form, mixing_repairs)
    if isinstance(form, Stages):
        first = form.stages[0]
        return is_discrete(first.failure) and (is_discrete(first.repair) or not mixing_repairs)
    assert isinstance(form, Units)
    count = 0
    for unit in form.units:
        cycles = [
            *((mode.failure, mode.repair) for mode in unit.modes),
            *([(form.maintenance.start, form.maintenance.duration)] if form.maintenance else []),
        ]
        winner = _certain_winner([start for start, _ in cycles])
        if winner is None and len(unit.modes) > 1 and not mixing_repairs:
            # A repair restarts only its own mode's clock, so a fixed life or schedule keeps to operating time.
            winner = next((number for number, (start, _) in enumerate(cycles) if is_discrete(start)), None)
        # A standby unit takes over at once, so with one the cycle need not wait for the repair.
        is_shifted = (
            winner is not None and mixing_repairs and form.running == form.total and not is_discrete(cycles[winner][1])
        )
        if winner is not None and not is_shifted:
            count += unit.number
    return count if form.units[0].standby == "hot" else min(count, form.running)


def _has_fixed_cycle(form: States, mixing_repairs: bool) -> bool:
    onward: dict[int, set[int]] = {}
    for number, state in enumerate(form.states):
        leaving = [transition for transition in form.transitions if transition.source == number]
        # A move to states in which a fixed clock goes on disturbs nothing.
        fixed = {way.clock for way in leaving if way.clock and is_discrete(way.timing)}
        goes_on = {way.source for way in form.transitions if way.clock in fixed}
        within = [way for way in leaving if way.clock not in fixed and {to for to, _ in way.targets} <= goes_on]
        leaving = [way for way in leaving if not any(way is other for other in within)]
        winner = _certain_winner([transition.timing for transition in leaving])
        if leaving and (winner is not None or not (state.capacity or mixing_repairs)):
            possible = leaving if winner is None else [leaving[winner]]
            onward[number] = {target for transition in (*possible, *within) for target, _ in transition.targets}
    while leaking := [number for number, targets in onward.items() if not targets <= onward.keys()]:
        for number in leaking:
            del onward[number]
    return any(form.states[number].capacity for number in onward)
