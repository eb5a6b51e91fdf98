"""The parts of a plant, for the methods that solve each by itself."""

from __future__ import annotations

from collections.abc import Iterable

from availsim.compiler import parts
from availsim.methods import rewards
from availsim.methods.method import Context, NotApplicable
from availsim.model.plant import Plant
from availsim.model.quantities import Own, Quantity


def parts_of(context: Context, whole_blocks: bool, quantities: Iterable[Quantity] = ()) -> list[Plant]:
    """Two or more parts, such that each term of the file's own measures lies in one."""
    plant = context.plant
    if context.settings.whole:
        raise NotApplicable("the full chain was asked for")
    measures = [plant.measures[quantity.name] for quantity in quantities if isinstance(quantity, Own)]
    together = [rewards.subsystems_read(term, plant) for measure in measures for term in rewards.addends(measure)]
    pieces = parts.split(plant, whole_blocks, together)
    if len(pieces) < 2:
        raise NotApplicable("the plant does not split into parts")
    return pieces


def require_mixing(plant: Plant) -> None:
    """The long run of parts is the product of their own only if they drift out of step."""
    if plant.ages:
        from availsim.methods.synchronised import may_stay_in_step

        if may_stay_in_step(plant):
            raise NotApplicable("fixed times may keep parts of the plant in step")
