"""Units that are failed from time 0, for good, with a fixed probability."""

from __future__ import annotations

from availsim.simulation.kernel import consequences, failures, places, randomness
from availsim.simulation.records import WAITING, Simulation


def fail_by_chance(sim: Simulation) -> None:
    """As with `initial`, no standby fails to start for them. They wait for nothing, and are nobody's job."""
    has_changed = is_struck = False
    for number in range(sim.sizes.units):
        unit = sim.units[number]
        if not unit.for_good:
            continue
        if number == sim.subsystems[unit.subsystem].first_unit or unit.chance_in_common == 0:
            is_struck = randomness.mishap(sim, unit.subsystem, unit.chance_in_common)
        if randomness.mishap(sim, unit.subsystem, unit.chance_alone) or is_struck:
            sim.jobs[unit.first_job].condition = WAITING
            places.refresh(sim, number)
            failures.call_standby(sim, unit.subsystem, False)
            has_changed = True
    if has_changed:
        consequences.take_as_given(sim)
