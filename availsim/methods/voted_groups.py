"""The plants that are made of voted groups alone."""

from __future__ import annotations

from availsim.expressions.values import Value
from availsim.methods.method import NotApplicable
from availsim.model.blocks import Block, Condition
from availsim.model.draws import first_draw
from availsim.model.features import Rules, without_rule
from availsim.model.plant import Plant, once_a_plant
from availsim.model.subsystems import Subsystem, Units
from availsim.model.timing import erlang_stages, has_clock


def is_for_voting(plant: Plant) -> bool:
    """Whether only this exact method has its rules, or it has tests and is made of voted groups."""
    if without_rule(plant, Rules.VOTING):
        return False
    has_tests = any(subsystem.tests for subsystem in plant.subsystems)
    return bool(without_rule(plant, Rules.FULL_CHAIN)) or (has_tests and not _why_not(plant))


def require_voted_groups(plant: Plant) -> None:
    if why := _why_not(plant):
        raise NotApplicable(f"no exact method takes {without_rule(first_draw(plant), Rules.FULL_CHAIN)} where {why}")


@once_a_plant
def _why_not(plant: Plant) -> str:
    if plant.while_down != {"continue"}:
        return "not every subsystem has 'while_down: continue'"
    if isinstance(plant.structure, Condition):
        return "an 'up' condition stands in place of blocks"
    if any(isinstance(block, Block) and block.running for block in plant.written_blocks):
        return "there are standby trains"
    if not all(shock.strikes_while_down and not shock.rate.reads for shock in plant.shocks):
        return "a shock's rate depends on the plant or the time"
    for subsystem in plant.subsystems:
        if what := _beyond_a_voted_group(subsystem):
            return f"'{subsystem.name}' {what}"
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
