"""Whether a plant has a long run at all."""

from __future__ import annotations

from availsim.base.diagnostics import SolveError
from availsim.model.plant import Plant
from availsim.model.timing import erlang_stages, has_clock

_ASK_FOR_TIMES = "so it has no long run; ask for times with `availsim run` or --t"


def why_no_long_run(plant: Plant) -> str:
    """Empty if nothing shows that it has none."""
    if plant.reads_time:
        return "the plant's rates read t"
    renewed = {name for shutdown in plant.shutdowns if shutdown.every for name in shutdown.renews}
    for subsystem in plant.subsystems:
        if subsystem.id in renewed or (subsystem.maintenance and subsystem.maintenance.restoration):
            continue
        for mode in subsystem.failure_modes:
            if not mode.restoration and has_clock(mode.failure) and erlang_stages(mode.failure) != 1:
                name = f"{subsystem.name}.{mode.name}" if mode.name else subsystem.name
                return f"'{name}' gets only minimal repair and is never renewed: it fails ever more often"
    return ""


def require_long_run(plant: Plant) -> None:
    if why := why_no_long_run(plant):
        raise SolveError(f"{why}, {_ASK_FOR_TIMES}")
