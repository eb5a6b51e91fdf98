"""Equivalent Markov models: plants with constant rates that have the same long run as one that ages.

In the long run every state of the two has the same chance, and every change of state the same frequency. So whatever
solves the one solves the plant. Nothing carries over to the first failure, or to any finite time.

Most of them rest on insensitivity. Where the flow into each unit's life or repair balances the flow out of it in
every state, only the means of those times matter.
"""

from __future__ import annotations

from dataclasses import replace

from availsim.compiler import parts
from availsim.expressions import kinds
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.methods.chain import clocks
from availsim.methods.method import NotApplicable
from availsim.methods.renewal import forms
from availsim.model.blocks import Block
from availsim.model.plant import Plant
from availsim.model.subsystems import Mode, Subsystem, Units
from availsim.model.timing import Timing, has_clock, is_discrete
from availsim.solvers.semi_markov import standby_pair


def of_plant(plant: Plant) -> tuple[Plant, float]:
    """With an equivalent for each part that has one; and the relative error that this adds to its figures."""
    equivalents: dict[str, Subsystem] = {}
    error = 0.0
    for part in parts.independent(plant):
        if not part.ages:
            continue
        if _is_insensitive(part, plant) or _keeps_schedule(part):
            replaced = [_with_means(subsystem) for subsystem in part.subsystems]
        elif pair := _repairable_pair(part):
            replaced = [_with_flows(part.subsystems[0], pair)]
        else:
            continue
        for subsystem, its_error in replaced:
            equivalents[subsystem.id] = subsystem
            error += its_error
    if not equivalents:
        raise NotApplicable(forms.NO_EXACT_SOLUTION)
    subsystems = tuple(equivalents.get(subsystem.id, subsystem) for subsystem in plant.subsystems)
    return replace(plant, subsystems=subsystems), error


def _stands_alone(part: Plant) -> bool:
    """Whether it is one subsystem, which nothing stops unless it is down itself."""
    return len(part.subsystems) == 1 and (part.while_down == {"continue"} or forms.in_series(part))


def _keeps_schedule(part: Plant) -> bool:
    """Whether it is one unit whose maintenance and failures leave each other alone.

    With several modes no repair restarts the schedule, and with constant failure rates maintenance prevents nothing.
    So for each unit of running time it is stopped for Σ (mean stop) / (mean time to it), whatever the distributions.
    """
    subsystem = part.subsystems[0]
    form, modes = subsystem.form, subsystem.failure_modes
    if not (
        _stands_alone(part) and isinstance(form, Units) and form.maintenance and form.total == 1 and len(modes) > 1
    ):
        return False
    is_plain = all(map(clocks.depends_on_age_alone, subsystem.timings)) and forms.never_waits(subsystem, form)
    return is_plain and not any(has_clock(mode.failure) or forms.is_never_repaired(mode) for mode in modes)


def _repairable_pair(part: Plant) -> standby_pair.Pair | None:
    if not _stands_alone(part) or any(map(forms.is_never_repaired, part.subsystems[0].failure_modes)):
        return None
    return forms.standby_pair(part.subsystems[0])


def _is_insensitive(part: Plant, plant: Plant) -> bool:
    units = [form for form in map(forms.plain_units, part.subsystems) if form]
    if len(units) < len(part.subsystems):
        return False
    goes_on = part.while_down == {"continue"}
    if any(forms.is_never_repaired(mode) for form in units for mode in form.modes):
        # Identical units end up all failed, or as many as stop the plant, whichever fail first.
        is_undisturbed = _stands_alone(part) and (goes_on or len(plant.subsystems) == 1)
        has_own_crews = not isinstance(part.subsystems[0].crews, str) and not units[0].spares
        return is_undisturbed and has_own_crews and forms.only_mode(units[0]) is not None
    if not all(map(_balances, part.subsystems, units)):
        return False
    if _stands_alone(part) and (goes_on or units[0].total == 1):
        return True
    # Failures stop while the plant is down, so the balance holds only if every repair meanwhile brings it up.
    if any(map(forms.degrades, units)):
        return False
    return _stands_alone(part) or (_is_one_parallel(part) and all(form.needed == 1 for form in units))


def _is_one_parallel(part: Plant) -> bool:
    """Under pause, of nothing but its subsystems."""
    if part.while_down != {"pause"} or not isinstance(part.structure, Block) or len(part.structure.blocks) > 1:
        return False
    block = part.structure.blocks[0]
    if not isinstance(block, Block) or not block.parallel or block.needed_capacity is not None:
        return False
    return set(block.blocks) == {subsystem.id for subsystem in part.subsystems}


def _balances(subsystem: Subsystem, form: Units) -> bool:
    """A time may age only where no unit waits for its turn: on standby for a life, or in a queue for a repair."""
    modes = list(form.modes)
    if any(len(unit.modes) > 1 and any(is_discrete(mode.failure) for mode in unit.modes) for unit in form.units):
        return False
    if form.spares or isinstance(subsystem.crews, str):
        return False
    if not forms.all_age(form):
        has_constant_failures = not any(has_clock(mode.failure) for mode in modes)
        if not has_constant_failures or len(form.units) > 1 or form.start_failure or forms.degrades(form):
            return False
    return forms.never_waits(subsystem, form) or (forms.only_mode(form) is not None and not has_clock(modes[0].repair))


def _rate(subsystem: Subsystem, tree: Tree) -> Value:
    return Value(tree, kinds.RATE, "rate", "the equivalent rate", subsystem.place)


def _constant(number: float) -> Tree:
    return Tree("constant", (), float(number))


def _with_modes(subsystem: Subsystem, modes: list[tuple[Mode, ...]]) -> Subsystem:
    assert isinstance(subsystem.form, Units)
    units = zip(subsystem.form.units, modes, strict=True)
    renewed = tuple(unit._replace(modes=its_modes, initial_age=0.0) for unit, its_modes in units)
    return replace(subsystem, form=subsystem.form._replace(units=renewed))


def _with_means(subsystem: Subsystem) -> tuple[Subsystem, float]:
    """Each time becomes an exponential one with the same mean."""
    form = subsystem.form
    assert isinstance(form, Units)
    errors = [0.0]

    def exponential(timing: Timing) -> Timing:
        if not has_clock(timing):
            return timing
        mean, error = clocks.mean_of(timing)
        errors.append(error)
        return _rate(subsystem, _constant(1 / mean))

    def with_means(mode: Mode) -> Mode:
        delay = None if mode.delay is None else exponential(mode.delay)
        return mode._replace(failure=exponential(mode.failure), repair=exponential(mode.repair), delay=delay)

    if maintenance := form.maintenance:
        start, duration = exponential(maintenance.start), exponential(maintenance.duration)
        form = form._replace(maintenance=maintenance._replace(start=start, duration=duration, scheduled=False))
    equivalent = _with_modes(replace(subsystem, form=form), [tuple(map(with_means, unit.modes)) for unit in form.units])
    # The weight of a state is a product with a ratio of two means for each unit, and the weights are then normalised.
    return equivalent, 4 * (form.total + 1) * max(errors)


def _with_flows(subsystem: Subsystem, pair: standby_pair.Pair) -> tuple[Subsystem, float]:
    """The rate of each change is its frequency over the share of time in the state that it leaves."""
    (none, one, both), calls, failures_alone, error = standby_pair.long_run(pair)
    outages = failures_alone + pair.start_failure * calls
    repairs_at_once = 1 if pair.either_repair is None else 2

    def rate(frequency: float, share: float) -> Tree:
        # A state that the pair never comes back to may be left at any rate.
        return _constant(frequency / share if share > 1e-280 else 1 / one)

    def by_failed(with_one_failed: Tree, otherwise: Tree) -> Value:
        is_one = Tree("compare", (Tree("variable", (), (subsystem.id, "failed")), _constant(1)), ("==",))
        return _rate(subsystem, Tree("if", (with_one_failed, is_one, otherwise)))

    failure = by_failed(rate(failures_alone, one), rate(calls, none))
    repair = by_failed(rate(calls, one), rate(outages / repairs_at_once, both))
    return _with_modes(subsystem, [(subsystem.failure_modes[0]._replace(failure=failure, repair=repair),)]), 8 * error
