"""Units that are failed from time 0, for good, with a fixed probability."""

from __future__ import annotations

from availsim.simulation.kernel import consequences, failures, places, randomness, trains
from availsim.simulation.records import WAITING, Simulation


def fail_by_chance(sim: Simulation) -> None:
    """As with `initial`, no standby fails to start for them. They wait for nothing, and are nobody's job."""
    has_changed = is_struck = False
    for number in range(sim.sizes.units):
        unit = sim.units[number]
        if unit.chance_alone == 0 and unit.chance_in_common == 0:
            continue
        subsystem = sim.subsystems[unit.subsystem]
        if number == subsystem.first_unit or unit.chance_in_common == 0:
            is_struck = randomness.mishap(sim, unit.subsystem, unit.chance_in_common)
        if randomness.mishap(sim, unit.subsystem, unit.chance_alone) or is_struck:
            places.become(sim, number, WAITING, 0.0)
            subsystem.jobs -= 1
            failures.call_standby(sim, unit.subsystem, False)
            has_changed = True
    if has_changed:
        consequences.update_capacities(sim)
        trains.update(sim, False)
        consequences.update_capacities(sim)
