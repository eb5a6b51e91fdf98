"""How long each unit runs and stands by. A unit wears only while it runs, so this says how soon it can settle."""

from __future__ import annotations

from availsim.simulation import records
from availsim.simulation.kernel import changes, clocks, failures
from availsim.simulation.records import CALENDAR, OPERATING, Simulation


def note(sim: Simulation, number: int) -> None:
    """Adds up the time since the unit was last noted, and notes its duty from now on."""
    unit, duty = sim.units[number], sim.duties[number]
    subsystem = sim.subsystems[unit.subsystem]
    now = clocks.time_on(sim, CALENDAR if subsystem.while_down in (records.CONTINUE, records.FLOW) else OPERATING)
    if sim.path.depth == 0:
        if unit.duty == records.RUNS:
            duty.running += now - unit.duty_since
        elif unit.duty == records.STANDS_BY:
            duty.standing_by += now - unit.duty_since
    has_states = subsystem.first_state != records.NONE
    unit.duty_since = now
    if not has_states and not failures.is_in_service(unit):
        unit.duty = records.OUT
    elif not changes.stands_still(subsystem) and (
        unit.is_hot or (not subsystem.idle and (has_states or unit.in_place))
    ):
        unit.duty = records.RUNS
        if sim.path.depth > 0:
            duty.in_branches += 1
    else:
        unit.duty = records.STANDS_BY
