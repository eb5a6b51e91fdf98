"""How a plant was read, in plain words."""

from __future__ import annotations

from availsim.expressions.values import Value
from availsim.model.plant import (
    Block,
    Condition,
    Distribution,
    Law,
    Maintenance,
    Plant,
    Stages,
    States,
    Subsystem,
    Unit,
    Units,
)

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


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def reading(plant: Plant) -> list[tuple[str, str]]:
    """A name and a sentence for each subsystem and crew, and for the plant's own rules."""
    lines = [(subsystem.name, "; ".join(_subsystem(subsystem, plant))) for subsystem in plant.subsystems]
    for name, crew in plant.crews.items():
        served = ", ".join(each.name for each in plant.subsystems if each.crews == name) or "nobody"
        lines.append((crew.name, f"{plural(crew.size, 'job')} at once for {served}; {_DISCIPLINES[crew.discipline]}"))
    root = plant.structure
    if isinstance(root, Condition):
        lines.append(("up", f"while {root.up.text}" + (f"; capacity {root.capacity.text}" if root.capacity else "")))
    elif any(isinstance(block, Block) for block in root.blocks):
        names = {subsystem.id: subsystem.name for subsystem in plant.subsystems}
        lines.append(("structure", _block(root.blocks[0] if len(root.blocks) == 1 else root, names)))
    elif len(root.blocks) > 1:
        lines.append(("structure", "all in series"))
    for mode in sorted(plant.modes):
        who = [each.name for each in plant.subsystems if each.while_down == mode] * (len(plant.modes) > 1)
        lines.append(("while_down", f"{mode}{' for ' * bool(who)}{', '.join(who)}: {_MODES[mode]}"))
    if plant.economics:
        lines.append(
            ("economics", ", ".join(_money(key, own, plant.time_unit) for key, own in plant.economics.items()))
        )
    return lines + [(name, f"a measure: the mean of {value.text}") for name, value in plant.measures.items()]


def _money(key: str, value: Value, time_unit: str) -> str:
    return f"{key.replace('_', ' ')} {value.number:,.6g}" + f" per {time_unit}" * bool(value.kind.power)


def block_rule(block: Block) -> str:
    """When a parallel block is up."""
    if block.needed_capacity is not None:
        return f"at least {percent(block.needed_capacity)} capacity"
    return f"{block.needed} of {len(block.blocks)}"


def _block(block: Block | str, names: dict[str, str]) -> str:
    if isinstance(block, str):
        return names[block]
    inner = [_block(each, names) if isinstance(each, str) else f"({_block(each, names)})" for each in block.blocks]
    return (
        f"{block_rule(block)} in parallel: {', '.join(inner)}" if block.parallel else f"in series: {', '.join(inner)}"
    )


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
    if form.common_cause:
        words.append(f"{percent(form.common_cause.number)} of failures are a common cause that fails all")
    if form.maintenance:
        words.append(_maintenance(form.maintenance, time_unit))
    if form.spares:
        words.append(f"{plural(form.spares.stock, 'spare')}, delivery {_time(form.spares.lead_time, time_unit)}")
    return words


def _unit(unit: Unit, time_unit: str, stands_by: bool) -> str:
    words = f"life {_time(unit.failure, time_unit)}, repair {_time(unit.repair, time_unit)}"
    if unit.standby_failure and stands_by:
        words += f", life in standby {_time(unit.standby_failure, time_unit)}"
    words += f", priority {unit.priority}" * bool(unit.priority)
    return f"{unit.name} ({percent(unit.capacity)}): {words}" if unit.name else words


def _maintenance(form: Maintenance, time_unit: str) -> str:
    when = "on a schedule, after" if form.scheduled else "at random, after"
    line = f"on line at {percent(form.capacity)}" if form.capacity else "off line"
    words = f"maintenance {when} {_time(form.start, time_unit)}, for {_time(form.duration, time_unit)}, {line}"
    return words + (f", {percent(form.success.number)} successful" if form.success else "")


def _time(law: Law, unit: str) -> str:
    def amount(value: Value) -> str:
        return f"{value.number:,.6g}" + f" {unit}{'s' * (value.number != 1)}" * bool(value.kind.power)

    if isinstance(law, Distribution):
        if law.family == "fixed":
            return f"exactly {amount(law.parameters['value'])}"
        return f"{law.family} ({', '.join(f'{name} {amount(value)}' for name, value in law.parameters.items())})"
    if law.reads:
        return f"ends at the rate {law.text}"
    return f"{amount(law.replaced(1 / law.number))} on average" if law.number else "without end"
