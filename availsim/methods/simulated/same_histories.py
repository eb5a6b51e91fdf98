"""The gain from a perfect subsystem, read off the histories of the plant as it is.

While a subsystem is failed, the kernel adds up what the plant would give if it were not, with all else as it stands.
That is the gain, provided that nothing else would have gone differently. This file says where that is so. Every other
gain takes a simulation of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from availsim.methods import estimates
from availsim.methods.estimates import Estimate
from availsim.model.blocks import Condition
from availsim.model.features import Rules, without_rule
from availsim.model.plant import Plant
from availsim.model.quantities import Gain, Quantity
from availsim.model.subsystems import Stages, Subsystem, Units
from availsim.simulation import records


def can_show_gains(plant: Plant, in_long_run: bool) -> bool:
    """Whether one subsystem's failures reach the others only through a crew, or by stopping the whole plant."""
    reads_state = any(subsystem.reads - {"age", "t"} for subsystem in plant.subsystems)
    # A stop that drops out of a history would shift it against the demand.
    if plant.demand and plant.while_down != {"continue"}:
        return False
    if reads_state or isinstance(plant.structure, Condition) or without_rule(plant, Rules.GAINS):
        return False
    if plant.while_down == {"continue"}:
        return all(shock.strikes_while_down for shock in plant.shocks)
    # Downtime that is saved then drops out of the history, unless something goes on by the calendar meanwhile.
    goes_on = plant.has_calendar or "continue" in plant.while_down or any(s.strikes_while_down for s in plant.shocks)
    return in_long_run and not goes_on


def _would_stay_as_new(subsystem: Subsystem) -> bool:
    """Whether it would always give what it gives as new, and never gives more. Maintenance would come more often."""
    form = subsystem.form
    if isinstance(form, Units):
        return not form.maintenance and (form.running == form.total or len({unit.capacity for unit in form.units}) == 1)
    return isinstance(form, Stages) and form.stages[0].capacity == max(stage.capacity for stage in form.stages)


def gains(plant: Plant, column: Callable[[int], Estimate], precision: float) -> dict[Quantity, Estimate]:
    """`column` gives each of the kernel's sums by cause. Two things that these leave out are added to the limits:

    - Others may have queued for a crew behind this subsystem. That can have cost no more than all that was lost while
      a job that had queued was in hand.
    - Where nothing fails while the plant is down, repairs still go on. Without a share g of downtime, the others'
      loss L changes by a share of the order of g, which is taken as 2·g·L.

    A subsystem has a row only if these are within half of the precision.
    """
    terms = {
        number: column(number) for number in (records.UP_GAINED, records.GAINED_WHILE_DOWN, records.GAINED_WHILE_UP)
    }
    up, while_down, while_up = terms
    down, lost = (column(number).value.sum() for number in (records.DOWNTIME, records.PRODUCTION))
    pauses = plant.while_down != {"continue"}
    formulas = {"up": lambda of: of[up], "production": lambda of: of[while_down] + of[while_up]}
    if pauses:
        # The share g drops out of the history, so the availability A becomes A / (1 − g), and likewise the production.
        formulas = {
            "up": lambda of: (1 - down) * of[up] / (1 - of[up]),
            "production": lambda of: ((1 - lost) * of[up] + of[while_up]) / (1 - of[up]),
        }
    count = len(plant.subsystems)
    shares_crew = np.array([[isinstance(subsystem.crews, str)] for subsystem in plant.subsystems])
    is_shown = np.array(list(map(_would_stay_as_new, plant.subsystems)))
    found = {}
    for name, loss, after_queueing in (
        ("up", down, records.DOWN_AFTER_QUEUEING),
        ("production", lost, records.LOST_AFTER_QUEUEING),
    ):
        gain = replace(estimates.of_formula(formulas[name], terms), labels=terms[up].labels).rows(range(count))
        of_queue = shares_crew * column(after_queueing).high[-1]
        of_pause = pauses * 2 * terms[up].value[:count] * loss
        is_shown &= (of_queue + of_pause)[:, 0] <= precision / 2 * loss
        found[name] = replace(gain, low=gain.low - of_pause, high=gain.high + of_pause + of_queue).clipped(0, 1)
    return {Gain(name): gain.rows(np.flatnonzero(is_shown)) for name, gain in found.items() if is_shown.any()}
