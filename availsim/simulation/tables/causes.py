"""The causes that losses are put down to, in the order in which the kernel numbers them."""

from __future__ import annotations

from availsim.model.quantities import DESIGN, WAITS, Cause
from availsim.model.subsystems import Stages, States, Subsystem
from availsim.simulation import records
from availsim.simulation.tables.draft import Draft

SPLITS = {
    "": records.NOT_SPLIT,
    "subsystem": records.BY_SUBSYSTEM,
    "mode": records.BY_MODE,
    "state": records.BY_STATE,
    "wait": records.BY_WAIT,
}
# By their codes.
WAIT_WORDS = ("", *WAITS, "plant")


def causes_by_mode(subsystem: Subsystem) -> list[str]:
    """The subsystem itself, which also stands for a mode without a name; its planned stops; and then its modes."""
    return list(dict.fromkeys(["", "maintenance", "test", *(mode.name for mode in subsystem.failure_modes)]))


def add_causes(draft: Draft, by: str) -> list[Cause]:
    if by == "wait":
        return [*(Cause("", wait) for wait in ("for_good", *WAITS)), DESIGN, Cause("")]
    causes: list[Cause] = []
    for subsystem, record in zip(draft.plant.subsystems, draft.rows["subsystems"], strict=True):
        record.first_cause = len(causes)
        details = _state_words(subsystem) if by == "state" else causes_by_mode(subsystem) if by == "mode" else [""]
        causes += [Cause(subsystem.id, detail) for detail in details]
    return [*causes, *(Cause(stop.name, is_shutdown=True) for stop in draft.plant.shutdowns), DESIGN, Cause("")]


def _state_words(subsystem: Subsystem) -> list[str]:
    """For each state or number of failed units: without a unit in maintenance, and with one."""
    form = subsystem.form
    if isinstance(form, States):
        states = [state.name for state in form.states]
    elif isinstance(form, Stages):
        states = ["", *(f"stage {stage}" for stage in range(1, len(form.stages))), "failed"]
    else:
        states = ["", *(f"{failed} failed" if form.total > 1 else "failed" for failed in range(1, form.total + 1))]
    return [words for state in states for words in (state or "working", f"{state}, in maintenance".removeprefix(", "))]
