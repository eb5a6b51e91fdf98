"""What the methods ask of a plant. Each condition gives the reason why it is not met, and is empty if it is.

They are quick, and load no method. What only the work itself can show, such as a chain that is too large, a method
says by declining.
"""

from __future__ import annotations

from availsim.compiler import parts
from availsim.methods import kinds
from availsim.methods.method import Context
from availsim.methods.settings import Family
from availsim.methods.voted_groups import is_for_voting
from availsim.model import draws
from availsim.model.blocks import Block

# Plants with more subsystems need more states than are quick, if only for every pair of failures.
_MANY_SUBSYSTEMS = 100
_FEW_SUBSYSTEMS = 10


def _unless(is_met: object, why: str) -> str:
    return "" if is_met else why


def may_be_split(context: Context) -> str:
    return _unless(not context.settings.whole, "the full chain was asked for")


def splits_in_series(context: Context) -> str:
    pieces = parts.split(context.plant, whole_blocks=True)
    return may_be_split(context) or _unless(len(pieces) > 1, "the plant does not split into parts in series")


def splits(context: Context) -> str:
    pieces = parts.split(context.plant, whole_blocks=False)
    return may_be_split(context) or _unless(len(pieces) > 1, "the plant does not split into parts")


def all_pause(context: Context) -> str:
    return _unless(context.plant.while_down == {"pause"}, "not every subsystem has 'while_down: pause'")


def all_continue(context: Context) -> str:
    return _unless(context.plant.while_down == {"continue"}, "not every subsystem has 'while_down: continue'")


def has_calendar(context: Context) -> str:
    return _unless(context.plant.has_calendar, "the plant has no calendar")


def asks_one_time(context: Context) -> str:
    return _unless(context.query.times is None or len(context.times) == 1, "it splits the losses at one time only")


def ignores_time(context: Context) -> str:
    return _unless(not context.plant.reads_time, "the plant's rates read t")


def has_constant_rates(context: Context) -> str:
    return ignores_time(context) or _unless(
        kinds.is_markov(context.plant), "the plant's rates are not constant in time"
    )


def has_draws(family: Family, context: Context) -> bool:
    """Only the first family that is allowed goes through the draws, since each draw may take any of them."""
    settings = context.settings
    is_first = settings.families[0] is family and not (settings.runs or context.in_place_of_chain)
    return is_first and bool(draws.drawn_subsystems(context.plant))


def has_no_draws(context: Context) -> str:
    why = "a simulated mttf must take each combination of fixed failures by itself, and there are too many"
    return _unless(not draws.drawn_subsystems(context.plant), why)


def has_no_small_chain(context: Context) -> str:
    is_large = len(context.plant.subsystems) > _FEW_SUBSYSTEMS or draws.drawn_subsystems(context.plant)
    return _unless(is_large, "the full chain costs less")


def ages(context: Context) -> str:
    return _unless(not kinds.is_markov(context.plant), "the plant's rates are constant, so a chain has it exactly")


def has_no_chain(context: Context) -> str:
    return _unless(not kinds.has_chain(context.plant), "the plant's own chain has it exactly")


def starts_new_in_blocks(context: Context) -> str:
    plant = context.plant
    starts_new = not any(any(subsystem.initial) for subsystem in plant.subsystems)
    return _unless(
        isinstance(plant.structure, Block) and starts_new, "the plant has an 'up' condition, or starts failed"
    )


def drifts_out_of_step(context: Context) -> str:
    """The long run of parts is the product of their own only if they do."""
    if context.query.times is not None or not context.plant.ages:
        return ""
    from availsim.methods.series.in_step import may_stay_in_step

    return _unless(not may_stay_in_step(context.plant), "fixed times may keep parts of the plant in step")


def may_be_voted(context: Context) -> bool:
    return not context.settings.whole and is_for_voting(draws.first_draw(context.plant))


def is_small_enough_to_truncate(context: Context) -> str:
    is_small = len(context.plant.subsystems) <= _MANY_SUBSYSTEMS
    return _unless(
        is_small or Family.SIMULATION not in context.settings.families, "truncation would need too many states"
    )


def is_not_left_to_simulation(context: Context) -> str:
    is_needed = context.in_place_of_chain or Family.SIMULATION not in context.settings.families
    return _unless(is_needed, "one simulation gives the losses of all subsystems, and often their gains too")
