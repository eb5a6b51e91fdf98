"""What a plant's losses can be waiting for."""

from __future__ import annotations

from collections import Counter

from availsim.model.blocks import Restart
from availsim.model.plant import Plant
from availsim.model.quantities import WAITS
from availsim.model.subsystems import Subsystem, Units


def possible_waits(plant: Plant) -> list[str]:
    forms = [subsystem.form for subsystem in plant.subsystems if isinstance(subsystem.form, Units)]
    modes, crews = [mode for form in forms for mode in form.modes], plant.crews_in_use.values()
    can_occur = {
        "hidden": any(subsystem.tests for subsystem in plant.subsystems),
        "deferred": any(mode.repair_at for mode in modes),
        "spare": any(mode.store or (form.spares and mode.uses_spare) for form in forms for mode in form.modes),
        "delay": any(mode.delay for mode in modes),
        "mobilisation": any(crew.mobilisation for crew in crews),
        "off_hours": any(crew.hours or crew.when for crew in crews),
        "crew": _may_queue(plant),
        "repair": len(forms) < len(plant.subsystems) or not all(mode.for_good for mode in modes),
        "maintenance": any(form.maintenance for form in forms) or any(mode.warning for mode in modes),
        "test": any(test.duration for mode in modes for test in mode.tests),
        "switch": any(form.switch_time for form in forms),
        "restart": any(isinstance(block, Restart) for block in plant.written_blocks),
        "shutdown": bool(plant.shutdowns),
    }
    return [wait for wait in WAITS if can_occur[wait]]


def most_jobs(subsystem: Subsystem) -> int:
    form = subsystem.form
    return (
        sum(unit.number * len(unit.modes) for unit in form.units)
        if isinstance(form, Units) and form.modes_overlap
        else subsystem.total
    )


def _may_queue(plant: Plant) -> bool:
    needed: Counter[str] = Counter()
    for subsystem in plant.subsystems:
        is_one_at_a_time = isinstance(subsystem.form, Units) and subsystem.form.rates_per_subsystem
        own = 1 if is_one_at_a_time else subsystem.crews
        if isinstance(own, int) and most_jobs(subsystem) > own:
            return True
        # Of the teams that name a crew, the largest comes last and so counts.
        for name, members in dict(sorted(need for team in subsystem.teams for need in team)).items():
            needed[name] += members * most_jobs(subsystem)
    return any(members > plant.crews[name].size for name, members in needed.items())
