"""Recognises the arrangements of units whose ageing has an exact solution."""

from __future__ import annotations

import numpy as np

from availsim.expressions.steps import SAME_INSTANT
from availsim.expressions.values import Value
from availsim.methods.chain import clocks
from availsim.model.blocks import Block
from availsim.model.plant import Plant
from availsim.model.subsystems import Mode, Subsystem, Units
from availsim.model.timing import fixed_values, has_clock, is_fixed
from availsim.solvers import distributions
from availsim.solvers.semi_markov.standby_pair import Pair

NO_EXACT_SOLUTION = "no exact method follows the ageing in this plant"


def plain_units(subsystem: Subsystem) -> Units | None:
    """Its units, if each fails by itself and each of their times depends on its own age alone."""
    form = subsystem.form
    if not isinstance(form, Units) or form.maintenance or form.rates_per_subsystem:
        return None
    if any(mode.common_cause for mode in form.modes) or not all(map(clocks.depends_on_age_alone, subsystem.timings)):
        return None
    return form


def all_age(form: Units) -> bool:
    """Whether every working unit fails as a running one does, whatever the others do."""
    if form.running == form.total:
        return True
    is_hot = all(unit.standby == "hot" for unit in form.units)
    return is_hot and not form.start_failure and not degrades(form)


def failing_independently(part: Plant) -> dict[str, Units]:
    """The units of each subsystem by its id, if every unit's first failure is its own affair; else nothing."""
    units = {}
    for subsystem in part.subsystems:
        form = plain_units(subsystem)
        if not form or not all_age(form) or degrades(form):
            return {}
        units[subsystem.id] = form
    return units


def degrades(form: Units) -> bool:
    return any(mode.capacity for mode in form.modes)


def never_waits(subsystem: Subsystem, form: Units) -> bool:
    """For a crew or for a part."""
    crews = subsystem.crews
    return not form.spares and (crews is None or (isinstance(crews, int) and crews >= form.total))


def is_never_repaired(mode: Mode) -> bool:
    return isinstance(mode.repair, Value) and mode.repair.is_zero


def has_no_repairs(part: Plant) -> bool:
    """Whether it has nothing but units that are never repaired or maintained."""
    return all(
        subsystem.failure_modes and not subsystem.maintenance and all(map(is_never_repaired, subsystem.failure_modes))
        for subsystem in part.subsystems
    )


def starts_aged(subsystem: Subsystem) -> bool:
    return isinstance(subsystem.form, Units) and any(unit.initial_age for unit in subsystem.form.units)


def only_mode(form: Units) -> Mode | None:
    """That of identical units with one mode, which stops them."""
    modes = list(form.modes)
    return modes[0] if len(modes) == 1 and not modes[0].capacity else None


def in_series(part: Plant) -> bool:
    """Whether its structure is nothing but its subsystems in series."""
    structure = part.structure
    if not isinstance(structure, Block) or structure.parallel:
        return False
    return set(structure.blocks) == {subsystem.id for subsystem in part.subsystems}


def standby_pair(subsystem: Subsystem, to_failure: bool = False) -> Pair | None:
    """Two identical units, one in cold standby. Until the pair first fails, the number of crews can't matter."""
    form = plain_units(subsystem)
    if not form or (form.total, form.running) != (2, 1) or form.spares or isinstance(subsystem.crews, str):
        return None
    mode = only_mode(form)
    if not mode or mode.delay or form.units[0].standby != "cold" or _may_tie(mode):
        return None
    life, repair = clocks.distribution_of(mode.failure), clocks.distribution_of(mode.repair)
    pair = Pair(life, repair, form.start_failure.number if form.start_failure else 0.0)
    if to_failure or subsystem.crews == 1:
        return pair
    if has_clock(mode.repair):
        return None
    assert isinstance(mode.repair, Value)
    return pair._replace(either_repair=distributions.exponential(2 * mode.repair.number))


def _may_tie(mode: Mode) -> bool:
    """Whether a life and a repair that begin together could end together."""
    lives, repairs = np.array(fixed_values(mode.failure)), np.unique(fixed_values(mode.repair))
    below, above = (np.searchsorted(repairs, lives * (1 + side * 2 * SAME_INSTANT)) for side in (-1, 1))
    return (is_fixed(mode.failure) and is_fixed(mode.repair)) or bool((below < above).any())
