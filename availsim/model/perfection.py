"""A plant in which one subsystem never fails."""

from __future__ import annotations

import math
from dataclasses import replace

from availsim.expressions.kinds import RATE
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.model.plant import Plant
from availsim.model.subsystems import Mode, Stages, States, Subsystem


def with_perfect(plant: Plant, subsystem: Subsystem) -> Plant:
    """It keeps its planned maintenance and shutdowns, and shocks pass it by."""
    subsystems = tuple(
        _perfect(other, math.inf if plant.demand else 1) if other is subsystem else other for other in plant.subsystems
    )
    shocks = [
        shock._replace(fails=tuple(hit for hit in shock.fails if hit[0] != subsystem.id)) for shock in plant.shocks
    ]
    return replace(plant, subsystems=subsystems, shocks=tuple(shock for shock in shocks if shock.fails))


def _perfect(subsystem: Subsystem, ceiling: float) -> Subsystem:
    form = subsystem.form
    never = Value(Tree("constant", (), 0.0), RATE, "failure_rate", "0", subsystem.place)
    if isinstance(form, States):
        # It keeps to its best states: it starts in one, and no transition leads to a worse one.
        capacities = [min(state.capacity, ceiling) for state in form.states]
        best = [number for number, capacity in enumerate(capacities) if capacity == max(capacities)]
        transitions = tuple(way for way in form.transitions if all(target in best for target, _ in way.targets))
        start = sum(subsystem.initial) if sum(subsystem.initial) in best else best[0]
        return replace(subsystem, form=form._replace(transitions=transitions), initial=(start,))
    if isinstance(form, Stages):
        stages = tuple(stage._replace(failure=never, repair=never) for stage in form.stages)
        return replace(subsystem, form=form._replace(stages=stages), initial=())
    units = tuple(unit._replace(modes=tuple(_never_failing(unit.modes, never))) for unit in form.units)
    maintenance = form.maintenance and form.maintenance._replace(success=None)
    form = form._replace(units=units, start_failure=None, maintenance=maintenance, spares=None, standby_test=None)
    form = form._replace(modes_overlap=False)
    return replace(subsystem, form=form, initial=())


def _never_failing(modes: tuple[Mode, ...], never: Value) -> list[Mode]:
    """Tests that take time are planned stops, which it keeps."""
    tested = [Mode(never, never, test=test) for mode in modes for test in mode.tests if test.duration]
    return tested or [Mode(never, never)]
