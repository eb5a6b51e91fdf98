"""The plants that are made of voted groups alone."""

from __future__ import annotations

from availsim.expressions.values import Value
from availsim.model.blocks import Block, Condition
from availsim.model.features import Rules, without_rule
from availsim.model.plant import Plant, once_a_plant
from availsim.model.subsystems import Subsystem, Units
from availsim.model.timing import erlang_stages, has_clock


@once_a_plant
def why_not_voted_groups(plant: Plant) -> str:
    """Empty if it is. One with no tests is left to the other methods, if they have the rules."""
    if not (without_rule(plant, Rules.FULL_CHAIN) or any(subsystem.tests for subsystem in plant.subsystems)):
        return "the plant has no proof tests"
    if isinstance(plant.structure, Condition):
        return "voted groups must be joined by blocks, and not by an 'up' condition"
    if any(isinstance(block, Block) and block.running for block in plant.written_blocks):
        return "voted groups can't be standby trains"
    if not all(shock.strikes_while_down and not shock.rate.reads for shock in plant.shocks):
        return "a shock's rate depends on the plant or the time"
    for subsystem in plant.subsystems:
        if what := _beyond_a_voted_group(subsystem):
            return f"'{subsystem.name}' {what}, so it is no plain voted group"
    return ""


def _beyond_a_voted_group(subsystem: Subsystem) -> str:
    form = subsystem.form
    if not isinstance(form, Units):
        return "has stages or written states"
    lives = [mode.failure for mode in form.modes]
    jobs = sum(unit.number * (len(unit.modes) if form.modes_overlap else 1) for unit in form.units)
    has_enough_crews = subsystem.crews is None or (isinstance(subsystem.crews, int) and subsystem.crews >= jobs)
    beyond = {
        "has units on standby": form.running < form.total,
        "waits for a crew": not has_enough_crews or form.rates_per_subsystem,
        "has spares": form.spares,
        "has preventive maintenance": form.maintenance,
        "has units that age": any(has_clock(life) and erlang_stages(life) != 1 for life in lives),
        "has a rate that varies": any(isinstance(timing, Value) and timing.reads for timing in subsystem.timings),
        "has a time that is neither exponential nor Erlang": any(
            has_clock(timing) and not erlang_stages(timing) for timing in subsystem.timings
        ),
    }
    return next((words for words, holds in beyond.items() if holds), "")
