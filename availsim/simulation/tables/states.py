"""Stages and written states, with a clock for each transition."""

from __future__ import annotations

from availsim.model.subsystems import Stages, States, Transition
from availsim.simulation import records
from availsim.simulation.records import NONE
from availsim.simulation.tables.draft import Draft, number_of
from availsim.simulation.tables.expressions import add_expression
from availsim.simulation.tables.timings import add_timing


def add_states(draft: Draft, number: int, form: Stages | States) -> None:
    subsystem, record = draft.plant.subsystems[number], draft.rows["subsystems"][number]
    written = form.as_states(subsystem.place) if isinstance(form, Stages) else form
    capacities, transitions = [state.capacity for state in written.states], written.transitions
    busy = [state.busy for state in written.states]
    leaving: list[list[tuple[Transition, int]]] = [[] for _ in capacities]
    clocks: dict[str | int, int] = {}
    for position, transition in enumerate(transitions):
        name = transition.clock or position
        if name not in clocks:
            timing = add_timing(draft, transition.timing)
            clocks[name] = draft.clock(f"{subsystem.id} {name}", records.TRANSITION, number, timing)
        clock = clocks[name]
        leaving[transition.source].append((transition, clock))
    depths, reached = {0: 0}, [0]
    for state in reached:
        onward = {target for transition, _ in leaving[state] for target, _ in transition.targets} - depths.keys()
        depths |= dict.fromkeys(onward, depths[state] + 1)
        reached += sorted(onward)
    record.first_state, is_stages = draft.count("states"), isinstance(form, Stages)
    for state, ways in enumerate(leaving):
        first, depth = draft.count("transitions"), depths.get(state, 1)
        repairs = [transition.repair or not capacities[state] for transition, _ in ways]
        for (transition, clock), is_repair in zip(ways, repairs, strict=True):
            when = NONE if transition.when is None else add_expression(draft, transition.when)
            row = records.Transition(
                clock, when, draft.count("targets"), len(transition.targets), is_repair, is_stages and is_repair
            )
            draft.rows["clocks"][clock].detail = draft.add("transitions", row)
            draft.rows["targets"] += [
                records.Target(number_of(chance, 1.0), target) for target, chance in transition.targets
            ]
            deeper = [target for target, _ in transition.targets if depths.get(target, 0) > depth]
            if deeper and not is_repair:
                ways_on = [way for way, _ in leaving[deeper[0]]]
                back = [way for way in ways_on if way.repair or not capacities[deeper[0]]] or ways_on
                draft.failures[clock] = transition.timing, [way.timing for way in back[:1]], 0.0
        row_of_state = records.State(
            capacities[state], first, len(ways), depth, busy[state], is_stages and busy[state], any(repairs)
        )
        draft.add("states", row_of_state)
    if subsystem.initial:
        draft.add("starts", records.Start(record.first_unit, subsystem.initial[0]))
