"""Step functions of calendar time, and the clocks that follow them."""

from __future__ import annotations

from availsim.expressions.steps import Steps
from availsim.simulation import records
from availsim.simulation.tables.draft import Draft


def add_profile(draft: Draft, steps: Steps) -> int:
    if steps not in draft.profiles:
        draft.profiles[steps] = add_copy(draft, steps)
    return draft.profiles[steps]


def add_copy(draft: Draft, steps: Steps) -> int:
    """It takes the next number, even if the same steps have one already."""
    first = draft.count("steps") // 2
    draft.rows["steps"] += [number for step in zip(steps.edges[1:], steps.values, strict=True) for number in step]
    values = float(steps.values.min()), float(steps.values.max())
    last = first + len(steps.values) - 1
    return draft.add("profiles", records.Profile(steps.repeats_from, steps.period or 0.0, *values, first, last))


def follow(draft: Draft, profile: int, kind: int = records.STEP, owner: int = records.NONE) -> None:
    """Makes each of its steps an event."""
    record = draft.rows["profiles"][profile]
    if record.lowest < record.highest:
        draft.add("dated_clocks", draft.clock("", kind, owner, detail=profile))
