"""Says why a plant's long run is to be down, and what to ask for instead."""

from __future__ import annotations

from collections.abc import Iterator

from availsim.expressions.values import Value
from availsim.methods.measuring import Results
from availsim.model.draws import is_drawn
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, States, Subsystem
from availsim.model.timing import Timing

_MOST_NAMED = 5
INSTEAD = "Ask instead for mttf, or for reliability or availability over time with `availsim run`."


def explanation(plant: Plant, results: Results) -> str:
    """A sentence without its subject. It is empty unless the figures show that the plant ends down, or that it can."""
    found = {name: estimate.value.item() for name, estimate in results.quantities.items() if estimate.value.size == 1}
    ends_down = found.get("up", found.get("production", 1 - found.get("down", 0))) == 0
    if not (ends_down or found.get("stuck", 0) > 0):
        return ""
    causes = [cause for subsystem in plant.subsystems for cause in _never_repaired(subsystem)]
    if len(causes) > _MOST_NAMED:
        causes[_MOST_NAMED:] = [f"{len(causes) - _MOST_NAMED:,} more"]
    if causes:
        why = f"nothing repairs {' or '.join(filter(None, [', '.join(causes[:-1]), causes[-1]]))}"
    elif any(map(is_drawn, plant.subsystems)):
        # To stay down is what a probability means, and its long run is what was asked for.
        return ""
    elif results.effort:
        # A simulation can't tell a long outage from one that never ends.
        return ""
    else:
        why = "nothing brings it back up; `availsim check` names the state"
    return f"{'ends' if ends_down else 'can end'} down for good, since {why}"


def _never(timing: Timing | None) -> bool:
    return isinstance(timing, Value) and timing.is_zero


def _never_repaired(subsystem: Subsystem) -> Iterator[str]:
    form, name = subsystem.form, subsystem.name
    if isinstance(form, States):
        left = {move.source for move in form.transitions if not _never(move.timing)}
        ends = [state for number, state in enumerate(form.states) if number not in left and not state.capacity]
        yield from (f"{name} in the state '{state.name}'" for state in ends)
    elif isinstance(form, Stages):
        if _never(form.stages[-1].repair):
            yield name
    else:
        for unit in form.units:
            for mode in unit.modes:
                if _never(mode.repair) and not _never(mode.failure):
                    yield ".".join(filter(None, [name, unit.name])) + (f" in the mode '{mode.name}'" * bool(mode.name))
        if any(mode.test and all(test.finds < 1 for test in mode.tests) for mode in form.modes):
            yield f"what no test finds in {name}"
