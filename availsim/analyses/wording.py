"""How a plant was read, in plain words."""

from __future__ import annotations

from availsim.analyses import structure_wording
from availsim.base.words import percent, plural
from availsim.expressions.values import Value
from availsim.model.plant import Plant
from availsim.model.subsystems import Maintenance, Stages, States, Subsystem, Unit, Units
from availsim.model.timing import Distribution, Timing

_MODES = {
    "pause": "while the plant is down, only what holds it down is worked on and all else is paused",
    "repair": "while the plant is down, nothing fails and all repairs go on",
    "continue": "while the plant is down, everything goes on failing and being repaired",
}
_DISCIPLINES = {
    "preemptive": "a more urgent job interrupts",
    "nonpreemptive": "the most urgent job is next, but none is interrupted",
    "fifo": "first come, first served",
}


def assumption(plant: Plant) -> str:
    modes = [subsystem.while_down for subsystem in plant.subsystems]
    usual = max(modes, key=modes.count)
    others = [f"{each.name}: {each.while_down}" for each in plant.subsystems if each.while_down != usual]
    return f"while_down: {usual}" + (f" ({', '.join(others)})" if others else "")


def reading(plant: Plant) -> list[tuple[str, str]]:
    """A name and a sentence for each subsystem and crew, and for the plant's own rules."""
    lines = [(subsystem.name, "; ".join(_subsystem(subsystem, plant))) for subsystem in plant.subsystems]
    for name, crew in plant.crews.items():
        served = ", ".join(each.name for each in plant.subsystems if each.crews == name) or "nobody"
        lines.append((crew.name, f"{plural(crew.size, 'job')} at once for {served}; {_DISCIPLINES[crew.discipline]}"))
    lines += structure_wording.reading(plant)
    for mode in sorted(plant.while_down):
        who = [each.name for each in plant.subsystems if each.while_down == mode] * (len(plant.while_down) > 1)
        lines.append(("while_down", f"{mode}{' for ' * bool(who)}{', '.join(who)}: {_MODES[mode]}"))
    if plant.economics:
        lines.append(
            ("economics", ", ".join(_money(key, own, plant.time_unit) for key, own in plant.economics.items()))
        )
    return lines + [(name, f"a measure: the mean of {value.text}") for name, value in plant.measures.items()]


def _money(key: str, value: Value, time_unit: str) -> str:
    return f"{key.replace('_', ' ')} {value.number:,.6g}" + f" per {time_unit}" * bool(value.kind.power)


def _subsystem(subsystem: Subsystem, plant: Plant) -> list[str]:
    form, unit = subsystem.form, plant.time_unit
    if isinstance(form, States):
        down = sum(not state.capacity for state in form.states)
        first = form.states[sum(subsystem.initial)].name
        count = f"{plural(len(form.states), 'written state')}, {down} of them down"
        return [count, plural(len(form.transitions), "transition"), f"starts in {first}"]
    if isinstance(form, Stages):
        words = [f"{plural(len(form.stages), 'stage')}, then down"]
        words += [
            f"at {percent(each.capacity)} it lasts {_time(each.failure, unit)}, repair {_time(each.repair, unit)}"
            for each in form.stages
        ]
        words += [f"priority {form.priority}"] * bool(form.priority)
        words += [f"starts in stage {sum(subsystem.initial)}"] * any(subsystem.initial)
    else:
        words = _units(form, unit) + [f"starts with {sum(subsystem.initial)} failed"] * any(subsystem.initial)
    if isinstance(subsystem.crews, str):
        return [*words, f"repaired by {plant.crews[subsystem.crews].name}"]
    return words + [f"{plural(subsystem.crews or 0, 'repair')} at a time"] * bool(subsystem.crews)


def arrangement(form: Units) -> str:
    """Such as "4 units: 2 run at 50% each, 2 in cold standby; up while 2 work"."""
    first, spare = form.units[0], form.total - form.running
    if form.total == 1:
        return "1 unit" + f" at {percent(first.capacity)}" * (first.capacity != 1)
    runs = f"{form.running} run" if form.running > 1 else "1 runs"
    if len({unit.capacity for unit in form.units}) == 1:
        runs += f" at {percent(first.capacity)}" + " each" * (form.running > 1)
    kinds = " or ".join(dict.fromkeys(unit.standby for unit in form.units[-spare:]))
    standby = f", {spare} in {kinds} standby" * bool(spare)
    return f"{form.total} units: {runs}{standby}; up while {form.needed} work{'s' * (form.needed == 1)}"


def _units(form: Units, time_unit: str) -> list[str]:
    stands_by = form.running < form.total
    words = [arrangement(form), *(_unit(unit, time_unit, stands_by) for unit in form.units)]
    words += ["these rates are for the subsystem as a whole"] * form.rates_per_subsystem
    if form.start_failure and stands_by:
        words.append(f"a standby unit fails to start {percent(form.start_failure.number)} of the time")
    if form.units[0].modes[0].common_cause:
        words.append(
            f"{percent(form.units[0].modes[0].common_cause.number)} of failures are a common cause that fails all"
        )
    if form.maintenance:
        words.append(_maintenance(form.maintenance, time_unit))
    if form.spares:
        words.append(f"{plural(form.spares.stock, 'spare')}, delivery {_time(form.spares.lead_time, time_unit)}")
    return words


def _unit(unit: Unit, time_unit: str, stands_by: bool) -> str:
    words = f"life {_time(unit.modes[0].failure, time_unit)}, repair {_time(unit.modes[0].repair, time_unit)}"
    if unit.modes[0].standby_failure and stands_by:
        words += f", life in standby {_time(unit.modes[0].standby_failure, time_unit)}"
    words += f", priority {unit.priority}" * bool(unit.priority)
    return f"{unit.name} ({percent(unit.capacity)}): {words}" if unit.name else words


def _maintenance(form: Maintenance, time_unit: str) -> str:
    when = "on a schedule, after" if form.scheduled else "at random, after"
    line = f"on line at {percent(form.capacity)}" if form.capacity else "off line"
    words = f"maintenance {when} {_time(form.start, time_unit)}, for {_time(form.duration, time_unit)}, {line}"
    return words + (f", {percent(form.success.number)} successful" if form.success else "")


def _time(timing: Timing, unit: str) -> str:
    def amount(value: Value) -> str:
        return f"{value.number:,.6g}" + f" {unit}{'s' * (value.number != 1)}" * bool(value.kind.power)

    if isinstance(timing, Distribution):
        if timing.family == "fixed":
            return f"exactly {amount(timing.parameters['value'])}"
        return f"{timing.family} ({', '.join(f'{name} {amount(value)}' for name, value in timing.parameters.items())})"
    if timing.reads:
        return f"ends at the rate {timing.text}"
    return f"{amount(timing.replaced(1 / timing.number))} on average" if timing.number else "without end"
